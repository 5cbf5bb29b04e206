//! Shortens a conjunction of facts to its core, which matches in just the same models.

use super::{Fact, Meter, ModelBuilder};
use crate::base::Result;
use crate::logic::language::{Signature, SortId};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// An element of more facts than this stays where it is while repeated parts are dropped.
const HUB: usize = 32;

/// A subset of the facts to which they all map. Elements may be numbered in any way. Numbers do not count.
pub(crate) fn condense(signature: &Arc<Signature>, facts: Vec<Fact>, meter: &mut Meter) -> Result<Vec<Fact>> {
    meter.spend(facts.len() as u64)?;
    let mut facts = without_repeated_parts(signature, facts);
    let mut numbers = FxHashMap::default();
    let mut sizes = vec![0; signature.sorts().len()];
    for (sort, element) in facts.iter().flat_map(|fact| cells(signature, fact)) {
        numbers.entry((sort, element)).or_insert_with(|| {
            sizes[sort.index()] += 1;
            sizes[sort.index()] - 1
        });
    }
    let mut builder = ModelBuilder::new(signature, |sort| sizes[sort.index()]);
    for fact in &facts {
        builder.add(fact.relation, &cells(signature, fact).map(|cell| numbers[&cell]).collect::<Vec<_>>());
    }
    let kept = builder.partial().core_renaming(meter)?;
    facts.retain(|fact| {
        cells(signature, fact).all(|cell| kept[cell.0.index()][numbers[&cell] as usize].is_some())
    });
    Ok(facts)
}

fn cells(signature: &Signature, fact: &Fact) -> impl Iterator<Item = (SortId, u32)> {
    let cells = signature.columns(fact.relation).into_iter().zip(fact.tuple.iter().copied());
    cells.map(|(sort, element)| (sort, if signature.is_numeric(sort) { 0 } else { element }))
}

/// Keeps one of the connected parts that are spelt alike. It takes linear time, which a search for the core does not.
fn without_repeated_parts(signature: &Signature, facts: Vec<Fact>) -> Vec<Fact> {
    let mut mentions: FxHashMap<_, Vec<usize>> = FxHashMap::default();
    for (position, fact) in facts.iter().enumerate() {
        let movable = cells(signature, fact).filter(|&(sort, _)| signature.sort(sort).is_declared());
        movable.for_each(|cell| mentions.entry(cell).or_default().push(position));
    }
    mentions.retain(|_, positions| positions.len() <= HUB);
    let mut is_met = vec![false; facts.len()];
    let mut is_kept = vec![false; facts.len()];
    let mut spellings = FxHashSet::default();
    for start in 0..facts.len() {
        if std::mem::replace(&mut is_met[start], true) {
            continue;
        }
        let mut part = vec![start];
        let mut numbers = FxHashMap::default();
        let mut spelling = Vec::new();
        let mut next = 0;
        while let Some(&position) = part.get(next) {
            next += 1;
            spelling.push((false, facts[position].relation));
            for cell in cells(signature, &facts[position]) {
                let Some(others) = mentions.get(&cell) else {
                    spelling.push((false, cell.1));
                    continue;
                };
                let number = numbers.len() as u32;
                spelling.push((true, *numbers.entry(cell).or_insert(number)));
                part.extend(others.iter().filter(|&&other| !std::mem::replace(&mut is_met[other], true)));
            }
        }
        if spellings.insert(spelling) {
            part.into_iter().for_each(|position| is_kept[position] = true);
        }
    }
    facts.into_iter().zip(is_kept).filter_map(|(fact, is_kept)| is_kept.then_some(fact)).collect()
}
