//! The page of a check: a table of verdicts, each linked to its counterexample.

use super::argument::{growth, prose, trees};
use super::markup::{Markup, each, tag};
use super::page::{Tone, page, table};
use super::problems::execution;
use crate::check::{Check, Checked};
use crate::output::wording::proved::after_verdict;
use crate::output::wording::verdicts::{
    arguments, closing, counterexamples, endless, heading, leak_notes, phrase, reasons, set_aside,
};

fn tone(checked: &Checked) -> Tone {
    match (checked.is_as_expected(), checked.is_unexpected()) {
        (true, _) => Tone::Good,
        (_, true) => Tone::Bad,
        _ => Tone::Open,
    }
}

pub(crate) fn check(title: &str, check: &Check) -> String {
    let lack = check.lacks_required_proof().then_some(Tone::Open);
    let banner =
        check.goals.iter().map(tone).chain(lack).max().unwrap_or(Tone::Neutral).banner(closing(check));
    let aside = set_aside(check).map(|line| Tone::Open.banner(line)).unwrap_or_default();
    let targets = Vec::from_iter(check.goals.iter().map(|one| &one.target));
    let found = counterexamples(check);
    let mut groups: Vec<(Markup, Vec<[Markup; 3]>)> = Vec::new();
    for (position, checked) in check.goals.iter().enumerate() {
        let name = checked.goal.name.as_str();
        let name = match found.iter().position(|refutation| refutation.places.contains(&position)) {
            Some(number) => tag(&format!("a href=\"#counterexample-{}\"", number + 1), name),
            None => name.into(),
        };
        let row = [
            name,
            [tone(checked).badge(&phrase(checked)), after_verdict(&checked.goal).into()].into(),
            each("div", reasons(checked).iter().map(|line| prose(line))),
        ];
        match (heading(&targets, position), groups.last_mut()) {
            (None, Some((_, rows))) => rows.push(row),
            (heading, _) => {
                let notes = each("p", leak_notes(&targets, position));
                groups.push(([each("h3", heading), notes].into(), vec![row]));
            }
        }
    }
    let tables = groups.into_iter().map(|(heading, rows)| [heading, table(["Goal", "Verdict", "Why"], rows)]);
    let diagrams = (1..).zip(&found).map(|(number, found)| {
        tag(&format!("section id=\"counterexample-{number}\""), execution(&found.heading, found.execution))
    });
    let endless = endless(check).map(|(name, found)| growth(&format!("the search for {name}"), &found));
    let trees = arguments(check).into_iter().map(|(heading, arguments)| trees(&heading, arguments));
    let below = endless.into_iter().chain(diagrams).chain(trees);
    page(title, [banner, aside, each("article", tables), below.collect()].into())
}
