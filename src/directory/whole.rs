//! A policy that has been read as a directory, with what is worked out once for all its searches.

use super::classes::{Classification, RulePatterns, classify};
use super::data::{Background, EntityId, PolicyAsRead, PolicyData};
use super::inference::Inference;
use super::read::sort_out;
use super::slice::{Slice, Tightness};
use crate::base::{Control, Result};
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex, PoisonError};

/// With fewer entities that no rule names, a slice would soon have them all.
const LEAST_ENTITIES: usize = 4;

pub(crate) struct Directory {
    pub(super) data: PolicyData,
    pub(super) patterns: RulePatterns,
    pub(super) inference: Inference,
    classified: Mutex<FxHashMap<(Slice, Tightness), Arc<Classification>>>,
}

impl Directory {
    /// `None` if the policy has no data to speak of.
    pub fn read(
        policy: PolicyAsRead,
        background: Background,
        control: &Control,
    ) -> Result<Option<Directory>> {
        let symbols = policy.theory.signature.symbols().skip(background.symbols);
        if symbols.filter(|(_, symbol)| symbol.arguments.is_empty()).count() < LEAST_ENTITIES {
            return Ok(None);
        }
        let mut data = sort_out(policy, background, control)?;
        if data.entities.iter().filter(|entity| entity.constant.is_none()).count() < LEAST_ENTITIES {
            return Ok(None);
        }
        let patterns = RulePatterns::of(&mut data);
        let inference = Inference::from(&data, control)?;
        Ok(Some(Directory { data, patterns, inference, classified: Mutex::default() }))
    }

    /// The entities that the rules and goals name, and those that have one of some names.
    pub fn first_slice(&self, names: impl IntoIterator<Item = String>) -> Slice {
        let mut slice = Slice::default();
        slice.extend(
            (0..).zip(&self.data.entities).filter(|(_, entity)| entity.constant.is_some()).map(|(id, _)| id),
        );
        slice.extend(names.into_iter().filter_map(|name| self.data.by_name.get(&name).copied()));
        slice
    }

    /// Every entity. Its tight sketch is the policy itself.
    pub fn full_slice(&self) -> Slice {
        let mut slice = Slice::default();
        slice.extend(0..self.data.entities.len() as EntityId);
        slice
    }

    pub fn is_full(&self, slice: &Slice) -> bool {
        slice.len() == self.data.entities.len()
    }

    pub fn entity_count(&self) -> usize {
        self.data.entities.len()
    }

    pub fn has_entity(&self, name: &str) -> bool {
        self.data.by_name.contains_key(name)
    }

    /// The entities that the rules' unary functions are known to give an entity, such as its site.
    pub(super) fn values_at(&self, entity: EntityId) -> impl Iterator<Item = EntityId> {
        self.patterns.functions.iter().filter_map(move |&function| {
            let symbol = self.data.signature.symbol(function);
            let result = symbol.result.filter(|_| symbol.arguments == [self.data.entity(entity).sort])?;
            let value = self.inference.records.get(function, &[self.inference.elements[entity as usize]])?;
            self.inference.entity(result, value)
        })
    }

    /// The claims of a protocol mostly meet the same slices, so each is classified once.
    pub(super) fn classes(
        &self,
        slice: &Slice,
        tightness: Tightness,
        control: &Control,
    ) -> Result<Arc<Classification>> {
        let mut classified = self.classified.lock().unwrap_or_else(PoisonError::into_inner);
        let key = (slice.clone(), tightness);
        if let Some(known) = classified.get(&key) {
            return Ok(known.clone());
        }
        let classes =
            Arc::new(classify(&self.data, &self.patterns, &self.inference, (slice, tightness), control)?);
        classified.insert(key, classes.clone());
        Ok(classes)
    }
}
