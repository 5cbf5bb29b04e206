//! Models for Graphviz: one graph, with a cluster for each model.

use super::graph::{Graph, tint};
use super::printable;
use super::wording::promise::{Promise, Subject};
use super::words::joined;
use crate::finder::Support;

pub(crate) fn models(support: &Support, subject: Subject) -> String {
    let conflict = support.conflict.iter().map(|origin| format!("In conflict: {origin}"));
    let caption: Vec<_> = conflict.chain([Promise::of_support(support, subject).sentence()]).collect();
    let mut lines = vec![
        "digraph models {".to_string(),
        format!("  graph [label={}, fontname=Helvetica];", label(&caption)),
        "  node [shape=box, style=\"rounded,filled\", fontname=Helvetica];".into(),
        "  edge [fontname=Helvetica, fontsize=12];".into(),
    ];
    for (position, solution) in support.solutions.iter().enumerate() {
        let graph = Graph::of(&solution.model);
        let name = format!("m{}", position + 1);
        lines.push(format!("  subgraph cluster_{name} {{"));
        lines.push(format!("    label={};", label([&subject.heading(position)])));
        for (number, vertex) in graph.vertices.iter().enumerate() {
            let text = label([&vertex.name].into_iter().chain(&vertex.notes));
            lines.push(format!("    {name}_{number} [label={text}, fillcolor=\"{}\"];", tint(vertex.sort)));
        }
        for ((from, to), labels) in &graph.edges {
            lines.push(format!("    {name}_{from} -> {name}_{to} [label={}];", label(labels)));
        }
        // Graphviz leaves out a cluster with no nodes.
        if !graph.others.is_empty() || graph.vertices.is_empty() {
            let text =
                if graph.others.is_empty() { "\"nothing holds\"".into() } else { label(&graph.others) };
            lines.push(format!("    {name}_facts [label={text}, shape=note, style=solid];"));
        }
        lines.push("  }".into());
    }
    lines.join("\n") + "\n}\n"
}

/// Graphviz reads backslash sequences and HTML entities even in a quoted label.
fn label<'a>(lines: impl IntoIterator<Item = &'a String>) -> String {
    let escaped =
        |line: &String| printable(line).replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    format!("\"{}\"", joined(lines.into_iter().map(escaped), "\\n"))
}
