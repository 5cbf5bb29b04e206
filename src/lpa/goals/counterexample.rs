//! Looks for an execution in which a goal fails. The goal holds only if a search of every size of model finds none.

use super::decision::{Answer, Assurance, Counterexample, Decision};
use super::question::Question;
use super::restate;
use super::scenario::Scenario;
use crate::base::{Error, Result, StopReason};
use crate::finder::Status;
use crate::logic::{Evaluator, Meter};
use crate::lpa::options::LpaOptions;
use crate::lpa::outcome::{Analysis, Execution};
use crate::lpa::readback::checked::failed_check;
use crate::lpa::search::attempts::PosedTheory;
use crate::lpa::spec::{SearchSpec, Wanted};
use crate::lpa::theory::axioms::every_node_has_a_role;
use crate::lpa::theory::listeners::{names_listener, pass_over_listeners};
use crate::lpa::theory::writer::Writer;
use crate::protocol::{Breach, PosedGoal};
use crate::reference::{Run, Truth};
use std::sync::Arc;

impl Scenario<'_> {
    /// Holds, fails or open. It searches only the first time that it is asked.
    pub(in crate::lpa) fn search_for_counterexample(&self, question: &Question) -> Result<Decision> {
        if let Some(decision) = question.own_search.get() {
            return Ok(decision.clone());
        }
        log::info!("problem {}: looking for a counterexample to {}", self.spec().number, question.name);
        let denied = self.theory.as_ref().map(|theory| with_goal_denied(theory, question));
        let mut decision = self.search_under(denied.as_ref(), question)?;

        // `lpa` has a theory even with no policy. It then decides at least what `check` does with none.
        let is_theory_optional = question.defgoal.is_some() && denied.is_some() && !self.has_policy();
        if is_theory_optional && matches!(decision.answer, Answer::Open(_)) {
            let alone = self.search_under(None, question)?;
            if !matches!(alone.answer, Answer::Open(_)) {
                decision = alone;
            } else {
                decision.no_attack_up_to = alone.no_attack_up_to;
                decision.assume(&alone.assumes);
            }
        }
        Ok(question.own_search.get_or_init(|| decision).clone())
    }

    /// The analyzer alone, for no more than so many steps. Unless they ran out, that is the goal's own search.
    pub(super) fn search_briefly(&self, question: &Question, steps: usize) -> Result<Decision> {
        let options = LpaOptions { step_limit: Some(steps), ..self.spec().options.clone() };
        let decision = self.search_with(&options, None, question)?;
        if decision.answer.stop_reason() != Some(StopReason::StepLimit) {
            question.own_search.get_or_init(|| decision.clone());
        }
        Ok(decision)
    }

    pub(super) fn has_policy(&self) -> bool {
        self.theory.as_ref().is_some_and(|theory| theory.setting.has_policy)
    }

    fn search_under(&self, denied: Option<&PosedTheory>, question: &Question) -> Result<Decision> {
        self.search_with(self.spec().options, denied, question)
    }

    fn search_with(
        &self,
        options: &LpaOptions,
        denied: Option<&PosedTheory>,
        question: &Question,
    ) -> Result<Decision> {
        let goals_sat = question.defgoal.as_slice();
        let spec = SearchSpec { goals_sat, wanted: Wanted::Example, options, ..self.spec() };
        let mut search = self.search(spec, denied)?;
        let mut answer = self.judge(question, &search).unwrap_or_else(|error| {
            search.status = Status::Stopped(error.clone());
            Answer::Open(error)
        });
        self.note_fault(&search.status);
        match &mut answer {
            Answer::Fails(found) => found.listed_as = None,
            Answer::Holds(_) if spec.options.finder.explain => {
                search.arguments = self.arguments(spec, &search)
            }
            _ => {}
        }
        match answer {
            Answer::Open(_) => search.keep_largest_open(),
            _ => search.open.clear(),
        }
        let no_attack_up_to = self.strands_without_attack(question, &search);
        Ok(Decision { no_attack_up_to, ..Decision::new(answer, Arc::new(search)) })
    }

    /// How many strands a search that met a limit has dealt with, if that is at least as many as the scenario has.
    fn strands_without_attack(&self, question: &Question, search: &Analysis) -> Option<usize> {
        let posed = search.view.strands.iter().filter(|strand| !strand.role().is_listener()).count();
        let covered = search.covered_strands.filter(|&covered| covered >= posed.max(1))?;
        let holds = |execution| matches!(self.failure(question, execution), Ok(None));
        search.executions.iter().all(holds).then_some(covered)
    }

    /// What the scenario's minimal executions say of a goal: holds, fails or open.
    pub(super) fn judge_by_listing(&self, question: &Question, listing: &Arc<Analysis>) -> Decision {
        // A stand-in or a witness has facts that nothing forces, so a sentence that holds in it may yet fail elsewhere.
        let lists_witnesses = self.has_policy() && self.spec().is_about_skeletons();
        let is_decisive = question.is_positive && !listing.coverage.has_stand_ins && !lists_witnesses;
        let answer = match self.judge(question, listing) {
            Ok(Answer::Holds(_)) if !is_decisive => {
                Answer::Open(Error::limit("the listed executions do not decide it"))
            }
            Ok(answer) => answer,
            Err(error) => Answer::Open(error),
        };
        Decision::new(answer, listing.clone())
    }

    /// Judges a goal by the executions of a search in which any counterexample would show.
    pub(super) fn judge(&self, question: &Question, search: &Analysis) -> Result<Answer> {
        let mut fails_unrealized = false;
        let mut first_error = None;
        for (position, execution) in search.executions.iter().enumerate() {
            match self.failure(question, execution) {
                Ok(None) => {}
                Ok(Some(details)) if execution.skeleton().is_realized() => {
                    let breaches = self.breaches(question, execution);
                    let execution = Execution { breaches, ..execution.clone() };
                    let found = Counterexample { execution, details, listed_as: Some(position) };
                    return Ok(Answer::Fails(Box::new(found)));
                }
                Ok(Some(_)) => fails_unrealized = true,
                // A later execution may still be a counterexample.
                Err(error) => {
                    self.note_fault(&Status::Stopped(error.clone()));
                    first_error.get_or_insert(error);
                }
            }
        }
        if let Some(error) = first_error {
            return Err(error);
        }
        let open = |reason, message| Answer::Open(Error::stopped(reason, message));
        Ok(match &search.status {
            Status::Stopped(error) => Answer::Open(error.clone()),
            _ if fails_unrealized => {
                open(StopReason::UnsolvedReception, "it fails only where a reception was left unsolved")
            }
            Status::Counted => open(StopReason::Count, "the search stopped at the count that was asked for"),
            Status::Complete if !search.coverage.every_size => open(
                StopReason::Bounds,
                "it has no counterexample within the bounds, but larger models were not searched",
            ),
            Status::Complete => Answer::Holds(Assurance::default()),
        })
    }

    fn breaches(&self, question: &Question, Execution { image, .. }: &Execution) -> Vec<Breach> {
        let control = self.spec().grace;
        match (&question.defgoal, &self.theory, &question.sentence) {
            (Some(goal), ..) => goal.breaches(image, control),
            (None, Some(theory), Some(sentence)) => restate::breaches(theory, sentence, image, control),
            _ => Vec::new(),
        }
    }

    /// The parts of a goal that fail in an execution, if it fails there.
    fn failure(&self, question: &Question, execution: &Execution) -> Result<Option<Vec<String>>> {
        // A joint model also has the policy's assumptions about values that no strand mentions.
        if let (Some(posed), Some(sentence), Some(model)) =
            (&self.theory, &question.sentence, execution.sketched_model.as_ref().or(execution.model.as_ref()))
        {
            let mut meter = Meter::new(self.spec().grace);
            if Evaluator::new(model, &posed.theory.syntax).holds(sentence.formula, &mut meter)? {
                return Ok(None);
            }
        }
        match &question.defgoal {
            Some(goal) => self.defgoal_failure(goal, execution),
            None => Ok(Some(question.sentence.iter().map(|sentence| sentence.origin.to_string()).collect())),
        }
    }

    /// The goal checker and the reference must agree. Any joint model has already been seen to falsify the goal.
    fn defgoal_failure(&self, goal: &PosedGoal, execution: &Execution) -> Result<Option<Vec<String>>> {
        let SearchSpec { protocol, grace: control, .. } = self.spec();
        let image = &execution.image;
        let failure = goal.failure((&image.skeleton, &image.skeleton.precedence()), &image.map, control)?;
        let run = Run::of(&image.skeleton);
        let truth = Truth::new(&run, &[]);
        let mut is_true = true;
        for instance in goal.instances_under(&image.map) {
            is_true &= truth.satisfies(&goal.formula, &instance, control)?;
        }
        // A model may lack a product, and has only one of the ways in which a strand fits another role.
        let may_lack_witness = || {
            goal.formula.has_products()
                || protocol.roles.iter().any(|role| protocol.ambiguous_height(role) > 0)
        };
        let checker_disagrees = is_true != failure.is_none();
        let model_disagrees = is_true && execution.model.is_some() && !may_lack_witness();
        if checker_disagrees || model_disagrees {
            return Err(failed_check(format!("it does not bear out the verdict on {}", goal.formula.name)));
        }
        Ok(failure.map(|failure| match failure.missing.is_empty() {
            true => vec!["(false)".to_string()],
            false => failure.missing.iter().map(|atom| atom.doc().to_string()).collect(),
        }))
    }
}

/// The theory whose models are the goal's counterexamples.
fn with_goal_denied<'a>(posed: &PosedTheory<'a>, question: &Question) -> PosedTheory<'a> {
    let mut denied = posed.clone();
    if let Some(sentence) = &question.sentence {
        let writer = Writer::new(&denied.setting.vocabulary, &mut denied.theory);
        if question.defgoal.is_none() && names_listener(&writer, sentence.formula) {
            pass_over_listeners(&writer);
        }
        let negation = denied.theory.syntax.not(sentence.formula);
        denied.theory.assert(negation, sentence.origin.clone());
    }
    if question.defgoal.is_none() {
        every_node_has_a_role(&Writer::new(&denied.setting.vocabulary, &mut denied.theory));
        denied.can_prune = true;
    }
    denied
}
