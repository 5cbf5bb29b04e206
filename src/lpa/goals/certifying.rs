//! Proofs that change no verdict: that a list is complete, that was saved earlier, or that should not exist.

use super::decision::{Answer, Assurance, Decision};
use super::question::Question;
use super::scenario::Scenario;
use crate::base::{Error, Result};
use crate::finder::Status;
use crate::kernel::{self, Proof, Refusal, Rejection};
use crate::lpa::evidence::{Evidence, Proofs};
use crate::lpa::outcome::{Analysis, Execution};
use crate::protocol::{Formula, PosedGoal, shape_analysis_sentence};
use crate::prover::{Effort, Finding, Unproved, prove};
use std::cell::OnceCell;
use std::sync::Arc;

/// A refuted goal gets this much of the prover's time.
const CROSS_CHECK_STEPS: usize = 2_000;

impl Scenario<'_> {
    /// Wherever the point of view occurs, so does one of the executions. `None` if the theory states the scenario.
    pub fn sentence_of_list(&self, executions: &[Execution]) -> Option<Formula> {
        let images = executions.iter().map(|execution| &execution.image);
        Some(shape_analysis_sentence(self.spec().view?, images))
    }

    /// That sentence as a goal.
    pub fn question_of_list(&self, sentence: &Formula) -> Result<Question> {
        let spec = self.spec();
        let defgoal = spec.view.map(|view| PosedGoal::new(sentence, view, spec.grace)).transpose()?;
        Ok(Question {
            name: format!("the list of problem {}", spec.number),
            defgoal,
            sentence: None,
            denies_scenario: sentence.cases.is_empty(),
            is_positive: true,
            own_search: OnceCell::new(),
        })
    }

    /// If proofs were asked for, one that the list is complete. A run that the list lacks is the analyzer's fault.
    pub(in crate::lpa) fn evidence_for_list(&self, listing: &Arc<Analysis>) -> Evidence {
        if !matches!(self.spec().options.proofs, Some(Proofs::Try | Proofs::Require)) {
            return Evidence::NotSought;
        }
        let lacking = |stop| Evidence::Lacking(Unproved::Stopped(stop));
        if !listing.status.is_complete() || !listing.coverage.every_size {
            return lacking(Error::limit("the search did not cover every execution"));
        }
        let Some(sentence) = self.sentence_of_list(&listing.executions) else {
            return Evidence::Lacking(Unproved::Unsupported("a scenario that the theory states"));
        };
        let question = match self.question_of_list(&sentence) {
            Ok(question) => question,
            Err(stop) => return lacking(stop),
        };
        let decision =
            self.with_proof(&question, Decision::new(Answer::Holds(Assurance::default()), listing.clone()));
        let Answer::Fails(found) = decision.answer else { return decision.evidence };
        let fault = Error::tool("the prover found an execution that the analyzer's list lacks")
            .with_note(found.execution.skeleton().to_string());
        self.note_fault(&Status::Stopped(fault.clone()));
        lacking(fault)
    }

    /// Tries briefly to prove a goal that has a counterexample. To succeed is a fault of the kernel or of the reference.
    pub(super) fn cross_check(&self, question: &Question, decision: &mut Decision) {
        let (Answer::Fails(_), Some(goal)) = (&decision.answer, &question.defgoal) else { return };
        let spec = self.spec();
        let effort = Effort { most_steps: Some(CROSS_CHECK_STEPS), ..Effort::default() };
        if let Finding::Proved(_) =
            prove(spec.protocol, &goal.formula, &[], effort, &spec.options.finder.control)
        {
            let fault = Error::tool(format!("internal error: {} is both proved and refuted", question.name))
                .with_note("the fault is Razor's, and neither verdict can be trusted");
            self.note_fault(&Status::Stopped(fault.clone()));
            decision.answer = Answer::Open(fault);
        }
    }

    /// The kernel's word on a proof from anywhere. It searches for nothing.
    pub fn check_proof(&self, question: &Question, proof: &Proof) -> std::result::Result<(), Rejection> {
        let spec = self.spec();
        let goal = self.goal_to_prove(question);
        let control = &spec.options.finder.control;
        let Some(first) = proof.lemmas.first() else {
            return kernel::check(spec.protocol, &goal, proof, control, |_, _| {});
        };
        match self.policy_for_proofs(question) {
            Some((posed, solver)) => {
                kernel::check_under(&posed.policy, solver, spec.protocol, &goal, proof, control)
            }
            None => Err(Rejection { step: None, refusal: Refusal::Unfounded(first.name.clone()) }),
        }
    }
}
