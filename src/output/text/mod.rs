//! Plain text for a terminal.

mod argument;
mod check;
mod lines;
mod models;
pub(crate) mod policies;
mod problems;
mod verification;

pub(crate) use check::{after_verdicts, verdict};
pub(crate) use models::{closing, solution, support};
pub(crate) use problems::problems;
pub(crate) use verification::verification;
