//! Saturation: fires violated sequents, cheapest first, and leaves the case splits to its caller.

use super::branch::{Budget, ChaseBranch, Trigger};
use super::structure::{Firing, Parents, Structure, Survivor};
use super::witnesses::{InstanceId, Witnesses};
use crate::base::{Error, Result};
use crate::finder::need::compile::{Disjunct, Program, Purpose, Sequent};
use crate::logic::{Atom, FactId, Matcher, Meter, Provenance, Relations, Tuple, UNBOUND};
use std::collections::BTreeSet;

const MAX_FACTS: FactId = 30_000_000;
/// Saturation goes on past a contradiction, since the solver learns more from many than from one.
const MAX_CONFLICTS: usize = 2_000;
const ROWS_PER_GENERATION: usize = 50_000;

pub struct Chase<'a> {
    pub program: &'a Program,
    pub witnesses: &'a mut Witnesses,
    pub meter: &'a mut Meter,
    pub budget: Budget,
}

fn holds(disjunct: &Disjunct, binding: &[u32], facts: &Relations, meter: &mut Meter) -> Result<bool> {
    if disjunct.equalities.iter().any(|(left, right)| left.value(binding) != right.value(binding)) {
        Ok(false)
    } else if disjunct.witnesses.is_empty() {
        Ok(disjunct.atoms.iter().all(|atom| facts.find(atom.relation, &atom.ground(binding)).is_some()))
    } else {
        Matcher::new(facts, &disjunct.atoms).exists(&mut Tuple::from_slice(binding), meter)
    }
}

fn is_satisfied(
    sequent: &Sequent,
    binding: &[u32],
    structure: &Structure,
    meter: &mut Meter,
) -> Result<bool> {
    let facts = &structure.facts;
    let mut any_holds = |cases: &mut dyn Iterator<Item = &Disjunct>| {
        cases
            .map(|case| holds(case, binding, facts, meter))
            .find(|held| !matches!(held, Ok(false)))
            .unwrap_or(Ok(false))
    };
    if let Some(index) = &sequent.index
        && let element = binding[index.variable as usize]
        && structure.use_count(element).is_some_and(|count| (count as usize) < 4 * sequent.disjuncts.len())
    {
        let relations: BTreeSet<_> =
            structure.facts_about(element).map(|fact| facts.relation(fact)).collect();
        let cases = relations.iter().filter_map(|relation| index.cases.get(relation)).flatten();
        return any_holds(&mut cases.map(|&case| &sequent.disjuncts[case as usize]));
    }
    any_holds(&mut sequent.disjuncts.iter())
}

/// The derivations of a matched premise.
pub fn premises(sequent: &Sequent, binding: &[u32], structure: &Structure) -> Option<Parents> {
    let cause =
        |atom: &Atom| Some(structure.cause(structure.facts.find(atom.relation, &atom.ground(binding))?));
    sequent.premise.iter().map(cause).collect()
}

impl Chase<'_> {
    pub fn start(&mut self) -> Result<ChaseBranch> {
        let mut branch = ChaseBranch {
            structure: Structure::new(self.program),
            agenda: Default::default(),
            valuation: Default::default(),
            waiting: Default::default(),
            sequents: 0,
        };
        self.catch_up(&mut branch)?;
        Ok(branch)
    }

    /// Schedules the sequents that the program has gained.
    pub fn catch_up(&mut self, branch: &mut ChaseBranch) -> Result<()> {
        branch.structure.add_tables(self.program);
        branch.agenda.unmatched_by_large = 0;
        for (id, sequent) in (0..).zip(&self.program.sequents).skip(branch.sequents) {
            self.wait(branch, id, None);
            if sequent.premise.is_empty() && !sequent.purpose.is_late() {
                self.schedule(
                    branch,
                    Trigger { sequent: id, binding: Tuple::from_elem(UNBOUND, sequent.sorts.len()) },
                );
            } else if branch.agenda.unmatched > 0 && !sequent.purpose.is_late() && !sequent.is_large() {
                self.collect(branch, id, None)?;
            }
        }
        branch.sequents = self.program.sequents.len();
        Ok(())
    }

    /// Does all that needs no choice and cannot go on for ever.
    pub fn settle(&mut self, branch: &mut ChaseBranch) -> Result<()> {
        loop {
            self.propagate(branch)?;
            let end = branch.structure.facts.end();
            if branch.agenda.unmatched_by_large == end || self.must_pause(branch) {
                return Ok(());
            }
            branch.agenda.unmatched_by_large = end;
            for &sequent in &self.program.large {
                self.collect(branch, sequent, None)?;
            }
        }
    }

    /// As [`Chase::settle`], but with the small premises only.
    pub fn propagate(&mut self, branch: &mut ChaseBranch) -> Result<()> {
        while !self.must_pause(branch) {
            let facts = &branch.structure.facts;
            if let Some(trigger) = branch.agenda.plain.pop() {
                self.fire_if_open(branch, trigger)?;
            } else if branch.agenda.unmatched < facts.end() {
                let fact = branch.agenda.unmatched;
                branch.agenda.unmatched += 1;
                if facts.is_alive(fact) {
                    self.match_fact(branch, fact)?;
                }
            } else if let Some(trigger) =
                branch.agenda.terms.pop_front().or_else(|| branch.agenda.existentials.pop_front())
            {
                self.fire_if_open(branch, trigger)?;
            } else {
                break;
            }
        }
        Ok(())
    }

    fn match_fact(&mut self, branch: &mut ChaseBranch, fact: FactId) -> Result<()> {
        let watchers = &self.program.watchers;
        let facts = &branch.structure.facts;
        let relation = facts.relation(fact);
        let keys = watchers.keys(relation).iter();
        let waiting: Vec<_> =
            keys.flat_map(|&columns| branch.waiting.watchers(relation, columns, facts.tuple(fact))).collect();
        for &(sequent, position) in watchers.general(relation).iter().chain(waiting.iter().rev()) {
            self.wait(branch, sequent, Some(position));
            self.collect(branch, sequent, Some((position as usize, fact)))?;
        }
        Ok(())
    }

    /// Brings a sequent's waiting atoms up to date, if the atom that has a new fact gives a ground term its value.
    fn wait(&self, branch: &mut ChaseBranch, id: u32, changed: Option<u32>) {
        if let Some(selection) = self.program.watchers.selection(id)
            && changed.is_none_or(|position| selection.lookups.contains(&position))
        {
            branch.waiting.enter(id, &self.program.sequents[id as usize], selection, &branch.structure.facts);
        }
    }

    /// Releases work that was held back until now, and tells whether there was any.
    pub fn widen(&mut self, branch: &mut ChaseBranch) -> Result<bool> {
        if !branch.agenda.non_empty.is_empty() {
            branch.agenda.existentials.push_back(branch.agenda.non_empty.remove(0));
            return Ok(true);
        }
        for &sequent in &self.program.late {
            self.collect(branch, sequent, None)?;
        }
        let is_cut = self.budget.cut.is_some_and(|cut| branch.agenda.generation >= cut);
        let mut triggers = std::mem::take(&mut branch.agenda.held);
        // Totality has just been matched afresh.
        triggers
            .retain(|trigger| self.program.sequents[trigger.sequent as usize].purpose == Purpose::Assertion);
        triggers.append(&mut branch.agenda.postponed);
        let mut any = false;
        for mut trigger in triggers {
            let sequent = &self.program.sequents[trigger.sequent as usize];
            let is_sentence =
                self.program.origins[sequent.origin as usize].provenance == Provenance::Analyzer;
            if !self.is_open(branch, &mut trigger)? {
                continue;
            } else if is_cut && sequent.can_recur && !is_sentence {
                branch.agenda.held.push(trigger);
            } else {
                any = true;
                (if sequent.is_split() {
                    &mut branch.agenda.splits
                } else {
                    &mut branch.agenda.existentials
                })
                .push_back(trigger);
            }
        }
        branch.agenda.generation += u32::from(any);
        // Totality into a sort with one slot needs no choice, and was scheduled as plain.
        Ok(any || !branch.agenda.plain.is_empty())
    }

    /// Whether the trigger's sequent is still violated there. Brings its binding up to date.
    pub fn is_open(&mut self, branch: &ChaseBranch, trigger: &mut Trigger) -> Result<bool> {
        trigger.binding.iter_mut().for_each(|element| *element = branch.structure.find(*element));
        let sequent = &self.program.sequents[trigger.sequent as usize];
        Ok(!is_satisfied(sequent, &trigger.binding, &branch.structure, self.meter)?)
    }

    pub fn instance(&mut self, trigger: &Trigger) -> InstanceId {
        self.witnesses.instantiate(
            trigger.sequent,
            &self.program.sequents[trigger.sequent as usize],
            &trigger.binding,
        )
    }

    /// Makes one disjunct true.
    pub fn fire(&mut self, branch: &mut ChaseBranch, mut trigger: Trigger, disjunct: u32) -> Result<()> {
        let sequent = &self.program.sequents[trigger.sequent as usize];
        self.meter.spend(10 + sequent.premise.len() as u64)?;
        if branch.structure.facts.end() > MAX_FACTS {
            return Err(Error::limit(format!("a model grew beyond the limit of {MAX_FACTS} facts")));
        }
        let instance = (!sequent.is_plain()).then(|| self.instance(&trigger));
        if let Some(id) = instance {
            self.witnesses.bind(id, sequent, disjunct as usize, &mut trigger.binding);
            self.count_witnesses(branch, id, sequent, disjunct);
        }
        self.conclude(branch, trigger, disjunct, instance.filter(|_| sequent.is_split()));
        Ok(())
    }

    /// Adds one disjunct's facts, under a binding that has its witnesses. `split` is the instance, if it chose.
    pub fn conclude(
        &self,
        branch: &mut ChaseBranch,
        trigger: Trigger,
        disjunct: u32,
        split: Option<InstanceId>,
    ) {
        let sequent = &self.program.sequents[trigger.sequent as usize];
        let structure = &mut branch.structure;
        let binding = trigger.binding;
        // A premise can be missing only where a contradiction kept a fact out.
        let Some(parents) = premises(sequent, &binding, structure) else { return };
        let step = Firing {
            sequent: trigger.sequent,
            binding: binding.clone(),
            choice: split.map(|id| (id, disjunct)),
        };
        let derivation = structure.derive(parents, Some(step));
        let Some(disjunct) = sequent.disjuncts.get(disjunct as usize) else {
            return structure.conflicts.push(derivation);
        };
        let survivor = if sequent.is_wide { Survivor::Incoming } else { Survivor::Older };
        disjunct.atoms.iter().for_each(|atom| {
            structure.add(self.program, atom.relation, &atom.ground(&binding), derivation, survivor)
        });
        for &(left, right) in &disjunct.equalities {
            structure.equate(
                left.value(&binding),
                right.value(&binding),
                sequent.sort_of_equation(left, right),
                derivation,
            );
        }
        structure.close(self.program);
    }

    fn count_witnesses(&self, branch: &mut ChaseBranch, id: InstanceId, sequent: &Sequent, disjunct: u32) {
        let instance = self.witnesses.instance(id);
        let witnesses = &sequent.disjuncts[disjunct as usize].witnesses;
        branch.agenda.recursive_witnesses += if instance.is_recursive { witnesses.len() } else { 0 };
        branch.agenda.nested_witnesses += if instance.is_nested { witnesses.len() } else { 0 };
        if instance.is_recursive || sequent.purpose == Purpose::Recursion || branch.exceeds(&self.budget) {
            branch.agenda.growing.extend(witnesses.iter().map(|&var| sequent.sorts[var as usize]));
        }
    }

    fn must_pause(&self, branch: &ChaseBranch) -> bool {
        branch.structure.conflicts.len() >= MAX_CONFLICTS || branch.exceeds(&self.budget)
    }

    fn fire_if_open(&mut self, branch: &mut ChaseBranch, mut trigger: Trigger) -> Result<()> {
        if self.is_open(branch, &mut trigger)? { self.fire(branch, trigger, 0) } else { Ok(()) }
    }

    /// Schedules a sequent's matches: all, or those that a new fact completes at one atom.
    fn collect(&mut self, branch: &mut ChaseBranch, id: u32, seed: Option<(usize, FactId)>) -> Result<()> {
        let sequent = &self.program.sequents[id as usize];
        let facts = &branch.structure.facts;
        let mut binding = Tuple::from_elem(UNBOUND, sequent.sorts.len());
        if seed
            .is_some_and(|(position, fact)| !sequent.premise[position].unify(facts.tuple(fact), &mut binding))
        {
            return Ok(());
        }
        let mut matcher = Matcher::new(facts, &sequent.premise);
        if let Some((position, fact)) = seed {
            matcher = matcher.seeded(position, fact);
        }
        // Every contradiction teaches the solver something, but a conclusion needs only one reason.
        if !sequent.disjuncts.is_empty() {
            matcher = matcher.projecting(&sequent.frontier);
        }
        let mut found = Vec::new();
        let most = match sequent.purpose {
            _ if sequent.disjuncts.is_empty() => MAX_CONFLICTS,
            // The rest are found at the next widening, if the budget lasts.
            Purpose::Recursion | Purpose::Table => ROWS_PER_GENERATION,
            _ => usize::MAX,
        };
        let check_now = seed.is_none() || sequent.is_plain();
        matcher.search(&mut binding, self.meter, &mut |binding, meter| {
            if !(check_now && is_satisfied(sequent, binding, &branch.structure, meter)?) {
                meter.spend(10)?;
                found.push(Trigger { sequent: id, binding: Tuple::from_slice(binding) });
            }
            Ok(found.len() >= most)
        })?;
        found.into_iter().rev().for_each(|trigger| self.schedule(branch, trigger));
        Ok(())
    }

    fn schedule(&mut self, branch: &mut ChaseBranch, trigger: Trigger) {
        let sequent = &self.program.sequents[trigger.sequent as usize];
        let may_recur = sequent.can_recur && sequent.has_witnesses && {
            let instance = self.instance(&trigger);
            self.witnesses.instance(instance).is_recursive
        };
        match sequent.purpose {
            _ if sequent.is_plain() => branch.agenda.plain.push(trigger),
            purpose if may_recur || purpose.is_late() => branch.agenda.postponed.push(trigger),
            _ if sequent.is_split() => branch.agenda.splits.push_back(trigger),
            Purpose::Term => branch.agenda.terms.push_back(trigger),
            Purpose::NonEmpty => branch.agenda.non_empty.push(trigger),
            _ => branch.agenda.existentials.push_back(trigger),
        }
    }
}
