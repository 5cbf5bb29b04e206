//! Quantifiers over numbers. Razor takes those whose numbers an equation or a predicate pins down, as in
//! `(forall ((t Int)) (=> (expires d t) ...))`. They range over the rows of a table, and not over all numbers.

use super::{Formula, FormulaId, Linear, Numbers, Signature, Signed, Syntax, Term, TermId, VarId, integer};
use rustc_hash::FxHashSet;

/// The most subformulas that are looked at for one quantifier.
const MAX_STEPS: usize = 1_000_000;

pub(crate) struct Pinner<'a> {
    syntax: &'a mut Syntax,
    signature: &'a Signature,
    steps: usize,
    /// The atoms that pin, and the quantifiers over them. Their numbers are fresh variables, one for each argument.
    pub made: Vec<FormulaId>,
}

impl<'a> Pinner<'a> {
    pub fn new(syntax: &'a mut Syntax, signature: &'a Signature) -> Self {
        Pinner { syntax, signature, steps: 0, made: Vec::new() }
    }

    /// `forall variables. body`, with each number that is left in a premise that pins it. Or one that has none.
    pub fn forall(&mut self, variables: &[VarId], body: Signed) -> Result<FormulaId, VarId> {
        match variables.iter().any(|&var| self.numbers(var).is_some()) {
            true => self.clause(variables.to_vec(), Vec::new(), vec![body]),
            false => {
                let body = self.signed(body);
                Ok(self.syntax.forall(variables, body))
            }
        }
    }

    /// `settled` are the variables that are pinned already.
    fn clause(
        &mut self,
        mut open: Vec<VarId>,
        mut settled: Vec<VarId>,
        cases: Vec<Signed>,
    ) -> Result<FormulaId, VarId> {
        let mut cases = self.flatten(cases, &mut open, &settled);
        loop {
            let is_loose =
                |var: &VarId| self.numbers(*var).is_some() && cases.iter().any(|case| self.has(case.0, *var));
            let loose: Vec<_> = open.iter().copied().filter(is_loose).collect();
            let Some(&first) = loose.first() else { break };
            self.steps += cases.len();
            if self.steps > MAX_STEPS {
                return Err(first);
            }
            let pins = |pinner: &Self, case: &Signed| loose.iter().any(|&var| pinner.is_pin(*case, var));
            if let Some(position) = cases.iter().position(|case| pins(self, case)) {
                self.pin_by(position, &mut cases, &loose, &mut settled);
                continue;
            }
            let mut solved = cases.iter().flat_map(|case| loose.iter().map(move |&var| (*case, var)));
            if let Some((var, value)) = solved.find_map(|(case, var)| Some((var, self.solve(case, var)?))) {
                let value = self.syntax.sum(value, self.syntax.var_sort(var));
                self.substitute(&mut cases, var, value);
                continue;
            }
            let mentions: Vec<_> = (0..cases.len()).filter(|&at| self.has(cases[at].0, first)).collect();
            let position =
                (0..cases.len()).find(|&at| loose.iter().any(|&var| self.could_pin(cases[at], var)));
            let position = position.or((mentions.len() == 1).then(|| mentions[0])).ok_or(first)?;
            let (true, parts) = self.junction(cases[position]).ok_or(first)? else { return Err(first) };
            let mut branches = Vec::new();
            for part in parts {
                cases[position] = part;
                branches.push(self.clause(open.clone(), settled.clone(), cases.clone())?);
            }
            return Ok(self.syntax.and(branches));
        }
        Ok(self.close(&[open, settled].concat(), cases))
    }

    fn close(&mut self, variables: &[VarId], cases: Vec<Signed>) -> FormulaId {
        let cases: Vec<_> = cases.into_iter().map(|case| self.signed(case)).collect();
        let body = self.syntax.or(cases);
        let whole = self.syntax.forall(variables, body);
        self.made.extend((whole != body).then_some(whole));
        whole
    }

    /// Gives the predicate at `position` a fresh variable for each argument that has to do with numbers.
    fn pin_by(
        &mut self,
        position: usize,
        cases: &mut Vec<Signed>,
        loose: &[VarId],
        settled: &mut Vec<VarId>,
    ) {
        let Formula::Pred(symbol, arguments) = self.syntax.formula(cases.remove(position).0).clone() else {
            return;
        };
        let mut row = Vec::new();
        let mut renamed = Vec::new();
        for &argument in arguments.iter() {
            let sort = self.syntax.sort_of(argument);
            let var = if let Term::Var(var) = *self.syntax.term(argument) { Some(var) } else { None };
            if var.is_some_and(|var| self.numbers(var).is_none()) {
                row.push(argument);
                continue;
            }
            let name = var.map_or("x", |var| self.syntax.var_name(var)).to_string();
            let fresh = self.syntax.fresh_var(&name, sort);
            let term = self.syntax.var(fresh);
            match var.filter(|var| loose.contains(var) && renamed.iter().all(|(old, _)| old != var)) {
                Some(var) => renamed.push((var, term)),
                None => cases.push((self.syntax.eq(term, argument), false)),
            }
            settled.push(fresh);
            row.push(term);
        }
        renamed.into_iter().for_each(|(var, term)| self.substitute(cases, var, term));
        let atom = self.syntax.pred(symbol, &row);
        self.made.push(atom);
        cases.insert(0, (atom, false));
    }

    fn substitute(&mut self, cases: &mut [Signed], var: VarId, value: TermId) {
        let old = self.syntax.var(var);
        cases.iter_mut().for_each(|case| case.0 = self.syntax.replace(case.0, old, value));
    }

    /// The cases of the disjunction, with the universal variables among them added to `open`.
    fn flatten(&self, mut pending: Vec<Signed>, open: &mut Vec<VarId>, settled: &[VarId]) -> Vec<Signed> {
        let mut cases = Vec::new();
        let mut seen = FxHashSet::default();
        pending.reverse();
        while let Some((id, sign)) = pending.pop() {
            let is_fresh =
                |bound: &[VarId]| bound.iter().all(|var| !open.contains(var) && !settled.contains(var));
            match (self.syntax.formula(id), sign) {
                _ if !seen.insert((id, sign)) => {}
                (Formula::Not(inner), _) => pending.push((*inner, !sign)),
                (Formula::Or(parts), true) | (Formula::And(parts), false) => {
                    pending.extend(parts.iter().rev().map(|&part| (part, sign)))
                }
                (Formula::Forall(bound, body), true) | (Formula::Exists(bound, body), false)
                    if is_fresh(bound)
                        && open.iter().any(|&var| self.numbers(var).is_some() && self.has(id, var)) =>
                {
                    open.extend(bound.iter());
                    pending.push((*body, sign));
                }
                _ => cases.push((id, sign)),
            }
        }
        cases
    }

    /// Whether the formula is a conjunction or a disjunction, and its parts.
    fn junction(&self, (id, sign): Signed) -> Option<(bool, Vec<Signed>)> {
        let signed = |parts: &[FormulaId]| parts.iter().map(|&part| (part, sign)).collect();
        match self.syntax.formula(id) {
            Formula::And(parts) => Some((sign, signed(parts))),
            Formula::Or(parts) => Some((!sign, signed(parts))),
            _ => None,
        }
    }

    fn could_pin(&mut self, (id, sign): Signed, var: VarId) -> bool {
        self.steps += 1;
        match (self.syntax.formula(id), self.junction((id, sign))) {
            _ if self.steps > MAX_STEPS || !self.has(id, var) => false,
            (_, Some((true, parts))) => parts.into_iter().all(|part| self.could_pin(part, var)),
            (_, Some((false, parts))) => parts.into_iter().any(|part| self.could_pin(part, var)),
            (&Formula::Not(inner), _) => self.could_pin((inner, !sign), var),
            (&Formula::Forall(_, body), _) => sign && self.could_pin((body, sign), var),
            (&Formula::Exists(_, body), _) => !sign && self.could_pin((body, sign), var),
            _ => self.is_pin((id, sign), var) || self.solve((id, sign), var).is_some(),
        }
    }

    fn is_pin(&self, (id, sign): Signed, var: VarId) -> bool {
        let is_it = |&term: &TermId| *self.syntax.term(term) == Term::Var(var);
        matches!(self.syntax.formula(id), Formula::Pred(_, arguments) if !sign && arguments.iter().any(is_it))
    }

    /// The one value of the variable for which a disequation fails.
    fn solve(&self, (id, sign): Signed, var: VarId) -> Option<Linear<TermId>> {
        let (&Formula::Eq(left, right), false) = (self.syntax.formula(id), sign) else { return None };
        let mut rest = self.syntax.linear(left).minus(self.syntax.linear(right));
        let position = rest.parts.iter().position(|(part, _)| *self.syntax.term(*part) == Term::Var(var))?;
        let (_, factor) = rest.parts.remove(position);
        let value = rest.times(&(integer(-1) / factor));
        let is_free_of_it =
            value.parts.iter().all(|(part, _)| !self.syntax.term_measure(*part).free.contains(&var));
        let is_int =
            |part: TermId| self.signature.sort(self.syntax.sort_of(part)).numbers == Some(Numbers::Int);
        let is_whole = value.numbers().all(|number| number.is_integer())
            && value.parts.iter().all(|part| is_int(part.0));
        (is_free_of_it && (is_whole || self.numbers(var) == Some(Numbers::Real))).then_some(value)
    }

    fn signed(&mut self, (id, sign): Signed) -> FormulaId {
        if sign { id } else { self.syntax.not(id) }
    }

    fn has(&self, id: FormulaId, var: VarId) -> bool {
        self.syntax.measure(id).free.binary_search(&var).is_ok()
    }

    fn numbers(&self, var: VarId) -> Option<Numbers> {
        self.signature.sort(self.syntax.var_sort(var)).numbers
    }
}
