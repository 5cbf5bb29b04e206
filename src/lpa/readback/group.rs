//! A model's exponents as members of the group. The solver sees them as plain elements, some of which are said to be
//! products of others. Those facts are equations, and unification says what follows from them.

use crate::logic::{FormulaId, Model, SymbolId, TermId};
use crate::lpa::theory::vocabulary::{Group, Vocabulary};
use crate::lpa::theory::writer::Writer;
use crate::protocol::{Sort, Substitution, Term};
use rustc_hash::FxHashMap;

/// An operation with its arguments and its result. Each is the number of an `Expt` element.
type ExponentEquation = (SymbolId, Vec<u32>);

#[derive(Clone, Default)]
pub(in crate::lpa) struct Exponents {
    equations: Vec<ExponentEquation>,
    /// The elements that are a `rndx`.
    randoms: Vec<u32>,
    pub solution: SolvedExponents,
}

#[derive(Clone)]
pub(in crate::lpa) enum SolvedExponents {
    /// Each element that is a product, with its factors and their powers. The factors are no products.
    Products(Vec<(u32, Vec<(u32, i64)>)>),
    /// In each way to solve the equations, these pairs of elements are one exponent.
    Merging(Vec<Vec<[u32; 2]>>),
    /// These are true too, and the policy could tell.
    Lacking(Vec<ExponentEquation>),
    /// The equations need a root of an element, which is no element itself.
    Unreadable,
}

impl Default for SolvedExponents {
    fn default() -> Self {
        SolvedExponents::Products(Vec::new())
    }
}

impl Exponents {
    pub fn of(vocabulary: &Vocabulary, model: &Model) -> Exponents {
        let Some(group) = &vocabulary.group else { return Exponents::default() };
        let facts = |symbol| model.rows(symbol).into_iter().map(move |row| (symbol, row.to_vec()));
        let equations: Vec<ExponentEquation> =
            [group.one, group.rec, group.mul].into_iter().flat_map(facts).collect();
        let randoms: Vec<u32> = model.rows(group.inclusion).into_iter().map(|row| row[1]).collect();
        let variable = |element: u32| {
            Term::var(element.to_string(), if randoms.contains(&element) { Sort::Rndx } else { Sort::Expt })
        };
        let mut ways = vec![Substitution::default()];
        for (symbol, row) in &equations {
            let (parts, result) = row.split_at(row.len() - 1);
            let product = Term::product(
                parts.iter().map(|&part| (variable(part), if *symbol == group.rec { -1 } else { 1 })),
            );
            ways = ways.iter().flat_map(|way| way.unifiers(&variable(result[0]), &product)).collect();
        }
        let elements = 0..model.size(vocabulary.sorts[&Sort::Expt]);
        let values =
            |way: &Substitution| elements.clone().map(|element| way.apply(&variable(element))).collect();
        let ways: Vec<Vec<Term>> = ways.iter().map(values).collect();
        let solution = match ways.iter().find(|values| repeats(values).is_empty()) {
            Some(values) => read(group, &equations, values),
            None => SolvedExponents::Merging(ways.iter().map(|values| repeats(values)).collect()),
        };
        Exponents { equations, randoms, solution }
    }

    /// A variable for each element that the equations are about, and the equations in those variables.
    pub fn premise(&self, writer: &Writer) -> (Vec<(u32, TermId)>, Vec<FormulaId>) {
        let mut variables = Vec::new();
        let mut facts = Vec::new();
        for (symbol, row) in &self.equations {
            let cells: Vec<TermId> =
                row.iter().map(|&element| self.variable(element, &mut variables, writer)).collect();
            facts.push(writer.holds(*symbol, &cells));
        }
        (variables, facts)
    }

    fn variable(&self, element: u32, variables: &mut Vec<(u32, TermId)>, writer: &Writer) -> TermId {
        if let Some(&(_, known)) = variables.iter().find(|(other, _)| *other == element) {
            return known;
        }
        let term = match writer.vocabulary.group.as_ref().filter(|_| self.randoms.contains(&element)) {
            Some(group) => writer.apply(group.inclusion, &writer.variables(["x"], &Sort::Rndx)),
            None => writer.variables(["e"], &Sort::Expt)[0],
        };
        variables.push((element, term));
        term
    }

    /// A law of the group that the model breaks, if there is one.
    pub fn broken_law(&self, writer: &Writer) -> Option<FormulaId> {
        if matches!(self.solution, SolvedExponents::Products(_) | SolvedExponents::Unreadable) {
            return None;
        }
        let (mut variables, facts) = self.premise(writer);
        let mut terms = |row: &[u32]| {
            row.iter().map(|&element| self.variable(element, &mut variables, writer)).collect::<Vec<_>>()
        };
        let conclusion = match &self.solution {
            SolvedExponents::Lacking(lacking) => writer.all(
                &lacking.iter().map(|(symbol, row)| writer.holds(*symbol, &terms(row))).collect::<Vec<_>>(),
            ),
            SolvedExponents::Merging(ways) => {
                let mut merged = |pairs: &Vec<[u32; 2]>| {
                    writer.all(
                        &pairs
                            .iter()
                            .map(|pair| terms(pair))
                            .map(|pair| writer.equal(pair[0], pair[1]))
                            .collect::<Vec<_>>(),
                    )
                };
                writer.any(&ways.iter().map(&mut merged).collect::<Vec<_>>())
            }
            _ => return None,
        };
        Some(writer.sequent(&facts, conclusion))
    }
}

/// Each element whose value an earlier one has, with that one.
fn repeats(values: &[Term]) -> Vec<[u32; 2]> {
    let mut first = FxHashMap::default();
    let pairs =
        values.iter().zip(0..).map(|(value, element)| [*first.entry(value).or_insert(element), element]);
    pairs.filter(|[earlier, element]| earlier != element).collect()
}

/// No two of the elements' values are the same.
fn read(group: &Group, equations: &[ExponentEquation], values: &[Term]) -> SolvedExponents {
    let elements: FxHashMap<&Term, u32> = values.iter().zip(0..).collect();
    let mut lacking = Vec::new();
    let mut consider = |symbol: SymbolId, parts: &[u32], power: i64| {
        let result = Term::product(parts.iter().map(|&part| (&values[part as usize], power)));
        let equation = elements.get(&result).map(|&result| (symbol, [parts, &[result]].concat()));
        lacking.extend(equation.filter(|equation| !equations.contains(equation)));
    };
    let count = if group.is_spoken_of { values.len() as u32 } else { 0 };
    (0..count.min(1)).for_each(|_| consider(group.one, &[], 1));
    for first in 0..count {
        consider(group.rec, &[first], -1);
        (0..count).for_each(|second| consider(group.mul, &[first, second], 1));
    }
    if !lacking.is_empty() {
        return SolvedExponents::Lacking(lacking);
    }
    let products =
        values.iter().zip(0..).filter(|(value, _)| value.as_var().is_none()).map(|(value, element)| {
            let factors = value.factors().map(|(factor, power)| Some((*elements.get(factor)?, power)));
            Some((element, factors.collect::<Option<_>>()?))
        });
    products.collect::<Option<_>>().map_or(SolvedExponents::Unreadable, SolvedExponents::Products)
}
