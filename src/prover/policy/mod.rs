//! Proofs under a policy. Where a search is stuck, the policy is asked for a lemma that the case breaks, and the search
//! starts again with that as one more rule.

mod grounding;
mod learning;
mod portrait;
mod posed;
mod sample;
mod size;
mod trial;
mod triggers;

pub(crate) use learning::prove_under;
pub(crate) use posed::PosedPolicy;
