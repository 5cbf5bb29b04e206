//! One goal at a time, with no list of executions.

use super::goals::question::Question;
use super::goals::vacuity::Premise;
use super::goals::verdict::Inquiry;
use super::options::LpaOptions;
use super::outcome::{Analysis, Goal, Verdict};
use super::run::{in_protocol, inquire, pose};
use super::task::Task;
use super::theory::oversight::Additions;
use super::theory::setting::Setting;
use crate::base::{Error, Result, Span};
use crate::finder::Status;
use crate::protocol::{Problem, Protocol, ProtocolFile};
use crate::smtlib::Script;
use crate::solver::Solver;
use std::sync::Arc;

/// What a run has read, and how it searches.
#[derive(Clone, Copy)]
pub(crate) struct Inputs<'a> {
    pub file: &'a ProtocolFile,
    pub policy: &'a Script,
    pub goals: &'a Script,
    pub solver: &'a Solver,
    pub options: &'a LpaOptions,
}

/// A verdict, with the search that it rests on.
#[derive(Clone, Debug)]
pub(crate) struct Decision {
    pub goal: Goal,
    pub search: Analysis,
}

impl Decision {
    /// For a goal whose search could not go on.
    pub fn stopped(inputs: Inputs, protocol: &Arc<Protocol>, name: &str, error: Error) -> Result<Decision> {
        let goal = Goal::new(name, Verdict::Unknown, vec![error.message().into()]);
        inquire(inputs.file, (1, None, protocol), None, inputs.options, |inquiry, _| {
            Ok(Decision {
                goal,
                search: Analysis { status: Status::Stopped(error), ..Analysis::new(&inquiry.task) },
            })
        })
    }
}

/// One problem. It need not be the file's, and neither need its protocol.
pub(crate) struct Examination<'a> {
    inputs: Inputs<'a>,
    number: usize,
    problem: Option<Problem>,
    protocol: Arc<Protocol>,
    /// With no theory the analyzer works alone.
    setting: Option<Setting>,
}

impl<'a> Examination<'a> {
    /// With no problem, the theory states the scenario.
    pub fn new(
        inputs: Inputs<'a>,
        number: usize,
        problem: Option<Problem>,
        protocol: &Arc<Protocol>,
    ) -> Result<Self> {
        let Inputs { file, policy, goals, .. } = inputs;
        // A policy may speak of the facts of any problem about its protocol.
        let siblings = file.problems.iter().filter(|other| other.protocol().name == protocol.name);
        let problems: Vec<&Problem> = problem.iter().chain(siblings).collect();
        let setting = (!policy.is_empty() || !goals.is_empty())
            .then(|| Setting::new(protocol, &problems, policy, goals))
            .transpose()
            .map_err(|error| in_protocol(error, file, protocol))?;
        Ok(Examination { inputs, number, problem, protocol: protocol.clone(), setting })
    }

    /// Drops what the policy says that could see the additions, and says whether there was any.
    pub fn drop_oversight(&mut self, additions: &Additions) -> bool {
        self.setting.as_mut().is_some_and(|setting| setting.drop_oversight(additions))
    }

    /// The name of each goal, and where it is written if that is in a goal file.
    pub fn goals(&self) -> Result<Vec<(String, Option<Span>)>> {
        self.inquire(|_, questions| {
            let described = questions.iter().map(|question| {
                let sentence = question.sentence.as_ref().filter(|_| question.defgoal.is_none());
                (question.name.clone(), sentence.and_then(|sentence| sentence.origin.span.clone()))
            });
            Ok(described.collect())
        })
    }

    /// The verdict on one of the goals, vacuous or not.
    pub fn decide(&self, position: usize) -> Result<Decision> {
        self.inquire(|inquiry, questions| {
            let (goal, mut search) = inquiry.decide(&questions[position])?;
            if inquiry.task.options.finder.explain && goal.verdict == Verdict::Achieved {
                let task = Task { goals_sat: questions[position].defgoal.as_slice(), ..inquiry.task };
                search.arguments = Inquiry { task, ..inquiry }.arguments(&search);
            }
            Ok(Decision { goal, search })
        })
    }

    /// Looks for what must be able to happen for a goal to say anything or, with none, for the scenario.
    /// The verdict is `achieved`, and says how vacuous that would be.
    pub fn weigh(&self, position: Option<usize>) -> Result<Decision> {
        self.inquire(|inquiry, questions| {
            let question = position.map(|position| &questions[position]);
            let premise = question.map_or(Premise::Scenario, |question| inquiry.premise(question));
            let name = question.map_or("", |question| &question.name);
            let mut goal = Goal::new(name, Verdict::Achieved, Vec::new());
            let search = inquiry.example(premise)?;
            goal.weigh(premise, &search);
            Ok(Decision { goal, search })
        })
    }

    fn inquire<T>(&self, work: impl FnOnce(Inquiry, &[Question]) -> Result<T>) -> Result<T> {
        let Inputs { file, solver, options, .. } = self.inputs;
        let problem = self.problem.as_ref();
        let posed = self.setting.as_ref().map(|setting| pose(setting, problem, solver));
        inquire(file, (self.number, problem, &self.protocol), posed, options, work)
    }
}
