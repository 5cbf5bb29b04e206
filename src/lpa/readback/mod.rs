//! From a model back to a skeleton, and from there to a checked execution.

pub(super) mod checked;
pub(super) mod decode;
pub(super) mod describe;
pub(super) mod extract;
mod group;
pub(super) mod meaning;
pub(super) mod relevance;
pub(super) mod view;
