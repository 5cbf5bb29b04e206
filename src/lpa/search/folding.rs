//! Skeletons that are images of their own shapes.
//!
//! A shape may add a careless double of a strand that is there already, such as one that answers to an unsafe
//! key. It then folds onto the skeleton, so its sentence is true of the unrealized model and teaches nothing.
//! Instead the theory is asked what it makes of the shape with its strands kept apart. The realized answers are
//! listed. The others become a rule, under which the analyzer starts again and can thin the doubles away.
//! That loses nothing: an execution that contains the shape is an image of one of those models, listed or in the rule.
//! The same serves for every shape of a problem whose sentences have been seen to feed on themselves.

use super::algorithm::LpaLoop;
use super::enrich::{Enrichment, is_finished, itself};
use super::listing::Candidate;
use super::strategy::Strategy;
use crate::base::{Error, Result};
use crate::finder::{Algorithm, Finder, Minimality, Runaway};
use crate::logic::{Model, Origin, Provenance, Signature};
use crate::lpa::readback::extract::{Reading, read};
use crate::lpa::theory::scenario::Constants;
use crate::lpa::theory::writer::Writer;
use crate::protocol::{Atom, Fact, Formula, Image, Name, Protocol, Skeleton, Term, shape_analysis_sentence};
use std::sync::Arc;

const MAX_ROUNDS: usize = 8;

/// What the theory makes of one shape.
struct SideQuestion<'a> {
    shape: &'a Skeleton,
    /// The constants that name the shape's strands.
    pins: Constants,
    /// The loop's own, without those constants.
    signature: Arc<Signature>,
    /// The models that it has added to the list, whose cones the loop must avoid.
    listed: Vec<Model>,
}

impl LpaLoop<'_> {
    /// Cases of which none folds onto the reading's skeleton, and that cover its executions outside the cones.
    /// `None` if the reading's own model has come to lie in a cone.
    pub fn unfold(&mut self, reading: &Reading, mut cases: Vec<Image>) -> Result<Option<Vec<Image>>> {
        let view = itself(&reading.skeleton);
        // The rules hold only of the point of view's own strands, which a fact marks for the analyzer.
        let mut mark = String::from("view");
        while reading.decoder.vocabulary.facts.iter().any(|(name, _)| **name == *mark) {
            mark.push('-');
        }
        let mark = Name::from(mark);
        let mut rules = Vec::new();
        let by_rules = self.strategy == Strategy::Rules;
        let is_unsettled = |case: &Image| by_rules || case.covers(&view);
        'rounds: for _ in 0..MAX_ROUNDS {
            if !cases.iter().any(is_unsettled) {
                return Ok(Some(cases));
            }
            log::info!("  no sentence would settle it; asking the theory about its shapes");
            for case in cases.iter().filter(|case| is_unsettled(case)) {
                let anchors = reading.map.then(&case.map).strands;
                let Some(images) = self.consequences(&case.skeleton, &anchors)? else { break 'rounds };
                let mut rule = shape_analysis_sentence(&case.skeleton, &images);
                let arguments = anchors.iter().map(|&strand| rule.variables[strand].clone()).collect();
                rule.antecedent.insert(0, Atom::Fact(Fact { name: mark.clone(), arguments }));
                rules.push(Formula { name: format!("policy-{}", rules.len()).into(), ..rule });
            }
            if self.is_listed_below(reading)? {
                return Ok(None);
            }
            let mut marked =
                Skeleton { protocol: with_rules(&view.skeleton.protocol, &rules), ..view.skeleton.clone() };
            let arguments = reading.map.strands.iter().map(|&strand| Term::strand(strand)).collect();
            marked.facts.push(Fact { name: mark.clone(), arguments });
            let Enrichment::Cases(next) = self.enrich(reading, &marked)? else { break };
            cases = next;
            for Image { skeleton, .. } in cases.iter_mut().chain(&mut self.enricher.dropped) {
                skeleton.facts.retain(|fact| fact.name != mark);
                skeleton.protocol = view.skeleton.protocol.clone();
            }
        }
        self.analysis.coverage.fell_back |= by_rules && !cases.is_empty();
        for case in cases.extract_if(.., |case| case.covers(&view)) {
            self.enricher
                .give_up(case, Error::limit("an unrealized skeleton stayed an image of its own shapes"));
        }
        Ok(Some(cases))
    }

    /// Lists the realized minimal models that contain the shape, and gives the skeletons of the others.
    /// `anchors` are the point of view's strands in the shape. `None` if those models cannot all be found.
    fn consequences(&mut self, shape: &Skeleton, anchors: &[usize]) -> Result<Option<Vec<Image>>> {
        let signature = self.finder.theory().signature.clone();
        let (finder, pins) = self.finder_with_shape(shape, anchors)?;
        let mut side = SideQuestion { shape, pins, signature, listed: Vec::new() };
        let own_finder = std::mem::replace(&mut self.finder, finder);
        let images = self.answer(&mut side);
        self.finder = own_finder;
        for model in &side.listed {
            self.avoid(&read(&self.setting.vocabulary, model, self.constants, self.spec.view)?);
        }
        images
    }

    /// For the theory with the shape's strands named and kept apart, and without the analyzer's sentences.
    fn finder_with_shape(&mut self, shape: &Skeleton, anchors: &[usize]) -> Result<(Finder, Constants)> {
        let vocabulary = &self.setting.vocabulary;
        let mut theory = self.finder.theory().clone();
        theory.assertions.retain(|assertion| assertion.origin.provenance != Provenance::Analyzer);
        let origin = Origin::analyzer("a shape from the analyzer");
        let pins = Constants::pinning(shape, origin.clone(), &mut theory, vocabulary);
        let writer = Writer::new(vocabulary, &mut theory);
        for (&constant, &strand) in self.constants.strands.iter().zip(anchors) {
            let named = writer.apply(constant, &[]);
            let pinned = writer.apply(pins.strands[strand], &[]);
            writer.assert(writer.equal(named, pinned), origin.clone());
        }
        let mut options = self.spec.options.finder.clone();
        options.algorithm = Algorithm::Need;
        options.minimality = Minimality::A;
        options.runaway =
            if self.strategy == Strategy::Bounds { Runaway::Stop } else { self.strategy.runaway() };
        if self.spec.is_about_skeletons() {
            options.focus = self.setting.focus(&theory, self.constants);
        }
        let solver = self.solver.for_side_question(theory.signature.has_numbers());
        Ok((Finder::new(theory, &solver, &options)?, pins))
    }

    /// Sorts the side question's minimal models into realized ones and others. The analyzer is not asked.
    fn answer(&mut self, side: &mut SideQuestion) -> Result<Option<Vec<Image>>> {
        let vocabulary = &self.setting.vocabulary;
        let already_open = self.enricher.dropped.len();
        let mut images = Vec::new();
        while let Some(solution) = self.finder.next_minimal()? {
            let model = solution.model.under(&side.signature, []);
            let mut reading = read(vocabulary, &model, self.constants, self.spec.view)?;
            if !reading.has_true_exponents() {
                return Ok(None);
            }
            if self.correct(&reading, &solution)? {
                // What that leaves open is no image of the skeleton in hand, which then stands for it.
                if self.enricher.dropped.drain(already_open..).count() > 0 {
                    return Ok(None);
                }
                continue;
            }
            let is_new = !self.is_listed_below(&reading)?;
            if is_new && is_finished(&self.spec.request(&reading.skeleton, &[])) {
                let Candidate::Execution(execution) = self.candidate(&solution, &mut reading)? else {
                    return Ok(None);
                };
                self.list(*execution)?;
                self.lists_too_much = true;
                side.listed.push(model.clone());
            } else if is_new {
                let pinned = read(vocabulary, &solution.model, &side.pins, Some(side.shape))?;
                let Some(map) = side.shape.homomorphism_extending(&pinned.skeleton, &pinned.map) else {
                    return Ok(None);
                };
                images.push(Image { skeleton: pinned.skeleton, map });
            }
            self.finder.avoid_last();
        }
        Ok(self.finder.coverage().every_size.then_some(images))
    }
}

fn with_rules(protocol: &Protocol, rules: &[Formula]) -> Arc<Protocol> {
    Arc::new(Protocol { rules: [&protocol.rules, rules].concat(), ..protocol.clone() })
}
