//! What a caller can choose about model finding.

use crate::base::{Control, Error, Result};
use crate::logic::{Focus, Signature, SortId};
use std::collections::BTreeMap;

/// The report's profile: the most elements in some sorts.
pub(super) type Bounds = BTreeMap<SortId, u32>;

/// The largest bound. Solvers are far out of their depth long before it.
const MAX_BOUND: u32 = 10_000;

/// How models are found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Algorithm {
    /// Grounding by need. It needs no bounds, and no quantifiers of the solver.
    #[default]
    Need,
    /// The report's algorithm on uninterpreted sorts.
    Us,
    /// The report's algorithm on enumerated types.
    Et,
}

/// In what sense each model is minimal.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Minimality {
    /// Minimal under all homomorphisms, and then under injective ones.
    #[default]
    A,
    /// Minimal under injective homomorphisms. Every model then has a listed one as a submodel.
    I,
    /// As found.
    None,
}

/// The choices for a run of the model finder.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// How models are found.
    pub algorithm: Algorithm,
    /// In what sense each is minimal.
    pub minimality: Minimality,
    /// The most elements in each declared sort.
    pub bound: Option<u32>,
    /// The most elements in named sorts. These override `bound`.
    pub sort_bounds: Vec<(String, u32)>,
    /// Stop after this many models.
    pub count: Option<usize>,
    /// Record why each fact holds, or which assertions conflict.
    pub explain: bool,
    /// The deadline and the stop flag.
    pub control: Control,
    pub(crate) runaway: Runaway,
    /// Minimize and avoid over these symbols only, and let the others vary. The search then yields a set of
    /// support of the models' reducts, each as one whole model, its witness. A witness is a core if that is a
    /// model, but need not be minimal in the other symbols. [`Minimality::I`] counts every symbol.
    pub(crate) focus: Focus,
    /// A model that rests on no choice is given with no check. Only the solver ever says that there is no other.
    pub(crate) asks_by_need: bool,
    pub(crate) thresholds: Thresholds,
}

/// The sizes past which `need` takes the ways that suit large theories. No answer depends on them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Thresholds {
    /// Cases in a split, premises that mention a relation or values of a sort, past which nothing is done for each.
    pub many: usize,
    /// Splits that open at once, past which the solver hears only of those that lead to trouble.
    pub bulk: usize,
    /// Subterms in a theory with no quantifiers, past which the solver gets it whole.
    pub whole: usize,
}

impl Default for Thresholds {
    fn default() -> Self {
        Thresholds { many: 32, bulk: 256, whole: 200 }
    }
}

/// What `need` does about saturation that has no end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Runaway {
    /// Fall back to bounds.
    #[default]
    Bound,
    /// End the search, with a coverage that says that it fell back.
    Stop,
    /// Yield partial structures after so many generations of recursion. If even those overflow, as `Stop`.
    Cut(u32),
}

impl Options {
    /// Sets [`algorithm`](Self::algorithm).
    #[must_use]
    pub fn with_algorithm(mut self, algorithm: Algorithm) -> Self {
        self.algorithm = algorithm;
        self
    }

    /// Sets [`minimality`](Self::minimality).
    #[must_use]
    pub fn with_minimality(mut self, minimality: Minimality) -> Self {
        self.minimality = minimality;
        self
    }

    /// Sets [`bound`](Self::bound).
    #[must_use]
    pub fn with_bound(mut self, elements: u32) -> Self {
        self.bound = Some(elements);
        self
    }

    /// Adds to [`sort_bounds`](Self::sort_bounds).
    #[must_use]
    pub fn with_sort_bound(mut self, sort: &str, elements: u32) -> Self {
        self.sort_bounds.push((sort.into(), elements));
        self
    }

    /// Sets [`count`](Self::count).
    #[must_use]
    pub fn with_count(mut self, models: usize) -> Self {
        self.count = Some(models);
        self
    }

    /// Sets [`explain`](Self::explain).
    #[must_use]
    pub fn with_explain(mut self, explain: bool) -> Self {
        self.explain = explain;
        self
    }

    /// Sets [`control`](Self::control).
    #[must_use]
    pub fn with_control(mut self, control: Control) -> Self {
        self.control = control;
        self
    }

    pub(super) fn bounds(&self, signature: &Signature) -> Result<Bounds> {
        let mut bounds: Bounds =
            signature.declared_sorts().filter_map(|sort| Some((sort, self.bound?))).collect();
        for (name, bound) in &self.sort_bounds {
            let Some((id, sort)) = signature.sorts().find(|(_, sort)| sort.name == *name) else {
                let names = signature.declared_sorts().map(|sort| signature.sort(sort).name.as_str());
                return Err(
                    Error::input(format!("a bound names the unknown sort `{name}`")).suggesting(name, names)
                );
            };
            if sort.numbers.is_some() {
                return Err(Error::input(format!("`{name}` cannot be bounded; assert a range instead")));
            }
            if sort.is_enumerated() {
                return Err(Error::input(format!("`{name}` is enumerated, so its size cannot be bounded")));
            }
            bounds.insert(id, *bound);
        }
        match self.bound.iter().chain(bounds.values()).find(|bound| !(1..=MAX_BOUND).contains(bound)) {
            Some(bound) => Err(Error::input(format!("a bound must be from 1 to {MAX_BOUND}, not {bound}"))),
            None => Ok(bounds),
        }
    }
}
