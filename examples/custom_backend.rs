//! A `Backend` of one's own. It talks to Z3 over pipes, and counts the questions. A solver behind a library or a
//! service would be wrapped in the same way.
//!
//! `cargo run --example custom_backend` needs `z3` on `PATH`.

use razor::{Backend, Error, ErrorKind, Options, Solver, Source, Theory, find_models};
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Z3 echoes this after each reply, so that the reply's end is known without parsing it.
const END_OF_REPLY: &str = "end of reply";

struct Z3 {
    process: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
    questions: Arc<AtomicUsize>,
}

fn fault(cause: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Tool, format!("z3: {cause}"))
}

impl Z3 {
    fn start(questions: Arc<AtomicUsize>) -> razor::Result<Z3> {
        let mut command = Command::new("z3");
        let mut process =
            command.arg("-in").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().map_err(fault)?;
        let input = process.stdin.take().ok_or_else(|| fault("no input"))?;
        let output = BufReader::new(process.stdout.take().ok_or_else(|| fault("no output"))?);
        Ok(Z3 { process, input, output, questions })
    }
}

impl Backend for Z3 {
    fn send(&mut self, commands: &str) -> razor::Result<()> {
        writeln!(self.input, "{commands}").map_err(fault)
    }

    fn ask(&mut self, command: &str) -> razor::Result<String> {
        self.questions.fetch_add(1, Ordering::Relaxed);
        self.send(&format!("{command}\n(echo \"{END_OF_REPLY}\")"))?;
        let mut reply = String::new();
        for line in (&mut self.output).lines() {
            match line.map_err(fault)?.as_str() {
                END_OF_REPLY => return Ok(reply),
                line => reply.extend([line, "\n"]),
            }
        }
        Err(fault("it ended before it had replied"))
    }
}

impl Drop for Z3 {
    fn drop(&mut self) {
        _ = self.process.kill();
        _ = self.process.wait();
    }
}

fn main() -> razor::Result<()> {
    let questions = Arc::new(AtomicUsize::new(0));
    let counter = questions.clone();
    // Razor calls this for each session. A backend that can wait for long should also poll the control that it is given.
    let solver = Solver::custom("my z3", move |_control| Z3::start(counter.clone()));

    let text = "(declare-const rain Bool) (declare-const sprinkler Bool) (assert (or rain sprinkler))";
    let theory = Theory::parse(&[Source::new("wet grass", text)])?;
    let support =
        find_models(&theory, &solver, &Options::default(), |solution| println!("{}", solution.model))?;

    println!("Z3 was asked {} questions.", questions.load(Ordering::Relaxed));
    assert!(support.status.is_complete());
    assert_eq!(support.solutions.len(), 2);
    Ok(())
}

#[test]
fn it_runs() {
    main().unwrap();
}
