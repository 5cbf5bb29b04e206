//! Messages as the library's users see them: one type, for building a protocol and for reading an execution.

use super::{Layer, Op, Sort, Term};
use std::fmt;

/// A message, a key, an exponent, a channel or a location. It displays in CPSA's syntax, and is cheap to clone.
///
/// ```
/// use razor::{Mesg, MesgForm, MesgSort};
///
/// let nonce = Mesg::variable("n", MesgSort::Text);
/// let bob = Mesg::variable("b", MesgSort::Name);
/// let sealed = Mesg::enc(&nonce, &Mesg::pubk(&bob));
///
/// assert_eq!(sealed.to_string(), "(enc n (pubk b))");
/// let MesgForm::Enc { body, key, .. } = sealed.form() else { panic!("it is an encryption") };
/// assert_eq!(body, nonce);
/// assert_eq!(key.inverse(), Mesg::privk(&bob));
/// ```
///
/// The constructors take any sorts. A `pubk` of a `text` is refused when the protocol is built.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Mesg(pub(crate) Term);

/// The sort of a [`Mesg`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MesgSort {
    /// Any message.
    Mesg,
    /// An atom, such as a nonce.
    Text,
    /// Another kind of atom.
    Data,
    /// A principal.
    Name,
    /// A symmetric key.
    Skey,
    /// One half of a key pair.
    Akey,
    /// An exponent that is chosen at random.
    Rndx,
    /// Any exponent.
    Expt,
    /// A channel.
    Chan,
    /// A location.
    Locn,
    /// Any other, by its name, such as one that the protocol's `lang` declares.
    Other(String),
}

/// The outermost layer of a [`Mesg`]. An `operator` is `None` unless the protocol's `lang` declares it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant says what its fields are")]
pub enum MesgForm {
    /// A variable, by its name. In an execution, different variables are different values.
    Variable(String),
    /// A string constant.
    Tag(String),
    /// A pair. A longer list nests to the right.
    Cat(Mesg, Mesg),
    /// An encryption or, with a private key, a signature.
    Enc { body: Mesg, key: Mesg, operator: Option<String> },
    /// A hash.
    Hash { body: Mesg, operator: Option<String> },
    /// A tuple that `lang` declares.
    Tuple { operator: String, parts: Vec<Mesg> },
    /// A name's public key, of the kind that the tag says if there is one.
    Pubk { owner: Mesg, tag: Option<String> },
    /// The other half of a key pair. A private key is this of a public one.
    Invk(Mesg),
    /// The key that two names share, in one direction.
    Ltk(Mesg, Mesg),
    /// The key that two names share, in both directions.
    Bltk(Mesg, Mesg),
    /// The generator, raised to an exponent.
    Power(Mesg),
    /// An exponent that is no single variable: variables, each with its power.
    Product(Vec<(Mesg, i64)>),
    /// Something that is no part of any message, such as a position.
    Other,
}

impl Mesg {
    /// Two variables are the same if their names and sorts are.
    pub fn variable(name: &str, sort: MesgSort) -> Mesg {
        let sort = match sort {
            MesgSort::Mesg => Sort::Mesg,
            MesgSort::Text => Sort::Text,
            MesgSort::Data => Sort::Data,
            MesgSort::Name => Sort::Name,
            MesgSort::Skey => Sort::Skey,
            MesgSort::Akey => Sort::Akey,
            MesgSort::Rndx => Sort::Rndx,
            MesgSort::Expt => Sort::Expt,
            MesgSort::Chan => Sort::Chan,
            MesgSort::Locn => Sort::Locn,
            MesgSort::Other(name) => Sort::LangAtom(name.into()),
        };
        Mesg(Term::var(name, sort))
    }

    /// A string constant.
    pub fn tag(text: &str) -> Mesg {
        Mesg::of(Op::Tag(text.into()), [])
    }

    /// The parts in order. One part is itself, and none is the empty tag.
    pub fn cat<'a>(parts: impl IntoIterator<Item = &'a Mesg>) -> Mesg {
        let parts: Vec<Mesg> = parts.into_iter().cloned().collect();
        let whole = parts.into_iter().rev().reduce(|rest, first| Mesg::of(Op::Cat, [&first, &rest]));
        whole.unwrap_or_else(|| Mesg::tag(""))
    }

    /// An encryption or, with a private key, a signature.
    pub fn enc(body: &Mesg, key: &Mesg) -> Mesg {
        Mesg::of(Op::Enc(None), [body, key])
    }

    /// A hash.
    pub fn hash(body: &Mesg) -> Mesg {
        Mesg::of(Op::Hash(None), [body])
    }

    /// A name's public key.
    pub fn pubk(owner: &Mesg) -> Mesg {
        Mesg::of(Op::Pubk(None), [owner])
    }

    /// A name's private key.
    pub fn privk(owner: &Mesg) -> Mesg {
        Mesg::pubk(owner).inverse()
    }

    /// The key that two names share, in one direction.
    pub fn ltk(first: &Mesg, second: &Mesg) -> Mesg {
        Mesg::of(Op::Ltk, [first, second])
    }

    /// The key that two names share, in both directions.
    pub fn bltk(first: &Mesg, second: &Mesg) -> Mesg {
        Mesg::of(Op::Bltk, [first, second])
    }

    /// The generator, raised to the product of some exponents.
    pub fn power<'a>(exponents: impl IntoIterator<Item = &'a Mesg>) -> Mesg {
        Mesg(Term::power(Term::product(exponents.into_iter().map(|exponent| (&exponent.0, 1)))))
    }

    /// The key that opens what this one seals: the other half of a pair, or else itself.
    pub fn inverse(&self) -> Mesg {
        Mesg(self.0.inverse())
    }

    /// Its sort.
    pub fn sort(&self) -> MesgSort {
        match self.0.sort() {
            Sort::Mesg => MesgSort::Mesg,
            Sort::Text => MesgSort::Text,
            Sort::Data => MesgSort::Data,
            Sort::Name => MesgSort::Name,
            Sort::Skey => MesgSort::Skey,
            Sort::Akey => MesgSort::Akey,
            Sort::Rndx => MesgSort::Rndx,
            Sort::Expt => MesgSort::Expt,
            Sort::Chan => MesgSort::Chan,
            Sort::Locn => MesgSort::Locn,
            other => MesgSort::Other(other.name().into()),
        }
    }

    /// Its outermost layer, to match on.
    pub fn form(&self) -> MesgForm {
        let Layer::App(op, arguments) = self.0.layer() else { return MesgForm::Variable(self.to_string()) };
        let mesg = |term: &Term| Mesg(term.clone());
        let text = |name: &Option<super::Name>| name.as_deref().map(str::to_string);
        match (op, arguments) {
            (Op::Tag(tag), _) => MesgForm::Tag(tag.to_string()),
            (Op::Cat, [first, rest]) => MesgForm::Cat(mesg(first), mesg(rest)),
            (Op::Enc(name), [body, key]) => {
                MesgForm::Enc { body: mesg(body), key: mesg(key), operator: text(name) }
            }
            (Op::Hash(name), [body]) => MesgForm::Hash { body: mesg(body), operator: text(name) },
            (Op::Tuple(name), parts) => {
                MesgForm::Tuple { operator: name.to_string(), parts: parts.iter().map(mesg).collect() }
            }
            (Op::Pubk(tag), [owner]) => MesgForm::Pubk { owner: mesg(owner), tag: text(tag) },
            (Op::Invk, [key]) => MesgForm::Invk(mesg(key)),
            (Op::Ltk, [first, second]) => MesgForm::Ltk(mesg(first), mesg(second)),
            (Op::Bltk, [first, second]) => MesgForm::Bltk(mesg(first), mesg(second)),
            (Op::Exp, [exponent]) => MesgForm::Power(mesg(exponent)),
            (Op::Product(_), _) => {
                MesgForm::Product(self.0.factors().map(|(factor, power)| (mesg(factor), power)).collect())
            }
            _ => MesgForm::Other,
        }
    }

    /// Its variables, each once.
    pub fn variables(&self) -> Vec<Mesg> {
        self.0.variables().into_iter().map(Mesg).collect()
    }

    /// Whether someone with the right keys can take `part` out of it.
    pub fn carries(&self, part: &Mesg) -> bool {
        self.0.carries(&part.0)
    }

    fn of<const N: usize>(op: Op, arguments: [&Mesg; N]) -> Mesg {
        Mesg(Term::app(op, arguments.map(|argument| argument.0.clone())))
    }
}

impl fmt::Display for Mesg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

impl fmt::Debug for Mesg {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}
