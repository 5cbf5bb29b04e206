//! The members of a cohort in which the adversary computes the critical power or product itself.

use crate::protocol::{Layer, Node, Op, Sort, Substitution, Term, Trace};
use crate::shapes::branches::authentication::Test;
use crate::shapes::branches::branch::{Branch, Lineage, Operation};
use crate::shapes::branches::draft::Draft;
use crate::shapes::branches::instances::Transmission;
use crate::shapes::branches::probe::Probe;
use std::sync::Arc;

#[derive(Clone, Copy)]
pub(super) struct Raising<'a> {
    parent: &'a Arc<Branch>,
    test: &'a Arc<Test>,
}

impl<'a> Raising<'a> {
    /// `None` if the adversary cannot compute such a term, or if it is the base of a raising.
    pub fn new(parent: &'a Arc<Branch>, test: &'a Arc<Test>) -> Option<Self> {
        let probe = Probe::of(&parent.skeleton.strands[test.node.strand]);
        let is_base = matches!(probe, Some(Probe::Raising { base, .. }) if *base == test.critical);
        let is_computed = test.critical.exponent().is_some() || *test.critical.sort() == Sort::Expt;
        (is_computed && !is_base).then_some(Raising { parent, test })
    }

    /// Whether [`Self::drafts`] has the executions in which this part of a transmission is the critical term.
    pub fn covers(self, transmission: &Transmission, part: &Term) -> bool {
        self.test.escape.is_empty()
            && transmission.powers.contains(part)
            && transmission
                .strand
                .trace()
                .last()
                .and_then(|event| event.sent())
                .is_some_and(|sent| is_in_clear(part, sent))
    }

    /// It starts from the generator, or from a power that some strand originates, whether new or there already.
    pub fn drafts(self, transmissions: &'a [Transmission]) -> impl Iterator<Item = Draft<'a>> {
        let Raising { parent, test, .. } = self;
        let exponent = test.critical.exponent();
        let from_generator = std::iter::once_with(move || {
            let mut draft = self.draft(Substitution::default(), None);
            let generator = Term::power(Term::one());
            draft.add_probe(
                Probe::Raising { base: &generator, exponent: exponent.unwrap_or(&test.critical) },
                test.node,
            );
            draft
        });
        let sources = transmissions
            .iter()
            .filter(move |transmission| exponent.is_some() && !transmission.powers.is_empty());
        from_generator.chain(sources.flat_map(move |transmission| {
            (0..=parent.skeleton.strands.len()).flat_map(move |at| {
                let unifiers = match parent.skeleton.strands.get(at) {
                    None => [Substitution::default()].into(),
                    Some(old) if parent.may_follow(test.node, at, &transmission.strand) => {
                        transmission.strand.unifiers(old, &Substitution::default())
                    }
                    Some(_) => Default::default(),
                };
                unifiers.into_iter().flat_map(move |unifier| {
                    transmission
                        .powers
                        .iter()
                        .filter_map(move |power| self.with_base(transmission, power, at, &unifier))
                })
            })
        }))
    }

    fn with_base(
        self,
        transmission: &Transmission,
        power: &Term,
        at: usize,
        unifier: &Substitution,
    ) -> Option<Draft<'a>> {
        let strand = transmission.strand.substituted(unifier);
        let base = unifier.apply(power);
        let origin = Node::new(at, strand.height() - 1);
        let exponent =
            Term::product([(unifier.apply(&self.test.critical).exponent()?, 1), (base.exponent()?, -1)]);
        let is_needless = exponent == Term::one();
        if strand.trace().origination(&base) != Some(origin.index)
            || base == Term::power(Term::one())
            || is_needless && !self.covers(transmission, power)
        {
            return None;
        }
        let mut draft = self.draft(unifier.clone(), Some(origin));
        draft.serial += 1;
        draft.place(at, strand);
        let probe = Probe::Raising { base: &base, exponent: &exponent };
        let next = if is_needless { self.test.node } else { draft.add_probe(probe, self.test.node) };
        draft.skeleton.order.push((origin, next));
        Some(draft)
    }

    fn draft(self, unifier: Substitution, origin: Option<Node>) -> Draft<'a> {
        let mut draft = Draft::new(self.parent, unifier);
        let operation = Operation::Raising(origin);
        draft.lineage =
            Some(Arc::new(Lineage { parent: self.parent.clone(), test: self.test.clone(), operation }));
        draft
    }
}

fn is_in_clear(part: &Term, message: &Term) -> bool {
    message == part
        || message.carries(part)
            && matches!(message.layer(), Layer::App(Op::Cat | Op::Tuple(_), parts) if parts.iter().any(|other| is_in_clear(part, other)))
}
