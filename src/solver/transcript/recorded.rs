//! The backend that answers from a transcript, for as long as Razor asks exactly what it asked then.

use super::format::{Transcript, TranscriptEntry, TranscriptEvent};
use crate::base::{Error, ErrorKind, Result};
use crate::solver::Backend;
use crate::solver::framing::Framer;
use crate::solver::reply::excerpt;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// How much of what two commands have in common is shown before their first difference.
const CONTEXT_CHARS: usize = 80;

/// A transcript, and how far the sessions of a run have come in it.
pub(super) struct Recorded {
    pub transcript: Transcript,
    progress: Mutex<ReplayCursor>,
}

#[derive(Default)]
struct ReplayCursor {
    /// The entry that starts the next session.
    next_session: usize,
    /// The first command that a finished session did not reach.
    skipped: Option<usize>,
}

impl Recorded {
    pub fn new(transcript: Transcript) -> Arc<Recorded> {
        Arc::new(Recorded { transcript, progress: Mutex::default() })
    }

    pub fn session(self: &Arc<Self>) -> Result<RecordedSession> {
        let mut progress = self.progress();
        let start = progress.next_session;
        let entries = &self.transcript.entries[start..];
        if entries.is_empty() {
            return Err(self.exhaustion());
        }
        let end = entries.iter().position(|entry| matches!(entry.event, TranscriptEvent::EndOfSession));
        progress.next_session += end.map_or(entries.len(), |end| end + 1);
        Ok(RecordedSession { recorded: self.clone(), position: start, end: progress.next_session })
    }

    /// A warning, if the run so far has not used the whole transcript. Its answers are sound all the same.
    pub fn leftover(&self) -> Option<Error> {
        let progress = self.progress();
        let unused = self.transcript.entries.get(progress.skipped.unwrap_or(progress.next_session));
        let warning = unused.map(|entry| {
            let place = self.transcript.span(entry);
            Error::new(
                ErrorKind::Diverged,
                format!("the recorded run asked more than this one, from {place} on"),
            )
        });
        warning.or_else(|| self.transcript.is_truncated().then(|| self.transcript.truncation()))
    }

    /// Why there is no further session.
    fn exhaustion(&self) -> Error {
        match self.transcript.entries.as_slice() {
            _ if self.transcript.is_truncated() => self.transcript.truncation(),
            [.., TranscriptEntry { event: TranscriptEvent::Fault(fault), .. }, _] => fault.clone(),
            _ => {
                let name = self.transcript.source.name();
                Error::new(ErrorKind::Diverged, format!("the transcript {name} has no further session"))
                    .with_note("it is truncated, or the recorded run had other input or stopped early")
            }
        }
    }

    fn progress(&self) -> MutexGuard<'_, ReplayCursor> {
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub(super) struct RecordedSession {
    recorded: Arc<Recorded>,
    position: usize,
    end: usize,
}

impl RecordedSession {
    /// The next entry of the session. A recorded fault happens again.
    fn advance(&mut self) -> Result<(&Transcript, &TranscriptEntry)> {
        let transcript = &self.recorded.transcript;
        let entry =
            transcript.entries[..self.end].get(self.position).ok_or_else(|| transcript.truncation())?;
        self.position += 1;
        if let TranscriptEvent::Fault(fault) = &entry.event {
            Err(fault.clone())
        } else {
            Ok((transcript, entry))
        }
    }

    fn expect(&mut self, command: &str) -> Result<()> {
        let (transcript, entry) = self.advance()?;
        let recorded = match entry.event {
            TranscriptEvent::Command if transcript.text(entry) == command => return Ok(()),
            TranscriptEvent::Command => transcript.text(entry),
            TranscriptEvent::EndOfSession => "nothing more in this session",
            _ => "a reply",
        };
        Err(divergence(transcript, entry, recorded, command))
    }
}

fn divergence(transcript: &Transcript, entry: &TranscriptEntry, recorded: &str, asked: &str) -> Error {
    let common = recorded.chars().zip(asked.chars()).take_while(|(a, b)| a == b).count();
    let hidden = common.saturating_sub(CONTEXT_CHARS);
    let show = |text: &str| {
        let shown = excerpt(&text.chars().skip(hidden).collect::<String>());
        if hidden > 0 { format!("…{shown}") } else { shown }
    };
    Error::new(ErrorKind::Diverged, format!("the replay diverged at {}", transcript.span(entry)))
        .with_note(format!("recorded: {}", show(recorded)))
        .with_note(format!("now:      {}", show(asked)))
}

impl Backend for RecordedSession {
    fn send(&mut self, mut commands: &str) -> Result<()> {
        while let Some(range) = Framer::default().find(commands.as_bytes()) {
            self.expect(&commands[range.clone()])?;
            commands = &commands[range.end..];
        }
        Ok(())
    }

    fn ask(&mut self, command: &str) -> Result<String> {
        self.expect(command)?;
        match self.advance()? {
            (_, TranscriptEntry { event: TranscriptEvent::Reply(reply), .. }) => Ok(reply.clone()),
            (transcript, entry) => Err(divergence(transcript, entry, "no reply", command)),
        }
    }
}

impl Drop for RecordedSession {
    fn drop(&mut self) {
        let entries = &self.recorded.transcript.entries;
        if let Some(unused) =
            (self.position..self.end).find(|&at| matches!(entries[at].event, TranscriptEvent::Command))
        {
            self.recorded.progress().skipped.get_or_insert(unused);
        }
    }
}
