//! Why there is no execution, and why a search does not end, in the words that every format uses.

pub(super) mod argument;
pub(super) mod explanation;
pub(super) mod growth;
