//! What names mean at a point in a script.

use crate::base::{Result, Span};
use crate::logic::{FormulaId, Signature, SortId, SymbolId, TermId};
use crate::sexpr::Sexp;
use rustc_hash::FxHashMap;
use std::rc::Rc;

const CORE: [&str; 10] = ["true", "false", "not", "and", "or", "xor", "=>", "=", "distinct", "ite"];

/// Whether this is a sort or a function of the Core theory.
pub(crate) fn is_builtin(name: &str) -> bool {
    name == "Bool" || is_core_function(name)
}

pub(super) fn is_core_function(name: &str) -> bool {
    CORE.contains(&name)
}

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
    pub result: SortId,
    pub body: &'s Sexp,
    pub horizon: Horizon,
}

/// How many names there were at a definition. Its body means what it meant there, so it sees no later ones.
#[derive(Clone, Copy)]
pub(super) struct Horizon {
    sorts: usize,
    functions: usize,
}

#[derive(Clone)]
pub(super) enum FunctionName<'s> {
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
    Defined(Vec<&'s str>, &'s Sexp, Horizon),
}

#[derive(Clone)]
struct Binding<T> {
    meaning: T,
    position: usize,
    /// Where the script declared it, if it did.
    place: Option<Span>,
}

/// Names in the order of their introduction, so that `pop` can take back the latest.
#[derive(Clone)]
pub(super) struct Namespace<T> {
    entries: FxHashMap<String, Binding<T>>,
    order: Vec<String>,
    /// Names from this position on are out of sight.
    horizon: usize,
    built_in: &'static [&'static str],
}

impl<T: Clone> Namespace<T> {
    fn new(built_in: &'static [&'static str]) -> Self {
        Namespace { entries: FxHashMap::default(), order: Vec::new(), horizon: usize::MAX, built_in }
    }

    fn entry(&self, name: &str) -> Option<&Binding<T>> {
        self.entries.get(name).filter(|entry| entry.position < self.horizon)
    }

    pub fn get(&self, name: &str) -> Option<T> {
        self.entry(name).map(|entry| entry.meaning.clone())
    }

    /// Whether the name was there before the script began.
    pub fn is_provided(&self, name: &str) -> bool {
        self.entry(name).is_some_and(|entry| entry.place.is_none())
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.order.iter().map(String::as_str)
    }

    pub fn len(&self) -> usize {
        self.order.len()
    }

    pub fn truncate(&mut self, len: usize) {
        self.order.drain(len..).for_each(|name| _ = self.entries.remove(&name));
    }

    fn insert(&mut self, name: &str, meaning: T, place: Option<Span>) {
        self.entries.insert(name.to_string(), Binding { meaning, position: self.order.len(), place });
        self.order.push(name.to_string());
    }

    pub fn declare(&mut self, written: &Sexp, meaning: T) -> Result<()> {
        let name = written.expect_symbol("a name")?;
        match self.entries.get(name).map(|entry| &entry.place) {
            _ if self.built_in.contains(&name) => {
                Err(written.error(format!("`{name}` is built into SMT-LIB; choose another name")))
            }
            Some(Some(first)) => Err(written
                .error(format!("`{name}` is declared twice"))
                .with_note(format!("first at {first}; a name has one meaning, whatever the sorts"))),
            Some(None) => Err(written
                .error(format!("`{name}` is part of the protocol's vocabulary, which Razor declares"))
                .with_note("remove this declaration to use Razor's symbol, or give yours another name")),
            None => {
                self.insert(name, meaning, Some(written.span.clone()));
                Ok(())
            }
        }
    }
}

#[derive(Clone)]
pub(super) struct Scope<'s> {
    pub sorts: Namespace<SortName<'s>>,
    pub functions: Namespace<FunctionName<'s>>,
    /// The instances of parametric sorts, such as `(List S)`. They have no names that a script could write.
    pub instances: FxHashMap<(&'s str, Vec<SortId>), SortId>,
    /// Bound variables and `let` names, innermost last.
    pub locals: FxHashMap<&'s str, Vec<Expr>>,
}

impl Scope<'_> {
    /// The scope in which a signature is already declared.
    pub fn of(signature: &Signature) -> Self {
        let sorts = Namespace::new(&["Bool"]);
        let functions = Namespace::new(&CORE);
        let mut scope =
            Scope { sorts, functions, instances: FxHashMap::default(), locals: FxHashMap::default() };
        for (id, sort) in signature.sorts() {
            scope.sorts.insert(&sort.name, SortName::Plain(id), None);
            for (position, value) in (0..).zip(&sort.values) {
                scope.functions.insert(value, FunctionName::Constructor(id, position), None);
            }
        }
        for (id, symbol) in signature.symbols() {
            scope.functions.insert(&symbol.name, FunctionName::Declared(id), None);
        }
        scope
    }

    /// All the names so far.
    pub fn horizon(&self) -> Horizon {
        Horizon { sorts: self.sorts.len(), functions: self.functions.len() }
    }

    /// Hides the names beyond `horizon`, and returns the one to go back to.
    pub fn look_from(&mut self, horizon: Horizon) -> Horizon {
        Horizon {
            sorts: std::mem::replace(&mut self.sorts.horizon, horizon.sorts),
            functions: std::mem::replace(&mut self.functions.horizon, horizon.functions),
        }
    }

    /// Whether a definition's body is being read again.
    pub fn is_looking_back(&self) -> bool {
        self.functions.horizon != usize::MAX
    }
}
