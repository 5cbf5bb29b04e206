//! Conjunctions that describe a structure up to homomorphism. Avoid cones are made of them.

use crate::base::Result;
use crate::finder::need::chase::Structure;
use crate::finder::need::compile::{Extent, Program, Sequent, is_fixed};
use crate::logic::{Arg, Atom, Fact, Meter, Model, RelId, SortId, condense};
use rustc_hash::{FxHashMap, FxHashSet};

/// Facts that any model of the theory needs only to match for the whole structure to map to it.
///
/// What a sequent concludes from the user's facts with no choice holds in every model, so it is left out,
/// unless it made an element that a kept fact is about.
pub fn generators(program: &Program, structure: &Structure, meter: &mut Meter) -> Result<Vec<Fact>> {
    let mut needed = FxHashSet::default();
    let mut seen = FxHashSet::default();
    let mut facts = Vec::new();
    for step in structure.steps().rev() {
        let sequent = &program.sequents[step.sequent as usize];
        let Some(disjunct) = sequent.disjuncts.get(step.disjunct()) else { continue };
        let made_needed = disjunct.witnesses.iter().any(|&var| needed.contains(&step.binding[var as usize]));
        if step.choice.is_none() && sequent.is_kept_by_maps && !made_needed {
            continue;
        }
        needed.extend(
            disjunct.args().map(|arg| arg.value(&step.binding)).filter(|&element| !is_fixed(element)),
        );
        let shown = |atom: &&Atom| program.counts(atom.relation) && !program.is_domain(atom.relation);
        for atom in disjunct.atoms.iter().rev().filter(shown) {
            let tuple = atom.ground(&step.binding).iter().map(|&element| structure.find(element)).collect();
            let fact = Fact { relation: atom.relation, tuple };
            if seen.insert(fact.clone()) {
                facts.push(fact);
            }
        }
    }
    facts.reverse();
    shortened(program, facts, meter)
}

/// Once their names are out of focus, most members of a directory look alike.
fn shortened(program: &Program, facts: Vec<Fact>, meter: &mut Meter) -> Result<Vec<Fact>> {
    if program.is_focused { condense(&program.signature, facts, meter) } else { Ok(facts) }
}

/// The report's `avoid`: the sequent that fails in just those models that the structure maps to.
pub fn avoid(program: &Program, structure: &Structure, meter: &mut Meter) -> Result<Sequent> {
    Ok(Pattern::of_facts(program, &generators(program, structure, meter)?, MatchedIn::Structure)
        .forbid(program))
}

/// Where a pattern is to be matched, which decides how it spells the values of enumerations.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum MatchedIn {
    Structure,
    Model,
}

/// Atoms with a variable for each element that a homomorphism may move.
#[derive(Default)]
pub struct Pattern {
    pub atoms: Vec<Atom>,
    sorts: Vec<SortId>,
    pub variables: FxHashMap<(SortId, Arg), u32>,
}

impl Pattern {
    pub fn of_facts<'f>(
        program: &Program,
        facts: impl IntoIterator<Item = &'f Fact>,
        within: MatchedIn,
    ) -> Pattern {
        let mut pattern = Pattern::default();
        for fact in facts {
            pattern.add(
                program,
                fact.relation,
                fact.tuple.iter().map(|&element| Arg::Element(element)),
                within,
            );
        }
        pattern
    }

    /// A model's whole diagram, to match within structures.
    pub fn of_model(program: &Program, model: &Model, meter: &mut Meter) -> Result<Pattern> {
        let mut pattern = Pattern::default();
        let facts =
            model.facts().filter(|&(relation, _)| program.counts(relation) && !program.is_domain(relation));
        let facts = facts.map(|(relation, tuple)| Fact { relation, tuple: tuple.into() }).collect();
        for Fact { relation, tuple } in shortened(program, facts, meter)? {
            let cells = program.relation(relation).columns.iter().zip(&tuple);
            let args = cells.map(|(&sort, &element)| match program.sort(sort).extent {
                Extent::Enumerated => Arg::Element(program.sort(sort).fixed.start + element),
                _ => Arg::Var(element),
            });
            pattern.add(program, relation, args, MatchedIn::Structure);
        }
        Ok(pattern)
    }

    pub fn add(
        &mut self,
        program: &Program,
        relation: RelId,
        args: impl Iterator<Item = Arg>,
        within: MatchedIn,
    ) {
        let args: Vec<_> = program
            .relation(relation)
            .columns
            .iter()
            .zip(args)
            .map(|(&s, arg)| self.arg(program, s, arg, within))
            .collect();
        self.atoms.push(Atom::new(relation, args));
    }

    pub fn arg(&mut self, program: &Program, sort: SortId, arg: Arg, within: MatchedIn) -> Arg {
        match (arg, program.sort(sort)) {
            (Arg::Element(value), info) if info.extent == Extent::Enumerated => {
                Arg::Element(if within == MatchedIn::Model { value - info.fixed.start } else { value })
            }
            // Any number will do. A model has been left with only one.
            _ if program.numbers(sort).is_some() && within == MatchedIn::Model => Arg::Element(0),
            _ if program.numbers(sort).is_some() => {
                self.sorts.push(sort);
                Arg::Var(self.sorts.len() as u32 - 1)
            }
            _ => Arg::Var(*self.variables.entry((sort, arg)).or_insert_with(|| {
                self.sorts.push(sort);
                self.sorts.len() as u32 - 1
            })),
        }
    }

    pub fn variable_count(&self) -> usize {
        self.sorts.len()
    }

    /// The sequent that says that the pattern matches nowhere.
    pub fn forbid(self, program: &Program) -> Sequent {
        program.sequent(self.atoms, Vec::new(), self.sorts)
    }
}
