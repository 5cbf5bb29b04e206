//! How to go through the values of some variables at which some claims may all hold.
//!
//! A claim that is true only at the cells that are filled in proposes those cells. For example, `(nonS (ltk d g))` is
//! true wherever nothing is said of it, so only its few false cells can break a rule that concludes it, and 20,000
//! names need no table of their pairs. A route may propose too much, but never too little.

use super::records::{Nature, Records};
use crate::logic::{Formula, Signed, SortId, SymbolId, Syntax, Term, TermId, VarId};

/// The most cases of a disjunction that get routes of their own, and how often that may happen on one route.
const MOST_FORKS: usize = 8;
const DEEPEST_FORK: usize = 2;

/// What a route does with one column of a row. A slot holds a variable's value, or that of a term on the way to one.
#[derive(Clone, Copy)]
pub(super) enum ColumnUse {
    Term(TermId),
    Element(u32),
    Read(usize),
    Write(usize),
}

pub(super) enum Leg {
    Rows(SymbolId, Vec<ColumnUse>),
    Assign(usize, TermId),
    Each(usize, SortId),
    /// Turns back if the claim is known to fail.
    Test(Signed),
    Fork(Vec<Vec<Leg>>),
}

#[derive(Default)]
pub(in crate::directory) struct Route {
    pub(super) legs: Vec<Leg>,
    pub(super) slots: usize,
    /// The symbols whose cells it goes through.
    pub sources: Vec<SymbolId>,
    /// It pairs all the members of two tables or sorts.
    pub is_product: bool,
    /// It goes from a function's value to all the arguments that have it, as from a site to its devices.
    pub joins_on_value: bool,
}

/// The ways to bind a variable, best first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Yield {
    Equation,
    /// The rows that agree with what is bound already.
    Lookup,
    /// The rows of a run, or the exceptions to a predicate that is true by default.
    FewRows,
    /// All the rows of a sheet, of which there are so many.
    Sheet(u32),
    ByValue,
    Relation,
    /// A unary predicate, which may yet gain rows. Going through its sort costs no more, and misses none.
    Property,
}

impl Route {
    /// Slots below `first_slot` are taken. `is_nested` says that the route is taken for each instance of another.
    pub fn plan(
        syntax: &Syntax,
        records: &Records,
        variables: &[VarId],
        claims: Vec<Signed>,
        first_slot: usize,
        is_nested: bool,
    ) -> Route {
        let mut route = Route { slots: first_slot, ..Route::default() };
        let open = variables.to_vec();
        let planner = RoutePlanner { syntax, records, open, claims, is_nested, sweeps: 0, forks: 0 };
        route.legs = planner.legs(&mut route);
        route
    }
}

#[derive(Clone)]
struct RoutePlanner<'a> {
    syntax: &'a Syntax,
    records: &'a Records,
    /// The variables that have no value yet, and the claims that no leg has used.
    open: Vec<VarId>,
    claims: Vec<Signed>,
    is_nested: bool,
    /// How many legs so far go through something as large as the directory.
    sweeps: usize,
    forks: usize,
}

impl RoutePlanner<'_> {
    fn legs(mut self, route: &mut Route) -> Vec<Leg> {
        let mut legs = Vec::new();
        while let Some(&first_open) = self.open.first() {
            let best = self.best_claim();
            let is_direct = best.is_some_and(|(how, _)| how <= Yield::Lookup);
            if !is_direct {
                let open = &self.open;
                let is_settled =
                    |claim: &mut Signed| !self.syntax.measure(claim.0).free.iter().any(|v| open.contains(v));
                legs.extend(self.claims.extract_if(.., is_settled).map(Leg::Test));
            }
            let key = self.key_variable();
            match self
                .best_claim()
                .filter(|&(how, _)| how < Yield::Property || self.is_nested || key.is_none())
            {
                Some((how, position)) => self.follow(how, position, &mut legs, route),
                None => match self.fork(route).filter(|_| key.is_none() || self.is_nested) {
                    Some(forks) => {
                        legs.push(Leg::Fork(forks));
                        break;
                    }
                    None => self.go_through(key.unwrap_or(first_open), &mut legs),
                },
            }
            route.is_product |= self.sweeps > 1;
        }
        legs
    }

    fn go_through(&mut self, variable: VarId, legs: &mut Vec<Leg>) {
        let sort = self.syntax.var_sort(variable);
        self.open.retain(|&other| other != variable);
        self.sweeps += usize::from(self.records.signature.sort(sort).is_declared());
        legs.push(Leg::Each(variable.0 as usize, sort));
    }

    /// A variable of a listed sort that is the last, or whose value leads to that of another.
    fn key_variable(&self) -> Option<VarId> {
        self.open.iter().copied().find(|&variable| {
            let sort = self.syntax.var_sort(variable);
            let mut after = self.clone();
            after.open.retain(|&other| other != variable);
            let leads_on =
                after.open.is_empty() || after.best_claim().is_some_and(|(how, _)| how <= Yield::Lookup);
            leads_on && !self.records.is_unlisted(sort) && !self.records.signature.is_numeric(sort)
        })
    }

    /// A route for each case of a disjunction, if each case can propose values.
    fn fork(&self, route: &mut Route) -> Option<Vec<Vec<Leg>>> {
        if self.forks == DEEPEST_FORK || self.open.len() == 1 && !self.is_nested {
            return None;
        }
        let planners = (0..self.claims.len()).find_map(|position| {
            let cases = self.syntax.disjuncts(self.claims[position]);
            if !(2..=MOST_FORKS).contains(&cases.len()) {
                return None;
            }
            let planner = |case: Signed| {
                let mut planner = RoutePlanner { forks: self.forks + 1, ..self.clone() };
                planner.claims.splice(position..=position, self.syntax.signed_conjuncts(case));
                planner.best_claim().map(|_| planner)
            };
            cases.into_iter().map(planner).collect::<Option<Vec<_>>>()
        })?;
        Some(planners.into_iter().map(|planner| planner.legs(route)).collect())
    }

    fn best_claim(&self) -> Option<(Yield, usize)> {
        let yields = self.claims.iter().enumerate();
        yields.filter_map(|(position, &claim)| Some((self.yield_of(claim)?, position))).min()
    }

    fn yield_of(&self, (formula, sign): Signed) -> Option<Yield> {
        match self.syntax.formula(formula) {
            Formula::Eq(left, right) if sign => {
                let (_, pattern) = self.known_side(*left, *right)?;
                if self.can_bind(pattern) {
                    return Some(Yield::Equation);
                }
                self.can_invert(pattern).then_some(Yield::ByValue)
            }
            Formula::Pred(symbol, terms) if terms.iter().any(|&term| self.can_bind(term)) => {
                let nature = self.records.nature(*symbol);
                let default = if let Nature::Open(default) = nature { default } else { 0 };
                Some(match nature {
                    Nature::Defined => return None,
                    _ if default == u32::from(sign) => return None,
                    _ if terms.iter().any(|&term| self.is_known(term)) => Yield::Lookup,
                    _ if default == 1 => Yield::FewRows,
                    Nature::Closed if self.records.background.has(*symbol) => Yield::FewRows,
                    Nature::Closed => Yield::Sheet(self.records.row_count(*symbol)),
                    _ if terms.len() > 1 => Yield::Relation,
                    _ => Yield::Property,
                })
            }
            _ => None,
        }
    }

    fn follow(&mut self, how: Yield, position: usize, legs: &mut Vec<Leg>, route: &mut Route) {
        let (formula, sign) = self.claims.remove(position);
        self.sweeps += usize::from(matches!(how, Yield::Sheet(_) | Yield::Relation | Yield::Property));
        route.joins_on_value |= how == Yield::ByValue;
        match self.syntax.formula(formula) {
            Formula::Pred(symbol, terms) => {
                self.rows(*symbol, terms, ColumnUse::Element(sign.into()), legs, route)
            }
            Formula::Eq(left, right) => {
                let Some((known, pattern)) = self.known_side(*left, *right) else { return };
                match self.syntax.term(pattern) {
                    Term::Var(variable) => {
                        self.open.retain(|other| other != variable);
                        legs.push(Leg::Assign(variable.0 as usize, known));
                    }
                    Term::App(function, terms) => {
                        self.rows(*function, terms, ColumnUse::Term(known), legs, route)
                    }
                    _ => {}
                }
            }
            _ => {}
        }
    }

    /// Goes through the rows with a value, and then takes apart the keys in them.
    fn rows(
        &mut self,
        symbol: SymbolId,
        terms: &[TermId],
        value: ColumnUse,
        legs: &mut Vec<Leg>,
        route: &mut Route,
    ) {
        let known: Vec<bool> = terms.iter().map(|&term| self.is_known(term)).collect();
        let mut columns = Vec::new();
        let mut keys = Vec::new();
        for (&term, is_known) in terms.iter().zip(known) {
            columns.push(match self.syntax.term(term) {
                _ if is_known => ColumnUse::Term(term),
                Term::Var(variable) if self.open.contains(variable) => {
                    self.open.retain(|other| other != variable);
                    ColumnUse::Write(variable.0 as usize)
                }
                Term::Var(variable) => ColumnUse::Read(variable.0 as usize),
                _ => {
                    keys.push((term, route.slots));
                    route.slots += 1;
                    ColumnUse::Write(route.slots - 1)
                }
            });
        }
        columns.push(value);
        route.sources.push(symbol);
        legs.push(Leg::Rows(symbol, columns));
        for (key, slot) in keys {
            if let (true, Term::App(function, terms)) = (self.can_bind(key), self.syntax.term(key)) {
                self.rows(*function, terms, ColumnUse::Read(slot), legs, route);
            }
        }
    }

    /// An equation's side that has a value, and the other.
    fn known_side(&self, left: TermId, right: TermId) -> Option<(TermId, TermId)> {
        [(left, right), (right, left)].into_iter().find(|&(known, _)| self.is_known(known))
    }

    fn is_known(&self, term: TermId) -> bool {
        !self.syntax.term_measure(term).free.iter().any(|variable| self.open.contains(variable))
    }

    /// Whether the term's value gives that of an open variable.
    fn can_bind(&self, term: TermId) -> bool {
        match self.syntax.term(term) {
            Term::Var(variable) => self.open.contains(variable),
            Term::App(function, terms) if self.records.nature(*function) == Nature::Free => {
                terms.iter().any(|&term| self.can_bind(term))
            }
            _ => false,
        }
    }

    /// Whether the term is one of the policy's unary functions of an open variable. Such tables are filled in the end.
    fn can_invert(&self, term: TermId) -> bool {
        let Term::App(_, arguments) = self.syntax.term(term) else { return false };
        let [argument] = arguments[..] else { return false };
        let sort = self.syntax.sort_of(argument);
        self.can_bind(argument) && !self.records.is_unlisted(sort) && !self.records.signature.is_numeric(sort)
    }
}
