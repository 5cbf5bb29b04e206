//! Terms in CPSA's syntax, and with powers as people write them.

use super::{Layer, Op, Term};
use crate::sexpr::{Doc, cpsa_string};
use std::fmt;

/// How powers and exponents are written.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Notation {
    /// `(exp (gen) (mul x (rec y)))`
    Cpsa,
    /// `g^(x/y)`
    Usual,
}

impl Term {
    pub fn doc(&self) -> Doc {
        self.written(Notation::Cpsa)
    }

    /// For people, not for CPSA: with powers such as `g^(x*y)`.
    pub fn readable(&self) -> Doc {
        self.written(Notation::Usual)
    }

    fn written(&self, notation: Notation) -> Doc {
        let doc = |term: &Term| term.written(notation);
        let key = |head: &str, tag: &Option<_>, name: &Term| {
            Doc::call(head, Option::as_deref(tag).map(string).into_iter().chain([name.doc()]))
        };
        match self.layer() {
            Layer::Var(var) if var.serial == 0 => Doc::atom(&*var.name),
            Layer::Var(var) => Doc::Atom(format!("{}-{}", var.name, var.serial)),
            Layer::App(op, arguments) => match (op, arguments) {
                (Op::Tag(text), _) => string(text),
                (Op::Strand(strand), _) => Doc::atom(strand),
                (Op::Index(index), _) => Doc::call("idx", [Doc::atom(index)]),
                (Op::Pubk(tag), [name]) => key("pubk", tag, name),
                (Op::Invk, [inner]) => match inner.layer() {
                    Layer::App(Op::Pubk(tag), [name]) => key("privk", tag, name),
                    _ => Doc::call("invk", [inner.doc()]),
                },
                (Op::Cat, _) => Doc::call("cat", self.parts().map(doc)),
                (Op::Enc(name), [body, key]) => {
                    Doc::call(name.as_deref().unwrap_or("enc"), body.parts().chain([key]).map(doc))
                }
                (Op::Hash(name), [body]) => {
                    Doc::call(name.as_deref().unwrap_or("hash"), body.parts().map(doc))
                }
                (Op::Tuple(name), _) => Doc::call(name, arguments.iter().map(doc)),
                (Op::Ltk, _) => Doc::call("ltk", arguments.iter().map(doc)),
                (Op::Bltk, _) => Doc::call("bltk", arguments.iter().map(doc)),
                (Op::Exp, [exponent]) if notation == Notation::Usual => Doc::Atom(usual_power(exponent)),
                (Op::Exp, [exponent]) => power(exponent),
                (Op::Product(_), _) if notation == Notation::Usual => Doc::Atom(usual_product(self)),
                (Op::Product(_), _) => product(self),
                (Op::Cell, [location, point, value]) => Doc::call(
                    "ch-msg",
                    [doc(location), doc(&Term::app(Op::Cat, [point.clone(), value.clone()]))],
                ),
                _ => Doc::call("ch-msg", arguments.iter().map(doc)),
            },
        }
    }

    /// The items of a concatenation.
    fn parts(&self) -> impl Iterator<Item = &Term> {
        let mut rest = Some(self);
        std::iter::from_fn(move || {
            let term = rest.take()?;
            let Layer::App(Op::Cat, [first, others]) = term.layer() else { return Some(term) };
            rest = Some(others);
            Some(first)
        })
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.doc().fmt(f)
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

fn string(text: &str) -> Doc {
    Doc::Atom(cpsa_string(text))
}

fn power(exponent: &Term) -> Doc {
    let generator = Doc::call("gen", []);
    if *exponent == Term::one() { generator } else { Doc::call("exp", [generator, exponent.doc()]) }
}

fn product(exponent: &Term) -> Doc {
    let factors = exponent.factors().flat_map(|(variable, power)| {
        let factor = if power < 0 { Doc::call("rec", [variable.doc()]) } else { variable.doc() };
        std::iter::repeat_n(factor, power.unsigned_abs() as usize)
    });
    match <[Doc; 1]>::try_from(factors.collect::<Vec<_>>()) {
        Ok([only]) => only,
        Err(factors) => Doc::call(if factors.is_empty() { "one" } else { "mul" }, factors),
    }
}

/// A name such as `x-0` gets parentheses too, or it would read as a difference.
fn usual_power(exponent: &Term) -> String {
    match usual_product(exponent) {
        _ if *exponent == Term::one() => "g".into(),
        name if name.chars().all(char::is_alphanumeric) => format!("g^{name}"),
        product => format!("g^({product})"),
    }
}

fn usual_product(exponent: &Term) -> String {
    let side = |sign: i64| {
        let factors = exponent.factors().filter(move |(_, power)| power.signum() == sign);
        factors.map(|(variable, power)| match power.unsigned_abs() {
            1 => variable.to_string(),
            times => format!("{variable}^{times}"),
        })
    };
    let above = side(1).reduce(|product, factor| format!("{product}*{factor}")).unwrap_or("1".into());
    side(-1).fold(above, |quotient, factor| format!("{quotient}/{factor}"))
}
