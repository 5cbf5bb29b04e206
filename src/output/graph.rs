//! A model as a graph, for DOT and for HTML: elements are vertices, and facts about two of them are edges.

use crate::logic::{Fact, Model, SortId, Symbol};
use std::collections::BTreeMap;

pub(super) struct Graph {
    pub vertices: Vec<GraphVertex>,
    /// The labels of the facts from one vertex to another.
    pub edges: BTreeMap<(usize, usize), Vec<String>>,
    /// The facts about no vertex, or about more than two.
    pub others: Vec<String>,
}

pub(super) struct GraphVertex {
    pub name: String,
    /// The position of its sort among the declared ones.
    pub sort: usize,
    /// The constants that name it, and the facts about it alone.
    pub notes: Vec<String>,
}

/// Fill colours for the sorts, light enough for black text.
pub(super) fn tint(sort: usize) -> &'static str {
    const TINTS: [&str; 6] = ["#cfe3fa", "#fbe0b8", "#cdebd3", "#e6d5f5", "#f9d3d6", "#e2e5e9"];
    TINTS[sort % TINTS.len()]
}

impl Graph {
    /// Enumerated values and numbers are no vertices: they appear in labels, as in `colour(_) = red`.
    pub fn of(model: &Model) -> Graph {
        let mut graph = Graph { vertices: Vec::new(), edges: BTreeMap::new(), others: Vec::new() };
        let mut first_vertex: BTreeMap<SortId, usize> = BTreeMap::new();
        for (position, sort) in model.signature.declared_sorts().enumerate() {
            first_vertex.insert(sort, graph.vertices.len());
            graph.vertices.extend((0..model.size(sort)).map(|element| GraphVertex {
                name: model.element_name(sort, element),
                sort: position,
                notes: Vec::new(),
            }));
        }
        for (id, symbol) in model.signature.symbols() {
            for row in model.rows(id) {
                let columns = symbol.columns().zip(row);
                let ends =
                    columns.filter_map(|(sort, &element)| Some(first_vertex.get(&sort)? + element as usize));
                match ends.collect::<Vec<_>>()[..] {
                    [only] => graph.vertices[only].notes.push(label(model, symbol, row)),
                    [from, to] => graph.edges.entry((from, to)).or_default().push(label(model, symbol, row)),
                    _ => {
                        let relation = model.signature.relation(id);
                        graph.others.push(model.describe(&Fact { relation, tuple: row.into() }));
                    }
                }
            }
        }
        graph
    }
}

fn label(model: &Model, symbol: &Symbol, row: &[u32]) -> String {
    let is_value = |sort| !model.signature.sort(sort).is_declared();
    if !symbol.columns().any(is_value) {
        return symbol.name.clone();
    }
    let cell = |(sort, &element)| if is_value(sort) { model.element_name(sort, element) } else { "_".into() };
    let cells: Vec<String> = symbol.columns().zip(row).map(cell).collect();
    let (arguments, result) = cells.split_at(symbol.arguments.len());
    let result = result.first().map_or(String::new(), |result| format!(" = {result}"));
    format!("{}({}){result}", symbol.name, arguments.join(", "))
}
