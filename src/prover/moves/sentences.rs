//! Steps from the goal and the rules.

use crate::kernel::{Inference, ProofCase};
use crate::protocol::{Atom, Formula, Protocol, Role, Sort, Substitution, Trace};
use crate::prover::matching::{each_instance, witnesses};
use std::sync::Arc;

/// More violations of one rule than this are left for later steps.
const MOST_VIOLATIONS: usize = 4;

/// A step may be due again for another rule of the same name.
const MOST_REPEATS: usize = 3;

/// The step that closes a case in which the goal's conclusion holds.
pub(in crate::prover) fn witness(case: &ProofCase) -> Option<Inference> {
    case.conclusion.iter().enumerate().find_map(|(disjunct, wanted)| {
        Some(Inference::Witness { disjunct, values: witnesses(case, wanted, &Substitution::default())? })
    })
}

/// Whether a rule makes no split and no new strand, so that to apply it is never a mistake.
pub(in crate::prover) fn is_definite(rule: &Formula) -> bool {
    rule.cases.len() <= 1 && rule.cases.iter().all(|disjunct| disjunct.variables.is_empty())
}

/// Instances of a rule whose antecedent the case shows, but not its conclusion. Those that were `taken` often enough are left out:
/// the kernel may forget part of a conclusion.
pub(in crate::prover) fn violations(case: &ProofCase, rule: &Formula, taken: &[Inference]) -> Vec<Inference> {
    let mut found = Vec::new();
    let lacks_fact =
        |atom: &Atom| matches!(atom, Atom::Fact(fact) if case.facts.iter().all(|own| own.name != fact.name));
    if rule.antecedent.iter().any(lacks_fact) {
        return found;
    }
    each_instance(case, &rule.antecedent, &rule.variables, &Substitution::default(), &mut |given| {
        let values: Vec<_> = rule.variables.iter().map(|variable| given.apply(variable)).collect();
        let mut strands = values.iter().filter(|value| *value.sort() == Sort::Strd);
        let is_regular = strands.all(|name| case.strand(name).is_some_and(|strand| !strand.is_listener()));
        if is_regular && rule.cases.iter().all(|disjunct| witnesses(case, disjunct, given).is_none()) {
            let inference = Inference::Rule { name: rule.name.clone(), values };
            if taken.iter().filter(|old| **old == inference).count() < MOST_REPEATS
                && !found.contains(&inference)
            {
                found.push(inference);
            }
        }
        found.len() >= MOST_VIOLATIONS
    });
    found
}

/// The roles that the goal's conclusion or a rule names, where another role begins alike, each with the heights named.
pub(in crate::prover) fn lookalikes(protocol: &Protocol, goal: &Formula) -> Vec<(Arc<Role>, usize)> {
    let conclusions = protocol.rules.iter().chain([goal]).flat_map(|sentence| &sentence.cases);
    let antecedents = protocol.rules.iter().flat_map(|rule| &rule.antecedent);
    let mut named: Vec<(Arc<Role>, usize)> = Vec::new();
    for atom in conclusions.flat_map(|disjunct| &disjunct.atoms).chain(antecedents) {
        let entry = match atom {
            Atom::Height { role, height, .. } => (role.clone(), *height),
            Atom::Parameter { role, variable, .. } => (role.clone(), role.variables[*variable].height),
            _ => continue,
        };
        if !entry.0.is_listener() && !named.contains(&entry) {
            named.push(entry);
        }
    }
    let begins_alike = |role: &Role, height: usize, other: &Role| {
        let mut events = role.trace[..height].iter().zip(&other.trace);
        other != role
            && other.trace.len() >= height
            && events.all(|(own, its)| own.is_like(its) && own.packet.may_unify_with(&its.packet))
    };
    named.retain(|(role, height)| protocol.roles.iter().any(|other| begins_alike(role, *height, other)));
    named.sort_by_key(|(_, height)| std::cmp::Reverse(*height));
    named
}

/// Steps which say that a strand is an instance of one of those roles too.
pub(in crate::prover) fn resemblances(case: &ProofCase, lookalikes: &[(Arc<Role>, usize)]) -> Vec<Inference> {
    let mut found = Vec::new();
    for strand in case.strands.iter().filter(|strand| !strand.is_listener()) {
        for (role, height) in lookalikes {
            if strand.own().is_some_and(|own| own.role() == role) {
                continue;
            }
            let events = &role.trace[..*height];
            for way in Substitution::default()
                .solutions(|values, next| events.each_prefix_match(strand.trace(), values, next))
            {
                let values: Vec<_> =
                    role.variables_at(*height).iter().map(|variable| way.apply(&variable.term)).collect();
                let mut fits = strand.fits.iter().map(|fit| &fit.instance).filter(|fit| fit.role() == role);
                let is_known = fits.any(|fit| fit.height() >= *height && fit.values().starts_with(&values));
                let is_made_up = values.iter().any(|value| {
                    value.any(|part| {
                        part.as_var().is_some()
                            && !strand.trace().iter().any(|event| event.packet.contains(part))
                    })
                });
                if !is_known && !is_made_up {
                    found.push(Inference::Resemble {
                        strand: strand.name.clone(),
                        role: role.name.clone(),
                        height: *height,
                        values,
                    });
                }
            }
        }
    }
    found
}
