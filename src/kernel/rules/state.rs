//! The rules for locations.

use crate::kernel::case::{CaseKind, FitKind, ProofCase};
use crate::kernel::context::Kernel;
use crate::kernel::proof::{Refusal, Ruling, require};
use crate::protocol::{Event, EventKind, NodeTerm, Sections};

fn event_of<'a>(case: &'a ProofCase, node: &NodeTerm, kind: EventKind) -> Ruling<&'a Event> {
    let (event, _) = case.node(node).ok_or(Refusal::NoSuchPlace)?;
    require(event.kind == kind, "each node loads or stores as the rule needs")?;
    Ok(event)
}

/// A `load` reads a `stor` while its value is still there. So any `stor` at that location is that very one, or comes
/// before it, or comes after the `load`. That is why two strands cannot both load a token and then erase it.
pub(super) fn overwrite(
    kernel: &Kernel,
    case: &ProofCase,
    stor: &NodeTerm,
    load: &NodeTerm,
    other: &NodeTerm,
) -> Ruling<Vec<ProofCase>> {
    let stored = event_of(case, stor, EventKind::Stor)?;
    let loaded = event_of(case, load, EventKind::Load)?;
    let rival = event_of(case, other, EventKind::Stor)?;
    require(stored.packet == loaded.packet, "the load reads the stor")?;
    require(stored.location() == rival.location(), "the stores are at one location")?;
    let mut cases = Vec::new();
    if stor.index.as_number() == other.index.as_number() {
        cases.extend(case.branch(CaseKind::SameStor).with_equal(kernel, &stor.strand, &other.strand)?);
    }
    cases.extend(in_turn(kernel, case.branch(CaseKind::EarlierStor), other, stor)?);
    cases.extend(in_turn(kernel, case.branch(CaseKind::LaterStor), load, other)?);
    Ok(cases)
}

/// One node comes before another. Either they are in one section, or the first's section ends before the other begins.
fn in_turn(
    kernel: &Kernel,
    mut case: ProofCase,
    first: &NodeTerm,
    second: &NodeTerm,
) -> Ruling<Vec<ProofCase>> {
    let place =
        |node: &NodeTerm| case.strand(&node.strand).zip(node.index.as_number()).ok_or(Refusal::NoSuchPlace);
    let (early_strand, early) = place(first)?;
    let (late_strand, late) = place(second)?;
    let ended = early_strand.trace().section(early);
    let begun = late_strand.trace().section(late);
    let end = early_strand.times[ended.end - 1];
    let start = late_strand.times[begun.start];
    let mut cases = Vec::new();
    if ended.start == begun.start && early < late {
        cases = case.with_equal(kernel, &first.strand, &second.strand)?;
    }
    case.order(end, start);
    cases.push(case);
    Ok(cases)
}

/// No reception depends on half of a section. So if one follows a `stor`, its strand goes on to where that section ends
/// in some role that it fits.
pub(super) fn finish(kernel: &Kernel, case: &ProofCase, stor: &NodeTerm) -> Ruling<Vec<ProofCase>> {
    event_of(case, stor, EventKind::Stor)?;
    let (_, time) = case.node(stor).ok_or(Refusal::NoSuchPlace)?;
    let index = stor.index.as_number().ok_or(Refusal::NoSuchPlace)?;
    let is_depended_on =
        case.events().any(|(event, later)| event.kind.is_inbound() && case.causal.precedes(time, later));
    require(is_depended_on, "a reception follows the stor")?;
    let mut cases = Vec::new();
    for role in kernel.protocol.roles.iter().filter(|role| index < role.trace.len()) {
        let mut finished = case.branch(CaseKind::EndsAs(role.name.clone()));
        let instance = finished.instance_of(role, role.trace.section(index).end)?;
        finished.add_strand(&stor.strand, instance, FitKind::Resembles)?;
        cases.push(finished);
    }
    Ok(cases)
}
