//! The text of a transcript, in both directions.

use super::fingerprint::Fingerprint;
use crate::base::{Error, ErrorKind, Result, Source, Span};
use crate::solver::framing::Framer;
use crate::solver::reply::{excerpt, printable};
use std::ops::Range;
use std::time::Duration;

const FORMAT: u32 = 1;

const HEADER: &str = "; razor transcript, format ";
const SOLVER: &str = "; solver: ";
const RELEASE: &str = "; razor: ";
const INPUT: &str = "; input: ";
const OPTIONS: &str = "; options: ";
const PURPOSE: &str = "; why: ";
const REPLY: &str = "; reply: ";
/// Closes a reply, so that one that was cut short is never taken for whole.
const TIME: &str = "; took: ";
const FAULT: &str = "; fault: ";
const NOTE: &str = "; note: ";
pub(in crate::solver) const END_OF_SESSION: &str = "; end of session\n";
/// Heads a session that finds or checks a lemma of a proof.
pub(in crate::solver) const FOR_A_PROOF: &str = "; for a proof\n";
pub(in crate::solver) const END_OF_RUN: &str = "; end of run\n";
pub(in crate::solver) const THIS_RELEASE: &str = env!("CARGO_PKG_VERSION");
pub(in crate::solver) const BETWEEN_SESSIONS: &str = "(reset)\n";

pub(in crate::solver) fn header(solver: &str, run: Option<&Fingerprint>) -> String {
    let run = run.map(|run| comment(INPUT, &run.input) + &comment(OPTIONS, &run.options));
    format!(
        "{HEADER}{FORMAT}\n{SOLVER}{}\n{RELEASE}{THIS_RELEASE}\n{}",
        excerpt(solver),
        run.unwrap_or_default()
    )
}

pub(in crate::solver) fn purpose(purpose: &str) -> String {
    format!("{PURPOSE}{}\n", excerpt(purpose))
}

pub(in crate::solver) fn reply(reply: &str, time: Duration) -> String {
    let lines: String = reply.trim().split('\n').map(|line| comment(REPLY, line)).collect();
    format!("{lines}{TIME}{:.3} ms\n", time.as_secs_f64() * 1000.0)
}

pub(in crate::solver) fn fault(error: &Error) -> String {
    let notes: String = error.notes().iter().map(|note| comment(NOTE, note)).collect();
    comment(&format!("{FAULT}{}: ", kind_name(error.kind())), error.message()) + &notes
}

fn comment(marker: &str, text: &str) -> String {
    format!("{marker}{}\n", printable(text))
}

fn kind_name(kind: ErrorKind) -> &'static str {
    match kind {
        ErrorKind::Input => "input",
        ErrorKind::Limit => "limit",
        ErrorKind::Tool => "tool",
        ErrorKind::Diverged => "diverged",
    }
}

pub(in crate::solver) enum TranscriptEvent {
    Command,
    /// To the command before it.
    Reply(String),
    /// The solver failed, or the run was stopped.
    Fault(Error),
    EndOfSession,
}

pub(in crate::solver) struct TranscriptEntry {
    pub event: TranscriptEvent,
    place: Range<usize>,
    is_for_proof: bool,
}

pub(in crate::solver) struct Transcript {
    pub source: Source,
    pub solver: String,
    /// The first release wrote none of these three.
    pub release: Option<String>,
    pub run: Option<Fingerprint>,
    pub has_end_of_run: bool,
    /// They stop early if the file does.
    pub entries: Vec<TranscriptEntry>,
}

impl Transcript {
    pub fn read(source: &Source) -> Result<Transcript> {
        let text = source.text();
        check_header(source)?;
        let heading = |marker: &str| {
            let mut lines = text.lines().take_while(|line| line.starts_with(';'));
            lines.find_map(|line| Some(line.strip_prefix(marker)?.trim().to_string()))
        };
        let mut transcript = Transcript {
            source: source.clone(),
            solver: heading(SOLVER).map_or("replay".into(), |name| excerpt(&name)),
            release: heading(RELEASE),
            run: heading(INPUT).zip(heading(OPTIONS)).map(|(input, options)| Fingerprint { input, options }),
            has_end_of_run: text.trim_end().ends_with(END_OF_RUN.trim_end()),
            entries: Vec::new(),
        };
        let mut reply_lines = Vec::new();
        let mut is_for_proof = false;
        let mut rest = text;
        while !rest.is_empty() {
            let start = text.len() - rest.len();
            let is_comment = rest.starts_with(';');
            let length = if is_comment {
                rest.find('\n').or(is_end_of_session(rest).then_some(rest.len()))
            } else {
                Framer::default().find(rest.as_bytes()).map(|range| range.end)
            };
            let Some((item, after)) = length.and_then(|length| rest.split_at_checked(length)) else { break };
            let place = start..start + item.len();
            rest = after.trim_start();
            let event = if let Some(line) = item.strip_prefix(REPLY) {
                reply_lines.push(line);
                continue;
            } else if item.starts_with(TIME) {
                TranscriptEvent::Reply(std::mem::take(&mut reply_lines).join("\n"))
            } else if let Some(line) = item.strip_prefix(FAULT) {
                let damaged = || Error::at(&source.span(place.start, place.end), "this fault is damaged");
                TranscriptEvent::Fault(read_fault(line).ok_or_else(damaged)?)
            } else if let Some(note) = item.strip_prefix(NOTE)
                && let Some(TranscriptEntry { event: TranscriptEvent::Fault(fault), .. }) =
                    transcript.entries.last_mut()
            {
                *fault = fault.clone().with_note(printable(note));
                continue;
            } else if is_end_of_session(item) {
                TranscriptEvent::EndOfSession
            } else if item.trim_end() == FOR_A_PROOF.trim_end() {
                is_for_proof = true;
                continue;
            } else if is_comment || item == BETWEEN_SESSIONS.trim_end() {
                continue;
            } else {
                TranscriptEvent::Command
            };
            let is_end = matches!(event, TranscriptEvent::EndOfSession);
            transcript.entries.push(TranscriptEntry { event, place, is_for_proof });
            is_for_proof &= !is_end;
        }
        Ok(transcript)
    }

    /// Takes out the sessions for proofs. One that is cut short stays, so that the transcript is still truncated.
    pub fn split_off_proofs(&mut self) -> Transcript {
        let last_end =
            self.entries.iter().rposition(|entry| matches!(entry.event, TranscriptEvent::EndOfSession));
        let entries = self
            .entries
            .extract_if(..last_end.map_or(0, |end| end + 1), |entry| entry.is_for_proof)
            .collect();
        Transcript {
            source: self.source.clone(),
            solver: self.solver.clone(),
            release: self.release.clone(),
            run: None,
            has_end_of_run: self.has_end_of_run,
            entries,
        }
    }

    pub fn text(&self, entry: &TranscriptEntry) -> &str {
        &self.source.text()[entry.place.clone()]
    }

    pub fn span(&self, entry: &TranscriptEntry) -> Span {
        self.source.span(entry.place.start, entry.place.end)
    }

    pub fn is_truncated(&self) -> bool {
        !matches!(
            self.entries.last(),
            None | Some(TranscriptEntry { event: TranscriptEvent::EndOfSession, .. })
        )
    }

    pub fn truncation(&self) -> Error {
        let message = format!("the transcript {} is truncated: it ends within a session", self.source.name());
        Error::new(ErrorKind::Diverged, message)
    }
}

fn check_header(source: &Source) -> Result<()> {
    let name = source.name();
    let (first_line, _) = source.text().split_once('\n').unwrap_or((source.text(), ""));
    match first_line.strip_prefix(HEADER).and_then(|number| number.trim().parse::<u32>().ok()) {
        Some(FORMAT) => Ok(()),
        Some(other) => Err(Error::input(format!(
            "{name} is a transcript of format {other}, and this version of Razor reads format {FORMAT}"
        ))),
        None if HEADER.starts_with(source.text()) => {
            Err(Error::input(format!("{name} is empty or truncated")))
        }
        None => {
            Err(Error::input(format!("{name} is not a Razor transcript")).with_note("`--record` writes one"))
        }
    }
}

fn is_end_of_session(line: &str) -> bool {
    line.trim_end() == END_OF_SESSION.trim_end()
}

fn read_fault(line: &str) -> Option<Error> {
    let (name, message) = line.split_once(": ")?;
    let kinds = [ErrorKind::Input, ErrorKind::Limit, ErrorKind::Tool, ErrorKind::Diverged];
    let kind = kinds.into_iter().find(|&kind| kind_name(kind) == name)?;
    // The format spells these two by their messages.
    let mut stops = [Error::timed_out(), Error::interrupted()].into_iter();
    let stop = stops.find(|stop| stop.kind() == kind && stop.message() == message);
    Some(stop.unwrap_or_else(|| Error::new(kind, printable(message))))
}
