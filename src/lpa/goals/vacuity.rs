//! Whether a goal holds only because nothing can happen.

use super::question::Question;
use super::verdict::Inquiry;
use crate::base::{Error, ErrorKind, Result};
use crate::finder::Status;
use crate::lpa::outcome::{Analysis, Goal};
use crate::lpa::task::{Extent, Task};
use crate::lpa::theory::rewrite::{drop_strands, free_listeners};
use crate::lpa::theory::writer::Writer;
use crate::protocol::{Fact, Homomorphism, Image, Skeleton, Sort};
use crate::shapes::without_strands;

/// What must be able to happen for a goal to say anything.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::lpa) enum Premise {
    /// The scenario, without its listeners. That the adversary hears nothing is what secrecy claims.
    Scenario,
    /// Anything at all. That the scenario cannot happen is what such a goal claims.
    Policy,
}

impl Inquiry<'_> {
    pub fn premise(&self, question: &Question) -> Premise {
        let has_listeners = match (self.task.view, self.posed) {
            (Some(view), _) => view.strands.iter().any(|strand| strand.role().is_listener()),
            (None, posed) => posed.is_some_and(|posed| {
                free_listeners(&Writer::new(&posed.setting.vocabulary, &mut posed.theory.clone()))
            }),
        };
        if question.denies_scenario && !has_listeners { Premise::Policy } else { Premise::Scenario }
    }

    /// Looks for one execution of the premise.
    pub fn example(&self, premise: Premise) -> Result<Analysis> {
        log::info!(
            "problem {}: looking for any execution, to tell whether goals hold vacuously",
            self.task.number
        );
        let view = self.task.view.map(|view| match premise {
            Premise::Policy => Skeleton::new(view.protocol.clone(), Vec::new()),
            Premise::Scenario => without_listeners(view),
        });
        let task = Task { view: view.as_ref(), goals_sat: &[], extent: Extent::Example, ..self.task };
        // With nothing to name in a conflict, the analyzer alone can tell, and can stop at its first shape.
        let has_rules = task.protocol.rules.iter().any(|rule| !rule.is_built_in());
        let needs_theory = |posed: &&crate::lpa::search::attempts::Posed| {
            posed.setting.has_policy || has_rules || view.is_none()
        };
        let mut posed = self.posed.filter(needs_theory).cloned();
        if let Some(posed) = &mut posed {
            posed.wants_conflict = true;
            if view.is_some() {
                (posed.theory, posed.constants) =
                    posed.setting.pose(view.as_ref().map(|view| (view, task.span)));
            } else if premise == Premise::Policy {
                let named: Vec<_> = posed.setting.named_strands.iter().map(|named| named.0).collect();
                drop_strands(&Writer::new(&posed.setting.vocabulary, &mut posed.theory), &named);
                posed.constants.strands.clear();
            } else {
                free_listeners(&Writer::new(&posed.setting.vocabulary, &mut posed.theory));
            }
        }
        let inquiry = Inquiry { task, posed: posed.as_ref() };
        let mut example = inquiry.search()?;
        // What is left of the scenario may order a strand that no longer has a role. That is no fault of the input.
        if matches!(&example.status, Status::Stopped(error) if error.kind() == ErrorKind::Input) {
            example.status = Status::Stopped(Error::limit("the search met a strand with no role"));
        }
        if example.is_impossible() && premise == Premise::Scenario {
            example.arguments = inquiry.arguments(&example);
        }
        Ok(example)
    }
}

/// What is said of a value still holds if only a listener had it.
fn without_listeners(view: &Skeleton) -> Skeleton {
    let whole = Image { skeleton: view.clone(), map: Homomorphism::default() };
    let mut rest = without_strands(&whole, |strand| strand.role().is_listener()).skeleton;
    let is_about_values = |fact: &&Fact| fact.arguments.iter().all(|term| *term.sort() != Sort::Strd);
    let lost = view.facts.iter().filter(is_about_values).filter(|fact| !rest.facts.contains(fact));
    rest.facts.extend(lost.cloned().collect::<Vec<_>>());
    rest
}

impl Analysis {
    pub(in crate::lpa) fn has_realized(&self) -> bool {
        self.executions.iter().any(|execution| execution.skeleton().is_realized())
    }
}

impl Goal {
    /// Says what the search for an example of an achieved goal's premise has shown.
    pub(in crate::lpa) fn weigh(&mut self, premise: Premise, example: &Analysis) {
        if example.has_realized() {
            return;
        }
        (self.is_vacuous, self.arguments) = (example.is_impossible(), example.arguments.clone());
        self.may_be_vacuous = !self.is_vacuous;
        let subject = if premise == Premise::Policy { "the policy" } else { "the scenario" };
        self.details.push(match &example.status {
            _ if self.is_vacuous && premise == Premise::Policy => {
                "the policy allows no execution at all".into()
            }
            _ if self.is_vacuous => "the scenario cannot happen, with or without listeners".into(),
            Status::Stopped(error) => {
                format!("no execution of {subject} was found before {}", error.message())
            }
            _ => format!("no whole execution of {subject} was found"),
        });
        self.details.extend(example.conflict.iter().map(|origin| format!("in conflict: {origin}")));
    }
}
