//! One step of the search: a branch becomes a shape, or gives way to the cohort of one of its tests.

use crate::base::Result;
use crate::protocol::{Choice, Homomorphism, PosedGoal, Skeleton, Substitution};
use crate::shapes::branches::authentication::{Test, tests};
use crate::shapes::branches::branch::Branch;
use crate::shapes::branches::draft::Draft;

use crate::shapes::cohort::chance::{Chance, Member};
use crate::shapes::cohort::members::Cohorts;
use crate::shapes::reduce::generalize::Generalizer;
use crate::shapes::reduce::rules::repairs;
use crate::shapes::reduce::thin::thinned;
use crate::shapes::{Forced, Request, Stop};
use std::collections::VecDeque;
use std::sync::Arc;

const MAX_RULE_APPLICATIONS: usize = 2_000;
/// Counted in the sets of new variables that rules make for one skeleton.
const MAX_RULE_WITNESSES: u32 = 100;
/// Comparing no more children than this takes too little time to be worth a look at the clock.
const FEW_CHILDREN: usize = 8;
/// Any one test will do, so a long strand need not offer those of all its receptions.
const RECEPTIONS_OF_A_STRAND: usize = 4;
const MAX_FACTS: usize = 5_000;
const MAX_TERM_DEPTH: usize = 2_000;
const MAX_TERM_SIZE: usize = 1 << 20;

/// What becomes of a branch.
pub(in crate::shapes) enum Expansion {
    Covered,
    /// With other generalizations of the branch, still to be made into shapes.
    Shape(Box<Branch>, Children),
    /// It gives way to the cohort of this test.
    Solved(Arc<Test>, Children),
    Open(Stop),
}

#[derive(Default)]
pub(in crate::shapes) struct Children {
    pub searched: Vec<ChildBranch>,
    /// As in [`Member::Aside`].
    pub aside: Vec<(Choice, Option<Branch>)>,
    /// They do not cover their parent.
    pub is_partial: bool,
}

impl Children {
    /// Notes the cases that are not searched, and gives the others.
    fn sort_out(&mut self, cases: impl IntoIterator<Item = Member>) -> Vec<Branch> {
        let mut branches = Vec::new();
        for case in cases {
            match case {
                Member::Branch(branch) => branches.push(branch),
                Member::Aside(choice, branch) => self.aside.push((choice, branch)),
                Member::Endless => self.is_partial = true,
            }
        }
        branches
    }
}

pub(in crate::shapes) struct ChildBranch {
    pub branch: Arc<Branch>,
    pub fingerprint: u64,
    /// Why it is not closed under the rules, if it is not.
    pub unfinished: Option<Stop>,
}

/// The part of the search that threads share.
pub(in crate::shapes) struct Stepper<'a> {
    pub request: &'a Request<'a>,
    pub cohorts: Cohorts<'a>,
    generalizer: Generalizer<'a>,
}

impl<'a> Stepper<'a> {
    /// `view` is the request's point of view, with what its strands inherit.
    pub fn new(request: &'a Request, view: &'a Skeleton, forced: &'a Forced) -> Self {
        let control = &request.control;
        Stepper {
            request,
            cohorts: Cohorts::new(
                &view.protocol,
                Chance { is_searched: request.coincidences, forced },
                control,
            ),
            generalizer: Generalizer::new(view, control),
        }
    }

    /// The same, but it asks where a secret came from, and not where it goes next.
    pub fn backwards(mut self) -> Self {
        self.cohorts.goes_backwards = true;
        self
    }

    /// `lists_coincidences` asks for a shape's other generalizations too.
    pub fn step(&self, branch: &Arc<Branch>, depth: usize, lists_coincidences: bool) -> Expansion {
        if let Some(lineage) = &branch.lineage {
            log::trace!("depth {depth}: {lineage}");
        }
        let as_it_is = || Expansion::Shape(Box::new(Branch::clone(branch)), Children::default());
        // A search for a counterexample has no use for a branch in which the goals hold.
        if self.request.stop_at_first_shape && self.meets_goals(branch) {
            return as_it_is();
        }
        let tests = tests(&branch.skeleton, &branch.order, &self.cohorts.instances, RECEPTIONS_OF_A_STRAND);
        if tests.is_empty() && self.request.wants_any_execution() {
            return as_it_is();
        } else if tests.is_empty() {
            let lists_coincidences = lists_coincidences && !self.request.stop_at_first_shape;
            let trimmed = self.generalizer.trimmed(Branch::clone(branch));
            let others =
                if lists_coincidences { self.generalizer.coincidences(&trimmed) } else { Vec::new() };
            let shape = self.generalizer.shape(trimmed);
            let others = self.children(others.into_iter().map(Member::Branch));
            return self.unless_interrupted(Expansion::Shape(Box::new(shape), others));
        } else if !self.request.stop_at_first_shape && self.meets_goals(branch) {
            return as_it_is();
        } else if let Some(stop) = self.limit(branch) {
            return Expansion::Open(stop);
        } else if self.request.depth_limit.is_some_and(|limit| depth >= limit) {
            return Expansion::Open(Stop::DepthLimit);
        }
        let (test, members) = self.cohorts.smallest(branch, tests);
        self.unless_interrupted(Expansion::Solved(test, self.children(members)))
    }

    /// Whether nothing solves the test.
    pub fn is_dead_end(&self, branch: &Arc<Branch>, test: Test) -> bool {
        let (_, members) = self.cohorts.smallest(branch, vec![test]);
        self.children(members).searched.is_empty()
    }

    /// Whether the search was to end at its first execution in which the goals fail, and this is one.
    pub fn is_sought(&self, shape: &Branch) -> bool {
        self.request.stop_at_first_shape && !self.meets_goals(shape) && shape.skeleton.is_realized()
    }

    pub fn meets_goals(&self, branch: &Branch) -> bool {
        let Request { goals_sat, control, .. } = self.request;
        PosedGoal::all_hold(goals_sat, (&branch.skeleton, &branch.order), &branch.map, control)
    }

    pub fn interruption(&self) -> Option<Stop> {
        self.request.control.check().err().map(|reason| Stop::Interrupted(reason.message().to_string()))
    }

    /// Work that the control cut short may have lost branches, so it does not count.
    fn unless_interrupted(&self, step: Expansion) -> Expansion {
        self.interruption().map_or(step, Expansion::Open)
    }

    fn limit(&self, branch: &Branch) -> Option<Stop> {
        let skeleton = &branch.skeleton;
        let is_huge = skeleton.facts.len() > MAX_FACTS
            || skeleton.terms().any(|term| term.depth() > MAX_TERM_DEPTH || term.size() > MAX_TERM_SIZE);
        let probes = skeleton.strands.iter().filter(|strand| strand.role().is_probe()).count();
        (self.interruption())
            .or((skeleton.strands.len() - probes > self.request.strand_bound).then_some(Stop::StrandBound))
            .or((probes > self.request.probe_limit()).then_some(Stop::ProbeLimit))
            .or(is_huge.then_some(Stop::SizeLimit))
    }

    /// The skeletons that the point of view stands for.
    ///
    /// The rules go before the question of where its unplaced values arise. `(cheq sealed (enc n k))` may answer it,
    /// where else the `mesg` variable `sealed` could hold `n` in endlessly many ways.
    pub fn first_children(&self, view: &Skeleton) -> Children {
        let identity = Homomorphism::identity(view);
        let drafts = |view| [Draft::of_preskeleton(view, &identity, 0)];
        if self.cohorts.chance.forced.moved_values(view).iter().all(|value| !view.unplaced.contains(value)) {
            return self.children_of(drafts(view.clone()));
        }
        let mut placed = view.clone();
        placed.assumptions.retain(|assumed| !view.unplaced.contains(assumed));
        placed.inherit();
        let closed = self.children_of(drafts(placed));
        let mut children = self.children_of(closed.searched.iter().map(|child| {
            let mut draft = Draft::new(&child.branch, Substitution::default());
            for (kind, term) in &view.unplaced {
                draft.skeleton.assume(*kind, child.branch.map.apply(term));
            }
            draft
        }));
        children.aside.extend(closed.aside);
        children.is_partial |= closed.is_partial;
        children
    }

    /// What some drafts lead to, if they are not the cohort of a test.
    pub fn children_of<'d>(&self, drafts: impl IntoIterator<Item = Draft<'d>>) -> Children {
        self.children(drafts.into_iter().flat_map(|draft| self.cohorts.chance.cases(draft)))
    }

    /// Closes each member under the rules, thins it, and drops those that another one embeds in. That other has all
    /// of their executions, and is itself further on than the parent.
    fn children(&self, members: impl IntoIterator<Item = Member>) -> Children {
        let control = &self.request.control;
        let mut children = Children::default();
        let mut whole = Vec::<Branch>::new();
        let mut others = Vec::new();
        for member in children.sort_out(members) {
            for (branch, unfinished) in self.closures(member, &mut children) {
                if unfinished.is_some() {
                    others.push((branch, unfinished));
                } else if whole.len() > FEW_CHILDREN && control.check().is_err() {
                    others.push((branch, self.interruption()));
                } else if whole.iter().any(|other| other.embeds_in(&branch)) {
                    continue;
                } else if let Some(thin) = thinned(&branch, &self.cohorts.instances, control) {
                    // It may be its own parent again, which embeds in every member, so it replaces none.
                    others.push((thin, None));
                } else if branch.lineage.as_ref().is_some_and(|lineage| branch.embeds_in(&lineage.parent)) {
                    // So may a member whose new strand a rule has merged into an old one.
                    others.push((branch, None));
                } else {
                    whole.retain(|other| !branch.embeds_in(other));
                    whole.push(branch);
                }
            }
        }
        children.aside.retain(|(_, aside)| {
            aside.as_ref().is_none_or(|aside| !whole.iter().any(|b| b.embeds_in(aside)))
        });
        let searched = whole.into_iter().map(|branch| (branch, None)).chain(others);
        children.searched.extend(searched.map(|(branch, unfinished)| ChildBranch {
            fingerprint: if unfinished.is_none() { branch.fingerprint() } else { 0 },
            branch: Arc::new(branch),
            unfinished,
        }));
        children
    }

    /// The ways to make a branch satisfy the rules. One that a limit leaves unfinished comes with the reason.
    fn closures(&self, member: Branch, children: &mut Children) -> Vec<(Branch, Option<Stop>)> {
        let control = &self.request.control;
        let mut closed = Vec::new();
        let last_serial = member.serial + MAX_RULE_WITNESSES;
        let mut pending = VecDeque::from([member]);
        let mut applications = 0;
        while let Some(branch) = pending.pop_front() {
            let stop = match applications {
                0 => None,
                _ if applications >= MAX_RULE_APPLICATIONS || branch.serial > last_serial => {
                    self.interruption().or(Some(Stop::SizeLimit))
                }
                _ => self.limit(&branch),
            };
            if matches!(stop, Some(Stop::Interrupted(_)))
                || stop.is_some() && !branch.satisfies_rules(control)
            {
                closed.push((branch, stop));
                continue;
            }
            let repaired = repairs(&branch, control).and_then(|drafts| {
                let cases = |draft| control.check().map(|()| self.cohorts.chance.cases(draft));
                drafts.map(|drafts| drafts.into_iter().map(cases).collect::<Result<Vec<_>>>()).transpose()
            });
            match repaired {
                Ok(Some(cases)) => {
                    applications += 1;
                    pending.extend(children.sort_out(cases.into_iter().flatten()));
                }
                Ok(None) => closed.push((branch, None)),
                Err(_) => closed.push((branch, self.interruption().or(Some(Stop::SizeLimit)))),
            }
        }
        closed
    }
}
