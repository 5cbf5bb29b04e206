//! Helper relations, which stand for nested subformulas and terms, so that nothing is multiplied out.

use super::constraint::{Constraint, Inequality};
use super::program::{Program, Standing};
use super::purify::{Purifier, Purity};
use super::table::{Apart, IteTable};
use crate::logic::{
    Formula, FormulaId, Linear, Numbers, RelId, Signed, SortId, Syntax, Term, TermId, VarId, integer,
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// A longer `distinct` maps its terms to distinct tags, which is linear in their number.
const PAIRWISE_DISTINCT: usize = 40;

/// A signed formula with its negations pushed one level in.
pub enum Outermost {
    All(Vec<Signed>),
    Any(Vec<Signed>),
    Every(Arc<[VarId]>, Signed),
    Some(Arc<[VarId]>, Signed),
    /// A predicate or an equation, or the negation of one.
    Literal(Signed),
    Distinct(Arc<[TermId]>),
    /// A comparison of numbers, or its negation, which is one too.
    Constraint(Signed),
}

/// A helper relation applied to terms.
#[derive(Clone)]
pub struct Call(pub RelId, pub Vec<TermId>);

/// What surrounds a formula: it must hold where `guard` does, unless `otherwise` is concluded.
#[derive(Clone, Default)]
pub struct Context {
    pub guard: Option<Call>,
    pub otherwise: Option<Call>,
    /// Existential variables of finite sorts, and the helper functions that choose their values.
    pub chosen: Vec<(VarId, Call)>,
}

pub enum Task {
    Require(Context, Signed),
    /// Make a ground term exist, and give it the helper constant if there is one.
    Build(TermId, Option<RelId>),
    /// Give a helper function a value for all arguments.
    Total(Call),
}

/// The helpers made so far, which later assertions share.
#[derive(Default)]
pub struct Helpers {
    formulas: FxHashMap<Signed, Call>,
    terms: FxHashMap<TermId, Option<Call>>,
    negative: FxHashMap<Signed, bool>,
    conditional: FxHashMap<TermId, bool>,
    pub(super) purity: Purity,
    pub(super) apart: Apart,
}

pub struct Compiler<'a> {
    pub program: &'a mut Program,
    pub syntax: &'a mut Syntax,
    pub helpers: &'a mut Helpers,
    pub tasks: std::collections::VecDeque<Task>,
    pub origin: u32,
}

impl Compiler<'_> {
    pub fn outermost(&mut self, (id, positive): Signed) -> Outermost {
        if let Some(purer) =
            self.program.has_numbers.then(|| self.purifier().rewrite((id, positive))).flatten()
        {
            return self.outermost(purer);
        }
        let signed = |parts: &[FormulaId]| parts.iter().map(|&part| (part, positive)).collect();
        match (self.syntax.formula(id).clone(), positive) {
            (Formula::Not(inner), _) => self.outermost((inner, !positive)),
            (Formula::And(parts), true) | (Formula::Or(parts), false) => Outermost::All(signed(&parts)),
            (Formula::Or(parts), true) | (Formula::And(parts), false) => Outermost::Any(signed(&parts)),
            (Formula::Forall(bound, body), true) | (Formula::Exists(bound, body), false) => {
                Outermost::Every(bound, (body, positive))
            }
            (Formula::Exists(bound, body), true) | (Formula::Forall(bound, body), false) => {
                Outermost::Some(bound, (body, positive))
            }
            (Formula::Distinct(terms), true) if terms.len() > PAIRWISE_DISTINCT => Outermost::Distinct(terms),
            (Formula::Distinct(terms), _) => {
                let pairs = (0..terms.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
                let equations = pairs.map(|(i, j)| (self.syntax.eq(terms[i], terms[j]), !positive)).collect();
                if positive { Outermost::All(equations) } else { Outermost::Any(equations) }
            }
            (Formula::Pred(..) | Formula::Eq(..), _) if self.comparison(id).is_none() => {
                Outermost::Literal((id, positive))
            }
            (Formula::Pred(..) | Formula::Eq(..) | Formula::AtMost(..), _) => {
                Outermost::Constraint((id, positive))
            }
        }
    }

    fn purifier(&mut self) -> Purifier<'_> {
        Purifier { syntax: self.syntax, signature: &self.program.signature, purity: &mut self.helpers.purity }
    }

    /// For a comparison of numbers, its left side less its right.
    fn comparison(&self, atom: FormulaId) -> Option<Linear<TermId>> {
        let (Formula::Eq(left, right) | Formula::AtMost(left, right)) = *self.syntax.formula(atom) else {
            return None;
        };
        let compares = self.program.numbers(self.syntax.sort_of(left)).is_some()
            && !self.helpers.purity.raw.contains(&atom);
        compares.then(|| self.syntax.linear(left).minus(self.syntax.linear(right)))
    }

    /// A comparison as its constraint's relation, applied to the parts of its sums.
    pub fn constraint(&mut self, (atom, positive): Signed) -> Option<Call> {
        let sum = self.comparison(atom)?;
        let terms: Vec<_> = sum.parts.iter().map(|part| part.0).collect();
        let (sum, comparison) = match (self.syntax.formula(atom), positive) {
            (Formula::Eq(..), true) => (sum, Inequality::Equal),
            (Formula::Eq(..), false) => (sum, Inequality::Unequal),
            (_, true) => (sum, Inequality::AtMost),
            (_, false) => (sum.times(&integer(-1)), Inequality::Below),
        };
        let numbers = |term| self.program.numbers(self.syntax.sort_of(term)).unwrap_or(Numbers::Real);
        let constraint = Constraint::new(sum, comparison, numbers);
        let columns = terms.iter().map(|&term| self.syntax.sort_of(term)).collect();
        Some(Call(self.program.constraint(constraint, columns), terms))
    }

    pub fn has_finite_sort(&self, variables: &[VarId]) -> bool {
        variables.iter().any(|&var| !self.program.is_free(self.syntax.var_sort(var)))
    }

    /// A new relation over some variables and, if given, one more column.
    pub fn helper(
        &mut self,
        name: &str,
        parameters: &[VarId],
        last: Option<SortId>,
        function: bool,
        standing: Standing,
    ) -> Call {
        let columns = parameters.iter().map(|&var| self.syntax.var_sort(var)).chain(last).collect();
        let relation = self.program.add_relation(name, columns, function, standing);
        Call(relation, parameters.iter().map(|&var| self.syntax.var(var)).collect())
    }

    /// A helper that implies the formula.
    pub fn sufficient_for(&mut self, signed: Signed) -> Call {
        self.formula_helper(signed, Standing::Chosen)
    }

    /// A helper that holds where a purely negative formula fails. In a premise it spares a case split.
    pub fn failure_of(&mut self, signed: Signed) -> Call {
        self.formula_helper(signed, Standing::Derived)
    }

    fn formula_helper(&mut self, signed: Signed, standing: Standing) -> Call {
        let wanted = |call: &&Call| self.program.relation(call.0).standing == standing;
        if let Some(call) = self.helpers.formulas.get(&signed).filter(wanted) {
            return call.clone();
        }
        let parameters = self.syntax.measure(signed.0).free.clone();
        let call = self.helper("part", &parameters, None, false, standing);
        let context = match standing {
            Standing::Derived => Context { otherwise: Some(call.clone()), ..Context::default() },
            _ => Context { guard: Some(call.clone()), ..Context::default() },
        };
        self.tasks.push_back(Task::Require(context, signed));
        self.helpers.formulas.insert(signed, call.clone());
        call
    }

    /// The helper whose last column is the term's value, for an `ite` or a deep ground term.
    /// Ground terms are also made to exist, so that a theory without quantifiers needs no recursion.
    pub fn term_helper(&mut self, id: TermId) -> Option<Call> {
        if let Some(known) = self.helpers.terms.get(&id) {
            return known.clone();
        }
        let measure = self.syntax.term_measure(id).clone();
        let sort = Some(self.syntax.sort_of(id));
        let call = match *self.syntax.term(id) {
            Term::Sum(_) | Term::Floor(_) | Term::Ite(..)
                if self.program.numbers(self.syntax.sort_of(id)).is_some() =>
            {
                let call = self.helper("value", &measure.free, sort, true, Standing::Chosen);
                let definition = (self.definition(id), true);
                self.tasks.extend([Task::Total(call.clone()), Task::Require(Context::default(), definition)]);
                Some(call)
            }
            Term::Ite(..) => {
                let call = self.helper("ite", &measure.free, sort, false, Standing::Chosen);
                for (unless, value) in self.branches(id) {
                    let row = Call(call.0, call.1.iter().copied().chain([value]).collect());
                    let context = Context { otherwise: Some(row), ..Context::default() };
                    self.tasks.push_back(Task::Require(context, unless));
                }
                Some(call)
            }
            Term::App(..) if measure.free.is_empty() && measure.depth > 1 => {
                let call = match self.is_conditional(id) {
                    _ if measure.depth <= 3 => None,
                    // Until the condition is settled, such a term can have several values.
                    true => Some(self.helper("term", &[], sort, false, Standing::Chosen)),
                    false => Some(self.helper("term", &[], sort, true, Standing::Derived)),
                };
                self.tasks.push_back(Task::Build(id, call.as_ref().map(|call| call.0)));
                call
            }
            Term::App(..) if !self.program.has_tables && !self.program.is_free(self.syntax.sort_of(id)) => {
                self.tasks.push_back(Task::Build(id, None));
                None
            }
            _ => None,
        };
        self.helpers.terms.insert(id, call.clone());
        call
    }

    /// The values of an `ite`, each with what holds unless it is the one.
    fn branches(&mut self, ite: TermId) -> Vec<(Signed, TermId)> {
        let IteTable { rows, otherwise } = self.helpers.apart.table(ite, self.syntax);
        let is_listed = self.syntax.or(rows.iter().map(|row| row.0));
        let rows = rows.into_iter().map(|(condition, value)| ((condition, false), value));
        rows.chain([((is_listed, true), otherwise)]).collect()
    }

    /// What the helper function for a sum, a floor or an `ite` of numbers must satisfy.
    fn definition(&mut self, term: TermId) -> FormulaId {
        if !matches!(self.syntax.term(term), Term::Ite(..)) {
            return self.purifier().definition(term, term);
        }
        let mut parts = Vec::new();
        for ((unless, sign), value) in self.branches(term) {
            let cases = [
                self.purifier().definition(term, value),
                if sign { unless } else { self.syntax.not(unless) },
            ];
            parts.push(self.syntax.or(cases));
        }
        self.syntax.and(parts)
    }

    /// Whether a term has an `ite` in it.
    pub fn is_conditional(&mut self, id: TermId) -> bool {
        if let Some(&known) = self.helpers.conditional.get(&id) {
            return known;
        }
        let conditional = match self.syntax.term(id).clone() {
            Term::Ite(..) | Term::Sum(_) | Term::Floor(_) => true,
            Term::App(_, arguments) => arguments.iter().any(|&argument| self.is_conditional(argument)),
            Term::Var(_) | Term::Value(..) => false,
        };
        self.helpers.conditional.insert(id, conditional);
        conditional
    }

    pub fn terms_of(&self, atom: FormulaId) -> Vec<TermId> {
        if let Some(sum) = self.comparison(atom) {
            return sum.parts.into_iter().map(|part| part.0).collect();
        }
        match *self.syntax.formula(atom) {
            Formula::Pred(_, ref terms) => terms.to_vec(),
            Formula::Eq(left, right) => vec![left, right],
            _ => Vec::new(),
        }
    }

    /// The terms that half the cases or more have as arguments of their atoms.
    pub fn common_terms(&mut self, cases: &[Signed]) -> FxHashSet<TermId> {
        let mut counts: FxHashMap<TermId, usize> = FxHashMap::default();
        for &case in cases {
            let parts = if let Outermost::All(parts) = self.outermost(case) { parts } else { vec![case] };
            for term in parts.into_iter().flat_map(|(atom, _)| self.terms_of(atom)) {
                *counts.entry(term).or_default() += 1;
            }
        }
        counts
            .into_iter()
            .filter(|&(_, count)| count > 1 && 2 * count >= cases.len())
            .map(|(term, _)| term)
            .collect()
    }

    /// Whether a formula is the negation of a positive-existential one.
    pub fn is_negative(&mut self, signed: Signed) -> bool {
        if let Some(&known) = self.helpers.negative.get(&signed) {
            return known;
        }
        let negative = match self.outermost(signed) {
            Outermost::All(parts) | Outermost::Any(parts) => {
                parts.into_iter().all(|part| self.is_negative(part))
            }
            Outermost::Every(_, body) => self.is_negative(body),
            Outermost::Literal((atom, false)) => {
                !self.terms_of(atom).into_iter().any(|term| self.is_conditional(term))
            }
            Outermost::Literal(_)
            | Outermost::Some(..)
            | Outermost::Distinct(_)
            | Outermost::Constraint(_) => false,
        };
        self.helpers.negative.insert(signed, negative);
        negative
    }
}
