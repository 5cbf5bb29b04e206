//! The built-in analyzer: a breadth-first search that solves one authentication test at each step.

use super::step::{Child, Children, Step, Stepper};
use crate::base::{Control, Result};
use crate::protocol::{Choice, Homomorphism, Image, Skeleton, Substitution};
use crate::shapes::branches::branch::{Branch, Lineage};
use crate::shapes::branches::compare::Seen;
use crate::shapes::branches::draft::Draft;
use crate::shapes::cohort::extraction;
use crate::shapes::{Analyzer, Forced, Outcome, Request, Stop};
use rayon::prelude::*;
use std::borrow::Cow;
use std::collections::VecDeque;
use std::sync::Arc;

/// Branches are expanded in batches of a fixed size and merged in order, so threads never change the answer.
const BATCH: usize = 64;
const SMALLEST_PARALLEL_BATCH: usize = 2;
/// Going backwards ends soon or not at all.
const MOST_BACKWARD_STEPS: usize = 1_000;
const MOST_KEPT_ASIDE: usize = 32;
const MOST_OPEN_AFTER_INTERRUPTION: usize = 200;

/// Razor's own search for shapes. It needs no other program.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Builtin;

impl Analyzer for Builtin {
    fn analyze(&self, request: &Request) -> Result<Outcome> {
        let mut view = request.view.clone();
        view.inherit();
        let forced = request.forced.map_or_else(|| Cow::Owned(Forced::by(&view)), Cow::Borrowed);
        let stepper = Stepper::new(request, &view, &forced);
        let mut search = Search::begin(&stepper, &view);
        if request.depth_limit.is_none() && extraction::suits(&view.protocol) {
            search.run_until(&stepper, |search| search.largest_escape >= request.growing_escape);
            if !search.queue.is_empty() {
                let step_limit = MOST_BACKWARD_STEPS.min(request.step_limit - search.steps);
                let request = Request { step_limit, stop_at_first_limit: true, ..request.clone() };
                let stepper = Stepper::new(&request, &view, &forced).backwards();
                let outcome = Search::begin(&stepper, &view).finish(&stepper, &view);
                log::debug!("the backward search took {} steps: {}", outcome.steps, outcome.stop);
                if outcome.is_complete() {
                    return Ok(Outcome { steps: search.steps + outcome.steps, ..outcome });
                }
            }
        }
        Ok(search.finish(&stepper, &view))
    }
}

#[derive(Default)]
struct Search {
    /// Each with its depth.
    queue: VecDeque<(Arc<Branch>, usize)>,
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
    /// Among the tests of secret atoms so far.
    largest_escape: usize,
}

impl Search {
    fn begin(stepper: &Stepper, view: &Skeleton) -> Search {
        let start = stepper.first_children(view);
        let mut search = Search { is_partial: start.is_partial, ..Search::default() };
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
        outcome
    }

    /// A repeat has the same executions as the branch that it repeats, which is searched once for both.
    fn enqueue(&mut self, children: Children, parent: Option<Arc<Branch>>, depth: usize) {
        // While collapsing, the shapes cover every execution already, so nothing is lost.
        if !self.collapsing {
            children.aside.into_iter().for_each(|(choice, branch)| self.set_aside(choice, branch));
            self.open
                .extend(parent.filter(|_| children.is_partial).map(|parent| (parent, Stop::EndlessCases)));
        }
        for Child { branch, fingerprint, unfinished } in children.searched {
            if let Some(Lineage { test, .. }) =
                branch.lineage.as_deref().filter(|step| step.test.critical.is_atom())
            {
                self.largest_escape = self.largest_escape.max(test.escape.len());
            }
            match unfinished {
                Some(stop) => self.open.push((branch, stop)),
                None if self.seen.insert(fingerprint, &branch) => self.queue.push_back((branch, depth)),
                None => {}
            }
        }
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

    fn run_until(&mut self, stepper: &Stepper, pauses: impl Fn(&Search) -> bool) {
        let request = stepper.request;
        while !self.queue.is_empty() && !pauses(self) {
            let stop = match (
                stepper.interruption(),
                self.open.iter().find(|(_, stop)| *stop != Stop::DepthLimit),
            ) {
                (Some(stop), _) => Some(stop),
                (_, Some((_, stop))) if request.stop_at_first_limit => Some(stop.clone()),
                _ if request.stop_at_first_shape
                    && self.shapes.iter().any(|s| s.skeleton.is_realized() && !stepper.meets_goals(s)) =>
                {
                    Some(Stop::ShapeFound)
                }
                _ => (self.steps >= request.step_limit).then_some(Stop::StepLimit),
            };
            if let Some(stop) = stop {
                return self.open.extend(self.queue.drain(..).map(|(branch, _)| (branch, stop.clone())));
            }
            let count = self.queue.len().min(BATCH).min(request.step_limit - self.steps);
            let batch: Vec<_> = self.queue.drain(..count).collect();
            let open = self.queue.len() + count + self.open.len();
            let step = |(branch, depth): &(Arc<Branch>, usize)| {
                if self.is_covered(branch) && (self.collapsing || branch.doubled_uniques().is_empty()) {
                    Step::Covered
                } else {
                    request.control.gauge.step(open, *depth, branch.skeleton.strands.len());
                    stepper.step(branch, *depth, self.collapsing)
                }
            };
            let steps: Vec<Step> = if count < SMALLEST_PARALLEL_BATCH {
                batch.iter().map(step).collect()
            } else {
                batch.par_iter().map(step).collect()
            };
            for ((branch, depth), step) in batch.into_iter().zip(steps) {
                self.steps += usize::from(matches!(step, Step::Shape(..) | Step::Children(_)));
                match step {
                    Step::Covered => {}
                    Step::Shape(shape, others) => {
                        self.add_shape(*shape);
                        self.enqueue(others, None, depth);
                    }
                    Step::Children(children) => self.enqueue(children, Some(branch), depth + 1),
                    Step::Open(stop) => self.open.push((branch, stop)),
                }
            }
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
        (self.collapsing, self.seen) = (true, Seen::default());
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
        // After a time-out there is no time to name the variables of very many.
        self.open.truncate(if is_cut { MOST_OPEN_AFTER_INTERRUPTION } else { usize::MAX });
        Outcome {
            assumes: lost.map(|(choice, _)| choice.clone()).collect(),
            shapes: self.shapes.iter().map(|shape| shape.to_image()).collect(),
            open: self.open.iter().map(|(branch, _)| branch.to_image()).collect(),
            stop,
            steps: self.steps,
        }
    }
}
