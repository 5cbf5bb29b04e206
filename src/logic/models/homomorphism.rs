//! Homomorphisms between finite models, and cores.

use super::{Arg, Atom, Matcher, Meter, Model, Renaming, UNBOUND};
use crate::base::{Result, with_deep_stack};
use crate::logic::language::{Sort, SortId};

/// A model's positive diagram, with a variable for each element of a declared sort.
struct Diagram {
    atoms: Vec<Atom>,
    elements: Vec<(SortId, u32)>,
    first_var: Vec<u32>,
}

impl Diagram {
    fn of(model: &Model) -> Diagram {
        let signature = &model.signature;
        let mut elements = Vec::new();
        let mut first_var = vec![0; signature.sorts().len()];
        for sort in signature.declared_sorts() {
            first_var[sort.index()] = elements.len() as u32;
            elements.extend((0..model.size(sort)).map(|element| (sort, element)));
        }
        let arg = |(sort, &element): (SortId, &u32)| match signature.sort(sort).is_declared() {
            true => Arg::Var(first_var[sort.index()] + element),
            false => Arg::Element(element),
        };
        let atom = |(relation, tuple)| {
            Atom::new(relation, signature.columns(relation).into_iter().zip(tuple).map(arg))
        };
        let atoms = model.facts().map(atom).collect();
        Diagram { atoms, elements, first_var }
    }

    fn var(&self, sort: SortId, element: u32) -> usize {
        (self.first_var[sort.index()] + element) as usize
    }
}

impl Model {
    /// Whether there is a homomorphism from this model to `target`. Models of different signatures have none.
    /// Numbers do not count: a predicate need only hold of the images with some numbers.
    pub fn maps_to(&self, target: &Model) -> bool {
        with_deep_stack(|| self.has_homomorphism(target, false, &mut Meter::default()).unwrap_or(false))
    }

    /// Whether there is an injective homomorphism from this model to `target`.
    pub fn maps_injectively_to(&self, target: &Model) -> bool {
        with_deep_stack(|| self.has_homomorphism(target, true, &mut Meter::default()).unwrap_or(false))
    }

    /// The smallest submodel that this model maps to. It satisfies every geometric theory that this one does.
    pub fn core(&self) -> Model {
        let renaming = with_deep_stack(|| self.core_renaming(&mut Meter::default()));
        renaming.map_or_else(|_| self.clone(), |renaming| self.renamed(&renaming))
    }

    pub(crate) fn has_homomorphism(
        &self,
        target: &Model,
        injective: bool,
        meter: &mut Meter,
    ) -> Result<bool> {
        let too_large = || self.signature.declared_sorts().any(|sort| self.size(sort) > target.size(sort));
        if self.signature != target.signature || injective && too_large() {
            return Ok(false);
        }
        let source = self.without_numbers();
        let plain_target = target.without_numbers();
        let diagram = Diagram::of(source.as_ref().unwrap_or(self));
        let target = plain_target.as_ref().unwrap_or(target);
        let admit = |var: u32, value: u32, binding: &[u32]| {
            let sort = diagram.elements[var as usize].0;
            !injective || !binding[diagram.var(sort, 0)..][..self.size(sort) as usize].contains(&value)
        };
        let mut binding = vec![UNBOUND; diagram.elements.len()];
        Matcher::new(&target.relations, &diagram.atoms).admitting(&admit).exists(&mut binding, meter)
    }

    /// The elements of a core.
    pub(crate) fn core_renaming(&self, meter: &mut Meter) -> Result<Renaming> {
        let Some(plain) = self.without_numbers() else { return self.core_of_tables(meter) };
        let mut renaming = plain.core_of_tables(meter)?;
        for (sort, _) in self.signature.sorts().filter(|(_, sort)| sort.numbers.is_some()) {
            renaming[sort.index()] = (0..self.size(sort)).map(Some).collect();
        }
        Ok(renaming)
    }

    fn core_of_tables(&self, meter: &mut Meter) -> Result<Renaming> {
        let diagram = Diagram::of(self);
        // Every endomorphism fixes the pinned elements, so they cut the search into independent blocks.
        let mut pinned = vec![UNBOUND; diagram.elements.len()];
        Matcher::new(&self.relations, &diagram.atoms).pin(&mut pinned, meter)?;
        let mut mentions = vec![Vec::new(); pinned.len()];
        for (position, atom) in diagram.atoms.iter().enumerate() {
            atom.variables().for_each(|var| mentions[var as usize].push(position));
        }
        let mut dropped = vec![false; pinned.len()];
        let mut needed: Vec<bool> = pinned.iter().map(|&value| value != UNBOUND).collect();
        // The values of functions go last, since they stay whenever their arguments do.
        let is_value = |var: usize| {
            let result = |atom: &Atom| atom.args.get(self.relations.key_len(atom.relation)).copied();
            mentions[var]
                .iter()
                .any(|&position| result(&diagram.atoms[position]) == Some(Arg::Var(var as u32)))
        };
        let (values, generators): (Vec<_>, Vec<_>) = (0..pinned.len()).partition(|&var| is_value(var));
        for var in generators.into_iter().chain(values) {
            if needed[var] || dropped[var] {
                continue;
            }
            let (block, atoms) = block_of(var, &diagram, &mentions, &pinned, &dropped);
            let admit = |other: u32, value: u32, _: &[u32]| {
                let image = diagram.var(diagram.elements[other as usize].0, value);
                image != var && !dropped[image]
            };
            let mut image = Vec::new();
            Matcher::new(&self.relations, &atoms).admitting(&admit).search(
                &mut pinned,
                meter,
                &mut |map, _| {
                    image.extend(block.iter().map(|&v| diagram.var(diagram.elements[v].0, map[v])));
                    Ok(true)
                },
            )?;
            if image.is_empty() {
                self.close_under_functions(var, &diagram, &mentions, &mut needed);
            } else {
                block.iter().for_each(|&v| dropped[v] = true);
                image.into_iter().for_each(|v| dropped[v] = false);
            }
        }
        let renumber = |(id, sort): (SortId, &Sort)| {
            let mut numbers = 0..;
            let kept = |element| !sort.is_declared() || !dropped[diagram.var(id, element)];
            (0..self.size(id)).map(|element| kept(element).then(|| numbers.next()).flatten()).collect()
        };
        Ok(self.signature.sorts().map(renumber).collect())
    }

    fn close_under_functions(
        &self,
        var: usize,
        diagram: &Diagram,
        mentions: &[Vec<usize>],
        needed: &mut [bool],
    ) {
        needed[var] = true;
        let mut fresh = vec![var];
        while let Some(var) = fresh.pop() {
            for atom in mentions[var].iter().map(|&position| &diagram.atoms[position]) {
                let (arguments, result) = atom.args.split_at(self.relations.key_len(atom.relation));
                let stays = |arg: &Arg| !matches!(*arg, Arg::Var(var) if !needed[var as usize]);
                if let [Arg::Var(value)] = *result
                    && !needed[value as usize]
                    && arguments.iter().all(stays)
                {
                    needed[value as usize] = true;
                    fresh.push(value as usize);
                }
            }
        }
    }
}

/// The unpinned variables connected to `start`, and the atoms about them.
fn block_of(
    start: usize,
    diagram: &Diagram,
    mentions: &[Vec<usize>],
    pinned: &[u32],
    dropped: &[bool],
) -> (Vec<usize>, Vec<Atom>) {
    let mut block = vec![start];
    let mut atoms = Vec::new();
    let mut seen_vars = rustc_hash::FxHashSet::from_iter([start]);
    let mut seen_atoms = rustc_hash::FxHashSet::default();
    let mut next = 0;
    while let Some(&var) = block.get(next) {
        next += 1;
        for &position in &mentions[var] {
            let atom = &diagram.atoms[position];
            if seen_atoms.insert(position) && atom.variables().all(|other| !dropped[other as usize]) {
                atoms.push(atom.clone());
                let free = atom.variables().map(|v| v as usize).filter(|&v| pinned[v] == UNBOUND);
                block.extend(free.filter(|&other| seen_vars.insert(other)));
            }
        }
    }
    (block, atoms)
}
