//! Declarations and terms.

use super::advice;
use crate::base::{Error, Result};
use crate::protocol::read::limits::{MAX_TERM_DEPTH, MAX_TERM_SIZE, MAX_VARIABLES};
use crate::protocol::roles::role::LangKind;
use crate::protocol::{Assumption, Layer, Name, Op, Protocol, Role, Sort, Term};
use crate::sexpr::{Kind, Sexp};
use std::sync::Arc;

const OPERATORS: [&str; 7] = ["cat", "enc", "hash", "invk", "pubk", "privk", "ltk"];
/// A file's `lang` may take these names, and those of the sorts of exponents and of state, for itself.
const FURTHER_OPERATORS: [&str; 6] = ["bltk", "exp", "gen", "mul", "rec", "one"];
const SORTS: [Sort; 9] = [
    Sort::Mesg,
    Sort::Text,
    Sort::Data,
    Sort::Name,
    Sort::Skey,
    Sort::Akey,
    Sort::Chan,
    Sort::Strd,
    Sort::Indx,
];

/// Whether CPSA has a sort or an operator of this name.
pub(in crate::protocol::read) fn is_built_in_name(name: &str) -> bool {
    const FURTHER_SORTS: [&str; 6] = ["rndx", "expt", "base", "locn", "pval", "node"];
    let mut names = OPERATORS.into_iter().chain(FURTHER_OPERATORS).chain(FURTHER_SORTS);
    names.any(|other| other == name) || SORTS.iter().any(|sort| sort.name() == name)
}

pub(super) fn number<T: std::str::FromStr>(form: &Sexp, what: &str) -> Result<T> {
    form.number().ok_or_else(|| form.error(format!("expected {what}: a whole number, not negative")))
}

/// CPSA never solves a reception whose priority is 0 or less.
pub(super) fn priority(form: &Sexp) -> Result<u32> {
    let level: i64 = form.number().ok_or_else(|| form.error("expected a priority: a whole number"))?;
    Ok(level.clamp(0, u32::MAX.into()) as u32)
}

pub(super) fn check_algebra(form: &Sexp, name: &str) -> Result<()> {
    match name {
        "basic" | "diffie-hellman" => Ok(()),
        _ => Err(form
            .error(format!("unknown algebra `{name}`"))
            .with_note("the algebra is `basic` or `diffie-hellman`")),
    }
}

/// The two items of a list such as a node or a maplet.
pub(super) fn pair<'a>(form: &'a Sexp, what: &str) -> Result<[&'a Sexp; 2]> {
    match form.list() {
        Some([first, second]) => Ok([first, second]),
        _ => Err(form.error(format!("expected {what}"))),
    }
}

pub(super) fn role_named(protocol: &Protocol, form: &Sexp, name: &str) -> Result<Arc<Role>> {
    protocol.all_roles().find(|role| *role.name == *name).cloned().ok_or_else(|| {
        form.error(format!("protocol `{}` has no role `{name}`", protocol.name))
            .suggesting(name, protocol.roles.iter().map(|role| &*role.name))
    })
}

pub(super) fn read_height(role: &Role, form: &Sexp) -> Result<usize> {
    form.number().filter(|height| (1..=role.trace.len()).contains(height)).ok_or_else(|| {
        form.error(format!(
            "expected a height from 1 to {}, the length of role `{}`",
            role.trace.len(),
            role.name
        ))
    })
}

/// Sorts and operators have separate names.
fn names_a_sort(kind: LangKind) -> bool {
    matches!(kind, LangKind::Atom | LangKind::Akey)
}

pub(super) fn read_lang<'a>(declarations: impl Iterator<Item = &'a Sexp>) -> Result<Vec<(Name, LangKind)>> {
    let mut lang: Vec<(Name, LangKind)> = Vec::new();
    for declaration in declarations {
        let Some([names @ .., kind]) = declaration.list() else {
            return Err(declaration.error("expected a declaration `(NAME... KIND)`"));
        };
        let word = kind.symbol().unwrap_or("");
        let kind = match (LangKind::WORDS.iter().find(|known| known.0 == word), kind.call()) {
            (Some(&(_, kind)), _) => kind,
            (_, Some(("tuple" | "tupl", [arity]))) => match number(arity, "the tuple's length")? {
                0 => return Err(arity.error("a tuple needs at least one part")),
                arity => LangKind::Tuple(arity),
            },
            _ => {
                return Err(kind
                    .error("expected `atom`, `akey`, `hash`, `(tuple N)`, `enc`, `senc`, `aenc` or `sign`")
                    .suggesting(word, LangKind::WORDS.map(|known| known.0)));
            }
        };
        for name in names {
            let text = name.expect_symbol("the name of a sort or an operator")?;
            let restates = matches!(
                (text, kind),
                ("text" | "data" | "name" | "skey", LangKind::Atom)
                    | ("akey", LangKind::Akey)
                    | ("enc", LangKind::Enc)
                    | ("hash", LangKind::Hash)
            );
            let is_sort = names_a_sort(kind);
            let built_in = if is_sort {
                SORTS.iter().any(|sort| sort.name() == text)
            } else {
                OPERATORS.contains(&text)
            };
            if restates {
                continue;
            } else if built_in
                || lang.iter().any(|other| *other.0 == *text && names_a_sort(other.1) == is_sort)
            {
                return Err(name.error(format!("`{text}` already has a meaning; choose another name")));
            }
            lang.push((text.into(), kind));
        }
    }
    Ok(lang)
}

/// The variables that a term may use.
#[derive(Clone)]
pub(super) struct VariableScope<'a> {
    pub protocol: &'a Protocol,
    /// Names as written, with their variables. The last of a name hides the others.
    pub variables: Vec<(Name, Term)>,
}

impl<'a> VariableScope<'a> {
    pub fn new(protocol: &'a Protocol) -> Self {
        VariableScope { protocol, variables: Vec::new() }
    }

    /// Reads `(vars DECLARATION...)`.
    pub fn of_vars(protocol: &'a Protocol, form: &Sexp) -> Result<Self> {
        let Some(("vars", declarations)) = form.call() else {
            return Err(form.error("expected `(vars ...)`"));
        };
        let mut scope = VariableScope::new(protocol);
        scope.declare(declarations)?;
        Ok(scope)
    }

    /// Adds variables and returns them. One that hides another gets a name of its own.
    pub fn declare(&mut self, declarations: &[Sexp]) -> Result<Vec<Term>> {
        let outer = self.variables.len();
        for declaration in declarations {
            let Some([names @ .., sort]) = declaration.list().filter(|items| items.len() > 1) else {
                return Err(declaration.error("expected a declaration `(VARIABLE... SORT)`"));
            };
            let is_base =
                sort.symbol() == Some("base") && self.protocol.lang_sorts().all(|own| own.name() != "base");
            let sort = if is_base { Sort::Expt } else { self.sort(sort)? };
            for name in names {
                let text = name.expect_symbol("the name of a variable")?;
                if self.variables[outer..].iter().any(|(other, _)| **other == *text) {
                    return Err(name.error(format!("variable `{text}` is declared twice")));
                } else if self.variables.len() >= MAX_VARIABLES {
                    return Err(name.error(format!("more variables than the limit of {MAX_VARIABLES}")));
                }
                let variable = self.fresh(text, &sort);
                self.variables.push((text.into(), if is_base { Term::power(variable) } else { variable }));
            }
        }
        Ok(self.declared().skip(outer).cloned().collect())
    }

    /// The variables themselves. A name of sort `base` stands for a power of one.
    pub fn declared(&self) -> impl Iterator<Item = &Term> {
        self.variables.iter().map(|(_, term)| term.exponent().unwrap_or(term))
    }

    /// A variable whose name no variable in scope has.
    pub fn fresh(&self, name: &str, sort: &Sort) -> Term {
        let taken =
            |name: &str| self.declared().any(|term| term.as_var().is_some_and(|var| *var.name == *name));
        let mut names =
            std::iter::once(name.to_string()).chain((0..).map(|suffix| format!("{name}-{suffix}")));
        Term::var(names.find(|name| !taken(name)).unwrap_or_default(), sort.clone())
    }

    fn sort(&self, form: &Sexp) -> Result<Sort> {
        let sorts: Vec<Sort> = SORTS
            .into_iter()
            .chain(self.protocol.lang_sorts())
            .chain([Sort::Rndx, Sort::Expt, Sort::Locn, Sort::Pval])
            .collect();
        let name = form.expect_symbol("a sort")?;
        sorts.iter().find(|sort| sort.name() == name).cloned().ok_or_else(|| match name {
            "expn" => advice::older(form, name, "write `rndx`, the sort of random exponents"),
            "expr" => advice::older(form, name, "write `expt`, the sort of all exponents"),
            _ if advice::is_about_kem(name) => {
                form.error(format!("unknown sort `{name}`")).with_note(advice::KEM)
            }
            _ => {
                let error = form.error(format!("unknown sort `{name}`"));
                let error = match advice::for_sort(name) {
                    Some(advice) => error.with_note(advice),
                    None => error.suggesting(name, sorts.iter().map(Sort::name)),
                };
                error.with_note(format!(
                    "for a sort of your own, put `(lang ({name} atom))` after the protocol's roles"
                ))
            }
        })
    }

    /// A term of any sort but a numeral.
    pub fn term(&self, form: &Sexp) -> Result<Term> {
        match (&form.kind, form.call()) {
            (Kind::Str(text), _) => Ok(Term::app(Op::Tag(Name::from(&**text)), [])),
            (Kind::Symbol(name), _) => match self.variables.iter().rfind(|(other, _)| **other == **name) {
                Some((_, variable)) => Ok(variable.clone()),
                None => Err(form
                    .error(format!("variable `{name}` is not declared"))
                    .suggesting(name, self.variables.iter().map(|(name, _)| &**name))
                    .with_note(advice::for_tag(name))),
            },
            (Kind::Number(digits), _) => {
                Err(form.error("a number is no message").with_note(advice::for_tag(digits)))
            }
            (_, Some((operator, arguments))) => match self.application(form, operator, arguments)? {
                term if term.size() <= MAX_TERM_SIZE => Ok(term),
                _ => Err(form.error(format!("this term has more parts than the limit of {MAX_TERM_SIZE}"))),
            },
            _ => Err(form
                .error("expected a variable, a string or an operator with its arguments")
                .with_note("several messages are joined with `cat`")),
        }
    }

    pub fn term_where(&self, form: &Sexp, what: &str, fits: impl Fn(&Term) -> bool) -> Result<Term> {
        let term = self.term(form)?;
        if fits(&term) {
            return Ok(term);
        }
        Err(form.error(format!("expected {what}, but `{term}` has sort `{}`", term.sort().name())))
    }

    pub fn of_sort(&self, form: &Sexp, sort: &Sort) -> Result<Term> {
        self.term_where(form, &format!("sort `{}`", sort.name()), |term| {
            term.sort() == sort || *sort == Sort::Expt && term.sort().is_exponent()
        })
    }

    /// The exponent of a power.
    pub fn power(&self, form: &Sexp) -> Result<Term> {
        let power =
            self.term_where(form, "a power, such as `(gen)` or a variable of sort `base`", |term| {
                term.exponent().is_some()
            })?;
        Ok(power.arguments()[0].clone())
    }

    pub fn message(&self, form: &Sexp) -> Result<Term> {
        self.term_where(form, "a message", |term| {
            !matches!(term.sort(), Sort::Chan | Sort::Locn | Sort::Pval | Sort::Strd | Sort::Indx)
        })
    }

    /// What an assumption is about.
    pub fn assumed(&self, kind: Assumption, form: &Sexp) -> Result<Term> {
        if kind.is_about_channels() {
            return self.of_sort(form, &Sort::Chan);
        } else if kind == Assumption::GenSt {
            return self.term_where(form, "a message", |term| Sort::Mesg.admits(term.sort()));
        }
        self.term_where(form, "an atom, such as a key, a name, a `rndx` or a `text` variable", Term::is_atom)
    }

    fn concatenation(&self, form: &Sexp, parts: &[Sexp]) -> Result<Term> {
        let Some((last, others)) = parts.split_last() else {
            return Err(form.error("expected at least one message"));
        };
        let others: Vec<Term> = others.iter().map(|part| self.message(part)).collect::<Result<_>>()?;
        others.into_iter().try_rfold(self.message(last)?, |rest, part| {
            let whole = Term::app(Op::Cat, [part, rest]);
            if whole.depth() > MAX_TERM_DEPTH {
                return Err(
                    form.error(format!("this term is longer or deeper than the limit of {MAX_TERM_DEPTH}"))
                );
            }
            Ok(whole)
        })
    }

    fn application(&self, form: &Sexp, operator: &str, arguments: &[Sexp]) -> Result<Term> {
        let declared =
            self.protocol.lang.iter().find(|(name, kind)| **name == *operator && !names_a_sort(*kind));
        let usage = |shape: &str| form.error(format!("expected `({operator} {shape})`"));
        let name = declared.map(|(name, _)| name.clone());
        match (operator, declared.map(|&(_, kind)| kind), arguments) {
            ("cat", _, _) => self.concatenation(form, arguments),
            ("invk", _, [key]) => {
                Ok(self.term_where(key, "an asymmetric key", |key| key.sort().is_asymmetric())?.inverse())
            }
            ("invk", ..) => Err(usage("KEY")),
            ("pubk" | "privk", _, _) => {
                let (tag, owner) = match arguments {
                    [owner] => (None, owner),
                    [tag, owner] if tag.string().is_some() => (tag.string().map(Name::from), owner),
                    _ => return Err(usage("NAME").with_note("a string may come before the name, as a tag")),
                };
                let key = Term::app(Op::Pubk(tag), [self.of_sort(owner, &Sort::Name)?]);
                Ok(if operator == "privk" { key.inverse() } else { key })
            }
            ("ltk", _, [a, b]) => {
                Ok(Term::app(Op::Ltk, [self.of_sort(a, &Sort::Name)?, self.of_sort(b, &Sort::Name)?]))
            }
            ("ltk", ..) => Err(usage("NAME NAME")),
            ("hash", ..) | (_, Some(LangKind::Hash), _) => {
                Ok(Term::app(Op::Hash(name), [self.concatenation(form, arguments)?]))
            }
            (_, Some(LangKind::Tuple(arity)), _) if arity == arguments.len() => {
                let parts: Vec<Term> =
                    arguments.iter().map(|part| self.message(part)).collect::<Result<_>>()?;
                Ok(Term::app(Op::Tuple(operator.into()), parts))
            }
            (_, Some(LangKind::Tuple(arity)), _) => {
                Err(form.error(format!("`{operator}` takes {arity} arguments, not {}", arguments.len())))
            }
            ("enc", kind, _)
            | (_, kind @ Some(LangKind::Enc | LangKind::Senc | LangKind::Aenc | LangKind::Sign), _) => {
                let [_, .., key] = arguments else { return Err(usage("MESSAGE... KEY")) };
                let body = self.concatenation(form, &arguments[..arguments.len() - 1])?;
                Ok(Term::app(Op::Enc(name), [body, self.key(key, kind)?]))
            }
            _ if FURTHER_OPERATORS.contains(&operator) => self.further_application(form, operator, arguments),
            _ => Err(self.unknown_operator(form, operator)),
        }
    }

    fn further_application(&self, form: &Sexp, operator: &str, arguments: &[Sexp]) -> Result<Term> {
        let exponent = |form| self.of_sort(form, &Sort::Expt);
        let name = |form| self.of_sort(form, &Sort::Name);
        let usage = |shape: &str| Err(form.error(format!("expected `({operator}{shape})`")));
        match (operator, arguments) {
            ("bltk", [a, b]) => Ok(Term::app(Op::Bltk, [name(a)?, name(b)?])),
            ("gen", []) => Ok(Term::power(Term::one())),
            ("exp", [base, by]) => {
                Ok(Term::power(Term::product([(self.power(base)?, 1), (exponent(by)?, 1)])))
            }
            ("one", []) => Ok(Term::one()),
            ("rec", [of]) => Ok(Term::product([(exponent(of)?, -1)])),
            ("mul", _) => {
                let is_power = |factor: &&Sexp| self.term(factor).is_ok_and(|term| term.exponent().is_some());
                if let Some(power) = arguments
                    .iter()
                    .filter(|factor| !matches!(factor.call(), Some(("mul" | "rec", _))))
                    .find(is_power)
                {
                    return Err(power
                        .error("`mul` takes exponents, and this is a power")
                        .with_note(advice::NO_SUMS));
                }
                let factors = arguments.iter().map(|factor| Ok((exponent(factor)?, 1)));
                Ok(Term::product(factors.collect::<Result<Vec<_>>>()?))
            }
            ("bltk", _) => usage(" NAME NAME"),
            ("exp", _) => usage(" POWER EXPONENT"),
            ("rec", _) => usage(" EXPONENT"),
            _ => usage(""),
        }
    }

    fn unknown_operator(&self, form: &Sexp, name: &str) -> Error {
        let error = form.error(format!("unknown operator `{name}`"));
        if self.variables.iter().any(|(variable, _)| **variable == *name) {
            let note = format!("`{name}` is a variable; join messages with `(cat {name} ...)`");
            return error.suggesting(name, []).with_note(note);
        } else if let Some(advice) = advice::for_operator(name) {
            return error.suggesting(name, []).with_note(advice);
        }
        let known = OPERATORS
            .into_iter()
            .chain(FURTHER_OPERATORS)
            .chain(self.protocol.lang.iter().map(|(name, _)| &**name));
        error.suggesting(name, known).with_note(format!(
            "for a one-way function of your own, put `(lang ({name} hash))` after the protocol's roles"
        ))
    }

    fn key(&self, form: &Sexp, cipher: Option<LangKind>) -> Result<Term> {
        let key = self.message(form)?;
        let is_inverse = matches!(key.layer(), Layer::App(Op::Invk, _));
        let wanted = match cipher {
            Some(LangKind::Senc) if key.sort().is_asymmetric() => "a symmetric key",
            Some(LangKind::Aenc) if is_inverse || !key.sort().is_asymmetric() => "a public key",
            Some(LangKind::Sign) if !is_inverse => "a private key: `(privk NAME)` or `(invk KEY)`",
            _ => return Ok(key),
        };
        Err(form.error(format!("this operator takes {wanted}")))
    }
}
