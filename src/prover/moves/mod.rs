//! The steps that are worth trying in a case.

pub(super) mod candidate;
pub(super) mod chains;
pub(super) mod escapes;
pub(super) mod factors;
pub(super) mod induction;
pub(super) mod sentences;
pub(super) mod state;
pub(super) mod widening;
