//! The search as a tree that folds, with a diagram at each step, and what keeps a search from ending.

use super::execution::sketch;
use super::markup::{Markup, each, tag};
use super::page::Tone;
use crate::output::scene::Scene;
use crate::output::why::argument::{Telling, rest};
use crate::output::why::growth::EndlessGrowth;
use crate::output::words::capitalized;
use crate::shapes::{Argument, Fate};

/// A larger tree starts with only its root open.
const MOST_OPEN: usize = 8;

/// Words in which terms stand between backticks.
pub(super) fn prose(text: &str) -> Markup {
    let pieces = text.split('`').enumerate();
    pieces.map(|(at, piece)| if at % 2 == 1 { tag("code", piece) } else { piece.into() }).collect()
}

/// Nothing, unless the arguments were made in full.
pub(super) fn trees(heading: &str, arguments: &[Argument]) -> Markup {
    let shown: Vec<_> = arguments.iter().filter(|argument| !argument.cases.is_empty()).collect();
    let trees = shown.iter().enumerate().map(|(round, argument)| {
        let lead = if round == 0 { "From" } else { "Then, with what the policy adds, from" };
        let start = format!("{lead} {}", Telling::of(&argument.cases[0]).strands());
        let tree = Tree { argument, lives: survivors(argument) }.case(0, &start);
        Markup::from([tree, each("p", rest(argument, argument.cases.len()))])
    });
    match shown.is_empty() {
        true => Markup::default(),
        false => tag("article class=\"search\"", [tag("h3", heading), trees.collect()]),
    }
}

/// For each case: does it lead to an execution? `None` if what is shown does not tell.
fn survivors(argument: &Argument) -> Vec<Option<bool>> {
    let mut lives = vec![None; argument.cases.len()];
    for (place, case) in argument.cases.iter().enumerate().rev() {
        let below: Vec<_> = case.ways.iter().map(|(_, next)| lives.get(*next).copied().flatten()).collect();
        lives[place] = match case.fate {
            Fate::Realized => Some(true),
            Fate::Forbidden(_) => Some(false),
            _ if argument.is_dead => Some(false),
            Fate::Needs(_) | Fate::Settles if below.contains(&Some(true)) => Some(true),
            Fate::Needs(_) | Fate::Settles if !below.contains(&None) => Some(false),
            _ => None,
        };
    }
    lives
}

struct Tree<'a> {
    argument: &'a Argument,
    lives: Vec<Option<bool>>,
}

impl Tree<'_> {
    fn case(&self, place: usize, question: &str) -> Markup {
        let Some(case) = self.argument.cases.get(place) else {
            return tag("p", prose(&format!("{question} Not shown.")));
        };
        let telling = Telling::of(case);
        let mut scene = Scene::of_image(&case.image);
        if let Fate::Needs(need) = &case.fate {
            let step = scene.steps.iter_mut().find(|step| step.node == need.node);
            step.into_iter().for_each(|step| step.flag = Some("needs a source".into()));
        }
        let badge = match (&case.fate, self.lives[place]) {
            (Fate::Repeats(_), _) => Tone::Neutral.badge("repeat"),
            (Fate::Covered, _) => Tone::Neutral.badge("covered"),
            (Fate::GoalHolds, _) => Tone::Good.badge("goal holds"),
            (Fate::Open(_) | Fate::Unvisited, _) => Tone::Open.badge("open"),
            (Fate::Realized, _) => Tone::Neutral.badge("realized"),
            (_, Some(true)) => Tone::Neutral.badge("can be realized"),
            (_, Some(false)) => Tone::Bad.badge("dies"),
            (_, None) => Markup::default(),
        };
        let refusals = telling.refusals().into_iter().map(|line| tag("p class=\"refusal\"", prose(&line)));
        let below = case.ways.iter().map(|(way, next)| self.case(*next, &telling.question([way])));
        let is_open = place == 0 || self.argument.cases.len() <= MOST_OPEN;
        tag(
            if is_open { "details open=\"\"" } else { "details" },
            [
                tag("summary", [prose(&format!("{}. {question} ", place + 1)), badge]),
                sketch(&scene),
                tag("p", prose(&telling.fate(|twin| Some(twin + 1)))),
                refusals.collect(),
                telling.miss().map(|miss| Tone::Open.banner(prose(&miss))).unwrap_or_default(),
                // A long chain would drift off the page, so only a real choice is indented.
                tag(
                    if case.ways.len() > 1 { "div class=\"choice\"" } else { "div" },
                    Markup::from_iter(below),
                ),
            ],
        )
    }
}

pub(super) fn growth(search: &str, EndlessGrowth { cause, remedy, rule }: &EndlessGrowth) -> Markup {
    let paragraphs = [prose(&format!("{}.", capitalized(cause))), prose(remedy)];
    tag(
        "article",
        [tag("h3", format!("Why {search} did not end")), each("p", paragraphs), each("code", rule.clone())],
    )
}
