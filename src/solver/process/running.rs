//! The backend for a solver in its own process. Whatever the solver does, the caller keeps its deadline.

use super::child::{Child, Ending};
use crate::base::{Control, Error, Result};
use crate::solver::framing::Framer;
use crate::solver::profile::Profile;
use crate::solver::reply::excerpt;
use crate::solver::{Backend, Logic};
use nix::poll::{PollFd, PollFlags, poll};
use nix::sys::signal::Signal;
use std::fs::File;
use std::io::{ErrorKind, Read};
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

/// How long a silent solver delays a timeout or an interruption.
const POLL_MILLISECONDS: u8 = 20;
/// How long a solver that has closed its output gets to exit, so that its status can be named.
const EXIT_GRACE: Duration = Duration::from_millis(500);
const STDERR_TAIL_BYTES: usize = 280;
/// A reply repeats the terms of its query, so its limit grows with what was sent.
const BASE_REPLY_BYTES: usize = 4 << 20;
const REPLY_BYTES_PER_BYTE_SENT: usize = 32;

pub(super) struct Process {
    name: String,
    pub control: Control,
    /// Whether it has served a session since its start or its last reset.
    pub is_popped: bool,
    child: Child,
    stdout: Stream,
    stderr: Stream,
    sent_since_reply: usize,
}

/// One of the solver's outputs, and what has been read from it but not used.
struct Stream {
    fifo: File,
    bytes: Vec<u8>,
    closed: bool,
}

impl Stream {
    fn new(fifo: File) -> Self {
        Stream { fifo, bytes: Vec::new(), closed: false }
    }

    /// Takes what is there without waiting, but not so much that a flood keeps the caller here.
    fn fill(&mut self) {
        const MOST: usize = 1 << 17;
        match (&self.fifo).take(MOST as u64).read_to_end(&mut self.bytes) {
            Ok(count) => self.closed = count < MOST,
            Err(cause) => self.closed = cause.kind() != ErrorKind::WouldBlock,
        }
    }
}

impl Process {
    pub fn start(profile: &Profile, logic: Logic, control: &Control) -> Result<Self> {
        let name = profile.name.clone();
        let (child, [stdout, stderr]) =
            Child::spawn(&profile.environment, &profile.locate()?, profile.flags(logic)).map_err(
                |cause| {
                    let failure = Error::tool(format!("cannot start the solver {name}: {cause}"));
                    control.check().err().unwrap_or(failure)
                },
            )?;
        let stdout = Stream::new(stdout);
        let stderr = Stream::new(stderr);
        Ok(Process {
            name,
            control: control.clone(),
            is_popped: false,
            child,
            stdout,
            stderr,
            sent_since_reply: 0,
        })
    }

    pub fn kill(&self) {
        self.child.kill();
    }

    pub fn is_alive(&self) -> bool {
        !self.stdout.closed && self.child.ending().is_none()
    }

    /// Waits a short while for output.
    fn listen(&mut self) {
        let mut open: Vec<_> =
            [&mut self.stdout, &mut self.stderr].into_iter().filter(|s| !s.closed).collect();
        let mut watched: Vec<_> =
            open.iter().map(|s| PollFd::new(s.fifo.as_fd(), PollFlags::POLLIN)).collect();
        let patience = if watched.is_empty() { 1 } else { POLL_MILLISECONDS };
        // A signal ends the wait early, and the caller then looks at its `Control`.
        let _ = poll(&mut watched, patience);
        let ready: Vec<bool> = watched.iter().map(|fd| fd.any().unwrap_or(true)).collect();
        open.iter_mut().zip(ready).filter(|(_, ready)| *ready).for_each(|(stream, _)| stream.fill());
        self.stderr.bytes.drain(..self.stderr.bytes.len().saturating_sub(STDERR_TAIL_BYTES));
    }

    /// The next expression on standard output, other than `success`.
    pub fn next_reply(&mut self) -> Result<String> {
        let limit = BASE_REPLY_BYTES + REPLY_BYTES_PER_BYTE_SENT * std::mem::take(&mut self.sent_since_reply);
        let mut framer = Framer::default();
        let mut skipped = 0;
        loop {
            self.control.check()?;
            let before = self.stdout.bytes.len();
            self.listen();
            while let Some(range) = framer.find(&self.stdout.bytes[skipped..]) {
                let reply = &self.stdout.bytes[skipped..][range.clone()];
                skipped += range.end;
                if reply != b"success" {
                    let reply = String::from_utf8_lossy(reply).into_owned();
                    self.stdout.bytes.drain(..skipped);
                    return Ok(self.with_surplus(reply));
                }
            }
            if self.stdout.bytes.len() > limit {
                return Err(self.fault(&format!("sent a reply longer than the limit of {} MiB", limit >> 20)));
            }
            // A process that the solver left behind may keep the output open after the solver's death.
            if self.stdout.closed || self.stdout.bytes.len() == before && self.has_died_silently() {
                return Err(self.death());
            }
        }
    }

    /// Appends whatever came after a reply. Taken for the next reply, it would shift every later answer.
    fn with_surplus(&mut self, mut reply: String) -> String {
        let rest = String::from_utf8_lossy(&self.stdout.bytes);
        let mut lines = rest.split_inclusive('\n').filter(|line| line.ends_with('\n')).map(str::trim);
        if !reply.starts_with("(error")
            && lines.any(|line| !line.is_empty() && line != "success" && !line.starts_with(';'))
        {
            reply.push_str(rest.trim_end());
            self.stdout.bytes.clear();
        }
        reply
    }

    fn has_died_silently(&mut self) -> bool {
        self.child.ending().is_some() && {
            let before = self.stdout.bytes.len();
            self.stdout.fill();
            self.stdout.bytes.len() == before
        }
    }

    fn death(&mut self) -> Error {
        let started = Instant::now();
        while self.child.ending().is_none() && started.elapsed() < EXIT_GRACE {
            self.listen();
        }
        self.listen();
        if let Err(stop) = self.control.check() {
            return stop;
        }
        match self.child.ending() {
            // Shells report a command that died of SIGINT as status 130.
            Some(Ending::Signal(Signal::SIGINT) | Ending::Status(130)) => Error::interrupted(),
            Some(Ending::Signal(signal)) => self.fault(&format!("was killed by {signal}")),
            Some(Ending::Status(status)) => {
                self.fault(&format!("exited with status {status} before it answered"))
            }
            None => self.fault("closed its output before it answered"),
        }
    }

    fn fault(&self, what: &str) -> Error {
        let mut error = Error::tool(format!("the solver {} {what}", self.name));
        for (label, stream) in
            [("its output begins", &self.stdout), ("its standard error ends", &self.stderr)]
        {
            let text = excerpt(&String::from_utf8_lossy(&stream.bytes));
            if !text.is_empty() {
                error = error.with_note(format!("{label}: {text}"));
            }
        }
        error
    }
}

impl Backend for Process {
    fn send(&mut self, commands: &str) -> Result<()> {
        self.sent_since_reply += commands.len();
        self.child.write(format!("{}\n", commands.trim_end()));
        Ok(())
    }

    fn ask(&mut self, command: &str) -> Result<String> {
        self.send(command)?;
        self.next_reply()
    }
}
