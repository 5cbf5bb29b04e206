//! Named texts, and positions within them.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// A named text, cheap to clone.
#[derive(Clone)]
pub struct Source(Arc<Contents>);

struct Contents {
    name: String,
    path: Option<PathBuf>,
    text: String,
    /// The bytes were in no Unicode encoding, so characters beyond ASCII are a guess.
    guessed: bool,
}

impl Source {
    /// Text from memory. `name` stands for the file in messages.
    pub fn new(name: impl Into<String>, text: &str) -> Self {
        Source::of_file(name.into(), None, text, false)
    }

    pub(super) fn of_file(name: String, path: Option<PathBuf>, text: &str, guessed: bool) -> Self {
        let text = unix_lines(text.trim_start_matches('\u{feff}'));
        Source(Arc::new(Contents { name, path, text, guessed }))
    }

    /// What stands for the file in messages.
    pub fn name(&self) -> &str {
        &self.0.name
    }

    /// Whether this is a clone of `other`.
    pub(crate) fn is(&self, other: &Source) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub(crate) fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// The text, with Unix line ends.
    pub fn text(&self) -> &str {
        &self.0.text
    }

    pub(crate) fn encoding_is_guessed(&self) -> bool {
        self.0.guessed
    }

    /// The span of a range of bytes.
    pub(crate) fn span(&self, start: usize, end: usize) -> Span {
        Span { source: self.clone(), start: start as u32, end: end as u32, via: None }
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

fn unix_lines(text: &str) -> String {
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_string() }
}

/// A stretch of a source. It displays as `file:line:column`.
#[derive(Clone, Debug)]
pub(crate) struct Span {
    pub source: Source,
    pub start: u32,
    pub end: u32,
    /// The macro call or `include` that brought this text in.
    pub via: Option<Arc<Span>>,
}

impl Span {
    pub fn range(&self) -> std::ops::Range<usize> {
        self.start as usize..self.end as usize
    }

    pub fn text(&self) -> &str {
        self.source.text().get(self.range()).unwrap_or("")
    }

    /// Line and column, both counted from 1.
    pub fn position(&self) -> (usize, usize) {
        let before = self.source.text().get(..self.start as usize).unwrap_or("");
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        (before.matches('\n').count() + 1, before[line_start..].chars().count() + 1)
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (line, column) = self.position();
        write!(f, "{}:{line}:{column}", self.source.name())
    }
}
