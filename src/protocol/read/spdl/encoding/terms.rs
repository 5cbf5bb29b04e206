//! Messages as CPSA's terms.
//!
//! In Scyther a role may receive `h(x)` and then have `x`. CPSA lets a role acquire only what a message carries. So
//! such a hash is written as `x` encrypted under `h(x)`. That carries `x`, and yet only one who has `x` can make it or
//! open it. Of `h(a, x, k)` just the parts that are needed are carried, so that `k` still need never be.

use super::meanings::{Meaning, Meanings};
use crate::base::Result;
use crate::protocol::read::spdl::model::{ConstantId, Message, MessageKind, SpdlFile, SpdlRole};
use crate::protocol::{CARRYING_HASH, Event, Op, Sort, Term, Trace};
use std::collections::{BTreeMap, BTreeSet};

/// Each round carries more, and so may show that another role needs more.
const MAX_ROUNDS: usize = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Side {
    First,
    Rest,
}

/// The way through pairs to a part of a hash's argument.
type PairPath = Vec<Side>;

pub(in crate::protocol::read::spdl) struct TermWriter<'a> {
    pub meanings: Meanings<'a>,
    /// The parts of its argument that each hash function carries.
    carried: BTreeMap<ConstantId, BTreeSet<PairPath>>,
}

impl<'a> TermWriter<'a> {
    pub(super) fn new(file: &'a SpdlFile) -> Result<Self> {
        let mut writer = TermWriter { meanings: Meanings::new(file)?, carried: BTreeMap::new() };
        for round in 0.. {
            let mut needs = BTreeSet::new();
            for role in file.roles() {
                for (variable, message) in unacquired(role, &writer.events(role)?) {
                    let mut route = Vec::new();
                    if round == MAX_ROUNDS || !writer.find_route(message, &variable, &mut route) {
                        return Err(message
                            .error(format!("Razor cannot let a role learn `{variable}` from a key"))
                            .with_note("receive it in the body of a message first, or check the key later with `match`"));
                    }
                    needs.extend(route);
                }
            }
            if needs.is_empty() {
                break;
            }
            for (function, path) in needs {
                writer.carried.entry(function).or_default().insert(shortened(file, function, path));
            }
        }
        Ok(writer)
    }

    pub(super) fn has_carrying_hashes(&self) -> bool {
        !self.carried.is_empty()
    }

    pub(super) fn events(&self, role: &SpdlRole) -> Result<Vec<Event>> {
        role.events
            .iter()
            .map(|event| Ok(Event { kind: event.kind, packet: self.term(&event.message)? }))
            .collect()
    }

    pub fn term(&self, message: &Message) -> Result<Term> {
        match &*message.kind {
            MessageKind::Local(variable) => Ok(variable.clone()),
            MessageKind::Marker(text) => Ok(Term::app(Op::Tag(text.clone()), [])),
            MessageKind::Pair(first, rest) => Ok(Term::app(Op::Cat, [self.term(first)?, self.term(rest)?])),
            MessageKind::Constant(id) => match &self.meanings.of[id] {
                Meaning::Value(value) => Ok(value.clone()),
                Meaning::Hash(name) => Ok(Term::app(Op::Tag(name.clone()), [])),
                Meaning::SharedKey | Meaning::PublicKey(_) | Meaning::PrivateKey(_) => {
                    Err(misapplied(message, message))
                }
            },
            MessageKind::Sealed { body, key, is_call } => {
                let function = key.constant().map(|id| (id, &self.meanings.of[&id]));
                let is_agent = |term: &Term| *is_call && *term.sort() == Sort::Name;
                let argument = self.term(body)?;
                match function {
                    None | Some((_, Meaning::Value(_))) => {
                        Ok(Term::app(Op::Enc(None), [argument, self.term(key)?]))
                    }
                    Some((id, Meaning::Hash(name))) => {
                        self.carrying(id, body, Term::app(Op::Hash(Some(name.clone())), [argument]))
                    }
                    Some((_, Meaning::PublicKey(tag))) if is_agent(&argument) => {
                        Ok(Term::app(Op::Pubk(tag.clone()), [argument]))
                    }
                    Some((_, Meaning::PrivateKey(tag))) if is_agent(&argument) => {
                        Ok(Term::app(Op::Pubk(tag.clone()), [argument]).inverse())
                    }
                    Some((_, Meaning::SharedKey))
                        if matches!(*body.kind, MessageKind::Pair(..))
                            && argument.arguments().iter().all(is_agent) =>
                    {
                        Ok(Term::app(Op::Ltk, argument.arguments().iter().cloned()))
                    }
                    Some(_) => Err(misapplied(message, key)),
                }
            }
        }
    }

    fn carrying(&self, function: ConstantId, argument: &Message, hash: Term) -> Result<Term> {
        let paths = self.carried.get(&function).into_iter().flatten();
        let parts = paths.filter_map(|path| follow(argument, path).ok());
        let parts: Vec<Term> = parts.map(|part| self.term(part)).collect::<Result<_>>()?;
        Ok(match concatenation(parts) {
            Some(body) => Term::app(Op::Enc(Some(CARRYING_HASH.into())), [body, hash]),
            None => hash,
        })
    }

    /// Adds what the hashes on the way to the variable must carry. False if it stands only in keys.
    fn find_route(
        &self,
        message: &Message,
        variable: &Term,
        route: &mut Vec<(ConstantId, PairPath)>,
    ) -> bool {
        self.path_to(message, variable, route).is_some()
    }

    /// The way through pairs to the variable, or to a sealed part that has it.
    fn path_to(
        &self,
        message: &Message,
        variable: &Term,
        route: &mut Vec<(ConstantId, PairPath)>,
    ) -> Option<PairPath> {
        match &*message.kind {
            MessageKind::Local(other) => (other == variable).then(Vec::new),
            MessageKind::Constant(_) | MessageKind::Marker(_) => None,
            MessageKind::Pair(first, rest) => [(Side::First, first), (Side::Rest, rest)]
                .into_iter()
                .find_map(|(side, part)| Some([vec![side], self.path_to(part, variable, route)?].concat())),
            MessageKind::Sealed { body, key, .. } => {
                let inner = self.path_to(body, variable, route)?;
                let hash = key.constant().filter(|id| matches!(self.meanings.of[id], Meaning::Hash(_)));
                route.extend(hash.map(|function| (function, inner)));
                Some(Vec::new())
            }
        }
    }
}

fn misapplied(whole: &Message, function: &Message) -> crate::base::Error {
    whole
        .error(format!("Razor reads `{}` only as a function of agents", function.span.text()))
        .with_note("write `pk(A)`, `sk(A)` or `k(A,B)`, where each name has type `Agent`")
}

pub(super) fn concatenation(parts: Vec<Term>) -> Option<Term> {
    parts.into_iter().rev().reduce(|rest, first| Term::app(Op::Cat, [first, rest]))
}

/// The part at the end of a path. Failing that, where the pairs end, and after how many steps.
fn follow<'m>(
    mut message: &'m Message,
    path: &[Side],
) -> std::result::Result<&'m Message, (&'m Message, usize)> {
    for (steps, side) in path.iter().enumerate() {
        let MessageKind::Pair(first, rest) = &*message.kind else { return Err((message, steps)) };
        message = if *side == Side::First { first } else { rest };
    }
    Ok(message)
}

/// `h(T)` and `h(a, x)` must still be one message if the ticket `T` is `(a, x)`. So a path stops at any ticket that
/// stands in its way in some use of the function.
fn shortened(file: &SpdlFile, function: ConstantId, mut path: PairPath) -> PairPath {
    let messages = file.roles().flat_map(SpdlRole::messages);
    for part in messages.flat_map(Message::parts) {
        if let MessageKind::Sealed { body, key, .. } = &*part.kind
            && key.constant() == Some(function)
            && let Err((end, steps)) = follow(body, &path)
            && end.is_ticket()
        {
            path.truncate(steps);
        }
    }
    path
}

/// The variables that CPSA would take for the role's own choice, each with the reception that binds it.
fn unacquired<'r>(role: &'r SpdlRole, events: &[Event]) -> Vec<(Term, &'r Message)> {
    let mut seen = Vec::new();
    let mut found = Vec::new();
    for (event, written) in events.iter().zip(&role.events) {
        let known = seen.len();
        event.packet.collect_variables(&mut seen);
        for variable in &seen[known..] {
            let is_bound_here = !event.kind.is_outbound()
                && !role.fresh.contains(variable)
                && *variable.sort() != Sort::Name
                && written.message.parts().any(|part| part.local() == Some(variable));
            let needs_carrying = || *variable.sort() == Sort::Mesg || events.origination(variable).is_some();
            if is_bound_here && !event.packet.carries(variable) && needs_carrying() {
                found.push((variable.clone(), &written.message));
            }
        }
    }
    found
}
