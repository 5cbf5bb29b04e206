//! Runs the engine with no bounds while that works, and within bounds where it does not.

use super::chase::{Budget, ChaseBranch, Leaf};
use super::compile::Sequent;
use super::cones::{Pattern, avoid};
use super::dialogue::{NeedEngine, SearchEnd};
use super::minimize::{differentiated, i_minimize};
use super::whole::{Whole, WholeAnswer};
use crate::base::{Error, Result};
use crate::finder::growth::SizeSearch;
use crate::finder::{Bounds, Minimality, ModelSearch, Reach, Runaway, Solution, Workspace};
use crate::logic::{Model, SortId};
use std::collections::BTreeSet;

/// Unbounded saturation is tried again, harder, after this many sizes without a model.
const SIZES_PER_EFFORT: u32 = 4;
const MAX_EFFORT: u32 = 3;

#[derive(Default)]
pub(in crate::finder) struct NeedSearch {
    /// The short cut, from the first search until it declines.
    whole: Option<Whole>,
    has_begun: bool,
    engine: Option<NeedEngine>,
    /// Each of the user's bounds is imposed only once a model outgrows it.
    imposed: BTreeSet<SortId>,
    /// The sorts that are bounded because saturation would not end in them.
    runaway: BTreeSet<SortId>,
    growth: Option<SizeSearch>,
    effort: u32,
    sizes_tried: u32,
    avoided: Vec<Model>,
    last: Option<LastModel>,
    /// The last model's branch, if it is partial.
    unfinished: Option<ChaseBranch>,
}

/// The model that `next` gave last.
struct LastModel {
    model: Model,
    /// If the engine found it.
    cone: Option<Sequent>,
}

/// Whether a first effort shows that the theory has no model within some bounds.
pub(in crate::finder) fn is_refuted(work: &mut Workspace, bounds: &Bounds) -> Result<bool> {
    let found = NeedEngine::open(work, bounds, false, Budget::of_effort(0))?.search(work, None)?;
    work.close_scope();
    Ok(matches!(found, SearchEnd::Nothing))
}

/// How one way to look for the next model ends.
enum Attempted {
    /// With that model, or with none left.
    Settled(Option<Box<Solution>>),
    /// Another way is due, or the same with other bounds or a larger budget.
    TryAgain,
}

impl ModelSearch for NeedSearch {
    fn next(&mut self, work: &mut Workspace) -> Result<Option<Solution>> {
        if let Attempted::Settled(answer) = self.ask_whole(work)? {
            return Ok(answer.map(|solution| *solution));
        }
        loop {
            match self.ask_engine(work)? {
                Attempted::Settled(answer) => return Ok(answer.map(|solution| *solution)),
                Attempted::TryAgain => work.close_scope(),
            }
        }
    }

    fn confirm(&mut self, work: &mut Workspace) -> Result<()> {
        let engine = self.engine.as_mut().filter(|_| self.last.is_some() || !self.avoided.is_empty());
        engine.map_or(Ok(()), |engine| engine.confirm(work))
    }

    fn avoid_last(&mut self) {
        if let Some(LastModel { model, cone }) = self.last.take() {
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

impl NeedSearch {
    /// A large theory with no quantifiers goes to the solver whole, for as long as that serves.
    fn ask_whole(&mut self, work: &mut Workspace) -> Result<Attempted> {
        if !std::mem::replace(&mut self.has_begun, true) {
            self.whole = Whole::open(work)?;
        }
        let Some(whole) = &mut self.whole else { return Ok(Attempted::TryAgain) };
        match whole.next(work, self.last.is_none())? {
            WholeAnswer::Model(solution, bounded) => {
                if !bounded.is_empty() {
                    self.confine(work, bounded)?;
                }
                self.last = Some(LastModel { model: solution.model.clone(), cone: None });
                Ok(Attempted::Settled(Some(solution)))
            }
            WholeAnswer::Nothing => Ok(Attempted::Settled(None)),
            // What the solver has been told stays true, and can stay.
            WholeAnswer::Declined => {
                self.whole = None;
                Ok(Attempted::TryAgain)
            }
        }
    }

    /// Searches within the present bounds. The engine is kept only while those stay as they are.
    fn ask_engine(&mut self, work: &mut Workspace) -> Result<Attempted> {
        let mut engine = match self.engine.take() {
            Some(engine) => engine,
            None => self.open(work)?,
        };
        engine.deep_work = 0;
        let found = match engine.search(work, None)? {
            SearchEnd::Model(leaf) if work.options.minimality != Minimality::None => {
                engine.a_minimize(work, leaf)?
            }
            other => other,
        };
        match found {
            SearchEnd::Model(leaf) => self.on_model(work, engine, *leaf),
            SearchEnd::Nothing => self.on_no_model(work, engine),
            SearchEnd::Overflow(growing) => self.on_overflow(work, growing),
        }
    }

    /// A model counts if it is within the user's bounds. Those that it outgrows are imposed from now on.
    fn on_model(&mut self, work: &mut Workspace, engine: NeedEngine, leaf: Leaf) -> Result<Attempted> {
        let solution = i_minimize(work, &engine, &leaf)?;
        let mut outgrown = work.bounds.clone();
        outgrown.retain(|&sort, bound| solution.model.size(sort) > *bound);
        if !outgrown.is_empty() {
            self.imposed.extend(outgrown.keys());
            return Ok(Attempted::TryAgain);
        }
        let cone = avoid(&engine.program, &leaf.structure, &mut work.meter)?;
        self.last = Some(LastModel { model: solution.model.clone(), cone: Some(cone) });
        self.unfinished = leaf.unfinished;
        self.engine = Some(engine);
        Ok(Attempted::Settled(Some(Box::new(solution))))
    }

    /// Bounds that Razor chose itself are raised until they have a first model.
    fn on_no_model(&mut self, work: &Workspace, engine: NeedEngine) -> Result<Attempted> {
        let has_own_bounds = !self.runaway.is_empty();
        if has_own_bounds && self.avoided.is_empty() {
            self.grow(work)?;
            return Ok(Attempted::TryAgain);
        }
        self.engine = Some(engine);
        Ok(Attempted::Settled(None))
    }

    /// Saturation did not end, because it kept making elements of some sorts.
    fn on_overflow(&mut self, work: &Workspace, growing: BTreeSet<SortId>) -> Result<Attempted> {
        if work.options.runaway != Runaway::Bound {
            // The caller has other ways to go on. The search's reach tells it that this one fell back.
            self.confine(work, growing)?;
            return Ok(Attempted::Settled(None));
        }
        let is_counting =
            !growing.is_empty() && growing.iter().all(|&sort| work.theory.signature.is_numeric(sort));
        let unimposed: BTreeSet<SortId> =
            work.bounds.keys().copied().filter(|sort| !self.imposed.contains(sort)).collect();
        if is_counting && self.effort == MAX_EFFORT {
            return Err(Error::limit("the theory keeps making new numbers, and numbers cannot be bounded"));
        } else if is_counting {
            self.effort += 1;
        } else if unimposed.is_empty() {
            self.confine(work, growing)?;
        } else if unimposed.is_disjoint(&growing) {
            self.imposed.extend(unimposed);
        } else {
            self.imposed.extend(unimposed.intersection(&growing));
        }
        Ok(Attempted::TryAgain)
    }

    fn slots(&self, work: &Workspace) -> Bounds {
        let size = self.growth.as_ref().map_or(1, SizeSearch::size);
        let at_least = |sort| self.avoided.iter().fold(size, |size, model| size.max(model.size(sort)));
        let imposed = work
            .bounds
            .iter()
            .filter(|(sort, _)| self.imposed.contains(sort))
            .map(|(&sort, &bound)| (sort, bound));
        self.runaway.iter().map(|&sort| (sort, at_least(sort))).chain(imposed).collect()
    }

    fn open(&self, work: &mut Workspace) -> Result<NeedEngine> {
        let slots = self.slots(work);
        log::debug!("saturating within {}, effort {}", work.describe(&slots), self.effort);
        let injective = work.options.minimality == Minimality::I;
        let cut = if let Runaway::Cut(generations) = work.options.runaway { Some(generations) } else { None };
        let mut engine =
            NeedEngine::open(work, &slots, injective, Budget { cut, ..Budget::of_effort(self.effort) })?;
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
        self.growth.get_or_insert_with(|| SizeSearch::new(work));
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
