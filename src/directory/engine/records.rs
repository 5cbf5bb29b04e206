//! Tables in which a cell may be unknown. A predicate is a function to 0 and 1.

use crate::directory::data::{Background, Composition, PolicyData, Sheet};
use crate::logic::{FactId, Number, Relations, Signature, SortId, SymbolId, Tuple, tuples};
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// What a symbol's missing cells mean.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::directory) enum Nature {
    /// A predicate that is false there: a sheet, or a role's parameter in a given run.
    Closed,
    /// They may be filled in. Those that never are have this value.
    Open(u32),
    /// A predicate whose definition gives its value there.
    Defined,
    /// A function of the message algebra. Each is a new element, which is made when something mentions it.
    Free,
}

#[derive(Clone)]
pub(in crate::directory) struct Records {
    pub signature: Arc<Signature>,
    pub background: Background,
    pub natures: Vec<Nature>,
    /// Each symbol's relation has the symbol's number.
    pub cells: Relations,
    /// The elements of each sort are numbered from 0. The two sorts of numbers share `numbers` instead.
    pub sizes: Vec<u32>,
    numbers: Vec<Number>,
    numbered: FxHashMap<Number, u32>,
}

/// A state to go back to.
pub(in crate::directory) struct RecordsMark {
    pub cells: FactId,
    sizes: Vec<u32>,
}

impl Records {
    /// With no cells, and no elements of the declared sorts. Every symbol but the algebra's is open.
    pub fn new(signature: Arc<Signature>, background: &Background) -> Records {
        let mut cells = Relations::default();
        let mut natures = Vec::new();
        for (id, symbol) in signature.symbols() {
            cells.add_table(symbol.arguments.len() + 1, true);
            let is_free = background.has(id) && symbol.result.is_some() && !symbol.arguments.is_empty();
            natures.push(if is_free { Nature::Free } else { Nature::Open(0) });
        }
        let sizes = signature.sorts().map(|(_, sort)| sort.values.len() as u32).collect();
        let background = background.clone();
        Records {
            signature,
            background,
            natures,
            cells,
            sizes,
            numbers: Vec::new(),
            numbered: FxHashMap::default(),
        }
    }

    pub fn nature(&self, symbol: SymbolId) -> Nature {
        self.natures[symbol.0 as usize]
    }

    /// Whether a function is free, and each of its values comes from one list of arguments.
    pub fn is_injective(&self, function: SymbolId) -> bool {
        self.nature(function) == Nature::Free && !self.background.symmetric.contains(&function)
    }

    pub fn size(&self, sort: SortId) -> u32 {
        self.sizes[sort.index()]
    }

    pub fn fresh(&mut self, sort: SortId) -> u32 {
        self.sizes[sort.index()] += 1;
        self.size(sort) - 1
    }

    pub fn number(&self, element: u32) -> &Number {
        &self.numbers[element as usize]
    }

    pub fn of_number(&mut self, number: Number) -> u32 {
        *self.numbered.entry(number).or_insert_with_key(|number| {
            self.numbers.push(number.clone());
            self.numbers.len() as u32 - 1
        })
    }

    pub fn get(&self, symbol: SymbolId, arguments: &[u32]) -> Option<u32> {
        let fact = self.cells.lookup(symbol.0, arguments)?;
        Some(self.cells.tuple(fact)[arguments.len()])
    }

    /// Fills a cell, unless it has a value already.
    pub fn set(&mut self, symbol: SymbolId, arguments: &[u32], value: u32) {
        let mut row = Tuple::from_slice(arguments);
        row.push(value);
        _ = self.cells.insert(symbol.0, &row);
    }

    /// Enters a sheet's rows as the table of a closed predicate. `elements` has each entity's.
    pub fn enter(&mut self, predicate: SymbolId, sheet: &Sheet, data: &PolicyData, elements: &[u32]) {
        self.natures[predicate.0 as usize] = Nature::Closed;
        let is_numeric: Vec<bool> =
            sheet.columns.iter().map(|&sort| data.signature.is_numeric(sort)).collect();
        // A route takes the newest row first.
        for row in sheet.cells.rchunks(sheet.columns.len()) {
            let element = |(&cell, &is_numeric): (&u32, &bool)| match is_numeric {
                true => self.of_number(data.numbers[cell as usize].clone()),
                false => elements[cell as usize],
            };
            let arguments: Tuple = row.iter().zip(&is_numeric).map(element).collect();
            self.set(predicate, &arguments, 1);
        }
    }

    /// A symbol's cells, newest first, each as its arguments and its value: all, or those with an element in a column.
    pub fn rows(&self, symbol: SymbolId, with: Option<(usize, u32)>) -> impl Iterator<Item = &[u32]> {
        let chain = self.cells.chain(symbol.0, with);
        self.cells.walk(chain, with.map(|(column, _)| column)).map(|fact| self.cells.tuple(fact))
    }

    pub fn row_count(&self, symbol: SymbolId) -> u32 {
        self.cells.chain(symbol.0, None).count
    }

    pub fn mark(&self) -> RecordsMark {
        RecordsMark { cells: self.cells.end(), sizes: self.sizes.clone() }
    }

    pub fn roll_back(&mut self, mark: RecordsMark) {
        self.cells.truncate(mark.cells);
        self.sizes = mark.sizes;
    }

    /// The value of a free function.
    pub fn make(&mut self, function: SymbolId, arguments: &[u32]) -> u32 {
        if let Some(known) = self.get(function, arguments) {
            return known;
        }
        let composition = self.background.compositions.iter().find(|known| known.whole == function).copied();
        let value = match composition {
            Some(Composition { inner, outer, .. }) => {
                let middle = self.make(inner, arguments);
                self.make(outer, &[middle])
            }
            None => self.fresh(self.signature.symbol(function).result.unwrap_or(SortId::BOOL)),
        };
        self.set(function, arguments, value);
        if self.background.inverses.contains(&function) {
            self.set(function, &[value], arguments[0]);
        } else if self.background.symmetric.contains(&function) {
            self.set(function, &[arguments[1], arguments[0]], value);
        }
        // A key can be traced to its name, whichever way it was made: `(invk (pubk a))` is `(privk a)` too.
        let composed = self.background.compositions.iter().find(|known| known.inner == function).copied();
        if let Some(Composition { whole, .. }) = composed {
            self.make(whole, arguments);
        }
        value
    }

    pub fn free_functions(&self) -> impl Iterator<Item = SymbolId> + use<> {
        let symbols = (0..self.background.symbols as u32).map(SymbolId);
        symbols.filter(|&symbol| self.nature(symbol) == Nature::Free).collect::<Vec<_>>().into_iter()
    }

    /// Whether a sort may have elements that nothing has mentioned yet.
    pub fn is_unlisted(&self, sort: SortId) -> bool {
        self.free_functions().any(|function| self.signature.symbol(function).result == Some(sort))
    }

    /// Makes every element of a sort, unless a table would have more than `most` rows.
    pub fn list_all(&mut self, sort: SortId, most: u64) -> bool {
        let signature = self.signature.clone();
        let mut functions: Vec<_> = self
            .free_functions()
            .filter(|&function| signature.symbol(function).result == Some(sort))
            .collect();
        functions.sort_by_key(|function| self.background.inverses.contains(function));
        for function in functions {
            let arguments = &signature.symbol(function).arguments;
            if !arguments.iter().all(|&argument| argument == sort || self.list_all(argument, most)) {
                return false;
            }
            let sizes: Vec<u32> = arguments.iter().map(|&argument| self.size(argument)).collect();
            let rows = sizes.iter().fold(1, |rows: u64, &size| rows.saturating_mul(size.into()));
            if rows > most {
                return false;
            } else if rows > self.row_count(function).into() {
                tuples(sizes).for_each(|row| _ = self.make(function, &row));
            }
        }
        true
    }

    /// The free function and the arguments that an element was made of. An inverse comes after the key that it is of.
    pub fn form(&self, sort: SortId, element: u32) -> Option<(SymbolId, Tuple)> {
        let mut functions: Vec<_> = self.free_functions().collect();
        functions.retain(|&function| self.signature.symbol(function).result == Some(sort));
        functions.sort_by_key(|function| self.background.inverses.contains(function));
        functions.into_iter().find_map(|function| {
            let arity = self.signature.symbol(function).arguments.len();
            let row = self.rows(function, Some((arity, element))).next()?;
            let is_circular = self.background.inverses.contains(&function) && row[0] > element;
            (!is_circular).then(|| (function, Tuple::from_slice(&row[..arity])))
        })
    }
}
