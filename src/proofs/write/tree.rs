//! Where each step stands in the tree of cases, worked out from how many are open.

use crate::kernel::{ProofCase, ProofStep};

pub(super) struct Visit<'a> {
    pub step: &'a ProofStep,
    pub case: &'a ProofCase,
    /// How many splits lead to the case.
    pub depth: usize,
    /// The case has siblings.
    pub is_branch: bool,
}

#[derive(Clone, Copy, Default)]
struct TreePlace {
    depth: usize,
    is_branch: bool,
}

#[derive(Default)]
pub(super) struct CaseTree {
    open: Vec<TreePlace>,
    last_visited: TreePlace,
}

impl CaseTree {
    /// Call it for each step in turn. The cases that are new since the last call are the last step's.
    pub fn visit<'a>(&mut self, step: &'a ProofStep, open: &'a [ProofCase]) -> Option<Visit<'a>> {
        let is_branch = open.len() > self.open.len() + 1;
        let depth = self.last_visited.depth + usize::from(is_branch);
        self.open.resize(open.len(), TreePlace { depth, is_branch });
        self.last_visited = self.open.pop()?;
        let TreePlace { depth, is_branch } = self.last_visited;
        Some(Visit { step, case: open.last()?, depth, is_branch })
    }
}
