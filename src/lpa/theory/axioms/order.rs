//! Positions, origination, and the order of nodes.

use crate::logic::{FormulaId, TermId};
use crate::lpa::theory::writer::Writer;
use crate::protocol::{Assumption, EventKind, Sort};

/// Axiom 3, that the constants enumerate `Index`, is its declaration as a datatype.
pub(super) fn indices(w: &Writer) {
    let count = w.vocabulary.positions;
    let pairs = (0..count).flat_map(|i| (0..count).map(move |j| (i, j)));
    let literals = pairs.map(|(i, j)| {
        let below = w.holds(w.vocabulary.below, &[w.position(i), w.position(j)]);
        if i < j { below } else { w.syntax().not(below) }
    });
    w.axiom(
        "axioms 3 and 4: the index constants are all the indices, in order",
        &[],
        w.all(&literals.collect::<Vec<_>>()),
    );
}

pub(super) fn origination(w: &Writer) {
    let vocabulary = w.vocabulary;
    let [s, t] = w.variables(["s", "t"], &Sort::Strd);
    let [i, j] = w.variables(["i", "j"], &Sort::Indx);
    let same_node = w.all(&[w.equal(s, t), w.equal(i, j)]);
    let before = w.holds(vocabulary.prec, &[s, i, t, j]);
    for (key @ (kind, sort), &unique_at) in &vocabulary.unique_at {
        let [v] = w.variables(["v"], sort);
        let source = w.holds(unique_at, &[v, s, i]);
        w.axiom(
            "axiom 5: a unique value arises at one node",
            &[source, w.holds(unique_at, &[v, t, j])],
            same_node,
        );
        let label = "a unique value arises at a transmission";
        w.axiom(
            label,
            &[source],
            w.all(&[w.holds(vocabulary.assumed[key], &[v]), w.holds(vocabulary.reaches, &[s, i])]),
        );
        w.forbid(label, &[source, w.holds(vocabulary.inbound, &[s, i])]);
        if *kind == Assumption::UniqOrig {
            let label = "axiom 9: a unique value is carried only after it originates";
            let carried = w.holds(vocabulary.carried_at[sort], &[v, t, j]);
            w.axiom(label, &[source, carried], w.any(&[before, same_node]));
            // It follows, and spares a case split.
            w.axiom(label, &[source, carried, w.holds(vocabulary.inbound, &[t, j])], before);
        }
    }
    for (sort, &carried_at) in &vocabulary.carried_at {
        let [v] = w.variables(["v"], sort);
        let carried = w.holds(carried_at, &[v, s, i]);
        if vocabulary.compromised.is_none() {
            is_not_safe(w, sort, carried, v);
        }
        w.axiom("what is carried is carried at a node", &[carried], w.holds(vocabulary.reaches, &[s, i]));
    }
}

/// Axiom 6, for a problem with no compromise, where the vocabulary has that.
pub(super) fn nothing_safe_is_carried(w: &Writer) {
    let [s] = w.variables(["s"], &Sort::Strd);
    let [i] = w.variables(["i"], &Sort::Indx);
    for (sort, &carried_at) in &w.vocabulary.carried_at {
        let [v] = w.variables(["v"], sort);
        is_not_safe(w, sort, w.holds(carried_at, &[v, s, i]), v);
    }
}

fn is_not_safe(w: &Writer, sort: &Sort, carried: FormulaId, value: TermId) {
    if let Some(&non) = w.vocabulary.assumed.get(&(Assumption::NonOrig, sort.clone())) {
        w.forbid("axiom 6: a non-originating value is not carried", &[carried, w.holds(non, &[value])]);
    }
}

pub(super) fn precedence(w: &Writer) {
    let vocabulary = w.vocabulary;
    let [s, t, u] = w.variables(["s", "t", "u"], &Sort::Strd);
    let [i, j, k] = w.variables(["i", "j", "k"], &Sort::Indx);
    let prec = |s, i, t, j| w.holds(vocabulary.prec, &[s, i, t, j]);
    let below = |i, j| w.holds(vocabulary.below, &[i, j]);
    let label = "axiom 7: precedence is a strict order";
    w.forbid(label, &[prec(s, i, s, i)]);
    w.axiom(label, &[prec(s, i, t, j), prec(t, j, u, k)], prec(s, i, u, k));
    w.axiom(
        "axiom 8: a strand has no gaps",
        &[prec(s, i, s, k), below(i, j), below(j, k)],
        w.all(&[prec(s, i, s, j), prec(s, j, s, k)]),
    );
    let exist = w.all(&[w.holds(vocabulary.reaches, &[s, i]), w.holds(vocabulary.reaches, &[t, j])]);
    w.axiom("ordered nodes exist", &[prec(s, i, t, j)], exist);
    let directions = [vocabulary.inbound, vocabulary.outbound].map(|direction| w.holds(direction, &[s, i]));
    let label = "a node either transmits or receives";
    directions.iter().for_each(|&one| w.axiom(label, &[one], w.holds(vocabulary.reaches, &[s, i])));
    w.forbid(label, &directions);
    // A leak may come between any two nodes.
    if vocabulary.protocol.has_may_leak() {
        return;
    }
    let label = "order between strands leaves by a transmission and arrives by a reception";
    for position in 0..vocabulary.positions {
        let here = w.position(position);
        let later = (position + 1 < vocabulary.positions).then(|| prec(s, w.position(position + 1), t, j));
        let is_compromise = vocabulary.compromised.map(|compromised| w.holds(compromised, &[s, here]));
        let later = is_compromise.map_or(later, |case| Some(w.any(&[later.as_slice(), &[case]].concat())));
        let earlier = position.checked_sub(1).map(|earlier| prec(s, i, t, w.position(earlier)));
        let or_same_strand =
            |case: Option<_>| w.any(&case.into_iter().chain([w.equal(s, t)]).collect::<Vec<_>>());
        w.axiom(
            label,
            &[prec(s, here, t, j), w.holds(vocabulary.inbound, &[s, here])],
            or_same_strand(later),
        );
        // A `stor` waits for its turn at its location.
        let stores = vocabulary.roles.iter().filter(|symbols| {
            symbols.role.trace.get(position).is_some_and(|event| event.kind == EventKind::Stor)
        });
        let is_stor = stores.map(|symbols| w.holds(symbols.height, &[t, here]));
        let cases: Vec<_> = earlier.into_iter().chain(is_stor).chain([w.equal(s, t)]).collect();
        w.axiom(label, &[prec(s, i, t, here), w.holds(vocabulary.outbound, &[t, here])], w.any(&cases));
    }
}
