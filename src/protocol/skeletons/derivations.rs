//! How the adversary comes to have what it has: the steps of [`Knowledge`], taken one at a time and kept.

use super::adversary::{Knowledge, differing_factors};
use crate::protocol::{Layer, Op, Term};
use rustc_hash::FxHashMap;

/// A part of a message that the adversary was given.
#[derive(Clone, Copy)]
pub(crate) struct HeldPart<'a, Giver> {
    pub term: &'a Term,
    /// Where the whole message came from.
    pub giver: Giver,
    /// The innermost encryption that it was taken out of.
    pub wrapper: Option<Unsealing>,
}

#[derive(Clone, Copy)]
pub(crate) struct Unsealing {
    /// The encryption's place among the parts.
    pub sealed: usize,
    /// So many parts were held at the time. The key derives from those alone, so no derivation is circular.
    pub limit: usize,
}

/// All that the adversary can take out of some messages, in the order in which it can.
pub(crate) struct Derivations<'a, Giver> {
    pub parts: Vec<HeldPart<'a, Giver>>,
    places: FxHashMap<&'a Term, usize>,
    initial: Knowledge<'a>,
    knowledge: Knowledge<'a>,
    /// The places of the encryptions that are not yet open.
    sealed: Vec<usize>,
}

impl<'a> Knowledge<'a> {
    /// What it learns from more messages. It looks at all of them before it decrypts any.
    pub fn derivations<Giver: Copy>(
        &self,
        messages: impl Iterator<Item = (&'a Term, Giver)>,
    ) -> Derivations<'a, Giver> {
        let mut found = Derivations {
            parts: Vec::new(),
            places: FxHashMap::default(),
            initial: self.clone(),
            knowledge: self.clone(),
            sealed: Vec::new(),
        };
        for (term, giver) in messages {
            found.hold(HeldPart { term, giver, wrapper: None });
        }
        while let Some(next) =
            found.sealed.iter().position(|&at| found.knowledge.contents(found.parts[at].term).is_some())
        {
            let unsealing = Unsealing { sealed: found.sealed.remove(next), limit: found.parts.len() };
            let whole = found.parts[unsealing.sealed];
            for term in whole.term.carried_arguments() {
                found.hold(HeldPart { term, giver: whole.giver, wrapper: Some(unsealing) });
            }
        }
        found
    }
}

impl<'a, Giver: Copy> Derivations<'a, Giver> {
    fn hold(&mut self, part: HeldPart<'a, Giver>) {
        if self.places.contains_key(part.term) {
            return;
        }
        let place = self.parts.len();
        self.places.insert(part.term, place);
        self.parts.push(part);
        self.knowledge.note(part.term);
        if let Layer::App(Op::Enc(_), _) = part.term.layer() {
            self.sealed.push(place);
        } else {
            for term in self.knowledge.contents(part.term).unwrap_or_default() {
                self.hold(HeldPart { term, ..part });
            }
        }
    }

    /// The term's place, if it is among the first `limit` parts.
    pub fn place(&self, term: &Term, limit: usize) -> Option<usize> {
        self.places.get(term).copied().filter(|&at| at < limit)
    }

    /// The place of a power that the first `limit` parts suffice to raise to this exponent, with the factors that it
    /// takes. Of several, it is one that takes the fewest.
    pub fn raising(&self, exponent: &Term, limit: usize) -> Option<(usize, Vec<Term>)> {
        let has = |factor: &Term| self.initial.derives(factor) || self.place(factor, limit).is_some();
        let bases = self.parts[..limit].iter().enumerate().filter_map(|(at, part)| {
            let factors: Vec<Term> = differing_factors(part.term.exponent()?, exponent).cloned().collect();
            factors.iter().all(has).then_some((at, factors))
        });
        bases.min_by_key(|(_, factors)| factors.len())
    }
}
