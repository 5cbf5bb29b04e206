//! What a policy does: to the goals, to the roles, and to other policies.

use super::axiom::{Axiom, Demand};
use super::candidates::Attack;
use super::family::Offer;
use crate::base::{Error, ErrorKind, Result, Source};
use crate::check::{Claim, Kind, Subject, Target, Trial, named_keys, with_rules};
use crate::finder::Status;
use crate::lpa::{Assumed, Decision, Inputs, Verdict};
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
                let subject = Subject::Claim(Claim { role: role.clone(), safe, kind: Kind::Runs });
                let runs = Target {
                    name: "runs".into(),
                    expected: Verdict::Achieved,
                    protocol: protocol.clone(),
                    subject,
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
    fn note(&mut self, Decision { goal, search }: &Decision) -> Result<()> {
        self.inputs.options.finder.control.check()?;
        let doubt = match &search.status {
            Status::Stopped(error) if error.kind() != ErrorKind::Limit => return Err(error.clone()),
            Status::Stopped(error) => error.clone(),
            _ => Error::limit(goal.details.concat()),
        };
        self.doubt.get_or_insert(doubt);
        Ok(())
    }

    fn can_happen(&mut self, scenario: &Target, rules: &[Formula]) -> Result<bool> {
        let weight = Trial { inputs: self.inputs, rules }.weigh(scenario)?;
        if weight.goal.may_be_vacuous {
            self.note(&weight)?;
        }
        Ok(!weight.goal.is_vacuous && !weight.goal.may_be_vacuous)
    }

    pub fn fate(&mut self, policy: &[Axiom], goals: &[&Target]) -> Result<Fate> {
        let rules = self.rules(policy);
        for (at, goal) in goals.iter().enumerate() {
            let decision = Trial { inputs: self.inputs, rules: &rules }.decide(goal)?;
            if let Some(execution) = decision.goal.counterexample {
                return Ok(Fate::Violated(at, Box::new(execution.image)));
            } else if decision.goal.verdict != Verdict::Achieved {
                return self.note(&decision).map(|()| Fate::Unknown);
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
        let trial = Trial { inputs: Inputs { policy: &policy, ..inputs }, rules: &[] };
        let scenarios = self.scenarios.clone();
        let mut assumes = BTreeSet::new();
        let decisions = goals.iter().map(|goal| trial.decide(goal));
        for (at, decision) in
            decisions.chain(scenarios.iter().map(|scenario| trial.weigh(scenario))).enumerate()
        {
            let decision = decision?;
            if decision.goal.verdict == Verdict::Violated || decision.goal.is_vacuous {
                let fault = Error::tool("a policy that was found does not pass its proof, and is not listed");
                self.doubt = Some(fault.with_note("the fault is the solver's or Razor's"));
                return Ok(None);
            } else if decision.goal.verdict == Verdict::Unknown || decision.goal.may_be_vacuous {
                return self.note(&decision).map(|()| None);
            } else if at < goals.len() {
                assumes.extend(decision.search.assumes);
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
        match &target.subject {
            Subject::Goal { problem, position } => {
                Ok(self.inputs.file.problems.get(problem - 1).and_then(|own| {
                    Some(Problem { goals: vec![own.goals.get(*position)?.clone()], ..own.clone() })
                }))
            }
            Subject::Claim(claim @ Claim { kind: Kind::Secret(_) | Kind::Agree(_), .. }) => {
                let goal = claim.defgoal(self.protocol, &target.name, true);
                goal.map(|goal| Problem::of_goal(self.protocol, goal)).transpose()
            }
            Subject::Claim(_) => Ok(None),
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
                let Decision { goal, search } =
                    Trial { inputs: self.inputs, rules: &self.rules(&policy) }.decide(target)?;
                Ok(goal.verdict == Verdict::Achieved && search.sentences == 0)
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
