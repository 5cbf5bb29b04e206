//! An argument in words.

use crate::lpa::Analysis;
use crate::output::telling::breaches::{event_label, label, quality};
use crate::output::telling::spelling::Spelling;
use crate::output::words::{capitalized, count, joined, width};
use crate::protocol::{Assumption, Layer, Op, Skeleton, Term};
use crate::shapes::{ArguedCase, Argument, Clash, Fate, Miss, NeededPart, Obstacle, Way};

const LONGEST_QUOTED_RULE: usize = 300;

const LONGEST_TERM: usize = 120;
/// Of the items in one phrase.
const MOST_LISTED: usize = 3;

/// `a`, `a or b`, `a, b, c or 2 more`.
fn listed(items: impl IntoIterator<Item = String>, word: &str) -> String {
    let mut items: Vec<String> = items.into_iter().collect();
    if items.len() > MOST_LISTED + 1 {
        let more = items.drain(MOST_LISTED..).count();
        items.push(format!("{more} more"));
    }
    match &items[..] {
        [others @ .., last] if !others.is_empty() => format!("{} {word} {last}", others.join(", ")),
        _ => items.concat(),
    }
}

fn quoted(spelling: Spelling, term: &Term) -> String {
    let text = match term.layer() {
        Layer::App(Op::Channel, [channel, message]) => {
            return format!("{} on {channel}", quoted(spelling, message));
        }
        Layer::App(Op::Cell, [location, _, value]) => {
            return format!("{} in {location}", quoted(spelling, value));
        }
        _ => spelling.text(term),
    };
    match width(&text) > LONGEST_TERM {
        true => format!("`{}…`", String::from_iter(text.chars().take(LONGEST_TERM))),
        false => format!("`{text}`"),
    }
}

pub(in crate::output) fn miss(Miss { receiver, sender, clashes, .. }: &Miss) -> String {
    let quoted = |term| quoted(Spelling::default(), term);
    let reader = &receiver.0;
    let writer = &sender.0;
    let clashes = clashes.iter().map(|clash| match clash {
        Clash::Differ { expected, sent } => {
            let is_about_sorts = expected.sort() != sent.sort() && expected.is_atom() && sent.is_atom();
            let [expected, sent] = [expected, sent].map(|term| match is_about_sorts {
                true => format!("{} of sort {}", quoted(term), term.sort().name()),
                false => quoted(term),
            });
            format!("{reader} expects {expected} where {writer} sends {sent}")
        }
        Clash::Swapped(first, second) => {
            format!(
                "{reader} expects {} before {}, and {writer} sends them the other way round",
                quoted(first),
                quoted(second)
            )
        }
        Clash::Unsent(term) => {
            format!("{reader} expects a field {} that {writer} does not send", quoted(term))
        }
        Clash::Unexpected(term) => {
            format!("{writer} sends a field {} that {reader} does not expect", quoted(term))
        }
    });
    format!(
        "{} (event {} of {reader}, event {} of {writer})",
        joined(clashes, "; "),
        receiver.1 + 1,
        sender.1 + 1
    )
}

/// One line on why a search found no execution. `None` if it was not argued.
pub(in crate::output) fn headline(arguments: &[Argument]) -> Option<String> {
    let failed = arguments.iter().filter(|argument| argument.is_dead || argument.is_cut);
    if let Some(nearest) = failed.filter_map(|argument| argument.miss.as_ref()).min_by_key(|miss| miss.rank) {
        return Some(format!("Nearest miss: {}.", miss(nearest)));
    }
    let is_full = arguments.iter().any(|argument| !argument.cases.is_empty());
    let hint = |text| if is_full { "" } else { text };
    match arguments.iter().rev().find_map(|argument| argument.dead_end.as_ref()) {
        Some(case) => Some(format!("Dead end: {}", Telling::of(case).dead_end())),
        None if arguments.last()?.is_cut || arguments.iter().all(|argument| argument.is_dead) => {
            Some(format!("Every branch of the search dies.{}", hint(" --explain shows how.")))
        }
        None => Some(format!("The policy forbids what the protocol allows.{}", hint(" --explain says how."))),
    }
}

/// The same, for a problem that has no execution.
pub(in crate::output) fn why_none(analysis: &Analysis) -> Option<String> {
    headline(&analysis.arguments).filter(|_| analysis.is_impossible() && !analysis.has_listeners())
}

/// What stands over a problem's arguments.
pub(in crate::output) fn heading(analysis: &Analysis) -> &'static str {
    if analysis.is_impossible() { "Why there is no execution" } else { "The search" }
}

pub(in crate::output) const WITHOUT_LISTENERS: &str = "Why there is none without the listeners either";

/// The arguments that make a problem's goals vacuous, unless they are the problem's own.
pub(in crate::output) fn without_listeners(analysis: &Analysis) -> &[Argument] {
    let vacuous = analysis.goals.iter().find(|goal| goal.is_vacuous && analysis.has_listeners());
    vacuous.map_or(&[], |goal| &goal.arguments)
}

/// The words for one case.
#[derive(Clone, Copy)]
pub(in crate::output) struct Telling<'a> {
    case: &'a ArguedCase,
    skeleton: &'a Skeleton,
    spelling: Spelling<'a>,
}

impl<'a> Telling<'a> {
    pub fn of(case: &'a ArguedCase) -> Self {
        Telling { case, skeleton: &case.image.skeleton, spelling: Spelling::of(&case.image.skeleton) }
    }

    fn quoted(self, term: &Term) -> String {
        quoted(self.spelling, term)
    }

    fn need(self) -> Option<&'a NeededPart> {
        if let Fate::Needs(need) = &self.case.fate { Some(need) } else { None }
    }

    pub fn strands(self) -> String {
        let strands =
            (0..self.skeleton.strands.len()).filter(|&at| !self.skeleton.strands[at].role().is_probe());
        Some(joined(strands.map(|at| label(self.skeleton, at)), ", "))
            .filter(|all| !all.is_empty())
            .unwrap_or("no strands".into())
    }

    /// What becomes of the case, as a sentence. `number` gives the number under which a case is shown.
    pub fn fate(self, number: impl Fn(usize) -> Option<usize>) -> String {
        match &self.case.fate {
            Fate::Needs(need) => format!("{}.", self.wants(need)),
            Fate::Settles => "The scenario must fit its assumptions and the rules.".into(),
            Fate::Realized => "Then every reception has a source.".into(),
            Fate::Excused => "Then only receptions of priority 0 lack a source.".into(),
            Fate::GoalHolds => "Then the goal holds.".into(),
            Fate::Forbidden(origins) => {
                format!(
                    "No: that is forbidden by {}.",
                    listed(origins.iter().map(ToString::to_string), "with")
                )
            }
            Fate::Repeats(twin) => match number(*twin) {
                Some(number) => format!("That is case {number} again."),
                None => "That is an earlier case again.".into(),
            },
            Fate::Covered => "An earlier case covers that.".into(),
            Fate::Open(stop) => format!("Left open: {stop}."),
            Fate::Unvisited => "Not followed here.".into(),
        }
    }

    fn wants(self, NeededPart { node, critical, escape, .. }: &NeededPart) -> String {
        let who = match self.skeleton.strands[node.strand].role().is_listener() {
            true => "The adversary".into(),
            false => capitalized(&event_label(self.skeleton, *node)),
        };
        let guards = [Assumption::NonOrig, Assumption::UniqOrig, Assumption::UniqGen, Assumption::PenNonOrig];
        let guard = match critical.layer() {
            Layer::App(Op::Channel, [channel, _]) if self.skeleton.assumes(Assumption::Auth, channel) => {
                Some(Assumption::Auth)
            }
            Layer::App(Op::Cell, [.., value]) if self.skeleton.assumes(Assumption::GenSt, value) => {
                Some(Assumption::GenSt)
            }
            _ => guards.into_iter().find(|&kind| self.skeleton.assumes(kind, critical)),
        };
        let inside = listed(escape.iter().map(|sealed| self.quoted(sealed)), "and");
        let which = match (guard.map(quality), escape.is_empty()) {
            (None, true) => String::new(),
            (Some(quality), true) => format!(", which is {quality}"),
            (None, false) => format!(", which so far is only inside {inside}"),
            (Some(quality), false) => format!(", which is {quality} and so far only inside {inside}"),
        };
        format!("{who} needs {}{which}", self.quoted(critical))
    }

    fn source(self, way: &Way) -> String {
        match way {
            Way::Unchanged => "an earlier message, unchanged".into(),
            Way::NewStrand(role, index) => format!("event {} of a new {role}", index + 1),
            Way::Copy => "one more copy of a strand".into(),
            Way::OldStrand(node) => event_label(self.skeleton, *node),
            Way::Key(key) => format!("the adversary, with {}", self.quoted(key)),
            Way::Leak(value) => format!("a leak of {}", self.quoted(value)),
            Way::Raising(None) => "the adversary, by exponentiation".into(),
            Way::Raising(Some(node)) if node.strand < self.skeleton.strands.len() => {
                format!("the adversary, who raises a power of {}", event_label(self.skeleton, *node))
            }
            Way::Raising(Some(node)) => {
                format!("the adversary, who raises a power of a new strand's event {}", node.index + 1)
            }
            Way::Settled => String::new(),
        }
    }

    /// Some ways, as a question.
    pub fn question<'w>(self, ways: impl IntoIterator<Item = &'w Way>) -> String {
        match listed(ways.into_iter().map(|way| self.source(way)), "or") {
            sources if sources.is_empty() => "Can it?".into(),
            sources => format!("From {sources}?"),
        }
    }

    fn obstacle(self, way: &Way, obstacle: &Obstacle) -> String {
        match obstacle {
            Obstacle::Safe(key) if matches!(way, Way::Key(_)) => format!("{} is safe", self.quoted(key)),
            Obstacle::Safe(key) => format!("{} is safe, and would be sent", self.quoted(key)),
            Obstacle::Circular => "that is the key that it is trying to get".into(),
            Obstacle::Fresh(term) => {
                format!("{} is fresh, so it arises in one place only", self.quoted(term))
            }
            Obstacle::Distinct(one, other) => {
                format!(
                    "that needs {} to be {}, and they are different fresh values",
                    self.quoted(one),
                    self.quoted(other)
                )
            }
            Obstacle::Exponents => "it cannot get the exponents".into(),
            Obstacle::Store => "a load sees only the latest store, and no order of these allows that".into(),
            Obstacle::Order => "an event would have to come before itself".into(),
            Obstacle::Relays => "it only passes on what it has received".into(),
            Obstacle::Rules(rules) => {
                let named = rules.iter().map(|rule| match rule.doc().to_string() {
                    _ if rule.is_built_in() => "a `neq` fact".into(),
                    text if rules.len() == 1 && text.len() <= LONGEST_QUOTED_RULE => {
                        format!("the rule {} ({}), which says `{text}`", rule.name, rule.span)
                    }
                    _ => format!("the rule {} ({})", rule.name, rule.span),
                });
                format!(
                    "that is forbidden by {}",
                    if rules.is_empty() { "the rules".into() } else { listed(named, "with") }
                )
            }
        }
    }

    /// The ways that fail, with those that fail alike in one line. Last comes what no role does at all.
    pub fn refusals(self) -> Vec<String> {
        let mut groups: Vec<(Vec<&Way>, String)> = Vec::new();
        for (way, obstacle) in &self.case.refusals {
            let words = self.obstacle(way, obstacle);
            match groups.iter_mut().find(|(_, known)| *known == words) {
                Some((ways, _)) => ways.push(way),
                None => groups.push((vec![way], words)),
            }
        }
        let lines = groups.into_iter().map(|(ways, words)| format!("{} No: {words}.", self.question(ways)));
        lines.chain(self.no_role().map(|words| format!("From a role? No: {words}."))).collect()
    }

    fn no_role(self) -> Option<&'static str> {
        let is_tried = |(way, _): &(Way, _)| matches!(way, Way::NewStrand(..) | Way::OldStrand(_));
        // Any case but a key's may cover one in which a role sends it.
        let has_role = self.case.refusals.iter().any(is_tried)
            || self.case.ways.iter().any(|(way, _)| !matches!(way, Way::Key(_)));
        let need = self.need().filter(|_| !has_role)?;
        Some(match need.critical.layer() {
            Layer::App(Op::Cell, _) => "no role stores it",
            _ if need.escape.is_empty() => "no role sends it",
            _ => "no role sends it in any other form",
        })
    }

    pub fn miss(self) -> Option<String> {
        Some(format!("Nearest miss: {}.", miss(self.need()?.miss.as_ref()?)))
    }

    /// The need, and the obstacle that is likeliest to surprise.
    fn dead_end(self) -> String {
        let chief = self.case.chief();
        let Some(need) = self.need() else {
            let words = chief.map(|(_, way, obstacle)| self.obstacle(way, obstacle)).unwrap_or_default();
            return format!("the scenario cannot be as it is stated: {words}.");
        };
        let mut wants = self.wants(need);
        wants[..1].make_ascii_lowercase();
        if let Some((_, way, obstacle)) = chief.filter(|(rank, ..)| *rank <= ArguedCase::ORDINARY) {
            return format!(
                "{wants}. It cannot come from {}: {}.",
                self.source(way),
                self.obstacle(way, obstacle)
            );
        }
        let mut causes = Vec::from_iter(self.no_role().map(String::from));
        for cause in self.case.refusals.iter().map(|(way, obstacle)| self.obstacle(way, obstacle)) {
            causes.extend((!causes.contains(&cause) && causes.len() < MOST_LISTED).then_some(cause));
        }
        format!(
            "{wants}. Nothing supplies it{}{}.",
            if causes.is_empty() { "" } else { ": " },
            causes.join("; ")
        )
    }
}

/// A line on the cases of an argument that are not shown.
pub(in crate::output) fn rest(argument: &Argument, shown: usize) -> Option<String> {
    let left = argument.total.saturating_sub(shown);
    let at_least = if argument.is_cut { "At least " } else { "" };
    (left > 0).then(|| format!("{at_least}{} not shown.", count(left, "more case")))
}
