//! One goal: the searches that are tried, and the kernel's last word on what they find.

use super::attack::skeleton_of;
use super::moves::sentences::lookalikes;
use super::search::{Preference, ProofSearch, Setback};
use super::tree::ProofTree;
use crate::base::{Control, Error};
use crate::kernel::{self, Kernel, Proof, ProofCase, Refusal};
use crate::protocol::{Atom, Choice, Formula, Protocol, Skeleton};
use crate::reference::Run;
use std::fmt;
use std::sync::Arc;

const TIDYING_WORK: usize = 20_000;

/// One way to search, with its limits.
struct Tactic {
    preference: Preference,
    is_inductive: bool,
    /// Beyond those of the scenario.
    more_strands: usize,
    /// The kernel's bound on it.
    work: usize,
}

const QUICK_TACTICS: usize = 2;

/// They are tried in turn.
const TACTICS: [Tactic; 4] = [
    Tactic { preference: Preference::Newest, is_inductive: false, more_strands: 10, work: 10_000 },
    Tactic { preference: Preference::Newest, is_inductive: true, more_strands: 14, work: 10_000 },
    Tactic { preference: Preference::Oldest, is_inductive: false, more_strands: 14, work: 30_000 },
    Tactic { preference: Preference::Newest, is_inductive: false, more_strands: 24, work: 100_000 },
];

/// The user's limits, where they are lower than the prover's own.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Effort {
    pub most_strands: Option<usize>,
    pub most_steps: Option<usize>,
    /// Only the quick tactics are tried.
    pub is_brief: bool,
    /// Lemmas are sought and checked however large the policy is.
    pub is_patient: bool,
}

pub(crate) enum Finding {
    /// The kernel has checked it.
    Proved(Proof),
    /// A case that nothing closes. It is an attack only if the reference semantics says so.
    Suspect(Box<Skeleton>),
    Unproved(Unproved),
}

/// Why there is no proof.
#[derive(Clone, Debug)]
pub(crate) enum Unproved {
    /// Cases kept gaining strands.
    Endless,
    TooLong,
    /// No step applies to some case, and yet that is no attack.
    OpenCase,
    /// A solver might take minutes over the policy's directory.
    LargePolicy,
    /// The kernel has no rule for this.
    Unsupported(&'static str),
    Stopped(Error),
    /// The prover's own fault: the kernel refused what it found.
    Refused(Refusal),
}

impl fmt::Display for Unproved {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Unproved::Endless => write!(f, "the prover's cases kept growing"),
            Unproved::OpenCase => write!(f, "the prover could not close one of its cases"),
            Unproved::LargePolicy => {
                write!(f, "the policy has so many names that only --proofs require waits for a proof")
            }
            Unproved::TooLong => write!(f, "the prover ran out of steps"),
            Unproved::Unsupported(what) => write!(f, "the kernel has no rule for {what}"),
            Unproved::Stopped(error) => f.write_str(error.message()),
            Unproved::Refused(refusal) => write!(f, "the kernel refused the proof: {refusal}"),
        }
    }
}

pub(crate) fn prove(
    protocol: &Arc<Protocol>,
    goal: &Formula,
    hypotheses: &[Choice],
    effort: Effort,
    control: &Control,
) -> Finding {
    prove_with(protocol, goal, hypotheses, effort, control, None)
}

/// Knows more of the runs than the protocol's rules say.
pub(super) trait Helper {
    fn tests_order(&self) -> bool;

    /// Hears of a case that a search did not close. If it can use that, no other search is tried.
    fn takes_over(&mut self, case: &ProofCase) -> bool;
}

pub(super) fn prove_with(
    protocol: &Arc<Protocol>,
    goal: &Formula,
    hypotheses: &[Choice],
    effort: Effort,
    control: &Control,
    mut helper: Option<&mut dyn Helper>,
) -> Finding {
    let is_causal = speaks_of_order(protocol, goal) || helper.as_ref().is_some_and(|own| own.tests_order());
    let lookalikes = lookalikes(protocol, goal);
    let tactics = if effort.is_brief { QUICK_TACTICS } else { TACTICS.len() };
    let mut reason = Unproved::TooLong;
    for Tactic { preference, is_inductive, more_strands, work } in TACTICS.into_iter().take(tactics) {
        let work = effort.most_steps.map_or(work, |most| most.min(work));
        let kernel = Kernel::new(protocol, hypotheses, control, work);
        let attempt = || {
            let mut steps = Vec::new();
            for case in kernel.start(goal)? {
                let most_strands =
                    (case.strands.len() + more_strands).min(effort.most_strands.unwrap_or(usize::MAX));
                let mut search = ProofSearch {
                    kernel: &kernel,
                    is_causal,
                    lookalikes: &lookalikes,
                    preference,
                    is_inductive,
                    most_strands,
                    taken: Vec::new(),
                };
                steps.extend(search.close(&case)?.steps());
            }
            Ok(Proof { hypotheses: hypotheses.to_vec(), lemmas: Vec::new(), steps })
        };
        let outcome = attempt();
        log::debug!("{}: a search for a proof looked at {} cases", goal.name, work - kernel.work_left());
        reason = match outcome {
            Ok(proof) => return checked(protocol, goal, proof, control),
            Err(Setback::Stuck(case) | Setback::TooDeep(case))
                if helper.as_mut().is_some_and(|own| own.takes_over(&case)) =>
            {
                return Finding::Unproved(Unproved::OpenCase);
            }
            Err(Setback::Stuck(case)) => {
                let skeleton = skeleton_of(protocol, &case, is_causal);
                if Run::of(&skeleton).flaws().is_empty() {
                    return Finding::Suspect(Box::new(skeleton));
                }
                Unproved::OpenCase
            }
            Err(Setback::TooDeep(_)) => Unproved::Endless,
            Err(Setback::Refused(Refusal::TooLarge)) => Unproved::TooLong,
            Err(Setback::Refused(refusal)) => return Finding::Unproved(unproved(refusal)),
        };
    }
    Finding::Unproved(reason)
}

/// The proof without the steps that nothing depends on, for people to read. It is as it was if that takes too long.
pub(crate) fn tidied(protocol: &Protocol, goal: &Formula, proof: &Proof, control: &Control) -> Proof {
    let kernel = Kernel::new(protocol, &proof.hypotheses, control, TIDYING_WORK);
    let tidy = || {
        let mut rest = proof.steps.iter();
        let mut steps = Vec::new();
        for case in kernel.start(goal).ok()? {
            steps.extend(ProofTree::of_steps(&kernel, &case, &mut rest)?.pruned(&kernel, &case)?.steps());
        }
        let tidy = Proof { steps, ..proof.clone() };
        kernel::check(protocol, goal, &tidy, control, |_, _| {}).is_ok().then_some(tidy)
    };
    tidy().unwrap_or_else(|| proof.clone())
}

fn checked(protocol: &Protocol, goal: &Formula, proof: Proof, control: &Control) -> Finding {
    match kernel::check(protocol, goal, &proof, control, |_, _| {}) {
        Ok(()) => Finding::Proved(proof),
        Err(rejection) => Finding::Unproved(unproved(rejection.refusal)),
    }
}

pub(super) fn unproved(refusal: Refusal) -> Unproved {
    match refusal {
        Refusal::Stopped(error) => Unproved::Stopped(error),
        Refusal::Unsupported(what) => Unproved::Unsupported(what),
        other => Unproved::Refused(other),
    }
}

/// Whether a proof may have to show that one node precedes another.
fn speaks_of_order(protocol: &Protocol, goal: &Formula) -> bool {
    let concluded = goal.cases.iter().flat_map(|disjunct| &disjunct.atoms);
    let tested = protocol.rules.iter().flat_map(|rule| &rule.antecedent);
    concluded.chain(tested).any(|atom| matches!(atom, Atom::Precedes(..) | Atom::LeakedBefore(..)))
}
