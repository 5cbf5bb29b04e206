//! Reads terms: names, binders and applications, with their sorts checked.

use super::Loader;
use super::arithmetic::OPERATORS;
use super::commands::names_given;
use super::declarations::unsupported;
use super::scope::{Definition, Expr, FunctionName, is_core_function};
use crate::base::{Error, Result};
use crate::logic::{Formula, FormulaId, Piece, SortId, Term, TermId, VarId};
use crate::sexpr::{Kind, Sexp};

/// The deepest formula, after `let` and `define-fun` are unfolded. It is what the stack is sized for.
const MAX_DEPTH: usize = 20_000;
/// The most subterms that reading may visit or build.
const MAX_STEPS: usize = 20_000_000;
const MAX_NODES: usize = 3_000_000;

impl<'s> Loader<'s> {
    pub(super) fn formula(&mut self, written: &'s Sexp) -> Result<FormulaId> {
        let expr = self.expr(written)?;
        self.expect_formula(expr, written)
    }

    /// Counts one level of recursion against the limits.
    pub(super) fn nested<T>(&mut self, place: &Sexp, read: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.steps += 1;
        self.control.check_at(self.steps)?;
        if self.depth >= MAX_DEPTH {
            return Err(too_deep(place));
        }
        if self.steps > MAX_STEPS || self.theory.syntax.node_count() > MAX_NODES {
            return Err(place.error(format!("the theory expands beyond the limit of {MAX_NODES} subterms")));
        }
        self.depth += 1;
        let result = read(self);
        self.depth -= 1;
        result
    }

    pub(super) fn expr(&mut self, written: &'s Sexp) -> Result<Expr> {
        let expr = self.nested(written, |loader| match &written.kind {
            Kind::Symbol(name) => loader.apply(name, written, &[], written),
            Kind::List(items) => loader.compound(items, written),
            Kind::Number(digits) => loader.numeral(digits, written),
            Kind::Str(_) => Err(unsupported(written, "strings are")),
            Kind::Keyword(_) => Err(written.error("expected a term")),
        })?;
        let measure = match expr {
            Expr::Term(term) => self.theory.syntax.term_measure(term),
            Expr::Formula(formula) => self.theory.syntax.measure(formula),
        };
        if measure.depth as usize > MAX_DEPTH { Err(too_deep(written)) } else { Ok(expr) }
    }

    /// Whether a list may begin with a reserved word. In bars, as in `|let|`, that can be a declared name.
    pub(super) fn is_special_form(&self, list: &Sexp) -> bool {
        let is_declared = |head: &Sexp| {
            head.span.text().starts_with('|')
                && head.symbol().is_some_and(|name| self.scope.functions.get(name).is_some())
        };
        !list.list().and_then(<[Sexp]>::first).is_some_and(is_declared)
    }

    fn compound(&mut self, items: &'s [Sexp], whole: &'s Sexp) -> Result<Expr> {
        let (head, rest) = items.split_first().ok_or_else(|| whole.error("expected a term"))?;
        match (head.symbol(), rest) {
            (Some(name), [])
                if !matches!(name, "and" | "or") && self.apply(name, head, &[], whole).is_ok() =>
            {
                Err(whole.error(format!("`{name}` takes no arguments, so it takes no parentheses")))
            }
            (Some(name), _) if !self.is_special_form(whole) => self.apply(name, head, rest, whole),
            (Some("let"), [bindings, body]) => self.bind_in_parallel(bindings, body),
            (Some(quantifier @ ("forall" | "exists")), [binder, body]) => {
                let variables = self.sorted_variables(binder.expect_list("a list of variables")?)?;
                if variables.is_empty() {
                    return Err(whole.error(format!("`{quantifier}` needs a variable")));
                }
                let (variables, value) = self.under_variables(&variables, body)?;
                let body = self.expect_formula(value, body)?;
                self.quantify(quantifier == "forall", &variables, body, binder).map(Expr::Formula)
            }
            (Some("match"), [subject, cases]) => self.match_cases(subject, cases),
            (Some("!"), [term, attributes @ ..]) => self.annotated(term, attributes),
            (Some("as"), [name, sort]) => self.ascribed(name, sort, &[], whole),
            (Some(form @ ("let" | "forall" | "exists" | "match" | "!" | "as")), _) => {
                Err(whole.error(format!("malformed `{form}`: it takes two parts")))
            }
            (Some(name), _) => self.apply(name, head, rest, whole),
            (None, _) => match (head.call(), rest) {
                (Some(("as", [name, sort])), _) => self.ascribed(name, sort, rest, whole),
                (Some(("_", [is, constructor])), [subject]) if is.symbol() == Some("is") => {
                    let name =
                        constructor.symbol().or(constructor.call().map(|(name, _)| name)).unwrap_or("");
                    self.test(name, constructor, subject)
                }
                (Some(("_", [name, index])), [dividend]) if name.symbol() == Some("divisible") => {
                    let dividend = (self.expr(dividend)?, dividend);
                    self.divisible(index, dividend, whole)
                }
                _ => Err(unsupported(head, "this operator is")),
            },
        }
    }

    fn apply(&mut self, name: &str, head: &Sexp, written: &'s [Sexp], whole: &Sexp) -> Result<Expr> {
        let function = match self.scope.locals.get(name).and_then(|meanings| meanings.last()) {
            Some(&expr) if written.is_empty() => Some(FunctionName::Abbreviation(expr)),
            // A policy need not know all of the vocabulary to name its variables.
            Some(_) if !self.scope.functions.is_provided(name) && !is_core_function(name) => {
                return Err(head.error(format!("`{name}` is a variable here, so it takes no arguments")));
            }
            _ => self.scope.functions.get(name),
        };
        let Some(function) = function else {
            return match (name.strip_prefix("is-"), written) {
                _ if is_core_function(name) || matches!(name, "implies" | "iff" | "if") => {
                    let mut arguments = self.operands(name, written)?;
                    self.align(&mut arguments);
                    self.operator(name, &arguments, whole)
                }
                _ if OPERATORS.contains(&name) => {
                    let operands = self.arguments(written)?;
                    self.arithmetic(name, operands, whole)
                }
                (Some(constructor), [subject]) => self.test(constructor, head, subject),
                _ => Err(self.unknown(name, head)),
            };
        };
        let sorts = match &function {
            FunctionName::Declared(symbol) => self.theory.signature.symbol(*symbol).arguments.clone(),
            FunctionName::Defined(definition) => {
                definition.parameters.iter().map(|&(_, sort)| sort).collect()
            }
            _ => Vec::new(),
        };
        if sorts.len() != written.len() {
            let names: Vec<_> = sorts.iter().map(|&sort| self.sort_name(sort)).collect();
            let wanted = names.join(" ");
            let given = written.len();
            return Err(whole.error(format!("`{name}` takes the arguments ({wanted}) but is given {given}")));
        }
        written
            .iter()
            .zip(&sorts)
            .try_for_each(|(argument, &sort)| self.misplaced_numeral(argument, sort))?;
        let mut arguments = self.arguments(written)?;
        arguments
            .iter_mut()
            .zip(&sorts)
            .for_each(|(argument, &sort)| argument.0 = self.coerce(argument.0, sort));
        arguments
            .iter()
            .zip(sorts)
            .try_for_each(|(&(expr, place), sort)| self.expect_sort(expr, sort, place))?;
        Ok(match function {
            FunctionName::Abbreviation(expr) => expr,
            FunctionName::Constructor(sort, position) => Expr::Term(self.theory.syntax.value(sort, position)),
            FunctionName::Defined(definition) => {
                let value = self.expand(&definition, arguments.iter().map(|a| a.0).collect())?;
                if let [(Expr::Term(argument), _)] = arguments[..]
                    && !self.theory.syntax.term_measure(argument).free.is_empty()
                {
                    let piece = match value {
                        Expr::Term(term) => Piece::Term(term),
                        Expr::Formula(formula) => Piece::Formula((formula, true)),
                    };
                    self.theory.expansions.entry(piece).or_insert_with(|| (name.to_string(), argument));
                }
                value
            }
            FunctionName::Declared(symbol) => {
                let terms: Vec<_> = arguments.iter().map(|&(expr, _)| self.as_term(expr)).collect();
                match self.theory.signature.symbol(symbol).result {
                    Some(sort) => Expr::Term(self.theory.syntax.app(symbol, &terms, sort)),
                    None => Expr::Formula(self.theory.syntax.pred(symbol, &terms)),
                }
            }
        })
    }

    fn arguments(&mut self, written: &'s [Sexp]) -> Result<Vec<(Expr, &'s Sexp)>> {
        written.iter().map(|argument| Ok((self.expr(argument)?, argument))).collect()
    }

    /// The arguments of a Core operator. A numeral should have the sort of the terms that it stands beside.
    fn operands(&mut self, name: &str, written: &'s [Sexp]) -> Result<Vec<(Expr, &'s Sexp)>> {
        let alike = match (name, written) {
            ("=" | "distinct", alike) | ("ite" | "if", [_, alike @ ..]) => alike,
            _ => &[],
        };
        let is_numeral = |operand: &&Sexp| matches!(operand.kind, Kind::Number(_));
        let Some((numeral, peer)) =
            alike.iter().find(is_numeral).zip(alike.iter().find(|it| !is_numeral(it)))
        else {
            return self.arguments(written);
        };
        let value = self.expr(peer)?;
        self.misplaced_numeral(numeral, self.sort_of(value))?;
        let read = |operand: &'s Sexp| {
            Ok((if std::ptr::eq(operand, peer) { value } else { self.expr(operand)? }, operand))
        };
        written.iter().map(read).collect()
    }

    fn unknown(&self, name: &str, place: &Sexp) -> Error {
        match name {
            "^" | "**" | "exp" | "sqrt" => unsupported(place, "arithmetic that is not linear is"),
            _ if name
                .strip_prefix('-')
                .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit())) =>
            {
                place
                    .error(format!("unknown symbol `{name}`"))
                    .with_note(format!("write `(- {})`", &name[1..]))
            }
            "select" | "store" => unsupported(place, "arrays are"),
            "_" | "lambda" => unsupported(place, "this operator is"),
            _ => {
                let locals = self
                    .scope
                    .locals
                    .iter()
                    .filter(|(_, meanings)| !meanings.is_empty())
                    .map(|(name, _)| *name);
                let known = self
                    .scope
                    .functions
                    .names()
                    .chain(locals)
                    .chain(["forall", "exists", "distinct", "and", "not"]);
                place.error(format!("unknown symbol `{name}`")).suggesting(name, known)
            }
        }
    }

    fn expand(&mut self, definition: &Definition<'s>, arguments: Vec<Expr>) -> Result<Expr> {
        let key = (definition.id, arguments);
        if let Some(&known) = self.expansions.get(&key) {
            return Ok(known);
        }
        let callers = std::mem::take(&mut self.scope.locals);
        let bindings: Vec<_> = definition.parameters.iter().map(|p| p.0).zip(key.1.iter().copied()).collect();
        let outer = self.scope.look_from(definition.horizon);
        let value = self.under(&bindings, definition.body)?;
        let value = self.coerce(value, definition.result);
        self.scope.look_from(outer);
        self.scope.locals = callers;
        self.expansions.insert(key, value);
        Ok(value)
    }

    fn bind_in_parallel(&mut self, bindings: &'s Sexp, body: &'s Sexp) -> Result<Expr> {
        let mut values = Vec::new();
        for binding in bindings.expect_list("a list of bindings")? {
            match binding.call() {
                Some((name, [value])) => values.push((name, self.expr(value)?)),
                _ => return Err(binding.error("expected a name and its value, such as `(x (f c))`")),
            }
        }
        self.under(&values, body)
    }

    pub(super) fn under_variables(
        &mut self,
        sorted: &[(&'s str, SortId)],
        body: &'s Sexp,
    ) -> Result<(Vec<VarId>, Expr)> {
        let syntax = &mut self.theory.syntax;
        let variables: Vec<_> = sorted.iter().map(|&(name, sort)| syntax.fresh_var(name, sort)).collect();
        let bindings: Vec<_> =
            sorted.iter().zip(&variables).map(|(s, &var)| (s.0, Expr::Term(syntax.var(var)))).collect();
        Ok((variables, self.under(&bindings, body)?))
    }

    pub(super) fn under(&mut self, bindings: &[(&'s str, Expr)], body: &'s Sexp) -> Result<Expr> {
        bindings.iter().for_each(|&(name, value)| self.scope.locals.entry(name).or_default().push(value));
        let value = self.expr(body);
        bindings.iter().for_each(|(name, _)| _ = self.scope.locals.get_mut(name).and_then(Vec::pop));
        value
    }

    fn annotated(&mut self, term: &'s Sexp, attributes: &[Sexp]) -> Result<Expr> {
        let expr = self.expr(term)?;
        let names = names_given(attributes)?;
        // A definition's body gave its names when it was first read.
        if self.scope.is_looking_back() {
            return Ok(expr);
        }
        for name in names {
            let as_term = self.as_term(expr);
            if !self.theory.syntax.term_measure(as_term).free.is_empty() {
                return Err(name
                    .error("a term with free variables cannot be named")
                    .with_note("name the whole assertion"));
            }
            // One of the vocabulary's names is only a label, since a policy need not know them all.
            if !name.symbol().is_some_and(|name| self.scope.functions.is_provided(name)) {
                self.scope.functions.declare(name, FunctionName::Abbreviation(expr))?;
            }
        }
        Ok(expr)
    }

    fn ascribed(
        &mut self,
        name: &'s Sexp,
        sort: &'s Sexp,
        arguments: &'s [Sexp],
        whole: &Sexp,
    ) -> Result<Expr> {
        let sort = self.sort(sort)?;
        let expr = self.apply(name.expect_symbol("a name")?, name, arguments, whole)?;
        self.expect_sort(expr, sort, whole).map(|()| expr)
    }

    pub(super) fn sort_of(&self, expr: Expr) -> SortId {
        match expr {
            Expr::Term(term) => self.theory.syntax.sort_of(term),
            Expr::Formula(_) => SortId::BOOL,
        }
    }

    pub(super) fn expect_sort(&self, expr: Expr, wanted: SortId, place: &Sexp) -> Result<()> {
        match self.sort_of(expr) {
            found if found == wanted => Ok(()),
            found => Err(place.error(format!(
                "this has sort {}, but sort {} is expected here",
                self.sort_name(found),
                self.sort_name(wanted)
            ))),
        }
    }

    pub(super) fn expect_formula(&mut self, expr: Expr, place: &Sexp) -> Result<FormulaId> {
        self.expect_sort(expr, SortId::BOOL, place).map(|()| self.as_formula(expr))
    }

    /// An expression of sort Bool as a formula.
    pub(super) fn as_formula(&mut self, expr: Expr) -> FormulaId {
        match expr {
            Expr::Formula(formula) => formula,
            Expr::Term(term) => {
                let yes = self.theory.syntax.value(SortId::BOOL, 1);
                self.theory.syntax.eq(term, yes)
            }
        }
    }

    pub(super) fn as_term(&mut self, expr: Expr) -> TermId {
        let syntax = &mut self.theory.syntax;
        match expr {
            Expr::Term(term) => term,
            Expr::Formula(formula) => match *syntax.formula(formula) {
                Formula::Eq(term, value) if *syntax.term(value) == Term::Value(SortId::BOOL, 1) => term,
                _ => {
                    let no = syntax.value(SortId::BOOL, 0);
                    let yes = syntax.value(SortId::BOOL, 1);
                    syntax.ite(formula, yes, no)
                }
            },
        }
    }
}

fn too_deep(place: &Sexp) -> Error {
    place.error(format!("with its definitions unfolded, this nests deeper than the limit of {MAX_DEPTH}"))
}
