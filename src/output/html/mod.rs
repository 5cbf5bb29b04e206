//! One self-contained page, with no script and nothing to fetch.

mod argument;
mod check;
mod drawing;
mod execution;
mod markup;
mod models;
mod page;
mod problems;

pub(crate) use check::check;
pub(crate) use models::models;
pub(crate) use problems::problems;
