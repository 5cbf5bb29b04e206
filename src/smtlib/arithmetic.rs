//! Linear arithmetic over `Int` and `Real`. As in Z3, an `Int` may stand wherever a `Real` is expected.

use super::Loader;
use super::scope::Expr;
use crate::base::Result;
use crate::logic::{
    FormulaId, Linear, Number, Numbers, Pinner, SortId, TermId, VarId, integer, parse_number,
};
use crate::sexpr::{Kind, Sexp};
use num_traits::{Signed, Zero};

/// The most digits in a number. Repeated squaring could otherwise fill the memory.
const MAX_DIGITS: usize = 1_000;
/// What each part of a sum counts for against the limit on reading, since it is much larger than a subterm.
const STEPS_PER_PART: usize = 10;

pub(super) const OPERATORS: [&str; 14] =
    ["+", "-", "*", "/", "<", "<=", ">", ">=", "div", "mod", "abs", "to_real", "to_int", "is_int"];

/// An operand, and where it is written.
type Operand<'a> = (Expr, &'a Sexp);

impl Loader<'_> {
    /// The sort of these numbers, which joins the signature at its first use.
    pub(super) fn number_sort(&mut self, numbers: Numbers, place: &Sexp) -> Result<SortId> {
        if let Some(known) = self.theory.signature.sort_of_numbers(numbers) {
            return Ok(known);
        }
        if self.scope.sorts.get(numbers.name()).is_some() {
            return Err(place.error(format!(
                "this is a number, but the script has declared `{}` itself",
                numbers.name()
            )));
        }
        if !self.theory.signature.has_numbers() {
            self.theory.first_number = Some(place.span.clone());
        }
        Ok(self.theory.signature_mut().add_numbers(numbers))
    }

    pub(super) fn numeral(&mut self, digits: &str, place: &Sexp) -> Result<Expr> {
        if digits.len() > MAX_DIGITS {
            return Err(place.error(format!("this number is beyond the limit of {MAX_DIGITS} digits")));
        }
        let number = parse_number(digits).filter(|_| !digits.contains('/')).ok_or_else(|| {
            match digits.starts_with('#') {
                true => place.error("bit-vectors are not supported").with_note("write the number in decimal"),
                false => place.error("expected a numeral such as `90`, or a decimal such as `0.25`"),
            }
        })?;
        // A theory of reals alone should not come to need integers by writing `0`.
        let has = |numbers| self.theory.signature.sort_of_numbers(numbers).is_some();
        let is_real =
            digits.contains('.') || has(Numbers::Real) && !has(Numbers::Int) && !self.needs_integers;
        let sort = self.number_sort(if is_real { Numbers::Real } else { Numbers::Int }, place)?;
        self.sum(Linear::constant(number), sort, place)
    }

    /// The expression at the wanted sort if that is a matter of `Int` and `Real`, and otherwise as it is.
    pub(super) fn coerce(&mut self, expr: Expr, wanted: SortId) -> Expr {
        let (Expr::Term(term), Some(numbers)) = (expr, self.theory.signature.sort(wanted).numbers) else {
            return expr;
        };
        let sum = self.theory.syntax.linear(term);
        let fits = numbers == Numbers::Real || sum.as_constant().is_some_and(Number::is_integer);
        if fits && self.numbers_of(expr).is_some() {
            Expr::Term(self.theory.syntax.sum(sum, wanted))
        } else {
            expr
        }
    }

    /// Makes all the numbers among some operands `Real` if one is.
    pub(super) fn align(&mut self, operands: &mut [Operand]) {
        if let Some(&(real, _)) =
            operands.iter().find(|operand| self.numbers_of(operand.0) == Some(Numbers::Real))
        {
            operands.iter_mut().for_each(|operand| operand.0 = self.coerce(operand.0, self.sort_of(real)));
        }
    }

    /// `forall` or `exists`, whose numbers must be pinned down.
    pub(super) fn quantify(
        &mut self,
        is_universal: bool,
        bound: &[VarId],
        body: FormulaId,
        binder: &Sexp,
    ) -> Result<FormulaId> {
        let syntax = &mut self.theory.syntax;
        let signature = &self.theory.signature;
        if !bound.iter().any(|&var| signature.is_numeric(syntax.var_sort(var))) {
            return Ok(if is_universal { syntax.forall(bound, body) } else { syntax.exists(bound, body) });
        }
        let pinned = Pinner::new(syntax, signature).forall(bound, (body, is_universal)).map_err(|var| {
            let name = syntax.var_name(var);
            let position = bound.iter().position(|&other| other == var);
            let place = position.and_then(|position| binder.list()?.get(position)).unwrap_or(binder);
            let part = if is_universal { "a premise" } else { "a conjunct" };
            let error = place.error(format!("no function or predicate pins down the number `{name}`"));
            error.with_note(format!(
                "add {part} such as `(= {name} (expires d))` or `(expiry d {name})`, or declare a constant"
            ))
        })?;
        Ok(if is_universal { pinned } else { syntax.not(pinned) })
    }

    pub(super) fn arithmetic(
        &mut self,
        name: &str,
        mut operands: Vec<Operand>,
        whole: &Sexp,
    ) -> Result<Expr> {
        if matches!(name, "div" | "mod") && !operands.is_empty() {
            let int = self.number_sort(Numbers::Int, whole)?;
            for operand in &mut operands {
                operand.0 = self.coerce(operand.0, int);
                self.expect_sort(operand.0, int, operand.1)?;
            }
        }
        self.align(&mut operands);
        let terms = operands.iter().map(|&(expr, place)| match expr {
            Expr::Term(term) if self.numbers_of(expr).is_some() => Ok(term),
            _ => Err(place.error(format!(
                "this has sort {}, but a number is expected here",
                self.sort_name(self.sort_of(expr))
            ))),
        });
        let terms: Vec<_> = terms.collect::<Result<_>>()?;
        let malformed = || whole.error(format!("wrong number of arguments for `{name}`"));
        let first = *terms.first().ok_or_else(malformed)?;
        let syntax = &self.theory.syntax;
        let sort = self.theory.syntax.sort_of(first);
        let head = syntax.linear(first);
        let rest: Vec<_> = terms[1..].iter().map(|&term| syntax.linear(term)).collect();
        match (name, rest.len()) {
            ("+", _) => self.sum(Linear::sum(rest.into_iter().chain([head])), sort, whole),
            ("-", 0) => self.sum(head.times(&integer(-1)), sort, whole),
            ("-", _) => self.sum(head.minus(Linear::sum(rest)), sort, whole),
            ("*", _) => terms[1..]
                .iter()
                .try_fold(Expr::Term(first), |product, &factor| self.multiply(product, factor, whole)),
            ("/" | "div", 1..) | ("mod", 1) => operands[1..]
                .iter()
                .try_fold(Expr::Term(first), |dividend, &divisor| self.divide(name, dividend, divisor)),
            ("<" | "<=" | ">" | ">=", 1..) => {
                let syntax = &mut self.theory.syntax;
                let link = |pair: &[TermId]| {
                    let (low, high) =
                        if matches!(name, "<=" | ">") { (pair[0], pair[1]) } else { (pair[1], pair[0]) };
                    let at_most = syntax.at_most(low, high);
                    if name.ends_with('=') { at_most } else { syntax.not(at_most) }
                };
                let links: Vec<_> = terms.windows(2).map(link).collect();
                Ok(Expr::Formula(syntax.and(links)))
            }
            ("abs", 0) => {
                let syntax = &mut self.theory.syntax;
                let negated = syntax.sum(head.times(&integer(-1)), sort);
                let is_positive = syntax.at_most(negated, first);
                Ok(Expr::Term(syntax.ite(is_positive, first, negated)))
            }
            ("to_real", 0) => {
                self.number_sort(Numbers::Real, whole).and_then(|real| self.sum(head, real, whole))
            }
            ("to_int" | "is_int", 0) => {
                let int = self.number_sort(Numbers::Int, whole)?;
                let floor = Expr::Term(self.theory.syntax.floor(first, int));
                let again = self.coerce(floor, sort);
                Ok(if name == "to_int" { floor } else { Expr::Formula(self.equal(again, Expr::Term(first))) })
            }
            _ => Err(malformed()),
        }
    }

    fn multiply(&mut self, left: Expr, right: TermId, whole: &Sexp) -> Result<Expr> {
        let left = self.as_term(left);
        let syntax = &self.theory.syntax;
        let one = syntax.linear(left);
        let other = syntax.linear(right);
        let product = match (one.as_constant(), other.as_constant()) {
            (Some(factor), _) => other.times(factor),
            (_, Some(factor)) => one.times(factor),
            _ if self.has_parameter(left) => one,
            _ if self.has_parameter(right) => other,
            _ => {
                return Err(whole
                    .error("this product is not linear")
                    .with_note("all factors but one must be numerals"));
            }
        };
        self.sum(product, syntax.sort_of(left), whole)
    }

    fn divide(&mut self, name: &str, dividend: Expr, (divisor, place): Operand) -> Result<Expr> {
        let dividend = self.as_term(dividend);
        let divisor = self.as_term(divisor);
        let sort = self.number_sort(if name == "/" { Numbers::Real } else { Numbers::Int }, place)?;
        let whole = self.theory.syntax.linear(dividend);
        let parameter = self.theory.syntax.linear(divisor);
        let by = match parameter.as_constant() {
            Some(zero) if zero.is_zero() => return Ok(self.divide_by_zero(name, dividend, sort)),
            Some(by) => by,
            None if self.has_parameter(divisor) => return self.sum(parameter, sort, place),
            None => {
                return Err(place
                    .error("division by this is not linear")
                    .with_note("a divisor must be a numeral"));
            }
        };
        if name == "/" {
            return self.sum(whole.times(&by.recip()), sort, place);
        }
        // Under a floor, and nowhere else, a sum of integers may have fractions as factors.
        let syntax = &mut self.theory.syntax;
        let exact = whole.clone().times(&by.abs().recip());
        let floor = match exact.denominator() == integer(1) {
            true => exact,
            false => {
                let exact = syntax.sum(exact, sort);
                let floor = syntax.floor(exact, sort);
                syntax.linear(floor)
            }
        };
        self.sum(
            if name == "div" { floor.times(&by.signum()) } else { whole.minus(floor.times(&by.abs())) },
            sort,
            place,
        )
    }

    /// SMT-LIB leaves `(div x 0)` open, except that it depends only on `x`. So it is a function like any other.
    fn divide_by_zero(&mut self, operator: &str, dividend: TermId, sort: SortId) -> Expr {
        let mut name = format!("{operator} by zero");
        while self.scope.functions.get(&name).is_some() {
            name.push('!');
        }
        let known = self.by_zero.iter().find(|(own, _)| own == operator).map(|&(_, function)| function);
        let function = known.unwrap_or_else(|| {
            let function = self.theory.signature_mut().add_symbol(name, &[sort], Some(sort));
            self.by_zero.push((operator.to_string(), function));
            function
        });
        let argument = self.coerce(Expr::Term(dividend), sort);
        let argument = self.as_term(argument);
        Expr::Term(self.theory.syntax.app(function, &[argument], sort))
    }

    /// `((_ divisible 3) x)` is `(= (mod x 3) 0)`.
    pub(super) fn divisible(&mut self, index: &Sexp, dividend: Operand, whole: &Sexp) -> Result<Expr> {
        let is_positive = matches!(&index.kind, Kind::Number(digits)
            if digits.bytes().all(|digit| digit.is_ascii_digit()) && digits.bytes().any(|digit| digit != b'0'));
        let (true, Kind::Number(digits)) = (is_positive, &index.kind) else {
            return Err(index.error("expected a positive numeral, as in `((_ divisible 3) x)`"));
        };
        let divisor = self.numeral(digits, index)?;
        let remainder = self.arithmetic("mod", vec![dividend, (divisor, index)], whole)?;
        let zero = self.sum(Linear::constant(integer(0)), self.sort_of(remainder), whole)?;
        Ok(Expr::Formula(self.equal(remainder, zero)))
    }

    /// While a definition is read for its errors, a parameter may stand where a numeral will have to.
    fn has_parameter(&self, term: TermId) -> bool {
        self.theory
            .syntax
            .term_measure(term)
            .free
            .iter()
            .any(|var| self.parameters.contains(&(var.0 as usize)))
    }

    fn sum(&mut self, sum: Linear<TermId>, sort: SortId, place: &Sexp) -> Result<Expr> {
        self.steps += STEPS_PER_PART * sum.parts.len();
        let digits = |number: &Number| number.numer().bits().max(number.denom().bits()) as usize * 3 / 10;
        if sum.numbers().any(|number| digits(number) > MAX_DIGITS) {
            return Err(place.error(format!("this makes a number beyond the limit of {MAX_DIGITS} digits")));
        }
        Ok(Expr::Term(self.theory.syntax.sum(sum, sort)))
    }

    fn numbers_of(&self, expr: Expr) -> Option<Numbers> {
        self.theory.signature.sort(self.sort_of(expr)).numbers
    }
}
