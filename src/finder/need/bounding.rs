//! Runs the engine with no bounds while that works, and within bounds where it does not.

use super::chase::{Branch, Budget, Leaf};
use super::compile::Sequent;
use super::cones::{Pattern, avoid};
use super::dialogue::{Engine, Found};
use super::minimize::{differentiated, i_minimize};
use super::whole::{Answer, Whole};
use crate::base::{Error, Result};
use crate::finder::growth::Growth;
use crate::finder::{Bounds, Minimality, Reach, Runaway, Search, Solution, Workspace};
use crate::logic::{Model, SortId};
use std::collections::BTreeSet;

/// Unbounded saturation is tried again, harder, after this many sizes without a model.
const SIZES_PER_EFFORT: u32 = 4;
const MAX_EFFORT: u32 = 3;

#[derive(Default)]
pub(in crate::finder) struct Need {
    /// The short cut, from the first search until it declines.
    whole: Option<Whole>,
    has_begun: bool,
    engine: Option<Engine>,
    /// Each of the user's bounds is imposed only once a model outgrows it.
    imposed: BTreeSet<SortId>,
    /// The sorts that are bounded because saturation would not end in them.
    runaway: BTreeSet<SortId>,
    growth: Option<Growth>,
    effort: u32,
    sizes_tried: u32,
    avoided: Vec<Model>,
    /// With its cone, if the engine found it.
    last: Option<(Model, Option<Sequent>)>,
    /// The last model's branch, if it is partial.
    unfinished: Option<Branch>,
}

/// Whether a first effort shows that the theory has no model within some bounds.
pub(in crate::finder) fn is_refuted(work: &mut Workspace, bounds: &Bounds) -> Result<bool> {
    let found = Engine::open(work, bounds, false, Budget::of_effort(0))?.search(work, None)?;
    work.close_scope();
    Ok(matches!(found, Found::Nothing))
}

/// Whether only numbers kept growing.
fn is_counting(work: &Workspace, growing: &BTreeSet<SortId>) -> bool {
    let is_numeric = |&sort: &SortId| work.theory.signature.is_numeric(sort);
    work.options.runaway == Runaway::Bound && !growing.is_empty() && growing.iter().all(is_numeric)
}

impl Search for Need {
    fn next(&mut self, work: &mut Workspace) -> Result<Option<Solution>> {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.whole = Whole::open(work)?;
        }
        if let Some(whole) = &mut self.whole {
            match whole.next(work, self.last.is_none())? {
                Answer::Model(solution, bounded) => {
                    if !bounded.is_empty() {
                        self.confine(work, bounded)?;
                    }
                    self.last = Some((solution.model.clone(), None));
                    return Ok(Some(*solution));
                }
                Answer::Nothing => return Ok(None),
                // What the solver has been told stays true, and can stay.
                Answer::Declined => self.whole = None,
            }
        }
        loop {
            let mut engine = match self.engine.take() {
                Some(engine) => engine,
                None => self.open(work)?,
            };
            engine.deep_work = 0;
            let found = match engine.search(work, None)? {
                Found::Model(leaf) if work.options.minimality != Minimality::None => {
                    engine.a_minimize(work, leaf)?
                }
                other => other,
            };
            match found {
                Found::Model(leaf) => {
                    let candidate = i_minimize(work, &engine, &leaf)?;
                    let outgrown =
                        work.bounds.iter().filter(|&(&sort, &bound)| candidate.model.size(sort) > bound);
                    let outgrown: Vec<_> = outgrown.map(|(&sort, _)| sort).collect();
                    if outgrown.is_empty() {
                        self.last = Some((
                            candidate.model.clone(),
                            Some(avoid(&engine.program, &leaf.structure, &mut work.meter)?),
                        ));
                        self.unfinished = leaf.unfinished;
                        self.engine = Some(engine);
                        return Ok(Some(candidate));
                    }
                    self.imposed.extend(outgrown);
                }
                Found::Nothing if self.runaway.is_empty() || !self.avoided.is_empty() => {
                    self.engine = Some(engine);
                    return Ok(None);
                }
                Found::Nothing => self.grow(work)?,
                Found::Overflow(sorts) if is_counting(work, &sorts) && self.effort < MAX_EFFORT => {
                    self.effort += 1
                }
                Found::Overflow(sorts) if is_counting(work, &sorts) => {
                    return Err(Error::limit(
                        "the theory keeps making new numbers, and numbers cannot be bounded",
                    ));
                }
                Found::Overflow(sorts) if work.options.runaway != Runaway::Bound => {
                    self.confine(work, sorts)?;
                    return Ok(None);
                }
                Found::Overflow(mut sorts) if self.imposed.len() < work.bounds.len() => {
                    sorts.retain(|sort| work.bounds.contains_key(sort) && !self.imposed.contains(sort));
                    self.imposed.extend(if sorts.is_empty() {
                        work.bounds.keys().copied().collect()
                    } else {
                        sorts
                    });
                }
                Found::Overflow(sorts) => self.confine(work, sorts)?,
            }
            work.close_scope();
        }
    }

    fn confirm(&mut self, work: &mut Workspace) -> Result<()> {
        let engine = self.engine.as_mut().filter(|_| self.last.is_some() || !self.avoided.is_empty());
        engine.map_or(Ok(()), |engine| engine.confirm(work))
    }

    fn avoid_last(&mut self) {
        if let Some((model, cone)) = self.last.take() {
            self.avoided.push(model);
            self.engine.iter_mut().zip(cone).for_each(|(engine, cone)| engine.cones.push(cone));
        }
    }

    fn complete_last(&mut self, work: &mut Workspace) -> Result<Option<Model>> {
        let (Some(branch), Some(engine)) = (self.unfinished.take(), &mut self.engine) else {
            return Ok(None);
        };
        let Some(whole) = engine.chase(work).stand_in(branch)? else { return Ok(None) };
        let leaf = Leaf::new(&engine.program, whole)?;
        i_minimize(work, engine, &leaf).map(|solution| Some(solution.model))
    }

    fn reach(&self, work: &Workspace) -> Reach {
        let mut bounds = work.bounds.clone();
        bounds.extend(self.slots(work));
        Reach { bounds, covers_every_size: self.slots(work).is_empty(), fell_back: !self.runaway.is_empty() }
    }
}

impl Need {
    fn slots(&self, work: &Workspace) -> Bounds {
        let size = self.growth.as_ref().map_or(1, Growth::size);
        let at_least = |sort| self.avoided.iter().fold(size, |size, model| size.max(model.size(sort)));
        let imposed = work
            .bounds
            .iter()
            .filter(|(sort, _)| self.imposed.contains(sort))
            .map(|(&sort, &bound)| (sort, bound));
        self.runaway.iter().map(|&sort| (sort, at_least(sort))).chain(imposed).collect()
    }

    fn open(&self, work: &mut Workspace) -> Result<Engine> {
        let slots = self.slots(work);
        log::debug!("saturating within {}, effort {}", work.describe(&slots), self.effort);
        let injective = work.options.minimality == Minimality::I;
        let cut = if let Runaway::Cut(generations) = work.options.runaway { Some(generations) } else { None };
        let mut engine =
            Engine::open(work, &slots, injective, Budget { cut, ..Budget::of_effort(self.effort) })?;
        // Merges and cores can shrink a structure to fit the user's bounds, but seldom one that is far past them.
        let unimposed = work.bounds.iter().filter(|(sort, _)| !self.imposed.contains(sort));
        engine.ceilings =
            unimposed.map(|(&sort, &bound)| (sort, if injective { bound } else { 2 * bound })).collect();
        for model in &self.avoided {
            let model = if injective { &differentiated(model) } else { model };
            engine
                .cones
                .push(Pattern::of_model(&engine.program, model, &mut work.meter)?.forbid(&engine.program));
        }
        Ok(engine)
    }

    fn confine(&mut self, work: &Workspace, mut sorts: BTreeSet<SortId>) -> Result<()> {
        let slots = self.slots(work);
        sorts.retain(|sort| !slots.contains_key(sort) && !work.theory.signature.is_numeric(*sort));
        if sorts.is_empty() {
            sorts.extend(work.theory.signature.declared_sorts().filter(|sort| !slots.contains_key(sort)));
        }
        if sorts.is_empty() {
            return Err(Error::limit("saturation did not end, even with every sort bounded"));
        }
        self.runaway.extend(sorts);
        self.growth.get_or_insert_with(|| Growth::new(work));
        Ok(())
    }

    fn grow(&mut self, work: &Workspace) -> Result<()> {
        let tried = self.slots(work);
        self.growth.as_mut().map_or(Ok(()), |growth| growth.step(work, &tried))?;
        self.sizes_tried += 1;
        if self.sizes_tried.is_multiple_of(SIZES_PER_EFFORT) && self.effort < MAX_EFFORT {
            self.effort += 1;
            self.runaway.clear();
        }
        Ok(())
    }
}
