//! Truth of formulas in a model, read directly from their syntax. It is the check on the finder.

use super::{Arg, Atom, Matcher, Meter, Model, Tuple, UNBOUND};
use crate::base::Result;
use crate::logic::language::{Formula, FormulaId, Number, SortId, SymbolId, Syntax, Term, TermId, VarId};
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// Nodes that would be larger than this as trees have their values remembered.
const MEMO_SIZE: u32 = 400;
/// A disjunction of more cases is looked up, as far as its cases equate something with a ground term.
const LONG_LIST: usize = 32;

pub(crate) struct Evaluator<'a> {
    model: &'a Model,
    syntax: &'a Syntax,
    values: Vec<u32>,
    plans: FxHashMap<FormulaId, Rc<Plan>>,
    listings: FxHashMap<FormulaId, Rc<CaseListing>>,
    formulas: FxHashMap<(FormulaId, Tuple), bool>,
    terms: FxHashMap<(TermId, Tuple), u32>,
    unlisted: FxHashMap<(SymbolId, Tuple), u32>,
    /// For each sort of numbers, the model's own and then those that arithmetic has led to.
    numbers: FxHashMap<SortId, Numbering>,
}

#[derive(Default)]
struct Numbering {
    values: Vec<Number>,
    elements: FxHashMap<Number, u32>,
}

impl Numbering {
    fn element(&mut self, number: Number) -> u32 {
        *self.elements.entry(number).or_insert_with_key(|number| {
            self.values.push(number.clone());
            self.values.len() as u32 - 1
        })
    }
}

/// The cases of a long disjunction.
#[derive(Default)]
struct CaseListing {
    /// For a term and a value, the cases that need the term to have that value.
    by_value: FxHashMap<TermId, FxHashMap<u32, Vec<FormulaId>>>,
    others: Vec<FormulaId>,
}

/// A formula and the truth value wanted of it.
type WantedTruth = (FormulaId, bool);

/// How to search for a witness to `exists`, or a counterexample to `forall`.
#[derive(Default)]
struct Plan {
    /// Predicates that must hold. Their join proposes values for `joined`, given those of `inputs`.
    atoms: Vec<Atom>,
    joined: Vec<(u32, VarId)>,
    inputs: Vec<(u32, TermId)>,
    /// The other variables, tried value by value.
    enumerated: Vec<VarId>,
    /// `checks[n]` can be evaluated once `n` of those have values.
    checks: Vec<Vec<WantedTruth>>,
}

impl<'a> Evaluator<'a> {
    pub fn new(model: &'a Model, syntax: &'a Syntax) -> Self {
        let values = vec![0; syntax.var_count()];
        let mut numbers: FxHashMap<_, Numbering> = FxHashMap::default();
        for (sort, _) in model.signature.sorts().filter(|(_, sort)| sort.numbers.is_some()) {
            let numbering = numbers.entry(sort).or_default();
            (0..model.size(sort)).for_each(|element| _ = numbering.element(model.number(sort, element)));
        }
        Evaluator {
            model,
            syntax,
            values,
            plans: Default::default(),
            listings: Default::default(),
            formulas: Default::default(),
            terms: Default::default(),
            unlisted: Default::default(),
            numbers,
        }
    }

    pub fn assign(&mut self, var: VarId, element: u32) {
        self.values[var.0 as usize] = element;
    }

    pub fn holds(&mut self, id: FormulaId, meter: &mut Meter) -> Result<bool> {
        let measure = self.syntax.measure(id);
        let key = (measure.size > MEMO_SIZE).then(|| (id, self.values_of(&measure.free)));
        if let Some(&known) = key.as_ref().and_then(|key| self.formulas.get(key)) {
            return Ok(known);
        }
        meter.spend(1)?;
        let truth = match self.syntax.formula(id) {
            Formula::Pred(symbol, arguments) => self.model.holds(*symbol, &self.tuple(arguments, meter)?),
            Formula::Eq(left, right) => self.value(*left, meter)? == self.value(*right, meter)?,
            Formula::AtMost(left, right) => self.number(*left, meter)? <= self.number(*right, meter)?,
            Formula::Distinct(terms) => FxHashSet::from_iter(self.tuple(terms, meter)?).len() == terms.len(),
            Formula::Not(inner) => !self.holds(*inner, meter)?,
            Formula::And(parts) => self.all(parts.iter().map(|&part| (part, true)), meter)?,
            Formula::Or(parts) if parts.len() > LONG_LIST => self.is_listed(id, parts, meter)?,
            Formula::Or(parts) => !self.all(parts.iter().map(|&part| (part, false)), meter)?,
            Formula::Exists(..) => self.search((id, true), meter)?,
            Formula::Forall(..) => !self.search((id, false), meter)?,
        };
        if let Some(key) = key {
            self.formulas.insert(key, truth);
        }
        Ok(truth)
    }

    pub fn value(&mut self, id: TermId, meter: &mut Meter) -> Result<u32> {
        let measure = self.syntax.term_measure(id);
        let key = (measure.size > MEMO_SIZE).then(|| (id, self.values_of(&measure.free)));
        if let Some(&known) = key.as_ref().and_then(|key| self.terms.get(key)) {
            return Ok(known);
        }
        let value = match *self.syntax.term(id) {
            Term::Var(var) => self.values[var.0 as usize],
            Term::Value(_, position) => position,
            Term::App(symbol, ref arguments) => {
                let row = self.tuple(arguments, meter)?;
                self.model.lookup(symbol, &row).unwrap_or_else(|| self.unlisted(symbol, row))
            }
            Term::Ite(..) => {
                let mut taken = id;
                while let Term::Ite(condition, then, otherwise) = *self.syntax.term(taken) {
                    taken = if self.holds(condition, meter)? { then } else { otherwise };
                }
                self.value(taken, meter)?
            }
            Term::Sum(ref sum) => {
                let mut total = sum.constant.clone();
                for (part, factor) in &sum.parts {
                    total += self.number(*part, meter)? * factor;
                }
                self.numbers.entry(self.syntax.sort_of(id)).or_default().element(total)
            }
            Term::Floor(inner) => {
                let floor = self.number(inner, meter)?.floor();
                self.numbers.entry(self.syntax.sort_of(id)).or_default().element(floor)
            }
        };
        if let Some(key) = key {
            self.terms.insert(key, value);
        }
        Ok(value)
    }

    /// Where a model is partial, each missing value is an element of its own, which no predicate holds of.
    fn unlisted(&mut self, function: SymbolId, arguments: Tuple) -> u32 {
        let signature = &self.model.signature;
        let next = self.unlisted.len() as u32;
        let symbol = signature.symbol(function);
        match symbol
            .result
            .filter(|&sort| signature.sort(sort).is_declared() && !signature.takes_numbers(symbol))
        {
            Some(sort) => self.model.size(sort) + *self.unlisted.entry((function, arguments)).or_insert(next),
            None => 0,
        }
    }

    fn number(&mut self, id: TermId, meter: &mut Meter) -> Result<Number> {
        let element = self.value(id, meter)?;
        Ok(self.numbers[&self.syntax.sort_of(id)].values[element as usize].clone())
    }

    fn is_listed(&mut self, id: FormulaId, cases: &[FormulaId], meter: &mut Meter) -> Result<bool> {
        if !self.listings.contains_key(&id) {
            let mut listing = CaseListing::default();
            for &case in cases {
                match ground_equation(case, self.syntax) {
                    Some((open, ground)) => {
                        let by_value = listing.by_value.entry(open).or_default();
                        by_value.entry(self.value(ground, meter)?).or_default().push(case);
                    }
                    None => listing.others.push(case),
                }
            }
            self.listings.insert(id, Rc::new(listing));
        }
        let listing = self.listings[&id].clone();
        for (&term, by_value) in &listing.by_value {
            let cases = by_value.get(&self.value(term, meter)?).into_iter().flatten();
            if !self.all(cases.map(|&case| (case, false)), meter)? {
                return Ok(true);
            }
        }
        Ok(!self.all(listing.others.iter().map(|&case| (case, false)), meter)?)
    }

    fn values_of(&self, variables: &[VarId]) -> Tuple {
        variables.iter().map(|var| self.values[var.0 as usize]).collect()
    }

    fn tuple(&mut self, terms: &[TermId], meter: &mut Meter) -> Result<Tuple> {
        let mut tuple = Tuple::new();
        for &term in terms {
            tuple.push(self.value(term, meter)?);
        }
        Ok(tuple)
    }

    fn all(&mut self, goals: impl IntoIterator<Item = WantedTruth>, meter: &mut Meter) -> Result<bool> {
        for (formula, wanted) in goals {
            if self.holds(formula, meter)? != wanted {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn search(&mut self, goal: WantedTruth, meter: &mut Meter) -> Result<bool> {
        let model = self.model;
        let syntax = self.syntax;
        let plan =
            self.plans.entry(goal.0).or_insert_with(|| Rc::new(Plan::new(goal, model, syntax))).clone();
        let mut binding = Tuple::from_elem(UNBOUND, plan.joined.len() + plan.inputs.len());
        for &(place, term) in &plan.inputs {
            binding[place as usize] = self.value(term, meter)?;
        }
        // A shared quantifier can be met again inside a search that has already chosen its variables.
        let chosen = || plan.joined.iter().map(|&(_, var)| var).chain(plan.enumerated.iter().copied());
        let saved: Tuple = chosen().map(|var| self.values[var.0 as usize]).collect();
        let found =
            Matcher::new(&model.relations, &plan.atoms).search(&mut binding, meter, &mut |binding, meter| {
                plan.joined.iter().for_each(|&(place, var)| self.assign(var, binding[place as usize]));
                self.enumerate(&plan, 0, meter)
            });
        chosen().zip(saved).for_each(|(var, value)| self.assign(var, value));
        found
    }

    fn enumerate(&mut self, plan: &Plan, level: usize, meter: &mut Meter) -> Result<bool> {
        if !self.all(plan.checks[level].iter().copied(), meter)? {
            return Ok(false);
        }
        let Some(&var) = plan.enumerated.get(level) else { return Ok(true) };
        for element in 0..self.model.size(self.syntax.var_sort(var)) {
            self.assign(var, element);
            if self.enumerate(plan, level + 1, meter)? {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

impl Plan {
    fn new(goal: WantedTruth, model: &Model, syntax: &Syntax) -> Plan {
        let (mut open, goals) = conjuncts(goal, syntax);
        let mut plan = Plan::default();
        let mut places = FxHashMap::default();
        let mut checks = Vec::new();
        let is_input = |term: TermId| !syntax.term_measure(term).free.iter().any(|var| open.contains(var));
        for (formula, wanted) in goals {
            match syntax.formula(formula) {
                Formula::Pred(symbol, terms)
                    if wanted
                        && terms.iter().all(|&t| is_input(t) || matches!(syntax.term(t), Term::Var(_))) =>
                {
                    let args = terms.iter().map(|&term| {
                        let next = places.len() as u32;
                        Arg::Var(*places.entry(term).or_insert_with(|| {
                            match *syntax.term(term) {
                                Term::Var(var) if !is_input(term) => plan.joined.push((next, var)),
                                _ => plan.inputs.push((next, term)),
                            }
                            next
                        }))
                    });
                    plan.atoms.push(Atom::new(model.signature.relation(*symbol), args));
                }
                _ => checks.push((formula, wanted)),
            }
        }
        open.retain(|var| !plan.joined.iter().any(|(_, joined)| joined == var));
        loop {
            let missing =
                |goal: &WantedTruth| syntax.measure(goal.0).free.iter().filter(|var| open.contains(var));
            plan.checks.push(checks.extract_if(.., |goal| missing(goal).next().is_none()).collect());
            // The goal that is nearest to being checked chooses the next variable.
            let nearest = checks.iter().min_by_key(|goal| missing(goal).count());
            let Some(&var) = nearest.and_then(|goal| missing(goal).next()) else { return plan };
            open.retain(|&other| other != var);
            plan.enumerated.push(var);
        }
    }
}

/// A term with variables and a ground one, which are equal if the formula holds.
fn ground_equation(id: FormulaId, syntax: &Syntax) -> Option<(TermId, TermId)> {
    let is_ground = |term: TermId| syntax.term_measure(term).free.is_empty();
    let sides = |id: &FormulaId| match *syntax.formula(*id) {
        Formula::Eq(left, right) if is_ground(left) != is_ground(right) => {
            Some(if is_ground(right) { (left, right) } else { (right, left) })
        }
        _ => None,
    };
    if let Formula::And(parts) = syntax.formula(id) { parts.iter().find_map(sides) } else { sides(&id) }
}

/// A goal as existential variables over a conjunction of smaller goals.
fn conjuncts(goal: WantedTruth, syntax: &Syntax) -> (Vec<VarId>, Vec<WantedTruth>) {
    let mut variables = Vec::new();
    let mut goals = Vec::new();
    let mut seen = FxHashSet::default();
    let mut pending = vec![goal];
    while let Some((id, wanted)) = pending.pop() {
        match (syntax.formula(id), wanted) {
            _ if !seen.insert((id, wanted)) => {}
            (Formula::Not(inner), _) => pending.push((*inner, !wanted)),
            (Formula::Or(parts), false)
                if parts.len() > LONG_LIST
                    && parts.iter().any(|&part| ground_equation(part, syntax).is_some()) =>
            {
                goals.push((id, wanted))
            }
            (Formula::And(parts), true) | (Formula::Or(parts), false) => {
                pending.extend(parts.iter().rev().map(|&part| (part, wanted)));
            }
            (Formula::Exists(bound, body), true) | (Formula::Forall(bound, body), false)
                if !bound.iter().any(|var| variables.contains(var)) =>
            {
                variables.extend(bound.iter());
                pending.push((*body, wanted));
            }
            _ => goals.push((id, wanted)),
        }
    }
    (variables, goals)
}
