//! How much of a directory a solver would have to go through. Its time can grow with the square of that.

use crate::kernel::{Lemma, LemmaStep, Policy};
use crate::logic::{FormulaId, Subtree, Term};
use rustc_hash::FxHashSet;

/// Unless a proof is required, no lemma is sought or checked among more constants than this.
const MOST_CONSTANTS: usize = 600;

pub(super) fn is_large(policy: &Policy) -> bool {
    has_many_constants(policy, policy.families.values().flatten())
}

pub(super) fn assumes_much(lemma: &Lemma, policy: &Policy) -> bool {
    let assumed = lemma.steps.iter().filter_map(|step| match step {
        LemmaStep::Assume(outline) => policy.families.get(outline),
        _ => None,
    });
    has_many_constants(policy, assumed.flatten())
}

fn has_many_constants<'a>(policy: &Policy, mut sentences: impl Iterator<Item = &'a FormulaId>) -> bool {
    let mut constants = FxHashSet::default();
    sentences.any(|&sentence| {
        policy.syntax.walk(Subtree::Formula(sentence), |node| {
            if let Subtree::Term(term) = node
                && let Term::App(symbol, arguments) = policy.syntax.term(term)
                && arguments.is_empty()
            {
                constants.insert(*symbol);
            }
            true
        });
        constants.len() > MOST_CONSTANTS
    })
}
