//! The nearest miss: a message that one role expects and another almost sends.
//!
//! Protocols make their messages differ on purpose, so closeness alone says little. A slip leaves an orphan: a
//! message that is expected and that no role makes, or one that is made and that no role expects.

use super::tree::{Clash, Miss};
use crate::protocol::{Layer, Name, Node, Op, Protocol, Skeleton, Strand, Substitution, Term};
use crate::shapes::branches::instances::{fresh_strand, without_serials};
use rustc_hash::FxHashMap;
use std::cell::Cell;
use std::cmp::Reverse;

/// The comparisons of parts that one pair of messages may take.
const FUEL: usize = 2_000;
const MOST_CLASHES: usize = 3;

/// An encryption, a hash, a channel message or a stored value, at the first event of a role that has it.
struct SealedPart {
    site: (Name, usize),
    term: Term,
    is_sent: bool,
    is_orphan: bool,
}

/// Unique values, each with its role and its term there. No run makes two of different makers equal.
type Fresh = Vec<(Term, (Name, Term))>;

fn fresh_values(strand: &Strand) -> impl Iterator<Item = (Term, (Name, Term))> {
    let role = strand.role();
    let instance = strand.instance();
    let unique = role
        .assumptions
        .iter()
        .filter(|assumed| assumed.kind.is_unique() && assumed.height <= strand.height());
    unique.map(move |assumed| (instance.apply(&assumed.term), (role.name.clone(), assumed.term.clone())))
}

fn unifier(start: &Substitution, left: &Term, right: &Term, fresh: &Fresh) -> Option<Substitution> {
    start.unifiers(left, right).into_iter().find(|unifier| {
        let images: Vec<_> = fresh.iter().map(|(value, maker)| (unifier.apply(value), maker)).collect();
        images.iter().all(|one| images.iter().all(|other| one.0 != other.0 || one.1 == other.1))
    })
}

pub(super) struct Misses {
    /// Their variables have serials, so none is a variable of a skeleton that has its final names.
    parts: Vec<SealedPart>,
    fresh: Fresh,
    known: FxHashMap<((Name, usize), Term), Option<Miss>>,
}

fn is_sealed(term: &Term) -> bool {
    matches!(term.layer(), Layer::App(Op::Enc(_) | Op::Hash(_) | Op::Channel | Op::Cell, _))
}

/// Each role gets a serial of its own, from `first` on.
fn parts(protocol: &Protocol, first: u32) -> (Vec<SealedPart>, Fresh) {
    let mut parts = Vec::<SealedPart>::new();
    let mut fresh = Fresh::new();
    for (role, serial) in protocol.roles.iter().zip(first..) {
        let strand = fresh_strand(role, role.trace.len(), serial);
        let start = parts.len();
        fresh.extend(fresh_values(&strand));
        for (index, event) in strand.trace().iter().enumerate() {
            for term in event.packet.carried().into_iter().filter(|term| is_sealed(term)) {
                let site = (role.name.clone(), index);
                let is_sent = event.kind.is_outbound();
                // What a role only passes on, it does not make. Nor does it expect of others what it made itself.
                if parts[start..].iter().all(|part| part.term != *term) {
                    parts.push(SealedPart { site, term: term.clone(), is_sent, is_orphan: true });
                }
            }
        }
    }
    (parts, fresh)
}

fn has_match(parts: &[SealedPart], term: &Term, is_sent: bool, fresh: &Fresh) -> bool {
    let mut others = parts.iter().filter(|part| part.is_sent != is_sent);
    others.any(|part| unifier(&Substitution::default(), &part.term, term, fresh).is_some())
}

impl Misses {
    pub fn new(protocol: &Protocol) -> Misses {
        let (mut own, fresh) = parts(protocol, 1);
        let (others, more) = parts(protocol, protocol.roles.len() as u32 + 1);
        let all = [fresh.clone(), more].concat();
        own.iter_mut().for_each(|part| part.is_orphan = !has_match(&others, &part.term, part.is_sent, &all));
        Misses { parts: own, fresh, known: FxHashMap::default() }
    }

    /// `expected` are the critical term at a reception and the terms around it.
    pub fn nearest(
        &mut self,
        skeleton: &Skeleton,
        node: Node,
        expected: &[Term],
        escape: &[Term],
    ) -> Option<Miss> {
        let is_regular = |at: &Node| !skeleton.strands[at.strand].role().is_listener();
        let sender = |term: &Term| {
            let mut sends =
                skeleton.nodes().filter(is_regular).filter(|&at| skeleton.event(at).kind.is_outbound());
            sends.find(|&at| skeleton.event(at).packet.carries(term))
        };
        let expected = expected.iter().map(|term| (node, term)).filter(|(at, _)| is_regular(at));
        let sent = escape.iter().filter_map(|term| Some((sender(term)?, term)));
        let sealed = expected.chain(sent).filter(|(_, term)| is_sealed(term));
        sealed.filter_map(|(at, term)| self.nearest_to(skeleton, at, term)).min_by_key(|miss| miss.rank)
    }

    fn nearest_to(&mut self, skeleton: &Skeleton, node: Node, term: &Term) -> Option<Miss> {
        let strand = &skeleton.strands[node.strand];
        let is_sent = skeleton.event(node).kind.is_outbound();
        let site = (strand.role().name.clone(), node.index);
        let known = self.known.entry((site.clone(), term.clone()));
        let nearest = || {
            let fresh =
                skeleton.strands.iter().flat_map(fresh_values).chain(self.fresh.iter().cloned()).collect();
            let is_orphan = !has_match(&self.parts, term, is_sent, &fresh);
            let own = SealedPart { site, term: term.clone(), is_sent, is_orphan };
            let misses = self.parts.iter().filter_map(|other| miss(&own, other, &fresh));
            let mut nearest = misses.min_by_key(|miss| miss.rank)?;
            // The reader will look for the slip in the roles, so both sides have the names that they have there.
            let parameters = strand.values().iter().zip(&strand.role().variables);
            let names: Substitution = parameters
                .filter(|(value, variable)| value.as_var().is_some() && value.sort() == variable.term.sort())
                .map(|(value, variable)| (value.clone(), variable.term.clone()))
                .collect();
            nearest
                .clashes
                .iter_mut()
                .for_each(|clash| *clash = clash.map(|term| without_serials(&names.apply(term))));
            Some(nearest)
        };
        known.or_insert_with(nearest).clone()
    }
}

/// `own` is in a skeleton, and `other` in a role.
fn miss(own: &SealedPart, other: &SealedPart, fresh: &Fresh) -> Option<Miss> {
    let matched = usize::from(!own.is_orphan) + usize::from(!other.is_orphan);
    // It is common, and no slip, that nobody opens a protocol's last message.
    if own.is_sent == other.is_sent || matched > usize::from(!own.is_sent) {
        return None;
    }
    let (receiver, sender) = if own.is_sent { (other, own) } else { (own, other) };
    let unifier = Substitution::default();
    let fuel = &Cell::new(FUEL);
    let mut comparison = NearFit { unifier, clashes: Vec::new(), agreed: 0, fresh, fuel };
    comparison.terms(&receiver.term, &sender.term);
    let NearFit { clashes, agreed, .. } = comparison;
    let most = if matched == 0 { MOST_CLASHES } else { 1 };
    ((1..=most).contains(&clashes.len()) && agreed > clashes.len() && fuel.get() > 0).then(|| Miss {
        receiver: receiver.site.clone(),
        sender: sender.site.clone(),
        rank: (matched, clashes.len(), Reverse(agreed)),
        clashes,
    })
}

/// Unification that notes each clash and goes on.
#[derive(Clone)]
struct NearFit<'a> {
    unifier: Substitution,
    clashes: Vec<Clash>,
    /// The size of what fits.
    agreed: usize,
    fresh: &'a Fresh,
    fuel: &'a Cell<usize>,
}

fn fields(mut term: &Term) -> Vec<&Term> {
    let mut fields = Vec::new();
    while let Layer::App(Op::Cat, [first, rest]) = term.layer() {
        fields.push(first);
        term = rest;
    }
    fields.push(term);
    fields
}

/// The fields, however they are grouped.
fn leaves(term: &Term) -> Vec<&Term> {
    match term.layer() {
        Layer::App(Op::Cat, parts) => parts.iter().flat_map(leaves).collect(),
        _ => vec![term],
    }
}

impl NearFit<'_> {
    fn clash(&mut self, clash: Clash) {
        if !self.clashes.contains(&clash) {
            self.clashes.push(clash);
        }
    }

    fn terms(&mut self, expected: &Term, sent: &Term) {
        if self.fuel.replace(self.fuel.get().saturating_sub(1)) == 0 {
            return;
        } else if let Some(unifier) = unifier(&self.unifier, expected, sent, self.fresh) {
            (self.unifier, self.agreed) = (unifier, self.agreed + expected.size().min(sent.size()));
            return;
        }
        match (expected.layer(), sent.layer()) {
            (Layer::App(Op::Cat, _), _) | (_, Layer::App(Op::Cat, _)) => self.sequences(expected, sent),
            (Layer::App(op, lefts), Layer::App(other, rights))
                if op == other && (is_sealed(expected) || matches!(op, Op::Tuple(_))) =>
            {
                self.agreed += 1;
                lefts.iter().zip(rights).for_each(|(left, right)| self.terms(left, right));
            }
            _ => self.clash(Clash::Differ { expected: expected.clone(), sent: sent.clone() }),
        }
    }

    /// The fields side by side, perhaps after one edit.
    fn aligned(&self, expected: &[&Term], sent: &[&Term], edit: Option<Clash>) -> Self {
        let mut next = self.clone();
        expected.iter().zip(sent).for_each(|(left, right)| next.terms(left, right));
        edit.into_iter().for_each(|edit| next.clash(edit));
        next
    }

    fn sequences(&mut self, expected: &Term, sent: &Term) {
        let lefts = fields(expected);
        let rights = fields(sent);
        let mut tries = Vec::new();
        let whole = Clash::Differ { expected: expected.clone(), sent: sent.clone() };
        let without = |fields: &[&'_ Term], at: usize| -> Vec<Term> {
            fields.iter().enumerate().filter(|(own, _)| *own != at).map(|(_, &field)| field.clone()).collect()
        };
        let places = |count: usize| (0..count).take_while(|_| self.fuel.get() > 0);
        if lefts.len() == rights.len() {
            tries.push(self.aligned(&lefts, &rights, None));
            let may_be_swapped = tries[0].clashes.len() > self.clashes.len();
            for second in places(if may_be_swapped { lefts.len() } else { 0 }) {
                for first in places(second) {
                    let mut swapped = rights.clone();
                    swapped.swap(first, second);
                    let edit = Clash::Swapped(lefts[first].clone(), lefts[second].clone());
                    tries.push(self.aligned(&lefts, &swapped, Some(edit)));
                }
            }
        } else if lefts.len() == rights.len() + 1 {
            for at in places(lefts.len()) {
                let edit = Clash::Unsent(lefts[at].clone());
                tries.push(self.aligned(&Vec::from_iter(&without(&lefts, at)), &rights, Some(edit)));
            }
        } else if lefts.len() + 1 == rights.len() {
            for at in places(rights.len()) {
                let edit = Clash::Unexpected(rights[at].clone());
                tries.push(self.aligned(&lefts, &Vec::from_iter(&without(&rights, at)), Some(edit)));
            }
        }
        let all_lefts = leaves(expected);
        let all_rights = leaves(sent);
        if all_lefts.len() == all_rights.len() && lefts.len() != rights.len() {
            tries.push(self.aligned(&all_lefts, &all_rights, Some(whole.clone())));
        }
        match tries.into_iter().min_by_key(|one| (one.clashes.len(), one.renamings(), Reverse(one.agreed))) {
            Some(best) => *self = best,
            None => self.clash(whole),
        }
    }

    /// Of two fields that could be left out, the one that the other role has no name for is the likelier.
    fn renamings(&self) -> usize {
        let name = |term: &Term| term.as_var().map(|var| var.name.clone());
        self.unifier.bindings().iter().filter(|(variable, value)| name(variable) != name(value)).count()
    }
}
