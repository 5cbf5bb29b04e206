//! From Scyther's terms and roles to CPSA's.

mod meanings;
mod roles;
mod rules;
mod terms;
mod trust;

pub(super) use roles::{Part, Translation};
pub(super) use rules::{fact, parameter, strand_variable};
