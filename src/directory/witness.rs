//! A model of the whole policy, written out as tables: all of it if that is short, and else the part near the run.

use super::engine::{Inspector, Nature};
use super::sketch::Sketch;
use crate::logic::{Model, ModelBuilder, Signature, SortId, SymbolId, Tuple, integer, tuples};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// The most rows that are written out. `ltk` alone would have 400,000,000 for 20,000 names.
const MOST_ROWS: u64 = 30_000;
/// How many steps away from the run an entity may be, and how many each symbol may bring in for one element.
const FARTHEST: usize = 3;
const MOST_NEIGHBOURS: usize = 4;
const MOST_NEAR: usize = 60;

pub(super) struct WholeModel<'a> {
    pub inspector: Inspector<'a>,
    /// Each entity's.
    pub elements: Vec<u32>,
    /// How many elements of each sort the sketch's model had.
    pub sketched: &'a [u32],
    pub in_run: BTreeSet<(SortId, u32)>,
}

/// For each sort, the elements that are written out, with their numbers there.
type KeptElements = Vec<BTreeMap<u32, u32>>;

impl WholeModel<'_> {
    /// The sketch's elements keep their numbers.
    pub fn tables(mut self, sketch: &Sketch, sketched: &Signature) -> Model {
        let kept = if self.is_short(sketched) { self.everything() } else { self.near_run(sketched) };
        let mut kept: KeptElements =
            kept.into_iter().map(|elements| elements.into_iter().zip(0..).collect()).collect();
        let mut signature = sketched.clone();
        let mut rows = self.rows(sketched, &kept);
        let data = &sketch.placement.directory.data;
        for ((id, entity), &element) in (0..).zip(&data.entities).zip(&self.elements) {
            let sort = sketch.placement.sort(entity.sort);
            if !sketch.constants.contains_key(&id) && kept[sort.index()].contains_key(&element) {
                rows.push((
                    signature.add_symbol(&entity.name, &[], Some(sort)),
                    Tuple::from_elem(element, 1),
                ));
            }
        }

        let mut numbers = vec![Vec::new(); kept.len()];
        for (sort, _) in sketched.sorts().filter(|(_, sort)| sort.numbers.is_some()) {
            let cells = rows.iter().flat_map(|(symbol, row)| signature.symbol(*symbol).columns().zip(row));
            let mut used: Vec<u32> = cells.filter(|cell| cell.0 == sort).map(|cell| *cell.1).collect();
            if used.is_empty() {
                used.push(self.inspector.records.of_number(integer(0)));
            }
            used.sort_by_key(|&element| self.inspector.records.number(element));
            used.dedup();
            numbers[sort.index()] =
                used.iter().map(|&element| self.inspector.records.number(element).clone()).collect();
            kept[sort.index()] = used.into_iter().zip(0..).collect();
        }
        let signature = Arc::new(signature);
        let mut builder = ModelBuilder::new(&signature, |sort| kept[sort.index()].len() as u32);
        for (symbol, row) in rows {
            let cells = signature.symbol(symbol).columns().zip(row);
            builder.add(
                signature.relation(symbol),
                &cells.map(|(sort, element)| kept[sort.index()][&element]).collect::<Tuple>(),
            );
        }
        builder.partial().with_numbers(numbers)
    }

    /// Whether a symbol has a row for all arguments but those where it is said to be false.
    fn is_dense(&self, id: SymbolId) -> bool {
        let signature = &self.inspector.records.signature;
        let symbol = signature.symbol(id);
        !signature.takes_numbers(symbol)
            && (symbol.result.is_some()
                || matches!(self.inspector.records.nature(id), Nature::Open(1) | Nature::Defined))
    }

    fn is_short(&mut self, signature: &Signature) -> bool {
        let records = &mut self.inspector.records;
        if u64::from(records.cells.end()) > MOST_ROWS
            || !signature.declared_sorts().all(|sort| records.list_all(sort, MOST_ROWS))
        {
            return false;
        }
        let rows = signature.symbols().map(|(id, symbol)| match self.is_dense(id) {
            true => symbol
                .arguments
                .iter()
                .fold(1, |rows: u64, &sort| rows.saturating_mul(self.inspector.records.size(sort).into())),
            false => self.inspector.records.row_count(id).into(),
        });
        rows.fold(self.elements.len() as u64, u64::saturating_add) <= MOST_ROWS
    }

    fn everything(&self) -> Vec<BTreeSet<u32>> {
        self.inspector.records.sizes.iter().map(|&size| (0..size).collect()).collect()
    }

    /// The sketch's elements, those that a few rows lead to from the run, and their keys.
    fn near_run(&mut self, signature: &Signature) -> Vec<BTreeSet<u32>> {
        let mut kept: Vec<BTreeSet<u32>> = self.sketched.iter().map(|&size| (0..size).collect()).collect();
        let mut seen = self.in_run.clone();
        let mut frontier: Vec<(SortId, u32)> = seen.iter().copied().collect();
        for _ in 0..FARTHEST {
            for (sort, element) in std::mem::take(&mut frontier) {
                for (id, symbol) in
                    signature.symbols().filter(|(id, _)| !self.inspector.records.background.has(*id))
                {
                    for column in
                        (0..symbol.arguments.len()).filter(|&column| symbol.arguments[column] == sort)
                    {
                        let rows = self.inspector.records.rows(id, Some((column, element)));
                        let rows = rows
                            .filter(|row| symbol.result.is_some() || row[row.len() - 1] == 1)
                            .take(MOST_NEIGHBOURS);
                        let cells = rows.flat_map(|row| symbol.columns().zip(row.iter().copied()));
                        for cell in cells.filter(|cell| signature.sort(cell.0).is_declared()) {
                            if seen.len() < self.in_run.len() + MOST_NEAR && seen.insert(cell) {
                                frontier.push(cell);
                                kept[cell.0.index()].insert(cell.1);
                            }
                        }
                    }
                }
            }
        }
        // Names make keys, keys their inverses, and those make messages.
        for function in
            (0..FARTHEST).flat_map(|_| self.inspector.records.free_functions()).collect::<Vec<_>>()
        {
            let symbol = signature.symbol(function);
            let columns: Vec<Vec<u32>> =
                symbol.arguments.iter().map(|sort| kept[sort.index()].iter().copied().collect()).collect();
            let values: Vec<u32> = product(&columns)
                .map(|arguments| self.inspector.records.make(function, &arguments))
                .collect();
            symbol.result.into_iter().for_each(|sort| kept[sort.index()].extend(&values));
        }
        kept
    }

    /// The rows whose elements are all kept. Numbers always are.
    fn rows(&mut self, signature: &Signature, kept: &KeptElements) -> Vec<(SymbolId, Tuple)> {
        let mut rows = Vec::new();
        for (id, symbol) in signature.symbols() {
            let mut cells: Vec<Tuple> = Vec::new();
            match self.inspector.records.nature(id) {
                Nature::Open(_) | Nature::Defined if self.is_dense(id) => {
                    let columns: Vec<Vec<u32>> = symbol
                        .arguments
                        .iter()
                        .map(|sort| kept[sort.index()].keys().copied().collect())
                        .collect();
                    for mut row in product(&columns).take(MOST_ROWS as usize) {
                        row.push(self.inspector.cell(id, row.clone(), None).unwrap_or(0));
                        cells.push(row);
                    }
                }
                _ => cells.extend(self.inspector.records.rows(id, None).map(Tuple::from_slice)),
            }
            for mut row in cells {
                let is_there = symbol.result.is_some() || row.pop() == Some(1);
                let is_kept = |(sort, element): (SortId, &u32)| {
                    signature.is_numeric(sort) || kept[sort.index()].contains_key(element)
                };
                if is_there && symbol.columns().zip(&row).all(is_kept) {
                    rows.push((id, row));
                }
            }
        }
        rows
    }
}

/// Each way to take one element from each column.
fn product(columns: &[Vec<u32>]) -> impl Iterator<Item = Tuple> {
    let picks = tuples(columns.iter().map(|column| column.len() as u32).collect());
    picks.map(|picks| columns.iter().zip(picks).map(|(column, at)| column[at as usize]).collect())
}
