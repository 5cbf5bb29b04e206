//! The one error type. Its kind decides the exit code.

use super::{Span, StopReason};
use std::fmt;

/// The result of anything in Razor that can fail.
pub type Result<T> = std::result::Result<T, Error>;

/// Why something failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Bad input or usage.
    Input,
    /// A limit, an interruption or an `unknown` from the solver.
    Limit,
    /// The solver or the external analyzer is missing or failed.
    Tool,
    /// A replay no longer matches its transcript.
    Diverged,
}

/// A failure, or a warning, with its place in the input when it has one.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    /// Set just if the kind is a limit.
    stop_reason: Option<StopReason>,
    message: String,
    span: Option<Span>,
    notes: Vec<String>,
    /// The name that meant nothing, if that is the cause. A caller that knows more names may say more.
    unknown: Option<Box<str>>,
}

/// Where in the input an [`Error`] is.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ErrorPlace {
    /// The name of the [`Source`](super::Source).
    pub file: String,
    /// Counted from 1.
    pub line: usize,
    /// Counted from 1, in characters.
    pub column: usize,
    /// The stretch of input that it is about.
    pub text: String,
}

impl Error {
    /// An error with no place in the input.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Error(Box::new(Details {
            kind,
            stop_reason: (kind == ErrorKind::Limit).then_some(StopReason::Other),
            message: message.into(),
            span: None,
            notes: Vec::new(),
            unknown: None,
        }))
    }

    /// Why it failed.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Which limit was met, if the kind is [`ErrorKind::Limit`].
    pub fn stop_reason(&self) -> Option<StopReason> {
        self.0.stop_reason
    }

    /// Whether it is the user's own request to stop, which needs no explanation.
    pub(crate) fn is_requested_stop(&self) -> bool {
        matches!(self.stop_reason(), Some(StopReason::Timeout | StopReason::Interrupt))
    }

    /// The cause, without its place and notes.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// Where in the input it is, if it is about one place.
    pub fn place(&self) -> Option<ErrorPlace> {
        let span = self.span()?;
        let (line, column) = span.position();
        Some(ErrorPlace { file: span.source.name().into(), line, column, text: span.text().into() })
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Error::new(ErrorKind::Input, message)
    }

    pub(crate) fn stopped(reason: StopReason, message: impl Into<String>) -> Self {
        let mut error = Error::limit(message);
        error.0.stop_reason = Some(reason);
        error
    }

    pub(crate) fn timed_out() -> Self {
        Error::stopped(StopReason::Timeout, "the timeout was reached")
    }

    pub(crate) fn interrupted() -> Self {
        Error::stopped(StopReason::Interrupt, "interrupted")
    }

    /// A limit that has no [`StopReason`] of its own.
    pub(crate) fn limit(message: impl Into<String>) -> Self {
        Error::new(ErrorKind::Limit, message)
    }

    pub(crate) fn tool(message: impl Into<String>) -> Self {
        Error::new(ErrorKind::Tool, message)
    }

    /// Bad input at a place.
    pub(crate) fn at(span: &Span, message: impl Into<String>) -> Self {
        let mut error = Error::input(message);
        error.0.span = Some(span.clone());
        error
    }

    pub(crate) fn placed(mut self, span: Option<&Span>) -> Self {
        self.0.span = span.cloned();
        self
    }

    pub(crate) fn with_note(mut self, note: impl Into<String>) -> Self {
        self.0.notes.push(note.into());
        self
    }

    /// Names the candidate nearest to `unknown`, if one is near enough to be what was meant.
    pub(crate) fn suggesting<'a>(
        mut self,
        unknown: &str,
        candidates: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        self.0.unknown = Some(unknown.into());
        match nearest(unknown, candidates) {
            Some(name) => self.with_note(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    /// The name that was given to [`Error::suggesting`].
    pub(crate) fn unknown_name(&self) -> Option<&str> {
        self.0.unknown.as_deref()
    }

    pub(crate) fn span(&self) -> Option<&Span> {
        self.0.span.as_ref()
    }

    /// Hints, such as the name that was probably meant.
    pub fn notes(&self) -> &[String] {
        &self.0.notes
    }
}

/// The candidate that `name` is most likely a misspelling of.
pub(crate) fn nearest<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let allowed = (name.chars().count() / 3).clamp(1, 3);
    let lower = name.to_lowercase();
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(name.len()) <= 4 * allowed && candidate.len() < 200)
        .map(|candidate| (strsim::osa_distance(&lower, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min()
        .map(|(_, candidate)| candidate)
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(span) = self.span() {
            write!(f, "{span}: ")?;
        }
        f.write_str(self.message())?;
        self.notes().iter().try_for_each(|note| write!(f, "\n  {note}"))
    }
}

impl std::error::Error for Error {}
