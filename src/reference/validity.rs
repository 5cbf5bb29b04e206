//! When a run can happen: it is a bundle of the protocol's roles, and each of its assumptions is true.

use super::run::{Run, transmits};
use crate::protocol::{Assumption, Event, EventKind, Node, Role, Sort, Substitution, Term};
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
    /// Nothing allows this value to leak when it does.
    Leak(Term),
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Flaw::Role(strand) => write!(f, "strand {strand} is no run of its role"),
            Flaw::Order(from, to) => write!(f, "node {} cannot precede node {}", from.doc(), to.doc()),
            Flaw::Assumption(kind, value) => write!(f, "({} {value}) is false", kind.key()),
            Flaw::Store => write!(f, "its locations have no history"),
            Flaw::Leak(value) => write!(f, "nothing allows {value} to leak"),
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
            let unallowed = self.leaks.iter().filter(|leak| !self.allows(leak));
            flaws.extend(unallowed.map(|leak| Flaw::Leak(leak.value.clone())));
        }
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
        self.protocol.all_roles().any(|known| known == role)
            && (1..=role.trace.len()).contains(&strand.height())
            && instance.bindings().iter().all(|(variable, value)| variable.sort().admits(value.sort()))
            && strand.trace().iter().zip(&role.trace).all(is_instance)
            && self.has_assumptions(at, role, strand.height(), &instance)
    }

    /// Whether what a role assumes by some height is so of a strand, given the values of the role's variables.
    pub(super) fn has_assumptions(
        &self,
        at: usize,
        role: &Role,
        height: usize,
        instance: &Substitution,
    ) -> bool {
        role.assumptions.iter().filter(|assumed| assumed.height <= height).all(|assumed| {
            let kind = assumed.kind;
            let value = instance.apply(&assumed.term);
            let here = Some(Node::new(at, assumed.height - 1));
            self.assumes(kind, &value) && (!kind.is_unique() || self.source_on(at, kind, &value) == here)
        })
    }

    /// A message leads from a transmission to a reception. A leak that follows the compromise leads from there, and
    /// where roles allow leaks, one may come between any two nodes.
    fn is_communication(&self, from: Node, to: Node) -> bool {
        let ends = self.event(from).zip(self.event(to));
        ends.is_some_and(|(sent, received)| {
            let leaves = transmits(sent) || self.compromise == Some(from);
            // A `stor` waits for its turn at its location.
            let arrives = !transmits(received) || received.kind == EventKind::Stor;
            from.strand == to.strand || leaves && arrives || self.protocol.has_may_leak()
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
            Assumption::PenNonOrig | Assumption::LongTerm | Assumption::Ephemeral => true,
            Assumption::NonOrig => self.is_kept_back(value),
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
