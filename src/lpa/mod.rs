//! Logical Protocol Analysis: the model finder and the shapes analyzer in turn.
//!
//! A problem becomes a `theory`. The `search` takes its minimal models, and has each `readback` as a skeleton.
//! Each of the `goals` gets its verdict from [`decide`].

mod evidence;
mod goals;
mod options;
mod outcome;
mod readback;
mod run;
mod search;
mod spec;
#[cfg(test)]
mod tests;
mod theory;

pub use evidence::Proofs;
pub(crate) use evidence::{Evidence, Theorem};
pub(crate) use goals::decide::{Known, decide};
pub(crate) use goals::decision::{
    Answer, Counterexample, Decision, Doubt, Example, Impossibility, Possibility, Premise,
};
pub(crate) use goals::question::Question;
pub(crate) use goals::scenario::{Inputs, NumberedProblem, Scenario};
pub use options::{Listing, LpaOptions, Progress};
pub(crate) use outcome::MarkedCoincidence;
pub use outcome::{Analysis, Assumed, Conclusion, Execution, Goal, Verdict};
pub use run::analyze;
pub(crate) use run::{protocol_script, select, shapes_only};
pub(crate) use theory::symbols::Symbols;
