//! The symbols in which a theory speaks of a protocol's executions: which are needed, and what they are called.

mod declare;
pub(in crate::lpa) mod nodes;
pub(in crate::lpa) mod spelling;
pub(in crate::lpa) mod usage;

pub(in crate::lpa) use declare::{Group, Mentions, RoleSymbols, Vocabulary, same_shape};
