//! The page of a theory: each model as a graph and as tables.

use super::drawing::ring;
use super::markup::{Markup, each, tag};
use super::page::{Tone, conflict, explanations, illustrated, page, table};
use crate::finder::Support;
use crate::logic::{Model, SymbolId};
use crate::output::graph::Graph;
use crate::output::why::explanation::Why;
use crate::output::wording::promise::{Promise, Subject};

const WIDEST_MATRIX: u32 = 16;

pub(crate) fn models(title: &str, support: &Support, subject: Subject) -> String {
    let claim = Promise::of_support(support, subject);
    let models = support.solutions.iter().enumerate().map(|(position, solution)| {
        let picture = ring::diagram(&Graph::of(&solution.model))
            .unwrap_or_else(|| tag("p", "Too large to draw here: try --format dot."));
        let heading = tag("h3", subject.heading(position));
        [heading, illustrated(picture, tables(&solution.model)), explanations(&Why::of_solution(solution))]
    });
    let banner = Tone::of_claim(&claim).banner(claim.sentence());
    page(title, [banner, conflict(&support.conflict), each("article", models)].into())
}

fn tables(model: &Model) -> Markup {
    let entry = |name: &str, content| Markup::from([tag("dt", name), tag("dd", content)]);
    let sorts = model.signature.declared_sorts().map(|sort| {
        let elements = (0..model.size(sort)).map(|element| model.element_name(sort, element));
        entry(&model.signature.sort(sort).name, each("code", elements))
    });
    let symbols = model.signature.symbols().map(|(id, symbol)| entry(&symbol.name, symbol_table(model, id)));
    tag("dl", each("div", sorts.chain(symbols)))
}

fn symbol_table(model: &Model, id: SymbolId) -> Markup {
    let symbol = model.signature.symbol(id);
    let rows = model.rows(id);
    let cell = |sort, element| tag("code", model.element_name(sort, element));
    match (&symbol.arguments[..], symbol.result) {
        ([], None) => (!rows.is_empty()).to_string().into(),
        ([], Some(sort)) => cell(sort, model.apply(id, &[])),
        _ if rows.is_empty() => "never".into(),
        (&[sort], None) => rows.iter().map(|row| cell(sort, row[0])).collect(),
        (&[left, right], Some(result))
            if model.size(right) <= WIDEST_MATRIX && !model.signature.takes_numbers(symbol) =>
        {
            let headings = (0..model.size(right)).map(|element| model.element_name(right, element));
            let rows = (0..model.size(left)).map(|first| {
                let values =
                    (0..model.size(right)).map(move |second| cell(result, model.apply(id, &[first, second])));
                [model.element_name(left, first).into()].into_iter().chain(values)
            });
            table([String::new()].into_iter().chain(headings), rows)
        }
        (arguments, result) => {
            let name = |&sort| model.signature.sort(sort).name.clone();
            let headings =
                arguments.iter().map(name).chain(result.iter().map(|sort| format!("→ {}", name(sort))));
            table(headings, rows.iter().map(|row| symbol.columns().zip(*row).map(|(sort, &e)| cell(sort, e))))
        }
    }
}
