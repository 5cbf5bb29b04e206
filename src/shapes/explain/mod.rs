//! The search as an argument: a small one is run again, and each case is kept with why its alternatives fail.
//! Nothing here bears on a result, and the search proper records nothing for it.

mod miss;
mod refusals;
mod search;
mod tree;

pub(crate) use search::argue;
pub(crate) use tree::{Argument, Case, Clash, Fate, Miss, Need, Obstacle, Way};
