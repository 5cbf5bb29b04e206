//! Suggestions as text. All but their assertions is in comments, so the text is SMT-LIB.

use crate::finder::Status;
use crate::lpa::Verdict;
use crate::output::wording::promise::set_aside_of;
use crate::output::words::{count, joined, printable};
use crate::suggest::{Announcement, Suggestions};

const MARGIN: usize = 100;
const FAMILY: &str = "The family: axioms that a role's key is safe, its value fresh, its channel protected, or two \
    parameters equal or different, from some event on, and perhaps only if other keys or channels are protected.";

/// Why there may be more than was found.
pub(in crate::output) fn shortfall(status: &Status) -> Option<&str> {
    match status {
        Status::Complete => None,
        Status::Counted => Some("not every alternative was searched for"),
        Status::Stopped(error) => Some(error.message()),
    }
}

fn comment(text: &str) -> String {
    let mut lines = String::new();
    let mut line = String::from(";");
    for word in printable(text).split(' ') {
        if line.len() + word.len() >= MARGIN {
            lines += &(std::mem::replace(&mut line, ";".into()) + "\n");
        }
        line.extend([" ", word]);
    }
    lines + &line + "\n"
}

/// One suggestion, as soon as it is confirmed.
pub(crate) fn suggestion(announcement: &Announcement) -> String {
    let Announcement { number, suggestion, weaker_than, has_other_protocols } = announcement;
    let place = if *has_other_protocols { format!(", for {},", suggestion.protocol) } else { String::new() };
    let mut text = comment(&format!("Suggestion {number}{place} mends {}.", joined(&suggestion.mends, ", ")));
    if !weaker_than.is_empty() {
        let replaced = if weaker_than.len() == 1 { "it" } else { "them" };
        text += &comment(&format!(
            "It is weaker than suggestion {}, and replaces {replaced}.",
            joined(weaker_than, " and ")
        ));
    }
    text += &suggestion.policy;
    if !suggestion.no_longer_violated.is_empty() {
        let names = joined(&suggestion.no_longer_violated, ", ");
        text += &comment(&format!(
            "Expected to be violated, but with no counterexample under this policy: {names}."
        ));
    }
    text.extend(suggestion.unproved().map(|reason| comment(&format!("Not proved: {reason}."))));
    text.extend(set_aside_of(&suggestion.assumes).map(|line| comment(&line)));
    text + "\n"
}

/// What follows the suggestions.
pub(crate) fn after_suggestions(found: &Suggestions) -> String {
    let Suggestions { suggestions, beyond_policy, status, check } = found;
    let mut text = String::new();
    let violated = check.goals.iter().filter(|one| one.goal.verdict == Verdict::Violated);
    let (mut known, violated): (Vec<_>, Vec<_>) = violated.partition(|one| one.is_as_expected());
    known.retain(|one| suggestions.iter().all(|other| !other.no_longer_violated.contains(&one.goal.name)));
    if !known.is_empty() {
        let names = joined(known.iter().map(|one| &one.goal.name), ", ");
        text += &comment(&format!("Expected to be violated, and so left alone: {names}."));
    }
    let vacuous =
        joined(check.goals.iter().filter(|one| one.goal.is_vacuous).map(|one| &one.goal.name), ", ");
    if !vacuous.is_empty() {
        text += &comment(&format!("Vacuous, which no addition to the policy can change: {vacuous}."));
    }
    if !violated.is_empty() {
        text += &comment(FAMILY);
    }
    if !beyond_policy.is_empty() {
        let names = joined(beyond_policy, ", ");
        text +=
            &comment(&format!("No policy of this family mends {names}. The protocol itself must change."));
    }
    let found = count(suggestions.len(), "suggestion");
    let proved = match (suggestions.iter().filter(|one| one.is_proved()).count(), suggestions.len()) {
        (0, _) => "not proved".into(),
        (1, 1) => "proved".into(),
        (some, all) if some == all => "each proved".into(),
        (some, _) => format!("{some} of them proved"),
    };
    let closing = match (shortfall(status), suggestions.len()) {
        (Some(reason), 0) => format!("Incomplete: {reason}. No suggestion so far, which rules none out."),
        (Some(reason), _) => format!("Incomplete: {reason}. {found} so far, {proved}; there may be more."),
        (None, 0) if violated.is_empty() => "Complete: no goal needs mending.".into(),
        (None, 0) => "Complete: no suggestions.".into(),
        (None, 1) => format!("Complete: {found}, {proved}, and as weak as the family allows."),
        (None, _) => format!("Complete: {found}, {proved}, and as weak as the family allows. Use one."),
    };
    text + &format!("; {}\n", printable(&closing))
}
