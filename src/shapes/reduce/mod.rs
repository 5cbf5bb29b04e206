//! What is done to a skeleton besides solving its tests: rules, thinning and generalization.

pub(super) mod generalize;
mod permission;
mod prospects;
pub(super) mod rules;
pub(super) mod thin;
