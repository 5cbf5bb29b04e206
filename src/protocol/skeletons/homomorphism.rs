//! Homomorphisms between skeletons, and the search for one.

use crate::protocol::{Assumption, Layer, Leak, Node, Op, Precedence, Skeleton, Sort, Substitution, Term};

/// Takes traces to prefixes of traces, and keeps the order, assumptions, facts, leaks, and where unique values arise.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Homomorphism {
    /// The image of each strand.
    pub strands: Vec<usize>,
    /// Binds every variable of the source.
    pub terms: Substitution,
}

impl Homomorphism {
    pub fn identity(skeleton: &Skeleton) -> Homomorphism {
        let terms = skeleton.variables().into_iter().map(|variable| (variable.clone(), variable)).collect();
        Homomorphism { strands: (0..skeleton.strands.len()).collect(), terms }
    }

    /// The image of a message, a strand or a position.
    pub fn apply(&self, term: &Term) -> Term {
        match term.layer() {
            Layer::App(&Op::Strand(strand), _) => Term::strand(self.strands[strand]),
            _ => self.terms.apply(term),
        }
    }

    /// This map followed by `next`.
    pub fn then(&self, next: &Homomorphism) -> Homomorphism {
        let strands = self.strands.iter().map(|&strand| next.strands[strand]).collect();
        Homomorphism { strands, terms: self.terms.then(&next.terms) }
    }
}

/// A skeleton, with the map into it from a point of view.
#[derive(Clone, Debug)]
pub(crate) struct Image {
    pub skeleton: Skeleton,
    pub map: Homomorphism,
}

impl Image {
    /// Whether `other` is an image of this one, by a map that agrees on their common point of view.
    pub fn covers(&self, other: &Image) -> bool {
        let order = other.skeleton.precedence();
        let mut matcher = MapFinder::new(&self.skeleton, &other.skeleton, &order);
        matcher.respect(&self.map, &other.map) && matcher.find().is_some()
    }
}

impl Skeleton {
    /// Some homomorphism to `target` that takes strand `s` to `fixed[s]` wherever that is given.
    pub(crate) fn homomorphism_to(&self, target: &Skeleton, fixed: &[Option<usize>]) -> Option<Homomorphism> {
        let order = target.precedence();
        let mut matcher = MapFinder::new(self, target, &order);
        let mut pairs = fixed.iter().take(self.strands.len()).enumerate();
        pairs
            .all(|(strand, image)| image.is_none_or(|image| matcher.fix(strand, image)))
            .then(|| matcher.find())?
    }

    /// Some homomorphism to `target` that agrees with a map of the strands and of some variables.
    pub(crate) fn homomorphism_extending(
        &self,
        target: &Skeleton,
        part: &Homomorphism,
    ) -> Option<Homomorphism> {
        let order = target.precedence();
        let identity = Homomorphism::identity(self);
        let mut matcher = MapFinder::new(self, target, &order);
        matcher.respect(&identity, part).then(|| matcher.find())?
    }
}

const UNMAPPED: usize = usize::MAX;

/// A backtracking search for a homomorphism.
pub(crate) struct MapFinder<'a> {
    source: &'a Skeleton,
    target: &'a Skeleton,
    target_order: &'a Precedence,
    fixed: Vec<usize>,
    /// Terms of the source, with the images that they must have.
    required: Vec<(&'a Term, &'a Term)>,
}

/// Says whether a strand may have an image, given the images chosen so far (`usize::MAX` where there is none).
pub(crate) type Filter<'a> = &'a dyn Fn(usize, usize, &[usize]) -> bool;

impl<'a> MapFinder<'a> {
    pub fn new(source: &'a Skeleton, target: &'a Skeleton, target_order: &'a Precedence) -> Self {
        let fixed = vec![UNMAPPED; source.strands.len()];
        MapFinder { source, target, target_order, fixed, required: Vec::new() }
    }

    /// Requires an image for a strand. False if that contradicts an earlier requirement.
    pub fn fix(&mut self, strand: usize, image: usize) -> bool {
        let earlier = std::mem::replace(&mut self.fixed[strand], image);
        image < self.target.strands.len() && (earlier == UNMAPPED || earlier == image)
    }

    /// Requires the map to commute with two maps from one point of view. False if their strands rule that out.
    pub fn respect(&mut self, to_source: &'a Homomorphism, to_target: &'a Homomorphism) -> bool {
        let values = to_source.terms.bindings().iter();
        self.required
            .extend(values.filter_map(|(variable, value)| Some((value, to_target.terms.get(variable)?))));
        to_source.strands.iter().zip(&to_target.strands).all(|(&strand, &image)| self.fix(strand, image))
    }

    pub fn find(self) -> Option<Homomorphism> {
        self.find_where(&|_, _, _| true)
    }

    /// The first homomorphism whose strand images pass `filter`.
    pub fn find_where(self, filter: Filter) -> Option<Homomorphism> {
        let mut strands = vec![UNMAPPED; self.fixed.len()];
        // Fixed strands go first, since they bind variables at no cost.
        let mut queue: Vec<usize> = (0..strands.len()).collect();
        queue.sort_by_key(|&strand| self.fixed[strand] == UNMAPPED);
        let mut terms = Substitution::default();
        let search = MapSearch { matcher: &self, filter };
        terms
            .each_match(self.required.iter().copied(), |terms| {
                search.map_strands(&queue, &mut strands, terms)
            })
            .then_some(Homomorphism { strands, terms })
    }
}

struct MapSearch<'a> {
    matcher: &'a MapFinder<'a>,
    filter: Filter<'a>,
}

impl MapSearch<'_> {
    fn map_strands(&self, queue: &[usize], strands: &mut [usize], terms: &mut Substitution) -> bool {
        let MapFinder { source, target, fixed, .. } = self.matcher;
        let Some((&strand, rest)) = queue.split_first() else {
            return source.compromise.map(|node| node.mapped(strands)) == target.compromise
                && self.keeps_assumptions(strands, terms)
                && self.map_facts(0, strands, terms);
        };
        let images = match fixed[strand] {
            UNMAPPED => 0..target.strands.len(),
            image => image..image + 1,
        };
        let from = &source.strands[strand];
        for image in images {
            let to = &target.strands[image];
            if from.height() > to.height() || !(self.filter)(strand, image, strands) {
                continue;
            }
            strands[strand] = image;
            let found = from.each_match(to, terms, |terms| {
                self.keeps_order(strand, strands)
                    && self.keeps_strand_facts(strand, strands)
                    && self.map_strands(rest, strands, terms)
            });
            if found {
                return true;
            }
            strands[strand] = UNMAPPED;
        }
        false
    }

    fn keeps_order(&self, strand: usize, strands: &[usize]) -> bool {
        self.matcher.source.order.iter().all(|&(from, to)| {
            from.strand != strand && to.strand != strand
                || strands[from.strand] == UNMAPPED
                || strands[to.strand] == UNMAPPED
                || self.matcher.target_order.precedes(from.mapped(strands), to.mapped(strands))
        })
    }

    /// Facts about strands alone are checked as soon as can be, since they may be all that tells strands apart.
    fn keeps_strand_facts(&self, strand: usize, strands: &[usize]) -> bool {
        let MapFinder { source, target, .. } = self.matcher;
        let number =
            |term: &Term| if let Layer::App(&Op::Strand(at), _) = term.layer() { Some(at) } else { None };
        let image = |term: &Term| number(term).map(|at| strands[at]).filter(|&at| at != UNMAPPED);
        source.facts.iter().all(|fact| {
            let is_due = fact.arguments.iter().any(|term| number(term) == Some(strand))
                && fact.arguments.iter().all(|term| image(term).is_some());
            !is_due
                || target.facts.iter().any(|other| {
                    other.name == fact.name
                        && other.arguments.iter().map(number).eq(fact.arguments.iter().map(image))
                })
        })
    }

    /// Checks the assumptions whose variables are all on strands. [`Self::map_assumptions`] does the others.
    fn keeps_assumptions(&self, strands: &[usize], terms: &Substitution) -> bool {
        let MapFinder { source, target, .. } = self.matcher;
        let keeps_source = |kind: Assumption, image: &Term, node: Node| {
            kind.source(image, target.strands[strands[node.strand]].trace()) == Some(node.index)
        };
        source.assumptions.iter().filter(|(_, term)| terms.covers(term)).all(|(kind, term)| {
            let image = terms.apply(term);
            target.assumes(*kind, &image)
                && (!kind.is_unique()
                    || source
                        .fixed_sources(*kind, term)
                        .into_iter()
                        .all(|node| keeps_source(*kind, &image, node)))
        })
    }

    fn map_facts(&self, from: usize, strands: &[usize], terms: &mut Substitution) -> bool {
        let MapFinder { source, target, .. } = self.matcher;
        for (at, fact) in source.facts.iter().enumerate().skip(from) {
            let mut images = target
                .facts
                .iter()
                .filter(|image| {
                    fact.name == image.name
                        && fact.arguments.len() == image.arguments.len()
                        && fact.arguments.iter().zip(&image.arguments).all(|(term, image)| {
                            match term.layer() {
                                Layer::App(&Op::Strand(from), _) => {
                                    *image.sort() == Sort::Strd && image.as_number() == Some(strands[from])
                                }
                                _ => true,
                            }
                        })
                })
                .map(|image| {
                    fact.arguments
                        .iter()
                        .zip(&image.arguments)
                        .filter(|(term, _)| !matches!(term.layer(), Layer::App(Op::Strand(_), _)))
                });
            // Only a fact with variables of its own leaves a choice to come back to.
            if !fact.arguments.iter().all(|term| terms.covers(term)) {
                return images
                    .any(|pairs| terms.each_match(pairs, |terms| self.map_facts(at + 1, strands, terms)));
            } else if !images.any(|pairs| terms.each_match(pairs, |_| true)) {
                return false;
            }
        }
        self.map_leaks(&source.leaks, strands, terms)
    }

    /// The target must have each leak, at the same place or sooner.
    fn map_leaks(&self, leaks: &[Leak], strands: &[usize], terms: &mut Substitution) -> bool {
        let MapFinder { target, target_order, .. } = self.matcher;
        let Some((leak, rest)) = leaks.split_first() else { return self.map_assumptions(0, terms, strands) };
        let before = leak.before.map(|node| node.mapped(strands));
        let mut images = target.leaks.iter().filter(|image| image.is_by(before, target_order));
        images.any(|image| {
            terms.each_match([(&leak.value, &image.value)], |terms| self.map_leaks(rest, strands, terms))
        })
    }

    /// A match may leave the factors of a product unbound, so each assumption is taken up only once.
    fn map_assumptions(&self, from: usize, terms: &mut Substitution, strands: &[usize]) -> bool {
        let MapFinder { source, target, .. } = self.matcher;
        match source.assumptions.iter().enumerate().skip(from).find(|(_, (_, term))| !terms.covers(term)) {
            Some((at, (kind, term))) => target.assumed(*kind).any(|image| {
                terms.each_match([(term, image)], |terms| self.map_assumptions(at + 1, terms, strands))
            }),
            None => {
                let is_late = |term: &Term| term.has_exponent() || !source.mentions(term);
                let has_late = source.assumptions.iter().any(|(_, term)| is_late(term));
                terms.each_completion(|terms| !has_late || self.keeps_assumptions(strands, terms))
            }
        }
    }
}
