//! Terms and formulas as nodes of one graph.

use super::{Formula, FormulaId, Signature, Syntax, Term, TermId, VarId};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Subtree {
    Term(TermId),
    Formula(FormulaId),
}

impl Syntax {
    /// What is directly below a node, from left to right.
    pub fn children(&self, node: Subtree) -> Vec<Subtree> {
        let terms = |terms: &[TermId]| terms.iter().copied().map(Subtree::Term).collect();
        match node {
            Subtree::Term(term) => match self.term(term) {
                Term::Var(_) | Term::Value(..) => Vec::new(),
                Term::App(_, arguments) => terms(arguments),
                Term::Sum(sum) => sum.parts.iter().map(|(part, _)| Subtree::Term(*part)).collect(),
                Term::Floor(inner) => terms(&[*inner]),
                Term::Ite(condition, then, otherwise) => {
                    vec![Subtree::Formula(*condition), Subtree::Term(*then), Subtree::Term(*otherwise)]
                }
            },
            Subtree::Formula(formula) => match self.formula(formula) {
                Formula::Pred(_, arguments) | Formula::Distinct(arguments) => terms(arguments),
                Formula::Eq(left, right) | Formula::AtMost(left, right) => terms(&[*left, *right]),
                Formula::And(parts) | Formula::Or(parts) => {
                    parts.iter().copied().map(Subtree::Formula).collect()
                }
                Formula::Not(part) | Formula::Forall(_, part) | Formula::Exists(_, part) => {
                    vec![Subtree::Formula(*part)]
                }
            },
        }
    }

    /// Visits each node once, in the order of writing. It goes below a node only if `enters` says so.
    pub fn walk(&self, root: Subtree, mut enters: impl FnMut(Subtree) -> bool) {
        let mut seen = FxHashSet::default();
        let mut pending = vec![root];
        while let Some(node) = pending.pop() {
            if seen.insert(node) && enters(node) {
                pending.extend(self.children(node).into_iter().rev());
            }
        }
    }

    /// The quantified parts of a formula that are within no other.
    pub fn outermost_quantifiers(&self, formula: FormulaId) -> Vec<FormulaId> {
        let mut found = Vec::new();
        self.walk(Subtree::Formula(formula), |node| match node {
            Subtree::Formula(part)
                if matches!(self.formula(part), Formula::Forall(..) | Formula::Exists(..)) =>
            {
                found.push(part);
                false
            }
            _ => true,
        });
        found
    }

    /// The variables that a formula's own quantifier binds.
    pub fn bound_variables(&self, formula: FormulaId) -> &[VarId] {
        match self.formula(formula) {
            Formula::Forall(bound, _) | Formula::Exists(bound, _) => bound,
            _ => &[],
        }
    }

    /// A quantified formula's body at some values, in which no variable is one that a quantifier binds. `None` unless
    /// they have the sorts of its variables.
    pub fn body_at(&mut self, formula: FormulaId, values: &[TermId]) -> Option<FormulaId> {
        let (Formula::Forall(bound, mut body) | Formula::Exists(bound, mut body)) =
            self.formula(formula).clone()
        else {
            return None;
        };
        let sorts = bound.iter().map(|&variable| self.var_sort(variable));
        if !sorts.eq(values.iter().map(|&value| self.sort_of(value))) {
            return None;
        }
        for (&variable, &value) in bound.iter().zip(values) {
            let variable = self.var(variable);
            body = self.replace(body, variable, value);
        }
        Some(body)
    }

    /// The names of a sentence's symbols, without the constants of declared sorts.
    pub fn outline<'a>(&self, sentence: FormulaId, signature: &'a Signature) -> BTreeSet<&'a str> {
        let mut names = BTreeSet::new();
        self.walk(Subtree::Formula(sentence), |node| {
            names.extend(match node {
                Subtree::Formula(formula) => match self.formula(formula) {
                    Formula::Pred(symbol, _) => Some(&*signature.symbol(*symbol).name),
                    Formula::Distinct(_) => Some("distinct"),
                    _ => None,
                },
                Subtree::Term(term) => match self.term(term) {
                    Term::App(_, arguments)
                        if arguments.is_empty() && signature.sort(self.sort_of(term)).is_declared() =>
                    {
                        None
                    }
                    Term::App(symbol, _) => Some(&*signature.symbol(*symbol).name),
                    _ => None,
                },
            });
            true
        });
        names
    }

    /// The parts of a conjunction, however it is nested. Any other formula is its own only part.
    pub fn conjuncts(&self, formula: FormulaId) -> Vec<FormulaId> {
        let mut found = Vec::new();
        self.walk(Subtree::Formula(formula), |node| match node {
            Subtree::Formula(part) if !matches!(self.formula(part), Formula::And(_)) => {
                found.push(part);
                false
            }
            _ => true,
        });
        found
    }
}
