//! The analyzer that runs MITRE's `cpsa4`.

mod exchange;

use super::{Analyzer, Builtin, Outcome, Request, Stop};
use crate::base::{Control, Error, Result};
use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;
use std::fs::File;
use std::io::{self, Read, Seek, Write};
use std::os::unix::process::CommandExt;
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus};
use std::time::Duration;

const MAX_OUTPUT_BYTES: u64 = 256 << 20;
const MAX_QUOTED_CHARACTERS: usize = 300;
const LONGEST_PAUSE: Duration = Duration::from_millis(10);
/// `cpsa4` reads its limits as machine integers.
const MAX_LIMIT: usize = i32::MAX as usize;

/// Runs CPSA 4, once for each request.
#[derive(Clone, Debug)]
pub struct Cpsa {
    program: PathBuf,
}

impl Default for Cpsa {
    /// `cpsa4` from `PATH`.
    fn default() -> Self {
        Cpsa::new("cpsa4")
    }
}

impl Cpsa {
    /// A program that takes the options, input and output of `cpsa4`.
    pub fn new(program: impl Into<PathBuf>) -> Self {
        Cpsa { program: program.into() }
    }

    /// The exit status, output and error output. `None` if the control ended the run. Files stand in for pipes,
    /// so the program can never block this thread.
    fn run(&self, request: &Request) -> io::Result<Option<(ExitStatus, String, String)>> {
        let mut input = tempfile::tempfile()?;
        let output = tempfile::tempfile()?;
        let errors = tempfile::tempfile()?;
        input.write_all(request.to_cpsa().as_bytes())?;
        input.rewind()?;
        let mut command = Command::new(&self.program);
        // It stops at a skeleton that has as many strands as its bound, and takes a limit of 0 for none.
        command.arg(format!("--bound={}", request.strand_bound.min(MAX_LIMIT - 1) + 1));
        command.arg(format!("--limit={}", request.step_limit.clamp(1, MAX_LIMIT)));
        command.args(request.depth_limit.map(|depth| format!("--depth={}", depth.clamp(1, MAX_LIMIT))));
        command.stdin(input).stdout(output.try_clone()?).stderr(errors.try_clone()?).process_group(0);
        let mut child = command.spawn()?;
        let status = wait(&mut child, &request.control, [&output, &errors]);
        if !matches!(status, Ok(Some(_))) {
            // The whole group, since the program may be a script that started `cpsa4`.
            let _ = killpg(Pid::from_raw(child.id() as i32), Signal::SIGKILL);
            let _ = child.wait();
        }
        status?.map(|status| Ok((status, text_of(output)?, text_of(errors)?))).transpose()
    }
}

fn wait(child: &mut Child, control: &Control, outputs: [&File; 2]) -> io::Result<Option<ExitStatus>> {
    let mut pause = Duration::from_micros(500);
    while control.check().is_ok() {
        if let Some(status) = child.try_wait()? {
            return Ok(Some(status));
        } else if outputs.iter().any(|file| file.metadata().is_ok_and(|data| data.len() > MAX_OUTPUT_BYTES)) {
            return Err(io::Error::other(format!(
                "it printed more than the limit of {} MiB",
                MAX_OUTPUT_BYTES >> 20
            )));
        }
        std::thread::sleep(pause);
        pause = LONGEST_PAUSE.min(pause + pause / 4);
    }
    Ok(None)
}

fn text_of(mut file: File) -> io::Result<String> {
    let mut bytes = Vec::new();
    file.rewind()?;
    file.take(MAX_OUTPUT_BYTES).read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

impl Analyzer for Cpsa {
    fn analyze(&self, request: &Request) -> Result<Outcome> {
        let name = self.program.display();
        if request.view.may_have_leaks() {
            log::info!("{name} knows no leaks, so the built-in analyzer takes this question");
            return Builtin.analyze(request);
        }
        let run = self.run(request).map_err(|cause| {
            let error = Error::tool(format!("cannot run {name}: {cause}"));
            match cause.kind() {
                io::ErrorKind::NotFound => error
                    .with_note("install CPSA 4, or use the built-in analyzer, which needs no other program"),
                _ => error,
            }
        })?;
        let Some((status, output, errors)) = run else {
            let reason =
                request.control.check().err().map_or(String::new(), |reason| reason.message().to_string());
            return Ok(Outcome::unexplored(request, Stop::Interrupted(reason)));
        };
        match Outcome::from_cpsa(request, &output) {
            outcome if status.success() => outcome,
            // It exits with 1 at the step limit and at the strand bound.
            Ok(outcome)
                if status.code() == Some(1)
                    && matches!(outcome.stop, Stop::StepLimit | Stop::StrandBound) =>
            {
                Ok(outcome)
            }
            _ => {
                let words = errors.split_whitespace().collect::<Vec<_>>().join(" ");
                let error = Error::tool(format!("{name} failed ({status})"));
                Err(if words.is_empty() {
                    error
                } else {
                    error.with_note(words.chars().take(MAX_QUOTED_CHARACTERS).collect::<String>())
                })
            }
        }
    }
}
