//! Suggestions as text. All but their assertions is in comments, so the text is SMT-LIB.

use super::promise::set_aside_of;
use super::words::{count, joined, printable};
use crate::finder::Status;
use crate::lpa::Verdict;
use crate::suggest::Suggestions;

const MARGIN: usize = 100;
const FAMILY: &str = "The family: axioms that a role's key is safe, its value fresh, its channel protected, or two \
    parameters equal or different, from some event on, and perhaps only if other keys or channels are protected.";

/// Why there may be more than was found.
pub(super) fn shortfall(status: &Status) -> Option<&str> {
    match status {
        Status::Complete => None,
        Status::Counted => Some("stopped at the count of alternatives"),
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

pub(crate) fn text(found: &Suggestions) -> String {
    let Suggestions { suggestions, beyond_policy, status, check } = found;
    let has_one_protocol = check.goals.iter().all(|goal| goal.protocol() == check.goals[0].protocol());
    let mut text = String::new();
    for (number, one) in (1..).zip(suggestions) {
        let place = if has_one_protocol { String::new() } else { format!(", for {},", one.protocol) };
        text += &comment(&format!("Suggestion {number}{place} mends {}.", joined(&one.mends, ", ")));
        text += &one.policy;
        text.extend(set_aside_of(&one.assumes).map(|line| comment(&line)));
        text += "\n";
    }
    let violated = check.goals.iter().filter(|one| one.goal.verdict == Verdict::Violated);
    let (known, violated): (Vec<_>, Vec<_>) = violated.partition(|one| one.is_as_expected());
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
    let closing = match (shortfall(status), suggestions.len()) {
        (Some(reason), 0) => format!("Incomplete: {reason}. No suggestion so far, which rules none out."),
        (Some(reason), _) => format!("Incomplete: {reason}. {found} so far, each proved; there may be more."),
        (None, 0) if violated.is_empty() => "Complete: no goal needs mending.".into(),
        (None, 0) => "Complete: no suggestions.".into(),
        (None, 1) => format!("Complete: {found}, proved, and as weak as the family allows."),
        (None, _) => format!("Complete: {found}, each proved, and as weak as the family allows. Use one."),
    };
    text + &format!("; {}\n", printable(&closing))
}
