//! Parts of a skeleton: fewer nodes or fewer orderings, with what remains well formed.

use crate::protocol::{
    Assumption, Fact, Homomorphism, Image, Node, Precedence, Skeleton, Sort, Strand, Term,
};

/// Drops the probes, and keeps the order that they induced. No execution has a probe, but each one that the skeleton
/// stands for is an image of the result.
pub(crate) fn without_probes(image: &Image) -> Image {
    without_strands(image, |strand| strand.role().is_probe())
}

/// Keeps the order that the dropped strands induced. None may be an image of the point of view's.
pub(crate) fn without_strands(image: &Image, is_dropped: impl Fn(&Strand) -> bool) -> Image {
    let strands = image.skeleton.strands.iter();
    let heights: Vec<usize> =
        strands.map(|strand| if is_dropped(strand) { 0 } else { strand.height() }).collect();
    restricted(&image.skeleton, &image.map, &image.skeleton.precedence(), &heights)
}

/// The orderings that `keep` allows among those that lead from a send to a reception, or that are written
/// between the same nodes in `skeleton.order`.
pub(in crate::shapes) fn orderings(
    skeleton: &Skeleton,
    order: &Precedence,
    keep: impl Fn(Node, Node) -> bool,
) -> Vec<(Node, Node)> {
    let leaves =
        |node| skeleton.event(node).kind.is_outbound() || skeleton.order.iter().any(|pair| pair.0 == node);
    let arrives =
        |node| skeleton.event(node).kind.may_wait() || skeleton.order.iter().any(|pair| pair.1 == node);
    let mut pairs = Vec::new();
    for to in skeleton.nodes().filter(|&to| arrives(to)) {
        for at in (0..skeleton.strands.len()).filter(|&at| at != to.strand) {
            let mut earlier = (0..order.height_before(at, to)).rev().map(|index| Node::new(at, index));
            if let Some(from) = earlier.find(|&from| keep(from, to) && leaves(from)) {
                pairs.push((from, to));
            }
        }
    }
    pairs
}

/// Cuts each strand to a height, where 0 deletes it. Assumptions and facts go with the last node that they are
/// about. The strands of the point of view must stay.
pub(in crate::shapes) fn restricted(
    whole: &Skeleton,
    map: &Homomorphism,
    order: &Precedence,
    heights: &[usize],
) -> Image {
    let stays = |node: Node| node.index < heights[node.strand];
    let mut strands = Vec::new();
    let mut images = Vec::new();
    for (strand, &height) in whole.strands.iter().zip(heights) {
        images.push(strands.len());
        if height > 0 {
            strands.push(if height == strand.height() { strand.clone() } else { strand.truncated(height) });
        }
    }
    let mut part = Skeleton::new(whole.protocol.clone(), strands);
    part.order = orderings(whole, order, |from, to| stays(from) && stays(to));
    part.priorities = whole.priorities.iter().copied().filter(|&(node, _)| stays(node)).collect();
    let is_lost = |term: &Term| match term.as_number() {
        Some(strand) => *term.sort() == Sort::Strd && heights[strand] == 0,
        None => {
            !part.mentions(term) && term.variables().iter().any(|v| !part.mentions(v) && whole.mentions(v))
        }
    };
    let is_void = |kind: Assumption, term: &Term| {
        is_lost(term) || kind == Assumption::UniqOrig && !part.carries(term) && whole.carries(term)
    };
    let assumptions =
        whole.assumptions.iter().filter(|(kind, term)| !is_void(*kind, term)).cloned().collect();
    let facts: Vec<Fact> =
        whole.facts.iter().filter(|fact| !fact.arguments.iter().any(is_lost)).cloned().collect();
    let mut leaks = whole.postponed_leaks(order, |_, node| stays(node));
    leaks.retain(|leak| !is_lost(&leak.value));
    part.assumptions = assumptions;
    part.facts = facts;
    part.leaks = leaks;
    part.compromise = whole.compromise.filter(|&node| stays(node));
    part.unplaced = whole.unplaced.iter().filter(|(kind, term)| part.assumes(*kind, term)).cloned().collect();
    part.renumber(&images);
    part.order = part.reduced_order();
    let strands = map.strands.iter().map(|&strand| images[strand]).collect();
    Image { skeleton: part, map: Homomorphism { strands, terms: map.terms.clone() } }
}
