//! A search by the analyzer alone, for a problem with no theory.

use crate::base::Error;
use crate::finder::Status;
use crate::lpa::outcome::Analysis;
use crate::lpa::task::{Extent, Task};
use crate::protocol::Skeleton;
use crate::shapes::without_probes;
use std::time::Instant;

impl Task<'_> {
    /// The shapes of a point of view. Goals are left undecided.
    pub fn shapes(&self, view: &Skeleton) -> Analysis {
        let started = Instant::now();
        let mut analysis = Analysis::new(self);
        self.report_progress(1, 0);
        let mut request = self.request(view, self.goals_sat);
        (request.collapse, request.stop_at_first_shape) =
            (self.extent == Extent::Support, self.extent == Extent::Example);
        analysis.coverage.every_size = true;
        match self.options.analyzer.analyze(&request) {
            Ok(outcome) => {
                analysis.status = match outcome.is_complete() {
                    _ if self.count() < outcome.shapes.len() => Status::Counted,
                    true => Status::Complete,
                    false => Status::Stopped(Error::limit(outcome.stop.to_string())),
                };
                for shape in outcome.shapes.into_iter().take(self.count()) {
                    let has_probes = shape.skeleton.strands.iter().any(|strand| strand.role().is_probe);
                    match self.checked(if has_probes { without_probes(&shape) } else { shape }, false) {
                        Ok(execution) => analysis.executions.push(execution),
                        Err(error) => analysis.status = Status::Stopped(error),
                    }
                }
                (analysis.open, analysis.steps) = (outcome.open, outcome.steps);
                analysis.assume(outcome.assumes);
            }
            Err(error) => analysis.status = Status::Stopped(error),
        }
        analysis.stats.total_time = started.elapsed();
        analysis
    }
}
