//! Checking a whole proof.

use super::case::ProofCase;
use super::context::Kernel;
use super::proof::{Proof, ProofStep, Refusal, Rejection, check_count};
use crate::base::Control;
use crate::protocol::{Formula, Protocol};

const MOST_WORK: usize = 2_000_000;

/// Succeeds only if the goal holds in every run of the protocol that obeys the proof's hypotheses.
///
/// `observe` sees each step before it is checked, with the open cases. The step is about the last of them.
pub(crate) fn check(
    protocol: &Protocol,
    goal: &Formula,
    proof: &Proof,
    control: &Control,
    mut observe: impl FnMut(&ProofStep, &[ProofCase]),
) -> Result<(), Rejection> {
    let kernel = Kernel::new(protocol, &proof.hypotheses, control, MOST_WORK);
    let mut open = kernel.start(goal).map_err(|refusal| Rejection { step: None, refusal })?;
    open.reverse();
    for (position, step) in proof.steps.iter().enumerate() {
        let reject = |refusal| Rejection { step: Some(position), refusal };
        observe(step, &open);
        let case = open.pop().ok_or_else(|| reject(Refusal::Surplus))?;
        let cases = kernel.apply(&case, step).map_err(reject)?;
        open.extend(cases.into_iter().rev());
        check_count(open.len()).map_err(reject)?;
    }
    match open.len() {
        0 => Ok(()),
        count => Err(Rejection { step: None, refusal: Refusal::Unfinished(count) }),
    }
}
