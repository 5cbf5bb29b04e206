//! A check, and the suggestions that follow one, as JSON.

use super::problems::{assumes, goal, search};
use super::write::{document, listed, merged};
use crate::check::{Check, Checked};
use crate::finder::Status;
use crate::output::policies::shortfall;
use crate::output::promise::verdict_word;
use crate::output::verdicts::reasons;
use crate::suggest::Suggestions;
use serde_json::{Value, json};
use std::collections::BTreeSet;

fn status(status: &Status) -> Value {
    match shortfall(status) {
        Some(reason) => json!({ "status": "incomplete", "reason": reason }),
        None => json!({ "status": "complete" }),
    }
}

pub(crate) fn check(check: &Check) -> String {
    let assumed: BTreeSet<_> = check.goals.iter().flat_map(Checked::assumes).collect();
    document(merged([
        status(&check.status()),
        json!({ "passes": check.passes(), "goals": Value::from_iter(check.goals.iter().map(checked)) }),
        assumes(assumed),
    ]))
}

fn checked(checked: &Checked) -> Value {
    let safe = checked.target.claim().into_iter().flat_map(|claim| &claim.safe);
    merged([
        json!({
            "name": checked.goal.name,
            "verdict": verdict_word(checked.goal.verdict),
            "expected": verdict_word(checked.expected),
            "protocol": checked.protocol(),
        }),
        checked.problem().map(|number| json!({ "problem": number })).into(),
        checked.target.claim().map(|claim| json!({ "trust": claim.trust.name() })).into(),
        listed("safe", safe.map(|key| key.to_string().into())),
        checked.agrees_on.as_ref().map(|variables| json!({ "agrees_on": variables })).into(),
        assumes(checked.assumes()),
        goal(&checked.goal),
        listed("reasons", reasons(checked).into_iter().map(Value::from)),
        search(&checked.search),
    ])
}

pub(crate) fn suggestions(found: &Suggestions) -> String {
    let suggestions = found.suggestions.iter().map(|one| {
        merged([
            json!({ "policy": one.policy, "mends": one.mends, "protocol": one.protocol }),
            assumes(&one.assumes),
            listed("no_longer_violated", one.no_longer_violated.iter().map(|name| json!(name))),
        ])
    });
    document(merged([
        status(&found.status),
        json!({ "suggestions": Value::from_iter(suggestions), "beyond_policy": found.beyond_policy }),
    ]))
}
