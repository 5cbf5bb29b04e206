//! The cohort of a secret atom, found backwards: where did the adversary get the message that holds it?
//!
//! A test asks which strand next takes the atom out of its escape set. Where roles wrap it anew with fresh values,
//! each copy of such a role adds to that set, for ever. But in any execution the adversary either has the atom, or has
//! a sealed message around it that it could not have built. It took that from some transmission, by opening whatever
//! was around it there. A probe marks the earliest time at which it has each, so no step may need what it is for.

use super::chance::Member;
use super::secrecy::stays_secret;
use crate::protocol::{Assumption, Layer, Node, Op, Protocol, Sort, Strand, Substitution, Term};
use crate::shapes::branches::authentication::Test;
use crate::shapes::branches::branch::{Branch, Lineage, Operation};
use crate::shapes::branches::draft::Draft;
use crate::shapes::branches::instances::Transmission;
use crate::shapes::branches::probe::Probe;
use std::sync::Arc;

/// Each way into a message is tried, and a larger one, written out, may have very many.
const LARGEST_MESSAGE: usize = 1_000;

/// Whether every part of a message that is sent is a part of the role's own pattern, and only keys guard it.
pub(in crate::shapes) fn suits(protocol: &Protocol) -> bool {
    let is_opaque = |part: &Term| match part.layer() {
        Layer::Var(variable) => variable.sort == Sort::Mesg,
        Layer::App(op, _) => matches!(op, Op::Channel | Op::Cell),
    };
    let mut leaks = protocol.roles.iter().flat_map(|role| &role.may_leak);
    if leaks.any(|said| !said.term.is_atom()) {
        return false;
    }
    let mut packets = protocol.roles.iter().flat_map(|role| &role.trace).map(|event| &event.packet);
    packets.all(|packet| packet.size() <= LARGEST_MESSAGE && !packet.has_exponent() && !packet.any(is_opaque))
}

#[derive(Clone, Copy)]
pub(super) struct Extraction<'a> {
    pub parent: &'a Arc<Branch>,
    pub test: &'a Arc<Test>,
}

/// A part of a transmission, with the keys that open what is around it.
type WayIn<'t> = (&'t Term, Vec<Term>);

fn ways_into(packet: &Term) -> Vec<WayIn<'_>> {
    let mut ways = Vec::new();
    let mut pending = vec![(packet, Vec::new())];
    while let Some((part, keys)) = pending.pop() {
        let mut inner = keys.clone();
        if let Layer::App(Op::Enc(_), [_, key]) = part.layer() {
            inner.extend(Some(key.inverse()).filter(|key| !keys.contains(key)));
        }
        pending.extend(part.carried_arguments().iter().rev().map(|next| (next, inner.clone())));
        ways.push((part, keys));
    }
    ways
}

fn heard(strand: &Strand) -> Option<&Term> {
    Probe::of(strand)?.message()
}

/// Whether the earliest derivation of something comes after another of the same.
pub(super) fn is_circular(member: &Member) -> bool {
    let (Member::Branch(branch) | Member::Aside(_, Some(branch))) = member else { return false };
    let probes =
        || branch.skeleton.strands.iter().enumerate().filter_map(|(at, own)| Some((at, heard(own)?)));
    probes().any(|(first, term)| {
        probes().any(|(later, other)| {
            term == other && branch.order.precedes(Node::new(first, 1), Node::new(later, 0))
        })
    })
}

impl<'a> Extraction<'a> {
    /// `is_possible` says whether a unifier could lead to a skeleton.
    pub fn drafts(
        self,
        transmissions: &'a [Transmission],
        is_possible: impl Fn(&Substitution) -> bool + Copy,
    ) -> impl Iterator<Item = Draft<'a>> {
        let Test { critical, ancestors, node, .. } = &**self.test;
        let is_its_probe = self.is_probe_of(critical);
        let may_leak =
            self.parent.skeleton.may_have_leaks() || !stays_secret(&self.parent.skeleton, critical);
        let leaked = (may_leak && !is_its_probe).then(|| {
            let mut draft = self.draft(Substitution::default(), Operation::Probe(critical.clone()));
            draft.add_probe(Probe::Wanted(critical), *node);
            draft
        });
        let sealed =
            ancestors.iter().filter(|ancestor| matches!(ancestor.layer(), Layer::App(Op::Enc(_), _)));
        let taken = sealed.chain((may_leak && is_its_probe).then_some(critical)).flat_map(move |term| {
            transmissions.iter().flat_map(move |sent| self.taken_from(&sent.strand, term, is_possible))
        });
        leaked.into_iter().chain(taken)
    }

    /// Whether the test's node is already where the adversary first has the term.
    fn is_probe_of(self, term: &Term) -> bool {
        heard(&self.parent.skeleton.strands[self.test.node.strand]) == Some(term)
    }

    /// The ways for the adversary to take `term` from the strand's last event, whether or not that strand is new.
    fn taken_from(
        self,
        strand: &Strand,
        term: &Term,
        is_possible: impl Fn(&Substitution) -> bool,
    ) -> Vec<Draft<'a>> {
        let skeleton = &self.parent.skeleton;
        let last = strand.height() - 1;
        let mut drafts = Vec::new();
        for (part, keys) in ways_into(&strand.trace()[last].packet) {
            let may_open = |unifier: &Substitution| {
                let mut safe = skeleton.assumed(Assumption::NonOrig).map(|key| unifier.apply(key));
                let is_locked = !skeleton.may_be_compromised_at(self.test.node, &self.parent.order)
                    && safe.any(|safe| keys.iter().any(|key| unifier.apply(key) == safe));
                is_possible(unifier) && !is_locked
            };
            for unifier in Substitution::default().unifiers(part, term).into_iter().filter(may_open) {
                let places = skeleton.strands.iter().enumerate();
                let displaced =
                    places.filter(|(at, _)| self.parent.may_follow(self.test.node, *at, strand)).flat_map(
                        |(at, old)| strand.unifiers(old, &unifier).into_iter().map(move |way| (at, way)),
                    );
                for (at, unifier) in displaced
                    .filter(|(_, way)| may_open(way))
                    .chain([(skeleton.strands.len(), unifier.clone())])
                {
                    drafts.push(self.with_source(Node::new(at, last), strand, (term, &keys), &unifier));
                }
            }
        }
        drafts
    }

    fn with_source(
        self,
        source: Node,
        strand: &Strand,
        (term, keys): (&Term, &[Term]),
        unifier: &Substitution,
    ) -> Draft<'a> {
        let is_new = source.strand == self.parent.skeleton.strands.len();
        let operation =
            if is_new { Operation::Augmentation(source) } else { Operation::Displacement(source) };
        let mut draft = self.draft(unifier.clone(), operation);
        draft.serial += 1;
        draft.place(source.strand, strand.substituted(unifier));
        let has_it = match self.is_probe_of(term) {
            true => self.test.node,
            false => draft.add_probe(Probe::Wanted(&unifier.apply(term)), self.test.node),
        };
        draft.skeleton.order.push((source, has_it));
        // Even a key that anyone has gets a probe, since it may yet turn out to be a safe one.
        for key in keys {
            draft.add_probe(Probe::Wanted(&unifier.apply(key)), has_it);
        }
        draft
    }

    fn draft(self, unifier: Substitution, operation: Operation) -> Draft<'a> {
        let mut draft = Draft::new(self.parent, unifier);
        draft.lineage =
            Some(Arc::new(Lineage { parent: self.parent.clone(), test: self.test.clone(), operation }));
        draft
    }
}
