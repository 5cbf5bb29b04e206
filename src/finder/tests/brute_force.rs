//! An oracle that shares no search with the finder: every structure, naive truth, every map.

use crate::logic::{
    Formula, FormulaId, Model, ModelBuilder, Number, SortId, Syntax, Term, TermId, Theory, tuples,
};

fn value(model: &Model, syntax: &Syntax, values: &mut [u32], term: TermId) -> u32 {
    match syntax.term(term) {
        Term::Var(var) => values[var.0 as usize],
        Term::Value(_, position) => *position,
        Term::Sum(_) | Term::Floor(_) => {
            let number = number(model, syntax, values, term);
            let sort = syntax.sort_of(term);
            (0..model.size(sort)).find(|&element| model.number(sort, element) == number).unwrap_or(u32::MAX)
        }
        Term::App(symbol, terms) => model.apply(*symbol, &row(model, syntax, values, terms)),
        Term::Ite(test, then, other) => {
            let taken = if truth(model, syntax, values, *test) { then } else { other };
            value(model, syntax, values, *taken)
        }
    }
}

fn number(model: &Model, syntax: &Syntax, values: &mut [u32], term: TermId) -> Number {
    match syntax.term(term) {
        Term::Sum(sum) => {
            let parts = sum.parts.iter().map(|(part, factor)| number(model, syntax, values, *part) * factor);
            parts.sum::<Number>() + &sum.constant
        }
        Term::Floor(inner) => number(model, syntax, values, *inner).floor(),
        Term::Ite(test, then, other) => {
            let taken = if truth(model, syntax, values, *test) { then } else { other };
            number(model, syntax, values, *taken)
        }
        _ => model.number(syntax.sort_of(term), value(model, syntax, values, term)),
    }
}

fn are_equal(model: &Model, syntax: &Syntax, values: &mut [u32], left: TermId, right: TermId) -> bool {
    match model.signature.is_numeric(syntax.sort_of(left)) {
        true => number(model, syntax, values, left) == number(model, syntax, values, right),
        false => value(model, syntax, values, left) == value(model, syntax, values, right),
    }
}

fn row(model: &Model, syntax: &Syntax, values: &mut [u32], terms: &[TermId]) -> Vec<u32> {
    terms.iter().map(|&term| value(model, syntax, values, term)).collect()
}

fn truth(model: &Model, syntax: &Syntax, values: &mut [u32], formula: FormulaId) -> bool {
    match syntax.formula(formula) {
        Formula::Pred(symbol, terms) => model.holds(*symbol, &row(model, syntax, values, terms)),
        Formula::Eq(left, right) => are_equal(model, syntax, values, *left, *right),
        Formula::AtMost(left, right) => {
            number(model, syntax, values, *left) <= number(model, syntax, values, *right)
        }
        Formula::Distinct(terms) => {
            (0..terms.len()).all(|j| (0..j).all(|i| !are_equal(model, syntax, values, terms[i], terms[j])))
        }
        Formula::Not(inner) => !truth(model, syntax, values, *inner),
        Formula::And(parts) => parts.iter().all(|&part| truth(model, syntax, values, part)),
        Formula::Or(parts) => parts.iter().any(|&part| truth(model, syntax, values, part)),
        node @ (Formula::Forall(bound, body) | Formula::Exists(bound, body)) => {
            let wanted = matches!(node, Formula::Exists(..));
            let mut inner = values.to_vec();
            let found =
                tuples(bound.iter().map(|&var| model.size(syntax.var_sort(var))).collect()).any(|choice| {
                    bound.iter().zip(choice).for_each(|(var, element)| inner[var.0 as usize] = element);
                    truth(model, syntax, &mut inner, *body) == wanted
                });
            found == wanted
        }
    }
}

pub fn satisfies(model: &Model, theory: &Theory) -> bool {
    let mut values = vec![0; theory.syntax.var_count()];
    theory.assertions.iter().all(|assertion| truth(model, &theory.syntax, &mut values, assertion.formula))
}

/// Every model with at most `bound` elements in each declared sort, and no numbers in its tables but 0, 1 and 2.
pub fn models(theory: &Theory, bound: u32) -> Vec<Model> {
    let signature = &theory.signature;
    let sorts: Vec<_> = signature.declared_sorts().collect();
    let mut models = Vec::new();
    for sizes in tuples(vec![bound; sorts.len()]) {
        let size = |sort: SortId| match sorts.iter().position(|&s| s == sort) {
            Some(position) => sizes[position] + 1,
            None if signature.is_numeric(sort) => 3,
            None => signature.sort(sort).values.len() as u32,
        };
        let cells: Vec<_> = (signature.symbols())
            .flat_map(|(id, symbol)| {
                tuples(symbol.arguments.iter().map(|&s| size(s)).collect()).map(move |row| (id, symbol, row))
            })
            .collect();
        for filling in tuples(cells.iter().map(|(_, symbol, _)| symbol.result.map_or(2, size)).collect()) {
            let mut builder = ModelBuilder::new(signature, size);
            for ((id, symbol, row), entry) in cells.iter().zip(filling) {
                if symbol.result.is_some() {
                    builder.add(signature.relation(*id), &[&row[..], &[entry]].concat());
                } else if entry == 1 {
                    builder.add(signature.relation(*id), row);
                }
            }
            models.extend(builder.finish().ok().filter(|model| satisfies(model, theory)));
        }
    }
    models
}

pub fn maps(from: &Model, to: &Model, injective: bool) -> bool {
    let signature = &from.signature;
    let elements: Vec<_> =
        signature.declared_sorts().flat_map(|sort| (0..from.size(sort)).map(move |e| (sort, e))).collect();
    tuples(elements.iter().map(|&(sort, _)| to.size(sort)).collect()).any(|map| {
        let image =
            |sort, element| elements.iter().position(|&e| e == (sort, element)).map_or(element, |at| map[at]);
        let collides = |j: usize| (0..j).any(|i| elements[i].0 == elements[j].0 && map[i] == map[j]);
        !(injective && (0..map.len()).any(collides))
            && from.facts().all(|(relation, tuple)| {
                let mapped: Vec<_> =
                    signature.columns(relation).iter().zip(tuple).map(|(&s, &e)| image(s, e)).collect();
                let columns = signature.columns(relation);
                if !columns.iter().any(|&sort| signature.is_numeric(sort)) {
                    return to.relations.find(relation, &mapped).is_some();
                }
                // A predicate must hold with some numbers. Nothing else about numbers counts.
                let agrees = |row: &&[u32]| {
                    (0..row.len()).all(|at| signature.is_numeric(columns[at]) || row[at] == mapped[at])
                };
                let predicate =
                    signature.symbol_of(relation).filter(|&id| signature.symbol(id).result.is_none());
                predicate.is_none_or(|id| to.rows(id).iter().any(agrees))
            })
    })
}
