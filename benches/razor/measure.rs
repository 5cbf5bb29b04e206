//! One command's wall time and peak memory.

use std::fmt;
use std::io::{BufRead, BufReader, Read, Seek};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use wait4::Wait4;

/// Short runs are repeated until this much time has gone, and the median is taken.
const ENOUGH: Duration = Duration::from_millis(500);
const MOST_REPEATS: usize = 9;
pub const STOPWATCH: &str = "--stopwatch";

pub struct Run {
    pub seconds: f64,
    /// Of the largest process, the solver's included.
    pub megabytes: f64,
    pub finished: bool,
    pub output: String,
}

impl Run {
    pub fn json(&self) -> serde_json::Value {
        serde_json::from_str(&self.output).unwrap_or_default()
    }
}

impl fmt::Display for Run {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{:.3} s{}, {:.0} MB",
            self.seconds,
            if self.finished { "" } else { " (unfinished)" },
            self.megabytes
        )
    }
}

pub fn razor(arguments: &[&str]) -> Run {
    measure(env!("CARGO_BIN_EXE_razor"), arguments)
}

/// How long Razor takes to print a first line. It is then left to finish.
pub fn seconds_to_first_line(arguments: &[&str]) -> f64 {
    let started = Instant::now();
    let mut razor = Command::new(env!("CARGO_BIN_EXE_razor"));
    let mut child =
        razor.args(arguments).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("Razor");
    let mut lines = BufReader::new(child.stdout.take().expect("a pipe")).lines();
    lines.next();
    let seconds = started.elapsed().as_secs_f64();
    lines.for_each(drop);
    child.wait().expect("its exit");
    seconds
}

pub fn is_installed(program: &str) -> bool {
    Command::new(program).arg("--version").output().is_ok()
}

pub fn measure(program: &str, arguments: &[&str]) -> Run {
    let started = Instant::now();
    let mut runs = Vec::new();
    while runs.is_empty() || runs.len() < MOST_REPEATS && started.elapsed() < ENOUGH {
        runs.push(once(program, arguments));
    }
    runs.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    runs.swap_remove(runs.len() / 2)
}

/// A child's peak memory starts from its parent's own, so a fresh copy of this program starts each command.
fn once(program: &str, arguments: &[&str]) -> Run {
    let mut file = tempfile::tempfile().expect("a temporary file");
    let mut stopwatch = Command::new(std::env::current_exe().expect("this program"));
    stopwatch.args([STOPWATCH, program]).args(arguments).stdout(file.try_clone().expect("a second handle"));
    let report = stopwatch.output().expect("a second copy").stderr;
    let (seconds, megabytes, finished) = serde_json::from_slice(&report).expect("a report");
    let mut output = String::new();
    if arguments.contains(&"--format") {
        file.rewind().and_then(|()| file.read_to_string(&mut output)).expect("its output");
    }
    Run { seconds, megabytes, finished, output }
}

/// Runs a command, and reports on it to standard error.
pub fn stopwatch(program: &str, arguments: &[String]) {
    let started = Instant::now();
    let mut child = Command::new(program).args(arguments).stderr(Stdio::null()).spawn().expect("a program");
    let usage = child.wait4().expect("its exit");
    let finished = matches!(usage.status.code(), Some(0 | 1));
    eprint!("[{}, {}, {finished}]", started.elapsed().as_secs_f64(), usage.rusage.maxrss as f64 / 1e6);
}

pub fn table(title: &str, columns: &[&str]) {
    println!("\n## {title}\n\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

pub fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}
