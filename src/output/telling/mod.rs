//! An execution in the analyst's words: the file's own macros, the adversary's moves, and where a goal fails.

pub(super) mod breaches;
mod fit;
pub(super) mod history;
pub(super) mod spelling;
pub(super) mod story;
