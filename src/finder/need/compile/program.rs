//! The sequents of a theory, with the helper relations and the fixed elements that they use.

use super::constraint::Constraint;
use super::sequent::{CaseIndex, Disjunct, Purpose, Sequent};
use super::watchers::Watchers;
use crate::finder::{Bounds, Options, Thresholds};
use crate::logic::{Arg, Atom, Focus, Numbers, Origin, Provenance, RelId, Signature, SortId, Theory};
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::Arc;

/// The largest term, in symbols, that stands for a variable in an instance.
const INLINED_SIZE: u32 = 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// Elements are made as they are needed.
    Free,
    Enumerated,
    /// Elements are taken from distinct slots, of which a model need not use all.
    Bounded,
}

pub struct SortInfo {
    pub name: String,
    pub extent: Extent,
    pub fixed: Range<u32>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// Part of the model.
    Visible,
    /// A helper that a positive formula defines, so that homomorphisms preserve it unasked.
    Derived,
    /// A helper that records a choice.
    Chosen,
}

pub struct RelationInfo {
    pub name: String,
    pub columns: Vec<SortId>,
    pub is_function: bool,
    pub standing: Standing,
    pub constraint: Option<Arc<Constraint>>,
}

pub struct Program {
    /// The user's signature, with a predicate for "is another element than" if maps must be injective.
    pub signature: Arc<Signature>,
    focus: Focus,
    /// Some symbols, or numbers, do not count in homomorphisms.
    pub is_focused: bool,
    pub has_numbers: bool,
    /// Functions have values everywhere, and not just for the theory's ground terms.
    pub has_tables: bool,
    constraints: FxHashMap<Arc<Constraint>, RelId>,
    pub sorts: Vec<SortInfo>,
    pub relations: Vec<RelationInfo>,
    pub sequents: Vec<Sequent>,
    pub origins: Vec<Origin>,
    pub thresholds: Thresholds,
    /// The small premises. The large ones are matched whole now and then.
    pub watchers: Watchers,
    pub large: Vec<u32>,
    /// Totality that is looked at only when nothing else is left to do.
    pub late: Vec<u32>,
    next_fixed: u32,
}

/// Fixed elements are numbered from here, and witnesses from 0.
const FIRST_FIXED: u32 = 1 << 31;

pub fn is_fixed(element: u32) -> bool {
    element >= FIRST_FIXED
}

/// The signature under which homomorphisms are the injective homomorphisms of the given one.
pub fn with_differences(signature: &Signature) -> Arc<Signature> {
    let mut extended = signature.clone();
    signature.declared_sorts().for_each(|sort| _ = extended.add_symbol("differ", &[sort, sort], None));
    Arc::new(extended)
}

impl Program {
    /// Sorts and relations, with no sequents yet.
    pub(super) fn new(theory: &Theory, bounds: &Bounds, injective: bool, options: &Options) -> Program {
        let focus = if injective { &Focus::default() } else { &options.focus };
        let user = &theory.signature;
        let signature = if injective { with_differences(user) } else { user.clone() };
        let has_numbers = signature.has_numbers();
        let mut program = Program {
            signature: signature.clone(),
            focus: focus.clone(),
            is_focused: signature.symbols().any(|(id, _)| !focus.counts(id)) || has_numbers,
            has_numbers,
            has_tables: true,
            constraints: FxHashMap::default(),
            sorts: Default::default(),
            relations: Default::default(),
            sequents: Default::default(),
            origins: Default::default(),
            watchers: Default::default(),
            large: Default::default(),
            late: Default::default(),
            thresholds: options.thresholds,
            next_fixed: FIRST_FIXED,
        };
        for (id, sort) in signature.sorts() {
            match bounds.get(&id) {
                _ if sort.is_enumerated() => {
                    program.add_sort(&sort.name, Extent::Enumerated, sort.values.len() as u32)
                }
                Some(&bound) => program.add_sort(&sort.name, Extent::Bounded, bound),
                None => program.add_sort(&sort.name, Extent::Free, 0),
            };
            program.add_relation(&format!("in-{}", sort.name), vec![id], false, Standing::Visible);
        }
        for (_, symbol) in signature.symbols() {
            program.add_relation(
                &symbol.name,
                symbol.columns().collect(),
                symbol.result.is_some(),
                Standing::Visible,
            );
        }
        program
    }

    pub fn add_sort(&mut self, name: &str, extent: Extent, count: u32) -> SortId {
        let fixed = self.next_fixed..self.next_fixed.saturating_add(count);
        self.next_fixed = fixed.end;
        self.sorts.push(SortInfo { name: name.to_string(), extent, fixed });
        SortId(self.sorts.len() as u32 - 1)
    }

    pub fn add_relation(
        &mut self,
        name: &str,
        columns: Vec<SortId>,
        is_function: bool,
        standing: Standing,
    ) -> RelId {
        self.relations.push(RelationInfo {
            name: name.to_string(),
            columns,
            is_function,
            standing,
            constraint: None,
        });
        self.watchers.add_relation();
        self.relations.len() as RelId - 1
    }

    /// The one relation for a constraint.
    pub fn constraint(&mut self, constraint: Constraint, columns: Vec<SortId>) -> RelId {
        if let Some(&known) = self.constraints.get(&constraint) {
            return known;
        }
        let id = self.add_relation("constraint", columns, false, Standing::Chosen);
        let constraint = Arc::new(constraint);
        self.relations[id as usize].constraint = Some(constraint.clone());
        self.constraints.insert(constraint, id);
        id
    }

    pub fn add_origin(&mut self, origin: Origin) -> u32 {
        self.origins.push(origin);
        self.origins.len() as u32 - 1
    }

    pub fn sort(&self, sort: SortId) -> &SortInfo {
        &self.sorts[sort.index()]
    }

    pub fn relation(&self, relation: RelId) -> &RelationInfo {
        &self.relations[relation as usize]
    }

    pub fn sort_of_fixed(&self, element: u32) -> SortId {
        SortId(self.sorts.partition_point(|sort| sort.fixed.end <= element) as u32)
    }

    pub fn is_free(&self, sort: SortId) -> bool {
        self.sort(sort).extent == Extent::Free
    }

    pub fn is_visible(&self, relation: RelId) -> bool {
        relation < self.signature.relation_count()
    }

    /// Whether homomorphisms must keep the relation's facts.
    pub fn counts(&self, relation: RelId) -> bool {
        self.is_visible(relation)
            && self.signature.symbol_of(relation).is_none_or(|symbol| self.focus.counts(symbol))
            && !(self.is_about_numbers(relation)
                && (self.relation(relation).is_function || self.is_domain(relation)))
    }

    pub fn numbers(&self, sort: SortId) -> Option<Numbers> {
        (sort.index() < self.signature.sorts().len()).then(|| self.signature.sort(sort).numbers)?
    }

    fn is_about_numbers(&self, relation: RelId) -> bool {
        self.has_numbers && self.relation(relation).columns.iter().any(|&sort| self.numbers(sort).is_some())
    }

    pub fn is_domain(&self, relation: RelId) -> bool {
        self.signature.symbol_of(relation).is_none()
    }

    /// The cases of "`function(arguments)` has a value"; the variable `result` is the witness if one is needed.
    pub fn value_cases(&self, function: RelId, arguments: &[Arg], result: u32) -> Vec<Disjunct> {
        let sort = self.relation(function).columns[arguments.len()];
        let case = |value: Arg, witnesses| {
            let row = Atom::new(function, arguments.iter().copied().chain([value]));
            Disjunct { witnesses, atoms: vec![row, Atom::new(sort.domain(), [value])], ..Disjunct::default() }
        };
        match self.is_free(sort) {
            true => vec![case(Arg::Var(result), vec![result])],
            false => {
                self.sort(sort).fixed.clone().map(|element| case(Arg::Element(element), Vec::new())).collect()
            }
        }
    }

    /// Works out what a sequent's parts imply. Variables of bounded sorts are confined to slots in use.
    pub fn sequent(&self, mut premise: Vec<Atom>, disjuncts: Vec<Disjunct>, sorts: Vec<SortId>) -> Sequent {
        let mut in_conclusion = vec![false; sorts.len()];
        for disjunct in &disjuncts {
            disjunct.args().for_each(|arg| {
                if let Arg::Var(var) = arg {
                    in_conclusion[var as usize] = true
                }
            });
            disjunct.witnesses.iter().for_each(|&witness| in_conclusion[witness as usize] = false);
        }
        let frontier: Vec<_> = (0..sorts.len() as u32).filter(|&var| in_conclusion[var as usize]).collect();
        // A witness or a choice is named after the frontier's elements, so a term must not stand for those.
        let has_witnesses = disjuncts.iter().any(|disjunct| !disjunct.witnesses.is_empty());
        let names_things = disjuncts.len() > 1 || has_witnesses;
        let mut sizes = vec![0; sorts.len()];
        let mut definitions = vec![None; sorts.len()];
        for (position, atom) in (0..).zip(&premise) {
            if let (true, Some((&Arg::Var(result), arguments))) =
                (self.relation(atom.relation).is_function, atom.args.split_last())
                && sizes[result as usize] == 0
                && !arguments.contains(&Arg::Var(result))
                && !(names_things && in_conclusion[result as usize])
            {
                let size = 1 + atom.variables().map(|var| sizes[var as usize].max(1)).sum::<u32>();
                if size <= INLINED_SIZE {
                    (sizes[result as usize], definitions[result as usize]) = (size, Some(position));
                }
            }
            atom.variables().for_each(|var| sizes[var as usize] = sizes[var as usize].max(1));
        }
        for (var, &sort) in sorts.iter().enumerate() {
            let guard = Atom::new(sort.domain(), [Arg::Var(var as u32)]);
            let unguarded = sizes[var] == 0 && in_conclusion[var];
            let in_slot =
                sizes[var] > 0 && definitions[var].is_none() && self.sort(sort).extent == Extent::Bounded;
            if unguarded || in_slot && !premise.contains(&guard) {
                premise.push(guard);
            }
        }
        let mut atoms = premise.iter().chain(disjuncts.iter().flat_map(|disjunct| &disjunct.atoms));
        let is_kept_by_maps = match self.is_focused {
            true => atoms.all(|atom| self.counts(atom.relation) && !self.is_about_numbers(atom.relation)),
            false => premise.iter().all(|atom| self.relation(atom.relation).standing != Standing::Chosen),
        };
        let is_wide = disjuncts.len() > self.thresholds.many;
        Sequent {
            index: is_wide.then(|| CaseIndex::of(&disjuncts, &frontier)).flatten().map(Box::new),
            is_wide,
            has_witnesses,
            premise,
            disjuncts,
            sorts,
            frontier,
            definitions,
            purpose: Purpose::Assertion,
            origin: 0,
            is_kept_by_maps,
            can_recur: false,
        }
    }

    pub fn add(&mut self, sequent: Sequent, purpose: Purpose, origin: u32) {
        let id = self.sequents.len() as u32;
        if purpose.is_late() {
            self.late.push(id);
        } else if sequent.is_large() {
            self.large.push(id);
        } else {
            let is_function = |relation: RelId| self.relations[relation as usize].is_function;
            self.watchers.add(id, &sequent, is_function, self.thresholds.many);
        }
        let is_axiom = self.origins[origin as usize].provenance == Provenance::Axiom;
        let can_recur = purpose == Purpose::Recursion || purpose == Purpose::Assertion && !is_axiom;
        self.sequents.push(Sequent { purpose, origin, can_recur, ..sequent });
    }
}
