//! The cohort of a test: contraction, regular augmentation, displacement and listener augmentation.

use super::branch::Branch;
use super::draft::Draft;
use super::instances::{Instances, Transmission};
use super::test::{Test, exposes};
use crate::protocol::{Assumption, Event, Node, Protocol, Sort, Strand, Substitution, Term};

pub(super) struct Cohorts<'a> {
    instances: Instances<'a>,
    has_mesg_variables: bool,
}

impl<'a> Cohorts<'a> {
    pub fn new(protocol: &'a Protocol) -> Self {
        let mut variables = protocol.roles.iter().flat_map(|role| &role.variables);
        let has_mesg_variables = variables.any(|variable| *variable.term.sort() == Sort::Mesg);
        Cohorts { instances: Instances::new(protocol), has_mesg_variables }
    }

    /// Skeletons that between them cover every way to solve the test. `None` once there are more than `most`.
    pub fn of(&self, parent: &Branch, test: &Test, most: usize) -> Option<Vec<Branch>> {
        let mut members = Vec::new();
        let mut offer = |draft: Draft| {
            if let Some((child, step)) = draft.finish_with_step()
                && test.is_solved_in(&child, &step, self.has_mesg_variables)
            {
                members.push(child);
            }
            (members.len() <= most).then_some(())
        };
        for unifier in contractions(test) {
            offer(Draft::new(parent, unifier))?;
        }
        let targets = if self.has_mesg_variables { test.targets() } else { vec![&test.critical] };
        for transmission in self.instances.transmissions(parent.serial + 1).iter() {
            for unifier in transformations(transmission, test, &targets) {
                for at in (0..=parent.skeleton.strands.len()).rev() {
                    if let Some(draft) = augmented(parent, test, &transmission.strand, at, &unifier) {
                        offer(draft)?;
                    }
                }
            }
        }
        let mut heard = Vec::new();
        for key in test.keys() {
            if !heard.contains(&key)
                && !parent.skeleton.assumed(Assumption::NonOrig).any(|secret| key.carries(secret))
            {
                offer(with_listener(parent, test, &key))?;
                heard.push(key);
            }
        }
        Some(members)
    }
}

fn keep_most_general(unifiers: &mut Vec<Substitution>, new: Substitution) {
    if !unifiers.iter().any(|old| old.generalizes(&new)) {
        unifiers.retain(|old| !new.generalizes(old));
        unifiers.push(new);
    }
}

/// The ways for the reception to hold the critical term within the escape set after all.
fn contractions(test: &Test) -> Vec<Substitution> {
    let mut unifiers = Vec::new();
    for ancestor in &test.ancestors {
        for unifier in
            test.escape.iter().filter_map(|sealed| Substitution::default().unifying(ancestor, sealed))
        {
            keep_most_general(&mut unifiers, unifier);
        }
    }
    unifiers
}

/// The ways for a transmission to be its strand's first event with the critical term outside the escape set.
fn transformations(transmission: &Transmission, test: &Test, targets: &[&Term]) -> Vec<Substitution> {
    let mut unifiers = Vec::new();
    for part in &transmission.carried {
        // A compound part meets a larger target through one of its own parts.
        let is_opaque = part.as_var().is_some_and(|var| var.sort == Sort::Mesg);
        for target in &targets[..if is_opaque { targets.len() } else { 1 }] {
            if let Some(unifier) = Substitution::default().unifying(part, target) {
                protect(transmission.strand.trace(), test, unifier, &mut unifiers);
            }
        }
    }
    unifiers
}

/// Extends a unifier in every way that leaves the critical term exposed by the last event only.
fn protect(trace: &[Event], test: &Test, unifier: Substitution, found: &mut Vec<Substitution>) {
    let critical = unifier.apply(&test.critical);
    let escape: Vec<Term> = test.escape.iter().map(|sealed| unifier.apply(sealed)).collect();
    for (index, event) in trace.iter().enumerate() {
        let packet = unifier.apply(&event.packet);
        let mut ancestors = Vec::new();
        if !exposes(&packet, &critical, &escape, &mut ancestors) {
            continue;
        } else if index + 1 == trace.len() {
            return keep_most_general(found, unifier);
        }
        for ancestor in ancestors {
            for extended in escape.iter().filter_map(|sealed| unifier.unifying(ancestor, sealed)) {
                protect(trace, test, extended, found);
            }
        }
        return;
    }
}

/// The parent with `strand` before the test: as a new strand if `at` is past the others, else displaced there.
fn augmented<'a>(
    parent: &'a Branch,
    test: &Test,
    strand: &Strand,
    at: usize,
    unifier: &Substitution,
) -> Option<Draft<'a>> {
    let last = strand.height() - 1;
    let unifier = match parent.skeleton.strands.get(at) {
        None => unifier.clone(),
        Some(old) => {
            let shared = Node::new(at, last.min(old.height() - 1));
            if old.role().is_listener() || shared == test.node || parent.order.precedes(test.node, shared) {
                return None;
            }
            strand.unifying(old, unifier)?
        }
    };
    let strand = strand.substituted(&unifier);
    let mut draft = Draft::new(parent, unifier);
    draft.serial += 1;
    draft.place(at, strand);
    draft.skeleton.order.push((Node::new(at, last), test.node));
    Some(draft)
}

fn with_listener<'a>(parent: &'a Branch, test: &Test, key: &Term) -> Draft<'a> {
    let mut draft = Draft::new(parent, Substitution::default());
    let at = parent.skeleton.strands.len();
    draft.place(at, Strand::new(&parent.skeleton.protocol.listener, 2, |_, _| key.clone()));
    draft.skeleton.order.push((Node::new(at, 1), test.node));
    draft
}
