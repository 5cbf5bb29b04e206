//! The members of a cohort in which a leak is the first event to have the critical term outside the escape set.
//!
//! The leak is put just before the test's node. In an execution it may be sooner, which is an image of that.

use crate::protocol::{Assumption, Node, Substitution, Term, Trace};
use crate::shapes::branches::authentication::Test;
use crate::shapes::branches::branch::{Branch, Lineage, Operation};
use crate::shapes::branches::draft::Draft;
use crate::shapes::branches::holders::{Holder, holders, keys_of_names};
use crate::shapes::branches::probe::Probe;
use std::sync::Arc;

#[derive(Clone, Copy)]
pub(super) struct Leaking<'a> {
    pub parent: &'a Arc<Branch>,
    pub test: &'a Arc<Test>,
}

impl<'a> Leaking<'a> {
    /// Whether the cohort has no other members. No strand originates a `non-orig` atom, so the first event to carry one
    /// is a leak. Unless a role allows more, that leak is of the bare atom, and so is outside every escape set.
    pub fn is_the_only_way(self) -> bool {
        let skeleton = &self.parent.skeleton;
        skeleton.compromise.is_some()
            && skeleton.assumes(Assumption::NonOrig, &self.test.critical)
            && !skeleton.protocol.has_may_leak()
    }

    /// `is_raised` says that the adversary may have made the critical power from another.
    pub fn drafts(self, is_raised: bool) -> Vec<Draft<'a>> {
        let Leaking { parent, test } = self;
        let protocol = &parent.skeleton.protocol;
        let mut drafts = Vec::from_iter(self.after_compromise());
        for key in keys_of_names(protocol, parent.serial + 1) {
            for unifier in Substitution::default().unifiers(&key, &test.critical) {
                let value = unifier.apply(&key);
                let mut draft = Draft::new(parent, unifier);
                draft.serial += 1;
                drafts.push(self.with_leak(draft, value, test.node));
            }
        }
        for holder in holders(protocol, parent.serial + 1) {
            drafts.extend(self.held_by(&holder));
            if is_raised {
                drafts.extend(self.raised_from(&holder));
            }
        }
        drafts
    }

    /// Whether the atom is long-term is asked when the draft is closed under the rules.
    fn after_compromise(self) -> Option<Draft<'a>> {
        let Leaking { parent, test } = self;
        let compromise = parent.skeleton.compromise?;
        let may_leak = test.critical.is_atom()
            && parent.skeleton.may_be_compromised_at(test.node, &parent.order)
            && parent.skeleton.may_be_long_term(&test.critical);
        may_leak.then(|| {
            let mut draft = Draft::new(parent, Substitution::default());
            draft.skeleton.order.push((compromise, test.node));
            self.with_leak(draft, test.critical.clone(), test.node)
        })
    }

    /// The holder's events come before the leak, so they have the critical term only within the escape set.
    fn held_by(self, holder: &Holder) -> Vec<Draft<'a>> {
        let Leaking { parent, test } = self;
        let targets = test.targets();
        let mut unifiers = Vec::new();
        for unifier in holder.value.carried().into_iter().flat_map(|part| Test::carriers(part, &targets)) {
            let mut found = |unifier: Substitution, _: &Test| unifiers.push(unifier);
            test.each_protection(holder.strand.trace(), unifier, &mut |_| true, &mut found);
        }
        let mut drafts = Vec::new();
        for seat in unifiers.iter().flat_map(|unifier| holder.seats(parent, unifier, Some(test.node))) {
            let value = seat.unifier.apply(&holder.value);
            if test.substituted(&seat.unifier).is_exposed_by(&value) || test.gains_targets(&seat.unifier) {
                let (mut draft, has_it) = holder.seated(parent, &seat);
                draft.skeleton.order.push((has_it, test.node));
                drafts.push(self.with_leak(draft, value, test.node));
            }
        }
        drafts
    }

    /// The adversary raises a power that is first seen in the leak.
    fn raised_from(self, holder: &Holder) -> Vec<Draft<'a>> {
        let Leaking { parent, test } = self;
        let mut powers = holder.value.carried();
        powers
            .retain(|part| part.exponent().is_some() && holder.strand.trace().first_carrying(part).is_none());
        let mut drafts = Vec::new();
        for power in powers {
            for seat in holder.seats(parent, &Substitution::default(), Some(test.node)) {
                let base = seat.unifier.apply(power);
                let critical = seat.unifier.apply(&test.critical);
                let Some((wanted, given)) = critical.exponent().zip(base.exponent()) else { continue };
                let exponent = Term::product([(wanted, 1), (given, -1)]);
                if *given != Term::one() && exponent != Term::one() {
                    let (mut draft, has_it) = holder.seated(parent, &seat);
                    let probe =
                        draft.add_probe(Probe::Raising { base: &base, exponent: &exponent }, test.node);
                    draft.skeleton.order.push((has_it, probe));
                    drafts.push(self.with_leak(draft, seat.unifier.apply(&holder.value), probe));
                }
            }
        }
        drafts
    }

    fn with_leak(self, mut draft: Draft<'a>, value: Term, before: Node) -> Draft<'a> {
        let operation = Operation::Leak(value.clone());
        draft.lineage =
            Some(Arc::new(Lineage { parent: self.parent.clone(), test: self.test.clone(), operation }));
        draft.skeleton.add_leak(value, Some(before));
        draft
    }
}
