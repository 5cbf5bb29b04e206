//! State, as a store that is read and written.
//!
//! A `stor` overwrites its location, and gives the adversary nothing. A `load` with the point of a `stor` must come
//! while that one's value is there. Any other `load` reads an initial value, of which only this is known: the
//! adversary could have made it, and it is not `gen-st`. Loads in a row, with the stores that follow at once, are
//! one step.

use super::adversary::Adversary;
use super::fitting::event_fittings;
use super::run::{Run, transmits};
use crate::protocol::{Assumption, Event, EventKind, Node, NodeRelation, Term};
use rustc_hash::{FxHashMap, FxHashSet};

/// The events that happen in one step, from a position on.
pub(super) fn step(trace: &[Event], from: usize) -> &[Event] {
    let run_of =
        |kind, from: usize| from + trace[from..].iter().take_while(|event| event.kind == kind).count();
    &trace[from..run_of(EventKind::Stor, run_of(EventKind::Load, from)).max(from + 1)]
}

/// How far each strand has come, and which `stor` last wrote each location.
#[derive(Clone)]
struct Moment<'a> {
    heights: Vec<usize>,
    contents: FxHashMap<&'a Term, Node>,
    written: Vec<Node>,
}

impl Run {
    fn of_kind(&self, kind: EventKind) -> impl Iterator<Item = (Node, &Event)> {
        self.events().filter(move |(_, event)| event.kind == kind)
    }

    /// The `stor` that has an event's point.
    pub(super) fn writer(&self, event: &Event) -> Option<Node> {
        self.of_kind(EventKind::Stor).find(|(_, stor)| stor.point() == event.point()).map(|(node, _)| node)
    }

    /// Whether a `recv` or a `load` can get its message from what precedes it.
    pub(super) fn is_supplied(&self, node: Node, event: &Event, withheld: &[&Term]) -> bool {
        let makes = |message| Adversary::before(node, self, withheld).makes(message);
        match (event.location(), self.writer(event)) {
            (None, _) => makes(&event.packet),
            (Some(_), None) => !self.assumes(Assumption::GenSt, event.message()) && makes(event.message()),
            (Some(_), Some(stor)) => self.relates(NodeRelation::LeadsTo, stor, node),
        }
    }

    /// Whether each `stor` has a point of its own, no strand depends on half of another's step, and the steps can
    /// happen one after another.
    pub(super) fn obeys_store(&self) -> bool {
        let is_half_done = |from: Node| {
            let trace = self.strands[from.strand].trace();
            let ends_there = |events: &[Event]| {
                events.get(trace.len()).is_none_or(|next| next.kind != EventKind::Stor)
                    && events
                        .get(..trace.len())
                        .is_some_and(|events| !event_fittings(events, trace, &[]).is_empty())
            };
            trace[from.index..].iter().all(|event| event.kind == EventKind::Stor)
                && !self.protocol.roles.iter().any(|role| ends_there(&role.trace))
        };
        self.of_kind(EventKind::Stor).next().is_none()
            || self.of_kind(EventKind::Stor).all(|(node, event)| self.writer(event) == Some(node))
                && !self.edges.iter().any(|&(from, to)| from.strand != to.strand && is_half_done(from))
                && self.history().is_some()
    }

    /// The stores, in the sequence of one way for all steps to happen.
    pub(super) fn history(&self) -> Option<Vec<Node>> {
        let start = Moment {
            heights: vec![0; self.strands.len()],
            contents: FxHashMap::default(),
            written: Vec::new(),
        };
        self.history_from(start, &mut FxHashSet::default())
    }

    /// No step overwrites a value that is yet to be read. So the heights say whether a moment is a dead end.
    fn history_from<'a>(
        &'a self,
        now: Moment<'a>,
        dead_ends: &mut FxHashSet<Vec<usize>>,
    ) -> Option<Vec<Node>> {
        if self.strands.iter().zip(&now.heights).all(|(strand, &height)| strand.height() == height) {
            return Some(now.written);
        }
        dead_ends.insert(now.heights.clone()).then_some(())?;
        let mut next: Vec<Moment> =
            (0..self.strands.len()).filter_map(|strand| self.after_step(&now, strand)).collect();
        // A step that stores nothing is in no other's way.
        if let Some(at) = next.iter().position(|moment| moment.written.len() == now.written.len()) {
            next = vec![next.swap_remove(at)];
        }
        next.into_iter().find_map(|moment| self.history_from(moment, dead_ends))
    }

    fn after_step<'a>(&'a self, now: &Moment<'a>, strand: usize) -> Option<Moment<'a>> {
        let trace = self.strands[strand].trace();
        let mut now = now.clone();
        trace.get(now.heights[strand])?;
        for event in step(trace, now.heights[strand]) {
            let node = Node::new(strand, now.heights[strand]);
            let is_past = |other: Node| other.index < now.heights[other.strand];
            self.edges.iter().all(|&(from, to)| to != node || is_past(from)).then_some(())?;
            match (event.kind, event.location()) {
                (EventKind::Load, Some(location)) => self
                    .writer(event)
                    .is_none_or(|stor| now.contents.get(location) == Some(&stor))
                    .then_some(())?,
                (EventKind::Stor, Some(location)) => {
                    let old = now.contents.insert(location, node);
                    let mut readers =
                        self.of_kind(EventKind::Load).filter(|(_, load)| self.writer(load) == old);
                    (old.is_none() || readers.all(|(load, _)| is_past(load))).then_some(())?;
                    now.written.push(node);
                }
                _ => {}
            }
            now.heights[strand] += 1;
        }
        Some(now)
    }

    /// A relation of one node ignores the second.
    pub(super) fn relates(&self, relation: NodeRelation, one: Node, other: Node) -> bool {
        let Some((first, second)) = self.event(one).zip(self.event(other)) else { return false };
        let is_passed = transmits(first) && !transmits(second) && first.packet == second.packet;
        match relation {
            NodeRelation::StateNode => first.location().is_some(),
            NodeRelation::Trans => step(self.strands[one.strand].trace(), one.index)
                .iter()
                .any(|event| event.kind == EventKind::Stor && event.location() == first.location()),
            NodeRelation::SameLocn => first.location().is_some() && first.location() == second.location(),
            NodeRelation::LeadsTo => {
                is_passed && first.location().is_some() && self.before(other).contains(&one)
            }
            NodeRelation::CommPair => is_passed,
        }
    }
}
