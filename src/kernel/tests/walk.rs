//! One branch of a random proof. After each step, a run that fitted the case must fit one of the cases made.

use super::chronicle::Chronicle;
use super::fit::{TooManyWays, fit};
use super::steps::StepMaker;
use crate::base::Control;
use crate::kernel::{CaseKind, Inference, Kernel, ProofCase, ProofStep, Refusal};
use crate::protocol::{Choice, Formula, Skeleton, Substitution};
use crate::prover::{Effort, Finding, prove};
use crate::reference::{Run, Truth};
use fastrand::Rng;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::fmt::Debug;
use std::panic::{AssertUnwindSafe, catch_unwind};

const MOST_STEPS: u32 = 8;
const MOST_TRIES: usize = 120;
const MOST_STRANDS: usize = 7;
const WORK: usize = 3_000;

/// How often each rule was accepted, and each kind of case was the one that the run fitted.
pub(super) type Tally = BTreeMap<&'static str, usize>;

/// The run has the goal's antecedent and obeys the protocol's rules. It need not violate the goal.
pub(super) fn walk(goal: &Formula, run: &Run, tally: &mut Tally, rng: &mut Rng) {
    let chronicle = Chronicle::new(run, rng);
    let mut hypotheses = obeyed_hypotheses(run);
    hypotheses.retain(|_| rng.bool());
    let control = Control::default();
    let kernel = Kernel::new(&run.protocol, &hypotheses, &control, WORK);
    let mut path: Vec<ProofStep> = Vec::new();
    let Ok(first) = kernel.start(goal) else { return };
    let Ok(found) = fitted(&chronicle, first, rng) else { return };
    let (mut case, mut values) =
        found.unwrap_or_else(|| panic!("no first case fits\n{}\n{hypotheses:?}", shown(run)));
    for _ in 0..MOST_TRIES {
        let number = path.len() as u32 + 1;
        if number > MOST_STEPS || case.strands.len() > MOST_STRANDS {
            break;
        }
        let Some(inference) = StepMaker::new(&run.protocol, &case, rng).inference() else { continue };
        let step = ProofStep { number, inference };
        let outcome = kernel.apply(&case, &step);
        if let (Inference::Descend { .. }, Err(Refusal::Unshown(_))) = (&step.inference, &outcome) {
            *tally.entry("descend is refused").or_default() += 1;
        }
        let Ok(cases) = outcome else { continue };
        *tally.entry(rule_name(&step.inference)).or_default() += 1;
        let fail = |fault: &str| -> ! {
            let steps: String = path.iter().chain([&step]).map(|step| format!("\n{step:?}")).collect();
            panic!("{fault} at the last step\n{}\n{hypotheses:?}{steps}", shown(run));
        };
        if let Inference::Witness { disjunct, .. } = step.inference {
            let atoms = &case.conclusion[disjunct].atoms;
            if !Truth::new(run, &[]).has(atoms, &values, &control).unwrap() {
                fail("the witness is none");
            }
            continue;
        }
        let Ok(found) = fitted(&chronicle, cases, rng) else {
            *tally.entry("given up").or_default() += 1;
            return;
        };
        (case, values) = found.unwrap_or_else(|| fail("no case fits"));
        if !matches!(
            step.inference,
            Inference::Shift { .. } | Inference::Resemble { .. } | Inference::Earliest { .. }
        ) {
            *tally.entry(kind_name(&case.kind)).or_default() += 1;
        }
        path.push(step);
    }
}

/// A random one of the cases that the run fits, with the values of its variables.
fn fitted(
    chronicle: &Chronicle,
    mut cases: Vec<ProofCase>,
    rng: &mut Rng,
) -> Result<Option<(ProofCase, Substitution)>, TooManyWays> {
    rng.shuffle(&mut cases);
    for case in cases {
        if let Some(values) = fit(chronicle, &case)? {
            return Ok(Some((case, values)));
        }
    }
    Ok(None)
}

/// The choices of which the run has no coincidence.
fn obeyed_hypotheses(run: &Run) -> Vec<Choice> {
    let coincidences = run.coincidences();
    let choices = run.protocol.roles.iter().flat_map(|role| role.choices());
    choices.filter(|choice| coincidences.iter().all(|found| found.choice != **choice)).cloned().collect()
}

/// The run violates the goal, so there is no proof, even with every hypothesis that the run obeys.
pub(super) fn assert_unproved(goal: &Formula, run: &Run) {
    let effort = Effort { most_steps: Some(WORK), ..Effort::default() };
    let finding = prove(&run.protocol, goal, &obeyed_hypotheses(run), effort, &Control::default());
    assert!(!matches!(finding, Finding::Proved(_)), "a false goal is proved\n{}", shown(run));
}

pub(super) fn obeys_rules(run: &Run) -> bool {
    let truth = Truth::new(run, &[]);
    let mut rules = run.protocol.rules.iter();
    rules.all(|rule| truth.satisfies(rule, &Substitution::default(), &Control::default()).unwrap())
}

/// Checks each input, reports all that fail, and requires that each of some things was counted so often.
pub(super) fn tally_all<T: Debug + Sync>(
    inputs: &[T],
    check: impl Fn(&T) -> Tally + Sync,
    least: &[(&str, usize)],
) {
    let outcome = |input| catch_unwind(AssertUnwindSafe(|| check(input))).map_err(|_| format!("{input:?}"));
    let outcomes: Vec<Result<Tally, String>> = inputs.par_iter().map(outcome).collect();
    let mut total = Tally::new();
    let mut failures = Vec::new();
    for outcome in outcomes {
        match outcome {
            Ok(tally) => tally.into_iter().for_each(|(name, count)| *total.entry(name).or_default() += count),
            Err(failure) => failures.push(failure),
        }
    }
    eprintln!("{total:?}");
    assert!(failures.is_empty(), "these fail:\n{}", failures.join("\n"));
    for (name, least) in least {
        assert!(total.get(name).is_some_and(|count| count >= least), "too few of `{name}` in {total:?}");
    }
}

fn shown(run: &Run) -> String {
    let Run { protocol, strands, edges: order, assumptions, facts, leaks, compromise } = run.clone();
    let skeleton =
        Skeleton { order, assumptions, facts, leaks, compromise, ..Skeleton::new(protocol, strands) };
    format!("{}\n{skeleton}", run.protocol)
}

fn rule_name(inference: &Inference) -> &'static str {
    match inference {
        Inference::Escape { .. } => "escape",
        Inference::Raise { .. } => "raise",
        Inference::Factor { .. } => "factor",
        Inference::Shift { .. } => "shift",
        Inference::Rule { .. } => "rule",
        Inference::Resemble { .. } => "resemble",
        Inference::Overwrite { .. } => "overwrite",
        Inference::Finish { .. } => "finish",
        Inference::Earliest { .. } => "earliest",
        Inference::Descend { .. } => "descend",
        Inference::Witness { .. } => "witness",
    }
}

fn kind_name(kind: &CaseKind) -> &'static str {
    match kind {
        CaseKind::Scenario => "scenario",
        CaseKind::Protected => "protected",
        CaseKind::Builds => "builds",
        CaseKind::Opens(_) => "opens",
        CaseKind::Sends { .. } => "sends",
        CaseKind::Leaks => "leaks",
        CaseKind::RaisesGenerator => "raises the generator",
        CaseKind::HasFactor => "has the factor",
        CaseKind::FollowsGeneration => "follows generation",
        CaseKind::Cancels => "cancels",
        CaseKind::Disjunct(_) => "disjunct",
        CaseKind::SameStor => "same stor",
        CaseKind::EarlierStor => "earlier stor",
        CaseKind::LaterStor => "later stor",
        CaseKind::EndsAs(_) => "ends as",
    }
}
