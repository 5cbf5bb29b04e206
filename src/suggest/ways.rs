//! Which axioms to try next against a counterexample.

use super::axiom::{Axiom, Policy};
use super::candidates::{Attack, Survival};
use super::memory::Trial;
use super::trials::Trials;
use crate::base::Result;
use crate::check::{Claimed, Target};
use crate::protocol::{Image, PosedGoal};
use std::sync::Arc;

/// How often a counterexample under a theory is traded for one that survives more assumptions.
const MOST_TRADES: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Breadth {
    /// The axioms that make good suggestions.
    Likely,
    /// Each policy of the family that mends the goal implies one of the axioms. So if they all lead nowhere, there is
    /// no such policy.
    Every,
}

impl Trials<'_> {
    /// The ways to go on from a counterexample to the goal under the policy. Each is some more axioms.
    pub fn ways(
        &mut self,
        goal: &Target,
        policy: &[Axiom],
        image: Arc<Image>,
        breadth: Breadth,
    ) -> Result<Vec<Policy>> {
        if breadth == Breadth::Likely {
            return self.with_attack(goal, &image, |attack| attack.likely_ways(&self.offers));
        }
        // A policy that mends a claim mends the weaker one, whose counterexamples are easier to read.
        if let Some(weaker) = goal.weaker()
            && let Trial::Settled(Some(image)) = self.counterexample(&weaker, policy)?
        {
            return self.ways(&weaker, policy, image, breadth);
        }
        let image = self.hardened(goal, policy, image)?;
        self.with_attack(goal, &image, |attack| attack.every_way(&self.offers))
    }

    /// Under a theory only a trial can tell which assumptions an attack survives. An attack that survives them all
    /// leaves fewer axioms to try.
    fn hardened(&mut self, goal: &Target, policy: &[Axiom], mut image: Arc<Image>) -> Result<Arc<Image>> {
        let mut stronger = policy.to_vec();
        for _ in 0..MOST_TRADES {
            let idle = self.with_attack(goal, &image, |attack| attack.seemingly_idle(&self.offers))?;
            if idle.is_empty() {
                break;
            }
            stronger.extend(idle);
            let Trial::Settled(Some(harder)) = self.counterexample(goal, &stronger)? else { break };
            image = harder;
        }
        Ok(image)
    }

    fn with_attack<T>(
        &self,
        target: &Target,
        image: &Image,
        work: impl FnOnce(&Attack) -> Result<T>,
    ) -> Result<T> {
        let control = &self.inputs.options.finder.control;
        let problem = self.problem(target)?;
        let goal = problem.map(|own| PosedGoal::new(&own.goals[0], &own.view, control)).transpose()?;
        let survival = match (&goal, target.claim().map(|claim| &claim.kind)) {
            (Some(goal), _) => Survival::IfGoalFails(goal),
            (None, Some(Claimed::Agree(peer) | Claimed::Injective(peer))) => Survival::IfNoNewPartner(peer),
            (None, Some(_)) => Survival::IfPossible,
            (None, None) => Survival::Unknown,
        };
        let has_theory = !self.inputs.policy.is_empty() || matches!(survival, Survival::Unknown);
        work(&Attack { protocol: self.protocol, image, survival, has_theory, control })
    }
}
