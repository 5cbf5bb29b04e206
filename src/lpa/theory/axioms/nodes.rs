//! Each node of a strand is one element of `Node`, and each predicate of nodes has its definition.

use crate::logic::{FormulaId, SymbolId, TermId};
use crate::lpa::theory::vocabulary::nodes::{NodePredicate, NodeSymbols};
use crate::lpa::theory::writer::Writer;
use crate::protocol::Sort;

/// A node, its strand and its position.
type PlacedNode = [TermId; 3];

fn place(w: &Writer, nodes: &NodeSymbols) -> (PlacedNode, FormulaId) {
    let [s] = w.variables(["s"], &Sort::Strd);
    let [i] = w.variables(["i"], &Sort::Indx);
    let place = [w.variable("n", nodes.sort), s, i];
    (place, w.holds(nodes.place, &place))
}

/// The node is on some strand.
fn is_placed(w: &Writer, nodes: &NodeSymbols, node: TermId) -> FormulaId {
    let ([_, s, i], _) = place(w, nodes);
    w.some(i, w.some(s, w.holds(nodes.place, &[node, s, i])))
}

pub(super) fn definitions(w: &Writer) {
    let Some(nodes) = &w.vocabulary.nodes else { return };
    let ([n, s, i], here) = place(w, nodes);
    let ([m, t, j], there) = place(w, nodes);
    let label = "a node is a strand with one of its positions";
    w.axiom(label, &[here], w.holds(w.vocabulary.reaches, &[s, i]));
    w.axiom(label, &[w.holds(w.vocabulary.reaches, &[s, i])], w.some(n, here));
    w.axiom(label, &[here, w.holds(nodes.place, &[n, t, j])], w.all(&[w.equal(s, t), w.equal(i, j)]));
    w.axiom(label, &[here, w.holds(nodes.place, &[m, s, i])], w.equal(n, m));
    let label = "a predicate of nodes speaks of their strands and positions";
    for (symbol, predicate) in &nodes.predicates {
        let (arguments, places, body) = match predicate {
            NodePredicate::Role(role) => {
                let Some(symbols) = w.vocabulary.role(role) else { continue };
                let [own] = w.variables(["s"], &Sort::Strd);
                w.axiom(label, &[w.holds(*symbol, &[n, i])], w.some(own, w.holds(nodes.place, &[n, own, i])));
                ([n, i], vec![here], w.holds(symbols.height, &[s, i]))
            }
            NodePredicate::Parameter(role, at) => {
                let (Some(symbols), variable) = (w.vocabulary.role(role), &role.variables[*at]) else {
                    continue;
                };
                let [x] = w.variables(["x"], variable.term.sort());
                let mut parts =
                    vec![w.holds(symbols.height, &[s, i]), w.holds(symbols.parameters[*at], &[s, x])];
                parts.extend(
                    (variable.height > 1)
                        .then(|| w.holds(w.vocabulary.below, &[w.height(variable.height - 1), i])),
                );
                ([n, x], vec![here], w.all(&parts))
            }
            NodePredicate::Precedes => ([n, m], vec![here, there], w.holds(w.vocabulary.prec, &[s, i, t, j])),
            NodePredicate::PrecedesOnStrand => {
                ([n, m], vec![here, there], w.all(&[w.equal(s, t), w.holds(w.vocabulary.below, &[i, j])]))
            }
            NodePredicate::UniqueAt(kind, sort) => {
                let [x] = w.variables(["x"], sort);
                ([x, n], vec![here], w.holds(w.vocabulary.unique_at[&(*kind, sort.clone())], &[x, s, i]))
            }
        };
        let atom = w.holds(*symbol, &arguments);
        w.axiom(label, &[&places[..], &[body]].concat(), atom);
        w.axiom(label, &[&places[..], &[atom]].concat(), body);
        let placed = [n, m].into_iter().filter(|node| arguments.contains(node));
        placed.for_each(|node| w.axiom(label, &[atom], is_placed(w, nodes, node)));
    }
}

/// No sort is empty, so a run with no strands has an idle node. As with roles, only a search for a counterexample needs it said.
pub(super) fn every_node_is_placed(w: &Writer) {
    if let Some(nodes) = &w.vocabulary.nodes {
        let [s] = w.variables(["s"], &Sort::Strd);
        let first = w.position(0);
        let has_begun = w.holds(w.vocabulary.reaches, &[s, first]);
        w.axiom("every node is on a strand", &[has_begun], is_placed(w, nodes, w.variable("n", nodes.sort)));
    }
}

/// Makes one constant name the strand of the node that another names.
pub(in crate::lpa) fn name_strand_of(w: &Writer, node: SymbolId, strand: SymbolId) {
    let Some(nodes) = &w.vocabulary.nodes else { return };
    let ([_, s, i], _) = place(w, nodes);
    let here = w.holds(nodes.place, &[w.apply(node, &[]), s, i]);
    w.axiom(
        "the point of view has the strands of the nodes that it names",
        &[here],
        w.equal(s, w.apply(strand, &[])),
    );
}
