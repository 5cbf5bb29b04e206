//! The page of a protocol file: a summary, then each execution as a strand diagram.

use super::argument::{self, prose, trees};
use super::execution::scene;
use super::markup::{Markup, each, tag};
use super::page::{Tone, conflict, explanations, page, table};
use crate::lpa::{Analysis, Execution, Goal, Verdict};
use crate::output::scene::{Scene, open_scenes, problem_title};
use crate::output::why::argument::{WITHOUT_LISTENERS, heading, why_none, without_listeners};
use crate::output::why::explanation::Why;
use crate::output::why::growth::growth;
use crate::output::wording::promise::{
    Promise, Subject, goal_lines, goal_phrase, overall, set_aside, short_verdict,
};
use crate::output::wording::proved::after_lists;
use crate::output::words::capitalized;

pub(crate) fn problems(title: &str, analyses: &[Analysis], subject: Subject) -> String {
    let searches = analyses.iter().map(|analysis| Tone::of_claim(&Promise::of_analysis(analysis, subject)));
    let tone = searches.chain(analyses.iter().flat_map(|analysis| &analysis.goals).map(goal_tone)).max();
    let banner = tone.unwrap_or(Tone::Neutral).banner(overall(analyses, subject));
    let aside = set_aside(analyses).map(|line| Tone::Open.banner(line)).unwrap_or_default();
    let sections =
        each("section", analyses.iter().map(|analysis| problem(analysis, subject, analyses.len() == 1)));
    page(title, [banner, aside, tag("article", summary(analyses, subject)), sections].into())
}

fn goal_tone(goal: &Goal) -> Tone {
    match goal.verdict {
        Verdict::Violated => Tone::Bad,
        Verdict::Achieved if !goal.is_vacuous && !goal.may_be_vacuous => Tone::Good,
        _ => Tone::Open,
    }
}

fn summary(analyses: &[Analysis], subject: Subject) -> Markup {
    let rows = analyses.iter().map(|analysis| {
        let claim = Promise::of_analysis(analysis, subject);
        let goals = analysis
            .goals
            .iter()
            .map(|goal| goal_tone(goal).badge(&format!("{}: {}", goal.name, short_verdict(goal))));
        [
            tag(&format!("a href=\"#problem-{}\"", analysis.number), problem_title(analysis)),
            claim.found.to_string().into(),
            Tone::of_claim(&claim).badge(claim.headline()),
            if analysis.goals.is_empty() { "none".into() } else { each("div", goals) },
        ]
    });
    table(["Problem", &format!("{}s", capitalized(subject.noun())), "Search", "Goals"], rows)
}

fn problem(analysis: &Analysis, subject: Subject, is_alone: bool) -> Markup {
    let claim = Promise::of_analysis(analysis, subject);
    let mut section = tag(&format!("h2 id=\"problem-{}\"", analysis.number), problem_title(analysis));
    if !is_alone {
        section.push(
            Tone::of_claim(&claim).banner(claim.sentence() + &after_lists(std::slice::from_ref(analysis))),
        );
    }
    for goal in &analysis.goals {
        let details = each("div", goal_lines(goal).iter().map(|line| prose(line)));
        let verdict = format!("Goal {}: {}", goal.name, goal_phrase(goal, subject));
        section.push(goal_tone(goal).banner([verdict.into(), details]));
        if let (Some(counterexample), None) = (&goal.counterexample, goal.listed_as) {
            section.push(execution(&format!("Counterexample to {}", goal.name), counterexample));
        }
    }
    let line = why_none(analysis).filter(|_| !analysis.goals.iter().any(|goal| goal.is_vacuous));
    section.push(line.map(|line| Tone::Open.banner(prose(&line))).unwrap_or_default());
    section.push(growth(analysis).map(|growth| argument::growth("the search", &growth)).unwrap_or_default());
    section.push(conflict(&analysis.conflict));
    for (position, found) in analysis.executions.iter().enumerate() {
        section.push(staged(&subject.heading(position), found, &Scene::of_listed(analysis, position)));
    }
    let (open, rest) = open_scenes(analysis);
    section
        .push(each("article", open.iter().map(|(heading, open)| [tag("h3", heading.as_str()), scene(open)])));
    section.push(each("p", rest));
    section.push(trees(heading(analysis), &analysis.arguments));
    section.push(trees(WITHOUT_LISTENERS, without_listeners(analysis)));
    section
}

pub(super) fn execution(heading: &str, execution: &Execution) -> Markup {
    staged(heading, execution, &Scene::of_execution(execution))
}

fn staged(heading: &str, execution: &Execution, shown: &Scene) -> Markup {
    let caveat = shown.caveat().map(|caveat| Tone::Open.banner(caveat)).unwrap_or_default();
    tag("article", [tag("h3", heading), caveat, scene(shown), explanations(&Why::of_execution(execution))])
}
