//! Terms about enumerated sorts: testers, `match`, and numerals written for their values.

use super::Loader;
use super::scope::{Expr, FunctionName};
use crate::base::Result;
use crate::logic::{FormulaId, SortId};
use crate::sexpr::{Kind, Sexp};

impl<'s> Loader<'s> {
    /// Refuses a numeral where a value of an enumeration is wanted. If the constructors are numbered, as a
    /// protocol's positions `c1`, `c2` and so on are, it names the one that was meant.
    pub(super) fn misplaced_numeral(&self, written: &Sexp, wanted: SortId) -> Result<()> {
        let sort = self.theory.signature.sort(wanted);
        let (Kind::Number(digits), [first, .., last] | [first @ last]) = (&written.kind, &sort.values[..])
        else {
            return Ok(());
        };
        let error = written.error(format!("this is a number, but sort {} is expected here", sort.name));
        let has_number =
            |value: &&String| value.trim_start_matches(|c: char| !c.is_ascii_digit()) == &**digits;
        Err(error.with_note(match sort.values.iter().find(has_number) {
            Some(value) => format!("write `{value}`"),
            None => format!("its values run from `{first}` to `{last}`"),
        }))
    }

    pub(super) fn test(&mut self, constructor: &str, place: &Sexp, subject: &'s Sexp) -> Result<Expr> {
        let Some(FunctionName::Constructor(sort, position)) = self.scope.functions.get(constructor) else {
            let error = place.error(format!("`{constructor}` is not a constructor"));
            return Err(error.suggesting(constructor, self.scope.functions.names()));
        };
        let expr = self.expr(subject)?;
        self.expect_sort(expr, sort, subject)?;
        let value = self.theory.syntax.value(sort, position);
        Ok(Expr::Formula(self.equal(expr, Expr::Term(value))))
    }

    pub(super) fn match_cases(&mut self, subject: &'s Sexp, cases: &'s Sexp) -> Result<Expr> {
        let value = self.expr(subject)?;
        let sort = self.sort_of(value);
        let mut missing = self.theory.signature.sort(sort).values.clone();
        if missing.is_empty() || sort == SortId::BOOL {
            let name = self.sort_name(sort);
            return Err(subject.error(format!("`match` takes a datatype, but this has sort {name}")));
        }
        let mut branches: Vec<(FormulaId, Expr)> = Vec::new();
        for case in cases.expect_list("a list of cases")? {
            let Some([pattern, body]) = case.list() else {
                return Err(case.error("expected a pattern and a term"));
            };
            let name = match pattern.call() {
                Some((name, [])) => name,
                Some((name, _)) => {
                    return Err(pattern.error(format!("`{name}` is no constructor with fields")));
                }
                None => pattern.expect_symbol("a constructor or a variable")?,
            };
            let (condition, result) = match self.scope.functions.get(name) {
                Some(FunctionName::Constructor(own, position)) if own == sort => {
                    missing.retain(|other| other != name);
                    let constructor = Expr::Term(self.theory.syntax.value(sort, position));
                    (self.equal(value, constructor), self.expr(body)?)
                }
                _ if pattern.list().is_some() => {
                    let sort = self.theory.signature.sort(sort);
                    let error = pattern.error(format!("`{name}` is no constructor of {}", sort.name));
                    return Err(error.suggesting(name, sort.values.iter().map(String::as_str)));
                }
                _ => {
                    missing.clear();
                    (self.theory.syntax.truth(true), self.under(&[(name, value)], body)?)
                }
            };
            if let Some(&(_, first)) = branches.first() {
                self.expect_sort(result, self.sort_of(first), body)?;
            }
            branches.push((condition, result));
        }
        let last = branches.pop().filter(|_| missing.is_empty());
        let (_, last) =
            last.ok_or_else(|| cases.error(format!("this `match` has no case for {}", missing.join(", "))))?;
        Ok(branches
            .into_iter()
            .rev()
            .fold(last, |otherwise, (condition, then)| self.choose(condition, then, otherwise)))
    }
}
