//! Errors, warnings and the log, on standard error.

use super::exit::Exit;
use super::progress;
use crate::base::{Error, Span};
use crate::output::{count, printable};
use codespan_reporting::diagnostic::{Diagnostic, Label, Severity};
use codespan_reporting::files::{self, Files, Location};
use codespan_reporting::term::{self, termcolor::Buffer};
use log::{Level, LevelFilter};
use std::io::{IsTerminal, Write};
use std::ops::Range;
use std::sync::Once;

/// Characters shown on each side of the caret's start, so that a one-line file does not fill the screen.
const CONTEXT: usize = 60;
/// A runaway macro has hundreds of callers.
const CALLERS_SHOWN: usize = 4;
const WARNINGS_SHOWN: usize = 50;
const LONGEST_MESSAGE: usize = 2_000;

/// Reports what ended a run or a search. A limit only leaves the results incomplete, so it is a warning.
pub(super) fn stop(error: &Error) -> Exit {
    let exit = Exit::of_error(error);
    if error.is_requested_stop() {
        // It ends every problem at once, and has no cause to look for.
        static ONCE: Once = Once::new();
        ONCE.call_once(|| emit(Severity::Warning, &Error::limit(error.message())));
        return exit;
    }
    emit(if exit == Exit::Limit { Severity::Warning } else { Severity::Error }, error);
    exit
}

pub(super) fn warning(warning: &Error) {
    emit(Severity::Warning, warning);
}

pub(super) fn warnings(warnings: &[Error]) {
    warnings.iter().take(WARNINGS_SHOWN).for_each(warning);
    if warnings.len() > WARNINGS_SHOWN {
        line(&format!("and {}", count(warnings.len() - WARNINGS_SHOWN, "more warning")));
    }
}

pub(super) fn line(text: &str) {
    to_standard_error(format!("{}\n", printable(text)).as_bytes());
}

pub(super) fn start_logging(verbosity: u8) {
    let levels = [LevelFilter::Warn, LevelFilter::Info, LevelFilter::Debug];
    let mut logger = env_logger::Builder::new();
    logger.filter_level(LevelFilter::Warn).parse_default_env();
    if verbosity > 0 {
        logger.filter_module(
            "razor",
            levels.get(usize::from(verbosity)).copied().unwrap_or(LevelFilter::Trace),
        );
    }
    logger.format(|out, record| {
        let level = if record.level() == Level::Warn {
            "warning".into()
        } else {
            record.level().as_str().to_lowercase()
        };
        writeln!(out, "{level}: {}", tamed(&record.args().to_string()))
    });
    _ = logger.target(env_logger::Target::Pipe(Box::new(Log))).try_init();
}

struct Log;

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
        to_standard_error(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> std::io::Result<()> {
        Ok(())
    }
}

fn to_standard_error(bytes: &[u8]) {
    // With standard error closed there is nobody left to tell.
    progress::aside(|| _ = std::io::stderr().write_all(bytes));
}

fn wants_colour() -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    std::io::stderr().is_terminal() && !is_set("NO_COLOR") && std::env::var("TERM").as_deref() != Ok("dumb")
}

/// Text that may quote a user or a solver, cut short and safe for a terminal.
fn tamed(text: &str) -> String {
    let end = text.char_indices().nth(LONGEST_MESSAGE).map_or(text.len(), |(end, _)| end);
    let lines: Vec<_> = text[..end].lines().map(printable).collect();
    lines.join("\n") + if end < text.len() { "..." } else { "" }
}

fn emit(severity: Severity, error: &Error) {
    let mut spans: Vec<&Span> = std::iter::successors(error.span(), |span| span.via.as_deref()).collect();
    if spans.len() > CALLERS_SHOWN + 1 {
        // The outermost caller stays, since it is the one in the user's own file.
        spans.drain(CALLERS_SHOWN..spans.len() - 1);
    }
    let excerpts = Excerpts(spans.iter().map(|span| Excerpt::of(span)).collect());
    let labels = excerpts.0.iter().enumerate().map(|(id, excerpt)| match id {
        0 => Label::primary(id, excerpt.marked.clone()),
        _ if spans[id].text().starts_with("(include") => {
            Label::secondary(id, excerpt.marked.clone()).with_message("included here")
        }
        _ => Label::secondary(id, excerpt.marked.clone()).with_message("in this macro call"),
    });
    let diagnostic = Diagnostic::new(severity)
        .with_message(tamed(error.message()))
        .with_labels(labels.collect())
        .with_notes(error.notes().iter().map(|note| tamed(note)).collect());
    let config = term::Config { chars: term::Chars::ascii(), ..term::Config::default() };
    let mut buffer = if wants_colour() { Buffer::ansi() } else { Buffer::no_color() };
    match term::emit_to_write_style(&mut buffer, &config, &excerpts, &diagnostic) {
        Ok(()) => to_standard_error(&[buffer.as_slice().trim_ascii_end(), b"\n"].concat()),
        Err(_) => line(&error.to_string()),
    }
}

/// The part of a line around the start of a span.
struct Excerpt {
    file: String,
    location: Location,
    text: String,
    marked: Range<usize>,
}

impl Excerpt {
    fn of(span: &Span) -> Excerpt {
        let (before, after) = span.source.text().split_at_checked(span.range().start).unwrap_or_default();
        let before = before.rsplit('\n').next().unwrap_or("");
        let after = after.split('\n').next().unwrap_or("");
        let start = before.char_indices().rev().nth(CONTEXT).map_or(0, |(start, _)| start);
        let end = after.char_indices().nth(CONTEXT).map_or(after.len(), |(end, _)| end);
        let (marked, rest) = after[..end].split_at_checked(span.range().len()).unwrap_or((&after[..end], ""));
        let shown = |text: &str| printable(&text.replace('\t', "    "));
        let ellipsis = |is_cut| if is_cut { "..." } else { "" };
        let lead = format!("{}{}", ellipsis(start > 0), shown(&before[start..]));
        let marked = shown(marked);
        let (line_number, column_number) = span.position();
        Excerpt {
            file: printable(span.source.name()),
            location: Location { line_number, column_number },
            text: format!("{lead}{marked}{}{}", shown(rest), ellipsis(end < after.len())),
            marked: lead.len()..lead.len() + marked.len(),
        }
    }
}

/// Each excerpt poses as a file of one line, under its true line and column numbers.
struct Excerpts(Vec<Excerpt>);

impl Excerpts {
    fn get(&self, id: usize) -> Result<&Excerpt, files::Error> {
        self.0.get(id).ok_or(files::Error::FileMissing)
    }
}

impl<'a> Files<'a> for Excerpts {
    type FileId = usize;
    type Name = &'a str;
    type Source = &'a str;

    fn name(&'a self, id: usize) -> Result<&'a str, files::Error> {
        Ok(&self.get(id)?.file)
    }

    fn source(&'a self, id: usize) -> Result<&'a str, files::Error> {
        Ok(&self.get(id)?.text)
    }

    fn line_index(&'a self, _: usize, _: usize) -> Result<usize, files::Error> {
        Ok(0)
    }

    fn line_number(&'a self, id: usize, _: usize) -> Result<usize, files::Error> {
        Ok(self.get(id)?.location.line_number)
    }

    fn column_number(&'a self, id: usize, _: usize, _: usize) -> Result<usize, files::Error> {
        Ok(self.get(id)?.location.column_number)
    }

    fn line_range(&'a self, id: usize, _: usize) -> Result<Range<usize>, files::Error> {
        Ok(0..self.get(id)?.text.len())
    }
}
