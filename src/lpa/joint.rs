//! The loop. One growing theory: take a minimal model, and either output it or add the analyzer's sentence.

use super::enrich::{Enricher, Enrichment};
use super::extract::read;
use super::options::{LpaOptions, Progress};
use super::outcome::Analysis;
use super::scenario::Constants;
use super::setting::Setting;
use super::view::{map_from, scenario_of};
use super::writer::Writer;
use crate::base::{Error, Result};
use crate::finder::{Algorithm, Coverage, Finder, Minimality, Options, Runaway, Solution, Status};
use crate::logic::{Evaluator, FormulaId, Meter, Origin, Provenance, Theory};
use crate::protocol::{Image, Problem, ProtocolFile, Skeleton, Sort};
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

pub(super) struct Loop<'a> {
    pub task: &'a Task<'a>,
    pub finder: Finder,
    pub runaway: Runaway,
    /// Every shape is put to the theory, and not just one that folds.
    pub by_rules: bool,
    pub constants: &'a Constants,
    pub enricher: Enricher,
    pub analysis: Analysis,
    pub has_stand_ins: bool,
    /// Some listed model was not minimal when it was found, so a later one may map to it.
    pub lists_too_much: bool,
    /// This attempt cannot go on: it found no stand-in, or its rules settled nothing.
    pub is_stuck: bool,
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
                let mut analysis = self.attempt(theory.clone(), constants, count, (runaway, false))?;
                let strand = &theory.signature.sort(self.setting.vocabulary.sorts[&Sort::Strd]).name;
                // A sentence may feed on the strands that it adds, where the analyzer would see them repeat.
                if runaway == Runaway::Stop
                    && analysis.sentences > 1
                    && analysis.coverage.bounds.iter().any(|(sort, _)| sort == strand)
                {
                    analysis = self.attempt(theory.clone(), constants, count, (runaway, true))?;
                }
                if !analysis.coverage.fell_back {
                    return Ok(analysis);
                }
                log::info!("problem {}: the theory's recursion has no end; starting again", self.number);
            }
        }
        self.attempt(theory, constants, count, (Runaway::Bound, false))
    }

    fn attempt(
        &self,
        theory: Theory,
        constants: &Constants,
        count: Option<usize>,
        (runaway, by_rules): (Runaway, bool),
    ) -> Result<Analysis> {
        let finder = Finder::new(theory, self.solver, &Options { runaway, ..self.options.finder.clone() })?;
        let analysis = Analysis::new(self.number, self.problem, &self.setting.vocabulary.protocol);
        let mut run = Loop {
            task: self,
            finder,
            constants,
            enricher: Enricher::new(self.setting.has_policy),
            analysis,
            has_stand_ins: false,
            runaway,
            lists_too_much: false,
            by_rules,
            is_stuck: false,
        };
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

impl Loop<'_> {
    fn finish_search(&mut self, count: Option<usize>) -> Result<Status> {
        let task = self.task;
        while !self.is_stuck && count.is_none_or(|count| self.analysis.executions.len() < count) {
            let (round, models) = (self.analysis.rounds + 1, self.analysis.executions.len());
            let progress =
                Progress { problem: task.number, problems: task.file.problems.len().max(1), round, models };
            task.options.progress.iter().for_each(|report| report(progress));
            let Some(solution) = self.finder.next_minimal()? else {
                log::info!("problem {}: no other model", task.number);
                return Ok(Status::Complete);
            };
            self.analysis.rounds = round;
            self.take_up(solution)?;
        }
        self.analysis.executions.truncate(count.unwrap_or(usize::MAX));
        Ok(Status::Counted)
    }

    fn take_up(&mut self, solution: Solution) -> Result<()> {
        let Task { file, problem, number, setting, options, .. } = *self.task;
        let mut reading = read(&setting.vocabulary, &solution.model, self.constants, self.task.view())?;
        log::info!(
            "problem {number}, round {}: a minimal model with {}",
            self.analysis.rounds,
            strands(&reading.skeleton)
        );
        if problem.is_none() && self.analysis.rounds == 1 {
            self.analysis.view = scenario_of(&reading.skeleton, &reading.map.strands);
        }
        if !reading.has_true_sources() {
            log::info!("  its traces show where its unique values arise");
            let writer = Writer::new(&setting.vocabulary, self.finder.theory());
            let sentence = reading.origination_sentence(setting, self.constants, &writer);
            return self.learn(sentence, "where the traces create unique values".into(), &solution);
        }
        let cases =
            match self.enricher.enrich(&*options.analyzer, options.request(file, &reading.skeleton))? {
                Enrichment::Cases(cases) => self.unfold(&reading, cases)?,
                Enrichment::Realized => {
                    match self.execution(None, &solution, &mut reading)? {
                        Some(execution) => self.list(execution)?,
                        None => self.is_stuck = true,
                    }
                    self.finder.avoid_last();
                    None
                }
            };
        let dropped = self.enricher.dropped.drain(..);
        self.analysis
            .open
            .extend(dropped.map(|open| Image { map: reading.map.then(&open.map), skeleton: open.skeleton }));
        let Some(cases) = cases else { return Ok(()) };
        self.analysis.sentences += 1;
        let label = format!("sentence {} from the analyzer", self.analysis.sentences);
        log::info!("  it is not realized; {label}: {}", outline(&cases));
        let sentence =
            reading.sentence(&cases, self.constants, &Writer::new(&setting.vocabulary, self.finder.theory()));
        self.learn(sentence, label, &solution)
    }

    /// A sentence that the model already satisfied would bring that model back for ever.
    fn learn(&mut self, sentence: FormulaId, label: String, solution: &Solution) -> Result<()> {
        let (theory, mut meter) = (self.finder.theory(), Meter::new(&self.task.options.finder.control));
        if Evaluator::new(&solution.model, &theory.syntax).holds(sentence, &mut meter)? {
            return Err(Error::tool(format!("{label} does not rule out the model that it is about")));
        }
        theory.assert(sentence, Origin { provenance: Provenance::Analyzer, label: Some(label), span: None });
        Ok(())
    }
}

/// For the log: what a sentence says.
fn outline(cases: &[Image]) -> String {
    const SHOWN: usize = 4;
    let mut shown: Vec<_> = cases.iter().take(SHOWN).map(|case| strands(&case.skeleton)).collect();
    shown.extend((cases.len() > SHOWN).then(|| format!("one of {} more", cases.len() - SHOWN)));
    if cases.is_empty() {
        "it cannot happen".into()
    } else {
        format!("there must be {}", shown.join("; or "))
    }
}

/// For the log: `door 3, person 1`.
fn strands(skeleton: &Skeleton) -> String {
    let strands: Vec<_> = skeleton
        .roles()
        .map(|(role, height)| format!("{} {height}", if role.is_empty() { "listener" } else { role }))
        .collect();
    if strands.is_empty() { "no strands".into() } else { strands.join(", ") }
}
