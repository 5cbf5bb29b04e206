//! Numbers a model's elements by its structure, so that output does not show how a solver came upon it.

use super::{Model, Renaming};
use crate::logic::language::Sort;
use rustc_hash::FxBuildHasher;
use std::hash::BuildHasher;

const REFINEMENTS: usize = 3;

impl Model {
    /// Constants' values come first, then what functions make of them, then the rest by their neighbourhoods.
    pub(crate) fn canonical_renaming(&self) -> Renaming {
        let signature = &self.signature;
        let mut numbers: Renaming = signature
            .sorts()
            .map(|(id, sort)| (0..self.size(id)).map(|e| (!sort.is_declared()).then_some(e)).collect())
            .collect();
        self.keep_numbers_in_use(&mut numbers);
        let mut counts = vec![0; numbers.len()];
        let colours = self.colours();
        let mut rest: Vec<_> = signature
            .declared_sorts()
            .flat_map(|sort| (0..self.size(sort) as usize).map(move |element| (sort.index(), element)))
            .collect();
        rest.sort_by_key(|&(sort, element)| (sort, colours[sort][element]));
        let mut name = |numbers: &mut Renaming, sort: usize, element: usize| {
            numbers[sort][element].get_or_insert_with(|| {
                counts[sort] += 1;
                counts[sort] - 1
            });
        };
        let mut rows: Vec<_> =
            self.facts().filter(|(rel, row)| self.relations.key_len(*rel) < row.len()).collect();
        loop {
            let mut reached = Vec::new();
            rows.retain(|&(relation, row)| {
                let columns = signature.columns(relation);
                let sort = columns[row.len() - 1].index();
                let value = row[row.len() - 1] as usize;
                let arguments = columns.iter().zip(&row[..row.len() - 1]);
                if numbers[sort][value].is_none()
                    && let Some(key) =
                        arguments.map(|(s, &e)| numbers[s.index()][e as usize]).collect::<Option<Vec<_>>>()
                {
                    reached.push((relation, key, sort, value));
                }
                numbers[sort][value].is_none()
            });
            reached.sort_unstable();
            reached.iter().for_each(|&(_, _, sort, value)| name(&mut numbers, sort, value));
            if reached.is_empty() {
                rest.retain(|&(sort, element)| numbers[sort][element].is_none());
                let values: rustc_hash::FxHashSet<_> = (rows.iter())
                    .map(|&(rel, row)| {
                        (signature.columns(rel)[row.len() - 1].index(), row[row.len() - 1] as usize)
                    })
                    .collect();
                let sources: Vec<_> =
                    rest.iter().copied().filter(|element| !values.contains(element)).collect();
                match (&sources[..], rest.first()) {
                    ([], None) => return numbers,
                    ([], Some(&(sort, element))) => name(&mut numbers, sort, element),
                    _ => sources.iter().for_each(|&(sort, element)| name(&mut numbers, sort, element)),
                }
            }
        }
    }

    /// Drops the numbers that no table has, but leaves no sort empty.
    fn keep_numbers_in_use(&self, renaming: &mut Renaming) {
        for (id, _) in self.signature.sorts().filter(|(_, sort)| sort.numbers.is_some()) {
            let mut used = std::collections::BTreeSet::new();
            for (relation, row) in self.facts().filter(|&(relation, _)| relation != id.domain()) {
                let cells = self.signature.columns(relation).into_iter().zip(row);
                used.extend(cells.filter(|&(sort, _)| sort == id).map(|(_, &element)| element));
            }
            used.extend(used.is_empty().then_some(0));
            renaming[id.index()].fill(None);
            (0..).zip(used).for_each(|(new, old)| renaming[id.index()][old as usize] = Some(new));
        }
    }

    /// For each element, a hash of the facts around it.
    fn colours(&self) -> Vec<Vec<u64>> {
        let blank = |(id, sort): (_, &Sort)| {
            (0..self.size(id)).map(|e| if sort.is_enumerated() { u64::from(e) } else { 0 }).collect()
        };
        let mut colours: Vec<Vec<u64>> = self.signature.sorts().map(blank).collect();
        for _ in 0..REFINEMENTS {
            let mut refined = colours.clone();
            for (relation, row) in self.facts() {
                let columns = self.signature.columns(relation);
                let cells =
                    || columns.iter().zip(row).map(|(sort, &element)| (sort.index(), element as usize));
                let around = cells()
                    .fold(relation.into(), |hash: u64, (s, e)| FxBuildHasher.hash_one((hash, colours[s][e])));
                for (column, (sort, element)) in cells().enumerate() {
                    let mixed = FxBuildHasher.hash_one((around.rotate_left(29), column));
                    refined[sort][element] = refined[sort][element].wrapping_add(mixed);
                }
            }
            colours = refined;
        }
        colours
    }
}
