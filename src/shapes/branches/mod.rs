//! What the search holds: branches, their tests, and drafts of new ones.

pub(super) mod authentication;
pub(super) mod branch;
pub(super) mod compare;
pub(super) mod draft;
pub(super) mod factors;
pub(super) mod holders;
pub(super) mod instances;
pub(super) mod leaks;

pub(super) mod probe;
pub(super) mod restrict;
mod store;
