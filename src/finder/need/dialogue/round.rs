//! The rounds of the dialogue: follow the solver's choices, and tell it what they run into.

use super::choices::Untaken;
use super::engine::{Descent, NeedEngine};
use super::grounding::Grounder;
use crate::base::{Error, Result};
use crate::finder::Workspace;
use crate::finder::need::chase::{ChaseBranch, DerivationId, Leaf, Valuation};
use crate::finder::need::compile::Sequent;
use crate::finder::need::cones::{MatchedIn, Pattern};
use crate::logic::{Matcher, SortId, UNBOUND};
use std::collections::BTreeSet;

/// What a check costs against a budget, in units of matching.
const CHECK_WORK: u64 = 50_000;
/// The least budget for each fact that holds before any recursion. Going through a directory is no runaway.
const FACT_WORK: u64 = 500;

pub enum SearchEnd {
    Model(Box<Leaf>),
    Nothing,
    /// Saturation outgrew its budget, in these sorts.
    Overflow(BTreeSet<SortId>),
}

enum Pause {
    Saturated,
    /// The solver has been told something new.
    Ask,
    /// As `Ask`, and the branch is dead.
    Refuted,
    Overflow,
}

impl NeedEngine {
    /// A structure that violates nothing.
    pub fn search(&mut self, work: &mut Workspace, descent: Option<&mut Descent>) -> Result<SearchEnd> {
        let found = self.converse(work, descent);
        let exhausted = work.meter.is_exhausted();
        work.meter.limit = None;
        match found {
            Err(_) if exhausted => Ok(SearchEnd::Overflow(std::mem::take(&mut self.growing))),
            other => other,
        }
    }

    /// Until there is a choice to make or something to refute, the solver could only confirm what the chase finds.
    fn has_nothing_to_ask(&self, work: &Workspace) -> bool {
        let mut sorts = work.theory.signature.sorts();
        work.options.asks_by_need
            && self.ledger.splits.is_empty()
            && sorts.all(|(_, sort)| sort.numbers.is_none())
    }

    /// Has the solver confirm what the chase found with no choice to make.
    pub fn confirm(&mut self, work: &mut Workspace) -> Result<()> {
        if let Some(root) = self.root.take() {
            self.grounder(work).send_opening(&root.structure);
            self.root = Some(root);
        }
        match work.session.check("is there a model?", &[])? {
            true => Ok(()),
            false => Err(Error::tool("the solver denies that there is a model, but one was found")),
        }
    }

    fn converse(&mut self, work: &mut Workspace, mut descent: Option<&mut Descent>) -> Result<SearchEnd> {
        if (self.compile(work)? || self.root.is_none())
            && let Some(sorts) = self.grow_root(work)?
        {
            return Ok(SearchEnd::Overflow(sorts));
        }
        if let (Some(descent), Some(root)) = (descent.as_deref_mut(), &self.root) {
            descent.target.pin(&self.program, &root.structure, &mut work.meter)?;
        }
        let mut kept: Option<ChaseBranch> = None;
        let mut may_go_unasked = descent.is_none() && self.has_nothing_to_ask(work);
        loop {
            let asks = !std::mem::take(&mut may_go_unasked);
            let (purpose, assumptions) = match descent.as_deref() {
                Some(descent) => (
                    "is there a smaller model?",
                    [&descent.guard].into_iter().chain(&descent.denied).cloned().collect(),
                ),
                None => ("is there a model outside the cones so far?", Vec::new()),
            };
            let told = (self.ledger.assertions.len(), assumptions.len());
            if asks && !work.session.check(purpose, &assumptions)? {
                return Ok(SearchEnd::Nothing);
            }
            self.selected.clear();
            if let Some(branch) = &kept
                && !self.is_still_chosen(work, branch)?
            {
                kept = None;
            }
            if kept.is_none() {
                self.forks.clear();
            }
            let Some(mut branch) = kept.take().or_else(|| self.root.clone()) else {
                return Ok(SearchEnd::Nothing);
            };
            let (elements, names): (Vec<_>, Vec<_>) = self.ledger.numbers.iter().cloned().unzip();
            branch.valuation = Valuation::new(elements.into_iter().zip(work.session.numbers(&names)?));
            match self.advance(work, &mut branch, descent.as_deref_mut(), true)? {
                Pause::Saturated => {
                    return Ok(SearchEnd::Model(Box::new(Leaf::new(&self.program, branch)?)));
                }
                Pause::Overflow => return Ok(SearchEnd::Overflow(branch.agenda.growing)),
                Pause::Ask => kept = Some(branch),
                Pause::Refuted => {}
            }
            let denied = descent.as_deref().map_or(0, |descent| descent.denied.len() + 1);
            if asks && told == (self.ledger.assertions.len(), denied) {
                return Err(Error::tool(
                    "the solver answered `sat` with values that contradict what it was told",
                ));
            }
        }
    }

    /// Brings the root up to the whole program, or gives the sorts in which it overflows.
    fn grow_root(&mut self, work: &mut Workspace) -> Result<Option<BTreeSet<SortId>>> {
        let mut root = match (self.root.take(), self.settled.take()) {
            (Some(mut root), Some(settled)) => {
                root.restore(settled);
                self.chase(work).catch_up(&mut root)?;
                root
            }
            _ => self.chase(work).start()?,
        };
        self.chase(work).settle(&mut root)?;
        self.settled = Some(root.checkpoint());
        self.budget.work = self.budget.work.max(FACT_WORK * u64::from(root.structure.facts.end()));
        self.forks.clear();
        if let Pause::Overflow = self.advance(work, &mut root, None, false)? {
            return Ok(Some(root.agenda.growing));
        }
        if !self.has_nothing_to_ask(work) || !root.agenda.splits.is_empty() {
            self.grounder(work).send_opening(&root.structure);
        }
        self.root = Some(root);
        Ok(None)
    }

    /// Saturates a branch as far as the solver's choices reach; not at all past a split, unless `may_choose`.
    fn advance(
        &mut self,
        work: &mut Workspace,
        branch: &mut ChaseBranch,
        mut descent: Option<&mut Descent>,
        may_choose: bool,
    ) -> Result<Pause> {
        let mut left = Untaken::default();
        let mut clock =
            work.meter.used.saturating_sub(CHECK_WORK + 100 * self.ledger.assertions.len() as u64);
        loop {
            // Only recursion is rationed: without it, saturation ends by itself.
            if branch.agenda.generation > 0 {
                self.deep_work += work.meter.used - clock;
                self.growing.extend(&branch.agenda.growing);
            }
            clock = work.meter.used;
            work.meter.limit = (branch.agenda.generation > 0)
                .then(|| clock + self.budget.work.saturating_sub(self.deep_work));
            self.chase(work).settle(branch)?;
            let too_large =
                self.ceilings.iter().filter(|&(&sort, &ceiling)| branch.structure.size(sort) > ceiling);
            let too_large: Vec<_> = too_large.map(|(&sort, _)| sort).collect();
            let overflows =
                branch.exceeds(&self.budget) || self.deep_work > self.budget.work || !too_large.is_empty();
            branch.agenda.growing.extend(too_large);
            if may_choose && !overflows && !branch.agenda.splits.is_empty() {
                self.take_splits(work, branch, descent.as_deref_mut(), &mut left)?;
                continue;
            }
            let known = self.ledger.splits.len();
            if let Some(derivations) = self.refute(work, branch, descent.as_deref_mut(), may_choose)? {
                self.bad_guesses += usize::from(self.ledger.splits.len() > known);
                self.sweep_forks(work, branch, &derivations)?;
                return Ok(Pause::Refuted);
            }
            if overflows {
                return Ok(Pause::Overflow);
            }
            branch.agenda.splits.extend(left.asked.drain(..));
            if !branch.agenda.splits.is_empty() {
                branch.agenda.splits.extend(left.bulk);
                return Ok(Pause::Ask);
            }
            if !left.bulk.is_empty() {
                self.take_bulk(work, branch, descent.as_deref_mut(), &mut left)?;
            } else if !self.chase(work).widen(branch)? {
                return Ok(Pause::Saturated);
            }
        }
    }

    /// If the branch can lead to no model that is wanted, tells the solver and gives the derivations of that.
    fn refute(
        &mut self,
        work: &mut Workspace,
        branch: &mut ChaseBranch,
        descent: Option<&mut Descent>,
        has_values: bool,
    ) -> Result<Option<Vec<DerivationId>>> {
        if branch.is_contradictory() {
            return Ok(Some(self.grounder(work).send_conflicts(&branch.structure)));
        }
        if !has_values {
            return Ok(None);
        }
        branch.valuation.extend(&self.program, &branch.structure);
        if !branch.valuation.violated.is_empty() {
            return Ok(Some(self.grounder(work).send_violations(branch)));
        }
        self.exclude(work, branch, descent)
    }

    /// If the branch lies in a cone or cannot map to the target, tells the solver and gives the derivations of that.
    fn exclude(
        &mut self,
        work: &mut Workspace,
        branch: &ChaseBranch,
        descent: Option<&mut Descent>,
    ) -> Result<Option<Vec<DerivationId>>> {
        let structure = &branch.structure;
        let NeedEngine { program, witnesses, ledger, cones, .. } = self;
        let mut grounder = Grounder { program, witnesses, ledger, session: &mut work.session };
        let mut excludes = |cone: &Sequent, guard: Option<&str>, meter: &mut _| -> Result<_> {
            let found = Matcher::new(&structure.facts, &cone.premise)
                .first(&mut vec![UNBOUND; cone.sorts.len()], meter)?;
            Ok(found.map(|binding| grounder.send_exclusion(cone, &binding, guard, structure)))
        };
        let temporary =
            descent.iter().flat_map(|descent| descent.cones.iter().map(|cone| (cone, Some(&*descent.guard))));
        for (cone, guard) in cones.iter().map(|cone| (cone, None)).chain(temporary).rev() {
            if let Some(derivations) = excludes(cone, guard, &mut work.meter)? {
                return Ok(Some(derivations));
            }
        }
        let Some(descent) = descent else { return Ok(None) };
        let Some(facts) = descent.target.obstruction(program, structure, &mut work.meter)? else {
            return Ok(None);
        };
        let cone = Pattern::of_facts(program, &facts, MatchedIn::Structure).forbid(program);
        let excluded = excludes(&cone, Some(&descent.guard), &mut work.meter);
        descent.cones.push(cone);
        excluded
    }
}
