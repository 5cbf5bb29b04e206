//! Sends a transcript to a live solver and compares the verdicts. Values may differ: models are not unique.

use super::transcript::format::{Transcript, TranscriptEntry, TranscriptEvent};
use crate::base::{Control, Error, ErrorKind, Result, Source};
use crate::solver::session::blame;
use crate::solver::{Backend, Logic, Solver, reply};
use std::fmt;

/// What a live solver made of a transcript, with no verdict against it. It displays as one sentence.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct ReplayAgreement {
    pub recorded_solver: String,
    pub live_solver: String,
    pub sessions: usize,
    /// Checks with the same verdict on both sides.
    pub confirmed: usize,
    /// Checks that only the live solver decided.
    pub newly_decided: usize,
}

/// Fails with `ErrorKind::Diverged` at the first verdict that differs, or at the end of a truncated file.
pub(crate) fn resend(source: &Source, solver: &Solver, control: &Control) -> Result<ReplayAgreement> {
    let transcript = Transcript::read(source)?;
    let recorded_solver = transcript.solver.clone();
    let live_solver = solver.name().to_string();
    let mut agreement = ReplayAgreement { recorded_solver, live_solver, ..ReplayAgreement::default() };
    for session in
        transcript.entries.split_inclusive(|entry| matches!(entry.event, TranscriptEvent::EndOfSession))
    {
        let is_set = |logic: &Logic| session.iter().any(|entry| transcript.text(entry) == logic.command());
        let logic = Logic::WITHOUT_QUANTIFIERS.into_iter().find(is_set).unwrap_or(Logic::Quantified);
        if session.first().is_some_and(|entry| matches!(entry.event, TranscriptEvent::Command)) {
            let mut backend = solver.connect(logic, control)?;
            agreement.compare_session(&transcript, session, backend.as_mut(), control)?;
        }
    }
    if transcript.is_truncated() {
        return Err(transcript.truncation().with_note(format!("up to there, {agreement}")));
    }
    Ok(agreement)
}

impl ReplayAgreement {
    fn compare_session(
        &mut self,
        transcript: &Transcript,
        session: &[TranscriptEntry],
        backend: &mut dyn Backend,
        control: &Control,
    ) -> Result<()> {
        self.sessions += 1;
        let mut pending = String::new();
        for (position, entry) in
            session.iter().enumerate().filter(|(_, e)| matches!(e.event, TranscriptEvent::Command))
        {
            let command = transcript.text(entry);
            let is_check = command.starts_with("(check-sat");
            if !is_check && !command.starts_with("(get-") {
                pending.extend([command, "\n"]);
                continue;
            }
            let failure =
                |error| blame(error, command, control).with_note(format!("at {}", transcript.span(entry)));
            if !pending.is_empty() {
                backend.send(&std::mem::take(&mut pending)).map_err(failure)?;
            }
            let live = backend.ask(command).map_err(failure)?;
            if !is_check {
                reply::accepted(&self.live_solver, &live).map_err(failure)?;
                continue;
            }
            let live_verdict = reply::verdict(&self.live_solver, &live).map_err(failure)?;
            let recorded = match session.get(position + 1).map(|next| &next.event) {
                Some(TranscriptEvent::Reply(recorded)) => recorded.as_str(),
                _ => "",
            };
            match reply::verdict(&self.recorded_solver, recorded) {
                Ok(verdict) if verdict == live_verdict => self.confirmed += 1,
                Ok(_) => return Err(self.difference(transcript, entry, recorded, &live)),
                Err(_) => self.newly_decided += 1,
            }
        }
        Ok(())
    }

    fn difference(
        &self,
        transcript: &Transcript,
        check: &TranscriptEntry,
        recorded: &str,
        live: &str,
    ) -> Error {
        Error::new(ErrorKind::Diverged, format!("the verdicts differ at {}", transcript.span(check)))
            .with_note(format!("command: {}", reply::excerpt(transcript.text(check))))
            .with_note(format!("recorded from {}: {}", self.recorded_solver, recorded.trim()))
            .with_note(format!("now from {}: {}", self.live_solver, live.trim()))
    }
}

impl fmt::Display for ReplayAgreement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = |n: usize, noun: &str| format!("{n} {noun}{}", if n == 1 { "" } else { "s" });
        let verdicts = count(self.confirmed, "verdict");
        let sessions = count(self.sessions, "session");
        write!(f, "{} agrees with {verdicts} of {} in {sessions}", self.live_solver, self.recorded_solver)?;
        if self.newly_decided > 0 {
            write!(
                f,
                ", and decides {} that the transcript leaves open",
                count(self.newly_decided, "check")
            )?;
        }
        Ok(())
    }
}
