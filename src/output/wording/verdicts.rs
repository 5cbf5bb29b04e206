//! What every format says of a check.

use super::assumed::{erased, lifetimes, safe_keys};
use super::promise::{goal_lines_after, set_aside_of, short_verdict, tally, verdict_word};
use super::proved::goal_count;
use crate::check::{Check, Checked, ClaimKind, Claimed, Target, Trust};
use crate::lpa::{Execution, Verdict};
use crate::output::telling::breaches::how_lost;
use crate::output::why::argument::headline;
use crate::output::why::growth::{EndlessGrowth, growth};
use crate::output::words::{count, joined};
use crate::shapes::Argument;
use std::ops::Range;
use std::sync::Arc;

/// What stands above a goal's line, if the goal begins a new group: a problem, or the claims of a role.
pub(in crate::output) fn heading(targets: &[&Target], position: usize) -> Option<String> {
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
        (Some(claim), _) => {
            Some(format!("Claims of {}{place}, {}", claim.role.name, safe_keys(&target.protocol, claim)))
        }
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

/// The lines under a role's heading that say what leaks in its forward claims. Most are said once for a protocol.
pub(in crate::output) fn leak_notes(targets: &[&Target], position: usize) -> Vec<String> {
    let target = targets[position];
    let Some(claim) = target.claim().filter(|_| target.is_runs()) else { return Vec::new() };
    let forward = targets.iter().filter(|other| Arc::ptr_eq(&other.protocol, &target.protocol));
    let forward =
        forward.filter_map(|other| other.claim()).filter(|own| own.kind.family() == ClaimKind::Forward);
    let roles: Vec<_> = forward.map(|own| &own.role).collect();
    let mut lines = Vec::new();
    if roles.first() == Some(&&claim.role) {
        lines = lifetimes(&target.protocol, claim.trust == Trust::Policy);
    }
    lines.extend(erased(&target.protocol, &claim.role).filter(|_| roles.contains(&&claim.role)));
    lines
}

/// Whether a claim's verdict follows from that on an earlier one: `forward` fails where `secret` does, and all is
/// vacuous of a role that cannot run.
pub(in crate::output) fn follows_from(earlier: Option<&Checked>, checked: &Checked) -> bool {
    let is_refuted = earlier.is_some_and(|earlier| earlier.goal.counterexample.is_some());
    checked.target.is_stronger() && is_refuted || checked.target.claim().is_some() && checked.goal.is_vacuous
}

/// The verdict, and how it stands to the expected one.
pub(in crate::output) fn phrase(checked: &Checked) -> String {
    let verdict = short_verdict(&checked.goal);
    match checked.expected {
        Verdict::Achieved => verdict.into(),
        _ if checked.is_as_expected() => format!("{verdict}, as expected"),
        expected => format!("{verdict}, but expected to be {}", verdict_word(expected)),
    }
}

/// What makes it fail, or why it is unknown or vacuous.
pub(in crate::output) fn reasons(checked: &Checked) -> Vec<String> {
    let goal = &checked.goal;
    match (checked.target.claim().map(|claim| &claim.kind), &goal.counterexample) {
        (Some(Claimed::Secret(secret) | Claimed::Forward(secret)), Some(found)) => {
            vec![format!("the adversary learns {secret}{}", how_lost(found.skeleton()))]
        }
        _ if checked.target.claim().is_some() || checked.target.is_runs() => {
            goal.details.iter().cloned().chain(headline(&goal.arguments)).collect()
        }
        _ => goal_lines_after("", goal),
    }
}

/// A counterexample, with the goals that it refutes.
pub(in crate::output) struct Refutation<'a> {
    pub heading: String,
    pub execution: &'a Execution,
    /// Their places in the check.
    pub places: Range<usize>,
    /// `None` for a goal that the user has stated.
    pub kind: Option<ClaimKind>,
}

/// Each counterexample once, the gravest first.
pub(in crate::output) fn counterexamples(check: &Check) -> Vec<Refutation<'_>> {
    let mut found = Vec::new();
    let mut start = 0;
    // A claim that strengthens the one before it shares that one's counterexample.
    for group in
        check.goals.chunk_by(|one, next| one.goal.counterexample.is_some() && next.target.is_stronger())
    {
        let places = start..start + group.len();
        start = places.end;
        if let Some(execution) = &group[0].goal.counterexample {
            let names = joined(group.iter().map(|checked| &checked.goal.name), " and ");
            let kind = group[0].target.claim().map(|claim| claim.kind.family());
            found.push(Refutation { heading: format!("Counterexample to {names}"), execution, places, kind });
        }
    }
    found.sort_by_key(|refutation| {
        let checked = &check.goals[refutation.places.start];
        (checked.is_as_expected(), refutation.kind, !loses_own_value(checked))
    });
    found
}

/// To lose a value that the role made afresh is worse than to accept one that the adversary chose.
fn loses_own_value(checked: &Checked) -> bool {
    checked.target.claim().is_some_and(|claim| match &claim.kind {
        Claimed::Secret(secret) | Claimed::Forward(secret) => claim.role.makes(secret),
        Claimed::Runs | Claimed::Agree(_) | Claimed::Injective(_) => false,
    })
}

/// Each search that found nothing and was argued in full, under a heading.
pub(in crate::output) fn arguments(check: &Check) -> Vec<(String, &[Argument])> {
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
pub(in crate::output) fn endless(check: &Check) -> Option<(&str, EndlessGrowth)> {
    let mut undecided = check.goals.iter().filter(|checked| checked.obstacle().is_some());
    undecided.find_map(|checked| Some((checked.goal.name.as_str(), growth(&checked.search)?)))
}

pub(in crate::output) fn set_aside(check: &Check) -> Option<String> {
    set_aside_of(check.goals.iter().flat_map(Checked::assumes))
}

/// The closing line.
pub(in crate::output) fn closing(check: &Check) -> String {
    let headline = if check.status().is_complete() { "Complete" } else { "Incomplete" };
    let unexpected = check.goals.iter().filter(|checked| checked.is_unexpected()).count();
    let outcome = match unexpected {
        _ if check.passes() => "The check passes.".into(),
        0 if check.goals.iter().all(Checked::is_as_expected) => {
            "The check does not pass until every goal is proved.".into()
        }
        0 => "The check does not pass until every goal is decided.".into(),
        1 => "The check fails: 1 goal is not as expected.".into(),
        _ => format!("The check fails: {} are not as expected.", count(unexpected, "goal")),
    };
    let goals = check.goals.iter().map(|checked| &checked.goal);
    let counts = if check.goals.is_empty() { "no goals and no claims".into() } else { tally(goals.clone()) };
    format!("{headline}: {counts}.{} {outcome}", goal_count(goals))
}
