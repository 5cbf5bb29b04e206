//! Which keys a role relies on, and which of its values it tries to hide.

use crate::protocol::{Assumption, Layer, Op, Role, Sort, Term, Trace};
use rustc_hash::FxHashSet;

fn assumes(role: &Role, kind: Assumption, term: &Term) -> bool {
    role.assumptions.iter().any(|assumed| assumed.kind == kind && assumed.term == *term)
}

/// The half of a key pair that is kept back. Of a variable `k` that is `(invk k)`, unless the role withholds only `k`.
pub(crate) fn private_half(role: &Role, key: &Term) -> Term {
    let is_withheld = |half: &Term| {
        [Assumption::NonOrig, Assumption::PenNonOrig].iter().any(|&kind| assumes(role, kind, half))
    };
    let pair = key.key_pair();
    if is_withheld(pair) && !is_withheld(&pair.inverse()) { pair.clone() } else { pair.inverse() }
}

/// The long-term keys that the trace names, and the private halves of its public keys, but for those that it carries.
pub(crate) fn named_keys(role: &Role) -> Vec<Term> {
    let mut keys = Vec::new();
    let mut seen = FxHashSet::default();
    let mut pending: Vec<&Term> = role.trace.iter().rev().map(|event| &event.packet).collect();
    while let Some(term) = pending.pop() {
        match term.layer() {
            _ if !seen.insert(term.key_pair()) => {}
            _ if term.sort().is_asymmetric() => keys.push(private_half(role, term)),
            Layer::App(..) if *term.sort() == Sort::Skey => keys.push(term.clone()),
            Layer::App(_, parts) => pending.extend(parts.iter().rev()),
            Layer::Var(_) => {}
        }
    }
    keys.retain(|key| role.trace.first_carrying(key).is_none());
    keys
}

/// Whether a message has the value in the clear, or under nothing but signatures.
fn shows(role: &Role, message: &Term, value: &Term) -> bool {
    let is_open = match message.layer() {
        Layer::App(Op::Enc(_), [_, key]) => key.sort().is_asymmetric() && private_half(role, key) == *key,
        // A policy may make a channel confidential, unless the role has said what kind it is.
        Layer::App(Op::Channel, [channel, _]) => {
            assumes(role, Assumption::Auth, channel) && !assumes(role, Assumption::Conf, channel)
        }
        Layer::App(Op::Cell, _) => false,
        _ => true,
    };
    message == value
        || is_open
            && message.may_contain(value)
            && message.carried_arguments().iter().any(|part| shows(role, part, value))
}

/// Each variable that is meant to be secret, with what the adversary must not have.
pub(super) fn secrets(role: &Role) -> Vec<(&str, Term)> {
    let is_carried = |term: &Term| role.trace.first_carrying(term).is_some();
    let candidates = role.variables.iter().filter_map(|variable| {
        let own = variable.term.clone();
        let secret = match own.sort() {
            Sort::Text | Sort::Data | Sort::Skey | Sort::LangAtom(_) => own,
            // A public key that only seals messages is no secret, and its private half is assumed to be one.
            sort if sort.is_asymmetric() => [private_half(role, &own), own].into_iter().find(is_carried)?,
            _ => return None,
        };
        Some((variable.name(), secret))
    });
    candidates
        .filter(|(_, secret)| !role.trace.iter().any(|event| shows(role, &event.packet, secret)))
        .collect()
}
