//! A check as text: a line for each goal as it is decided, and then the counterexamples.

use super::lines::Lines;
use crate::check::{Check, Checked, Target};
use crate::output::verdicts::{
    arguments, closing, counterexamples, endless, heading, phrase, reasons, set_aside,
};
use crate::output::words::width;

/// A longer name pushes its own verdict aside, and not the whole column.
const WIDEST_NAME: usize = 40;

/// The line of the goal at a position among all that will be decided.
pub(crate) fn verdict(targets: &[Target], position: usize, checked: &Checked) -> String {
    let mut lines = Lines::default();
    if let Some(heading) = heading(&Vec::from_iter(targets), position) {
        if position > 0 {
            lines.blank();
        }
        lines.push(0, &heading);
    }
    let widths = targets.iter().map(|target| width(&target.name)).filter(|&width| width <= WIDEST_NAME);
    let name = &checked.goal.name;
    let reasons = reasons(checked);
    let gap = " ".repeat(widths.max().unwrap_or(0).saturating_sub(width(name)));
    let reason = reasons.first().map_or(String::new(), |first| format!(": {first}"));
    lines.push(0, &format!("{name}{gap}  {}{reason}", phrase(checked)));
    reasons.iter().skip(1).for_each(|reason| lines.push(4, reason));
    lines.finish()
}

/// What follows the goals' lines.
pub(crate) fn after_verdicts(check: &Check) -> String {
    let mut lines = Lines::default();
    lines.blank();
    for (heading, execution, _) in counterexamples(check) {
        lines.execution(&heading, execution);
    }
    arguments(check).iter().for_each(|(heading, arguments)| lines.arguments(heading, arguments));
    endless(check).iter().for_each(|(name, growth)| lines.growth(&format!("the search for {name}"), growth));
    set_aside(check).iter().for_each(|line| lines.push(0, line));
    lines.push(0, &closing(check));
    lines.finish()
}
