//! The ways to solve a test that are not in its cohort, each with what stands in its way.
//!
//! The search drops these as early as it can, and so never knows why. Here each is built in full and then examined.

use super::tree::{Obstacle, Way};
use crate::protocol::{Assumption, Event, Formula, Node, Strand, Substitution, Term};
use crate::shapes::branches::authentication::{Test, exposes};
use crate::shapes::branches::branch::Branch;
use crate::shapes::branches::draft::Draft;
use crate::shapes::branches::instances::{Instances, Transmission, without_serials};
use crate::shapes::branches::leaks::safe_part;
use crate::shapes::reduce::rules::repairs;
use crate::shapes::search::step::Stepper;

use crate::shapes::branches::probe::is_awaited_at;

const MOST_UNIFIERS: usize = 16;
const MOST_RULE_STEPS: usize = 64;

pub(super) struct Examiner<'a> {
    pub stepper: &'a Stepper<'a>,
    pub instances: &'a Instances<'a>,
    pub branch: &'a Branch,
    /// Gives the branch's variables their final names.
    pub names: &'a Substitution,
}

impl Examiner<'_> {
    pub fn refusals(&self, test: &Test) -> Vec<(Way, Obstacle)> {
        let skeleton = &self.branch.skeleton;
        let mut refusals = Vec::new();
        for key in test.keys() {
            let safe = safe_part(self.branch, &key, test.node);
            let circular =
                is_awaited_at(&key, test.node, skeleton, &self.branch.order).then_some(Obstacle::Circular);
            let obstacle = safe.map(|safe| Obstacle::Safe(self.name(safe))).or(circular);
            refusals.extend(obstacle.map(|obstacle| (Way::Key(self.name(&key)), obstacle)));
        }
        let pairs = test.ancestors.iter().flat_map(|own| test.escape.iter().map(move |sealed| (own, sealed)));
        let unifiers = pairs.flat_map(|(own, sealed)| Substitution::default().unifiers(own, sealed));
        let contracted =
            unifiers.map(|unifier| (Way::Unchanged, Draft::new(self.branch, unifier.clone()), unifier));
        refusals.extend(self.if_all_fail(contracted));
        for transmission in self.instances.transmissions(self.branch.serial + 1).iter() {
            refusals.extend(self.transmission(test, transmission));
        }
        refusals
    }

    fn name(&self, term: &Term) -> Term {
        without_serials(&self.names.apply(term))
    }

    /// The first obstacle to each way, unless one of them leads somewhere.
    fn if_all_fail<'d>(
        &self,
        tries: impl Iterator<Item = (Way, Draft<'d>, Substitution)>,
    ) -> Vec<(Way, Obstacle)> {
        let mut refusals: Vec<(Way, Obstacle)> = Vec::new();
        for (way, draft, unifier) in tries {
            if self.stepper.interruption().is_some()
                || !self.stepper.children_of([draft.clone()]).searched.is_empty()
            {
                return Vec::new();
            } else if refusals.iter().all(|(known, _)| *known != way) {
                refusals.push((way, self.obstacle(draft, &unifier)));
            }
        }
        refusals
    }

    fn transmission(
        &self,
        test: &Test,
        Transmission { strand, carried, .. }: &Transmission,
    ) -> Vec<(Way, Obstacle)> {
        let last = strand.height() - 1;
        let strands = &self.branch.skeleton.strands;
        let new = Way::NewStrand(strand.role().name.clone(), last);
        let mut unifiers = Vec::new();
        let mut relays = false;
        for part in carried {
            for unifier in Substitution::default().unifiers(part, &test.critical) {
                relays |= part.as_var().is_none() && !test.critical.is_atom();
                protect(test, strand.trace(), unifier, &mut unifiers);
            }
        }
        if unifiers.is_empty() {
            return Vec::from_iter(relays.then_some((new, Obstacle::Relays)));
        }
        let placed = (0..=strands.len()).rev().flat_map(|at| {
            let ways = unifiers.iter().flat_map(move |unifier| match strands.get(at) {
                Some(old) => strand.unifiers(old, unifier).into_vec(),
                None => vec![unifier.clone()],
            });
            ways.map(move |unifier| (at, unifier))
        });
        let exposing = placed.filter(|(_, unifier)| {
            let Test { critical, escape, .. } = test.substituted(unifier);
            exposes(&unifier.apply(&strand.trace()[last].packet), &critical, &escape, &mut Vec::new())
        });
        self.if_all_fail(exposing.map(|(at, unifier)| {
            let node = Node::new(at, last);
            let mut draft = Draft::new(self.branch, unifier.clone());
            draft.serial += 1;
            draft.skeleton.order.push((node, test.node));
            draft.place(at, strand.substituted(&unifier));
            (if at < strands.len() { Way::OldStrand(node) } else { new.clone() }, draft, unifier)
        }))
    }

    /// Why a draft that leads nowhere does. It is the branch's image under the unifier, with perhaps a strand more.
    pub fn obstacle(&self, draft: Draft, unifier: &Substitution) -> Obstacle {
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
            let is_violated = |rule: &&Formula| {
                branch
                    .skeleton
                    .violations(rule, &branch.order, 1, control)
                    .is_ok_and(|found| !found.is_empty())
            };
            let violated = branch.skeleton.protocol.rules.iter().filter(is_violated);
            let first = violated.min_by_key(|rule| match &rule.cases[..] {
                [] => 0,
                [case] if case.variables.is_empty() => 1,
                _ => 2,
            });
            applied.extend(first.filter(|rule| applied.iter().all(|old| old.name != rule.name)).cloned());
            let drafts = repairs(&branch, control).ok().flatten().unwrap_or_default();
            pending.extend(drafts.into_iter().flat_map(Draft::finish));
        }
        Obstacle::Rules(applied)
    }
}

/// Extends a unifier in some of the ways that leave the critical term exposed by the last event only.
fn protect(test: &Test, trace: &[Event], unifier: Substitution, found: &mut Vec<Substitution>) {
    let Test { critical, escape, .. } = test;
    let mut pending = vec![unifier];
    for _ in 0..MOST_UNIFIERS {
        let Some(unifier) = pending.pop() else { return };
        let critical = unifier.apply(critical);
        let escape: Vec<Term> = escape.iter().map(|sealed| unifier.apply(sealed)).collect();
        for (index, event) in trace.iter().enumerate() {
            let packet = unifier.apply(&event.packet);
            let mut ancestors = Vec::new();
            if exposes(&packet, &critical, &escape, &mut ancestors) {
                if index + 1 == trace.len() {
                    found.push(unifier);
                } else {
                    let pairs =
                        ancestors.iter().flat_map(|own| escape.iter().map(move |sealed| (own, sealed)));
                    pending.extend(pairs.flat_map(|(own, sealed)| unifier.unifiers(own, sealed)));
                }
                break;
            }
        }
    }
}
