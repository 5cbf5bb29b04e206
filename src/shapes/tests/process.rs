//! The `cpsa4` analyzer, on recorded runs and on programs that misbehave.

use super::{corpus, parse, uncovered};
use crate::base::{Control, ErrorKind, Result, Source};
use crate::protocol::ProtocolFile;
use crate::shapes::{Analyzer, Builtin, Cpsa, Outcome, Request, Stop};
use needs_corpus::needs_corpus;
use std::path::Path;
use std::process::Command;

const PROBLEM: &str = "(defprotocol p basic (defrole r (vars (x text)) (trace (send x)))) (defskeleton p (vars) (defstrand r 1))";

/// Analyzes with a shell script, written in `folder`, in place of `cpsa4`.
fn with_script(folder: &Path, script: &str, request: &Request) -> Result<Outcome> {
    let program = folder.join("cpsa4");
    // A child writes it: a file that this process has open could not be run by a test on another thread.
    let write = r#"printf '#!/bin/sh\ncd "${0%%/*}"\n%s\n' "$1" > "$0" && chmod +x "$0""#;
    assert!(Command::new("sh").args(["-c", write]).arg(&program).arg(script).status().unwrap().success());
    Cpsa::new(program).analyze(request)
}

#[needs_corpus]
#[test]
fn recorded_runs_cover_what_the_built_in_search_finds() {
    let runs = corpus("cpsa-runs");
    let index = std::fs::read_to_string(runs.join("index.tsv")).unwrap();
    let mut stops = Vec::new();
    for row in index.lines().skip(1) {
        let [name, command, exit] = row.split('\t').collect::<Vec<_>>()[..] else { panic!("{row}") };
        let recorded = runs.join(name);
        let script =
            format!("r='{}'; cat \"$r.stdout\" 2>&-; cat \"$r.stderr\" >&2; exit {exit}", recorded.display());
        let file = ProtocolFile::parse(&Source::read(recorded.with_extension("scm")).unwrap());
        let is_valid = file.is_ok();
        let file = file.unwrap_or_else(|_| parse(PROBLEM));
        let request = Request::new(&file.problems[0].view);
        let outcome = with_script(tempfile::tempdir().unwrap().path(), &script, &request);
        if !is_valid {
            let complaint = std::fs::read_to_string(recorded.with_extension("stderr")).unwrap();
            let error = outcome.unwrap_err();
            assert!(
                error.kind() == ErrorKind::Tool && error.to_string().contains(complaint.trim()),
                "{error}"
            );
            continue;
        }
        let outcome = outcome.unwrap();
        let ours = Builtin.analyze(&request).unwrap();
        let limits =
            [("--limit", Stop::StepLimit), ("--bound", Stop::StrandBound), ("--depth", Stop::DepthLimit)];
        let expected = limits.into_iter().find(|(option, _)| command.contains(option));
        assert_eq!(outcome.stop, expected.map_or(Stop::Complete, |(_, stop)| stop), "{name}");
        assert_eq!(outcome.is_complete(), outcome.open.is_empty(), "{name}");
        assert!(uncovered(&outcome.shapes, &ours.shapes).is_none(), "{name}");
        assert!(uncovered(&ours.shapes, &[outcome.shapes, outcome.open].concat()).is_none(), "{name}");
        stops.push(outcome.stop);
    }
    assert!(
        [Stop::Complete, Stop::StepLimit, Stop::StrandBound, Stop::DepthLimit]
            .iter()
            .all(|stop| stops.contains(stop))
    );
}

#[test]
fn the_program_gets_the_limits_and_a_file_that_reads_back() {
    let file = parse(PROBLEM);
    let folder = tempfile::tempdir().unwrap();
    let request = Request {
        strand_bound: 7,
        step_limit: 9,
        depth_limit: Some(2),
        ..Request::new(&file.problems[0].view)
    };
    with_script(folder.path(), "echo \"$@\" > options; cat > input", &request).unwrap_err();
    let read = |name| std::fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(read("options"), "--bound=8 --limit=9 --depth=2\n");
    assert_eq!(parse(&read("input")).problems[0].view.to_string(), request.view.to_string());
}

#[test]
fn a_missing_or_broken_program_is_a_tool_error() {
    let file = parse(PROBLEM);
    let folder = tempfile::tempdir().unwrap();
    let request = Request::new(&file.problems[0].view);
    let missing = Cpsa::new(folder.path().join("absent")).analyze(&request).unwrap_err();
    assert!(missing.kind() == ErrorKind::Tool && missing.to_string().contains("install CPSA"));
    let skeleton = "echo '(defskeleton p (vars) (defstrand r 1) (label 0) (shape))'";
    let done = "echo '(comment \"Nothing left to do\")'";
    assert_eq!(with_script(folder.path(), &format!("{skeleton}; {done}"), &request).unwrap().shapes.len(), 1);
    for (script, complaint) in [
        (skeleton.to_string(), "ends before the search does"),
        (done.to_string(), "no skeleton"),
        (format!("{skeleton}; {done}; exit 1"), "exit status: 1"),
        (format!("{skeleton}; {done}; kill -9 $$"), "signal"),
        ("echo '(defskeleton'".to_string(), "never closed"),
        (format!("echo '(defskeleton p (vars (x text)) (deflistener x) (shape))'; {done}"), "no image"),
    ] {
        let error = with_script(folder.path(), &script, &request).unwrap_err();
        assert!(
            error.kind() == ErrorKind::Tool && error.to_string().contains(complaint),
            "{script}: {error}"
        );
    }
}

#[test]
fn an_interruption_kills_the_program_and_leaves_the_point_of_view_open() {
    let file = parse(PROBLEM);
    let folder = tempfile::tempdir().unwrap();
    let request = Request { control: Control::default(), ..Request::new(&file.problems[0].view) };
    let pid_file = folder.path().join("pid");
    let outcome = std::thread::scope(|scope| {
        let run =
            scope.spawn(|| with_script(folder.path(), "echo $$ > new; mv new pid; sleep 600", &request));
        while !pid_file.exists() && !run.is_finished() {
            std::thread::yield_now();
        }
        request.control.interrupt();
        run.join().unwrap().unwrap()
    });
    assert_eq!((outcome.stop, outcome.open.len()), (Stop::Interrupted("interrupted".into()), 1));
    let pid = std::fs::read_to_string(pid_file).unwrap().trim().parse().unwrap();
    assert!(nix::sys::signal::kill(nix::unistd::Pid::from_raw(pid), None).is_err());
}
