//! Proofs as text.

mod captions;
mod file;
mod lemmas;
mod sentence;
mod steps;
mod terms;
mod tree;

pub(super) use file::{entry, file};
