//! What model finding yields.

use crate::base::Error;
use crate::logic::{Fact, Model, Origin};
use std::time::Duration;

/// How a search ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Status {
    /// Every model within the bounds is an image of one that was found.
    Complete,
    /// As many models were found as were asked for. There may be more.
    Counted,
    /// A limit, an `unknown` or a fault ended the search. There may be more.
    Stopped(Error),
}

impl Status {
    /// Whether the models found are a set of support.
    pub fn is_complete(&self) -> bool {
        matches!(self, Status::Complete)
    }
}

/// The sizes of model that a result speaks for.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Coverage {
    /// The most elements of each bounded sort. Empty if the search had no bounds.
    pub bounds: Vec<(String, u32)>,
    /// The bounds, if any, cut nothing off: larger models are images of the same minimal ones.
    pub every_size: bool,
    /// Razor chose some of the bounds, because saturation did not end without them.
    pub fell_back: bool,
    /// The minimal joint models are infinite, so finite models with the same skeletons stand in for them.
    /// Every execution is an image of a listed skeleton, but not every model is an image of a listed model.
    pub has_stand_ins: bool,
}

/// Counts and times of a run. The counts depend on the input and the solver only.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Stats {
    /// Satisfiability checks.
    pub checks: usize,
    /// Time spent waiting for the solver.
    pub solver_time: Duration,
    /// Time from start to end.
    pub total_time: Duration,
}

/// Why a fact is in a model.
#[derive(Clone, Debug)]
pub(crate) struct Reason {
    pub fact: Fact,
    pub origin: Origin,
    pub premises: Vec<Fact>,
    /// The assertion allows other cases too.
    pub is_case: bool,
    /// The fact was stated of other elements, which this made equal to its own.
    pub equated_by: Option<Origin>,
}

/// One model of a set of support.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Solution {
    /// The model, in the theory's own signature.
    pub model: Model,
    /// In the order of derivation. Empty unless they were asked for and the algorithm is `need`.
    pub(crate) reasons: Vec<Reason>,
    /// Only under [`Runaway::Cut`](super::Runaway::Cut): some function values or witnesses are left out.
    pub(crate) is_partial: bool,
}

/// The result of [`find_models`](super::find_models).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Support {
    /// In the order found.
    pub solutions: Vec<Solution>,
    /// How the search ended.
    pub status: Status,
    /// The sizes that it speaks for.
    pub coverage: Coverage,
    /// Counts and times.
    pub stats: Stats,
    /// If explanations were asked for and there is no model: assertions that conflict.
    pub(crate) conflict: Vec<Origin>,
}
