//! The goals of one problem, in the forms in which the searches need them.

use super::decision::Decision;
use crate::base::{Control, Result, Span};
use crate::logic::{Assertion, Formula, FormulaId, Origin, Term, TermId, Theory};
use crate::lpa::search::attempts::PosedTheory;
use crate::lpa::theory::writer::Writer;
use crate::protocol::{PosedGoal, Problem, ProtocolFile};
use rustc_hash::FxHashSet;
use std::cell::OnceCell;

pub(crate) struct Question {
    pub name: String,
    /// Unless it comes from a goal file.
    pub defgoal: Option<PosedGoal>,
    /// If there is a theory.
    pub sentence: Option<Assertion>,
    /// It only says that the scenario cannot happen.
    pub denies_scenario: bool,
    /// Homomorphisms preserve it, so minimal models decide it.
    pub is_positive: bool,
    /// The result of the search for a counterexample, once that has been made.
    pub(super) own_search: OnceCell<Decision>,
}

impl Question {
    pub fn place_in_goal_file(&self) -> Option<&Span> {
        let sentence = self.sentence.as_ref().filter(|_| self.defgoal.is_none())?;
        sentence.origin.span.as_ref()
    }
}

/// The problem's `defgoal` sentences, then those of the goal files.
pub(super) fn questions(
    file: &ProtocolFile,
    problem: Option<&Problem>,
    mut posed: Option<&mut PosedTheory>,
    control: &Control,
) -> Result<Vec<Question>> {
    let mut questions = Vec::new();
    if let Some(problem) = problem {
        for formula in &problem.goals {
            let goal = PosedGoal::new(formula, &problem.view, control)?;
            let sentence = posed.as_mut().map(|posed| Assertion {
                formula: Writer::new(&posed.setting.vocabulary, &mut posed.theory)
                    .goal(&goal, &posed.constants),
                origin: Origin::user(Some(format!("the failure of {}", formula.name)), &formula.span),
            });
            questions.push(Question {
                name: formula.name.to_string(),
                defgoal: Some(goal),
                sentence,
                denies_scenario: formula.cases.is_empty(),
                is_positive: true,
                own_search: OnceCell::new(),
            });
        }
    }
    let Some(posed) = posed else { return Ok(questions) };
    let numbered: usize = file.problems.iter().map(|problem| problem.goals.len()).sum();
    questions.extend(posed.setting.goals.iter().zip(numbered + 1..).map(|(sentence, number)| Question {
        name: sentence.origin.label.clone().unwrap_or_else(|| format!("goal-{number}")),
        defgoal: None,
        sentence: Some(sentence.clone()),
        denies_scenario: posed.theory.syntax.constant(sentence.formula) == Some(false),
        is_positive: is_positive(sentence.formula, &posed.theory),
        own_search: OnceCell::new(),
    }));
    posed.goals = questions.iter().flat_map(|question| &question.sentence).map(|goal| goal.formula).collect();
    Ok(questions)
}

/// Whether a sentence is positive-existential as written, and has no number: homomorphisms do not keep those.
fn is_positive(sentence: FormulaId, Theory { syntax, signature, .. }: &Theory) -> bool {
    let mut formulas = vec![(sentence, true)];
    let mut terms = Vec::<TermId>::new();
    let mut seen_formulas = FxHashSet::default();
    let mut seen_terms = FxHashSet::default();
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
            _ if signature.is_numeric(syntax.sort_of(id)) => return false,
            Term::Ite(..) => return false,
            Term::App(_, arguments) if seen_terms.insert(id) => terms.extend(arguments.iter()),
            _ => {}
        }
    }
    true
}
