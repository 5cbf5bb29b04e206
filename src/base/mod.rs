//! What every other module needs: source text, errors, and control over a run.

mod control;
mod error;
mod files;
mod gauge;
mod memo;
#[cfg(test)]
mod seeds;
mod source;

pub use control::Control;
pub(crate) use control::{DEEP_STACK, with_deep_stack};
pub(crate) use error::nearest;
pub use error::{Error, ErrorKind, Result};
pub(crate) use memo::Memo;
#[cfg(test)]
pub(crate) use seeds::seeds;
pub use source::Source;
pub(crate) use source::Span;
