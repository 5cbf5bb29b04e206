//! What a check yields.

use super::target::Target;
use crate::base::Error;
use crate::finder::Status;
use crate::lpa::{Analysis, Assumed, Decision, Evidence, Example, Goal, Possibility, Proofs, Verdict};
use crate::protocol::Protocol;
use crate::prover::Unproved;
use std::sync::Arc;

/// The verdicts of one run of [`check`](super::check()).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Check {
    /// The goals in the order of their problems, and then the claims of each role.
    pub goals: Vec<Checked>,
    pub(super) proofs: Proofs,
    /// All those of the file.
    pub(crate) protocols: Vec<Arc<Protocol>>,
}

/// A goal or a claim, with its verdict and the one that it should have.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Checked {
    /// Its name, verdict and counterexample.
    pub goal: Goal,
    /// `Achieved`, unless the goal says otherwise.
    pub expected: Verdict,
    /// For a failed agreement, the variables on which some strand of the peer does agree, in every execution.
    /// `None` if the peer need not run at all, or if a limit kept Razor from telling.
    pub agrees_on: Option<Vec<String>>,
    pub(crate) target: Target,
    /// The last search that the verdict needed.
    pub(crate) search: Arc<Analysis>,
    pub(super) assumes: Vec<Assumed>,
}

impl Checked {
    pub(super) fn new(target: &Target, decision: Decision) -> Checked {
        let goal = decision.goal(&target.name);
        let Decision { assumes, search, .. } = decision;
        Checked { goal, expected: target.expected, agrees_on: None, target: target.clone(), search, assumes }
    }

    /// The claim that a role can run is violated if no example exists, and then has no counterexample.
    pub(super) fn of_runs(target: &Target, Example { possibility, search }: Example) -> Checked {
        let name = &target.name;
        let goal = match possibility {
            Possibility::Happens => Goal::new(name, Verdict::Achieved),
            Possibility::Impossible(why) => {
                let summary = match target.claim() {
                    Some(claim) => format!("no strand of {} can finish", claim.role.name),
                    None => "no run gets this far".into(),
                };
                let details = [vec![summary], why.conflict].concat();
                Goal { details, arguments: why.arguments, ..Goal::new(name, Verdict::Violated) }
            }
            Possibility::Unsettled(doubt) => Goal {
                details: vec![doubt.summary],
                obstacle: Some(doubt.stop),
                ..Goal::new(name, Verdict::Unknown)
            },
        };
        let assumes = search.assumes.clone();
        Checked { goal, expected: target.expected, agrees_on: None, target: target.clone(), search, assumes }
    }

    /// Proofs were asked for. This says what stands for one where the prover had no turn.
    pub(super) fn account_for_proof(&mut self) {
        if self.goal.verdict == Verdict::Achieved && matches!(self.goal.evidence, Evidence::NotSought) {
            self.goal.evidence = match self.target.is_runs() {
                true => Evidence::Run,
                false => Evidence::Lacking(Unproved::Stopped(Error::limit("its search was cut short"))),
            };
        }
    }

    /// Whether it has the expected verdict, and that not vacuously.
    pub fn is_as_expected(&self) -> bool {
        self.goal.verdict == self.expected && !self.goal.is_vacuous && !self.goal.may_be_vacuous
    }

    /// Whether it is certain to be otherwise. A goal that is neither has been left undecided.
    pub fn is_unexpected(&self) -> bool {
        let is_open = self.goal.verdict == Verdict::Unknown || self.goal.verdict == self.expected;
        self.goal.is_vacuous || !is_open
    }

    /// The name of its protocol.
    pub fn protocol(&self) -> &str {
        self.target.protocol.name()
    }

    /// The place of its problem in the file, counted from 1. A standard claim has none.
    pub fn problem(&self) -> Option<usize> {
        self.target.problem()
    }

    /// The verdict leaves out the runs in which one of these choices is a coincidence.
    pub fn assumes(&self) -> &[Assumed] {
        if self.goal.counterexample.is_some() { &[] } else { &self.assumes }
    }

    /// The limit or the fault that left it undecided, or left open whether it is vacuous.
    pub fn obstacle(&self) -> Option<Error> {
        self.goal.obstacle.clone()
    }
}

impl Check {
    /// Whether every goal has its expected verdict. A vacuous or an unknown one never has. Under [`Proofs::Require`],
    /// each achieved goal must also be proved.
    pub fn passes(&self) -> bool {
        self.goals.iter().all(Checked::is_as_expected) && !self.lacks_required_proof()
    }

    pub(crate) fn lacks_required_proof(&self) -> bool {
        self.proofs == Proofs::Require && self.goals.iter().any(|one| one.goal.unproved().is_some())
    }

    /// Complete if every goal was decided.
    pub fn status(&self) -> Status {
        self.goals.iter().find_map(Checked::obstacle).map_or(Status::Complete, Status::Stopped)
    }
}
