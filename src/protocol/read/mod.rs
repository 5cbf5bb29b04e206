//! Reads protocol files: CPSA's, with CPSA's checks on what they say, and Scyther's.

mod cpsa;
mod includes;
mod limits;
mod spdl;

pub use cpsa::Problem;
pub(crate) use cpsa::read_skeleton;

use super::Protocol;
use super::roles::macros::Macros;
use crate::base::{Error, Result, Source, with_deep_stack};
use cpsa::Herald;
use std::sync::Arc;

/// A protocol file: its protocols, and the problems posed about them.
#[derive(Clone, Debug, Default)]
pub struct ProtocolFile {
    pub(crate) protocols: Vec<Arc<Protocol>>,
    pub(crate) problems: Vec<Problem>,
    pub(crate) herald: Herald,
    macros: Arc<Macros>,
    pub(crate) warnings: Vec<Error>,
    /// The file, then those that it includes.
    pub(crate) sources: Vec<Source>,
}

impl ProtocolFile {
    /// Reads a file, expanding its macros and includes. It is in CPSA's syntax, or in Scyther's SPDL if its name ends in
    /// `.spdl` or it begins as SPDL does.
    ///
    /// # Errors
    ///
    /// At the first bad input, with its [place](crate::Error::place).
    pub fn parse(source: &Source) -> Result<ProtocolFile> {
        with_deep_stack(|| if spdl::is_spdl(source) { spdl::read(source) } else { cpsa::read(source) })
    }

    /// In file order.
    pub fn protocols(&self) -> &[Arc<Protocol>] {
        &self.protocols
    }

    /// In file order. There may be none.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    /// What is legal but probably not meant, such as a misspelt assumption.
    pub fn warnings(&self) -> &[Error] {
        &self.warnings
    }
}
