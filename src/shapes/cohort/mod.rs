//! The ways to solve one test.

pub(super) mod chance;
pub(super) mod extraction;
mod leak;
pub(super) mod members;
mod raising;
mod secrecy;
