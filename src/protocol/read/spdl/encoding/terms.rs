//! Messages as CPSA's terms.
//!
//! In Scyther a role may receive `h(x)` and then have `x`. CPSA lets a role acquire only what a message carries. So
//! such a hash is written as `x` encrypted under `h(x)`. That carries `x`, and yet only one who has `x` can make it or
//! open it. Of `h(a, x, k)` just the parts that are needed are carried, so that `k` still need never be.
//!
//! Likewise a role may receive `{m}x` and then have `x`. Such a key is put into its own ciphertext, which tells nobody
//! anything new.

use super::meanings::{ConstantMeaning, Meanings};
use crate::base::{Error, Result};
use crate::protocol::read::limits::MAX_TERM_SIZE;
use crate::protocol::read::spdl::model::{ConstantId, SpdlFile, SpdlRole, SpdlTerm, SpdlTermKind};
use crate::protocol::{CARRYING_HASH, CARRYING_KEY, Event, Layer, Name, Op, Sort, Term, Trace};
use std::collections::{BTreeMap, BTreeSet};

/// The variables, in all roles, that are first bound in a hash or a key.
const MAX_UNACQUIRED: usize = 500;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Side {
    First,
    Rest,
}

/// The way through pairs to a part of a hash's argument.
type PairPath = Vec<Side>;

/// No key of one shape can be a key of another, unless a ticket is a key.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum KeyShape {
    Atom(Sort),
    Hash(Option<Name>),
    Other,
}

impl KeyShape {
    fn of(key: &Term) -> KeyShape {
        match key.layer() {
            _ if key.is_atom() => KeyShape::Atom(key.sort().clone()),
            Layer::App(Op::Hash(function), _) => KeyShape::Hash(function.clone()),
            Layer::App(Op::Enc(Some(cipher)), [_, hash]) if **cipher == *CARRYING_HASH => KeyShape::of(hash),
            _ => KeyShape::Other,
        }
    }
}

/// What messages must carry, for some role to acquire a variable.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Cargo {
    HashPart(ConstantId, PairPath),
    Key(KeyShape),
}

pub struct TermWriter<'a> {
    pub meanings: Meanings<'a>,
    /// The parts of its argument that each hash function carries.
    carried: BTreeMap<ConstantId, BTreeSet<PairPath>>,
    /// The keys that their ciphertexts carry.
    carried_keys: BTreeSet<KeyShape>,
}

impl<'a> TermWriter<'a> {
    pub(super) fn new(file: &'a SpdlFile) -> Result<Self> {
        let mut writer = TermWriter {
            meanings: Meanings::new(file)?,
            carried: BTreeMap::new(),
            carried_keys: BTreeSet::new(),
        };
        let mut count = 0;
        // Messages that carry more may send a variable that was only hashed before.
        loop {
            let mut needs = BTreeSet::new();
            for role in file.roles() {
                for (variable, message) in unacquired(role, &writer.events(role)?) {
                    count += 1;
                    if count > MAX_UNACQUIRED {
                        return Err(message.error(format!("more variables are first bound in a hash or a key than the limit of {MAX_UNACQUIRED}")));
                    }
                    let mut route = Vec::new();
                    if writer.path_to(message, &variable, &mut route).is_none() {
                        return Err(message
                            .error(format!("Razor cannot let a role learn `{variable}` from a key, in a file where a ticket is a key"))
                            .with_note("receive it in the body of a message first, or check the key later with `match`"));
                    }
                    needs.extend(route);
                }
            }
            if needs.is_empty() {
                break;
            }
            for cargo in needs {
                match cargo {
                    Cargo::HashPart(function, path) => {
                        writer.carried.entry(function).or_default().insert(shortened(file, function, path))
                    }
                    Cargo::Key(shape) => writer.carried_keys.insert(shape),
                };
            }
        }
        Ok(writer)
    }

    /// Those that it uses besides `enc`.
    pub(super) fn ciphers(&self) -> impl Iterator<Item = &'static str> {
        let hash = (!self.carried.is_empty()).then_some(CARRYING_HASH);
        hash.into_iter().chain((!self.carried_keys.is_empty()).then_some(CARRYING_KEY))
    }

    pub(super) fn events(&self, role: &SpdlRole) -> Result<Vec<Event>> {
        role.events
            .iter()
            .map(|event| Ok(Event { kind: event.kind, packet: self.term(&event.message)? }))
            .collect()
    }

    pub fn term(&self, message: &SpdlTerm) -> Result<Term> {
        let term = self.term_of_any_size(message)?;
        if term.size() > MAX_TERM_SIZE {
            return Err(
                message.error(format!("this term comes to more parts than the limit of {MAX_TERM_SIZE}"))
            );
        }
        Ok(term)
    }

    fn term_of_any_size(&self, message: &SpdlTerm) -> Result<Term> {
        match &*message.kind {
            SpdlTermKind::Local(variable) => Ok(variable.clone()),
            SpdlTermKind::Marker(text) => Ok(Term::app(Op::Tag(text.clone()), [])),
            SpdlTermKind::Pair(first, rest) => Ok(Term::app(Op::Cat, [self.term(first)?, self.term(rest)?])),
            SpdlTermKind::Constant(id) => match &self.meanings.of[id] {
                ConstantMeaning::Value(value) => Ok(value.clone()),
                ConstantMeaning::Hash(name) => Ok(Term::app(Op::Tag(name.clone()), [])),
                ConstantMeaning::SharedKey
                | ConstantMeaning::PublicKey(_)
                | ConstantMeaning::PrivateKey(_) => Err(misapplied(message, message)),
            },
            SpdlTermKind::Sealed { body, key, is_call } => {
                let function = key.constant().map(|id| (id, &self.meanings.of[&id]));
                let is_agent = |term: &Term| *is_call && *term.sort() == Sort::Name;
                let argument = self.term(body)?;
                match function {
                    None | Some((_, ConstantMeaning::Value(_))) => {
                        Ok(self.encryption(argument, self.term(key)?))
                    }
                    Some((id, ConstantMeaning::Hash(name))) => Ok(self.hash(id, name, argument)),
                    Some((_, ConstantMeaning::PublicKey(tag))) if is_agent(&argument) => {
                        Ok(Term::app(Op::Pubk(tag.clone()), [argument]))
                    }
                    Some((_, ConstantMeaning::PrivateKey(tag))) if is_agent(&argument) => {
                        Ok(Term::app(Op::Pubk(tag.clone()), [argument]).inverse())
                    }
                    Some((_, ConstantMeaning::SharedKey))
                        if matches!(*body.kind, SpdlTermKind::Pair(..))
                            && argument.arguments().iter().all(is_agent) =>
                    {
                        Ok(Term::app(Op::Ltk, argument.arguments().iter().cloned()))
                    }
                    Some(_) => Err(misapplied(message, key)),
                }
            }
        }
    }

    fn encryption(&self, body: Term, key: Term) -> Term {
        if !self.carried_keys.contains(&KeyShape::of(&key)) {
            return Term::app(Op::Enc(None), [body, key]);
        }
        Term::app(Op::Enc(Some(CARRYING_KEY.into())), [Term::app(Op::Cat, [key.clone(), body]), key])
    }

    fn hash(&self, function: ConstantId, name: &Name, argument: Term) -> Term {
        let paths = self.carried.get(&function).into_iter().flatten();
        let parts = paths.filter_map(|path| part_at(&argument, path)).cloned().collect();
        let hash = Term::app(Op::Hash(Some(name.clone())), [argument]);
        match concatenation(parts) {
            Some(body) => Term::app(Op::Enc(Some(CARRYING_HASH.into())), [body, hash]),
            None => hash,
        }
    }

    /// The way through pairs to the variable, or to a sealed part that has it. `route` gains what the sealed parts on
    /// the way must carry.
    fn path_to(&self, message: &SpdlTerm, variable: &Term, route: &mut Vec<Cargo>) -> Option<PairPath> {
        match &*message.kind {
            SpdlTermKind::Local(other) => (other == variable).then(Vec::new),
            SpdlTermKind::Constant(_) | SpdlTermKind::Marker(_) => None,
            SpdlTermKind::Pair(first, rest) => [(Side::First, first), (Side::Rest, rest)]
                .into_iter()
                .find_map(|(side, part)| Some([vec![side], self.path_to(part, variable, route)?].concat())),
            SpdlTermKind::Sealed { body, key, .. } => {
                let Some(inner) = self.path_to(body, variable, route) else {
                    self.path_to(key, variable, route).filter(|_| !self.meanings.has_ticket_as_key)?;
                    route.push(Cargo::Key(KeyShape::of(&self.term(key).ok()?)));
                    return Some(Vec::new());
                };
                let hash =
                    key.constant().filter(|id| matches!(self.meanings.of[id], ConstantMeaning::Hash(_)));
                route.extend(hash.map(|function| Cargo::HashPart(function, inner)));
                Some(Vec::new())
            }
        }
    }
}

fn misapplied(whole: &SpdlTerm, function: &SpdlTerm) -> Error {
    whole
        .error(format!("Razor reads `{}` only as a function of agents", function.span.text()))
        .with_note("write `pk(A)`, `sk(A)` or `k(A,B)`, where each name has type `Agent`")
}

pub(super) fn concatenation(parts: Vec<Term>) -> Option<Term> {
    parts.into_iter().rev().reduce(|rest, first| Term::app(Op::Cat, [first, rest]))
}

fn part_at<'t>(whole: &'t Term, path: &[Side]) -> Option<&'t Term> {
    path.iter().try_fold(whole, |term, side| match (term.layer(), side) {
        (Layer::App(Op::Cat, [first, _]), Side::First) => Some(first),
        (Layer::App(Op::Cat, [_, rest]), Side::Rest) => Some(rest),
        _ => None,
    })
}

/// After how many steps a path runs into a ticket, if it does.
fn steps_to_ticket(mut message: &SpdlTerm, path: &[Side]) -> Option<usize> {
    for (steps, side) in path.iter().enumerate() {
        let SpdlTermKind::Pair(first, rest) = &*message.kind else {
            return message.is_ticket().then_some(steps);
        };
        message = if *side == Side::First { first } else { rest };
    }
    None
}

/// `h(T)` and `h(a, x)` must still be one message if the ticket `T` is `(a, x)`. So a path stops at any ticket that
/// stands in its way in some use of the function.
fn shortened(file: &SpdlFile, function: ConstantId, mut path: PairPath) -> PairPath {
    let messages = file.roles().flat_map(SpdlRole::messages);
    for part in messages.flat_map(SpdlTerm::parts) {
        if let SpdlTermKind::Sealed { body, key, .. } = &*part.kind
            && key.constant() == Some(function)
            && let Some(steps) = steps_to_ticket(body, &path)
        {
            path.truncate(steps);
        }
    }
    path
}

/// The variables that CPSA would take for the role's own choice, each with the reception that binds it.
fn unacquired<'r>(role: &'r SpdlRole, events: &[Event]) -> Vec<(Term, &'r SpdlTerm)> {
    let mut seen = Vec::new();
    let mut found = Vec::new();
    for (event, written) in events.iter().zip(&role.events) {
        let known = seen.len();
        event.packet.collect_variables(&mut seen);
        for variable in &seen[known..] {
            let is_hidden =
                event.kind.is_inbound() && *variable.sort() != Sort::Name && !event.packet.carries(variable);
            let needs_carrying = || *variable.sort() == Sort::Mesg || events.origination(variable).is_some();
            let is_local = || written.message.parts().any(|part| part.local() == Some(variable));
            if is_hidden && !role.fresh.contains(variable) && needs_carrying() && is_local() {
                found.push((variable.clone(), &written.message));
            }
        }
    }
    found
}
