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

    /// A variable of this sort, for [`SmtExpr::forall`] or [`SmtExpr::exists`] to bind.
    pub fn variable(&self, name: &str) -> SmtExpr {
        SmtExpr { written: Written::smt_name(name), variable_sort: Some(self.clone()) }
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
    pub fn of<'a>(&self, arguments: impl IntoIterator<Item = &'a SmtExpr>) -> SmtExpr {
        let arguments: Vec<Written> =
            arguments.into_iter().map(|argument| argument.written.clone()).collect();
        match arguments.is_empty() {
            true => SmtExpr::of(self.0.clone()),
            false => SmtExpr::of(Written::list([self.0.clone()].into_iter().chain(arguments))),
        }
    }
}

/// A term or a formula. Its sorts are checked when the theory is built.
#[derive(Clone, Debug)]
pub struct SmtExpr {
    pub(super) written: Written,
    variable_sort: Option<SmtSort>,
}

impl SmtExpr {
    fn of(written: Written) -> SmtExpr {
        SmtExpr { written, variable_sort: None }
    }

    fn call(head: &str, arguments: impl IntoIterator<Item = SmtExpr>) -> SmtExpr {
        SmtExpr::of(Written::call(head, arguments.into_iter().map(|argument| argument.written)))
    }

    /// A constant that is declared elsewhere, such as a protocol's position `c1`, or a value of an enumeration.
    pub fn named(name: &str) -> SmtExpr {
        SmtExpr::of(Written::smt_name(name))
    }

    /// `true` or `false`.
    pub fn truth(value: bool) -> SmtExpr {
        SmtExpr::of(Written::word(value))
    }

    /// A whole number.
    pub fn integer(value: i64) -> SmtExpr {
        let magnitude = SmtExpr::of(Written::word(value.unsigned_abs()));
        if value < 0 { SmtExpr::call("-", [magnitude]) } else { magnitude }
    }

    /// Each of the formulas holds. That is true if there are none.
    pub fn all(formulas: impl IntoIterator<Item = SmtExpr>) -> SmtExpr {
        SmtExpr::joined("and", formulas, true)
    }

    /// Some of the formulas holds. That is false if there are none.
    pub fn any(formulas: impl IntoIterator<Item = SmtExpr>) -> SmtExpr {
        SmtExpr::joined("or", formulas, false)
    }

    fn joined(connective: &str, formulas: impl IntoIterator<Item = SmtExpr>, if_none: bool) -> SmtExpr {
        let mut formulas: Vec<SmtExpr> = formulas.into_iter().collect();
        match formulas.len() {
            0 | 1 => formulas.pop().unwrap_or_else(|| SmtExpr::truth(if_none)),
            _ => SmtExpr::call(connective, formulas),
        }
    }

    /// If this holds, so does the conclusion.
    pub fn implies(self, conclusion: SmtExpr) -> SmtExpr {
        SmtExpr::call("=>", [self, conclusion])
    }

    /// The two terms are equal or, for formulas, equivalent.
    pub fn equals(&self, other: &SmtExpr) -> SmtExpr {
        SmtExpr::call("=", [self.clone(), other.clone()])
    }

    /// No two of the terms are equal.
    pub fn distinct<'a>(terms: impl IntoIterator<Item = &'a SmtExpr>) -> SmtExpr {
        let terms: Vec<SmtExpr> = terms.into_iter().cloned().collect();
        if terms.len() < 2 { SmtExpr::truth(true) } else { SmtExpr::call("distinct", terms) }
    }

    /// `then` if this formula holds, and else `otherwise`.
    pub fn ite(self, then: &SmtExpr, otherwise: &SmtExpr) -> SmtExpr {
        SmtExpr::call("ite", [self, then.clone(), otherwise.clone()])
    }

    /// The body holds of all values of the variables, which come from [`SmtSort::variable`].
    pub fn forall<'a>(variables: impl IntoIterator<Item = &'a SmtExpr>, body: SmtExpr) -> SmtExpr {
        SmtExpr::quantified("forall", variables, body)
    }

    /// The body holds of some values of the variables, which come from [`SmtSort::variable`].
    pub fn exists<'a>(variables: impl IntoIterator<Item = &'a SmtExpr>, body: SmtExpr) -> SmtExpr {
        SmtExpr::quantified("exists", variables, body)
    }

    fn quantified<'a>(
        quantifier: &str,
        variables: impl IntoIterator<Item = &'a SmtExpr>,
        body: SmtExpr,
    ) -> SmtExpr {
        let binder = |variable: &SmtExpr| match &variable.variable_sort {
            Some(SmtSort(sort)) => Written::list([variable.written.clone(), sort.clone()]),
            None => Written::refused(format!("`{quantifier}` binds only what `SmtSort::variable` makes")),
        };
        let binders: Vec<Written> = variables.into_iter().map(binder).collect();
        if binders.is_empty() {
            body
        } else {
            SmtExpr::of(Written::call(quantifier, [Written::list(binders), body.written]))
        }
    }
}

impl std::ops::Not for SmtExpr {
    type Output = SmtExpr;

    fn not(self) -> SmtExpr {
        SmtExpr::call("not", [self])
    }
}
