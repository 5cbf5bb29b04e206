//! What the analysis of one problem yields, with a policy or without.

use super::evidence::Evidence;
use crate::base::Error;
use crate::finder::{Coverage, Stats, Status};
use crate::logic::{Model, Origin};
use crate::protocol::{Assumption, Breach, Choice, Failure, Formula, Image, Skeleton};
use crate::reference::Coincidence;
use crate::sexpr::Doc;
use crate::shapes::Argument;
use std::cmp::Reverse;
use std::fmt;

/// Every essentially different execution of one problem.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Analysis {
    /// The problem's place in its file, counted from 1.
    pub number: usize,
    /// If the status is complete, every execution that the policy allows is an image of one of these.
    pub executions: Vec<Execution>,
    /// How the search ended.
    pub status: Status,
    /// The sizes of model that it speaks for.
    pub coverage: Coverage,
    /// The problem's `defgoal` sentences, then those of the goal files.
    pub goals: Vec<Goal>,
    /// The executions and verdicts leave out the runs in which one of these choices is a coincidence.
    pub assumes: Vec<Assumed>,
    /// Counts and times. The solver's are zero if there was no solver.
    pub stats: Stats,
    /// How many minimal models the loop took up.
    pub rounds: usize,
    /// How many shape analysis sentences it got from the analyzer.
    pub sentences: usize,
    /// How many skeletons the analyzer expanded.
    pub steps: usize,
    /// It lists one joint model for each minimal skeleton, and not every minimal joint model.
    pub(crate) lists_executions: bool,
    /// It names the protocol.
    pub(crate) view: Skeleton,
    pub(crate) comments: Vec<Doc>,
    /// The `defgoal` sentences, in the order of the first of `goals`.
    pub(crate) defgoals: Vec<Formula>,
    /// Skeletons that a limit left unexplored.
    pub(crate) open: Vec<Image>,
    /// If the list is not complete, it may yet cover each execution with at most this many strands, listeners apart.
    pub(crate) covered_strands: Option<usize>,
    /// If explanations were asked for and there is no execution: assertions and sentences that conflict.
    pub(crate) conflict: Vec<Origin>,
    /// The first few skeletons that the loop gave to the analyzer.
    pub(crate) asked: Vec<Image>,
    /// Why branches of the search die.
    pub(crate) arguments: Vec<Argument>,
    /// The proof that the list is complete, or the reason for the lack of one.
    pub(crate) evidence: Evidence,
}

impl Analysis {
    /// Whether the kernel has checked a proof that every execution is an image of a listed skeleton. It is sought only
    /// if [`LpaOptions::proofs`](super::LpaOptions::proofs) asks for proofs.
    pub fn is_proved(&self) -> bool {
        self.evidence.is_proof()
    }

    /// Why the list is not proved complete, unless it is.
    pub fn unproved(&self) -> Option<String> {
        self.evidence.lack()
    }

    /// With nothing in it, and no claim to be complete.
    pub(crate) fn stopped(number: usize, view: Skeleton, stop: Error) -> Analysis {
        Analysis {
            number,
            executions: Vec::new(),
            status: Status::Stopped(stop),
            coverage: Coverage::default(),
            goals: Vec::new(),
            assumes: Vec::new(),
            stats: Stats::default(),
            rounds: 0,
            sentences: 0,
            steps: 0,
            lists_executions: false,
            view,
            comments: Vec::new(),
            defgoals: Vec::new(),
            open: Vec::new(),
            covered_strands: None,
            conflict: Vec::new(),
            asked: Vec::new(),
            evidence: Evidence::NotSought,
            arguments: Vec::new(),
        }
    }

    /// Notes coincidences that were set aside.
    pub(crate) fn assume(&mut self, choices: impl IntoIterator<Item = impl Into<Assumed>>) {
        Assumed::merge(&mut self.assumes, choices.into_iter().map(Into::into));
    }

    /// The search is over, and proves that there is no execution.
    pub(crate) fn is_impossible(&self) -> bool {
        self.status.is_complete() && self.coverage.every_size && self.executions.is_empty()
    }

    pub(crate) fn has_listeners(&self) -> bool {
        self.view.strands.iter().any(|strand| strand.role().is_listener())
    }

    pub(super) fn has_realized(&self) -> bool {
        self.executions.iter().any(|execution| execution.skeleton().is_realized())
    }

    /// A limit may leave thousands of skeletons open, for each of hundreds of claims. The largest show what grows.
    pub(super) fn keep_largest_open(&mut self) {
        const KEPT: usize = 32;
        self.open.sort_by_key(|open| Reverse((open.skeleton.strands.len(), open.skeleton.facts.len())));
        self.open.truncate(KEPT);
    }
}

/// A role's own choice that was taken not to equal another's unique value by chance.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct Assumed {
    /// The role's name.
    pub role: String,
    /// The role's variable, or the key that it makes of its variables.
    pub variable: String,
    /// What the role would have to say of it to rule such runs out.
    pub(crate) remedy: Assumption,
}

impl Assumed {
    /// Keeps each choice once, and in the order of their names.
    pub(crate) fn merge(known: &mut Vec<Assumed>, more: impl IntoIterator<Item = Assumed>) {
        known.extend(more);
        known.sort();
        known.dedup_by(|a, b| a.role == b.role && a.variable == b.variable);
    }
}

impl From<Choice> for Assumed {
    fn from(choice: Choice) -> Assumed {
        Assumed { role: choice.role.to_string(), variable: choice.term.to_string(), remedy: choice.kind }
    }
}

/// A coincidence in a listed execution.
#[derive(Clone, Debug)]
pub(crate) struct MarkedCoincidence {
    pub coincidence: Coincidence,
    /// The scenario, a rule or the policy may be what makes the values equal.
    pub may_be_forced: bool,
}

/// A shape or, under a policy, a minimal joint model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Execution {
    /// The joint model, unless the analyzer found the execution with no solver. If only executions were asked for and
    /// the whole would have over 30,000 rows, it is the part near the run.
    pub model: Option<Model>,
    /// Under a directory, the model that the search found. A goal that fails there fails in the whole model too.
    pub(crate) sketched_model: Option<Model>,
    /// Its skeleton, with the map from the point of view. The skeleton's facts are those that the protocol
    /// file mentions. Where a theory states the scenario, the map may lack its substitution.
    pub(crate) image: Image,
    /// The policy's own constants, functions and predicates, in the skeleton's terms: `(vetted b)`,
    /// `(= alice a)`. Strand `n` is spelt `strand-n`.
    pub(crate) policy_facts: Vec<Doc>,
    /// In the order of derivation. Empty unless they were asked for.
    pub(crate) explanations: Vec<FactReason>,
    pub(crate) marks: Vec<MarkedCoincidence>,
    /// In plain words, the policy's facts that keep it from protecting a key or a value that is used here.
    pub(crate) openings: Vec<String>,
    /// For each of the problem's `defgoal` sentences, why it fails here if it does.
    pub(crate) failures: Vec<Option<Failure>>,
    /// In a goal's counterexample: what makes that goal fail, where that can be told.
    pub(crate) breaches: Vec<Breach>,
}

impl Execution {
    pub(super) fn new(image: Image, marks: Vec<MarkedCoincidence>) -> Execution {
        Execution {
            model: None,
            sketched_model: None,
            image,
            policy_facts: Vec::new(),
            explanations: Vec::new(),
            marks,
            openings: Vec::new(),
            failures: Vec::new(),
            breaches: Vec::new(),
        }
    }

    /// The regular strands, their order and what is assumed of them.
    pub fn skeleton(&self) -> &Skeleton {
        &self.image.skeleton
    }
}

/// Why a fact is in a joint model. Facts are in SMT-LIB's vocabulary, over the skeleton's terms.
#[derive(Clone, Debug)]
pub(crate) struct FactReason {
    pub fact: Doc,
    pub origin: Origin,
    pub premises: Vec<Doc>,
    /// The origin allows other cases too.
    pub is_case: bool,
    /// The fact was stated of other values, which this made equal to its own.
    pub equated_by: Option<Origin>,
}

/// Whether a goal holds in every execution. A vacuous goal does, so test [`Goal::conclusion`] or [`Goal::holds`] instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// It holds in every execution, of any size.
    Achieved,
    /// There is a counterexample.
    Violated,
    /// None was found, but the search did not cover everything.
    Unknown,
}

/// What has become of a goal. Unlike [`Verdict`], it keeps a goal that holds apart from one that says nothing.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Conclusion<'a> {
    /// It holds in every execution, of any size, and its scenario can happen.
    Holds,
    /// With a counterexample. Only the claim `runs` fails with none.
    Fails(Option<&'a Execution>),
    /// It holds only because its scenario cannot happen. [`Goal::reasons`] says why.
    Vacuous,
    /// A limit or a fault left open whether it holds, or whether it is vacuous.
    Open(&'a Error),
}

impl fmt::Display for Conclusion<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Conclusion::Holds => f.write_str("holds"),
            Conclusion::Fails(_) => f.write_str("fails"),
            Conclusion::Vacuous => f.write_str("vacuous"),
            Conclusion::Open(stop) => write!(f, "open: {}", stop.message()),
        }
    }
}

/// A goal with its verdict.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Goal {
    /// Its `:named` label, or `goal-N`.
    pub name: String,
    /// The verdict.
    pub verdict: Verdict,
    /// It is achieved only because its scenario cannot happen, even without its listeners. If all that the goal says
    /// is that a scenario with no listener cannot happen, it is vacuous when the policy allows nothing at all.
    pub is_vacuous: bool,
    /// It is achieved, but a limit kept Razor from telling whether it is vacuous.
    pub may_be_vacuous: bool,
    /// If it is unknown: it holds in every execution with at most this many strands, listeners apart.
    pub no_attack_up_to: Option<usize>,
    /// An execution in which it fails.
    pub counterexample: Option<Execution>,
    /// The counterexample's place among the problem's executions, from 0, if it is one of them.
    pub(crate) listed_as: Option<usize>,
    /// For a violated goal, the parts of its conclusion that fail. For an unknown or vacuous one, why. As text.
    pub(crate) details: Vec<String>,
    /// The limit or the fault that left it unknown, or left open whether it is vacuous.
    pub(crate) obstacle: Option<Error>,
    /// For an achieved goal, its proof or the reason for the lack of one.
    pub(crate) evidence: Evidence,
    /// For a vacuous goal, why its scenario cannot happen.
    pub(crate) arguments: Vec<Argument>,
}

impl Goal {
    /// Its verdict and its vacuity, as one value to match on.
    pub fn conclusion(&self) -> Conclusion<'_> {
        match &self.obstacle {
            Some(stop) => Conclusion::Open(stop),
            None if self.is_vacuous => Conclusion::Vacuous,
            None if self.verdict == Verdict::Achieved => Conclusion::Holds,
            None => Conclusion::Fails(self.counterexample.as_ref()),
        }
    }

    /// Whether it holds in every execution, and its scenario can happen.
    pub fn holds(&self) -> bool {
        matches!(self.conclusion(), Conclusion::Holds)
    }

    /// Whether it is achieved, and the kernel has checked a proof of that. A goal that asks for a run, as `runs` does, is
    /// proved by a run that the reference semantics has checked. A vacuous goal is proved like any other.
    pub fn is_proved(&self) -> bool {
        self.verdict == Verdict::Achieved && self.evidence.is_proof()
    }

    /// Why it has no proof, if it is achieved and has none.
    pub fn unproved(&self) -> Option<String> {
        self.evidence.lack().filter(|_| self.verdict == Verdict::Achieved)
    }

    pub(crate) fn new(name: &str, verdict: Verdict) -> Goal {
        Goal {
            name: name.into(),
            verdict,
            is_vacuous: false,
            may_be_vacuous: false,
            no_attack_up_to: None,
            counterexample: None,
            listed_as: None,
            details: Vec::new(),
            obstacle: None,
            evidence: Evidence::NotSought,
            arguments: Vec::new(),
        }
    }
}
