//! A check, the suggestions that follow one, and the verification of its proofs, as JSON.

use super::problems::{assumes, goal, proved, search};
use super::write::{document, listed, merged};
use crate::check::{Check, Checked, Target};
use crate::finder::Status;
use crate::lpa::Verdict;
use crate::output::text::policies::shortfall;
use crate::output::wording::promise::verdict_word;
use crate::output::wording::proved::{refusal, shown_sentence};
use crate::output::wording::verdicts::reasons;
use crate::proofs::Verification;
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
        (checked.goal.verdict == Verdict::Achieved).then(|| proved(checked.goal.unproved())).into(),
        listed("reasons", reasons(checked).into_iter().map(Value::from)),
        search(&checked.search),
    ])
}

pub(crate) fn suggestions(found: &Suggestions) -> String {
    let suggestions = found.suggestions.iter().map(|one| {
        merged([
            json!({ "policy": one.policy, "mends": one.mends, "protocol": one.protocol }),
            proved(one.unproved()),
            assumes(&one.assumes),
            listed("no_longer_violated", one.no_longer_violated.iter().map(|name| json!(name))),
        ])
    });
    document(merged([
        status(&found.status),
        json!({ "suggestions": Value::from_iter(suggestions), "beyond_policy": found.beyond_policy }),
    ]))
}

pub(crate) fn verification(verification: &Verification) -> String {
    let goals = verification.goals.iter().map(|one| {
        let target = one.target.as_ref();
        merged([
            json!({ "name": one.name, "proved": one.is_proved() }),
            refusal(one).map(|reason| json!({ "reason": reason })).into(),
            target.map(|target| json!({ "protocol": target.protocol.name() })).into(),
            target.and_then(Target::problem).map(|number| json!({ "problem": number })).into(),
            target.and_then(Target::claim).map(|claim| json!({ "trust": claim.trust.name() })).into(),
            assumes(&one.assumes),
            one.sentence.as_ref().map(|sentence| json!({ "sentence": shown_sentence(sentence) })).into(),
        ])
    });
    document(merged([
        json!({ "passes": verification.passes(), "goals": Value::from_iter(goals) }),
        listed("left_out", verification.left_out.iter().map(|name| json!(name))),
    ]))
}
