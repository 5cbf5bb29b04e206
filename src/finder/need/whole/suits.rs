//! Which theories the solver is given whole.

use crate::finder::need::compile::{Program, Purpose};
use crate::logic::{Formula, SortId, Term, TermId, Theory};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// A theory with a longer `distinct`, enumeration or split is a directory, which the solver is better spared.
const DIRECTORY: usize = 500;

/// Whether the theory has no quantifier and no directory, and has a constant for each sort that it uses.
pub fn suits(theory: &Theory) -> bool {
    let signature = &theory.signature;
    let syntax = &theory.syntax;
    let constants = signature.symbols().filter(|(_, symbol)| symbol.arguments.is_empty());
    let named: BTreeSet<_> = constants.filter_map(|(_, symbol)| symbol.result).collect();
    let is_named = |sort: SortId| named.contains(&sort) || signature.sort(sort).is_enumerated();
    let is_small = signature.sorts().all(|(_, sort)| sort.values.len() <= DIRECTORY);
    let mut formulas: Vec<_> = theory.assertions.iter().map(|assertion| assertion.formula).collect();
    let mut seen = FxHashSet::default();
    let mut terms = Vec::<TermId>::new();
    let mut seen_terms = FxHashSet::default();
    while let Some(id) = formulas.pop() {
        match syntax.formula(id) {
            _ if !seen.insert(id) => {}
            Formula::Forall(..) | Formula::Exists(..) | Formula::AtMost(..) => return false,
            Formula::Distinct(all) if all.len() > DIRECTORY => return false,
            Formula::Pred(_, all) | Formula::Distinct(all) => terms.extend(all.iter()),
            Formula::Eq(left, right) => terms.extend([left, right]),
            Formula::Not(inner) => formulas.push(*inner),
            Formula::And(parts) | Formula::Or(parts) => formulas.extend(parts.iter()),
        }
        while let Some(term) = terms.pop() {
            match syntax.term(term) {
                _ if !seen_terms.insert(term) => {}
                Term::App(_, arguments) => terms.extend(arguments.iter()),
                Term::Ite(condition, then, otherwise) => {
                    formulas.push(*condition);
                    terms.extend([then, otherwise]);
                }
                _ => {}
            }
        }
    }
    is_small && signature.symbols().all(|(_, symbol)| symbol.columns().all(is_named))
}

/// Whether a program has a directory's split, or is a large table with hardly any. The chase does those faster.
pub fn is_data(program: &Program) -> bool {
    let asserted = || program.sequents.iter().filter(|sequent| sequent.purpose == Purpose::Assertion);
    let splits = asserted().filter(|sequent| sequent.is_split()).count();
    asserted().any(|sequent| sequent.disjuncts.len() > DIRECTORY)
        || asserted().count() > 4 * DIRECTORY + 100 * splits
}
