//! The operators of SMT-LIB's Core theory.

use super::Loader;
use super::scope::Expr;
use crate::base::Result;
use crate::logic::{FormulaId, SortId};
use crate::sexpr::Sexp;

impl Loader<'_> {
    pub(super) fn operator(&mut self, name: &str, arguments: &[(Expr, &Sexp)], whole: &Sexp) -> Result<Expr> {
        let malformed = || whole.error(format!("wrong number of arguments for `{name}`"));
        let formula = match (name, arguments) {
            ("ite" | "if", &[(condition, place), (then, _), (otherwise, other_place)]) => {
                let condition = self.expect_formula(condition, place)?;
                self.expect_sort(otherwise, self.sort_of(then), other_place)?;
                return Ok(self.choose(condition, then, otherwise));
            }
            ("=" | "iff", &[(first, _), _, ..]) | ("distinct", &[(first, _), ..]) => {
                let sort = if name == "iff" { SortId::BOOL } else { self.sort_of(first) };
                arguments.iter().try_for_each(|&(expr, place)| self.expect_sort(expr, sort, place))?;
                if name == "distinct" {
                    self.distinct(arguments)
                } else {
                    let links: Vec<_> =
                        arguments.windows(2).map(|pair| self.equal(pair[0].0, pair[1].0)).collect();
                    self.theory.syntax.and(links)
                }
            }
            ("=" | "iff" | "ite" | "if", _) => return Err(malformed()),
            _ => {
                let parts = arguments.iter().map(|&(expr, place)| self.expect_formula(expr, place));
                let parts: Vec<_> = parts.collect::<Result<_>>()?;
                self.connective(name, &parts).ok_or_else(malformed)?
            }
        };
        Ok(Expr::Formula(formula))
    }

    fn connective(&mut self, name: &str, parts: &[FormulaId]) -> Option<FormulaId> {
        let syntax = &mut self.theory.syntax;
        Some(match (name, parts) {
            ("and", _) => syntax.and(parts.iter().copied()),
            ("or", _) => syntax.or(parts.iter().copied()),
            ("not", &[part]) => syntax.not(part),
            ("=>" | "implies", [premises @ .., conclusion]) if !premises.is_empty() => {
                let premise = syntax.and(premises.iter().copied());
                syntax.implies(premise, *conclusion)
            }
            ("xor", [first, rest @ ..]) => rest.iter().fold(*first, |left, &right| {
                let opposite = syntax.not(right);
                syntax.iff(left, opposite)
            }),
            _ => return None,
        })
    }

    fn distinct(&mut self, arguments: &[(Expr, &Sexp)]) -> FormulaId {
        if let [(left, _), (right, _)] = *arguments {
            let equal = self.equal(left, right);
            return self.theory.syntax.not(equal);
        }
        let terms: Vec<_> = arguments.iter().map(|&(expr, _)| self.as_term(expr)).collect();
        self.theory.syntax.distinct(&terms)
    }

    pub(super) fn equal(&mut self, left: Expr, right: Expr) -> FormulaId {
        match (left, right) {
            (Expr::Term(left), Expr::Term(right)) => self.theory.syntax.eq(left, right),
            _ => {
                let left = self.as_formula(left);
                let right = self.as_formula(right);
                self.theory.syntax.iff(left, right)
            }
        }
    }

    pub(super) fn choose(&mut self, condition: FormulaId, then: Expr, otherwise: Expr) -> Expr {
        if self.sort_of(then) != SortId::BOOL {
            let then = self.as_term(then);
            let otherwise = self.as_term(otherwise);
            return Expr::Term(self.theory.syntax.ite(condition, then, otherwise));
        }
        let then = self.as_formula(then);
        let otherwise = self.as_formula(otherwise);
        let syntax = &mut self.theory.syntax;
        let cases = [syntax.implies(condition, then), syntax.or([condition, otherwise])];
        Expr::Formula(syntax.and(cases))
    }
}
