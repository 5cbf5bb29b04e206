//! What deciding a goal yields.

use crate::base::{Error, StopReason};
use crate::lpa::evidence::Evidence;
use crate::lpa::outcome::{Analysis, Assumed, Execution, Goal, Verdict};
use crate::shapes::Argument;
use std::sync::Arc;

/// An answer, with what it rests on.
#[derive(Clone, Debug)]
pub(crate) struct Decision {
    pub answer: Answer,
    /// The answer leaves out the runs in which one of these choices is a coincidence.
    pub assumes: Vec<Assumed>,
    pub evidence: Evidence,
    /// If the answer is open: no execution with at most this many strands is a counterexample.
    pub no_attack_up_to: Option<usize>,
    /// The last search that the answer needed.
    pub search: Arc<Analysis>,
}

#[derive(Clone, Debug)]
pub(crate) enum Answer {
    /// In every execution, of any size.
    Holds(Assurance),
    Fails(Box<Counterexample>),
    /// It holds only because nothing can happen.
    Vacuous(Impossibility),
    /// A limit or a fault. [`Error::stop_reason`] says which limit.
    Open(Error),
}

/// How sure it is that a goal holds, and says something.
#[derive(Clone, Debug, Default)]
pub(crate) struct Assurance {
    /// Set if a limit kept Razor from telling whether the goal is vacuous.
    pub doubt: Option<Doubt>,
}

#[derive(Clone, Debug)]
pub(crate) struct Counterexample {
    /// The reference semantics has passed it.
    pub execution: Execution,
    /// The parts of the goal that fail, as text.
    pub details: Vec<String>,
    /// Its place in the listing that supplied it, from 0.
    pub listed_as: Option<usize>,
}

/// Why a scenario cannot happen.
#[derive(Clone, Debug)]
pub(crate) struct Impossibility {
    /// As in "the policy allows no execution at all".
    pub summary: String,
    /// A line for each of the assertions that conflict.
    pub conflict: Vec<String>,
    pub arguments: Vec<Argument>,
}

/// Why it is not known whether a scenario can happen.
#[derive(Clone, Debug)]
pub(crate) struct Doubt {
    /// As in "no execution of the scenario was found before the step limit was reached".
    pub summary: String,
    pub stop: Error,
}

/// What must be able to happen for a goal to say anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Premise {
    /// The scenario, without its listeners. That the adversary hears nothing is what secrecy claims.
    Scenario,
    /// Anything at all, for a goal which claims that its scenario cannot happen.
    Policy,
}

#[derive(Clone, Debug)]
pub(crate) enum Possibility {
    Happens,
    Impossible(Impossibility),
    Unsettled(Doubt),
}

/// The result of looking for one execution of a [`Premise`].
#[derive(Clone, Debug)]
pub(crate) struct Example {
    pub possibility: Possibility,
    pub search: Arc<Analysis>,
}

impl Decision {
    pub fn new(answer: Answer, search: Arc<Analysis>) -> Decision {
        Decision {
            answer,
            assumes: search.assumes.clone(),
            evidence: Evidence::NotSought,
            no_attack_up_to: None,
            search,
        }
    }

    /// In the form that the library and the output formats have.
    pub fn goal(&self, name: &str) -> Goal {
        let goal = self.answer.clone().into_goal(name);
        let no_attack_up_to = self.no_attack_up_to.filter(|_| goal.verdict == Verdict::Unknown);
        Goal { no_attack_up_to, evidence: self.evidence.clone(), ..goal }
    }

    pub fn assume(&mut self, more: &[Assumed]) {
        Assumed::merge(&mut self.assumes, more.iter().cloned());
    }

    /// Unless the example was found, the answer rests on the search for it too.
    pub(super) fn with_example(mut self, example: Example) -> Decision {
        if !matches!(example.possibility, Possibility::Happens) {
            self.assume(&example.search.assumes);
            self.search = example.search;
        }
        self.answer = self.answer.given(example.possibility);
        self
    }
}

impl Answer {
    /// The limit that left it open, if one did.
    pub fn stop_reason(&self) -> Option<StopReason> {
        if let Answer::Open(stop) = self { stop.stop_reason() } else { None }
    }

    /// What the answer comes to, once it is known whether the goal's premise can happen.
    pub fn given(self, premise: Possibility) -> Answer {
        match (self, premise) {
            (Answer::Holds(_) | Answer::Open(_), Possibility::Impossible(why)) => Answer::Vacuous(why),
            (Answer::Holds(mut assurance), Possibility::Unsettled(doubt)) => {
                assurance.doubt = Some(doubt);
                Answer::Holds(assurance)
            }
            (answer, _) => answer,
        }
    }

    fn into_goal(self, name: &str) -> Goal {
        match self {
            Answer::Holds(Assurance { doubt: None }) => Goal::new(name, Verdict::Achieved),
            Answer::Holds(Assurance { doubt: Some(doubt) }) => Goal {
                may_be_vacuous: true,
                details: vec![doubt.summary],
                obstacle: Some(doubt.stop),
                ..Goal::new(name, Verdict::Achieved)
            },
            Answer::Fails(found) => Goal {
                counterexample: Some(found.execution),
                listed_as: found.listed_as,
                details: found.details,
                ..Goal::new(name, Verdict::Violated)
            },
            Answer::Vacuous(why) => Goal {
                is_vacuous: true,
                details: [vec![why.summary], why.conflict].concat(),
                arguments: why.arguments,
                ..Goal::new(name, Verdict::Achieved)
            },
            Answer::Open(stop) => Goal {
                details: vec![stop.message().to_string()],
                obstacle: Some(stop),
                ..Goal::new(name, Verdict::Unknown)
            },
        }
    }
}
