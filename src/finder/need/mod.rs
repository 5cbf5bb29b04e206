//! Grounding by need. The theory becomes sequents; the chase builds the structure that the solver's choices
//! justify; the solver sees ground instances only, and owns the case splits and the final `unsat`.
//!
//! The stages are `compile`, `chase`, `cones`, `dialogue` and `minimize`. `bounding` runs them, or `whole` in their place.

mod bounding;
mod chase;
mod compile;
mod cones;
mod dialogue;
mod minimize;
mod whole;

pub(super) use bounding::{NeedSearch, is_refuted};
pub(super) use chase::survey;
