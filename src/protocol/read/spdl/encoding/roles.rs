//! Roles.
//!
//! Each but a plain helper begins with one more event, which sends its name, its agents and the public globals. So a run has them from
//! the start, and is an instance of no other role. Secret globals, and fresh values that are needed before any message
//! has them, are there in a hash.

use super::meanings::Meanings;
use super::terms::{TermWriter, concatenation};
use super::trust::{KeyTrust, private_key};
use crate::base::Result;
use crate::protocol::read::spdl::model::{ClaimKind, SpdlFile, SpdlProtocol, SpdlRole, SpdlTerm, symbol};
use crate::protocol::{Assumption, Event, EventKind, Name, Op, Role, RoleAssumption, Term, Trace};
use std::sync::Arc;

/// The role that hands over what the file calls `compromised`.
const COMPROMISED: &str = "_compromised";

/// A role of the file, and what it has become. The first `n` events of the one are the first `n + 1` of the other.
pub struct TranslatedRole<'a> {
    pub protocol: &'a SpdlProtocol,
    pub written: &'a SpdlRole,
    pub role: Arc<Role>,
}

pub struct Translation<'a> {
    pub file: &'a SpdlFile,
    pub writer: TermWriter<'a>,
    pub trust: KeyTrust,
    pub parts: Vec<TranslatedRole<'a>>,
    pub(super) compromised: Option<Arc<Role>>,
    pub(super) has_honest_actors: bool,
}

impl<'a> Translation<'a> {
    pub fn new(file: &'a SpdlFile) -> Result<Self> {
        let writer = TermWriter::new(file)?;
        let traces: Vec<Vec<Event>> = file.roles().map(|role| writer.events(role)).collect::<Result<_>>()?;
        let terms = |messages: Vec<&SpdlTerm>| {
            messages.into_iter().map(|one| writer.term(one)).collect::<Result<Vec<_>>>()
        };
        let secrets = file.roles().flat_map(|role| &role.claims).filter_map(|claim| match &claim.kind {
            ClaimKind::Secret { secret, .. } => Some(secret),
            _ => None,
        });
        let secrets = terms(secrets.collect())?;
        let given_away = terms(writer.meanings.compromised.clone())?;
        let packets = traces.iter().flatten().map(|event| &event.packet);
        let trust = KeyTrust::new(file, &writer.meanings, packets.chain(&secrets).chain(&given_away));
        let mut translation = Translation {
            file,
            writer,
            trust,
            parts: Vec::new(),
            compromised: None,
            has_honest_actors: false,
        };
        let roles = file
            .protocols
            .iter()
            .flat_map(|protocol| protocol.roles.iter().map(move |role| (protocol, role)));
        for ((protocol, written), events) in roles.zip(traces) {
            let role = translation.role(protocol, written, events)?;
            translation.parts.push(TranslatedRole { protocol, written, role: Arc::new(role) });
        }
        // An honest agent is one whose private key is safe, and a rule then makes its shared keys safe.
        translation.trust.has_private_keys |= translation.has_honest_actors;
        translation.compromised =
            (!given_away.is_empty()).then(|| Arc::new(translation.compromised_role(given_away)));
        Ok(translation)
    }

    pub fn meanings(&self) -> &Meanings<'a> {
        &self.writer.meanings
    }

    pub(super) fn roles(&self) -> impl Iterator<Item = &Arc<Role>> {
        self.parts.iter().map(|part| &part.role).chain(&self.compromised)
    }

    /// `I`, or `protocol.I` if another protocol has an `I`. A helper's roles give way to the others.
    fn role_name(&self, protocol: &SpdlProtocol, role: &SpdlRole) -> Name {
        let name = role.name.text();
        let rivals = self.file.protocols.iter().filter(|other| !std::ptr::eq(*other, protocol));
        let mut rivals = rivals.filter(|other| protocol.is_helper() || !other.is_helper());
        if rivals.any(|other| other.roles.iter().any(|its| its.name.text() == name)) {
            symbol(&format!("{}.{name}", protocol.name.text()))
        } else {
            symbol(name)
        }
    }

    fn start(&self, role: &Name, agents: &[Term], mut hidden: Vec<Term>) -> Event {
        let mut shown = agents.to_vec();
        for global in &self.meanings().globals {
            if global.is_public { &mut shown } else { &mut hidden }.push(global.variable.clone());
        }
        shown.extend(concatenation(hidden).map(|values| Term::app(Op::Hash(None), [values])));
        let tag = Term::app(Op::Tag(role.clone()), []);
        let packet = match concatenation(shown) {
            Some(values) => Term::app(Op::Cat, [tag, values]),
            None => tag,
        };
        Event { kind: EventKind::Send, packet }
    }

    /// Whether no goal and no rule will speak of the role, as with most helpers. It then needs no start. Two helpers that
    /// do the same are then one to the search, which matters where they undo each other, as by swapping `k(A,B)`.
    fn can_be_anonymous(&self, protocol: &SpdlProtocol, written: &SpdlRole, events: &[Event]) -> bool {
        let is_like_listener = matches!(events, [first, second, ..] if first.packet == second.packet);
        protocol.is_helper()
            && protocol.roles.iter().all(|role| role.claims.is_empty())
            && written.fresh.is_empty()
            && written.mismatches.is_empty()
            && !written.is_singular
            && events[0].kind.is_inbound()
            && !is_like_listener
            && self.meanings().globals.is_empty()
    }

    fn role(&mut self, protocol: &SpdlProtocol, written: &SpdlRole, events: Vec<Event>) -> Result<Role> {
        let name = self.role_name(protocol, written);
        let mentions =
            written.mentions().into_iter().map(|(message, after)| Ok((self.writer.term(message)?, after)));
        let mentions: Vec<(Term, usize)> = mentions.collect::<Result<_>>()?;
        let is_early = |value: &&Term| {
            let mut mentioned = mentions.iter().filter(|(term, _)| term.contains(value));
            match events.first_using(value) {
                Some(index) => events[index].kind.is_inbound() || mentioned.any(|(_, after)| *after <= index),
                None => mentioned.next().is_some(),
            }
        };
        let start =
            self.start(&name, &protocol.agents, written.fresh.iter().filter(is_early).cloned().collect());
        let is_honest = self.trust.needs_honest_actor(&written.actor, &events)
            && (self.trust.has_private_keys || self.trust.has_shared_keys);
        let is_anonymous = !is_honest && self.can_be_anonymous(protocol, written, &events);
        let mut role = Role::new(name, (!is_anonymous).then_some(start).into_iter().chain(events).collect());
        for value in &written.fresh {
            let Some(index) = role.trace.first_using(value) else { continue };
            let is_carried = role.trace[index].packet.carries(value);
            let kind = if is_carried { Assumption::UniqOrig } else { Assumption::UniqGen };
            role.assumptions.push(RoleAssumption { kind, term: value.clone(), height: index + 1 });
        }
        let terms = role.trace.iter().map(|event| &event.packet).chain(mentions.iter().map(|(term, _)| term));
        let mut secrets = self.trust.fixed_secrets(terms);
        if is_honest {
            let key = private_key(&written.actor);
            secrets.push((self.trust.withholding(&key), key));
            self.has_honest_actors = true;
        }
        withhold(&mut role, secrets);
        Ok(role)
    }

    fn compromised_role(&self, given_away: Vec<Term>) -> Role {
        let name = Name::from(COMPROMISED);
        let gift = concatenation(given_away).map(|packet| Event { kind: EventKind::Send, packet });
        let mut role =
            Role::new(name.clone(), [self.start(&name, &[], Vec::new())].into_iter().chain(gift).collect());
        let secrets = self.trust.fixed_secrets(role.trace.iter().map(|event| &event.packet));
        withhold(&mut role, secrets);
        role
    }
}

fn withhold(role: &mut Role, secrets: Vec<(Assumption, Term)>) {
    for (kind, term) in secrets {
        let height = role.binding_height(&term);
        role.assumptions.extend(height.map(|height| RoleAssumption { kind, term, height }));
    }
}
