//! What every other module needs: source text, errors, and control over a run.

mod control;
mod error;
mod files;
mod gauge;
mod memo;
#[cfg(test)]
mod seeds;
mod source;
mod stop;
mod threads;

pub use control::Control;
pub(crate) use error::nearest;
pub use error::{Error, ErrorKind, ErrorPlace, Result};
pub(crate) use memo::Memo;
#[cfg(test)]
pub(crate) use seeds::seeds;
pub use source::Source;
pub(crate) use source::Span;
pub use stop::StopReason;
pub(crate) use threads::{join_the_workers, side_by_side, with_deep_stack};
