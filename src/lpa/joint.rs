//! The loop. One growing theory: take a minimal model, and either output it or add the analyzer's sentence.

use super::enrich::{Enricher, Enrichment};
use super::extract::{Reading, read};
use super::options::{LpaOptions, Progress};
use super::outcome::{Analysis, Execution};
use super::setting::Setting;
use super::view::{map_from, scenario_of};
use super::writer::Writer;
use crate::base::{Error, Result};
use crate::finder::{Algorithm, Coverage, Finder, Minimality, Options, Runaway, Solution, Status};
use crate::logic::{Evaluator, FormulaId, Meter, Model, Origin, Provenance, SymbolId, Theory};
use crate::protocol::{Homomorphism, Image, Problem, ProtocolFile, Skeleton};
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

struct Loop<'a> {
    task: &'a Task<'a>,
    finder: Finder,
    constants: &'a [SymbolId],
    enricher: Enricher,
    analysis: Analysis,
    has_stand_ins: bool,
    /// A partial structure was realized, but no model with its skeleton was found.
    is_stuck: bool,
}

impl Task<'_> {
    /// The minimal joint models of a theory that [`Setting::pose`] gave, up to a count. Goals are left undecided.
    pub fn joint_models(
        &self,
        theory: Theory,
        constants: &[SymbolId],
        count: Option<usize>,
    ) -> Result<Analysis> {
        let finder = &self.options.finder;
        let is_unbounded =
            finder.algorithm == Algorithm::Need && finder.bound.is_none() && finder.sort_bounds.is_empty();
        // A policy's recursion seldom bears on the skeletons, and small bounds would merge their values.
        if is_unbounded && finder.minimality != Minimality::I {
            for runaway in [Runaway::Stop, Runaway::Cut(1), Runaway::Cut(2), Runaway::Cut(3)] {
                let analysis = self.attempt(theory.clone(), constants, count, runaway)?;
                if !analysis.coverage.fell_back {
                    return Ok(analysis);
                }
                log::info!("problem {}: the theory's recursion has no end; starting again", self.number);
            }
        }
        self.attempt(theory, constants, count, Runaway::Bound)
    }

    fn attempt(
        &self,
        theory: Theory,
        constants: &[SymbolId],
        count: Option<usize>,
        runaway: Runaway,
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
        Ok(Status::Counted)
    }

    fn take_up(&mut self, solution: Solution) -> Result<()> {
        let Task { file, problem, number, setting, options, .. } = *self.task;
        let mut reading =
            read(&setting.vocabulary, &solution.model, self.constants, problem.map(|problem| &problem.view))?;
        log::info!(
            "problem {number}, round {}: a minimal model with {}",
            self.analysis.rounds,
            strands(&reading.skeleton)
        );
        if problem.is_none() && self.analysis.rounds == 1 {
            self.analysis.view = scenario_of(&reading.skeleton, &reading.view_strands);
        }
        let mending = reading
            .origination_sentence(self.constants, &Writer::new(&setting.vocabulary, self.finder.theory()));
        if let Some(sentence) = mending {
            log::info!("  its traces show where its unique values arise");
            return self.learn(sentence, "where the traces create unique values".into(), &solution);
        }
        let enrichment =
            self.enricher.enrich(&*options.analyzer, options.request(file, &reading.skeleton))?;
        let from_view = Homomorphism { strands: reading.view_strands.clone(), ..Homomorphism::default() };
        let dropped = self.enricher.dropped.drain(..);
        self.analysis
            .open
            .extend(dropped.map(|open| Image { map: from_view.then(&open.map), skeleton: open.skeleton }));
        match enrichment {
            Enrichment::Realized => {
                let model =
                    if solution.is_partial { self.stand_in(&reading)? } else { Some(solution.model.clone()) };
                let Some(model) = model else {
                    self.is_stuck = true;
                    return Ok(());
                };
                self.finder.verify(&model)?;
                self.finder.avoid_last();
                self.has_stand_ins |= solution.is_partial;
                let policy_facts = reading.decoder.policy_facts(setting);
                let explanations = reading.decoder.explanations(setting, &solution.reasons);
                let image = Image { skeleton: reading.skeleton, map: from_view };
                let execution = Execution { model: Some(model), image, policy_facts, explanations };
                self.analysis.executions.push(execution);
                log::info!("  it is realized: joint model {}", self.analysis.executions.len());
                Ok(())
            }
            Enrichment::Cases(cases) => {
                self.analysis.sentences += 1;
                let label = format!("sentence {} from the analyzer", self.analysis.sentences);
                let outcomes: Vec<_> = cases.iter().take(4).map(|case| strands(&case.skeleton)).collect();
                let more = if cases.len() > 4 {
                    format!("; or one of {} more", cases.len() - 4)
                } else {
                    String::new()
                };
                match cases.is_empty() {
                    true => log::info!("  it is not realized; {label}: it cannot happen"),
                    false => log::info!(
                        "  it is not realized; {label}: there must be {}{more}",
                        outcomes.join("; or ")
                    ),
                }
                let sentence = reading.sentence(
                    &cases,
                    self.constants,
                    &Writer::new(&setting.vocabulary, self.finder.theory()),
                );
                self.learn(sentence, label, &solution)
            }
        }
    }

    /// A finite model with the same skeleton as a partial structure, which shows that the policy allows it.
    fn stand_in(&mut self, partial: &Reading) -> Result<Option<Model>> {
        let Some(model) = self.finder.complete_last()? else { return Ok(None) };
        let whole = read(&self.task.setting.vocabulary, &model, self.constants, None);
        let adds_nothing = whole.is_ok_and(|whole| {
            let mut fixed = vec![None; whole.skeleton.strands.len()];
            whole
                .view_strands
                .iter()
                .zip(&partial.view_strands)
                .for_each(|(&from, &to)| fixed[from] = Some(to));
            whole.skeleton.homomorphism_to(&partial.skeleton, &fixed).is_some()
        });
        Ok(adds_nothing.then_some(model))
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

/// For the log: `door 3, person 1`.
fn strands(skeleton: &Skeleton) -> String {
    let strands: Vec<_> = skeleton
        .roles()
        .map(|(role, height)| format!("{} {height}", if role.is_empty() { "listener" } else { role }))
        .collect();
    if strands.is_empty() { "no strands".into() } else { strands.join(", ") }
}
