//! Proofs under a policy.
//!
//! A *lemma* is a rule, like a `defrule`, that follows from the policy and the skeleton axioms. The kernel asserts its
//! antecedent, denies each of its cases, adds the sentences and instances that its steps name, and asks a solver whether
//! all that is unsatisfiable. If so, the proof may use the lemma as it uses any rule.

mod check;
mod derivation;
mod form;
mod sentences;
mod translation;

pub(crate) use check::check_under;
pub(crate) use derivation::LemmaDerivation;
pub(crate) use sentences::Policy;
pub(crate) use translation::{Lexicon, Sense};
