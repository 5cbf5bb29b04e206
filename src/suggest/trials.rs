//! What a policy does: to the goals, to the roles, and to other policies.

use super::axiom::{Axiom, Demand};
use super::candidates::Attack;
use super::family::Offer;
use crate::base::{Error, ErrorKind, Result, Source};
use crate::check::{Claim, Kind, Target, TargetKind, named_keys, with_rules};
use crate::lpa::{Answer, Assumed, Inputs, Known, Possibility, Verdict};
use crate::protocol::{Atom, Formula, Image, PosedGoal, Problem, Protocol};
use crate::shapes::{Analyzer, Builtin, Request};
use crate::smtlib::Script;
use std::collections::BTreeSet;
use std::sync::Arc;

/// The trials of one protocol.
pub(super) struct Trials<'a> {
    pub inputs: Inputs<'a>,
    pub protocol: &'a Arc<Protocol>,
    pub offers: Vec<Offer>,
    /// What can happen without a suggestion, and so must with one.
    pub scenarios: Vec<Target>,
    /// The first limit that left a trial undecided.
    pub doubt: Option<Error>,
}

/// How some goals fare.
pub(super) enum Fate {
    Achieved,
    /// The goal at this place has this counterexample.
    Violated(usize, Box<Image>),
    Unknown,
}

impl<'a> Trials<'a> {
    /// Of `goals` and of the roles, it keeps those whose scenarios can happen.
    pub fn new(inputs: Inputs<'a>, protocol: &'a Arc<Protocol>, goals: Vec<Target>) -> Result<Self> {
        let mut trials =
            Trials { inputs, protocol, offers: Offer::all(protocol), scenarios: Vec::new(), doubt: None };
        let mut scenarios = Vec::new();
        for goal in goals {
            scenarios.extend(trials.can_happen(&goal, &[])?.then_some(goal));
        }
        // With unsafe keys the adversary alone lets any role run, so that proves little.
        for role in &protocol.roles {
            for safe in [named_keys(role), Vec::new()] {
                let kind = TargetKind::Claim(Claim { role: role.clone(), safe, kind: Kind::Runs });
                let runs = Target {
                    name: "runs".into(),
                    expected: Verdict::Achieved,
                    protocol: protocol.clone(),
                    kind,
                };
                if trials.can_happen(&runs, &[])? {
                    scenarios.push(runs);
                    break;
                }
            }
        }
        trials.scenarios = scenarios;
        Ok(trials)
    }

    fn rules(&self, policy: &[Axiom]) -> Vec<Formula> {
        policy.iter().map(|axiom| axiom.rule(self.protocol)).collect()
    }

    /// A limit on one search is noted. A fault, or the end of the run, ends all searches.
    fn note(&mut self, stop: Error) -> Result<()> {
        self.inputs.options.finder.control.check()?;
        if stop.kind() != ErrorKind::Limit {
            return Err(stop);
        }
        self.doubt.get_or_insert(stop);
        Ok(())
    }

    fn can_happen(&mut self, scenario: &Target, rules: &[Formula]) -> Result<bool> {
        match scenario.under(rules).example(self.inputs)?.possibility {
            Possibility::Happens => Ok(true),
            Possibility::Impossible(_) => Ok(false),
            Possibility::Unsettled(doubt) => self.note(doubt.stop).map(|()| false),
        }
    }

    pub fn fate(&mut self, policy: &[Axiom], goals: &[&Target]) -> Result<Fate> {
        let rules = self.rules(policy);
        for (at, goal) in goals.iter().enumerate() {
            match goal.under(&rules).decide(self.inputs, Known::ScenarioHappens)?.answer {
                Answer::Holds(_) | Answer::Vacuous(_) => {}
                Answer::Fails(found) => return Ok(Fate::Violated(at, Box::new(found.execution.image))),
                Answer::Open(stop) => return self.note(stop).map(|()| Fate::Unknown),
            }
        }
        Ok(Fate::Achieved)
    }

    /// Reads a whole policy as a user's files would be read, and decides everything again under it. If all is well,
    /// gives the coincidences that were set aside.
    pub fn prove(
        &mut self,
        inputs: Inputs,
        policy: &[Source],
        goals: &[&Target],
    ) -> Result<Option<Vec<Assumed>>> {
        let policy = Script::read(policy, &inputs.options.finder.control)?;
        let inputs = Inputs { policy: &policy, ..inputs };
        let fault = Error::tool("a policy that was found does not pass its proof, and is not listed")
            .with_note("the fault is the solver's or Razor's");
        let mut assumes = BTreeSet::new();
        for goal in goals {
            let decision = goal.decide(inputs, Known::ScenarioHappens)?;
            match decision.answer {
                Answer::Holds(_) => assumes.extend(decision.assumes),
                Answer::Open(stop) => return self.note(stop).map(|()| None),
                Answer::Fails(_) | Answer::Vacuous(_) => {
                    self.doubt = Some(fault);
                    return Ok(None);
                }
            }
        }
        for scenario in self.scenarios.clone() {
            match scenario.example(inputs)?.possibility {
                Possibility::Happens => {}
                Possibility::Unsettled(doubt) => return self.note(doubt.stop).map(|()| None),
                Possibility::Impossible(_) => {
                    self.doubt = Some(fault);
                    return Ok(None);
                }
            }
        }
        Ok(Some(assumes.into_iter().collect()))
    }

    /// The ways to rule out a counterexample.
    pub fn ways(&self, target: &Target, image: &Image) -> Result<Vec<Vec<Axiom>>> {
        let control = &self.inputs.options.finder.control;
        let problem = self.problem(target)?;
        let goal = problem.map(|own| PosedGoal::new(&own.goals[0], &own.view, control)).transpose()?;
        let attack = Attack {
            protocol: self.protocol,
            image,
            goal: goal.as_ref(),
            has_leaks: image.skeleton.protocol.roles.len() > self.protocol.roles.len(),
            has_theory: !self.inputs.policy.is_empty() || goal.is_none() && target.claim().is_none(),
            control,
        };
        attack.ways(&self.offers)
    }

    /// The target as a problem with one goal, if it is one whose counterexamples are images of its point of view.
    fn problem(&self, target: &Target) -> Result<Option<Problem>> {
        match &target.kind {
            TargetKind::Goal { problem, position } => {
                Ok(self.inputs.file.problems.get(problem - 1).and_then(|own| {
                    Some(Problem { goals: vec![own.goals.get(*position)?.clone()], ..own.clone() })
                }))
            }
            TargetKind::Claim(claim @ Claim { kind: Kind::Secret(_) | Kind::Agree(_), .. }) => {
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
        let rules = self.rules(policy);
        for scenario in self.scenarios.clone() {
            if !self.can_happen(&scenario, &rules)? {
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
        let mut policy = policy.to_vec();
        if !problem.as_ref().is_some_and(is_about_freshness) {
            policy.retain(|axiom| !matches!(&axiom.demand, Demand::Has((kind, _)) if kind.is_unique()));
        }
        match (problem, target.claim()) {
            (Some(problem), _) => Ok(self.follows(&policy, problem.clone())? && !self.follows(&[], problem)?),
            (None, Some(_)) => Ok(false),
            (None, None) => {
                let decision =
                    target.under(&self.rules(&policy)).decide(self.inputs, Known::ScenarioHappens)?;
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
