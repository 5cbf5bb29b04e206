//! What each command does.

pub(super) mod check;
pub(super) mod problems;
pub(super) mod solvers;
pub(super) mod theories;
pub(super) mod verify;
