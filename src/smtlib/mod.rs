//! SMT-LIB 2.6 over Bool, declared sorts, enumerations and linear arithmetic: script to theory, and theory to text.

mod arithmetic;
mod commands;
mod declarations;
mod enumerations;
mod ground;
mod operators;
mod print;
mod scope;
mod script;
mod terms;
#[cfg(test)]
mod tests;

pub(crate) use commands::Loader;
pub(crate) use ground::GroundScript;
pub(crate) use print::{Names, Printer, model_script, theory_script};
pub(crate) use scope::is_builtin;
pub(crate) use script::Script;
