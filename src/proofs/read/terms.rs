//! Declarations and terms. The kernel checks their sorts.

use crate::base::Result;
use crate::kernel::{DEEPEST_TERM, STEP_SERIALS, WILDCARD};
use crate::proofs::words::SORTS;
use crate::protocol::{LangKind, Name, Op, Protocol, Sort, Term, Var};
use crate::sexpr::Sexp;
use rustc_hash::{FxHashMap, FxHashSet};
use std::str::FromStr;

/// The most terms in one list of a step. The kernel compares them in pairs.
const MOST_TERMS: usize = 2_000;
/// The most different factors in a product.
const MOST_FACTORS: usize = 200;

/// The labels of one proof.
pub(super) struct ProofReader<'a> {
    pub protocol: &'a Protocol,
    labels: FxHashMap<Box<str>, Term>,
}

/// A symbol or a string.
pub(super) fn name<'a>(form: &'a Sexp, what: &str) -> Result<&'a str> {
    form.string().map_or_else(|| form.expect_symbol(what), Ok)
}

pub(super) fn number<T: FromStr>(form: &Sexp) -> Result<T> {
    form.number().ok_or_else(|| form.error("expected a whole number that is in range"))
}

/// The arguments of a list with this head.
pub(super) fn section<'a>(form: &'a Sexp, head: &str) -> Result<&'a [Sexp]> {
    match form.call() {
        Some((own, arguments)) if own == head => Ok(arguments),
        _ => Err(form.error(format!("expected `({head} ...)`"))),
    }
}

pub(super) fn few(forms: &[Sexp]) -> Result<&[Sexp]> {
    match forms.get(MOST_TERMS) {
        Some(surplus) => Err(surplus.error(format!("more terms than the limit of {MOST_TERMS}"))),
        None => Ok(forms),
    }
}

impl<'a> ProofReader<'a> {
    pub fn new(protocol: &'a Protocol) -> Self {
        ProofReader { protocol, labels: FxHashMap::default() }
    }

    pub fn declare_variable(&mut self, form: &Sexp) -> Result<()> {
        match form.list() {
            Some([label, sort]) => self.declare(label, sort, label, 0),
            Some([label, sort, own, step, set]) => {
                let set: u32 = number(set)?;
                let serial =
                    number::<u32>(step)?.checked_mul(STEP_SERIALS).and_then(|first| first.checked_add(set));
                let serial = serial.filter(|&serial| set < STEP_SERIALS && serial != WILDCARD);
                self.declare(
                    label,
                    sort,
                    own,
                    serial.ok_or_else(|| form.error("no step makes this variable"))?,
                )
            }
            _ => Err(form.error("expected `(LABEL SORT)` or `(LABEL SORT NAME STEP SET)`")),
        }
    }

    pub fn declare_wildcard(&mut self, form: &Sexp) -> Result<()> {
        match form.list() {
            Some([label, sort, own]) => self.declare(label, sort, own, WILDCARD),
            _ => Err(form.error("expected `(LABEL SORT NAME)`")),
        }
    }

    fn declare(&mut self, label: &Sexp, sort: &Sexp, own: &Sexp, serial: u32) -> Result<()> {
        let variable = Var { name: name(own, "a variable's name")?.into(), sort: self.sort(sort)?, serial };
        self.define(label, Term::of_var(variable))
    }

    pub fn define(&mut self, label: &Sexp, term: Term) -> Result<()> {
        let text = label.expect_symbol("a label")?;
        match self.labels.insert(text.into(), term) {
            Some(_) => Err(label.error(format!("`{text}` is declared twice"))),
            None => Ok(()),
        }
    }

    fn sort(&self, form: &Sexp) -> Result<Sort> {
        let text = name(form, "a sort")?;
        let built_in = SORTS.into_iter().filter(|_| form.symbol().is_some());
        let found = built_in.chain(self.protocol.lang_sorts()).find(|sort| sort.name() == text);
        found.ok_or_else(|| form.error(format!("the protocol has no sort `{text}`")))
    }

    pub fn terms(&self, forms: &[Sexp]) -> Result<Vec<Term>> {
        few(forms)?.iter().map(|form| self.term(form)).collect()
    }

    pub fn term(&self, form: &Sexp) -> Result<Term> {
        if let Some(label) = form.symbol() {
            return self
                .labels
                .get(label)
                .cloned()
                .ok_or_else(|| form.error(format!("`{label}` is not declared")));
        }
        if let Some(text) = form.string() {
            return Ok(Term::app(Op::Tag(text.into()), []));
        }
        let Some([head, arguments @ ..]) = form.list() else { return Err(form.error("expected a term")) };
        let term = match self.built_in(form)? {
            Some(term) => term,
            None => self.declared(head, arguments)?,
        };
        if term.depth() > DEEPEST_TERM {
            return Err(form.error(format!("this term is deeper than the limit of {DEEPEST_TERM}")));
        }
        Ok(term)
    }

    fn built_in(&self, form: &Sexp) -> Result<Option<Term>> {
        let Some((head, arguments)) = form.call() else { return Ok(None) };
        let applied = |op: Op| self.terms(arguments).map(|parts| Term::app(op, parts));
        Ok(Some(match (head, arguments) {
            ("pubk", [tag @ .., owner]) => self.public_key(tag, owner)?,
            ("privk", [tag @ .., owner]) => self.public_key(tag, owner)?.inverse(),
            ("invk", [_]) => applied(Op::Invk)?,
            ("ltk", [_, _]) => applied(Op::Ltk)?,
            ("bltk", [_, _]) => applied(Op::Bltk)?,
            ("ch-msg", [_, _]) => applied(Op::Channel)?,
            ("cell", [_, _, _]) => applied(Op::Cell)?,
            ("idx", [position]) => Term::index(number(position)?),
            ("gen", []) => Term::power(Term::one()),
            ("exp", [base, exponent]) if matches!(base.call(), Some(("gen", []))) => {
                Term::power(self.term(exponent)?)
            }
            ("one", []) => Term::one(),
            ("rec", [_]) | ("pow", [_, _]) => self.product(std::slice::from_ref(form))?,
            ("mul", factors) => self.product(factors)?,
            ("cat", [first @ .., last]) => self.concatenation(first, last)?,
            ("enc", [first @ .., last, key]) => {
                Term::app(Op::Enc(None), [self.concatenation(first, last)?, self.term(key)?])
            }
            ("hash", [first @ .., last]) => Term::app(Op::Hash(None), [self.concatenation(first, last)?]),
            _ => return Ok(None),
        }))
    }

    /// An operator of the protocol's `lang`.
    fn declared(&self, head: &Sexp, arguments: &[Sexp]) -> Result<Term> {
        let text = name(head, "an operator")?;
        for (own, kind) in self.protocol.lang.iter().filter(|(own, _)| &**own == text) {
            let own = own.clone();
            match (kind, arguments) {
                (LangKind::Tuple(arity), _) if *arity == arguments.len() => {
                    return Ok(Term::app(Op::Tuple(own), self.terms(arguments)?));
                }
                (LangKind::Hash, [first @ .., last]) => {
                    return Ok(Term::app(Op::Hash(Some(own)), [self.concatenation(first, last)?]));
                }
                (
                    LangKind::Enc | LangKind::Senc | LangKind::Aenc | LangKind::Sign,
                    [first @ .., last, key],
                ) => {
                    return Ok(Term::app(
                        Op::Enc(Some(own)),
                        [self.concatenation(first, last)?, self.term(key)?],
                    ));
                }
                _ => {}
            }
        }
        Err(head.error(format!("the protocol has no operator `{text}` with these arguments")))
    }

    fn public_key(&self, tag: &[Sexp], owner: &Sexp) -> Result<Term> {
        let tag = match tag {
            [] => None,
            [tag] => Some(Name::from(name(tag, "a tag")?)),
            [_, surplus, ..] => return Err(surplus.error("a key has one tag at most")),
        };
        Ok(Term::app(Op::Pubk(tag), [self.term(owner)?]))
    }

    fn concatenation(&self, first: &[Sexp], last: &Sexp) -> Result<Term> {
        let items = self.terms(first)?;
        Ok(items.into_iter().rfold(self.term(last)?, |rest, item| Term::app(Op::Cat, [item, rest])))
    }

    /// Each factor is a power of a variable, so that definitions cannot multiply powers until they overflow.
    fn product(&self, forms: &[Sexp]) -> Result<Term> {
        let mut factors = Vec::new();
        let mut different = FxHashSet::default();
        for form in forms {
            let (variable, power) = match form.call() {
                Some(("rec", [inner])) => (self.term(inner)?, -1),
                Some(("pow", [inner, power])) => (self.term(inner)?, number::<i32>(power)?.into()),
                _ => (self.term(form)?, 1),
            };
            if variable.as_var().is_none() || !variable.sort().is_exponent() {
                return Err(form.error("expected a variable of sort `rndx` or `expt`, or a power of one"));
            }
            different.insert(variable.clone());
            if different.len() > MOST_FACTORS {
                return Err(form.error(format!("more factors than the limit of {MOST_FACTORS}")));
            }
            factors.push((variable, power));
        }
        Ok(Term::product(factors))
    }
}
