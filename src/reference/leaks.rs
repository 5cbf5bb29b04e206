//! Leaks. The adversary is handed a value, at some place in the order and by no strand.
//!
//! A role allows a leak by `may-leak`. A scenario may also name a node, the *compromise*, after which every long-term
//! value may leak. So forward secrecy is secrecy in the runs that are compromised after the claimant's last event.

use super::fitting::{event_fittings, fittings};
use super::run::Run;
use crate::protocol::{Assumption, Leak, MayLeak, Node, Role, Substitution, Term};

impl Run {
    /// The values that have been handed over by the time of a node.
    pub(super) fn leaked_before(&self, node: Node) -> Vec<&Term> {
        let earlier = self.before(node);
        let is_past = |leak: &&Leak| leak.before.is_some_and(|next| next == node || earlier.contains(&next));
        self.leaks.iter().filter(is_past).map(|leak| &leak.value).collect()
    }

    /// Whether a node happens before a leak.
    pub(super) fn precedes_leak(&self, node: Node, leak: &Leak) -> bool {
        leak.before.is_none_or(|next| self.before(next).contains(&node))
    }

    /// Whether a role or the compromise allows a leak. Even then, nothing unique leaks before it is made.
    pub(super) fn allows(&self, leak: &Leak) -> bool {
        let has_place = leak.before.is_none_or(|next| self.event(next).is_some());
        if !has_place {
            return false;
        }
        let mut roles = self.protocol.roles.iter();
        let by_role = roles.any(|role| role.may_leak.iter().any(|said| self.role_allows(role, said, leak)));
        let is_late = self.compromise.is_some_and(|node| self.precedes_leak(node, leak));
        let by_compromise = is_late && self.is_long_term(&leak.value);
        let mut sources = leak.value.carried().into_iter().flat_map(|part| self.makers(part));
        (by_role || by_compromise) && sources.all(|source| self.precedes_leak(source, leak))
    }

    /// The nodes that make a value: where it originates if it is `uniq-orig`, and where it or its inverse is generated
    /// if that is `uniq-gen`.
    fn makers(&self, value: &Term) -> Vec<Node> {
        let ways = [
            (Assumption::UniqOrig, value.clone()),
            (Assumption::UniqGen, value.clone()),
            (Assumption::UniqGen, value.inverse()),
        ];
        let unique = ways.iter().filter(|(kind, half)| self.assumes(*kind, half));
        unique.flat_map(|(kind, half)| self.sources(*kind, half)).collect()
    }

    /// A name's key may leak at any time. Any other value may leak once a strand of the role has it.
    fn role_allows(&self, role: &Role, said: &MayLeak, leak: &Leak) -> bool {
        let Some(height) = said.height else {
            return !fittings(&[(&said.term, &leak.value)], &Substitution::default()).is_empty();
        };
        (0..self.strands.len()).any(|strand| {
            self.has_as(strand, role, height, &said.term, &leak.value)
                && self.precedes_leak(Node::new(strand, height - 1), leak)
        })
    }

    /// Whether a strand could be a run of the role to this height, with this value for one of the role's terms.
    /// It must do as the role does, and have the role's assumptions. It may then go on as a role that begins alike.
    fn has_as(&self, at: usize, role: &Role, height: usize, term: &Term, value: &Term) -> bool {
        let strand = &self.strands[at];
        if strand.height() < height || strand.role().is_listener() {
            return false;
        }
        if **strand.role() == *role {
            return strand.instance().apply(term) == *value;
        }
        let fits = event_fittings(&role.trace[..height], strand.trace(), &[(term, value)]);
        fits.iter().any(|instance| self.has_assumptions(at, role, height, instance))
    }

    /// Every atom is long-term, except one that a strand makes afresh for its own session. The roles' `long-term` and
    /// `ephemeral` override that. What holds of one half of a key pair holds of the other.
    pub fn is_long_term(&self, value: &Term) -> bool {
        let is_said = |kind| self.assumes(kind, value) || self.assumes(kind, &value.inverse());
        let mut makers = self.makers(value).into_iter().chain(self.makers(&value.inverse()));
        let is_for_one_session = makers.any(|source| {
            let strand = &self.strands[source.strand];
            let variables = self.protocol.session_variables(strand.role());
            let mut values = variables.iter().filter_map(|&variable| strand.values().get(variable));
            values.any(|own| own.key_pair() == value.key_pair())
        });
        value.is_atom()
            && !is_said(Assumption::Ephemeral)
            && (is_said(Assumption::LongTerm) || !is_for_one_session)
    }

    /// `non-orig`: no strand originates the atom, and nothing carries it until after the compromise, if there is one.
    pub(super) fn is_kept_back(&self, value: &Term) -> bool {
        let mut events = self.events().filter(|(_, event)| event.packet.carries(value));
        let mut leaks = self.leaks.iter().filter(|leak| leak.value.carries(value));
        let Some(compromise) = self.compromise else {
            return events.next().is_none() && leaks.next().is_none();
        };
        self.sources(Assumption::UniqOrig, value).is_empty()
            && events.all(|(node, _)| self.before(node).contains(&compromise))
            && leaks.all(|leak| self.precedes_leak(compromise, leak))
    }
}
