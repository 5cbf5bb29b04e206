//! What rules and goals can say about the nodes that load and store.

use super::role::{Event, EventKind};
use super::sections::Sections;
use crate::protocol::algebra::Term;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum NodeRelation {
    /// The node loads or stores.
    StateNode,
    /// It stores, or it loads what its section then overwrites.
    Trans,
    /// Both nodes load or store, at one location.
    SameLocn,
    /// The second node loads what the first stores.
    LeadsTo,
    /// The second node receives or loads just what the first sends or stores, in whichever order.
    CommPair,
}

/// A node, as its strand's trace and its position.
type TracePlace<'a> = (&'a [Event], usize);

/// Pairs of terms that must be equal.
type EqualTerms<'a> = Option<(&'a Term, &'a Term)>;

impl NodeRelation {
    pub const ALL: [NodeRelation; 5] =
        [Self::StateNode, Self::Trans, Self::SameLocn, Self::LeadsTo, Self::CommPair];

    /// Its name in rules, goals and theories.
    pub fn predicate(self) -> &'static str {
        ["state-node", "trans", "same-locn", "leads-to", "comm-pr"][self as usize]
    }

    /// The number of nodes that it is about.
    pub fn arity(self) -> usize {
        if matches!(self, Self::StateNode | Self::Trans) { 1 } else { 2 }
    }

    /// Whether it says that two messages are the same.
    pub fn equates_messages(self) -> bool {
        matches!(self, Self::LeadsTo | Self::CommPair)
    }

    /// Each way for it to hold of instances of these nodes: the height that the first node's strand needs, and two
    /// terms that must be equal, if any.
    pub fn ways<'a>(self, nodes: &[TracePlace<'a>]) -> Vec<(usize, EqualTerms<'a>)> {
        let (trace, index) = nodes[0];
        let (other_trace, other_index) = nodes[nodes.len() - 1];
        let first = &trace[index];
        let second = &other_trace[other_index];
        let locations = first.location().zip(second.location());
        let is_passed = first.kind.is_outbound() && second.kind.is_inbound();
        let way = match self {
            Self::Trans if first.kind == EventKind::Load => {
                let stores =
                    (index..trace.section(index).end).filter(|&at| trace[at].kind == EventKind::Stor);
                return stores.map(|at| (at + 1, first.location().zip(trace[at].location()))).collect();
            }
            Self::StateNode | Self::Trans => locations.map(|_| None),
            Self::SameLocn => locations.map(Some),
            Self::LeadsTo if locations.is_none() => None,
            Self::LeadsTo | Self::CommPair => is_passed.then_some(Some((&first.packet, &second.packet))),
        };
        Vec::from_iter(way.map(|equation| (index + 1, equation)))
    }

    /// In a skeleton, a `stor` precedes every `load` that has its point. So traces say it all.
    pub fn holds(self, nodes: &[TracePlace]) -> bool {
        self.ways(nodes).iter().any(|(_, equation)| equation.is_none_or(|(left, right)| left == right))
    }
}
