//! Makes a model of a sketch into one of the whole policy that has the same run, or finds the rows in the way.
//!
//! The run's cells are kept. Every other entity is an element of its own. The rules fill what they force, the sketch's
//! model suggests the rest, and then every rule is checked at every row. Only that check has to be right.

use super::data::{Background, Entity, EntityId};
use super::engine::{
    Blocker, DataRequirement, Inspector, Nature, PredicateDefinition, Propagator, Records, Route, Stance,
    requirements,
};
use super::sketch::Sketch;
use super::witness::WholeModel;
use crate::base::{Control, Result};
use crate::logic::{
    Copier, Formula, FormulaId, Model, Numbers, Piece, Provenance, Signature, SortId, SymbolId, Syntax,
    Theory, Tuple, integer, tuples,
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::sync::Arc;

/// The most steps for each cell of the data, and in any case.
const FUEL_PER_CELL: u64 = 1_000;
const LEAST_FUEL: u64 = 30_000_000;
/// A cell that is filled last can give a rule a new instance, so the filling may be done again.
const MOST_PASSES: usize = 3;
/// The most values that a cell takes from those of the sketch's model.
const MOST_SAMPLES: usize = 8;
/// The most entities that a failed rule names, beside those with extreme numbers.
const MOST_CULPRITS: usize = 3;

pub(crate) enum Completed {
    /// In the signature of the sketch, with a constant for each further entity. See [`WholeModel`] for its extent.
    Model(Box<Model>),
    /// No model was found, which does not mean that there is none. A slice with these entities may do better.
    Blocked(Vec<EntityId>),
}

impl Sketch<'_> {
    /// `theory` is the one that was sketched, and the sentences `also` are to hold as well.
    pub fn complete(
        &self,
        theory: &Theory,
        background: &Background,
        model: &Model,
        also: &[FormulaId],
        control: &Control,
    ) -> Result<Completed> {
        let placement = self.placement;
        let data = &placement.directory.data;
        let mut syntax = theory.syntax.clone();
        let mut signature = Signature::clone(&theory.signature);
        let mut renumbering = placement.renumbering.clone();
        let mut sentences = Vec::new();
        let mut templates: Vec<_> = data.templates().collect();
        templates.sort_by_key(|(_, template)| !data.fills_cell(template));
        for (sheet, template) in templates {
            let columns: Vec<SortId> = sheet.columns.iter().map(|&sort| placement.sort(sort)).collect();
            renumbering.symbols[sheet.predicate.0 as usize] =
                Some(signature.add_symbol("rows", &columns, None));
            sentences.push(Copier::new(&data.syntax, &mut syntax, &renumbering).formula(template.sentence));
        }
        // The other axioms are about the run, which stays as it is, or say that the algebra is free, which it is.
        let rules = theory.assertions[..self.rule_count].iter().filter(|rule| {
            rule.origin.provenance == Provenance::User
                || syntax
                    .symbols_in(rule.formula)
                    .iter()
                    .any(|symbol| background.assumptions.contains(symbol))
        });
        sentences.extend(rules.map(|rule| rule.formula).chain(also.iter().copied()));

        let mut records = Records::new(Arc::new(signature), background);
        let sample = ModelSample::new(model, &mut records);
        let element = |(id, entity): (EntityId, &Entity)| match self.constants.get(&id) {
            Some(&constant) => model.apply(constant, &[]),
            None => records.fresh(placement.sort(entity.sort)),
        };
        let elements: Vec<u32> = (0..).zip(&data.entities).map(element).collect();
        for sheet in &data.sheets {
            let predicate = renumbering.symbols[sheet.predicate.0 as usize].unwrap_or(sheet.predicate);
            records.enter(predicate, sheet, data, &elements);
        }
        let in_run = sample.keep_run(&mut records);
        let definitions = PredicateDefinition::take_from(&mut sentences, &syntax, &records);
        definitions
            .iter()
            .for_each(|defined| records.natures[defined.predicate.0 as usize] = Nature::Defined);
        let mut requirements = requirements(&syntax, &sentences);
        choose_defaults(&syntax, &requirements, &sample, &mut records);
        requirements.extend(definitions.iter().flat_map(PredicateDefinition::requirements));

        let fuel = LEAST_FUEL + FUEL_PER_CELL * (u64::from(records.cells.end()) + elements.len() as u64);
        let mut inspector = Inspector::new(&syntax, records, Stance::Tentative(&sample.sizes), control);
        inspector.fuel = fuel;
        definitions.into_iter().for_each(|definition| inspector.define(definition));
        let mut filler = CellFiller { propagator: Propagator::new(inspector, requirements), sample: &sample };
        let failures = filler.run(&in_run);
        let mut inspector = filler.propagator.inspector;
        inspector.stance = Stance::Final;
        let completed = match failures {
            Some(failures) => Completed::Blocked(self.culprits(&failures, &elements, &inspector.records)),
            None => {
                inspector.fuel = fuel;
                let whole = WholeModel { inspector, elements, sketched: &sample.sizes, in_run };
                Completed::Model(Box::new(whole.tables(self, &theory.signature)))
            }
        };
        control.check().map(|()| completed)
    }

    /// Of the entities outside the slice that each failed rule has met: the first few, and those with extreme numbers.
    /// If `now` must come after every date, then the latest is the one to know of.
    fn culprits(
        &self,
        failures: &[Vec<(SortId, u32)>],
        elements: &[u32],
        records: &Records,
    ) -> Vec<EntityId> {
        let data = &self.placement.directory.data;
        let outside = (0..).zip(&data.entities).filter(|(id, _)| !self.constants.contains_key(id));
        let entities: FxHashMap<(SortId, u32), EntityId> = outside
            .map(|(id, entity)| ((self.placement.sort(entity.sort), elements[id as usize]), id))
            .collect();
        let mut culprits = Vec::new();
        for met in failures {
            let mut suspects = FxHashSet::default();
            let mut pending: Vec<(SortId, u32)> = met.iter().rev().copied().collect();
            while let Some((sort, element)) = pending.pop() {
                match entities.get(&(sort, element)) {
                    Some(&entity) => culprits.extend(
                        (suspects.insert(entity) && suspects.len() <= MOST_CULPRITS).then_some(entity),
                    ),
                    None if suspects.len() < MOST_CULPRITS => {
                        let Some((function, parts)) = records.form(sort, element) else { continue };
                        pending
                            .extend(records.signature.symbol(function).arguments.iter().copied().zip(parts));
                    }
                    None => {}
                }
            }
            for sheet in &data.sheets {
                for column in (0..sheet.columns.len())
                    .filter(|&column| data.signature.is_numeric(sheet.columns[column]))
                {
                    let rows = || {
                        sheet.rows().filter(|row| {
                            data.entities_in(sheet, row).any(|entity| suspects.contains(&entity))
                        })
                    };
                    let number = |row: &&[u32]| &data.numbers[row[column] as usize];
                    let extremes = rows().min_by_key(number).into_iter().chain(rows().max_by_key(number));
                    culprits.extend(extremes.flat_map(|row| data.entities_in(sheet, row)));
                }
            }
        }
        culprits
    }
}

/// The sketch's model. Its elements are the first of the records', but for its numbers.
struct ModelSample<'a> {
    model: &'a Model,
    sizes: Vec<u32>,
    /// For each of its symbols, its rows in the records' elements.
    tables: Vec<Vec<Tuple>>,
}

impl<'a> ModelSample<'a> {
    fn new(model: &'a Model, records: &mut Records) -> Self {
        let signature = &model.signature;
        let sizes =
            signature.sorts().map(|(id, sort)| if sort.numbers.is_some() { 0 } else { model.size(id) });
        records.sizes = sizes.collect();
        let mut tables = Vec::new();
        for (id, symbol) in signature.symbols() {
            let mut element = |(sort, &element): (SortId, &u32)| match signature.is_numeric(sort) {
                true => records.of_number(model.number(sort, element)),
                false => element,
            };
            let rows: Vec<Tuple> = model
                .rows(id)
                .into_iter()
                .map(|row| symbol.columns().zip(row).map(&mut element).collect())
                .collect();
            if let (Some(sort), Nature::Open(_)) = (symbol.result, records.nature(id)) {
                let any_value = if signature.is_numeric(sort) { records.of_number(integer(0)) } else { 0 };
                let default = rows.first().map_or(any_value, |row| row[row.len() - 1]);
                records.natures[id.0 as usize] = Nature::Open(default);
            }
            tables.push(rows);
        }
        ModelSample { model, sizes: records.sizes.clone(), tables }
    }

    /// Each row of a symbol's table as its arguments and its value.
    fn cells(&self, symbol: SymbolId) -> impl Iterator<Item = (&[u32], u32)> {
        let arity = self.model.signature.symbol(symbol).arguments.len();
        self.tables[symbol.0 as usize]
            .iter()
            .map(move |row| (&row[..arity], row.get(arity).copied().unwrap_or(1)))
    }

    /// What the model has in a cell, if it has that cell.
    fn hint(&self, symbol: SymbolId, arguments: &[u32]) -> Option<u32> {
        self.tables.get(symbol.0 as usize)?;
        let declared = self.model.signature.symbol(symbol);
        let has_arguments = declared
            .arguments
            .iter()
            .zip(arguments)
            .all(|(sort, &element)| element < self.sizes[sort.index()]);
        let value = || self.cells(symbol).find(|(own, _)| *own == arguments).map(|(_, value)| value);
        has_arguments.then(|| value().or(declared.result.is_none().then_some(0)))?
    }

    /// Fills the cells that the execution is read from, and those of the constants. Gives the run's elements.
    fn keep_run(&self, records: &mut Records) -> BTreeSet<(SortId, u32)> {
        let signature = &self.model.signature;
        let background = records.background.clone();
        let mut in_run = BTreeSet::new();
        for (id, symbol) in signature.symbols() {
            let is_about_run = background.is_about_run(id, signature);
            if is_about_run {
                records.natures[id.0 as usize] = Nature::Closed;
                in_run.extend(
                    self.tables[id.0 as usize]
                        .iter()
                        .flat_map(|row| symbol.columns().zip(row.iter().copied())),
                );
            }
            if background.has(id) || background.assumptions.contains(&id) || symbol.arguments.is_empty() {
                self.cells(id).for_each(|(arguments, value)| records.set(id, arguments, value));
            }
            if symbol.columns().next().is_none() {
                records.set(id, &[], 0);
            }
        }
        // The run has the parts of its values, and all that can be made of those.
        let mut known = 0;
        while std::mem::replace(&mut known, in_run.len()) < in_run.len() {
            for function in records.free_functions() {
                for row in &self.tables[function.0 as usize] {
                    let cells: Vec<_> =
                        signature.symbol(function).columns().zip(row.iter().copied()).collect();
                    let Some((value, arguments)) = cells.split_last() else { continue };
                    if in_run.contains(value) || arguments.iter().all(|argument| in_run.contains(argument)) {
                        in_run.extend(cells);
                    }
                }
            }
        }
        for &assumption in &background.assumptions {
            let of_sort =
                |&sort: &SortId| in_run.range((sort, 0)..=(sort, u32::MAX)).map(|cell| cell.1).collect();
            let columns: Vec<Vec<u32>> = signature.symbol(assumption).arguments.iter().map(of_sort).collect();
            for picks in tuples(columns.iter().map(|column| column.len() as u32).collect()) {
                let arguments: Tuple =
                    columns.iter().zip(picks).map(|(column, at)| column[at as usize]).collect();
                records.set(assumption, &arguments, 0);
            }
        }
        in_run
    }
}

/// Makes a predicate true by default if that spares its table: if a rule concludes it of all pairs of entities, as
/// with `(nonS (ltk d g))`, or if it is an assumption that the rules only conclude.
fn choose_defaults(
    syntax: &Syntax,
    requirements: &[DataRequirement],
    sample: &ModelSample,
    records: &mut Records,
) {
    let signature = records.signature.clone();
    let is_about_run =
        |piece| syntax.head(piece).is_some_and(|symbol| records.background.is_about_run(symbol, &signature));
    let general: Vec<&DataRequirement> = requirements
        .iter()
        .filter(|one| !syntax.pieces(one.disjuncts.iter().copied()).any(is_about_run))
        .collect();
    let pieces = || syntax.pieces(general.iter().flat_map(|one| one.disjuncts.iter().copied()));
    let with_sign = |sign: bool| -> FxHashSet<SymbolId> {
        pieces()
            .filter(|piece| matches!(piece, Piece::Formula((_, own)) if *own == sign))
            .filter_map(|piece| syntax.head(piece))
            .collect()
    };
    for &symbol in with_sign(true).difference(&with_sign(false)) {
        if records.background.has(symbol)
            && records.nature(symbol) == Nature::Open(0)
            && signature.symbol(symbol).arguments.len() == 1
        {
            records.natures[symbol.0 as usize] = Nature::Open(1);
        }
    }
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for requirement in &general {
            let route = Route::plan(
                syntax,
                records,
                &requirement.variables,
                requirement.failure(),
                syntax.var_count(),
                false,
            );
            let breadth = |formula: FormulaId| -> usize {
                let sorts = syntax.measure(formula).free.iter().map(|&variable| syntax.var_sort(variable));
                sorts.filter(|sort| records.size(*sort) > sample.sizes[sort.index()]).count()
            };
            let dense = requirement.disjuncts.iter().rev().find_map(|&(formula, sign)| {
                match syntax.formula(formula) {
                    Formula::Pred(symbol, _) if sign && breadth(formula) > 1 => Some(*symbol),
                    _ => None,
                }
            });
            if let Some(symbol) = dense.filter(|_| route.is_product || route.joins_on_value)
                && records.nature(symbol) == Nature::Open(0)
                && !signature.takes_numbers(signature.symbol(symbol))
            {
                records.natures[symbol.0 as usize] = Nature::Open(1);
                has_changed = true;
            }
        }
    }
}

struct CellFiller<'a> {
    propagator: Propagator<'a>,
    sample: &'a ModelSample<'a>,
}

impl CellFiller<'_> {
    /// `None` if every requirement holds in the end. Otherwise, for each that fails, the elements that it met there.
    fn run(&mut self, in_run: &BTreeSet<(SortId, u32)>) -> Option<Vec<Vec<(SortId, u32)>>> {
        self.propagate();
        self.follow_sample(in_run);
        let mut failures = None;
        for _ in 0..MOST_PASSES {
            let before = self.propagator.inspector.records.cells.end();
            let mut decided = 0;
            while self.propagate() || decided < self.propagator.open_count() {
                for instance in std::mem::replace(&mut decided, self.propagator.open_count())..decided {
                    self.decide(instance);
                }
            }
            self.fill_unary_functions();
            if failures.is_some() && before == self.propagator.inspector.records.cells.end() {
                break;
            }
            failures = Some(self.check()?);
            self.propagator.start_again();
        }
        failures
    }

    /// Says whether any route was taken.
    fn propagate(&mut self) -> bool {
        let mut rounds = 0;
        let count = self.propagator.requirements.len();
        while self.propagator.inspector.fuel > 0
            && (0..count).filter(|&number| self.propagator.sweep(number)).count() > 0
        {
            rounds += 1;
        }
        rounds > 0
    }

    /// What the sketch's model says of the run's values stays, as far as the data allow.
    fn follow_sample(&mut self, in_run: &BTreeSet<(SortId, u32)>) {
        let signature = &self.sample.model.signature;
        for (id, symbol) in signature.symbols() {
            for (arguments, value) in self.sample.cells(id) {
                let mut cells = symbol.arguments.iter().copied().zip(arguments.iter().copied());
                let is_about_run =
                    cells.all(|cell| in_run.contains(&cell) || !signature.sort(cell.0).is_declared());
                let records = &self.propagator.inspector.records;
                if is_about_run
                    && matches!(records.nature(id), Nature::Open(_))
                    && records.get(id, arguments).is_none()
                {
                    self.propagator.try_cell(id, arguments, value);
                }
            }
        }
    }

    /// Fills cells until an instance holds, or none of them can be filled.
    fn decide(&mut self, instance: usize) {
        while self.propagator.revisit(instance).is_none() {
            let mut blockers = std::mem::take(&mut self.propagator.inspector.blockers);
            blockers.sort_by_cached_key(|blocker| self.reluctance(blocker));
            let fill = |blocker: &Blocker| {
                let values = self.candidates(blocker);
                values
                    .into_iter()
                    .any(|value| self.propagator.try_cell(blocker.symbol, &blocker.arguments, value))
            };
            if !blockers.iter().take(MOST_SAMPLES).any(fill) {
                return;
            }
        }
    }

    /// First come the cells that help as the sketch's model has them, then those that help if they keep their default.
    fn reluctance(&self, blocker: &Blocker) -> u8 {
        let records = &self.propagator.inspector.records;
        let is_function = records.signature.symbol(blocker.symbol).result.is_some();
        match (self.sample.hint(blocker.symbol, &blocker.arguments), blocker.wish) {
            (Some(hint), wish) if is_function || wish == Some(hint) => 0,
            (None, Some(wish)) if !is_function && records.nature(blocker.symbol) == Nature::Open(wish) => 1,
            _ if is_function => 2,
            _ => 3,
        }
    }

    fn candidates(&mut self, blocker: &Blocker) -> Vec<u32> {
        let records = &mut self.propagator.inspector.records;
        let Some(sort) = records.signature.symbol(blocker.symbol).result else {
            let wish = blocker.wish.unwrap_or(0);
            return vec![wish, 1 - wish];
        };
        let mut values = Vec::from_iter(self.sample.hint(blocker.symbol, &blocker.arguments));
        let samples: BTreeSet<u32> = self.sample.cells(blocker.symbol).map(|(_, value)| value).collect();
        values.extend(samples.into_iter().take(MOST_SAMPLES));
        match (records.signature.sort(sort).numbers, blocker.wish) {
            (Some(numbers), wish) => {
                let near = wish.map_or(integer(0), |wish| records.number(wish).clone());
                let near = if numbers == Numbers::Int { near.floor() } else { near };
                values.extend([0, 1, -1].map(|step| records.of_number(&near + integer(step))));
            }
            (None, wish) => {
                let count = if records.signature.sort(sort).is_enumerated() { records.size(sort) } else { 0 };
                values.extend(wish.into_iter().chain(0..count));
                values.extend((0..self.sample.sizes[sort.index()]).take(MOST_SAMPLES));
            }
        }
        let mut seen = FxHashSet::default();
        values.retain(|&value| seen.insert(value));
        values
    }

    /// A route may go from such a function's value to its arguments, so the check needs its table whole.
    fn fill_unary_functions(&mut self) {
        let records = &mut self.propagator.inspector.records;
        for (id, symbol) in records.signature.clone().symbols() {
            if let (&[sort], Some(_), Nature::Open(default)) =
                (&symbol.arguments[..], symbol.result, records.nature(id))
            {
                for element in 0..records.size(sort) {
                    records.set(id, &[element], self.sample.hint(id, &[element]).unwrap_or(default));
                }
            }
        }
    }

    /// Evaluates every requirement, with the default in each cell that is still unknown. `None` if they all hold.
    fn check(&mut self) -> Option<Vec<Vec<(SortId, u32)>>> {
        let Propagator { inspector, requirements, routes, .. } = &mut self.propagator;
        let stance = std::mem::replace(&mut inspector.stance, Stance::Final);
        let mut failures = Vec::new();
        for (requirement, route) in requirements.iter().zip(routes.iter()) {
            let holds = |inspector: &mut Inspector| {
                requirement.disjuncts.iter().any(|&part| inspector.meets(part) == Some(true))
            };
            let mut met = None;
            _ = inspector.travel(route, &mut |inspector| {
                if !holds(inspector) {
                    inspector.trace = Some(Vec::new());
                    holds(inspector);
                    let trace = inspector.trace.take().unwrap_or_default();
                    met.get_or_insert_with(Vec::new)
                        .extend(trace.into_iter().rev().take(MOST_SAMPLES * MOST_CULPRITS));
                }
                ControlFlow::Continue(())
            });
            failures.extend(met);
        }
        inspector.stance = stance;
        (!failures.is_empty() || inspector.fuel == 0).then_some(failures)
    }
}
