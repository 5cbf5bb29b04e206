//! From a protocol, a policy and a scenario to one first-order theory.

pub(super) mod axioms;
pub(super) mod forcing;
pub(super) mod listeners;
mod policy;
pub(super) mod rewrite;
pub(super) mod scenario;
pub(super) mod setting;
mod sliced;
pub(super) mod symbols;
pub(super) mod translate;
pub(super) mod vocabulary;
pub(super) mod writer;
