//! Scyther's terms, and the constants that they are made of.

use crate::base::{Error, Span};
use crate::protocol::{Name, Sort, Term};
use std::rc::Rc;

/// A position in the file's list of constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(in crate::protocol::read::spdl) struct ConstantId(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::protocol::read::spdl) enum Visibility {
    Public,
    Secret,
}

/// How a function makes long-term keys from the names of agents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::protocol::read::spdl) enum KeyFunction {
    /// `k`
    Shared,
    /// `pk`, or the first of an `inversekeyfunctions`. It has the other function.
    First(ConstantId),
    /// `sk`, or the second.
    Second(ConstantId),
}

#[derive(Clone, Debug)]
pub(in crate::protocol::read::spdl) struct Constant {
    pub name: Name,
    /// The sort of the variables that can take it as their value, besides tickets.
    pub sort: Sort,
    pub visibility: Visibility,
    pub is_hash: bool,
    pub is_untrusted: bool,
    /// By `inversekeys`: the constant that opens what this one seals.
    pub inverse: Option<ConstantId>,
    pub key_function: Option<KeyFunction>,
}

#[derive(Clone, Debug)]
pub(in crate::protocol::read::spdl) struct Message {
    pub kind: Rc<MessageKind>,
    pub span: Span,
}

#[derive(Debug)]
pub(in crate::protocol::read::spdl) enum MessageKind {
    Constant(ConstantId),
    /// A role's name, variable or fresh value.
    Local(Term),
    /// Public text that is in no message of the file. An event that only marks a place receives it.
    Marker(Name),
    Pair(Message, Message),
    /// To Scyther, `f(x)` is `{x}f`.
    Sealed {
        body: Message,
        key: Message,
        is_call: bool,
    },
}

impl Message {
    pub fn new(kind: MessageKind, span: &Span) -> Message {
        Message { kind: Rc::new(kind), span: span.clone() }
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::at(&self.span, message)
    }

    pub fn constant(&self) -> Option<ConstantId> {
        if let MessageKind::Constant(id) = *self.kind { Some(id) } else { None }
    }

    pub fn local(&self) -> Option<&Term> {
        if let MessageKind::Local(variable) = &*self.kind { Some(variable) } else { None }
    }

    pub fn is_ticket(&self) -> bool {
        self.local().is_some_and(|variable| *variable.sort() == Sort::Mesg)
    }

    /// This message and all that is in it, from left to right.
    pub fn parts(&self) -> impl Iterator<Item = &Message> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            match &*next.kind {
                MessageKind::Pair(first, rest) => pending.extend([rest, first]),
                MessageKind::Sealed { body, key, .. } => pending.extend([key, body]),
                MessageKind::Constant(_) | MessageKind::Local(_) | MessageKind::Marker(_) => {}
            }
            Some(next)
        })
    }

    /// The items of a tuple, however it is bracketed.
    pub fn items(&self) -> Vec<&Message> {
        match &*self.kind {
            MessageKind::Pair(first, rest) => [first.items(), rest.items()].concat(),
            _ => vec![self],
        }
    }
}
