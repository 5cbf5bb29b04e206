//! Copies of the roles with variables of their own, made once and shared by every branch.

use crate::protocol::{Event, Protocol, Role, Sort, Strand, Substitution, Term, Trace, Var};
use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

const CACHED_SERIALS: usize = 48;

/// The variable of this name and sort that has this serial.
pub(in crate::shapes) fn with_serial(variable: &Term, serial: u32) -> Term {
    variable.as_var().map_or_else(|| variable.clone(), |var| Term::of_var(Var { serial, ..var.clone() }))
}

/// With the names that its variables have in their roles.
pub(in crate::shapes) fn without_serials(term: &Term) -> Term {
    let plain = term.variables().into_iter().map(|variable| (variable.clone(), with_serial(&variable, 0)));
    Substitution::from_iter(plain).apply(term)
}

pub(in crate::shapes) fn fresh_strand(role: &Arc<Role>, height: usize, serial: u32) -> Strand {
    Strand::new(role, height, |_, variable| with_serial(variable, serial))
}

/// A prefix of a role that ends in a send.
#[derive(Clone)]
pub(in crate::shapes) struct Transmission {
    pub strand: Strand,
    /// What its last event carries.
    pub carried: Vec<Term>,
    /// The powers that originate there.
    pub powers: Vec<Term>,
}

impl Transmission {
    /// The events before it.
    pub fn earlier(&self) -> &[Event] {
        &self.strand.trace()[..self.strand.height() - 1]
    }

    /// Whether a `mesg` variable is bound by then.
    pub fn has_mesg_variables(&self) -> bool {
        self.strand.values().iter().any(|value| *value.sort() == Sort::Mesg)
    }
}

pub(in crate::shapes) struct Instances<'a> {
    protocol: &'a Protocol,
    by_serial: Vec<OnceLock<Vec<Transmission>>>,
}

impl<'a> Instances<'a> {
    pub fn new(protocol: &'a Protocol) -> Self {
        Instances { protocol, by_serial: vec![OnceLock::new(); CACHED_SERIALS] }
    }

    pub fn transmissions(&self, serial: u32) -> Cow<'_, [Transmission]> {
        match self.by_serial.get(serial as usize) {
            Some(cached) => Cow::Borrowed(cached.get_or_init(|| self.make(serial))),
            None => Cow::Owned(self.make(serial)),
        }
    }

    fn make(&self, serial: u32) -> Vec<Transmission> {
        let mut transmissions = Vec::new();
        for role in &self.protocol.roles {
            let whole = fresh_strand(role, role.trace.len(), serial);
            for (index, event) in
                whole.trace().iter().enumerate().filter(|(_, event)| event.kind.is_outbound())
            {
                let carried: Vec<Term> = event.packet.carried().into_iter().cloned().collect();
                let originates = |part: &&Term| {
                    part.exponent().is_some() && whole.trace().origination(part) == Some(index)
                };
                let powers = carried.iter().filter(originates).cloned().collect();
                transmissions.push(Transmission { strand: whole.truncated(index + 1), carried, powers });
            }
        }
        transmissions
    }
}
