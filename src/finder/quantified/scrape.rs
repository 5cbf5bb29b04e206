//! Reads a model out of the solver by asking Boolean questions about the constants.

use super::encoding::QuantifiedEncoding;
use crate::base::{Error, Result};
use crate::finder::Workspace;
use crate::finder::text::{application, equation};
use crate::logic::{Model, ModelBuilder, SortId, Symbol, tuples};

/// The most questions about one symbol.
const MAX_QUESTIONS: u64 = 5_000_000;

/// The formula that says that a row is in a symbol's table.
pub(super) fn row_formula(name: &str, symbol: &Symbol, row: &[u32], elements: &[Vec<String>]) -> String {
    let mut terms: Vec<_> =
        symbol.columns().zip(row).map(|(sort, &e)| elements[sort.index()][e as usize].clone()).collect();
    match symbol.result.and_then(|_| terms.pop()) {
        Some(value) => equation(&application(name, &terms), &value),
        None => application(name, &terms),
    }
}

impl QuantifiedEncoding {
    /// For each sort, the first constant that names each element. Rewriting by these is convergent.
    pub fn representatives(&self, work: &mut Workspace) -> Result<Vec<Vec<String>>> {
        let pairs = |sort: &SortId| {
            let constants = &self.elements[sort.index()];
            (0..constants.len())
                .flat_map(move |j| (0..j).map(move |i| equation(&constants[i], &constants[j])))
        };
        let mut equal =
            work.session.truths(&self.bounds.keys().flat_map(pairs).collect::<Vec<_>>())?.into_iter();
        let mut representatives = self.elements.clone();
        for sort in self.bounds.keys() {
            let mut earlier = 0..;
            representatives[sort.index()].retain(|_| {
                equal.by_ref().take(earlier.next().unwrap_or(0)).filter(|&same| same).count() == 0
            });
        }
        Ok(representatives)
    }

    /// The solver's latest model.
    pub fn scrape(&self, work: &mut Workspace) -> Result<Model> {
        let signature = work.theory.signature.clone();
        let elements = self.representatives(work)?;
        let size = |sort: SortId| elements[sort.index()].len() as u32;
        let mut rows = Vec::new();
        let mut questions = Vec::new();
        for ((id, symbol), name) in signature.symbols().zip(&self.names.symbols) {
            if symbol.columns().fold(1u64, |count, sort| count.saturating_mul(size(sort).into()))
                > MAX_QUESTIONS
            {
                return Err(Error::limit(format!(
                    "the table of `{}` is too large to read from the solver",
                    symbol.name
                )));
            }
            for row in tuples(symbol.columns().map(size).collect()) {
                questions.push(row_formula(name, symbol, &row, &elements));
                rows.push((signature.relation(id), row));
            }
        }
        let mut builder = ModelBuilder::new(&signature, size);
        let mut held = rows.iter().zip(work.session.truths(&questions)?).filter(|(_, holds)| *holds);
        let is_functional = held.all(|((relation, row), _)| builder.add(*relation, row));
        builder
            .finish()
            .ok()
            .filter(|_| is_functional)
            .ok_or_else(|| Error::tool("the solver's values do not form a model"))
    }
}
