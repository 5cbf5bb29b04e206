//! When a strand may stand for one of another role that has the same events.
//!
//! Mostly it may, since the events fix the other role's values. But `(send (enc n (bltk a b)))` fits a role with that
//! event both ways round. Of a lookalike both ways are true, and of the role's own strand only one. So a goal may hold
//! of the lookalike and fail of the strand that it would stand for.

use super::draft::Draft;
use super::instances::fresh_strand;
use crate::protocol::{Strand, Substitution};

/// Whether all that is true of `strand` is true of `image`, given that their events match.
#[inline]
pub(in crate::shapes) fn may_stand_for(strand: &Strand, image: &Strand) -> bool {
    strand.role() == image.role() || !image.role().is_ambiguous_within(strand.height())
}

/// The draft, and the same with strands recast as the roles that they cannot stand for.
pub(in crate::shapes) fn with_lookalikes(draft: Draft) -> Vec<Draft> {
    let protocol = draft.skeleton.protocol.clone();
    let count = draft.skeleton.strands.len();
    let mut drafts = vec![draft];
    for at in 0..count {
        let mut recast = Vec::new();
        for draft in &drafts {
            let own = &draft.skeleton.strands[at];
            let others =
                protocol.roles.iter().filter(|&role| role != own.role() && own.height() <= role.trace.len());
            for role in others.filter(|role| role.is_ambiguous_within(own.height())) {
                let other = fresh_strand(role, own.height(), draft.serial + 1);
                for unifier in other.unifiers(own, &Substitution::default()) {
                    let mut variant = draft.clone();
                    variant.serial += 1;
                    variant.substitute(&unifier);
                    variant.recast(at, other.substituted(&unifier));
                    recast.push(variant);
                }
            }
        }
        drafts.extend(recast);
    }
    drafts
}
