//! The kernel against the reference semantics.
//!
//! `chronicle` puts a run in time, `fit` says whether it fits a case, and `walk` takes the random `steps` of a proof
//! while it keeps to a case that the run fits. `random` does that with random protocols, `scenes` with runs that
//! chance seldom reaches, and `holes` with those on which the kernel was once wrong. `hostile` has the steps that no prover would take.

mod chronicle;
mod fit;
mod holes;
mod hostile;
mod random;
mod scenes;
mod steps;
mod walk;
