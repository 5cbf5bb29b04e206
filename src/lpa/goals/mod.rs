//! From searches to verdicts. Start at [`decide::decide`].

mod arguments;
mod certifying;
mod counterexample;
pub(super) mod decide;
pub(super) mod decision;
mod proving;
pub(super) mod question;
mod restate;
pub(super) mod scenario;
mod vacuity;
