//! What has been sent in one solver scope.

use crate::finder::need::chase::InstanceId;
use crate::logic::{RelId, SortId};
use crate::solver::Session;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

#[derive(Default)]
pub struct Ledger {
    /// Tells this scope's names from those of any other.
    pub copy: usize,
    /// With their names.
    pub declared: FxHashMap<SolverName, String>,
    /// The cases whose meanings have been sent.
    pub cases: FxHashSet<(InstanceId, u32)>,
    pub assertions: FxHashSet<Box<str>>,
    pub splits: FxHashMap<InstanceId, Partition>,
    /// The witnesses for numbers that the solver knows, with their names.
    pub numbers: Vec<(u32, String)>,
    flags: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum SolverName {
    Sort(SortId),
    Relation(RelId),
    Element(u32),
}

/// A split's cases as the solver knows them. It has a Boolean constant for each block, which says that one of the
/// block's cases holds. A narrow split has a block for each case. A wide one starts as one block.
pub struct Partition {
    pub blocks: Vec<Block>,
    /// The blocks that it started as.
    pub roots: std::ops::Range<u32>,
    pub next_name: u32,
    /// How many checks had been made when it last changed.
    pub told: usize,
}

pub struct Block {
    /// A block of one case is named after that case.
    pub name: u32,
    pub cases: SmallVec<[u32; 2]>,
}

impl Ledger {
    pub fn new(copy: usize) -> Ledger {
        Ledger { copy, ..Ledger::default() }
    }

    /// The Boolean constant for a block of a split.
    pub fn selector(&self, instance: InstanceId, block: u32) -> String {
        format!("case!{}.{instance}.{block}", self.copy)
    }

    /// A new Boolean constant.
    pub fn flag(&mut self, stem: &str, session: &mut Session) -> String {
        self.flags += 1;
        let name = format!("{stem}!{}.f{}", self.copy, self.flags);
        session.command(format!("(declare-const {name} Bool)"));
        name
    }
}
