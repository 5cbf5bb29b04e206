//! A proof as a tree, and its use for another case than the one that it was found for.

use crate::kernel::{Kernel, ProofCase, ProofStep};

#[derive(Clone, Debug)]
pub(super) struct ProofTree {
    pub step: ProofStep,
    /// One for each case that the step makes.
    pub branches: Vec<ProofTree>,
}

impl ProofTree {
    /// Depth first, as the kernel reads them.
    pub fn steps(&self) -> Vec<ProofStep> {
        let mut steps = Vec::new();
        let mut pending = vec![self];
        while let Some(tree) = pending.pop() {
            steps.push(tree.step.clone());
            pending.extend(tree.branches.iter().rev());
        }
        steps
    }

    /// The proof of one case, taken from the front of some steps.
    pub fn of_steps<'a>(
        kernel: &Kernel,
        case: &ProofCase,
        steps: &mut impl Iterator<Item = &'a ProofStep>,
    ) -> Option<ProofTree> {
        let step = steps.next()?;
        let cases = kernel.apply(case, step).ok()?;
        let branches = cases.iter().map(|next| ProofTree::of_steps(kernel, next, steps));
        Some(ProofTree { step: step.clone(), branches: branches.collect::<Option<_>>()? })
    }

    /// Without each step whose case is closed just as well by what follows it.
    pub fn pruned(&self, kernel: &Kernel, case: &ProofCase) -> Option<ProofTree> {
        let cases = kernel.apply(case, &self.step).ok()?;
        let branches = cases.iter().zip(&self.branches).map(|(next, branch)| branch.pruned(kernel, next));
        let branches: Vec<ProofTree> = branches.collect::<Option<_>>()?;
        let shorter = branches.iter().find_map(|branch| branch.reused(kernel, case));
        shorter.or(Some(ProofTree { step: self.step.clone(), branches }))
    }

    /// The part of this proof that closes another case, if there is one. A step that made no split may have been beside
    /// the point, so it is skipped where it does not apply.
    pub fn reused(&self, kernel: &Kernel, case: &ProofCase) -> Option<ProofTree> {
        let cases = kernel.apply(case, &self.step).ok();
        match (cases, &self.branches[..]) {
            (Some(cases), branches) if cases.is_empty() || cases.len() == branches.len() => {
                let reused = cases.iter().zip(branches).map(|(case, branch)| branch.reused(kernel, case));
                Some(ProofTree { step: self.step.clone(), branches: reused.collect::<Option<_>>()? })
            }
            (_, [only]) => only.reused(kernel, case),
            _ => None,
        }
    }
}
