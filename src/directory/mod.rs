//! A policy is mostly data, and an execution meets few of its names. Knows no protocol and no solver.
//!
//! A policy is `read` into a few rules and some sheets of rows, and `inference` applies the rules to the rows. A search
//! then gets a `sketch`: the rules, what is known of a small `slice` of the names, and the `classes` of the others.
//! The policy implies that, so whatever the sketch rules out cannot happen. What it allows counts only after its
//! `completion` to a model of the whole policy.

mod classes;
mod completion;
mod data;
mod engine;
mod inference;
mod placement;
mod read;
mod sketch;
mod slice;
mod whole;
mod witness;

pub(crate) use completion::Completed;
pub(crate) use data::{Background, Composition, PolicyAsRead};
pub(crate) use placement::Placement;
pub(crate) use sketch::Sketch;
pub(crate) use slice::{Slice, Tightness};
pub(crate) use whole::Directory;
