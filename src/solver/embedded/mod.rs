//! The solver inside Razor: incremental `QF_UF` on batsat, for the commands that the default algorithm sends.
//!
//! Commands only edit the assertion stack. The engine catches up at each check.

mod congruence;
mod engine;
mod terms;
mod theory;

use super::profile::HOW_TO_INSTALL;
use super::reply::excerpt;
use super::{Backend, Logic};
use crate::base::{Control, Error, Result, Source, with_deep_stack};
use crate::sexpr::{self, Dialect, Sexp};
use batsat::Lit;
use engine::SatEngine;
use terms::{GroundDeclaration, GroundTerm, GroundTerms};

pub(super) const NAME: &str = "embedded";

/// Less waste than this is not worth the learnt clauses that a new engine loses.
const TOLERATED_WASTE: usize = 1000;

pub(super) struct Embedded {
    control: Control,
    terms: GroundTerms,
    outermost: SolverFrame,
    pushed: Vec<SolverFrame>,
    engine: SatEngine,
    /// The guards of popped scopes, which the engine has yet to switch off.
    retired: Vec<Lit>,
    /// The part of the engine's size that is due to popped scopes.
    waste: usize,
    has_model: bool,
}

#[derive(Default)]
struct SolverFrame {
    declarations: Vec<GroundDeclaration>,
    assertions: Vec<GroundTerm>,
    encoding: SatEncoding,
}

/// What the engine holds of a scope.
#[derive(Default)]
struct SatEncoding {
    assertions: usize,
    size: usize,
    /// Assumed in each check, to switch the assertions of a pushed scope on.
    guard: Option<Lit>,
}

impl Embedded {
    pub fn start(logic: Logic, control: &Control) -> Result<Self> {
        if logic.has_quantifiers() {
            return Err(Error::tool("the embedded solver does not handle quantifiers")
                .with_note(format!("{HOW_TO_INSTALL}, or use `--algorithm need`")));
        }
        Ok(Embedded {
            control: control.clone(),
            terms: GroundTerms::default(),
            outermost: SolverFrame::default(),
            pushed: Vec::new(),
            engine: SatEngine::new(control),
            retired: Vec::new(),
            waste: 0,
            has_model: false,
        })
    }

    /// Applies `act` to each command of a text, and words its complaints as a solver's.
    fn interpret(&mut self, text: &str, mut act: impl FnMut(&mut Self, &Sexp) -> Result<()>) -> Result<()> {
        let outcome = with_deep_stack(|| {
            sexpr::read(&Source::new(NAME, text), Dialect::Smt)?.iter().try_for_each(|command| {
                self.control.check()?;
                act(self, command)
            })
        });
        outcome.map_err(|error| match error.span() {
            Some(span) => Error::tool(format!(
                "the solver {NAME} reported an error: {}: {}",
                error.message(),
                excerpt(span.text())
            )),
            None => error,
        })
    }

    fn execute(&mut self, command: &Sexp) -> Result<()> {
        self.has_model = false;
        let scope = self.pushed.last_mut().unwrap_or(&mut self.outermost);
        match command.call() {
            Some(("set-option" | "set-info" | "set-logic", _)) => {}
            Some(("declare-sort", [name, arity])) if arity.number() == Some(0) => {
                scope.declarations.push(self.terms.declare_sort(name)?);
            }
            Some(("declare-const", [name, sort])) => {
                scope.declarations.push(self.terms.declare_function(name, &[], sort)?);
            }
            Some(("declare-fun", [name, parameters, sort])) => {
                let parameters = parameters.expect_list("a list of sorts")?;
                scope.declarations.push(self.terms.declare_function(name, parameters, sort)?);
            }
            Some(("assert", [formula])) => scope.assertions.push(self.terms.formula(formula)?),
            Some(("push", [count])) => {
                self.pushed.extend((0..levels(count)?).map(|_| SolverFrame::default()))
            }
            Some(("pop", [count])) => (0..levels(count)?).try_for_each(|_| self.pop(command))?,
            _ => return Err(command.error("unsupported command")),
        }
        Ok(())
    }

    fn pop(&mut self, command: &Sexp) -> Result<()> {
        let scope = self.pushed.pop().ok_or_else(|| command.error("there is no scope to pop"))?;
        scope.declarations.iter().for_each(|declaration| self.terms.forget(declaration));
        self.retired.extend(scope.encoding.guard);
        self.waste += scope.encoding.size;
        Ok(())
    }

    fn answer(&mut self, query: &Sexp) -> Result<String> {
        match query.call() {
            Some(("check-sat", [])) => self.check(&[]),
            Some(("check-sat-assuming", [literals])) => {
                self.check(literals.expect_list("a list of literals")?)
            }
            Some(("get-value", [_])) if !self.has_model => Err(query.error("there is no model")),
            Some(("get-value", [formulas])) => self.values(formulas.expect_list("a list of formulas")?),
            Some(("get-info", [flag])) if flag.span.text() == ":version" => {
                Ok(format!("(:version \"{}\")", env!("CARGO_PKG_VERSION")))
            }
            _ => Err(query.error("unsupported query")),
        }
    }

    fn check(&mut self, assumptions: &[Sexp]) -> Result<String> {
        self.has_model = false;
        self.update_engine()?;
        let mut literals: Vec<Lit> = self.pushed.iter().filter_map(|scope| scope.encoding.guard).collect();
        for assumption in assumptions {
            let formula = self.terms.formula(assumption)?;
            literals.push(self.engine.literal(&self.terms, formula));
        }
        self.has_model = self.engine.solve(&literals)?;
        Ok(if self.has_model { "sat" } else { "unsat" }.to_string())
    }

    fn update_engine(&mut self) -> Result<()> {
        // batsat never forgets a variable, so popped scopes would slow every later check.
        if self.waste > TOLERATED_WASTE && 2 * self.waste > self.engine.size() {
            self.engine = SatEngine::new(&self.control);
            self.retired.clear();
            self.waste = 0;
            self.outermost.encoding = SatEncoding::default();
            self.pushed.iter_mut().for_each(|scope| scope.encoding = SatEncoding::default());
        }
        let engine = &mut self.engine;
        engine.leave_model();
        self.retired.drain(..).for_each(|guard| engine.add_clause([!guard]));
        for (depth, scope) in std::iter::once(&mut self.outermost).chain(&mut self.pushed).enumerate() {
            let SolverFrame { assertions, encoding, .. } = scope;
            let size_before = engine.size();
            for &assertion in &assertions[encoding.assertions..] {
                self.control.check()?;
                let guard =
                    (depth > 0).then(|| *encoding.guard.get_or_insert_with(|| engine.fresh_literal()));
                engine.assert(&self.terms, assertion, guard);
            }
            encoding.assertions = assertions.len();
            encoding.size += engine.size() - size_before;
        }
        Ok(())
    }

    fn values(&mut self, formulas: &[Sexp]) -> Result<String> {
        let mut reply = String::from("(");
        for sexp in formulas {
            let formula = self.terms.formula(sexp)?;
            let value = if self.engine.holds(&self.terms, formula) { " true)" } else { " false)" };
            reply.extend([if reply.len() == 1 { "(" } else { " (" }, sexp.span.text(), value]);
        }
        Ok(reply + ")")
    }
}

fn levels(count: &Sexp) -> Result<u8> {
    count.number().ok_or_else(|| count.error("expected a number of scopes, up to 255"))
}

impl Backend for Embedded {
    fn send(&mut self, commands: &str) -> Result<()> {
        self.interpret(commands, Self::execute)
    }

    fn ask(&mut self, command: &str) -> Result<String> {
        let mut reply = String::new();
        self.interpret(command, |solver, query| solver.answer(query).map(|answer| reply = answer))?;
        Ok(reply)
    }
}
