//! The trials that have been made. Searches for different alternatives begin with the same policies.

use super::axiom::{Axiom, Policy};
use crate::base::{Error, StopReason};
use crate::check::{Target, TargetKind};

/// The result of putting one question under one policy.
#[derive(Clone)]
pub(super) enum Trial<T> {
    Settled(T),
    Open(Error),
}

impl<T> Trial<T> {
    fn ran_out_of_steps(&self) -> bool {
        matches!(self, Trial::Open(stop) if stop.stop_reason() == Some(StopReason::StepLimit))
    }
}

#[derive(Default)]
pub(super) struct Memory<T>(Vec<Remembered<T>>);

struct Remembered<T> {
    target: Target,
    policy: Policy,
    step_limit: usize,
    trial: Trial<T>,
}

impl<T: Clone> Memory<T> {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// `None` if the trial has not been made, or if it ran out of fewer steps than these.
    pub fn recall(&self, target: &Target, policy: &[Axiom], step_limit: usize) -> Option<Trial<T>> {
        let latest = self.0.iter().rfind(|old| old.policy == policy && is_same(&old.target, target))?;
        let may_go_further = latest.trial.ran_out_of_steps() && latest.step_limit < step_limit;
        (!may_go_further).then(|| latest.trial.clone())
    }

    pub fn keep(
        &mut self,
        target: &Target,
        policy: &[Axiom],
        step_limit: usize,
        trial: Trial<T>,
    ) -> Trial<T> {
        let policy = policy.to_vec();
        self.0.push(Remembered { target: target.clone(), policy, step_limit, trial: trial.clone() });
        trial
    }
}

/// For two targets about one protocol. Stated goals may share a name, and a claim may be made with other safe keys.
fn is_same(one: &Target, other: &Target) -> bool {
    match (&one.kind, &other.kind) {
        (
            TargetKind::Goal { problem, position },
            TargetKind::Goal { problem: its_problem, position: its_position },
        ) => problem == its_problem && position == its_position,
        (TargetKind::Claim(claim), TargetKind::Claim(its_claim)) => {
            claim.role == its_claim.role && claim.kind == its_claim.kind && claim.safe == its_claim.safe
        }
        (TargetKind::Reachable { problem }, TargetKind::Reachable { problem: its_problem }) => {
            problem == its_problem
        }
        _ => false,
    }
}
