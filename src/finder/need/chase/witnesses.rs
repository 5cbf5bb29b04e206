//! Fresh constants. Each is made once for its instance, so that every structure and the solver agree on it.

use crate::finder::need::compile::{Sequent, is_fixed};
use crate::logic::{SortId, Tuple};
use rustc_hash::FxHashMap;
use std::sync::Arc;

pub type InstanceId = u32;

/// A sequent with elements for its frontier.
pub struct SequentInstance {
    pub sequent: u32,
    pub frontier: Tuple,
    /// Unless it is a wide split, the witnesses of all its disjuncts are numbered from here.
    first_witness: u32,
    /// The sequents that made its frontier's elements, and their ancestors.
    lineage: Arc<[u32]>,
    /// It applies to something that an instance of the same sequent made, which may go on for ever.
    pub is_recursive: bool,
    /// It applies to something that another existential made.
    pub is_nested: bool,
}

#[derive(Default)]
pub struct Witnesses {
    instances: Vec<SequentInstance>,
    by_frontier: FxHashMap<(u32, Tuple), InstanceId>,
    elements: Vec<(SortId, InstanceId)>,
    /// The first witness of each case of a wide split that has been taken.
    by_case: FxHashMap<(InstanceId, usize), u32>,
}

impl Witnesses {
    pub fn instance(&self, id: InstanceId) -> &SequentInstance {
        &self.instances[id as usize]
    }

    pub fn sort(&self, witness: u32) -> SortId {
        self.elements[witness as usize].0
    }

    pub fn instantiate(&mut self, id: u32, sequent: &Sequent, binding: &[u32]) -> InstanceId {
        let key = (id, sequent.frontier.iter().map(|&var| binding[var as usize]).collect::<Tuple>());
        if let Some(&known) = self.by_frontier.get(&key) {
            return known;
        }
        let instance = self.instances.len() as InstanceId;
        let made = key.1.iter().filter(|&&element| !is_fixed(element) && sequent.has_witnesses);
        let mut lineage: Vec<u32> =
            made.flat_map(|&e| self.instance(self.elements[e as usize].1).lineage.iter().copied()).collect();
        let is_recursive = lineage.contains(&id);
        let is_nested = !lineage.is_empty() && sequent.can_recur;
        lineage.extend(sequent.can_recur.then_some(id));
        lineage.sort_unstable();
        lineage.dedup();
        let frontier = key.1.clone();
        let first_witness = self.elements.len() as u32;
        self.instances.push(SequentInstance {
            sequent: id,
            frontier,
            first_witness,
            lineage: lineage.into(),
            is_recursive,
            is_nested,
        });
        let witnesses =
            sequent.disjuncts.iter().take_while(|_| !sequent.is_wide).flat_map(|case| &case.witnesses);
        self.elements.extend(witnesses.map(|&var| (sequent.sorts[var as usize], instance)));
        self.by_frontier.insert(key, instance);
        instance
    }

    /// Gives the frontier and one disjunct's witnesses their elements.
    pub fn bind(&mut self, id: InstanceId, sequent: &Sequent, disjunct: usize, binding: &mut [u32]) {
        let instance = self.instance(id);
        sequent
            .frontier
            .iter()
            .zip(&instance.frontier)
            .for_each(|(&var, &element)| binding[var as usize] = element);
        let own = &sequent.disjuncts[disjunct].witnesses;
        let first = match sequent.is_wide {
            _ if own.is_empty() => return,
            true => *self.by_case.entry((id, disjunct)).or_insert_with(|| {
                self.elements.extend(own.iter().map(|&var| (sequent.sorts[var as usize], id)));
                (self.elements.len() - own.len()) as u32
            }),
            false => {
                let skipped =
                    sequent.disjuncts[..disjunct].iter().map(|earlier| earlier.witnesses.len() as u32);
                instance.first_witness + skipped.sum::<u32>()
            }
        };
        (first..).zip(own).for_each(|(element, &var)| binding[var as usize] = element);
    }
}
