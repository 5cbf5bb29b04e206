//! The executions of a protocol as JSON.

use super::write::{conflict, document, explanations, listed, merged, model, signature, status};
use crate::lpa::{Analysis, Assumed, Evidence, Execution, Goal, MarkedCoincidence, Verdict};
use crate::output::parts::Case;
use crate::output::scene::{Scene, Supply};
use crate::output::why::explanation::Why;
use crate::output::why::growth::{EndlessGrowth, growth};
use crate::output::wording::promise::{Promise, Subject, goal_lines, verdict_word};
use crate::protocol::{Assumption, Node};
use serde_json::{Value, json};

pub(crate) fn problems(analyses: &[Analysis], subject: Subject) -> String {
    let problems = Value::from_iter(analyses.iter().map(|analysis| problem(analysis, subject)));
    document(Value::from_iter([("problems", problems)]))
}

fn problem(analysis: &Analysis, subject: Subject) -> Value {
    let key = if subject == Subject::Shapes { "shapes" } else { "models" };
    let first_model = analysis.executions.iter().find_map(|execution| execution.model.as_ref());
    let Analysis { rounds, sentences, steps, .. } = analysis;
    let stats =
        json!({ "checks": analysis.stats.checks, "rounds": rounds, "sentences": sentences, "steps": steps });
    merged([
        json!({ "number": analysis.number, "protocol": analysis.view.protocol.name() }),
        status(&Promise::of_analysis(analysis, subject)),
        evidence(&analysis.evidence),
        first_model.map(|model| signature(&model.signature)).into(),
        Value::from_iter([
            (key, Value::from_iter(analysis.executions.iter().map(execution))),
            ("goals", analysis.goals.iter().map(goal).collect()),
        ]),
        assumes(&analysis.assumes),
        listed("open", analysis.open.iter().map(|image| skeleton(&Scene::of_image(image)))),
        conflict(&analysis.conflict),
        analysis.why_none().map(|line| json!({ "why_none": line })).into(),
        search(analysis),
        json!({ "stats": stats }),
    ])
}

pub(super) fn assumes<'a>(assumed: impl IntoIterator<Item = &'a Assumed>) -> Value {
    listed("assumes", assumed.into_iter().map(|one| json!({ "role": one.role, "variable": one.variable })))
}

/// What keeps a search from ending, and its cases.
pub(super) fn search(analysis: &Analysis) -> Value {
    let told =
        |EndlessGrowth { cause, remedy, rule }| json!({ "cause": cause, "remedy": remedy, "rule": rule });
    merged([
        growth(analysis).map(|growth| json!({ "growth": told(growth) })).into(),
        listed("search", analysis.search().iter().map(case)),
    ])
}

fn case(case: &Case) -> Value {
    json!({
        "parent": case.parent,
        "question": case.question,
        "fate": case.fate,
        "refusals": case.refusals,
        "nearest_miss": case.nearest_miss,
        "skeleton": skeleton(&Scene::of_skeleton(&case.skeleton, &case.point_of_view)),
    })
}

pub(super) fn goal(goal: &Goal) -> Value {
    let counterexample = goal.counterexample.as_ref().map(
        |counterexample| json!({ "listed_as": goal.listed_as, "counterexample": execution(counterexample) }),
    );
    let verdict = verdict_word(goal.verdict);
    merged([
        json!({ "name": goal.name, "verdict": verdict, "vacuous": goal.is_vacuous, "details": goal.details }),
        listed("reasons", goal_lines(goal).into_iter().map(Value::from)),
        goal.may_be_vacuous.then(|| json!({ "may_be_vacuous": true })).into(),
        (goal.verdict == Verdict::Achieved).then(|| evidence(&goal.evidence)).into(),
        goal.no_attack_up_to.map(|most| json!({ "no_attack_up_to": most })).into(),
        counterexample.into(),
    ])
}

/// `unproved` is the reason for the lack of a proof, if there is none.
pub(super) fn proved(unproved: Option<String>) -> Value {
    match unproved {
        None => json!({ "proved": true }),
        Some(reason) => json!({ "proved": false, "unproved": reason }),
    }
}

/// Nothing if no proof was sought.
fn evidence(evidence: &Evidence) -> Value {
    if matches!(evidence, Evidence::NotSought) { Value::Null } else { proved(evidence.lack()) }
}

fn execution(execution: &Execution) -> Value {
    merged([
        execution.model.as_ref().map(model).into(),
        skeleton(&Scene::of_execution(execution)),
        json!({ "policy": strings(&execution.policy_facts) }),
        listed("allowed_because", execution.openings.iter().map(|opening| json!(opening))),
        listed(
            "coincidences",
            execution.marks.iter().map(|MarkedCoincidence { coincidence, may_be_forced }| {
                json!({
                    "strand": coincidence.strand,
                    "role": &*coincidence.choice.role,
                    "variable": coincidence.choice.term.to_string(),
                    "value": coincidence.value.to_string(),
                    "may_be_forced": may_be_forced,
                })
            }),
        ),
        explanations(&Why::of_execution(execution)),
    ])
}

fn strings<T: ToString>(items: impl IntoIterator<Item = T>) -> Value {
    items.into_iter().map(|item| item.to_string()).collect()
}

fn skeleton(scene: &Scene) -> Value {
    let node = |node: Node| json!([node.strand, node.index]);
    let strands = scene.actors.iter().map(|actor| {
        json!({
            "role": actor.role(),
            "height": actor.strand.height(),
            "point_of_view": actor.is_in_view,
            "parameters": Value::from_iter(actor.parameters().map(|(name, value)| (name, scene.spelling.in_full(value)))),
        })
    });
    let messages = scene.steps.iter().zip(scene.stories()).map(|(step, story)| {
        let direction = step.event.kind.keyword();
        let source = step.supply.map(|supply| match supply {
            Supply::Sent(sender) => node(scene.steps[sender].node),
            Supply::Adversary => "adversary".into(),
            Supply::Initial => "initial".into(),
            Supply::Unsolved => "unsolved".into(),
        });
        merged([
            json!({ "node": node(step.node), direction: step.message_in_full() }),
            step.title.map(|title| json!({ "event": title })).into(),
            step.event.channel().map(|channel| json!({ "channel": channel.to_string() })).into(),
            step.event.location().map(|location| json!({ "location": location.to_string() })).into(),
            source.map(|source| json!({ "from": source })).into(),
            story.map(|story| json!({ "built": story })).into(),
        ])
    });
    let precedes = scene.skeleton.reduced_order().into_iter().map(|(from, to)| json!([node(from), node(to)]));
    let kinds =
        Assumption::ALL.into_iter().chain(scene.skeleton.protocol.has_state().then_some(Assumption::GenSt));
    let assumptions = kinds.map(|kind| (kind.key(), strings(scene.assumed(kind))));
    let leaks =
        scene.skeleton.leaks.iter().map(
            |leak| json!({ "value": scene.spelling.in_full(&leak.value), "before": leak.before.map(node) }),
        );
    let parts = json!({
        "strands": Value::from_iter(strands),
        "messages": Value::from_iter(messages),
        "precedes": Value::from_iter(precedes),
        "assumptions": Value::from_iter(assumptions),
        "facts": strings(scene.facts().map(|fact| fact.doc())),
        "realized": scene.caveat().is_none(),
    });
    merged([parts, listed("leaks", leaks)])
}
