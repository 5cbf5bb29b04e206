//! Random steps on random protocols, held against their small runs. The prover is held against the same runs.

use super::walk::{Tally, assert_unproved, obeys_rules, tally_all, walk};
use crate::base::{Control, Source, seeds};
use crate::protocol::{Homomorphism, Node, PosedGoal, Problem, ProtocolFile, Term};
use crate::reference::tests::cases::Case;
use crate::reference::tests::exponents;
use crate::reference::tests::runs::{Sample, runs};
use crate::reference::{Run, Truth};
use fastrand::Rng;
use std::cmp::Reverse;
use std::ops::Range;

const SETS_OF_EACH_SIZE: usize = 24;
const WALKS: usize = 4;

/// Whether the goal holds of the sample's scenario. `None` if the goal does not speak of it.
fn verdict(problem: &Problem, posed: &PosedGoal, sample: &Sample) -> Option<bool> {
    let Sample { run, strands, values } = sample;
    let control = Control::default();
    let truth = Truth::new(run, &[]);
    // A lookalike must make the role's unique values where the role does.
    let is_in_place = problem.view.strands.iter().zip(strands).all(|(own, &image)| {
        own.inherited().filter(|(kind, ..)| kind.is_unique()).all(|(kind, term, height)| {
            run.source_on(image, kind, &values.apply(&term)) == Some(Node::new(image, height - 1))
        })
    });
    let mut view = problem.view.clone();
    view.unplaced.clone_from(&view.assumptions);
    let names: Vec<Term> = strands.iter().map(|&strand| Term::strand(strand)).collect();
    let has_view = truth.has(&view.atoms(&names), values, &control).unwrap();
    (is_in_place && has_view && obeys_rules(run)).then_some(())?;
    let map = Homomorphism { strands: strands.clone(), terms: values.clone() };
    let mut instances = posed.instances_under(&map);
    let instance = instances.find(|at| truth.has(&posed.formula.antecedent, at, &control).unwrap())?;
    Some(truth.satisfies(&posed.formula, &instance, &control).unwrap())
}

/// Nothing is counted if the reader refuses the text.
fn check(seed: u64, text: &str) -> Tally {
    let mut tally = Tally::new();
    let Ok(file) = ProtocolFile::parse(&Source::new("protocol", text)) else { return tally };
    let problem = &file.problems[0];
    let goal = &problem.goals[0];
    let posed = PosedGoal::new(goal, &problem.view, &Control::default()).unwrap();
    let rng = &mut Rng::with_seed(seed);
    let mut view = problem.view.clone();
    view.unplaced.clone_from(&view.assumptions);
    let mut samples = runs(&view, SETS_OF_EACH_SIZE, rng);
    // In most runs the adversary makes everything up. Those with more orderings tell more.
    samples
        .sort_by_cached_key(|sample| Reverse(rng.usize(..=sample.run.edges.len() + sample.run.leaks.len())));
    let judged = samples.iter().filter_map(|sample| Some((&sample.run, verdict(problem, &posed, sample)?)));
    let judged: Vec<(&Run, bool)> = judged.take(4 * WALKS).collect();
    for (run, _) in judged.iter().cycle().take(WALKS) {
        walk(goal, run, &mut tally, rng);
    }
    if let Some((run, _)) = judged.iter().find(|(_, holds)| !holds) {
        assert_unproved(goal, run);
        tally.insert("false goals", 1);
    }
    tally
}

fn check_all(quick: Range<u64>, text: fn(u64) -> String, least: &[(&str, usize)]) {
    let texts: Vec<(u64, String)> = seeds(quick).map(|seed| (seed, text(seed))).collect();
    tally_all(&texts, |(seed, text)| check(*seed, text), least);
}

#[test]
fn no_step_loses_a_run() {
    let least = [("escape", 300), ("earliest", 100), ("descend is refused", 100), ("false goals", 12)];
    check_all(0..60, |seed| Case::random(seed).protocol_text(), &least);
}

#[test]
fn no_step_loses_a_run_near_a_shortcut() {
    let least = [("rule", 30), ("resemble", 30), ("sends", 200), ("false goals", 20)];
    check_all(0..60, |seed| Case::variation(seed).protocol_text(), &least);
}

#[test]
fn no_step_loses_a_run_with_state() {
    check_all(0..60, |seed| Case::with_state(seed).protocol_text(), &[("finish", 15), ("witness", 10)]);
}

#[test]
fn no_step_loses_a_run_with_leaks() {
    check_all(0..60, |seed| Case::with_leaks(seed).protocol_text(), &[("leaks", 5), ("false goals", 12)]);
}

#[test]
fn no_step_loses_a_run_with_exponents() {
    let text = |seed| {
        let rng = &mut Rng::with_seed(seed);
        let has_leaks = seed % 3 == 0;
        let ([protocol, _], length) = exponents::protocol(rng, has_leaks);
        let compromise = match has_leaks && rng.bool() {
            true => format!("(compromised-after s {})", rng.usize(..length - 1)),
            false => String::new(),
        };
        let antecedent = format!("(and (p \"r0\" s {length}) {compromise})");
        format!("{protocol} (defgoal p (forall ((s strd)) (implies {antecedent} (false))))")
    };
    check_all(0..60, text, &[("raise", 80), ("factor", 20), ("shift", 10), ("false goals", 12)]);
}
