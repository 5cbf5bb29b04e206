//! The strands and the keys that may let a value leak.

use super::branch::Branch;
use super::draft::Draft;
use super::instances::{Transmission, fresh_strand, with_serial};
use crate::protocol::{Event, EventKind, Node, Protocol, Role, Strand, Substitution, Term};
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
