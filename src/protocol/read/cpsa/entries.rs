//! Association lists. CPSA ignores unknown keys, so a slip in one silently changes an analysis.

use super::advice;
use crate::base::{Error, Result, nearest};
use crate::protocol::Assumption;
use crate::sexpr::{Dialect, Doc, Sexp};

const MAX_VALUES: usize = 20_000;

pub(super) struct Entries<'a>(Vec<(&'a str, &'a [Sexp], &'a Sexp)>);

impl<'a> Entries<'a> {
    pub fn new(forms: &'a [Sexp]) -> Result<Self> {
        let entry = |form: &'a Sexp| match form.call() {
            Some((key, values)) => Ok((key, values, form)),
            None => Err(form.error("expected a list that starts with a key, such as `(comment ...)`")),
        };
        let entries: Vec<_> = forms.iter().map(entry).collect::<Result<_>>()?;
        let mut count = 0;
        for (_, values, form) in &entries {
            count += 1 + values.len();
            if count > MAX_VALUES {
                return Err(
                    form.error(format!("this definition has more items than the limit of {MAX_VALUES}"))
                );
            }
        }
        Ok(Entries(entries))
    }

    /// The whole entries with this key.
    pub fn forms(&self, key: &str) -> impl Iterator<Item = &'a Sexp> {
        self.0.iter().filter(move |entry| entry.0 == key).map(|entry| entry.2)
    }

    /// What follows the key, in all of its entries.
    pub fn values(&self, key: &str) -> impl Iterator<Item = &'a Sexp> {
        self.0.iter().filter(move |entry| entry.0 == key).flat_map(|entry| entry.1)
    }

    pub fn comments(&self) -> Vec<Doc> {
        self.forms("comment").map(|form| Doc::of(form, Dialect::Cpsa)).collect()
    }

    pub fn warn_of_misspellings(&self, known: &[&str], warnings: &mut Vec<Error>) {
        for (key, _, form) in self.0.iter().filter(|entry| !known.contains(&entry.0)) {
            if advice::for_declaration(key).is_some() {
                continue;
            }
            let as_in_goals =
                Assumption::ALL.iter().find(|kind| kind.predicate() == *key).map(|kind| kind.key());
            let spelt_out = key.replace('_', "-").replace("unique", "uniq").replace("originating", "orig");
            let meant = as_in_goals.filter(|meant| known.contains(meant));
            if let Some(meant) = meant.or_else(|| nearest(&spelt_out, known.iter().copied())) {
                let warning = form.error(format!("unknown key `{key}` is ignored"));
                warnings.push(warning.with_note(format!("did you mean `{meant}`?")));
            }
        }
    }

    /// Warns of CPSA 3's declarations, which CPSA 4 takes for comments.
    pub fn warn_of_older_keys(&self, warnings: &mut Vec<Error>) {
        for (key, _, form) in &self.0 {
            if let Some(rewrite) = advice::for_declaration(key) {
                let warning = form.error(format!("`{key}` is CPSA 3's syntax; it is ignored, as in CPSA 4"));
                warnings.push(warning.with_note(rewrite));
            }
        }
    }

    /// Warns of definitions that should have come after the form, and that a misplaced `)` leaves in it.
    pub fn warn_of_swallowed(&self, keys: &[&str], warnings: &mut Vec<Error>) {
        for (key, _, form) in self.0.iter().filter(|entry| keys.contains(&entry.0)) {
            let warning =
                form.error(format!("this `{key}` is ignored, since it is inside another definition"));
            warnings.push(warning.with_note("the definition before it lacks a `)`"));
        }
    }

    /// Warns of assumptions in a form that takes none, where a misplaced `)` leaves them.
    pub fn warn_of_strays(&self, place: &str, home: &str, warnings: &mut Vec<Error>) {
        for (key, _, form) in &self.0 {
            if Assumption::ALL.iter().any(|kind| kind.key() == *key) {
                let warning = form.error(format!("`{key}` is ignored in {place}"));
                warnings.push(warning.with_note(format!("move it into the {home} that it is about")));
            }
        }
    }
}

/// The keys of the six assumptions, then `others`.
pub(super) fn with_assumptions<'a>(others: &[&'a str]) -> Vec<&'a str> {
    Assumption::ALL.iter().map(|kind| kind.key()).chain(others.iter().copied()).collect()
}
