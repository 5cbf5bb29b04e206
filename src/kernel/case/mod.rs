//! Cases: what is known of an unknown run.

mod atoms;
mod data;
mod order;
mod strands;
mod times;
mod variables;

pub(crate) use data::{CaseKind, Knows, ProofCase};
pub(super) use data::{Earliest, FirstEscape, Handover, Inside, Raised, UniqueSource};
pub(crate) use order::Time;
pub(crate) use strands::{CaseStrand, FitKind};
