//! A model as the library's users walk it.

use super::Model;
use crate::logic::language::{SortId, SymbolId};
use std::fmt;

/// An element of a model. It displays as its name.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub struct ModelElement {
    /// The name of its sort.
    pub sort: String,
    /// Its place among that sort's elements, from 0.
    pub index: usize,
    /// `Person0` in a declared sort, and else the value's own name or numeral.
    pub name: String,
}

/// A sort's elements.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Domain {
    /// The sort's name.
    pub sort: String,
    /// Of `Int` and `Real`, only the numbers that the tables have.
    pub elements: Vec<ModelElement>,
}

/// A symbol's table. A constant is a function with no arguments, and so has one row.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Interpretation {
    /// The symbol's name.
    pub symbol: String,
    /// The sorts of its arguments.
    pub arguments: Vec<String>,
    /// The sort of its result, or `None` for a predicate.
    pub result: Option<String>,
    /// A function's values, or where a predicate is true.
    pub rows: Vec<TableRow>,
}

/// One row of an [`Interpretation`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TableRow {
    /// What the symbol is applied to.
    pub arguments: Vec<ModelElement>,
    /// `None` for a predicate.
    pub result: Option<ModelElement>,
}

impl Model {
    /// Each sort but `Bool`, in the order declared.
    pub fn domains(&self) -> Vec<Domain> {
        let sorts = self.signature.sorts().filter(|(id, _)| *id != SortId::BOOL);
        let domain = |id: SortId, name: &str| Domain {
            sort: name.into(),
            elements: (0..self.size(id)).map(|element| self.element(id, element)).collect(),
        };
        sorts.map(|(id, sort)| domain(id, &sort.name)).collect()
    }

    /// Each symbol's table, in the order declared.
    pub fn interpretations(&self) -> Vec<Interpretation> {
        self.signature.symbols().map(|(id, _)| self.interpretation_of(id)).collect()
    }

    /// One symbol's table, or `None` if the model has no such symbol.
    pub fn interpretation(&self, symbol: &str) -> Option<Interpretation> {
        let (id, _) = self.signature.symbols().find(|(_, candidate)| candidate.name == symbol)?;
        Some(self.interpretation_of(id))
    }

    fn element(&self, sort: SortId, element: u32) -> ModelElement {
        let name = self.element_name(sort, element);
        ModelElement { sort: self.signature.sort(sort).name.clone(), index: element as usize, name }
    }

    fn interpretation_of(&self, id: SymbolId) -> Interpretation {
        let symbol = self.signature.symbol(id);
        let sort_name = |sort: SortId| self.signature.sort(sort).name.clone();
        let row = |cells: &[u32]| {
            let mut arguments: Vec<_> =
                symbol.columns().zip(cells).map(|(sort, &cell)| self.element(sort, cell)).collect();
            let result = symbol.result.and_then(|_| arguments.pop());
            TableRow { arguments, result }
        };
        Interpretation {
            symbol: symbol.name.clone(),
            arguments: symbol.arguments.iter().copied().map(sort_name).collect(),
            result: symbol.result.map(sort_name),
            rows: self.rows(id).into_iter().map(row).collect(),
        }
    }
}

impl fmt::Display for ModelElement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}
