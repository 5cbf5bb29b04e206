//! One problem, made ready to be searched: its protocol, point of view, policy, goals and limits.

use super::decision::{Example, Premise};
use super::question::{Question, questions};
use crate::base::{Control, Error, Result};
use crate::finder::Status;
use crate::lpa::options::LpaOptions;
use crate::lpa::outcome::Analysis;
use crate::lpa::search::attempts::PosedTheory;
use crate::lpa::spec::{SearchSpec, Wanted};
use crate::lpa::theory::forcing::add_forced;
use crate::lpa::theory::setting::Setting;
use crate::protocol::{Problem, Protocol, ProtocolFile, Skeleton};
use crate::shapes::Forced;
use crate::smtlib::Script;
use crate::solver::Solver;
use std::cell::{Cell, OnceCell, RefCell};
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

/// A problem about a protocol. Neither need be the file's own.
#[derive(Clone, Copy)]
pub(crate) struct NumberedProblem<'a> {
    /// Its place in the file, counted from 1.
    pub number: usize,
    /// `None` where the theory states the scenario.
    pub problem: Option<&'a Problem>,
    pub protocol: &'a Arc<Protocol>,
}

pub(crate) struct Scenario<'a> {
    file: &'a ProtocolFile,
    options: &'a LpaOptions,
    number: usize,
    problem: Option<Problem>,
    protocol: Arc<Protocol>,
    /// With no theory the analyzer works alone.
    pub(in crate::lpa) theory: Option<PosedTheory<'a>>,
    /// What a proof may have to load again, if the theory has only the rules of a directory.
    inputs: Option<Inputs<'a>>,
    questions: Vec<Question>,
    forced: Forced,
    grace: Control,
    /// The examples that have been looked for so far.
    pub(super) examples: RefCell<Vec<(Premise, Example)>>,
    /// The first failure of the solver or the analyzer.
    fault: OnceCell<Error>,
    /// The solver's checks, in all the searches so far.
    checks: Cell<usize>,
}

impl<'a> Scenario<'a> {
    /// It has a theory only if there is a policy or a file of goals.
    pub fn new(inputs: Inputs<'a>, posed: NumberedProblem) -> Result<Self> {
        let setting = inputs.setting(posed, inputs.options.least_sliced())?;
        let theory = setting.map(|setting| (setting, inputs.solver));
        Ok(Scenario {
            inputs: Some(inputs),
            ..Scenario::with_theory(inputs.file, inputs.options, posed, theory)?
        })
    }

    pub(in crate::lpa) fn with_theory(
        file: &'a ProtocolFile,
        options: &'a LpaOptions,
        NumberedProblem { number, problem, protocol }: NumberedProblem,
        theory: Option<(Arc<Setting>, &'a Solver)>,
    ) -> Result<Self> {
        let nothing = Skeleton::new(protocol.clone(), Vec::new());
        let view = problem.map_or(&nothing, |problem| &problem.view);
        let mut forced = Forced::by(view);
        if let Some((setting, _)) = &theory {
            let as_read = setting.as_read();
            add_forced(&mut forced, &as_read.policy, &as_read.theory, &as_read.vocabulary);
            forced.spread(view);
        }
        let mut problem = problem.cloned();
        // A skeleton says where its values arise, as in CPSA, unless a rule or the policy may say otherwise.
        if let Some(skeleton) = problem.as_mut().filter(|problem| problem.goals.is_empty()) {
            skeleton.view.unplaced = forced.moved_values(&skeleton.view);
        }
        let mut theory = theory.map(|(setting, solver)| PosedTheory::new(setting, problem.as_ref(), solver));
        let grace = options.finder.control.with_grace();
        let questions = questions(file, problem.as_ref(), theory.as_mut(), &grace)?;
        Ok(Scenario {
            file,
            options,
            number,
            problem,
            protocol: protocol.clone(),
            theory,
            inputs: None,
            questions,
            forced,
            grace,
            examples: RefCell::default(),
            fault: OnceCell::new(),
            checks: Cell::new(0),
        })
    }

    /// The setting with the whole policy as it was read, which is what proofs are about.
    pub(super) fn whole_setting(&self) -> Option<Arc<Setting>> {
        let setting = &self.theory.as_ref()?.setting;
        let Some(data) = &setting.data else { return Some(setting.clone()) };
        if setting.has_vocabulary_of(&data.as_read) {
            return Some(data.as_read.clone());
        }
        let posed =
            NumberedProblem { number: self.number, problem: self.problem.as_ref(), protocol: &self.protocol };
        self.inputs?.setting(posed, None).ok()?
    }

    /// The problem's `defgoal` sentences, then those of the goal files.
    pub fn questions(&self) -> &[Question] {
        &self.questions
    }

    /// With any rules that a claim has added.
    pub fn protocol(&self) -> &Arc<Protocol> {
        &self.protocol
    }

    /// Asks for all the executions of the point of view.
    pub(in crate::lpa) fn spec(&self) -> SearchSpec<'_> {
        SearchSpec {
            file: self.file,
            protocol: &self.protocol,
            number: self.number,
            view: self.problem.as_ref().map(|problem| &problem.view),
            span: self.problem.as_ref().map_or(&self.protocol.span, |problem| &problem.span),
            forced: &self.forced,
            goals_sat: &[],
            wanted: Wanted::Support,
            options: self.options,
            grace: &self.grace,
        }
    }

    /// Runs the loop if there is a theory, and else the analyzer alone. After a fault it runs neither.
    pub(in crate::lpa) fn search(&self, spec: SearchSpec, theory: Option<&PosedTheory>) -> Result<Analysis> {
        if let Some(fault) = self.fault() {
            return Ok(spec.stopped(fault));
        }
        let search = match (theory, spec.view) {
            (Some(theory), _) => theory.joint_models(spec)?,
            (None, Some(view)) => spec.shapes(view),
            (None, None) => return Err(Error::input("there is no scenario to analyse")),
        };
        self.checks.set(self.checks.get() + search.stats.checks);
        Ok(search)
    }

    /// Remembers what ended a search, unless that is only a limit.
    pub(in crate::lpa) fn note_fault(&self, status: &Status) {
        if let Status::Stopped(error) = status
            && error.stop_reason().is_none()
        {
            self.fault.get_or_init(|| error.clone());
        }
    }

    pub(in crate::lpa) fn fault(&self) -> Option<Error> {
        self.fault.get().cloned()
    }

    pub(in crate::lpa) fn checks(&self) -> usize {
        self.checks.get()
    }
}

impl Inputs<'_> {
    /// Fails if the policy or the goal files do not fit the protocol's vocabulary.
    pub fn check_fit(&self, protocol: &Arc<Protocol>) -> Result<()> {
        self.setting(NumberedProblem { number: 1, problem: None, protocol }, self.options.least_sliced())
            .map(drop)
    }

    /// The protocol's theory with the policy, unless there is neither a policy nor a file of goals.
    fn setting(
        &self,
        NumberedProblem { problem, protocol, .. }: NumberedProblem,
        least_sliced: Option<usize>,
    ) -> Result<Option<Arc<Setting>>> {
        if self.policy.is_empty() && self.goals.is_empty() {
            return Ok(None);
        }
        // A policy may speak of the facts of any problem about its protocol.
        let siblings = self.file.problems.iter().filter(|other| other.protocol().name == protocol.name);
        let problems: Vec<&Problem> = problem.into_iter().chain(siblings).collect();
        let setting = Setting::sliced(protocol, &problems, self.policy, self.goals, least_sliced);
        setting.map(Some).map_err(|error| in_protocol(error, self.file, protocol))
    }
}

pub(in crate::lpa) fn in_protocol(error: Error, file: &ProtocolFile, protocol: &Protocol) -> Error {
    match file.protocols.len() {
        1 => error,
        _ => error.with_note(format!(
            "in the vocabulary of the protocol `{}` at {}; `--problem N` picks one problem",
            protocol.name, protocol.span
        )),
    }
}
