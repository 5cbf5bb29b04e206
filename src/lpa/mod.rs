//! Logical Protocol Analysis: the model finder and the shapes analyzer in turn.

mod outcome;

pub(crate) use outcome::Explanation;
pub use outcome::{Analysis, Execution, Goal, Verdict};
