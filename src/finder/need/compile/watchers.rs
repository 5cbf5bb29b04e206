//! Which premises a new fact may complete.
//!
//! A directory has thousands of premises such as `dev7(x), privk(x, k)`. A new row of `privk` must not try them
//! all, so such an atom waits for the one row that the values of its ground terms select.

use super::sequent::Sequent;
use crate::logic::{Arg, RelId};
use rustc_hash::FxHashMap;

/// A set of an atom's columns, one bit for each.
pub type Columns = u32;

#[derive(Default)]
pub struct Watchers {
    /// For each relation, the sequents that try all its facts, and at which atom.
    general: Vec<Vec<(u32, u32)>>,
    /// For each relation, the sets of columns by which atoms wait for its facts.
    keys: FxHashMap<RelId, Vec<Columns>>,
    selective: FxHashMap<u32, Selection>,
}

/// How a premise selects the facts that it waits for.
#[derive(Default)]
pub struct Selection {
    /// The atoms that give ground terms their values, innermost first.
    pub lookups: Vec<u32>,
    /// The waiting atoms, each with the columns that those values fill.
    pub waiting: Vec<(u32, Columns)>,
}

impl Watchers {
    pub fn add_relation(&mut self) {
        self.general.push(Vec::new());
    }

    /// An atom waits selectively if it can, and `many` others already try all the facts of its relation.
    pub fn add(&mut self, id: u32, sequent: &Sequent, is_function: impl Fn(RelId) -> bool, many: usize) {
        let mut selection = Selection::default();
        let mut valued = Vec::new();
        for (position, atom) in (0..).zip(&sequent.premise) {
            let is_known = |arg: &Arg| matches!(arg, Arg::Element(_)) || valued.contains(arg);
            let known =
                atom.args.iter().take(Columns::BITS as usize).enumerate().filter(|(_, arg)| is_known(arg));
            let columns: Columns = known.map(|(column, _)| 1 << column).sum();
            if let Some((result, arguments)) = atom.args.split_last()
                && is_function(atom.relation)
                && arguments.iter().all(is_known)
                && !is_known(result)
            {
                valued.push(*result);
                selection.lookups.push(position);
            }
            let general = &mut self.general[atom.relation as usize];
            if columns == 0 || general.len() < many {
                general.push((id, position));
                continue;
            }
            selection.waiting.push((position, columns));
            let keys = self.keys.entry(atom.relation).or_default();
            if !keys.contains(&columns) {
                keys.push(columns);
            }
        }
        if !selection.waiting.is_empty() {
            self.selective.insert(id, selection);
        }
    }

    pub fn general(&self, relation: RelId) -> &[(u32, u32)] {
        &self.general[relation as usize]
    }

    pub fn keys(&self, relation: RelId) -> &[Columns] {
        self.keys.get(&relation).map_or(&[], Vec::as_slice)
    }

    pub fn selection(&self, sequent: u32) -> Option<&Selection> {
        self.selective.get(&sequent)
    }
}
