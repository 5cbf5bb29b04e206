//! Rules and goals.

pub(super) mod formula;
pub(super) mod goal;
pub(super) mod nodes;
