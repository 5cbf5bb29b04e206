//! The analyzer's steps, taken one at a time and remembered.

use super::miss::Misses;
use super::refusals::Examiner;
use super::tree::{Argument, Case, Fate, Need, Obstacle, Way};
use crate::protocol::{Homomorphism, Skeleton, Substitution, Term};
use crate::shapes::branches::authentication::{Test, tests};
use crate::shapes::branches::branch::{Branch, Operation};
use crate::shapes::branches::draft::Draft;
use crate::shapes::branches::instances::Instances;
use crate::shapes::search::step::{Child, Step, Stepper};
use crate::shapes::{Forced, Request};
use rustc_hash::FxHashMap;
use std::borrow::Cow;
use std::sync::Arc;

/// How many of the first cases are examined for the one line that sums an argument up.
const MOST_SUSPECTS: usize = 12;

/// Searches within the request's limits, and keeps at most `kept` cases.
pub(crate) fn argue(request: &Request, kept: usize) -> Argument {
    let mut view = request.view.clone();
    view.inherit();
    let forced = request.forced.map_or_else(|| Cow::Owned(Forced::by(&view)), Cow::Borrowed);
    let mut search = Search {
        stepper: &Stepper::new(request, &view, &forced),
        instances: Instances::new(&view.protocol),
        misses: Misses::new(&view.protocol),
        entries: Vec::new(),
        seen: FxHashMap::default(),
        shapes: Vec::new(),
    };
    search.start(&view);
    let mut next = 0;
    let mut steps = 0;
    while next < search.entries.len() && steps < request.step_limit && request.control.check().is_ok() {
        if matches!(search.entries[next].fate, Fate::Unvisited) {
            search.visit(next);
            steps += 1;
        }
        next += 1;
    }
    search.argument(kept)
}

struct Entry {
    branch: Arc<Branch>,
    depth: usize,
    fate: Fate,
    test: Option<Arc<Test>>,
    children: Vec<usize>,
}

struct Search<'a> {
    stepper: &'a Stepper<'a>,
    instances: Instances<'a>,
    misses: Misses,
    entries: Vec<Entry>,
    /// The entries of each fingerprint.
    seen: FxHashMap<u64, Vec<usize>>,
    shapes: Vec<Branch>,
}

impl Search<'_> {
    /// The point of view is a case of its own only if it does not become exactly one skeleton.
    fn start(&mut self, view: &Skeleton) {
        let map = Homomorphism::identity(view);
        let children = self.stepper.children_of([Draft::of_preskeleton(view.clone(), &map, 0)]).searched;
        if children.len() != 1 {
            let sources =
                view.unique_sources().map(|(kind, term, node)| (kind, term.clone(), node)).collect();
            let skeleton = view.clone();
            let order = view.precedence();
            let branch = Arc::new(Branch { skeleton, map, order, sources, serial: 0, lineage: None });
            let places = (1..=children.len()).collect();
            self.entries.push(Entry { branch, depth: 0, fate: Fate::Settles, test: None, children: places });
        }
        children.into_iter().for_each(|child| _ = self.add(child, 0));
    }

    fn add(&mut self, Child { branch, fingerprint, unfinished }: Child, depth: usize) -> usize {
        let place = self.entries.len();
        let alike = self.seen.entry(fingerprint).or_default();
        let twin = || alike.iter().copied().find(|&old| self.entries[old].branch.is_isomorphic_to(&branch));
        let fate =
            unfinished.map(Fate::Open).or_else(|| twin().map(Fate::Repeats)).unwrap_or(Fate::Unvisited);
        alike.extend(matches!(fate, Fate::Unvisited).then_some(place));
        self.entries.push(Entry { branch, depth, fate, test: None, children: Vec::new() });
        place
    }

    fn visit(&mut self, place: usize) {
        let branch = self.entries[place].branch.clone();
        let depth = self.entries[place].depth;
        if self.shapes.iter().any(|shape| shape.covers(&branch)) {
            self.entries[place].fate = Fate::Covered;
            return;
        }
        self.entries[place].fate = match self.stepper.step(&branch, depth, false) {
            Step::Covered => Fate::Covered,
            Step::Open(stop) => Fate::Open(stop),
            Step::Shape(shape, _) => {
                self.shapes.push(*shape);
                match branch.skeleton.is_realized() {
                    _ if self.stepper.meets_goals(&branch) => Fate::GoalHolds,
                    true => Fate::Realized,
                    false => Fate::Excused,
                }
            }
            Step::Children(children) => {
                let solved = children.searched.iter().find_map(|child| child.branch.lineage.as_ref());
                let Some((test, need)) = self.need(&branch, solved.map(|lineage| lineage.test.clone()))
                else {
                    return;
                };
                let children =
                    children.searched.into_iter().map(|child| self.add(child, depth + 1)).collect();
                (self.entries[place].test, self.entries[place].children) = (Some(test), children);
                Fate::Needs(need)
            }
        };
    }

    /// The test that was solved or, at a dead end, the most telling of those that nothing solves.
    fn need(&mut self, branch: &Arc<Branch>, solved: Option<Arc<Test>>) -> Option<(Arc<Test>, Need)> {
        let candidates: Vec<Arc<Test>> = match solved {
            Some(test) => vec![test],
            None => {
                let tests = tests(&branch.skeleton, &branch.order).into_iter();
                tests
                    .filter(|test| self.stepper.cohort(branch, test.clone()).searched.is_empty())
                    .map(Arc::new)
                    .collect()
            }
        };
        let names = branch.names();
        let skeleton = branch.skeleton.substituted(&names);
        let named = |terms: &[Term]| terms.iter().map(|term| names.apply(term)).collect::<Vec<_>>();
        let needs = candidates.into_iter().map(|test| {
            let critical = names.apply(&test.critical);
            let escape = named(&test.escape);
            let expected = [named(&test.ancestors), vec![critical.clone()]].concat();
            let miss = self.misses.nearest(&skeleton, test.node, &expected, &escape);
            (test.clone(), Need { node: test.node, critical, escape, miss })
        });
        needs.min_by_key(|(_, need)| (need.miss.is_none(), need.miss.as_ref().map(|miss| miss.rank)))
    }

    /// Whether each entry leads to anything but dead ends and entries that the argument did not reach.
    fn survivors(&self) -> Vec<bool> {
        let ends_alive = |entry: &Entry| {
            !matches!(entry.fate, Fate::Needs(_) | Fate::Settles | Fate::Repeats(_) | Fate::Unvisited)
        };
        let mut lives: Vec<bool> = self.entries.iter().map(ends_alive).collect();
        loop {
            let before = lives.clone();
            for (place, entry) in self.entries.iter().enumerate().rev() {
                lives[place] |= entry.children.iter().any(|&child| lives[child])
                    || matches!(entry.fate, Fate::Repeats(twin) if lives[twin]);
            }
            if lives == before {
                return lives;
            }
        }
    }

    fn argument(mut self, kept: usize) -> Argument {
        let lives = self.survivors();
        let mut misses = Vec::new();
        for (entry, &lives) in self.entries.iter_mut().zip(&lives) {
            if let Fate::Needs(need) = &mut entry.fate {
                need.miss.take_if(|_| lives);
                misses.extend(need.miss.clone());
            }
        }
        let is_cut = self.entries.iter().any(|entry| matches!(entry.fate, Fate::Unvisited));
        let is_dead = !is_cut && !lives[0];
        Argument {
            cases: self.entries.iter().take(kept).map(|entry| self.case(entry)).collect(),
            total: self.entries.len(),
            is_cut,
            is_dead,
            miss: misses.into_iter().min_by_key(|miss| miss.rank),
            dead_end: is_dead.then(|| self.dead_end()).flatten(),
        }
    }

    fn dead_end(&self) -> Option<Case> {
        let inner = self.entries.iter().filter(|entry| matches!(entry.fate, Fate::Needs(_) | Fate::Settles));
        let furthest = inner.clone().rev().max_by_key(|entry| (entry.children.is_empty(), entry.depth));
        let suspects = furthest.into_iter().chain(inner.take(MOST_SUSPECTS)).map(|entry| self.case(entry));
        suspects.min_by_key(|case| case.chief().map_or(Case::ORDINARY, |(rank, ..)| rank.min(Case::ORDINARY)))
    }

    fn case(&self, Entry { branch, fate, test, children, .. }: &Entry) -> Case {
        let names = branch.names();
        let examiner = Examiner { stepper: self.stepper, instances: &self.instances, branch, names: &names };
        let mut refusals = match (test, fate) {
            (Some(test), _) => examiner.refusals(test),
            (_, Fate::Settles) if children.is_empty() => {
                let draft = Draft::of_preskeleton(branch.skeleton.clone(), &branch.map, 0);
                vec![(Way::Settled, examiner.obstacle(draft, &Substitution::default()))]
            }
            _ => Vec::new(),
        };
        let ways: Vec<_> =
            children.iter().map(|&child| (way(&self.entries[child].branch, &names), child)).collect();
        let is_power = test.as_ref().is_some_and(|test| test.critical.exponent().is_some());
        if is_power && !ways.iter().any(|(way, _)| matches!(way, Way::Raising(_))) {
            refusals.insert(0, (Way::Raising(None), Obstacle::Exponents));
        }
        Case { image: branch.to_image(), fate: fate.clone(), ways, refusals }
    }
}

/// `names` are those of the child's parent.
fn way(child: &Branch, names: &Substitution) -> Way {
    match child.lineage.as_ref().map(|lineage| &lineage.operation) {
        None => Way::Settled,
        Some(Operation::Contraction) => Way::Unchanged,
        Some(Operation::Displacement(node)) => Way::OldStrand(*node),
        Some(Operation::Probe(key)) => Way::Key(names.apply(key)),
        Some(Operation::Leak(value)) => Way::Leak(names.apply(value)),
        Some(Operation::Raising(node)) => Way::Raising(*node),
        // Thinning or a rule may have taken the new strand away again.
        Some(Operation::Augmentation(node)) => match child.skeleton.strands.get(node.strand) {
            Some(strand) => Way::NewStrand(strand.role().name.clone(), node.index),
            None => Way::Copy,
        },
    }
}
