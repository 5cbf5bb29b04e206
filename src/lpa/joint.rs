//! The loop. One growing theory: take a minimal model, and either output it or add the analyzer's sentence.

use super::enrich::{Enricher, Enrichment};
use super::extract::{Reading, read};
use super::options::{LpaOptions, Progress};
use super::outcome::{Analysis, Execution};
use super::setting::Setting;
use super::view::{map_from, scenario_of};
use super::writer::Writer;
use crate::base::{Error, Result};
use crate::finder::{Finder, Solution, Status};
use crate::logic::{Evaluator, FormulaId, Meter, Origin, Provenance, SymbolId, Theory};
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
}

impl Task<'_> {
    /// The minimal joint models of a theory that [`Setting::pose`] gave, up to a count. Goals are left undecided.
    pub fn joint_models(
        &self,
        theory: Theory,
        constants: &[SymbolId],
        count: Option<usize>,
    ) -> Result<Analysis> {
        let finder = Finder::new(theory, self.solver, &self.options.finder)?;
        let analysis = Analysis::new(self.number, self.problem, &self.setting.vocabulary.protocol);
        let mut run = Loop {
            task: self,
            finder,
            constants,
            enricher: Enricher::new(self.setting.has_policy),
            analysis,
        };
        let status = run.to_the_end(count).unwrap_or_else(Status::Stopped);
        let Loop { mut finder, enricher, mut analysis, .. } = run;
        analysis.status = match (status, enricher.limit) {
            (Status::Complete, Some(limit)) => Status::Stopped(limit),
            (status, _) => status,
        };
        analysis.coverage = finder.coverage();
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
    fn to_the_end(&mut self, count: Option<usize>) -> Result<Status> {
        let task = self.task;
        while count.is_none_or(|count| self.analysis.executions.len() < count) {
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
                self.finder.verify(&solution.model)?;
                self.finder.avoid_last();
                let execution = execution(&mut reading, from_view, setting, &solution);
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

fn execution(reading: &mut Reading, map: Homomorphism, setting: &Setting, solution: &Solution) -> Execution {
    let policy_facts = reading.decoder.policy_facts(setting);
    let explanations = reading.decoder.explanations(setting, &solution.reasons);
    let image = Image { skeleton: reading.skeleton.clone(), map };
    Execution { model: Some(solution.model.clone()), image, policy_facts, explanations }
}

/// For the log: `door 3, person 1`.
fn strands(skeleton: &Skeleton) -> String {
    let strands: Vec<_> = skeleton
        .roles()
        .map(|(role, height)| format!("{} {height}", if role.is_empty() { "listener" } else { role }))
        .collect();
    if strands.is_empty() { "no strands".into() } else { strands.join(", ") }
}
