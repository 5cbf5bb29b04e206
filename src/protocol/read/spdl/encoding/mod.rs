//! From Scyther's terms and roles to CPSA's.

mod meanings;
mod protocol;
mod roles;
mod rules;
mod terms;
mod trust;

pub(super) use roles::{TranslatedRole, Translation};
pub(super) use rules::{fact, parameter, strand_variable};
