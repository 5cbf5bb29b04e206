//! The sentences that a lemma may assume.

use super::translation::Lexicon;
use crate::kernel::lemma::Outline;
use crate::logic::{FormulaId, Syntax};
use std::collections::{BTreeMap, BTreeSet};

/// A policy with the skeleton axioms. All its sentences are true of every run that the proof is about.
pub(crate) struct Policy {
    pub lexicon: Lexicon,
    pub syntax: Syntax,
    pub families: BTreeMap<Outline, Vec<FormulaId>>,
}

impl Policy {
    pub fn new(lexicon: Lexicon, syntax: Syntax, sentences: &[FormulaId]) -> Policy {
        let mut families: BTreeMap<BTreeSet<&str>, Vec<FormulaId>> = BTreeMap::new();
        for conjunct in sentences.iter().flat_map(|&sentence| syntax.conjuncts(sentence)) {
            families.entry(syntax.outline(conjunct, &lexicon.signature)).or_default().push(conjunct);
        }
        let owned =
            |(names, members): (BTreeSet<&str>, _)| (names.into_iter().map(String::from).collect(), members);
        let families = families.into_iter().map(owned).collect();
        Policy { lexicon, syntax, families }
    }
}
