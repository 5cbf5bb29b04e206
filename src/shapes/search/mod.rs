//! The breadth-first search, its one step, and the record that it keeps when asked.

pub(super) mod queue;
pub(super) mod record;
pub(super) mod step;
