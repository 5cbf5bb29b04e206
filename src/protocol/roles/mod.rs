//! What a protocol file says: roles, their state, rules and macros.

pub(super) mod definition;
pub(super) mod formula;
pub(super) mod macros;
pub(super) mod relations;
pub(super) mod role;
pub(super) mod sections;
pub(super) mod spdl_names;
