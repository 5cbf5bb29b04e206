//! The search for proofs. Nothing here is trusted: it only proposes steps, and the kernel makes their cases.

mod attack;
mod knowledge;
mod matching;
mod moves;
mod policy;
mod prove;
mod refusals;
mod search;
mod tree;

pub(crate) use policy::{PosedPolicy, prove_under};
pub(crate) use prove::{Effort, Finding, Unproved, prove, tidied};
