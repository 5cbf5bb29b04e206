//! A depth-first search for a proof: in each case, the step that leaves the fewest cases open.

use super::moves::candidate::{Candidate, Position};
use super::moves::escapes::{OpenNeed, open_needs};
use super::moves::{factors, sentences, state};
use super::tree::ProofTree;
use crate::kernel::{Inference, Kernel, ProofCase, Refusal};
use crate::protocol::Role;
use std::sync::Arc;

/// Why a case has no proof.
pub(super) enum Setback {
    /// No step applies, so the case may well be an attack.
    Stuck(Box<ProofCase>),
    /// It has more strands than the search allows.
    TooDeep,
    Refused(Refusal),
}

impl From<Refusal> for Setback {
    fn from(refusal: Refusal) -> Self {
        Setback::Refused(refusal)
    }
}

/// Which of the unexplained messages to ask about first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Preference {
    Newest,
    Oldest,
}

pub(super) struct ProofSearch<'a> {
    pub kernel: &'a Kernel<'a>,
    pub is_causal: bool,
    pub lookalikes: &'a [(Arc<Role>, usize)],
    pub preference: Preference,
    pub most_strands: usize,
    /// The steps that lead to the present case.
    pub taken: Vec<Inference>,
}

/// The best step so far, and what it costs.
#[derive(Default)]
struct Shortlist(Option<(usize, Candidate)>);

impl Shortlist {
    /// Says whether the best is so good that it is not worth looking further.
    fn offer(&mut self, candidate: Option<Candidate>, penalty: usize) -> bool {
        if let Some(candidate) = candidate {
            let open = candidate.cases.iter().filter(|case| sentences::witness(case).is_none()).count();
            let cost = if open == 0 { 0 } else { open + penalty };
            if self.0.as_ref().is_none_or(|(best, _)| cost < *best) {
                self.0 = Some((cost, candidate));
            }
        }
        self.0.as_ref().is_some_and(|(cost, _)| *cost <= 1)
    }
}

impl ProofSearch<'_> {
    pub fn close(&mut self, case: &ProofCase) -> Result<ProofTree, Setback> {
        let number = self.taken.len() as u32 + 1;
        let position = Position { kernel: self.kernel, case, number, is_causal: self.is_causal };
        let Candidate { step, cases } = self.choose(position)?;
        log::trace!(
            "{:width$}{} cases by {}",
            "",
            cases.len(),
            super::prove::brief(&step.inference),
            width = self.taken.len()
        );
        self.taken.push(step.inference.clone());
        let mut branches: Vec<ProofTree> = Vec::new();
        for next in &cases {
            log::trace!(
                "{:width$}case {}",
                "",
                super::prove::brief_kind(&next.kind),
                width = self.taken.len()
            );
            let reused = branches
                .last()
                .filter(|last| !last.branches.is_empty())
                .and_then(|last| last.reused(self.kernel, next));
            let branch = match reused {
                Some(branch) => branch,
                None => self.close(next)?,
            };
            // If a case closes for reasons that have nothing to do with the split, the others need not be looked at.
            if branches.len() + 1 < cases.len()
                && let Some(whole) = branch.reused(self.kernel, case)
            {
                log::trace!("{:width$}needless", "", width = self.taken.len());
                self.taken.pop();
                return Ok(whole);
            }
            branches.push(branch);
        }
        self.taken.pop();
        Ok(ProofTree { step, branches })
    }

    fn choose(&self, position: Position) -> Result<Candidate, Setback> {
        let case = position.case;
        let protocol = self.kernel.protocol;
        if let Some(candidate) = self.forced(position)? {
            return Ok(candidate);
        }
        if case.strands.len() > self.most_strands {
            return Err(Setback::TooDeep);
        }
        let factors = factors::factor_moves(position);
        if let Some(shift) = factors.shifts.into_iter().next()
            && let Some(candidate) = position.attempt(shift)?
        {
            return Ok(candidate);
        }

        let mut shortlist = Shortlist::default();
        let mut is_settled = false;
        let rules = protocol.rules.iter().filter(|rule| !sentences::is_definite(rule));
        let violations = rules.flat_map(|rule| sentences::violations(case, rule, &self.taken));
        let mut splits: Vec<(Inference, usize)> =
            factors.splits.into_iter().map(|split| (split, 0)).collect();
        splits.extend(state::unfinished(protocol, case).into_iter().map(|finish| (finish, 0)));
        splits.extend(state::overwrites(case).into_iter().map(|overwrite| (overwrite, 0)));
        splits.extend(violations.map(|violation| (violation, 1)));
        for (inference, penalty) in splits {
            if !is_settled && !self.taken.contains(&inference) {
                is_settled = shortlist.offer(position.attempt(inference)?, penalty);
            }
        }
        if !is_settled {
            let mut needs = open_needs(position);
            match self.preference {
                Preference::Newest => needs.sort_by_key(|need| std::cmp::Reverse(need.age)),
                Preference::Oldest => {}
            }
            for need in needs {
                if shortlist.offer(need.candidate(position)?, penalty(&need, case)) {
                    break;
                }
            }
        }
        shortlist.0.map(|(_, candidate)| candidate).ok_or_else(|| Setback::Stuck(Box::new(case.clone())))
    }

    /// A step that closes the case, or that adds to it with no split and no new strand.
    fn forced(&self, position: Position) -> Result<Option<Candidate>, Refusal> {
        let case = position.case;
        let definite = self.kernel.protocol.rules.iter().filter(|rule| sentences::is_definite(rule));
        let denials = definite.clone().filter(|rule| rule.cases.is_empty());
        let rules = denials.chain(definite.filter(|rule| !rule.cases.is_empty()));
        let violations = rules.flat_map(|rule| sentences::violations(case, rule, &self.taken));
        let resemblances = std::iter::once_with(|| sentences::resemblances(case, self.lookalikes)).flatten();
        for inference in sentences::witness(case).into_iter().chain(violations).chain(resemblances) {
            if let Some(candidate) = position.attempt(inference)? {
                return Ok(Some(candidate));
            }
        }
        Ok(None)
    }
}

/// A strand that only supplies another of its role may be the start of an endless chain, so other steps go first.
fn penalty(need: &OpenNeed, case: &ProofCase) -> usize {
    2 * usize::from(need.is_in_chain(case))
}
