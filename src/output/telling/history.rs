//! What each location holds in turn.

use super::spelling::Spelling;
use crate::output::words::joined;
use crate::protocol::{Event, EventKind, Term};

/// For each location, its values with the steps that store and load them. `events` are the steps, in their order.
pub(in crate::output) fn histories(events: &[&Event], spelling: Spelling) -> Vec<Vec<String>> {
    let mut locations: Vec<&Term> = Vec::new();
    for location in events.iter().filter_map(|event| event.location()) {
        locations.extend((!locations.contains(&location)).then_some(location));
    }
    locations.into_iter().map(|location| history(location, events, spelling)).collect()
}

fn history(location: &Term, events: &[&Event], spelling: Spelling) -> Vec<String> {
    let here = events.iter().zip(1..).filter(|(event, _)| event.location() == Some(location));
    let here: Vec<(&&Event, usize)> = here.collect();
    let mut entries = Vec::new();
    for (at, &(event, step)) in here.iter().enumerate() {
        let is_same = |other: &&(&&Event, usize)| other.0.packet == event.packet;
        if here[..at].iter().any(|other| is_same(&other)) {
            continue;
        }
        let loads = here.iter().filter(is_same).filter(|(other, _)| other.kind == EventKind::Load);
        let loads = joined(loads.map(|(_, step)| step), " and ");
        let origin =
            if event.kind == EventKind::Stor { format!("stored at {step}") } else { "initial".into() };
        let lead = if entries.is_empty() { format!("{location} holds") } else { "then".into() };
        let uses = if loads.is_empty() { loads } else { format!("; loaded at {loads}") };
        entries.push(format!("{lead} {} [{origin}{uses}]", spelling.doc(event.message())));
    }
    entries
}
