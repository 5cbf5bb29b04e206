//! Many-sorted first-order logic with linear arithmetic, over finite models. No I/O.

mod language;
mod models;

pub use language::Theory;
pub(crate) use language::*;
pub use models::Model;
pub(crate) use models::*;
pub use models::{Domain, Interpretation, ModelElement, TableRow};
