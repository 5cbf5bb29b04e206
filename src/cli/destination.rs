//! Where results go: standard output as they come, or a file that is replaced whole at the end.

use crate::base::{Control, Error, Result};
use crate::output::printable;
use nix::poll::{PollFd, PollFlags, poll};
use std::fs::{self, File, Permissions};
use std::io::{self, IsTerminal, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use tempfile::NamedTempFile;

/// How long a reader may take nothing, once the run has been told to stop.
const READER_GRACE: Duration = Duration::from_millis(400);
const POLL_MILLISECONDS: u8 = 20;

pub(super) struct Output {
    name: String,
    sink: Sink,
    control: Control,
    failure: Option<io::Error>,
}

enum Sink {
    Stream { writer: File, is_terminal: bool },
    File { path: PathBuf, text: String },
}

impl Output {
    /// Fails at once, not after a long run, if the file cannot be written.
    pub fn open(path: Option<&Path>, control: &Control) -> Result<Output> {
        let path = path.filter(|&path| path != Path::new("-"));
        let name = path.map_or("standard output".into(), |path| path.display().to_string());
        let sink = path.map_or_else(
            || io::stdout().as_fd().try_clone_to_owned().map(|fd| Sink::stream(fd.into())),
            Sink::at,
        );
        Ok(Output {
            sink: sink.map_err(|cause| cannot_write(&name, &cause))?,
            name,
            control: control.clone(),
            failure: None,
        })
    }

    /// A failure is kept for [`Self::finish`], and later text is dropped.
    pub fn write(&mut self, more: &str) {
        match &mut self.sink {
            _ if self.failure.is_some() => {}
            Sink::File { text, .. } => text.push_str(more),
            Sink::Stream { writer, is_terminal } => {
                // SMT-LIB and CPSA's syntax have no escapes, so their names may hold control characters.
                let shown =
                    is_terminal.then(|| more.split('\n').map(printable).collect::<Vec<_>>().join("\n"));
                let bytes = shown.as_deref().unwrap_or(more).as_bytes();
                self.failure = write_patiently(writer, bytes, &self.control).err();
            }
        }
    }

    pub fn is_closed(&self) -> bool {
        self.failure.is_some()
    }

    /// A reader that has seen enough and closed its pipe is no error.
    pub fn finish(self) -> Result<()> {
        let outcome = match (self.failure, self.sink) {
            (Some(failure), _)
                if failure.kind() == io::ErrorKind::TimedOut && self.control.check().is_err() =>
            {
                return Err(Error::limit(format!("the run was stopped while nothing read {}", self.name)));
            }
            (Some(failure), _) if failure.kind() != io::ErrorKind::BrokenPipe => Err(failure),
            (_, Sink::File { path, text }) => replace(&path, &text),
            _ => Ok(()),
        };
        outcome.map_err(|cause| cannot_write(&self.name, &cause))
    }
}

impl Sink {
    fn stream(writer: File) -> Sink {
        Sink::Stream { is_terminal: writer.is_terminal(), writer }
    }

    fn at(path: &Path) -> io::Result<Sink> {
        if is_stream(path) {
            return File::options().append(true).open(path).map(Sink::stream);
        }
        let path = destination(path);
        if path.exists() {
            File::options().write(true).open(&path)?;
        }
        draft_beside(&path)?;
        Ok(Sink::File { path, text: String::new() })
    }
}

/// Waits for the reader only while the run may go on. A pipe that is ready takes `PIPE_BUF` bytes without blocking.
fn write_patiently(writer: &mut File, mut bytes: &[u8], control: &Control) -> io::Result<()> {
    let mut stuck_since = None;
    while !bytes.is_empty() {
        if poll(&mut [PollFd::new(writer.as_fd(), PollFlags::POLLOUT)], POLL_MILLISECONDS)
            .is_ok_and(|ready| ready > 0)
        {
            let (chunk, rest) = bytes.split_at(bytes.len().min(nix::libc::PIPE_BUF));
            writer.write_all(chunk)?;
            bytes = rest;
            stuck_since = None;
        } else if control.check().is_err()
            && stuck_since.get_or_insert_with(Instant::now).elapsed() > READER_GRACE
        {
            return Err(io::ErrorKind::TimedOut.into());
        }
    }
    Ok(())
}

/// Devices and pipes cannot be replaced, and neither can a descriptor that happens to lead to a file.
pub(super) fn is_stream(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|prefix| path.starts_with(prefix))
        || fs::metadata(path).is_ok_and(|metadata| !metadata.is_file())
}

/// The file that writing to `path` would change, whether or not it exists yet.
pub(super) fn destination(path: &Path) -> PathBuf {
    const MAX_LINKS: usize = 40;
    let mut path = std::path::absolute(path).unwrap_or(path.into());
    for _ in 0..MAX_LINKS {
        let Ok(target) = fs::read_link(&path) else { break };
        path = path.with_file_name("").join(target);
    }
    let resolved = || Some(fs::canonicalize(path.parent()?).ok()?.join(path.file_name()?));
    resolved().unwrap_or(path)
}

fn draft_beside(path: &Path) -> io::Result<NamedTempFile> {
    let folder = path.parent().unwrap_or(path);
    let draft = tempfile::Builder::new()
        .prefix(".razor")
        .permissions(Permissions::from_mode(0o666))
        .tempfile_in(folder);
    // The full error names the draft, which the user never asked for.
    draft.map_err(|cause| cause.kind().into())
}

fn replace(path: &Path, text: &str) -> io::Result<()> {
    let mut draft = draft_beside(path)?;
    if let Ok(old) = fs::metadata(path) {
        draft.as_file().set_permissions(old.permissions())?;
    }
    draft.as_file_mut().write_all(text.as_bytes())?;
    draft.persist(path)?;
    Ok(())
}

fn cannot_write(name: &str, cause: &io::Error) -> Error {
    match cause.kind() {
        io::ErrorKind::NotFound => Error::input(format!("cannot write {name}: its folder does not exist")),
        _ => Error::input(format!("cannot write {name}: {cause}")),
    }
}
