//! The report's Algorithm LPA. One growing theory: take a minimal model, and output it or learn why it is no execution.

use super::enrich::{Enricher, Enrichment};
use super::strategy::Strategy;
use crate::base::{Error, Result};
use crate::finder::{Finder, Solution, Status};
use crate::logic::{Evaluator, FormulaId, Meter, Origin};
use crate::lpa::outcome::Analysis;
use crate::lpa::readback::extract::{Reading, read};
use crate::lpa::readback::view::scenario_of;
use crate::lpa::spec::{SearchSpec, Wanted};
use crate::lpa::theory::scenario::Constants;
use crate::lpa::theory::setting::Setting;
use crate::lpa::theory::writer::Writer;
use crate::protocol::{Image, PosedGoal, Skeleton};
use crate::solver::Solver;

/// How many of the analyzer's questions are kept, for explanations.
const MOST_ASKED: usize = 8;

pub(in crate::lpa) struct LpaLoop<'a> {
    pub spec: SearchSpec<'a>,
    pub setting: &'a Setting,
    pub constants: &'a Constants,
    pub strategy: Strategy,
    pub solver: &'a Solver,
    pub finder: Finder,
    pub enricher: Enricher,
    pub analysis: Analysis,
    /// Some listed model was not minimal when it was found, so a later one may map to it.
    pub lists_too_much: bool,
}

impl LpaLoop<'_> {
    /// Each model is listed, and its cone is avoided; or a sentence that is true of every execution rules it out.
    /// So when no model is left, every execution is an image of a listed one.
    pub fn lpa(&mut self) -> Result<Status> {
        while !self.has_enough() {
            self.spec.report_progress(self.analysis.rounds + 1, self.analysis.executions.len());
            let Some(solution) = self.finder.next_minimal()? else {
                log::info!("problem {}: no other model", self.spec.number);
                return Ok(Status::Complete);
            };
            let mut reading = self.skeleton_of(&solution)?;
            if self.correct(&reading, &solution)? {
                self.keep_open_cases(&reading);
                continue;
            }
            match self.enrich(&reading, &reading.skeleton)? {
                Enrichment::Realized => self.output(&solution, &mut reading)?,
                Enrichment::Cases(shapes) if reading.adopt_variables(&shapes) => {
                    self.output(&solution, &mut reading)?
                }
                Enrichment::Cases(shapes) => self.learn_shapes(&reading, shapes, &solution)?,
            }
            self.keep_open_cases(&reading);
        }
        self.finder.confirm().inspect_err(|_| self.analysis.executions.clear()).map(|()| Status::Counted)
    }

    fn has_enough(&self) -> bool {
        let Analysis { executions, coverage, .. } = &self.analysis;
        coverage.fell_back
            || match self.spec.wanted {
                Wanted::Support => executions.len() >= self.spec.count(),
                Wanted::Example => executions.iter().any(|execution| execution.skeleton().is_realized()),
            }
    }

    fn skeleton_of<'s>(&mut self, solution: &'s Solution) -> Result<Reading<'s>>
    where
        Self: 's,
    {
        let reading = read(&self.setting.vocabulary, &solution.model, self.constants, self.spec.view)?;
        self.analysis.rounds += 1;
        let number = self.spec.number;
        let round = self.analysis.rounds;
        log::info!("problem {number}, round {round}: a minimal model with {}", strands(&reading.skeleton));
        if self.spec.view.is_none() && round == 1 {
            self.analysis.view = scenario_of(&reading.skeleton, &reading.map.strands);
        }
        Ok(reading)
    }

    /// Asks the analyzer about the reading's skeleton, or about one that differs from it in its rules and facts.
    pub fn enrich(&mut self, reading: &Reading, skeleton: &Skeleton) -> Result<Enrichment> {
        let goals: Vec<PosedGoal> = self.spec.goals_sat.iter().map(|goal| goal.moved(&reading.map)).collect();
        self.enricher.enrich(&*self.spec.options.analyzer, self.spec.request(skeleton, &goals))
    }

    fn learn_shapes(&mut self, reading: &Reading, shapes: Vec<Image>, solution: &Solution) -> Result<()> {
        if self.analysis.asked.len() < MOST_ASKED {
            self.analysis.asked.push(Image { skeleton: reading.skeleton.clone(), map: reading.map.clone() });
        }
        let Some(cases) = self.unfold(reading, shapes)? else { return Ok(()) };
        self.analysis.sentences += 1;
        let label = format!("sentence {} from the analyzer", self.analysis.sentences);
        log::info!("  it is not realized; {label}: {}", outline(&cases));
        let writer = Writer::new(&self.setting.vocabulary, self.finder.theory());
        let sentence = reading.sentence(&cases, self.constants, &writer);
        self.learn(sentence, label, solution)
    }

    /// Rules the model out if it breaks a law of exponents, or has a unique value arise at the wrong node. Says
    /// whether it did.
    pub fn correct(&mut self, reading: &Reading, solution: &Solution) -> Result<bool> {
        let writer = Writer::new(&self.setting.vocabulary, self.finder.theory());
        let (sentence, label) = if let Some(law) = reading.decoder.exponents.broken_law(&writer) {
            (law, "a law of exponents")
        } else if !reading.has_true_sources() {
            log::info!("  its traces show where its unique values arise");
            let sources =
                reading.origination_sentence(&self.spec, &mut self.enricher, self.constants, &writer);
            (sources, "where the traces create unique values")
        } else {
            return Ok(false);
        };
        self.learn(sentence, label.into(), solution).map(|()| true)
    }

    /// A sentence that the model already satisfied would bring that model back for ever.
    pub fn learn(&mut self, sentence: FormulaId, label: String, solution: &Solution) -> Result<()> {
        if !self.rules_out(sentence, solution)? {
            return Err(Error::tool(format!("{label} does not rule out the model that it is about")));
        }
        self.finder.theory().assert(sentence, Origin::analyzer(label));
        Ok(())
    }

    pub fn rules_out(&mut self, sentence: FormulaId, solution: &Solution) -> Result<bool> {
        let mut meter = Meter::new(&self.spec.options.finder.control);
        Ok(!Evaluator::new(&solution.model, &self.finder.theory().syntax).holds(sentence, &mut meter)?)
    }

    fn keep_open_cases(&mut self, reading: &Reading) {
        let dropped = self.enricher.dropped.drain(..);
        let from_view = |open: Image| Image { map: reading.map.then(&open.map), skeleton: open.skeleton };
        self.analysis.open.extend(dropped.map(from_view));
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
