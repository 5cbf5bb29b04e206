//! What names mean at a point in a script.

use super::is_builtin;
use crate::base::Result;
use crate::logic::{FormulaId, Signature, SortId, SymbolId, TermId};
use crate::sexpr::Sexp;
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// SMT-LIB has only terms; Razor keeps those of sort Bool apart as formulas.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Expr {
    Term(TermId),
    Formula(FormulaId),
}

/// A `define-fun` with parameters. Its body is read again for each new list of arguments.
pub(super) struct Definition<'s> {
    pub id: usize,
    pub parameters: Vec<(&'s str, SortId)>,
    pub body: &'s Sexp,
}

#[derive(Clone)]
pub(super) enum Function<'s> {
    Declared(SymbolId),
    Constructor(SortId, u32),
    Abbreviation(Expr),
    Defined(Rc<Definition<'s>>),
}

#[derive(Clone)]
pub(super) enum SortName<'s> {
    Plain(SortId),
    /// Declared with this many parameters. Each instance is a sort of its own.
    Family(usize),
    Defined(Vec<&'s str>, &'s Sexp),
}

/// Names in the order of their introduction, so that `pop` can take back the latest.
pub(super) struct Namespace<T> {
    meanings: FxHashMap<String, (T, Option<crate::base::Span>)>,
    order: Vec<String>,
}

impl<T: Clone> Namespace<T> {
    fn new() -> Self {
        Namespace { meanings: FxHashMap::default(), order: Vec::new() }
    }

    pub fn get(&self, name: &str) -> Option<T> {
        self.meanings.get(name).map(|(meaning, _)| meaning.clone())
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.order.iter().map(String::as_str)
    }

    pub fn len(&self) -> usize {
        self.order.len()
    }

    pub fn truncate(&mut self, len: usize) {
        self.order.drain(len..).for_each(|name| _ = self.meanings.remove(&name));
    }

    /// Introduces a name that the script did not write.
    pub fn provide(&mut self, name: &str, meaning: T) {
        self.meanings.insert(name.to_string(), (meaning, None));
        self.order.push(name.to_string());
    }

    pub fn declare(&mut self, written: &Sexp, meaning: T) -> Result<()> {
        let name = written.expect_symbol("a name")?;
        match self.meanings.get(name) {
            _ if is_builtin(name) => {
                Err(written.error(format!("`{name}` is built into SMT-LIB; choose another name")))
            }
            Some((_, Some(first))) => Err(written
                .error(format!("`{name}` is declared twice"))
                .with_note(format!("first at {first}"))),
            Some((_, None)) => Err(written
                .error(format!("`{name}` is part of the protocol's vocabulary, which Razor declares"))
                .with_note("remove this declaration to use Razor's symbol, or give yours another name")),
            None => {
                self.meanings.insert(name.to_string(), (meaning, Some(written.span.clone())));
                self.order.push(name.to_string());
                Ok(())
            }
        }
    }
}

pub(super) struct Scope<'s> {
    pub sorts: Namespace<SortName<'s>>,
    pub functions: Namespace<Function<'s>>,
    /// Bound variables and `let` names, innermost last.
    pub locals: FxHashMap<&'s str, Vec<Expr>>,
}

impl Scope<'_> {
    /// The scope in which a signature is already declared.
    pub fn of(signature: &Signature) -> Self {
        let mut scope =
            Scope { sorts: Namespace::new(), functions: Namespace::new(), locals: FxHashMap::default() };
        for (id, sort) in signature.sorts() {
            scope.sorts.provide(&sort.name, SortName::Plain(id));
            for (position, value) in (0..).zip(&sort.values) {
                scope.functions.provide(value, Function::Constructor(id, position));
            }
        }
        for (id, symbol) in signature.symbols() {
            scope.functions.provide(&symbol.name, Function::Declared(id));
        }
        scope
    }
}
