//! The form of a law.

use crate::kernel::case::ProofCase;
use crate::kernel::context::Kernel;
use crate::kernel::proof::Ruling;

pub(super) type Law = fn(&Kernel, &mut ProofCase) -> Ruling<Effect>;

/// What a law has done.
pub(super) enum Effect {
    Nothing,
    /// It has added to the case in place.
    Added,
    /// These take the case's place.
    Split(Vec<ProofCase>),
}

impl Effect {
    /// No run fits the case.
    pub const CLOSED: Effect = Effect::Split(Vec::new());

    pub fn added_if(is_news: bool) -> Effect {
        if is_news { Effect::Added } else { Effect::Nothing }
    }

    pub fn closed_if(is_absurd: bool) -> Effect {
        if is_absurd { Effect::CLOSED } else { Effect::Nothing }
    }
}
