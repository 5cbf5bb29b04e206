//! What a store demands of a skeleton's order. These checks take the place of the rules that CPSA generates.
//!
//! Each `stor` has a point of its own, and a `load` reads it by having the same point. A `load` whose point no
//! `stor` has reads an initial value.

use super::order::{Node, Precedence};
use super::skeleton::Skeleton;
use crate::protocol::algebra::{Substitution, Term};
use crate::protocol::roles::role::{EventKind, Role, Trace};
use crate::protocol::roles::sections::Sections;
use std::sync::Arc;

/// Something that a skeleton lacks, and that each of its executions has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Demand {
    /// A `stor` and a `load` have one point, so they have one location and one value.
    Unequal(Node, Node),
    /// Two stores have one point, so they are one.
    Repeated(Node, Node),
    /// The first node precedes the second, unless the two `rivals`, which are stores, are one.
    Unordered { pair: (Node, Node), rivals: Option<(Node, Node)> },
    /// Another strand depends on this one's last section, so that goes on to its end.
    Unfinished(usize),
    /// In no sequence does each `load` come while its value is there. So some two stores are one.
    Tangled,
}

/// A skeleton's loads and stores.
pub(crate) struct Store<'a> {
    skeleton: &'a Skeleton,
    pub stores: Vec<Node>,
    /// Each `load`, with the `stor` that leads to it if there is one.
    pub loads: Vec<(Option<Node>, Node)>,
}

/// Two orderings, of which a history must have one.
type Dilemma = [(Node, Node); 2];

impl<'a> Store<'a> {
    pub fn of(skeleton: &'a Skeleton) -> Self {
        let mut stores = Vec::new();
        let mut loads = Vec::new();
        for (at, strand) in skeleton.strands.iter().enumerate() {
            for (index, event) in strand.trace().iter().enumerate() {
                match event.kind {
                    EventKind::Stor => stores.push(Node::new(at, index)),
                    EventKind::Load => loads.push((None, Node::new(at, index))),
                    EventKind::Send | EventKind::Recv => {}
                }
            }
        }
        for (source, load) in &mut loads {
            let point = skeleton.event(*load).point();
            *source = stores.iter().copied().find(|&stor| skeleton.event(stor).point() == point);
        }
        Store { skeleton, stores, loads }
    }

    /// Each `stor` with each `load` that reads it.
    pub fn leads_to(&self) -> impl Iterator<Item = (Node, Node)> {
        self.loads.iter().filter_map(|&(source, load)| Some((source?, load)))
    }

    pub fn location(&self, node: Node) -> Option<&'a Term> {
        self.skeleton.event(node).location()
    }

    /// The first and the last node of a node's section.
    fn ends(&self, node: Node) -> (Node, Node) {
        let section = self.skeleton.strands[node.strand].trace().section(node.index);
        (Node::new(node.strand, section.start), Node::new(node.strand, section.end - 1))
    }

    /// `order` must be the skeleton's, and have no cycle. Demands that need no case split come first.
    pub fn demand(&self, order: &Precedence) -> Option<Demand> {
        if self.stores.is_empty() && self.loads.is_empty() {
            return None;
        }
        (self.of_points().or_else(|| self.of_sections(order)).or_else(|| self.of_overwriting(order)))
            .or_else(|| self.unfinished())
            .or_else(|| self.history(order).is_none().then_some(Demand::Tangled))
    }

    fn of_points(&self) -> Option<Demand> {
        let event = |node| self.skeleton.event(node);
        let repeated = self.stores.iter().enumerate().find_map(|(at, &stor)| {
            let earlier =
                self.stores[..at].iter().find(|&&other| event(other).point() == event(stor).point());
            Some(Demand::Repeated(*earlier?, stor))
        });
        repeated.or_else(|| {
            let unequal = self.leads_to().find(|&(stor, load)| event(stor).packet != event(load).packet);
            unequal.map(|(stor, load)| Demand::Unequal(stor, load))
        })
    }

    /// A `stor` precedes its loads. Order between strands leaves a section at its end, and enters one at its start.
    fn of_sections(&self, order: &Precedence) -> Option<Demand> {
        let pairs = self.leads_to().chain(self.skeleton.order.iter().copied());
        let mut whole = pairs.map(|(from, to)| match from.strand == to.strand {
            true => (from, to),
            false => (self.ends(from).1, self.ends(to).0),
        });
        whole
            .find(|&(from, to)| !order.precedes(from, to))
            .map(|pair| Demand::Unordered { pair, rivals: None })
    }

    /// Each `stor` and `load` that it leads to, with each other `stor` there that may yet come between them.
    fn threats(&self, order: &Precedence) -> impl Iterator<Item = [Node; 3]> {
        self.leads_to().flat_map(move |(stor, load)| {
            let threatens = move |&other: &Node| {
                other != stor
                    && self.location(other) == self.location(stor)
                    && !order.precedes(other, stor)
                    && !order.precedes(load, other)
            };
            self.stores.iter().copied().filter(threatens).map(move |other| [stor, load, other])
        })
    }

    /// A `stor` that precedes the `load` precedes its source. One that follows the source follows the section that
    /// overwrites it.
    fn of_overwriting(&self, order: &Precedence) -> Option<Demand> {
        let trace = |node: Node| self.skeleton.strands[node.strand].trace();
        let forced = self.threats(order).filter_map(|[stor, load, other]| {
            let (first, second) = match () {
                _ if order.precedes(other, load) => (other, stor),
                _ if order.precedes(stor, other) => {
                    (Node::new(load.strand, trace(load).overwriting(load.index)?), other)
                }
                _ => return None,
            };
            Some(((self.ends(first).1, self.ends(second).0), (first, second)))
        });
        let (pair, rivals) = forced.min_by_key(|&((from, to), _)| !order.precedes(to, from))?;
        Some(Demand::Unordered { pair, rivals: Some(rivals) })
    }

    /// A strand's last section is whole if it is so in some role that the strand fits.
    fn unfinished(&self) -> Option<Demand> {
        let is_unfinished = |&from: &Node| {
            let strand = &self.skeleton.strands[from.strand];
            let height = strand.height();
            let stops = |role: &&Arc<Role>| {
                height <= role.trace.len() && role.trace.section(height - 1).end == height
            };
            self.skeleton.event(from).kind == EventKind::Stor
                && from.index + 1 == height
                && !stops(&strand.role())
                && !self.skeleton.protocol.roles.iter().filter(stops).any(|role| {
                    role.trace[..height].each_prefix_match(
                        strand.trace(),
                        &mut Substitution::default(),
                        |_| true,
                    )
                })
        };
        let pairs = self.skeleton.order.iter().filter(|(from, to)| from.strand != to.strand);
        pairs.map(|pair| pair.0).find(is_unfinished).map(|from| Demand::Unfinished(from.strand))
    }

    /// Further orderings, with which every sequence of the sections gives each `load` its value. No execution needs
    /// just these, and most lead from a `load` or to a `stor`, so they are no part of a skeleton.
    pub fn history(&self, order: &Precedence) -> Option<Vec<(Node, Node)>> {
        let dilemmas = self.threats(order).map(|[stor, load, other]| {
            [(load, other), (other, stor)].map(|(from, to)| (self.ends(from).1, self.ends(to).0))
        });
        let dilemmas: Vec<Dilemma> = dilemmas.collect();
        if dilemmas.is_empty() { Some(Vec::new()) } else { resolved(&dilemmas, order.clone(), Vec::new()) }
    }

    /// The same, with initial values read before a location's stores wherever that can be.
    pub fn plain_history(&self, order: &Precedence) -> Vec<(Node, Node)> {
        let mut pairs = self.history(order).unwrap_or_default();
        let mut order = order.clone();
        pairs.iter().for_each(|&(from, to)| order.add(from, to));
        for &(_, load) in self.loads.iter().filter(|(source, _)| source.is_none()) {
            for &stor in self.stores.iter().filter(|&&stor| self.location(stor) == self.location(load)) {
                let from = self.ends(load).1;
                let to = self.ends(stor).0;
                if from.strand != to.strand && !order.precedes(to, from) {
                    order.add(from, to);
                    pairs.push((from, to));
                }
            }
        }
        pairs
    }
}

fn resolved(
    dilemmas: &[Dilemma],
    mut order: Precedence,
    mut chosen: Vec<(Node, Node)>,
) -> Option<Vec<(Node, Node)>> {
    loop {
        let is_possible = |&(from, to): &(Node, Node)| from != to && !order.precedes(to, from);
        let open = dilemmas.iter().filter(|pairs| !pairs.iter().any(|&(from, to)| order.precedes(from, to)));
        let Some(pairs) = open.min_by_key(|pairs| pairs.iter().filter(|pair| is_possible(pair)).count())
        else {
            return Some(chosen);
        };
        let mut ways = pairs.iter().copied().filter(is_possible);
        let first = ways.next()?;
        let second = ways.next();
        if second.is_some() {
            let mut tried = order.clone();
            tried.add(first.0, first.1);
            if let found @ Some(_) = resolved(dilemmas, tried, [&chosen[..], &[first]].concat()) {
                return found;
            }
        }
        let (from, to) = second.unwrap_or(first);
        order.add(from, to);
        chosen.push((from, to));
    }
}
