//! Applies rules to all of a directory's rows, with no solver, in time that is about linear in their number.

mod inspector;
mod propagation;
mod records;
mod requirement;
mod route;

pub(super) use inspector::{Blocker, Inspector, Stance};
pub(super) use propagation::Propagator;
pub(super) use records::{Nature, Records};
pub(super) use requirement::{DataRequirement, PredicateDefinition, requirements};
pub(super) use route::Route;
