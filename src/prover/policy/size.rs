//! How much of a directory a solver would have to go through. Its time can grow with the square of that.

use crate::kernel::{Lemma, LemmaStep, Policy};
use crate::logic::{FormulaId, Subtree, Term};
use crate::solver::Logic;
use rustc_hash::FxHashSet;

/// Unless a proof is required, no lemma is sought among more constants than this.
const MOST_TO_SEARCH: usize = 600;
/// A check is one question, so it may have more. With numbers it may not, since arithmetic is slower.
const MOST_TO_CHECK: usize = 2_500;

pub(super) fn is_large(policy: &Policy) -> bool {
    has_more_constants(policy, policy.families.values().flatten(), MOST_TO_SEARCH)
}

pub(super) fn assumes_much(lemma: &Lemma, policy: &Policy) -> bool {
    let assumed = lemma.steps.iter().filter_map(|step| match step {
        LemmaStep::Assume(outline) => policy.families.get(outline),
        _ => None,
    });
    let signature = &policy.lexicon.signature;
    let logic = Logic::without_quantifiers(|numbers| signature.sort_of_numbers(numbers).is_some());
    let most = if logic == Logic::Ground { MOST_TO_CHECK } else { MOST_TO_SEARCH };
    has_more_constants(policy, assumed.flatten(), most)
}

fn has_more_constants<'a>(
    policy: &Policy,
    mut sentences: impl Iterator<Item = &'a FormulaId>,
    most: usize,
) -> bool {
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
        constants.len() > most
    })
}
