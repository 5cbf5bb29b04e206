//! S-expressions to text: quoting, and line breaking.

use super::{Dialect, Kind, Sexp};
use std::borrow::Cow;
use std::fmt;

const MARGIN: usize = 80;

/// An S-expression to print. It displays on one line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Doc {
    /// Text that is already quoted as its language needs.
    Atom(String),
    List(Vec<Doc>),
}

impl Doc {
    pub fn atom(text: impl ToString) -> Doc {
        Doc::Atom(text.to_string())
    }

    pub fn list(items: impl IntoIterator<Item = Doc>) -> Doc {
        Doc::List(items.into_iter().collect())
    }

    pub fn call(head: &str, arguments: impl IntoIterator<Item = Doc>) -> Doc {
        let arguments = arguments.into_iter();
        let mut items = Vec::with_capacity(1 + arguments.size_hint().0.max(3));
        items.push(Doc::Atom(head.to_owned()));
        items.extend(arguments);
        Doc::List(items)
    }

    pub fn of(sexp: &Sexp, dialect: Dialect) -> Doc {
        match (&sexp.kind, dialect) {
            (Kind::List(items), _) => Doc::list(items.iter().map(|item| Doc::of(item, dialect))),
            (Kind::Symbol(name), Dialect::Smt) => Doc::atom(smt_symbol(name)),
            (Kind::Str(text), Dialect::Smt) => Doc::Atom(format!("\"{}\"", text.replace('"', "\"\""))),
            (Kind::Str(text), Dialect::Cpsa) => Doc::Atom(cpsa_string(text)),
            (Kind::Symbol(text) | Kind::Keyword(text) | Kind::Number(text), _) => Doc::atom(text),
        }
    }

    /// Broken into lines that fit the margin where they can.
    pub fn pretty(&self) -> String {
        let mut out = String::new();
        self.lay_out(0, &mut out);
        out
    }

    /// The room left after printing on one line, if it fits.
    fn fit(&self, room: usize) -> Option<usize> {
        match self {
            Doc::Atom(text) => room.checked_sub(text.len()),
            Doc::List(items) => {
                items.iter().try_fold(room.checked_sub(items.len().max(1) + 1)?, |room, item| item.fit(room))
            }
        }
    }

    fn on_one_line(&self, out: &mut String) {
        match self {
            Doc::Atom(text) => out.push_str(text),
            Doc::List(items) => {
                out.push('(');
                for (position, item) in items.iter().enumerate() {
                    if position > 0 {
                        out.push(' ');
                    }
                    item.on_one_line(out);
                }
                out.push(')');
            }
        }
    }

    fn lay_out(&self, indent: usize, out: &mut String) {
        let room = |out: &str| MARGIN.saturating_sub(out.len() - out.rfind('\n').map_or(0, |at| at + 1));
        let Doc::List(items) = self else { return self.on_one_line(out) };
        if indent > MARGIN / 2 || self.fit(room(out)).is_some() {
            return self.on_one_line(out);
        }
        // Definitions get a line for each part; other lists fill their lines.
        let is_definition = matches!(items.first(), Some(Doc::Atom(head)) if head.starts_with("def"))
            && items.iter().any(|item| item.fit(24).is_none());
        out.push('(');
        let mut broke = false;
        for (position, item) in items.iter().enumerate() {
            let own_line = broke || is_definition && indent == 0 && matches!(item, Doc::List(_));
            if position > 0 && (own_line || item.fit(room(out).saturating_sub(2)).is_none()) {
                out.push('\n');
                out.extend(std::iter::repeat_n(' ', indent + 2));
            } else if position > 0 {
                out.push(' ');
            }
            let start = out.len();
            item.lay_out(indent + 2, out);
            broke = out[start..].contains('\n');
        }
        out.push(')');
    }
}

impl fmt::Display for Doc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut line = String::new();
        self.on_one_line(&mut line);
        f.write_str(&line)
    }
}

/// A name as an SMT-LIB symbol, in bars where it needs them.
pub(crate) fn smt_symbol(name: &str) -> Cow<'_, str> {
    const RESERVED: &str = "_ ! as let exists forall match par assert echo exit pop push reset lambda \
                            BINARY DECIMAL HEXADECIMAL NUMERAL STRING";
    const COMMAND_PREFIXES: [&str; 6] = ["check-", "declare-", "define-", "get-", "reset-", "set-"];
    let simple = name.chars().all(|c| c.is_ascii_alphanumeric() || "~!@$%^&*_-+=<>.?/".contains(c))
        && name.starts_with(|c: char| !c.is_ascii_digit())
        && !RESERVED.split(' ').any(|word| word == name)
        && !COMMAND_PREFIXES.iter().any(|prefix| name.starts_with(prefix));
    if simple { name.into() } else { format!("|{}|", name.replace('|', "_")).into() }
}

/// Text as a CPSA string.
pub(crate) fn cpsa_string(text: &str) -> String {
    let mut quoted = String::with_capacity(text.len() + 2);
    quoted.push('"');
    for c in text.chars() {
        quoted.extend(matches!(c, '\\' | '"').then_some('\\'));
        quoted.push(c);
    }
    quoted + "\""
}
