//! Theories and protocols, written in code.
//!
//! A builder writes what a file would say, and the file's reader takes it from there. So the result is the very value
//! that [`Theory::parse`](crate::Theory::parse) or [`ProtocolFile::parse`](crate::ProtocolFile::parse) makes, after the
//! same checks. A name or a tag is always just that, whatever characters it has.
//!
//! ```
//! use razor::build::{SmtExpr, TheoryBuilder};
//! use razor::{Options, Solver, find_models};
//!
//! let mut theory = TheoryBuilder::new("staff");
//! let person = theory.sort("Person");
//! let alice = theory.constant("alice", &person);
//! let admin = theory.predicate("admin", [&person]);
//! let vetted = theory.predicate("vetted", [&person]);
//! let x = person.variable("x");
//! theory.assert(admin.of([&alice]));
//! theory.assert(SmtExpr::forall([&x], admin.of([&x]).implies(vetted.of([&x]))));
//!
//! let support = find_models(&theory.build()?, &Solver::embedded(), &Options::default(), |_| {})?;
//! let model = &support.solutions[0].model;
//! assert_eq!(model.interpretation("vetted").unwrap().rows.len(), 1);
//! # Ok::<(), razor::Error>(())
//! ```

mod expr;
mod protocol;
mod sentence;
#[cfg(test)]
mod tests;
mod theory;
mod written;

pub use expr::{SmtExpr, SmtSort, SmtSymbol};
pub use protocol::{ProtocolBuilder, RoleBuilder};
pub use sentence::{Assume, Condition, Implication};
pub use theory::TheoryBuilder;
