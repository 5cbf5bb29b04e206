//! Turns a structure whose recursion was cut off into a finite model, by reusing elements as witnesses.
//! The search is local and best-effort: it shows that a model exists, never that none does.

use super::branch::{ChaseBranch, Trigger};
use super::saturation::Chase;
use crate::base::Result;

/// How many of a sort's newest elements are tried as a witness. The newest are those that nothing else is about.
const CANDIDATES: usize = 6;
const MAX_TRIES: usize = 2_000;

impl Chase<'_> {
    pub fn stand_in(&mut self, branch: ChaseBranch) -> Result<Option<ChaseBranch>> {
        self.stand_in_within(branch, &mut { MAX_TRIES })
    }

    fn stand_in_within(&mut self, mut branch: ChaseBranch, tries: &mut usize) -> Result<Option<ChaseBranch>> {
        let (trigger, is_held) = loop {
            self.settle(&mut branch)?;
            branch.valuation.extend(self.program, &branch.structure);
            if branch.is_contradictory()
                || !branch.valuation.violated.is_empty()
                || branch.exceeds(&self.budget)
            {
                return Ok(None);
            }
            if let Some(mut trigger) = branch.agenda.splits.pop_front() {
                if self.is_open(&branch, &mut trigger)? {
                    break (trigger, false);
                }
            } else if !self.widen(&mut branch)? {
                let Some(trigger) = branch.agenda.held.first() else { return Ok(Some(branch)) };
                break (trigger.clone(), true);
            }
        };
        let sequent = &self.program.sequents[trigger.sequent as usize];
        for rank in 0..if is_held { CANDIDATES } else { 1 } {
            for (case, disjunct) in
                (0..).zip(&sequent.disjuncts).filter(|(_, case)| rank == 0 || !case.witnesses.is_empty())
            {
                let Some(left) = tries.checked_sub(1) else { return Ok(None) };
                *tries = left;
                let mut next = branch.clone();
                if is_held {
                    let facts = &branch.structure.facts;
                    let mut binding = trigger.binding.clone();
                    let reused = disjunct.witnesses.iter().all(|&var| {
                        let mut newest =
                            facts.walk(facts.chain(sequent.sorts[var as usize].domain(), None), None);
                        newest.nth(rank).map(|fact| binding[var as usize] = facts.tuple(fact)[0]).is_some()
                    });
                    if !reused {
                        continue;
                    }
                    self.conclude(&mut next, Trigger { binding, ..trigger }, case, None);
                } else {
                    self.fire(&mut next, trigger.clone(), case)?;
                }
                if let Some(model) = self.stand_in_within(next, tries)? {
                    return Ok(Some(model));
                }
            }
        }
        Ok(None)
    }
}
