//! Finds a set of support: minimal models of which every other model is an image. Knows no protocol.

mod arithmetic;
mod conflict;
mod driver;
mod growth;
mod need;
mod options;
mod outcome;
mod quantified;
mod search;
#[cfg(test)]
mod tests;
mod text;

pub(crate) use driver::Finder;
pub use driver::find_models;
pub(crate) use options::Runaway;
pub use options::{Algorithm, Minimality, Options};
use options::{Bounds, Thresholds};
pub(crate) use outcome::Reason;
pub use outcome::{Coverage, Solution, Stats, Status, Support};
use search::{ModelSearch, Reach, Workspace};
