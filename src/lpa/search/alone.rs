//! A search by the analyzer alone, for a problem with no theory.

use crate::base::ErrorKind;
use crate::finder::Status;
use crate::lpa::outcome::Analysis;
use crate::lpa::spec::{SearchSpec, Wanted};
use crate::protocol::Skeleton;
use crate::shapes::{Outcome, without_probes};
use std::time::Instant;

impl SearchSpec<'_> {
    /// The shapes of a point of view. Goals are left undecided.
    pub fn shapes(&self, view: &Skeleton) -> Analysis {
        let started = Instant::now();
        self.report_progress(1, 0);
        let mut request = self.request(view, self.goals_sat);
        request.collapse = self.wanted == Wanted::Support;
        request.stop_at_first_shape = self.wanted == Wanted::Example;
        let mut analysis = match self.options.analyzer.analyze(&request) {
            Ok(outcome) => self.checked_shapes(outcome),
            Err(error) => self.stopped(error),
        };
        analysis.coverage.every_size = true;
        analysis.stats.total_time = started.elapsed();
        analysis
    }

    fn checked_shapes(&self, outcome: Outcome) -> Analysis {
        let mut analysis = self.stopped(outcome.stop.to_error(&self.options.finder.control));
        if self.count() < outcome.shapes.len() {
            analysis.status = Status::Counted;
        } else if outcome.is_complete() {
            analysis.status = Status::Complete;
        }
        let found = outcome.shapes.len();
        for shape in outcome.shapes.into_iter().take(self.count()) {
            let has_probes = shape.skeleton.strands.iter().any(|strand| strand.role().is_probe());
            match self.checked(if has_probes { without_probes(&shape) } else { shape }, false) {
                Ok(execution) => analysis.executions.push(execution),
                Err(error) => analysis.status = Status::Stopped(error),
            }
        }
        let is_at_limit =
            matches!(&analysis.status, Status::Stopped(error) if error.kind() == ErrorKind::Limit);
        analysis.covered_strands =
            outcome.covered_strands.filter(|_| is_at_limit && analysis.executions.len() == found);
        analysis.open = outcome.open;
        analysis.steps = outcome.steps;
        analysis.assume(outcome.assumes);
        analysis
    }
}
