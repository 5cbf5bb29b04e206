//! What an axiom may say of each role.

use super::axiom::Property;
use super::received::is_adversarys_choice;
use crate::check::{named_keys, private_half};
use crate::protocol::{Assumption, Event, Layer, Protocol, Role, Sort, Substitution, Term, Trace};
use std::sync::Arc;

/// The family's axioms about one role. What the role assumes itself is left out.
pub(super) struct Offer {
    pub role: Arc<Role>,
    /// Safe keys and protected channels. Each may be a demand or a condition.
    pub protections: Vec<Property>,
    /// Of the values that the role chooses.
    pub freshness: Vec<Property>,
    /// The variables that may be equal or differ.
    pub comparable: Vec<Term>,
    /// Those that the role makes afresh. Two that one event makes may yet be one value, so they may be told to differ.
    pub fresh: Vec<Term>,
}

impl Offer {
    pub fn all(protocol: &Protocol) -> Vec<Offer> {
        let keys: Vec<Term> = protocol.roles.iter().flat_map(|role| named_keys(role)).collect();
        protocol.roles.iter().map(|role| Offer::new(protocol, role, &keys)).collect()
    }

    /// `keys` are those of all roles. A role that only names a principal can vouch for its key of any of those kinds.
    fn new(protocol: &Protocol, role: &Arc<Role>, keys: &[Term]) -> Offer {
        let variables = || role.variables.iter().map(|variable| &variable.term);
        let names: Vec<&Term> = variables().filter(|own| *own.sort() == Sort::Name).collect();
        let mut safe = named_keys(role);
        for key in keys.iter().filter(|key| key.key_pair().as_var().is_none()) {
            safe.extend(owners(&key.variables(), &names).iter().map(|owners| owners.apply(key)));
        }
        let is_unique = |term: &Term| {
            role.assumptions.iter().any(|own| own.kind.is_unique() && own.term.key_pair() == term.key_pair())
        };
        let mut protections = Vec::new();
        for own in variables() {
            match own.sort() {
                Sort::Chan => {
                    protections.extend([Assumption::Auth, Assumption::Conf].map(|kind| (kind, own.clone())))
                }
                sort if sort.is_asymmetric() => safe.push(private_half(role, own)),
                Sort::Name => {}
                sort if (sort.is_atomic() || sort.is_exponent()) && !is_unique(own) => safe.push(own.clone()),
                _ => {}
            }
        }
        safe.retain(|key| {
            key.key_pair().as_var().is_none() || !is_adversarys_choice(protocol, role, key.key_pair())
        });
        let is_carried = |term: &Term| role.trace.first_carrying(term).is_some();
        protections
            .extend(safe.into_iter().filter(|key| !is_carried(key)).map(|key| (Assumption::NonOrig, key)));
        // Nobody else could use a key that the role generates and never sends.
        let is_key = |term: &Term| *term.sort() == Sort::Skey || term.sort().is_asymmetric();
        let choices = role.choices().iter().filter(|choice| {
            matches!(choice.term.layer(), Layer::Var(own) if own.sort.is_atomic() && own.sort != Sort::Name)
                && is_carried(&choice.term) == (choice.kind == Assumption::UniqOrig)
                && (is_carried(&choice.term) || !is_key(&choice.term))
                && !is_unique(&choice.term)
        });
        let comparable =
            variables().filter(|own| own.is_atom() && !is_unique(own) || *own.sort() == Sort::Chan);
        let new = |properties: Vec<Property>| {
            let mut kept = Vec::new();
            for (kind, term) in properties {
                let is_assumed = role.assumptions.iter().any(|own| own.kind == kind && own.term == term);
                if !is_assumed && !kept.contains(&(kind, term.clone())) {
                    kept.push((kind, term));
                }
            }
            kept
        };
        Offer {
            role: role.clone(),
            protections: new(protections),
            freshness: new(choices.map(|choice| (choice.kind, choice.term.clone())).collect()),
            comparable: comparable.cloned().collect(),
            fresh: variables().filter(|own| is_unique(own)).cloned().collect(),
        }
    }
}

/// Each way to give the variables of a key to different names.
fn owners(variables: &[Term], names: &[&Term]) -> Vec<Substitution> {
    variables.iter().fold(vec![Substitution::default()], |ways, variable| {
        let extended = ways.iter().flat_map(|way| {
            let free = names.iter().filter(|&&name| way.bindings().iter().all(|(_, taken)| taken != name));
            free.map(move |&name| {
                way.bindings().iter().cloned().chain([(variable.clone(), name.clone())]).collect()
            })
        });
        extended.collect()
    })
}

/// Whether two roles' variables are meant to be equal: one role receives its own in a message that only the other
/// sends in just that form. To keep them apart would be to forbid the protocol.
pub(super) fn are_meant_to_meet(protocol: &Protocol, one: (&Role, &Term), other: (&Role, &Term)) -> bool {
    let renaming = |sent: &Event, received: &Term| {
        let sent = sent.sent().filter(|sent| sent.as_var().is_none())?;
        let none = Substitution::default();
        none.matchers([(received, sent)]).pop().filter(|_| !none.matchers([(sent, received)]).is_empty())
    };
    [(one, other), (other, one)].into_iter().any(|((receiver, own), (sender, sent))| {
        receiver.trace.iter().filter_map(Event::received).any(|message| {
            let mut others = protocol.roles.iter().filter(|role| ***role != *sender && ***role != *receiver);
            let mut ways = sender.trace.iter().filter_map(|event| renaming(event, message));
            ways.any(|way| message.contains(own) && way.apply(own) == *sent)
                && !others.any(|role| role.trace.iter().any(|event| renaming(event, message).is_some()))
        })
    })
}
