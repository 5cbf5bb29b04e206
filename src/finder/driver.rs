//! The report's SetOfSupport, over any of the algorithms.

use super::need::NeedSearch;
use super::quantified::Quantified;
use super::{
    Algorithm, Bounds, Coverage, Minimality, ModelSearch, Options, Solution, Stats, Status, Support,
    Workspace, arithmetic, conflict,
};
use crate::base::{Error, ErrorKind, Result, with_deep_stack};
use crate::logic::{Focus, Meter, Model, Origin, Theory};
use crate::solver::{Logic, Solver};
use std::time::Instant;

/// Finds a set of support of a theory, calling `on_model` as each model is found.
///
/// # Errors
///
/// If the search could not start: a bound is bad, or the solver is missing or cannot take this theory.
/// What ends it later is in [`Support::status`].
///
/// ```
/// use razor::{Options, Solver, Source, Theory, find_models};
///
/// let text = "(declare-const A Bool) (declare-const B Bool) (assert (or A B)) (assert (=> A B))";
/// let theory = Theory::parse(&[Source::new("example", text)])?;
/// let support = find_models(&theory, &Solver::embedded(), &Options::default(), |_| {})?;
///
/// assert!(support.status.is_complete());
/// let [only] = &support.solutions[..] else { panic!("{{A, B}} is an image of {{B}}") };
/// assert_eq!(only.model.table("A").map(|rows| rows.len()), Some(0));
/// assert_eq!(only.model.table("B").map(|rows| rows.len()), Some(1));
/// # Ok::<(), razor::Error>(())
/// ```
pub fn find_models(
    theory: &Theory,
    solver: &Solver,
    options: &Options,
    on_model: impl FnMut(&Solution),
) -> Result<Support> {
    with_deep_stack(|| set_of_support(Finder::new(theory.clone(), solver, options)?, options.count, on_model))
}

/// The report's SetOfSupport: takes a minimal model and avoids its cone, until none is left.
fn set_of_support(
    mut finder: Finder,
    count: Option<usize>,
    mut on_model: impl FnMut(&Solution),
) -> Result<Support> {
    let mut solutions = Vec::new();
    let status = loop {
        if count.is_some_and(|count| solutions.len() >= count) {
            break Status::Counted;
        }
        match finder
            .next_minimal()
            .and_then(|next| next.map(|s| finder.verify(&s.model).map(|()| s)).transpose())
        {
            Ok(Some(solution)) => {
                on_model(&solution);
                solutions.push(solution);
                finder.avoid_last();
            }
            Ok(None) => break Status::Complete,
            Err(error) => break Status::Stopped(error),
        }
    };
    let coverage = finder.coverage();
    let conflict = if status.is_complete() && solutions.is_empty() { finder.conflict()? } else { Vec::new() };
    Ok(Support { solutions, status, coverage, stats: finder.stats(), conflict })
}

/// One solver session on one theory, which may grow.
pub(crate) struct Finder {
    work: Workspace,
    search: Box<dyn ModelSearch>,
    started: Instant,
}

impl Finder {
    pub fn new(theory: Theory, solver: &Solver, options: &Options) -> Result<Finder> {
        let started = Instant::now();
        let bounds = options.bounds(&theory.signature)?;
        arithmetic::check_algorithm(&theory, options.algorithm)?;
        let (logic, search): (_, Box<dyn ModelSearch>) = match options.algorithm {
            Algorithm::Need => (arithmetic::ground_logic(&theory), Box::new(NeedSearch::default())),
            Algorithm::Us => (Logic::Quantified, Box::new(Quantified::default())),
            Algorithm::Et => (Logic::Enumerated, Box::new(Quantified::default())),
        };
        let mut session = solver.open(logic, &options.control)?;
        let meter = Meter::new(&options.control);
        arithmetic::check_solver(&theory, &mut session, solver.name())?;
        let mut options = options.clone();
        if options.minimality == Minimality::I {
            options.focus = Focus::default();
        }
        let work = Workspace { theory, session, meter, options, bounds, scopes_opened: 0, depth: 0 };
        Ok(Finder { work, search, started })
    }

    /// Assertions may be added, but the signature must stay as it is.
    pub fn theory(&mut self) -> &mut Theory {
        &mut self.work.theory
    }

    /// A minimal model outside the cones so far.
    pub fn next_minimal(&mut self) -> Result<Option<Solution>> {
        self.work.options.control.check()?;
        self.search.next(&mut self.work)
    }

    /// Has the solver confirm that there is a model, if it has not been asked anything yet.
    pub fn confirm(&mut self) -> Result<()> {
        if self.work.session.checks() > 0 { Ok(()) } else { self.search.confirm(&mut self.work) }
    }

    /// Keeps later models out of the cone of the last one.
    pub fn avoid_last(&mut self) {
        self.search.avoid_last();
    }

    /// A finite model that the last one, which was partial, maps to. `None` does not mean that there is none.
    pub fn complete_last(&mut self) -> Result<Option<Model>> {
        self.search.complete_last(&mut self.work)
    }

    /// Evaluates the user's own formulas, so that no fault in the finder or the solver can print a non-model.
    pub fn verify(&mut self, model: &Model) -> Result<()> {
        match self.work.first_violated(model)? {
            Some(assertion) => {
                Err(Error::tool(format!("a model that was found violates {}", assertion.origin))
                    .with_note("the fault is the solver's or Razor's; try another solver"))
            }
            None => Ok(()),
        }
    }

    pub fn coverage(&self) -> Coverage {
        let reach = self.search.reach(&self.work);
        Coverage {
            bounds: self.work.named(&reach.bounds),
            every_size: reach.covers_every_size,
            fell_back: reach.fell_back,
            has_stand_ins: false,
        }
    }

    /// If explanations are wanted, assertions that leave the theory no model. It ends the search.
    pub fn conflict(&mut self) -> Result<Vec<Origin>> {
        if !self.work.options.explain {
            return Ok(Vec::new());
        }
        let reach = self.search.reach(&self.work);
        match conflict::narrow(
            &mut self.work,
            &if reach.covers_every_size { Bounds::new() } else { reach.bounds },
        ) {
            Err(error) if error.kind() != ErrorKind::Limit => Err(error),
            _ => Ok(conflict::origins(&self.work)),
        }
    }

    pub fn stats(&self) -> Stats {
        let session = &self.work.session;
        Stats {
            checks: session.checks(),
            solver_time: session.time_waiting(),
            total_time: self.started.elapsed(),
        }
    }
}
