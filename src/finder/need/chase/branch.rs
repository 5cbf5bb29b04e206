//! A structure with what is still to be done to it.

use super::structure::{Structure, StructureMark};
use super::valuation::Valuation;
use super::waiting::Waiting;
use crate::logic::{FactId, SortId, Tuple};
use std::collections::{BTreeSet, VecDeque};

/// A match of a sequent's premise.
#[derive(Clone, Debug)]
pub struct Trigger {
    pub sequent: u32,
    pub binding: Tuple,
}

/// How far a structure may grow in ways that need not end.
#[derive(Clone, Copy, Debug)]
pub struct Budget {
    pub generations: u32,
    pub recursive_witnesses: usize,
    pub work: u64,
    /// After this many generations the user's recursion is held back, and the structure stays partial.
    pub cut: Option<u32>,
}

impl Budget {
    pub const UNLIMITED: Budget = Budget {
        generations: u32::MAX,
        recursive_witnesses: usize::MAX >> 8,
        work: u64::MAX >> 1,
        cut: None,
    };

    pub fn of_effort(effort: u32) -> Budget {
        Budget {
            generations: 48 << effort,
            recursive_witnesses: 1_000 << (2 * effort),
            work: 20_000_000 << (2 * effort),
            cut: None,
        }
    }
}

#[derive(Clone)]
pub struct ChaseBranch {
    pub structure: Structure,
    pub agenda: Agenda,
    /// It is extended when it is needed, and never in a trial.
    pub valuation: Valuation,
    pub(super) waiting: Waiting,
    /// How many of the program's sequents it knows of.
    pub(super) sequents: usize,
}

#[derive(Clone, Default)]
pub struct Agenda {
    /// The first fact not yet matched against the small premises, and against the large.
    pub(super) unmatched: FactId,
    pub(super) unmatched_by_large: FactId,
    pub(super) plain: Vec<Trigger>,
    pub(super) terms: VecDeque<Trigger>,
    pub(super) existentials: VecDeque<Trigger>,
    pub splits: VecDeque<Trigger>,
    pub(super) non_empty: Vec<Trigger>,
    /// Triggers that may recur for ever. They fire a generation at a time, when nothing else is left.
    pub(super) postponed: Vec<Trigger>,
    /// What the cut held back at the last widening.
    pub held: Vec<Trigger>,
    pub generation: u32,
    pub(super) recursive_witnesses: usize,
    pub(super) nested_witnesses: usize,
    /// The sorts of those witnesses.
    pub growing: BTreeSet<SortId>,
}

/// A state to go back to.
pub struct Checkpoint {
    pub mark: StructureMark,
    waiting: usize,
    agenda: Agenda,
}

impl ChaseBranch {
    pub fn is_contradictory(&self) -> bool {
        !self.structure.conflicts.is_empty()
    }

    pub fn exceeds(&self, budget: &Budget) -> bool {
        self.agenda.generation > budget.generations
            || self.agenda.recursive_witnesses > budget.recursive_witnesses
            || self.agenda.nested_witnesses > 100 * budget.recursive_witnesses
    }

    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            mark: self.structure.mark(),
            waiting: self.waiting.entry_count(),
            agenda: self.agenda.clone(),
        }
    }

    /// Sets the agenda aside, so that only what follows from the next firing is done.
    pub fn begin_trial(&mut self) -> Checkpoint {
        let empty = Agenda { unmatched: self.structure.facts.end(), ..Agenda::default() };
        Checkpoint {
            mark: self.structure.mark(),
            waiting: self.waiting.entry_count(),
            agenda: std::mem::replace(&mut self.agenda, empty),
        }
    }

    pub fn restore(&mut self, checkpoint: Checkpoint) {
        self.structure.roll_back(checkpoint.mark);
        self.waiting.truncate(checkpoint.waiting);
        self.agenda = checkpoint.agenda;
    }
}
