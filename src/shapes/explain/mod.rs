//! The record of a search as an argument: each case, with why its alternatives fail. Nothing here bears on a result.

mod miss;
mod reading;
mod refusals;
mod tree;

pub(crate) use reading::argue;
pub(crate) use tree::{ArguedCase, Argument, Clash, Fate, Miss, NeededPart, Obstacle, Way};
