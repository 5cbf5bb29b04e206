//! The arguments behind a search: in full if explanations are asked for, and else just enough for one line.

use super::scenario::Scenario;
use crate::base::Result;
use crate::finder::{Finder, Options};
use crate::logic::{Origin, Provenance};
use crate::lpa::outcome::Analysis;
use crate::lpa::search::enrich::itself;
use crate::lpa::spec::SearchSpec;
use crate::protocol::{Image, PosedGoal};
use crate::shapes::{Argument, Fate, argue, without_probes};
use crate::solver::Solver;
use std::time::Duration;

/// The steps and the kept cases of all of a search's arguments together.
const FULL: (usize, usize) = (2_000, 120);
const BRIEF: (usize, usize) = (300, 0);
const MOST_PUT_TO_POLICY: usize = 8;
const PATIENCE: Duration = Duration::from_secs(5);

impl Scenario<'_> {
    /// One for each skeleton that the search gave to the analyzer.
    pub(in crate::lpa) fn arguments(&self, spec: SearchSpec, search: &Analysis) -> Vec<Argument> {
        let is_full = spec.options.finder.explain;
        if !is_full && (search.has_listeners() || !search.is_impossible()) {
            return Vec::new();
        }
        let view = [itself(&search.view)];
        let starts = if search.asked.is_empty() { &view[..] } else { &search.asked };
        let (mut steps, mut kept) = if is_full { FULL } else { BRIEF };
        let mut arguments = Vec::new();
        for (Image { skeleton, map }, left) in starts.iter().zip((1..=starts.len()).rev()) {
            let goals: Vec<PosedGoal> = spec.goals_sat.iter().map(|goal| goal.moved(map)).collect();
            let mut request = spec.request(skeleton, &goals);
            request.step_limit = request.step_limit.min(steps / left);
            let argument = argue(&request, kept / left);
            (steps, kept) = (steps - argument.total.min(steps / left), kept - argument.cases.len());
            arguments.push(argument);
        }
        if search.is_impossible() {
            let cases = arguments.iter_mut().flat_map(|argument| &mut argument.cases);
            for case in cases.filter(|case| matches!(case.fate, Fate::Realized)).take(MOST_PUT_TO_POLICY) {
                if let Ok(Some(origins)) = self.forbidding(&case.image) {
                    case.fate = Fate::Forbidden(origins);
                }
            }
        }
        arguments
    }

    /// The policy's assertions that forbid a skeleton outright. The embedded solver keeps this out of transcripts.
    fn forbidding(&self, image: &Image) -> Result<Option<Vec<Origin>>> {
        let Some(setting) =
            self.theory.as_ref().map(|posed| &posed.setting).filter(|setting| setting.has_policy)
        else {
            return Ok(None);
        };
        let (theory, _) = setting.pose(Some((&without_probes(image).skeleton, self.spec().span)));
        let control = self.spec().options.finder.control.within(PATIENCE);
        let options = Options { explain: true, control, ..Options::default() };
        let mut finder = Finder::new(theory, &Solver::embedded(), &options)?;
        if finder.next_minimal()?.is_some() || !finder.coverage().every_size {
            return Ok(None);
        }
        let is_scenario = |origin: &Origin| {
            origin.span.as_ref().is_some_and(|span| {
                span.source.is(&self.spec().span.source) && span.range() == self.spec().span.range()
            })
        };
        let mut origins = finder.conflict()?;
        origins.retain(|origin| origin.provenance == Provenance::User && !is_scenario(origin));
        Ok((!origins.is_empty()).then_some(origins))
    }
}
