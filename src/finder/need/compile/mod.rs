//! First stage: the theory becomes a program of sequents.

mod assertion;
mod clause;
mod constraint;
mod helpers;
mod implicit;
mod program;
mod purify;
mod sequent;
mod table;
mod watchers;

pub use assertion::compile;
pub use constraint::{Constraint, Inequality};
pub use helpers::Helpers;
pub use implicit::{begin, begin_without_tables};
pub use program::{Extent, Program, Standing, is_fixed, with_differences};
pub use sequent::{Disjunct, Purpose, Sequent};
pub use watchers::{Columns, Selection};
