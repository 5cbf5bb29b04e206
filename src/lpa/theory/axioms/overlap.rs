//! Roles that begin alike. A strand is an instance of every role whose first events its own are an instance of.

use super::roles::{inherited, strand_variable};
use crate::logic::Origin;
use crate::lpa::theory::translate::Conjunction;
use crate::lpa::theory::writer::Writer;
use crate::protocol::{Atom, Role, Skeleton, Sort, Strand, Term};
use std::sync::Arc;

/// A strand that several roles fit is a run of one of them, and has that one's assumptions.
pub(super) fn some_roles_assumptions(w: &Writer) {
    let roles = &w.vocabulary.protocol.roles;
    let strand = strand_variable();
    let run_of = |role: &Arc<Role>, height: usize| {
        let due = inherited(role, &strand).filter(|(from, ..)| *from <= height);
        let assumed = due.flat_map(|(_, parameters, assumption)| parameters.into_iter().chain([assumption]));
        [Atom::Height { role: role.clone(), strand: strand.clone(), height }]
            .into_iter()
            .chain(assumed)
            .collect::<Vec<_>>()
    };
    for role in roles {
        let others = roles.iter().filter(|&other| other != role);
        let others: Vec<_> = others.map(|other| (other, Role::common_instances(role, other).len())).collect();
        for height in 1..=others.iter().map(|&(_, shared)| shared).max().unwrap_or(0) {
            let fitting = others.iter().filter(|&&(_, shared)| height <= shared).map(|&(other, _)| other);
            let cases: Vec<_> = [role].into_iter().chain(fitting).map(|role| run_of(role, height)).collect();
            if let [is_instance, _, ..] = &cases[0][..] {
                let mut scope = Conjunction::new(w);
                scope.add(std::slice::from_ref(is_instance));
                w.assert(
                    scope.implies(cases.iter().map(Vec::as_slice)),
                    Origin::axiom("a strand has the assumptions of a role that it fits"),
                );
            }
        }
    }
}

pub(super) fn between_roles(w: &Writer) {
    let vocabulary = w.vocabulary;
    let [s] = w.variables(["s"], &Sort::Strd);
    let describe = |strand: &Strand| {
        Skeleton::new(vocabulary.protocol.clone(), vec![strand.clone()]).atoms(&[strand_variable()])
    };
    let assert = |premise: &[Atom], cases: &[Vec<Atom>]| {
        let mut scope = Conjunction::new(w);
        scope.add(premise);
        w.assert(
            scope.implies(cases.iter().map(Vec::as_slice)),
            Origin::axiom("axiom 11: roles agree on the events that they share"),
        );
    };
    for (position, symbols) in vocabulary.roles.iter().enumerate() {
        let mut continuations = vec![symbols];
        for (other_position, other) in vocabulary.roles.iter().enumerate().filter(|&(at, _)| at != position) {
            let common = Role::common_instances(&symbols.role, &other.role);
            continuations.extend((!common.is_empty()).then_some(other));
            for ways in &common {
                // Unless the strand can fit in just one way, the next axiom chooses the values.
                let is_certain = matches!(&ways[..], [[own, _]] if own.values().iter().all(Term::is_free));
                let ways: Vec<_> = ways.iter().map(|pair| pair.each_ref().map(describe)).collect();
                let said = |others: &[Atom]| others[..if is_certain { others.len() } else { 1 }].to_vec();
                ways.iter().for_each(|[own, others]| assert(own, &[said(others)]));
                if other_position < position {
                    let cases: Vec<_> = ways.iter().map(|way| way.concat()).collect();
                    assert(&ways[0].each_ref().map(|atoms| atoms[0].clone()), &cases);
                }
            }
            if other_position < position && common.len() < vocabulary.positions {
                let both =
                    [symbols, other].map(|role| w.holds(role.height, &[s, w.height(common.len() + 1)]));
                w.forbid("axiom 11: roles that differ at a position exclude each other from there on", &both);
            }
        }
        for position in 1..vocabulary.positions {
            let long_enough = continuations.iter().filter(|role| position < role.role.trace.len());
            let cases: Vec<_> =
                long_enough.map(|role| w.holds(role.height, &[s, w.position(position)])).collect();
            let premises = [
                w.holds(symbols.height, &[s, w.position(0)]),
                w.holds(vocabulary.reaches, &[s, w.position(position)]),
            ];
            w.axiom("a strand is tall enough for its nodes", &premises, w.any(&cases));
        }
    }
}
