//! Puts one term in the place of another.

use super::{Formula, FormulaId, Linear, Measure, Syntax, Term, TermId};
use rustc_hash::FxHashMap;

struct Replacer<'a> {
    syntax: &'a mut Syntax,
    old: TermId,
    terms: FxHashMap<TermId, TermId>,
    formulas: FxHashMap<FormulaId, FormulaId>,
}

impl Syntax {
    /// The formula with `new` for each `old`. No quantifier in the formula may bind a variable of `new`.
    pub fn replace(&mut self, formula: FormulaId, old: TermId, new: TermId) -> FormulaId {
        let terms = FxHashMap::from_iter([(old, new)]);
        Replacer { syntax: self, old, terms, formulas: FxHashMap::default() }.formula(formula)
    }
}

impl Replacer<'_> {
    fn may_have_it(&self, measure: &Measure) -> bool {
        let old = self.syntax.term_measure(self.old);
        measure.depth > old.depth && old.free.iter().all(|var| measure.free.contains(var))
    }

    fn all(&mut self, terms: &[TermId]) -> Vec<TermId> {
        terms.iter().map(|&term| self.term(term)).collect()
    }

    fn term(&mut self, id: TermId) -> TermId {
        if let Some(&known) = self.terms.get(&id) {
            return known;
        }
        let sort = self.syntax.sort_of(id);
        let replaced = match self.syntax.term(id).clone() {
            _ if !self.may_have_it(self.syntax.term_measure(id)) => id,
            Term::Var(_) | Term::Value(..) => id,
            Term::App(symbol, arguments) => {
                let arguments = self.all(&arguments);
                self.syntax.app(symbol, &arguments, sort)
            }
            Term::Ite(condition, then, otherwise) => {
                let condition = self.formula(condition);
                let then = self.term(then);
                let otherwise = self.term(otherwise);
                self.syntax.ite(condition, then, otherwise)
            }
            Term::Sum(sum) => {
                let parts = sum.parts.iter().map(|(part, factor)| {
                    let part = self.term(*part);
                    self.syntax.linear(part).times(factor)
                });
                let sum = Linear::sum(parts.chain([Linear::constant(sum.constant.clone())]));
                self.syntax.sum(sum, sort)
            }
            Term::Floor(inner) => {
                let inner = self.term(inner);
                self.syntax.floor(inner, sort)
            }
        };
        self.terms.insert(id, replaced);
        replaced
    }

    fn formula(&mut self, id: FormulaId) -> FormulaId {
        if let Some(&known) = self.formulas.get(&id) {
            return known;
        }
        let formula = self.syntax.formula(id).clone();
        let (terms, parts): (&[TermId], &[FormulaId]) = match &formula {
            _ if !self.may_have_it(self.syntax.measure(id)) => return id,
            Formula::Pred(_, terms) | Formula::Distinct(terms) => (terms, &[]),
            Formula::Eq(left, right) | Formula::AtMost(left, right) => (&[*left, *right], &[]),
            Formula::And(parts) | Formula::Or(parts) => (&[], parts),
            Formula::Not(part) | Formula::Forall(_, part) | Formula::Exists(_, part) => (&[], &[*part]),
        };
        let terms = self.all(terms);
        let parts: Vec<_> = parts.iter().map(|&part| self.formula(part)).collect();
        let replaced = match &formula {
            Formula::Pred(symbol, _) => self.syntax.pred(*symbol, &terms),
            Formula::Distinct(_) => self.syntax.distinct(&terms),
            Formula::Eq(..) => self.syntax.eq(terms[0], terms[1]),
            Formula::AtMost(..) => self.syntax.at_most(terms[0], terms[1]),
            Formula::And(_) => self.syntax.and(parts),
            Formula::Or(_) => self.syntax.or(parts),
            Formula::Not(_) => self.syntax.not(parts[0]),
            Formula::Forall(bound, _) => self.syntax.forall(bound, parts[0]),
            Formula::Exists(bound, _) => self.syntax.exists(bound, parts[0]),
        };
        self.formulas.insert(id, replaced);
        replaced
    }
}
