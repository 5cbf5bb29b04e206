//! The one S-expression reader and printer, for SMT-LIB, solver replies and CPSA files.

mod indentation;
mod print;
mod read;

pub(crate) use print::{Doc, cpsa_string, smt_symbol};
pub(crate) use read::{is_blank, pasting_fault, read, read_file, with_indentation_note, words};

use crate::base::{Error, Result, Span};

/// The two languages differ in their strings, in quoted symbols and in how deep they may nest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Dialect {
    Smt,
    Cpsa,
}

#[derive(Clone, Debug)]
pub(crate) struct Sexp {
    pub kind: Kind,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    /// Without its bars, if it was quoted.
    Symbol(Box<str>),
    /// With its colon. SMT-LIB only.
    Keyword(Box<str>),
    /// A numeric literal as written.
    Number(Box<str>),
    /// With escapes resolved.
    Str(Box<str>),
    List(Vec<Sexp>),
}

impl Sexp {
    pub fn symbol(&self) -> Option<&str> {
        if let Kind::Symbol(name) = &self.kind { Some(name) } else { None }
    }

    pub fn string(&self) -> Option<&str> {
        if let Kind::Str(text) = &self.kind { Some(text) } else { None }
    }

    pub fn number<T: std::str::FromStr>(&self) -> Option<T> {
        if let Kind::Number(digits) = &self.kind { digits.parse().ok() } else { None }
    }

    pub fn list(&self) -> Option<&[Sexp]> {
        if let Kind::List(items) = &self.kind { Some(items) } else { None }
    }

    /// The head and arguments of a list that starts with a symbol.
    pub fn call(&self) -> Option<(&str, &[Sexp])> {
        let (head, arguments) = self.list()?.split_first()?;
        Some((head.symbol()?, arguments))
    }

    /// Bad input here.
    pub fn error(&self, message: impl Into<String>) -> Error {
        Error::at(&self.span, message)
    }

    pub fn expect_symbol(&self, what: &str) -> Result<&str> {
        self.symbol().ok_or_else(|| self.error(format!("expected {what}")))
    }

    /// One of two symbols.
    pub fn expect_word(&self, words @ [first, second]: [&str; 2]) -> Result<&str> {
        self.symbol().filter(|word| words.contains(word)).ok_or_else(|| {
            self.error(format!("expected `{first}` or `{second}`"))
                .suggesting(self.symbol().unwrap_or(""), words)
        })
    }

    pub fn expect_list(&self, what: &str) -> Result<&[Sexp]> {
        self.list().ok_or_else(|| self.error(format!("expected {what}")))
    }
}
