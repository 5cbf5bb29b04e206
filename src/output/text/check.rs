//! A check as text: a line for each goal as it is decided, and then the counterexamples.

use super::lines::Lines;
use crate::check::{Check, Checked, Target};
use crate::output::wording::proved::after_verdict;
use crate::output::wording::verdicts::{
    arguments, closing, counterexamples, endless, follows_from, heading, leak_notes, phrase, reasons,
    set_aside,
};
use crate::output::words::{count, width};

/// A longer name pushes its own verdict aside, and not the whole column.
pub(super) const WIDEST_NAME: usize = 40;

/// The line of the goal at a position among all that will be decided.
/// It is empty if it follows from the line on the goal before, which is `earlier`.
pub(crate) fn verdict(
    targets: &[Target],
    position: usize,
    checked: &Checked,
    earlier: Option<&Checked>,
) -> String {
    if follows_from(earlier, checked) {
        return String::new();
    }
    let mut lines = Lines::default();
    let all = Vec::from_iter(targets);
    if let Some(heading) = heading(&all, position) {
        if position > 0 {
            lines.blank();
        }
        lines.push(0, &heading);
        leak_notes(&all, position).iter().for_each(|line| lines.hanging(2, 6, line));
    }
    let widths = targets.iter().map(|target| width(&target.name)).filter(|&width| width <= WIDEST_NAME);
    let name = &checked.goal.name;
    let reasons = reasons(checked);
    let gap = " ".repeat(widths.max().unwrap_or(0).saturating_sub(width(name)));
    let reason = reasons.first().map_or(String::new(), |first| format!(": {first}"));
    lines.push(0, &format!("{name}{gap}  {}{}{reason}", phrase(checked), after_verdict(&checked.goal)));
    reasons.iter().skip(1).for_each(|reason| lines.push(4, reason));
    lines.finish()
}

/// What follows the goals' lines. Of the standard claims' counterexamples it has the gravest of each kind, unless it
/// `shows_all`.
pub(crate) fn after_verdicts(check: &Check, shows_all: bool) -> String {
    let mut lines = Lines::default();
    lines.blank();
    let mut found = counterexamples(check);
    let total = found.len();
    found.dedup_by(|next, first| !shows_all && next.kind.is_some() && next.kind == first.kind);
    for refutation in &found {
        lines.execution(&refutation.heading, refutation.execution);
    }
    arguments(check).iter().for_each(|(heading, arguments)| lines.arguments(heading, arguments));
    endless(check).iter().for_each(|(name, growth)| lines.growth(&format!("the search for {name}"), growth));
    let is_implied = |pair: &&[Checked]| follows_from(Some(&pair[0]), &pair[1]);
    let implied = check.goals.windows(2).filter(is_implied).count();
    if implied > 0 {
        lines.push(0, &format!("Not listed: {} that the line above settles.", count(implied, "claim")));
    }
    if found.len() < total {
        let more = count(total - found.len(), "more counterexample");
        lines.push(0, &format!("Not shown: {more}. --explain and --format html show them all."));
    }
    set_aside(check).iter().for_each(|line| lines.push(0, line));
    lines.push(0, &closing(check));
    lines.finish()
}
