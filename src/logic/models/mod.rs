//! Finite models: their tables, joins over those, truth and homomorphisms.

mod characteristic;
mod condense;
mod eval;
mod focus;
mod homomorphism;
mod matching;
mod model;
mod numbering;
mod relations;
mod tables;

pub(crate) use characteristic::hom_from;
pub(crate) use condense::condense;
pub(crate) use eval::Evaluator;
pub(crate) use focus::Focus;
pub(crate) use matching::{Arg, Atom, Matcher, Meter, UNBOUND};
pub use model::Model;
pub(crate) use model::{Fact, ModelBuilder, Renaming, tuples};
pub(crate) use relations::{FactId, Relations, Tuple};
pub use tables::{Domain, Interpretation, ModelElement, TableRow};
