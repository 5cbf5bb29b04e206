//! Part of a file that a builder writes.

use crate::base::{Error, Result, Source};
use crate::protocol::{Mesg, Term};
use crate::sexpr::{self, Dialect, Doc, cpsa_string, smt_symbol};
use std::sync::Arc;

/// An S-expression, or the first reason why it cannot be written. That is reported when the whole is built, so that no
/// constructor has to return a `Result`.
#[derive(Clone, Debug)]
pub(super) struct Written(Result<Arc<str>>);

impl Written {
    /// A word of the language itself, or a number.
    pub fn word(word: impl ToString) -> Written {
        Written(Ok(word.to_string().into()))
    }

    pub fn refused(message: String) -> Written {
        Written(Err(Error::input(message)))
    }

    pub fn smt_name(name: &str) -> Written {
        if name.contains(['|', '\\']) {
            return Written::refused(format!(
                "the name {name:?} has a `|` or a `\\`, which SMT-LIB does not allow"
            ));
        }
        Written::word(smt_symbol(name))
    }

    pub fn cpsa_name(name: &str) -> Written {
        match sexpr::read(&Source::new("name", name), Dialect::Cpsa).as_deref() {
            Ok([only]) if only.symbol() == Some(name) => Written::word(name),
            _ => Written::refused(format!("{name:?} cannot be a name in a protocol")),
        }
    }

    pub fn cpsa_string(text: &str) -> Written {
        Written::word(cpsa_string(text))
    }

    /// The names of its variables are checked where they are declared.
    pub fn mesg(mesg: &Mesg) -> Written {
        let Mesg(term) = mesg;
        let has_bad_product = term.any(|part| {
            part.sort().is_exponent() && part.factors().any(|(factor, _)| !factor.sort().is_exponent())
        });
        if has_bad_product {
            return Written::refused(format!("{mesg} multiplies something that is no exponent"));
        }
        Written::word(Doc::pretty(&term.doc()))
    }

    /// `(x text) (a name)`, for the variables of some terms.
    pub fn declarations<'a>(terms: impl IntoIterator<Item = &'a Term>) -> Vec<Written> {
        let mut variables = Vec::new();
        terms.into_iter().for_each(|term| term.collect_variables(&mut variables));
        let declaration = |variable: &Term| {
            Written::list([
                Written::cpsa_name(&variable.to_string()),
                Written::cpsa_name(variable.sort().name()),
            ])
        };
        variables.iter().map(declaration).collect()
    }

    pub fn list(items: impl IntoIterator<Item = Written>) -> Written {
        let items: Result<Vec<Arc<str>>> = items.into_iter().map(|item| item.0).collect();
        Written(items.map(|items| format!("({})", items.join(" ")).into()))
    }

    pub fn call(head: &str, arguments: impl IntoIterator<Item = Written>) -> Written {
        Written::list([Written::word(head)].into_iter().chain(arguments))
    }

    /// The same, on a line of its own, so that the place of an error tells which part it is in.
    pub fn on_new_line(self) -> Written {
        Written(self.0.map(|text| format!("\n  {text}").into()))
    }

    /// A file with one form to a line.
    pub fn file(name: &str, forms: impl IntoIterator<Item = Written>) -> Result<Source> {
        let mut text = String::new();
        for form in forms {
            text += &form.0?;
            text.push('\n');
        }
        Ok(Source::new(name, &text))
    }
}
