//! A JSON value that knows its place in the file, so that every error can point at it.

use crate::base::{Error, Result, Source};
use serde::Deserialize;
use serde_json::value::RawValue;
use std::collections::BTreeMap;

/// Commas and opening brackets, of which each value has one before it.
const MAX_VALUES: usize = 4_000_000;

#[derive(Clone, Copy)]
pub(super) struct Located<'a> {
    source: &'a Source,
    /// A slice of the source.
    text: &'a str,
}

impl<'a> Located<'a> {
    pub fn root(source: &'a Source) -> Result<Self> {
        let text = source.text();
        if let Some((start, _)) = text.match_indices([',', '[', '{']).nth(MAX_VALUES) {
            return Err(Error::at(
                &source.span(start, start),
                format!("more values than the limit of {MAX_VALUES}"),
            ));
        }
        let raw: &RawValue = serde_json::from_str(text).map_err(|cause| {
            let lines = text.split_inclusive('\n').take(cause.line().saturating_sub(1));
            let offset = lines.map(str::len).sum::<usize>() + cause.column().saturating_sub(1);
            let start = (0..=offset).rfind(|&start| text.is_char_boundary(start)).unwrap_or(0);
            let message = cause.to_string();
            let message = message.split(" at line ").next().unwrap_or_default();
            Error::at(&source.span(start, start), format!("this is not JSON: {message}"))
                .with_note("`razor core` reads what `razor models --format json` prints")
        })?;
        Ok(Located { source, text: raw.get() })
    }

    pub fn error(self, message: impl Into<String>) -> Error {
        let start = self.offset();
        Error::at(&self.source.span(start, start + self.text.len()), message)
    }

    /// The value as a `T`, which a message calls `what`.
    pub fn parse<T: Deserialize<'a>>(self, what: &str) -> Result<T> {
        serde_json::from_str(self.text).map_err(|_| self.error(format!("expected {what}")))
    }

    pub fn items(self) -> Result<Vec<Located<'a>>> {
        Ok(self.parse::<Vec<&RawValue>>("a list")?.into_iter().map(|raw| self.part(raw)).collect())
    }

    pub fn pair(self, what: &str) -> Result<[Located<'a>; 2]> {
        Ok(self.parse::<[&RawValue; 2]>(what)?.map(|raw| self.part(raw)))
    }

    /// In the order of the file.
    pub fn members(self) -> Result<Vec<(String, Located<'a>)>> {
        let members = self.parse::<BTreeMap<String, &RawValue>>("an object")?;
        let mut members: Vec<_> = members.into_iter().map(|(key, raw)| (key, self.part(raw))).collect();
        members.sort_by_key(|(_, node)| node.offset());
        Ok(members)
    }

    /// A member, unless it is missing or `null`.
    pub fn get(self, key: &str) -> Result<Option<Located<'a>>> {
        let found = self.members()?.into_iter().find(|(name, node)| name == key && node.text != "null");
        Ok(found.map(|(_, node)| node))
    }

    /// The members of a member that may be missing.
    pub fn members_of(self, key: &str) -> Result<Vec<(String, Located<'a>)>> {
        self.get(key)?.map_or(Ok(Vec::new()), Located::members)
    }

    fn part(self, raw: &'a RawValue) -> Located<'a> {
        Located { text: raw.get(), ..self }
    }

    fn offset(self) -> usize {
        self.text.as_ptr().addr() - self.source.text().as_ptr().addr()
    }
}
