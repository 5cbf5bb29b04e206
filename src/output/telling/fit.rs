//! Matches a macro's body against a term, both in CPSA's notation.

use crate::protocol::Shorthand;
use crate::sexpr::Doc;
use std::slice::from_ref;

/// A term, as the items of its concatenation. There is one item if it is no concatenation.
pub(super) type Items<'d> = &'d [Doc];

pub(super) fn is(doc: &Doc, word: &str) -> bool {
    matches!(doc, Doc::Atom(text) if text == word)
}

/// Looks through a `cat` that is the only item.
pub(super) fn items(term: Items) -> Items {
    match term {
        [Doc::List(parts)] if parts.len() > 1 && is(&parts[0], "cat") => items(&parts[1..]),
        _ => term,
    }
}

/// Of a power's exponent, or of an exponent.
fn factors(term: &Doc) -> Vec<&Doc> {
    let is_product = |head: &Doc| ["exp", "mul", "gen", "one"].iter().any(|op| is(head, op));
    match term {
        Doc::List(parts) if parts.first().is_some_and(is_product) => {
            parts[1..].iter().flat_map(factors).collect()
        }
        _ => vec![term],
    }
}

/// What each name in the body stands for, if the body fits. A name that is no parameter stands for itself, or for
/// a value that `instances` gives it.
pub(super) fn fit<'a, 'd>(
    shorthand: &'a Shorthand,
    instances: &'a [(&'a str, Doc)],
    term: Items<'d>,
) -> Option<Vec<(&'a str, Items<'d>)>> {
    let mut fit =
        MessageFit { parameters: &shorthand.parameters, instances, values: Vec::new(), powers: Vec::new() };
    let is_call = matches!(shorthand.body, Doc::List(_));
    (is_call && fit.matches(from_ref(&shorthand.body), term) && fit.matches_powers()).then_some(fit.values)
}

struct MessageFit<'a, 'd> {
    parameters: &'a [Box<str>],
    instances: &'a [(&'a str, Doc)],
    values: Vec<(&'a str, Items<'d>)>,
    /// The factors of powers in the body and in the term. They have no order, so they are matched last.
    powers: Vec<(Vec<&'a Doc>, Vec<&'d Doc>)>,
}

impl<'a, 'd> MessageFit<'a, 'd> {
    fn matches(&mut self, pattern: Items<'a>, term: Items<'d>) -> bool {
        match (items(pattern), items(term)) {
            ([Doc::Atom(name)], term) => self.bind(name, term),
            ([Doc::List(patterns)], [Doc::List(parts)]) => self.matches_call(patterns, parts),
            (patterns @ [_, _, ..], parts @ [_, _, ..]) => {
                self.matches(&patterns[..1], &parts[..1]) && self.matches(&patterns[1..], &parts[1..])
            }
            _ => false,
        }
    }

    fn matches_call(&mut self, patterns: Items<'a>, parts: Items<'d>) -> bool {
        let ([head, patterns @ ..], [other, parts @ ..]) = (patterns, parts) else { return false };
        if head != other || patterns.is_empty() || parts.is_empty() {
            head == other && patterns.is_empty() && parts.is_empty()
        } else if is(head, "hash") {
            self.matches(patterns, parts)
        } else if is(head, "exp") {
            self.powers.push((
                patterns.iter().flat_map(factors).collect(),
                parts.iter().flat_map(factors).collect(),
            ));
            true
        } else if is(head, "enc") {
            let patterns = patterns.split_at(patterns.len() - 1);
            let parts = parts.split_at(parts.len() - 1);
            self.matches(patterns.0, parts.0) && self.matches(patterns.1, parts.1)
        } else {
            patterns.len() == parts.len()
                && patterns.chunks(1).zip(parts.chunks(1)).all(|(pattern, part)| self.matches(pattern, part))
        }
    }

    /// A factor whose value is known goes first. Each of the others takes the first that is left and that it fits.
    fn matches_powers(&mut self) -> bool {
        let mut powers = std::mem::take(&mut self.powers);
        powers.sort_by_key(|(patterns, _)| patterns.len());
        powers.into_iter().all(|(mut patterns, mut left)| {
            patterns.sort_by_key(|pattern| self.value(pattern).is_none());
            patterns.into_iter().all(|pattern| match self.value(pattern) {
                Some(value) => value.iter().flat_map(factors).all(|factor| {
                    left.iter().position(|other| *other == factor).map(|at| left.remove(at)).is_some()
                }),
                None => {
                    let own = left.iter().position(|factor| *factor == pattern).into_iter();
                    let found = own
                        .chain(0..left.len())
                        .find(|&at| self.matches(from_ref(pattern), from_ref(left[at])));
                    found.map(|at| left.remove(at)).is_some()
                }
            }) && left.is_empty()
        }) && self.powers.is_empty()
    }

    fn value(&self, name: &Doc) -> Option<Items<'d>> {
        self.values.iter().find(|(known, _)| is(name, known)).map(|&(_, value)| value)
    }

    fn bind(&mut self, name: &'a str, term: Items<'d>) -> bool {
        if let Some((_, value)) = self.values.iter().find(|(known, _)| *known == name) {
            return *value == term;
        }
        let fits = self.parameters.iter().any(|parameter| **parameter == *name)
            || matches!(term, [only] if is(only, name))
            || self
                .instances
                .iter()
                .any(|(variable, value)| *variable == name && items(from_ref(value)) == term);
        self.values.extend(fits.then_some((name, term)));
        fits
    }
}
