//! The search for proofs. Nothing here is trusted: it only proposes steps, and the kernel makes their cases.

mod attack;
mod knowledge;
mod matching;
mod moves;
mod prove;
mod search;
mod tree;

pub(crate) use prove::{Effort, Finding, Unproved, prove, tidied};
