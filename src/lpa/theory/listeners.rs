//! A listener only asks whether the adversary can derive a message. So no policy may forbid one.
//!
//! "Every strand that has begun is a sender" would, and every secret would then seem to be kept. Where a scenario or a
//! goal has a listener, the policy's universal quantifiers therefore pass over listeners. A run that satisfies the
//! policy then still does with a listener added.

use super::vocabulary::RoleSymbols;
use super::writer::Writer;
use crate::logic::{Formula, FormulaId, Provenance, SymbolId, Term, TermId, VarId};
use crate::protocol::Sort;
use rustc_hash::{FxHashMap, FxHashSet};

/// Rewrites all that the user has asserted so far.
pub(in crate::lpa) fn pass_over_listeners(writer: &Writer) {
    let vocabulary = writer.vocabulary;
    let Some(listener) = vocabulary.role(&vocabulary.protocol.listener) else { return };
    let mut guard = Guard { writer, listener, done: FxHashMap::default() };
    let mut assertions = std::mem::take(&mut writer.theory.borrow_mut().assertions);
    for assertion in assertions.iter_mut().filter(|own| own.origin.provenance == Provenance::User) {
        assertion.formula = guard.formula(assertion.formula, Polarity::Asserted);
    }
    writer.theory.borrow_mut().assertions = assertions;
}

/// Whether a sentence has one of the listener's predicates.
pub(in crate::lpa) fn names_listener(writer: &Writer, sentence: FormulaId) -> bool {
    let is_listeners =
        |symbol| writer.vocabulary.role_spoken_of(symbol).is_some_and(|role| role.is_listener());
    let mut pending = vec![sentence];
    let mut seen = FxHashSet::default();
    while let Some(id) = pending.pop() {
        let formula = writer.syntax().formula(id).clone();
        match &formula {
            _ if !seen.insert(id) => {}
            Formula::Pred(symbol, _) if is_listeners(*symbol) => return true,
            Formula::And(parts) | Formula::Or(parts) => pending.extend(parts.iter()),
            Formula::Not(part) | Formula::Forall(_, part) | Formula::Exists(_, part) => pending.push(*part),
            _ => {}
        }
    }
    false
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Polarity {
    Asserted,
    Denied,
    /// In the condition of an `ite`, where every quantifier may act as a universal one.
    Tested,
}

impl Polarity {
    fn opposite(self) -> Polarity {
        match self {
            Polarity::Asserted => Polarity::Denied,
            Polarity::Denied => Polarity::Asserted,
            Polarity::Tested => Polarity::Tested,
        }
    }
}

struct Guard<'w, 'a> {
    writer: &'w Writer<'a>,
    listener: &'w RoleSymbols,
    done: FxHashMap<(FormulaId, Polarity), FormulaId>,
}

impl Guard<'_, '_> {
    fn formula(&mut self, id: FormulaId, polarity: Polarity) -> FormulaId {
        if let Some(&known) = self.done.get(&(id, polarity)) {
            return known;
        }
        let writer = self.writer;
        let formula = writer.syntax().formula(id).clone();
        let rewritten = match &formula {
            Formula::Not(part) => {
                let part = self.formula(*part, polarity.opposite());
                writer.syntax().not(part)
            }
            Formula::And(parts) | Formula::Or(parts) => {
                let new: Vec<_> = parts.iter().map(|&part| self.formula(part, polarity)).collect();
                match formula {
                    _ if new[..] == parts[..] => id,
                    Formula::And(_) => writer.all(&new),
                    _ => writer.any(&new),
                }
            }
            Formula::Forall(bound, body) => {
                let mut cases = vec![self.formula(*body, polarity)];
                if polarity != Polarity::Denied {
                    cases.extend(bound.iter().filter_map(|&var| self.is_listener(var, *body, true)));
                }
                let body = writer.any(&cases);
                writer.syntax().forall(bound, body)
            }
            Formula::Exists(bound, body) => {
                let mut parts = vec![self.formula(*body, polarity)];
                if polarity != Polarity::Asserted {
                    let tests: Vec<_> =
                        bound.iter().filter_map(|&var| self.is_listener(var, *body, false)).collect();
                    parts.extend(tests.into_iter().map(|test| writer.syntax().not(test)));
                }
                let body = writer.all(&parts);
                writer.syntax().exists(bound, body)
            }
            Formula::Pred(_, terms) | Formula::Distinct(terms) => self.conditions(id, terms),
            Formula::Eq(left, right) | Formula::AtMost(left, right) => self.conditions(id, &[*left, *right]),
        };
        self.done.insert((id, polarity), rewritten);
        rewritten
    }

    /// The atom, with the conditions of the `ite`s in its terms rewritten. Outer ones go first.
    fn conditions(&mut self, mut atom: FormulaId, terms: &[TermId]) -> FormulaId {
        let writer = self.writer;
        let mut pending = terms.to_vec();
        let mut seen = FxHashSet::default();
        while let Some(id) = pending.pop() {
            let term = writer.syntax().term(id).clone();
            match term {
                Term::Var(_) | Term::Value(..) => {}
                _ if !seen.insert(id) => {}
                Term::App(_, arguments) => pending.extend(arguments.iter()),
                Term::Sum(sum) => pending.extend(sum.parts.iter().map(|part| part.0)),
                Term::Floor(inner) => pending.push(inner),
                Term::Ite(condition, then, otherwise) => {
                    let guarded = self.formula(condition, Polarity::Tested);
                    if guarded != condition {
                        let new = writer.syntax().ite(guarded, then, otherwise);
                        atom = writer.syntax().replace(atom, id, new);
                    }
                    pending.extend([then, otherwise]);
                }
            }
        }
        atom
    }

    /// Says that a strand is a listener, or that a node is a listener's. `None` for a variable of another sort, and where
    /// the body has the value `anyway` for each listener.
    fn is_listener(&self, var: VarId, body: FormulaId, anyway: bool) -> Option<FormulaId> {
        let writer = self.writer;
        let vocabulary = writer.vocabulary;
        let sort = writer.syntax().var_sort(var);
        let nodes = vocabulary.nodes.as_ref().filter(|nodes| nodes.sort == sort);
        if nodes.is_none() && sort != vocabulary.sorts[&Sort::Strd] {
            return None;
        }
        let variable = writer.syntax().var(var);
        if self.value(body, variable, &mut FxHashMap::default()) == Some(anyway) {
            return None;
        }
        let listens = |strand| writer.holds(self.listener.height, &[strand, writer.height(1)]);
        let Some(nodes) = nodes else { return Some(listens(variable)) };
        let [s] = writer.variables(["s"], &Sort::Strd);
        let [i] = writer.variables(["i"], &Sort::Indx);
        let is_there = writer.all(&[writer.holds(nodes.place, &[variable, s, i]), listens(s)]);
        Some(writer.some(i, writer.some(s, is_there)))
    }

    /// The formula's value where a variable is a listener, if that follows from its having none of the protocol's roles.
    fn value(
        &self,
        id: FormulaId,
        variable: TermId,
        known: &mut FxHashMap<FormulaId, Option<bool>>,
    ) -> Option<bool> {
        if let Some(&value) = known.get(&id) {
            return value;
        }
        let formula = self.writer.syntax().formula(id).clone();
        let value = match &formula {
            Formula::Not(inner) => self.value(*inner, variable, known).map(|value| !value),
            Formula::Forall(_, body) | Formula::Exists(_, body) => self.value(*body, variable, known),
            Formula::And(parts) | Formula::Or(parts) => {
                let decisive = matches!(formula, Formula::Or(_));
                let values: Vec<_> = parts.iter().map(|&part| self.value(part, variable, known)).collect();
                match values.contains(&Some(decisive)) {
                    true => Some(decisive),
                    false => (!values.contains(&None)).then_some(!decisive),
                }
            }
            Formula::Pred(symbol, arguments) => {
                (self.is_of_regular_role(*symbol) && arguments.contains(&variable)).then_some(false)
            }
            _ => None,
        };
        known.insert(id, value);
        value
    }

    fn is_of_regular_role(&self, symbol: SymbolId) -> bool {
        self.writer.vocabulary.role_spoken_of(symbol).is_some_and(|role| !role.is_listener())
    }
}
