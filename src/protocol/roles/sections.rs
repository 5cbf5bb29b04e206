//! Critical sections. Loads in a row, with the stores that follow at once, happen as one step.

use super::role::{Event, EventKind};
use std::ops::Range;

/// Questions about the sections of a trace. Each answer is a position.
pub(crate) trait Sections {
    /// The section that has a position. Any other event is one by itself.
    fn section(&self, index: usize) -> Range<usize>;

    /// The `stor` by which a load's section overwrites what it has read.
    fn overwriting(&self, load: usize) -> Option<usize>;
}

impl Sections for [Event] {
    fn section(&self, index: usize) -> Range<usize> {
        let continues = |at: &usize| {
            use EventKind::{Load, Stor};
            matches!((self[at - 1].kind, self[*at].kind), (Load, Load | Stor) | (Stor, Stor))
        };
        let start = (1..=index).rfind(|at| !continues(at)).unwrap_or(0);
        start..(index + 1..self.len()).find(|at| !continues(at)).unwrap_or(self.len())
    }

    fn overwriting(&self, load: usize) -> Option<usize> {
        let location = self[load].location().filter(|_| self[load].kind == EventKind::Load)?;
        (load..self.section(load).end)
            .find(|&at| self[at].kind == EventKind::Stor && self[at].location() == Some(location))
    }
}
