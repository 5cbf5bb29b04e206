//! Solvers in processes of their own.

mod child;
mod family;
mod lease;
mod pool;
mod running;

pub(super) use lease::Lease;
pub(super) use pool::Pool;
