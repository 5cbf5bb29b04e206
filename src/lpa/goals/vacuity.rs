//! Whether a goal holds only because nothing can happen.

use super::decision::{Doubt, Example, Impossibility, Possibility, Premise};
use super::question::Question;
use super::scenario::Scenario;
use crate::base::{Error, ErrorKind, Result, StopReason};
use crate::finder::Status;
use crate::lpa::outcome::Analysis;
use crate::lpa::search::attempts::PosedTheory;
use crate::lpa::spec::{SearchSpec, Wanted};
use crate::lpa::theory::rewrite::{drop_strands, free_listeners};
use crate::lpa::theory::writer::Writer;
use crate::protocol::{Fact, Homomorphism, Image, Skeleton, Sort};
use crate::shapes::without_strands;
use std::sync::Arc;

impl Scenario<'_> {
    /// What must be able to happen for the goal to say anything.
    pub fn premise(&self, question: &Question) -> Premise {
        if question.denies_scenario && !self.has_listeners() { Premise::Policy } else { Premise::Scenario }
    }

    fn has_listeners(&self) -> bool {
        match (self.spec().view, &self.theory) {
            (Some(view), _) => view.strands.iter().any(|strand| strand.role().is_listener()),
            (None, Some(posed)) => {
                free_listeners(&Writer::new(&posed.setting.vocabulary, &mut posed.theory.clone()))
            }
            (None, None) => false,
        }
    }

    /// Looks for one execution of the premise. It searches only the first time that it is asked.
    pub fn example(&self, premise: Premise) -> Result<Example> {
        if let Some((_, example)) = self.examples.borrow().iter().find(|(known, _)| *known == premise) {
            return Ok(example.clone());
        }
        let search = self.search_for_example(premise)?;
        let example = Example { possibility: possibility(premise, &search), search: Arc::new(search) };
        self.examples.borrow_mut().push((premise, example.clone()));
        Ok(example)
    }

    fn search_for_example(&self, premise: Premise) -> Result<Analysis> {
        let whole = self.spec();
        log::info!(
            "problem {}: looking for any execution, to tell whether goals hold vacuously",
            whole.number
        );
        let view = whole.view.map(|view| match premise {
            Premise::Policy => Skeleton::new(view.protocol.clone(), Vec::new()),
            Premise::Scenario => without_listeners(view),
        });
        let spec = SearchSpec { view: view.as_ref(), wanted: Wanted::Example, ..whole };
        let mut search = self.search(spec, self.theory_of(premise, spec).as_ref())?;
        // What is left of the scenario may order a strand that no longer has a role. That is no fault of the input.
        if matches!(&search.status, Status::Stopped(error) if error.kind() == ErrorKind::Input) {
            search.status = Status::Stopped(Error::limit("the search met a strand with no role"));
        }
        self.note_fault(&search.status);
        if search.is_impossible() && premise == Premise::Scenario {
            search.arguments = self.arguments(spec, &search);
        }
        match search.has_realized() {
            true => search.open.clear(),
            false => search.keep_largest_open(),
        }
        Ok(search)
    }

    /// With nothing to name in a conflict there is none: the analyzer alone can tell, and stops at its first shape.
    fn theory_of(&self, premise: Premise, spec: SearchSpec) -> Option<PosedTheory<'_>> {
        let whole = self.theory.as_ref()?;
        let has_rules = spec.protocol.rules.iter().any(|rule| !rule.is_built_in());
        if !whole.setting.has_policy && !has_rules && spec.view.is_some() {
            return None;
        }
        let mut posed = PosedTheory { wants_conflict: true, ..whole.clone() };
        let setting = &whole.setting;
        match (spec.view, premise) {
            (Some(view), _) => (posed.theory, posed.constants) = setting.pose(Some((view, spec.span))),
            (None, Premise::Policy) => {
                let named: Vec<_> = setting.named_strands.iter().map(|named| named.0).collect();
                drop_strands(&Writer::new(&setting.vocabulary, &mut posed.theory), &named);
                posed.constants.strands.clear();
            }
            (None, Premise::Scenario) => {
                _ = free_listeners(&Writer::new(&setting.vocabulary, &mut posed.theory))
            }
        }
        Some(posed)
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

/// What the search for an example has shown.
fn possibility(premise: Premise, search: &Analysis) -> Possibility {
    if search.has_realized() {
        return Possibility::Happens;
    }
    if search.is_impossible() {
        let summary = match premise {
            Premise::Policy => "the policy allows no execution at all",
            Premise::Scenario => "the scenario cannot happen, with or without listeners",
        };
        return Possibility::Impossible(Impossibility {
            summary: summary.into(),
            conflict: search.conflict.iter().map(|origin| format!("in conflict: {origin}")).collect(),
            arguments: search.arguments.clone(),
        });
    }
    let subject = match premise {
        Premise::Policy => "the policy",
        Premise::Scenario => "the scenario",
    };
    Possibility::Unsettled(match &search.status {
        Status::Stopped(stop) => Doubt {
            summary: format!("no execution of {subject} was found before {}", stop.message()),
            stop: stop.clone(),
        },
        Status::Complete | Status::Counted => {
            let summary = format!("no whole execution of {subject} was found");
            let is_bounded = search.executions.is_empty();
            let reason = if is_bounded { StopReason::Bounds } else { StopReason::UnsolvedReception };
            Doubt { stop: Error::stopped(reason, &summary), summary }
        }
    })
}
