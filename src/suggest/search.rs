//! From counterexamples to policies: add an axiom, find the next counterexample, and at the end weaken.

use super::axiom::{Axiom, Demand};
use super::trials::{Fate, Trials};
use crate::base::{Error, Result};
use crate::check::Target;
use std::collections::VecDeque;

/// The most policies that are tried on the way to one that mends the goals.
const MOST_TRIES: usize = 400;
/// The most searches for an alternative.
const MOST_SEARCHES: usize = 60;

pub(super) type Policy = Vec<Axiom>;

/// What one search for a policy may not use.
struct Limits<'a> {
    /// No axiom like one of these.
    shunned: &'a [Axiom],
    /// With the policy so far, each of these has led nowhere.
    failed: Vec<Axiom>,
    tries: usize,
}

impl Trials<'_> {
    /// A policy that mends the goals, with no axiom like a shunned one.
    pub fn mend(&mut self, goals: &[&Target], shunned: &[Axiom]) -> Result<Option<Policy>> {
        self.extend(Vec::new(), goals, &mut Limits { shunned, failed: Vec::new(), tries: 0 })
    }

    fn extend(&mut self, policy: Policy, goals: &[&Target], limits: &mut Limits) -> Result<Option<Policy>> {
        let ways = match self.fate(&policy, goals)? {
            Fate::Achieved => return Ok(Some(policy)),
            Fate::Violated(at, image) => self.ways(goals[at], &image)?,
            Fate::Unknown => return Ok(None),
        };
        let known = limits.failed.len();
        for mut way in ways {
            way.retain(|axiom| {
                !limits.shunned.iter().any(|other| other.is_like(axiom))
                    && !limits.failed.contains(axiom)
                    && !policy.contains(axiom)
            });
            if way.is_empty() {
                continue;
            } else if limits.tries == MOST_TRIES {
                self.doubt
                    .get_or_insert(Error::limit(format!("a search gave up after {MOST_TRIES} policies")));
                break;
            }
            limits.tries += 1;
            let larger = [&policy[..], &way].concat();
            if self.admits(&larger, goals)?
                && let Some(found) = self.extend(larger, goals, limits)?
            {
                return Ok(Some(found));
            }
            limits.failed.extend(way.pop().filter(|_| way.is_empty()));
        }
        limits.failed.truncate(known);
        Ok(None)
    }

    /// Takes the policy in place of another if it mends the goals. The goal that refutes it is tried first next time.
    fn adopt(&mut self, weaker: Policy, policy: &mut Policy, goals: &mut [&Target]) -> Result<bool> {
        match self.fate(&weaker, goals)? {
            Fate::Achieved => *policy = weaker,
            Fate::Violated(at, _) => {
                goals[..=at].rotate_right(1);
                return Ok(false);
            }
            Fate::Unknown => return Ok(false),
        }
        Ok(true)
    }

    /// No axiom of the result can be dropped, put off to a later event or given one more condition.
    /// One pass is enough: what a stronger policy could not spare, a weaker one cannot.
    fn weakened(&mut self, mut policy: Policy, goals: &[&Target]) -> Result<Policy> {
        let goals = &mut goals.to_vec();
        for at in (0..policy.len()).rev() {
            self.adopt([&policy[..at], &policy[at + 1..]].concat(), &mut policy, goals)?;
        }
        let with =
            |policy: &Policy, at: usize, axiom: Axiom| [&policy[..at], &[axiom], &policy[at + 1..]].concat();
        for at in 0..policy.len() {
            let offer = self.offers.iter().find(|offer| offer.role == policy[at].role);
            for condition in offer.map_or(Vec::new(), |offer| offer.protections.clone()) {
                let mut axiom = policy[at].clone();
                let is_open =
                    !matches!(axiom.demand, Demand::Apart { .. }) && !axiom.conditions.contains(&condition);
                if is_open && axiom.demand != Demand::Has(condition.clone()) {
                    axiom.conditions.push(condition);
                    axiom.height = axiom.height.max(axiom.least_height());
                    self.adopt(with(&policy, at, axiom), &mut policy, goals)?;
                }
            }
            for later in [Axiom::later, Axiom::later_for_the_other] {
                while let Some(axiom) = later(&policy[at])
                    && self.adopt(with(&policy, at, axiom), &mut policy, goals)?
                {}
            }
        }
        // A condition that the other axioms make true only gets in the reader's way.
        for at in 0..policy.len() {
            for condition in (0..policy[at].conditions.len()).rev() {
                let mut plain = policy[at].clone();
                plain.conditions.remove(condition);
                if self.implies(&policy, std::slice::from_ref(&plain))? {
                    policy[at] = plain;
                }
            }
        }
        Ok(policy)
    }

    /// Shows `found` the weakest policies that mend the goals. Each axiom of one is shunned in turn, to find the next.
    /// Says whether that came to an end.
    pub fn alternatives(
        &mut self,
        goals: &[&Target],
        mut found: impl FnMut(&mut Self, &Policy) -> Result<()>,
    ) -> Result<bool> {
        let mut pending = VecDeque::from([Vec::new()]);
        let mut seen = Vec::<Vec<Axiom>>::new();
        let mut policies = Vec::<Policy>::new();
        let mut hopeless = Vec::<Vec<Axiom>>::new();
        let mut searches = 0;
        let has = |axioms: &[Axiom], axiom: &Axiom| axioms.iter().any(|other| other.is_like(axiom));
        let includes = |all: &[Axiom], some: &[Axiom]| some.iter().all(|axiom| has(all, axiom));
        while let Some(shunned) = pending.pop_front() {
            self.inputs.options.finder.control.check()?;
            let is_known = |other: &Vec<Axiom>| other.len() == shunned.len() && includes(&shunned, other);
            if seen.iter().any(is_known) || hopeless.iter().any(|other| includes(&shunned, other)) {
                continue;
            }
            let mut policy =
                policies.iter().find(|policy| !policy.iter().any(|axiom| has(&shunned, axiom))).cloned();
            if policy.is_none() {
                if searches == MOST_SEARCHES {
                    return Ok(false);
                }
                searches += 1;
                policy =
                    self.mend(goals, &shunned)?.map(|policy| self.weakened(policy, goals)).transpose()?;
                if let Some(policy) = &policy {
                    found(self, policy)?;
                    policies.push(policy.clone());
                }
            }
            match policy {
                Some(policy) => {
                    pending.extend(policy.into_iter().map(|axiom| [&shunned[..], &[axiom]].concat()))
                }
                None => hopeless.push(shunned.clone()),
            }
            seen.push(shunned);
        }
        Ok(true)
    }
}
