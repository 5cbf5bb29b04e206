//! Truth in records whose cells may be unknown.

use super::records::{Nature, Records};
use super::requirement::PredicateDefinition;
use super::route::{ColumnUse, Leg, Route};
use crate::base::Control;
use crate::logic::{
    Formula, FormulaId, Linear, Number, Signed, SortId, SymbolId, Syntax, Term, TermId, Tuple, UNBOUND,
    VarId, integer, plus_multiple, tuples,
};
use num_traits::{Signed as _, Zero};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Ordering;
use std::ops::ControlFlow;
use std::rc::Rc;

/// The most rows of a free function that are made so that a variable can range over all keys.
const MOST_KEYS: u64 = 100_000;
/// The most values that are tried as the witness that an `exists` lacks.
const MOST_WITNESSES: usize = 64;

/// What an answer is to mean.
#[derive(Clone, Copy)]
pub(in crate::directory) enum Stance<'a> {
    /// It holds in every model of the policy. Two entities may be equal unless they are in one of these groups, by sort
    /// and element. A model may have more elements.
    Certain(&'a [Vec<Option<u32>>]),
    /// It holds in the model that is being built, as far as can be told. The first so many elements of each sort may
    /// serve as witnesses.
    Tentative(&'a [u32]),
    /// It holds in the model that has the default in each unknown cell.
    Final,
}

/// An unknown cell that an answer depends on.
#[derive(Clone)]
pub(in crate::directory) struct Blocker {
    pub symbol: SymbolId,
    pub arguments: Tuple,
    /// A value that would help, or for a number one near which to look.
    pub wish: Option<u32>,
}

type OnInstance<'v, 'a> = &'v mut dyn FnMut(&mut Inspector<'a>) -> ControlFlow<()>;

pub(in crate::directory) struct Inspector<'a> {
    pub syntax: &'a Syntax,
    pub records: Records,
    pub stance: Stance<'a>,
    /// Those of the answers that were unknown, since it was last cleared.
    pub blockers: Vec<Blocker>,
    /// If it is there, it gets the value of each term that is evaluated.
    pub trace: Option<Vec<(SortId, u32)>>,
    /// The steps that are left. With none, every answer is unknown.
    pub fuel: u64,
    definitions: FxHashMap<SymbolId, Rc<PredicateDefinition>>,
    control: Control,
    slots: Vec<u32>,
    nested: FxHashMap<FormulaId, Rc<Route>>,
    /// For a sheet, the group that has all the entities of each column.
    column_groups: FxHashMap<SymbolId, Option<Vec<u32>>>,
}

impl<'a> Inspector<'a> {
    pub fn new(syntax: &'a Syntax, records: Records, stance: Stance<'a>, control: &Control) -> Self {
        Inspector {
            syntax,
            records,
            stance,
            blockers: Vec::new(),
            trace: None,
            fuel: 0,
            definitions: FxHashMap::default(),
            control: control.clone(),
            slots: vec![UNBOUND; syntax.var_count()],
            nested: FxHashMap::default(),
            column_groups: FxHashMap::default(),
        }
    }

    pub fn define(&mut self, definition: PredicateDefinition) {
        self.definitions.insert(definition.predicate, Rc::new(definition));
    }

    pub fn assign(&mut self, variable: VarId, element: u32) {
        self.slots[variable.0 as usize] = element;
    }

    pub fn assigned(&self, variable: VarId) -> u32 {
        self.slots[variable.0 as usize]
    }

    pub fn route(&mut self, variables: &[VarId], claims: Vec<Signed>, is_nested: bool) -> Route {
        let route = Route::plan(self.syntax, &self.records, variables, claims, self.slots.len(), is_nested);
        self.slots.resize(route.slots, UNBOUND);
        route
    }

    fn step(&mut self) -> Option<()> {
        self.fuel = self.fuel.checked_sub(1)?;
        if self.control.check_at(self.fuel as usize).is_err() {
            self.fuel = 0;
        }
        Some(())
    }

    /// Whether a claim holds. An answer that is known adds no blockers.
    pub fn meets(&mut self, (formula, sign): Signed) -> Option<bool> {
        self.step()?;
        let blockers = self.blockers.len();
        let answer = match self.syntax.formula(formula) {
            Formula::Not(inner) => self.meets((*inner, !sign)),
            Formula::And(parts) => self.junction(parts, sign, !sign),
            Formula::Or(parts) => self.junction(parts, sign, sign),
            Formula::Pred(symbol, terms) => self.predicate(*symbol, terms, sign),
            Formula::Eq(left, right) => self.equal(*left, *right).map(|truth| truth == sign),
            Formula::AtMost(left, right) => self.compare(*left, *right).map(|order| order.is_le() == sign),
            Formula::Distinct(terms) => self.distinct(terms).map(|truth| truth == sign),
            Formula::Exists(bound, body) => self.quantifier(formula, bound, (*body, sign), sign),
            Formula::Forall(bound, body) => self.quantifier(formula, bound, (*body, sign), !sign),
        };
        if answer.is_some() {
            self.blockers.truncate(blockers);
        }
        answer
    }

    /// One part with the answer `decisive` gives the whole that answer.
    fn junction(&mut self, parts: &[FormulaId], sign: bool, decisive: bool) -> Option<bool> {
        let mut answer = Some(!decisive);
        for &part in parts {
            match self.meets((part, sign)) {
                Some(own) if own == decisive => return Some(decisive),
                Some(_) => {}
                None => answer = None,
            }
        }
        answer
    }

    fn predicate(&mut self, symbol: SymbolId, terms: &[TermId], sign: bool) -> Option<bool> {
        let arguments = self.values(terms)?;
        Some(self.cell(symbol, arguments, Some(sign.into()))? == u32::from(sign))
    }

    /// A cell's value. If that is unknown, the cell becomes a blocker with the wish.
    pub fn cell(&mut self, symbol: SymbolId, arguments: Tuple, wish: Option<u32>) -> Option<u32> {
        self.records.get(symbol, &arguments).or_else(|| self.missing(symbol, arguments, wish))
    }

    /// A defined predicate is false of a key that is not of the form in its definition.
    fn by_definition(&mut self, predicate: SymbolId, arguments: &[u32], sign: bool) -> Option<u32> {
        let definition = self.definitions.get(&predicate)?.clone();
        let mut values = Vec::new();
        for (&term, &element) in definition.arguments.iter().zip(arguments) {
            let Term::App(key, parts) = self.syntax.term(term) else {
                values.push((term, element));
                continue;
            };
            let Some(row) = self.records.rows(*key, Some((parts.len(), element))).next() else {
                return Some(0);
            };
            values.extend(parts.iter().copied().zip(row.iter().copied()));
        }
        let saved: Tuple = definition.variables.iter().map(|&variable| self.assigned(variable)).collect();
        for (term, element) in values {
            self.assign(self.syntax.term_measure(term).free[0], element);
        }
        let answer = self.meets((definition.body, sign));
        definition.variables.iter().zip(saved).for_each(|(&variable, value)| self.assign(variable, value));
        answer.map(|is_met| u32::from(is_met == sign))
    }

    fn missing(&mut self, symbol: SymbolId, arguments: Tuple, wish: Option<u32>) -> Option<u32> {
        match (self.records.nature(symbol), self.stance) {
            (Nature::Free, _) => Some(self.records.make(symbol, &arguments)),
            (Nature::Closed, Stance::Certain(groups)) => {
                self.is_apart_from_rows(symbol, &arguments, groups).then_some(0)
            }
            (Nature::Closed, _) => Some(0),
            (Nature::Defined, _) => self.by_definition(symbol, &arguments, wish != Some(0)),
            (Nature::Open(default), Stance::Final) => Some(default),
            (Nature::Open(_), _) => {
                self.blockers.push(Blocker { symbol, arguments, wish });
                None
            }
        }
    }

    /// Whether some entities that are no row of a sheet are also known to equal none.
    fn is_apart_from_rows(
        &mut self,
        sheet: SymbolId,
        arguments: &[u32],
        groups: &[Vec<Option<u32>>],
    ) -> bool {
        let sorts = &self.records.signature.symbol(sheet).arguments;
        let groups_of = |row: &[u32]| -> Option<Vec<u32>> {
            sorts
                .iter()
                .zip(row)
                .map(|(sort, &element)| *groups[sort.index()].get(element as usize)?)
                .collect()
        };
        let common = self.column_groups.entry(sheet).or_insert_with(|| {
            let mut rows = self.records.rows(sheet, None).map(groups_of);
            let first = rows.next()?;
            rows.all(|other| other == first).then_some(first)?
        });
        common.is_some() && *common == groups_of(arguments)
    }

    fn equal(&mut self, left: TermId, right: TermId) -> Option<bool> {
        let sort = self.syntax.sort_of(left);
        if self.records.signature.is_numeric(sort) {
            return self.compare(left, right).map(Ordering::is_eq);
        }
        let blockers = self.blockers.len();
        match (self.value(left), self.value(right)) {
            (Some(left), Some(right)) => self.are_equal(sort, left, right),
            (Some(known), None) => self.wish(right, blockers, known),
            (None, Some(known)) => self.wish(left, blockers, known),
            (None, None) => None,
        }
    }

    /// Notes what a term had better be, if its own cell is the only one that is missing. The answer stays unknown.
    fn wish<T>(&mut self, term: TermId, earlier_blockers: usize, value: u32) -> Option<T> {
        if let ([only], Term::App(symbol, _)) =
            (&mut self.blockers[earlier_blockers..], self.syntax.term(term))
            && only.symbol == *symbol
        {
            only.wish = Some(value);
        }
        None
    }

    fn are_equal(&self, sort: SortId, left: u32, right: u32) -> Option<bool> {
        match self.stance {
            Stance::Certain(groups) if left != right && self.records.signature.sort(sort).is_declared() => {
                let group = |element: u32| *groups[sort.index()].get(element as usize)?;
                (group(left)? == group(right)?).then_some(false)
            }
            _ => Some(left == right),
        }
    }

    fn distinct(&mut self, terms: &[TermId]) -> Option<bool> {
        let sort = self.syntax.sort_of(terms[0]);
        let values = self.values(terms)?;
        if FxHashSet::from_iter(&values).len() < values.len() {
            return Some(false);
        }
        values[1..].iter().all(|&other| self.are_equal(sort, values[0], other).is_some()).then_some(true)
    }

    /// How the left side compares with the right.
    fn compare(&mut self, left: TermId, right: TermId) -> Option<Ordering> {
        let blockers = self.blockers.len();
        let mut difference = Number::zero();
        let mut unknown: Vec<(TermId, Number)> = Vec::new();
        let is_sum = |term: TermId| matches!(self.syntax.term(term), Term::Sum(_));
        if !is_sum(left) && !is_sum(right) {
            return match (self.value(left), self.value(right)) {
                (Some(left), Some(right)) => Some(self.records.number(left).cmp(self.records.number(right))),
                (Some(known), None) => self.wish(right, blockers, known),
                (None, Some(known)) => self.wish(left, blockers, known),
                (None, None) => None,
            };
        }
        for (side, is_left) in [(left, true), (right, false)] {
            let alone;
            let sum = match self.syntax.term(side) {
                Term::Sum(sum) => &**sum,
                _ => {
                    alone = Linear::part(side);
                    &alone
                }
            };
            let mut total = sum.constant.clone();
            for (part, factor) in &sum.parts {
                match self.value(*part) {
                    Some(element) => total = plus_multiple(total, self.records.number(element), factor),
                    None => unknown.push((*part, if is_left { factor.clone() } else { -factor })),
                }
            }
            difference = plus_multiple(difference, &total, &integer(if is_left { 1 } else { -1 }));
        }
        match &unknown[..] {
            [] if difference.is_zero() => Some(Ordering::Equal),
            [] if difference.is_positive() => Some(Ordering::Greater),
            [] => Some(Ordering::Less),
            [(part, factor)] if matches!(self.stance, Stance::Tentative(_)) => {
                let boundary = self.records.of_number(-difference / factor);
                self.wish(*part, blockers, boundary)
            }
            _ => None,
        }
    }

    /// Every argument is evaluated, so that all the missing cells are blockers.
    pub fn values(&mut self, terms: &[TermId]) -> Option<Tuple> {
        let values: Tuple = terms.iter().filter_map(|&term| self.value(term)).collect();
        (values.len() == terms.len()).then_some(values)
    }

    pub fn value(&mut self, term: TermId) -> Option<u32> {
        self.step()?;
        let value = match self.syntax.term(term) {
            Term::Var(variable) => Some(self.assigned(*variable)).filter(|&value| value != UNBOUND)?,
            Term::Value(_, position) => *position,
            Term::App(symbol, terms) => {
                let arguments = self.values(terms)?;
                self.cell(*symbol, arguments, None)?
            }
            Term::Ite(condition, then, otherwise) => {
                let taken = if self.meets((*condition, true))? { then } else { otherwise };
                self.value(*taken)?
            }
            Term::Sum(sum) => {
                let mut total = sum.constant.clone();
                for (part, factor) in &sum.parts {
                    let element = self.value(*part)?;
                    total = plus_multiple(total, self.records.number(element), factor);
                }
                self.records.of_number(total)
            }
            Term::Floor(inner) => {
                let element = self.value(*inner)?;
                self.records.of_number(self.records.number(element).floor())
            }
        };
        if let Some(trace) = &mut self.trace {
            trace.push((self.syntax.sort_of(term), value));
        }
        Some(value)
    }

    /// The claim that `body` holds for some values of the variables if `is_existential`, and else for all.
    fn quantifier(
        &mut self,
        whole: FormulaId,
        bound: &[VarId],
        body: Signed,
        is_existential: bool,
    ) -> Option<bool> {
        let route = self.nested.get(&whole).cloned().unwrap_or_else(|| {
            let decisive = (body.0, body.1 == is_existential);
            let route = Rc::new(self.route(bound, self.syntax.signed_conjuncts(decisive), true));
            self.nested.insert(whole, route.clone());
            route
        });
        let saved: Tuple = bound.iter().map(|&variable| self.assigned(variable)).collect();
        let mut is_unknown = false;
        let mut visit = |inspector: &mut Self| match inspector.meets(body) {
            Some(own) if own == is_existential => ControlFlow::Break(()),
            own => {
                is_unknown |= own.is_none();
                ControlFlow::Continue(())
            }
        };
        let is_certain = matches!(self.stance, Stance::Certain(_));
        // Going through a whole sort for each instance of a rule would take too long for what it could show.
        let is_worthwhile = !is_certain || !route.legs.iter().any(|leg| matches!(leg, Leg::Each(..)));
        let mut is_decided = is_worthwhile && self.travel(&route, &mut visit).is_break();
        if let (false, true, Stance::Tentative(sizes)) = (is_decided, is_existential, self.stance) {
            let sizes = bound.iter().map(|&variable| sizes[self.syntax.var_sort(variable).index()]).collect();
            is_decided = tuples(sizes).take(MOST_WITNESSES).any(|witnesses| {
                bound.iter().zip(witnesses).for_each(|(&variable, value)| self.assign(variable, value));
                visit(self).is_break()
            });
        }
        bound.iter().zip(saved).for_each(|(&variable, value)| self.assign(variable, value));
        match is_decided {
            _ if self.fuel == 0 => None,
            true => Some(is_existential),
            false => (!is_unknown && !is_certain).then_some(!is_existential),
        }
    }

    /// Visits the values that a route proposes. If it cannot propose them all, the fuel is gone.
    pub fn travel(&mut self, route: &Route, visit: OnInstance<'_, 'a>) -> ControlFlow<()> {
        self.follow(&route.legs, visit)
    }

    fn follow(&mut self, legs: &[Leg], visit: OnInstance<'_, 'a>) -> ControlFlow<()> {
        if self.step().is_none() {
            return ControlFlow::Break(());
        }
        let Some((leg, rest)) = legs.split_first() else { return visit(self) };
        match leg {
            Leg::Test(claim) if self.meets(*claim) == Some(false) => ControlFlow::Continue(()),
            Leg::Test(_) => self.follow(rest, visit),
            Leg::Fork(forks) => forks.iter().try_for_each(|legs| self.follow(legs, visit)),
            Leg::Assign(slot, term) => {
                let Some(value) = self.value(*term) else { return ControlFlow::Continue(()) };
                self.slots[*slot] = value;
                self.follow(rest, visit)
            }
            Leg::Each(slot, sort) => {
                let is_certain = matches!(self.stance, Stance::Certain(_));
                if !is_certain
                    && (self.records.signature.is_numeric(*sort) || !self.records.list_all(*sort, MOST_KEYS))
                {
                    self.fuel = 0;
                    return ControlFlow::Break(());
                }
                (0..self.records.size(*sort)).try_for_each(|element| {
                    self.slots[*slot] = element;
                    self.follow(rest, visit)
                })
            }
            Leg::Rows(symbol, columns) => self.follow_rows(*symbol, columns, rest, visit),
        }
    }

    fn follow_rows(
        &mut self,
        symbol: SymbolId,
        columns: &[ColumnUse],
        rest: &[Leg],
        visit: OnInstance<'_, 'a>,
    ) -> ControlFlow<()> {
        let mut known = Tuple::new();
        for (position, column) in columns.iter().enumerate() {
            known.push(match *column {
                ColumnUse::Term(term) => match self.value(term) {
                    Some(value) => value,
                    None => return ControlFlow::Continue(()),
                },
                ColumnUse::Element(element) => element,
                ColumnUse::Read(slot) if position + 1 == columns.len() => self.slots[slot],
                ColumnUse::Read(_) | ColumnUse::Write(_) => UNBOUND,
            });
        }
        if self.records.background.inverses.contains(&symbol) {
            self.records.make(symbol, &known[1..]);
        }
        let cells = &self.records.cells;
        let chains = known.iter().enumerate().filter(|(_, value)| **value != UNBOUND);
        let chains = chains.map(|(column, &value)| (column, cells.chain(symbol.0, Some((column, value)))));
        let Some((column, chain)) = chains.min_by_key(|(_, chain)| chain.count) else {
            return ControlFlow::Continue(());
        };
        let mut next = cells.first(chain);
        while let Some(fact) = next {
            next = self.records.cells.next(fact, Some(column));
            let row = self.records.cells.tuple(fact);
            let fits = columns.iter().zip(&known).zip(row).all(|((column, &known), &value)| match *column {
                ColumnUse::Write(slot) => {
                    self.slots[slot] = value;
                    true
                }
                ColumnUse::Read(slot) => self.slots[slot] == value,
                ColumnUse::Term(_) | ColumnUse::Element(_) => known == value,
            });
            if fits {
                self.follow(rest, visit)?;
            }
        }
        ControlFlow::Continue(())
    }

    /// Fills the cells that any way to meet one of these claims would fill. Says whether one holds now.
    pub fn enforce_one(&mut self, claims: &[Signed]) -> Option<bool> {
        let blockers = self.blockers.len();
        let mut unknown = 0;
        let mut last_unknown = None;
        for &claim in claims {
            match self.meets(claim) {
                Some(true) => return Some(true),
                Some(false) => {}
                None => {
                    unknown += 1;
                    last_unknown = Some(claim);
                }
            }
        }
        match last_unknown {
            None => Some(false),
            Some(only) if unknown == 1 => {
                self.enforce(only);
                self.blockers.truncate(blockers);
                self.meets(only)
            }
            Some(_) => None,
        }
    }

    fn enforce(&mut self, (formula, sign): Signed) {
        if self.step().is_none() {
            return;
        }
        match (self.syntax.formula(formula), sign) {
            (Formula::Not(inner), _) => self.enforce((*inner, !sign)),
            (Formula::And(parts), true) | (Formula::Or(parts), false) => {
                parts.iter().for_each(|&part| self.enforce((part, sign)))
            }
            (Formula::Or(parts), true) | (Formula::And(parts), false) => {
                self.enforce_one(&parts.iter().map(|&part| (part, sign)).collect::<Vec<_>>());
            }
            (Formula::Pred(symbol, terms), _) => self.fill(*symbol, terms, sign.into()),
            (Formula::Eq(left, right), true) => {
                for (cell, other) in [(*left, *right), (*right, *left)] {
                    if let (Term::App(symbol, terms), Some(value)) =
                        (self.syntax.term(cell), self.value(other))
                    {
                        self.fill(*symbol, terms, value);
                    }
                }
            }
            _ => {}
        }
    }

    fn fill(&mut self, symbol: SymbolId, terms: &[TermId], value: u32) {
        if let (Nature::Open(_), Some(arguments)) = (self.records.nature(symbol), self.values(terms)) {
            self.records.set(symbol, &arguments, value);
        }
    }
}
