//! One theory under one choice of bounds, in one solver scope.

use super::grounding::Grounder;
use super::ledger::Ledger;
use super::lemma::Lemma;
use crate::base::Result;
use crate::finder::need::chase::{
    Budget, Chase, ChaseBranch, Checkpoint, InstanceId, StructureMark, Trigger, Witnesses,
};
use crate::finder::need::compile::{Helpers, Program, Sequent, begin, compile};
use crate::finder::need::cones::HomTarget;
use crate::finder::{Bounds, Workspace};
use crate::logic::SortId;
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// Confines a search to structures that map to a model and lie outside some cones.
pub struct Descent {
    pub target: HomTarget,
    pub cones: Vec<Sequent>,
    /// Makes the solver forget the instances of those cones afterwards.
    pub guard: String,
    /// Literals that deny the cases that cannot map to the target.
    pub denied: BTreeSet<String>,
}

/// Where a branch took a case of a wide split.
pub(super) struct Fork {
    pub before: StructureMark,
    pub trigger: Trigger,
}

/// What sweeps of one wide split have taught the solver.
#[derive(Default)]
pub(super) struct Sweeps {
    /// Each lemma, with the number of cases that it was found for.
    pub taught: FxHashSet<(Lemma, usize)>,
    /// How many sweeps in a row taught nothing, and how many refutations are to pass before the next.
    pub fruitless: u32,
    pub rest: u64,
    /// How many sweeps were for constraints that failed.
    pub for_numbers: u32,
}

pub struct NeedEngine {
    pub program: Program,
    helpers: Helpers,
    compiled: usize,
    pub witnesses: Witnesses,
    pub ledger: Ledger,
    /// What holds before any choice.
    pub root: Option<ChaseBranch>,
    /// The root before any recursion, which is where new assertions join in.
    pub(super) settled: Option<Checkpoint>,
    pub cones: Vec<Sequent>,
    /// For each split that has been read, the cases that the solver's latest model allows.
    pub(super) selected: FxHashMap<InstanceId, Vec<u32>>,
    /// Those of the branch in hand.
    pub(super) forks: Vec<Fork>,
    pub(super) sweeps: FxHashMap<InstanceId, Sweeps>,
    /// How many refutations rested on a case that Razor took unasked.
    pub(super) bad_guesses: usize,
    pub(super) budget: Budget,
    /// Work spent since the last model on structures that had begun to recur.
    pub deep_work: u64,
    /// Sizes at which a structure counts as overflowing.
    pub ceilings: Bounds,
    pub(super) growing: BTreeSet<SortId>,
}

impl NeedEngine {
    pub fn open(
        work: &mut Workspace,
        bounds: &Bounds,
        injective: bool,
        budget: Budget,
    ) -> Result<NeedEngine> {
        let mut engine = NeedEngine {
            program: begin(&work.theory, bounds, injective, &work.options),
            helpers: Default::default(),
            compiled: 0,
            witnesses: Default::default(),
            ledger: Ledger::new(work.open_scope()),
            root: None,
            settled: None,
            cones: Default::default(),
            selected: Default::default(),
            forks: Default::default(),
            sweeps: Default::default(),
            bad_guesses: 0,
            budget,
            deep_work: 0,
            ceilings: Bounds::new(),
            growing: Default::default(),
        };
        engine.compile(work)?;
        engine.grounder(work).break_symmetry();
        Ok(engine)
    }

    /// Compiles the assertions that the theory has gained, and says whether there were any.
    pub(super) fn compile(&mut self, work: &mut Workspace) -> Result<bool> {
        let theory = &mut work.theory;
        for assertion in &theory.assertions[self.compiled..] {
            compile(assertion, &mut self.program, &mut self.helpers, &mut theory.syntax, &mut work.meter)?;
        }
        Ok(std::mem::replace(&mut self.compiled, theory.assertions.len()) < self.compiled)
    }

    pub(super) fn sequent(&self, instance: InstanceId) -> &Sequent {
        &self.program.sequents[self.witnesses.instance(instance).sequent as usize]
    }

    pub fn chase<'a>(&'a mut self, work: &'a mut Workspace) -> Chase<'a> {
        Chase {
            program: &self.program,
            witnesses: &mut self.witnesses,
            meter: &mut work.meter,
            budget: self.budget,
        }
    }

    pub(super) fn grounder<'a>(&'a mut self, work: &'a mut Workspace) -> Grounder<'a> {
        Grounder {
            program: &self.program,
            witnesses: &mut self.witnesses,
            ledger: &mut self.ledger,
            session: &mut work.session,
        }
    }
}
