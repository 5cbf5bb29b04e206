//! A whole file: picks the problems, and for each lists its executions and has its goals decided.

use super::goals::decide::{Known, decide};
use super::goals::decision::{Answer, Decision};
use super::goals::scenario::{NumberedProblem, Scenario, in_protocol};
use super::options::LpaOptions;
use super::outcome::Analysis;
use super::spec::SearchSpec;
use super::theory::setting::Setting;
use crate::base::{Error, Result, Source, side_by_side, with_deep_stack};
use crate::finder::Status;
use crate::protocol::{PosedGoal, Problem, Protocol, ProtocolFile};
use crate::smtlib::{Script, theory_script};
use crate::solver::Solver;
use std::sync::Arc;

/// Finds, for each problem of a file, every essentially different execution that the policy allows.
///
/// # Errors
///
/// If the analysis could not start: the policy or a goal file is bad input, there is no such problem, or the solver is
/// missing. What ends a problem later is in [`Analysis::status`].
///
/// ```
/// use razor::{LpaOptions, ProtocolFile, Solver, Source, analyze};
///
/// let protocol = ProtocolFile::parse(&Source::read("fixtures/protocols/doorsep.scm")?)?;
/// let policy = [Source::read("fixtures/protocols/doorsep-trusted.smt2")?];
/// let analyses = analyze(&protocol, &policy, &Solver::embedded(), &LpaOptions::default())?;
///
/// assert!(analyses[0].status.is_complete());
/// let [only] = &analyses[0].executions[..] else { panic!("the trust axiom leaves one execution") };
/// assert_eq!(only.skeleton().roles().collect::<Vec<_>>(), [("door", 3), ("person", 3)]);
/// # Ok::<(), razor::Error>(())
/// ```
pub fn analyze(
    file: &ProtocolFile,
    policy: &[Source],
    solver: &Solver,
    options: &LpaOptions,
) -> Result<Vec<Analysis>> {
    with_deep_stack(|| {
        let selected = select(file, options.problem)?;
        let policy = Script::read(policy, &options.finder.control)?;
        let goals = Script::read(&options.goals, &options.finder.control)?;
        policy.warnings.iter().for_each(|warning| log::warn!("{warning}"));
        let mut jobs: Vec<(NumberedProblem, Arc<Setting>)> = Vec::new();
        for group in selected.chunk_by(|one, next| Arc::ptr_eq(one.protocol, next.protocol)) {
            let protocol = group[0].protocol;
            let least_sliced = options.least_sliced().filter(|_| options.lists_executions());
            let setting =
                Setting::sliced(protocol, &problems_about(file, protocol), &policy, &goals, least_sliced);
            let setting = setting.map_err(|error| in_protocol(error, file, protocol))?;
            if setting.goals.is_empty() {
                options.refuse_empty_goal_files()?;
            }
            jobs.extend(group.iter().map(|&posed| (posed, setting.clone())));
        }
        let run = |(posed, setting): &(NumberedProblem, Arc<Setting>)| {
            let scenario = Scenario::with_theory(file, options, *posed, Some((setting.clone(), solver)))?;
            list_with_verdicts(&scenario, posed.problem)
        };
        // The story in the log, like a transcript, is told one problem at a time.
        if solver.is_sequential() || log::log_enabled!(log::Level::Info) {
            jobs.iter().map(run).collect()
        } else {
            side_by_side(&jobs, run).into_iter().collect()
        }
    })
}

/// The shapes of each problem, with no solver and no policy.
pub(crate) fn shapes_only(file: &ProtocolFile, options: &LpaOptions) -> Result<Vec<Analysis>> {
    let selected = select(file, options.problem)?;
    if file.problems.is_empty() {
        return Err(Error::input("the file poses no problem").with_note(
            "add a `defskeleton` or a `defgoal`, or state the scenario in a theory and use `razor lpa`",
        ));
    }
    let run = |posed: &NumberedProblem| {
        list_with_verdicts(&Scenario::with_theory(file, options, *posed, None)?, posed.problem)
    };
    side_by_side(&selected, run).into_iter().collect()
}

fn list_with_verdicts(scenario: &Scenario, problem: Option<&Problem>) -> Result<Analysis> {
    let questions = scenario.questions();
    // Under a theory a list can take far longer than a verdict, and a time-out should leave the verdicts.
    if scenario.theory.is_some() {
        for question in questions {
            scenario.search_for_counterexample(question)?;
        }
    }
    let defgoals: Vec<PosedGoal> = questions.iter().filter_map(|question| question.defgoal.clone()).collect();
    let whole = scenario.spec();
    let spec = SearchSpec { goals_sat: if whole.file.herald.goals_sat { &defgoals } else { &[] }, ..whole };
    let listing = Arc::new(scenario.search(spec, scenario.theory.as_ref())?);
    scenario.note_fault(&listing.status);
    let decisions = questions.iter().map(|question| decide(scenario, question, Known::Listing(&listing)));
    let decisions: Vec<Decision> = decisions.collect::<Result<_>>()?;

    let mut goals = Vec::new();
    let mut assumes = Vec::new();
    let mut status = listing.status.clone();
    for (question, decision) in questions.iter().zip(decisions) {
        goals.push(decision.goal(&question.name));
        if decision.no_attack_up_to.is_some() {
            assumes.extend(decision.assumes.clone());
        }
        match (&decision.answer, &decision.search.status) {
            (Answer::Holds(_) | Answer::Vacuous(_), _) => assumes.extend(decision.assumes),
            // A limit on a goal's own search cuts the run short, as one on the listing does.
            (Answer::Open(_), stopped @ Status::Stopped(_)) if !matches!(status, Status::Stopped(_)) => {
                status = stopped.clone();
            }
            _ => {}
        }
    }
    let evidence = scenario.evidence_for_list(&listing);
    let mut analysis = Arc::unwrap_or_clone(listing);
    analysis.evidence = evidence;
    analysis.goals = goals;
    analysis.lists_executions = spec.options.lists_executions();
    analysis.assume(assumes);
    analysis.status = scenario.fault().map_or(status, Status::Stopped);
    analysis.stats.checks = scenario.checks();
    for execution in &mut analysis.executions {
        let image = &execution.image;
        let order = image.skeleton.precedence();
        let failures =
            defgoals.iter().map(|goal| goal.failure((&image.skeleton, &order), &image.map, spec.grace));
        execution.failures = failures.collect::<Result<_>>().unwrap_or_default();
    }
    analysis.arguments = scenario.arguments(spec, &analysis);
    if let Some(problem) = problem {
        analysis.comments.clone_from(&problem.comments);
        analysis.defgoals.clone_from(&problem.goals);
    }
    Ok(analysis)
}

/// The theory of a problem's protocol, or of the file's last protocol, as SMT-LIB.
pub(crate) fn protocol_script(file: &ProtocolFile, problem: Option<usize>) -> Result<String> {
    let selected = select(file, problem)?;
    let protocol = selected[selected.len() - 1].protocol;
    if selected.iter().any(|other| !Arc::ptr_eq(other.protocol, protocol)) {
        log::warn!(
            "the file has several protocols; this is the last problem's, and `--problem N` picks another"
        );
    }
    Ok(theory_script(&Setting::of_protocol(protocol, &problems_about(file, protocol))?.theory))
}

/// Never empty: a file with no problem has one, whose scenario the theory states.
pub(crate) fn select(file: &ProtocolFile, wanted: Option<usize>) -> Result<Vec<NumberedProblem<'_>>> {
    let mut selected = Vec::new();
    for (number, problem) in (1..).zip(&file.problems) {
        selected.push(NumberedProblem { number, problem: Some(problem), protocol: problem.protocol() });
    }
    if let (true, Some(protocol)) = (selected.is_empty(), file.protocols.last()) {
        selected.push(NumberedProblem { number: 1, problem: None, protocol });
    }
    let count = selected.len();
    selected.retain(|posed| wanted.is_none_or(|wanted| wanted == posed.number));
    if selected.is_empty() {
        return Err(Error::input(format!(
            "there is no problem {}: the file has {count}, counted from 1",
            wanted.unwrap_or(1)
        )));
    }
    Ok(selected)
}

fn problems_about<'a>(file: &'a ProtocolFile, protocol: &Arc<Protocol>) -> Vec<&'a Problem> {
    file.problems.iter().filter(|problem| Arc::ptr_eq(problem.protocol(), protocol)).collect()
}
