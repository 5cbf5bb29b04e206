//! The built-in analyzer: a breadth-first search that solves one authentication test at each step.

use super::branch::Branch;
use super::cohort::Cohorts;
use super::compare::Seen;
use super::draft::Draft;
use super::generalize::Generalizer;
use super::rules::repairs;
use super::test::{Test, tests_at};
use super::thin::thinned;
use super::{Analyzer, Outcome, Request, Stop};
use crate::base::Result;
use crate::protocol::{Homomorphism, Knowledge, Node, Substitution};
use rayon::prelude::*;
use std::cmp::Reverse;
use std::collections::VecDeque;
use std::sync::Arc;

/// Branches are expanded in batches of a fixed size and merged in order, so threads never change the answer.
const BATCH: usize = 64;
const SMALLEST_PARALLEL_BATCH: usize = 8;
const MAX_RULE_APPLICATIONS: usize = 2_000;
const MAX_TERM_DEPTH: usize = 2_000;
const MAX_TERM_SIZE: usize = 1 << 20;

/// Razor's own search for shapes. It needs no other program.
#[derive(Clone, Copy, Debug, Default)]
pub struct Builtin;

impl Analyzer for Builtin {
    fn analyze(&self, request: &Request) -> Result<Outcome> {
        let mut view = request.view.clone();
        view.inherit();
        let stepper = Stepper {
            request,
            cohorts: Cohorts::new(&request.view.protocol),
            generalizer: Generalizer { view: &view, control: &request.control },
        };
        let mut search = Search::default();
        let identity = Homomorphism::identity(&view);
        let start = Draft::of_preskeleton(view.clone(), &identity, 0).finish();
        search.enqueue(stepper.children(start.into_iter().collect()), 0);
        search.run(&stepper);
        if request.collapse && search.open.is_empty() {
            search.collapse(&stepper);
        }
        Ok(search.outcome())
    }
}

/// What a step makes of a branch.
enum Step {
    Covered,
    /// With other generalizations of the branch, still to be made into shapes.
    Shape(Box<Branch>, Vec<Child>),
    Children(Vec<Child>),
    Open(Stop),
}

struct Child {
    branch: Arc<Branch>,
    fingerprint: u64,
    /// Why it is not closed under the rules, if it is not.
    unfinished: Option<Stop>,
}

/// The part of the search that threads share.
struct Stepper<'a> {
    request: &'a Request<'a>,
    cohorts: Cohorts<'a>,
    generalizer: Generalizer<'a>,
}

impl Stepper<'_> {
    fn step(&self, branch: &Branch, depth: usize, collapsing: bool) -> Step {
        let tests = tests(branch);
        if tests.is_empty() {
            let trimmed = self.generalizer.trimmed(branch.clone());
            let others = if collapsing { Vec::new() } else { self.generalizer.coincidences(&trimmed) };
            return Step::Shape(Box::new(self.generalizer.shape(trimmed)), self.children(others));
        } else if let Some(stop) = self.limit(branch) {
            return Step::Open(stop);
        } else if self.request.depth_limit.is_some_and(|limit| depth >= limit) {
            return Step::Open(Stop::DepthLimit);
        }
        let mut smallest: Option<Vec<Branch>> = None;
        for test in &tests {
            let Some(most) = smallest.as_ref().map_or(usize::MAX, Vec::len).checked_sub(1) else { break };
            smallest = self.cohorts.of(branch, test, most).or(smallest);
        }
        Step::Children(self.children(smallest.unwrap_or_default()))
    }

    fn limit(&self, branch: &Branch) -> Option<Stop> {
        let skeleton = &branch.skeleton;
        let packets = skeleton.nodes().map(|node| &skeleton.event(node).packet);
        let mut terms = packets.chain(skeleton.facts.iter().flat_map(|fact| &fact.arguments));
        if let Err(reason) = self.request.control.check() {
            Some(Stop::Interrupted(reason.message().to_string()))
        } else if skeleton.strands.len() > self.request.strand_bound {
            Some(Stop::StrandBound)
        } else {
            terms
                .any(|term| term.depth() > MAX_TERM_DEPTH || term.size() > MAX_TERM_SIZE)
                .then_some(Stop::SizeLimit)
        }
    }

    /// Closes each member under the rules, thins it, and drops those that another one embeds in.
    fn children(&self, members: Vec<Branch>) -> Vec<Child> {
        let mut kept: Vec<(Branch, Option<Stop>)> = Vec::new();
        let mut thin_ones = Vec::new();
        for member in members {
            let mut pending = VecDeque::from([member]);
            let mut applications = 0;
            while let Some(branch) = pending.pop_front() {
                let stop = match applications {
                    0 => None,
                    MAX_RULE_APPLICATIONS.. => Some(Stop::SizeLimit),
                    _ => self.limit(&branch),
                };
                if stop.is_some() && !branch.satisfies_rules() {
                    kept.push((branch, stop));
                } else if let Some(repaired) = repairs(&branch) {
                    applications += 1;
                    pending.extend(repaired);
                } else {
                    if let Some(thin) = thinned(&branch) {
                        thin_ones.push((thin, None));
                        continue;
                    }
                    if !kept.iter().any(|(other, stop)| stop.is_none() && other.embeds_in(&branch)) {
                        kept.retain(|(other, _)| !branch.embeds_in(other));
                        kept.push((branch, None));
                    }
                }
            }
        }
        let child = |(branch, unfinished): (Branch, _)| Child {
            fingerprint: branch.fingerprint(),
            branch: Arc::new(branch),
            unfinished,
        };
        kept.into_iter().chain(thin_ones).map(child).collect()
    }
}

/// The tests at the unsolved receptions of highest priority, newest strand first.
fn tests(branch: &Branch) -> Vec<Test> {
    let skeleton = &branch.skeleton;
    let initial = Knowledge::initial(skeleton);
    let mut receptions: Vec<Node> = skeleton
        .nodes()
        .filter(|&node| !skeleton.event(node).is_send() && skeleton.priority(node) > 0)
        .collect();
    receptions.sort_by_key(|&node| (Reverse(skeleton.priority(node)), Reverse(node.strand)));
    let mut tests: Vec<Test> = Vec::new();
    for node in receptions {
        if tests.first().is_some_and(|first| skeleton.priority(first.node) > skeleton.priority(node)) {
            break;
        } else if !initial.derives(&skeleton.event(node).packet) {
            let mut found = tests_at(branch, node, &initial.before(node, &branch.order));
            found.sort_by_key(|test| test.critical.is_atom());
            tests.extend(found);
        }
    }
    tests
}

#[derive(Default)]
struct Search {
    /// Each with its depth.
    queue: VecDeque<(Arc<Branch>, usize)>,
    seen: Seen,
    shapes: Vec<Arc<Branch>>,
    open: Vec<(Arc<Branch>, Stop)>,
    steps: usize,
    /// The shapes already cover every execution, and the search now lists their special cases.
    collapsing: bool,
}

impl Search {
    fn enqueue(&mut self, children: Vec<Child>, depth: usize) {
        for Child { branch, fingerprint, unfinished } in children {
            match unfinished {
                Some(stop) => self.open.push((branch, stop)),
                None if self.seen.insert(fingerprint, &branch) => self.queue.push_back((branch, depth)),
                None => {}
            }
        }
    }

    fn subsumes(&self, shape: &Branch, other: &Branch) -> bool {
        if self.collapsing { shape.embeds_in(other) } else { shape.covers(other) }
    }

    fn is_covered(&self, branch: &Branch) -> bool {
        self.shapes.iter().any(|shape| self.subsumes(shape, branch))
    }

    fn run(&mut self, stepper: &Stepper) {
        let request = stepper.request;
        while !self.queue.is_empty() {
            let stop = match (request.control.check(), self.open.first()) {
                (Err(reason), _) => Some(Stop::Interrupted(reason.message().to_string())),
                (_, Some((_, stop))) if request.stop_at_first_limit && *stop != Stop::DepthLimit => {
                    Some(stop.clone())
                }
                _ => (self.steps >= request.step_limit).then_some(Stop::StepLimit),
            };
            if let Some(stop) = stop {
                return self.open.extend(self.queue.drain(..).map(|(branch, _)| (branch, stop.clone())));
            }
            let count = self.queue.len().min(BATCH).min(request.step_limit - self.steps);
            let batch: Vec<_> = self.queue.drain(..count).collect();
            let step = |(branch, depth): &(Arc<Branch>, usize)| {
                if self.is_covered(branch) && (self.collapsing || branch.doubled_uniques().is_empty()) {
                    Step::Covered
                } else {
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
                        self.enqueue(others, depth);
                    }
                    Step::Children(children) => self.enqueue(children, depth + 1),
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
    fn collapse(&mut self, stepper: &Stepper) {
        (self.collapsing, self.seen) = (true, Seen::default());
        let mut done: Vec<Arc<Branch>> = Vec::new();
        while let Some(shape) =
            self.shapes.iter().find(|shape| !done.iter().any(|old| Arc::ptr_eq(old, shape))).cloned()
        {
            let count = shape.skeleton.strands.len();
            let merged = (0..count)
                .flat_map(|second| (0..second).map(move |first| (first, second)))
                .filter_map(|(first, second)| {
                    let mut draft = Draft::new(&shape, Substitution::default());
                    draft.merge(first, second)?;
                    draft.finish()
                });
            self.enqueue(stepper.children(merged.collect()), 0);
            self.run(stepper);
            done.push(shape);
            if !self.open.is_empty() {
                break;
            }
        }
    }

    fn outcome(mut self) -> Outcome {
        let rank = |stop: &Stop| {
            [Stop::DepthLimit, Stop::StrandBound, Stop::SizeLimit, Stop::StepLimit]
                .iter()
                .position(|other| other == stop)
                .unwrap_or(usize::MAX)
        };
        // A branch that a later shape covers is closed, but a search that was cut short never counts as complete.
        self.open.retain(|(branch, stop)| {
            rank(stop) >= rank(&Stop::StepLimit) || !self.shapes.iter().any(|shape| shape.covers(branch))
        });
        let stop = self
            .open
            .iter()
            .map(|(_, stop)| stop)
            .max_by_key(|stop| rank(stop))
            .cloned()
            .unwrap_or(Stop::Complete);
        Outcome {
            shapes: self.shapes.iter().map(|shape| shape.to_image()).collect(),
            open: self.open.iter().map(|(branch, _)| branch.to_image()).collect(),
            stop,
            steps: self.steps,
        }
    }
}
