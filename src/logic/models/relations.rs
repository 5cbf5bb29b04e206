//! Indexed tables of facts. Everything is a flat vector, so that a copy is cheap.

use crate::logic::language::{RelId, Signature};
use hashbrown::HashTable;
use rustc_hash::{FxHashMap, FxHasher};
use std::hash::Hasher;

/// Facts are numbered in the order of their insertion.
pub(crate) type FactId = u32;
pub(crate) type Tuple = smallvec::SmallVec<[u32; 6]>;

const END: FactId = FactId::MAX;

/// A linked list of facts, newest first. Removed facts stay on it and in its count.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Chain {
    first: FactId,
    pub count: u32,
}

const EMPTY: Chain = Chain { first: END, count: 0 };

#[derive(Clone, Copy, Debug)]
struct StoredTable {
    first_column: u32,
    arity: u32,
    /// How many leading columns determine a row: all but the last for a function.
    key: u32,
    rows: Chain,
}

#[derive(Clone, Copy, Debug)]
struct StoredFact {
    relation: RelId,
    start: u32,
    next: FactId,
    alive: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Relations {
    tables: Vec<StoredTable>,
    rows: Vec<StoredFact>,
    cells: Vec<u32>,
    /// For each cell, the next fact with the same value in the same column.
    links: Vec<FactId>,
    by_value: FxHashMap<(u32, u32), Chain>,
    by_key: HashTable<FactId>,
}

fn hash_key(relation: RelId, key: &[u32]) -> u64 {
    let mut hasher = FxHasher::default();
    hasher.write_u32(relation);
    key.iter().for_each(|&value| hasher.write_u32(value));
    hasher.finish()
}

impl Relations {
    /// Empty tables, numbered as the signature numbers them.
    pub fn of(signature: &Signature) -> Relations {
        let mut relations = Relations::default();
        signature.sorts().for_each(|_| relations.add_table(1, false));
        for (_, symbol) in signature.symbols() {
            relations.add_table(symbol.columns().count(), symbol.result.is_some());
        }
        relations
    }

    pub fn add_table(&mut self, arity: usize, is_function: bool) {
        let first_column = self.tables.last().map_or(0, |table| table.first_column + table.arity);
        let arity = arity as u32;
        self.tables.push(StoredTable {
            first_column,
            arity,
            key: arity - u32::from(is_function),
            rows: EMPTY,
        });
    }

    /// One more than the newest fact.
    pub fn end(&self) -> FactId {
        self.rows.len() as FactId
    }

    pub fn key_len(&self, relation: RelId) -> usize {
        self.tables[relation as usize].key as usize
    }

    pub fn relation(&self, fact: FactId) -> RelId {
        self.rows[fact as usize].relation
    }

    pub fn tuple(&self, fact: FactId) -> &[u32] {
        let row = self.rows[fact as usize];
        &self.cells[row.start as usize..][..self.tables[row.relation as usize].arity as usize]
    }

    pub fn is_alive(&self, fact: FactId) -> bool {
        self.rows[fact as usize].alive
    }

    /// The fact with this key: a whole tuple of a predicate, or the arguments of a function.
    pub fn lookup(&self, relation: RelId, key: &[u32]) -> Option<FactId> {
        let is_it = |&fact: &FactId| {
            let row = self.rows[fact as usize];
            row.relation == relation && self.cells[row.start as usize..].iter().zip(key).all(|(a, b)| a == b)
        };
        self.by_key.find(hash_key(relation, key), is_it).copied()
    }

    pub fn find(&self, relation: RelId, tuple: &[u32]) -> Option<FactId> {
        let fact = self.lookup(relation, &tuple[..self.key_len(relation)])?;
        (self.tuple(fact).last() == tuple.last()).then_some(fact)
    }

    /// Adds a fact, or fails with the one that already has its key.
    pub fn insert(&mut self, relation: RelId, tuple: &[u32]) -> Result<FactId, FactId> {
        let key = &tuple[..self.key_len(relation)];
        if let Some(existing) = self.lookup(relation, key) {
            return Err(existing);
        }
        let fact = self.end();
        let table = &mut self.tables[relation as usize];
        self.rows.push(StoredFact {
            relation,
            start: self.cells.len() as u32,
            next: table.rows.first,
            alive: true,
        });
        table.rows = Chain { first: fact, count: table.rows.count + 1 };
        for (column, &value) in (table.first_column..).zip(tuple) {
            let chain = self.by_value.entry((column, value)).or_insert(EMPTY);
            self.cells.push(value);
            self.links.push(chain.first);
            *chain = Chain { first: fact, count: chain.count + 1 };
        }
        self.revive(fact);
        Ok(fact)
    }

    /// Undoes [`Relations::remove`].
    pub fn revive(&mut self, fact: FactId) {
        let Relations { tables, rows, cells, by_key, .. } = self;
        rows[fact as usize].alive = true;
        let hash = |&fact: &FactId| {
            let row = rows[fact as usize];
            hash_key(row.relation, &cells[row.start as usize..][..tables[row.relation as usize].key as usize])
        };
        by_key.insert_unique(hash(&fact), fact, hash);
    }

    /// Forgets the facts from `end` on.
    pub fn truncate(&mut self, end: FactId) {
        for fact in (end..self.end()).rev() {
            self.remove(fact);
            let row = self.rows[fact as usize];
            let table = &mut self.tables[row.relation as usize];
            table.rows = Chain { first: row.next, count: table.rows.count - 1 };
            let cells = self.cells.drain(row.start as usize..).zip(self.links.drain(row.start as usize..));
            for (column, (value, next)) in (table.first_column..).zip(cells) {
                let chain = self.by_value.entry((column, value));
                chain.and_modify(|chain| *chain = Chain { first: next, count: chain.count - 1 });
            }
            self.rows.pop();
        }
    }

    pub fn table_count(&self) -> usize {
        self.tables.len()
    }

    pub fn remove(&mut self, fact: FactId) {
        let relation = self.relation(fact);
        let hash = hash_key(relation, &self.tuple(fact)[..self.key_len(relation)]);
        if let Ok(entry) = self.by_key.find_entry(hash, |&other| other == fact) {
            entry.remove();
        }
        self.rows[fact as usize].alive = false;
    }

    /// A relation's facts: all of them, or those with a value in a column.
    pub fn chain(&self, relation: RelId, cell: Option<(usize, u32)>) -> Chain {
        let table = &self.tables[relation as usize];
        match cell {
            None => table.rows,
            Some((column, value)) => {
                self.by_value.get(&(table.first_column + column as u32, value)).copied().unwrap_or(EMPTY)
            }
        }
    }

    /// The living facts on a chain. `column` is the one that the chain was asked for.
    pub fn walk(&self, chain: Chain, column: Option<usize>) -> impl Iterator<Item = FactId> + '_ {
        std::iter::successors(self.first(chain), move |&fact| self.next(fact, column))
            .filter(|&f| self.is_alive(f))
    }

    /// The newest fact on a chain, dead or alive.
    pub fn first(&self, chain: Chain) -> Option<FactId> {
        Some(chain.first).filter(|&first| first != END)
    }

    /// The next older fact on a chain. Unlike [`Relations::walk`], this lets facts be added on the way.
    pub fn next(&self, fact: FactId, column: Option<usize>) -> Option<FactId> {
        let row = self.rows[fact as usize];
        Some(column.map_or(row.next, |column| self.links[row.start as usize + column]))
            .filter(|&next| next != END)
    }

    /// Every living fact, oldest first.
    pub fn facts(&self) -> impl Iterator<Item = FactId> + '_ {
        (0..self.end()).filter(|&fact| self.is_alive(fact))
    }
}
