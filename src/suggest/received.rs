//! The values that the adversary chooses for a role. No policy can keep those safe.
//!
//! A responder takes the initiator's ephemeral power from the network, and cannot tell it from any other. It takes
//! the static power from there too, but can look that up in a list of peers. What tells the two apart is the sender:
//! it makes the first for one session, and has the second from before.

use crate::protocol::{Assumption, Event, Layer, Op, Protocol, Role, Term};

/// Whether a role takes a key or a power from the network, where no peer is sure to have put a lasting one.
pub(super) fn is_adversarys_choice(protocol: &Protocol, role: &Role, variable: &Term) -> bool {
    is_chosen(protocol, role, variable, protocol.roles.len())
}

/// `hops` bounds how far a value is followed back through roles that pass it on.
fn is_chosen(protocol: &Protocol, role: &Role, variable: &Term, hops: usize) -> bool {
    let first = role.trace.iter().find(|event| event.packet.contains(variable));
    let from_network = first.filter(|event| event.channel().is_none()).and_then(Event::received);
    let Some(message) = from_network.filter(|message| shows(message, variable)) else { return false };
    let mut sources = sources(protocol, message, variable);
    // Where several messages look alike, a namesake is the one that is meant.
    if sources.iter().any(|(_, value)| is_namesake(value, variable)) {
        sources.retain(|(_, value)| is_namesake(value, variable));
    }
    let is_fleeting = |(sender, value): &(&Role, &Term)| {
        let is_declared_lasting = |own: &Term| {
            sender
                .assumptions
                .iter()
                .any(|one| one.kind == Assumption::LongTerm && one.term.key_pair() == own)
        };
        let mut session = protocol.session_variables(sender).iter().map(|&at| &sender.variables[at].term);
        let is_passed_on = |part: &Term| hops == 0 || is_chosen(protocol, sender, part, hops - 1);
        session.any(|own| value.contains(own) && !is_declared_lasting(own))
            || value.variables().iter().any(is_passed_on)
    };
    sources.is_empty() || sources.iter().any(is_fleeting)
}

fn is_namesake(value: &Term, variable: &Term) -> bool {
    value.as_var().zip(variable.as_var()).is_some_and(|(one, other)| one.name == other.name)
}

/// Whether a message carries a key, or a power of an exponent, and does not just use it.
fn shows(message: &Term, variable: &Term) -> bool {
    let is_it = |part: &&Term| match part.layer() {
        Layer::App(Op::Exp, _) => part.contains(variable),
        _ => part.key_pair() == variable,
    };
    message.carried().iter().any(is_it)
}

/// What each role has in the variable's place, in its messages that look like this one. If none does, in its
/// messages' parts, and then likewise for the part of this one that has the variable.
fn sources<'a>(protocol: &'a Protocol, message: &Term, variable: &Term) -> Vec<(&'a Role, &'a Term)> {
    let among = |pieces: fn(&Term) -> Vec<&Term>, received: &Term| {
        let mut found = Vec::new();
        for role in &protocol.roles {
            let sent = role.trace.iter().filter(|event| event.sent().is_some()).map(Event::message);
            for piece in sent.flat_map(pieces) {
                let mut values = Vec::new();
                if align(received, piece, variable, &mut values) {
                    found.extend(values.into_iter().take(1).map(|value| (&**role, value)));
                }
            }
        }
        found
    };
    for received in message.carried().into_iter().filter(|part| shows(part, variable)) {
        for pieces in [|whole| vec![whole], Term::carried] as [fn(&Term) -> Vec<&Term>; 2] {
            let found = among(pieces, received);
            if !found.is_empty() {
                return found;
            }
        }
    }
    Vec::new()
}

/// Whether two terms have one outline, whatever their variables. Collects what `sent` has in the variable's places.
fn align<'a>(received: &Term, sent: &'a Term, variable: &Term, values: &mut Vec<&'a Term>) -> bool {
    if received.sort().is_exponent() && sent.sort().is_exponent() {
        values.extend(received.contains(variable).then_some(sent));
        return true;
    }
    match (received.layer(), sent.layer()) {
        (Layer::App(op, parts), Layer::App(its_op, its_parts)) => {
            op == its_op && parts.iter().zip(its_parts).all(|(part, its)| align(part, its, variable, values))
        }
        _ => {
            values.extend((received == variable).then_some(sent));
            received.sort().admits(sent.sort()) || sent.sort().admits(received.sort())
        }
    }
}
