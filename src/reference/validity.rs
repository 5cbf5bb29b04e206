//! When a run can happen: it is a bundle of the protocol's roles, and each of its assumptions is true.

use super::run::{Run, transmits};
use crate::protocol::{Assumption, Event, Node, Sort, Term};
use std::fmt;

/// Why a run cannot happen.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    /// The strand does not do as its role does, or lacks what the role assumes.
    Role(usize),
    /// The pair is no message from a transmission to a reception, or lies on a cycle.
    Order(Node, Node),
    Assumption(Assumption, Term),
    /// The adversary cannot make this reception's message from those sent before it.
    Reception(Node),
    /// No store could serve the loads and stores in this order.
    Store,
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Flaw::Role(strand) => write!(f, "strand {strand} is no run of its role"),
            Flaw::Order(from, to) => write!(f, "node {} cannot precede node {}", from.doc(), to.doc()),
            Flaw::Assumption(kind, value) => write!(f, "({} {value}) is false", kind.key()),
            Flaw::Store => write!(f, "its locations have no history"),
            Flaw::Reception(node) => write!(f, "nobody can supply node {}", node.doc()),
        }
    }
}

impl Run {
    /// Empty if the run can happen. Receptions are looked at only if all else is in order.
    pub fn flaws(&self) -> Vec<Flaw> {
        let roles = (0..self.strands.len()).filter(|&strand| !self.follows_role(strand)).map(Flaw::Role);
        let edges = self.edges.iter().filter(|&&(from, to)| !self.is_communication(from, to));
        let mut flaws: Vec<Flaw> = roles.chain(edges.map(|&(from, to)| Flaw::Order(from, to))).collect();
        if flaws.is_empty() {
            let untrue = self.assumptions.iter().filter(|(kind, value)| !self.is_true(*kind, value));
            flaws.extend(untrue.map(|(kind, value)| Flaw::Assumption(*kind, value.clone())));
            flaws.extend((!self.obeys_store()).then_some(Flaw::Store));
        }
        if flaws.is_empty() {
            let withheld = self.withheld();
            let receptions = self.events().filter(|(_, event)| !transmits(event));
            let unsupplied = receptions.filter(|(node, event)| !self.is_supplied(*node, event, &withheld));
            flaws.extend(unsupplied.map(|(node, _)| Flaw::Reception(node)));
        }
        flaws
    }

    /// Its events are the role's first, it has the role's assumptions, and it creates fresh values where the role does.
    fn follows_role(&self, at: usize) -> bool {
        let strand = &self.strands[at];
        let role = self.strands[at].role();
        let instance = strand.instance();
        let is_instance = |(own, general): (&Event, &Event)| {
            own.kind == general.kind && own.packet == instance.apply(&general.packet)
        };
        let mut due = role.assumptions.iter().filter(|assumed| assumed.height <= strand.height());
        self.protocol.all_roles().any(|known| known == role)
            && (1..=role.trace.len()).contains(&strand.height())
            && instance.bindings().iter().all(|(variable, value)| variable.sort().admits(value.sort()))
            && strand.trace().iter().zip(&role.trace).all(is_instance)
            && due.all(|assumed| {
                let kind = assumed.kind;
                let value = instance.apply(&assumed.term);
                let here = Some(Node::new(at, assumed.height - 1));
                self.assumes(kind, &value) && (!kind.is_unique() || self.source_on(at, kind, &value) == here)
            })
    }

    fn is_communication(&self, from: Node, to: Node) -> bool {
        let ends = self.event(from).zip(self.event(to));
        ends.is_some_and(|(sent, received)| {
            from.strand == to.strand || transmits(sent) && !transmits(received)
        }) && self.edges.iter().all(|&(from, to)| self.event(from).and(self.event(to)).is_some())
            && !self.before(to).contains(&to)
    }

    /// Assumptions but `absent` and `gen-st` are about atoms and channels. What they deny the adversary is in [`Self::withheld`].
    fn is_true(&self, kind: Assumption, value: &Term) -> bool {
        match kind {
            Assumption::Conf | Assumption::Auth => *value.sort() == Sort::Chan,
            Assumption::Absent => matches!(value.arguments(), [random, whole] if !whole.contains(random)),
            Assumption::GenSt => true,
            _ if !value.is_atom() => false,
            Assumption::PenNonOrig => true,
            Assumption::NonOrig => self.events().all(|(_, event)| !event.packet.carries(value)),
            Assumption::UniqOrig => self.sources(kind, value).len() <= 1,
            Assumption::UniqGen => match self.sources(kind, value)[..] {
                [] => true,
                [source] => self.is_known_only_from(source, value),
                _ => false,
            },
        }
    }

    /// No other strand has a generated value or its inverse any sooner, nor sends one that it did not receive.
    fn is_known_only_from(&self, source: Node, value: &Term) -> bool {
        let mut others = self.events().filter(|(node, _)| node.strand != source.strand);
        let originated =
            [value.clone(), value.inverse()].map(|half| self.sources(Assumption::UniqOrig, &half));
        originated.iter().flatten().all(|node| node.strand == source.strand)
            && others.all(|(node, event)| {
                !event.packet.contains(value.key_pair()) || self.before(node).contains(&source)
            })
    }
}
