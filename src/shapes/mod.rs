//! The shapes of a point of view: the [`Analyzer`] trait, the built-in search, and the `cpsa4` process.
//!
//! The `search` takes one of its `branches`, makes the `cohort` of one test, and has `reduce` tidy each member.
//! `explain` reads its record, to say why branches die.

mod analyzer;
mod branches;
mod cohort;
mod cpsa;
mod explain;
mod forced;
mod reduce;
mod search;

pub use analyzer::{Analyzer, Outcome, Request, Stop};
pub(crate) use branches::draft::normalize;
pub(crate) use branches::restrict::{without_probes, without_strands};
pub use cpsa::Cpsa;
pub(crate) use explain::{ArguedCase, Argument, Clash, Fate, Miss, NeededPart, Obstacle, Way, argue};
pub(crate) use forced::Forced;
pub use search::queue::Builtin;

#[cfg(test)]
pub(crate) mod tests;
