//! The binary, as a user runs it. The tests fail when Z3 or cvc5 is absent.

mod cores;
mod diagnostics;
mod files;
mod fuzz;
mod harness;
mod limits;
mod models;
mod names;
mod output;
mod pictures;
mod protocols;
mod sessions;
mod stopping;
mod terminal;
