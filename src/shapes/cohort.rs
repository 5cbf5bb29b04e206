//! The cohort of a test: contraction, regular augmentation, displacement and listener augmentation.

use super::branch::Branch;
use super::draft::Draft;
use super::instances::{Instances, Transmission};
use super::test::{Test, exposes};
use crate::base::Control;
use crate::protocol::{Assumption, Event, Node, Protocol, Sort, Strand, Substitution, Term};

pub(super) struct Cohorts<'a> {
    pub instances: Instances<'a>,
    has_mesg_variables: bool,
    control: &'a Control,
}

impl<'a> Cohorts<'a> {
    pub fn new(protocol: &'a Protocol, control: &'a Control) -> Self {
        let mut variables = protocol.roles.iter().flat_map(|role| &role.variables);
        let has_mesg_variables = variables.any(|variable| *variable.term.sort() == Sort::Mesg);
        Cohorts { instances: Instances::new(protocol), has_mesg_variables, control }
    }

    /// The smallest of the tests' cohorts. Any one covers every way to realize the parent, so they grow in
    /// turn, a member at a time, until one is whole. It may lack members if the control has ended the run.
    pub fn smallest(&self, parent: &Branch, tests: &[Test]) -> Vec<Branch> {
        let transmissions = self.instances.transmissions(parent.serial + 1);
        let mut cohorts: Vec<_> =
            tests.iter().map(|test| (self.members(parent, test, &transmissions), Vec::new())).collect();
        while !cohorts.is_empty() {
            for (rest, members) in &mut cohorts {
                match rest.next() {
                    Some(member) => members.push(member),
                    None => return std::mem::take(members),
                }
            }
        }
        Vec::new()
    }

    fn members(
        &self,
        parent: &Branch,
        test: &Test,
        transmissions: &[Transmission],
    ) -> impl Iterator<Item = Branch> {
        let contracted = contractions(test).into_iter().map(|unifier| Draft::new(parent, unifier));
        let is_secret =
            |key: &Term| parent.skeleton.assumed(Assumption::NonOrig).any(|secret| key.carries(secret));
        let heard = test
            .keys()
            .into_iter()
            .filter(move |key| !is_secret(key))
            .map(|key| with_listener(parent, test, &key));
        let targets = if self.has_mesg_variables { test.targets() } else { vec![&test.critical] };
        let augmented = transmissions.iter().flat_map(move |transmission| {
            transformations(transmission, test, &targets, self.control).into_iter().flat_map(move |unifier| {
                let places = (0..=parent.skeleton.strands.len()).rev();
                places.filter_map(move |at| augmented(parent, test, &transmission.strand, at, &unifier))
            })
        });
        contracted.chain(heard).chain(augmented).take_while(|_| self.control.check().is_ok()).filter_map(
            |draft| {
                let (child, step) = draft.finish_with_step()?;
                test.is_solved_in(&child, &step, self.has_mesg_variables).then_some(child)
            },
        )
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
fn transformations(
    transmission: &Transmission,
    test: &Test,
    targets: &[&Term],
    control: &Control,
) -> Vec<Substitution> {
    let mut unifiers = Vec::new();
    for part in &transmission.carried {
        // A compound part meets a larger target through one of its own parts.
        let is_opaque = part.as_var().is_some_and(|var| var.sort == Sort::Mesg);
        for target in &targets[..if is_opaque { targets.len() } else { 1 }] {
            if let Some(unifier) = Substitution::default().unifying(part, target) {
                protect(transmission.strand.trace(), test, unifier, control, &mut unifiers);
            }
        }
    }
    unifiers
}

/// Extends a unifier in every way that leaves the critical term exposed by the last event only.
fn protect(
    trace: &[Event],
    test: &Test,
    unifier: Substitution,
    control: &Control,
    found: &mut Vec<Substitution>,
) {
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
        for ancestor in ancestors.into_iter().take_while(|_| control.check().is_ok()) {
            for extended in escape.iter().filter_map(|sealed| unifier.unifying(ancestor, sealed)) {
                protect(trace, test, extended, control, found);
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
