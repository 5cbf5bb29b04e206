//! Plain text for a terminal.

mod argument;
mod check;
mod lines;
mod models;
mod problems;

pub(crate) use check::{after_verdicts, verdict};
pub(crate) use models::{closing, solution, support};
pub(crate) use problems::problems;
