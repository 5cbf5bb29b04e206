//! Where a role's own choice turns out to be a unique value that its strand has met before.

use super::run::Run;
use crate::protocol::{Assumption, Choice, Node, Term};

/// The role `(recv y) (send x)` chooses `x`. On a strand where `x` and `y` are one unique value, it has guessed it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Coincidence {
    pub strand: usize,
    pub choice: Choice,
    pub value: Term,
}

impl Run {
    /// They are by chance alone unless the scenario, a rule or the policy makes the two values equal.
    pub fn coincidences(&self) -> Vec<Coincidence> {
        let mut found = Vec::new();
        // A safe key that has leaked is no easier to hit on than a unique value.
        let is_rare = |value: &Term| {
            self.assumes(Assumption::UniqOrig, value) || self.assumes(Assumption::NonOrig, value)
        };
        for (strand, own) in self.strands.iter().enumerate() {
            for choice in own.role().choices().iter().filter(|choice| choice.index < own.height()) {
                let value = own.instance().apply(&choice.term);
                let is_generated = |half: Term| self.assumes(Assumption::UniqGen, &half);
                let is_unique = [value.clone(), value.inverse()].into_iter().any(is_generated)
                    || choice.kind == Assumption::UniqOrig && is_rare(&value);
                if is_unique
                    && self.source_on(strand, choice.kind, &value) != Some(Node::new(strand, choice.index))
                {
                    found.push(Coincidence { strand, choice: choice.clone(), value });
                }
            }
        }
        found
    }
}
