//! `Commit`, `Niagree` and `Nisynch`: the partners have the same values, or the same messages.

use super::conclusion::Partner;
use super::{ClaimFormula, Claimant, node};
use crate::base::{Error, Result};
use crate::protocol::read::spdl::encoding::{TranslatedRole, fact};
use crate::protocol::read::spdl::model::{ClaimKind, SpdlTerm};
use crate::protocol::{Atom, COMMITTED, Substitution, Term};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    Any,
    /// Each message is sent before it is received.
    SentFirst,
}

/// An event of one of the protocol's roles. Both count from 0, and the start of a run does not count.
#[derive(Clone, Copy)]
struct EventPlace {
    role: usize,
    event: usize,
}

/// A `send` and the `recv` with its label.
struct Exchange {
    sent: EventPlace,
    received: EventPlace,
    /// A label with a `!` puts the two in order, but their messages need not agree.
    is_compared: bool,
}

impl<'a> Claimant<'a> {
    fn protocol_parts(&self) -> Vec<&'a TranslatedRole<'a>> {
        self.translation.parts.iter().filter(|part| std::ptr::eq(part.protocol, self.part.protocol)).collect()
    }

    fn terms(&self, messages: &[SpdlTerm]) -> Result<Vec<Term>> {
        messages.iter().map(|message| self.term(message)).collect()
    }

    /// The peer's role has signalled `Running` to this agent, with as many values, each of which is one of these.
    /// Scyther does not compare their order.
    pub(super) fn commitment(&self, peer: &Term, data: &[SpdlTerm]) -> Result<ClaimFormula> {
        let committed = self.terms(data)?;
        let is_among = |value: Term| fact(COMMITTED, vec![value]);
        let mut cases = Vec::new();
        for part in self.protocol_parts().into_iter().filter(|part| part.written.actor == *peer) {
            for signal in &part.written.claims {
                let ClaimKind::Running { peer: addressee, data } = &signal.kind else { continue };
                // The run may stop just short of a signal, unless it has gone on to the next event.
                if data.len() != committed.len() || signal.after == part.written.events.len() {
                    continue;
                }
                let partner = self.partner(part, signal.after + 2, 1);
                let values =
                    self.terms(data)?.iter().map(|value| partner.copies.apply(value)).collect::<Vec<_>>();
                let mut equations = vec![
                    (partner.copies.apply(peer), peer.clone()),
                    (partner.copies.apply(addressee), self.part.written.actor.clone()),
                ];
                let mut further = Vec::new();
                match (&values[..], &committed[..]) {
                    ([value], [only]) => equations.push((value.clone(), only.clone())),
                    _ => further.extend(values.into_iter().map(is_among)),
                }
                cases.extend(self.case(&[partner], &equations, further));
            }
        }
        let premises =
            if committed.len() > 1 { committed.into_iter().map(is_among).collect() } else { Vec::new() };
        Ok(ClaimFormula { premises, cases })
    }

    /// Each role that leads up to the claim has a run, and they agree on the messages on the way.
    pub(super) fn agreement(&self, order: Order) -> Result<ClaimFormula> {
        let parts = self.protocol_parts();
        let own = parts.iter().position(|part| std::ptr::eq(*part, self.part)).unwrap_or(0);
        let exchanges = leading_up_to(&parts, own, self.claim.after);
        let mut heights: Vec<Option<usize>> = vec![None; parts.len()];
        for Exchange { sent, received, is_compared } in &exchanges {
            for place in [sent, received] {
                let height = if *is_compared { place.event + 2 } else { 1 };
                heights[place.role] = heights[place.role].max(Some(height));
            }
        }
        heights[own] = None;
        let partners = (parts.iter().zip(heights).zip(1..))
            .filter_map(|((part, height), number)| Some(self.partner(part, height?, number)));
        let partners: Vec<Partner> = partners.collect();
        let as_it_is = Substitution::default();
        let run_of = |place: &EventPlace| {
            let partner = partners.iter().find(|partner| std::ptr::eq(partner.part, parts[place.role]));
            partner.map_or((&self.run, &as_it_is), |partner| (&partner.strand, &partner.copies))
        };
        let mut equations = Vec::new();
        let mut orderings = Vec::new();
        for Exchange { sent, received, .. } in exchanges.iter().filter(|exchange| exchange.is_compared) {
            if sent.role == received.role {
                let event = &parts[sent.role].written.events[received.event];
                return Err(Error::at(
                    &event.message.span,
                    "Razor cannot agree on a message that a role sends to itself",
                )
                .with_note("begin its label with `!`"));
            }
            let (sender, sender_copies) = run_of(sent);
            let (recipient, recipient_copies) = run_of(received);
            let as_sent = self.contents(parts[sent.role], sent.event)?;
            let as_received = self.contents(parts[received.role], received.event)?;
            let pairs = as_sent.iter().zip(&as_received);
            equations
                .extend(pairs.map(|(one, other)| (sender_copies.apply(one), recipient_copies.apply(other))));
            if order == Order::SentFirst {
                orderings
                    .push(Atom::Precedes(node(sender, sent.event + 1), node(recipient, received.event + 1)));
            }
        }
        let case = if partners.is_empty() {
            Some(self.trivial_case())
        } else {
            self.case(&partners, &equations, orderings)
        };
        Ok(ClaimFormula { premises: Vec::new(), cases: Vec::from_iter(case) })
    }

    /// An event's sender, recipient and message.
    fn contents(&self, part: &TranslatedRole, event: usize) -> Result<Vec<Term>> {
        let event = &part.written.events[event];
        let addresses = event.envelope.iter().flat_map(|envelope| [&envelope.from, &envelope.to]);
        addresses.chain([&event.message]).map(|message| self.term(message)).collect()
    }
}

/// The exchanges that come before the first `count` events of one role are over, when all goes as it should.
fn leading_up_to(parts: &[&TranslatedRole], role: usize, count: usize) -> Vec<Exchange> {
    let mut sends = FxHashMap::default();
    for (role, part) in parts.iter().enumerate() {
        for (event, written) in
            part.written.events.iter().enumerate().filter(|(_, own)| own.kind.is_outbound())
        {
            sends.extend(written.label().map(|label| (label.text(), EventPlace { role, event })));
        }
    }
    let mut exchanges = Vec::new();
    let mut covered = vec![0; parts.len()];
    let mut pending = vec![(role, count)];
    while let Some((role, count)) = pending.pop() {
        for event in covered[role]..count {
            let written = &parts[role].written.events[event];
            let Some(label) = written.label().filter(|_| written.kind.is_inbound()) else { continue };
            let Some(&sent) = sends.get(label.text()) else { continue };
            let is_compared = !label.text().starts_with('!');
            exchanges.push(Exchange { sent, received: EventPlace { role, event }, is_compared });
            pending.push((sent.role, sent.event));
        }
        covered[role] = covered[role].max(count);
    }
    exchanges
}
