//! The cohort of a test: contraction, regular augmentation, displacement and listener augmentation.

use super::chance::{Chance, Member};
use super::extraction::{Extraction, is_circular};
use super::leak::Leaking;
use super::raising::Raising;
use crate::base::Control;
use crate::protocol::{Event, Node, Protocol, Sort, Strand, Substitution, Term};
use crate::shapes::branches::authentication::Test;
use crate::shapes::branches::branch::{Branch, Lineage, Operation};
use crate::shapes::branches::draft::Draft;
use crate::shapes::branches::instances::{Instances, Transmission};
use crate::shapes::branches::leaks::safe_part;
use crate::shapes::branches::probe::{Probe, is_awaited_at};
use std::sync::Arc;

/// Solving a test may only add to its escape set, and so on for ever, where the test of a term around it would settle
/// both. Then each further member of that set counts as this many members of its cohort, unless the cohort is empty.
const HANDICAP: usize = 9;

pub(in crate::shapes) struct Cohorts<'a> {
    pub instances: Instances<'a>,
    has_mesg_variables: bool,

    pub chance: Chance<'a>,
    /// The cohort of a secret atom is an [`Extraction`].
    pub goes_backwards: bool,
    control: &'a Control,
}

impl<'a> Cohorts<'a> {
    pub fn new(protocol: &'a Protocol, chance: Chance<'a>, control: &'a Control) -> Self {
        let mut variables = protocol.roles.iter().flat_map(|role| &role.variables);
        let has_mesg_variables = variables.any(|variable| *variable.term.sort() == Sort::Mesg);
        Cohorts {
            instances: Instances::new(protocol),
            has_mesg_variables,
            chance,
            goes_backwards: false,

            control,
        }
    }

    /// The smallest of the tests' cohorts. Any one covers every way to realize the parent, so they grow in
    /// turn, a member at a time, until one is whole. It may lack members if the control has ended the run.
    pub fn smallest(&self, parent: &Arc<Branch>, tests: Vec<Test>) -> Vec<Member> {
        let tests: Vec<Arc<Test>> = tests.into_iter().map(Arc::new).collect();
        let transmissions = self.instances.transmissions(parent.serial + 1);
        let cohort = |test| Cohort { parent, test, shared: self };
        let handicap = |test: &Test| {
            let encloses = |outer: &Arc<Test>| {
                outer.node == test.node && outer.escape.is_empty() && test.ancestors.contains(&outer.critical)
            };
            if !self.goes_backwards && test.escape.len() > 1 && tests.iter().any(encloses) {
                HANDICAP * (test.escape.len() - 1)
            } else {
                0
            }
        };
        let mut cohorts: Vec<_> = tests
            .iter()
            .map(|test| (cohort(test).members(&transmissions), Vec::new(), handicap(test)))
            .collect();
        while !cohorts.is_empty() {
            for (rest, members, handicap) in &mut cohorts {
                if *handicap > 0 && !members.is_empty() {
                    *handicap -= 1;
                    continue;
                }
                loop {
                    match rest.next() {
                        Some(member @ Member::Aside(..)) => members.push(member),
                        Some(member) => break members.push(member),
                        None => return std::mem::take(members),
                    }
                }
            }
        }
        Vec::new()
    }
}

#[derive(Clone, Copy)]
struct Cohort<'a> {
    parent: &'a Arc<Branch>,
    test: &'a Arc<Test>,
    shared: &'a Cohorts<'a>,
}

/// The general one's skeleton has every execution that the special one's has, given [`Chance`].
fn keep_most_general(unifiers: &mut Vec<Substitution>, new: Substitution) {
    if !unifiers.iter().any(|old| old.generalizes(&new)) {
        unifiers.retain(|old| !new.generalizes(old));
        unifiers.push(new);
    }
}

impl<'a> Cohort<'a> {
    fn members(self, transmissions: &'a [Transmission]) -> impl Iterator<Item = Member> {
        let Cohort { parent, test, shared } = self;
        let goes_backwards = shared.goes_backwards && test.critical.is_atom();
        let extraction = Extraction { parent, test };
        let leaking = Leaking { parent, test };
        let leaked = parent.skeleton.may_have_leaks().then(|| leaking.drafts(self.raising().is_some()));
        let may_be_sent = !leaking.is_the_only_way();
        let backward = (may_be_sent && goes_backwards)
            .then(|| extraction.drafts(transmissions, move |unifier| self.keeps_sources_apart(unifier)));
        let forward = (may_be_sent && !goes_backwards).then(|| self.drafts(transmissions));
        (leaked
            .into_iter()
            .flatten()
            .chain(backward.into_iter().flatten())
            .chain(forward.into_iter().flatten()))
        .take_while(|_| shared.control.check().is_ok())
        .flat_map(|draft| shared.chance.cases(draft))
        .filter(|member| !shared.goes_backwards || !is_circular(member))
    }

    fn drafts(self, transmissions: &'a [Transmission]) -> impl Iterator<Item = Draft<'a>> {
        let Cohort { parent, test, .. } = self;
        let contracted =
            self.contractions().into_iter().map(move |unifier| self.draft(unifier, Operation::Contraction));
        let is_secret = move |key: &Term| safe_part(parent, key, test.node).is_some();
        let heard = test
            .keys()
            .into_iter()
            .filter(move |key| {
                !is_secret(key) && !is_awaited_at(key, test.node, &parent.skeleton, &parent.order)
            })
            .map(move |key| self.with_probe(&key));
        let targets = if self.shared.has_mesg_variables { test.targets() } else { vec![&test.critical] };
        let augmented = transmissions.iter().flat_map(move |transmission| {
            let unifiers = self.transformations(transmission, &targets);
            (0..=parent.skeleton.strands.len()).rev().flat_map(move |at| {
                let placed = self.placements(&transmission.strand, at, &unifiers);
                self.augmented(&transmission.strand, at, placed)
            })
        });
        contracted
            .chain(heard)
            .chain(augmented)
            .chain(self.raising().into_iter().flat_map(|raising| raising.drafts(transmissions)))
    }

    fn raising(self) -> Option<Raising<'a>> {
        Raising::new(self.parent, self.test)
    }

    /// False if the unifier, and so every extension of it, gives one unique value two sources for good:
    /// the parent's sources are pinned, so no image loses one.
    fn keeps_sources_apart(self, unifier: &Substitution) -> bool {
        let sources = &self.parent.sources;
        sources.iter().enumerate().all(|(at, (kind, term, node))| {
            let Some(image) = unifier.changed(term) else { return true };
            let may_merge = |other: Node| {
                other == *node
                    || other.index == node.index
                        && self.parent.is_in_view(other.strand)
                        && self.parent.is_in_view(node.strand)
            };
            let mut others =
                sources.iter().enumerate().filter(|(other, source)| *other != at && source.0 == *kind);
            others.all(|(_, (_, other, its_node))| {
                unifier.changed(other).as_ref().unwrap_or(other) != &image || may_merge(*its_node)
            })
        })
    }

    /// The ways for the reception to hold the critical term within the escape set after all.
    fn contractions(self) -> Vec<Substitution> {
        let mut unifiers = Vec::new();
        for ancestor in &self.test.ancestors {
            for unifier in
                self.test.escape.iter().flat_map(|sealed| Substitution::default().unifiers(ancestor, sealed))
            {
                keep_most_general(&mut unifiers, unifier);
            }
        }
        unifiers.retain(|unifier| self.keeps_sources_apart(unifier));
        unifiers
    }

    /// The ways for a transmission to be its strand's first event with the critical term outside the escape set.
    fn transformations(self, transmission: &Transmission, targets: &[&Term]) -> Vec<Substitution> {
        let mut unifiers = Vec::new();
        let raising = self.raising();
        for part in transmission
            .carried
            .iter()
            .filter(|part| raising.is_none_or(|raising| !raising.covers(transmission, part)))
        {
            for unifier in Test::carriers(part, targets) {
                self.protect(transmission.strand.trace(), unifier, &mut unifiers);
            }
        }
        unifiers
    }

    /// Extends a unifier in every way that keeps the critical term within the escape set until the last event, and
    /// has that event take it out or put it in a new place.
    fn protect(self, trace: &[Event], unifier: Substitution, found: &mut Vec<Substitution>) {
        let may_go_on =
            |unifier: &Substitution| self.keeps_sources_apart(unifier) && self.shared.control.check().is_ok();
        let last = &trace[trace.len() - 1];
        self.test.each_protection(
            &trace[..trace.len() - 1],
            unifier,
            &mut |unifier| may_go_on(unifier),
            &mut |unifier, test| {
                // Even a special case stays: displaced onto an old strand, the general one may show nothing new.
                if test.is_exposed_by(&unifier.apply(&last.packet)) || self.gains_targets(&unifier) {
                    found.push(unifier);
                }
            },
        );
    }

    /// Only a `mesg` variable can take a new target out of the escape set.
    fn gains_targets(self, unifier: &Substitution) -> bool {
        self.shared.has_mesg_variables && self.test.gains_targets(unifier)
    }

    /// The transformations that remain when `strand` is a new strand, if `at` is past the others, or is
    /// displaced onto the strand there.
    fn placements(self, strand: &Strand, at: usize, unifiers: &[Substitution]) -> Vec<Substitution> {
        let Cohort { parent, test, .. } = self;
        let mut placed = Vec::new();
        let Some(old) = parent.skeleton.strands.get(at) else {
            unifiers.iter().for_each(|unifier| keep_most_general(&mut placed, unifier.clone()));
            return placed;
        };
        let last = strand.height() - 1;
        if !parent.may_follow(test.node, at, strand) {
            return placed;
        }
        // An instance that exposes more does so at another part of the event, which has unifiers of its own.
        let makes_progress = |unifier: &Substitution| {
            test.substituted(unifier).is_exposed_by(&unifier.apply(&strand.trace()[last].packet))
                || self.gains_targets(unifier)
        };
        for unifier in unifiers.iter().flat_map(|unifier| strand.unifiers(old, unifier)) {
            if self.keeps_sources_apart(&unifier) && makes_progress(&unifier) {
                keep_most_general(&mut placed, unifier);
            }
        }
        placed
    }

    /// The parent with `strand` in place under each unifier, its last event before the test.
    fn augmented(self, strand: &Strand, at: usize, unifiers: Vec<Substitution>) -> Vec<Draft<'a>> {
        let placed: Vec<_> = unifiers.iter().map(|unifier| (unifier, strand.substituted(unifier))).collect();
        let second_source = |(unifier, strand): &(&Substitution, Strand)| {
            let others = self.parent.sources.iter().filter(|(.., node)| node.strand != at);
            others.filter(|_| !self.parent.is_in_view(at)).find_map(|(kind, term, _)| {
                let value = unifier.apply(term);
                Some((*kind, kind.source(&value, strand.trace())?, value))
            })
        };
        let second_sources: Vec<_> = placed.iter().map(second_source).collect();
        let mut drafts = Vec::new();
        for ((unifier, strand), second) in placed.iter().zip(&second_sources) {
            // A second source lives on only if the strand met the value earlier, and a sibling may have those cases.
            if let Some((kind, index, value)) = second {
                let encounters = strand.encounters(*kind, value, *index);
                let is_covered = |equation: &Substitution| {
                    let mut special = (*unifier).clone();
                    special.compose(equation);
                    let mut siblings = unifiers.iter().zip(&second_sources);
                    siblings.any(|(general, second)| second.is_none() && general.generalizes(&special))
                };
                if encounters.containers.is_empty() && encounters.equations.iter().all(is_covered)
                    || strand.inherits(*kind, value)
                {
                    continue;
                }
            }
            let node = Node::new(at, strand.height() - 1);
            let is_new = at == self.parent.skeleton.strands.len();
            let operation =
                if is_new { Operation::Augmentation(node) } else { Operation::Displacement(node) };
            let mut draft = self.draft((*unifier).clone(), operation);
            draft.serial += 1;
            draft.skeleton.order.push((node, self.test.node));
            draft.place(at, strand.clone());
            drafts.push(draft);
        }
        drafts
    }

    fn draft(self, unifier: Substitution, operation: Operation) -> Draft<'a> {
        let mut draft = Draft::new(self.parent, unifier);
        draft.lineage =
            Some(Arc::new(Lineage { parent: self.parent.clone(), test: self.test.clone(), operation }));
        draft
    }

    fn with_probe(self, key: &Term) -> Draft<'a> {
        let mut draft = self.draft(Substitution::default(), Operation::Probe(key.clone()));
        draft.add_probe(Probe::Key(key), self.test.node);
        draft
    }
}
