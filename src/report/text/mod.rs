//! Plain text for a terminal.

mod lines;
mod models;
mod problems;

pub(crate) use models::{closing, solution, support};
pub(crate) use problems::problems;
