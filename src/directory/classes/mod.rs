//! Puts the rows of each list into a few classes, by what the rules can read of them.
//!
//! Say that a gate admits only the 20,000 badges of a list, and that a rule reads `(level (team d))`. Then the search
//! is told that a member of the list has the level `mid` or the level `high`, and needs none of their names.

mod features;
mod partition;
mod patterns;

pub(super) use partition::{Classification, classify};
pub(super) use patterns::RulePatterns;
