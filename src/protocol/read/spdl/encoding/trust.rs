//! Which keys the adversary lacks.
//!
//! To Scyther every agent is honest but Eve, who runs no role. Here a claim trusts its own agents and those that the
//! file names, and the adversary has the keys of all others. That comes to the same while the adversary could act out
//! any run of theirs. A role that it could not act out, say for want of a secret constant, trusts its own agent.

use super::meanings::Meanings;
use crate::protocol::read::spdl::model::{ConstantId, SpdlFile, Visibility};
use crate::protocol::{Assumption, Atom, Event, Layer, Name, Op, Sort, Term};
use rustc_hash::FxHashSet;

/// Keys that differ only in their agents.
#[derive(Clone, PartialEq, Eq, Hash)]
enum KeyFamily {
    Shared,
    Public(Option<Name>),
    Private(Option<Name>),
    Global(Term),
}

impl KeyFamily {
    fn of(key: &Term) -> KeyFamily {
        match key.key_pair().layer() {
            Layer::App(Op::Ltk, _) => KeyFamily::Shared,
            Layer::App(Op::Pubk(tag), _) if key.key_pair() == key => KeyFamily::Public(tag.clone()),
            Layer::App(Op::Pubk(tag), _) => KeyFamily::Private(tag.clone()),
            _ => KeyFamily::Global(key.clone()),
        }
    }
}

pub struct KeyTrust {
    /// Those of which some message or some claimed secret carries a member.
    carried: FxHashSet<KeyFamily>,
    /// The globals and halves of global key pairs that are secret.
    secret_globals: Vec<Term>,
    /// The tags of the key pairs whose "public" half is secret as well.
    closed_pairs: Vec<Name>,
    /// The agents that the file names, but for Eve.
    named_agents: Vec<Term>,
    pub has_shared_keys: bool,
    pub has_private_keys: bool,
}

pub(super) fn private_key(agent: &Term) -> Term {
    Term::app(Op::Pubk(None), [agent.clone()]).inverse()
}

impl KeyTrust {
    /// `messages` are all that are sent or received, or that a claim asks the adversary for.
    pub(super) fn new<'t>(
        file: &SpdlFile,
        meanings: &Meanings,
        messages: impl Iterator<Item = &'t Term>,
    ) -> KeyTrust {
        let mut carried = FxHashSet::default();
        let mut pending: Vec<&Term> = messages.collect();
        let mut seen = FxHashSet::default();
        while let Some(term) = pending.pop() {
            carried.extend(term.is_atom().then(|| KeyFamily::of(term)));
            pending.extend(term.carried_arguments().iter().filter(|part| seen.insert(*part)));
        }
        let mut secret_globals = Vec::new();
        let mut named_agents = Vec::new();
        for global in &meanings.globals {
            let variable = &global.variable;
            secret_globals.extend((!global.is_public).then(|| variable.clone()));
            secret_globals.extend(variable.sort().is_asymmetric().then(|| variable.inverse()));
            if *variable.sort() == Sort::Name && &*file.constant(global.id).name != "Eve" {
                named_agents.push(variable.clone());
            }
        }
        let secret_functions =
            file.constants.iter().filter(|constant| constant.visibility == Visibility::Secret);
        let closed = secret_functions.filter(|constant| constant.key_function.is_some());
        let is_used = |id| meanings.of.contains_key(&id);
        KeyTrust {
            carried,
            secret_globals,
            closed_pairs: closed.map(|constant| constant.name.clone()).collect(),
            named_agents,
            has_shared_keys: is_used(ConstantId::K),
            has_private_keys: is_used(ConstantId::PK) || is_used(ConstantId::SK),
        }
    }

    /// How to say that the adversary starts without a key. `non-orig` would rule out the runs that send it.
    pub(super) fn withholding(&self, key: &Term) -> Assumption {
        if self.carried.contains(&KeyFamily::of(key)) { Assumption::PenNonOrig } else { Assumption::NonOrig }
    }

    pub(super) fn safe(&self, key: Term) -> Atom {
        Atom::Assumed(self.withholding(&key), key)
    }

    /// What a claim assumes of the agents of its run.
    pub fn assumptions(&self, agents: &[Term]) -> Vec<Atom> {
        let honest: Vec<&Term> = agents.iter().chain(&self.named_agents).collect();
        let mut keys = Vec::new();
        if self.has_private_keys {
            keys.extend(honest.iter().map(|agent| private_key(agent)));
        }
        if self.has_shared_keys {
            for &first in &honest {
                keys.extend(honest.iter().map(|&second| Term::app(Op::Ltk, [first.clone(), second.clone()])));
            }
        }
        keys.into_iter().map(|key| self.safe(key)).collect()
    }

    /// The keys in these terms that not even Eve has: the secret globals, and those of further key pairs.
    pub fn fixed_secrets<'t>(&self, terms: impl Iterator<Item = &'t Term>) -> Vec<(Assumption, Term)> {
        let mut keys = self.secret_globals.clone();
        let mut add = |key: Term| {
            if !keys.contains(&key) {
                keys.push(key);
            }
        };
        for term in terms {
            term.any(|part| {
                if let Layer::App(Op::Pubk(Some(tag)), _) = part.layer() {
                    add(part.inverse());
                    self.closed_pairs.contains(tag).then(|| add(part.clone()));
                }
                false
            });
        }
        keys.into_iter().map(|key| (self.withholding(&key), key)).collect()
    }

    /// Whether it matters that the agent who runs these events is honest. It does not if no message has its name, or
    /// if the keys of that one agent are enough to act the run out.
    pub(super) fn needs_honest_actor(&self, actor: &Term, events: &[Event]) -> bool {
        let is_foreign = |key: &Term| match KeyFamily::of(key) {
            KeyFamily::Shared | KeyFamily::Private(None) => !key.contains(actor),
            KeyFamily::Private(Some(_)) => true,
            KeyFamily::Public(tag) => tag.is_some_and(|tag| self.closed_pairs.contains(&tag)),
            KeyFamily::Global(_) => self.secret_globals.contains(key),
        };
        let mut received: FxHashSet<&Term> = FxHashSet::default();
        let mut needs_foreign_key = false;
        for event in events {
            let mut pending = vec![&event.packet];
            while let Some(part) = pending.pop() {
                if received.contains(part) {
                    continue;
                } else if event.kind.is_outbound() {
                    needs_foreign_key |= part.is_atom() && is_foreign(part);
                    pending.extend(part.arguments().iter().filter(|_| !part.is_atom()));
                    continue;
                }
                if let Layer::App(Op::Enc(cipher), [_, key]) = part.layer() {
                    let opening = key.inverse();
                    let is_hash = cipher.is_some();
                    needs_foreign_key |= is_hash || opening.used_atoms().into_iter().any(is_foreign);
                }
                received.insert(part);
                pending.extend(part.carried_arguments());
            }
        }
        needs_foreign_key && events.iter().any(|event| event.packet.contains(actor))
    }
}
