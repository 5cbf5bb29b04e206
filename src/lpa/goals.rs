//! Verdicts. A goal is achieved only if a search that covered every size of model found no counterexample.

use super::axioms::every_node_has_a_role;
use super::outcome::{Analysis, Execution, Goal, Verdict};
use super::scenario::Constants;
use super::task::Task;
use super::writer::Writer;
use crate::base::{Error, ErrorKind, Result};
use crate::finder::Status;
use crate::logic::{Assertion, Evaluator, Formula, FormulaId, Meter, Model, Syntax, Term, TermId, Theory};
use crate::protocol::{self, Atom};
use rustc_hash::FxHashSet;

/// Judges a goal by the executions of a search. `failure` gives the parts that fail in one, if any do.
fn judge(
    name: String,
    analysis: &Analysis,
    mut failure: impl FnMut(&Execution) -> Result<Option<Vec<String>>>,
) -> Goal {
    let mut goal = Goal {
        name,
        verdict: Verdict::Unknown,
        is_vacuous: false,
        counterexample: None,
        listed_as: None,
        details: Vec::new(),
    };
    let mut doubt = match &analysis.status {
        Status::Stopped(error) => Some(error.message().to_string()),
        Status::Counted => Some("the search stopped at the count that was asked for".into()),
        _ => (!analysis.coverage.every_size).then(|| {
            "it has no counterexample within the bounds, but larger models were not searched".into()
        }),
    };
    for (position, execution) in analysis.executions.iter().enumerate() {
        match failure(execution) {
            Ok(None) => {}
            Ok(Some(details)) if execution.skeleton().is_realized() => {
                let counterexample = Some(execution.clone());
                return Goal {
                    verdict: Verdict::Violated,
                    counterexample,
                    listed_as: Some(position),
                    details,
                    ..goal
                };
            }
            Ok(Some(_)) => {
                doubt = Some("it fails only where a reception of priority 0 was left unsolved".into())
            }
            Err(error) => doubt = Some(error.message().to_string()),
        }
    }
    match doubt {
        Some(reason) => goal.details.push(reason),
        None => (goal.verdict, goal.is_vacuous) = (Verdict::Achieved, analysis.executions.is_empty()),
    }
    goal
}

/// A `defgoal`'s conclusion is positive-existential, so the minimal executions decide it.
/// `holds_beyond` says whether one that fails in an execution's skeleton holds in its joint model.
pub(super) fn judge_defgoals(
    analysis: &mut Analysis,
    mut holds_beyond: impl FnMut(&protocol::Formula, &Model) -> Result<bool>,
) {
    let goals = analysis.defgoals.iter().map(|formula| {
        let missing = |atoms: Vec<Atom>| match atoms.is_empty() {
            true => vec!["(false)".to_string()],
            false => atoms.iter().map(|atom| atom.doc().to_string()).collect(),
        };
        let goal = judge(formula.name.to_string(), analysis, |e| {
            let Some(failure) = e.skeleton().failure(formula) else { return Ok(None) };
            match e.model.as_ref().map_or(Ok(false), |model| holds_beyond(formula, model))? {
                false => Ok(Some(missing(failure.missing))),
                true if analysis.coverage.has_stand_ins => {
                    Err(Error::limit("it holds only by values of a stand-in, which nothing may force"))
                }
                true => Ok(None),
            }
        });
        // That the scenario cannot happen is just what a goal that concludes `(false)` claims.
        Goal { is_vacuous: goal.is_vacuous && !formula.cases.is_empty(), ..goal }
    });
    analysis.goals = goals.collect();
}

impl Task<'_> {
    /// A joint model also has the policy's assumptions about values that no strand mentions.
    pub fn judge_defgoals(&self, analysis: &mut Analysis, theory: &mut Theory) {
        let mut meter = Meter::new(&self.options.finder.control);
        judge_defgoals(analysis, |goal, model| {
            let sentence = Writer::new(&self.setting.vocabulary, theory).rule(goal);
            Evaluator::new(model, &theory.syntax).holds(sentence, &mut meter)
        });
    }

    /// Decides a sentence of a goal file. Minimal models decide one that homomorphisms preserve. For any
    /// other, a joint model of its negation is sought: that is a counterexample, and none means there is none.
    pub fn judge_sentence(
        &self,
        sentence: &Assertion,
        name: String,
        theory: &Theory,
        constants: &Constants,
        analysis: &mut Analysis,
    ) -> Result<Goal> {
        let mut meter = Meter::new(&self.options.finder.control);
        let mut failure = |execution: &Execution| {
            let holds = execution
                .model
                .as_ref()
                .map(|model| Evaluator::new(model, &theory.syntax).holds(sentence.formula, &mut meter));
            Ok((holds.transpose()? == Some(false)).then(|| vec![sentence.origin.to_string()]))
        };
        let goal = judge(name.clone(), analysis, &mut failure);
        // A stand-in has facts that nothing forces, so a sentence that holds in it may yet fail elsewhere.
        let is_decided = is_positive(sentence.formula, &theory.syntax) && !analysis.coverage.has_stand_ins;
        let cannot_go_on =
            matches!(&analysis.status, Status::Stopped(error) if error.kind() != ErrorKind::Limit);
        if goal.verdict == Verdict::Violated || goal.is_vacuous || cannot_go_on || is_decided {
            return Ok(goal);
        }
        log::info!("problem {}: looking for a counterexample to {name}", self.number);
        let mut negated = theory.clone();
        let negation = negated.syntax.not(sentence.formula);
        negated.assert(negation, sentence.origin.clone());
        every_node_has_a_role(&Writer::new(&self.setting.vocabulary, &mut negated));
        let search = self.joint_models(negated, constants, Some(1))?;
        analysis.stats.checks += search.stats.checks;
        let second = judge(name, &search, &mut failure);
        // After a limit or an `unknown`, the second search may still refute a goal, but it proves none.
        if second.verdict == Verdict::Achieved && matches!(analysis.status, Status::Stopped(_)) {
            return Ok(goal);
        }
        let goal = Goal { is_vacuous: false, listed_as: None, ..second };
        // A limit or a fault here cuts the run short, as one in the main search does.
        if let (Status::Stopped(_), Verdict::Unknown, Status::Complete | Status::Counted) =
            (&search.status, goal.verdict, &analysis.status)
        {
            analysis.status = search.status;
        }
        Ok(goal)
    }
}

/// Whether a sentence is positive-existential as written.
fn is_positive(sentence: FormulaId, syntax: &Syntax) -> bool {
    let (mut formulas, mut terms) = (vec![(sentence, true)], Vec::<TermId>::new());
    let (mut seen_formulas, mut seen_terms) = (FxHashSet::default(), FxHashSet::default());
    while let Some((id, positive)) = formulas.pop() {
        match (syntax.formula(id), positive) {
            _ if !seen_formulas.insert((id, positive)) => {}
            (Formula::Not(inner), _) => formulas.push((*inner, !positive)),
            (Formula::And(parts) | Formula::Or(parts), _) => {
                formulas.extend(parts.iter().map(|&part| (part, positive)))
            }
            (Formula::Exists(_, body), true) | (Formula::Forall(_, body), false) => {
                formulas.push((*body, positive))
            }
            (Formula::Pred(_, arguments), true) | (Formula::Distinct(arguments), false) => {
                terms.extend(arguments.iter())
            }
            (Formula::Eq(left, right), true) => terms.extend([*left, *right]),
            _ => return false,
        }
    }
    while let Some(id) = terms.pop() {
        match syntax.term(id) {
            Term::Ite(..) => return false,
            Term::App(_, arguments) if seen_terms.insert(id) => terms.extend(arguments.iter()),
            _ => {}
        }
    }
    true
}
