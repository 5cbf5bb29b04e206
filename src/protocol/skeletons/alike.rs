//! Roles that begin alike. A strand is an instance of every role whose first events its own are an instance of.

use crate::protocol::{Choice, Likeness, Namer, Protocol, Role, Strand, Substitution};
use std::sync::Arc;

impl Role {
    /// Most general instances of two roles with the same trace, for each height at which there are any.
    pub fn common_instances(first: &Arc<Role>, second: &Arc<Role>) -> Vec<Vec<[Strand; 2]>> {
        let at_height = |height: usize| {
            let own = &first.trace[height - 1];
            let other = &second.trace[height - 1];
            (own.is_like(other) && own.packet.may_unify_with(&other.packet)).then_some(())?;
            let mut namer = Namer::default();
            let [left, right] =
                [first, second].map(|role| Strand::new(role, height, |_, variable| namer.copy(variable)));
            let unifiers = right.unifiers(&left, &Substitution::default());
            let instances =
                unifiers.iter().map(|unifier| [left.substituted(unifier), right.substituted(unifier)]);
            (!unifiers.is_empty()).then(|| instances.collect())
        };
        (1..=first.trace.len().min(second.trace.len())).map_while(at_height).collect()
    }

    /// Whether two strands of at most this height can have the same events and different values, as with the two names
    /// of a `bltk` or the factors of a product.
    pub fn is_ambiguous_within(self: &Arc<Role>, height: usize) -> bool {
        let least = self.known_ambiguity.get(|| {
            let first = self.trace.iter().position(|event| !event.packet.is_free())?;
            (first + 1..=self.trace.len()).find(|&height| self.is_ambiguous_at(height))
        });
        least.is_some_and(|least| least <= height)
    }

    fn is_ambiguous_at(self: &Arc<Role>, height: usize) -> bool {
        let mut namer = Namer::default();
        let one = Strand::new(self, height, |_, variable| namer.copy(variable));
        let other = Strand::new(self, height, |_, variable| namer.copy(variable));
        let packets = one.trace().iter().zip(other.trace()).map(|(own, its)| (&own.packet, &its.packet));
        let unifiers = Substitution::default().unifiers_of_all(packets);
        unifiers
            .iter()
            .any(|unifier| one.substituted(unifier).values() != other.substituted(unifier).values())
    }
}

/// For two strands with one trace.
fn likenesses(own: &Strand, alike: &Strand) -> Vec<Likeness> {
    let instance = own.instance();
    let choices = own.role().choices().iter().filter(|choice| choice.index < own.height());
    let likeness = |choice: &Choice| {
        let value = instance.apply(&choice.term);
        let parts = value.variables();
        let parameters = alike.role().variables.iter().zip(alike.values());
        let sharing = parameters.filter(|(_, image)| parts.iter().any(|part| image.contains(part)));
        Likeness {
            role: own.role().clone(),
            choice: choice.term.clone(),
            other: alike.role().clone(),
            variables: sharing.map(|(variable, _)| variable.term.clone()).collect(),
            is_passed_on: choice.kind.source(&value, own.trace()) != Some(choice.index)
                && alike.choices_of(choice.kind, &value, choice.index).is_empty(),
        }
    };
    choices.map(likeness).collect()
}

impl Protocol {
    pub(crate) fn likenesses(&self) -> &[Likeness] {
        self.known_likenesses.get(|| {
            let choosers = self.roles.iter().filter(|role| !role.choices().is_empty());
            let pairs = choosers.flat_map(|role| self.roles.iter().map(move |other| (role, other)));
            let common = pairs.filter(|(a, b)| a != b).flat_map(|(a, b)| Role::common_instances(a, b));
            let mut found = Vec::new();
            for likeness in common.flatten().flat_map(|[own, alike]| likenesses(&own, &alike)) {
                if !found.contains(&likeness) {
                    found.push(likeness);
                }
            }
            found
        })
    }

    /// The greatest height at which a strand of another role may fit this one in several ways, as by the two names of
    /// a `bltk`.
    pub(crate) fn ambiguous_height(&self, role: &Arc<Role>) -> usize {
        if role.trace.iter().all(|event| event.packet.is_free()) { 0 } else { self.shared_height(role) }
    }

    /// The greatest height at which a strand of the role could also be one of another role.
    pub(crate) fn shared_height(&self, role: &Arc<Role>) -> usize {
        let others = self.roles.iter().filter(|&other| other != role);
        others.map(|other| Role::common_instances(role, other).len()).max().unwrap_or(0)
    }
}
