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
    let control = &request.control;
    let needs_no_solving = request.view.is_solved_in(&order)
        || PosedGoal::all_hold(request.goals_sat, (request.view, &order), &view.map, control);
    needs_no_solving
        && request.view.satisfies_rules(&order, control)
        && normalize(request.view).iter().any(|normal| normal.covers(&view))
}

impl Enricher {
    pub fn new(can_prune: bool) -> Enricher {
        Enricher {
            can_prune,
            attempt_steps: MOST_ATTEMPT_STEPS,
            shallow_sentences: 0,
            useful_steps: 0,
            steps: 0,
            limit: None,
            dropped: Vec::new(),
            assumes: Vec::new(),
        }
    }

    /// The analyzer does not know the policy, so its search may have no end where the policy would end it: each
    /// relay needs another, but the policy allows only two. Then it takes a few steps, and the theory has its turn.
    pub fn enrich(&mut self, analyzer: &dyn Analyzer, mut request: Request) -> Result<Enrichment> {
        if is_finished(&request) {
            return Ok(Enrichment::Realized);
        }
        request.collapse = false;
        request.step_limit = request.step_limit.saturating_sub(self.useful_steps);
        let is_within_bound = request.view.strands.len() <= request.strand_bound;
        let may_take_turns = self.can_prune && is_within_bound && request.depth_limit.is_none();
        let outcome = if !may_take_turns {
            self.run(analyzer, &request)?
        } else if let Some(outcome) = self.try_whole_search(analyzer, &request)? {
            outcome
        } else if self.shallow_sentences < MAX_SHALLOW_SENTENCES {
            self.shallow_sentences += 1;
            self.take_a_few_steps(analyzer, &request)?
        } else {
            let limit =
                Error::limit(format!("the search was still open after {MAX_SHALLOW_SENTENCES} rounds"));
            self.give_up(itself(request.view), limit);
            return Ok(Enrichment::Cases(Vec::new()));
        };
        Ok(self.accept(outcome, &request))
    }

    /// `None` if the search does not end soon. The next try gets more steps if this one ends, and fewer if not.
    fn try_whole_search(&mut self, analyzer: &dyn Analyzer, request: &Request) -> Result<Option<Outcome>> {
        let step_limit = request.step_limit.min(self.attempt_steps);
        let outcome =
            self.run(analyzer, &Request { step_limit, stop_at_first_limit: true, ..request.clone() })?;
        if outcome.is_complete() {
            self.attempt_steps = (2 * self.attempt_steps).min(MOST_ATTEMPT_STEPS);
            Ok(Some(outcome))
        } else {
            self.attempt_steps = (self.attempt_steps / 4).max(LEAST_ATTEMPT_STEPS);
            Ok(None)
        }
    }

    /// Searches to a small depth, and counts the skeletons left open among the cases. A step that only adds a probe
    /// shows the theory nothing new, so the depth doubles until each case says more than the point of view.
    fn take_a_few_steps(&mut self, analyzer: &dyn Analyzer, request: &Request) -> Result<Outcome> {
        let view = itself(request.view);
        let mut depth = SHALLOW_DEPTH;
        loop {
            let mut outcome = self.run(analyzer, &Request { depth_limit: Some(depth), ..request.clone() })?;
            let open: Vec<Image> = outcome.open.iter().map(without_probes).collect();
            let each_says_more = !open.iter().any(|image| image.covers(&view));
            if each_says_more && outcome.stop != Stop::StepLimit {
                outcome.shapes.extend(open);
                outcome.stop = Stop::Complete;
            }
            match depth.checked_mul(2) {
                Some(deeper) if outcome.stop == Stop::DepthLimit => depth = deeper,
                _ => return Ok(outcome),
            }
        }
    }

    /// Leaves a case open, so that the run can no longer be complete.
    pub fn give_up(&mut self, case: Image, limit: Error) {
        self.limit.get_or_insert(limit);
        self.dropped.push(case);
    }

    fn run(&mut self, analyzer: &dyn Analyzer, request: &Request) -> Result<Outcome> {
        let outcome = analyzer.analyze(request)?;
        self.steps += outcome.steps;
        match outcome.stop {
            Stop::Interrupted(_) => Err(outcome.stop.to_error(&request.control)),
            _ => Ok(outcome),
        }
    }

    /// Takes the shapes as the cases. If that drops open skeletons, the run can no longer be complete.
    fn accept(&mut self, outcome: Outcome, request: &Request) -> Enrichment {
        self.useful_steps += outcome.steps;
        self.assumes.extend_from_slice(&outcome.assumes);
        if !outcome.is_complete() {
            self.limit.get_or_insert(outcome.stop.to_error(&request.control));
            self.dropped.extend(outcome.open);
        }
        let cases = least(outcome.shapes.iter().map(without_probes));
        let view = itself(request.view);
        let is_solved = request.view.is_solved_in(&request.view.precedence());
        if is_solved && cases.iter().any(|case| case.covers(&view)) {
            Enrichment::Realized
        } else {
            Enrichment::Cases(cases)
        }
    }
}
