//! Comparing branches: homomorphisms that respect the point of view, and isomorphism by hashing.

use super::branch::Branch;

use crate::protocol::{Layer, MapFinder, Node, Op, Strand, Term, mix};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::cell::Cell;
use std::hash::BuildHasher;
use std::sync::Arc;

/// Every comparison here only saves work, so one that takes too many tries may answer no.
const MAX_TRIES: usize = 20_000;
const OUTLINE_LEVELS: u32 = 8;

impl Branch {
    /// The strand map of a homomorphism that respects the point of view, and whose images `allow` accepts.
    fn map_to(&self, target: &Branch, allow: impl Fn(usize, &[usize]) -> bool) -> Option<Vec<usize>> {
        let mut matcher = MapFinder::new(&self.skeleton, &target.skeleton, &target.order);
        matcher.respect(&self.map, &target.map).then_some(())?;
        let tries = Cell::new(0);
        let filter = |strand: usize, image: usize, taken: &[usize]| {
            allow(image, taken)
                && may_stand_for(&self.skeleton.strands[strand], &target.skeleton.strands[image])
                && tries.replace(tries.get() + 1) < MAX_TRIES
        };
        Some(matcher.find_where(&filter)?.strands)
    }

    /// Whether `other` is an image of this branch.
    pub fn covers(&self, other: &Branch) -> bool {
        self.map_to(other, |_, _| true).is_some()
    }

    /// Whether `other` is an image of this branch by a map that merges no strands.
    pub fn embeds_in(&self, other: &Branch) -> bool {
        self.skeleton.strands.len() <= other.skeleton.strands.len()
            && self.map_to(other, |image, taken| !taken.contains(&image)).is_some()
    }

    pub fn is_isomorphic_to(&self, other: &Branch) -> bool {
        self.embeds_in(other) && other.embeds_in(self)
    }

    /// Equal for isomorphic branches. Strands get colours from their place in the order, variables from the
    /// strands that they are on, and strands again from their variables and neighbours.
    pub fn fingerprint(&self) -> u64 {
        let skeleton = &self.skeleton;
        let mut colours: Vec<u64> = (skeleton.strands.iter().enumerate())
            .map(|(at, strand)| {
                let earlier = (0..strand.height()).map(|index| self.order.count_before(Node::new(at, index)));
                earlier.fold(FxBuildHasher.hash_one(&strand.role().name), |colour, count| {
                    mix(colour, count as u64)
                })
            })
            .collect();
        for (position, &at) in self.map.strands.iter().enumerate() {
            colours[at] = mix(colours[at], position as u64);
        }
        let before = colours.clone();
        for &(from, to) in &skeleton.order {
            let edge =
                mix(mix(before[from.strand], from.index as u64), mix(before[to.strand], to.index as u64));
            colours[from.strand] = colours[from.strand].wrapping_add(mix(edge, 1));
            colours[to.strand] = colours[to.strand].wrapping_add(mix(edge, 2));
        }
        let mut uses: FxHashMap<&Term, u64> = FxHashMap::with_capacity_and_hasher(64, FxBuildHasher);
        let places = || {
            let strands = skeleton.strands.iter().zip(&colours);
            strands.flat_map(|(strand, &colour)| {
                strand.values().iter().zip(0..).map(move |(value, at)| (value, mix(colour, at)))
            })
        };
        let assumed = skeleton.assumptions.iter().map(|(kind, term)| (term, mix(*kind as u64, 3)));
        for (value, place) in places().chain(assumed).filter(|(value, _)| !is_open(value)) {
            let colour = uses.entry(value).or_default();
            *colour = colour.wrapping_add(place);
        }
        let values = uses.iter().map(|(value, &colour)| mix(outline(value, &uses, OUTLINE_LEVELS), colour));
        let facts = skeleton.facts.iter().map(|fact| {
            fact.arguments.iter().fold(FxBuildHasher.hash_one(&fact.name), |hash, term| {
                mix(hash, outline(term, &uses, OUTLINE_LEVELS))
            })
        });
        values.chain(facts).chain(colours.iter().copied()).fold(0, u64::wrapping_add)
    }
}

/// Whether all that is true of `strand` is true of `image`, given that their events match.
///
/// Mostly the events fix a role's values. But `(send (enc n (bltk a b)))` fits a role with that event both ways round.
/// Of a lookalike both ways are true, and of the role's own strand only one.
#[inline]
fn may_stand_for(strand: &Strand, image: &Strand) -> bool {
    strand.role() == image.role() || !image.role().is_ambiguous_within(strand.height())
}

/// An exponent that a change of variables can make into any other of its kind.
fn is_open(term: &Term) -> bool {
    term.has_exponent() && term.has_open_factor()
}

/// Hashes a term with each variable replaced by its colour. It ignores `invk`, which a renaming may add.
fn outline(term: &Term, colours: &FxHashMap<&Term, u64>, levels: u32) -> u64 {
    match term.layer() {
        _ if is_open(term) => 0,
        Layer::Var(_) => colours.get(term).copied().unwrap_or(0),
        Layer::App(Op::Invk, [key]) if key.as_var().is_some() => colours.get(term).copied().unwrap_or(0),
        Layer::App(Op::Strand(_), _) => 0,
        Layer::App(Op::Bltk | Op::Product(_), parts) => {
            parts.iter().map(|part| outline(part, colours, levels)).fold(1, u64::wrapping_add)
        }
        // A key schedule written out is vast, and its variables have colours of their own.
        Layer::App(op, _) if levels == 0 => FxBuildHasher.hash_one(op),
        Layer::App(op, parts) => parts
            .iter()
            .fold(FxBuildHasher.hash_one(op), |hash, part| mix(hash, outline(part, colours, levels - 1))),
    }
}

/// Branches up to isomorphism, each with a number.
#[derive(Default)]
pub(in crate::shapes) struct Seen(FxHashMap<u64, Vec<(Arc<Branch>, usize)>>);

impl Seen {
    /// The number of an earlier branch that is the same. If there is none, this one is remembered.
    pub fn twin_or_insert(&mut self, fingerprint: u64, branch: &Arc<Branch>, number: usize) -> Option<usize> {
        let bucket = self.0.entry(fingerprint).or_default();
        let twin = bucket.iter().find(|(old, _)| old.is_isomorphic_to(branch)).map(|(_, twin)| *twin);
        if twin.is_none() {
            bucket.push((branch.clone(), number));
        }
        twin
    }
}
