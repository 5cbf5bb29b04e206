//! Starts and ends a solver through rsmt2.
//!
//! rsmt2 hides the child's id, never reads its standard error, and blocks on its pipes. So it starts a fixed
//! shell script, which sends both outputs to FIFOs that can be polled, tells its id and becomes the solver.
//! A thread does the writing, since a solver may stop reading.

use super::family;
use nix::fcntl::OFlag;
use nix::sys::signal::{SigSet, Signal};
use nix::sys::stat::Mode;
use nix::unistd::{Pid, mkfifo};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::sync::Once;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

/// Only shell builtins, so it needs no `PATH`. The user's words arrive as arguments and are never parsed.
const LAUNCHER: &str = r#"exec 3>&1 >"$1" 2>"$2"; shift 2; echo $$ >&3
while [ "$1" != -- ]; do export "$1"; shift; done; shift; exec "$@" 3>&-"#;

/// The writer is stuck for this long only if a process that could not be killed holds the solver's input.
const WRITER_GRACE: Duration = Duration::from_secs(2);

pub(super) enum Ending {
    Status(i32),
    Signal(Signal),
}

/// A running solver. Dropping it kills and reaps the solver and whatever it started.
pub(super) struct Child {
    pid: Pid,
    killing: Once,
    /// Where the FIFOs were. They are unlinked as soon as both ends are open.
    folder: PathBuf,
    stderr: File,
    input: Option<Sender<String>>,
    /// Disconnects when the writer has finished.
    writer_alive: Receiver<()>,
}

impl Child {
    /// The child, with its standard output and error, which never block.
    pub fn spawn<'a>(
        environment: &BTreeMap<String, String>,
        program: &Path,
        flags: impl Iterator<Item = &'a String>,
    ) -> io::Result<(Child, [File; 2])> {
        let temporary =
            tempfile::Builder::new().prefix("razor-").rand_bytes(16).tempdir().map_err(|cause| {
                io::Error::other(format!("it needs a temporary folder, which TMPDIR can name: {cause}"))
            })?;
        let folder = temporary.path().canonicalize()?;
        let paths = [folder.join("stdout"), folder.join("stderr")];
        let outputs = [open_fifo(&paths[0])?, open_fifo(&paths[1])?];
        let stderr = outputs[1].try_clone()?;

        // This is rsmt2's one style that adds no flags and no commands.
        let mut conf = rsmt2::SmtConf::yices_2("/bin/sh");
        conf.option("-c").option(LAUNCHER).option("razor");
        conf.option(paths[0].to_string_lossy()).option(paths[1].to_string_lossy());
        for (name, value) in environment {
            conf.option(format!("{name}={value}"));
        }
        conf.option("--").option(program.to_string_lossy());
        for flag in flags {
            conf.option(flag);
        }
        let mut solver = conf.spawn(()).map_err(|cause| {
            io::Error::other(cause.iter().map(ToString::to_string).collect::<Vec<_>>().join(": "))
        })?;
        let mut line = String::new();
        BufReader::new(&mut solver).read_line(&mut line)?;
        let pid =
            line.trim().parse().map_err(|_| io::Error::other("/bin/sh could not redirect its output"))?;

        let (input, texts) = channel();
        let (alive, writer_alive) = channel();
        std::thread::Builder::new().name("solver input".into()).spawn(move || {
            write_all(solver, &texts);
            drop(alive);
        })?;
        Ok((
            Child {
                pid: Pid::from_raw(pid),
                killing: Once::new(),
                folder,
                stderr,
                input: Some(input),
                writer_alive,
            },
            outputs,
        ))
    }

    /// Queues text for the solver. If it cannot be written, the reader finds out why.
    pub fn write(&self, text: String) {
        if let Some(input) = &self.input {
            let _ = input.send(text);
        }
    }

    /// Kills the solver and its descendants, without waiting for their end.
    pub fn kill(&self) {
        self.killing.call_once(|| family::kill_tree(self.pid));
    }

    /// How the solver ended, if it has.
    pub fn ending(&self) -> Option<Ending> {
        await_ending(self.pid, false)
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        self.kill();
        // rsmt2 sleeps for 10 ms unless the child is dead when it first looks.
        await_ending(self.pid, true);
        if has_writers(&self.stderr) {
            family::kill_writers(&self.folder);
        }
        self.input = None;
        let _ = self.writer_alive.recv_timeout(WRITER_GRACE);
    }
}

fn open_fifo(path: &Path) -> io::Result<File> {
    mkfifo(path, Mode::S_IRUSR | Mode::S_IWUSR)?;
    File::options().read(true).custom_flags(OFlag::O_NONBLOCK.bits()).open(path)
}

fn has_writers(fifo: &File) -> bool {
    const MORE_THAN_A_PIPE_HOLDS: u64 = 2 << 20;
    !io::copy(&mut fifo.take(MORE_THAN_A_PIPE_HOLDS), &mut io::sink())
        .is_ok_and(|n| n < MORE_THAN_A_PIPE_HOLDS)
}

/// Keeps the solver until the channel closes: dropping it reaps the child, whose id may then be reused.
fn write_all(mut solver: rsmt2::Solver<()>, texts: &Receiver<String>) {
    // A dead solver must not kill a host program that leaves SIGPIPE at its default.
    let _ = SigSet::from(Signal::SIGPIPE).thread_block();
    while let Ok(first) = texts.recv() {
        let mut batch = std::iter::once(first).chain(texts.try_iter());
        let _ = batch.try_for_each(|text| solver.write_all(text.as_bytes())).and_then(|()| solver.flush());
    }
}

/// Looks at the child's status and leaves the reaping to rsmt2.
#[cfg(any(target_os = "linux", target_os = "freebsd"))]
fn await_ending(pid: Pid, block: bool) -> Option<Ending> {
    use nix::sys::wait::{Id, WaitPidFlag, WaitStatus, waitid};
    let mut flags = WaitPidFlag::WEXITED | WaitPidFlag::WNOWAIT;
    flags.set(WaitPidFlag::WNOHANG, !block);
    match waitid(Id::Pid(pid), flags).ok()? {
        WaitStatus::Exited(_, status) => Some(Ending::Status(status)),
        WaitStatus::Signaled(_, signal, _) => Some(Ending::Signal(signal)),
        _ => None,
    }
}

/// Without `waitid`, a death shows only as closed output.
#[cfg(not(any(target_os = "linux", target_os = "freebsd")))]
fn await_ending(_pid: Pid, _block: bool) -> Option<Ending> {
    None
}
