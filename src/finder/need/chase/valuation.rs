//! Values for a structure's numbers. The solver gives those that it knows. Razor picks the others one by one, so
//! that a table of 20,000 dates costs the solver nothing until one of them is in a constraint that fails.

use super::structure::Structure;
use crate::finder::need::compile::{Constraint, Inequality, Program};
use crate::logic::{FactId, Number, Numbers, integer};
use num_traits::{Signed, Zero};
use rustc_hash::FxHashMap;

#[derive(Clone, Default)]
pub struct Valuation {
    values: FxHashMap<u32, Number>,
    /// The first fact not yet looked at.
    unchecked: FactId,
    /// The constraints that the values fail.
    pub violated: Vec<FactId>,
}

fn constraint<'p>(program: &'p Program, structure: &Structure, fact: FactId) -> Option<&'p Constraint> {
    program
        .relation(structure.facts.relation(fact))
        .constraint
        .as_deref()
        .filter(|_| structure.facts.is_alive(fact))
}

impl Valuation {
    pub fn new(given: impl IntoIterator<Item = (u32, Number)>) -> Valuation {
        Valuation { values: given.into_iter().collect(), ..Valuation::default() }
    }

    /// A number that is in no constraint is zero.
    pub fn value(&self, element: u32) -> Number {
        self.values.get(&element).cloned().unwrap_or_default()
    }

    /// Whether a fact is a constraint that fails on the values so far.
    pub fn refutes(&self, program: &Program, structure: &Structure, fact: FactId) -> bool {
        constraint(program, structure, fact).is_some_and(|constraint| {
            let values: Option<Vec<_>> =
                structure.facts.tuple(fact).iter().map(|e| self.values.get(e)).collect();
            values.is_some_and(|values| !constraint.holds(values))
        })
    }

    /// Gives values to the numbers of the new constraints, and notes those that fail.
    pub fn extend(&mut self, program: &Program, structure: &Structure) {
        if !program.has_numbers {
            return;
        }
        let new = std::mem::replace(&mut self.unchecked, structure.facts.end())..structure.facts.end();
        let mut new: Vec<_> =
            new.filter_map(|fact| Some((fact, constraint(program, structure, fact)?))).collect();
        // An equation with one unknown leaves no choice, so it goes first.
        new.sort_by_key(|(_, constraint)| {
            (constraint.comparison != Inequality::Equal, constraint.columns.len())
        });
        for (fact, constraint) in new {
            for (&element, (numbers, _)) in structure.facts.tuple(fact).iter().zip(&constraint.columns) {
                if !self.values.contains_key(&element) {
                    self.values.insert(element, self.pick(element, *numbers, program, structure));
                }
            }
            if self.refutes(program, structure, fact) {
                self.violated.push(fact);
            }
        }
    }

    /// A plain value within the bounds that the values so far set on an element, if there is one.
    fn pick(&self, element: u32, numbers: Numbers, program: &Program, structure: &Structure) -> Number {
        let mut low = None::<Number>;
        let mut high = None::<Number>;
        let mut forbidden = Vec::new();
        for fact in structure.facts_about(element) {
            let Some(constraint) = constraint(program, structure, fact) else { continue };
            let Some((factor, root)) = self.root(element, constraint, structure.facts.tuple(fact)) else {
                continue;
            };
            let comparison = constraint.comparison;
            let is_bound = matches!(comparison, Inequality::AtMost | Inequality::Below);
            if comparison == Inequality::Equal || is_bound && factor.is_negative() {
                low = low.max(Some(root.clone()));
            }
            if comparison == Inequality::Equal || is_bound && factor.is_positive() {
                high = high.into_iter().chain([root.clone()]).min();
            }
            forbidden.extend(matches!(comparison, Inequality::Below | Inequality::Unequal).then_some(root));
        }
        forbidden.sort_unstable();
        let fits = |value: &Number| {
            low.as_ref().is_none_or(|low| low <= value)
                && high.as_ref().is_none_or(|high| value <= high)
                && forbidden.binary_search(value).is_err()
        };
        let nearest = low.iter().map(Number::ceil).fold(Number::zero(), Ord::max);
        let nearest = high.iter().map(Number::floor).fold(nearest, Ord::min);
        let steps = 0..=forbidden.len() as i64;
        let whole = steps.flat_map(|step| [step, -step]).map(|step| &nearest + integer(step));
        let middle = low.as_ref().zip(high.as_ref()).map(|(low, high)| (low + high) / integer(2));
        whole.chain(middle.filter(|_| numbers == Numbers::Real)).find(fits).unwrap_or_default()
    }

    /// The element's factor in a constraint, and the value at which the sum is zero, if the rest have values.
    fn root(&self, element: u32, constraint: &Constraint, row: &[u32]) -> Option<(Number, Number)> {
        let mut own = Number::zero();
        let mut rest = constraint.constant.clone();
        for (cell, (_, factor)) in row.iter().zip(&constraint.columns) {
            match *cell == element {
                true => own += factor,
                false => rest += factor * self.values.get(cell)?,
            }
        }
        (!own.is_zero()).then(|| (own.clone(), -rest / own))
    }
}
