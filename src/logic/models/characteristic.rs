//! The report's HomFrom: a model's characteristic sentence with as few quantifiers as its functions allow.

use super::Model;
use crate::logic::language::{FormulaId, SortId, SymbolId, Syntax, TermId};

/// A sentence that holds in just those models to which `model` has a homomorphism, or an injective one.
pub(crate) fn hom_from(model: &Model, injective: bool, syntax: &mut Syntax) -> FormulaId {
    let plain = model.without_numbers();
    let signature = &model.signature;
    let model = plain.as_ref().unwrap_or(model);
    let mut names: Vec<Vec<Option<TermId>>> = signature
        .sorts()
        .map(|(id, sort)| {
            (0..model.size(id)).map(|e| sort.is_enumerated().then(|| syntax.value(id, e))).collect()
        })
        .collect();
    let mut rows: Vec<(SymbolId, &[u32])> = signature
        .symbols()
        .flat_map(|(id, _)| model.rows(id).into_iter().map(move |row| (id, row)))
        .collect();
    let mut variables = Vec::new();
    let mut conjuncts = Vec::new();
    loop {
        // In graph order: a row is used once its arguments have names, and names its result if it can.
        let before = rows.len();
        rows.retain(|&(id, row)| {
            let symbol = signature.symbol(id);
            let cells = || {
                symbol.arguments.iter().zip(row).map(|(&sort, &e)| (sort, names[sort.index()][e as usize]))
            };
            if cells().any(|(sort, name)| name.is_none() && !signature.is_numeric(sort)) {
                return true;
            }
            let mut any_number = |sort| {
                variables.push(syntax.fresh_var("n", sort));
                syntax.var(variables[variables.len() - 1])
            };
            let arguments: Vec<_> =
                cells().map(|(sort, name)| name.unwrap_or_else(|| any_number(sort))).collect();
            match symbol.result {
                None => conjuncts.push(syntax.pred(id, &arguments)),
                Some(sort) => {
                    let term = syntax.app(id, &arguments, sort);
                    let name = *names[sort.index()][row[arguments.len()] as usize].get_or_insert(term);
                    conjuncts.push(syntax.eq(term, name));
                }
            }
            false
        });
        if rows.len() == before {
            let Some((sort, element)) = next_generator(model, &names, &rows) else { break };
            let variable = syntax.fresh_var(&model.element_name(sort, element), sort);
            names[sort.index()][element as usize] = Some(syntax.var(variable));
            variables.push(variable);
        }
    }
    for sort in signature.declared_sorts().filter(|_| injective) {
        conjuncts.push(syntax.distinct(&names[sort.index()].iter().flatten().copied().collect::<Vec<_>>()));
    }
    let body = syntax.and(conjuncts);
    syntax.exists(&variables, body)
}

/// An unnamed element: one that no function yields if there is one, as no term could ever name it.
fn next_generator(
    model: &Model,
    names: &[Vec<Option<TermId>>],
    rows: &[(SymbolId, &[u32])],
) -> Option<(SortId, u32)> {
    let yielded: rustc_hash::FxHashSet<_> = rows
        .iter()
        .filter_map(|&(id, row)| Some((model.signature.symbol(id).result?, *row.last()?)))
        .collect();
    (model.signature.declared_sorts())
        .flat_map(|sort| (0..model.size(sort)).map(move |element| (sort, element)))
        .filter(|&(sort, element)| names[sort.index()][element as usize].is_none())
        .min_by_key(|element| yielded.contains(element))
}
