//! A verdict for each goal, or for the standard claims, with no list of executions.
//!
//! Each of the `claims` becomes a goal about the protocol, or about one with a few more rules. So it is
//! decided, and its counterexample is checked, as any goal is.

mod agreement;
mod apart;
mod checklist;
mod claims;
mod differing;
mod keys;
mod outcome;
mod posing;
mod run;
mod schedule;
mod sentences;
mod target;
#[cfg(test)]
mod tests;

pub use checklist::CheckOptions;
pub(crate) use checklist::Checklist;
pub use claims::ClaimKind;
pub(crate) use claims::{Claim, Claimed};
pub(crate) use differing::fresh_values_differ;
pub use keys::Trust;
pub(crate) use keys::{named_keys, private_half};
pub use outcome::{Check, Checked};
pub use run::check;
pub(crate) use run::check_each;
pub(crate) use sentences::{instance, sentence, strands, with_rules};
pub(crate) use target::{Target, TargetKind};
