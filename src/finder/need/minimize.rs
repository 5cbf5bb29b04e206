//! The report's a-Minimize: go down until no model maps to this one without its mapping back.

use super::engine::{Descent, Engine, Found};
use super::leaf::Leaf;
use super::pattern::{Pattern, Within, generators};
use super::sequent::Sequent;
use super::target::Target;
use crate::base::Result;
use crate::finder::Workspace;
use crate::finder::text::negation;

impl Engine {
    /// The sequent that fails in just those models that the leaf maps to.
    pub fn cone(&self, leaf: &Leaf) -> Sequent {
        Pattern::of_facts(&self.program, &generators(&self.program, &leaf.structure), Within::Structure)
            .forbid(&self.program)
    }

    /// An a-minimal model that maps to the leaf.
    pub fn minimize(&mut self, work: &mut Workspace, mut leaf: Box<Leaf>) -> Result<Found> {
        while leaf.structure.choices().next().is_some() {
            let mut target = Target::new(leaf.model.clone());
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
            match self.descend(work, target, vec![self.cone(&leaf)])? {
                Found::Model(smaller) => leaf = smaller,
                Found::Nothing => break,
                overflow => return Ok(overflow),
            }
        }
        Ok(Found::Model(leaf))
    }

    /// A model that maps to the target and lies outside the cones.
    pub fn descend(&mut self, work: &mut Workspace, target: Target, cones: Vec<Sequent>) -> Result<Found> {
        let guard = self.ledger.flag("below", &mut work.session);
        let mut descent = Descent { target, cones, guard, denied: Default::default() };
        let found = self.search(work, Some(&mut descent));
        work.session.command(format!("(assert {})", negation(&descent.guard)));
        found
    }
}
