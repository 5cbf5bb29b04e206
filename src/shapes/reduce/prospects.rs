//! Tells, without making any term, that separating a variable would leave a reception unrealized. Most would.
//!
//! The first message with the new variable must be built by the adversary, from no more than it had before.
//! A wrong answer here could only leave a shape less general than it might be.

use crate::protocol::{Assumption, Knowledge, Layer, Node, Op, Sort, Term, Visited};
use crate::shapes::branches::branch::{Branch, ParameterPlace};
use smallvec::SmallVec;

pub(super) struct Prospects<'a> {
    branch: &'a Branch,
    initial: Knowledge<'a>,
    before: Vec<(Node, Knowledge<'a>)>,
    /// The point of view has variables that are on none of its strands.
    has_loose_variables: bool,
}

impl<'a> Prospects<'a> {
    pub fn new(branch: &'a Branch, has_loose_variables: bool) -> Self {
        Prospects {
            branch,
            initial: Knowledge::initial(&branch.skeleton),
            before: Vec::new(),
            has_loose_variables,
        }
    }

    /// `chosen` are some of the variable's `places`, which are sorted.
    pub fn are_hopeless(
        &mut self,
        variable: &Term,
        places: &[ParameterPlace],
        chosen: &[ParameterPlace],
    ) -> bool {
        let mut facts = self.branch.skeleton.facts.iter().flat_map(|fact| &fact.arguments);
        // Renaming some places comes to the same as renaming the others, unless the variable is elsewhere too.
        let is_elsewhere = self.has_loose_variables
            || variable.sort().is_exponent()
            || facts.any(|term| term.contains(variable));
        let rest: SmallVec<[ParameterPlace; 12]> =
            places.iter().copied().filter(|place| !chosen.contains(place)).collect();
        self.lacks_message(variable, chosen) || !is_elsewhere && self.lacks_message(variable, &rest)
    }

    fn lacks_message(&mut self, variable: &Term, chosen: &[ParameterPlace]) -> bool {
        let Branch { skeleton, order, sources, .. } = self.branch;
        // The scenario's assumption that the value is unique would move with it, and leave the old one no secret.
        let is_unique = sources.iter().any(|(_, term, _)| term.contains(variable));
        if is_unique && chosen.iter().any(|place| self.branch.is_in_view(place.0)) {
            return false;
        }
        let parameter = |&(at, position): &ParameterPlace| &skeleton.strands[at].role().variables[position];
        let first = |places: &[ParameterPlace]| Node::new(places[0].0, parameter(&places[0]).height - 1);
        let by_strand = || chosen.chunk_by(|a, b| a.0 == b.0);
        by_strand().any(|places| {
            let node = first(places);
            let is_earliest = by_strand().all(|others| !order.precedes(first(others), node));
            let Some(packet) =
                skeleton.event(node).received().filter(|_| is_earliest && skeleton.priority(node) > 0)
            else {
                return false;
            };
            let renamed: SmallVec<[&Term; 4]> = places.iter().map(|place| &parameter(place).term).collect();
            let pattern = &skeleton.strands[node.strand].role().trace[node.index].packet;
            let at = self.before.iter().position(|known| known.0 == node).unwrap_or_else(|| {
                self.before.push((node, self.initial.before(node, order)));
                self.before.len() - 1
            });
            !self.may_build(&self.before[at].1, (pattern, packet), &renamed, &mut Visited::default())
        })
    }

    /// Whether the adversary might build `packet`, the pattern's instance, with new values for some of its variables.
    fn may_build(
        &self,
        knowledge: &Knowledge,
        (pattern, packet): (&Term, &Term),
        renamed: &[&Term],
        visited: &mut Visited,
    ) -> bool {
        let skeleton = &self.branch.skeleton;
        match pattern.layer() {
            _ if visited.repeats(pattern) => true,
            _ if !renamed.iter().any(|variable| pattern.contains(variable)) => knowledge.derives(packet),
            Layer::App(Op::Cat | Op::Tuple(_) | Op::Enc(_) | Op::Hash(_), parts) => parts
                .iter()
                .zip(packet.arguments())
                .rev()
                .all(|pair| self.may_build(knowledge, pair, renamed, visited)),
            // The new atom is as safe as the old, unless that has one name twice.
            _ => {
                let is_safe = [Assumption::NonOrig, Assumption::PenNonOrig]
                    .iter()
                    .any(|&kind| skeleton.assumes(kind, packet));
                !is_safe
                    || *packet.sort() == Sort::Rndx
                    || matches!(packet.arguments(), [left, right] if left == right)
            }
        }
    }
}
