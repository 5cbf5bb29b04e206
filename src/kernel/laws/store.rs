//! Points and sections.

use super::law::Effect;
use crate::kernel::case::{CaseStrand, ProofCase, Time};
use crate::kernel::context::Kernel;
use crate::kernel::proof::Ruling;
use crate::protocol::{Event, EventKind, Sections};

/// Each `load` and `stor`, with its strand and its position.
fn accesses(case: &ProofCase) -> Vec<(&CaseStrand, usize, &Event)> {
    let events = case.strands.iter().flat_map(|strand| {
        strand.trace().iter().enumerate().map(move |(index, event)| (strand, index, event))
    });
    events.filter(|(_, _, event)| event.location().is_some()).collect()
}

/// Each `stor` has a point of its own. A `load` with that point reads it, so it has its packet and follows it.
pub(super) fn points_match(kernel: &Kernel, case: &mut ProofCase) -> Ruling<Effect> {
    let all = accesses(case);
    let mut pairs: Vec<(Time, Time)> = Vec::new();
    for &(writer, stored_at, stor) in all.iter().filter(|(_, _, event)| event.kind == EventKind::Stor) {
        for &(strand, index, event) in all.iter().filter(|(_, _, event)| event.point() == stor.point()) {
            if event.kind == EventKind::Stor && index != stored_at {
                return Ok(Effect::CLOSED);
            } else if event.kind == EventKind::Stor && strand.name != writer.name {
                return case.with_equal(kernel, &strand.name, &writer.name).map(Effect::Split);
            } else if event.packet != stor.packet {
                return case.with_equal(kernel, &event.packet, &stor.packet).map(Effect::Split);
            } else if event.kind == EventKind::Load {
                pairs.push((writer.times[stored_at], strand.times[index]));
            }
        }
    }
    let news = pairs.into_iter().filter(|&(stor, load)| case.order_causally(stor, load)).count();
    Ok(Effect::added_if(news > 0))
}

/// Sections happen one at a time. So if a node of one comes before a node of another, all of the one comes before all
/// of the other. Two strands of a case may be one, so this is left out where the two could be one section.
///
/// A run with no `stor` has no history, so its loads may come in any order.
pub(super) fn sections_are_atomic(_: &Kernel, case: &mut ProofCase) -> Ruling<Effect> {
    let all = accesses(case);
    if all.iter().all(|(_, _, event)| event.kind == EventKind::Load) {
        return Ok(Effect::Nothing);
    }
    let mut pairs: Vec<(Time, Time)> = Vec::new();
    for &(first, early, _) in &all {
        for &(second, late, _) in &all {
            if case.timeline.precedes(first.times[early], second.times[late]) {
                let ended = first.trace().section(early);
                let begun = second.trace().section(late);
                if ended.start != begun.start || early >= late {
                    pairs.push((first.times[ended.end - 1], second.times[begun.start]));
                }
            }
        }
    }
    let news = pairs.into_iter().filter(|&(end, start)| case.order(end, start)).count();
    Ok(Effect::added_if(news > 0))
}
