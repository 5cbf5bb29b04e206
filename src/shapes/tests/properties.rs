//! What holds of the search on random protocols, with no other analyzer to compare with.

use super::{analyze_with, random, uncovered};
use crate::base::{Source, seeds};
use crate::protocol::{Homomorphism, Image, Namer, Node, ProtocolFile, Skeleton, Strand, Substitution, Term};
use crate::shapes::{Analyzer, Builtin, Outcome, Request, Stop, normalize, without_probes};
use fastrand::Rng;

/// The points of view that the reader accepts, each with its text.
fn views(seeds: std::ops::Range<u64>) -> impl Iterator<Item = (String, Skeleton)> {
    seeds.map(random::protocol).filter_map(|text| {
        let view = ProtocolFile::parse(&Source::new("random.scm", &text)).ok()?.problems.pop()?.view;
        Some((text, view))
    })
}

fn small(view: &Skeleton) -> Request<'_> {
    Request { strand_bound: 6, step_limit: 100, ..Request::new(view) }
}

fn is_execution(skeleton: &Skeleton) -> bool {
    skeleton.is_realized() && skeleton.satisfies_rules(&skeleton.precedence(), &crate::Control::default())
}

/// The shapes, and the open skeletons as the loop takes them.
fn cover(outcome: &Outcome) -> Vec<Image> {
    outcome.shapes.iter().cloned().chain(outcome.open.iter().map(without_probes)).collect()
}

#[test]
fn each_shape_is_realized_and_is_an_image_of_its_point_of_view() {
    let mut shapes = 0;
    for (text, view) in views(0..600) {
        let outcome = Builtin.analyze(&small(&view)).unwrap();
        assert_eq!(outcome.is_complete(), outcome.open.is_empty(), "{text}");
        let itself = Image { map: Homomorphism::identity(&view), skeleton: view };
        assert!(outcome.shapes.iter().chain(&outcome.open).all(|image| itself.covers(image)), "{text}");
        for Image { skeleton, .. } in &outcome.shapes {
            let mut inheriting = skeleton.clone();
            inheriting.inherit();
            let normal = normalize(&inheriting).remove(0).skeleton;
            assert!(is_execution(skeleton) && normal.homomorphism_to(skeleton, &[]).is_some(), "{text}");
        }
        shapes += outcome.shapes.len();
    }
    assert!(shapes > 300, "{shapes}");
}

#[test]
fn a_limit_loses_no_shape() {
    let mut cut_short = 0;
    for (text, view) in views(600..900) {
        let whole = Builtin.analyze(&small(&view)).unwrap();
        let limited = [
            Request { depth_limit: Some(1), ..small(&view) },
            Request { step_limit: 2, ..small(&view) },
            Request { strand_bound: 2, stop_at_first_limit: true, collapse: false, ..small(&view) },
        ];
        for outcome in limited.map(|request| Builtin.analyze(&request).unwrap()) {
            let natural: Vec<Image> =
                whole.shapes.iter().filter(|shape| !has_coincidence(&shape.skeleton)).cloned().collect();
            assert!(uncovered(&natural, &cover(&outcome)).is_none(), "{text}");
            cut_short += usize::from(!outcome.is_complete());
        }
    }
    assert!(cut_short > 50, "{cut_short}");
}

#[test]
fn going_backwards_finds_the_same_executions() {
    let mut compared = 0;
    for (text, view) in views(seeds(2_000..3_000)) {
        let [backward, forward] = [0, usize::MAX].map(|growing_escape| {
            let request = Request { growing_escape, coincidences: true, collapse: false, ..small(&view) };
            Builtin.analyze(&request).unwrap()
        });
        for (one, other) in [(&backward, &forward), (&forward, &backward)] {
            if let Some(missed) = uncovered(&one.shapes, &other.shapes).filter(|_| other.is_complete()) {
                panic!("{text}\nonly one search has {}", missed.skeleton);
            }
        }
        compared += usize::from(backward.steps != forward.steps);
    }
    assert!(compared > 20, "{compared}");
}

#[test]
fn going_backwards_ends_where_copies_of_roles_wrap_a_secret_for_ever() {
    let text = include_str!("../../../fixtures/protocols/stamps.scm");
    let forward =
        analyze_with(text, |request| (request.growing_escape, request.strand_bound) = (usize::MAX, 9));
    assert_eq!(forward.stop, Stop::StrandBound);
    let outcome = analyze_with(text, |_| {});
    let roles: Vec<Vec<&str>> =
        outcome.shapes().map(|shape| shape.roles().map(|role| role.0).collect()).collect();
    assert!(outcome.is_complete());
    assert_eq!(roles, [["client", "third", "second", "first"]]);
}

/// Whether a strand has a unique value in two parameters. Like CPSA, the search does not promise such executions.
fn has_coincidence(skeleton: &Skeleton) -> bool {
    let twice = |strand: &Strand, term: &Term| {
        strand.values().iter().filter(|value| value.contains(term)).count() > 1
    };
    skeleton.unique_sources().any(|(_, term, _)| skeleton.strands.iter().any(|strand| twice(strand, term)))
}

/// Adds random strands to the point of view, runs them in a random order, and now and then makes part of a
/// reception equal to part of an earlier send. The result is seldom realized, but owes nothing to the search.
fn random_run(view: &Skeleton, rng: &mut Rng) -> Option<Image> {
    let mut run = view.clone();
    let mut map = Homomorphism::identity(view);
    let mut namer = Namer::avoiding(&view.variables());
    for _ in 0..rng.usize(..=3) {
        let role = rng.choice(&view.protocol.roles)?;
        run.strands
            .push(Strand::new(role, rng.usize(1..=role.trace.len()), |_, variable| namer.copy(variable)));
    }
    run.inherit();
    let mut done = vec![0; run.strands.len()];
    let mut sent = Vec::new();
    loop {
        let next = (0..done.len()).map(|at| Node::new(at, done[at])).filter(|&node| run.has_node(node));
        let (sends, receptions): (Vec<Node>, Vec<Node>) =
            next.partition(|&node| run.event(node).sent().is_some());
        let Some(node) = rng.choice(sends).or(rng.choice(receptions)) else { break };
        done[node.strand] += 1;
        if run.event(node).sent().is_some() {
            sent.push(node);
            continue;
        }
        run.order.extend(sent.iter().map(|&send| (send, node)));
        for _ in 0..rng.usize(..=2) {
            let wanted = run.event(node).packet.carried();
            let none = Substitution::default();
            let offered = sent
                .iter()
                .flat_map(|&send| run.event(send).packet.carried())
                .filter(|part| part.as_var().is_none());
            let unifiers: Vec<_> =
                offered.flat_map(|part| wanted.iter().flat_map(|want| none.unifiers(want, part))).collect();
            if let Some(unifier) = rng.choice(unifiers) {
                (run, map.terms) = (run.substituted(&unifier), map.terms.then(&unifier));
            }
        }
    }
    run.strands.iter().all(|strand| strand.misplaced_unique().is_none()).then_some(())?;
    let normal = rng.choice(normalize(&run))?;
    Some(Image { map: map.then(&normal.map), skeleton: normal.skeleton })
}

#[test]
fn each_execution_is_an_image_of_a_shape_or_of_an_open_skeleton() {
    let rng = &mut Rng::with_seed(1);
    let mut executions = 0;
    for (text, view) in views(1_000..1_500).filter(|(_, view)| !view.is_realized()) {
        let cover = cover(&Builtin.analyze(&Request { collapse: false, ..small(&view) }).unwrap());
        let itself = Image { map: Homomorphism::identity(&view), skeleton: view.clone() };
        let runs = (0..60).filter_map(|_| random_run(&view, rng));
        let runs: Vec<Image> = runs
            .filter(|run| {
                is_execution(&run.skeleton) && itself.covers(run) && !has_coincidence(&run.skeleton)
            })
            .collect();
        if let Some(missed) = uncovered(&runs, &cover) {
            panic!("{text}\nmisses {}", missed.skeleton);
        }
        executions += runs.len();
    }
    assert!(executions > 1_000, "{executions}");
}
