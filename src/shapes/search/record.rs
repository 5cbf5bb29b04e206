//! The tree of a search: each branch that it made, and what became of it.

use crate::shapes::Stop;
use crate::shapes::branches::authentication::Test;
use crate::shapes::branches::branch::Branch;
use std::ops::Range;
use std::sync::Arc;

/// A branch. Its number is its place in the record, which is breadth first from the point of view.
pub(in crate::shapes) struct Visit {
    pub branch: Arc<Branch>,
    pub depth: usize,
    pub ending: Ending,
}

pub(in crate::shapes) enum Ending {
    /// The search ended before it came to this branch.
    Waiting,
    /// The point of view is not one skeleton, but gives way to these.
    Settled(Range<usize>),
    /// These are the cohort of one of its tests.
    Solved(Arc<Test>, Range<usize>),
    /// It is the same as this earlier one.
    Repeats(usize),
    /// It is a special case of a shape.
    Covered,
    /// It has no test left, or the goals hold there.
    Shape,
    Open(Stop),
}

impl Visit {
    pub fn children(&self) -> Range<usize> {
        match &self.ending {
            Ending::Settled(children) | Ending::Solved(_, children) => children.clone(),
            Ending::Waiting | Ending::Repeats(_) | Ending::Covered | Ending::Shape | Ending::Open(_) => 0..0,
        }
    }
}

/// Numbers the branches, and keeps them only if it was asked to.
#[derive(Default)]
pub(super) struct Recorder {
    count: usize,
    visits: Option<Vec<Visit>>,
}

impl Recorder {
    pub fn keeping() -> Recorder {
        Recorder { count: 0, visits: Some(Vec::new()) }
    }

    pub fn is_keeping(&self) -> bool {
        self.visits.is_some()
    }

    /// The numbers that the next so many branches will get.
    pub fn upcoming(&self, count: usize) -> Range<usize> {
        self.count..self.count + count
    }

    pub fn add(&mut self, branch: &Arc<Branch>, depth: usize) -> usize {
        if let Some(visits) = &mut self.visits {
            visits.push(Visit { branch: branch.clone(), depth, ending: Ending::Waiting });
        }
        self.count += 1;
        self.count - 1
    }

    pub fn end(&mut self, number: usize, ending: Ending) {
        if let Some(visits) = &mut self.visits {
            visits[number].ending = ending;
        }
    }

    pub fn into_visits(self) -> Vec<Visit> {
        self.visits.unwrap_or_default()
    }
}
