//! What every format says of a check.

use super::promise::{goal_lines, set_aside_of, short_verdict, tally, verdict_word};
use super::why::argument::headline;
use super::why::growth::{Growth, growth};
use super::words::{count, joined};
use crate::check::{Check, Checked, Target};
use crate::lpa::{Execution, Verdict};
use crate::shapes::Argument;
use std::sync::Arc;

/// What stands above a goal's line, if the goal begins a new group: a problem, or the claims of a role.
pub(super) fn heading(targets: &[&Target], position: usize) -> Option<String> {
    let target = targets[position];
    let first = targets[0];
    let has_one_protocol = targets.iter().all(|other| Arc::ptr_eq(&other.protocol, &first.protocol));
    let group = |target: &Target| {
        (Arc::as_ptr(&target.protocol), target.problem(), target.claim().map(|claim| claim.role.name.clone()))
    };
    if position > 0 && group(targets[position - 1]) == group(target) {
        return None;
    }
    let place = if has_one_protocol { String::new() } else { format!(" in {}", target.protocol.name) };
    match (target.claim(), target.problem()) {
        (Some(claim), _) if claim.safe.is_empty() => Some(format!("Claims of {}{place}", claim.role.name)),
        (Some(claim), _) => Some(format!(
            "Claims of {}{place}, with these keys safe: {}",
            claim.role.name,
            joined(&claim.safe, ", ")
        )),
        (None, problem) => {
            let is_ambiguous = |one: &&Target| {
                one.claim().is_none() && targets.iter().filter(|other| other.name == one.name).count() > 1
            };
            problem
                .filter(|_| targets.iter().any(is_ambiguous))
                .map(|number| format!("Problem {number}{place}"))
        }
    }
}

/// The verdict, and how it stands to the expected one.
pub(super) fn phrase(checked: &Checked) -> String {
    let verdict = short_verdict(&checked.goal);
    match checked.expected {
        Verdict::Achieved => verdict.into(),
        _ if checked.is_as_expected() => format!("{verdict}, as expected"),
        expected => format!("{verdict}, but expected to be {}", verdict_word(expected)),
    }
}

/// What makes it fail, or why it is unknown or vacuous.
pub(super) fn reasons(checked: &Checked) -> Vec<String> {
    let lines = if checked.target.claim().is_some() || checked.target.is_runs() {
        checked.goal.details.iter().cloned().chain(headline(&checked.goal.arguments)).collect()
    } else {
        goal_lines(&checked.goal)
    };
    lines.into_iter().map(|line| line.strip_prefix("fails: ").map_or(line.clone(), str::to_string)).collect()
}

/// Each counterexample once, under a heading, with the places of the goals that it refutes.
pub(super) fn counterexamples(check: &Check) -> Vec<(String, &Execution, std::ops::Range<usize>)> {
    let mut found = Vec::new();
    let mut start = 0;
    // A claim that strengthens the one before it shares that one's counterexample.
    for group in
        check.goals.chunk_by(|one, next| one.goal.counterexample.is_some() && next.target.is_stronger())
    {
        let names = joined(group.iter().map(|checked| &checked.goal.name), " and ");
        let places = start..start + group.len();
        start = places.end;
        found.extend(
            group[0]
                .goal
                .counterexample
                .as_ref()
                .map(|run| (format!("Counterexample to {names}"), run, places)),
        );
    }
    found
}

/// Each search that found nothing and was argued in full, under a heading.
pub(super) fn arguments(check: &Check) -> Vec<(String, &[Argument])> {
    let mut found = Vec::new();
    let mut told = Vec::new();
    for Checked { goal, search, target, .. } in &check.goals {
        // A role that cannot run is argued once, and so is a search that two claims share.
        let view = (Arc::as_ptr(&target.protocol), search.view.to_string());
        let is_told =
            target.claim().is_some() && (goal.is_vacuous || target.is_stronger() && told.contains(&view));
        if !is_told && search.arguments.iter().any(|one| !one.cases.is_empty()) {
            found.push((format!("Why {} is {}", goal.name, short_verdict(goal)), &search.arguments[..]));
            told.push(view);
        }
    }
    found
}

/// What keeps growing in the first search that left its goal undecided, with that goal's name.
pub(super) fn endless(check: &Check) -> Option<(&str, Growth)> {
    let mut undecided = check.goals.iter().filter(|checked| checked.obstacle().is_some());
    undecided.find_map(|checked| Some((checked.goal.name.as_str(), growth(&checked.search)?)))
}

pub(super) fn set_aside(check: &Check) -> Option<String> {
    set_aside_of(check.goals.iter().flat_map(Checked::assumes))
}

/// The closing line.
pub(super) fn closing(check: &Check) -> String {
    let headline = if check.status().is_complete() { "Complete" } else { "Incomplete" };
    let unexpected = check.goals.iter().filter(|checked| checked.is_unexpected()).count();
    let outcome = match unexpected {
        _ if check.passes() => "The check passes.".into(),
        0 => "The check does not pass until every goal is decided.".into(),
        1 => "The check fails: 1 goal is not as expected.".into(),
        _ => format!("The check fails: {} are not as expected.", count(unexpected, "goal")),
    };
    format!("{headline}: {}. {outcome}", tally(check.goals.iter().map(|checked| &checked.goal)))
}
