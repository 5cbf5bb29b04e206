//! Leaks and the compromise. What allows a leak is no axiom: it comes from the analyzer as it is needed.

use super::order::nothing_safe_is_carried;
use crate::logic::SymbolId;
use crate::lpa::theory::writer::Writer;
use crate::protocol::{Assumption, Node, Sort};

pub(super) fn places(w: &Writer) {
    let vocabulary = w.vocabulary;
    let Some(leaks) = &vocabulary.leaks else { return };
    let [m] = w.variables(["m"], &Sort::Mesg);
    let [s, t] = w.variables(["s", "t"], &Sort::Strd);
    let [i, j] = w.variables(["i", "j"], &Sort::Indx);
    let before = w.holds(leaks.before, &[m, s, i]);
    let happens = w.all(&[w.holds(leaks.leaked, &[m]), w.holds(vocabulary.reaches, &[s, i])]);
    let label = "a leak has a place in the order";
    w.axiom(label, &[before], happens);
    w.axiom(label, &[before, w.holds(vocabulary.prec, &[s, i, t, j])], w.holds(leaks.before, &[m, t, j]));
}

/// What holds of one problem, given its compromise and the constants for its strands. Other problems share the
/// vocabulary, and may have none.
pub(in crate::lpa) fn only_compromise(w: &Writer, compromise: Option<Node>, strands: &[SymbolId]) {
    let vocabulary = w.vocabulary;
    let Some(compromised) = vocabulary.compromised else { return };
    let [s] = w.variables(["s"], &Sort::Strd);
    let [i] = w.variables(["i"], &Sort::Indx);
    let label = "only the scenario has a compromise";
    let Some(node) = compromise else {
        w.forbid(label, &[w.holds(compromised, &[s, i])]);
        return nothing_safe_is_carried(w);
    };
    let strand = w.apply(strands[node.strand], &[]);
    let position = w.position(node.index);
    w.axiom(label, &[w.holds(compromised, &[s, i])], w.all(&[w.equal(s, strand), w.equal(i, position)]));
    for (sort, &carried_at) in &vocabulary.carried_at {
        let Some(&non) = vocabulary.assumed.get(&(Assumption::NonOrig, sort.clone())) else { continue };
        let [v] = w.variables(["v"], sort);
        w.axiom(
            "a non-originating value is carried only after the compromise",
            &[w.holds(carried_at, &[v, s, i]), w.holds(non, &[v])],
            w.holds(vocabulary.prec, &[strand, position, s, i]),
        );
    }
}
