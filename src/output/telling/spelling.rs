//! Writes terms as the file does: in Scyther's notation, or in CPSA's with the file's macros where they are shorter.

use super::fit::{Items, fit, is, items};
use crate::protocol::{Layer, Op, Shorthand, Skeleton, SpdlNames, Strand, Term};
use crate::sexpr::Doc;
use rustc_hash::FxHashSet;

/// A skeleton whose messages all have at most this many operators and atoms reads best as it is.
const SHORT: usize = 12;

#[derive(Clone, Copy, Default)]
pub(in crate::output) struct Spelling<'a> {
    shorthands: &'a [Shorthand],
    strands: &'a [Strand],
    spdl: Option<&'a SpdlNames>,
}

impl<'a> Spelling<'a> {
    /// One spelling for all of a skeleton, so that a part looks the same in each message.
    pub fn of(skeleton: &'a Skeleton) -> Self {
        let mut events = skeleton.strands.iter().flat_map(Strand::trace);
        let is_long = events.any(|event| event.message().size() > SHORT);
        Spelling {
            shorthands: if is_long { skeleton.protocol.shorthands() } else { &[] },
            strands: &skeleton.strands,
            spdl: skeleton.protocol.spdl.as_deref(),
        }
    }

    pub fn doc(self, term: &Term) -> Doc {
        if let Some(names) = self.spdl {
            return Doc::Atom(names.term(term));
        } else if self.shorthands.is_empty() {
            return term.readable();
        }
        let mut powers = Vec::new();
        let mut pending = vec![term];
        let mut seen = FxHashSet::default();
        while let Some(part) = pending.pop() {
            if matches!(part.layer(), Layer::App(Op::Exp | Op::Product(_), _)) {
                powers.push((part.doc(), part.readable()));
            }
            pending.extend(part.arguments().iter().filter(|&argument| seen.insert(argument)));
        }
        let parameters =
            self.strands.iter().flat_map(|strand| strand.role().variables.iter().zip(strand.values()));
        let instances: Vec<_> = parameters
            .filter(|(_, value)| value.size() <= SHORT)
            .map(|(variable, value)| (variable.name(), variable.as_declared(value).doc()))
            .collect();
        Speller { shorthands: self.shorthands, instances: &instances, powers: &powers }.single(&term.doc())
    }

    /// With no macros, for a key or for a program to read.
    pub fn in_full(self, term: &Term) -> String {
        self.spdl.map_or_else(|| term.to_string(), |names| names.term(term))
    }

    pub fn text(self, term: &Term) -> String {
        self.doc(term).to_string()
    }
}

/// Macros are matched in CPSA's notation, in which they are written.
#[derive(Clone, Copy)]
struct Speller<'a> {
    shorthands: &'a [Shorthand],
    /// The roles' variables, with the values that they have on some strand. A macro may mention them freely.
    instances: &'a [(&'a str, Doc)],
    /// Each power and product in that notation, and as people write it.
    powers: &'a [(Doc, Doc)],
}

impl Speller<'_> {
    fn term(self, term: Items) -> Doc {
        if let Some((_, usual)) = self.powers.iter().find(|(power, _)| std::slice::from_ref(power) == term) {
            return usual.clone();
        }
        self.call(term).unwrap_or_else(|| match term {
            [Doc::List(parts)] => match &parts[..] {
                [head, body @ ..] if is(head, "hash") => {
                    Doc::list([head.clone()].into_iter().chain(self.sequence(body)))
                }
                [head, body @ .., key] if is(head, "enc") => {
                    let key = self.single(key);
                    Doc::list([head.clone()].into_iter().chain(self.sequence(body)).chain([key]))
                }
                [head, arguments @ ..] => Doc::list(
                    [head.clone()].into_iter().chain(arguments.iter().map(|part| self.single(part))),
                ),
                [] => Doc::list([]),
            },
            [atom] => atom.clone(),
            _ => Doc::call("cat", self.sequence(term)),
        })
    }

    fn single(self, term: &Doc) -> Doc {
        self.term(items(std::slice::from_ref(term)))
    }

    /// Concatenation nests to the right, so any tail of a sequence is a term that a macro may stand for.
    fn sequence(self, mut rest: Items) -> Vec<Doc> {
        let mut spelt = Vec::new();
        while let [first, others @ ..] = rest {
            if let Some(call) = Some(rest).filter(|_| !others.is_empty()).and_then(|tail| self.call(tail)) {
                spelt.push(call);
                break;
            }
            spelt.push(self.single(first));
            rest = others;
        }
        spelt
    }

    /// The call that spells the term most briefly, if one does. Its arguments are proper parts, so this ends.
    fn call(self, term: Items) -> Option<Doc> {
        let calls = self.shorthands.iter().filter_map(|shorthand| {
            let values = fit(shorthand, self.instances, term)?;
            let value =
                |name: &str| values.iter().find(|(known, _)| *known == name).map(|&(_, value)| ("", value));
            let mut arguments =
                shorthand.parameters.iter().map(|name| value(name)).collect::<Option<Vec<_>>>()?;
            arguments.extend(values.iter().filter(|(name, value)| {
                !shorthand.parameters.iter().any(|own| **own == **name)
                    && !matches!(value, [only] if is(only, name))
            }));
            let lengths = arguments.iter().map(|(name, value)| name.len() + length(value));
            Some((shorthand.name.len() + 2 + lengths.sum::<usize>(), shorthand, arguments))
        });
        let (shortest, shorthand, arguments) = calls.min_by_key(|(length, ..)| *length)?;
        let argument = |(name, value): (&str, Items)| match name {
            "" => self.term(value),
            name => Doc::Atom(format!("{name}={}", self.term(value))),
        };
        (shortest < length(term)).then(|| Doc::call(&shorthand.name, arguments.into_iter().map(argument)))
    }
}

fn length(term: Items) -> usize {
    let one = |doc: &Doc| match doc {
        Doc::Atom(text) => text.len() + 1,
        Doc::List(parts) => length(parts) + 2,
    };
    term.iter().map(one).sum()
}
