//! The built-in analyzer: a breadth-first search that solves one authentication test at each step.

use super::record::{BranchEnding, RecordedBranch, TreeRecorder};
use super::step::{ChildBranch, Children, Expansion, Stepper};
use crate::base::{Control, Result};
use crate::protocol::{Choice, Homomorphism, Image, Skeleton, Substitution};
use crate::shapes::branches::branch::Branch;
use crate::shapes::branches::compare::Seen;
use crate::shapes::branches::draft::Draft;
use crate::shapes::cohort::extraction;
use crate::shapes::{Analyzer, Outcome, Request, Stop};
use rayon::prelude::*;
use std::cmp::Reverse;
use std::collections::VecDeque;
use std::sync::Arc;

/// Branches are expanded in batches of a fixed size and merged in order, so threads never change the answer.
const BATCH: usize = 64;

/// Going backwards ends soon or not at all.
const MOST_BACKWARD_STEPS: usize = 1_000;
/// For so many steps, a search for any one execution follows its likeliest branch down.
const MOST_DIVING_STEPS: usize = 200;
const MOST_KEPT_ASIDE: usize = 32;
const MOST_OPEN_AFTER_INTERRUPTION: usize = 200;

/// Razor's own search for shapes. It needs no other program.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Builtin;

impl Analyzer for Builtin {
    fn analyze(&self, request: &Request) -> Result<Outcome> {
        let (view, forced) = request.inherited_view();
        let stepper = Stepper::new(request, &view, &forced);
        let mut search = ShapeSearch::begin(&stepper, &view, TreeRecorder::default());
        if request.depth_limit.is_none() && extraction::suits(&view.protocol) {
            search.run_until(&stepper, |search| search.largest_escape >= request.growing_escape);
            if !search.queue.is_empty() {
                let step_limit = MOST_BACKWARD_STEPS.min(request.step_limit - search.steps);
                let request = Request { step_limit, stop_at_first_limit: true, ..request.clone() };
                let stepper = Stepper::new(&request, &view, &forced).backwards();
                let outcome =
                    ShapeSearch::begin(&stepper, &view, TreeRecorder::default()).finish(&stepper, &view);
                log::debug!("the backward search took {} steps: {}", outcome.steps, outcome.stop);
                if outcome.is_complete() {
                    return Ok(Outcome { steps: search.steps + outcome.steps, ..outcome });
                }
            }
        }
        Ok(search.finish(&stepper, &view))
    }
}

/// The tree of the forward search, as far as the stepper's limits allow.
pub(in crate::shapes) fn recorded(stepper: &Stepper, view: &Skeleton) -> Vec<RecordedBranch> {
    let mut search = ShapeSearch::begin(stepper, view, TreeRecorder::keeping());
    search.run(stepper);
    search.recorder.into_visits()
}

/// A branch in the queue.
struct Pending {
    branch: Arc<Branch>,
    depth: usize,
    /// Its place in the record.
    number: usize,
}

#[derive(Default)]
struct ShapeSearch {
    queue: VecDeque<Pending>,
    seen: Seen,
    shapes: Vec<Arc<Branch>>,
    open: Vec<(Arc<Branch>, Stop)>,
    /// The coincidences set aside for each choice, while they are few and each is a skeleton.
    aside: Vec<(Choice, Option<Vec<Branch>>)>,
    steps: usize,
    /// The shapes already cover every execution, and the search now lists their special cases.
    collapsing: bool,
    /// The point of view has cases that its first branches do not cover.
    is_partial: bool,
    /// One shape was all that was wanted, and it is among the shapes.
    has_sought_shape: bool,
    /// Among the tests of secret atoms so far.
    largest_escape: usize,
    recorder: TreeRecorder,
}

/// A thread outside the pool waits while the pool works for it, and one of the pool's threads may be waiting for it
/// in turn. That leaves no thread on one core, and just one on two.
fn has_spare_threads() -> bool {
    let is_in_pool = rayon::current_thread_index().is_some();
    rayon::current_num_threads() > if is_in_pool { 1 } else { 2 }
}

impl ShapeSearch {
    fn begin(stepper: &Stepper, view: &Skeleton, mut recorder: TreeRecorder) -> ShapeSearch {
        let start = stepper.first_children(view);
        if recorder.is_keeping() && start.searched.len() != 1 {
            let root = recorder.add(&Arc::new(Branch::of_view(view)), 0);
            recorder.end(root, BranchEnding::Settled(recorder.upcoming(start.searched.len())));
        }
        let mut search = ShapeSearch { is_partial: start.is_partial, recorder, ..ShapeSearch::default() };
        search.enqueue(start, None, 0);
        search
    }

    fn finish(mut self, stepper: &Stepper, view: &Skeleton) -> Outcome {
        let request = stepper.request;
        let is_partial = self.is_partial;
        self.run(stepper);
        if request.collapse && self.open.is_empty() && !is_partial {
            self.collapse(stepper, view);
        }
        let is_cut = request.control.check().is_err() && self.open.len() > MOST_OPEN_AFTER_INTERRUPTION;
        let mut outcome = self.outcome(&request.control, is_cut);
        // The point of view stands for whatever is not listed.
        if is_partial || is_cut {
            outcome.open.push(Image { skeleton: view.clone(), map: Homomorphism::identity(view) });
            outcome.stop = if outcome.is_complete() { Stop::EndlessCases } else { outcome.stop };
        }
        outcome.covered_strands = outcome.covered_strands.filter(|_| !is_partial);
        outcome
    }

    /// A repeat has the same executions as the branch that it repeats, which is searched once for both.
    fn enqueue(&mut self, children: Children, parent: Option<Arc<Branch>>, depth: usize) {
        // While collapsing, the shapes cover every execution already, so nothing is lost.
        if !self.collapsing {
            for (choice, branch) in children.aside {
                self.set_aside(choice, branch);
            }
            if let Some(parent) = parent.filter(|_| children.is_partial) {
                self.open.push((parent, Stop::EndlessCases));
            }
        }
        for ChildBranch { branch, fingerprint, unfinished } in children.searched {
            if let Some(lineage) = branch.lineage.as_ref().filter(|step| step.test.critical.is_atom()) {
                self.largest_escape = self.largest_escape.max(lineage.test.escape.len());
            }
            let number = self.recorder.add(&branch, depth);
            if let Some(stop) = unfinished {
                self.leave_open(Pending { branch, depth, number }, stop);
            } else if let Some(twin) = self.seen.twin_or_insert(fingerprint, &branch, number) {
                self.recorder.end(number, BranchEnding::Repeats(twin));
            } else {
                self.queue.push_back(Pending { branch, depth, number });
            }
        }
    }

    fn leave_open(&mut self, pending: Pending, stop: Stop) {
        if !stop.is_final() {
            self.recorder.end(pending.number, BranchEnding::Open(stop.clone()));
        }
        self.open.push((pending.branch, stop));
    }

    fn set_aside(&mut self, choice: Choice, branch: Option<Branch>) {
        let at = self.aside.iter().position(|(known, _)| *known == choice).unwrap_or_else(|| {
            self.aside.push((choice, Some(Vec::new())));
            self.aside.len() - 1
        });
        match (&mut self.aside[at].1, branch) {
            (Some(kept), Some(branch)) if kept.len() < MOST_KEPT_ASIDE => kept.push(branch),
            (kept, _) => *kept = None,
        }
    }

    fn subsumes(&self, shape: &Branch, other: &Branch) -> bool {
        if self.collapsing { shape.embeds_in(other) } else { shape.covers(other) }
    }

    /// Every execution of an image of a shape is itself an image of that shape.
    fn is_covered(&self, branch: &Branch) -> bool {
        self.shapes.iter().any(|shape| self.subsumes(shape, branch))
    }

    fn run(&mut self, stepper: &Stepper) {
        self.run_until(stepper, |_| false);
    }

    fn run_until(&mut self, stepper: &Stepper, pauses: impl Fn(&ShapeSearch) -> bool) {
        while !self.queue.is_empty() && !pauses(self) {
            if let Some(stop) = self.reason_to_stop(stepper) {
                for pending in std::mem::take(&mut self.queue) {
                    self.leave_open(pending, stop.clone());
                }
                return;
            }
            let open = self.queue.len() + self.open.len();
            let batch = self.next_batch(stepper.request);
            let mut expansions = self.expand_all(stepper, &batch, open).into_iter();
            for pending in batch {
                match expansions.next() {
                    Some(expansion) => self.take(stepper, pending, expansion),
                    None => self.queue.push_back(pending),
                }
            }
        }
    }

    fn next_batch(&mut self, request: &Request) -> Vec<Pending> {
        if request.wants_any_execution() && self.steps < MOST_DIVING_STEPS {
            // In an honest run the adversary needs no keys.
            let promise = |&at: &usize| {
                let Pending { branch, depth, .. } = &self.queue[at];
                (
                    branch.skeleton.strands.iter().filter(|strand| strand.role().is_probe()).count(),
                    Reverse(*depth),
                )
            };
            let likeliest = (0..self.queue.len()).min_by_key(promise);
            return Vec::from_iter(likeliest.and_then(|at| self.queue.remove(at)));
        }
        let count = self.queue.len().min(BATCH).min(request.step_limit - self.steps);
        self.queue.drain(..count).collect()
    }

    /// What becomes of the batch's branches, up to the first that ends the search. `open` is the number of branches
    /// still to be searched, for the progress line.
    fn expand_all(&self, stepper: &Stepper, batch: &[Pending], open: usize) -> Vec<Expansion> {
        let expand = |pending: &Pending| self.expand(stepper, pending, open);
        let mut ready = if batch.len() > 1 && has_spare_threads() {
            batch.par_iter().map(expand).collect::<Vec<_>>().into_iter()
        } else {
            Vec::new().into_iter()
        };
        let mut expansions = Vec::new();
        for pending in batch {
            let expansion = ready.next().unwrap_or_else(|| expand(pending));
            let is_last = matches!(&expansion, Expansion::Shape(shape, _) if stepper.is_sought(shape));
            expansions.push(expansion);
            if is_last {
                break;
            }
        }
        expansions
    }

    fn reason_to_stop(&self, stepper: &Stepper) -> Option<Stop> {
        let request = stepper.request;

        let mut limits = self.open.iter().map(|(_, stop)| stop);
        if let Some(stop) = stepper.interruption() {
            Some(stop)
        } else if request.stop_at_first_limit
            && let Some(stop) = limits.find(|stop| **stop != Stop::DepthLimit)
        {
            Some(stop.clone())
        } else if self.has_sought_shape {
            Some(Stop::ShapeFound)
        } else {
            (self.steps >= request.step_limit).then_some(Stop::StepLimit)
        }
    }

    fn expand(&self, stepper: &Stepper, Pending { branch, depth, .. }: &Pending, open: usize) -> Expansion {
        // A branch with a coincidence may have other generalizations than the shape that covers it.
        if self.is_covered(branch) && (self.collapsing || branch.doubled_uniques().is_empty()) {
            return Expansion::Covered;
        }
        stepper.request.control.gauge.step(open, *depth, branch.skeleton.strands.len());
        stepper.step(branch, *depth, !self.collapsing && !self.recorder.is_keeping())
    }

    fn take(&mut self, stepper: &Stepper, pending: Pending, expansion: Expansion) {
        match expansion {
            Expansion::Covered => self.recorder.end(pending.number, BranchEnding::Covered),
            Expansion::Shape(shape, others) => {
                self.steps += 1;
                self.recorder.end(pending.number, BranchEnding::Shape);
                let is_sought = stepper.is_sought(&shape);
                self.has_sought_shape |= is_sought;
                if is_sought {
                    self.shapes.push(Arc::new(*shape));
                } else {
                    self.add_shape(*shape);
                }
                self.enqueue(others, None, pending.depth);
            }
            Expansion::Solved(test, children) => {
                self.steps += 1;
                let numbers = self.recorder.upcoming(children.searched.len());
                self.recorder.end(pending.number, BranchEnding::Solved(test, numbers));
                self.enqueue(children, Some(pending.branch), pending.depth + 1);
            }
            Expansion::Open(stop) => self.leave_open(pending, stop),
        }
    }

    fn add_shape(&mut self, shape: Branch) {
        if !self.is_covered(&shape) {
            let shapes = std::mem::take(&mut self.shapes);
            self.shapes = shapes.into_iter().filter(|old| !self.subsumes(&shape, old)).collect();
            self.shapes.push(Arc::new(shape));
        }
    }

    /// Merges each pair of strands in each shape, and searches on from there.
    fn collapse(&mut self, stepper: &Stepper, view: &Skeleton) {
        self.collapsing = true;
        self.seen = Seen::default();
        let mut done: Vec<Arc<Branch>> = Vec::new();
        while let Some(shape) =
            self.shapes.iter().find(|shape| !done.iter().any(|old| Arc::ptr_eq(old, shape))).cloned()
        {
            let count = shape.skeleton.strands.len();
            let whole = Draft::new(&shape, Substitution::default());
            let pairs = (0..count).flat_map(|second| (0..second).map(move |first| (first, second)));
            let merged =
                pairs.flat_map(|(first, second)| whole.merged(first, second)).map(|merger| merger.draft);
            let mut children = stepper.children_of(merged);
            children.searched.retain(|child| child.branch.keeps_values_of(view));
            self.enqueue(children, None, 0);
            self.run(stepper);
            done.push(shape);
            if !self.open.is_empty() {
                break;
            }
        }
    }

    fn outcome(mut self, control: &Control, is_cut: bool) -> Outcome {
        // A branch that a later shape covers is closed, but a search that was cut short never counts as complete.
        self.open.retain(|(branch, stop)| {
            stop.is_final()
                || control.check().is_err()
                || !self.shapes.iter().any(|shape| shape.covers(branch))
        });
        let stop = self
            .open
            .iter()
            .map(|(_, stop)| stop)
            .max_by_key(|stop| stop.gravity())
            .cloned()
            .unwrap_or(Stop::Complete);
        let is_covered = |branch: &Branch| self.shapes.iter().any(|shape| shape.covers(branch));
        let lost = self
            .aside
            .iter()
            .filter(|(_, kept)| !kept.as_ref().is_some_and(|kept| kept.iter().all(is_covered)));
        let fewest = self.open.iter().map(|(branch, _)| branch.fewest_strands()).min();
        // After a time-out there is no time to name the variables of very many.
        self.open.truncate(if is_cut { MOST_OPEN_AFTER_INTERRUPTION } else { usize::MAX });
        Outcome {
            assumes: lost.map(|(choice, _)| choice.clone()).collect(),
            shapes: self.shapes.iter().map(|shape| shape.to_image()).collect(),
            open: self.open.iter().map(|(branch, _)| branch.to_image()).collect(),
            stop,
            steps: self.steps,
            covered_strands: fewest.and_then(|fewest| fewest.checked_sub(1)),
        }
    }
}
