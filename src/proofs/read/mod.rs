//! Text to proofs. A fault here can only have a true proof refused, or another checked in its place.

mod file;
mod lemmas;
mod sentence;
mod steps;
mod terms;

pub(super) use file::{ProofEntry, ReadProof, entries, proof};
