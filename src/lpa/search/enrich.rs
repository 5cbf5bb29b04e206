//! Asks the analyzer what else must have happened: all of it where it can, and a few steps where it cannot.

use crate::base::{Error, Result};
use crate::protocol::{Choice, Homomorphism, Image, PosedGoal, Skeleton};
use crate::shapes::{Analyzer, Outcome, Request, Stop, normalize, without_probes};

/// The steps that a first try at a whole analysis gets, under a policy that may be needed to end it.
const MOST_ATTEMPT_STEPS: usize = 2_000;
const LEAST_ATTEMPT_STEPS: usize = 16;
const SHALLOW_DEPTH: usize = 2;
/// The most sentences that leave skeletons open. A search that needs more is not being pruned.
const MAX_SHALLOW_SENTENCES: usize = 1_000;

pub(in crate::lpa) enum Enrichment {
    /// The skeleton is a whole execution as it stands.
    Realized,
    /// Every execution that contains it is an image of one of these.
    Cases(Vec<Image>),
}

pub(in crate::lpa) struct Enricher {
    can_prune: bool,
    attempt_steps: usize,
    shallow_sentences: usize,
    /// The steps behind sentences, which count against the limit, and all steps.
    useful_steps: usize,
    pub steps: usize,
    /// The first limit at which some case had to be dropped.
    pub limit: Option<Error>,
    /// The cases dropped since the loop last took them.
    pub dropped: Vec<Image>,
    /// The choices whose coincidences some sentence leaves out.
    pub assumes: Vec<Choice>,
}

pub(in crate::lpa) fn itself(skeleton: &Skeleton) -> Image {
    Image { skeleton: skeleton.clone(), map: Homomorphism::identity(skeleton) }
}

/// The images that no other covers. A model of one that is dropped is a model of the one that covers it.
fn least(images: impl IntoIterator<Item = Image>) -> Vec<Image> {
    let mut kept: Vec<Image> = Vec::new();
    for image in images {
        if !kept.iter().any(|other| other.covers(&image)) {
            kept.retain(|other| !image.covers(other));
            kept.push(image);
        }
    }
    kept
}

/// Whether nothing more is to be learnt: no rule applies, and the adversary can supply each reception that counts.
pub(in crate::lpa) fn is_finished(request: &Request) -> bool {
    let view = itself(request.view);
    let order = request.view.precedence();
    let holds = |goal: &PosedGoal| {
        matches!(goal.failure((request.view, &order), &view.map, &request.control), Ok(None))
    };
    (request.view.is_solved_in(&order)
        || !request.goals_sat.is_empty() && request.goals_sat.iter().all(holds))
        && request.view.satisfies_rules(&order, &request.control)
        && normalize(request.view).iter().any(|normal| normal.covers(&view))
}

impl Enricher {
    pub fn new(can_prune: bool) -> Enricher {
        Enricher {
            can_prune,
            attempt_steps: MOST_ATTEMPT_STEPS,
            shallow_sentences: Default::default(),
            useful_steps: Default::default(),
            steps: Default::default(),
            limit: Default::default(),
            dropped: Default::default(),
            assumes: Default::default(),
        }
    }

    pub fn enrich(&mut self, analyzer: &dyn Analyzer, mut request: Request) -> Result<Enrichment> {
        if is_finished(&request) {
            return Ok(Enrichment::Realized);
        }
        request.collapse = false;
        request.step_limit = request.step_limit.saturating_sub(self.useful_steps);
        let view = itself(request.view);
        let is_within_limits = request.view.strands.len() <= request.strand_bound;
        if self.can_prune && is_within_limits && request.depth_limit.is_none() {
            let step_limit = request.step_limit.min(self.attempt_steps);
            let attempt =
                self.run(analyzer, &Request { step_limit, stop_at_first_limit: true, ..request.clone() })?;
            if attempt.is_complete() {
                self.attempt_steps = (2 * self.attempt_steps).min(MOST_ATTEMPT_STEPS);
                return Ok(self.accept(attempt, &view));
            }
            self.attempt_steps = (self.attempt_steps / 4).max(LEAST_ATTEMPT_STEPS);
            if self.shallow_sentences == MAX_SHALLOW_SENTENCES {
                self.give_up(
                    view,
                    Error::limit(format!("the search was still open after {MAX_SHALLOW_SENTENCES} rounds")),
                );
                return Ok(Enrichment::Cases(Vec::new()));
            }
            self.shallow_sentences += 1;
            // The analyzer's probes are hidden from the policy, and without them a step may show nothing new.
            for depth in (0..usize::BITS - 2).map(|doublings| SHALLOW_DEPTH << doublings) {
                let mut shallow =
                    self.run(analyzer, &Request { depth_limit: Some(depth), ..request.clone() })?;
                let open: Vec<_> = shallow.open.iter().map(without_probes).collect();
                if shallow.stop != Stop::StepLimit && !open.iter().any(|image| image.covers(&view)) {
                    shallow.shapes.extend(open);
                    shallow.stop = Stop::Complete;
                }
                if shallow.stop != Stop::DepthLimit {
                    return Ok(self.accept(shallow, &view));
                }
            }
        }
        let outcome = self.run(analyzer, &request)?;
        Ok(self.accept(outcome, &view))
    }

    /// Leaves a case open, so that the run can no longer be complete.
    pub fn give_up(&mut self, case: Image, limit: Error) {
        self.limit.get_or_insert(limit);
        self.dropped.push(case);
    }

    fn run(&mut self, analyzer: &dyn Analyzer, request: &Request) -> Result<Outcome> {
        let outcome = analyzer.analyze(request)?;
        self.steps += outcome.steps;
        if let Stop::Interrupted(reason) = outcome.stop { Err(Error::limit(reason)) } else { Ok(outcome) }
    }

    /// Takes the shapes as the cases. If that drops open skeletons, the run can no longer be complete.
    fn accept(&mut self, outcome: Outcome, view: &Image) -> Enrichment {
        self.useful_steps += outcome.steps;
        self.assumes.extend_from_slice(&outcome.assumes);
        if !outcome.is_complete() {
            self.limit.get_or_insert(Error::limit(outcome.stop.to_string()));
            self.dropped.extend(outcome.open);
        }
        let cases = least(outcome.shapes.iter().map(without_probes));
        if view.skeleton.is_solved_in(&view.skeleton.precedence())
            && cases.iter().any(|case| case.covers(view))
        {
            Enrichment::Realized
        } else {
            Enrichment::Cases(cases)
        }
    }
}
