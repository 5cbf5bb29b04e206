//! The cohort of a test: contraction, regular augmentation, displacement and listener augmentation.

use super::chance::{Chance, Member};
use super::extraction::{Extraction, is_circular};
use super::leak::Leaking;
use super::raising::Raising;
use crate::base::Control;
use crate::protocol::{Event, Layer, Node, Op, Protocol, Sort, Strand, Substitution, Term, Visited};
use crate::shapes::branches::authentication::Test;
use crate::shapes::branches::branch::{Branch, Lineage, Operation};
use crate::shapes::branches::draft::Draft;
use crate::shapes::branches::factors::stays_hidden;
use crate::shapes::branches::instances::{Instances, Transmission};
use crate::shapes::branches::leaks::safe_part;
use crate::shapes::branches::probe::{Probe, is_awaited_at};
use std::sync::Arc;

/// Solving a test may only add to its escape set, and so on for ever, where the test of a term around it would settle
/// both. Then each further member of that set counts as this many members of its cohort, unless the cohort is empty.
const HANDICAP: usize = 9;
/// With nothing pruned, a transmission may be protected in very many ways. An explanation needs only the first.
const MOST_UNPRUNED_TRIES: usize = 32;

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

    /// One of the tests, of which there must be some, with the smallest cohort. Any one covers every way to realize the
    /// parent, so they grow in turn, a member at a time, until one is whole. It may lack members if the control has
    /// ended the run.
    pub fn smallest(&self, parent: &Arc<Branch>, tests: Vec<Test>) -> (Arc<Test>, Vec<Member>) {
        let tests: Vec<Arc<Test>> = tests.into_iter().map(Arc::new).collect();
        let transmissions = self.instances.transmissions(parent.serial + 1);
        let start = |test| Growing {
            test,
            rest: Cohort { parent, test, shared: self, prunes: true }.members(&transmissions),
            members: Vec::new(),
            handicap: self.handicap(test, &tests),
        };
        let mut cohorts: Vec<_> = tests.iter().map(start).collect();
        loop {
            for cohort in &mut cohorts {
                if !cohort.grows() {
                    return (cohort.test.clone(), std::mem::take(&mut cohort.members));
                }
            }
        }
    }

    fn handicap(&self, test: &Test, tests: &[Arc<Test>]) -> usize {
        let encloses = |outer: &Arc<Test>| {
            outer.node == test.node && outer.escape.is_empty() && test.ancestors.contains(&outer.critical)
        };
        let may_grow = !self.goes_backwards && test.escape.len() > 1 && tests.iter().any(encloses);
        if may_grow { HANDICAP * (test.escape.len() - 1) } else { 0 }
    }

    /// The cohort of a test with its hopeless members left in, so that an explanation can say what is wrong with them.
    pub fn unpruned<'c>(&'c self, parent: &'c Arc<Branch>, test: &'c Arc<Test>) -> Cohort<'c> {
        Cohort { parent, test, shared: self, prunes: false }
    }
}

/// A cohort, as far as it has been made.
struct Growing<'a, Rest> {
    test: &'a Arc<Test>,
    rest: Rest,
    members: Vec<Member>,
    /// How many more turns it sits out.
    handicap: usize,
}

impl<Rest: Iterator<Item = Member>> Growing<'_, Rest> {
    /// Takes one turn. False if the cohort is whole. What is set aside costs the search nothing, and so takes no turn.
    fn grows(&mut self) -> bool {
        if self.handicap > 0 && !self.members.is_empty() {
            self.handicap -= 1;
            return true;
        }
        for member in &mut self.rest {
            let is_aside = matches!(member, Member::Aside(..));
            self.members.push(member);
            if !is_aside {
                return true;
            }
        }
        false
    }
}

#[derive(Clone, Copy)]
pub(in crate::shapes) struct Cohort<'a> {
    parent: &'a Arc<Branch>,
    test: &'a Arc<Test>,
    shared: &'a Cohorts<'a>,
    /// Whether it drops a hopeless member as early as it can.
    prunes: bool,
}

/// Why the adversary cannot have a key at a test.
pub(in crate::shapes) enum KeyObstacle<'a> {
    /// It would need this `non-orig` atom.
    Safe(&'a Term),
    /// It would need a power that nobody can make.
    Exponents,
    /// The test is on the way to that very key.
    Circular,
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
        let Cohort { parent, test, shared, .. } = self;
        let goes_backwards = shared.goes_backwards && test.critical.is_atom();
        let extraction = Extraction { parent, test };
        let leaking = Leaking { parent, test };
        let leaked = parent.skeleton.may_have_leaks().then(|| leaking.drafts(self.raising().is_some()));
        let may_be_sent = !leaking.is_the_only_way() && !self.is_out_of_reach(&test.critical);
        let backward = (may_be_sent && goes_backwards)
            .then(|| extraction.drafts(transmissions, move |unifier| self.keeps_sources_apart(unifier)));
        let forward = (may_be_sent && !goes_backwards).then(|| self.drafts(transmissions));
        let sent = backward.into_iter().flatten().chain(forward.into_iter().flatten());
        let drafts = leaked.into_iter().flatten().chain(sent);
        drafts
            .take_while(|_| shared.control.check().is_ok())
            .flat_map(|draft| shared.chance.cases(draft))
            .filter(|member| !shared.goes_backwards || !is_circular(member))
    }

    fn drafts(self, transmissions: &'a [Transmission]) -> impl Iterator<Item = Draft<'a>> {
        let keys = self.test.keys().into_iter().filter(move |key| self.key_obstacle(key).is_none());
        let heard = keys.map(move |key| self.with_probe(&key));
        let targets = self.targets();
        let augmented = transmissions.iter().flat_map(move |transmission| {
            self.placed(&transmission.strand, self.transformations(transmission, &targets))
        });
        let raised = self.raising().into_iter().flat_map(|raising| raising.drafts(transmissions));
        self.contracted().chain(heard).chain(augmented).chain(raised)
    }

    pub fn key_obstacle(self, key: &Term) -> Option<KeyObstacle<'a>> {
        let Cohort { parent, test, .. } = self;
        let is_circular = || is_awaited_at(key, test.node, &parent.skeleton, &parent.order);
        let missing = self.missing_ingredient(key, &mut Visited::default());
        missing.or_else(|| is_circular().then_some(KeyObstacle::Circular))
    }

    /// What keeps the adversary from a message in every image. It must build each hash that no role sends.
    fn missing_ingredient(self, message: &Term, visited: &mut Visited) -> Option<KeyObstacle<'a>> {
        if visited.repeats(message) {
            None
        } else if let Some(body) = self.shared.instances.body_if_unsent(message) {
            self.missing_ingredient(body, visited)
        } else if let Layer::App(Op::Cat, parts) = message.layer() {
            parts.iter().find_map(|part| self.missing_ingredient(part, visited))
        } else if self.is_out_of_reach(message) {
            Some(KeyObstacle::Exponents)
        } else {
            safe_part(self.parent, message, self.test.node).map(KeyObstacle::Safe)
        }
    }

    /// Whether a power has more hidden factors than any that a role originates. Raising adds only factors that the
    /// adversary has. So where roles send `g^x` and `g^y` and nothing larger, nobody ever sends `g^xy`.
    fn is_out_of_reach(self, power: &Term) -> bool {
        let Some((exponent, highest)) = power.exponent().zip(self.shared.instances.highest_degree) else {
            return false;
        };
        let Branch { skeleton, sources, order, .. } = &**self.parent;
        let is_late = skeleton.may_be_compromised_at(self.test.node, order);
        let may_cancel = exponent.has_open_factor() || exponent.factors().any(|(_, power)| power < 0);
        let hidden =
            exponent.factors().filter(|(factor, _)| stays_hidden(skeleton, sources, factor, is_late));
        !may_cancel && hidden.map(|(_, power)| power.unsigned_abs()).fold(0, u64::saturating_add) > highest
    }

    pub fn targets(self) -> Vec<&'a Term> {
        if self.shared.has_mesg_variables { self.test.targets() } else { vec![&self.test.critical] }
    }

    pub fn contracted(self) -> impl Iterator<Item = Draft<'a>> {
        self.contractions().into_iter().map(move |unifier| self.draft(unifier, Operation::Contraction))
    }

    /// The parent with the strand under each unifier: as a new one, and then displaced onto each old one.
    pub fn placed(self, strand: &'a Strand, unifiers: Vec<Substitution>) -> impl Iterator<Item = Draft<'a>> {
        let places = if unifiers.is_empty() { 0 } else { self.parent.skeleton.strands.len() + 1 };
        (0..places)
            .rev()
            .flat_map(move |at| self.augmented(strand, at, self.placements(strand, at, &unifiers)))
    }

    fn raising(self) -> Option<Raising<'a>> {
        Raising::new(self.parent, self.test)
    }

    /// False if the unifier, and so every extension of it, gives one unique value two sources for good:
    /// the parent's sources are pinned, so no image loses one.
    fn keeps_sources_apart(self, unifier: &Substitution) -> bool {
        if !self.prunes {
            return true;
        }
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
    pub fn transformations(self, transmission: &Transmission, targets: &[&Term]) -> Vec<Substitution> {
        let mut unifiers = Vec::new();
        let raising = self.raising().filter(|_| self.prunes);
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
        let mut tries = 0;
        let mut may_go_on = |unifier: &Substitution| {
            tries += 1;
            (self.prunes || tries <= MOST_UNPRUNED_TRIES)
                && self.keeps_sources_apart(unifier)
                && self.shared.control.check().is_ok()
        };
        let Some((last, earlier)) = trace.split_last() else { return };
        // Even a special case stays: displaced onto an old strand, the general one may show nothing new.
        let mut keep = |unifier: Substitution, test: &Test| {
            if test.is_exposed_by(&unifier.apply(&last.packet)) || self.gains_targets(&unifier) {
                found.push(unifier);
            }
        };
        self.test.each_protection(earlier, unifier, &mut may_go_on, &mut keep);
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
        if self.prunes && !parent.may_follow(test.node, at, strand) {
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
            others.filter(|_| self.prunes && !self.parent.is_in_view(at)).find_map(|(kind, term, _)| {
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
