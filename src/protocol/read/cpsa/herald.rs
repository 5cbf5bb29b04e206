//! The `herald`: CPSA's command-line options, written in the file.

use super::entries::Entries;
use super::terms::{check_algebra, read_lang};
use crate::base::{Error, Result};
use crate::protocol::Name;
use crate::protocol::roles::role::LangKind;
use crate::sexpr::{Kind, Sexp};
use std::num::IntErrorKind;

/// The options that bear on the answer.
#[derive(Clone, Debug, Default)]
pub(crate) struct Herald {
    pub strand_bound: Option<usize>,
    pub step_limit: Option<usize>,
    pub depth_limit: Option<usize>,
    /// `(goals-sat)`: a skeleton that satisfies its problem's goals is not searched further.
    pub goals_sat: bool,
    /// For each protocol that has no `lang` of its own.
    pub lang: Vec<(Name, LangKind)>,
}

impl Herald {
    pub(super) fn read(form: &Sexp, warnings: &mut Vec<Error>) -> Result<Herald> {
        let Some((_, [title, options @ ..])) = form.call() else {
            return Err(form.error("expected `(herald TITLE ...)`"));
        };
        title.symbol().or(title.string()).ok_or_else(|| title.error("expected a title"))?;
        let entries = Entries::new(options)?;
        entries.warn_of_misspellings(&["bound", "limit", "depth", "algebra", "goals-sat", "lang"], warnings);
        for option in ["bound", "limit", "depth", "algebra"].iter().flat_map(|key| entries.forms(key)) {
            if let Some((key, [] | [_, _, ..])) = option.call() {
                return Err(option.error(format!("expected `({key} VALUE)`")));
            }
        }
        // As on a command line, the last of an option counts.
        let last = |key| entries.values(key).last();
        last("algebra").map(|name| check_algebra(name, text(name))).transpose()?;
        let count = |key| last(key).map(count).transpose();
        Ok(Herald {
            strand_bound: count("bound")?,
            step_limit: count("limit")?,
            depth_limit: count("depth")?.filter(|&depth| depth > 0),
            goals_sat: entries.forms("goals-sat").next().is_some(),
            lang: read_lang(entries.values("lang"))?,
        })
    }

    pub(super) fn has_options(&self) -> bool {
        self.strand_bound.or(self.step_limit).or(self.depth_limit).is_some()
            || self.goals_sat
            || !self.lang.is_empty()
    }
}

/// An option's value is its text, whether it is quoted or not.
fn text(value: &Sexp) -> &str {
    match &value.kind {
        Kind::Symbol(text) | Kind::Keyword(text) | Kind::Number(text) | Kind::Str(text) => text,
        Kind::List(_) => "",
    }
}

fn count(value: &Sexp) -> Result<usize> {
    match text(value).trim().parse::<usize>() {
        Err(cause) if *cause.kind() == IntErrorKind::PosOverflow => Ok(usize::MAX),
        count => count.map_err(|_| value.error("expected a count: a whole number, not negative")),
    }
}
