//! Last stage: the report's a-Minimize and i-Minimize.

use super::chase::{Budget, Leaf};
use super::compile::{Program, Sequent, with_differences};
use super::cones::{HomTarget, avoid, hom_to};
use super::dialogue::{Descent, NeedEngine, SearchEnd};
use crate::base::{Error, Result};
use crate::finder::text::negation;
use crate::finder::{Bounds, Minimality, Solution, Workspace};
use crate::logic::{Fact, Model, Renaming, tuples};

/// The search for a least submodel compares all pairs of elements, which a witness this large is not worth.
const LARGE_WITNESS: u32 = 100;

impl NeedEngine {
    /// The report's a-Minimize: goes down until no model maps to this one without its mapping back.
    pub fn a_minimize(&mut self, work: &mut Workspace, mut leaf: Box<Leaf>) -> Result<SearchEnd> {
        while leaf.structure.choices().next().is_some() {
            let mut target = hom_to(leaf.model.clone());
            if let Some(root) = &self.root {
                target.pin(&self.program, &root.structure, &mut work.meter)?;
            }
            // If no other case on its path could map to it, whatever maps to the leaf contains the leaf.
            let mut is_forced = true;
            for (instance, _) in leaf.structure.choices() {
                let possible =
                    target.possible_cases(instance, &self.program, &self.witnesses, &mut work.meter)?;
                is_forced &= possible.iter().filter(|&&possible| possible).count() == 1;
            }
            if is_forced {
                break;
            }
            let cone = avoid(&self.program, &leaf.structure, &mut work.meter)?;
            match self.descend(work, target, vec![cone])? {
                SearchEnd::Model(smaller) => leaf = smaller,
                SearchEnd::Nothing => break,
                overflow => return Ok(overflow),
            }
        }
        Ok(SearchEnd::Model(leaf))
    }

    /// A model that maps to the target and lies outside the cones.
    pub fn descend(
        &mut self,
        work: &mut Workspace,
        target: HomTarget,
        cones: Vec<Sequent>,
    ) -> Result<SearchEnd> {
        let guard = self.ledger.flag("below", &mut work.session);
        let mut descent = Descent { target, cones, guard, denied: Default::default() };
        let found = self.search(work, Some(&mut descent));
        work.session.command(format!("(assert {})", negation(&descent.guard)));
        found
    }
}

/// The model with a fact for each pair of different elements.
pub(super) fn differentiated(model: &Model) -> Model {
    let relations = (model.signature.relation_count()..).zip(model.signature.declared_sorts());
    let facts = relations.flat_map(|(relation, sort)| {
        tuples(vec![model.size(sort); 2])
            .filter(|pair| pair[0] != pair[1])
            .map(move |tuple| Fact { relation, tuple })
    });
    model.under(&with_differences(&model.signature), facts)
}

/// The report's i-Minimize. An a-minimal core is i-minimal, so only a theory that is not geometric needs more.
pub(super) fn i_minimize(work: &mut Workspace, engine: &NeedEngine, leaf: &Leaf) -> Result<Solution> {
    if work.options.minimality != Minimality::A {
        return Ok(present(work, &engine.program, leaf, None));
    }
    let kept = leaf.model.core_renaming(&mut work.meter)?;
    let core = present(work, &engine.program, leaf, Some(kept));
    let is_whole =
        work.theory.signature.declared_sorts().all(|sort| core.model.size(sort) == leaf.model.size(sort));
    if is_whole || core.is_partial || work.first_violated(&core.model)?.is_none() {
        return Ok(core);
    }
    let is_large = work.theory.signature.declared_sorts().any(|sort| leaf.model.size(sort) > LARGE_WITNESS);
    if engine.program.is_focused && is_large {
        return Ok(present(work, &engine.program, leaf, None));
    }
    let mut inner = NeedEngine::open(work, &Bounds::new(), true, Budget::UNLIMITED)?;
    let found = match inner.descend(work, hom_to(differentiated(&leaf.model)), Vec::new())? {
        SearchEnd::Model(submodel) => inner.a_minimize(work, submodel)?,
        other => other,
    };
    work.close_scope();
    match found {
        SearchEnd::Model(least) => Ok(present(work, &inner.program, &least, None)),
        _ => Err(Error::tool("the solver denies that a model has any submodel")),
    }
}

/// A leaf, or the part that a renaming keeps, in the user's signature.
pub(super) fn present(work: &Workspace, program: &Program, leaf: &Leaf, keep: Option<Renaming>) -> Solution {
    let signature = &work.theory.signature;
    let is_extended = leaf.model.signature.relation_count() > signature.relation_count();
    let mut model = if is_extended { leaf.model.under(signature, []) } else { leaf.model.clone() };
    let mut renamings = Vec::from_iter(keep);
    renamings.iter().for_each(|renaming| model = model.renamed(renaming));
    let canonical = model.canonical_renaming();
    let model = model.renamed(&canonical);
    renamings.push(canonical);
    let reasons = work.options.explain.then(|| leaf.reasons(program, &renamings, signature.relation_count()));
    Solution { model, reasons: reasons.unwrap_or_default(), is_partial: leaf.unfinished.is_some() }
}
