//! An SPDL file as it is written.

use crate::base::{Error, Span};
use std::rc::Rc;

#[derive(Clone, Debug)]
pub struct Identifier(pub Span);

impl Identifier {
    pub fn text(&self) -> &str {
        self.0.text()
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::at(&self.0, message)
    }
}

/// A term. The uses of a macro share its body.
#[derive(Clone, Debug)]
pub struct Expression {
    pub kind: Rc<ExpressionKind>,
    pub span: Span,
    /// The number of its parts, and how deep they nest, with macros written out.
    pub size: usize,
    pub depth: usize,
}

#[derive(Debug)]
pub enum ExpressionKind {
    Name(Identifier),
    /// `(a, b, c)` is `(a, (b, c))`. Scyther's manual says otherwise, but this is what Scyther does.
    Pair(Expression, Expression),
    /// `{body}key`
    Encryption {
        body: Expression,
        key: Expression,
    },
    /// `function(argument)`
    Call {
        function: Identifier,
        argument: Expression,
    },
}

impl Expression {
    pub fn name(&self) -> Option<&Identifier> {
        if let ExpressionKind::Name(name) = &*self.kind { Some(name) } else { None }
    }

    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::at(&self.span, message)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DeclarationKind {
    Const,
    Secret,
    HashFunction,
    Fresh,
    Var,
}

#[derive(Debug)]
pub struct NameDeclaration {
    pub kind: DeclarationKind,
    pub names: Vec<Identifier>,
    pub type_name: Option<Identifier>,
}

/// What stands outside any role.
#[derive(Debug)]
pub enum Statement {
    Declaration(NameDeclaration),
    UserTypes(Vec<Identifier>),
    InverseKeys([Identifier; 2]),
    InverseKeyFunctions([Identifier; 2]),
    Untrusted(Vec<Identifier>),
    Compromised(Vec<Expression>),
    /// With its quotes.
    Option(Span),
    Protocol(ProtocolText),
    Role(RoleText),
}

#[derive(Debug)]
pub struct ProtocolText {
    pub name: Identifier,
    pub role_names: Vec<Identifier>,
    pub body: Vec<Statement>,
}

#[derive(Debug)]
pub struct RoleText {
    pub name: Identifier,
    pub is_singular: bool,
    pub body: Vec<RoleStatement>,
}

/// What `send` and `recv` are given.
#[derive(Debug)]
pub struct Transfer {
    pub label: Option<Identifier>,
    pub from: Expression,
    pub to: Expression,
    pub message: Expression,
    pub span: Span,
}

#[derive(Debug)]
pub enum RoleStatement {
    Declaration(NameDeclaration),
    Send(Transfer),
    Recv(Transfer),
    Match {
        pattern: Expression,
        value: Expression,
        span: Span,
    },
    NotMatch {
        pattern: Expression,
        value: Expression,
        span: Span,
    },
    Claim {
        label: Option<Identifier>,
        role: Expression,
        kind: Identifier,
        arguments: Vec<Expression>,
        span: Span,
    },
}
