//! What a search is told of the data: all that concerns the slice, and of each list which members it can have.

use super::classes::Classification;
use super::data::{EntityId, Sheet, SheetKind};
use super::engine::Nature;
use super::placement::Placement;
use super::slice::{Slice, Tightness};
use crate::base::{Control, Result};
use crate::logic::{
    Copier, Evaluator, FormulaId, Linear, Meter, Model, Number, Origin, SortId, SymbolId, TermId, Theory,
    VarId,
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::sync::Arc;

/// The most rows that are taken for their numbers, beside a member's lookalike.
const MOST_EXTREMES: usize = 9;

/// What has been added to a theory that had only a directory's rules.
pub(crate) struct Sketch<'a> {
    pub(super) placement: &'a Placement,
    pub(super) constants: BTreeMap<EntityId, SymbolId>,
    /// How many assertions the theory had before.
    pub(super) rule_count: usize,
    classes: Option<Arc<Classification>>,
    /// For each list of `classes`, the theory's variables for its columns and formulas for its classes outside.
    placed: Vec<(Vec<VarId>, Vec<FormulaId>)>,
    asserted: FxHashSet<FormulaId>,
    statements: Vec<FormulaId>,
}

impl<'a> Sketch<'a> {
    pub fn draw(
        placement: &'a Placement,
        theory: &mut Theory,
        slice: &Slice,
        tightness: Tightness,
        control: &Control,
    ) -> Result<Sketch<'a>> {
        let directory = &placement.directory;
        let is_full = directory.is_full(slice);
        let mut constants = BTreeMap::new();
        for id in slice.entities() {
            let entity = directory.data.entity(id);
            let mut declare =
                || theory.signature_mut().add_symbol(&entity.name, &[], Some(placement.sort(entity.sort)));
            constants.insert(id, entity.constant.map_or_else(&mut declare, |named| placement.symbol(named)));
        }
        let mut sketch = Sketch {
            placement,
            constants,
            rule_count: theory.assertions.len(),
            classes: (!is_full).then(|| directory.classes(slice, tightness, control)).transpose()?,
            placed: Vec::new(),
            asserted: FxHashSet::default(),
            statements: Vec::new(),
        };
        sketch.assert_groups(theory);
        for sheet in &directory.data.sheets {
            sketch.assert_rows(sheet, theory);
            control.check()?;
        }
        if !is_full {
            sketch.assert_conclusions(theory);
        }
        sketch.close_lists(theory);
        Ok(sketch)
    }

    /// The rows that are about the slice, in the policy's own words.
    pub fn statements(&self) -> &[FormulaId] {
        &self.statements
    }

    fn assert(&mut self, formula: FormulaId, origin: &Origin, theory: &mut Theory) {
        if theory.syntax.constant(formula) != Some(true) && self.asserted.insert(formula) {
            theory.assert(formula, origin.clone());
        }
    }

    fn constant(&self, entity: EntityId, theory: &mut Theory) -> Option<TermId> {
        let sort = self.placement.sort(self.placement.directory.data.entity(entity).sort);
        Some(theory.syntax.app(*self.constants.get(&entity)?, &[], sort))
    }

    fn numeral(&self, number: &Number, sort: SortId, theory: &mut Theory) -> TermId {
        theory.syntax.sum(Linear::constant(number.clone()), self.placement.sort(sort))
    }

    /// A row's terms, if its entities are all in the slice.
    fn row(&self, sheet: &Sheet, row: &[u32], theory: &mut Theory) -> Option<Vec<TermId>> {
        let data = &self.placement.directory.data;
        data.entities_in(sheet, row).all(|entity| self.constants.contains_key(&entity)).then_some(())?;
        let term = |(&sort, &cell): (&SortId, &u32)| match data.signature.is_numeric(sort) {
            true => Some(self.numeral(&data.numbers[cell as usize], sort, theory)),
            false => self.constant(cell, theory),
        };
        sheet.columns.iter().zip(row).map(term).collect()
    }

    fn assert_groups(&mut self, theory: &mut Theory) {
        for group in &self.placement.directory.data.groups {
            let terms: Vec<TermId> =
                group.entities.iter().filter_map(|&entity| self.constant(entity, theory)).collect();
            let distinct = theory.syntax.distinct(&terms);
            self.assert(distinct, &group.origin, theory);
        }
    }

    fn assert_rows(&mut self, sheet: &Sheet, theory: &mut Theory) {
        let placement = self.placement;
        let data = &placement.directory.data;
        for (position, row) in sheet.rows().enumerate() {
            let Some(terms) = self.row(sheet, row, theory) else { continue };
            let (formula, origin) = match &sheet.kind {
                SheetKind::List(origin) => {
                    (theory.syntax.pred(placement.symbol(sheet.predicate), &terms), origin)
                }
                SheetKind::Statements(template) => {
                    let mut copier = Copier::new(&data.syntax, &mut theory.syntax, &placement.renumbering);
                    template.holes.iter().zip(terms).for_each(|(&hole, term)| copier.substitute(hole, term));
                    (copier.formula(template.formula), &data.origins[template.origins[position] as usize])
                }
            };
            self.statements.push(formula);
            self.assert(formula, origin, theory);
        }
    }

    /// What follows for the slice from rows outside it, such as those of its ancestors in a hierarchy.
    fn assert_conclusions(&mut self, theory: &mut Theory) {
        let inference = &self.placement.directory.inference;
        let records = &inference.records;
        let is_outside = |(sort, &element): (SortId, &u32)| {
            inference.entity(sort, element).is_some_and(|entity| !self.constants.contains_key(&entity))
        };
        let mut terms: FxHashMap<(SortId, u32), TermId> = FxHashMap::default();
        let mut facts = Vec::new();
        for (cell, origin) in inference.conclusions() {
            let id = SymbolId(records.cells.relation(cell));
            let symbol = records.signature.symbol(id);
            let row = records.cells.tuple(cell);
            let cells = symbol.columns().zip(row);
            if cells.clone().any(is_outside) {
                continue;
            }
            // A key's row comes before all that is said of the key.
            let mut term = |(sort, &element): (SortId, &u32)| match self.plain_term(sort, element, theory) {
                None => terms.get(&(sort, element)).copied(),
                plain => plain,
            };
            let arguments: Option<Vec<TermId>> =
                cells.clone().take(symbol.arguments.len()).map(&mut term).collect();
            let Some(arguments) = arguments else { continue };
            let value = row[arguments.len()];
            let fact = match symbol.result {
                None => {
                    let atom = theory.syntax.pred(self.placement.symbol(id), &arguments);
                    theory.syntax.signed((atom, value == 1))
                }
                Some(_) if self.placement.renumbering.symbols[id.0 as usize].is_none() => continue,
                Some(sort) => {
                    let value_term = term((sort, &value));
                    let call =
                        theory.syntax.app(self.placement.symbol(id), &arguments, self.placement.sort(sort));
                    if records.nature(id) == Nature::Free {
                        terms.entry((sort, value)).or_insert(call);
                        continue;
                    }
                    let Some(value_term) = value_term else { continue };
                    theory.syntax.eq(call, value_term)
                }
            };
            facts.extend(origin.map(|origin| (fact, origin)));
        }
        facts.into_iter().for_each(|(fact, origin)| self.assert(fact, origin, theory));
    }

    /// An element of the inference as a numeral, a constructor or a constant.
    fn plain_term(&self, sort: SortId, element: u32, theory: &mut Theory) -> Option<TermId> {
        let inference = &self.placement.directory.inference;
        let signature = &inference.records.signature;
        if signature.is_numeric(sort) {
            Some(self.numeral(inference.records.number(element), sort, theory))
        } else if signature.sort(sort).is_enumerated() {
            Some(theory.syntax.value(self.placement.sort(sort), element))
        } else {
            self.constant(inference.entity(sort, element)?, theory)
        }
    }

    /// A member of a list is one of the slice's rows, or in one of the classes of the others.
    fn close_lists(&mut self, theory: &mut Theory) {
        let placement = self.placement;
        let directory = &placement.directory;
        let classes = self.classes.clone();
        for (position, sheet) in directory.data.sheets.iter().enumerate() {
            let SheetKind::List(origin) = &sheet.kind else { continue };
            if !directory.patterns.chosen_from.contains(&sheet.predicate) {
                continue;
            }
            let variables: Vec<VarId> = sheet
                .columns
                .iter()
                .map(|&sort| theory.syntax.fresh_var("member", placement.sort(sort)))
                .collect();
            let members: Vec<TermId> =
                variables.iter().map(|&variable| theory.syntax.var(variable)).collect();
            let mut cases = Vec::new();
            for row in sheet.rows() {
                let Some(terms) = self.row(sheet, row, theory) else { continue };
                let equations: Vec<_> =
                    members.iter().zip(terms).map(|(&member, term)| theory.syntax.eq(member, term)).collect();
                cases.push(theory.syntax.and(equations));
            }
            if let Some(classes) = &classes {
                let outside = self.describe(classes, position, &members, origin, theory);
                cases.extend(&outside);
                self.placed.push((variables.clone(), outside));
            }
            let is_member = theory.syntax.pred(placement.symbol(sheet.predicate), &members);
            let cases = theory.syntax.or(cases);
            let body = theory.syntax.implies(is_member, cases);
            let closure = theory.syntax.forall(&variables, body);
            self.assert(closure, origin, theory);
        }
    }

    /// Asserts what is known of a list's rows in the slice, and gives what is known of each class of the others.
    fn describe(
        &mut self,
        classes: &Classification,
        position: usize,
        members: &[TermId],
        origin: &Origin,
        theory: &mut Theory,
    ) -> Vec<FormulaId> {
        let sheet = &self.placement.directory.data.sheets[position];
        let Some(list) = classes.lists.iter().find(|list| list.sheet == position) else { return Vec::new() };
        let landmarks = classes.landmarks.iter();
        let landmarks: Vec<_> = landmarks
            .filter_map(|&(variable, entity)| Some((variable, self.constant(entity, theory)?)))
            .collect();
        let renumbering = &self.placement.renumbering;
        let copy = |formula: FormulaId, terms: &[TermId], theory: &mut Theory| {
            let mut copier = Copier::new(&classes.syntax, &mut theory.syntax, renumbering);
            let columns = list.columns.iter().copied().zip(terms.iter().copied());
            landmarks
                .iter()
                .copied()
                .chain(columns)
                .for_each(|(variable, term)| copier.substitute(variable, term));
            copier.formula(formula)
        };
        for class in &list.inside {
            let Some(terms) = self.row(sheet, sheet.row(class.rows[0] as usize), theory) else { continue };
            let known = copy(class.formula, &terms, theory);
            for conjunct in theory.syntax.signed_conjuncts((known, true)) {
                let fact = theory.syntax.signed(conjunct);
                self.assert(fact, origin, theory);
            }
        }
        list.outside.iter().map(|class| copy(class.formula, members, theory)).collect()
    }

    /// For each member of a list that has no name in a model, the entities of a row that is like it, and those that
    /// the rules' functions give them.
    pub fn lookalikes(&self, theory: &Theory, model: &Model, control: &Control) -> Result<Vec<EntityId>> {
        let Some(classes) = &self.classes else { return Ok(Vec::new()) };
        let data = &self.placement.directory.data;
        let element = |entity: &EntityId| Some(model.apply(*self.constants.get(entity)?, &[]));
        let mut evaluator = Evaluator::new(model, &theory.syntax);
        let mut meter = Meter::new(control);
        let mut standing: FxHashMap<(SortId, u32), EntityId> = FxHashMap::default();
        standing.extend(
            self.constants
                .keys()
                .filter_map(|entity| Some(((data.entity(*entity).sort, element(entity)?), *entity))),
        );
        let mut found = Vec::new();
        for (list, (variables, formulas)) in classes.lists.iter().zip(&self.placed) {
            let sheet = &data.sheets[list.sheet];
            for members in model.rows(self.placement.symbol(sheet.predicate)) {
                let is_it = |row: &[u32]| row.iter().map(element).eq(members.iter().copied().map(Some));
                if list.inside.iter().any(|class| is_it(sheet.row(class.rows[0] as usize))) {
                    continue;
                }
                variables
                    .iter()
                    .zip(members)
                    .for_each(|(&variable, &member)| evaluator.assign(variable, member));
                let mut fitting = Vec::new();
                for (class, &formula) in list.outside.iter().zip(formulas) {
                    fitting.extend(evaluator.holds(formula, &mut meter)?.then_some(class));
                }
                // A member stands for one entity in all its rows, and two members for two.
                let taken: FxHashSet<EntityId> = standing.values().copied().collect();
                let cells = || sheet.columns.iter().copied().zip(members.iter().copied());
                let misfits = |row: &[u32]| {
                    let is_misfit = |(cell, entity): &(_, &EntityId)| match standing.get(cell) {
                        Some(known) => known != *entity,
                        None => taken.contains(entity),
                    };
                    cells().zip(row).filter(is_misfit).count()
                };
                let rows = fitting
                    .iter()
                    .flat_map(|&class| class.rows.iter().map(move |&row| (class, sheet.row(row as usize))));
                let Some((class, row)) = rows.min_by_key(|(_, row)| misfits(row)) else { continue };
                for (cell, &entity) in cells().zip(row) {
                    standing.entry(cell).or_insert(entity);
                }
                found.extend(row);
                found.extend(
                    class.extremes.iter().take(MOST_EXTREMES).flat_map(|&row| sheet.row(row as usize)),
                );
            }
        }
        let values: Vec<EntityId> =
            found.iter().flat_map(|&entity| self.placement.directory.values_at(entity)).collect();
        Ok([found, values].concat())
    }
}
