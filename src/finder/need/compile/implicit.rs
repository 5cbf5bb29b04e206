//! The sequents that every theory of a signature has: totality, non-emptiness and, if asked, difference.

use super::constraint::{Constraint, Inequality};
use super::program::Program;
use super::sequent::{Disjunct, Purpose, Sequent};
use crate::finder::{Bounds, Options};
use crate::logic::{Arg, Atom, Linear, Origin, RelId, SortId, Theory};

/// The program for a theory's signature, before any assertion.
pub fn begin(theory: &Theory, bounds: &Bounds, injective: bool, options: &Options) -> Program {
    let mut program = Program::new(theory, bounds, injective, options);
    program.add_totality(theory.own_symbols);
    theory.signature.declared_sorts().for_each(|sort| program.add_non_emptiness(sort));
    (theory.signature.relation_count()..program.signature.relation_count())
        .for_each(|relation| program.add_difference(relation));
    program
}

/// A program that gives values to the constants of declared sorts, and otherwise only to the terms that are used.
pub fn begin_without_tables(theory: &Theory, options: &Options) -> Program {
    let mut program = Program::new(theory, &Bounds::new(), false, options);
    program.has_tables = false;
    program.add_totality(0);
    program
}

impl Program {
    fn add_totality(&mut self, own_symbols: usize) {
        let signature = self.signature.clone();
        for (id, symbol) in signature.symbols() {
            let Some(result) = symbol.result else { continue };
            if !self.has_tables && (!symbol.arguments.is_empty() || !self.is_free(result)) {
                continue;
            }
            if signature.takes_numbers(symbol) {
                self.add_functionality(signature.relation(id));
                continue;
            }
            let is_own = (id.0 as usize) < own_symbols;
            let feeds_itself = |among| {
                !symbol.arguments.is_empty()
                    && self.reachable_from(result, among).iter().any(|sort| symbol.arguments.contains(sort))
            };
            self.add_table(
                signature.relation(id),
                feeds_itself(if is_own { own_symbols } else { usize::MAX }),
            );
        }
    }

    /// Gives a function a value for all arguments.
    fn add_table(&mut self, function: RelId, feeds_itself: bool) {
        let purpose = match self.relation(function).columns.len() - 1 {
            _ if feeds_itself => Purpose::Recursion,
            0..=2 => Purpose::Term,
            _ => Purpose::Table,
        };
        let totality @ Sequent { origin, .. } = self.totality(function);
        self.add(totality, purpose, origin);
    }

    fn totality(&mut self, function: RelId) -> Sequent {
        let columns = self.relation(function).columns.clone();
        let arity = columns.len() as u32 - 1;
        let cases = self.value_cases(function, &(0..arity).map(Arg::Var).collect::<Vec<_>>(), arity);
        let origin = self.add_origin(Origin::axiom(format!("{} has a value", self.relation(function).name)));
        Sequent { origin, purpose: Purpose::Term, ..self.sequent(Vec::new(), cases, columns) }
    }

    /// The free sorts in which the first `among` symbols make new elements out of one of `start`.
    fn reachable_from(&self, start: SortId, among: usize) -> Vec<SortId> {
        let mut reached: Vec<_> = [start].into_iter().filter(|&sort| self.is_free(sort)).collect();
        let mut next = 0;
        while let Some(&sort) = reached.get(next) {
            next += 1;
            if self.signature.is_numeric(sort) {
                continue;
            }
            for (_, symbol) in
                self.signature.symbols().take(among).filter(|(_, symbol)| symbol.arguments.contains(&sort))
            {
                reached.extend(
                    symbol.result.filter(|result| self.is_free(*result) && !reached.contains(result)),
                );
            }
        }
        reached
    }

    /// Rows of a function of numbers are made by need. Two of them differ in an argument, or have one value.
    fn add_functionality(&mut self, function: RelId) {
        let mut sorts = self.relation(function).columns.clone();
        let first: Vec<_> = (0..sorts.len() as u32).map(Arg::Var).collect();
        let mut second = first.clone();
        let mut cases = Vec::new();
        for (column, arg) in second.iter_mut().enumerate() {
            let sort = sorts[column];
            let is_result = column + 1 == first.len();
            let numbers = self.numbers(sort);
            if numbers.is_none() && !is_result {
                continue;
            }
            *arg = Arg::Var(sorts.len() as u32);
            sorts.push(sort);
            cases.push(match numbers.filter(|_| !is_result) {
                Some(numbers) => {
                    let apart =
                        Constraint::new(Linear::part(0).minus(Linear::part(1)), Inequality::Unequal, |_| {
                            numbers
                        });
                    let atoms = vec![Atom::new(self.constraint(apart, vec![sort; 2]), [first[column], *arg])];
                    Disjunct { atoms, ..Disjunct::default() }
                }
                None => Disjunct { equalities: vec![(first[column], *arg)], ..Disjunct::default() },
            });
        }
        let origin =
            self.add_origin(Origin::axiom(format!("{} has one value", self.relation(function).name)));
        let rows = vec![Atom::new(function, first), Atom::new(function, second)];
        self.add(self.sequent(rows, cases, sorts), Purpose::Assertion, origin);
    }

    fn add_non_emptiness(&mut self, sort: SortId) {
        let (witnesses, element, purpose) = match self.is_free(sort) {
            true => (vec![0], Arg::Var(0), Purpose::NonEmpty),
            false => (Vec::new(), Arg::Element(self.sort(sort).fixed.start), Purpose::Assertion),
        };
        let exists =
            Disjunct { witnesses, atoms: vec![Atom::new(sort.domain(), [element])], ..Disjunct::default() };
        let origin =
            self.add_origin(Origin::axiom(format!("the sort {} is not empty", self.sort(sort).name)));
        self.add(self.sequent(Vec::new(), vec![exists], vec![sort]), purpose, origin);
    }

    fn add_difference(&mut self, differ: RelId) {
        let x = Arg::Var(0);
        let y = Arg::Var(1);
        let sorts = self.relation(differ).columns.clone();
        let apart = Disjunct {
            atoms: vec![Atom::new(differ, [x, y]), Atom::new(differ, [y, x])],
            ..Disjunct::default()
        };
        let same = Disjunct { equalities: vec![(x, y)], ..Disjunct::default() };
        let origin = self.add_origin(Origin::axiom("two elements are equal or not"));
        self.add(self.sequent(Vec::new(), vec![apart, same], sorts.clone()), Purpose::Assertion, origin);
        self.add(
            self.sequent(vec![Atom::new(differ, [x, x])], Vec::new(), sorts),
            Purpose::Assertion,
            origin,
        );
    }
}
