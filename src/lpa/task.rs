//! One problem: runs the loop, and starts it again in another way if the theory's saturation has no end.

use super::joint::Loop;
use super::options::LpaOptions;
use super::outcome::Analysis;
use super::scenario::Constants;
use super::setting::Setting;
use super::view::map_from;
use crate::base::Result;
use crate::finder::{Algorithm, Coverage, Finder, Minimality, Options, Runaway, Status};
use crate::logic::Theory;
use crate::protocol::{Problem, ProtocolFile, Skeleton, Sort};
use crate::solver::Solver;

/// One problem under one setting.
pub(super) struct Task<'a> {
    pub file: &'a ProtocolFile,
    /// `None` where the theory states the scenario.
    pub problem: Option<&'a Problem>,
    pub number: usize,
    pub setting: &'a Setting,
    pub solver: &'a Solver,
    pub options: &'a LpaOptions,
}

impl<'a> Task<'a> {
    pub fn view(&self) -> Option<&'a Skeleton> {
        self.problem.map(|problem| &problem.view)
    }

    /// The minimal joint models of a theory that [`Setting::pose`] gave, up to a count. Goals are left undecided.
    pub fn joint_models(
        &self,
        theory: Theory,
        constants: &Constants,
        count: Option<usize>,
    ) -> Result<Analysis> {
        let finder = &self.options.finder;
        let is_unbounded =
            finder.algorithm == Algorithm::Need && finder.bound.is_none() && finder.sort_bounds.is_empty();
        // A policy's recursion seldom bears on the skeletons, and small bounds would merge their values.
        if is_unbounded && finder.minimality != Minimality::I {
            for runaway in [Runaway::Stop, Runaway::Cut(1), Runaway::Cut(2), Runaway::Cut(3)] {
                let mut analysis = self.attempt(theory.clone(), constants, count, runaway, false)?;
                let strand = &theory.signature.sort(self.setting.vocabulary.sorts[&Sort::Strd]).name;
                // A sentence may feed on the strands that it adds, where the analyzer would see them repeat.
                if runaway == Runaway::Stop
                    && analysis.sentences > 1
                    && analysis.coverage.bounds.iter().any(|(sort, _)| sort == strand)
                {
                    analysis = self.attempt(theory.clone(), constants, count, runaway, true)?;
                }
                if !analysis.coverage.fell_back {
                    return Ok(analysis);
                }
                log::info!("problem {}: the theory's recursion has no end; starting again", self.number);
            }
        }
        self.attempt(theory, constants, count, Runaway::Bound, false)
    }

    fn attempt(
        &self,
        theory: Theory,
        constants: &Constants,
        count: Option<usize>,
        runaway: Runaway,
        by_rules: bool,
    ) -> Result<Analysis> {
        let finder = Finder::new(theory, self.solver, &Options { runaway, ..self.options.finder.clone() })?;
        let mut run = Loop::new(self, finder, constants, runaway, by_rules);
        let status = run.finish_search(count).unwrap_or_else(Status::Stopped);
        let Loop { mut finder, enricher, mut analysis, has_stand_ins, is_stuck, .. } = run;
        analysis.status = match (status, enricher.limit) {
            (Status::Complete, Some(limit)) => Status::Stopped(limit),
            (status, _) => status,
        };
        analysis.coverage = Coverage { has_stand_ins, ..finder.coverage() };
        analysis.coverage.fell_back |= is_stuck;
        if analysis.coverage.fell_back && runaway != Runaway::Bound {
            return Ok(analysis);
        }
        if analysis.status.is_complete() && analysis.executions.is_empty() {
            analysis.conflict = finder.conflict()?;
        }
        (analysis.stats, analysis.steps) = (finder.stats(), enricher.steps);
        map_from(&mut analysis, self.problem.is_none());
        // Which model a solver comes upon first is its own affair.
        analysis.executions.sort_by_cached_key(|execution| {
            let (skeleton, facts) =
                (execution.skeleton(), execution.policy_facts.iter().map(ToString::to_string));
            (
                skeleton.strands.len(),
                skeleton.nodes().count(),
                skeleton.to_string(),
                facts.collect::<Vec<_>>(),
            )
        });
        Ok(analysis)
    }
}
