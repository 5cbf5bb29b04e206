//! Any first-order sentence to sequents.

use super::clause::Clause;
use super::helpers::{Call, Compiler, Context, Helpers, Outermost, Task};
use super::program::{Extent, Program, Standing};
use super::sequent::Purpose;
use crate::base::{Error, Result};
use crate::logic::{Arg, Assertion, FormulaId, Meter, RelId, Signed, Syntax, Term, TermId, VarId};
use rustc_hash::FxHashSet;

pub fn compile(
    assertion: &Assertion,
    program: &mut Program,
    helpers: &mut Helpers,
    syntax: &mut Syntax,
    meter: &mut Meter,
) -> Result<()> {
    let origin = program.add_origin(assertion.origin.clone());
    helpers.apart.learn(assertion.formula, syntax);
    let tasks = [Task::Require(Context::default(), (assertion.formula, true))].into();
    let mut compiler = Compiler { program, syntax, helpers, tasks, origin };
    while let Some(task) = compiler.tasks.pop_front() {
        match task {
            Task::Require(context, signed) => compiler.require(&context, signed, meter)?,
            Task::Build(term, name) => compiler.build(term, name),
            Task::Total(call) => compiler.give_value(&call),
        }
    }
    if compiler.helpers.purity.has_loose_number {
        return Err(Error::limit(format!(
            "{} has a quantifier over numbers that nothing pins down",
            assertion.origin
        )));
    }
    Ok(())
}

impl Compiler<'_> {
    fn require(&mut self, context: &Context, whole: Signed, meter: &mut Meter) -> Result<()> {
        let mut pending = vec![whole];
        let mut seen = FxHashSet::default();
        while let Some(signed) = pending.pop() {
            meter.spend(20)?;
            match self.outermost(signed) {
                _ if !seen.insert(signed) => {}
                Outermost::All(parts) => pending.extend(parts.into_iter().rev()),
                Outermost::Every(_, body) => pending.push(body),
                Outermost::Some(bound, body)
                    if context.otherwise.is_none() && self.has_finite_sort(&bound) =>
                {
                    self.choose_values(context, signed.0, &bound, body);
                }
                Outermost::Distinct(terms) if context.otherwise.is_none() => {
                    self.tag(context, signed.0, &terms)
                }
                _ => {
                    let mut clause = Clause::new(self, context);
                    clause.disjunction(signed);
                    clause.finish(Purpose::Assertion);
                }
            }
        }
        Ok(())
    }

    /// An existential over a finite sort is a case split. One for each variable keeps the splits small.
    fn choose_values(
        &mut self,
        context: &Context,
        whole: FormulaId,
        bound: &[VarId],
        (body, positive): Signed,
    ) {
        let parameters = self.syntax.measure(whole).free.clone();
        let (finite, free): (Vec<_>, Vec<_>) = bound.iter().partition(|&&var| self.has_finite_sort(&[var]));
        let mut inner = context.clone();
        for var in finite {
            let call =
                self.helper("choice", &parameters, Some(self.syntax.var_sort(var)), true, Standing::Chosen);
            let mut clause = Clause::new(self, context);
            clause.conclude_value(&call);
            clause.finish(Purpose::Term);
            inner.chosen.push((var, call));
        }
        let rest = if positive { self.syntax.exists(&free, body) } else { self.syntax.forall(&free, body) };
        self.tasks.push_back(Task::Require(inner, (rest, positive)));
    }

    fn tag(&mut self, context: &Context, whole: FormulaId, terms: &[TermId]) {
        let tags = self.program.add_sort("Tag", Extent::Enumerated, terms.len() as u32);
        let parameters = self.syntax.measure(whole).free.clone();
        let mut columns: Vec<_> = parameters.iter().map(|&var| self.syntax.var_sort(var)).collect();
        columns.extend([self.syntax.sort_of(terms[0]), tags]);
        let function = self.program.add_relation("tag", columns, true, Standing::Chosen);
        for (tag, &term) in self.program.sort(tags).fixed.clone().zip(terms) {
            let arguments = parameters.iter().map(|&var| self.syntax.var(var)).chain([term]).collect();
            let mut clause = Clause::new(self, context);
            clause.conclude(&Call(function, arguments), Some(Arg::Element(tag)));
            clause.finish(Purpose::Assertion);
        }
    }

    fn give_value(&mut self, call: &Call) {
        let context = Context::default();
        let mut clause = Clause::new(self, &context);
        clause.conclude_value(call);
        clause.finish(Purpose::Term);
    }

    fn build(&mut self, term: TermId, name: Option<RelId>) {
        let Term::App(symbol, arguments) = self.syntax.term(term).clone() else { return };
        let call = Call(self.program.signature.relation(symbol), arguments.to_vec());
        let context = Context::default();
        let sort = self.syntax.sort_of(term);
        if self.program.is_free(sort) {
            self.give_value(&call);
        } else if !self.program.has_tables {
            let values: Vec<_> = (0..self.program.sort(sort).fixed.len() as u32)
                .map(|at| self.syntax.value(sort, at))
                .collect();
            let sources = values.into_iter().map(|value| (self.syntax.eq(term, value), true)).collect();
            let mut clause = Clause::new(self, &context);
            clause.conclude_value(&call);
            clause.attribute(sources);
            clause.finish(Purpose::Term);
        }
        if let Some(name) = name {
            let mut clause = Clause::new(self, &context);
            let value = clause.assume_value(&call);
            clause.conclude(&Call(name, Vec::new()), Some(value));
            clause.finish(Purpose::Assertion);
        }
    }
}
