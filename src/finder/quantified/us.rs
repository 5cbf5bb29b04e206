//! The algorithm on uninterpreted sorts: a-Minimize by HomTo and avoid, then i-Minimize by flipping.

use super::encoding::{QuantifiedEncoding, declare_constants};
use super::scrape::row_formula;
use crate::base::{Error, Result};
use crate::finder::text::{all_of, any_of, application, equation, implication, negation};
use crate::finder::{Minimality, Workspace};
use crate::logic::{Model, SortId, tuples};

pub(super) fn next(encoding: &mut QuantifiedEncoding, work: &mut Workspace) -> Result<Option<Model>> {
    if !work.session.check("is there a model outside the cones so far?", &[])? {
        return Ok(None);
    }
    let mut model = encoding.scrape(work)?;
    if work.options.minimality == Minimality::A {
        model = a_minimize(encoding, work, model)?;
        // An a-minimal core is i-minimal.
        if let Some(core) = core_if_model(work, &model)? {
            return Ok(Some(core));
        }
    }
    if work.options.minimality != Minimality::None {
        model = i_minimize(encoding, work, model)?;
    }
    Ok(Some(model))
}

/// A core is sure to be a model only if the theory is geometric.
fn core_if_model(work: &mut Workspace, model: &Model) -> Result<Option<Model>> {
    let core = model.renamed(&model.core_renaming(&mut work.meter)?);
    Ok(work.first_violated(&core)?.is_none().then_some(core))
}

fn a_minimize(encoding: &mut QuantifiedEncoding, work: &mut Workspace, model: Model) -> Result<Model> {
    descend(encoding, work, model, false, |encoding, work, model, copy| {
        hom_to(encoding, work, model, copy);
        encoding.avoid(work, model);
    })
}

pub(super) fn i_minimize(
    encoding: &mut QuantifiedEncoding,
    work: &mut Workspace,
    model: Model,
) -> Result<Model> {
    let model = core_if_model(work, &model)?.unwrap_or(model);
    descend(encoding, work, model, true, |encoding, work, model, copy| flip(encoding, work, model, copy))
}

/// Replaces the model for as long as the solver finds one that `below` says is strictly lower.
fn descend(
    encoding: &mut QuantifiedEncoding,
    work: &mut Workspace,
    mut model: Model,
    injective: bool,
    below: impl Fn(&mut QuantifiedEncoding, &mut Workspace, &Model, usize),
) -> Result<Model> {
    loop {
        let copy = work.open_scope();
        below(encoding, work, &model, copy);
        let purpose = if injective { "is there a proper submodel?" } else { "is there a smaller model?" };
        let lower = work.session.check(purpose, &[])?.then(|| encoding.scrape(work)).transpose()?;
        work.close_scope();
        match lower {
            Some(lower) if is_lower(&lower, &model, injective, work)? => model = lower,
            Some(_) => {
                return Err(Error::tool(
                    "the solver answered `sat` with values that contradict what it was told",
                ));
            }
            None => return Ok(model),
        }
    }
}

/// A wrong answer would otherwise make the descent go round for ever.
fn is_lower(lower: &Model, upper: &Model, injective: bool, work: &mut Workspace) -> Result<bool> {
    Ok(if injective { lower.relations.end() < upper.relations.end() } else { !work.maps(upper, lower)? })
}

/// The report's HomTo, with `h` into a separate copy of the target's sorts.
fn hom_to(encoding: &QuantifiedEncoding, work: &mut Workspace, model: &Model, copy: usize) {
    let names = &encoding.names;
    let mut images = names.values.clone();
    for sort in model.signature.declared_sorts() {
        let target = format!("Target!{copy}.{}", sort.0);
        images[sort.index()] = (0..model.size(sort)).map(|element| format!("{target}.{element}")).collect();
        work.session.command(format!("(declare-sort {target} 0)"));
        declare_constants(work, &images[sort.index()], &target, true);
        work.session.command(format!(
            "(declare-fun h!{copy}.{} ({}) {target})",
            sort.0,
            names.sorts[sort.index()]
        ));
    }
    let image = |sort: SortId, term: &String| match model.signature.sort(sort).is_enumerated() {
        true => term.clone(),
        false => format!("(h!{copy}.{} {term})", sort.0),
    };
    for ((id, symbol), name) in model.signature.symbols().zip(&names.symbols) {
        if !work.options.focus.counts(id) {
            continue;
        }
        let mut terms: Vec<_> = (0..symbol.arguments.len()).map(|position| format!("?x{position}")).collect();
        let binder: Vec<_> = terms
            .iter()
            .zip(&symbol.arguments)
            .map(|(x, sort)| format!("({x} {})", names.sorts[sort.index()]))
            .collect();
        let call = application(name, &terms);
        let premise = symbol.result.is_none().then(|| call.clone());
        terms.push(call);
        let maps_to_row = |row: &[u32]| {
            let cells = symbol.columns().zip(&terms).zip(row);
            all_of(
                cells
                    .map(|((sort, term), &e)| equation(&image(sort, term), &images[sort.index()][e as usize]))
                    .collect(),
            )
        };
        let body = implication(
            Vec::from_iter(premise),
            any_of(model.rows(id).into_iter().map(maps_to_row).collect()),
        );
        work.session.command(match binder.is_empty() {
            true => format!("(assert {body})"),
            false => format!("(assert (forall ({}) {body}))", binder.join(" ")),
        });
    }
}

/// The report's `flip`, free to drop elements: the next model is a proper submodel of this one.
fn flip(encoding: &QuantifiedEncoding, work: &mut Workspace, model: &Model, copy: usize) {
    let names = &encoding.names;
    let mut elements = names.values.clone();
    let mut kept = vec![Vec::new(); names.values.len()];
    let mut constraints = Vec::new();
    let mut losses = Vec::new();
    for sort in model.signature.declared_sorts() {
        // The first fresh constants name the model's elements. Others would leave the solver to match them up.
        let flags: Vec<_> = (0..model.size(sort)).map(|e| format!("kept!{copy}.{}.{e}", sort.0)).collect();
        let constants = encoding.elements[sort.index()][..flags.len()].to_vec();
        declare_constants(work, &flags, "Bool", false);
        for any in &encoding.elements[sort.index()] {
            let is_it = flags
                .iter()
                .zip(&constants)
                .map(|(flag, kept)| all_of(vec![flag.clone(), equation(any, kept)]));
            constraints.push(any_of(is_it.collect()));
        }
        for (i, j) in (0..flags.len()).flat_map(|j| (0..j).map(move |i| (i, j))) {
            constraints.push(implication(
                vec![flags[i].clone(), flags[j].clone()],
                negation(&equation(&constants[i], &constants[j])),
            ));
        }
        losses.extend(flags.iter().map(|flag| negation(flag)));
        (elements[sort.index()], kept[sort.index()]) = (constants, flags);
    }
    for ((id, symbol), name) in model.signature.symbols().zip(&names.symbols) {
        let flag = |(sort, &element): (&SortId, &u32)| kept[sort.index()].get(element as usize).cloned();
        for mut row in tuples(symbol.arguments.iter().map(|&sort| model.size(sort)).collect()) {
            let present: Vec<_> = symbol.arguments.iter().zip(&row).filter_map(flag).collect();
            let value = symbol.result.map(|sort| (sort, model.apply(id, &row)));
            row.extend(value.map(|(_, value)| value));
            let fact = row_formula(name, symbol, &row, &elements);
            match value {
                Some((sort, value)) => {
                    constraints.push(implication(
                        present,
                        all_of(flag((&sort, &value)).into_iter().chain([fact]).collect()),
                    ));
                }
                None if model.holds(id, &row) => losses.push(negation(&fact)),
                None => constraints.push(implication(present, negation(&fact))),
            }
        }
    }
    constraints
        .into_iter()
        .chain([any_of(losses)])
        .for_each(|formula| work.session.command(format!("(assert {formula})")));
}
