//! The ways to solve a test that are not in its cohort, each with what stands in its way.
//!
//! The search drops these as early as it can, and so never knows why. Here the same cohort is made with nothing pruned,
//! and each member that leads nowhere is examined.

use super::tree::{Obstacle, Way};
use crate::protocol::{Assumption, Formula, Strand, Substitution, Term};
use crate::shapes::branches::authentication::Test;
use crate::shapes::branches::branch::{Branch, Operation};
use crate::shapes::branches::draft::Draft;
use crate::shapes::branches::instances::{Transmission, without_serials};
use crate::shapes::cohort::members::KeyObstacle;
use crate::shapes::reduce::rules::{first_violated, repairs};
use crate::shapes::search::step::Stepper;
use std::sync::Arc;

const MOST_RULE_STEPS: usize = 64;

pub(super) struct Examiner<'a> {
    pub stepper: &'a Stepper<'a>,

    pub branch: &'a Arc<Branch>,
    /// Gives the branch's variables their final names.
    pub names: &'a Substitution,
}

impl Examiner<'_> {
    pub fn refusals(&self, test: &Arc<Test>) -> Vec<(Way, Obstacle)> {
        let cohorts = &self.stepper.cohorts;
        let transmissions = cohorts.instances.transmissions(self.branch.serial + 1);
        let cohort = cohorts.unpruned(self.branch, test);
        let mut refusals = Vec::new();
        for key in test.keys() {
            let obstacle = cohort.key_obstacle(&key).map(|obstacle| match obstacle {
                KeyObstacle::Safe(atom) => Obstacle::Safe(self.name(atom)),
                KeyObstacle::Exponents => Obstacle::Exponents,
                KeyObstacle::Circular => Obstacle::Circular,
            });
            refusals.extend(obstacle.map(|obstacle| (Way::Key(self.name(&key)), obstacle)));
        }
        refusals.extend(self.if_all_fail(cohort.contracted()));
        for transmission in transmissions.iter() {
            let strand = &transmission.strand;
            let unifiers = cohort.transformations(transmission, &cohort.targets());
            if unifiers.is_empty() && relays(transmission, test) {
                refusals.push((
                    Way::NewStrand(strand.role().name.clone(), strand.height() - 1),
                    Obstacle::Relays,
                ));
            }
            refusals.extend(self.if_all_fail(cohort.placed(strand, unifiers)));
        }
        refusals
    }

    fn name(&self, term: &Term) -> Term {
        without_serials(&self.names.apply(term))
    }

    /// The first obstacle to each way, unless one of them leads somewhere.
    fn if_all_fail<'d>(&self, drafts: impl Iterator<Item = Draft<'d>>) -> Vec<(Way, Obstacle)> {
        let mut refusals: Vec<(Way, Obstacle)> = Vec::new();
        for draft in drafts {
            let operation = draft.lineage.as_ref().map(|lineage| &lineage.operation);
            let way = way(operation, &draft.skeleton.strands, self.names);
            if self.stepper.interruption().is_some()
                || !self.stepper.children_of([draft.clone()]).searched.is_empty()
            {
                return Vec::new();
            } else if refusals.iter().all(|(known, _)| *known != way) {
                refusals.push((way, self.obstacle(&draft)));
            }
        }
        refusals
    }

    /// Why a draft that leads nowhere does. It is an image of the branch, with perhaps a strand more.
    pub fn obstacle(&self, draft: &Draft) -> Obstacle {
        let unifier = draft.unifier();
        let skeleton = &draft.skeleton;
        let sources = &self.branch.sources;
        let name = |term: &Term| {
            let mut old = self.branch.skeleton.assumptions.iter().map(|(_, old)| old);
            self.name(old.find(|old| unifier.apply(old) == *term).unwrap_or(term))
        };
        let merged = sources.iter().enumerate().find_map(|(at, (_, one, _))| {
            let mut others = sources[..at].iter().map(|(_, other, _)| other);
            let other = others.find(|other| *other != one && unifier.apply(other) == unifier.apply(one))?;
            Some(Obstacle::Distinct(self.name(other), self.name(one)))
        });
        let finished = draft.clone().finish();
        let revealed = || skeleton.assumed(Assumption::NonOrig).find(|safe| skeleton.carries(safe));
        let misplaced = || {
            let mut unique = skeleton.assumptions.iter().filter(|(kind, _)| kind.is_unique());
            let doubled = unique.find(|(kind, term)| skeleton.sources(*kind, term).nth(1).is_some());
            let moved = sources.iter().find_map(|(kind, term, node)| {
                Some(unifier.apply(term)).filter(|term| skeleton.sources(*kind, term).all(|at| at != *node))
            });
            let inherited = || skeleton.strands.iter().find_map(Strand::misplaced_unique);
            doubled.map(|(_, term)| term.clone()).or(moved).or_else(inherited)
        };
        if !finished.is_empty() {
            self.rules(finished.into_vec())
        } else if draft.clone().finish_as_is().is_some() {
            Obstacle::Store
        } else if let Some(safe) = revealed() {
            Obstacle::Safe(name(safe))
        } else if !skeleton.precedence().is_acyclic() {
            Obstacle::Order
        } else {
            merged.or_else(|| misplaced().map(|term| Obstacle::Fresh(name(&term)))).unwrap_or(Obstacle::Order)
        }
    }

    /// Follows the rules as the search applies them, until nothing is left.
    fn rules(&self, mut pending: Vec<Branch>) -> Obstacle {
        let control = &self.stepper.request.control;
        let mut applied = Vec::<Formula>::new();
        for _ in 0..MOST_RULE_STEPS {
            let Some(branch) = pending.pop() else { break };
            let first = first_violated(&branch, control).ok().flatten().map(|(rule, _)| rule);
            applied.extend(first.filter(|rule| applied.iter().all(|old| old.name != rule.name)).cloned());
            let drafts = repairs(&branch, control).ok().flatten().unwrap_or_default();
            pending.extend(drafts.into_iter().flat_map(Draft::finish));
        }
        Obstacle::Rules(applied)
    }
}

/// Whether the transmission could have the critical term, as a part of the role's own pattern.
fn relays(transmission: &Transmission, test: &Test) -> bool {
    let fits = |part: &Term| !Substitution::default().unifiers(part, &test.critical).is_empty();

    let mut parts = transmission.carried.iter();
    !test.critical.is_atom() && parts.any(|part| part.as_var().is_none() && fits(part))
}

/// The way that an operation stands for. `strands` are those that it led to, and `names` are its parent's.
pub(super) fn way(operation: Option<&Operation>, strands: &[Strand], names: &Substitution) -> Way {
    match operation {
        None => Way::Settled,
        Some(Operation::Contraction) => Way::Unchanged,
        Some(Operation::Displacement(node)) => Way::OldStrand(*node),
        Some(Operation::Probe(key)) => Way::Key(names.apply(key)),
        Some(Operation::Leak(value)) => Way::Leak(names.apply(value)),
        Some(Operation::Raising(node)) => Way::Raising(*node),
        // Thinning or a rule may have taken the new strand away again.
        Some(Operation::Augmentation(node)) => match strands.get(node.strand) {
            Some(strand) => Way::NewStrand(strand.role().name.clone(), node.index),
            None => Way::Copy,
        },
    }
}
