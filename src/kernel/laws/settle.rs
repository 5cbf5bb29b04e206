//! Applies the laws until none has anything to add.

use super::law::{Effect, Law};
use super::{escapes, intake, leaks, origination, store, strands};
use crate::kernel::case::ProofCase;
use crate::kernel::context::Kernel;
use crate::kernel::proof::{Ruling, check_count};
use crate::protocol::Assumption;

/// After these, no two strands have one name and no atom is pending. The other laws take that for granted.
const INTAKE: [Law; 4] =
    [strands::merge_namesakes, intake::take_in_equations, strands::one_role_each, intake::take_in_atom];

/// Each is sound by itself. Their order matters only for speed.
const LAWS: [Law; 15] = [
    no_cycle,
    assumptions_hold,
    origination::by_hypothesis,
    origination::source_is_first,
    origination::one_source,
    escapes::exposure_stands,
    escapes::look_inside,
    store::points_match,
    store::sections_are_atomic,
    leaks::kept_back,
    leaks::only_long_term,
    origination::after_source,
    escapes::nothing_earlier,
    escapes::raised_first,
    origination::made_or_met,
];

impl Kernel<'_> {
    /// What is left of some cases once the laws have done all that they can.
    pub(in crate::kernel) fn settle(&self, mut pending: Vec<ProofCase>) -> Ruling<Vec<ProofCase>> {
        let mut settled = Vec::new();
        pending.reverse();
        while let Some(mut case) = pending.pop() {
            self.spend()?;
            check_count(pending.len() + settled.len())?;
            match self.one_round(&mut case)? {
                Effect::Nothing => settled.push(case),
                Effect::Added => pending.push(case),
                Effect::Split(cases) => pending.extend(cases.into_iter().rev()),
            }
        }
        Ok(settled)
    }

    fn one_round(&self, case: &mut ProofCase) -> Ruling<Effect> {
        for law in INTAKE {
            match law(self, case)? {
                Effect::Nothing => {}
                effect => return Ok(effect),
            }
        }
        let mut has_added = false;
        for law in LAWS {
            match law(self, case)? {
                Effect::Nothing => {}
                Effect::Added => has_added = true,
                split => return Ok(split),
            }
        }
        Ok(Effect::added_if(has_added))
    }
}

/// Nothing comes before itself.
fn no_cycle(_: &Kernel, case: &mut ProofCase) -> Ruling<Effect> {
    Ok(Effect::closed_if(case.timeline.has_cycle()))
}

/// The adversary creates no atom that is withheld, and a run does not both have and lack an assumption.
/// For example, the case in which the adversary reads a channel closes once the channel is known to be `conf`.
fn assumptions_hold(_: &Kernel, case: &mut ProofCase) -> Ruling<Effect> {
    let creates_withheld = case.created.iter().any(|atom| case.withholds(atom));
    let is_denied = case.unassumed.iter().any(|(kind, term)| case.assumes(*kind, term));
    // Only atoms are safe or unique. A `mesg` variable may have become a pair since it was called so.
    let is_of_compound = case.assumptions.iter().any(|(kind, term)| {
        let is_about_atoms = kind.is_unique() || matches!(kind, Assumption::NonOrig | Assumption::PenNonOrig);
        is_about_atoms && term.as_var().is_none() && !term.is_atom() && !term.sort().is_exponent()
    });
    Ok(Effect::closed_if(creates_withheld || is_denied || is_of_compound))
}
