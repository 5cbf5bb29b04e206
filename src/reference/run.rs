//! A run: role instances and listeners in one order, with leaks, and the assumptions and facts that hold.

use crate::protocol::{Assumption, Event, EventKind, Fact, Leak, Node, Protocol, Skeleton, Strand, Term};
use std::sync::Arc;

/// Its variables count as constants: each is a value of its own, and one of sort `mesg` or `expt` is public.
#[derive(Clone, Debug)]
pub(crate) struct Run {
    pub protocol: Arc<Protocol>,
    pub strands: Vec<Strand>,
    /// The order is the least that has these pairs and each strand's own.
    pub edges: Vec<(Node, Node)>,
    pub assumptions: Vec<(Assumption, Term)>,
    pub facts: Vec<Fact>,
    pub leaks: Vec<Leak>,
    /// The node after which long-term values may leak, if there is one.
    pub compromise: Option<Node>,
}

impl Run {
    /// The run that a skeleton claims to be.
    pub fn of(skeleton: &Skeleton) -> Run {
        let Skeleton { protocol, strands, order: edges, assumptions, facts, leaks, compromise, .. } =
            skeleton.clone();
        Run { protocol, strands, edges, assumptions, facts, leaks, compromise }
    }

    pub fn events(&self) -> impl Iterator<Item = (Node, &Event)> {
        self.strands.iter().enumerate().flat_map(|(at, strand)| {
            strand.trace().iter().enumerate().map(move |(index, event)| (Node::new(at, index), event))
        })
    }

    pub fn event(&self, node: Node) -> Option<&Event> {
        self.strands.get(node.strand)?.trace().get(node.index)
    }

    pub fn assumes(&self, kind: Assumption, value: &Term) -> bool {
        self.assumptions.iter().any(|(other, term)| *other == kind && term == value)
    }

    /// The nodes that precede one. It is among them only if the order has a cycle.
    pub fn before(&self, node: Node) -> Vec<Node> {
        // Whatever precedes a node, so does the rest of its strand up to there. So heights say it all.
        let mut heights = vec![0; self.strands.len()];
        heights[node.strand] = node.index;
        let is_new = |(from, to): &&(Node, Node), heights: &[usize]| {
            (*to == node || to.index < heights[to.strand]) && from.index >= heights[from.strand]
        };
        while let Some((from, _)) = self.edges.iter().find(|edge| is_new(edge, &heights)) {
            heights[from.strand] = from.index + 1;
        }
        self.events().map(|(node, _)| node).filter(|node| node.index < heights[node.strand]).collect()
    }

    /// The node at which a strand originates a value: the first that carries it, if that one transmits.
    /// For [`Assumption::UniqGen`], where it generates the value: the first that uses it or its inverse in any way.
    pub fn source_on(&self, strand: usize, kind: Assumption, value: &Term) -> Option<Node> {
        let has_it = |event: &Event| match kind {
            Assumption::UniqGen => event.packet.uses(value),
            _ => event.packet.carries(value),
        };
        let trace = self.strands[strand].trace();
        let index = trace.iter().position(has_it)?;
        transmits(&trace[index]).then_some(Node::new(strand, index))
    }

    pub fn sources(&self, kind: Assumption, value: &Term) -> Vec<Node> {
        (0..self.strands.len()).filter_map(|strand| self.source_on(strand, kind, value)).collect()
    }
}

pub(super) fn transmits(event: &Event) -> bool {
    match event.kind {
        EventKind::Send | EventKind::Stor => true,
        EventKind::Recv | EventKind::Load => false,
    }
}
