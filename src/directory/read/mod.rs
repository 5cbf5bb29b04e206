//! Reads a policy's assertions into rules and sheets.

mod lists;
mod sorting;
mod templates;

pub(super) use sorting::sort_out;
