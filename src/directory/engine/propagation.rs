//! Unit propagation over the instances of some requirements. An instance that is still open waits for its blockers.

use super::inspector::{Blocker, Inspector};
use super::records::Nature;
use super::requirement::DataRequirement;
use super::route::Route;
use crate::logic::{FactId, SymbolId, Tuple};
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::hash::BuildHasher;
use std::ops::ControlFlow;

/// A requirement's number, and the values of its variables.
struct OpenInstance {
    requirement: u32,
    values: Tuple,
}

pub(in crate::directory) struct Propagator<'a> {
    pub inspector: Inspector<'a>,
    pub requirements: Vec<DataRequirement>,
    pub routes: Vec<Route>,
    /// For each cell, the requirement that filled it.
    pub causes: Vec<u32>,
    /// For each requirement, how many cells its route's sources had when it was last taken.
    sources_seen: Vec<Option<u32>>,
    waiting: Waitlist,
    /// The first cell whose instances have not been woken.
    unread: FactId,
}

#[derive(Default)]
struct Waitlist {
    instances: Vec<OpenInstance>,
    /// By a digest of the cell. An instance too many only costs a second look.
    by_cell: FxHashMap<u64, SmallVec<[u32; 2]>>,
    entered: FxHashSet<(u64, u32)>,
}

fn digest(symbol: SymbolId, arguments: &[u32]) -> u64 {
    FxBuildHasher.hash_one((symbol, arguments))
}

impl Waitlist {
    fn enter(&mut self, instance: u32, blockers: &[Blocker]) {
        for blocker in blockers {
            let cell = digest(blocker.symbol, &blocker.arguments);
            if self.entered.insert((cell, instance)) {
                self.by_cell.entry(cell).or_default().push(instance);
            }
        }
    }
}

impl<'a> Propagator<'a> {
    pub fn new(mut inspector: Inspector<'a>, requirements: Vec<DataRequirement>) -> Self {
        let mut routes = Vec::new();
        for requirement in &requirements {
            // The cells with one value are the exceptions to a predicate that has the other by default.
            let defined = requirement
                .only_at
                .map(|(predicate, value)| (predicate.0 as usize, Nature::Open((!value).into())));
            defined.into_iter().for_each(|(predicate, nature)| inspector.records.natures[predicate] = nature);
            routes.push(inspector.route(&requirement.variables, requirement.failure(), false));
            defined
                .into_iter()
                .for_each(|(predicate, _)| inspector.records.natures[predicate] = Nature::Defined);
        }
        let unread = inspector.records.cells.end();
        let causes = vec![u32::MAX; unread as usize];
        let sources_seen = vec![None; requirements.len()];
        Propagator {
            inspector,
            requirements,
            routes,
            causes,
            sources_seen,
            waiting: Waitlist::default(),
            unread,
        }
    }

    pub fn open_count(&self) -> usize {
        self.waiting.instances.len()
    }

    /// Has each route taken again, even if its sources have gained nothing.
    pub fn start_again(&mut self) {
        self.sources_seen.fill(None);
        self.waiting = Waitlist::default();
    }

    /// Takes a requirement's route, if it has not been taken since its sources last grew, and says whether it did.
    pub fn sweep(&mut self, number: usize) -> bool {
        let Propagator { inspector, requirements, routes, causes, waiting, .. } = self;
        let requirement = &requirements[number];
        let sources = routes[number].sources.iter().map(|&source| inspector.records.row_count(source)).sum();
        if self.sources_seen[number].replace(sources) == Some(sources) {
            return false;
        }
        _ = inspector.travel(&routes[number], &mut |inspector| {
            inspector.blockers.clear();
            if inspector.enforce_one(&requirement.disjuncts).is_none() && !inspector.blockers.is_empty() {
                waiting.enter(waiting.instances.len() as u32, &inspector.blockers);
                let values =
                    requirement.variables.iter().map(|&variable| inspector.assigned(variable)).collect();
                waiting.instances.push(OpenInstance { requirement: number as u32, values });
            }
            ControlFlow::Continue(())
        });
        causes.resize(inspector.records.cells.end() as usize, number as u32);
        self.wake(false);
        true
    }

    /// Whether an open instance holds now. The inspector has its blockers.
    pub fn revisit(&mut self, instance: usize) -> Option<bool> {
        let OpenInstance { requirement: number, values } = &self.waiting.instances[instance];
        let requirement = &self.requirements[*number as usize];
        for (&variable, &value) in requirement.variables.iter().zip(values) {
            self.inspector.assign(variable, value);
        }
        self.inspector.blockers.clear();
        let answer = self.inspector.enforce_one(&requirement.disjuncts);
        self.causes.resize(self.inspector.records.cells.end() as usize, *number);
        if answer.is_none() {
            self.waiting.enter(instance as u32, &self.inspector.blockers);
        }
        answer
    }

    /// Revisits the instances that wait for the new cells. Says whether none failed.
    fn wake(&mut self, stops_at_failure: bool) -> bool {
        let mut is_sound = true;
        while self.unread < self.inspector.records.cells.end() {
            let cells = &self.inspector.records.cells;
            let row = cells.tuple(self.unread);
            let cell = digest(SymbolId(cells.relation(self.unread)), &row[..row.len() - 1]);
            self.unread += 1;
            for instance in self.waiting.by_cell.get(&cell).cloned().unwrap_or_default() {
                is_sound &= self.revisit(instance as usize) != Some(false);
                if stops_at_failure && !is_sound {
                    return false;
                }
            }
        }
        is_sound
    }

    /// Fills a cell by choice, unless an open instance then fails.
    pub fn try_cell(&mut self, symbol: SymbolId, arguments: &[u32], value: u32) -> bool {
        self.wake(false);
        let mark = self.inspector.records.mark();
        self.inspector.records.set(symbol, arguments, value);
        if self.wake(true) {
            return true;
        }
        self.unread = mark.cells;
        self.inspector.records.roll_back(mark);
        false
    }
}
