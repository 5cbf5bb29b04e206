//! What it means for a strand to be an instance of one role.

use crate::logic::Origin;
use crate::lpa::theory::translate::Conjunction;
use crate::lpa::theory::vocabulary::RoleSymbols;
use crate::lpa::theory::writer::Writer;
use crate::protocol::{Atom, EventKind, NodeTerm, Role, Sort, Term, Trace};
use std::sync::Arc;

/// No role's variable can have this name.
pub(in crate::lpa) fn strand_variable() -> Term {
    Term::var("s ", Sort::Strd)
}

/// Atoms that give the role's variables in `term` their values on the strand.
pub(in crate::lpa) fn parameters_of(role: &Arc<Role>, strand: &Term, term: &Term) -> Vec<Atom> {
    let variables = role.variables.iter().enumerate().filter(|(_, variable)| term.contains(&variable.term));
    let values = variables.map(|(position, variable)| (position, variable.term.clone()));
    values
        .map(|(variable, value)| Atom::Parameter {
            role: role.clone(),
            variable,
            strand: strand.clone(),
            value,
        })
        .collect()
}

/// The atoms and `mesg` variables that the role carries at a position, and not before it.
pub(super) fn first_carried(role: &Role, position: usize) -> impl Iterator<Item = &Term> {
    let carried = role.trace.get(position).into_iter().flat_map(|event| event.packet.carried());
    carried.filter(move |term| {
        (term.is_atom() || term.as_var().is_some()) && role.trace.first_carrying(term) == Some(position)
    })
}

pub(super) fn every_node_has_a_role(w: &Writer) {
    let [s] = w.variables(["s"], &Sort::Strd);
    let [i] = w.variables(["i"], &Sort::Indx);
    let roles: Vec<_> =
        w.vocabulary.roles.iter().map(|role| w.holds(role.height, &[s, w.height(1)])).collect();
    w.axiom("a strand that has nodes has a role", &[w.holds(w.vocabulary.reaches, &[s, i])], w.any(&roles));
}

/// For each of a role's assumptions: the height that inherits it, the parameters that it is about, and itself.
pub(in crate::lpa) fn inherited(
    role: &Arc<Role>,
    strand: &Term,
) -> impl Iterator<Item = (usize, Vec<Atom>, Atom)> {
    role.assumptions.iter().map(move |assumed| {
        let kind = assumed.kind;
        let term = assumed.term.clone();
        let node = NodeTerm { strand: strand.clone(), index: Term::index(assumed.height.saturating_sub(1)) };
        let atom =
            if kind.is_unique() { Atom::UniqueAt(kind, term, node) } else { Atom::Assumed(kind, term) };
        (assumed.height, parameters_of(role, strand, &assumed.term), atom)
    })
}

pub(super) fn strands(w: &Writer, symbols: &RoleSymbols) {
    let vocabulary = w.vocabulary;
    let role = &symbols.role;
    let [s] = w.variables(["s"], &Sort::Strd);
    let [h, j] = w.variables(["h", "j"], &Sort::Indx);
    let tall = |height| w.holds(symbols.height, &[s, height]);
    let lower = [tall(h), w.holds(vocabulary.below, &[j, h])];
    w.axiom("a role holds at every lower height", &lower, tall(j));
    w.axiom("axiom 10: a strand's nodes are in order", &lower, w.holds(vocabulary.prec, &[s, j, s, h]));
    if role.trace.len() < vocabulary.positions {
        w.forbid("a strand is no taller than its role", &[tall(w.height(role.trace.len() + 1))]);
    }
    for (position, event) in role.trace.iter().enumerate() {
        let here = w.position(position);
        let direction = match event.kind {
            EventKind::Send | EventKind::Stor => vocabulary.outbound,
            EventKind::Recv | EventKind::Load => vocabulary.inbound,
        };
        w.axiom(
            "a role says which nodes transmit and which receive",
            &[tall(here)],
            w.holds(direction, &[s, here]),
        );
    }
    for (variable, &parameter) in role.variables.iter().zip(&symbols.parameters) {
        let [x, y] = w.variables([variable.name(), "y"], variable.term.sort());
        let is = |value| w.holds(parameter, &[s, value]);
        let binds = tall(w.height(variable.height));
        let label =
            "axioms 12 and 13: a strand has one value for each parameter that it is tall enough to bind";
        w.axiom(label, &[binds], w.some(x, is(x)));
        w.axiom(label, &[is(x)], binds);
        w.axiom(label, &[is(x), is(y)], w.equal(x, y));
    }
}

pub(super) fn values(w: &Writer, symbols: &RoleSymbols) {
    let role = &symbols.role;
    let strand = strand_variable();
    let given = |height: usize, parameters: &[Atom]| {
        let mut scope = Conjunction::new(w);
        scope.add(&[Atom::Height { role: role.clone(), strand: strand.clone(), height }]);
        scope.add(parameters);
        scope
    };
    for position in 0..role.trace.len() {
        for term in first_carried(role, position) {
            let Some(&carried_at) = w.vocabulary.carried_at.get(term.sort()) else { continue };
            let mut scope = given(position + 1, &parameters_of(role, &strand, term));
            if let (Some(value), Some(s)) = (scope.term(term), scope.term(&strand)) {
                let label = "axiom 14: a role says where each value is first carried";
                w.axiom(label, &scope.conjuncts, w.holds(carried_at, &[value, s, w.position(position)]));
            }
        }
    }
    // A strand that may yet prove to be another role's must not be given this role's assumptions.
    let shared = w.vocabulary.protocol.shared_height(role);
    for (height, parameters, assumption) in inherited(role, &strand) {
        let height = height.max(shared + 1);
        if height > role.trace.len() {
            continue;
        }
        let sentence = given(height, &parameters).implies([&[assumption][..]]);
        w.assert(sentence, Origin::axiom(format!("a {} strand has its role's assumptions", role.name)));
    }
}
