//! Reads an argument off the record of a search.

use super::miss::Misses;
use super::refusals::{Examiner, way};
use super::tree::{ArguedCase, Argument, Fate, NeededPart, Obstacle, Way};
use crate::protocol::Term;
use crate::shapes::Request;
use crate::shapes::branches::authentication::{Test, tests};
use crate::shapes::branches::branch::Branch;
use crate::shapes::branches::draft::Draft;
use crate::shapes::search::queue::recorded;
use crate::shapes::search::record::{BranchEnding, RecordedBranch};
use crate::shapes::search::step::Stepper;
use std::sync::Arc;

/// How many of the first cases are examined for the one line that sums an argument up.
const MOST_SUSPECTS: usize = 12;

/// Has the search record its tree, within the request's limits, and keeps at most `kept` cases.
pub(crate) fn argue(request: &Request, kept: usize) -> Argument {
    let (view, forced) = request.inherited_view();
    let stepper = Stepper::new(request, &view, &forced);
    let visits = recorded(&stepper, &view);
    let lives = survivors(&visits);
    let mut misses = Misses::new(&view.protocol);
    let told = visits.iter().zip(&lives).map(|(visit, &lives)| told(visit, lives, &stepper, &mut misses));
    let reading = RecordReading { stepper: &stepper, visits: &visits, told: told.collect() };

    let is_cut = visits.iter().any(|visit| matches!(visit.ending, BranchEnding::Waiting));
    let is_dead = !is_cut && !lives[0];
    let misses = reading.told.iter().filter_map(|told| match &told.fate {
        Fate::Needs(need) => need.miss.as_ref(),
        _ => None,
    });
    Argument {
        cases: (0..visits.len().min(kept)).map(|number| reading.case(number)).collect(),
        total: visits.len(),
        is_cut,
        is_dead,
        miss: misses.min_by_key(|miss| miss.rank).cloned(),
        dead_end: is_dead.then(|| reading.dead_end()).flatten(),
    }
}

/// Whether each branch leads to anything but dead ends and branches that the search did not reach.
fn survivors(visits: &[RecordedBranch]) -> Vec<bool> {
    let ends_alive = |visit: &RecordedBranch| {
        matches!(visit.ending, BranchEnding::Covered | BranchEnding::Shape | BranchEnding::Open(_))
    };
    let mut lives: Vec<bool> = visits.iter().map(ends_alive).collect();
    loop {
        let before = lives.clone();
        for (number, visit) in visits.iter().enumerate().rev() {
            lives[number] |= visit.children().any(|child| lives[child])
                || matches!(visit.ending, BranchEnding::Repeats(twin) if lives[twin]);
        }
        if lives == before {
            return lives;
        }
    }
}

/// What is said of one branch.
struct ToldEnding {
    fate: Fate,
    /// The test that the fate is about.
    test: Option<Arc<Test>>,
}

fn told(visit: &RecordedBranch, lives: bool, stepper: &Stepper, misses: &mut Misses) -> ToldEnding {
    let branch = &visit.branch;
    let fate = match &visit.ending {
        BranchEnding::Waiting => Fate::Unvisited,
        BranchEnding::Settled(_) => Fate::Settles,
        BranchEnding::Repeats(twin) => Fate::Repeats(*twin),
        BranchEnding::Covered => Fate::Covered,
        BranchEnding::Open(stop) => Fate::Open(stop.clone()),
        BranchEnding::Shape if stepper.meets_goals(branch) => Fate::GoalHolds,
        BranchEnding::Shape if branch.skeleton.is_realized() => Fate::Realized,
        BranchEnding::Shape => Fate::Excused,
        BranchEnding::Solved(solved, children) => {
            // A near miss is a likely slip only on a branch that dies.
            let mut tell = |test: Arc<Test>| (need(branch, &test, (!lives).then_some(&mut *misses)), test);
            let mut dead_ends = if children.is_empty() {
                tests(&branch.skeleton, &branch.order, &stepper.cohorts.instances, usize::MAX)
            } else {
                Vec::new()
            };
            dead_ends.retain(|test| stepper.is_dead_end(branch, test.clone()));
            let needs = dead_ends.into_iter().map(Arc::new).map(&mut tell);
            let most_telling =
                needs.min_by_key(|(need, _)| (need.miss.is_none(), need.miss.as_ref().map(|miss| miss.rank)));
            let (need, test) = most_telling.unwrap_or_else(|| tell(solved.clone()));
            return ToldEnding { fate: Fate::Needs(need), test: Some(test) };
        }
    };
    ToldEnding { fate, test: None }
}

/// A test in the branch's final names.
fn need(branch: &Branch, test: &Test, misses: Option<&mut Misses>) -> NeededPart {
    let names = branch.names();
    let named = |terms: &[Term]| terms.iter().map(|term| names.apply(term)).collect::<Vec<_>>();
    let critical = names.apply(&test.critical);
    let escape = named(&test.escape);
    let expected = [named(&test.ancestors), vec![critical.clone()]].concat();
    let miss = misses.and_then(|misses| {
        misses.nearest(&branch.skeleton.substituted(&names), test.node, &expected, &escape)
    });
    NeededPart { node: test.node, critical, escape, miss }
}

struct RecordReading<'a> {
    stepper: &'a Stepper<'a>,
    visits: &'a [RecordedBranch],
    /// One for each visit.
    told: Vec<ToldEnding>,
}

impl RecordReading<'_> {
    /// The case whose obstacle is likeliest to surprise, or else the one that got furthest.
    fn dead_end(&self) -> Option<ArguedCase> {
        let has_cases = |&number: &usize| {
            matches!(self.visits[number].ending, BranchEnding::Solved(..) | BranchEnding::Settled(_))
        };
        let inner = (0..self.visits.len()).filter(has_cases);
        let progress =
            |&number: &usize| (self.visits[number].children().is_empty(), self.visits[number].depth);
        let furthest = inner.clone().rev().max_by_key(progress);
        let suspects = furthest.into_iter().chain(inner.take(MOST_SUSPECTS)).map(|number| self.case(number));
        suspects.min_by_key(|case| {
            case.chief().map_or(ArguedCase::ORDINARY, |(rank, ..)| rank.min(ArguedCase::ORDINARY))
        })
    }

    fn case(&self, number: usize) -> ArguedCase {
        let visit = &self.visits[number];
        let ToldEnding { fate, test } = &self.told[number];
        let branch = &visit.branch;
        let names = branch.names();
        let examiner = Examiner { stepper: self.stepper, branch, names: &names };
        let mut refusals = match test {
            Some(test) => examiner.refusals(test),
            None if matches!(fate, Fate::Settles) && visit.children().is_empty() => {
                let draft = Draft::of_preskeleton(branch.skeleton.clone(), &branch.map, 0);
                vec![(Way::Settled, examiner.obstacle(&draft))]
            }
            None => Vec::new(),
        };
        let way_to = |child: &Branch| {
            way(child.lineage.as_ref().map(|lineage| &lineage.operation), &child.skeleton.strands, &names)
        };
        let ways: Vec<_> =
            visit.children().map(|child| (way_to(&self.visits[child].branch), child)).collect();
        let is_power = test.as_ref().is_some_and(|test| test.critical.exponent().is_some());
        if is_power && !ways.iter().any(|(way, _)| matches!(way, Way::Raising(_))) {
            refusals.insert(0, (Way::Raising(None), Obstacle::Exponents));
        }
        ArguedCase { image: branch.to_image(), fate: fate.clone(), ways, refusals }
    }
}
