//! The search for the smallest bounds that have a model.

use super::{Bounds, Workspace};
use crate::base::{Error, Result};
use crate::logic::Formula;

/// How many sizes are tried before giving up. A run with a timeout has an end anyway, so it tries more.
const SIZES: u32 = 12;
const SIZES_WITH_TIMEOUT: u32 = 100;

pub(super) struct SizeSearch {
    size: u32,
    last: u32,
}

impl SizeSearch {
    pub fn new(work: &Workspace) -> SizeSearch {
        let theory = &work.theory;
        let mut size = 1;
        if theory.signature.declared_sorts().count() == 1 {
            for assertion in &theory.assertions {
                if let Formula::Distinct(terms) = theory.syntax.formula(assertion.formula)
                    && theory.signature.sort(theory.syntax.sort_of(terms[0])).is_declared()
                {
                    size = size.max(terms.len() as u32);
                }
            }
        }
        let constants =
            theory.signature.symbols().filter(|(_, s)| s.arguments.is_empty() && s.result.is_some()).count();
        let more = if work.options.control.has_deadline() { SIZES_WITH_TIMEOUT } else { SIZES };
        SizeSearch { size, last: size.max(constants as u32) + more - 1 }
    }

    pub fn size(&self) -> u32 {
        self.size
    }

    /// Moves on from bounds that have no model.
    pub fn step(&mut self, work: &Workspace, tried: &Bounds) -> Result<()> {
        if self.size >= self.last {
            return Err(Error::limit(format!(
                "no model was found within {}, and larger or infinite ones are not ruled out",
                work.describe(tried)
            )));
        }
        self.size += 1;
        Ok(())
    }
}
