//! The one way to a verdict. `check`, `lpa`, `shapes` and `suggest` all call [`decide`].

use super::decision::{Answer, Decision};
use super::question::Question;
use super::scenario::Scenario;
use crate::base::Result;
use crate::lpa::evidence::Proofs;
use crate::lpa::outcome::Analysis;
use std::sync::Arc;

/// What the caller has found out already, and need not be searched for again.
#[derive(Clone, Copy)]
pub(crate) enum Known<'a> {
    Nothing,
    /// The scenario's executions, as `lpa` and `shapes` list them.
    Listing(&'a Arc<Analysis>),
    /// The caller asks [`Scenario::example`] once for many goals, as `check` does for the claims of a role.
    ScenarioHappens,
}

/// Decides one goal. The scenario has the protocol, the policy and the limits.
pub(crate) fn decide(scenario: &Scenario, question: &Question, known: Known) -> Result<Decision> {
    let mut decision = match known {
        Known::Listing(listing) => scenario.with_proof(question, search_beside(listing, scenario, question)?),
        Known::Nothing | Known::ScenarioHappens => match scenario.proved_early(question)? {
            Some(proved) => proved,
            None => scenario.with_proof(question, scenario.search_for_counterexample(question)?),
        },
    };

    // This takes time and should find nothing, so `check` does it only where proofs are required.
    let proofs = scenario.spec().options.proofs;
    if proofs == Some(Proofs::Require) || proofs == Some(Proofs::Try) && matches!(known, Known::Listing(_)) {
        scenario.cross_check(question, &mut decision);
    }

    let scenario_happens = match known {
        Known::Nothing => false,
        Known::Listing(listing) => listing.has_realized(),
        Known::ScenarioHappens => true,
    };
    if matches!(decision.answer, Answer::Holds(_)) && !scenario_happens {
        let example = scenario.example(scenario.premise(question))?;
        decision = decision.with_example(example);
    }

    // A solver or an analyzer that has failed may have been wrong before. A counterexample was checked, so it stands.
    if let Some(fault) = scenario.fault()
        && matches!(decision.answer, Answer::Holds(_) | Answer::Vacuous(_))
    {
        decision.answer = Answer::Open(fault);
        decision.no_attack_up_to = None;
    }
    Ok(decision)
}

/// A listing supplies the counterexample if it has one, so that the reader is shown one run and not two. If it shows
/// that the goal holds, it saves the goal's own search, or stands in for one that met a limit.
fn search_beside(listing: &Arc<Analysis>, scenario: &Scenario, question: &Question) -> Result<Decision> {
    let listed = scenario.judge_by_listing(question, listing);
    let is_listed_enough = match (&listed.answer, question.own_search.get()) {
        (Answer::Fails(_), _) => true,
        (Answer::Holds(_), None) => true,
        (Answer::Holds(_), Some(own)) => matches!(own.answer, Answer::Open(_)),
        (Answer::Open(_) | Answer::Vacuous(_), _) => false,
    };
    if is_listed_enough { Ok(listed) } else { scenario.search_for_counterexample(question) }
}
