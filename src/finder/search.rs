//! What the three algorithms have in common.

use super::{Bounds, Options, Solution};
use crate::base::Result;
use crate::logic::{Assertion, Evaluator, Meter, Model, Provenance, Theory};
use crate::solver::Session;

/// An algorithm that yields minimal models one by one. The theory may gain assertions between calls.
pub(super) trait ModelSearch {
    /// A minimal model outside the cones so far.
    fn next(&mut self, work: &mut Workspace) -> Result<Option<Solution>>;

    /// Adds the cone of the model that `next` last gave.
    fn avoid_last(&mut self);

    /// Asks the solver about the last model, if that was found with no check.
    fn confirm(&mut self, _work: &mut Workspace) -> Result<()> {
        Ok(())
    }

    /// A model that the last one maps to, if that was partial and one is easily found.
    fn complete_last(&mut self, _: &mut Workspace) -> Result<Option<Model>> {
        Ok(None)
    }

    fn reach(&self, work: &Workspace) -> Reach;
}

pub(super) struct Reach {
    pub bounds: Bounds,
    pub covers_every_size: bool,
    pub fell_back: bool,
}

pub(super) struct Workspace {
    pub theory: Theory,
    pub session: Session,
    pub meter: Meter,
    pub options: Options,
    /// The user's bounds.
    pub bounds: Bounds,
    pub scopes_opened: usize,
    pub depth: usize,
}

impl Workspace {
    /// Pushes a solver scope, and gives it a number to keep its names apart.
    pub fn open_scope(&mut self) -> usize {
        self.session.command("(push 1)");
        self.depth += 1;
        self.scopes_opened += 1;
        self.scopes_opened
    }

    pub fn close_scope(&mut self) {
        self.session.command("(pop 1)");
        self.depth -= 1;
    }

    /// One of the user's assertions that is false in the model. Razor's own are all geometric.
    pub fn first_violated(&mut self, model: &Model) -> Result<Option<&Assertion>> {
        let mut evaluator = Evaluator::new(model, &self.theory.syntax);
        let is_checked = |assertion: &&Assertion| assertion.origin.provenance == Provenance::User;
        for assertion in self.theory.assertions.iter().filter(is_checked) {
            if !evaluator.holds(assertion.formula, &mut self.meter)? {
                return Ok(Some(assertion));
            }
        }
        Ok(None)
    }

    /// Whether there is a homomorphism over the symbols in focus.
    pub fn maps(&mut self, source: &Model, target: &Model) -> Result<bool> {
        source.reduct(&self.options.focus).has_homomorphism(target, false, &mut self.meter)
    }

    pub fn named(&self, bounds: &Bounds) -> Vec<(String, u32)> {
        bounds.iter().map(|(&sort, &bound)| (self.theory.signature.sort(sort).name.clone(), bound)).collect()
    }

    pub fn describe(&self, bounds: &Bounds) -> String {
        let parts: Vec<_> =
            self.named(bounds).iter().map(|(sort, bound)| format!("{sort}={bound}")).collect();
        if parts.is_empty() { "no bounds".into() } else { parts.join(", ") }
    }
}
