//! Leaks in a draft: the strands that may let a value leak, and the order that leaks call for.

use super::branch::Branch;
use super::draft::Draft;
use super::instances::{Transmission, fresh_strand, with_serial};
use crate::protocol::{
    Assumption, Event, EventKind, Node, Precedence, Protocol, Role, Skeleton, Strand, Substitution, Term,
    Trace,
};
use std::sync::Arc;

/// The least part of a role that has a value, with that value.
pub(in crate::shapes) struct Holder {
    pub strand: Strand,
    pub value: Term,
}

/// One for each value that a role allows to leak once it has it. Their variables have this serial.
pub(in crate::shapes) fn holders(protocol: &Protocol, serial: u32) -> Vec<Holder> {
    let mut holders = Vec::new();
    for role in &protocol.roles {
        for said in &role.may_leak {
            let Some(height) = said.height else { continue };
            let strand = fresh_strand(role, height, serial);
            holders.push(Holder { value: strand.instance().apply(&said.term), strand });
        }
    }
    holders
}

/// The keys of names that may leak with no strand. Their variables have this serial.
pub(in crate::shapes) fn keys_of_names(protocol: &Protocol, serial: u32) -> Vec<Term> {
    let declared = protocol.roles.iter().flat_map(|role| &role.may_leak);
    let copy = |key: &Term| {
        let copies = key.variables().into_iter().map(|name| (name.clone(), with_serial(&name, serial)));
        Substitution::from_iter(copies).apply(key)
    };
    declared.filter(|said| said.height.is_none()).map(|said| copy(&said.term)).collect()
}

/// A strand of a branch, or the next new one, with a unifier under which it is a [`Holder`]'s.
pub(in crate::shapes) struct Seat {
    pub at: usize,
    pub unifier: Substitution,
}

impl Holder {
    /// As if the strand went on to send its value. That is of no role, and so must not be put in a skeleton.
    pub fn as_transmission(&self) -> Transmission {
        let sent = Event { kind: EventKind::Send, packet: self.value.clone() };
        let role = Arc::new(Role::new("leak", [self.strand.trace(), &[sent]].concat()));
        let strand = Strand::new(&role, role.trace.len(), |_, variable| variable.clone());
        Transmission {
            strand,
            carried: self.value.carried().into_iter().cloned().collect(),
            powers: Vec::new(),
        }
    }

    /// The ways to extend a unifier so that this strand is in the branch, and ends before a node if one is given.
    pub fn seats(&self, branch: &Branch, unifier: &Substitution, before: Option<Node>) -> Vec<Seat> {
        let strands = &branch.skeleton.strands;
        let mut seats = vec![Seat { at: strands.len(), unifier: unifier.clone() }];
        for (at, old) in strands.iter().enumerate() {
            if before.is_none_or(|node| branch.may_follow(node, at, &self.strand)) {
                seats.extend(
                    self.strand.unifiers(old, unifier).into_iter().map(|unifier| Seat { at, unifier }),
                );
            }
        }
        seats
    }

    /// The branch with this strand in its seat, and the node by which the strand has its value.
    pub fn seated<'a>(&self, branch: &'a Branch, seat: &Seat) -> (Draft<'a>, Node) {
        let mut draft = Draft::new(branch, seat.unifier.clone());
        draft.serial += 1;
        draft.place(seat.at, self.strand.substituted(&seat.unifier));
        (draft, Node::new(seat.at, self.strand.height() - 1))
    }
}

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
