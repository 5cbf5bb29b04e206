//! A whole file: picks the problems, and runs them side by side.

use super::goals::question::{Question, questions};
use super::goals::verdict::Inquiry;
use super::options::LpaOptions;
use super::outcome::Analysis;
use super::search::attempts::Posed;
use super::task::{Extent, Task};
use super::theory::forcing::add_forced;
use super::theory::setting::Setting;
use crate::base::{Error, Result, Source, side_by_side, with_deep_stack};
use crate::protocol::{Problem, Protocol, ProtocolFile, Skeleton};
use crate::shapes::Forced;
use crate::smtlib::{Script, theory_script};
use crate::solver::Solver;
use std::sync::Arc;

/// A problem with its number and its protocol. A file with no problem has one, whose scenario the theory states.
pub(crate) type Selected<'a> = (usize, Option<&'a Problem>, &'a Arc<Protocol>);

/// Finds, for each problem of a file, every essentially different execution that the policy allows.
///
/// An error means that the analysis could not start. What ends a problem later is in [`Analysis::status`].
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
        let posed = select(file, options.problem)?;
        let policy = Script::read(policy, &options.finder.control)?;
        let goals = Script::read(&options.goals, &options.finder.control)?;
        policy.warnings.iter().for_each(|warning| log::warn!("{warning}"));
        let mut settings: Vec<Setting> = Vec::new();
        let mut tasks = Vec::new();
        for &(number, problem, protocol) in &posed {
            if !settings.last().is_some_and(|setting| Arc::ptr_eq(&setting.vocabulary.protocol, protocol)) {
                let setting = Setting::new(protocol, &problems_about(file, protocol), &policy, &goals);
                settings.push(setting.map_err(|error| in_protocol(error, file, protocol))?);
            }
            tasks.push((number, problem, settings.len() - 1));
        }
        if !options.goals.is_empty() && settings.iter().any(|setting| setting.goals.is_empty()) {
            return Err(Error::input(format!(
                "{} asserts nothing, so there is no goal to check",
                options.goals[0].name()
            )));
        }
        // The story in the log, like a transcript, is told one problem at a time.
        let in_turn = solver.is_sequential() || log::log_enabled!(log::Level::Info);
        run_all(&tasks, in_turn, |&(number, problem, setting)| {
            let setting = &settings[setting];
            solve(
                file,
                (number, problem, &setting.vocabulary.protocol),
                Some(pose(setting, problem, solver)),
                options,
            )
        })
    })
}

pub(super) fn pose<'a>(setting: &'a Setting, problem: Option<&Problem>, solver: &'a Solver) -> Posed<'a> {
    let (theory, constants) = setting.pose(problem.map(|problem| (&problem.view, &problem.span)));
    Posed { setting, solver, theory, constants, can_prune: setting.has_policy, wants_conflict: false }
}

/// The shapes of each problem, with no solver and no policy.
pub(crate) fn shapes_only(file: &ProtocolFile, options: &LpaOptions) -> Result<Vec<Analysis>> {
    let posed: Vec<_> = select(file, options.problem)?
        .into_iter()
        .filter_map(|(number, problem, _)| Some((number, problem?)))
        .collect();
    if posed.is_empty() {
        return Err(Error::input("the file poses no problem").with_note(
            "add a `defskeleton` or a `defgoal`, or state the scenario in a theory and use `razor lpa`",
        ));
    }
    run_all(&posed, false, |&(number, problem)| {
        solve(file, (number, Some(problem), problem.protocol()), None, options)
    })
}

/// The theory of a problem's protocol, or of the file's last protocol, as SMT-LIB.
pub(crate) fn protocol_script(file: &ProtocolFile, problem: Option<usize>) -> Result<String> {
    let posed = select(file, problem)?;
    let (.., protocol) = posed[posed.len() - 1];
    if posed.iter().any(|(.., other)| !Arc::ptr_eq(other, protocol)) {
        log::warn!(
            "the file has several protocols; this is the last problem's, and `--problem N` picks another"
        );
    }
    Ok(theory_script(&Setting::of_protocol(protocol, &problems_about(file, protocol))?.theory))
}

fn solve(
    file: &ProtocolFile,
    selected: Selected,
    posed: Option<Posed>,
    options: &LpaOptions,
) -> Result<Analysis> {
    let analysis = inquire(file, selected, posed, options, |inquiry, questions| inquiry.solve(questions))?;
    let (comments, defgoals) =
        selected.1.map(|problem| (problem.comments.clone(), problem.goals.clone())).unwrap_or_default();
    Ok(Analysis { comments, defgoals, ..analysis })
}

/// Gives `work` the means to search a problem, and its goals.
pub(super) fn inquire<T>(
    file: &ProtocolFile,
    (number, problem, protocol): Selected,
    mut posed: Option<Posed>,
    options: &LpaOptions,
    work: impl FnOnce(Inquiry, &[Question]) -> Result<T>,
) -> Result<T> {
    let view = problem.map(|problem| &problem.view);
    let nothing = Skeleton::new(protocol.clone(), Vec::new());
    let mut forced = Forced::by(view.unwrap_or(&nothing));
    if let Some(Posed { setting, .. }) = &posed {
        add_forced(&mut forced, &setting.policy, &setting.theory, &setting.vocabulary);
        forced.spread(view.unwrap_or(&nothing));
    }
    let task = Task {
        file,
        protocol,
        number,
        view,
        span: problem.map_or(&protocol.span, |problem| &problem.span),
        forced: &forced,
        goals_sat: &[],
        extent: Extent::Support,
        options,
        grace: &options.finder.control.with_grace(),
    };
    let defgoals = problem.map_or(&[][..], |problem| &problem.goals);
    let questions = questions(&task, defgoals, posed.as_mut())?;
    work(Inquiry { task, posed: posed.as_ref() }, &questions)
}

/// Never empty.
pub(crate) fn select(file: &ProtocolFile, wanted: Option<usize>) -> Result<Vec<Selected<'_>>> {
    let mut posed: Vec<Selected> = (1..)
        .zip(&file.problems)
        .map(|(number, problem)| (number, Some(problem), problem.protocol()))
        .collect();
    if posed.is_empty() {
        posed.extend(file.protocols.last().map(|protocol| (1, None, protocol)));
    }
    let count = posed.len();
    posed.retain(|(number, ..)| wanted.is_none_or(|wanted| wanted == *number));
    if posed.is_empty() {
        return Err(Error::input(format!(
            "there is no problem {}: the file has {count}, counted from 1",
            wanted.unwrap_or(1)
        )));
    }
    Ok(posed)
}

fn problems_about<'a>(file: &'a ProtocolFile, protocol: &Arc<Protocol>) -> Vec<&'a Problem> {
    file.problems.iter().filter(|problem| Arc::ptr_eq(problem.protocol(), protocol)).collect()
}

pub(super) fn in_protocol(error: Error, file: &ProtocolFile, protocol: &Protocol) -> Error {
    match file.protocols.len() {
        1 => error,
        _ => error.with_note(format!(
            "in the vocabulary of the protocol `{}` at {}; `--problem N` picks one problem",
            protocol.name, protocol.span
        )),
    }
}

fn run_all<T: Sync>(
    tasks: &[T],
    in_turn: bool,
    run: impl Fn(&T) -> Result<Analysis> + Sync,
) -> Result<Vec<Analysis>> {
    if in_turn { tasks.iter().map(run).collect() } else { side_by_side(tasks, run).into_iter().collect() }
}
