//! The loop's results: realized models become executions, of which none is an image of another.

use super::extract::{Reading, read};
use super::joint::Loop;
use super::outcome::Execution;
use crate::base::Result;
use crate::finder::{Finder, Minimality, Solution};
use crate::logic::{Meter, Model};
use crate::protocol::Image;

impl Loop<'_> {
    /// The latest solution of the loop's finder, or of another, checked against the theory. A partial one
    /// needs a stand-in: a finite model with the same skeleton. `None` if none is found.
    pub fn execution(
        &mut self,
        finder: Option<&mut Finder>,
        solution: &Solution,
        reading: &mut Reading,
    ) -> Result<Option<Execution>> {
        let (setting, finder) = (self.task.setting, finder.unwrap_or(&mut self.finder));
        let model = if solution.is_partial { finder.complete_last()? } else { Some(solution.model.clone()) };
        let Some(mut model) = model else { return Ok(None) };
        finder.verify(&model)?;
        let signature = &reading.decoder.model.signature;
        if model.signature.relation_count() > signature.relation_count() {
            model = model.under(signature, []);
        }
        if solution.is_partial {
            if !read(&setting.vocabulary, &model, self.constants, None)
                .is_ok_and(|whole| whole.image().covers(&reading.image()))
            {
                return Ok(None);
            }
            self.has_stand_ins = true;
        }
        let policy_facts = reading.decoder.policy_facts(setting);
        let explanations = reading.decoder.explanations(setting, &solution.reasons);
        Ok(Some(Execution { model: Some(model), image: reading.image(), policy_facts, explanations }))
    }

    pub fn list(&mut self, execution: Execution) -> Result<()> {
        let doubtful = if self.lists_too_much { self.analysis.executions.len() } else { 0 };
        for position in (0..doubtful).rev() {
            if self.maps(execution.model.as_ref(), self.analysis.executions[position].model.as_ref())? {
                self.analysis.executions.remove(position);
            }
        }
        self.analysis.executions.push(execution);
        log::info!("  it is realized: joint model {}", self.analysis.executions.len());
        Ok(())
    }

    /// Whether a listed model maps to this one.
    pub fn is_listed_below(&self, model: &Model) -> Result<bool> {
        for listed in &self.analysis.executions {
            if self.maps(listed.model.as_ref(), Some(model))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn maps(&self, source: Option<&Model>, target: Option<&Model>) -> Result<bool> {
        let options = &self.task.options.finder;
        let (injective, mut meter) = (options.minimality == Minimality::I, Meter::new(&options.control));
        source
            .zip(target)
            .map_or(Ok(false), |(source, target)| source.has_homomorphism(target, injective, &mut meter))
    }
}

impl Reading<'_> {
    fn image(&self) -> Image {
        Image { skeleton: self.skeleton.clone(), map: self.map.clone() }
    }
}
