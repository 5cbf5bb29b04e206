//! A depth-first search for a proof: in each case, the step that leaves the fewest cases open.

use super::knowledge::Holdings;
use super::moves::candidate::{Candidate, Position, place_of};
use super::moves::escapes::{OpenNeed, open_needs};
use super::moves::{factors, induction, sentences, state};
use super::tree::ProofTree;
use crate::kernel::{Inference, Kernel, ProofCase, Refusal};
use crate::protocol::{Role, Sort};
use std::cell::LazyCell;
use std::ops::Deref;
use std::sync::Arc;

/// Why a case has no proof.
pub(super) enum Setback {
    /// No step applies, so the case may well be an attack.
    Stuck(Box<ProofCase>),
    /// It has more strands than the search allows.
    TooDeep(Box<ProofCase>),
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
    pub is_inductive: bool,
    pub most_strands: usize,
    /// The steps that lead to the present case.
    pub taken: Vec<Inference>,
}

/// The best step so far, and what it costs.
#[derive(Default)]
struct Shortlist(Option<(usize, Candidate)>);

impl Shortlist {
    /// Whether a step with this penalty could be better, short of closing the case.
    fn may_improve(&self, penalty: usize) -> bool {
        self.0.as_ref().is_none_or(|(best, _)| penalty + 1 < *best)
    }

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
        let position = Position {
            kernel: self.kernel,
            case,
            number,
            is_causal: self.is_causal,
            is_inductive: self.is_inductive,
        };
        let Candidate { step, cases } = self.choose(position)?;
        self.taken.push(step.inference.clone());
        let mut branches: Vec<ProofTree> = Vec::new();
        for next in &cases {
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
            return Err(Setback::TooDeep(Box::new(case.clone())));
        }
        // The adversary has just been given an exponent. If nothing gives that out, there is no more to ask.
        let newest = case.knows.last().filter(|knows| *knows.term.sort() == Sort::Rndx);
        for need in open_needs(position, newest.into_iter()) {
            if let Some(candidate) = need.candidate(position)?.filter(|candidate| candidate.cases.is_empty())
            {
                return Ok(candidate);
            }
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
            let mut messages: Vec<_> = case.knows.iter().collect();
            if self.preference == Preference::Newest {
                messages.reverse();
            }
            let at_best = LazyCell::new(|| Holdings::at_best(case));
            for need in open_needs(position, messages.into_iter()) {
                let penalty =
                    penalty(&need, case, &at_best) + if is_superseded(&need, case) { 20 } else { 0 };
                if !shortlist.may_improve(penalty) {
                    continue;
                }
                let candidate =
                    need.candidate(position)?.filter(|new| !self.taken.contains(&new.step.inference));
                if shortlist.offer(candidate, penalty) {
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
        let closing = sentences::witness(case).into_iter().chain(induction::descents(case));
        let first_instance = self.is_inductive.then(|| induction::earliest(case)).flatten();
        for inference in closing.chain(violations).chain(resemblances).chain(first_instance) {
            if let Some(candidate) = position.attempt(inference)? {
                return Ok(Some(candidate));
            }
        }
        Ok(None)
    }
}

/// Once the first instance of a situation is at hand, the chain that led to it is of no more use.
fn is_superseded(need: &OpenNeed, case: &ProofCase) -> bool {
    case.earliest.last().is_some_and(|first| !case.timeline.is_at_most(need.before, first.at))
}

/// Some needs are better left until the others have been tried.
fn penalty<'a>(need: &OpenNeed, case: &ProofCase, at_best: &impl Deref<Target = Holdings<'a>>) -> usize {
    match place_of(case, need.before) {
        // A strand that only supplies another of its role may be the start of an endless chain.
        Some(_) if need.is_in_chain(case) => 2,
        // A transcript's hash is had by just listening, so to ask for it seldom closes a case.
        None if !need.term.is_atom() && at_best.builds(&need.term) => 3,
        _ => 0,
    }
}
