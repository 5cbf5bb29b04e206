//! Nothing is carried, or inside a message, unless a role or a constructor puts it there.
//! Minimal models never say otherwise by themselves, so only a theory or a goal that speaks of it needs these.

use super::algebra::carried_parts;
use super::roles::{first_carried, parameters_of, strand_variable};
use crate::logic::{FormulaId, TermId};
use crate::lpa::theory::translate::Conjunction;
use crate::lpa::theory::writer::Writer;
use crate::protocol::{Atom, Op, Sort, Term};

pub(in crate::lpa) fn nothing_else_is_carried(w: &Writer) {
    let vocabulary = w.vocabulary;
    let strand = strand_variable();
    for (sort, &carried_at) in &vocabulary.carried_at {
        for position in 0..vocabulary.positions {
            let [s] = w.variables(["s"], &Sort::Strd);
            let [v] = w.variables(["v"], sort);
            let premise = w.holds(carried_at, &[v, s, w.position(position)]);
            let mut cases = Vec::new();
            for role in vocabulary.roles.iter().map(|symbols| &symbols.role) {
                for leaf in first_carried(role, position) {
                    let mut scope = Conjunction::new(w);
                    scope.bind(&strand, s);
                    scope.add(&[Atom::Height {
                        role: role.clone(),
                        strand: strand.clone(),
                        height: position + 1,
                    }]);
                    scope.add(&parameters_of(role, &strand, leaf));
                    let Some(value) = scope.term(leaf) else { continue };
                    for way in ways_to_carry(w, (leaf, value), (sort, v), [s, w.position(position)]) {
                        let body = w.all(&[&scope.conjuncts[..], &[way]].concat());
                        let mut witnesses = w.free_variables(body);
                        let given = w.free_variables(premise);
                        witnesses.retain(|variable| !given.contains(variable));
                        cases.push(w.syntax().exists(&witnesses, body));
                    }
                }
            }
            w.axiom("a node carries only what its role says", &[premise], w.any(&cases));
        }
    }
}

/// How a role's atom or `mesg` variable, with its value, accounts for `v` at a node.
fn ways_to_carry(
    w: &Writer,
    (leaf, value): (&Term, TermId),
    (sort, v): (&Sort, TermId),
    [s, i]: [TermId; 2],
) -> Vec<FormulaId> {
    let vocabulary = w.vocabulary;
    match (leaf.sort(), vocabulary.exposed) {
        (Sort::Mesg, Some(exposed)) if *sort == Sort::Mesg => {
            vec![w.equal(v, value), w.holds(exposed, &[v, value])]
        }
        (Sort::Mesg, _) => {
            vec![w.holds(
                vocabulary.carried_at[&Sort::Mesg],
                &[w.apply(vocabulary.inclusions[sort], &[v]), s, i],
            )]
        }
        (own, _) if own == sort => vec![w.equal(v, value)],
        _ => Vec::new(),
    }
}

pub(in crate::lpa) fn nothing_else_is_inside(w: &Writer) {
    let vocabulary = w.vocabulary;
    let label = "a message has only its own parts inside";
    let Some((inside, exposed)) = vocabulary.inside.zip(vocabulary.exposed) else { return };
    let [part, whole] = w.variables(["a", "m"], &Sort::Mesg);
    let is_inside = |whole| w.holds(inside, &[part, whole]);
    let is_exposed = |whole| w.holds(exposed, &[part, whole]);
    w.axiom(label, &[is_exposed(whole)], is_inside(whole));
    for (sort, &inclusion) in &vocabulary.inclusions {
        w.forbid(label, &[is_inside(w.apply(inclusion, &w.variables(["x"], sort)))]);
    }
    for &(ref op, symbol) in &vocabulary.operators {
        match op {
            Op::Tag(_) => w.forbid(label, &[is_inside(w.apply(symbol, &[]))]),
            Op::Pubk(_) | Op::Ltk | Op::Bltk => {}
            _ => {
                let parts = w.arguments(symbol, "x").split_off(1);
                let makes = w.holds(symbol, &[&parts[..], &[whole]].concat());
                for (relation, parts) in [(inside, &parts[..]), (exposed, carried_parts(op, &parts))] {
                    let within = |whole| w.holds(relation, &[part, whole]);
                    let cases: Vec<_> = parts.iter().flat_map(|&x| [w.equal(part, x), within(x)]).collect();
                    w.axiom(label, &[within(whole), makes], w.any(&cases));
                }
                for &x in carried_parts(op, &parts) {
                    w.axiom(label, &[makes], w.holds(exposed, &[x, whole]));
                    w.axiom(label, &[makes, is_exposed(x)], is_exposed(whole));
                }
            }
        }
    }
}
