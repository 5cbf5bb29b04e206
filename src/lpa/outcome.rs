//! What the analysis of one problem yields, with a policy or without.

use super::task::Task;
use crate::finder::{Coverage, Stats, Status};
use crate::logic::{Model, Origin};
use crate::protocol::{Assumption, Breach, Choice, Failure, Formula, Image, Skeleton};
use crate::reference::Coincidence;
use crate::sexpr::Doc;
use crate::shapes::Argument;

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
    /// It names the protocol.
    pub(crate) view: Skeleton,
    pub(crate) comments: Vec<Doc>,
    /// The `defgoal` sentences, in the order of the first of `goals`.
    pub(crate) defgoals: Vec<Formula>,
    /// Skeletons that a limit left unexplored.
    pub(crate) open: Vec<Image>,
    /// If explanations were asked for and there is no execution: assertions and sentences that conflict.
    pub(crate) conflict: Vec<Origin>,
    /// The first few skeletons that the loop gave to the analyzer.
    pub(crate) asked: Vec<Image>,
    /// Why branches of the search die.
    pub(crate) arguments: Vec<Argument>,
}

impl Analysis {
    /// With nothing found yet, and no claim to be complete.
    pub(super) fn new(task: &Task) -> Analysis {
        let (comments, defgoals, assumes) = Default::default();
        Analysis {
            number: task.number,
            executions: Default::default(),
            status: Status::Counted,
            coverage: Default::default(),
            goals: Default::default(),
            assumes,
            stats: Default::default(),
            rounds: Default::default(),
            sentences: Default::default(),
            steps: Default::default(),
            view: task.view.cloned().unwrap_or_else(|| Skeleton::new(task.protocol.clone(), Vec::new())),
            comments,
            defgoals,
            open: Default::default(),
            conflict: Default::default(),
            asked: Vec::new(),
            arguments: Vec::new(),
        }
    }

    /// Notes coincidences that were set aside, each once and in the order of their names.
    pub(crate) fn assume(&mut self, choices: impl IntoIterator<Item = impl Into<Assumed>>) {
        self.assumes.extend(choices.into_iter().map(Into::into));
        self.assumes.sort();
        self.assumes.dedup_by(|a, b| (&a.role, &a.variable) == (&b.role, &b.variable));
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

impl From<Choice> for Assumed {
    fn from(choice: Choice) -> Assumed {
        Assumed { role: choice.role.to_string(), variable: choice.term.to_string(), remedy: choice.kind }
    }
}

/// A coincidence in a listed execution.
#[derive(Clone, Debug)]
pub(crate) struct Mark {
    pub coincidence: Coincidence,
    /// The scenario, a rule or the policy may be what makes the values equal.
    pub may_be_forced: bool,
}

/// A shape or, under a policy, a minimal joint model.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Execution {
    /// The joint model, unless the analysis had no solver.
    pub model: Option<Model>,
    /// Its skeleton, with the map from the point of view. The skeleton's facts are those that the protocol
    /// file mentions. Where a theory states the scenario, the map may lack its substitution.
    pub(crate) image: Image,
    /// The policy's own constants, functions and predicates, in the skeleton's terms: `(vetted b)`,
    /// `(= alice a)`. Strand `n` is spelt `strand-n`.
    pub(crate) policy_facts: Vec<Doc>,
    /// In the order of derivation. Empty unless they were asked for.
    pub(crate) explanations: Vec<Explanation>,
    pub(crate) marks: Vec<Mark>,
    /// In plain words, the policy's facts that keep it from protecting a key or a value that is used here.
    pub(crate) openings: Vec<String>,
    /// For each of the problem's `defgoal` sentences, why it fails here if it does.
    pub(crate) failures: Vec<Option<Failure>>,
    /// In a goal's counterexample: what makes that goal fail, where that can be told.
    pub(crate) breaches: Vec<Breach>,
}

impl Execution {
    pub(super) fn new(image: Image, marks: Vec<Mark>) -> Execution {
        Execution {
            model: Default::default(),
            image,
            policy_facts: Default::default(),
            explanations: Default::default(),
            marks,
            openings: Vec::new(),
            failures: Default::default(),
            breaches: Default::default(),
        }
    }

    /// The regular strands, their order and what is assumed of them.
    pub fn skeleton(&self) -> &Skeleton {
        &self.image.skeleton
    }
}

/// Why a fact is in a joint model. Facts are in SMT-LIB's vocabulary, over the skeleton's terms.
#[derive(Clone, Debug)]
pub(crate) struct Explanation {
    pub fact: Doc,
    pub origin: Origin,
    pub premises: Vec<Doc>,
    /// The origin allows other cases too.
    pub is_case: bool,
    /// The fact was stated of other values, which this made equal to its own.
    pub equated_by: Option<Origin>,
}

/// Whether a goal holds in every execution.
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
    /// An execution in which it fails.
    pub counterexample: Option<Execution>,
    /// The counterexample's place among the problem's executions, from 0, if it is one of them.
    pub(crate) listed_as: Option<usize>,
    /// For a violated goal, the parts of its conclusion that fail. For an unknown or vacuous one, why. As text.
    pub(crate) details: Vec<String>,
    /// For a vacuous goal, why its scenario cannot happen.
    pub(crate) arguments: Vec<Argument>,
}

impl Goal {
    pub(crate) fn new(name: &str, verdict: Verdict, details: Vec<String>) -> Goal {
        Goal {
            name: name.into(),
            verdict,
            is_vacuous: Default::default(),
            may_be_vacuous: Default::default(),
            counterexample: Default::default(),
            listed_as: Default::default(),
            details,
            arguments: Default::default(),
        }
    }
}
