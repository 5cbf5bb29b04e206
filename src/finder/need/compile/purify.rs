//! Rewrites atoms about numbers, so that the chase need not know when two numbers are equal.
//!
//! To the chase a number is a witness like any other, and two witnesses may have one value. So no premise may join
//! on a number: `P(t)` there becomes `P(x)` for a fresh `x`, and the conclusion gains the case `x != t`.
//! A comparison is only ever concluded, as a constraint that the witnesses' values must meet.

use crate::logic::{
    Formula, FormulaId, Linear, Pinner, Signature, Signed, Syntax, Term, TermId, VarId, integer,
};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub struct Purity {
    /// The atoms that are about witnesses and not their values, and the quantifiers whose numbers those pin.
    pub raw: FxHashSet<FormulaId>,
    rewritten: FxHashMap<Signed, Option<Signed>>,
    obstacles: FxHashMap<TermId, Option<TermId>>,
    /// A number in a formula that no reader has checked is not pinned down.
    pub has_loose_number: bool,
}

pub struct Purifier<'a> {
    pub syntax: &'a mut Syntax,
    pub signature: &'a Signature,
    pub purity: &'a mut Purity,
}

impl Purifier<'_> {
    /// An equivalent formula that is a step nearer to pure, unless the outermost part is pure already.
    pub fn rewrite(&mut self, signed: Signed) -> Option<Signed> {
        if let Some(&known) = self.purity.rewritten.get(&signed) {
            return known;
        }
        let rewritten = if self.purity.raw.contains(&signed.0) { None } else { self.step(signed) };
        self.purity.rewritten.insert(signed, rewritten);
        rewritten
    }

    /// That the witness for `term` has the value of `meaning`, which is the term itself or a branch of it.
    /// The witness is named apart, so that no rewriting can change the term.
    pub fn definition(&mut self, term: TermId, meaning: TermId) -> FormulaId {
        let (var, value) = self.fresh(term);
        let is_it = self.syntax.eq(term, value);
        self.purity.raw.insert(is_it);
        let parts = [
            is_it,
            if meaning == term { self.has_value(value, term) } else { self.syntax.eq(value, meaning) },
        ];
        let body = self.syntax.and(parts);
        self.syntax.exists(&[var], body)
    }

    fn step(&mut self, (id, sign): Signed) -> Option<Signed> {
        let terms = match (self.syntax.formula(id).clone(), sign) {
            (Formula::Forall(bound, body), true) | (Formula::Exists(bound, body), false) => {
                return self.has_number(&bound).then(|| (self.forall(&bound, (body, sign)), true));
            }
            (Formula::Pred(_, terms), _) => terms.to_vec(),
            (Formula::Eq(left, right) | Formula::AtMost(left, right), _) => vec![left, right],
            (Formula::Distinct(terms), _) => {
                let is_plain =
                    terms.iter().all(|&term| !self.is_numeric(term) && self.obstacle(term).is_none());
                let pairs = (0..terms.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
                let equations: Vec<_> =
                    (!is_plain).then(|| pairs.map(|(i, j)| self.syntax.eq(terms[i], terms[j])).collect())?;
                return Some((self.syntax.or(equations), !sign));
            }
            _ => return None,
        };
        if let Some(obstacle) = terms.iter().find_map(|&term| self.obstacle(term)) {
            return Some((self.take_out(obstacle, (id, sign)), true));
        }
        let Formula::Pred(symbol, _) = *self.syntax.formula(id) else { return None };
        let (variables, mut parts, row) = self.name_numbers(&terms, !sign);
        if variables.is_empty() {
            return None;
        }
        parts.insert(0, self.syntax.pred(symbol, &row));
        self.purity.raw.insert(parts[0]);
        let body = self.syntax.and(parts);
        let whole = self.syntax.exists(&variables, body);
        self.purity.raw.insert(whole);
        Some((whole, sign))
    }

    fn forall(&mut self, variables: &[VarId], body: Signed) -> FormulaId {
        let mut pinner = Pinner::new(self.syntax, self.signature);
        let pinned = pinner.forall(variables, body);
        self.purity.raw.extend(pinner.made);
        self.purity.has_loose_number |= pinned.is_err();
        pinned.unwrap_or_else(|_| self.syntax.truth(true))
    }

    /// Fresh variables for the numbers among some arguments, their equations, and the new arguments.
    /// Unless `all` are to be named, a number that has a witness anyway is left as it is.
    fn name_numbers(&mut self, terms: &[TermId], all: bool) -> (Vec<VarId>, Vec<FormulaId>, Vec<TermId>) {
        let mut variables = Vec::new();
        let mut equations = Vec::new();
        let mut row = terms.to_vec();
        for term in &mut row {
            let is_open_sum = matches!(self.syntax.term(*term), Term::Sum(_))
                && !self.syntax.term_measure(*term).free.is_empty();
            if is_open_sum || all && self.is_numeric(*term) {
                let (var, value) = self.fresh(*term);
                variables.push(var);
                equations.push(self.syntax.eq(value, *term));
                *term = value;
            }
        }
        (variables, equations, row)
    }

    /// The innermost part of a term that can have no witness before the atom around it is concluded.
    fn obstacle(&mut self, id: TermId) -> Option<TermId> {
        if let Some(&known) = self.purity.obstacles.get(&id) {
            return known;
        }
        let is_local = self.has_number(&self.syntax.term_measure(id).free);
        let found = match self.syntax.term(id).clone() {
            Term::Var(_) | Term::Value(..) => None,
            Term::App(_, arguments) => {
                let inner = arguments.iter().find_map(|&argument| self.obstacle(argument));
                inner.or(arguments.iter().any(|&argument| self.is_numeric(argument)).then_some(id))
            }
            Term::Sum(sum) => sum.parts.iter().find_map(|part| self.obstacle(part.0)),
            Term::Ite(..) | Term::Floor(_) if is_local => Some(id),
            Term::Ite(_, then, otherwise) if !self.is_numeric(id) => {
                self.obstacle(then).or_else(|| self.obstacle(otherwise)).map(|_| id)
            }
            Term::Ite(..) | Term::Floor(_) => None,
        };
        self.purity.obstacles.insert(id, found);
        found
    }

    /// The literal as `exists x. x is the term, and the literal holds of x`.
    fn take_out(&mut self, term: TermId, (atom, sign): Signed) -> FormulaId {
        let (var, value) = self.fresh(term);
        let atom = self.syntax.replace(atom, term, value);
        let parts = [self.has_value(value, term), if sign { atom } else { self.syntax.not(atom) }];
        let body = self.syntax.and(parts);
        self.syntax.exists(&[var], body)
    }

    /// That a variable is equal to a term, in words that do not have the term's outermost part.
    fn has_value(&mut self, value: TermId, term: TermId) -> FormulaId {
        match self.syntax.term(term).clone() {
            Term::App(symbol, arguments) => {
                let (variables, mut parts, row) = self.name_numbers(&arguments, false);
                let call = self.syntax.app(symbol, &row, self.syntax.sort_of(term));
                parts.insert(0, self.syntax.eq(call, value));
                self.purity.raw.insert(parts[0]);
                let body = self.syntax.and(parts);
                self.syntax.exists(&variables, body)
            }
            Term::Ite(condition, then, otherwise) => {
                let [then, otherwise] = [then, otherwise].map(|branch| self.syntax.eq(value, branch));
                let cases = [self.syntax.implies(condition, then), self.syntax.or([condition, otherwise])];
                self.syntax.and(cases)
            }
            Term::Floor(inner) => {
                let sort = self.syntax.sort_of(inner);
                let [floor, next] = [0, 1].map(|more| {
                    self.syntax.sum(Linear::sum([Linear::part(value), Linear::constant(integer(more))]), sort)
                });
                let is_past = self.syntax.at_most(next, inner);
                let bounds = [self.syntax.at_most(floor, inner), self.syntax.not(is_past)];
                self.syntax.and(bounds)
            }
            Term::Var(_) | Term::Value(..) | Term::Sum(_) => self.syntax.eq(value, term),
        }
    }

    fn fresh(&mut self, like: TermId) -> (VarId, TermId) {
        let var = self.syntax.fresh_var("x", self.syntax.sort_of(like));
        (var, self.syntax.var(var))
    }

    fn is_numeric(&self, term: TermId) -> bool {
        self.signature.is_numeric(self.syntax.sort_of(term))
    }

    fn has_number(&self, variables: &[VarId]) -> bool {
        variables.iter().any(|&var| self.signature.is_numeric(self.syntax.var_sort(var)))
    }
}
