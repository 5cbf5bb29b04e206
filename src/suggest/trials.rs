//! What a policy does: to the goals, to the roles, and to other policies.

use super::axiom::{Axiom, AxiomDemand, Policy};
use super::family::Offer;
use super::memory::{Memory, Trial};
use crate::base::{Error, ErrorKind, Result};
use crate::check::{Claim, Claimed, Target, TargetKind, named_keys, with_rules};
use crate::lpa::{Answer, Inputs, Known, LpaOptions, Possibility, Progress, Proofs, Verdict};
use crate::protocol::{Atom, Formula, Image, PosedGoal, Problem, Protocol};
use crate::shapes::{Analyzer, Builtin, Request};
use std::sync::Arc;

/// The most steps of one trial, unless the user gives a limit.
const TRIAL_STEPS: usize = 2_500;

/// The trials of one protocol.
pub(super) struct Trials<'a> {
    pub inputs: Inputs<'a>,
    pub protocol: &'a Arc<Protocol>,
    pub offers: Vec<Offer>,
    /// What can happen without a suggestion, and so must with one.
    pub scenarios: Vec<Target>,
    /// The first limit that left a trial undecided.
    pub doubt: Option<Error>,
    /// For the next trials. A search lowers it, to try cheap policies first.
    pub step_limit: usize,
    /// The analyzer's steps in all trials so far.
    pub steps: usize,
    /// The steps of the longest trial that was decided.
    pub longest_settled: usize,
    /// Once `steps` is past this, a search for a policy gives up.
    pub budget: Option<usize>,
    counterexamples: Memory<Option<Arc<Image>>>,
    examples: Memory<bool>,
}

/// How some goals fare under a policy.
pub(super) enum Effect {
    Achieved,
    /// The goal at this place has this counterexample.
    Violated(usize, Arc<Image>),
    Unknown,
}

impl<'a> Trials<'a> {
    /// Of `goals` and of the roles, it keeps those whose scenarios can happen.
    pub fn new(inputs: Inputs<'a>, protocol: &'a Arc<Protocol>, goals: Vec<Target>) -> Result<Self> {
        let mut trials = Trials {
            inputs,
            protocol,
            offers: Offer::all(protocol),
            scenarios: Vec::new(),
            doubt: None,
            step_limit: inputs.options.step_limit.or(inputs.file.herald.step_limit).unwrap_or(TRIAL_STEPS),
            steps: 0,
            longest_settled: 0,
            budget: None,
            counterexamples: Memory::default(),
            examples: Memory::default(),
        };
        for goal in goals {
            if trials.can_happen(&goal, &[])? {
                trials.scenarios.push(goal);
            }
        }
        // With unsafe keys the adversary alone lets any role run, so that proves little.
        for role in &protocol.roles {
            for safe in [named_keys(role), Vec::new()] {
                let runs = Target {
                    name: format!("{}/runs", role.name),
                    expected: Verdict::Achieved,
                    protocol: protocol.clone(),
                    kind: TargetKind::Claim(Claim::runs(role, safe)),
                };
                if trials.can_happen(&runs, &[])? {
                    trials.scenarios.push(runs);
                    break;
                }
            }
        }
        Ok(trials)
    }

    fn rules(&self, policy: &[Axiom]) -> Vec<Formula> {
        policy.iter().map(|axiom| axiom.rule(self.protocol)).collect()
    }

    fn trial_options(&self) -> LpaOptions {
        // Only the policy that is suggested gets a proof.
        LpaOptions {
            step_limit: Some(self.step_limit),
            proofs: Some(Proofs::Off),
            progress: None,
            ..self.inputs.options.clone()
        }
    }

    /// A limit on one search is noted. A fault, or the end of the run, ends all searches.
    pub fn note(&mut self, stop: Error) -> Result<()> {
        self.inputs.options.finder.control.check()?;
        if stop.kind() != ErrorKind::Limit {
            return Err(stop);
        }
        self.doubt.get_or_insert(stop);
        Ok(())
    }

    pub fn is_over_budget(&self) -> bool {
        self.budget.is_some_and(|budget| self.steps > budget)
    }

    /// Counts a trial that has just been made.
    fn count<T>(&mut self, trial: &Trial<T>, steps: usize) {
        self.steps += steps;
        if matches!(trial, Trial::Settled(_)) {
            self.longest_settled = self.longest_settled.max(steps);
        }
        self.inputs
            .options
            .report(Progress::Trial { made: self.counterexamples.len() + self.examples.len() + 1 });
    }

    fn can_happen(&mut self, scenario: &Target, policy: &[Axiom]) -> Result<bool> {
        let trial = match self.examples.recall(scenario, policy, self.step_limit) {
            Some(trial) => trial,
            None => {
                let inputs = Inputs { options: &self.trial_options(), ..self.inputs };
                let example = scenario.under(&self.rules(policy)).example(inputs)?;
                let steps = example.search.steps;
                let trial = match example.possibility {
                    Possibility::Happens => Trial::Settled(true),
                    Possibility::Impossible(_) => Trial::Settled(false),
                    Possibility::Unsettled(doubt) => Trial::Open(doubt.stop),
                };
                self.count(&trial, steps);
                self.examples.keep(scenario, policy, self.step_limit, trial)
            }
        };
        match trial {
            Trial::Settled(can_happen) => Ok(can_happen),
            Trial::Open(stop) => self.note(stop).map(|()| false),
        }
    }

    /// A counterexample to the goal under the policy, or that there is none.
    pub fn counterexample(&mut self, goal: &Target, policy: &[Axiom]) -> Result<Trial<Option<Arc<Image>>>> {
        if let Some(trial) = self.counterexamples.recall(goal, policy, self.step_limit) {
            return Ok(trial);
        }
        let inputs = Inputs { options: &self.trial_options(), ..self.inputs };
        let decision = goal.under(&self.rules(policy)).decide(inputs, Known::ScenarioHappens)?;
        let steps = decision.search.steps;
        let trial = match decision.answer {
            Answer::Holds(_) | Answer::Vacuous(_) => Trial::Settled(None),
            Answer::Fails(found) => Trial::Settled(Some(Arc::new(found.execution.image))),
            Answer::Open(stop) => Trial::Open(stop),
        };
        self.count(&trial, steps);
        Ok(self.counterexamples.keep(goal, policy, self.step_limit, trial))
    }

    pub fn effect(&mut self, policy: &[Axiom], goals: &[&Target]) -> Result<Effect> {
        for (at, goal) in goals.iter().enumerate() {
            match self.counterexample(goal, policy)? {
                Trial::Settled(None) => {}
                Trial::Settled(Some(image)) => return Ok(Effect::Violated(at, image)),
                Trial::Open(stop) => return self.note(stop).map(|()| Effect::Unknown),
            }
        }
        Ok(Effect::Achieved)
    }

    /// The target as a problem with one goal, if it is one whose counterexamples are images of its point of view.
    pub fn problem(&self, target: &Target) -> Result<Option<Problem>> {
        match &target.kind {
            TargetKind::Goal { problem, position } => {
                let Some(own) = self.inputs.file.problems.get(problem - 1) else { return Ok(None) };
                Ok(own.goals.get(*position).map(|goal| Problem { goals: vec![goal.clone()], ..own.clone() }))
            }
            TargetKind::Claim(claim @ Claim { kind: Claimed::Secret(_) | Claimed::Agree(_), .. }) => {
                let goal = claim.defgoal(self.protocol, &target.name, true);
                goal.map(|goal| Problem::of_goal(self.protocol, goal)).transpose()
            }
            TargetKind::Claim(_) | TargetKind::Reachable { .. } => Ok(None),
        }
    }

    /// It forbids nothing that must be able to happen, and merely restates no goal. If it does, so does a stronger one.
    pub fn admits(&mut self, policy: &[Axiom], goals: &[&Target]) -> Result<bool> {
        for goal in goals {
            if self.restates(policy, goal)? {
                return Ok(false);
            }
        }
        for scenario in self.scenarios.clone() {
            if !self.can_happen(&scenario, policy)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether the goal follows from the policy with no word of what the adversary can do. That a fresh value tells
    /// two strands apart does follow so, and yet is a mend.
    fn restates(&self, policy: &[Axiom], target: &Target) -> Result<bool> {
        let is_about_freshness = |problem: &Problem| {
            let mut atoms = problem.goals[0].cases.iter().flat_map(|case| &case.atoms);
            atoms.any(
                |atom| matches!(atom, Atom::Assumed(kind, _) | Atom::UniqueAt(kind, ..) if kind.is_unique()),
            )
        };
        let problem = self.problem(target)?;
        let mut policy: Policy = policy.to_vec();
        if !problem.as_ref().is_some_and(is_about_freshness) {
            policy.retain(|axiom| !matches!(&axiom.demand, AxiomDemand::Has((kind, _)) if kind.is_unique()));
        }
        match (problem, target.claim()) {
            (Some(problem), _) => Ok(self.follows(&policy, problem.clone())? && !self.follows(&[], problem)?),
            (None, Some(_)) => Ok(false),
            (None, None) => {
                let inputs = Inputs { options: &self.trial_options(), ..self.inputs };
                let decision = target.under(&self.rules(&policy)).decide(inputs, Known::ScenarioHappens)?;
                Ok(matches!(decision.answer, Answer::Holds(_)) && decision.search.sentences == 0)
            }
        }
    }

    pub fn implies(&self, policy: &[Axiom], others: &[Axiom]) -> Result<bool> {
        for other in others.iter().filter(|other| !policy.contains(other)) {
            if !self.follows(policy, Problem::of_goal(self.protocol, other.rule(self.protocol))?)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Whether the goal holds once its point of view is closed under the policy and the protocol's rules.
    fn follows(&self, policy: &[Axiom], Problem { mut view, goals, .. }: Problem) -> Result<bool> {
        let control = &self.inputs.options.finder.control;
        let goal = PosedGoal::new(&goals[0], &view, control)?;
        view.protocol = with_rules(self.protocol, &self.rules(policy));
        let request =
            Request { step_limit: 0, collapse: false, control: control.clone(), ..Request::new(&view) };
        for Image { skeleton, map } in Builtin.analyze(&request)?.open {
            if goal.failure((&skeleton, &skeleton.precedence()), &map, control)?.is_some() {
                return Ok(false);
            }
        }
        control.check().map(|()| true)
    }
}
