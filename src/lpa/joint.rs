//! The loop. One growing theory: take a minimal model, and either output it or add the analyzer's sentence.

use super::enrich::{Enricher, Enrichment};
use super::extract::read;
use super::options::Progress;
use super::outcome::Analysis;
use super::scenario::Constants;
use super::task::Task;
use super::view::scenario_of;
use super::writer::Writer;
use crate::base::{Error, Result};
use crate::finder::{Finder, Runaway, Solution, Status};
use crate::logic::{Evaluator, FormulaId, Meter, Origin};
use crate::protocol::{Image, Skeleton};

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

impl<'a> Loop<'a> {
    pub fn new(
        task: &'a Task<'a>,
        finder: Finder,
        constants: &'a Constants,
        runaway: Runaway,
        by_rules: bool,
    ) -> Self {
        Loop {
            task,
            finder,
            runaway,
            by_rules,
            constants,
            enricher: Enricher::new(task.setting.has_policy),
            analysis: Analysis::new(task.number, task.problem, &task.setting.vocabulary.protocol),
            has_stand_ins: false,
            lists_too_much: false,
            is_stuck: false,
        }
    }

    pub fn finish_search(&mut self, count: Option<usize>) -> Result<Status> {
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
        theory.assert(sentence, Origin::analyzer(label));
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
