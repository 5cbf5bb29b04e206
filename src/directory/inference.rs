//! What the rules make of the data in every model: that trust passes from the root down to `unit7`, and so that the
//! key of `dev40` is safe. It need not find all that follows, since the solver has the rules too.

use super::data::{EntityId, PolicyData};
use super::engine::{DataRequirement, Inspector, Nature, Propagator, Records, Stance, requirements};
use crate::base::{Control, Result};
use crate::logic::{FactId, FormulaId, Origin, Piece, SortId, Term};

/// The most steps that one requirement gets for each cell of the data, and in any case.
const FUEL_PER_CELL: u64 = 100;
const LEAST_FUEL: u64 = 100_000;

pub(super) struct Inference {
    pub records: Records,
    /// Each entity's element, and by sort each element's entity and group. Keys come after the entities.
    pub elements: Vec<u32>,
    entities: Vec<Vec<EntityId>>,
    pub groups: Vec<Vec<Option<u32>>>,
    /// For each cell, the requirement that filled it, and for each of those its origin unless it only copies a row.
    causes: Vec<u32>,
    origins: Vec<Option<Origin>>,
}

impl Inference {
    pub fn from(data: &PolicyData, control: &Control) -> Result<Inference> {
        let mut records = Records::new(data.signature.clone(), &data.background);
        let elements: Vec<u32> = data.entities.iter().map(|entity| records.fresh(entity.sort)).collect();
        let mut entities = vec![Vec::new(); records.sizes.len()];
        let mut groups = vec![Vec::new(); records.sizes.len()];
        for ((id, entity), &element) in (0..).zip(&data.entities).zip(&elements) {
            entities[entity.sort.index()].push(id);
            groups[entity.sort.index()].push(entity.group);
            entity.constant.into_iter().for_each(|constant| records.set(constant, &[], element));
        }
        data.sheets.iter().for_each(|sheet| records.enter(sheet.predicate, sheet, data, &elements));

        let (sentences, origins) = sentences(data);
        let mut requirements = requirements(&data.syntax, &sentences);
        requirements.retain(|requirement| {
            is_about_data(requirement, data, &records, origins[requirement.sentence].is_none())
        });
        let origins = requirements.iter().map(|requirement| origins[requirement.sentence].clone()).collect();
        let fuel = LEAST_FUEL + FUEL_PER_CELL * (u64::from(records.cells.end()) + elements.len() as u64);
        let inspector = Inspector::new(&data.syntax, records, Stance::Certain(&groups), control);
        let mut propagator = Propagator::new(inspector, requirements);
        let mut tanks: Vec<u64> =
            propagator.routes.iter().map(|route| if route.is_product { 0 } else { fuel }).collect();
        let mut has_swept = true;
        while std::mem::take(&mut has_swept) {
            for (number, tank) in tanks.iter_mut().enumerate().filter(|(_, tank)| **tank > 0) {
                propagator.inspector.fuel = *tank;
                has_swept |= propagator.sweep(number);
                *tank = propagator.inspector.fuel;
            }
        }
        control.check()?;
        let Propagator { inspector: Inspector { records, .. }, causes, .. } = propagator;
        Ok(Inference { records, elements, entities, groups, causes, origins })
    }

    pub fn entity(&self, sort: SortId, element: u32) -> Option<EntityId> {
        self.entities[sort.index()].get(element as usize).copied()
    }

    /// The cells that were not there from the start, in order. Each has its rule, unless a row states it.
    pub fn conclusions(&self) -> impl Iterator<Item = (FactId, Option<&Origin>)> {
        let origin =
            |(cell, &cause): (FactId, &u32)| Some((cell, self.origins.get(cause as usize)?.as_ref()));
        (0..).zip(&self.causes).filter_map(origin)
    }
}

/// Rows first, so that the rules find their cells filled.
fn sentences(data: &PolicyData) -> (Vec<FormulaId>, Vec<Option<Origin>>) {
    let mut templates: Vec<_> = data.templates().map(|(_, template)| template).collect();
    templates.sort_by_key(|template| !data.fills_cell(template));
    let stated = templates.into_iter().map(|template| {
        let first_origin = &data.origins[template.origins[0] as usize];
        (template.sentence, (!data.fills_cell(template)).then(|| first_origin.clone()))
    });
    stated.chain(data.rules.iter().map(|rule| (rule.formula, Some(rule.origin.clone())))).unzip()
}

/// A requirement about a run says nothing until there is one. One about `(ltk d g)` could fill a cell for each pair.
fn is_about_data(requirement: &DataRequirement, data: &PolicyData, records: &Records, is_row: bool) -> bool {
    let is_shared_key = |piece| match piece {
        Piece::Term(term) => {
            matches!(data.syntax.term(term), Term::App(function, _) if records.nature(*function) == Nature::Free)
                && data.syntax.term_measure(term).free.len() > 1
        }
        Piece::Formula(_) => false,
    };
    let disjuncts = &requirement.disjuncts;
    !disjuncts.iter().any(|&(part, _)| data.is_about_run(part))
        && (is_row || !data.syntax.pieces(disjuncts.iter().copied()).any(is_shared_key))
}
