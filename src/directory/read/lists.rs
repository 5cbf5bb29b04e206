//! Recognizes the spellings of a table inside a formula.

use crate::directory::data::{Entity, EntityId};
use crate::logic::{Formula, FormulaId, Signed, Syntax, Term, TermId};
use rustc_hash::{FxHashMap, FxHashSet};

/// `(or (= (site dev0) yard) (= (site dev0) lab))` is a fact that is partly known, and no list. Only a longer
/// disjunction about a ground term is one.
const MOST_ALTERNATIVES: usize = 8;
/// A shorter chain of `ite`s is no shorter as a table.
const LEAST_KEYS: usize = 3;

#[derive(Clone, Copy)]
pub(super) struct Recognizer<'a> {
    pub syntax: &'a Syntax,
    pub entities: &'a [Entity],
    /// For each symbol, the entity that it names.
    pub named: &'a [Option<EntityId>],
}

/// The cases of a disjunction that differ only in their keys. In `(or (and (= d u0) (= g g3) open) ...)` the subjects
/// are `d` and `g`, the first row is `u0 g3`, and the rest is `open`.
pub(super) struct KeyedCases {
    pub subjects: Vec<TermId>,
    pub rest: Vec<Signed>,
    pub cells: Vec<EntityId>,
    pub first: Signed,
}

/// `(ite (= subject key) value (ite ...))`, as far as the keys are known to differ.
pub(super) struct IteChain<V, R> {
    pub subject: TermId,
    pub rows: Vec<(EntityId, V)>,
    pub otherwise: R,
}

/// What is left of a chain of Boolean `ite`s after a row.
#[derive(Clone, Copy)]
pub(super) enum ChainEnd {
    Formula(FormulaId),
    Truth(bool),
}

impl KeyedCases {
    pub fn is_list(&self) -> bool {
        !self.subjects.is_empty() && self.cells.len() > self.subjects.len()
    }
}

impl Recognizer<'_> {
    pub fn entity(&self, term: TermId) -> Option<EntityId> {
        match self.syntax.term(term) {
            Term::App(symbol, _) => self.named[symbol.0 as usize],
            _ => None,
        }
    }

    fn is_ground(&self, term: TermId) -> bool {
        self.syntax.term_measure(term).free.is_empty()
    }

    /// An equation as a subject and a key. `prefer` settles which is which if both sides are constants.
    fn key(&self, equation: FormulaId, prefer: Option<TermId>) -> Option<(TermId, EntityId)> {
        let Formula::Eq(left, right) = *self.syntax.formula(equation) else { return None };
        let sides = if prefer == Some(right) {
            [(right, left), (left, right)]
        } else {
            [(left, right), (right, left)]
        };
        sides.into_iter().find_map(|(subject, key)| Some((subject, self.entity(key)?)))
    }

    /// The side that the first two equations among some cases have in common.
    fn common_side(&self, cases: &[Signed]) -> Option<TermId> {
        let mut equations = cases.iter().filter_map(|&(case, _)| match *self.syntax.formula(case) {
            Formula::Eq(left, right) => Some([left, right]),
            _ => None,
        });
        let first = equations.next()?;
        let second = equations.next()?;
        first.into_iter().find(|side| second.contains(side))
    }

    /// The cases of a disjunction in groups, if one of them is a list.
    pub fn list(&self, disjunction: Signed) -> Option<Vec<KeyedCases>> {
        let cases = self.syntax.disjuncts(disjunction);
        let prefer = self.common_side(&cases);
        let mut groups: Vec<KeyedCases> = Vec::new();
        let mut places: FxHashMap<(Vec<TermId>, Vec<Signed>), usize> = FxHashMap::default();
        for &case in &cases {
            let mut keys = Vec::new();
            let mut rest = Vec::new();
            for (part, sign) in self.syntax.signed_conjuncts(case) {
                let key = self.key(part, prefer).filter(|_| sign);
                match key.filter(|&(subject, _)| cases.len() > MOST_ALTERNATIVES || !self.is_ground(subject))
                {
                    Some(key) => keys.push(key),
                    None => rest.push((part, sign)),
                }
            }
            keys.sort_by_key(|&(subject, _)| subject);
            let subjects = keys.iter().map(|&(subject, _)| subject).collect();
            let place = *places.entry((subjects, rest)).or_insert_with_key(|(subjects, rest)| {
                groups.push(KeyedCases {
                    subjects: subjects.clone(),
                    rest: rest.clone(),
                    cells: Vec::new(),
                    first: case,
                });
                groups.len() - 1
            });
            groups[place].cells.extend(keys.iter().map(|&(_, key)| key));
        }
        groups.iter().any(KeyedCases::is_list).then_some(groups)
    }

    /// A chain whose values are constants, constructors or numerals.
    pub fn term_chain(&self, ite: TermId) -> Option<IteChain<TermId, TermId>> {
        self.chain(ite, |term| {
            let Term::Ite(condition, value, otherwise) = *self.syntax.term(term) else { return None };
            let is_datum = match self.syntax.term(value) {
                Term::Value(..) => true,
                Term::Sum(sum) => sum.parts.is_empty(),
                _ => self.entity(value).is_some(),
            };
            is_datum.then_some((condition, value, otherwise))
        })
    }

    /// A chain whose values are `true` and `false`. It was read as `(or key rest)` and `(and (not key) rest)`.
    pub fn formula_chain(&self, formula: FormulaId) -> Option<IteChain<bool, ChainEnd>> {
        self.chain(ChainEnd::Formula(formula), |end| {
            let ChainEnd::Formula(formula) = end else { return None };
            match self.syntax.formula(formula) {
                Formula::Eq(..) => Some((formula, true, ChainEnd::Truth(false))),
                Formula::Not(condition) => Some((*condition, false, ChainEnd::Truth(true))),
                Formula::Or(parts) if parts.len() == 2 => Some((parts[0], true, ChainEnd::Formula(parts[1]))),
                Formula::And(parts) if parts.len() == 2 => match self.syntax.formula(parts[0]) {
                    Formula::Not(condition) => Some((*condition, false, ChainEnd::Formula(parts[1]))),
                    _ => None,
                },
                _ => None,
            }
        })
    }

    /// `split` gives a link's condition, its value and the next link. A key that comes twice is dead the second time.
    fn chain<V, R: Copy>(
        &self,
        start: R,
        split: impl Fn(R) -> Option<(FormulaId, V, R)>,
    ) -> Option<IteChain<V, R>> {
        let (subject, first_key) = self.key(split(start)?.0, None)?;
        let group = self.entities[first_key as usize].group?;
        let mut chain = IteChain { subject, rows: Vec::new(), otherwise: start };
        let mut keys = FxHashSet::default();
        while let Some((condition, value, next)) = split(chain.otherwise)
            && let Some((own_subject, key)) = self.key(condition, Some(subject))
            && own_subject == subject
            && self.entities[key as usize].group == Some(group)
        {
            if keys.insert(key) {
                chain.rows.push((key, value));
            }
            chain.otherwise = next;
        }
        (chain.rows.len() >= LEAST_KEYS).then_some(chain)
    }
}
