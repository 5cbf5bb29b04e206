//! Induction on time.
//!
//! A *situation* is some messages that the adversary has and some assumptions that hold, all with wildcards. If any
//! instance of it comes about, one comes about first. A case in which another came about earlier is then absurd.
//!
//! Say that each key is sent under the one before it, with a ticket. The situation is "it has a ticket for `_`, and
//! has `_`". In the first such instance it got the key by the one before, which had a ticket too.

use crate::kernel::case::{Earliest, ProofCase, Time};
use crate::kernel::pattern::{clear_parts, is_wildcard};
use crate::kernel::proof::{Refusal, Ruling, Situation, require};
use crate::kernel::unify::may_stand_for;
use crate::protocol::{Substitution, Term};

/// Adds the first instance of a situation of which the case shows some instance. Its moment is just after the adversary
/// first has all of its messages.
pub(super) fn earliest(
    mut case: ProofCase,
    situation: &Situation,
    values: &[(Term, Term)],
) -> Ruling<Vec<ProofCase>> {
    require(shows(&case, situation, values, |_| true)?, "the situation comes about")?;
    let wildcards: Vec<&Term> = values.iter().map(|(wildcard, _)| wildcard).collect();
    let first = case.renaming(wildcards)?;
    let moment = case.new_moment()?;
    for message in &situation.messages {
        case.learn(first.apply(message), moment, None);
    }
    for (kind, term) in &situation.assumptions {
        case.assume(*kind, first.apply(term));
    }
    case.earliest.push(Earliest { situation: situation.clone(), at: moment });
    Ok(vec![case])
}

/// Closes a case that shows an instance before the first. The adversary must have each message before some escape that
/// is earlier than the moment, and so no later than the time at which the first instance came about.
pub(super) fn descend(case: &ProofCase, step: u32, values: &[(Term, Term)]) -> Ruling<Vec<ProofCase>> {
    let first = case.earliest.iter().find(|first| case.moments.contains(&(step, first.at)));
    let first = first.ok_or(Refusal::NoSuchPlace)?;
    let is_early = |time: Time| {
        let mut escapes = case.escapes.iter().map(|escape| escape.at);
        escapes
            .any(|escape| case.timeline.is_at_most(time, escape) && case.timeline.precedes(escape, first.at))
    };
    require(shows(case, &first.situation, values, is_early)?, "the situation came about earlier")?;
    Ok(Vec::new())
}

/// Whether the case shows the instance that has these values for its wildcards, each message by a time that suits.
fn shows(
    case: &ProofCase,
    situation: &Situation,
    values: &[(Term, Term)],
    suits: impl Fn(Time) -> bool,
) -> Ruling<bool> {
    if situation.messages.is_empty()
        || !values.iter().all(|(wildcard, value)| is_wildcard(wildcard) && may_stand_for(wildcard, value))
    {
        return Err(Refusal::IllFormed);
    }
    let values: Substitution = values.iter().cloned().collect();
    let is_had = |message: Term| {
        let mut timely = case.knows.iter().filter(|knows| suits(knows.before));
        timely.any(|knows| clear_parts(&knows.term).contains(&&message))
    };
    Ok(situation.messages.iter().all(|message| is_had(values.apply(message)))
        && situation.assumptions.iter().all(|(kind, term)| case.assumes(*kind, &values.apply(term))))
}
