//! Copies formulas from one theory's syntax to another's, and translates them on the way.

use super::{Formula, FormulaId, Linear, SortId, SymbolId, Syntax, Term, TermId, VarId};
use rustc_hash::FxHashMap;

/// What a copy changes. By default it changes nothing, but that each bound variable is a fresh one.
pub(crate) trait CopyRules: Sized {
    fn sort(&self, sort: SortId) -> SortId {
        sort
    }

    fn symbol(&self, symbol: SymbolId) -> SymbolId {
        symbol
    }

    fn bound_variable(&mut self, name: &str, sort: SortId, target: &mut Syntax) -> VarId {
        target.fresh_var(name, sort)
    }

    /// A term's copy, if it is not made of the copies of its parts.
    fn special_term(_: &mut Copier<Self>, _: TermId) -> Option<TermId> {
        None
    }

    fn special_formula(_: &mut Copier<Self>, _: FormulaId) -> Option<FormulaId> {
        None
    }
}

impl CopyRules for () {}

pub(crate) struct Copier<'a, T> {
    pub source: &'a Syntax,
    pub target: &'a mut Syntax,
    pub translation: T,
    variables: FxHashMap<VarId, TermId>,
    terms: FxHashMap<TermId, TermId>,
    formulas: FxHashMap<FormulaId, FormulaId>,
}

impl<'a, T: CopyRules> Copier<'a, T> {
    pub fn new(source: &'a Syntax, target: &'a mut Syntax, translation: T) -> Self {
        Copier {
            source,
            target,
            translation,
            variables: FxHashMap::default(),
            terms: FxHashMap::default(),
            formulas: FxHashMap::default(),
        }
    }

    /// Starts afresh, so that the variables can stand for other terms.
    pub fn forget(&mut self) {
        const KEPT_CAPACITY: usize = 32;
        self.variables.clear();
        self.terms.clear();
        self.terms.shrink_to(KEPT_CAPACITY);
        self.formulas.clear();
        self.formulas.shrink_to(KEPT_CAPACITY);
    }

    /// Puts a term of the target in the place of a free variable.
    pub fn substitute(&mut self, variable: VarId, term: TermId) {
        self.variables.insert(variable, term);
    }

    /// A variable's copy: what was substituted for it, or else a variable of the target.
    pub fn variable(&mut self, variable: VarId) -> TermId {
        *self.variables.entry(variable).or_insert_with(|| {
            let sort = self.translation.sort(self.source.var_sort(variable));
            let copy = self.translation.bound_variable(self.source.var_name(variable), sort, self.target);
            self.target.var(copy)
        })
    }

    /// The copies of the variables of a quantifier.
    pub fn binder(&mut self, bound: &[VarId]) -> Vec<VarId> {
        let copies: Vec<TermId> = bound.iter().map(|&variable| self.variable(variable)).collect();
        copies.into_iter().flat_map(|copy| self.target.term_measure(copy).free.to_vec()).collect()
    }

    /// A term's copy, if it has been made.
    pub fn copy_of(&self, term: TermId) -> Option<TermId> {
        self.terms.get(&term).copied()
    }

    pub fn terms(&mut self, terms: &[TermId]) -> Vec<TermId> {
        terms.iter().map(|&term| self.term(term)).collect()
    }

    pub fn term(&mut self, id: TermId) -> TermId {
        if let Some(&known) = self.terms.get(&id) {
            return known;
        }
        let copy = T::special_term(self, id).unwrap_or_else(|| self.term_from_parts(id));
        self.terms.insert(id, copy);
        copy
    }

    pub fn term_from_parts(&mut self, id: TermId) -> TermId {
        let source = self.source;
        let sort = self.translation.sort(source.sort_of(id));
        match source.term(id) {
            Term::Var(variable) => self.variable(*variable),
            Term::Value(_, position) => self.target.value(sort, *position),
            Term::App(symbol, arguments) => {
                let arguments = self.terms(arguments);
                self.target.app(self.translation.symbol(*symbol), &arguments, sort)
            }
            Term::Ite(condition, then, otherwise) => {
                let condition = self.formula(*condition);
                let then = self.term(*then);
                let otherwise = self.term(*otherwise);
                self.target.ite(condition, then, otherwise)
            }
            Term::Sum(sum) => {
                let constant = Linear::constant(sum.constant.clone());
                self.sum(sum, constant, sort)
            }
            Term::Floor(inner) => {
                let inner = self.term(*inner);
                self.target.floor(inner, sort)
            }
        }
    }

    /// The copy of a sum, with something else in the place of its constant.
    pub fn sum(&mut self, sum: &Linear<TermId>, constant: Linear<TermId>, sort: SortId) -> TermId {
        let mut summands = vec![constant];
        for (part, factor) in &sum.parts {
            let part = self.term(*part);
            summands.push(self.target.linear(part).times(factor));
        }
        self.target.sum(Linear::sum(summands), sort)
    }

    pub fn formula(&mut self, id: FormulaId) -> FormulaId {
        if let Some(&known) = self.formulas.get(&id) {
            return known;
        }
        let copy = T::special_formula(self, id).unwrap_or_else(|| self.formula_from_parts(id));
        self.formulas.insert(id, copy);
        copy
    }

    fn formula_from_parts(&mut self, id: FormulaId) -> FormulaId {
        let source = self.source;
        match source.formula(id) {
            Formula::Pred(symbol, arguments) => {
                let arguments = self.terms(arguments);
                self.target.pred(self.translation.symbol(*symbol), &arguments)
            }
            Formula::Eq(left, right) => {
                let left = self.term(*left);
                let right = self.term(*right);
                self.target.eq(left, right)
            }
            Formula::AtMost(left, right) => {
                let left = self.term(*left);
                let right = self.term(*right);
                self.target.at_most(left, right)
            }
            Formula::Distinct(terms) => {
                let terms = self.terms(terms);
                self.target.distinct(&terms)
            }
            Formula::Not(inner) => {
                let inner = self.formula(*inner);
                self.target.not(inner)
            }
            whole @ (Formula::And(parts) | Formula::Or(parts)) => {
                let parts: Vec<_> = parts.iter().map(|&part| self.formula(part)).collect();
                if matches!(whole, Formula::And(_)) { self.target.and(parts) } else { self.target.or(parts) }
            }
            whole @ (Formula::Forall(bound, body) | Formula::Exists(bound, body)) => {
                let bound = self.binder(bound);
                let body = self.formula(*body);
                match whole {
                    Formula::Forall(..) => self.target.forall(&bound, body),
                    _ => self.target.exists(&bound, body),
                }
            }
        }
    }
}
