//! What backs a goal that holds: proofs that the kernel has checked, or the reason for their lack.

use crate::base::Control;
use crate::kernel::Proof;
use crate::protocol::{Formula, Protocol};
use crate::prover::{Unproved, tidied};
use std::sync::Arc;

/// Whether to prove what is achieved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Proofs {
    /// The analyzer's word is enough.
    Off,
    /// Each achieved goal says whether it is proved.
    Try,
    /// The same, and a goal with no proof does not pass.
    Require,
}

#[derive(Clone, Debug, Default)]
pub(crate) enum Evidence {
    #[default]
    NotSought,
    /// A claim may need several sentences.
    Proved(Vec<Arc<Theorem>>),
    /// The goal asks for a run, and the reference semantics has checked one.
    Run,
    Lacking(Unproved),
}

/// A sentence, with a proof of it that the kernel has checked.
#[derive(Clone, Debug)]
pub(crate) struct Theorem {
    /// It has the proof's lemmas among its rules.
    pub protocol: Arc<Protocol>,
    pub goal: Formula,
    pub proof: Proof,
}

impl Theorem {
    /// Without the steps that it does not need.
    pub fn tidied(&self, control: &Control) -> Theorem {
        Theorem { proof: tidied(&self.protocol, &self.goal, &self.proof, control), ..self.clone() }
    }
}

impl Evidence {
    pub fn is_proof(&self) -> bool {
        matches!(self, Evidence::Proved(_) | Evidence::Run)
    }

    /// Why it is no proof.
    pub fn lack(&self) -> Option<String> {
        match self {
            Evidence::Proved(_) | Evidence::Run => None,
            Evidence::NotSought => Some("proofs are off".into()),
            Evidence::Lacking(reason) => Some(reason.to_string()),
        }
    }

    /// For something that holds only if both do.
    pub fn and(self, other: Evidence) -> Evidence {
        match (self, other) {
            (Evidence::Proved(own), Evidence::Proved(more)) => Evidence::Proved([own, more].concat()),
            (Evidence::Proved(_), lack) | (lack, _) => lack,
        }
    }
}
