//! Third stage: homomorphisms from a model to the structure, and from the structure to a model.

mod pattern;
mod target;

pub use pattern::{MatchedIn, Pattern, avoid};
pub use target::{HomTarget, hom_to};
