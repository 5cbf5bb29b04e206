//! Puts a standard claim to [`decide`] as an ordinary goal.

use super::agreement::{GoalWithRules, Partnership};
use super::claims::{Claim, Claimed};
use super::differing::fresh_values_differ;
use super::sentences::{MARK, with_rules};
use crate::base::{ErrorKind, Result};
use crate::lpa::{
    Answer, Counterexample, Decision, Example, Inputs, Known, NumberedProblem, Premise, Proofs, Question,
    Scenario, decide,
};
use crate::protocol::{Formula, Image, Problem, Protocol, Term};
use crate::smtlib::Script;
use std::sync::Arc;

#[derive(Clone, Copy)]
pub(super) struct ClaimPoser<'a> {
    pub inputs: Inputs<'a>,
    pub protocol: &'a Arc<Protocol>,
    /// The claim's name, which its goals take.
    pub name: &'a str,
}

impl ClaimPoser<'_> {
    /// Looks for one execution of the claim's strand.
    pub fn example(&self, claim: &Claim) -> Result<Example> {
        let goal = claim.denial(self.protocol, self.name, None);
        self.in_scenario_of(goal, |scenario| scenario.example(Premise::Scenario))
    }

    /// `weaker` is the decision on the claim that this one strengthens, if there is one. `runs` is no goal, but an
    /// [`example`](Self::example).
    pub fn decide(&self, claim: &Claim, weaker: Option<&Decision>) -> Result<Decision> {
        if let Some(weaker) = weaker.filter(|weaker| matches!(weaker.answer, Answer::Fails(_))) {
            return Ok(weaker.clone());
        }
        let ClaimPoser { protocol, name, .. } = *self;
        let role = &claim.role.name;
        let mut decision = self.decide_goal(claim.goal_with_rules(protocol, name))?;
        // Injective agreement takes the plain one for granted, so it holds only as far as that does.
        if let (Claimed::Injective(_), Answer::Holds(_), Some(weaker)) =
            (&claim.kind, &decision.answer, weaker)
        {
            let unshared = std::mem::replace(&mut decision, weaker.clone());
            decision.assume(&unshared.assumes);
            decision.evidence = decision.evidence.and(unshared.evidence);
        }
        if let Answer::Fails(found) = &mut decision.answer {
            found.details = vec![match &claim.kind {
                Claimed::Runs => unreachable!("`runs` asks for an example"),
                Claimed::Secret(secret) => format!("the adversary learns {secret}"),
                Claimed::Forward(secret) => format!("the adversary learns {secret} once long-term keys leak"),
                Claimed::Agree(peer) => match listed(&claim.agreement(protocol, peer).variables()) {
                    Some(shared) => format!("no {} agrees on {shared}", peer.name),
                    None => format!("no {} runs", peer.name),
                },
                Claimed::Injective(peer) => {
                    format!("two strands of {role} have one of {} between them", peer.name)
                }
            }];
        }
        Ok(decision)
    }

    /// Gives `work` each goal that must hold for the claim to, in the order of the claim's evidence.
    pub fn for_each_question(
        &self,
        claim: &Claim,
        mut work: impl FnMut(&Scenario, &Question) -> Result<()>,
    ) -> Result<()> {
        let granted = claim.weaker().filter(|_| matches!(claim.kind, Claimed::Injective(_)));
        for part in granted.iter().chain([claim]) {
            let (goal, rules) = part.goal_with_rules(self.protocol, self.name);
            let poser = ClaimPoser { protocol: &with_rules(self.protocol, &rules), ..*self };
            poser.in_scenario_of(goal, |scenario| work(scenario, &scenario.questions()[0]))?;
        }
        Ok(())
    }

    fn decide_goal(&self, (goal, rules): GoalWithRules) -> Result<Decision> {
        let poser = ClaimPoser { protocol: &with_rules(self.protocol, &rules), ..*self };
        let mut decision = poser.in_scenario_of(goal, |scenario| {
            decide(scenario, &scenario.questions()[0], Known::ScenarioHappens)
        })?;
        if let Answer::Fails(found) = &mut decision.answer {
            found.execution.image.skeleton.facts.retain(|fact| !fact.name.starts_with(MARK));
        }
        Ok(decision)
    }

    /// Gives `work` the problem that a `defgoal` with this one sentence would be. The user's goals have no part in it.
    fn in_scenario_of<T>(&self, goal: Formula, work: impl FnOnce(&Scenario) -> Result<T>) -> Result<T> {
        let inputs = Inputs { goals: &Script::default(), ..self.inputs };
        let protocol = with_rules(self.protocol, &fresh_values_differ(self.protocol));
        let problem = Problem::of_goal(&protocol, goal)?;
        let posed = NumberedProblem { number: 1, problem: Some(&problem), protocol: &protocol };
        work(&Scenario::new(inputs, posed)?)
    }

    /// For a failed agreement: the variables on which some strand of the peer is found to agree, in every execution.
    /// They join the details. `None` if no such strand need exist, or if a limit keeps Razor from telling.
    pub fn agreed_part(&self, claim: &Claim, found: &mut Counterexample) -> Option<Vec<String>> {
        let Claimed::Agree(peer) = &claim.kind else { return None };
        let whole = claim.agreement(self.protocol, peer);
        let variables = whole.variables();
        let peer = &peer.name;
        let options = self.inputs.options.clone().with_proofs(Proofs::Off);
        let aside = ClaimPoser { inputs: Inputs { options: &options, ..self.inputs }, ..*self };
        let part = match aside.settled_part(whole, found.execution.image.clone()) {
            Err(error) if error.kind() == ErrorKind::Limit => return None,
            // The counterexample stands whatever becomes of this.
            Err(error) => {
                log::warn!("{}: what is agreed on is not known: {}", self.name, error.message());
                return None;
            }
            Ok(part) => part,
        };
        let Some(agreed) = part.map(|part| part.variables()) else {
            found.details = vec![format!("no {peer} need run at all")];
            return None;
        };
        let others: Vec<Term> = variables.into_iter().filter(|variable| !agreed.contains(variable)).collect();
        let others = listed(&others).unwrap_or_default();
        found.details = vec![match listed(&agreed) {
            Some(agreed) => format!("some {peer} agrees on {agreed}, but not on {others}"),
            None => format!("some {peer} runs, but need not agree on {others}"),
        }];
        Some(agreed.iter().map(Term::to_string).collect())
    }

    /// Each counterexample takes a variable away, until what is left holds.
    fn settled_part<'p>(
        &self,
        mut part: Partnership<'p>,
        mut image: Image,
    ) -> Result<Option<Partnership<'p>>> {
        loop {
            let Some(smaller) = part.part_in(&image, &self.inputs.options.finder.control)? else {
                return Ok(None);
            };
            part = smaller;
            match self.decide_goal(part.plain(self.name))?.answer {
                Answer::Fails(found) => image = found.execution.image,
                Answer::Holds(_) | Answer::Vacuous(_) => return Ok(Some(part)),
                Answer::Open(stop) => return Err(stop),
            }
        }
    }
}

/// `a, b and c`.
fn listed(terms: &[Term]) -> Option<String> {
    let (last, others) = terms.split_last()?;
    let others: Vec<String> = others.iter().map(Term::to_string).collect();
    Some(if others.is_empty() { last.to_string() } else { format!("{} and {last}", others.join(", ")) })
}
