//! The order that leaks call for.

use super::branch::Branch;
use crate::protocol::{Assumption, Node, Precedence, Skeleton, Term, Trace};

/// Whether a `non-orig` atom is carried where no compromise could account for it.
pub(in crate::shapes) fn is_betrayed(skeleton: &Skeleton, safe: &Term) -> bool {
    skeleton.compromise.is_none()
        && (skeleton.carries(safe) || skeleton.leaks.iter().any(|leak| leak.value.carries(safe)))
}

/// A `non-orig` atom, with a node that seems to originate it. Only a leak can bring such an atom into a run.
pub(in crate::shapes) fn originated_safe_atom(skeleton: &Skeleton) -> Option<(Term, Node)> {
    skeleton.compromise?;
    let mut safe = skeleton.assumed(Assumption::NonOrig);
    safe.find_map(|atom| Some((atom.clone(), skeleton.sources(Assumption::UniqOrig, atom).next()?)))
}

/// The `non-orig` atom, if any, that keeps a message from the adversary at a node in every image.
pub(in crate::shapes) fn safe_part<'a>(branch: &'a Branch, message: &Term, node: Node) -> Option<&'a Term> {
    let safe = branch.skeleton.assumed(Assumption::NonOrig).find(|atom| message.carries(atom));
    safe.filter(|_| !branch.skeleton.may_be_compromised_at(node, &branch.order))
}

/// Orders each leak after the making of its unique values, and whatever carries a `non-orig` atom after the
/// compromise. `None` if there can be no such order.
pub(super) fn order_leaks(skeleton: &mut Skeleton, order: &mut Precedence) -> Option<()> {
    let mut pairs = Vec::new();
    let placed = || skeleton.leaks.iter().filter_map(|leak| Some((&leak.value, leak.before?)));
    for (value, next) in placed() {
        let makers = value.carried().into_iter().flat_map(|part| skeleton.makers(part));
        pairs.extend(makers.map(|source| (source, next)));
    }
    if let Some(compromise) = skeleton.compromise {
        for safe in skeleton.assumed(Assumption::NonOrig) {
            let strands = skeleton.strands.iter().enumerate();
            let events =
                strands.filter_map(|(at, own)| Some(Node::new(at, own.trace().first_carrying(safe)?)));
            let leaks = placed().filter(|(value, _)| value.carries(safe)).map(|(_, next)| next);
            pairs.extend(events.chain(leaks).map(|node| (compromise, node)));
        }
    }
    for (from, to) in pairs {
        if !order.precedes(from, to) {
            let arrival = arrival(skeleton, from, to)?;
            order.add(from, arrival);
            skeleton.order.push((from, arrival));
        }
    }
    Some(())
}

/// The last node up to `to` at which order from another strand can arrive.
pub(in crate::shapes) fn arrival(skeleton: &Skeleton, from: Node, to: Node) -> Option<Node> {
    let mut nodes = (0..=to.index).rev().map(|index| Node::new(to.strand, index));
    nodes.find(|&node| from.strand != to.strand && skeleton.may_order(from, node))
}
