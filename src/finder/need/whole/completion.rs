//! Gives a function a value wherever no term of the theory has asked for one.

use crate::logic::{Model, ModelBuilder, SortId, Symbol, tuples};
use std::collections::BTreeSet;

/// The most rows in a completed model.
const MAX_ROWS: u64 = 1_000_000;

pub struct Completion {
    pub model: Model,
    /// The sorts in which new elements would have had no end, so that old ones were used again.
    pub bounded: BTreeSet<SortId>,
    /// Some value was picked, and others would do as well.
    pub is_arbitrary: bool,
}

/// Each missing value is a new element, if that ends. Otherwise it is its sort's first. `None` if even that is too large.
pub fn complete(partial: &Model) -> Option<Completion> {
    let signature = &partial.signature;
    let given: Vec<_> = signature.sorts().map(|(sort, _)| partial.size(sort).max(1)).collect();
    let free = free_sizes(partial, given.clone());
    let sizes = free.as_ref().unwrap_or(&given);
    if signature.symbols().fold(0u64, |rows, (_, symbol)| rows.saturating_add(row_count(symbol, sizes)))
        > MAX_ROWS
    {
        return None;
    }
    let mut builder = ModelBuilder::new(signature, |sort| sizes[sort.index()]);
    partial.facts().for_each(|(relation, row)| _ = builder.add(relation, row));
    let mut next = given.clone();
    let mut picked = BTreeSet::new();
    for (id, symbol) in signature.symbols() {
        let (Some(result), relation) = (symbol.result, signature.relation(id)) else { continue };
        for mut row in tuples(symbol.arguments.iter().map(|sort| sizes[sort.index()]).collect()) {
            if partial.relations.lookup(relation, &row).is_some() {
                continue;
            }
            if free.is_some() && signature.sort(result).is_declared() {
                row.push(next[result.index()]);
                next[result.index()] += 1;
            } else {
                row.push(0);
                picked.insert(result);
            }
            builder.add(relation, &row);
        }
    }
    let is_arbitrary = !picked.is_empty();
    picked.retain(|&sort| signature.sort(sort).is_declared());
    Some(Completion { model: builder.finish().ok()?, bounded: picked, is_arbitrary })
}

fn row_count(function: &Symbol, sizes: &[u32]) -> u64 {
    let rows =
        function.arguments.iter().fold(1u64, |rows, sort| rows.saturating_mul(sizes[sort.index()].into()));
    if function.result.is_some() { rows } else { 0 }
}

/// The sizes of the sorts once each missing value is a new element, unless that has no end or is too large.
fn free_sizes(partial: &Model, mut sizes: Vec<u32>) -> Option<Vec<u32>> {
    let signature = &partial.signature;
    let mut functions: Vec<_> = (signature.symbols())
        .filter(|(_, symbol)| symbol.result.is_some_and(|sort| signature.sort(sort).is_declared()))
        .map(|(id, symbol)| (symbol, u64::from(partial.relations.chain(signature.relation(id), None).count)))
        .collect();
    // Growth that lasts for more rounds than there are sorts has gone round a circle.
    for _ in 0..=sizes.len() {
        let before = sizes.clone();
        for (symbol, rows) in &mut functions {
            let wanted = Some(row_count(symbol, &sizes)).filter(|&wanted| wanted <= MAX_ROWS)?;
            let size = &mut sizes[symbol.result?.index()];
            *size = size.checked_add((wanted - std::mem::replace(rows, wanted)) as u32)?;
        }
        if sizes == before {
            let rows = signature
                .symbols()
                .fold(0u64, |rows, (_, symbol)| rows.saturating_add(row_count(symbol, &sizes)));
            return (rows <= MAX_ROWS).then_some(sizes);
        }
    }
    None
}
