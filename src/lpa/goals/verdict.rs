//! Verdicts. A goal is achieved only if a search that covered every size of model found no counterexample.

use super::question::Question;
use super::restate;
use crate::base::{Error, Result};
use crate::finder::Status;
use crate::logic::{Evaluator, Meter};
use crate::lpa::outcome::{Analysis, Execution, Goal, Verdict};
use crate::lpa::readback::checked::failed_check;
use crate::lpa::search::attempts::Posed;
use crate::lpa::task::{Extent, Task};
use crate::lpa::theory::axioms::every_node_has_a_role;
use crate::lpa::theory::writer::Writer;
use crate::protocol::Breach;
use crate::reference::{Run, Truth};

/// One problem, with the means to search it: the loop under a theory, or else the analyzer alone.
#[derive(Clone, Copy)]
pub(in crate::lpa) struct Inquiry<'a> {
    pub task: Task<'a>,
    pub posed: Option<&'a Posed<'a>>,
}

impl Inquiry<'_> {
    pub fn search(&self) -> Result<Analysis> {
        match (self.posed, self.task.view) {
            (Some(posed), _) => posed.joint_models(self.task),
            (None, Some(view)) => Ok(self.task.shapes(view)),
            (None, None) => Err(Error::input("there is no scenario to analyse")),
        }
    }

    /// Decides a goal by a search for an execution in which it fails. That search comes with it.
    pub fn decide(&self, question: &Question) -> Result<(Goal, Analysis)> {
        log::info!("problem {}: looking for a counterexample to {}", self.task.number, question.name);
        let task = Task { goals_sat: question.defgoal.as_slice(), extent: Extent::Example, ..self.task };
        let mut posed = self.posed.cloned();
        if let (Some(posed), Some(sentence)) = (&mut posed, &question.sentence) {
            let negation = posed.theory.syntax.not(sentence.formula);
            posed.theory.assert(negation, sentence.origin.clone());
            posed.wants_conflict = false;
            if question.defgoal.is_none() {
                every_node_has_a_role(&Writer::new(&posed.setting.vocabulary, &mut posed.theory));
                posed.can_prune = true;
            }
        }
        let mut search = Inquiry { task, posed: posed.as_ref() }.search()?;
        Ok((Goal { listed_as: None, ..self.judge(question, &mut search, true) }, search))
    }

    /// Judges a goal by the executions of a search. `is_decisive` says that any counterexample would show there.
    pub fn judge(&self, question: &Question, analysis: &mut Analysis, is_decisive: bool) -> Goal {
        let mut doubt = match &analysis.status {
            Status::Stopped(error) => Some(error.message().to_string()),
            Status::Counted => Some("the search stopped at the count that was asked for".into()),
            _ if !analysis.coverage.every_size => {
                Some("it has no counterexample within the bounds, but larger models were not searched".into())
            }
            _ => (!is_decisive).then(|| "the listed executions do not decide it".into()),
        };
        for (position, execution) in analysis.executions.iter().enumerate() {
            match self.failure(question, execution) {
                Ok(None) => {}
                Ok(Some(details)) if execution.skeleton().is_realized() => {
                    let breaches = self.breaches(question, execution);
                    let counterexample = Some(Execution { breaches, ..execution.clone() });
                    let listed_as = Some(position);
                    return Goal {
                        counterexample,
                        listed_as,
                        ..Goal::new(&question.name, Verdict::Violated, details)
                    };
                }
                Ok(Some(_)) => doubt = Some("it fails only where a reception was left unsolved".into()),
                Err(error) => {
                    doubt = Some(error.message().to_string());
                    analysis.status = Status::Stopped(error);
                }
            }
        }
        let verdict = if doubt.is_some() { Verdict::Unknown } else { Verdict::Achieved };
        Goal::new(&question.name, verdict, Vec::from_iter(doubt))
    }

    fn breaches(&self, question: &Question, Execution { image, .. }: &Execution) -> Vec<Breach> {
        match (&question.defgoal, self.posed.zip(question.sentence.as_ref())) {
            (Some(goal), _) => goal.breaches(image, self.task.grace),
            (None, Some((posed, sentence))) => restate::breaches(posed, sentence, image, self.task.grace),
            (None, None) => Vec::new(),
        }
    }

    /// The parts of a goal that fail in an execution, if it fails there.
    fn failure(&self, question: &Question, execution: &Execution) -> Result<Option<Vec<String>>> {
        let image = &execution.image;
        let control = self.task.grace;
        // A joint model also has the policy's assumptions about values that no strand mentions.
        if let (Some(posed), Some(sentence), Some(model)) = (self.posed, &question.sentence, &execution.model)
            && Evaluator::new(model, &posed.theory.syntax)
                .holds(sentence.formula, &mut Meter::new(control))?
        {
            return Ok(None);
        }
        let Some(goal) = &question.defgoal else {
            return Ok(Some(question.sentence.iter().map(|sentence| sentence.origin.to_string()).collect()));
        };
        let failure = goal.failure((&image.skeleton, &image.skeleton.precedence()), &image.map, control)?;
        let run = Run::of(&image.skeleton);
        let truth = Truth::new(&run, &[]);
        let mut holds =
            goal.instances_under(&image.map).map(|at| truth.satisfies(&goal.formula, &at, control));
        let is_true = holds.try_fold(true, |so_far, holds| holds.map(|holds| so_far && holds))?;
        // A model may lack a product, and has only one of the ways in which a strand fits another role.
        let protocol = self.task.protocol;
        let may_lack_witness = || {
            goal.formula.has_products()
                || protocol.roles.iter().any(|role| protocol.ambiguous_height(role) > 0)
        };
        if is_true != failure.is_none() || is_true && execution.model.is_some() && !may_lack_witness() {
            return Err(failed_check(format!("it does not bear out the verdict on {}", question.name)));
        }
        Ok(failure.map(|failure| match failure.missing.is_empty() {
            true => vec!["(false)".to_string()],
            false => failure.missing.iter().map(|atom| atom.doc().to_string()).collect(),
        }))
    }
}
