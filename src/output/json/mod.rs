//! The JSON of results, and the reader of its models.

mod check;
mod located;
mod problems;
mod read;
mod write;

pub(crate) use check::{check, suggestions, verification};
pub(crate) use problems::problems;
pub(crate) use read::read;
pub(crate) use write::models;

/// The version of the layout. Keys may be added within a version.
const FORMAT: u64 = 1;
