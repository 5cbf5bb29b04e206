//! The loop that lists executions, and the ways to run it.

pub(super) mod algorithm;
pub(super) mod alone;
pub(super) mod attempts;
pub(super) mod enrich;
pub(super) mod folding;
pub(super) mod listing;
pub(super) mod sentence;
mod slices;
pub(super) mod strategy;
