//! Steps about locations.

use super::candidate::node_of;
use crate::kernel::{CaseStrand, Inference, ProofCase};
use crate::protocol::{Event, EventKind, Protocol, Sections, Strand};

fn events_of(case: &ProofCase, kind: EventKind) -> Vec<(&CaseStrand, usize, &Event)> {
    let events = case.strands.iter().flat_map(|strand| {
        strand.trace().iter().enumerate().map(move |(index, event)| (strand, index, event))
    });
    events.filter(|(_, _, event)| event.kind == kind).collect()
}

/// For each `stor` that could yet come between another and a `load` that reads that one.
pub(in crate::prover) fn overwrites(case: &ProofCase) -> Vec<Inference> {
    let stores = events_of(case, EventKind::Stor);
    let mut found = Vec::new();
    for (reader, loaded_at, load) in events_of(case, EventKind::Load) {
        let Some(&(writer, stored_at, _)) = stores.iter().find(|(_, _, stor)| stor.packet == load.packet)
        else {
            continue;
        };
        for &(rival, index, _) in stores.iter().filter(|(_, _, other)| other.location() == load.location()) {
            let time = rival.times[index];
            if !case.timeline.is_at_most(time, writer.times[stored_at])
                && !case.timeline.precedes(reader.times[loaded_at], time)
            {
                found.push(Inference::Overwrite {
                    stor: node_of(writer, stored_at),
                    load: node_of(reader, loaded_at),
                    other: node_of(rival, index),
                });
            }
        }
    }
    found
}

/// For each strand that stops at a `stor` in the middle of a section.
pub(in crate::prover) fn unfinished(protocol: &Protocol, case: &ProofCase) -> Vec<Inference> {
    let mut found = Vec::new();
    for strand in case.strands.iter().filter(|_| protocol.has_state()) {
        let height = strand.times.len();
        let ends_there =
            |fit: &Strand| fit.height() == height && fit.role().trace.section(height - 1).end == height;
        if strand.trace()[height - 1].kind == EventKind::Stor
            && !strand.fits.iter().any(|fit| ends_there(&fit.instance))
        {
            found.push(Inference::Finish { stor: node_of(strand, height - 1) });
        }
    }
    found
}
