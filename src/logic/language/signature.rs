//! Sorts and symbols.

use super::Numbers;

/// A sort's domain or a symbol's table.
pub(crate) type RelId = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct SortId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct SymbolId(pub u32);

impl SortId {
    /// The sort of Boolean arguments and variables. Its values are `false` and `true`, in that order.
    pub const BOOL: SortId = SortId(0);

    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The unary relation that lists the sort's elements.
    pub fn domain(self) -> RelId {
        self.0
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Sort {
    pub name: String,
    /// The constructors of an enumerated sort; empty for a declared one. Homomorphisms fix them.
    pub values: Vec<String>,
    /// For `Int` and `Real`. A model lists the numbers that its tables have, and homomorphisms ignore them.
    pub numbers: Option<Numbers>,
}

impl Sort {
    pub fn is_enumerated(&self) -> bool {
        !self.values.is_empty()
    }

    /// Whether homomorphisms move its elements.
    pub fn is_declared(&self) -> bool {
        !self.is_enumerated() && self.numbers.is_none()
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Symbol {
    pub name: String,
    pub arguments: Vec<SortId>,
    /// `None` for a predicate.
    pub result: Option<SortId>,
}

impl Symbol {
    /// The sorts of a row of the symbol's table: the arguments, then any result.
    pub fn columns(&self) -> impl Iterator<Item = SortId> + Clone + '_ {
        self.arguments.iter().copied().chain(self.result)
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Signature {
    sorts: Vec<Sort>,
    symbols: Vec<Symbol>,
}

impl Default for Signature {
    fn default() -> Self {
        let bool_sort =
            Sort { name: "Bool".into(), values: vec!["false".into(), "true".into()], numbers: None };
        Signature { sorts: vec![bool_sort], symbols: Vec::new() }
    }
}

impl Signature {
    pub fn add_sort(&mut self, name: impl Into<String>, values: Vec<String>) -> SortId {
        self.sorts.push(Sort { name: name.into(), values, numbers: None });
        SortId(self.sorts.len() as u32 - 1)
    }

    /// The sort of these numbers, if anything has used it.
    pub fn sort_of_numbers(&self, numbers: Numbers) -> Option<SortId> {
        self.sorts().find(|(_, sort)| sort.numbers == Some(numbers)).map(|(id, _)| id)
    }

    pub fn add_numbers(&mut self, numbers: Numbers) -> SortId {
        self.sort_of_numbers(numbers).unwrap_or_else(|| {
            self.sorts.push(Sort { name: numbers.name().into(), values: Vec::new(), numbers: Some(numbers) });
            SortId(self.sorts.len() as u32 - 1)
        })
    }

    pub fn has_numbers(&self) -> bool {
        self.sorts.iter().any(|sort| sort.numbers.is_some())
    }

    pub fn is_numeric(&self, sort: SortId) -> bool {
        self.sort(sort).numbers.is_some()
    }

    /// Whether a symbol has a number as an argument. A model's table for such a function has only the rows that matter.
    pub fn takes_numbers(&self, symbol: &Symbol) -> bool {
        symbol.arguments.iter().any(|&sort| self.is_numeric(sort))
    }

    pub fn add_symbol(
        &mut self,
        name: impl Into<String>,
        arguments: &[SortId],
        result: Option<SortId>,
    ) -> SymbolId {
        self.symbols.push(Symbol { name: name.into(), arguments: arguments.to_vec(), result });
        SymbolId(self.symbols.len() as u32 - 1)
    }

    pub fn rename(&mut self, symbol: SymbolId, name: &str) {
        self.symbols[symbol.0 as usize].name = name.to_string();
    }

    pub fn without_symbols(&self) -> Signature {
        Signature { sorts: self.sorts.clone(), symbols: Vec::new() }
    }

    /// Forgets the latest declarations, as `pop` does.
    pub fn truncate(&mut self, sorts: usize, symbols: usize) {
        self.sorts.truncate(sorts);
        self.symbols.truncate(symbols);
    }

    pub fn sort(&self, id: SortId) -> &Sort {
        &self.sorts[id.index()]
    }

    pub fn symbol(&self, id: SymbolId) -> &Symbol {
        &self.symbols[id.0 as usize]
    }

    /// Every sort, [`SortId::BOOL`] first.
    pub fn sorts(&self) -> impl ExactSizeIterator<Item = (SortId, &Sort)> {
        self.sorts.iter().enumerate().map(|(index, sort)| (SortId(index as u32), sort))
    }

    /// The sorts whose size a model chooses.
    pub fn declared_sorts(&self) -> impl Iterator<Item = SortId> {
        self.sorts().filter(|(_, sort)| sort.is_declared()).map(|(id, _)| id)
    }

    pub fn symbols(&self) -> impl ExactSizeIterator<Item = (SymbolId, &Symbol)> {
        self.symbols.iter().enumerate().map(|(index, symbol)| (SymbolId(index as u32), symbol))
    }

    /// Relations are numbered with the sorts' domains first and the symbols' tables after them.
    pub fn relation(&self, symbol: SymbolId) -> RelId {
        self.sorts.len() as u32 + symbol.0
    }

    pub fn relation_count(&self) -> u32 {
        (self.sorts.len() + self.symbols.len()) as u32
    }

    /// The symbol whose table a relation is, unless it is a domain.
    pub fn symbol_of(&self, relation: RelId) -> Option<SymbolId> {
        relation.checked_sub(self.sorts.len() as u32).map(SymbolId)
    }

    pub fn columns(&self, relation: RelId) -> smallvec::SmallVec<[SortId; 4]> {
        match self.symbol_of(relation) {
            Some(symbol) => self.symbol(symbol).columns().collect(),
            None => smallvec::smallvec![SortId(relation)],
        }
    }
}
