//! Refutes the cases of a wide split together.
//!
//! Say that `d = dev7` was refuted because it makes the key of `d` safe. Razor then tries every other case on the
//! spot, which takes microseconds, and tells the solver which block of cases makes that key safe too.

use super::engine::{Fork, NeedEngine};
use super::lemma::{Conclusion, Lemma, TakenCase, coarsen};
use crate::base::Result;
use crate::finder::Workspace;
use crate::finder::need::chase::{ChaseBranch, DerivationId, InstanceId, Structure, StructureMark, Trigger};
use crate::finder::text::{any_of, implication};
use crate::logic::{Fact, FactId};
use rustc_hash::{FxHashMap, FxHashSet};

/// After so many sweeps that told of ranges, the solver gets every case's own numbers.
const COARSE_SWEEPS: u32 = 12;

impl NeedEngine {
    /// Looks at what follows at once from a case, and leaves the branch as it was.
    pub(super) fn try_case<T>(
        &mut self,
        work: &mut Workspace,
        branch: &mut ChaseBranch,
        trigger: &Trigger,
        case: u32,
        look: impl FnOnce(&NeedEngine, &ChaseBranch, StructureMark) -> T,
    ) -> Result<T> {
        let checkpoint = branch.begin_trial();
        self.chase(work).fire(branch, trigger.clone(), case)?;
        self.chase(work).propagate(branch)?;
        let seen = look(self, branch, checkpoint.mark);
        branch.restore(checkpoint);
        Ok(seen)
    }

    /// Sweeps each wide split that a refutation, given as its sorted derivations, rests on. That undoes the branch.
    pub(super) fn sweep_forks(
        &mut self,
        work: &mut Workspace,
        branch: &mut ChaseBranch,
        refutation: &[DerivationId],
    ) -> Result<()> {
        let mut forks = std::mem::take(&mut self.forks);
        forks.retain(|fork| refutation.binary_search(&fork.before.derivations).is_ok());
        let (Some(first), structure) = (forks.first(), &branch.structure) else { return Ok(()) };
        let used: FxHashSet<_> = (first.before.facts..structure.facts.end())
            .filter(|&fact| refutation.binary_search(&structure.cause(fact)).is_ok())
            .map(|fact| fact_at(structure, fact))
            .collect();
        let steps =
            refutation.iter().filter_map(|&id| Some((id, structure.derivations[id as usize].step.as_ref()?)));
        let narrow =
            steps.filter(|(_, step)| step.choice.is_some_and(|choice| !self.sequent(choice.0).is_wide));
        let later: Vec<_> = narrow.map(|(id, step)| (id, step.clone())).collect();
        let first_choice = self.root.as_ref().map_or(0, |root| root.structure.mark().derivations);
        for Fork { before, trigger } in forks.into_iter().rev() {
            branch.structure.roll_back(before);
            let instance = self.chase(work).instance(&trigger);
            let sweeps = self.sweeps.entry(instance).or_default();
            if sweeps.rest > 0 {
                sweeps.rest -= 1;
                continue;
            }
            sweeps.for_numbers += u32::from(!branch.valuation.violated.is_empty());
            let is_coarse = !branch.valuation.violated.is_empty() && sweeps.for_numbers <= COARSE_SWEEPS;
            // Only the ranges that the solver has chosen need narrowing.
            let chosen =
                self.selected.get(&instance).filter(|_| is_coarse && sweeps.for_numbers > 1).cloned();
            // The refutation's later choices go first, as far as they can, so that each case meets them too.
            branch.begin_trial();
            for (_, step) in later.iter().filter(|(id, _)| *id > before.derivations) {
                let again = Trigger { sequent: step.sequent, binding: step.binding.clone() };
                self.chase(work).fire(branch, again, step.disjunct() as u32)?;
                self.chase(work).propagate(branch)?;
            }
            let mut lemmas: FxHashMap<Lemma, Vec<u32>> = FxHashMap::default();
            for case in chosen.unwrap_or_else(|| (0..self.sequent(instance).disjuncts.len() as u32).collect())
            {
                let found = self.try_case(work, branch, &trigger, case, |engine, branch, before| {
                    engine.lemmas(instance, branch, before, &used, first_choice)
                })?;
                found.into_iter().for_each(|lemma| lemmas.entry(lemma).or_default().push(case));
            }
            if is_coarse {
                coarsen(&mut lemmas, &self.program);
            }
            self.teach(work, instance, lemmas);
        }
        Ok(())
    }

    /// What a trial shows: a conflict, or else those of the used facts that it leads to.
    fn lemmas(
        &self,
        instance: InstanceId,
        branch: &ChaseBranch,
        before: StructureMark,
        used: &FxHashSet<Fact>,
        first_choice: DerivationId,
    ) -> Vec<Lemma> {
        let structure = &branch.structure;
        // Each case has numbers of its own, so the solver needs all their constraints.
        let is_used = |fact: &Fact| {
            let is_constraint = self.program.relation(fact.relation).constraint.is_some();
            used.contains(fact) || is_constraint && !branch.valuation.violated.is_empty()
        };
        let lemma = |conclusion: Conclusion, cause: DerivationId| {
            let mut choices = choices_under(structure, cause, first_choice);
            choices.retain(|choice| choice.0 != instance);
            let is_told = |choice: &TakenCase| self.ledger.cases.contains(choice);
            choices.iter().all(is_told).then_some((conclusion, choices))
        };
        if let Some(conflict) = structure.conflicts[before.conflicts..]
            .iter()
            .find_map(|&cause| lemma(Conclusion::Conflict, cause))
        {
            return vec![conflict];
        }
        let added =
            (before.facts..structure.facts.end()).map(|id| (fact_at(structure, id), structure.cause(id)));
        added
            .filter(|(fact, _)| is_used(fact))
            .filter_map(|(fact, cause)| lemma(Conclusion::Fact(fact), cause))
            .collect()
    }

    fn teach(&mut self, work: &mut Workspace, instance: InstanceId, lemmas: FxHashMap<Lemma, Vec<u32>>) {
        let sweeps = self.sweeps.entry(instance).or_default();
        let mut lemmas = Vec::from_iter(lemmas);
        lemmas.retain(|(lemma, cases)| sweeps.taught.insert((lemma.clone(), cases.len())));
        lemmas.sort_unstable();
        // The case that was refuted always gives lemmas of its own.
        let is_fruitful = lemmas.len() > 2 || lemmas.iter().any(|(_, cases)| cases.len() > 1);
        sweeps.fruitless = if is_fruitful { 0 } else { sweeps.fruitless + 1 };
        sweeps.rest = (1 << sweeps.fruitless.min(40)) - 1;
        let mut by_case = vec![Vec::new(); self.sequent(instance).disjuncts.len()];
        for (number, (_, cases)) in lemmas.iter().enumerate() {
            cases.iter().for_each(|&case| by_case[case as usize].push(number));
        }
        let mut grounder = self.grounder(work);
        grounder.refine(instance, |case| &by_case[case as usize]);
        let mut blocks = vec![Vec::new(); lemmas.len()];
        for block in &grounder.ledger.splits[&instance].blocks {
            for &number in &by_case[block.cases[0] as usize] {
                blocks[number].push(grounder.ledger.selector(instance, block.name));
            }
        }
        for (((conclusion, choices), _), blocks) in lemmas.into_iter().zip(blocks) {
            let Some(conclusion) = conclusion.spell(&mut grounder) else { continue };
            let others = choices.iter().map(|&(instance, case)| grounder.ledger.selector(instance, case));
            grounder.assert(implication(others.chain([any_of(blocks)]).collect(), conclusion));
        }
    }
}

fn fact_at(structure: &Structure, id: FactId) -> Fact {
    Fact { relation: structure.facts.relation(id), tuple: structure.facts.tuple(id).into() }
}

/// The choices that a derivation rests on, in order. None of them is older than `first_choice`.
fn choices_under(structure: &Structure, root: DerivationId, first_choice: DerivationId) -> Vec<TakenCase> {
    let mut pending = vec![root];
    let mut seen = FxHashSet::default();
    let mut choices = Vec::new();
    while let Some(id) = pending.pop() {
        let derivation = &structure.derivations[id as usize];
        match derivation.step.as_ref().and_then(|step| step.choice) {
            _ if id < first_choice || !seen.insert(id) => {}
            Some(choice) => choices.push(choice),
            None => pending.extend(&derivation.parents),
        }
    }
    choices.sort_unstable();
    choices
}
