//! A whole file: which goals and claims it has, and their verdicts.

use super::claims::Claim;
use super::outcome::{Check, Checked};
use super::schedule;
use super::target::{Subject, Target, Trial};
use crate::base::{Control, Error, Result, Source, Span, with_deep_stack};
use crate::lpa::{Decision, Examination, Inputs, LpaOptions, Verdict, select};
use crate::protocol::{Protocol, ProtocolFile};
use crate::smtlib::Script;
use crate::solver::Solver;
use std::sync::{Arc, OnceLock};

/// A key schedule takes a probe for each hash on the way to a key, which alone can fill the strand bound.
const SPARE_PROBES: usize = 24;

/// The choices for a run of [`check`] or [`suggest`](crate::suggest()).
#[derive(Clone, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// The limits, the goal files and the control.
    pub lpa: LpaOptions,
    /// The standard claims too. They are the default if there is no goal.
    pub claims: bool,
}

/// Gives a verdict on each goal, or on the standard claims of each role.
///
/// An error means that the check could not start. What leaves a goal undecided is its [`Checked::obstacle`].
///
/// ```
/// use razor::{CheckOptions, ProtocolFile, Solver, Source, Verdict, check};
///
/// let protocol = ProtocolFile::parse(&Source::read("fixtures/claims/needham-schroeder.scm")?)?;
/// let result = check(&protocol, &[], &Solver::embedded(), &CheckOptions::default())?;
///
/// let lowe = result.goals.iter().find(|one| one.goal.name == "resp/agree/init").unwrap();
/// assert_eq!(lowe.goal.verdict, Verdict::Violated);
/// assert_eq!(lowe.agrees_on.as_deref().unwrap(), ["na", "a", "nb"]);
/// assert!(!result.passes());
/// # Ok::<(), razor::Error>(())
/// ```
pub fn check(
    file: &ProtocolFile,
    policy: &[Source],
    solver: &Solver,
    options: &CheckOptions,
) -> Result<Check> {
    with_deep_stack(|| check_each(&Plan::new(file, policy, solver, options)?, |_| {}))
}

/// The inputs, read, and what is to be decided.
pub(crate) struct Plan<'a> {
    file: &'a ProtocolFile,
    solver: &'a Solver,
    options: LpaOptions,
    policy: Script,
    goals: Script,
    pub targets: Vec<Target>,
}

impl<'a> Plan<'a> {
    pub fn new(
        file: &'a ProtocolFile,
        policy: &[Source],
        solver: &'a Solver,
        CheckOptions { lpa, claims }: &CheckOptions,
    ) -> Result<Plan<'a>> {
        let options = LpaOptions { spare_probes: SPARE_PROBES, ..lpa.clone() };
        let read = |sources| Script::read(sources, &lpa.finder.control);
        let mut plan = Plan {
            file,
            solver,
            options,
            policy: read(policy)?,
            goals: read(&lpa.goals)?,
            targets: Vec::new(),
        };
        plan.policy.warnings.iter().for_each(|warning| log::warn!("{warning}"));
        if let Some((place, _)) = plan.policy.expectations()?.first() {
            return Err(Error::at(
                place,
                "an assertion of the policy is assumed, so it has no verdict to expect",
            )
            .with_note("give a file of goals with `--goal`"));
        }
        let mut targets = plan.stated()?;
        if *claims || targets.is_empty() {
            targets.extend(plan.claims()?);
        }
        plan.targets = targets;
        Ok(plan)
    }

    pub fn inputs(&self) -> Inputs<'_> {
        let Plan { file, solver, options, policy, goals, .. } = self;
        Inputs { file, policy, goals, solver, options }
    }

    fn stated(&self) -> Result<Vec<Target>> {
        let mut targets = Vec::new();
        let expectations = self.goals.expectations()?;
        let is_expected_to_fail = |own: &Span| {
            expectations
                .iter()
                .any(|(place, fails)| *fails && place.source.is(&own.source) && place.start == own.start)
        };
        for (number, problem, protocol) in select(self.file, self.options.problem)? {
            if self.options.goals.is_empty() && problem.is_none_or(|problem| problem.goals.is_empty()) {
                continue;
            }
            let goals = Examination::new(self.inputs(), number, problem.cloned(), protocol)?.goals()?;
            if let Some(source) =
                self.options.goals.first().filter(|_| goals.iter().all(|goal| goal.1.is_none()))
            {
                return Err(Error::input(format!(
                    "{} asserts nothing, so there is no goal to check",
                    source.name()
                )));
            }
            for (position, (name, place)) in goals.into_iter().enumerate() {
                let fails = place
                    .as_ref()
                    .map_or(problem.is_some_and(|own| own.expects_violation), is_expected_to_fail);
                let expected = if fails { Verdict::Violated } else { Verdict::Achieved };
                let subject = Subject::Goal { problem: number, position };
                targets.push(Target { name, expected, protocol: protocol.clone(), subject });
            }
        }
        Ok(targets)
    }

    /// A theory is about the protocols that `razor lpa` would read it with. With none, every protocol has claims.
    fn claims(&self) -> Result<Vec<Target>> {
        let selected = select(self.file, self.options.problem)?;
        let has_policy = !self.policy.is_empty();
        let is_wanted = |protocol: &&Arc<Protocol>| {
            !has_policy && self.options.problem.is_none()
                || selected.iter().any(|(.., other)| Arc::ptr_eq(other, protocol))
        };
        let mut targets = Vec::new();
        for protocol in self.file.protocols.iter().filter(is_wanted) {
            Examination::new(self.inputs(), 1, None, protocol)?;
            targets.extend(Claim::all(protocol, has_policy).into_iter().map(|(name, claim)| Target {
                name,
                expected: Verdict::Achieved,
                protocol: protocol.clone(),
                subject: Subject::Claim(claim),
            }));
        }
        Ok(targets)
    }

    /// A claim's vacuity is left to its role's `runs`.
    fn decide(&self, target: &Target, weaker: Option<&Checked>, control: &Control) -> Result<Checked> {
        let mut options = self.options.clone();
        options.finder.control = control.clone();
        let trial = Trial { inputs: Inputs { options: &options, ..self.inputs() }, rules: &[] };
        let decision =
            weaker.map(|weaker| Decision { goal: weaker.goal.clone(), search: weaker.search.clone() });
        let mut checked = Checked::new(target, trial.decide_after(target, decision.as_ref())?);
        if target.claim().is_none() && checked.goal.verdict == Verdict::Achieved {
            let Decision { goal, mut search } = trial.weigh(target)?;
            if goal.is_vacuous || goal.may_be_vacuous {
                search.assume(checked.search.assumes);
                checked = Checked::new(target, Decision { goal, search });
            }
        }
        checked.agrees_on = match weaker {
            Some(weaker) => weaker.agrees_on.clone(),
            None => trial.agreed_part(target, &mut checked.goal)?,
        };
        Ok(checked)
    }
}

/// Decides the targets side by side, and shows each to `report`, in order, as soon as it can.
pub(crate) fn check_each(plan: &Plan, mut report: impl FnMut(&Checked)) -> Result<Check> {
    let jobs: Vec<&[Target]> = plan.targets.chunk_by(|_, next| next.is_stronger()).collect();
    // What one turn has decided is kept for the next.
    let firsts: Vec<OnceLock<Checked>> = jobs.iter().map(|_| OnceLock::new()).collect();
    let work = |job: usize, control: &Control| {
        let decide = |target: &Target, weaker| {
            let stopped = |error| Decision::stopped(plan.inputs(), &target.protocol, &target.name, error);
            plan.decide(target, weaker, control).or_else(|error| Ok(Checked::new(target, stopped(error)?)))
        };
        let first = firsts[job].get().cloned().map_or_else(|| decide(&jobs[job][0], None), Ok)?;
        if control.check().is_ok() {
            firsts[job].get_or_init(|| first.clone());
        }
        let second = jobs[job].get(1).map(|target| decide(target, Some(&first))).transpose()?;
        Ok([first.clone()].into_iter().chain(second).collect::<Vec<_>>())
    };
    let mut goals = Vec::<Checked>::new();
    let mut failure = None;
    // The story in the log, like a transcript, is told one goal at a time.
    let in_turn = plan.solver.is_sequential() || log::log_enabled!(log::Level::Info);
    schedule::run(jobs.len(), in_turn, &plan.options.finder.control, work, |result: Result<Vec<Checked>>| {
        match result {
            _ if failure.is_some() => {}
            Ok(decided) => decided.into_iter().for_each(|mut checked| {
                weigh_by_runs(&mut checked, &goals);
                report(&checked);
                goals.push(checked);
            }),
            Err(error) => failure = Some(error),
        }
    });
    failure.map_or(Ok(Check { goals }), Err)
}

/// Every claim is vacuous if its role cannot run. That is the role's first claim.
fn weigh_by_runs(checked: &mut Checked, earlier: &[Checked]) {
    let claim = checked.target.claim().filter(|_| !checked.target.is_runs());
    let Some((claim, runs)) = claim.zip(earlier.iter().rfind(|other| other.target.is_runs())) else { return };
    let role = &claim.role.name;
    let goal = &mut checked.goal;
    match (runs.goal.verdict, goal.verdict) {
        (Verdict::Violated, Verdict::Achieved | Verdict::Unknown) => {
            (goal.verdict, goal.is_vacuous) = (Verdict::Achieved, true);
            goal.details = vec![format!("{role} cannot run")];
        }
        (Verdict::Unknown, Verdict::Achieved) => {
            goal.may_be_vacuous = true;
            goal.details = vec![format!("it is not known whether {role} can run")];
            checked.search.status = runs.search.status.clone();
        }
        _ => {}
    }
}
