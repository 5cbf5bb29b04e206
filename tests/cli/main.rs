//! The binary, as a user runs it. The tests fail when Z3, cvc5 or Yices is absent.

mod check;
mod cores;
mod diagnostics;
mod explanations;
mod files;
mod fuzz;
mod harness;
mod limits;
mod models;
mod names;
mod output;
mod pictures;
mod proofs;
mod protocols;
mod released;
mod sessions;
mod stopping;
mod stories;
mod terminal;
