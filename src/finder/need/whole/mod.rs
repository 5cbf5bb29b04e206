//! A short cut for large theories with no quantifiers: the solver gets them whole, and the chase only reads off
//! the least structure under the solver's model.

mod completion;
mod hom_to;
mod search;
mod spelling;
mod suits;

pub use search::{Whole, WholeAnswer};
