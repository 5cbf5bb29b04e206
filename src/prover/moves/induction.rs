//! Steps for a chain of strands in which each needs of the one before it what it gives to the next.

use super::widening::wildcard;
use crate::kernel::{Inference, ProofCase, Situation, clear_parts, is_wildcard};
use crate::protocol::{Assumption, Substitution, Term};
use crate::prover::knowledge::Holdings;

/// With fewer strands of one role in a row, it is too soon to see what repeats.
const SHORTEST_CHAIN: usize = 3;
const MOST_SITUATIONS: usize = 2;

/// Takes what is alike of two links of a chain for a situation, and asks for its first instance.
pub(in crate::prover) fn earliest(case: &ProofCase) -> Option<Inference> {
    if case.earliest.len() >= MOST_SITUATIONS {
        return None;
    }
    let initial = Holdings::initial(case);
    let mut had: Vec<&Term> = case.knows.iter().flat_map(|knows| clear_parts(&knows.term)).collect();
    had.retain(|part| !initial.builds(part));
    for later in &case.strands {
        let own = &later.fits[0].instance;
        let last = *later.times.last()?;
        let mut links = case.strands.iter().filter(|other| {
            other.name != later.name
                && other.fits[0].instance.role() == own.role()
                && case.timeline.precedes(other.times[0], last)
        });
        if links.clone().count() + 1 < SHORTEST_CHAIN {
            continue;
        }
        let earlier = &links.next()?.fits[0].instance;
        let pairs = own.values().iter().zip(earlier.values());
        let changed = pairs.filter(|(value, other)| {
            value != other && value.as_var().is_some() && value.sort() == other.sort()
        });
        let step_back: Substitution = changed.map(|(value, other)| (value.clone(), other.clone())).collect();
        let (situation, values) = repeated(case, &had, &step_back);
        let is_new = case.earliest.iter().all(|first| first.situation != situation);
        if is_new && !situation.messages.is_empty() {
            return Some(Inference::Earliest { situation, values });
        }
    }
    None
}

/// What holds both of some values and of those that they step back to, with wildcards for them.
fn repeated(case: &ProofCase, had: &[&Term], step_back: &Substitution) -> (Situation, Vec<(Term, Term)>) {
    let mut situation = Situation::default();
    for &message in had {
        if step_back.changed(message).is_some_and(|earlier| had.contains(&&earlier))
            && !situation.messages.contains(message)
        {
            situation.messages.push(message.clone());
        }
    }
    for (kind, term) in
        case.assumptions.iter().filter(|(kind, _)| !kind.is_unique() && *kind != Assumption::Absent)
    {
        if step_back.changed(term).is_some_and(|earlier| case.assumes(*kind, &earlier)) {
            situation.assumptions.push((*kind, term.clone()));
        }
    }
    let mut variables = Vec::new();
    situation.terms().for_each(|term| term.collect_variables(&mut variables));
    variables.retain(|variable| step_back.get(variable).is_some());
    let values: Vec<(Term, Term)> = variables
        .iter()
        .enumerate()
        .map(|(at, variable)| (wildcard(at, variable.sort()), variable.clone()))
        .collect();
    let widening: Substitution =
        values.iter().map(|(wildcard, variable)| (variable.clone(), wildcard.clone())).collect();
    situation.terms_mut().for_each(|term| widening.update(term));
    (situation, values)
}

/// Instances of the situations that the case has a first instance of. The kernel says whether one is earlier still.
pub(in crate::prover) fn descents(case: &ProofCase) -> Vec<Inference> {
    let mut found = Vec::new();
    for first in &case.earliest {
        let Some(&(step, _)) = case.moments.iter().find(|(_, time)| *time == first.at) else { continue };
        let early = case.knows.iter().filter(|knows| case.timeline.precedes(knows.before, first.at));
        let had: Vec<&Term> = early.flat_map(|knows| clear_parts(&knows.term)).collect();
        let fixed =
            first.situation.terms().flat_map(Term::variables).filter(|variable| !is_wildcard(variable));
        let mut ways = vec![fixed.map(|variable| (variable.clone(), variable)).collect::<Substitution>()];
        for message in &first.situation.messages {
            ways = ways
                .iter()
                .flat_map(|way| had.iter().flat_map(|&part| way.matchers([(message, part)])))
                .collect();
            ways.dedup();
        }
        for (kind, term) in &first.situation.assumptions {
            let assumed = || case.assumptions.iter().filter(|(own, _)| own == kind);
            ways = ways
                .iter()
                .flat_map(|way| assumed().flat_map(|(_, value)| way.matchers([(term, value)])))
                .collect();
        }
        for way in ways {
            let values =
                way.bindings().iter().filter(|(variable, _)| is_wildcard(variable)).cloned().collect();
            found.push(Inference::Descend { step, values });
        }
    }
    found
}
