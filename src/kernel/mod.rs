//! The proof kernel. It checks that a goal holds in every run, and searches for nothing.
//!
//! A [`ProofCase`] describes part of an unknown run that violates the goal. Each step of a [`Proof`] names one of the
//! `rules` and its arguments, and the kernel itself makes the cases that follow, so none can be left out. The `laws`
//! then add to each case what is forced, and close it if it is absurd. The goal is proved when no case is left.
//!
//! To review a rule or a law, ask one question: does each run that fits the case fit one of the cases that it makes?
//! To forget something about a case is always sound.
//!
//! # Time
//!
//! A run's nodes are partially ordered. The kernel also puts them in one sequence, its *time*: any that respects that
//! order, and in which the sections happen one by one as the store demands. A leak comes just before its node. After
//! each transmission or leak the adversary works out what it can, simplest derivations first, and each message that
//! it gets has a *moment* of its own. So whatever happens has a first time. It splits a pair as soon as it has it, and
//! has a product as soon as it has the factors. Within a *scope* it uses only what causally precedes some node, so
//! a wider scope gives it each message no later.
//!
//! # Which runs
//!
//! The strands of the goal's antecedent have the assumptions of the roles that it names. A run has a compromise only
//! if the antecedent says so, and a value is `long-term` only if the antecedent or a strand's role says so.

mod case;
mod check;
mod context;
mod laws;
mod lemma;
mod pattern;
mod policy;
mod proof;
mod rules;
mod unify;

pub(crate) use case::{CaseKind, CaseStrand, Knows, ProofCase, Time};
pub(crate) use check::check;
pub(crate) use context::{Kernel, STEP_SERIALS};
pub(crate) use lemma::{GroundTerm, Lemma, LemmaConstant, LemmaStep, Outline, Quantifier, with_lemmas};
pub(crate) use pattern::{WILDCARD, clear_parts, is_instance, is_well_sorted, is_wildcard};
pub(crate) use policy::{LemmaDerivation, Lexicon, Policy, Sense, check_under};
pub(crate) use proof::{
    Absence, Ground, Inference, Premise, Proof, ProofStep, Refusal, Rejection, Situation,
};
pub(crate) use unify::{DEEPEST_TERM, clash};

#[cfg(test)]
mod tests;
