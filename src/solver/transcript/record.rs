//! The backend that writes a transcript of another. A command is in the file before the solver sees it.

use super::fingerprint::Fingerprint;
use super::format;
use crate::base::{Control, Error, Result};
use crate::solver::Backend;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// A transcript file, shared by the sessions of a run.
pub(in crate::solver) struct Recorder {
    /// Unbuffered, so that the transcript survives a crash.
    file: File,
    path: PathBuf,
    has_sessions: AtomicBool,
    in_session: AtomicBool,
}

impl Recorder {
    pub fn create(path: &Path, solver: &str, run: Option<&Fingerprint>) -> Result<Arc<Recorder>> {
        let file = File::create(path).map_err(|cause| cannot_write(path, &cause))?;
        let recorder =
            Recorder { file, path: path.into(), has_sessions: false.into(), in_session: false.into() };
        recorder.write(&format::header(solver, run))?;
        Ok(Arc::new(recorder))
    }

    /// Records a session with the backend that `connect` starts, or its failure to start.
    pub fn session(
        self: &Arc<Self>,
        heading: &str,
        control: &Control,
        connect: &dyn Fn() -> Result<Box<dyn Backend>>,
    ) -> Result<impl Backend + use<>> {
        if self.in_session.swap(true, Ordering::AcqRel) {
            return Err(Error::input("a solver that is being recorded runs one analysis at a time"));
        }
        let mut page = Page { recorder: self.clone(), control: control.clone(), has_fault: false };
        if self.has_sessions.swap(true, Ordering::AcqRel) {
            self.write(format::BETWEEN_SESSIONS)?;
        }
        self.write(heading)?;
        Ok(Recording { inner: page.witness(connect())?, page, purpose: String::new() })
    }

    fn write(&self, text: &str) -> Result<()> {
        (&self.file).write_all(text.as_bytes()).map_err(|cause| cannot_write(&self.path, &cause))
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        let _ = self.write(format::END_OF_RUN);
    }
}

fn cannot_write(path: &Path, cause: &std::io::Error) -> Error {
    Error::input(format!("cannot write the transcript {}: {cause}", path.display()))
}

/// One session's part of the file. Dropping it writes the end.
struct Page {
    recorder: Arc<Recorder>,
    control: Control,
    has_fault: bool,
}

impl Page {
    /// Passes an outcome on, and records it if it is a fault.
    fn witness<T>(&mut self, outcome: Result<T>) -> Result<T> {
        // What a solver says after Ctrl-C is not its answer.
        self.control.check().and(outcome).inspect_err(|error| {
            self.has_fault = true;
            // The fault matters more than a failure to record it.
            let _ = self.recorder.write(&format::fault(error));
        })
    }
}

impl Drop for Page {
    fn drop(&mut self) {
        if !self.has_fault {
            // The run may have been stopped between queries, and a replay must stop there too.
            let _ = self.witness(Ok(()));
        }
        let _ = self.recorder.write(format::END_OF_SESSION);
        self.recorder.in_session.store(false, Ordering::Release);
    }
}

struct Recording {
    inner: Box<dyn Backend>,
    page: Page,
    /// The comment to write before the next query.
    purpose: String,
}

impl Backend for Recording {
    fn send(&mut self, commands: &str) -> Result<()> {
        self.page.recorder.write(&format!("{}\n", commands.trim_end()))?;
        self.page.witness(self.inner.send(commands))
    }

    fn ask(&mut self, command: &str) -> Result<String> {
        self.page.recorder.write(&format!("{}{command}\n", std::mem::take(&mut self.purpose)))?;
        let started = Instant::now();
        let reply = self.page.witness(self.inner.ask(command))?;
        self.page.recorder.write(&format::reply(&reply, started.elapsed()))?;
        Ok(reply)
    }

    fn note(&mut self, purpose: &str) {
        self.purpose = format::purpose(purpose);
        self.inner.note(purpose);
    }

    fn close(&mut self) {
        self.inner.close();
    }
}
