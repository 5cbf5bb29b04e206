//! Razor's guess at which fresh values outlive the session that makes them.
//!
//! A nonce or an ephemeral exponent is forgotten when its strand ends. A static key that a setup role generates is not,
//! so it leaks with the other long-term keys. To call too many values lasting gives a false alarm, and to call too few
//! hides an attack. So a value lasts on any sign of it, on its own strand or on one that gets it from there.

use crate::protocol::{
    Assumption, Event, EventKind, Layer, Namer, Op, Protocol, Role, Sort, Strand, Substitution, Term, Trace,
};
use std::collections::BTreeSet;
use std::sync::Arc;

/// A role's variable, by the numbers of the two.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Slot {
    role: usize,
    variable: usize,
}

impl Protocol {
    /// The numbers of the variables whose values a role makes for one session. If they are fresh, they do not leak with
    /// the long-term keys. Roles that begin alike agree on the values that they share.
    pub(crate) fn session_variables(&self, role: &Role) -> &[usize] {
        let by_role = self.known_session_variables.get(|| guess(self));
        let number = self.roles.iter().position(|own| **own == *role);
        number.map_or(&[], |number| &by_role[number])
    }

    /// The atoms that a role loads and then overwrites, and of which the protocol keeps no other copy. They are gone
    /// by the role's last event.
    pub(crate) fn erased_by(&self, role: &Role) -> Vec<Term> {
        let Some(number) = self.roles.iter().position(|own| **own == *role) else { return Vec::new() };
        let mut erased = Vec::new();
        for (variable, own) in role.variables.iter().enumerate() {
            if own.term.is_atom() && *own.term.sort() != Sort::Name && overwrites(role, &own.term) {
                let sharers = spread(self, [Slot { role: number, variable }].into(), Direction::Both);
                let copies: usize = sharers.iter().map(|&slot| copies_kept(self, slot)).sum();
                let is_only_copy = copies == 1 && !sharers.iter().any(|&slot| may_keep_more(self, slot));
                erased.extend(is_only_copy.then(|| own.term.clone()));
            }
        }
        erased
    }
}

/// For each role, the variables that it makes for one session.
fn guess(protocol: &Protocol) -> Vec<Vec<usize>> {
    let shows_signs = |&slot: &Slot| {
        !says(protocol, slot, Assumption::Ephemeral)
            && seems_to_last(&protocol.roles[slot.role], term_of(protocol, slot))
    };
    let lasting = spread(protocol, slots(protocol).filter(shows_signs).collect(), Direction::ToMakers);
    let mut session_variables = vec![Vec::new(); protocol.roles.len()];
    for slot in slots(protocol).filter(|slot| !lasting.contains(slot)) {
        if protocol.roles[slot.role].makes(term_of(protocol, slot)) {
            session_variables[slot.role].push(slot.variable);
        }
    }
    session_variables
}

impl Role {
    /// Whether it generates an atom, or originates either half of it.
    pub fn makes(&self, atom: &Term) -> bool {
        let mut halves = [atom.clone(), atom.inverse()].into_iter();
        atom.is_atom()
            && (self.trace.generation(atom).is_some()
                || halves.any(|half| self.trace.origination(&half).is_some()))
    }
}

fn slots(protocol: &Protocol) -> impl Iterator<Item = Slot> {
    let roles = protocol.roles.iter().enumerate();
    roles.flat_map(|(role, own)| (0..own.variables.len()).map(move |variable| Slot { role, variable }))
}

fn term_of(protocol: &Protocol, slot: Slot) -> &Term {
    &protocol.roles[slot.role].variables[slot.variable].term
}

fn says(protocol: &Protocol, slot: Slot, kind: Assumption) -> bool {
    let mut assumptions = protocol.roles[slot.role].assumptions.iter();
    assumptions.any(|assumed| assumed.kind == kind && assumed.term.key_pair() == term_of(protocol, slot))
}

/// Whether an event is on a channel or at a location.
fn is_private(event: &Event) -> bool {
    event.channel().or(event.location()).is_some()
}

fn first_event<'a>(role: &'a Role, variable: &Term) -> Option<&'a Event> {
    role.trace.iter().find(|event| event.packet.contains(variable))
}

fn seems_to_last(role: &Role, variable: &Term) -> bool {
    let events: Vec<&Event> = role.trace.iter().filter(|event| event.packet.contains(variable)).collect();
    let is_key = matches!(variable.sort(), Sort::Skey | Sort::Rndx) || variable.sort().is_asymmetric();
    if !is_key {
        // A password that a role loads and then presents, for example.
        let is_fetched = events.first().is_some_and(|first| first.kind.is_inbound() && is_private(first));
        let is_message = variable.is_atom() || *variable.sort() == Sort::Mesg;
        // A `mesg` variable that is only passed on is no key.
        let is_used = |event: &&Event| variable.is_atom() || !event.packet.carries(variable);
        return is_fetched && is_message && events.iter().skip(1).any(is_used);
    }
    let is_put_away = events.iter().any(|event| event.kind.is_outbound() && is_private(event));
    is_put_away
        || if role.makes(variable) {
            is_only_published(role, variable)
        } else {
            is_known_beforehand(role, variable)
        }
}

/// A role that makes a key pair and never uses it with a peer has made it for other strands to use.
fn is_only_published(role: &Role, key: &Term) -> bool {
    if key.sort().is_asymmetric() {
        let receptions = role.trace.iter().filter(|event| event.kind.is_inbound());
        return !receptions.flat_map(keys_needed).any(|needed| needed.key_pair() == key);
    }
    let is_peers = |factor: &Term| first_event(role, factor).is_some_and(|event| event.kind.is_inbound());
    let mut exponents = role.trace.exponents().into_iter().filter(|exponent| exponent.power_of(key) != 0);
    *key.sort() == Sort::Rndx
        && !exponents.any(|exponent| exponent.factors().any(|(factor, _)| is_peers(factor)))
}

/// Whether a role works with a key that it neither makes nor is given, and so must have had all along.
fn is_known_beforehand(role: &Role, key: &Term) -> bool {
    let is_given = |half: &Term| role.trace.first_carrying(half).is_some();
    if key.sort().is_asymmetric() {
        let mut needed = role.trace.iter().flat_map(keys_needed);
        return needed.any(|half| half.key_pair() == key && !is_given(&half));
    } else if *key.sort() != Sort::Rndx {
        return !is_given(key);
    }
    // To compute a power of `x*y`, it is enough to have `x` and to have seen the power of `y`.
    let is_own = |factor: &Term| {
        let is_fetched = factor.is_atom() && first_event(role, factor).is_some_and(is_private);
        role.makes(factor) || is_given(factor) || is_fetched
    };
    role.trace.exponents().into_iter().any(|exponent| {
        exponent.power_of(key) != 0
            && exponent != key
            && !exponent.factors().any(|(factor, _)| is_own(factor))
    })
}

/// The keys with which a role makes the encryptions that it sends, or opens those that it receives.
fn keys_needed(event: &Event) -> Vec<Term> {
    let key_of = |part: &Term| match part.layer() {
        Layer::App(Op::Enc(_), [_, key]) if event.kind.is_inbound() => Some(key.inverse()),
        Layer::App(Op::Enc(_), [_, key]) => Some(key.clone()),
        _ => None,
    };
    event.packet.carried().into_iter().filter_map(key_of).collect()
}

/// Whether a role's last `stor`, at a location from which it has loaded an atom, leaves that atom out.
fn overwrites(role: &Role, atom: &Term) -> bool {
    let Some(load) = first_event(role, atom).filter(|event| event.kind == EventKind::Load) else {
        return false;
    };
    let last = role.trace.iter().rfind(|event| event.location() == load.location());
    last.is_some_and(|event| event.kind == EventKind::Stor && !carries_half(event, atom))
}

fn carries_half(event: &Event, atom: &Term) -> bool {
    event.packet.carries(atom) || event.packet.carries(&atom.inverse())
}

/// How many times a role stores a variable's value, or sends it on a channel.
fn copies_kept(protocol: &Protocol, slot: Slot) -> usize {
    let events = protocol.roles[slot.role].trace.iter();
    let put_away = events.filter(|event| event.kind.is_outbound() && is_private(event));
    put_away.filter(|event| carries_half(event, term_of(protocol, slot))).count()
}

/// Whether a variable's value may be kept in more places than the role shows. A role that stores what it receives can
/// be made to do so many times.
fn may_keep_more(protocol: &Protocol, slot: Slot) -> bool {
    let role = &protocol.roles[slot.role];
    let variable = term_of(protocol, slot);
    let is_fresh = says(protocol, slot, Assumption::UniqOrig) || says(protocol, slot, Assumption::UniqGen);
    says(protocol, slot, Assumption::LongTerm)
        || copies_kept(protocol, slot) > 0 && !is_fresh
        || variable.is_atom() && !role.makes(variable) && is_known_beforehand(role, variable)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Direction {
    ToMakers,
    Both,
}

/// These variables, and those that their values come from or, in both directions, go to.
fn spread(protocol: &Protocol, mut found: BTreeSet<Slot>, direction: Direction) -> BTreeSet<Slot> {
    let links = if found.is_empty() { Vec::new() } else { links(protocol) };
    let mut pending: Vec<Slot> = found.iter().copied().collect();
    while let Some(slot) = pending.pop() {
        for link in &links {
            if link.taker == slot && found.insert(link.giver) {
                pending.push(link.giver);
            }
            if direction == Direction::Both && link.giver == slot && found.insert(link.taker) {
                pending.push(link.taker);
            }
        }
    }
    found
}

/// One variable may get its value from another.
struct Link {
    giver: Slot,
    taker: Slot,
}

/// A role's number, and a strand of it.
type Numbered<'a> = (usize, &'a Strand);

/// Each reception is matched with the transmissions that could be its message, and each role with its lookalikes.
fn links(protocol: &Protocol) -> Vec<Link> {
    let mut namer = Namer::default();
    let mut whole =
        |role: &Arc<Role>| Strand::new(role, role.trace.len(), |_, variable| namer.copy(variable));
    let senders: Vec<Strand> = protocol.roles.iter().map(&mut whole).collect();
    let mut links = Vec::new();
    for (number, role) in protocol.roles.iter().enumerate() {
        let receiver = whole(role);
        for (index, packet) in
            receiver.trace().iter().enumerate().filter_map(|(at, e)| Some((at, e.received()?)))
        {
            let is_new = |link: &Link| role.variables[link.taker.variable].height == index + 1;
            for (sender, unifier) in suppliers(packet, &senders) {
                let found = sharing((sender, &senders[sender]), (number, &receiver), &unifier);
                links.extend(found.into_iter().filter(is_new));
            }
        }
        for (other, alike) in protocol.roles.iter().enumerate().filter(|(other, _)| *other != number) {
            for [own, its] in Role::common_instances(role, alike).iter().flatten() {
                links.extend(sharing((number, own), (other, its), &Substitution::default()));
            }
        }
    }
    links
}

/// The senders of a whole packet or, if it has none, of its encrypted and other compound parts.
fn suppliers(packet: &Term, senders: &[Strand]) -> Vec<(usize, Substitution)> {
    let matches = |pieces: fn(&Term) -> Vec<&Term>| {
        let mut found = Vec::new();
        for (number, sender) in senders.iter().enumerate() {
            for sent in sender.trace().iter().filter_map(Event::sent).flat_map(pieces) {
                let pieces = pieces(packet).into_iter();
                let unifiers = pieces.flat_map(|piece| Substitution::default().unifiers(piece, sent));
                found.extend(unifiers.map(|unifier| (number, unifier)));
            }
        }
        found
    };
    let of_whole = matches(|packet| Vec::from_iter(packet.as_var().is_none().then_some(packet)));
    if of_whole.is_empty() { matches(compound_parts) } else { of_whole }
}

fn compound_parts(packet: &Term) -> Vec<&Term> {
    let mut parts = packet.carried();
    parts.retain(|part| matches!(part.layer(), Layer::App(Op::Enc(_) | Op::Hash(_) | Op::Exp, _)));
    parts
}

/// The variables of two strands whose values have something in common under a unifier.
fn sharing(giver: Numbered, taker: Numbered, unifier: &Substitution) -> Vec<Link> {
    let mut links = Vec::new();
    for (given, value) in giver.1.values().iter().enumerate() {
        let parts = unifier.apply(value).variables();
        for (taken, other) in taker.1.values().iter().enumerate() {
            let image = unifier.apply(other);
            if parts.iter().any(|part| image.contains(part)) {
                links.push(Link {
                    giver: Slot { role: giver.0, variable: given },
                    taker: Slot { role: taker.0, variable: taken },
                });
            }
        }
    }
    links
}
