//! What every format says of proofs.

use crate::lpa::{Analysis, Evidence, Goal, Verdict};
use crate::output::words::{count, joined};
use crate::proofs::{Verification, Verified};
use crate::protocol::Formula;

/// A larger sentence is not shown. Its terms are written out here, and only named in the file.
const LARGEST_SENTENCE: usize = 100_000;

/// As in `proved`, or `not proved: the prover ran out of steps`. Nothing if no proof was sought.
fn standing(evidence: &Evidence) -> Option<String> {
    match evidence {
        Evidence::NotSought => None,
        Evidence::Proved(_) => Some("proved".into()),
        Evidence::Run => Some("proved by a run".into()),
        Evidence::Lacking(reason) => Some(format!("not proved: {reason}")),
    }
}

pub(in crate::output) fn goal_standing(goal: &Goal) -> Option<String> {
    standing(&goal.evidence).filter(|_| goal.verdict == Verdict::Achieved)
}

/// What follows a verdict: ` (proved)`.
pub(in crate::output) fn after_verdict(goal: &Goal) -> String {
    goal_standing(goal).map_or(String::new(), |standing| format!(" ({standing})"))
}

/// For the closing line: ` Proved: 4 of 5.`
pub(in crate::output) fn goal_count<'a>(goals: impl Iterator<Item = &'a Goal>) -> String {
    let achieved: Vec<&Goal> = goals.filter(|goal| goal.verdict == Verdict::Achieved).collect();
    if achieved.iter().all(|goal| goal_standing(goal).is_none()) {
        return String::new();
    }
    format!(" Proved: {} of {}.", achieved.iter().filter(|goal| goal.is_proved()).count(), achieved.len())
}

/// What follows the claim that some lists are complete.
pub(in crate::output) fn after_lists(analyses: &[Analysis]) -> String {
    let proved = analyses.iter().filter(|analysis| analysis.is_proved()).count();
    match analyses {
        _ if analyses.iter().all(|analysis| standing(&analysis.evidence).is_none()) => String::new(),
        [only] if !only.status.is_complete() => String::new(),
        [only] => standing(&only.evidence).map_or(String::new(), |standing| format!(" That is {standing}.")),
        _ => format!(" Lists proved complete: {proved} of {}.", analyses.len()),
    }
}

/// Why a saved proof fails, after its place in the file.
pub(in crate::output) fn refusal(verified: &Verified) -> Option<String> {
    verified.refusal.as_ref().map(ToString::to_string)
}

pub(in crate::output) fn shown_sentence(sentence: &Formula) -> String {
    let atoms = sentence.antecedent.iter().chain(sentence.cases.iter().flat_map(|case| &case.atoms));
    let size =
        atoms.flat_map(|atom| atom.terms()).fold(0, |size: usize, term| size.saturating_add(term.size()));
    if size > LARGEST_SENTENCE { "the sentence is too large to show".into() } else { sentence.doc().pretty() }
}

pub(in crate::output) fn left_out(verification: &Verification) -> Option<String> {
    let names = &verification.left_out;
    (!names.is_empty()).then(|| format!("The file has no proof of {}.", joined(names, ", ")))
}

/// The closing line of `verify`.
pub(in crate::output) fn closing(verification: &Verification) -> String {
    let all = verification.goals.len();
    match verification.goals.iter().filter(|one| !one.is_proved()).count() {
        0 => format!("Verified: the kernel accepts {}.", count(all, "proof")),
        refused => format!("Refused: {refused} of {}.", count(all, "proof")),
    }
}
