//! The result of `verify` as text.

use super::check::WIDEST_NAME;
use super::lines::Lines;
use crate::output::wording::promise::set_aside_of;
use crate::output::wording::proved::{closing, left_out, refusal, shown_sentence};
use crate::output::wording::verdicts::heading;
use crate::output::words::{count, joined, width};
use crate::proofs::{Verification, Verified};

pub(crate) fn verification(verification: &Verification) -> String {
    let mut lines = Lines::default();
    let goals = &verification.goals;
    let widths = goals.iter().map(|one| width(&one.name)).filter(|&width| width <= WIDEST_NAME);
    let column = widths.max().unwrap_or(0);
    let targets: Vec<_> = goals.iter().filter_map(|one| one.target.as_ref()).collect();
    let mut next_target = 0;
    for (position, one) in goals.iter().enumerate() {
        if one.target.is_some() {
            if let Some(heading) = heading(&targets, next_target) {
                if position > 0 {
                    lines.blank();
                }
                lines.push(0, &heading);
            }
            next_target += 1;
        }
        let gap = " ".repeat(column.saturating_sub(width(&one.name)));
        lines.push(0, &format!("{}{gap}  {}", one.name, outcome(one)));
        if let Some(sentence) = &one.sentence {
            shown_sentence(sentence).lines().for_each(|line| lines.push(4, line));
        }
    }
    lines.blank();
    let assumed = goals.iter().filter(|one| one.is_proved()).flat_map(|one| &one.assumes);
    set_aside_of(assumed).into_iter().chain(left_out(verification)).for_each(|line| lines.push(0, &line));
    lines.push(0, &closing(verification));
    lines.finish()
}

fn outcome(verified: &Verified) -> String {
    if let Some(refusal) = refusal(verified) {
        return format!("refused: {refusal}");
    }
    let proved = format!("proved in {}", count(verified.steps, "step"));
    let choices = verified.assumes.iter().map(|one| format!("{}'s {}", one.role, one.variable));
    match verified.assumes.is_empty() {
        true => proved,
        false => format!("{proved}, assuming no coincidence for {}", joined(choices, " or ")),
    }
}
