//! The few entities that a search knows by name.

use super::data::EntityId;
use std::collections::BTreeSet;

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Slice {
    entities: BTreeSet<EntityId>,
    /// How often its classes have been too coarse.
    pub(super) effort: u32,
}

/// What a sketch of a policy makes of the rows of a list that are outside the slice.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Tightness {
    /// They are a few classes. The policy implies the sketch, so what the sketch rules out cannot happen.
    Loose,
    /// They are left out. Each member of a list in a model then has a name, so the model can be completed.
    Tight,
}

impl Slice {
    pub(super) fn has(&self, entity: EntityId) -> bool {
        self.entities.contains(&entity)
    }

    pub(super) fn entities(&self) -> impl Iterator<Item = EntityId> {
        self.entities.iter().copied()
    }

    pub fn len(&self) -> usize {
        self.entities.len()
    }

    pub fn extend(&mut self, entities: impl IntoIterator<Item = EntityId>) {
        self.entities.extend(entities);
    }

    /// Has the classes of the next sketch tell more apart.
    pub fn look_closer(&mut self) {
        self.effort += 1;
    }
}
