//! Scyther's terms, and the constants that they are made of.

use crate::base::{Error, Span};
use crate::protocol::{Name, Sort, Term};
use std::rc::Rc;

/// A position in the file's list of constants.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ConstantId(pub usize);

impl ConstantId {
    pub const PK: ConstantId = ConstantId(0);
    pub const SK: ConstantId = ConstantId(1);
    pub const K: ConstantId = ConstantId(2);
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visibility {
    Public,
    Secret,
}

/// How a function makes long-term keys from the names of agents.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum KeyFunction {
    /// `k`
    Shared,
    /// `pk`, or the first of an `inversekeyfunctions`. It has the other function.
    First(ConstantId),
    /// `sk`, or the second.
    Second(ConstantId),
}

#[derive(Clone, Debug)]
pub struct Constant {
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
pub struct SpdlTerm {
    pub kind: Rc<SpdlTermKind>,
    pub span: Span,
}

#[derive(Debug)]
pub enum SpdlTermKind {
    Constant(ConstantId),
    /// A role's name, variable or fresh value.
    Local(Term),
    /// Public text that is in no message of the file. An event that only marks a place receives it.
    Marker(Name),
    Pair(SpdlTerm, SpdlTerm),
    /// To Scyther, `f(x)` is `{x}f`.
    Sealed {
        body: SpdlTerm,
        key: SpdlTerm,
        is_call: bool,
    },
}

impl SpdlTerm {
    pub fn new(kind: SpdlTermKind, span: &Span) -> SpdlTerm {
        SpdlTerm { kind: Rc::new(kind), span: span.clone() }
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::at(&self.span, message)
    }

    pub fn constant(&self) -> Option<ConstantId> {
        if let SpdlTermKind::Constant(id) = *self.kind { Some(id) } else { None }
    }

    pub fn local(&self) -> Option<&Term> {
        if let SpdlTermKind::Local(variable) = &*self.kind { Some(variable) } else { None }
    }

    pub fn is_ticket(&self) -> bool {
        self.local().is_some_and(|variable| *variable.sort() == Sort::Mesg)
    }

    /// This message and all that is in it, from left to right.
    pub fn parts(&self) -> impl Iterator<Item = &SpdlTerm> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            match &*next.kind {
                SpdlTermKind::Pair(first, rest) => pending.extend([rest, first]),
                SpdlTermKind::Sealed { body, key, .. } => pending.extend([key, body]),
                SpdlTermKind::Constant(_) | SpdlTermKind::Local(_) | SpdlTermKind::Marker(_) => {}
            }
            Some(next)
        })
    }

    /// The items of a tuple, however it is bracketed.
    pub fn items(&self) -> Vec<&SpdlTerm> {
        match &*self.kind {
            SpdlTermKind::Pair(first, rest) => [first.items(), rest.items()].concat(),
            _ => vec![self],
        }
    }
}
