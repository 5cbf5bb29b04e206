//! Random problems against the small runs that the reference semantics allows.
//!
//! Each run that satisfies the policy must be an image of a listed execution, and none may violate an achieved goal.
//! Only a coincidence is excused, and only if the result says that it set one aside.

mod exponents;
mod laws;
mod lemmas;
mod structure;

use crate::base::seeds;
use crate::finder::Status;
use crate::lpa::theory::setting::Setting;
use crate::lpa::{Analysis, Execution, Listing, LpaOptions, Verdict, analyze, shapes_only};
use crate::protocol::{
    Assumption, Fact, Homomorphism, PosedGoal, Skeleton, Sort, Strand, Substitution, Term,
};
use crate::reference::tests::cases::Case;
use crate::reference::tests::runs::{Sample, runs};
use crate::reference::{Coincidence, Run, Truth};
use crate::shapes::{Analyzer, Builtin, Outcome, Request};
use crate::smtlib::Script;
use crate::{Control, ErrorKind, ProtocolFile, Solver, Source};
use rayon::prelude::*;
use std::sync::Arc;

use structure::{holds, structure};

const SETS_OF_EACH_SIZE: usize = 160;
/// It ends a loop that would go on for long after the analyzer has reached its own limits.
const FUEL: isize = 20_000;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Command {
    Lpa(Listing),
    Shapes,
}

/// Goes backwards wherever it can, and not only where the usual search grows. Half of all analyses use it.
struct Backwards;

impl Analyzer for Backwards {
    fn analyze(&self, request: &Request) -> crate::Result<Outcome> {
        Builtin.analyze(&Request { growing_escape: 0, ..request.clone() })
    }
}

/// `None` if the input is refused. A search that has no end stops at a limit, and then proves nothing.
fn analysis(case: &Case, command: Command, coincidences: bool, solver: &Solver) -> Option<Analysis> {
    let file = ProtocolFile::parse(&Source::new("protocol", &case.protocol_text())).ok()?;
    let mut options =
        LpaOptions { coincidences, strand_bound: Some(6), step_limit: Some(200), ..LpaOptions::default() };
    if coincidences == case.protocol_text().len().is_multiple_of(2) {
        options.analyzer = Arc::new(Backwards);
    }
    options.problem = Some(file.problems.len());
    options.goals.extend(case.goal_text().map(|text| Source::new("goal", &text)));
    options.finder.control = Control::with_fuel(FUEL);
    // The embedded solver has no arithmetic.
    let solver = &if case.has_numbers() { Solver::detect() } else { solver.clone() };
    let analyses = match command {
        Command::Lpa(listing) => {
            options.listing = listing;
            analyze(&file, &[Source::new("policy", &case.policy_text())], solver, &options)
        }
        Command::Shapes => shapes_only(&file, &options),
    };
    let analysis = match analyses {
        Err(error) if error.kind() == ErrorKind::Tool => panic!("{error}\n{case}"),
        analyses => analyses.ok()?.pop()?,
    };
    match &analysis.status {
        Status::Stopped(error) if error.kind() == ErrorKind::Input => return None,
        Status::Stopped(error) => assert_eq!(error.kind(), ErrorKind::Limit, "{error}\n{case}"),
        _ => {}
    }
    let counterexamples = analysis.goals.iter().filter_map(|goal| goal.counterexample.as_ref());
    for execution in analysis.executions.iter().chain(counterexamples) {
        assert_eq!(Run::of(execution.skeleton()).flaws(), [], "{case}\n{}", execution.skeleton());
    }
    Some(analysis)
}

fn is_decided(analysis: &Analysis) -> bool {
    analysis.status.is_complete() && analysis.coverage.every_size
}

/// A case as the reference sees it.
struct Oracle {
    view: Skeleton,
    defgoal: PosedGoal,
    setting: Setting,
}

/// A run that the policy allows.
struct Allowed {
    sample: Sample,
    /// Whether each goal holds.
    goals: Vec<bool>,
    is_by_chance: bool,
}

impl Oracle {
    fn new(case: &Case) -> Option<Oracle> {
        let file = ProtocolFile::parse(&Source::new("protocol", &case.protocol_text())).ok()?;
        let problem = &file.problems[0];
        // A run may always have listeners, so the vocabulary here always has them.
        let policy = case.policy_text() + "(define-fun unused ((s Strand)) Bool (listener s c1))";
        let [policy, goals] = [policy, case.goal_text().unwrap_or_default()]
            .map(|text| Script::read(&[Source::new("theory", &text)], &Control::default()).unwrap());
        let setting = Setting::new(problem.protocol(), &[problem], &policy, &goals).ok()?;
        let defgoal = PosedGoal::new(&problem.goals[0], &problem.view, &Control::default()).unwrap();
        // Where a value arises is for the roles and the goal's own formula to say.
        let mut view = problem.view.clone();
        view.unplaced.clone_from(&view.assumptions);
        Some(Oracle { view, defgoal, setting })
    }

    fn allows(&self, run: &Run, lax: bool) -> bool {
        let truth = Truth::new(run, &[]);
        let none = Substitution::default();
        run.protocol.rules.iter().all(|rule| truth.satisfies(rule, &none, &Control::default()).unwrap())
            && (self.setting.policy.is_empty() || {
                let model = structure(&self.setting, run, lax);
                self.setting.policy.iter().all(|&sentence| holds(&self.setting, &model, sentence))
            })
    }

    fn allowed(&self, sample: Sample, lax: bool) -> Option<Allowed> {
        let run = &sample.run;
        let control = &Control::default();
        let truth = Truth::new(run, &[]);
        let strands: Vec<Term> = sample.strands.iter().map(|&strand| Term::strand(strand)).collect();
        (truth.has(&self.view.atoms(&strands), &sample.values, control).unwrap() && self.allows(run, lax))
            .then_some(())?;
        let map = Homomorphism { strands: sample.strands.clone(), terms: sample.values.clone() };
        let is_posed = |at: Substitution| truth.has(&self.defgoal.formula.antecedent, &at, control).unwrap();
        self.defgoal.instances_under(&map).any(is_posed).then_some(())?;
        let mut instances = self.defgoal.instances_under(&map);
        let mut goals =
            vec![instances.all(|at| truth.satisfies(&self.defgoal.formula, &at, control).unwrap())];
        let setting = &self.setting;
        goals.extend(
            setting.goals.iter().map(|goal| holds(setting, &structure(setting, run, lax), goal.formula)),
        );
        let is_by_chance = run.coincidences().iter().any(|found| self.is_by_chance(&sample, found, lax));
        drop(instances);
        Some(Allowed { sample, goals, is_by_chance })
    }

    /// Whether the strand could as well have chosen another value, of which all the same is assumed.
    fn is_by_chance(
        &self,
        sample: &Sample,
        Coincidence { strand, choice, value }: &Coincidence,
        lax: bool,
    ) -> bool {
        for (posed, _) in self.view.strands.iter().zip(&sample.strands).filter(|(_, image)| *image == strand)
        {
            let own = posed.instance().apply(&choice.term);
            if posed.role().name == choice.role
                && choice.index < posed.height()
                && (choice.kind.source(&own, posed.trace()) != Some(choice.index)
                    || self.view.sources(choice.kind, &own).count() > 1)
            {
                return false;
            }
        }
        let mut run = sample.run.clone();
        let other = Term::var("other", value.sort().clone());
        let old = &sample.run.strands[*strand];
        run.strands[*strand] = Strand::new(old.role(), old.height(), |at, variable| {
            if *variable == choice.term { other.clone() } else { old.values()[at].clone() }
        });
        let kinds = Assumption::ALL
            .into_iter()
            .chain([Assumption::GenSt])
            .filter(|&kind| sample.run.assumes(kind, value));
        run.assumptions.extend(kinds.map(|kind| (kind, other.clone())));
        let is_own = sample.run.facts.iter().any(|fact| fact.arguments[0] == *value);
        run.facts.extend(is_own.then(|| Fact { name: "own".into(), arguments: vec![other] }));
        self.allows(&run, lax)
    }
}

fn is_image(sample: &Sample, execution: &Execution) -> bool {
    let mut strands: Vec<Term> = (0..execution.skeleton().strands.len())
        .map(|at| Term::var(format!("strand {at}"), Sort::Strd))
        .collect();
    for (&own, &image) in execution.image.map.strands.iter().zip(&sample.strands) {
        if strands[own].as_number().is_some_and(|earlier| earlier != image) {
            return false;
        }
        strands[own] = Term::strand(image);
    }
    let atoms = execution.skeleton().atoms(&strands);
    Truth::new(&sample.run, &[]).has(&atoms, &Substitution::default(), &Control::default()).unwrap()
}

fn shown(run: &Run) -> Skeleton {
    let Run { protocol, strands, edges: order, assumptions, facts, leaks, compromise } = run.clone();
    Skeleton { order, assumptions, facts, leaks, compromise, ..Skeleton::new(protocol, strands) }
}

/// Cases, analyses, those that were decided, the runs held against those, and the runs excused.
type Counts = [usize; 5];

fn check(seed: u64, case: Case) -> Counts {
    let Some(oracle) = Oracle::new(&case) else { return [0; 5] };
    let rng = &mut fastrand::Rng::with_seed(seed);
    let samples = runs(&oracle.view, SETS_OF_EACH_SIZE, rng).into_iter();
    let allowed: Vec<Allowed> = samples.filter_map(|sample| oracle.allowed(sample, rng.bool())).collect();
    let mut counts = [1, 0, 0, 0, 0];
    let commands =
        [Command::Lpa(if rng.bool() { Listing::Models } else { Listing::Executions }), Command::Shapes]
            .into_iter()
            .take(if case.policy.is_empty() { 2 } else { 1 });
    for (command, coincidences) in commands.flat_map(|command| [(command, false), (command, true)]) {
        let Some(analysis) = analysis(&case, command, coincidences, &Solver::embedded()) else { continue };
        assert!(!coincidences || analysis.assumes.is_empty(), "seed {seed}");
        counts[1] += 1;
        counts[2] += usize::from(is_decided(&analysis));
        for Allowed { sample, goals, is_by_chance } in &allowed {
            let is_missed =
                is_decided(&analysis) && !analysis.executions.iter().any(|listed| is_image(sample, listed));
            let mut verdicts = analysis.goals.iter().zip(goals);
            let is_belied =
                verdicts.any(|(goal, holds)| goal.is_vacuous || goal.verdict == Verdict::Achieved && !holds);
            let is_excused = *is_by_chance && !analysis.assumes.is_empty();
            assert!(
                is_excused || !(is_missed || is_belied),
                "seed {seed}: {command:?}, coincidences {coincidences}, missed {is_missed}, by chance {is_by_chance}\n\
                 {case}\nthe run, from strands {:?}:\n{}",
                sample.strands,
                shown(&sample.run),
            );
            counts[3] += usize::from(is_decided(&analysis));
            counts[4] += usize::from(is_missed || is_belied);
        }
    }
    counts
}

/// Runs a check on each seed, and reports all that fail.
fn total<const N: usize>(
    seeds: std::ops::Range<u64>,
    check: impl Fn(u64) -> [usize; N] + Sync + std::panic::RefUnwindSafe,
) -> [usize; N] {
    let results: Vec<_> = seeds
        .into_par_iter()
        .map(|seed| std::panic::catch_unwind(|| check(seed)).map_err(|_| seed))
        .collect();
    let failed: Vec<u64> = results.iter().filter_map(|result| result.err()).collect();
    assert!(failed.is_empty(), "these seeds fail: {failed:?}");
    results.iter().flatten().fold([0; N], |sums, counts| std::array::from_fn(|at| sums[at] + counts[at]))
}

/// Checks each case, and that enough was decided and held against enough runs for that to mean something.
fn check_all(seeds: std::ops::Range<u64>, case: fn(u64) -> Case, runs_per_case: usize) {
    let [cases, analyses, decided, held, excused] = total(seeds, |seed| check(seed, case(seed)));
    eprintln!(
        "{cases} cases, {decided} of {analyses} analyses decided, held against {held} runs, {excused} excused"
    );
    assert!(10 * decided >= 9 * analyses && held > runs_per_case * cases);
}

#[test]
fn every_small_run_is_an_image_of_a_listed_execution() {
    check_all(seeds(0..600), Case::random, 20);
}

#[test]
fn every_small_run_with_state_is_an_image_of_a_listed_execution() {
    check_all(seeds(0..200), Case::with_state, 5);
}

#[test]
fn every_small_run_near_a_shortcut_is_an_image_of_a_listed_execution() {
    check_all(seeds(0..240), Case::variation, 5);
}

#[test]
fn every_small_run_with_leaks_is_an_image_of_a_listed_execution() {
    // Several of the first 32 seeds have no end, and are slow to use up their fuel.
    check_all(seeds(32..72), Case::with_leaks, 5);
}
