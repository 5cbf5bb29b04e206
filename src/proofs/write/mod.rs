//! Proofs as text.

mod captions;
mod file;
mod lemmas;
mod sentence;
mod steps;
mod terms;

pub(super) use file::{entry, file};
