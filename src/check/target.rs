//! What is to get a verdict: a goal that the user has stated, or a standard claim.

use super::claims::{Claim, Claimed};
use super::posing::ClaimPoser;
use super::sentences::with_rules;
use crate::base::Result;
use crate::lpa::{
    Decision, Example, Inputs, Known, NumberedProblem, Premise, Question, Scenario, Verdict, decide,
};
use crate::protocol::{Formula, Protocol};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub(crate) struct Target {
    pub name: String,
    pub expected: Verdict,
    pub protocol: Arc<Protocol>,
    pub kind: TargetKind,
}

#[derive(Clone, Debug)]
pub(crate) enum TargetKind {
    /// One of a problem's `defgoal` sentences or, counting on from those, of the goal files' assertions.
    Goal {
        problem: usize,
        position: usize,
    },
    /// That the problem's scenario can happen.
    Reachable {
        problem: usize,
    },
    Claim(Claim),
}

impl Target {
    pub fn claim(&self) -> Option<&Claim> {
        if let TargetKind::Claim(claim) = &self.kind { Some(claim) } else { None }
    }

    pub fn problem(&self) -> Option<usize> {
        match self.kind {
            TargetKind::Goal { problem, .. } | TargetKind::Reachable { problem } => Some(problem),
            TargetKind::Claim(_) => None,
        }
    }

    /// Whether it asks for an execution, and not that all of them be right.
    pub fn is_runs(&self) -> bool {
        matches!(
            self.kind,
            TargetKind::Reachable { .. } | TargetKind::Claim(Claim { kind: Claimed::Runs, .. })
        )
    }

    /// Whether it strengthens the claim before it.
    pub fn is_stronger(&self) -> bool {
        self.claim().is_some_and(|claim| claim.is_after_weaker)
    }

    /// The claim that it strengthens, if there is one.
    pub fn weaker(&self) -> Option<Target> {
        Some(Target { kind: TargetKind::Claim(self.claim()?.weaker()?), ..self.clone() })
    }

    /// The same, about a protocol with some more rules.
    pub fn under(&self, rules: &[Formula]) -> Target {
        Target { protocol: with_rules(&self.protocol, rules), ..self.clone() }
    }

    /// Puts it to [`decide`]. Whether a claim is vacuous is left to its role's `runs`, whatever is known.
    pub fn decide(&self, inputs: Inputs, known: Known) -> Result<Decision> {
        match &self.kind {
            TargetKind::Goal { problem, position } => {
                let scenario = self.scenario(inputs, *problem)?;
                decide(&scenario, &scenario.questions()[*position], known)
            }
            TargetKind::Reachable { .. } => unreachable!("`Reachable` asks for an example"),
            TargetKind::Claim(claim) => {
                let poser = self.poser(inputs);
                let weaker = claim.weaker().map(|weaker| poser.decide(&weaker, None)).transpose()?;
                poser.decide(claim, weaker.as_ref())
            }
        }
    }

    /// Gives `work` each goal that must hold for it to, and searches for nothing.
    pub fn for_each_question(
        &self,
        inputs: Inputs,
        mut work: impl FnMut(&Scenario, &Question) -> Result<()>,
    ) -> Result<()> {
        match &self.kind {
            TargetKind::Goal { problem, position } => {
                let scenario = self.scenario(inputs, *problem)?;
                work(&scenario, &scenario.questions()[*position])
            }
            TargetKind::Reachable { .. } => unreachable!("`Reachable` asks for an example"),
            TargetKind::Claim(claim) => self.poser(inputs).for_each_question(claim, work),
        }
    }

    /// Looks for what must be able to happen for it to say anything.
    pub fn example(&self, inputs: Inputs) -> Result<Example> {
        match &self.kind {
            TargetKind::Goal { problem, position } => {
                let scenario = self.scenario(inputs, *problem)?;
                scenario.example(scenario.premise(&scenario.questions()[*position]))
            }
            TargetKind::Reachable { problem } => self.scenario(inputs, *problem)?.example(Premise::Scenario),
            TargetKind::Claim(claim) => self.poser(inputs).example(claim),
        }
    }

    pub(super) fn poser<'a>(&'a self, inputs: Inputs<'a>) -> ClaimPoser<'a> {
        ClaimPoser { inputs, protocol: &self.protocol, name: &self.name }
    }

    fn scenario<'a>(&self, inputs: Inputs<'a>, number: usize) -> Result<Scenario<'a>> {
        let mut problem = inputs.file.problems.get(number - 1).cloned();
        if let Some(problem) = &mut problem {
            problem.view.protocol = self.protocol.clone();
        }
        Scenario::new(inputs, NumberedProblem { number, problem: problem.as_ref(), protocol: &self.protocol })
    }
}
