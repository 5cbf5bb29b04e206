//! Terms and formulas, as separate hash-consed types. Sharing keeps `let` and `define-fun` from multiplying.

use super::{Linear, SortId, SymbolId};
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct VarId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct TermId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct FormulaId(pub u32);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Term {
    Var(VarId),
    /// A constructor of an enumerated sort, by position.
    Value(SortId, u32),
    App(SymbolId, Arc<[TermId]>),
    Ite(FormulaId, TermId, TermId),
    /// A numeral, or a sum of terms that are no sums. A `Real` one may have `Int` parts.
    Sum(Arc<Linear<TermId>>),
    /// The greatest integer that is at most the term.
    Floor(TermId),
}

/// Truth is the empty conjunction and falsehood the empty disjunction.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Formula {
    Pred(SymbolId, Arc<[TermId]>),
    Eq(TermId, TermId),
    /// `<=` between numbers of one sort. The other comparisons are made of it.
    AtMost(TermId, TermId),
    /// Three terms or more.
    Distinct(Arc<[TermId]>),
    Not(FormulaId),
    And(Arc<[FormulaId]>),
    Or(Arc<[FormulaId]>),
    Forall(Arc<[VarId]>, FormulaId),
    Exists(Arc<[VarId]>, FormulaId),
}

/// What is cached for each node.
#[derive(Clone, Debug, Default)]
pub(crate) struct Measure {
    /// In ascending order.
    pub free: Arc<[VarId]>,
    pub depth: u32,
    /// The number of nodes that it would have with nothing shared, saturating.
    pub size: u32,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Syntax {
    variables: Vec<(String, SortId)>,
    terms: Vec<(Term, SortId, Measure)>,
    formulas: Vec<(Formula, Measure)>,
    term_ids: FxHashMap<(Term, SortId), TermId>,
    formula_ids: FxHashMap<Formula, FormulaId>,
}

impl Syntax {
    /// A variable that differs from all others, whatever its name. Each is bound by one quantifier.
    pub fn fresh_var(&mut self, name: &str, sort: SortId) -> VarId {
        self.variables.push((name.to_string(), sort));
        VarId(self.variables.len() as u32 - 1)
    }

    pub fn var_name(&self, var: VarId) -> &str {
        &self.variables[var.0 as usize].0
    }

    pub fn var_sort(&self, var: VarId) -> SortId {
        self.variables[var.0 as usize].1
    }

    pub fn var_count(&self) -> usize {
        self.variables.len()
    }

    pub fn node_count(&self) -> usize {
        self.terms.len() + self.formulas.len()
    }

    pub fn term(&self, id: TermId) -> &Term {
        &self.terms[id.0 as usize].0
    }

    pub fn sort_of(&self, id: TermId) -> SortId {
        self.terms[id.0 as usize].1
    }

    pub fn term_measure(&self, id: TermId) -> &Measure {
        &self.terms[id.0 as usize].2
    }

    pub fn formula(&self, id: FormulaId) -> &Formula {
        &self.formulas[id.0 as usize].0
    }

    pub fn measure(&self, id: FormulaId) -> &Measure {
        &self.formulas[id.0 as usize].1
    }

    pub fn var(&mut self, var: VarId) -> TermId {
        self.intern_term(Term::Var(var), self.var_sort(var))
    }

    pub fn value(&mut self, sort: SortId, position: u32) -> TermId {
        self.intern_term(Term::Value(sort, position), sort)
    }

    pub fn app(&mut self, symbol: SymbolId, arguments: &[TermId], result: SortId) -> TermId {
        let arguments = if arguments.is_empty() { Arc::default() } else { arguments.into() };
        self.intern_term(Term::App(symbol, arguments), result)
    }

    pub fn ite(&mut self, condition: FormulaId, then: TermId, otherwise: TermId) -> TermId {
        match self.constant(condition) {
            Some(false) => otherwise,
            Some(true) => then,
            None if then == otherwise => then,
            None => self.intern_term(Term::Ite(condition, then, otherwise), self.sort_of(then)),
        }
    }

    pub fn sum(&mut self, sum: Linear<TermId>, sort: SortId) -> TermId {
        match sum.parts[..] {
            [(only, _)] if self.sort_of(only) == sort && sum == Linear::part(only) => only,
            _ => self.intern_term(Term::Sum(Arc::new(sum)), sort),
        }
    }

    /// Any number as a sum.
    pub fn linear(&self, term: TermId) -> Linear<TermId> {
        if let Term::Sum(sum) = self.term(term) { Linear::clone(sum) } else { Linear::part(term) }
    }

    pub fn floor(&mut self, term: TermId, int: SortId) -> TermId {
        match self.linear(term).as_constant() {
            Some(number) => self.sum(Linear::constant(number.floor()), int),
            None => self.intern_term(Term::Floor(term), int),
        }
    }

    pub fn at_most(&mut self, left: TermId, right: TermId) -> FormulaId {
        match (self.linear(left), self.linear(right)) {
            (low, high) if low.parts == high.parts => self.truth(low.constant <= high.constant),
            _ => self.intern(Formula::AtMost(left, right)),
        }
    }

    pub fn truth(&mut self, value: bool) -> FormulaId {
        self.junction(value, [])
    }

    /// The value of a formula that is plainly true or false.
    pub fn constant(&self, id: FormulaId) -> Option<bool> {
        match self.formula(id) {
            Formula::And(parts) if parts.is_empty() => Some(true),
            Formula::Or(parts) if parts.is_empty() => Some(false),
            _ => None,
        }
    }

    pub fn pred(&mut self, symbol: SymbolId, arguments: &[TermId]) -> FormulaId {
        self.intern(Formula::Pred(symbol, arguments.into()))
    }

    pub fn eq(&mut self, left: TermId, right: TermId) -> FormulaId {
        match (self.term(left), self.term(right)) {
            _ if left == right => self.truth(true),
            (Term::Value(..), Term::Value(..)) => self.truth(false),
            (Term::Sum(one), Term::Sum(other)) if one.parts == other.parts => self.truth(one == other),
            _ => self.intern(Formula::Eq(left, right)),
        }
    }

    pub fn distinct(&mut self, terms: &[TermId]) -> FormulaId {
        match *terms {
            [] | [_] => self.truth(true),
            [left, right] => {
                let equal = self.eq(left, right);
                self.not(equal)
            }
            _ => self.intern(Formula::Distinct(terms.into())),
        }
    }

    pub fn not(&mut self, formula: FormulaId) -> FormulaId {
        match (self.constant(formula), self.formula(formula)) {
            (Some(value), _) => self.truth(!value),
            (_, &Formula::Not(inner)) => inner,
            _ => self.intern(Formula::Not(formula)),
        }
    }

    pub fn and(&mut self, parts: impl IntoIterator<Item = FormulaId>) -> FormulaId {
        self.junction(true, parts)
    }

    pub fn or(&mut self, parts: impl IntoIterator<Item = FormulaId>) -> FormulaId {
        self.junction(false, parts)
    }

    pub fn implies(&mut self, premise: FormulaId, conclusion: FormulaId) -> FormulaId {
        let denied = self.not(premise);
        self.or([denied, conclusion])
    }

    pub fn iff(&mut self, left: FormulaId, right: FormulaId) -> FormulaId {
        let directions = [self.implies(left, right), self.implies(right, left)];
        self.and(directions)
    }

    pub fn forall(&mut self, variables: &[VarId], body: FormulaId) -> FormulaId {
        self.quantify(variables, body, Formula::Forall)
    }

    pub fn exists(&mut self, variables: &[VarId], body: FormulaId) -> FormulaId {
        self.quantify(variables, body, Formula::Exists)
    }

    /// Unused variables go, which is sound because no sort is empty.
    fn quantify(
        &mut self,
        variables: &[VarId],
        body: FormulaId,
        make: fn(Arc<[VarId]>, FormulaId) -> Formula,
    ) -> FormulaId {
        let free = &self.measure(body).free;
        let used: Arc<[VarId]> =
            variables.iter().copied().filter(|var| free.binary_search(var).is_ok()).collect();
        if used.is_empty() { body } else { self.intern(make(used, body)) }
    }

    fn junction(&mut self, conjunction: bool, parts: impl IntoIterator<Item = FormulaId>) -> FormulaId {
        let mut kept = Vec::new();
        for part in parts {
            match self.constant(part) {
                Some(value) if value == conjunction => {}
                Some(_) => return part,
                None => kept.push(part),
            }
        }
        match kept[..] {
            [only] => only,
            _ if conjunction => self.intern(Formula::And(kept.into())),
            _ => self.intern(Formula::Or(kept.into())),
        }
    }

    fn intern_term(&mut self, term: Term, sort: SortId) -> TermId {
        let key = (term, sort);
        if let Some(&id) = self.term_ids.get(&key) {
            return id;
        }
        let measure = match &key.0 {
            Term::Var(var) => Measure { free: [*var].into(), depth: 1, size: 1 },
            Term::Value(..) => self.combine(&[], &[], &[]),
            Term::Sum(sum) => {
                self.combine(&sum.parts.iter().map(|part| part.0).collect::<Vec<_>>(), &[], &[])
            }
            Term::Floor(inner) => self.combine(&[*inner], &[], &[]),
            Term::App(_, arguments) => self.combine(arguments, &[], &[]),
            Term::Ite(condition, then, otherwise) => self.combine(&[*then, *otherwise], &[*condition], &[]),
        };
        let id = TermId(self.terms.len() as u32);
        self.terms.push((key.0.clone(), sort, measure));
        self.term_ids.insert(key, id);
        id
    }

    fn intern(&mut self, formula: Formula) -> FormulaId {
        if let Some(&id) = self.formula_ids.get(&formula) {
            return id;
        }
        let measure = match &formula {
            Formula::Pred(_, terms) | Formula::Distinct(terms) => self.combine(terms, &[], &[]),
            Formula::Eq(left, right) | Formula::AtMost(left, right) => {
                self.combine(&[*left, *right], &[], &[])
            }
            Formula::Not(inner) => self.combine(&[], &[*inner], &[]),
            Formula::And(parts) | Formula::Or(parts) => self.combine(&[], parts, &[]),
            Formula::Forall(bound, body) | Formula::Exists(bound, body) => self.combine(&[], &[*body], bound),
        };
        let id = FormulaId(self.formulas.len() as u32);
        self.formulas.push((formula.clone(), measure));
        self.formula_ids.insert(formula, id);
        id
    }

    fn combine(&self, terms: &[TermId], formulas: &[FormulaId], bound: &[VarId]) -> Measure {
        let parts =
            terms.iter().map(|&t| self.term_measure(t)).chain(formulas.iter().map(|&f| self.measure(f)));
        let mut free = Vec::new();
        let mut depth = 0;
        let mut size = 1u32;
        for part in parts {
            free.extend(part.free.iter().filter(|var| !bound.contains(var)));
            depth = depth.max(part.depth);
            size = size.saturating_add(part.size);
        }
        free.sort_unstable();
        free.dedup();
        Measure { free: if free.is_empty() { Arc::default() } else { free.into() }, depth: depth + 1, size }
    }
}
