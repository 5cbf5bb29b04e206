//! Reads off a leaf's derivations why each of its facts holds.

use super::leaf::Leaf;
use super::structure::Firing;
use crate::finder::Reason;
use crate::finder::need::compile::Program;
use crate::logic::{Fact, FactId, Renaming, SortId};
use rustc_hash::FxHashSet;

impl Leaf {
    /// A reason for each fact that the renamings, applied in turn, keep; in the order of derivation.
    pub fn reasons(&self, program: &Program, renamings: &[Renaming], user_relations: u32) -> Vec<Reason> {
        let facts = &self.structure.facts;
        let shown = |id: FactId| {
            let mut fact = self.shown(program, id).filter(|fact| fact.relation < user_relations)?;
            if program.is_domain(fact.relation) && program.numbers(SortId(fact.relation)).is_some() {
                return None;
            }
            for (sort, element) in program.relation(fact.relation).columns.iter().zip(&mut fact.tuple) {
                *element =
                    renamings.iter().try_fold(*element, |element, to| to[sort.index()][element as usize])?;
            }
            Some(fact)
        };
        let mut reasons = Vec::new();
        for id in facts.facts() {
            let (Some(fact), Some((derivation, step))) =
                (shown(id), self.structure.first_step(self.structure.cause(id)))
            else {
                continue;
            };
            let origin = |step: &Firing| {
                program.origins[program.sequents[step.sequent as usize].origin as usize].clone()
            };
            let (mut premises, is_case) = self.grounds(program, step, &shown);
            premises.retain(|premise| *premise != fact);
            let merges = self.structure.derivations[self.structure.cause(id) as usize].parents.iter().skip(1);
            let merge = merges
                .filter(|_| derivation != self.structure.cause(id))
                .find_map(|&merge| self.structure.first_step(merge));
            let equated_by = merge.map(|(_, step)| origin(step));
            reasons.push((derivation, Reason { fact, origin: origin(step), premises, is_case, equated_by }));
        }
        reasons.sort_by_key(|(derivation, reason)| (*derivation, reason.fact.relation));
        reasons.into_iter().map(|(_, reason)| reason).collect()
    }

    /// A step's premises, with each helper replaced by what led to it, and whether a case was chosen on the way.
    fn grounds(
        &self,
        program: &Program,
        last: &Firing,
        shown: &dyn Fn(FactId) -> Option<Fact>,
    ) -> (Vec<Fact>, bool) {
        let mut premises = Vec::new();
        let mut is_case = false;
        let mut pending = vec![last];
        let mut seen = FxHashSet::default();
        while let Some(step) = pending.pop() {
            is_case |= step.choice.is_some();
            for atom in &program.sequents[step.sequent as usize].premise {
                let tuple: Vec<_> =
                    atom.ground(&step.binding).iter().map(|&e| self.structure.find(e)).collect();
                let Some(id) = self.structure.facts.find(atom.relation, &tuple).filter(|&id| seen.insert(id))
                else {
                    continue;
                };
                let relation = program.relation(atom.relation);
                if !program.is_visible(atom.relation) {
                    pending.extend(self.structure.first_step(self.structure.cause(id)).map(|(_, step)| step));
                } else if !(program.is_domain(atom.relation) || relation.is_function && tuple.len() == 1) {
                    // That elements exist, and what constants name, is too plain to list.
                    premises.extend(shown(id));
                }
            }
        }
        (premises, is_case)
    }
}
