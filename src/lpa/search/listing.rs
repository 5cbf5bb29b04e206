//! The loop's results: realized models become executions, of which none is an image of another.

use super::algorithm::LpaLoop;
use super::enrich::itself;
use super::sentence::parts_sentence;
use crate::base::{Error, ErrorKind, Result};
use crate::finder::{Minimality, Solution};
use crate::logic::{Meter, Model, Origin, hom_from};
use crate::lpa::outcome::Execution;
use crate::lpa::readback::extract::{Reading, read};
use crate::lpa::readback::meaning::ModelMeaning;
use crate::lpa::readback::relevance::PolicyWording;
use crate::lpa::theory::writer::Writer;
use crate::protocol::{Atom, Image};

/// What a realized model comes to.
pub(in crate::lpa) enum Candidate {
    Execution(Box<Execution>),
    /// It is partial, and no finite model with its skeleton was found.
    NoStandIn,
    /// See [`ModelMeaning::Unfilled`].
    Unfilled,
    /// See [`ModelMeaning::Lacking`].
    Lacking(Atom),
    /// The reference rejects it.
    Flawed(Error),
}

impl LpaLoop<'_> {
    /// Lists the finder's latest model, if it can happen, and keeps later ones out of its cone.
    pub fn output(&mut self, solution: &Solution, reading: &mut Reading) -> Result<()> {
        match self.candidate(solution, reading)? {
            Candidate::Execution(execution) => self.list(*execution)?,
            Candidate::NoStandIn => self.analysis.coverage.fell_back = true,
            Candidate::Flawed(error) => self.enricher.limit = Some(error),
            Candidate::Lacking(atom) => {
                let writer = Writer::new(&self.setting.vocabulary, self.finder.theory());
                let sentence = reading.sentence_of(&atom, self.constants, &writer);
                return self.learn(sentence, "a law of exponents".into(), solution);
            }
            Candidate::Unfilled => {
                let sentence = parts_sentence(&Writer::new(&self.setting.vocabulary, self.finder.theory()));
                if self.rules_out(sentence, solution)? {
                    self.finder
                        .theory()
                        .assert(sentence, Origin::analyzer("where the secrets in a message come from"));
                    return Ok(());
                }
                let limit =
                    Error::limit("no message was found with the parts that a `mesg` value is said to have");
                self.enricher.give_up(itself(&reading.skeleton), limit);
            }
        }
        self.finder.avoid_last();
        if self.spec.is_about_skeletons() {
            self.avoid(reading);
        }
        Ok(())
    }

    /// Keeps later models out of the cone of a listed one or, if only skeletons count, of its skeleton.
    pub fn avoid(&mut self, reading: &Reading) {
        let theory = self.finder.theory();
        let outside = if self.spec.is_about_skeletons() {
            reading.sentence(&[], self.constants, &Writer::new(&self.setting.vocabulary, theory))
        } else {
            let injective = self.spec.options.finder.minimality == Minimality::I;
            let cone = hom_from(reading.decoder.model, injective, &mut theory.syntax);
            theory.syntax.not(cone)
        };
        theory.assert(outside, Origin::analyzer("an execution that is listed already"));
    }

    /// Checks the latest solution of the finder against the theory and the reference.
    /// A partial one needs a stand-in: a finite model with the same skeleton.
    pub fn candidate(&mut self, solution: &Solution, reading: &mut Reading) -> Result<Candidate> {
        let setting = self.setting;
        let finder = &mut self.finder;
        let model = if solution.is_partial { finder.complete_last()? } else { Some(solution.model.clone()) };
        let Some(mut model) = model else { return Ok(Candidate::NoStandIn) };
        finder.verify(&model)?;
        let meaning = if solution.is_partial {
            let whole = read(&setting.vocabulary, &model, self.constants, self.spec.view).ok();
            whole
                .filter(|whole| whole.is_same_execution(reading))
                .and_then(|whole| whole.meaning().ok())
                .map(Ok)
        } else if model.signature.relation_count() > reading.decoder.model.signature.relation_count() {
            Some(read(&setting.vocabulary, &model, self.constants, self.spec.view)?.meaning())
        } else {
            Some(reading.meaning())
        };
        let mut stands_in = solution.is_partial;
        match meaning {
            None => return Ok(Candidate::NoStandIn),
            Some(Err(error)) => return Ok(Candidate::Flawed(error)),
            Some(Ok(ModelMeaning::Exact)) => {}
            Some(Ok(ModelMeaning::Lacking(atom))) => return Ok(Candidate::Lacking(atom)),
            Some(Ok(ModelMeaning::Filled(filled))) if finder.verify(&filled).is_ok() => {
                model = *filled;
                stands_in = true;
            }
            Some(Ok(_)) => return Ok(Candidate::Unfilled),
        }
        let mut execution = match self.spec.checked(reading.image(), true) {
            Err(error) if error.kind() == ErrorKind::Tool => return Ok(Candidate::Flawed(error)),
            checked => checked?,
        };
        let signature = &reading.decoder.model.signature;
        let is_wider = model.signature.relation_count() > signature.relation_count();
        execution.model = Some(if is_wider { model.under(signature, []) } else { model });
        let wording = PolicyWording { syntax: &setting.theory.syntax, sentences: &setting.policy };
        reading.decoder.describe_policy(&mut execution, setting, wording, &self.spec);
        execution.explanations = reading.decoder.explanations(setting, &solution.reasons);
        self.analysis.coverage.has_stand_ins |= stands_in;
        Ok(Candidate::Execution(Box::new(execution)))
    }

    pub fn list(&mut self, execution: Execution) -> Result<()> {
        let doubtful = if self.lists_too_much { self.analysis.executions.len() } else { 0 };
        for position in (0..doubtful).rev() {
            let listed = &self.analysis.executions[position];
            if self.maps(&execution, &listed.image, listed.model.as_ref())? {
                self.analysis.executions.remove(position);
            }
        }
        self.analysis.executions.push(execution);
        log::info!("  it is realized: joint model {}", self.analysis.executions.len());
        Ok(())
    }

    /// Whether a listed execution maps to this one.
    pub fn is_listed_below(&self, reading: &Reading) -> Result<bool> {
        for listed in &self.analysis.executions {
            if self.maps(listed, &reading.image(), Some(reading.decoder.model))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn maps(&self, source: &Execution, image: &Image, model: Option<&Model>) -> Result<bool> {
        let options = &self.spec.options.finder;
        let injective = options.minimality == Minimality::I;
        let mut meter = Meter::new(&options.control);
        match source.model.as_ref().zip(model).filter(|_| !self.spec.is_about_skeletons()) {
            Some((source, target)) => source.has_homomorphism(target, injective, &mut meter),
            None => Ok(source.image.covers(image)),
        }
    }
}

impl Reading<'_> {
    /// Whether the two skeletons differ only in their names.
    fn is_same_execution(&self, other: &Reading) -> bool {
        let size = |reading: &Reading| (reading.skeleton.nodes().count(), reading.skeleton.variables().len());
        let own = self.image();
        let others = other.image();
        size(self) == size(other) && own.covers(&others) && others.covers(&own)
    }
}
