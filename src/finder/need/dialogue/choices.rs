//! Which case a split takes. The solver decides if it knows the split. Razor guesses at a wide split and at the
//! bulk of a directory, and the solver hears of a guess once a refutation rests on it.

use super::engine::{Descent, Fork, NeedEngine};
use crate::base::Result;
use crate::finder::Workspace;
use crate::finder::need::chase::{ChaseBranch, InstanceId, Trigger};
use crate::finder::text::negation;
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

/// What a split sent to the solver costs against a budget, in units of matching.
const SPLIT_WORK: u64 = 2_000;
/// After so many bad guesses the splits are a puzzle rather than data, and the solver gets them all.
const MAX_BAD_GUESSES: usize = 32;
/// A sequent with no more open splits than this is not part of the bulk.
const RARE: usize = 8;

/// The open splits that a branch has not taken.
#[derive(Default)]
pub(super) struct Untaken {
    /// They wait for the next check.
    pub asked: Vec<Trigger>,
    /// They wait until no other split is open, which settles many of them.
    pub bulk: Vec<Trigger>,
}

impl NeedEngine {
    pub(super) fn take_splits(
        &mut self,
        work: &mut Workspace,
        branch: &mut ChaseBranch,
        mut descent: Option<&mut Descent>,
        left: &mut Untaken,
    ) -> Result<()> {
        let mut batch = Vec::new();
        let mut unknown = FxHashMap::<u32, usize>::default();
        for mut trigger in std::mem::take(&mut branch.agenda.splits) {
            if self.chase(work).is_open(branch, &mut trigger)? {
                let instance = self.chase(work).instance(&trigger);
                *unknown.entry(trigger.sequent).or_default() +=
                    usize::from(!self.ledger.splits.contains_key(&instance));
                batch.push((instance, trigger));
            }
        }
        let most = self.program.thresholds.bulk;
        if unknown.values().sum::<usize>() > most && self.bad_guesses < MAX_BAD_GUESSES {
            let rare: usize = unknown.values().filter(|&&count| count <= RARE).sum();
            let is_bulk = |(instance, trigger): &mut (InstanceId, Trigger)| {
                let is_rare =
                    unknown[&trigger.sequent] <= RARE && (rare <= most || self.sequent(*instance).is_wide);
                !is_rare && !self.ledger.splits.contains_key(instance)
            };
            left.bulk.extend(batch.extract_if(.., is_bulk).map(|(_, trigger)| trigger));
        }
        // Saying which member of a directory something is settles its other splits.
        batch.sort_by_key(|&(instance, _)| !self.sequent(instance).is_wide);
        self.read_choices(work, batch.iter().map(|(instance, _)| *instance))?;
        for (instance, trigger) in batch {
            let may_guess = self.sequent(instance).is_wide && self.bad_guesses < MAX_BAD_GUESSES;
            left.asked.extend(self.take(work, branch, trigger, may_guess, descent.as_deref_mut())?);
        }
        Ok(())
    }

    pub(super) fn take_bulk(
        &mut self,
        work: &mut Workspace,
        branch: &mut ChaseBranch,
        mut descent: Option<&mut Descent>,
        left: &mut Untaken,
    ) -> Result<()> {
        for trigger in std::mem::take(&mut left.bulk) {
            left.asked.extend(self.take(work, branch, trigger, true, descent.as_deref_mut())?);
        }
        Ok(())
    }

    /// Takes a case, or gives the trigger back if the solver has yet to choose.
    fn take(
        &mut self,
        work: &mut Workspace,
        branch: &mut ChaseBranch,
        mut trigger: Trigger,
        may_guess: bool,
        descent: Option<&mut Descent>,
    ) -> Result<Option<Trigger>> {
        if !self.chase(work).is_open(branch, &mut trigger)? {
            return Ok(None);
        }
        let instance = self.chase(work).instance(&trigger);
        self.read_choices(work, [instance])?;
        let is_guess = may_guess && !self.ledger.splits.contains_key(&instance);
        let width = self.sequent(instance).disjuncts.len() as u32;
        let is_wide = self.sequent(instance).is_wide;
        let mut cases = if is_guess {
            (0..width).collect()
        } else {
            self.selected.get(&instance).cloned().unwrap_or_default()
        };
        let mut denial = None;
        if let Some(Descent { target, denied, .. }) = descent {
            let possible =
                target.possible_cases(instance, &self.program, &self.witnesses, &mut work.meter)?;
            cases.retain(|&case| possible[case as usize]);
            denial = (cases.is_empty() || !is_guess && !is_wide).then_some((possible, denied));
        }
        if cases.is_empty() {
            self.grounder(work).send_split(instance, &trigger.binding, &branch.structure);
            work.meter.spend(SPLIT_WORK)?;
        }
        if let Some((possible, denied)) = denial {
            self.grounder(work).refine(instance, |case| possible[case as usize]);
            let blocks = self.ledger.splits[&instance].blocks.iter();
            let impossible = blocks.filter(|block| !possible[block.cases[0] as usize]);
            denied.extend(impossible.map(|block| negation(&self.ledger.selector(instance, block.name))));
        }
        let case = match cases[..] {
            [] => return Ok(Some(trigger)),
            [_, _, ..] if is_guess || is_wide => self.guess(work, branch, &trigger, &cases)?,
            [first, ..] => first,
        };
        if is_wide {
            self.forks.push(Fork { before: branch.structure.mark(), trigger: trigger.clone() });
        }
        self.chase(work).fire(branch, trigger, case)?;
        self.chase(work).propagate(branch)?;
        Ok(None)
    }

    /// The first case that is not at once contradictory. Under a focus, one that adds the fewest facts that count.
    fn guess(
        &mut self,
        work: &mut Workspace,
        branch: &mut ChaseBranch,
        trigger: &Trigger,
        cases: &[u32],
    ) -> Result<u32> {
        let is_choosy = self.program.is_focused && !self.program.sequents[trigger.sequent as usize].is_wide;
        let mut best = (usize::MAX, cases[0]);
        branch.valuation.extend(&self.program, &branch.structure);
        for &case in cases {
            let cost = self.try_case(work, branch, trigger, case, |engine, branch, before| {
                let program = &engine.program;
                let structure = &branch.structure;
                let fails = |fact| branch.valuation.refutes(program, structure, fact);
                let added = (before.facts..structure.facts.end()).map(|fact| structure.facts.relation(fact));
                let cost = added.filter(|&relation| is_choosy && program.counts(relation)).count();
                if structure.conflicts.len() > before.conflicts
                    || (before.facts..structure.facts.end()).any(fails)
                {
                    usize::MAX
                } else {
                    cost
                }
            })?;
            best = best.min((cost, case));
            if cost == 0 {
                break;
            }
        }
        Ok(best.1)
    }

    /// Whether the solver's latest model allows every case that the branch has taken.
    pub(super) fn is_still_chosen(&mut self, work: &mut Workspace, branch: &ChaseBranch) -> Result<bool> {
        self.read_choices(work, branch.structure.choices().map(|choice| choice.0))?;
        let mut choices = branch.structure.choices();
        Ok(choices
            .all(|(instance, case)| self.selected.get(&instance).is_none_or(|cases| cases.contains(&case))))
    }

    /// Reads, in one `get-value`, the cases allowed at those of the splits that the last check knew.
    fn read_choices(
        &mut self,
        work: &mut Workspace,
        instances: impl IntoIterator<Item = InstanceId>,
    ) -> Result<()> {
        let splits = &self.ledger.splits;
        let was_known =
            |id: &InstanceId| splits.get(id).is_some_and(|split| split.told < work.session.checks());
        let unread: BTreeSet<_> =
            instances.into_iter().filter(|id| was_known(id) && !self.selected.contains_key(id)).collect();
        let blocks =
            unread.iter().flat_map(|id| splits[id].blocks.iter().map(move |block| (*id, block.name)));
        let selectors: Vec<_> = blocks.map(|(id, name)| self.ledger.selector(id, name)).collect();
        let mut truths = work.session.truths(&selectors)?.into_iter();
        for id in unread {
            let chosen = splits[&id].blocks.iter().filter(|_| truths.next() == Some(true));
            self.selected.insert(id, chosen.flat_map(|block| block.cases.iter().copied()).collect());
        }
        Ok(())
    }
}
