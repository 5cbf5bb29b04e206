//! A structure that violates nothing, read as a model.

use super::branch::ChaseBranch;
use super::structure::Structure;
use crate::base::{Error, Result};
use crate::finder::need::compile::Program;
use crate::logic::{Fact, FactId, Model, ModelBuilder, Number, SortId};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

pub struct Leaf {
    pub structure: Structure,
    pub model: Model,
    /// Where to go on from, if a cut left the model partial.
    pub unfinished: Option<ChaseBranch>,
    numbers: FxHashMap<u32, u32>,
}

impl Leaf {
    pub fn new(program: &Program, branch: ChaseBranch) -> Result<Leaf> {
        let unfinished = (!branch.agenda.held.is_empty()).then(|| branch.clone());
        let ChaseBranch { structure, valuation, .. } = branch;
        let facts = &structure.facts;
        let mut sizes = vec![0; program.signature.sorts().len()];
        let mut numbers = FxHashMap::default();
        for fact in facts.facts().filter(|&fact| program.is_domain(facts.relation(fact))) {
            let size = &mut sizes[facts.relation(fact) as usize];
            numbers.insert(facts.tuple(fact)[0], *size);
            *size += 1;
        }
        let mut values = vec![Vec::new(); sizes.len()];
        for (sort, _) in program.signature.sorts().filter(|(_, sort)| sort.numbers.is_some()) {
            let elements =
                || facts.walk(facts.chain(sort.domain(), None), None).map(|fact| facts.tuple(fact)[0]);
            let sorted = &mut values[sort.index()];
            sorted.extend(BTreeSet::from_iter(elements().map(|element| valuation.value(element))));
            sorted.resize(sorted.len().max(1), Number::default());
            for element in elements() {
                let value = valuation.value(element);
                numbers.insert(element, sorted.partition_point(|other| *other < value) as u32);
            }
            sizes[sort.index()] = sorted.len() as u32;
        }
        let mut builder = ModelBuilder::new(&program.signature, |sort: SortId| sizes[sort.index()]);
        for fact in facts.facts().filter_map(|fact| numbered(program, &structure, &numbers, fact)) {
            builder.add(fact.relation, &fact.tuple);
        }
        let model = if unfinished.is_some() || !program.has_tables {
            Ok(builder.partial())
        } else {
            builder.finish()
        };
        let model = model.map_err(|symbol| {
            Error::limit(format!(
                "internal fault: a model gives `{}` no value",
                program.signature.symbol(symbol).name
            ))
        })?;
        Ok(Leaf { structure, model: model.with_numbers(values), unfinished, numbers })
    }

    /// The model's fact for one of the structure's, unless that is a helper's.
    pub fn shown(&self, program: &Program, fact: FactId) -> Option<Fact> {
        numbered(program, &self.structure, &self.numbers, fact)
    }
}

fn numbered(
    program: &Program,
    structure: &Structure,
    numbers: &FxHashMap<u32, u32>,
    fact: FactId,
) -> Option<Fact> {
    let relation = Some(structure.facts.relation(fact)).filter(|&relation| program.is_visible(relation))?;
    let tuple = structure.facts.tuple(fact).iter().map(|element| numbers.get(element).copied());
    Some(Fact { relation, tuple: tuple.collect::<Option<_>>()? })
}
