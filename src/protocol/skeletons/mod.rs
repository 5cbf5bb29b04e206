//! Strands and skeletons, the maps between them, and what the adversary and the store allow in one.

pub(super) mod adversary;
pub(super) mod alike;
pub(super) mod choice;
pub(super) mod derivations;
pub(super) mod freshness;
pub(super) mod homomorphism;
pub(super) mod leaks;
pub(super) mod lifetime;
pub(super) mod order;
pub(super) mod skeleton;
pub(super) mod store;
