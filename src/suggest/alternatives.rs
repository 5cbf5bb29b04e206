//! From one policy to the others: each of its axioms is shunned in turn. Cheap searches come first.

use super::axiom::{Axiom, Policy};
use super::search::MendResult;
use super::trials::Trials;
use super::ways::Breadth;
use crate::base::{Error, Result, StopReason};
use crate::check::Target;
use std::ops::ControlFlow;

/// The step limits that are tried before the full one. Most trials need few steps, and some have no end.
const CHEAP_LIMITS: [usize; 2] = [64, 400];
/// The most searches for an alternative.
const MOST_SEARCHES: usize = 60;
/// Unless the user gives a step limit, the alternatives get this many steps more than the first policy took.
const SPARE_STEPS: usize = 2_000;
/// And each of their trials gets this many times the steps of the longest one that was decided.
const TRIAL_GROWTH: usize = 4;

/// How the search for alternatives ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Alternatives {
    Exhausted,
    /// There may be others.
    CutShort,
}

/// A search that is still to be made.
struct PendingSearch {
    shunned: Vec<Axiom>,
    /// Its place among the step limits.
    effort: usize,
}

impl Trials<'_> {
    /// Rising, and ending with the full one.
    fn step_limits(&self) -> Vec<usize> {
        let cheap = CHEAP_LIMITS.into_iter().filter(|&limit| limit < self.step_limit);
        cheap.chain([self.step_limit]).collect()
    }

    /// Some policy that mends the goals, and the breadth that it took. [`Mend::Impossible`] is of the whole family.
    pub fn first_mend(&mut self, goals: &[&Target]) -> Result<(MendResult, Breadth)> {
        match self.mend_with_rising_limits(goals, Breadth::Likely)? {
            MendResult::Impossible => {
                Ok((self.mend_with_rising_limits(goals, Breadth::Every)?, Breadth::Every))
            }
            mend => Ok((mend, Breadth::Likely)),
        }
    }

    fn mend_with_rising_limits(&mut self, goals: &[&Target], breadth: Breadth) -> Result<MendResult> {
        let mut mend = MendResult::Impossible;
        for limit in self.step_limits() {
            mend = self.mend(goals, &[], breadth, limit)?;
            if !matches!(&mend, MendResult::Unsure(stop) if is_step_limit(stop)) {
                break;
            }
        }
        Ok(mend)
    }

    /// Shows `found` the weakest policies that mend the goals, for as long as it wants more.
    pub fn alternatives(
        &mut self,
        goals: &[&Target],
        mut found: impl FnMut(&mut Self, &Policy) -> Result<ControlFlow<()>>,
    ) -> Result<Alternatives> {
        let (first, breadth) = match self.first_mend(goals)? {
            (MendResult::Found(policy), breadth) => (self.weakened(policy, goals)?, breadth),
            (MendResult::Impossible, _) => return Ok(Alternatives::Exhausted),
            (MendResult::Unsure(stop), _) => return self.note(stop).map(|()| Alternatives::Exhausted),
        };
        if found(self, &first)?.is_break() {
            return Ok(Alternatives::CutShort);
        }
        let full_limit = self.step_limit;
        let is_users_limit = self.inputs.options.step_limit.or(self.inputs.file.herald.step_limit).is_some();
        if !is_users_limit {
            self.budget = Some(2 * self.steps + SPARE_STEPS);
            self.step_limit = full_limit.min((TRIAL_GROWTH * self.longest_settled).max(CHEAP_LIMITS[0]));
        }
        let ending = self.others_than(first, goals, breadth, found);
        self.budget = None;
        self.step_limit = full_limit;
        ending
    }

    /// Under a budget, what a limit leaves undecided is passed over. Under the user's own limit it is a doubt.
    fn others_than(
        &mut self,
        first: Policy,
        goals: &[&Target],
        breadth: Breadth,
        mut found: impl FnMut(&mut Self, &Policy) -> Result<ControlFlow<()>>,
    ) -> Result<Alternatives> {
        let limits = self.step_limits();
        let is_users_limit = self.budget.is_none();
        let mut queue = SearchQueue::default();
        queue.shun_each(&[], &first);
        let mut policies = vec![first];
        let mut searches = 1;
        let mut ending = Alternatives::Exhausted;
        while let Some(PendingSearch { shunned, effort }) = queue.cheapest() {
            self.inputs.options.finder.control.check()?;
            let avoids_them = |policy: &&Policy| !policy.iter().any(|axiom| has_like(&shunned, axiom));
            if let Some(known) = policies.iter().find(avoids_them) {
                queue.shun_each(&shunned, known);
                continue;
            }
            searches += usize::from(effort == 0);
            if searches > MOST_SEARCHES || self.is_over_budget() {
                return Ok(Alternatives::CutShort);
            }
            match self.mend(goals, &shunned, breadth, limits[effort])? {
                MendResult::Found(policy) => {
                    let earlier_doubt = self.doubt.take();
                    let policy = self.weakened(policy, goals)?;
                    let may_be_too_strong = !is_users_limit && self.doubt.take().is_some();
                    self.doubt = earlier_doubt.or(self.doubt.take());
                    if may_be_too_strong {
                        ending = Alternatives::CutShort;
                    } else if found(self, &policy)?.is_break() {
                        return Ok(Alternatives::CutShort);
                    }
                    queue.shun_each(&shunned, &policy);
                    policies.push(policy);
                }
                MendResult::Impossible => queue.hopeless.push(shunned),
                MendResult::Unsure(stop) if is_step_limit(&stop) && effort + 1 < limits.len() => {
                    queue.pending.push(PendingSearch { shunned, effort: effort + 1 });
                }
                MendResult::Unsure(stop) if is_users_limit => self.note(stop)?,
                MendResult::Unsure(_) => ending = Alternatives::CutShort,
            }
        }
        Ok(ending)
    }
}

#[derive(Default)]
struct SearchQueue {
    pending: Vec<PendingSearch>,
    /// Each set of shunned axioms that was ever pending.
    seen: Vec<Vec<Axiom>>,
    /// No policy does without all the axioms of one of these.
    hopeless: Vec<Vec<Axiom>>,
}

impl SearchQueue {
    /// Asks for a policy that also does without one of this one's axioms.
    fn shun_each(&mut self, shunned: &[Axiom], policy: &Policy) {
        for axiom in policy {
            let shunned = [shunned, std::slice::from_ref(axiom)].concat();
            if !self.seen.iter().any(|other| other.len() == shunned.len() && includes(&shunned, other)) {
                self.seen.push(shunned.clone());
                self.pending.push(PendingSearch { shunned, effort: 0 });
            }
        }
    }

    /// The oldest of those with the least effort.
    fn cheapest(&mut self) -> Option<PendingSearch> {
        self.pending.retain(|search| !self.hopeless.iter().any(|other| includes(&search.shunned, other)));
        let next = (0..self.pending.len()).min_by_key(|&at| self.pending[at].effort)?;
        Some(self.pending.remove(next))
    }
}

fn has_like(axioms: &[Axiom], axiom: &Axiom) -> bool {
    axioms.iter().any(|other| other.is_like(axiom))
}

fn includes(all: &[Axiom], some: &[Axiom]) -> bool {
    some.iter().all(|axiom| has_like(all, axiom))
}

fn is_step_limit(stop: &Error) -> bool {
    stop.stop_reason() == Some(StopReason::StepLimit)
}
