//! A partial model under construction: facts closed under congruence, each with its derivation.

use super::witnesses::InstanceId;
use crate::finder::need::compile::{Extent, Program, is_fixed};
use crate::logic::{FactId, RelId, Relations, SortId, Tuple};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

pub type DerivationId = u32;
pub type Parents = SmallVec<[DerivationId; 4]>;

/// The derivation of the facts that hold from the start.
const GIVEN: DerivationId = 0;
/// An element of more facts than this is not merged into one of fewer just to keep that one's name.
const HUB: u32 = 64;
const NO_USE: u32 = u32::MAX;

/// The firing of a sequent.
#[derive(Clone, Debug)]
pub struct Firing {
    pub sequent: u32,
    /// Witnesses included.
    pub binding: Tuple,
    /// For a case split, the instance and the disjunct taken.
    pub choice: Option<(InstanceId, u32)>,
}

impl Firing {
    pub fn disjunct(&self) -> usize {
        self.choice.map_or(0, |(_, disjunct)| disjunct as usize)
    }
}

/// A step with its premises' derivations or, with no step, what equality makes of its parents.
#[derive(Clone, Debug)]
pub struct Derivation {
    pub parents: Parents,
    pub step: Option<Firing>,
}

/// Which of two elements stands for both when a function gives them as one value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Survivor {
    Older,
    /// The one in the new row. So after `d = dev7` facts are still about `d` and its keys, and what the solver
    /// learns from them serves for every other device.
    Incoming,
    /// The one in the row that was there.
    Standing,
}

/// That a fact mentions an element, as a link in that element's list.
#[derive(Clone, Copy)]
struct Use {
    element: u32,
    fact: FactId,
    previous: u32,
    count: u32,
}

#[derive(Clone, Copy)]
struct PendingMerge {
    /// The left one survives, unless the older is to.
    sides: (u32, u32),
    sort: SortId,
    cause: DerivationId,
    keeps_older: bool,
}

/// What [`Structure::roll_back`] cannot undo by truncation.
#[derive(Clone, Copy)]
enum Change {
    Removed(FactId),
    Merged(u32),
    Recaused(FactId, DerivationId),
}

/// A moment in a structure's growth.
#[derive(Clone, Copy)]
pub struct StructureMark {
    pub facts: FactId,
    pub derivations: DerivationId,
    pub conflicts: usize,
    clashes: usize,
    uses: usize,
    changes: usize,
}

#[derive(Clone, Default)]
pub struct Structure {
    pub facts: Relations,
    pub derivations: Vec<Derivation>,
    causes: Vec<DerivationId>,
    merged: FxHashMap<u32, (u32, DerivationId)>,
    /// For each witness, the head of its list in `uses`.
    last_use: Vec<u32>,
    uses: Vec<Use>,
    equations: Vec<PendingMerge>,
    changes: Vec<Change>,
    /// Derivations of a contradiction.
    pub conflicts: Vec<DerivationId>,
    /// The fixed elements that some of those equate.
    pub clashes: Vec<(u32, u32)>,
}

impl Structure {
    pub fn new(program: &Program) -> Structure {
        let mut structure = Structure::default();
        structure.derive(Parents::new(), None);
        structure.add_tables(program);
        for (id, _) in
            program.signature.sorts().filter(|&(id, _)| program.sort(id).extent == Extent::Enumerated)
        {
            for value in program.sort(id).fixed.clone() {
                structure.add(program, id.domain(), &[value], GIVEN, Survivor::Older);
            }
        }
        structure
    }

    /// Makes room for the helpers that the program has gained.
    pub fn add_tables(&mut self, program: &Program) {
        for relation in &program.relations[self.facts.table_count()..] {
            self.facts.add_table(relation.columns.len(), relation.is_function);
        }
    }

    pub fn mark(&self) -> StructureMark {
        StructureMark {
            facts: self.facts.end(),
            derivations: self.derivations.len() as DerivationId,
            conflicts: self.conflicts.len(),
            clashes: self.clashes.len(),
            uses: self.uses.len(),
            changes: self.changes.len(),
        }
    }

    pub fn roll_back(&mut self, mark: StructureMark) {
        self.facts.truncate(mark.facts);
        for change in self.changes.drain(mark.changes..).rev() {
            match change {
                Change::Removed(fact) if fact < mark.facts => self.facts.revive(fact),
                Change::Removed(_) => {}
                Change::Merged(element) => _ = self.merged.remove(&element),
                Change::Recaused(fact, cause) => self.causes[fact as usize] = cause,
            }
        }
        self.uses
            .drain(mark.uses..)
            .rev()
            .for_each(|link| self.last_use[link.element as usize] = link.previous);
        self.causes.truncate(mark.facts as usize);
        self.derivations.truncate(mark.derivations as usize);
        self.conflicts.truncate(mark.conflicts);
        self.clashes.truncate(mark.clashes);
    }

    /// How many facts, dead or alive, mention an element. `None` for a fixed one, whose facts are not listed.
    pub fn use_count(&self, element: u32) -> Option<u32> {
        self.uses_of(element).next().map(|link| link.count)
    }

    /// The living facts that mention a witness.
    pub fn facts_about(&self, element: u32) -> impl Iterator<Item = FactId> {
        self.uses_of(element).map(|link| link.fact).filter(|&fact| self.facts.is_alive(fact))
    }

    fn uses_of(&self, element: u32) -> impl Iterator<Item = &Use> {
        let last = self.last_use.get(element as usize).and_then(|&last| self.uses.get(last as usize));
        std::iter::successors(last, |link| self.uses.get(link.previous as usize))
    }

    pub fn cause(&self, fact: FactId) -> DerivationId {
        self.causes[fact as usize]
    }

    pub fn size(&self, sort: SortId) -> u32 {
        self.facts.walk(self.facts.chain(sort.domain(), None), None).count() as u32
    }

    pub fn steps(&self) -> impl DoubleEndedIterator<Item = &Firing> {
        self.derivations.iter().filter_map(|derivation| derivation.step.as_ref())
    }

    pub fn choices(&self) -> impl Iterator<Item = (InstanceId, u32)> {
        self.steps().filter_map(|step| step.choice)
    }

    /// The firing that stated a fact, before any merge rewrote it.
    pub fn first_step(&self, mut id: DerivationId) -> Option<(DerivationId, &Firing)> {
        loop {
            let derivation = &self.derivations[id as usize];
            match &derivation.step {
                Some(step) => return Some((id, step)),
                None => id = *derivation.parents.first()?,
            }
        }
    }

    /// The element that now stands for one that may have been merged.
    pub fn find(&self, element: u32) -> u32 {
        self.trace(element, &mut Parents::new())
    }

    pub fn derive(&mut self, parents: Parents, step: Option<Firing>) -> DerivationId {
        self.derivations.push(Derivation { parents, step });
        self.derivations.len() as DerivationId - 1
    }

    /// Adds a fact. Any equation that follows waits for [`Structure::close`].
    pub fn add(
        &mut self,
        program: &Program,
        relation: RelId,
        tuple: &[u32],
        cause: DerivationId,
        survivor: Survivor,
    ) {
        let mut parents: Parents = smallvec![cause];
        let tuple: Tuple = tuple.iter().map(|&element| self.trace(element, &mut parents)).collect();
        let keeps_older = survivor == Survivor::Older;
        match self.facts.insert(relation, &tuple) {
            Ok(fact) => {
                let cause = self.join(parents);
                self.causes.push(cause);
                tuple
                    .iter()
                    .filter(|&&element| !is_fixed(element))
                    .for_each(|&element| self.add_use(element, fact));
            }
            // Of two derivations of one fact, the earlier is the better reason for it.
            Err(existing) if *self.facts.tuple(existing) == *tuple => {
                if keeps_older
                    && parents.len() > 1
                    && self.first_step(cause).map(|step| step.0)
                        < self.first_step(self.cause(existing)).map(|step| step.0)
                {
                    self.changes.push(Change::Recaused(existing, self.cause(existing)));
                    self.causes[existing as usize] = self.join(parents);
                }
            }
            Err(existing) => {
                if let (Some(&old), Some(&new)) = (self.facts.tuple(existing).last(), tuple.last()) {
                    parents.push(self.cause(existing));
                    let cause = self.join(parents);
                    let sort = program.relation(relation).columns[tuple.len() - 1];
                    let sides = if survivor == Survivor::Incoming { (new, old) } else { (old, new) };
                    self.equations.push(PendingMerge { sides, sort, cause, keeps_older });
                }
            }
        }
    }

    fn add_use(&mut self, element: u32, fact: FactId) {
        let count = self.use_count(element).unwrap_or(0) + 1;
        self.last_use.resize(self.last_use.len().max(element as usize + 1), NO_USE);
        let previous = std::mem::replace(&mut self.last_use[element as usize], self.uses.len() as u32);
        self.uses.push(Use { element, fact, previous, count });
    }

    pub fn equate(&mut self, left: u32, right: u32, sort: SortId, cause: DerivationId) {
        self.equations.push(PendingMerge { sides: (left, right), sort, cause, keeps_older: true });
    }

    /// Merges equated elements and rewrites their facts, until functions have one value again.
    pub fn close(&mut self, program: &Program) {
        while let Some(PendingMerge { sides: (left, right), sort, cause, keeps_older }) = self.equations.pop()
        {
            let mut parents: Parents = smallvec![cause];
            let left = self.trace(left, &mut parents);
            let right = self.trace(right, &mut parents);
            if left == right {
                continue;
            }
            let cause = self.join(parents);
            // A sort's elements are all fixed or all witnesses, and fixed ones are distinct.
            if is_fixed(left) {
                self.conflicts.push(cause);
                self.clashes.push((left.min(right), left.max(right)));
                continue;
            }
            let age = |element| self.facts.lookup(sort.domain(), &[element]);
            let keeps_left = match keeps_older {
                true => age(left) <= age(right),
                false => self.use_count(right) <= self.use_count(left).max(Some(HUB)),
            };
            let (kept, lost) = if keeps_left { (left, right) } else { (right, left) };
            self.merged.insert(lost, (kept, cause));
            self.changes.push(Change::Merged(lost));
            let survivor = if keeps_older { Survivor::Older } else { Survivor::Standing };
            for fact in self.facts_about(lost).collect::<SmallVec<[FactId; 16]>>() {
                if self.facts.is_alive(fact) {
                    self.facts.remove(fact);
                    self.changes.push(Change::Removed(fact));
                    let tuple = Tuple::from_slice(self.facts.tuple(fact));
                    self.add(program, self.facts.relation(fact), &tuple, self.cause(fact), survivor);
                }
            }
        }
    }

    fn trace(&self, mut element: u32, merges: &mut Parents) -> u32 {
        while let Some(&(into, cause)) = self.merged.get(&element) {
            merges.push(cause);
            element = into;
        }
        element
    }

    fn join(&mut self, parents: Parents) -> DerivationId {
        if let [only] = parents[..] { only } else { self.derive(parents, None) }
    }
}
