//! What random problems and small runs need in order to have state.

use super::cases::{chance, pick};
use crate::protocol::{Assumption, EventKind, Node, Skeleton, Substitution, Term};
use crate::reference::run::Run;
use crate::reference::store::step;
use fastrand::Rng;

/// The events of a role. `l` and `h` are locations, and any other word is sent or received.
const FIRST_ROLES: [&str; 8] = [
    "load-l",
    "load-l stor-l",
    "load-l load-h",
    "load-l stor-l load-l",
    "load-l stor-l recv",
    "stor-l recv",
    "send recv load-l",
    "recv recv",
];
const OTHER_ROLES: [&str; 12] = [
    "stor-l",
    "stor-l send",
    "recv stor-l",
    "send stor-l",
    "stor-l stor-h",
    "load-l send",
    "load-l stor-l",
    "load-l stor-l",
    "load-l stor-l send",
    "recv load-l stor-l",
    "load-l stor-h",
    "load-l load-h stor-l stor-h",
];
const VALUES: [&str; 7] = ["_", "_", "(cat \"a\" _)", "(cat \"a\" _)", "(cat \"b\" _)", "\"c\"", "(enc _ k)"];

/// Each event's direction, and its form with `_` for each value.
pub(super) fn events(rng: &mut Rng, is_first: bool, forms: &[String]) -> Vec<(&'static str, String)> {
    let words = pick(rng, if is_first { &FIRST_ROLES[..] } else { &OTHER_ROLES }).split(' ');
    let event = |word: &'static str| match word.split_once('-') {
        Some((verb, location)) => (verb, format!("{location} {}", pick(rng, &VALUES))),
        None => (word, pick(rng, forms).clone()),
    };
    words.map(event).collect()
}

/// Lets each `load` read one of the stores that fit it, or none. `choose` picks a number below the one that it gets.
pub(super) fn link(
    skeleton: &mut Skeleton,
    values: &mut Substitution,
    mut choose: impl FnMut(usize) -> usize,
) {
    let of_kind =
        |kind| skeleton.nodes().filter(|&node| skeleton.event(node).kind == kind).collect::<Vec<_>>();
    let loads = of_kind(EventKind::Load);
    let stores = of_kind(EventKind::Stor);
    for load in loads {
        let earlier = stores.iter().filter(|stor| stor.strand != load.strand || stor.index < load.index);
        let packet = |node| &skeleton.event(node).packet;
        let ways: Vec<_> =
            earlier.flat_map(|&stor| Substitution::default().unifiers(packet(load), packet(stor))).collect();
        if let Some(unifier) = ways.get(choose(ways.len() + 1)) {
            *skeleton = skeleton.substituted(unifier);
            values.compose(unifier);
        }
    }
}

/// The first and the last node of a node's step.
fn ends(run: &Run, node: Node) -> (Node, Node) {
    let trace = run.strands[node.strand].trace();
    let mut start = 0;
    loop {
        let end = start + step(trace, start).len();
        if node.index < end {
            return (Node::new(node.strand, start), Node::new(node.strand, end - 1));
        }
        start = end;
    }
}

/// With an order that says what happened: steps are whole, and a location's stores come one after another. Most values
/// that can be `gen-st` are.
pub(super) fn with_history(mut run: Run, rng: &mut Rng) -> Option<Run> {
    let accesses = run.events().filter(|(_, event)| event.location().is_some());
    let values: Vec<Term> = accesses.map(|(_, event)| event.message().clone()).collect();
    if values.is_empty() {
        return Some(run);
    }
    let whole = |&(from, to): &(Node, Node)| {
        if from.strand == to.strand { (from, to) } else { (ends(&run, from).1, ends(&run, to).0) }
    };
    run.edges = run.edges.iter().map(whole).collect();
    let stores = run.history()?;
    for (at, &later) in stores.iter().enumerate() {
        let start = ends(&run, later).0;
        let location = run.event(later)?.location().cloned();
        for &earlier in stores[..at].iter().filter(|earlier| earlier.strand != later.strand) {
            if run.event(earlier)?.location() == location.as_ref() {
                run.edges.push((ends(&run, earlier).1, start));
            }
        }
    }
    for value in values {
        if chance(rng, 85) && !run.assumes(Assumption::GenSt, &value) {
            run.assumptions.push((Assumption::GenSt, value));
            if !run.flaws().is_empty() {
                run.assumptions.pop();
            }
        }
    }
    Some(run)
}
