//! What a result promises. Every format takes its wording from here, so none promises more than another.

use super::proved::{after_lists, after_verdict, goal_count};
use crate::finder::{Coverage, Status, Support};
use crate::lpa::{Analysis, Assumed, Goal, Verdict};
use crate::output::telling::breaches;
use crate::output::why::argument::headline;
use crate::output::words::{capitalized, count, joined};
use std::collections::{BTreeMap, BTreeSet};

pub(in crate::output) const STAND_INS: &str = "the policy's recursion or a message's parts have no end, so finite models with the same skeletons stand in for the minimal ones";

/// What a run lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Subject {
    Models,
    Cores,
    JointModels,
    /// One joint model for each minimal skeleton.
    Executions,
    Shapes,
}

impl Subject {
    pub(in crate::output) fn noun(self) -> &'static str {
        match self {
            Subject::Models | Subject::JointModels => "model",
            Subject::Cores => "core",
            Subject::Executions => "execution",
            Subject::Shapes => "shape",
        }
    }

    /// The heading of the item at `position`, counted from 0.
    pub(in crate::output) fn heading(self, position: usize) -> String {
        format!("{} {}", capitalized(self.noun()), position + 1)
    }

    /// What the listed items account for.
    fn whole(self) -> &'static str {
        match self {
            Subject::Models | Subject::Cores => "model",
            Subject::JointModels => "joint model",
            Subject::Executions | Subject::Shapes => "execution",
        }
    }
}

/// How much one search found, and how far that goes.
pub(in crate::output) struct Promise<'a> {
    pub subject: Subject,
    pub found: usize,
    pub status: &'a Status,
    pub coverage: &'a Coverage,
}

impl<'a> Promise<'a> {
    pub fn of_support(support: &'a Support, subject: Subject) -> Self {
        Promise {
            subject,
            found: support.solutions.len(),
            status: &support.status,
            coverage: &support.coverage,
        }
    }

    pub fn of_analysis(analysis: &'a Analysis, subject: Subject) -> Self {
        let found = analysis.executions.len();
        Promise { subject, found, status: &analysis.status, coverage: &analysis.coverage }
    }

    /// Why there may be more than was found, unless the search is complete.
    pub fn shortfall(&self) -> Option<String> {
        match self.status {
            Status::Complete => None,
            Status::Counted => Some("stopped by --count".into()),
            Status::Stopped(error) => Some(error.message().into()),
        }
    }

    /// Some listed models stand in for minimal ones. That is no shortfall where only skeletons are promised.
    pub fn lists_stand_ins(&self) -> bool {
        self.coverage.has_stand_ins && self.subject != Subject::Executions
    }

    /// Complete, and not just within bounds.
    pub fn is_total(&self) -> bool {
        self.status.is_complete() && self.coverage.every_size
    }

    pub fn headline(&self) -> &'static str {
        match self.status {
            Status::Complete if self.coverage.every_size => "Complete",
            Status::Complete => "Complete within bounds",
            _ => "Incomplete",
        }
    }

    /// The closing line.
    pub fn sentence(&self) -> String {
        let whole = self.subject.whole();
        let found = count(self.found, self.subject.noun());
        let listed = if self.found == 1 { "it" } else { "one of them" };
        let statement = match (self.shortfall(), self.found, self.coverage.every_size) {
            (Some(reason), 0, _) => format!("{reason}. Nothing found so far, which rules nothing out."),
            (Some(reason), ..) => format!("{reason}. {found} so far; there may be more."),
            (None, 0, true) if self.subject == Subject::JointModels => "no executions, of any size.".into(),
            (None, 0, true) => format!("no {whole}s, of any size."),
            (None, _, true) => format!("{found}. Every {whole} is an image of {listed}."),
            (None, 0, false) => {
                format!("none within these bounds{}. A larger {whole} may exist.", self.bounds())
            }
            (None, _, false) => {
                format!(
                    "{found}. Every {whole} within these bounds{} is an image of {listed}.",
                    self.bounds()
                )
            }
        };
        let fallback = match self.coverage.fell_back {
            true => {
                " Razor fell back to bounds because the search did not end without them; --bound sets others."
            }
            false => "",
        };
        let stand_ins =
            if self.lists_stand_ins() { format!(" {}.", capitalized(STAND_INS)) } else { String::new() };
        format!("{}: {statement}{fallback}{stand_ins}", self.headline())
    }

    fn bounds(&self) -> String {
        let bounds = self.coverage.bounds.iter().map(|(sort, bound)| format!("{sort}={bound}"));
        if bounds.len() == 0 { String::new() } else { format!(" ({})", joined(bounds, ", ")) }
    }
}

pub(in crate::output) fn verdict_word(verdict: Verdict) -> &'static str {
    match verdict {
        Verdict::Achieved => "achieved",
        Verdict::Violated => "violated",
        Verdict::Unknown => "unknown",
    }
}

/// A verdict with its vacuity, in the order in which the closing line counts them.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    Violated,
    Unknown,
    Achieved,
    Vacuous,
    PerhapsVacuous,
}

impl Standing {
    fn of(goal: &Goal) -> Standing {
        match goal.verdict {
            Verdict::Violated => Standing::Violated,
            Verdict::Unknown => Standing::Unknown,
            Verdict::Achieved if goal.is_vacuous => Standing::Vacuous,
            Verdict::Achieved if goal.may_be_vacuous => Standing::PerhapsVacuous,
            Verdict::Achieved => Standing::Achieved,
        }
    }

    fn words(self) -> &'static str {
        match self {
            Standing::Violated => verdict_word(Verdict::Violated),
            Standing::Unknown => verdict_word(Verdict::Unknown),
            Standing::Achieved => verdict_word(Verdict::Achieved),
            Standing::Vacuous => "achieved only vacuously",
            Standing::PerhapsVacuous => "achieved, perhaps vacuously",
        }
    }
}

pub(in crate::output) fn short_verdict(goal: &Goal) -> &'static str {
    Standing::of(goal).words()
}

/// What the results leave out as coincidences, if anything. It stands beside the closing line.
pub(in crate::output) fn set_aside<'a>(analyses: impl IntoIterator<Item = &'a Analysis>) -> Option<String> {
    set_aside_of(analyses.into_iter().flat_map(|analysis| &analysis.assumes))
}

pub(in crate::output) fn set_aside_of<'a>(assumed: impl IntoIterator<Item = &'a Assumed>) -> Option<String> {
    let assumed = BTreeSet::from_iter(assumed);
    let choices = joined(assumed.iter().map(|one| format!("{}'s {}", one.role, one.variable)), " or ");
    let remedies =
        assumed.iter().map(|one| format!("({} {}) in {}", one.remedy.key(), one.variable, one.role));
    (!assumed.is_empty()).then(|| {
        format!(
            "Set aside: runs in which {choices} equals a unique value by chance. Rule them out with {}, or search them with --coincidences.",
            joined(remedies, " and ")
        )
    })
}

/// The verdict, with what a reader must know about it.
pub(in crate::output) fn goal_phrase(goal: &Goal, subject: Subject) -> String {
    let word = verdict_word(goal.verdict);
    let phrase = match (goal.listed_as, &goal.counterexample) {
        _ if goal.is_vacuous => format!("{word}, but only vacuously"),
        _ if goal.may_be_vacuous => format!("{word}, but perhaps only vacuously"),
        (Some(position), _) => format!("{word} by {} {}", subject.noun(), position + 1),
        (None, Some(_)) => format!("{word} by the counterexample below"),
        (None, None) => word.into(),
    };
    phrase + &after_verdict(goal)
}

/// The lines under a verdict: what makes the goal fail, or why it is unknown or vacuous.
pub(in crate::output) fn goal_lines(goal: &Goal) -> Vec<String> {
    goal_lines_after(if goal.verdict == Verdict::Violated { "fails: " } else { "" }, goal)
}

/// The same, with `lead` before each part that fails.
pub(in crate::output) fn goal_lines_after(lead: &str, goal: &Goal) -> Vec<String> {
    let details = match &goal.counterexample {
        Some(found) if !found.breaches.is_empty() => breaches::sentences(found.skeleton(), &found.breaches),
        Some(_) => goal.details.iter().map(|detail| format!("{detail} is false in this run")).collect(),
        _ => goal.details.clone(),
    };
    details
        .iter()
        .map(|detail| format!("{lead}{detail}"))
        .chain(goal.counterexample.iter().filter_map(|found| breaches::equal_fresh_values(found.skeleton())))
        .chain(
            goal.no_attack_up_to
                .map(|most| format!("there is no attack with up to {}", count(most, "strand"))),
        )
        .chain(let_through(goal))
        .chain(headline(&goal.arguments))
        .collect()
}

/// The few facts of the policy that let a counterexample through.
fn let_through(goal: &Goal) -> Option<String> {
    let openings = &goal.counterexample.as_ref()?.openings;
    (!openings.is_empty()).then(|| format!("the policy allows it because {}", joined(openings, ", and ")))
}

/// The closing line of a run on a protocol file.
pub(in crate::output) fn overall(analyses: &[Analysis], subject: Subject) -> String {
    let claims: Vec<_> = analyses.iter().map(|analysis| Promise::of_analysis(analysis, subject)).collect();
    let numbers = |wanted: fn(&Promise) -> bool| {
        let problems = analyses.iter().zip(&claims).filter(|(_, claim)| wanted(claim));
        let numbers: Vec<_> = problems.map(|(analysis, _)| analysis.number).collect();
        let noun = if numbers.len() == 1 { "problem" } else { "problems" };
        (!numbers.is_empty()).then(|| format!("{noun} {}", joined(numbers, ", ")))
    };
    let found = count(claims.iter().map(|claim| claim.found).sum(), subject.noun());
    let found = format!("{found} for {}", count(claims.len(), "problem"));
    let search = if let [only] = &claims[..] {
        only.sentence()
    } else if let Some(unfinished) = numbers(|claim| !claim.status.is_complete()) {
        format!("Incomplete: {found} so far; {unfinished} did not finish.")
    } else if let Some(bounded) = numbers(|claim| !claim.is_total()) {
        format!("Complete within bounds: {found}. Bounds limit the answer to {bounded}.")
    } else {
        format!("Complete: {found}.")
    };
    search + &after_lists(analyses) + &goal_tally(analyses)
}

fn goal_tally(analyses: &[Analysis]) -> String {
    let goals = analyses.iter().flat_map(|analysis| &analysis.goals);
    let tally = tally(goals.clone());
    if tally.is_empty() { tally } else { format!(" Goals: {tally}.{}", goal_count(goals)) }
}

/// `1 violated, 2 achieved`.
pub(in crate::output) fn tally<'a>(goals: impl Iterator<Item = &'a Goal>) -> String {
    let mut numbers: BTreeMap<Standing, usize> = BTreeMap::new();
    goals.for_each(|goal| *numbers.entry(Standing::of(goal)).or_default() += 1);
    joined(numbers.iter().map(|(standing, number)| format!("{number} {}", standing.words())), ", ")
}
