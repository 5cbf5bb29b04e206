//! Which of a policy's facts matter to an execution. A directory has thousands, and an analyst wants the few.
//!
//! Each assertion is tried at the values that are near the skeleton. An instance matters if it speaks of the strands
//! that are there, and the facts that matter are those that it reads.

use super::decode::{Decoder, Element};
use crate::base::Control;
use crate::logic::{
    Evaluator, Fact, Formula, FormulaId, Meter, Signed, SortId, SymbolId, Syntax, Term, TermId, Tuple, VarId,
    tuples,
};
use crate::lpa::theory::setting::Setting;
use crate::protocol;
use std::collections::{BTreeMap, BTreeSet};

/// How many steps away from the skeleton a value may be, and how many each symbol may bring in at a step.
const FARTHEST: usize = 3;
const MOST_NEIGHBOURS: usize = 6;
const MOST_INSTANCES: usize = 20_000;
const MOST_FACTS: usize = 16;
const MOST_OPENINGS: usize = 8;

/// A row of a policy's table, and whether the table has it.
pub(super) type PolicyLiteral = (Fact, bool);

/// Whether what the policy assumes of a value bears on the execution.
type IsUsed<'a> = dyn Fn(&protocol::Term) -> bool + 'a;

/// The policy's sentences. Under a directory they are its rules, and its rows about the slice.
#[derive(Clone, Copy)]
pub(in crate::lpa) struct PolicyWording<'a> {
    pub syntax: &'a Syntax,
    pub sentences: &'a [FormulaId],
}

#[derive(Default)]
pub(super) struct Relevant {
    /// What the policy asks of the execution's values, and what their assumptions were derived from.
    pub facts: Vec<PolicyLiteral>,
    /// What keeps the policy from assuming more of a key or a value that the execution uses.
    pub openings: Vec<PolicyLiteral>,
    /// What lets the run have those openings. They join them in the end.
    loopholes: Vec<PolicyLiteral>,
}

pub(super) fn relevant(
    decoder: &mut Decoder,
    used: &IsUsed,
    setting: &Setting,
    wording: PolicyWording,
    control: &Control,
) -> Relevant {
    let model = decoder.model;
    let syntax = wording.syntax;
    let near = near(decoder, setting);
    let mut reader = RelevanceReader {
        setting,
        syntax,
        decoder,
        near,
        evaluator: Evaluator::new(model, syntax),
        meter: Meter::new(control),
    };
    let mut clauses = Vec::new();
    wording.sentences.iter().for_each(|&sentence| reader.clauses((sentence, true), &[], &mut clauses));
    let mut found = Relevant::default();
    // Later passes follow what one of the policy's own facts was derived from.
    for pass in 0..FARTHEST {
        let is_due = |clause: &&PolicyClause| clause.about_run.is_empty() == (pass > 0);
        for clause in clauses.iter().filter(is_due).take_while(|_| control.check().is_ok()) {
            for values in reader.assignments(&clause.variables) {
                clause
                    .variables
                    .iter()
                    .zip(values)
                    .for_each(|(&var, value)| reader.evaluator.assign(var, value));
                reader.weigh(clause, used, &mut found);
            }
        }
    }
    for literal in std::mem::take(&mut found.loopholes) {
        found.openings.extend((!found.openings.contains(&literal)).then_some(literal));
    }
    found.openings.truncate(MOST_OPENINGS);
    found.facts.retain(|(_, is_true)| *is_true);
    found.facts.truncate(MOST_FACTS);
    found
}

/// For each sort, the skeleton's values and those that a few of the policy's rows lead to.
fn near(decoder: &Decoder, setting: &Setting) -> BTreeMap<SortId, Vec<u32>> {
    let model = decoder.model;
    let signature = &decoder.model.signature;
    let is_free = |sort: SortId| !signature.sort(sort).is_declared();
    let elements =
        signature.sorts().flat_map(|(sort, _)| (0..model.size(sort)).map(move |number| (sort, number)));
    let mut near: BTreeSet<Element> =
        elements.filter(|&element| is_free(element.0) || decoder.is_named(element)).collect();
    for _ in 0..FARTHEST {
        let mut reached = Vec::new();
        for (id, symbol) in setting.policy_symbols.clone().map(SymbolId).map(|id| (id, signature.symbol(id)))
        {
            let is_near = |cell: &Element| !is_free(cell.0) && near.contains(cell);
            let rows =
                model.rows(id).into_iter().map(|row| symbol.columns().zip(row.iter().copied()).collect());
            let leads_on = |row: &Vec<Element>| {
                row[..symbol.arguments.len()].first().is_some_and(is_near)
                    && !row.iter().all(|cell| near.contains(cell))
            };
            reached.extend(rows.filter(leads_on).take(MOST_NEIGHBOURS).flatten());
        }
        near.extend(reached);
    }
    let mut by_sort: BTreeMap<SortId, Vec<u32>> = BTreeMap::new();
    near.into_iter().for_each(|(sort, number)| by_sort.entry(sort).or_default().push(number));
    by_sort
}

/// A universally quantified disjunction, with the parts that read the policy's own tables apart from the others.
struct PolicyClause {
    variables: Vec<VarId>,
    about_policy: Vec<Signed>,
    about_run: Vec<Signed>,
}

struct RelevanceReader<'a, 'd> {
    setting: &'a Setting,
    syntax: &'a Syntax,
    decoder: &'a mut Decoder<'d>,
    near: BTreeMap<SortId, Vec<u32>>,
    evaluator: Evaluator<'a>,
    meter: Meter,
}

impl RelevanceReader<'_, '_> {
    fn clauses(&self, (id, value): Signed, variables: &[VarId], found: &mut Vec<PolicyClause>) {
        match (self.syntax.formula(id), value) {
            (Formula::Not(inner), _) => self.clauses((*inner, !value), variables, found),
            (Formula::And(parts), true) | (Formula::Or(parts), false) => {
                parts.iter().for_each(|&part| self.clauses((part, value), variables, found))
            }
            (Formula::Forall(bound, body), true) | (Formula::Exists(bound, body), false) => {
                self.clauses((*body, value), &[variables, bound].concat(), found)
            }
            _ if self.syntax.measure(id).size as usize > MOST_INSTANCES * MOST_NEIGHBOURS => {}
            _ => {
                let mut disjuncts = Vec::new();
                self.disjuncts((id, value), &mut disjuncts);
                let (about_policy, about_run): (Vec<_>, _) =
                    disjuncts.into_iter().partition(|&(part, _)| self.reads_policy(part));
                if !about_policy.is_empty() && about_policy.len() + about_run.len() > 1 {
                    found.push(PolicyClause { variables: variables.to_vec(), about_policy, about_run });
                }
            }
        }
    }

    fn disjuncts(&self, (id, value): Signed, found: &mut Vec<Signed>) {
        match (self.syntax.formula(id), value) {
            (Formula::Not(inner), _) => self.disjuncts((*inner, !value), found),
            (Formula::Or(parts), true) | (Formula::And(parts), false) => {
                parts.iter().for_each(|&part| self.disjuncts((part, value), found))
            }
            _ => found.push((id, value)),
        }
    }

    /// A constant that only names a value of the protocol is no fact.
    fn is_policys(&self, id: SymbolId) -> bool {
        let symbol = self.decoder.model.signature.symbol(id);
        let vocabulary = &self.setting.vocabulary;
        let is_titled = self.setting.data.as_ref().is_some_and(|data| data.placement.titled.contains(&id));
        (self.setting.policy_symbols.contains(&id.0) || is_titled)
            && !(symbol.arguments.is_empty()
                && symbol.result.is_some_and(|sort| vocabulary.protocol_sort(sort).is_some()))
    }

    /// A formula's own symbol, and its formulas and terms.
    fn parts(&self, id: FormulaId) -> (Option<SymbolId>, Vec<FormulaId>, Vec<TermId>) {
        match self.syntax.formula(id) {
            Formula::Pred(symbol, terms) => (Some(*symbol), Vec::new(), terms.to_vec()),
            Formula::Eq(left, right) | Formula::AtMost(left, right) => {
                (None, Vec::new(), vec![*left, *right])
            }
            Formula::Distinct(terms) => (None, Vec::new(), terms.to_vec()),
            Formula::And(parts) | Formula::Or(parts) => (None, parts.to_vec(), Vec::new()),
            Formula::Not(inner) | Formula::Forall(_, inner) | Formula::Exists(_, inner) => {
                (None, vec![*inner], Vec::new())
            }
        }
    }

    /// The applications of the policy's functions in some terms, inner ones first.
    fn applications(&self, terms: &[TermId], found: &mut Vec<(SymbolId, Vec<TermId>)>) {
        for &term in terms {
            match self.syntax.term(term) {
                Term::App(symbol, arguments) => {
                    self.applications(arguments, found);
                    found.extend(self.is_policys(*symbol).then(|| (*symbol, arguments.to_vec())));
                }
                Term::Ite(_, then, otherwise) => self.applications(&[*then, *otherwise], found),
                Term::Sum(sum) => {
                    self.applications(&sum.parts.iter().map(|part| part.0).collect::<Vec<_>>(), found)
                }
                Term::Floor(inner) => self.applications(&[*inner], found),
                Term::Var(_) | Term::Value(..) => {}
            }
        }
    }

    fn reads_policy(&self, id: FormulaId) -> bool {
        let (symbol, formulas, terms) = self.parts(id);
        let mut applications = Vec::new();
        self.applications(&terms, &mut applications);
        symbol.is_some_and(|symbol| self.is_policys(symbol))
            || !applications.is_empty()
            || formulas.into_iter().any(|part| self.reads_policy(part))
    }

    fn assignments(&self, variables: &[VarId]) -> Vec<Tuple> {
        let values = |var: &VarId| self.near.get(&self.syntax.var_sort(*var)).map_or(&[][..], Vec::as_slice);
        let choices =
            tuples(variables.iter().map(|var| values(var).len() as u32).collect()).take(MOST_INSTANCES);
        choices
            .map(|choice| variables.iter().zip(choice).map(|(var, at)| values(var)[at as usize]).collect())
            .collect()
    }

    fn is_true(&mut self, (id, value): Signed) -> bool {
        self.evaluator.holds(id, &mut self.meter).is_ok_and(|holds| holds == value)
    }

    fn row(&mut self, symbol: SymbolId, arguments: &[TermId]) -> Option<PolicyLiteral> {
        let model = self.decoder.model;
        let values = arguments.iter().map(|&term| self.evaluator.value(term, &mut self.meter).ok());
        let mut tuple: Tuple = values.collect::<Option<_>>()?;
        let is_function = model.signature.symbol(symbol).result.is_some();
        let is_there = model.holds(symbol, &tuple);
        tuple.extend((is_function && is_there).then(|| model.apply(symbol, &tuple)));
        (is_there || !is_function)
            .then(|| (Fact { relation: model.signature.relation(symbol), tuple }, is_there))
    }

    fn taken_branch(&mut self, mut term: TermId) -> TermId {
        while let Term::Ite(condition, then, otherwise) = *self.syntax.term(term) {
            term = if self.is_true((condition, true)) { then } else { otherwise };
        }
        term
    }

    fn literals(&mut self, parts: &[Signed]) -> Vec<PolicyLiteral> {
        let mut literals = Vec::new();
        parts.iter().for_each(|&(part, _)| self.read(part, &mut literals));
        literals
    }

    /// Say that a key that was stolen a day ago is revoked, and that the run needs one that is stolen and not revoked.
    /// Then the times at which that holds are why the run is possible. This adds them, if the instance is of that kind.
    fn add_loophole(&mut self, clause: &PolicyClause, loophole: Signed, found: &mut Relevant) -> bool {
        let mut others = clause.about_policy.clone();
        others.retain(|&part| part != loophole);
        let others = self.literals(&others);
        let (open, demanded): (Vec<_>, Vec<_>) =
            others.into_iter().partition(|literal| found.openings.contains(literal));
        if open.is_empty()
            || demanded.is_empty()
            || !demanded.iter().all(|literal| found.facts.contains(literal))
        {
            return false;
        }
        for literal in self.literals(&[loophole]) {
            found.facts.extend((!found.facts.contains(&literal)).then(|| literal.clone()));
            found.loopholes.push(literal);
        }
        found.loopholes.splice(0..0, demanded);
        true
    }

    /// Adds the rows that a formula reads under the present values.
    fn read(&mut self, id: FormulaId, found: &mut Vec<PolicyLiteral>) {
        if let Formula::Forall(bound, body) | Formula::Exists(bound, body) = self.syntax.formula(id) {
            // A witness, or a counterexample, says it all.
            let decisive = matches!(self.syntax.formula(id), Formula::Exists(..));
            for values in self.assignments(bound) {
                bound.iter().zip(values).for_each(|(&var, value)| self.evaluator.assign(var, value));
                if self.is_true((*body, decisive)) {
                    return self.read(*body, found);
                }
            }
            return;
        }
        let (symbol, formulas, terms) = self.parts(id);
        let mut applications = Vec::new();
        let terms: Vec<TermId> = terms.into_iter().map(|term| self.taken_branch(term)).collect();
        self.applications(&terms, &mut applications);
        applications.extend(symbol.filter(|&symbol| self.is_policys(symbol)).map(|symbol| (symbol, terms)));
        for (symbol, arguments) in applications {
            let literal = self.row(symbol, &arguments).filter(|literal| !found.contains(literal));
            found.extend(literal);
        }
        formulas.into_iter().for_each(|part| self.read(part, found));
    }

    /// For an assumption: whether it bears on the execution. `None` for any other formula.
    fn is_used_assumption(&mut self, (id, value): Signed, used: &IsUsed) -> Option<bool> {
        let Formula::Pred(symbol, terms) = self.syntax.formula(id) else { return None };
        (value && self.setting.vocabulary.assumed.values().any(|assumed| assumed == symbol)).then_some(())?;
        let number = self.evaluator.value(terms[0], &mut self.meter).ok()?;
        let element = (self.syntax.sort_of(terms[0]), number);
        let term = self.decoder.is_named(element).then(|| self.decoder.term(element, "x")).flatten();
        Some(term.is_some_and(|term| used(&term)))
    }

    fn weigh(&mut self, clause: &PolicyClause, used: &IsUsed, found: &mut Relevant) {
        let mut is_concluded = false;
        let mut is_withheld = false;
        for &disjunct in &clause.about_run {
            match (self.is_true(disjunct), disjunct.1, self.is_used_assumption(disjunct, used)) {
                (true, false, _) | (.., Some(false)) => return,
                (true, ..) => is_concluded = true,
                (false, _, assumption) => is_withheld |= assumption.is_some(),
            }
        }
        let holding: Vec<Signed> =
            clause.about_policy.iter().copied().filter(|&part| self.is_true(part)).collect();
        if let ([only], []) = (&holding[..], &clause.about_run[..])
            && self.add_loophole(clause, *only, found)
        {
            return;
        }
        let (parts, list) = match holding[..] {
            [] if is_concluded => (&clause.about_policy, &mut found.facts),
            [_] if is_withheld && !is_concluded => (&clause.about_policy, &mut found.openings),
            [_, ..] if is_withheld && !is_concluded => (&holding, &mut found.openings),
            [(conclusion, true)]
                if clause.about_run.is_empty()
                    && clause.about_policy.iter().filter(|part| part.1).count() == 1 =>
            {
                let mut concluded = Vec::new();
                self.read(conclusion, &mut concluded);
                let is_shown = |literal: &PolicyLiteral| literal.1 && found.facts.contains(literal);
                if !concluded.last().is_some_and(is_shown) {
                    return;
                }
                (&clause.about_policy, &mut found.facts)
            }
            _ if is_concluded || is_withheld || clause.about_run.is_empty() => return,
            _ => (&holding, &mut found.facts),
        };
        parts.iter().for_each(|&(part, _)| self.read(part, list));
    }
}
