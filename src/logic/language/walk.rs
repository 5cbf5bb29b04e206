//! Goes through the parts of a formula. A part that is shared is visited once.

use super::{Formula, FormulaId, SymbolId, Syntax, Term, TermId};
use rustc_hash::FxHashSet;

/// A formula, or its negation if the flag is false.
pub(crate) type Signed = (FormulaId, bool);

/// A subformula with its polarity, or a subterm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Piece {
    Formula(Signed),
    Term(TermId),
}

impl Syntax {
    /// Every piece of some formulas, outer ones first. The condition of an `ite` has both polarities.
    pub fn pieces(&self, roots: impl IntoIterator<Item = Signed>) -> impl Iterator<Item = Piece> {
        let mut pending: Vec<Piece> = roots.into_iter().map(Piece::Formula).collect();
        pending.reverse();
        let mut seen = FxHashSet::default();
        std::iter::from_fn(move || {
            let piece = std::iter::from_fn(|| pending.pop()).find(|&piece| seen.insert(piece))?;
            let start = pending.len();
            self.push_parts(piece, &mut pending);
            pending[start..].reverse();
            Some(piece)
        })
    }

    fn push_parts(&self, piece: Piece, parts: &mut Vec<Piece>) {
        match piece {
            Piece::Formula((id, sign)) => match self.formula(id) {
                Formula::Pred(_, terms) | Formula::Distinct(terms) => {
                    parts.extend(terms.iter().copied().map(Piece::Term))
                }
                Formula::Eq(left, right) | Formula::AtMost(left, right) => {
                    parts.extend([Piece::Term(*left), Piece::Term(*right)])
                }
                Formula::Not(inner) => parts.push(Piece::Formula((*inner, !sign))),
                Formula::And(inner) | Formula::Or(inner) => {
                    parts.extend(inner.iter().map(|&part| Piece::Formula((part, sign))))
                }
                Formula::Forall(_, body) | Formula::Exists(_, body) => {
                    parts.push(Piece::Formula((*body, sign)))
                }
            },
            Piece::Term(id) => match self.term(id) {
                Term::Var(_) | Term::Value(..) => {}
                Term::App(_, arguments) => parts.extend(arguments.iter().copied().map(Piece::Term)),
                Term::Ite(condition, then, otherwise) => {
                    parts.extend([true, false].map(|sign| Piece::Formula((*condition, sign))));
                    parts.extend([Piece::Term(*then), Piece::Term(*otherwise)]);
                }
                Term::Sum(sum) => parts.extend(sum.parts.iter().map(|part| Piece::Term(part.0))),
                Term::Floor(inner) => parts.push(Piece::Term(*inner)),
            },
        }
    }

    /// The predicate or function at the head of a piece.
    pub fn head(&self, piece: Piece) -> Option<SymbolId> {
        match piece {
            Piece::Formula((id, _)) => match self.formula(id) {
                Formula::Pred(symbol, _) => Some(*symbol),
                _ => None,
            },
            Piece::Term(id) => match self.term(id) {
                Term::App(symbol, _) => Some(*symbol),
                _ => None,
            },
        }
    }

    pub fn symbols_in(&self, formula: FormulaId) -> FxHashSet<SymbolId> {
        self.pieces([(formula, true)]).filter_map(|piece| self.head(piece)).collect()
    }

    /// The same claim, with no negation outermost.
    pub fn without_negation(&self, (id, sign): Signed) -> Signed {
        match self.formula(id) {
            Formula::Not(inner) => (*inner, !sign),
            _ => (id, sign),
        }
    }

    /// The two sides, if [`Syntax::iff`] could have made the formula.
    pub fn as_iff(&self, formula: FormulaId) -> Option<[FormulaId; 2]> {
        let implication = |id: FormulaId| match self.formula(id) {
            Formula::Or(parts) if parts.len() == 2 => {
                Some((self.without_negation((parts[0], false)), parts[1]))
            }
            _ => None,
        };
        let Formula::And(directions) = self.formula(formula) else { return None };
        let [forwards, backwards] = directions[..] else { return None };
        let (first_premise, right) = implication(forwards)?;
        let (second_premise, left) = implication(backwards)?;
        let is_mutual = first_premise == self.without_negation((left, true))
            && second_premise == self.without_negation((right, true));
        is_mutual.then_some([left, right])
    }

    /// The formula that a signed one stands for.
    pub fn signed(&mut self, (id, sign): Signed) -> FormulaId {
        if sign { id } else { self.not(id) }
    }

    /// The parts that must all hold for a claim to hold, each once. `(not (or a (and b c)))` has two.
    pub fn signed_conjuncts(&self, claim: Signed) -> Vec<Signed> {
        let mut found = Vec::new();
        let mut seen = FxHashSet::default();
        let mut pending = vec![claim];
        while let Some(next) = pending.pop() {
            let (id, sign) = self.without_negation(next);
            match (self.formula(id), sign) {
                _ if !seen.insert((id, sign)) => {}
                (Formula::And(parts), true) | (Formula::Or(parts), false) => {
                    pending.extend(parts.iter().rev().map(|&part| (part, sign)))
                }
                _ => found.push((id, sign)),
            }
        }
        found
    }

    /// The parts of which one must hold for a claim to hold, each once.
    pub fn disjuncts(&self, (id, sign): Signed) -> Vec<Signed> {
        self.signed_conjuncts((id, !sign)).into_iter().map(|(part, sign)| (part, !sign)).collect()
    }
}
