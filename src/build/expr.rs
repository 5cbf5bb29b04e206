//! The sorts, symbols, terms and formulas of a theory.

use super::written::Written;

/// A sort of a theory.
#[derive(Clone, Debug)]
pub struct SmtSort(pub(super) Written);

impl SmtSort {
    /// `Bool`, `Int`, `Real`, or a sort that is declared elsewhere, such as a protocol's `Strand` or `Akey`.
    pub fn named(name: &str) -> SmtSort {
        SmtSort(Written::smt_name(name))
    }

    /// A variable of this sort, for [`Expr::forall`] or [`Expr::exists`] to bind.
    pub fn variable(&self, name: &str) -> Expr {
        Expr { written: Written::smt_name(name), variable_sort: Some(self.clone()) }
    }
}

/// A function or a predicate.
#[derive(Clone, Debug)]
pub struct SmtSymbol(pub(super) Written);

impl SmtSymbol {
    /// One of SMT-LIB's own, such as `<` or `+`, or one that is declared elsewhere, such as a protocol's `door.d`.
    pub fn named(name: &str) -> SmtSymbol {
        SmtSymbol(Written::smt_name(name))
    }

    /// The symbol, applied.
    pub fn of<'a>(&self, arguments: impl IntoIterator<Item = &'a Expr>) -> Expr {
        let arguments: Vec<Written> =
            arguments.into_iter().map(|argument| argument.written.clone()).collect();
        match arguments.is_empty() {
            true => Expr::of(self.0.clone()),
            false => Expr::of(Written::list([self.0.clone()].into_iter().chain(arguments))),
        }
    }
}

/// A term or a formula. Its sorts are checked when the theory is built.
#[derive(Clone, Debug)]
pub struct Expr {
    pub(super) written: Written,
    variable_sort: Option<SmtSort>,
}

impl Expr {
    fn of(written: Written) -> Expr {
        Expr { written, variable_sort: None }
    }

    fn call(head: &str, arguments: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::of(Written::call(head, arguments.into_iter().map(|argument| argument.written)))
    }

    /// A constant that is declared elsewhere, such as a protocol's position `c1`, or a value of an enumeration.
    pub fn named(name: &str) -> Expr {
        Expr::of(Written::smt_name(name))
    }

    /// `true` or `false`.
    pub fn truth(value: bool) -> Expr {
        Expr::of(Written::word(value))
    }

    /// A whole number.
    pub fn integer(value: i64) -> Expr {
        let magnitude = Expr::of(Written::word(value.unsigned_abs()));
        if value < 0 { Expr::call("-", [magnitude]) } else { magnitude }
    }

    /// Each of the formulas holds. That is true if there are none.
    pub fn all(formulas: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::joined("and", formulas, true)
    }

    /// Some of the formulas holds. That is false if there are none.
    pub fn any(formulas: impl IntoIterator<Item = Expr>) -> Expr {
        Expr::joined("or", formulas, false)
    }

    fn joined(connective: &str, formulas: impl IntoIterator<Item = Expr>, if_none: bool) -> Expr {
        let mut formulas: Vec<Expr> = formulas.into_iter().collect();
        match formulas.len() {
            0 | 1 => formulas.pop().unwrap_or_else(|| Expr::truth(if_none)),
            _ => Expr::call(connective, formulas),
        }
    }

    /// If this holds, so does the conclusion.
    pub fn implies(self, conclusion: Expr) -> Expr {
        Expr::call("=>", [self, conclusion])
    }

    /// The two terms are equal or, for formulas, equivalent.
    pub fn equals(&self, other: &Expr) -> Expr {
        Expr::call("=", [self.clone(), other.clone()])
    }

    /// No two of the terms are equal.
    pub fn distinct<'a>(terms: impl IntoIterator<Item = &'a Expr>) -> Expr {
        let terms: Vec<Expr> = terms.into_iter().cloned().collect();
        if terms.len() < 2 { Expr::truth(true) } else { Expr::call("distinct", terms) }
    }

    /// `then` if this formula holds, and else `otherwise`.
    pub fn ite(self, then: &Expr, otherwise: &Expr) -> Expr {
        Expr::call("ite", [self, then.clone(), otherwise.clone()])
    }

    /// The body holds of all values of the variables, which come from [`SmtSort::variable`].
    pub fn forall<'a>(variables: impl IntoIterator<Item = &'a Expr>, body: Expr) -> Expr {
        Expr::quantified("forall", variables, body)
    }

    /// The body holds of some values of the variables, which come from [`SmtSort::variable`].
    pub fn exists<'a>(variables: impl IntoIterator<Item = &'a Expr>, body: Expr) -> Expr {
        Expr::quantified("exists", variables, body)
    }

    fn quantified<'a>(quantifier: &str, variables: impl IntoIterator<Item = &'a Expr>, body: Expr) -> Expr {
        let binder = |variable: &Expr| match &variable.variable_sort {
            Some(SmtSort(sort)) => Written::list([variable.written.clone(), sort.clone()]),
            None => Written::refused(format!("`{quantifier}` binds only what `SmtSort::variable` makes")),
        };
        let binders: Vec<Written> = variables.into_iter().map(binder).collect();
        if binders.is_empty() {
            body
        } else {
            Expr::of(Written::call(quantifier, [Written::list(binders), body.written]))
        }
    }
}

impl std::ops::Not for Expr {
    type Output = Expr;

    fn not(self) -> Expr {
        Expr::call("not", [self])
    }
}
