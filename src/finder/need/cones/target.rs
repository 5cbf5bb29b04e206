//! Rules out the cases and the facts that cannot map to a given model.

use super::pattern::{MatchedIn, Pattern, generators};
use crate::base::Result;
use crate::finder::need::chase::{InstanceId, Structure, Witnesses};
use crate::finder::need::compile::{Program, Sequent};
use crate::logic::{Arg, Atom, Fact, Matcher, Meter, Model, SortId, Tuple, UNBOUND};
use rustc_hash::FxHashMap;

pub struct HomTarget {
    model: Model,
    /// Where every homomorphism to the model sends these witnesses.
    pins: FxHashMap<u32, u32>,
    possible: FxHashMap<InstanceId, Vec<bool>>,
}

/// The report's HomTo: what confines a search to the structures that map to the model.
pub fn hom_to(model: Model) -> HomTarget {
    HomTarget {
        model: model.without_numbers().unwrap_or(model),
        pins: FxHashMap::default(),
        possible: FxHashMap::default(),
    }
}

impl HomTarget {
    /// Finds the images that `root`, the part of every structure that rests on no choice, leaves no doubt about.
    pub fn pin(&mut self, program: &Program, root: &Structure, meter: &mut Meter) -> Result<()> {
        if !self.pins.is_empty() {
            return Ok(());
        }
        let mut pattern = Pattern::default();
        for fact in root.facts.facts().filter(|&fact| program.counts(root.facts.relation(fact))) {
            let args = root.facts.tuple(fact).iter().map(|&element| Arg::Element(element));
            pattern.add(program, root.facts.relation(fact), args, MatchedIn::Model);
        }
        let mut images = vec![UNBOUND; pattern.variable_count()];
        Matcher::new(&self.model.relations, &pattern.atoms).pin(&mut images, meter)?;
        self.pins = pattern
            .variables
            .iter()
            .map(|(&(_, element), &var)| (element.value(&[]), images[var as usize]))
            .collect();
        Ok(())
    }

    /// For each case of a split, whether a structure that maps to the model might take it.
    pub fn possible_cases(
        &mut self,
        id: InstanceId,
        program: &Program,
        witnesses: &Witnesses,
        meter: &mut Meter,
    ) -> Result<&[bool]> {
        if !self.possible.contains_key(&id) {
            let instance = witnesses.instance(id);
            let sequent = &program.sequents[instance.sequent as usize];
            let cases = self.test_cases(sequent, &instance.frontier, program, meter)?;
            self.possible.insert(id, cases);
        }
        Ok(&self.possible[&id])
    }

    fn test_cases(
        &self,
        sequent: &Sequent,
        frontier: &[u32],
        program: &Program,
        meter: &mut Meter,
    ) -> Result<Vec<bool>> {
        let mut known = Tuple::from_elem(UNBOUND, sequent.sorts.len());
        sequent.frontier.iter().zip(frontier).for_each(|(&var, &element)| known[var as usize] = element);
        let substitute =
            |arg: Arg| if arg.value(&known) == UNBOUND { arg } else { Arg::Element(arg.value(&known)) };
        let mut pattern = Pattern::default();
        let translate = |pattern: &mut Pattern, atoms: &[Atom]| {
            for atom in atoms.iter().filter(|atom| program.counts(atom.relation)) {
                pattern.add(
                    program,
                    atom.relation,
                    atom.args.iter().map(|&arg| substitute(arg)),
                    MatchedIn::Model,
                );
            }
            std::mem::take(&mut pattern.atoms)
        };
        let premise = translate(&mut pattern, &sequent.premise);
        let mut cases = Vec::new();
        for disjunct in &sequent.disjuncts {
            let mut side =
                |arg: Arg, sort: SortId| pattern.arg(program, sort, substitute(arg), MatchedIn::Model);
            let sides = disjunct.equalities.iter().map(|&(left, right)| {
                let sort = sequent.sort_of_equation(left, right);
                (side(left, sort), side(right, sort))
            });
            cases.push((sides.collect::<Vec<_>>(), translate(&mut pattern, &disjunct.atoms)));
        }
        let mut images = vec![UNBOUND; pattern.variable_count()];
        for (&(_, arg), &var) in &pattern.variables {
            if let Arg::Element(element) = arg {
                images[var as usize] = self.pins.get(&element).copied().unwrap_or(UNBOUND);
            }
        }
        let facts = &self.model.relations;
        if !Matcher::new(facts, &premise).exists(&mut images, meter)? {
            return Ok(vec![false; cases.len()]);
        }
        Matcher::new(facts, &premise).pin(&mut images, meter)?;
        let apart = |(left, right): &(Arg, Arg)| {
            let left = left.value(&images);
            let right = right.value(&images);
            left != right && left != UNBOUND && right != UNBOUND
        };
        let possible = |(equalities, atoms): &(Vec<_>, Vec<_>)| {
            Ok(!equalities.iter().any(apart)
                && Matcher::new(facts, atoms).exists(&mut images.clone(), meter)?)
        };
        cases.iter().map(possible).collect()
    }

    /// A few of the structure's facts that together have no homomorphism to the model, if the whole has none.
    pub fn obstruction(
        &self,
        program: &Program,
        structure: &Structure,
        meter: &mut Meter,
    ) -> Result<Option<Vec<Fact>>> {
        let mut facts = generators(program, structure, meter)?;
        let mut maps = |facts: &[Fact]| {
            let pattern = Pattern::of_facts(program, facts, MatchedIn::Model);
            Matcher::new(&self.model.relations, &pattern.atoms)
                .exists(&mut vec![UNBOUND; pattern.variable_count()], meter)
        };
        if maps(&facts)? {
            return Ok(None);
        }
        // Drop ever smaller runs of facts, latest first, while the rest still cannot map.
        let mut run = facts.len();
        while run > 1 {
            run = run.div_ceil(2);
            let mut end = facts.len();
            while end > 0 {
                let start = end.saturating_sub(run);
                let rest = [&facts[..start], &facts[end..]].concat();
                if !maps(&rest)? {
                    facts = rest;
                }
                end = start;
            }
        }
        Ok(Some(facts))
    }
}
