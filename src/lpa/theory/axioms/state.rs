//! What the state predicates mean, in terms of roles and their parameters.
//! The laws of the store are no axioms: like the adversary's, they come from the analyzer as they are needed.

use super::roles::{parameters_of, strand_variable};
use crate::logic::{Origin, SymbolId};
use crate::lpa::theory::translate::Conjunction;
use crate::lpa::theory::writer::Writer;
use crate::protocol::{
    Atom, EventKind, Namer, NodeRelation, NodeTerm, Role, Sort, Strand, Substitution, Term,
};
use std::sync::Arc;

/// A role and one of its positions.
type RoleEvent<'a> = (&'a Arc<Role>, usize);

pub(super) fn relations(w: &Writer) {
    // No role's variable can have these names.
    let strands = ["s ", "t "].map(|name| Term::var(name, Sort::Strd));
    for (&relation, &symbol) in &w.vocabulary.node_relations {
        if let (NodeRelation::SameLocn, Some(accesses)) = (relation, w.vocabulary.accesses) {
            same_location(w, symbol, accesses, &strands[0]);
            continue;
        }
        let origin = || Origin::axiom(format!("the roles say where {} holds", relation.predicate()));
        let count = w.vocabulary.positions;
        let arity = relation.arity();
        for number in 0..count.pow(arity as u32) {
            let positions = &[number % count, number / count][..arity];
            let node = |(strand, &index): (&Term, &usize)| NodeTerm {
                strand: strand.clone(),
                index: Term::index(index),
            };
            let atom = [Atom::Nodes(relation, strands.iter().zip(positions).map(node).collect())];
            let tuples = positions.iter().fold(vec![Vec::new()], |tuples: Vec<Vec<RoleEvent>>, &index| {
                let roles = w.vocabulary.roles.iter().map(|symbols| &symbols.role);
                let places = roles.filter(|role| index < role.trace.len()).map(|role| (role, index));
                places
                    .flat_map(|place| tuples.iter().map(move |tuple| [&tuple[..], &[place]].concat()))
                    .collect()
            });
            let cases: Vec<_> = tuples.iter().flat_map(|places| ways(relation, places, &strands)).collect();
            for case in &cases {
                let mut premise = Conjunction::new(w);
                premise.add(case);
                w.assert(premise.implies([&atom[..]]), origin());
            }
            let mut premise = Conjunction::new(w);
            premise.add(&atom);
            w.assert(premise.implies(cases.iter().map(Vec::as_slice)), origin());
        }
    }
}

/// Constructors are partial, so a policy's "each `(cat "unspent" t)` is `gen-st`" is only about the messages that a model
/// holds. This makes it hold those that are loaded.
pub(in crate::lpa) fn loaded_messages_exist(w: &Writer) {
    let strand = strand_variable();
    for role in &w.vocabulary.protocol.roles {
        for (index, event) in role.trace.iter().enumerate().filter(|(_, event)| event.kind == EventKind::Load)
        {
            let mut scope = Conjunction::new(w);
            scope.add(&[Atom::Height { role: role.clone(), strand: strand.clone(), height: index + 1 }]);
            scope.add(&parameters_of(role, &strand, event.message()));
            let exists = [Atom::Equal(Term::var("m ", Sort::Mesg), event.message().clone())];
            w.assert(scope.implies([&exists[..]]), Origin::axiom("what a role loads is a message"));
        }
    }
}

/// By way of each node's location, which spares an axiom for each two events of the roles.
fn same_location(w: &Writer, same_locn: SymbolId, accesses: SymbolId, strand: &Term) {
    let label = "the roles say where same-locn holds";
    let [s, t] = w.variables(["s", "t"], &Sort::Strd);
    let [i, j] = w.variables(["i", "j"], &Sort::Indx);
    let [l] = w.variables(["l"], &Sort::Locn);
    let both = [w.holds(accesses, &[s, i, l]), w.holds(accesses, &[t, j, l])];
    let same = w.holds(same_locn, &[s, i, t, j]);
    w.axiom(label, &both, same);
    w.axiom(label, &[same], w.some(l, w.all(&both)));
    for index in 0..w.vocabulary.positions {
        let here = w.holds(accesses, &[s, w.position(index), l]);
        let mut cases = Vec::new();
        for role in &w.vocabulary.protocol.roles {
            let Some(location) = role.trace.get(index).and_then(|event| event.location()) else { continue };
            let mut case = Conjunction::new(w);
            case.bind(strand, s);
            case.bind(location, l);
            case.add(&[Atom::Height { role: role.clone(), strand: strand.clone(), height: index + 1 }]);
            case.add(&parameters_of(role, strand, location));
            w.axiom(label, &case.conjuncts, here);
            cases.push(w.all(&case.conjuncts));
        }
        w.axiom(label, &[here], w.any(&cases));
    }
}

/// Each way for the relation to hold of strands that are instances of these roles.
fn ways(relation: NodeRelation, places: &[RoleEvent], strands: &[Term]) -> Vec<Vec<Atom>> {
    let mut namer = Namer::default();
    let copy =
        |(role, _): &RoleEvent| Strand::new(role, role.trace.len(), |_, variable| namer.copy(variable));
    let copies: Vec<Strand> = places.iter().map(copy).collect();
    let nodes: Vec<_> = copies.iter().zip(places).map(|(copy, place)| (copy.trace(), place.1)).collect();
    let mut found = Vec::new();
    for (height, equation) in relation.ways(&nodes) {
        for unifier in Substitution::default().unifiers_of_all(equation.into_iter()) {
            let mut atoms = Vec::new();
            for (at, (&(role, index), strand)) in places.iter().zip(strands).enumerate() {
                let height = if at == 0 { height } else { index + 1 };
                atoms.push(Atom::Height { role: role.clone(), strand: strand.clone(), height });
                let instance = copies[at].instance();
                let is_compared = |value: &Term| {
                    equation.is_some_and(|(left, right)| left.contains(value) || right.contains(value))
                };
                for (variable, _) in instance.bindings().iter().filter(|(_, value)| is_compared(value)) {
                    let parameters = parameters_of(role, strand, variable).into_iter();
                    atoms.extend(parameters.map(|atom| atom.substituted(&instance.then(&unifier))));
                }
            }
            found.push(atoms);
        }
    }
    found
}
