//! A step that has been tried, and the names by which steps speak of a case.

use crate::kernel::{CaseStrand, Inference, Kernel, Premise, ProofCase, ProofStep, Refusal, Time};
use crate::protocol::{NodeTerm, Term};

/// The case for which a step is wanted.
#[derive(Clone, Copy)]
pub(in crate::prover) struct Position<'a> {
    pub kernel: &'a Kernel<'a>,
    pub case: &'a ProofCase,
    /// The number that the step will have.
    pub number: u32,
    /// The goal or a rule speaks of the run's order, so each reception must be explained by what precedes it.
    pub is_causal: bool,
    /// Chains of strands are met by induction, and not by making more messages critical.
    pub is_inductive: bool,
}

pub(in crate::prover) struct Candidate {
    pub step: ProofStep,
    pub cases: Vec<ProofCase>,
}

impl Position<'_> {
    /// `None` if the kernel refuses it. An error ends the whole search.
    pub fn attempt(&self, inference: Inference) -> Result<Option<Candidate>, Refusal> {
        let step = ProofStep { number: self.number, inference };
        match self.kernel.apply(self.case, &step) {
            Ok(cases) => Ok(Some(Candidate { step, cases })),
            Err(refusal @ (Refusal::TooLarge | Refusal::Stopped(_) | Refusal::Unsupported(_))) => {
                Err(refusal)
            }
            Err(refusal) => {
                log::trace!("the kernel refuses {:?}: {refusal}", step.inference);
                Ok(None)
            }
        }
    }
}

pub(in crate::prover) fn node_of(strand: &CaseStrand, index: usize) -> NodeTerm {
    NodeTerm { strand: strand.name.clone(), index: Term::index(index) }
}

/// The strand and the position that have this time, unless it is a moment.
pub(in crate::prover) fn place_of(case: &ProofCase, time: Time) -> Option<(&CaseStrand, usize)> {
    case.strands.iter().find_map(|strand| Some((strand, strand.times.iter().position(|&own| own == time)?)))
}

pub(in crate::prover) fn premise_at(case: &ProofCase, time: Time) -> Option<Premise> {
    match place_of(case, time) {
        Some((strand, index)) => Some(Premise::Node(node_of(strand, index))),
        None => case.moments.iter().find(|(_, own)| *own == time).map(|&(number, _)| Premise::Moment(number)),
    }
}
