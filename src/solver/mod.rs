//! The solver as a replaceable part that speaks SMT-LIB 2.6.
//!
//! A [`Solver`] opens sessions. A [`Session`] asks Boolean questions of a [`Backend`], which only moves text.

mod backend;
mod factory;
mod framing;
mod process;
mod profile;
mod reply;
mod session;
#[cfg(test)]
mod tests;

pub use backend::Backend;
pub(crate) use backend::Logic;
pub use factory::Solver;
pub(crate) use session::Session;
