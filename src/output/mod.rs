//! Results as text, JSON, SMT-LIB, CPSA's syntax, DOT and HTML. Nothing here does I/O or reads a clock.

mod assumed;
pub(crate) mod cpsa;
mod documents;
pub(crate) mod dot;
mod graph;
pub(crate) mod html;
pub(crate) mod json;
pub mod parts;
pub(crate) mod policies;
mod promise;
mod proved;
mod scene;
pub(crate) mod smt2;
mod telling;
pub(crate) mod text;
mod verdicts;
mod why;
mod words;

pub use documents::{ToHtml, ToJson};
pub(crate) use promise::Subject;
pub(crate) use words::{count, printable};
