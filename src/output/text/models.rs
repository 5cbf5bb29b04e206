//! The models of a theory as text, one at a time so that they can stream.

use super::lines::Lines;
use crate::finder::{Solution, Support};
use crate::logic::{Fact, Model, SymbolId};
use crate::output::why::explanation::Why;
use crate::output::wording::promise::{Promise, Subject};
use std::fmt;

pub(crate) fn support(support: &Support, subject: Subject) -> String {
    let models = support.solutions.iter().enumerate().map(|(position, s)| solution(s, position, subject));
    models.chain([closing(support, subject)]).collect()
}

/// The model at `position`, counted from 0.
pub(crate) fn solution(solution: &Solution, position: usize, subject: Subject) -> String {
    let mut lines = Lines::default();
    lines.push(0, &subject.heading(position));
    lines.model(2, &solution.model);
    lines.explanations(&Why::of_solution(solution));
    lines.blank();
    lines.finish()
}

impl Lines {
    fn model(&mut self, indent: usize, model: &Model) {
        let sorts = model.signature.declared_sorts().map(|sort| {
            let elements = (0..model.size(sort)).map(|element| model.element_name(sort, element));
            ([model.signature.sort(sort).name.clone()], elements.collect())
        });
        let symbols =
            model.signature.symbols().map(|(id, symbol)| ([symbol.name.clone()], entries(model, id)));
        self.table(indent, &sorts.chain(symbols).collect::<Vec<_>>());
    }
}

/// A line for each declared sort and each symbol, as `razor models` prints them.
impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut lines = Lines::default();
        lines.model(0, self);
        f.write_str(&lines.finish())
    }
}

/// What follows the last model.
pub(crate) fn closing(support: &Support, subject: Subject) -> String {
    let mut lines = Lines::default();
    lines.conflict(&support.conflict);
    lines.push(0, &Promise::of_support(support, subject).sentence());
    lines.finish()
}

fn entries(model: &Model, id: SymbolId) -> Vec<String> {
    let symbol = model.signature.symbol(id);
    let rows = model.rows(id);
    match (symbol.arguments.is_empty(), symbol.result) {
        (true, None) => vec![(!rows.is_empty()).to_string()],
        (true, Some(sort)) => vec![model.element_name(sort, model.apply(id, &[]))],
        _ if rows.is_empty() => vec!["never".into()],
        _ => {
            let relation = model.signature.relation(id);
            rows.into_iter().map(|row| model.describe(&Fact { relation, tuple: row.into() })).collect()
        }
    }
}
