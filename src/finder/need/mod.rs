//! Grounding by need. The theory becomes sequents; the chase builds the structure that the solver's choices
//! justify; the solver sees ground instances only, and owns the case splits and the final `unsat`.

mod chase;
mod clause;
mod compile;
mod engine;
mod explain;
mod fold;
mod grounding;
mod leaf;
mod minimize;
mod pattern;
mod program;
mod sequent;
mod stages;
mod structure;
mod survey;
mod symmetry;
mod target;
mod witnesses;

pub(super) use stages::{Need, is_refuted};
pub(super) use survey::survey;
