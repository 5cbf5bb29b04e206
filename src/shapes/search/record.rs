//! The tree of a search: each branch that it made, and what became of it.

use crate::shapes::Stop;
use crate::shapes::branches::authentication::Test;
use crate::shapes::branches::branch::Branch;
use std::ops::Range;
use std::sync::Arc;

/// A branch. Its number is its place in the record, which is breadth first from the point of view.
pub(in crate::shapes) struct RecordedBranch {
    pub branch: Arc<Branch>,
    pub depth: usize,
    pub ending: BranchEnding,
}

pub(in crate::shapes) enum BranchEnding {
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

impl RecordedBranch {
    pub fn children(&self) -> Range<usize> {
        match &self.ending {
            BranchEnding::Settled(children) | BranchEnding::Solved(_, children) => children.clone(),
            BranchEnding::Waiting
            | BranchEnding::Repeats(_)
            | BranchEnding::Covered
            | BranchEnding::Shape
            | BranchEnding::Open(_) => 0..0,
        }
    }
}

/// Numbers the branches, and keeps them only if it was asked to.
#[derive(Default)]
pub(super) struct TreeRecorder {
    count: usize,
    visits: Option<Vec<RecordedBranch>>,
}

impl TreeRecorder {
    pub fn keeping() -> TreeRecorder {
        TreeRecorder { count: 0, visits: Some(Vec::new()) }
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
            visits.push(RecordedBranch { branch: branch.clone(), depth, ending: BranchEnding::Waiting });
        }
        self.count += 1;
        self.count - 1
    }

    pub fn end(&mut self, number: usize, ending: BranchEnding) {
        if let Some(visits) = &mut self.visits {
            visits[number].ending = ending;
        }
    }

    pub fn into_visits(self) -> Vec<RecordedBranch> {
        self.visits.unwrap_or_default()
    }
}
