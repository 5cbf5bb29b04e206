//! What a sweep finds to follow from a block of cases.

use super::grounding::Grounder;
use crate::finder::need::chase::InstanceId;
use crate::finder::need::compile::{Inequality, Program};
use crate::logic::{Fact, Number, Numbers};
use rustc_hash::FxHashMap;

/// A case of a split, as its instance and its position.
pub type TakenCase = (InstanceId, u32);

/// What follows from a case and some other choices.
pub type Lemma = (Conclusion, Vec<TakenCase>);

#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Conclusion {
    Conflict,
    Fact(Fact),
    /// A witness is a number in this range.
    Between(u32, Box<[Number; 2]>),
}

impl Conclusion {
    /// `None` if the solver takes it for granted.
    pub fn spell(&self, grounder: &mut Grounder<'_>) -> Option<String> {
        match self {
            Conclusion::Conflict => Some("false".into()),
            Conclusion::Fact(Fact { relation, tuple }) => grounder.is_news(*relation).then(|| {
                let terms = tuple.iter().map(|&element| grounder.element(element)).collect();
                grounder.row(*relation, terms)
            }),
            Conclusion::Between(element, range) => {
                let numbers = grounder.program.numbers(grounder.witnesses.sort(*element))?;
                let name = grounder.element(*element);
                Some(format!(
                    "(and (<= {} {name}) (<= {name} {}))",
                    numbers.spell(&range[0]),
                    numbers.spell(&range[1])
                ))
            }
        }
    }

    /// The witness that it gives one value, and that value.
    fn value(&self, program: &Program) -> Option<(u32, Number)> {
        let Conclusion::Fact(fact) = self else { return None };
        let constraint = program.relation(fact.relation).constraint.as_deref()?;
        let ([(numbers, factor)], Inequality::Equal) = (&constraint.columns[..], constraint.comparison)
        else {
            return None;
        };
        let value = -&constraint.constant / factor;
        (*numbers == Numbers::Real || value.is_integer()).then_some((fact.tuple[0], value))
    }
}

/// Puts a few ranges in the place of the many values that the cases give a number. Solvers take long over 20,000 dates.
pub fn coarsen(lemmas: &mut FxHashMap<Lemma, Vec<u32>>, program: &Program) {
    let mut tables: FxHashMap<_, Vec<_>> = FxHashMap::default();
    lemmas.retain(|(conclusion, choices), cases| {
        let Some((element, value)) = conclusion.value(program) else { return true };
        tables.entry((element, choices.clone())).or_default().push((value, std::mem::take(cases)));
        false
    });
    for ((element, choices), mut rows) in tables {
        rows.sort_unstable();
        for run in rows.chunks(rows.len().div_ceil(program.thresholds.many)) {
            let range = Box::new([run[0].0.clone(), run[run.len() - 1].0.clone()]);
            let cases = run.iter().flat_map(|row| row.1.iter().copied());
            lemmas.entry((Conclusion::Between(element, range), choices.clone())).or_default().extend(cases);
        }
    }
}
