//! A search for joint models: runs the loop, and starts it again with the next strategy if it has no end.

use super::algorithm::LpaLoop;
use super::enrich::Enricher;
use super::strategy::Strategy;
use crate::base::{Error, Result};
use crate::finder::{Coverage, Finder, Options, Status};
use crate::logic::{FormulaId, Theory};
use crate::lpa::outcome::Analysis;
use crate::lpa::readback::view::map_from;
use crate::lpa::spec::SearchSpec;
use crate::lpa::theory::scenario::Constants;
use crate::lpa::theory::setting::Setting;
use crate::protocol::{Problem, Sort};
use crate::solver::Solver;
use std::sync::Arc;

/// A scenario stated in a theory.
#[derive(Clone)]
pub(in crate::lpa) struct PosedTheory<'a> {
    pub setting: Arc<Setting>,
    pub solver: &'a Solver,
    pub theory: Theory,
    pub constants: Constants,
    /// The sentences that a listing is judged by.
    pub goals: Vec<FormulaId>,
    /// The theory says more than the analyzer knows, so it may end a search that the analyzer cannot.
    pub can_prune: bool,
    /// If there is no model, find the assertions that conflict.
    pub wants_conflict: bool,
}

impl<'a> PosedTheory<'a> {
    pub fn new(setting: Arc<Setting>, problem: Option<&Problem>, solver: &'a Solver) -> Self {
        let (theory, constants) = setting.pose(problem.map(|problem| (&problem.view, &problem.span)));
        let can_prune = setting.has_policy;
        PosedTheory {
            setting,
            solver,
            theory,
            constants,
            goals: Vec::new(),
            can_prune,
            wants_conflict: false,
        }
    }

    /// The minimal joint models of the theory as it stands.
    pub(super) fn run_loop(&self, spec: SearchSpec) -> Result<Analysis> {
        // With `manager` from names to names, the loop would first build managers' managers to the end of its budget.
        if self.setting.data.is_some() && self.setting.has_recursive_function() {
            let analysis = self.attempt(spec, Strategy::StandIns(1))?;
            if !analysis.coverage.fell_back {
                return Ok(analysis);
            }
        }
        let mut strategy = Strategy::first(&spec.options.finder);
        loop {
            let analysis = self.attempt(spec, strategy)?;
            let strand = &self.theory.signature.sort(self.setting.vocabulary.sorts[&Sort::Strd]).name;
            let strands_grew =
                analysis.sentences > 1 && analysis.coverage.bounds.iter().any(|(sort, _)| sort == strand);
            match strategy.next(strands_grew).filter(|_| analysis.coverage.fell_back) {
                Some(next) => strategy = next,
                None => return Ok(analysis),
            }
            log::info!("problem {}: the theory's recursion has no end; starting again", spec.number);
        }
    }

    fn attempt(&self, spec: SearchSpec, strategy: Strategy) -> Result<Analysis> {
        let mut options =
            Options { runaway: strategy.runaway(), asks_by_need: true, ..spec.options.finder.clone() };
        options.explain |= self.wants_conflict;
        if spec.is_about_skeletons() {
            options.focus = self.setting.focus(&self.theory, &self.constants);
        }
        let mut run = LpaLoop {
            spec,
            setting: &self.setting,
            constants: &self.constants,
            strategy,
            solver: self.solver,
            finder: Finder::new(self.theory.clone(), self.solver, &options)?,
            enricher: Enricher::new(self.can_prune),
            analysis: spec.stopped(Error::limit("the search has not ended")),
            // Models that differ only in values on no strand have the same skeleton.
            lists_too_much: spec.is_about_skeletons(),
        };
        let status = run.lpa().unwrap_or_else(Status::Stopped);
        let LpaLoop { mut finder, enricher, mut analysis, .. } = run;
        analysis.status = match (status, enricher.limit) {
            (Status::Complete, Some(limit)) => Status::Stopped(limit),
            (status, _) => status,
        };
        let own = &analysis.coverage;
        let reach = finder.coverage();
        analysis.coverage = Coverage {
            has_stand_ins: own.has_stand_ins,
            fell_back: own.fell_back || reach.fell_back,
            ..reach
        };
        if analysis.coverage.fell_back && strategy != Strategy::Bounds {
            return Ok(analysis);
        }
        if analysis.status.is_complete() && analysis.executions.is_empty() {
            analysis.conflict = finder.conflict()?;
        }
        analysis.stats = finder.stats();
        analysis.steps = enricher.steps;
        analysis.assume(enricher.assumes);
        analysis.executions.truncate(spec.count());
        map_from(&mut analysis, spec.view.is_none());
        // Which model a solver comes upon first is its own affair.
        analysis.executions.sort_by_cached_key(|execution| {
            let skeleton = execution.skeleton();
            let facts = execution.policy_facts.iter().map(ToString::to_string);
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
