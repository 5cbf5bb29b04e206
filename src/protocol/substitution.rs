//! Substitutions, with matching and unification modulo `(invk (invk k)) = k`.

use super::{Op, Sort, Term, Var, View};

/// Maps variables to terms, all at once. A variable with no binding stays as it is.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Substitution {
    bindings: Vec<(Term, Term)>,
    /// Covers the variable bits of every bound variable.
    domain: u64,
}

impl Substitution {
    #[inline]
    pub fn get(&self, variable: &Term) -> Option<&Term> {
        if self.domain & variable.variable_bits() == 0 {
            return None;
        }
        self.bindings.iter().find(|(bound, _)| bound == variable).map(|(_, value)| value)
    }

    /// Binds a variable that has no binding yet.
    pub fn bind(&mut self, variable: Term, value: Term) {
        self.domain |= variable.variable_bits();
        self.bindings.push((variable, value));
    }

    /// Variables with their values, oldest first.
    pub fn bindings(&self) -> &[(Term, Term)] {
        &self.bindings
    }

    /// Runs `attempt`, and forgets the bindings that it added unless it returns true.
    #[inline]
    pub fn attempt(&mut self, attempt: impl FnOnce(&mut Self) -> bool) -> bool {
        let (count, domain) = (self.bindings.len(), self.domain);
        let succeeded = attempt(self);
        if !succeeded {
            self.bindings.truncate(count);
            self.domain = domain;
        }
        succeeded
    }

    pub fn apply(&self, term: &Term) -> Term {
        self.changed(term).unwrap_or_else(|| term.clone())
    }

    /// The image of a term, unless that is the term itself.
    pub fn changed(&self, term: &Term) -> Option<Term> {
        if self.domain & term.variable_bits() == 0 {
            return None;
        }
        match term.view() {
            View::Var(_) => self.get(term).filter(|&value| value != term).cloned(),
            View::App(op, arguments) => {
                let (at, first) =
                    arguments.iter().enumerate().find_map(|(at, part)| Some((at, self.changed(part)?)))?;
                let rest = arguments[at + 1..].iter().map(|part| self.apply(part));
                Some(Term::app(op.clone(), arguments[..at].iter().cloned().chain([first]).chain(rest)))
            }
        }
    }

    /// Whether every variable of the term has a binding.
    pub fn covers(&self, term: &Term) -> bool {
        match term.view() {
            View::Var(_) => self.get(term).is_some(),
            View::App(_, arguments) => arguments.iter().all(|argument| self.covers(argument)),
        }
    }

    /// Adds the bindings that take `pattern` to `target`, whose variables count as constants even where they
    /// have the same names. A failure may leave some behind: see [`Self::attempt`].
    pub fn matches(&mut self, pattern: &Term, target: &Term) -> bool {
        match (pattern.view(), target.view()) {
            (View::Var(var), _) => match self.get(pattern) {
                Some(value) => value == target,
                None if fits(var, target) => {
                    self.bind(pattern.clone(), target.clone());
                    true
                }
                None => false,
            },
            (View::App(op, patterns), View::App(other, targets)) if op == other => {
                self.matches_all(patterns, targets)
            }
            (View::App(Op::Invk, [key]), _) => {
                key.as_var().is_some() && key.sort() == target.sort() && self.matches(key, &target.inverse())
            }
            _ => false,
        }
    }

    pub fn matches_all(&mut self, patterns: &[Term], targets: &[Term]) -> bool {
        patterns.len() == targets.len()
            && patterns.iter().zip(targets).all(|(pattern, target)| self.matches(pattern, target))
    }

    /// Extends this unifier to a most general one that also equates the two terms. Of two variables, the left
    /// is replaced where sorts allow. After a failure the substitution is of no further use.
    pub fn unify(&mut self, left: &Term, right: &Term) -> bool {
        if left == right {
            return true;
        }
        if let Some(value) = self.resolved_head(left) {
            return self.unify(&value, right);
        }
        if let Some(value) = self.resolved_head(right) {
            return self.unify(left, &value);
        }
        match (left.view(), right.view()) {
            (View::Var(var), _) if fits(var, right) => self.eliminate(left, right),
            (_, View::Var(var)) if fits(var, left) => self.eliminate(right, left),
            (View::App(op, lefts), View::App(other, rights)) if op == other => {
                lefts.len() == rights.len() && lefts.iter().zip(rights).all(|(l, r)| self.unify(l, r))
            }
            (View::App(Op::Invk, [key]), View::App(Op::Pubk(_), _)) if key.as_var().is_some() => {
                self.unify(key, &right.inverse())
            }
            (View::App(Op::Pubk(_), _), View::App(Op::Invk, [key])) if key.as_var().is_some() => {
                self.unify(key, &left.inverse())
            }
            _ => false,
        }
    }

    /// A copy of this unifier that also equates the two terms.
    pub fn unifying(&self, left: &Term, right: &Term) -> Option<Substitution> {
        self.unifying_all([(left, right)].into_iter())
    }

    pub fn unifying_all<'a>(
        &self,
        mut pairs: impl Iterator<Item = (&'a Term, &'a Term)> + Clone,
    ) -> Option<Substitution> {
        let mut unifier = pairs.clone().all(|(left, right)| may_unify(left, right)).then(|| self.clone())?;
        pairs.all(|(left, right)| unifier.unify(left, right)).then_some(unifier)
    }

    fn resolved_head(&self, term: &Term) -> Option<Term> {
        match term.view() {
            View::Var(_) => self.get(term).cloned(),
            View::App(Op::Invk, [key]) if key.as_var().is_some() => self.get(key).map(Term::inverse),
            View::App(..) => None,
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

    pub fn update(&self, term: &mut Term) {
        if let Some(image) = self.changed(term) {
            *term = image;
        }
    }

    /// Makes this unifier do `next` afterwards. `next` must not mention a variable that this one binds.
    pub fn compose(&mut self, next: &Substitution) {
        self.bindings.iter_mut().for_each(|(_, value)| next.update(value));
        self.bindings.extend_from_slice(&next.bindings);
        self.domain |= next.domain;
    }

    /// Whether the other unifier equates everything that this one does.
    pub fn generalizes(&self, other: &Substitution) -> bool {
        self.bindings.iter().all(|(variable, value)| other.apply(variable) == other.apply(value))
    }

    /// This substitution followed by `next`, on the variables that this one binds.
    pub fn then(&self, next: &Substitution) -> Substitution {
        self.bindings.iter().map(|(variable, value)| (variable.clone(), next.apply(value))).collect()
    }
}

#[inline]
fn fits(var: &Var, value: &Term) -> bool {
    var.sort.admits(value.sort()) && !matches!(value.view(), View::App(Op::Channel, _))
}

/// Rules out, without allocating, most pairs that no substitution equates.
fn may_unify(left: &Term, right: &Term) -> bool {
    match (left.view(), right.view()) {
        (View::App(op, lefts), View::App(other, rights)) if op == other => {
            lefts.iter().zip(rights).all(|(left, right)| may_unify(left, right))
        }
        (View::Var(var), _) | (_, View::Var(var)) if var.sort == Sort::Mesg => true,
        _ => *left.sort() != Sort::Mesg && left.sort() == right.sort(),
    }
}

impl FromIterator<(Term, Term)> for Substitution {
    fn from_iter<I: IntoIterator<Item = (Term, Term)>>(bindings: I) -> Self {
        let bindings: Vec<(Term, Term)> = bindings.into_iter().collect();
        let domain = bindings.iter().fold(0, |bits, (variable, _)| bits | variable.variable_bits());
        Substitution { bindings, domain }
    }
}
