//! Random steps on written runs, which have what random protocols seldom do.

use super::walk::{Tally, assert_unproved, obeys_rules, tally_all, walk};
use crate::base::{Control, Source, seeds};
use crate::protocol::{Problem, ProtocolFile, Substitution};
use crate::reference::{Run, Truth};
use fastrand::Rng;

/// A `defgoal`, and a `defskeleton` that is a run with its antecedent.
fn check(scene: &[Problem]) -> Tally {
    let goal = &scene[0].goals[0];
    let run = Run::of(&scene[1].view);
    assert_eq!(run.flaws(), [], "{}", scene[1].view);
    assert!(obeys_rules(&run), "{}", scene[1].view);
    let mut tally = Tally::new();
    for seed in seeds(0..24) {
        walk(goal, &run, &mut tally, &mut Rng::with_seed(seed));
    }
    if !Truth::new(&run, &[]).satisfies(goal, &Substitution::default(), &Control::default()).unwrap() {
        assert_unproved(goal, &run);
    }
    tally
}

#[test]
fn no_step_loses_a_written_run() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/kernel/scenes.scm");
    let source = Source::new("scenes.scm", &std::fs::read_to_string(path).unwrap());
    let file = ProtocolFile::parse(&source).unwrap_or_else(|error| panic!("{error}"));
    let scenes: Vec<&[Problem]> = file.problems.chunks(2).collect();
    let numbers: Vec<usize> = (0..scenes.len()).collect();
    let rules = ["raise", "factor", "rule", "overwrite", "finish"].map(|name| (name, 25));
    let kinds = ["protected", "opens", "leaks", "cancels", "same stor", "earlier stor", "later stor"]
        .map(|name| (name, 5));
    tally_all(&numbers, |&number| check(scenes[number]), &[&rules[..], &kinds].concat());
}
