//! The form that a lemma must have.

use crate::kernel::lemma::variables_of;
use crate::kernel::pattern::is_well_sorted;
use crate::kernel::proof::{Refusal, Ruling, require};
use crate::protocol::{Atom, Formula, Protocol, Term};

/// A rule speaks of a run, and a policy of a model of it. Only for rules of this form do the two agree.
pub(super) fn check_form(rule: &Formula, protocol: &Protocol) -> Ruling<()> {
    let atoms = rule.antecedent.iter().chain(rule.cases.iter().flat_map(|case| &case.atoms));
    let is_made = |part: &Term| part.as_var().is_some_and(|variable| variable.serial != 0);
    if atoms.flat_map(Atom::terms).any(|term| term.any(is_made) || !is_well_sorted(term)) {
        return Err(Refusal::IllFormed);
    }
    // A model need hold only the values that its run has, and their parts. It may also have idle strands.
    for (position, atom) in rule.antecedent.iter().enumerate() {
        if let Atom::Equal(left, _) = atom {
            let is_bound = variables_of(&rule.antecedent[..position]).contains(left);
            require(is_bound, "each equation of a lemma is about an earlier variable")?;
        }
    }
    let has_roles = rule.cases.iter().all(|case| case.roleless_strands().next().is_none());
    require(has_roles, "each new strand of a lemma has a role")?;
    // Where a strand fits another's role in several ways, a model has just one of them.
    for atom in &rule.antecedent {
        let Atom::Parameter { role, strand, .. } = atom else { continue };
        let shared = protocol.ambiguous_height(role);
        let settles_it = |other: &Atom| {
            matches!(other, Atom::Height { role: own, strand: its, height }
                if own == role && its == strand && *height > shared)
        };
        require(
            shared == 0 || rule.antecedent.iter().any(settles_it),
            "a lemma's strand fits its role in one way",
        )?;
    }
    Ok(())
}
