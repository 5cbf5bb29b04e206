//! A policy as a few rules and some sheets of data.

use crate::base::Span;
use crate::logic::{
    Assertion, Formula, FormulaId, Number, Origin, Signature, SortId, SymbolId, Syntax, Term, Theory, VarId,
};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// What a directory must know of the symbols that were there before the policy. All their functions are free.
#[derive(Clone, Default)]
pub(crate) struct Background {
    /// How many of the first sorts and symbols they are.
    pub sorts: usize,
    pub symbols: usize,
    /// Each `invk`.
    pub inverses: Vec<SymbolId>,
    /// Each function that is one function after another: `privk` is `invk` after `pubk`.
    pub compositions: Vec<Composition>,
    /// `bltk`.
    pub symmetric: Vec<SymbolId>,
    /// The predicates that can hold of values which no strand has, such as `nonA`, and the protocol's facts.
    pub assumptions: Vec<SymbolId>,
    /// The predicates that say of a strand that it has a role, and so is no listener.
    pub roles: Vec<SymbolId>,
    /// The sorts of strands and nodes. Their constants state a scenario, and are no data.
    pub run_sorts: Vec<SortId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Composition {
    pub whole: SymbolId,
    pub inner: SymbolId,
    pub outer: SymbolId,
}

impl Background {
    pub(super) fn has(&self, symbol: SymbolId) -> bool {
        (symbol.0 as usize) < self.symbols
    }

    /// Whether a symbol's table follows from the strands and their order, as those of `gate.d` and `prec` do.
    pub(super) fn is_about_run(&self, symbol: SymbolId, signature: &Signature) -> bool {
        self.has(symbol) && signature.symbol(symbol).result.is_none() && !self.assumptions.contains(&symbol)
    }
}

/// A policy and its goals, in a theory's syntax.
#[derive(Clone, Copy)]
pub(crate) struct PolicyAsRead<'a> {
    pub theory: &'a Theory,
    /// How many of the theory's first symbols are the background's and the policy's.
    pub symbols: usize,
    pub assertions: &'a [Assertion],
    pub goals: &'a [Assertion],
}

/// A constant's place among a directory's entities.
pub(crate) type EntityId = u32;

/// A constant of a declared sort: a device, a team, a site.
pub(super) struct Entity {
    pub name: String,
    pub sort: SortId,
    /// The largest `distinct` that has it.
    pub group: Option<u32>,
    /// Its symbol, if a rule or a goal names it.
    pub constant: Option<SymbolId>,
}

/// Entities that are asserted to differ.
pub(super) struct DistinctGroup {
    pub entities: Vec<EntityId>,
    pub origin: Origin,
}

/// The rows of one table. The predicate holds of them and of nothing else.
pub(super) struct Sheet {
    pub predicate: SymbolId,
    pub columns: Vec<SortId>,
    /// Row after row. A cell is an entity or, in a column of numbers, a place in the directory's numbers.
    pub cells: Vec<u32>,
    pub kind: SheetKind,
}

pub(super) enum SheetKind {
    /// `(or (= d dev0) (= d dev1))` inside a formula, which now has `(predicate d)` in its place.
    List(Origin),
    /// `(assert (= (site dev0) yard))` and all the assertions that differ from it only in constants and numerals.
    Statements(Template),
}

pub(super) struct Template {
    /// `(= (site x) y)`.
    pub formula: FormulaId,
    /// One for each column.
    pub holes: Vec<VarId>,
    /// That the formula holds of every row.
    pub sentence: FormulaId,
    /// For each row, a place in the directory's origins.
    pub origins: Vec<u32>,
}

impl Sheet {
    pub fn len(&self) -> usize {
        self.cells.len() / self.columns.len()
    }

    pub fn row(&self, row: usize) -> &[u32] {
        &self.cells[row * self.columns.len()..][..self.columns.len()]
    }

    pub fn rows(&self) -> impl Iterator<Item = &[u32]> {
        self.cells.chunks(self.columns.len())
    }

    pub fn template(&self) -> Option<&Template> {
        match &self.kind {
            SheetKind::List(_) => None,
            SheetKind::Statements(template) => Some(template),
        }
    }
}

/// It says just what the policy says. Its signature has no constant that only the data mention.
pub(super) struct PolicyData {
    pub background: Background,
    pub signature: Arc<Signature>,
    pub syntax: Syntax,
    /// The symbols that the policy did not declare: those of lists and of `ite` tables.
    pub helpers: Vec<SymbolId>,
    /// Those of them that have the name of the `define-fun` that they come from.
    pub titled: Vec<SymbolId>,
    pub rules: Vec<Assertion>,
    pub goals: Vec<Assertion>,
    pub sheets: Vec<Sheet>,
    pub entities: Vec<Entity>,
    pub by_name: FxHashMap<String, EntityId>,
    pub groups: Vec<DistinctGroup>,
    pub numbers: Vec<Number>,
    pub origins: Vec<Origin>,
    pub first_number: Option<Span>,
}

impl PolicyData {
    pub fn entity(&self, id: EntityId) -> &Entity {
        &self.entities[id as usize]
    }

    /// The entities in a row.
    pub fn entities_in<'a>(
        &'a self,
        sheet: &'a Sheet,
        row: &'a [u32],
    ) -> impl Iterator<Item = EntityId> + 'a {
        let cells = sheet.columns.iter().zip(row);
        cells.filter(|(sort, _)| !self.signature.is_numeric(**sort)).map(|(_, &entity)| entity)
    }

    /// Whether a statement only fills a cell, as `(not (revoked x))` and `(= (site x) y)` do.
    pub fn fills_cell(&self, template: &Template) -> bool {
        let (atom, sign) = self.syntax.without_negation((template.formula, true));
        match *self.syntax.formula(atom) {
            Formula::Pred(..) => true,
            Formula::Eq(left, right) => {
                let is_cell = |term| matches!(self.syntax.term(term), Term::App(symbol, _) if !self.background.has(*symbol));
                sign && (is_cell(left) || is_cell(right))
            }
            _ => false,
        }
    }

    pub fn is_about_run(&self, formula: FormulaId) -> bool {
        self.syntax
            .symbols_in(formula)
            .into_iter()
            .any(|symbol| self.background.is_about_run(symbol, &self.signature))
    }

    pub fn templates(&self) -> impl Iterator<Item = (&Sheet, &Template)> {
        self.sheets.iter().filter_map(|sheet| Some((sheet, sheet.template()?)))
    }
}
