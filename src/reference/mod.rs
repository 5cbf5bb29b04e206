//! The reference semantics: what a run is, when it can happen, and what each symbol means in it.
//!
//! It is written to be read against the report's definition of a bundle, and knows no test, cohort, cone or solver.
//! Every result is held to it before it is printed, and the brute-force tests enumerate runs by it alone.

mod adversary;
mod coincidence;
mod fitting;
mod leaks;
mod run;
mod store;
mod truth;
mod validity;

pub(crate) use coincidence::Coincidence;
pub(crate) use run::Run;
pub(crate) use truth::{Relation, Truth};
pub(crate) use validity::Flaw;

#[cfg(test)]
pub(crate) mod tests;
