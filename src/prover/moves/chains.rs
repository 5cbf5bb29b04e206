//! Roles that pass a message on in a circle, so that asking where it came from never ends.

use super::candidate::{Candidate, place_of};
use super::widening::{add_pattern, step_of, widened};
use crate::kernel::{CaseKind, ProofCase, clash};
use crate::protocol::{Layer, Op, Protocol, Term};
use crate::prover::knowledge::Holdings;

fn is_sealed(term: &Term) -> bool {
    matches!(term.layer(), Layer::App(Op::Enc(_) | Op::Hash(_) | Op::Channel | Op::Cell, _))
}

/// Whether, going by the roles' patterns alone, the making of `start` may need a message like `wanted`.
fn may_need(protocol: &Protocol, start: &Term, wanted: &Term) -> bool {
    let mut needed = vec![start];
    let mut next = 0;
    while let Some(&term) = needed.get(next) {
        next += 1;
        if !clash(term, wanted) {
            return true;
        }
        for role in &protocol.roles {
            for (index, event) in role.trace.iter().enumerate().filter(|(_, event)| event.kind.is_outbound())
            {
                if event.packet.carried().into_iter().any(|part| is_sealed(part) && !clash(part, term)) {
                    let received = role.trace[..index].iter().filter_map(|event| event.received());
                    for part in received.flat_map(Term::carried).filter(|part| is_sealed(part)) {
                        needed.extend((!needed.contains(&part)).then_some(part));
                    }
                }
            }
        }
    }
    false
}

/// Where a strand would send a critical message only after receiving its like, that one becomes critical too. Then the
/// strand is not the first to expose one. Says whether there was any.
pub(in crate::prover) fn add_links(
    protocol: &Protocol,
    tried: &Candidate,
    start: &Term,
    critical: &mut Vec<Term>,
) -> bool {
    let mut has_grown = false;
    for case in tried.cases.iter().filter(|case| matches!(case.kind, CaseKind::Sends { .. })) {
        if let Some(link) = link(protocol, case, start) {
            has_grown |=
                add_pattern(critical, widened(&link, |variable| step_of(variable) >= tried.step.number));
        }
    }
    has_grown
}

/// The latest message that the sender received, and that the adversary could not have made.
fn link(protocol: &Protocol, case: &ProofCase, start: &Term) -> Option<Term> {
    let (strand, index) = place_of(case, case.escapes.last()?.at)?;
    let initial = Holdings::initial(case);
    let is_forgeable = |term: &Term| match term.layer() {
        Layer::App(Op::Enc(_), [_, key]) => initial.builds(key),
        _ => false,
    };
    let received = strand.trace()[..index].iter().rev().filter_map(|event| event.received());
    let mut gaps = received.flat_map(|packet| initial.gaps(packet)).map(|gap| gap.term);
    gaps.find(|term| is_sealed(term) && !is_forgeable(term) && may_need(protocol, term, start)).cloned()
}
