//! Results as text, JSON, SMT-LIB, CPSA's syntax, DOT and HTML. Nothing here does I/O or reads a clock.

pub(crate) mod cpsa;
mod documents;
pub(crate) mod dot;
mod graph;
pub(crate) mod html;
pub(crate) mod json;
pub mod parts;
mod scene;
pub(crate) mod smt2;
mod telling;
pub(crate) mod text;
mod why;
mod wording;
mod words;

pub use documents::{ToHtml, ToJson};
pub(crate) use wording::promise::Subject;
pub(crate) use words::{count, printable};
