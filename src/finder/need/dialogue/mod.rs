//! Fourth stage: the solver makes the choices, and is told what they run into.

mod choices;
mod engine;
mod grounding;
mod ledger;
mod lemma;
mod round;
mod sweep;
mod symmetry;

pub use engine::{Descent, NeedEngine};
pub use round::SearchEnd;
