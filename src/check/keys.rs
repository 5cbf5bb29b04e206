//! Which keys a role relies on, and which of its values it tries to hide.

use crate::protocol::{Assumption, Layer, Op, Protocol, Role, Sort, Term, Trace};
use rustc_hash::FxHashSet;

/// Which keys the standard claims of a role take to be safe. The roles' own assumptions and the theory hold as well.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Trust {
    /// Each long-term key, of any kind that the protocol uses, that belongs only to names which the role has. So the
    /// peer's key with the server is safe, though the role never uses it. Also those of [`Trust::OwnKeys`].
    Principals,
    /// The long-term keys that the role's trace names, and the private halves of the public keys that it names.
    OwnKeys,
    /// None.
    Policy,
}

impl Trust {
    /// As `--trust` spells it.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Trust::Principals => "principals",
            Trust::OwnKeys => "own-keys",
            Trust::Policy => "policy",
        }
    }

    pub(super) fn safe_keys(self, protocol: &Protocol, role: &Role) -> Vec<Term> {
        let mut keys = if self == Trust::Policy { Vec::new() } else { named_keys(role) };
        for key in principals_keys(protocol, role).into_iter().filter(|_| self == Trust::Principals) {
            if !keys.contains(&key) && role.trace.first_carrying(&key).is_none() {
                keys.push(key);
            }
        }
        keys
    }
}

/// Each kind of key that some role uses, for each name or pair of names that this role has.
fn principals_keys(protocol: &Protocol, role: &Role) -> Vec<Term> {
    let variables = role.variables.iter().map(|variable| &variable.term);
    let names: Vec<&Term> = variables.filter(|variable| *variable.sort() == Sort::Name).collect();
    let mut kinds: Vec<&Op> = Vec::new();
    for event in protocol.roles.iter().flat_map(|role| &role.trace) {
        for atom in event.packet.used_atoms() {
            if let Layer::App(kind @ (Op::Pubk(_) | Op::Ltk | Op::Bltk), _) = atom.key_pair().layer() {
                kinds.extend((!kinds.contains(&kind)).then_some(kind));
            }
        }
    }
    let mut keys = Vec::new();
    for kind in kinds {
        for &first in &names {
            if let Op::Pubk(_) = kind {
                keys.push(private_half(role, &Term::app(kind.clone(), [first.clone()])));
            } else {
                keys.extend(
                    names.iter().map(|&second| Term::app(kind.clone(), [first.clone(), second.clone()])),
                );
            }
        }
    }
    keys
}

/// The half of a key pair that is kept back. Of a variable `k` that is `(invk k)`, unless the role withholds only `k`.
pub(crate) fn private_half(role: &Role, key: &Term) -> Term {
    let is_withheld = |half: &Term| {
        [Assumption::NonOrig, Assumption::PenNonOrig].iter().any(|&kind| role.assumes(kind, half))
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
            role.assumes(Assumption::Auth, channel) && !role.assumes(Assumption::Conf, channel)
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
            // A public key is no secret, and a private one that no message carries is assumed to be one.
            sort if sort.is_asymmetric() => Some(private_half(role, &own)).filter(is_carried)?,
            _ => return None,
        };
        Some((variable.name(), secret))
    });
    candidates
        .filter(|(_, secret)| !role.trace.iter().any(|event| shows(role, &event.packet, secret)))
        .collect()
}
