//! Copies of the roles with variables of their own, made once and shared by every branch.

use crate::protocol::{Event, Layer, Op, Protocol, Role, Sort, Strand, Substitution, Term, Trace, Var};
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
    /// The hashes that the roles send or let leak, other than inside a `mesg` variable.
    sent_hashes: Vec<&'a Term>,
    /// The most factors in a power that a role originates or lets leak. `None` if an `expt` may give one any number.
    pub highest_degree: Option<u64>,
}

fn highest_degree(protocol: &Protocol) -> Option<u64> {
    let mut highest = 0;
    for role in &protocol.roles {
        let sent = role.trace.iter().filter_map(Event::sent).filter(|packet| packet.has_exponent());
        let powers = sent.flat_map(Term::carried).filter(|part| part.exponent().is_some());
        let originated = powers.filter(|power| role.trace.origination(power).is_some());
        let leaked = role.may_leak.iter().flat_map(|said| said.term.carried());
        for exponent in originated.chain(leaked).filter_map(Term::exponent) {
            if exponent.has_open_factor() {
                return None;
            }
            let powers = exponent.factors().map(|(_, power)| power.unsigned_abs());
            highest = highest.max(powers.fold(0, u64::saturating_add));
        }
    }
    Some(highest)
}

impl<'a> Instances<'a> {
    pub fn new(protocol: &'a Protocol) -> Self {
        let mut sent_hashes = Vec::new();
        for role in &protocol.roles {
            let leaked = role.may_leak.iter().map(|said| &said.term);
            for part in role.trace.iter().filter_map(Event::sent).chain(leaked).flat_map(Term::carried) {
                if matches!(part.layer(), Layer::App(Op::Hash(_), _)) && !sent_hashes.contains(&part) {
                    sent_hashes.push(part);
                }
            }
        }
        Instances {
            protocol,
            by_serial: vec![OnceLock::new(); CACHED_SERIALS],
            sent_hashes,
            highest_degree: highest_degree(protocol),
        }
    }

    /// The body of a hash that no role sends in any instance, such as a link of a key schedule. A `mesg` variable only
    /// passes on what was there before. So wherever such a hash occurs, the adversary has built it from its body.
    pub fn body_if_unsent<'t>(&self, term: &'t Term) -> Option<&'t Term> {
        let Layer::App(Op::Hash(_), [body]) = term.layer() else { return None };
        self.sent_hashes.iter().all(|sent| !sent.may_unify_with(term)).then_some(body)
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
