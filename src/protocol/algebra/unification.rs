//! Unification. Free operators are compared first, in one pass; then each `bltk`, both ways round; then exponents.

use super::exponent::Equations;
use super::walk::Visited;
use super::{Layer, Op, Solutions, Sort, Substitution, Term};

impl Substitution {
    /// The most general extensions of this unifier that also equate the two terms. Of two variables, the left
    /// is replaced where sorts allow.
    pub fn unifiers(&self, left: &Term, right: &Term) -> Solutions {
        self.unifiers_of_all([(left, right)].into_iter())
    }

    pub fn unifiers_of_all<'a>(
        &self,
        mut pairs: impl Iterator<Item = (&'a Term, &'a Term)> + Clone,
    ) -> Solutions {
        let mut solutions = Solutions::new();
        if pairs.clone().all(|(left, right)| left.may_unify_with(right)) {
            let mut unifier = self.clone();
            let mut visited = Visited::default();
            if pairs.all(|(left, right)| unifier.unify(left, right, &mut visited)) {
                let deferred = unifier.deferred.split_off(unifier.checked);
                unifier.solve(&deferred, &mut solutions);
            }
        }
        solutions
    }

    /// After a failure the substitution is of no further use.
    fn unify(&mut self, left: &Term, right: &Term, visited: &mut Visited) -> bool {
        if left == right {
            return true;
        }
        if let Some(value) = self.resolved_head(left) {
            return self.unify(&value, right, visited);
        }
        if let Some(value) = self.resolved_head(right) {
            return self.unify(left, &value, visited);
        }
        match (left.layer(), right.layer()) {
            (Layer::App(Op::Product(_), _), _) | (_, Layer::App(Op::Product(_), _))
                if left.sort().is_exponent() && right.sort().is_exponent() =>
            {
                self.put_off(left, right)
            }
            (Layer::App(Op::Bltk, _), Layer::App(Op::Bltk, _)) => self.put_off(left, right),
            (Layer::Var(var), _) if var.admits(right) => self.eliminate(left, right),
            (_, Layer::Var(var)) if var.admits(left) => self.eliminate(right, left),
            (Layer::App(op, lefts), Layer::App(other, rights)) if op == other => {
                visited.repeats_pair(left, right)
                    || lefts.len() == rights.len()
                        && lefts.iter().zip(rights).all(|(l, r)| self.unify(l, r, visited))
            }
            (Layer::App(Op::Invk, [key]), Layer::App(Op::Pubk(_), _)) if key.as_var().is_some() => {
                self.unify(key, &right.inverse(), visited)
            }
            (Layer::App(Op::Pubk(_), _), Layer::App(Op::Invk, [key])) if key.as_var().is_some() => {
                self.unify(key, &left.inverse(), visited)
            }
            _ => false,
        }
    }

    fn put_off(&mut self, left: &Term, right: &Term) -> bool {
        let pair = (left.clone(), right.clone());
        if !self.deferred.contains(&pair) {
            self.deferred.push(pair);
        }
        true
    }

    /// Solves what was put off.
    fn solve(self, pairs: &[(Term, Term)], solutions: &mut Solutions) {
        if pairs.is_empty() && solutions.is_empty() {
            return solutions.push(self);
        }
        let images = pairs.iter().map(|(left, right)| (self.apply(left), self.apply(right)));
        let open: Vec<(Term, Term)> = images.filter(|(left, right)| left != right).collect();
        if let Some((left, right)) = open.iter().find(|(left, _)| !left.sort().is_exponent()) {
            let names = left.arguments();
            let others = right.arguments();
            for turn in 0..2 {
                let pairing = [(&names[0], &others[turn]), (&names[1], &others[1 - turn])];
                self.unifiers_of_all(pairing.into_iter())
                    .into_iter()
                    .for_each(|way| way.solve(&open, solutions));
            }
            return;
        }
        let mut equations = Equations::default();
        for (left, right) in &open {
            equations.begin();
            equations.multiply(left, 1, true);
            equations.multiply(right, -1, true);
        }
        equations.each_solution(false, &mut |values| {
            let mut unifier = self.clone();
            unifier.compose(&values.into_iter().collect());
            if !solutions.iter().any(|old| old.generalizes(&unifier)) {
                solutions.retain(|old| !unifier.generalizes(old));
                solutions.push(unifier);
            }
            false
        });
    }

    fn resolved_head(&self, term: &Term) -> Option<Term> {
        match term.layer() {
            Layer::Var(_) => self.get(term).cloned(),
            Layer::App(Op::Invk, [key]) if key.as_var().is_some() => self.get(key).map(Term::inverse),
            Layer::App(..) => None,
        }
    }

    /// Keeps the unifier idempotent: no value mentions a bound variable.
    fn eliminate(&mut self, variable: &Term, value: &Term) -> bool {
        let value = self.apply(value);
        if value.contains(variable) {
            return false;
        }
        if self.bindings.iter().any(|(_, old)| old.may_contain(variable)) {
            let step: Substitution = [(variable.clone(), value.clone())].into_iter().collect();
            for (_, old) in &mut self.bindings {
                step.update(old);
            }
        }
        self.bind(variable.clone(), value);
        true
    }

    /// Whether the other unifier equates everything that this one does. It may say no in error where this one has
    /// made up a parameter.
    pub fn generalizes(&self, other: &Substitution) -> bool {
        self.bindings
            .iter()
            .all(|(variable, value)| *other.get(variable).unwrap_or(variable) == other.apply(value))
    }
}

const QUICK_COMPARISONS: u32 = 64;

impl Term {
    /// Rules out, without allocating, most pairs that no substitution equates, even if their variables are renamed.
    #[inline]
    pub fn may_unify_with(&self, other: &Term) -> bool {
        may_unify(self, other, &mut { QUICK_COMPARISONS })
    }
}

fn may_unify(left: &Term, right: &Term, budget: &mut u32) -> bool {
    *budget = budget.saturating_sub(1);
    match (left.layer(), right.layer()) {
        _ if left.differs_in_frame(right) => false,
        (Layer::App(op, lefts), Layer::App(other, rights)) if op == other => {
            *budget == 0 || lefts.iter().zip(rights).all(|(left, right)| may_unify(left, right, budget))
        }
        (Layer::Var(var), _) | (_, Layer::Var(var)) if var.sort == Sort::Mesg => true,
        _ => {
            let left = left.sort();
            let right = right.sort();
            *left != Sort::Mesg && left == right || left.is_exponent() && right.is_exponent()
        }
    }
}
