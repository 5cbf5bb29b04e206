//! The weakest policies, within a family, that make violated goals hold.
//!
//! The `search` adds an `axiom` that rules out a counterexample, looks for the next, and weakens what it ends with.
//! Then it looks for `alternatives`. Each policy gets a `proof` before it is shown.

mod alternatives;
mod axiom;
mod candidates;
mod family;
mod memory;
mod outcome;
mod proof;
mod received;
mod run;
mod search;
#[cfg(test)]
mod tests;
mod trials;
mod ways;

pub(crate) use outcome::Announcement;
pub use outcome::{Suggestion, Suggestions};
pub use run::suggest;
pub(crate) use run::suggest_each;
