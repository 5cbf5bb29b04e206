//! What every command has around it: a deadline, signals, files that must not clash, and the output.

use super::arguments::Files;
use super::diagnostics;
use super::flags::Common;
use super::output::{Output, destination, is_stream};
use crate::base::{Control, Error, Result, Source};
use crate::finder::Stats;
use crate::report::count;
use signal_hook::consts::{SIGINT, SIGTERM};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

/// `timeout` and process supervisors send one request as two signals, to the process and to its group.
const SAME_REQUEST: Duration = Duration::from_millis(500);

pub(super) struct Run {
    pub output: Output,
    /// The names of the files that are analysed.
    pub title: String,
    control: Control,
    is_searching: Arc<AtomicBool>,
    started: Instant,
    wants_stats: bool,
}

impl Run {
    pub fn new(common: &Common, files: &Files) -> Result<Run> {
        let is_searching = Arc::default();
        if let Some(timeout) = common.timeout {
            watch_input(timeout, Arc::clone(&is_searching));
        }
        let control = common.timeout.map(Control::with_timeout).unwrap_or_default();
        let inputs: Vec<_> = files.subjects.iter().map(|path| path.as_path()).chain(files.solver).collect();
        refuse_clashes(&inputs, common.output.as_deref(), files.recording)?;
        let names = files.subjects.iter().map(|path| path.file_name().unwrap_or_default().to_string_lossy());
        let title = names
            .map(|name| if name == "-" { "standard input".into() } else { name })
            .collect::<Vec<_>>()
            .join(" + ");
        let output = Output::open(common.output.as_deref())?;
        Ok(Run { output, title, control, is_searching, started: Instant::now(), wants_stats: common.stats })
    }

    /// From here on a signal stops the search, which then kills its solver and yields what it has.
    /// Until here, as while Razor waits for standard input, a signal just ends the process.
    pub fn begin_search(&self) -> Control {
        self.is_searching.store(true, Ordering::Relaxed);
        if let Err(cause) = catch_signals(&self.control) {
            log::warn!("an interrupt will lose the results: {cause}");
        }
        self.control.clone()
    }

    /// One line of `--stats`.
    pub fn stats(&self, counts: &str, stats: &Stats) {
        if self.wants_stats {
            let (checks, total, solver) = (count(stats.checks, "check"), stats.total_time, stats.solver_time);
            diagnostics::line(&format!("{counts}, {checks}, {total:.1?} ({solver:.1?} in the solver)"));
        }
    }

    pub fn finish(self) -> Result<()> {
        self.output.finish()?;
        if self.wants_stats {
            diagnostics::line(&format!("total: {:.1?}", self.started.elapsed()));
        }
        Ok(())
    }
}

/// An empty theory is legal, but more often what a failed export leaves.
pub(super) fn read_theories(paths: &[PathBuf]) -> Result<Vec<Source>> {
    let sources: Vec<_> = paths.iter().map(Source::read).collect::<Result<_>>()?;
    for empty in sources.iter().filter(|source| source.text().trim().is_empty()) {
        diagnostics::warning(&Error::input(format!("{} is empty", empty.name())));
    }
    Ok(sources)
}

/// Reading polls no deadline, and a pipe may never end. With nothing found and no solver, Razor can just exit.
fn watch_input(timeout: Duration, is_searching: Arc<AtomicBool>) {
    const GRACE: Duration = Duration::from_secs(2);
    _ = std::thread::Builder::new().spawn(move || {
        std::thread::sleep(timeout.saturating_add(GRACE));
        if !is_searching.load(Ordering::Relaxed) {
            let exit = diagnostics::stop(&Error::limit("the timeout was reached while reading the input"));
            std::process::exit(exit.code().into());
        }
    });
}

fn catch_signals(control: &Control) -> std::io::Result<()> {
    for signal in [SIGINT, SIGTERM] {
        signal_hook::flag::register(signal, control.stop_flag())?;
    }
    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM])?;
    let insist = move || {
        let mut first = None;
        for signal in signals.forever() {
            if first.get_or_insert_with(Instant::now).elapsed() > SAME_REQUEST {
                _ = signal_hook::low_level::emulate_default_handler(signal);
            }
        }
    };
    std::thread::Builder::new().spawn(insist).map(drop)
}

fn refuse_clashes(inputs: &[&Path], output: Option<&Path>, recording: Option<&Path>) -> Result<()> {
    let dash = Path::new("-");
    if inputs.iter().filter(|&&input| input == dash).count() > 1 {
        return Err(Error::input("standard input (`-`) can be read only once"));
    }
    if recording == Some(dash) {
        return Err(Error::input("--record needs a file: the results go to standard output"));
    }
    let is_file = |path: &&Path| *path != dash && !is_stream(path);
    let (output, recording) = (output.filter(is_file), recording.filter(is_file));
    for (flag, path) in [("-o", output), ("--record", recording)] {
        let Some(path) = path else { continue };
        let mut read =
            inputs.iter().map(|&input| if input == dash { Path::new("/dev/stdin") } else { input });
        if read.any(|input| is_same_file(input, path)) {
            return Err(Error::input(format!("{flag} would overwrite the input {}", path.display())));
        }
    }
    match output.zip(recording) {
        Some((output, recording)) if destination(output) == destination(recording) => {
            Err(Error::input(format!("-o and --record both name {}", output.display())))
        }
        _ => Ok(()),
    }
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    let identity = |path: &Path| path.metadata().ok().map(|metadata| (metadata.dev(), metadata.ino()));
    identity(one).is_some_and(|one| Some(one) == identity(other))
}
