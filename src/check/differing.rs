//! Rules that say that two values of one strand differ.

use super::sentences::{instance, sentence, strands};
use crate::protocol::{Formula, Protocol, Role, RoleAssumption, Substitution, Term};
use std::sync::Arc;

/// Says that no strand of a role, this tall or taller, has the same value for two terms.
pub(super) fn differ(
    protocol: &Protocol,
    role: &Arc<Role>,
    height: usize,
    left: &Term,
    right: &Term,
) -> Vec<Formula> {
    let [z] = strands([role], ["z"]);
    let atoms = instance(role, &z, height, &[left.clone(), right.clone()]);
    let name = format!("differ-{}-{}-{}", role.name, stem(left), stem(right));
    let rule = |unifier: &Substitution| {
        let equal = atoms.iter().map(|atom| atom.substituted(unifier)).collect();
        sentence(protocol, &name, equal, None)
    };
    Substitution::default().unifiers(right, left).iter().map(rule).collect()
}

fn stem(term: &Term) -> String {
    term.variables().iter().map(Term::to_string).collect::<Vec<_>>().join("-")
}

/// `uniq-orig` only says that one event makes a value. So `serial` and `pin`, made by one event, could be one value.
/// These rules say that they are not.
pub(crate) fn fresh_values_differ(protocol: &Protocol) -> Vec<Formula> {
    let mut rules = Vec::new();
    for role in &protocol.roles {
        let fresh: Vec<&RoleAssumption> =
            role.assumptions.iter().filter(|own| own.kind.is_unique()).collect();
        for (at, second) in fresh.iter().enumerate() {
            for first in fresh[..at].iter().filter(|first| may_coincide(first, second)) {
                let mut heights = first.height.max(second.height)..=role.trace.len();
                let Some(height) =
                    heights.find(|&height| binds_no_other_role(protocol, role, height, [first, second]))
                else {
                    continue;
                };
                rules.extend(differ(protocol, role, height, &first.term, &second.term));
                if second.term.sort().is_asymmetric() {
                    rules.extend(differ(protocol, role, height, &first.term, &second.term.inverse()));
                }
            }
        }
    }
    rules
}

/// One value cannot originate at two events, nor be generated at two. The two halves of a key pair can.
fn may_coincide(first: &RoleAssumption, second: &RoleAssumption) -> bool {
    first.term.sort() == second.term.sort()
        && first.term.key_pair() != second.term.key_pair()
        && (first.height == second.height || first.kind != second.kind || first.term.sort().is_asymmetric())
}

/// A rule holds of every strand that fits the role. A role that begins alike may send one fresh value twice where this
/// one sends two, and its runs must stay.
fn binds_no_other_role(
    protocol: &Protocol,
    role: &Arc<Role>,
    height: usize,
    pair: [&RoleAssumption; 2],
) -> bool {
    protocol.roles.iter().filter(|other| *other != role).all(|other| {
        let common = Role::common_instances(role, other);
        common.get(height - 1).into_iter().flatten().all(|[own, alike]| {
            let [first, second] = pair.map(|fresh| own.instance().apply(&fresh.term));
            let is_fresh =
                |value: &Term| alike.inherited().any(|(kind, term, _)| kind.is_unique() && term == *value);
            first.key_pair() != second.key_pair() && is_fresh(&first) && is_fresh(&second)
        })
    })
}
