//! A preskeleton under construction, and how it becomes a skeleton or dies.

use super::branch::{Branch, Lineage};
use super::factors::{Remedy, is_bound_to_have, remedies};
use super::leaks::{arrival, is_betrayed, order_leaks, originated_safe_atom};
use super::probe::Probe;
use super::store::{Mend, mends};
use crate::protocol::{
    Assumption, Homomorphism, Image, Node, Origination, Precedence, Skeleton, Sort, Strand, Substitution,
    Term, Trace,
};
use smallvec::SmallVec;
use std::sync::Arc;

/// The most general skeletons that are images of a preskeleton. It applies no
/// rules and inherits nothing. In a skeleton:
///
/// - the order is acyclic, and nothing carries a `non-orig` atom, unless it comes after a compromise;
/// - a `uniq-orig` atom originates on at most one strand, before the first node of each other that carries it;
/// - a `uniq-gen` atom is generated on at most one strand, before the first node of each other that mentions
///   it or its inverse, and neither it nor its inverse then originates on another strand;
/// - the loads and stores obey the laws of the store.
pub(crate) fn normalize(preskeleton: &Skeleton) -> Vec<Image> {
    let identity = Homomorphism::identity(preskeleton);
    Draft::of_preskeleton(preskeleton.clone(), &identity, 0).finish().iter().map(Branch::to_image).collect()
}

type Otherwise<'a> = &'a mut dyn FnMut(&Draft, &Origination);

#[derive(Clone)]
pub(in crate::shapes) struct Draft<'a> {
    pub skeleton: Skeleton,
    /// From the point of view to the skeleton that this began as.
    base: &'a Homomorphism,
    /// From that skeleton to this one. Its substitution leaves out the variables that stay.
    step: Homomorphism,
    /// A homomorphism must keep these where they are.
    pinned: Vec<Origination>,
    pub serial: u32,
    pub lineage: Option<Arc<Lineage>>,
}

impl<'a> Draft<'a> {
    pub fn of_preskeleton(skeleton: Skeleton, base: &'a Homomorphism, serial: u32) -> Self {
        let mut pinned = Vec::new();
        for (kind, term) in skeleton.assumptions.iter().filter(|(kind, _)| kind.is_unique()) {
            pinned.extend(
                skeleton.fixed_sources(*kind, term).into_iter().map(|node| (*kind, term.clone(), node)),
            );
        }
        let step =
            Homomorphism { strands: (0..skeleton.strands.len()).collect(), terms: Substitution::default() };
        Draft { skeleton, base, step, pinned, serial, lineage: None }
    }

    /// The image of a branch under a unifier.
    pub fn new(parent: &'a Branch, unifier: Substitution) -> Self {
        let pinned =
            parent.sources.iter().map(|(kind, term, node)| (*kind, unifier.apply(term), *node)).collect();
        let skeleton = parent.skeleton.substituted(&unifier);
        let step = Homomorphism { strands: (0..skeleton.strands.len()).collect(), terms: unifier };
        Draft {
            skeleton,
            base: &parent.map,
            step,
            pinned,
            serial: parent.serial,
            lineage: parent.lineage.clone(),
        }
    }

    pub fn substitute(&mut self, unifier: &Substitution) {
        if !unifier.bindings().is_empty() {
            self.skeleton = self.skeleton.substituted(unifier);
            self.pinned.iter_mut().for_each(|(_, term, _)| unifier.update(term));
            self.step.terms.compose(unifier);
        }
    }

    /// Adds a strand if `at` is the number of strands. Otherwise the strand there agrees with it for as long as
    /// both last, and the taller stays. Either way, its role's assumptions are inherited.
    pub fn place(&mut self, at: usize, strand: Strand) {
        for (kind, term, height) in strand.inherited() {
            if kind.is_unique() {
                self.pin(kind, term.clone(), Node::new(at, height - 1));
            }
            self.skeleton.assume(kind, term);
        }
        match self.skeleton.strands.get_mut(at) {
            Some(old) if old.height() >= strand.height() => {}
            Some(old) => *old = strand,
            None => self.skeleton.strands.push(strand),
        }
    }

    /// What it has made of the variables of the skeleton that it began as.
    pub fn unifier(&self) -> &Substitution {
        &self.step.terms
    }

    /// Adds a probe before a node, and gives the probe's reception.
    pub fn add_probe(&mut self, probe: Probe, before: Node) -> Node {
        let at = self.skeleton.strands.len();
        self.skeleton.strands.push(probe.strand());
        self.skeleton.order.push((Node::new(at, 1), before));
        Node::new(at, 0)
    }

    /// Whether two strands may be one in an execution. Only those of the point of view may: for each way to make one
    /// of its own part of another, the search has another branch.
    pub fn may_merge(&self, first: usize, second: usize) -> bool {
        first != second && self.is_in_view(first) && self.is_in_view(second)
    }

    pub fn is_in_view(&self, strand: usize) -> bool {
        self.base.strands.iter().any(|&at| self.step.strands[at] == strand)
    }

    /// Requires a unique value to be created at a node.
    pub fn pin(&mut self, kind: Assumption, term: Term, node: Node) {
        self.pinned.push((kind, term, node));
    }

    /// The ways to make two different strands one, under the lower number.
    pub fn merged(&self, first: usize, second: usize) -> Vec<Merger<'a>> {
        let kept = first.min(second);
        let dropped = first.max(second);
        let strands = &self.skeleton.strands;
        let unifiers = strands[dropped].unifiers(&strands[kept], &Substitution::default());
        unifiers.into_iter().map(|unifier| self.clone().merged_by(kept, dropped, unifier)).collect()
    }

    fn merged_by(mut self, kept: usize, dropped: usize, unifier: Substitution) -> Merger<'a> {
        self.substitute(&unifier);
        let strands = &mut self.skeleton.strands;
        let image =
            |strand: usize| if strand == dropped { kept } else { strand - usize::from(strand > dropped) };
        let images: Vec<usize> = (0..strands.len()).map(image).collect();
        let other = strands.remove(dropped);
        if other.height() > strands[kept].height() {
            strands[kept] = other;
        }
        self.skeleton.renumber(&images);
        self.pinned.iter_mut().for_each(|(.., node)| *node = node.mapped(&images));
        self.step.strands.iter_mut().for_each(|strand| *strand = images[*strand]);
        Merger { draft: self, images, unifier }
    }

    /// The skeletons in which two strands are one, if they may be.
    fn finish_merged(&self, first: usize, second: usize, otherwise: Otherwise) -> SmallVec<[Branch; 1]> {
        if !self.may_merge(first, second) {
            return SmallVec::new();
        }
        let mergers = self.merged(first, second).into_iter();
        mergers.flat_map(|merger| merger.draft.finish_by(otherwise)).collect()
    }

    /// The most general skeletons that this leads to, if each value arises where it now seems to.
    pub fn finish(self) -> SmallVec<[Branch; 1]> {
        self.finish_by(&mut |_, _| {})
    }

    /// As [`Self::finish`]. `otherwise` gets each source that only seems to be one, since an instance may lack it.
    ///
    /// Whatever is inferred from two strands being different comes with the case in which they are one.
    pub fn finish_by(mut self, otherwise: Otherwise) -> SmallVec<[Branch; 1]> {
        if self.skeleton.has_exponents()
            && let Some(mut remedies) =
                remedies(&self.skeleton, &self.pinned, &|strand| self.is_in_view(strand))
        {
            let Some(last) = remedies.pop() else { return SmallVec::new() };
            let mut drafts: Vec<Self> =
                remedies.into_iter().map(|remedy| self.clone().with_remedy(remedy)).collect();
            drafts.push(self.with_remedy(last));
            return drafts.into_iter().flat_map(|draft| draft.finish_by(otherwise)).collect();
        }
        match self.sources() {
            Ok(sources) => {
                let mut merged = SmallVec::<[Branch; 1]>::new();
                for (first, second) in self.early_mentions(&sources) {
                    merged.extend(self.finish_merged(first, second, otherwise));
                }
                let mut branches = self.finish_ordered(sources, otherwise);
                branches.extend(merged);
                branches
            }
            Err(DraftFault::Unpinned(source)) => {
                otherwise(&self, &source);
                self.pinned.push(source);
                self.finish_by(otherwise)
            }
            Err(DraftFault::Forbidden { source, generator }) => {
                otherwise(&self, &source);
                self.finish_merged(generator, source.2.strand, otherwise)
            }
            Err(DraftFault::TwoSources(first, second)) => self.finish_merged(first, second, otherwise),
            Err(DraftFault::Contradiction) => SmallVec::new(),
        }
    }

    /// Each strand that generates a value, with each other that has the value too early to have heard it from the
    /// first, were the two one strand. In `(send (pubk a)) (send a)`, a strand has `a` before it generates it.
    fn early_mentions(&self, sources: &[Origination]) -> Vec<(usize, usize)> {
        let mut pairs = Vec::new();
        for source @ (_, _, node) in sources.iter().filter(|source| source.0 == Assumption::UniqGen) {
            for (at, strand) in self.skeleton.strands.iter().enumerate() {
                if self.may_merge(node.strand, at)
                    && let Some(contact) = first_contact(strand, source)
                    && strand.trace().first_using(&source.1) != Some(contact)
                    && strand.trace().arrival(contact).is_none_or(|arrival| arrival <= node.index)
                {
                    pairs.push((node.strand, at));
                }
            }
        }
        pairs
    }

    /// Adds the order that the sources and the store call for.
    fn finish_ordered(mut self, sources: Vec<Origination>, otherwise: Otherwise) -> SmallVec<[Branch; 1]> {
        let Some(mut order) = self.ordered(&sources) else { return SmallVec::new() };
        let is_in_view = |strand: usize| self.base.strands.iter().any(|&at| self.step.strands[at] == strand);
        let may_merge = |first, second| first != second && is_in_view(first) && is_in_view(second);
        match mends(&mut self.skeleton, &mut order, self.serial + 1, may_merge) {
            None => [self.into_branch(order, sources)].into(),
            Some(cases) => {
                let drafts = cases.into_iter().flat_map(|mend| self.mended(mend));
                drafts.flat_map(|draft| draft.finish_by(otherwise)).collect()
            }
        }
    }

    fn with_remedy(mut self, remedy: Remedy) -> Self {
        match remedy {
            Remedy::Substitute(substitution) => self.substitute(&substitution),
            Remedy::Leak(random, node) => _ = self.add_probe(Probe::Key(&random), node),
        }
        self
    }

    fn mended(&self, mend: Mend) -> Vec<Self> {
        let mut draft = self.clone();
        match mend {
            Mend::Merge(first, second) => {
                return self.merged(first, second).into_iter().map(|merger| merger.draft).collect();
            }
            Mend::Order(from, to) => draft.skeleton.order.push((from, to)),
            Mend::Substitute(unifier) => draft.substitute(&unifier),
            Mend::Finish(at, strand, unifier) => {
                draft.serial += 1;
                draft.substitute(&unifier);
                draft.place(at, strand);
            }
        }
        vec![draft]
    }

    /// The skeleton that this is, if it needs no strands merged. It need not obey the store.
    pub fn finish_as_is(mut self) -> Option<Branch> {
        let sources = self.sources().ok()?;
        let order = self.ordered(&sources)?;
        Some(self.into_branch(order, sources))
    }

    fn ordered(&mut self, sources: &[Origination]) -> Option<Precedence> {
        let mut order = self.skeleton.precedence();
        for source in sources {
            order_after_source(&mut self.skeleton, &mut order, source)?;
        }
        order_leaks(&mut self.skeleton, &mut order)?;
        order.is_acyclic().then_some(order)
    }

    fn into_branch(mut self, order: Precedence, sources: Vec<Origination>) -> Branch {
        self.skeleton.order = order.reduce(&self.skeleton.order);
        self.skeleton.leaks = self.skeleton.earliest_leaks(&order);
        self.skeleton.unplaced.clear();
        let map = self.base.then(&self.step);
        Branch { skeleton: self.skeleton, map, order, sources, serial: self.serial, lineage: self.lineage }
    }

    fn sources(&self) -> Result<Vec<Origination>, DraftFault> {
        let skeleton = &self.skeleton;
        let mut sources = Vec::new();
        for (kind, term) in &skeleton.assumptions {
            let is_present = |pair: &[Term]| pair[1].power_of(&pair[0]) != 0;
            if *kind == Assumption::NonOrig && is_betrayed(skeleton, term)
                || *kind == Assumption::Absent && is_present(term.arguments())
            {
                return Err(DraftFault::Contradiction);
            } else if kind.is_unique() {
                sources.extend(skeleton.sources(*kind, term).map(|node| (*kind, term.clone(), node)));
            }
        }
        if !self.pinned.iter().all(|pinned| sources.contains(pinned)) {
            return Err(DraftFault::Contradiction);
        } else if let Some(source) = sources.iter().find(|source| !self.pinned.contains(source)) {
            return Err(DraftFault::Unpinned(source.clone()));
        } else if let Some([a, b]) =
            sources.windows(2).find(|two| (two[0].0, &two[0].1) == (two[1].0, &two[1].1))
        {
            return Err(DraftFault::TwoSources(a.2.strand, b.2.strand));
        }
        if let Some((atom, node)) = originated_safe_atom(skeleton) {
            let source = (Assumption::UniqOrig, atom, node);
            return Err(DraftFault::Forbidden { source, generator: node.strand });
        }
        for (_, term, source) in sources.iter().filter(|source| source.0 == Assumption::UniqGen) {
            for half in [term.clone(), term.inverse()] {
                let other =
                    skeleton.sources(Assumption::UniqOrig, &half).find(|node| node.strand != source.strand);
                if let Some(node) = other {
                    return Err(DraftFault::Forbidden {
                        source: (Assumption::UniqOrig, half, node),
                        generator: source.strand,
                    });
                }
            }
        }
        Ok(sources)
    }
}

/// A draft in which two strands have become one.
pub(in crate::shapes) struct Merger<'a> {
    pub draft: Draft<'a>,
    /// The new number of each strand.
    pub images: Vec<usize>,
    pub unifier: Substitution,
}

/// Why a draft is no skeleton.
enum DraftFault {
    /// These two strands create the same unique value.
    TwoSources(usize, usize),
    /// A strand seems to create a unique value, but nothing says that it does.
    Unpinned(Origination),
    /// A strand seems to originate what another generates, or what is `non-orig`.
    Forbidden {
        source: Origination,
        generator: usize,
    },
    Contradiction,
}

/// The first event at which a strand has a unique value, in every instance.
fn first_contact(strand: &Strand, (kind, term, _): &Origination) -> Option<usize> {
    let trace = strand.trace();
    if *kind == Assumption::UniqOrig {
        trace.first_carrying(term)
    } else if *term.sort() == Sort::Rndx {
        strand
            .exponents()
            .iter()
            .find(|(exponent, _)| is_bound_to_have(exponent, term))
            .map(|(_, index)| *index)
    } else {
        trace.iter().position(|event| event.packet.contains(term.key_pair()))
    }
}

/// Orders the other strands' first contact with a unique value after its creation.
///
/// The creator itself may mention the value sooner, as in `(recv (enc "hi" (privk n))) (send n)`. A probe may then stand
/// for the adversary's work on that message, so it is left unordered.
fn order_after_source(skeleton: &mut Skeleton, order: &mut Precedence, source: &Origination) -> Option<()> {
    let created = source.2;
    let own_contact = first_contact(&skeleton.strands[created.strand], source);
    let is_mentioned_sooner = own_contact.is_some_and(|contact| contact < created.index);
    for at in (0..skeleton.strands.len()).filter(|&at| at != created.strand) {
        if is_mentioned_sooner && skeleton.strands[at].role().is_probe() {
            continue;
        }
        if let Some(contact) = first_contact(&skeleton.strands[at], source) {
            let arrival = arrival(skeleton, created, Node::new(at, contact))?;
            if !order.precedes(created, arrival) {
                order.add(created, arrival);
                skeleton.order.push((created, arrival));
            }
        }
    }
    Some(())
}
