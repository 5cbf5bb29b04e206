//! Checking a whole proof.

use super::case::ProofCase;
use super::context::Kernel;
use super::proof::{Proof, ProofStep, Refusal, Rejection, check_count};
use crate::base::Control;
use crate::protocol::{Formula, Protocol};

const MOST_WORK: usize = 2_000_000;

/// A step that is about to be checked, for whoever prints the proof.
pub(crate) struct Visit<'a> {
    pub step: &'a ProofStep,
    pub case: &'a ProofCase,
    /// How many splits lead to the case.
    pub depth: usize,
    /// The case has siblings.
    pub is_branch: bool,
}

/// Succeeds only if the goal holds in every run of the protocol that obeys the proof's hypotheses.
pub(crate) fn check(
    protocol: &Protocol,
    goal: &Formula,
    proof: &Proof,
    control: &Control,
    mut observe: impl FnMut(Visit),
) -> Result<(), Rejection> {
    let kernel = Kernel::new(protocol, &proof.hypotheses, control, MOST_WORK);
    let mut open = Vec::new();
    let first = kernel.start(goal).map_err(|refusal| Rejection { step: None, refusal })?;
    push_cases(&mut open, first, 0);
    for (position, step) in proof.steps.iter().enumerate() {
        let reject = |refusal| Rejection { step: Some(position), refusal };
        let OpenCase { case, depth, is_branch } = open.pop().ok_or_else(|| reject(Refusal::Surplus))?;
        observe(Visit { step, case: &case, depth, is_branch });
        let cases = kernel.apply(&case, step).map_err(reject)?;
        push_cases(&mut open, cases, depth);
        check_count(open.len()).map_err(reject)?;
    }
    match open.len() {
        0 => Ok(()),
        count => Err(Rejection { step: None, refusal: Refusal::Unfinished(count) }),
    }
}

struct OpenCase {
    case: ProofCase,
    depth: usize,
    is_branch: bool,
}

/// The first of the cases ends up on top.
fn push_cases(open: &mut Vec<OpenCase>, cases: Vec<ProofCase>, depth: usize) {
    let is_branch = cases.len() > 1;
    let depth = depth + usize::from(is_branch);
    open.extend(cases.into_iter().rev().map(|case| OpenCase { case, depth, is_branch }));
}
