//! From counterexamples to policies: add an axiom, find the next counterexample, and at the end weaken.

use super::axiom::{Axiom, AxiomDemand, Policy};
use super::trials::{Effect, Trials};
use super::ways::Breadth;
use crate::base::{Error, Result};
use crate::check::Target;

/// The most policies that are tried on the way to one that mends the goals.
const MOST_TRIES: usize = 400;

/// The result of one search for a policy.
pub(super) enum MendResult {
    Found(Policy),
    Impossible,
    /// None was found, but a limit left some policy undecided.
    Unsure(Error),
}

/// The state of one search for a policy.
struct PolicySearch<'a> {
    breadth: Breadth,
    /// It uses no axiom like one of these.
    shunned: &'a [Axiom],
    /// With the policy so far, each of these has led nowhere.
    failed: Vec<Axiom>,
    tries: usize,
}

impl Trials<'_> {
    /// Looks for a policy that mends the goals, with no axiom like a shunned one, and so many steps for each trial.
    pub fn mend(
        &mut self,
        goals: &[&Target],
        shunned: &[Axiom],
        breadth: Breadth,
        step_limit: usize,
    ) -> Result<MendResult> {
        let earlier_doubt = self.doubt.take();
        let full_limit = std::mem::replace(&mut self.step_limit, step_limit);
        let found = self.extend(
            Vec::new(),
            goals,
            &mut PolicySearch { breadth, shunned, failed: Vec::new(), tries: 0 },
        );
        self.step_limit = full_limit;
        let doubt = std::mem::replace(&mut self.doubt, earlier_doubt);
        Ok(match (found?, doubt) {
            (Some(policy), _) => MendResult::Found(policy),
            (None, Some(stop)) => MendResult::Unsure(stop),
            (None, None) => MendResult::Impossible,
        })
    }

    fn extend(
        &mut self,
        policy: Policy,
        goals: &[&Target],
        search: &mut PolicySearch,
    ) -> Result<Option<Policy>> {
        let ways = match self.effect(&policy, goals)? {
            Effect::Achieved => return Ok(Some(policy)),
            Effect::Violated(at, image) => self.ways(goals[at], &policy, image, search.breadth)?,
            Effect::Unknown => return Ok(None),
        };
        let known = search.failed.len();
        for mut way in ways {
            way.retain(|axiom| {
                !search.shunned.iter().any(|other| other.is_like(axiom))
                    && !search.failed.contains(axiom)
                    && !policy.contains(axiom)
            });
            if way.is_empty() {
                continue;
            } else if search.tries == MOST_TRIES || self.is_over_budget() {
                self.doubt
                    .get_or_insert(Error::limit(format!("a search gave up after {} policies", search.tries)));
                break;
            }
            search.tries += 1;
            let larger = [&policy[..], &way].concat();
            if self.admits(&larger, goals)?
                && let Some(found) = self.extend(larger, goals, search)?
            {
                return Ok(Some(found));
            }
            if let [only] = &way[..] {
                search.failed.push(only.clone());
            }
        }
        search.failed.truncate(known);
        Ok(None)
    }

    /// Takes the policy in place of another if it mends the goals. The goal that refutes it is tried first next time.
    fn adopt(&mut self, weaker: Policy, policy: &mut Policy, goals: &mut [&Target]) -> Result<bool> {
        match self.effect(&weaker, goals)? {
            Effect::Achieved => *policy = weaker,
            Effect::Violated(at, _) => {
                goals[..=at].rotate_right(1);
                return Ok(false);
            }
            Effect::Unknown => return Ok(false),
        }
        Ok(true)
    }

    /// No axiom of the result can be dropped, put off to a later event or given one more condition.
    pub fn weakened(&mut self, mut policy: Policy, goals: &[&Target]) -> Result<Policy> {
        let goals = &mut goals.to_vec();
        self.drop_needless_axioms(&mut policy, goals)?;
        loop {
            for at in 0..policy.len() {
                self.weaken_axiom(at, &mut policy, goals)?;
            }
            self.drop_implied_conditions(&mut policy)?;
            // Of "a is safe" and "if a is safe, so is b", the first may be needless once the second has no condition.
            let count = policy.len();
            self.drop_needless_axioms(&mut policy, goals)?;
            if policy.len() == count {
                return Ok(policy);
            }
        }
    }

    /// One pass is enough: what a stronger policy could not spare, a weaker one cannot.
    fn drop_needless_axioms(&mut self, policy: &mut Policy, goals: &mut [&Target]) -> Result<()> {
        for at in (0..policy.len()).rev() {
            self.adopt([&policy[..at], &policy[at + 1..]].concat(), policy, goals)?;
        }
        Ok(())
    }

    /// Gives it each condition, and puts it off to each later event, for as long as the goals hold.
    fn weaken_axiom(&mut self, at: usize, policy: &mut Policy, goals: &mut [&Target]) -> Result<()> {
        let with = |policy: &Policy, axiom: Axiom| [&policy[..at], &[axiom], &policy[at + 1..]].concat();
        let offer = self.offers.iter().find(|offer| offer.role == policy[at].role);
        for condition in offer.map_or(Vec::new(), |offer| offer.protections.clone()) {
            let mut axiom = policy[at].clone();
            let takes_conditions = !matches!(axiom.demand, AxiomDemand::Apart { .. });
            let is_new =
                !axiom.conditions.contains(&condition) && axiom.demand != AxiomDemand::Has(condition.clone());
            if takes_conditions && is_new {
                axiom.conditions.push(condition);
                axiom.height = axiom.height.max(axiom.least_height());
                self.adopt(with(policy, axiom), policy, goals)?;
            }
        }
        for later in [Axiom::later, Axiom::later_for_the_other] {
            while let Some(axiom) = later(&policy[at])
                && self.adopt(with(policy, axiom), policy, goals)?
            {}
        }
        Ok(())
    }

    /// A condition that the other axioms make true only gets in the reader's way.
    fn drop_implied_conditions(&self, policy: &mut Policy) -> Result<()> {
        for at in 0..policy.len() {
            for condition in (0..policy[at].conditions.len()).rev() {
                let mut plain = policy[at].clone();
                plain.conditions.remove(condition);
                if self.implies(policy, std::slice::from_ref(&plain))? {
                    policy[at] = plain;
                }
            }
        }
        Ok(())
    }
}
