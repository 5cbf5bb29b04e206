//! Builds one sequent from one disjunction, flattening terms into rows of their functions' tables.

use super::helpers::{Call, Compiler, Context, Outermost};
use super::sequent::{Disjunct, Purpose};
use crate::logic::{Arg, Atom, Formula, FormulaId, Signed, SortId, Term, TermId, VarId};
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Clause<'c, 'a> {
    compiler: &'c mut Compiler<'a>,
    context: &'c Context,
    premise: Vec<Atom>,
    disjuncts: Vec<Disjunct>,
    sorts: Vec<SortId>,
    /// Variables that an equation has replaced.
    aliases: Vec<Option<Arg>>,
    /// Terms over universal variables. Functions are total, so the premise may ask for their values.
    universal: FxHashMap<TermId, Arg>,
    /// The premise equates two values of an enumeration.
    is_vacuous: bool,
    /// In a wide split, the terms that most cases have. Each case builds its others, so that the premise stays small.
    common: Option<FxHashSet<TermId>>,
}

/// A disjunct under construction.
#[derive(Default)]
struct DisjunctDraft {
    disjunct: Disjunct,
    bound: FxHashSet<VarId>,
    terms: FxHashMap<TermId, Arg>,
}

impl<'c, 'a> Clause<'c, 'a> {
    pub fn new(compiler: &'c mut Compiler<'a>, context: &'c Context) -> Self {
        let mut clause = Clause {
            compiler,
            context,
            premise: Default::default(),
            disjuncts: Default::default(),
            sorts: Default::default(),
            aliases: Default::default(),
            universal: Default::default(),
            is_vacuous: false,
            common: None,
        };
        context.guard.iter().for_each(|guard| clause.assume(guard, None));
        context.otherwise.iter().for_each(|otherwise| clause.conclude(otherwise, None));
        clause
    }

    pub fn assume_value(&mut self, call: &Call) -> Arg {
        let value = self.fresh(self.compiler.program.relation(call.0).columns[call.1.len()]);
        self.assume(call, Some(value));
        value
    }

    pub fn conclude(&mut self, call: &Call, last: Option<Arg>) {
        let atoms = vec![self.atom(call, last)];
        self.disjuncts.push(Disjunct { atoms, ..Disjunct::default() });
    }

    /// Concludes that a function has some value.
    pub fn conclude_value(&mut self, call: &Call) {
        let arguments = self.atom(call, None).args;
        let result = self.sorts.len() as u32;
        self.fresh(self.compiler.program.relation(call.0).columns[call.1.len()]);
        self.disjuncts.extend(self.compiler.program.value_cases(call.0, &arguments, result));
    }

    /// Says which formula each case comes from.
    pub fn attribute(&mut self, sources: Vec<Signed>) {
        self.disjuncts.iter_mut().zip(sources).for_each(|(case, source)| case.source = Some(source));
    }

    pub fn disjunction(&mut self, whole: Signed) {
        let mut pending = vec![whole];
        let mut seen = FxHashSet::default();
        let mut pulled_out = FxHashSet::default();
        let mut conclusions = Vec::new();
        while let Some(signed) = pending.pop() {
            match self.compiler.outermost(signed) {
                _ if !seen.insert(signed) => {}
                Outermost::Any(parts) => pending.extend(parts.into_iter().rev()),
                Outermost::Every(bound, body) if bound.iter().all(|var| pulled_out.insert(*var)) => {
                    pending.push(body)
                }
                Outermost::Literal((atom, false)) => self.assume_atom(atom),
                _ if self.compiler.is_negative(signed) => {
                    let failure = self.compiler.failure_of(signed);
                    self.assume(&failure, None);
                }
                _ => conclusions.push(signed),
            }
        }
        if conclusions.len() > self.compiler.program.thresholds.many {
            self.common = Some(self.compiler.common_terms(&conclusions));
        }
        conclusions.into_iter().for_each(|signed| self.conjunction(signed));
    }

    pub fn finish(mut self, purpose: Purpose) {
        let mut premise = std::mem::take(&mut self.premise);
        let mut disjuncts = std::mem::take(&mut self.disjuncts);
        let atoms = premise.iter_mut().chain(disjuncts.iter_mut().flat_map(|disjunct| &mut disjunct.atoms));
        atoms.flat_map(|atom| &mut atom.args).for_each(|arg| *arg = self.resolve(*arg));
        for disjunct in &mut disjuncts {
            disjunct.witnesses.retain(|&witness| self.aliases[witness as usize].is_none());
            disjunct.equalities.retain_mut(|pair| {
                *pair = (self.resolve(pair.0), self.resolve(pair.1));
                pair.0 != pair.1
            });
            for &witness in &disjunct.witnesses {
                let exists = Atom::new(self.sorts[witness as usize].domain(), [Arg::Var(witness)]);
                disjunct.atoms.extend((purpose == Purpose::Assertion).then_some(exists));
            }
        }
        disjuncts.retain(|disjunct| {
            !disjunct.equalities.iter().any(|pair| matches!(pair, (Arg::Element(_), Arg::Element(_))))
        });
        let is_true = |disjunct: &Disjunct| disjunct.atoms.is_empty() && disjunct.equalities.is_empty();
        if !self.is_vacuous && !disjuncts.iter().any(is_true) {
            if self.common.is_some() {
                self.sorts = share_witnesses(&mut premise, &mut disjuncts, &self.sorts);
            }
            let Compiler { program, origin, .. } = self.compiler;
            program.add(program.sequent(premise, disjuncts, self.sorts), purpose, *origin);
        }
    }

    fn fresh(&mut self, sort: SortId) -> Arg {
        self.sorts.push(sort);
        self.aliases.push(None);
        Arg::Var(self.sorts.len() as u32 - 1)
    }

    fn resolve(&self, mut arg: Arg) -> Arg {
        while let Arg::Var(var) = arg
            && let Some(next) = self.aliases[var as usize]
        {
            arg = next;
        }
        arg
    }

    fn atom(&mut self, Call(relation, terms): &Call, last: Option<Arg>) -> Atom {
        Atom::new(*relation, terms.iter().map(|&term| self.universal_term(term)).chain(last))
    }

    fn assume(&mut self, call: &Call, last: Option<Arg>) {
        let atom = self.atom(call, last);
        self.premise.push(atom);
    }

    fn assume_atom(&mut self, atom: FormulaId) {
        match self.compiler.syntax.formula(atom).clone() {
            Formula::Pred(symbol, terms) => {
                self.assume(&Call(self.compiler.program.signature.relation(symbol), terms.to_vec()), None);
            }
            Formula::Eq(left, right) => {
                let left = self.universal_term(left);
                let right = self.universal_term(right);
                match (self.resolve(left), self.resolve(right)) {
                    (left, right) if left == right => {}
                    (Arg::Var(var), other) | (other, Arg::Var(var)) => {
                        self.aliases[var as usize] = Some(other)
                    }
                    _ => self.is_vacuous = true,
                }
            }
            _ => {}
        }
    }

    fn universal_term(&mut self, id: TermId) -> Arg {
        if let Some(&known) = self.universal.get(&id) {
            return known;
        }
        let call = self.compiler.term_helper(id).or_else(|| match *self.compiler.syntax.term(id) {
            Term::App(symbol, ref terms) => {
                Some(Call(self.compiler.program.signature.relation(symbol), terms.to_vec()))
            }
            Term::Var(var) => {
                self.context.chosen.iter().rfind(|(chosen, _)| *chosen == var).map(|(_, call)| call.clone())
            }
            _ => None,
        });
        let arg = match (call, self.compiler.syntax.term(id)) {
            (Some(call), _) => self.assume_value(&call),
            (None, &Term::Value(sort, position)) => {
                Arg::Element(self.compiler.program.sort(sort).fixed.start + position)
            }
            (None, _) => self.fresh(self.compiler.syntax.sort_of(id)),
        };
        self.universal.insert(id, arg);
        arg
    }

    fn conjunction(&mut self, whole: Signed) {
        let mut built = DisjunctDraft::default();
        let mut pending = vec![whole];
        let mut seen = FxHashSet::default();
        while let Some(signed) = pending.pop() {
            match self.compiler.outermost(signed) {
                _ if !seen.insert(signed) => {}
                Outermost::All(parts) => pending.extend(parts.into_iter().rev()),
                Outermost::Some(bound, body)
                    if !self.compiler.has_finite_sort(&bound)
                        && !bound.iter().any(|var| built.bound.contains(var)) =>
                {
                    built.bound.extend(bound.iter());
                    pending.push(body);
                }
                Outermost::Literal((atom, true)) if self.can_conclude(atom, &built) => {
                    self.conclude_atom(atom, &mut built);
                }
                outermost => {
                    let constraint = match outermost {
                        Outermost::Constraint(comparison) if self.can_constrain(comparison.0, &built) => {
                            self.compiler.constraint(comparison)
                        }
                        _ => None,
                    };
                    let Call(relation, terms) =
                        constraint.unwrap_or_else(|| self.compiler.sufficient_for(signed));
                    let args: Vec<_> = terms.iter().map(|&term| self.term(term, &mut built)).collect();
                    built.disjunct.atoms.push(Atom::new(relation, args));
                }
            }
        }
        self.disjuncts.push(Disjunct { source: Some(whole), ..built.disjunct });
    }

    fn is_local(&self, term: TermId, built: &DisjunctDraft) -> bool {
        let syntax = &self.compiler.syntax;
        let is_compound = matches!(syntax.term(term), Term::App(..) | Term::Ite(..));
        self.common.as_ref().is_some_and(|common| is_compound && !common.contains(&term))
            || syntax.term_measure(term).free.iter().any(|var| built.bound.contains(var))
    }

    fn can_constrain(&self, atom: FormulaId, built: &DisjunctDraft) -> bool {
        self.compiler.terms_of(atom).iter().all(|&term| self.can_build(term, built))
    }

    fn can_conclude(&self, atom: FormulaId, built: &DisjunctDraft) -> bool {
        let mut terms = self.compiler.terms_of(atom);
        if let Some((application, value)) = self.as_row(atom, built)
            && let Term::App(_, arguments) = self.compiler.syntax.term(application)
            && self.common.is_some()
        {
            terms = [arguments, &[value][..]].concat();
        }
        terms.iter().all(|&term| self.can_build(term, built))
    }

    /// An equation as an application and its value, if it is best concluded as a row of a table.
    fn as_row(&self, atom: FormulaId, built: &DisjunctDraft) -> Option<(TermId, TermId)> {
        let syntax = &*self.compiler.syntax;
        let Formula::Eq(left, right) = *syntax.formula(atom) else { return None };
        let is_own = |term: TermId| {
            self.common.is_some() && matches!(syntax.term(term), Term::App(..)) && self.is_local(term, built)
        };
        let rank = |term: TermId| (is_own(term), syntax.term_measure(term).depth);
        let (outer, other) = if rank(left) >= rank(right) { (left, right) } else { (right, left) };
        let has_arguments = matches!(syntax.term(outer), Term::App(_, terms) if !terms.is_empty());
        (has_arguments || is_own(outer)).then_some((outer, other))
    }

    /// Whether fresh witnesses can stand for the term's parts: none needs a case split.
    fn can_build(&self, id: TermId, built: &DisjunctDraft) -> bool {
        let syntax = &self.compiler.syntax;
        match syntax.term(id) {
            _ if !self.is_local(id, built) => true,
            Term::App(_, terms) if syntax.term_measure(id).size < 100 => {
                self.compiler.program.is_free(syntax.sort_of(id))
                    && terms.iter().all(|&term| self.can_build(term, built))
            }
            term => matches!(term, Term::Var(_)),
        }
    }

    fn conclude_atom(&mut self, atom: FormulaId, built: &mut DisjunctDraft) {
        let syntax = &*self.compiler.syntax;
        match syntax.formula(atom).clone() {
            Formula::Pred(symbol, terms) => {
                let args: Vec<_> = terms.iter().map(|&term| self.term(term, built)).collect();
                built.disjunct.atoms.push(Atom::new(self.compiler.program.signature.relation(symbol), args));
            }
            Formula::Eq(left, right) => {
                if let Some((application, value)) = self.as_row(atom, built) {
                    let value = self.term(value, built);
                    return self.row(application, value, built);
                }
                let right = self.term(right, built);
                let left = self.term(left, built);
                self.equate(left, right, &mut built.disjunct);
            }
            _ => {}
        }
    }

    fn equate(&mut self, left: Arg, right: Arg, disjunct: &mut Disjunct) {
        match (self.resolve(left), self.resolve(right)) {
            (left, right) if left == right => {}
            (Arg::Var(var), other) | (other, Arg::Var(var)) if disjunct.witnesses.contains(&var) => {
                self.aliases[var as usize] = Some(other);
            }
            pair => disjunct.equalities.push(pair),
        }
    }

    /// Concludes that an application has a value.
    fn row(&mut self, application: TermId, value: Arg, built: &mut DisjunctDraft) {
        if let Term::App(symbol, terms) = self.compiler.syntax.term(application).clone() {
            let args: Vec<_> = terms.iter().map(|&term| self.term(term, built)).chain([value]).collect();
            built.disjunct.atoms.push(Atom::new(self.compiler.program.signature.relation(symbol), args));
        }
    }

    fn term(&mut self, id: TermId, built: &mut DisjunctDraft) -> Arg {
        if !self.is_local(id, built) {
            return self.universal_term(id);
        }
        if let Some(&known) = built.terms.get(&id) {
            return known;
        }
        built.disjunct.witnesses.push(self.sorts.len() as u32);
        let witness = self.fresh(self.compiler.syntax.sort_of(id));
        self.row(id, witness, built);
        built.terms.insert(id, witness);
        witness
    }
}

/// Renumbers variables so that the cases share those of their witnesses, and a binding stays short. Gives their sorts.
fn share_witnesses(premise: &mut [Atom], disjuncts: &mut [Disjunct], old_sorts: &[SortId]) -> Vec<SortId> {
    let mut sorts = Vec::new();
    let mut numbers = FxHashMap::default();
    let mut renumber = |var: &mut u32, rank: Option<usize>| {
        let sort = old_sorts[*var as usize];
        *var = *numbers.entry((sort, rank.ok_or(*var))).or_insert_with(|| {
            sorts.push(sort);
            sorts.len() as u32 - 1
        });
    };
    for arg in premise.iter_mut().flat_map(|atom| &mut atom.args) {
        if let Arg::Var(var) = arg {
            renumber(var, None);
        }
    }
    for Disjunct { witnesses, atoms, equalities, .. } in disjuncts {
        let sides = equalities.iter_mut().flat_map(|(left, right)| [left, right]);
        for arg in atoms.iter_mut().flat_map(|atom| &mut atom.args).chain(sides) {
            if let Arg::Var(var) = arg {
                let rank = witnesses.binary_search(var).ok();
                renumber(var, rank);
            }
        }
        witnesses.iter_mut().enumerate().for_each(|(rank, var)| renumber(var, Some(rank)));
    }
    sorts
}
