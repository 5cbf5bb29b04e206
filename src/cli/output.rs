//! Where results go: standard output as they come, or a file that is replaced whole at the end.

use crate::base::{Error, Result};
use crate::report::printable;
use std::fs::{self, File, Permissions};
use std::io::{self, IsTerminal, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

pub(super) struct Output {
    name: String,
    sink: Sink,
    failure: Option<io::Error>,
}

enum Sink {
    Stream { writer: Box<dyn Write>, is_terminal: bool },
    File { path: PathBuf, text: String },
}

impl Output {
    /// Fails at once, not after a long run, if the file cannot be written.
    pub fn open(path: Option<&Path>) -> Result<Output> {
        let path = path.filter(|&path| path != Path::new("-"));
        let name = path.map_or("standard output".into(), |path| path.display().to_string());
        let sink = path.map_or_else(|| Ok(Sink::stream(io::stdout())), Sink::at);
        Ok(Output { sink: sink.map_err(|cause| cannot_write(&name, &cause))?, name, failure: None })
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
                self.failure = writer.write_all(bytes).and_then(|()| writer.flush()).err();
            }
        }
    }

    pub fn is_closed(&self) -> bool {
        self.failure.is_some()
    }

    /// A reader that has seen enough and closed its pipe is no error.
    pub fn finish(self) -> Result<()> {
        let outcome = match (self.failure, self.sink) {
            (Some(failure), _) if failure.kind() != io::ErrorKind::BrokenPipe => Err(failure),
            (_, Sink::File { path, text }) => replace(&path, &text),
            _ => Ok(()),
        };
        outcome.map_err(|cause| cannot_write(&self.name, &cause))
    }
}

impl Sink {
    fn stream(writer: impl Write + IsTerminal + 'static) -> Sink {
        Sink::Stream { is_terminal: writer.is_terminal(), writer: Box::new(writer) }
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
