//! The binary against the answers in the folder that `RAZOR_CORPUS` names.

use needs_corpus::needs_corpus;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

fn corpus() -> PathBuf {
    std::env::var_os("RAZOR_CORPUS").expect("RAZOR_CORPUS names the corpus").into()
}

fn protocols(folder: &Path) -> Vec<PathBuf> {
    let mut files: Vec<_> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "scm"));
    files.sort();
    assert!(!files.is_empty(), "no protocols in {}", folder.display());
    files
}

fn razor(command: &str, files: &[PathBuf], flags: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_razor")).arg(command).args(files).args(flags).output().unwrap()
}

/// Runs a command on a protocol and any theory beside it, and compares with the shapes beside it.
fn assert_agrees(command: &str, corpus: &Path, protocol: &Path, flags: &[&str]) {
    let mut files = vec![protocol.to_path_buf(), protocol.with_extension("smt2")];
    files.retain(|file| file.exists());
    let actual = tempfile::NamedTempFile::new().unwrap();
    let run = razor(command, &files, &[flags, &["--format", "cpsa"]].concat());
    let context = format!("{} {flags:?}", protocol.display());
    assert!(matches!(run.status.code(), Some(0 | 1)), "{context}: {}", String::from_utf8_lossy(&run.stderr));
    let printed = String::from_utf8_lossy(&run.stdout);
    let mut shapes = printed.split("(defskeleton").filter(|skeleton| skeleton.contains("(shape)"));
    assert!(
        shapes.all(|shape| shape.contains("(realized)"))
            || std::fs::read_to_string(protocol).unwrap().contains("(priority"),
        "{context}"
    );
    std::fs::write(&actual, &run.stdout).unwrap();
    let mut judge = Command::new("python3");
    judge
        .arg(corpus.join("tools/shapes_agree.py"))
        .args((command == "lpa").then_some("--minimal"))
        .arg(protocol.with_extension("shapes"))
        .arg(actual.path());
    let verdict = judge.output().unwrap();
    let report = String::from_utf8_lossy(&[verdict.stdout, verdict.stderr].concat()).into_owned();
    match problem_beyond_cpsa(protocol) {
        None => assert!(verdict.status.success(), "{context}: {report}"),
        Some(problem) => {
            let is_extra = |line: &str| {
                line.starts_with(&format!("problem {problem}: "))
                    && line.ends_with("is no image of an expected shape")
            };
            assert!(!report.is_empty() && report.lines().all(is_extra), "{context}: {report}");
        }
    }
}

/// The problem in which Razor must find executions that CPSA lacks, if the file has one.
fn problem_beyond_cpsa(protocol: &Path) -> Option<&'static str> {
    let mut rows = include_str!("beyond_cpsa.tsv").lines().map(|line| line.split('\t').collect::<Vec<_>>());
    rows.find(|row| protocol.ends_with(row[0])).map(|row| row[1])
}

fn folder_agrees(folder: &str, flags: &[&str]) {
    let corpus = corpus();
    protocols(&corpus.join(folder))
        .iter()
        .for_each(|protocol| assert_agrees("lpa", &corpus, protocol, flags));
}

#[needs_corpus]
#[test]
fn the_analyzer_alone_finds_the_shapes_that_cpsa_does() {
    let corpus = corpus();
    let files = ["protocols", "protocols/hard"].map(|folder| protocols(&corpus.join(folder))).concat();
    let answered = files.iter().filter(|file| file.with_extension("shapes").exists());
    answered.for_each(|protocol| assert_agrees("shapes", &corpus, protocol, &[]));
}

#[needs_corpus]
#[test]
fn trust_cases_agree_on_every_solver() {
    ["z3", "cvc5", "embedded"].iter().for_each(|solver| folder_agrees("trust", &["--solver", solver]));
}

#[needs_corpus]
#[test]
fn trust_cases_agree_under_the_reports_faster_algorithm() {
    folder_agrees("trust", &["--solver", "z3", "--algorithm", "us"]);
}

#[needs_corpus]
#[test]
fn protocols_with_exponents_or_state_agree_alone_and_on_every_solver() {
    let corpus = corpus();
    for protocol in protocols(&corpus.join("dh-and-state")) {
        assert_agrees("shapes", &corpus, &protocol, &[]);
        for solver in ["z3", "cvc5", "embedded"] {
            assert_agrees("lpa", &corpus, &protocol, &["--solver", solver]);
        }
    }
}

#[needs_corpus]
#[test]
fn protocols_agree_through_z3() {
    folder_agrees("protocols", &["--solver", "z3"]);
}

#[needs_corpus]
#[test]
fn protocols_agree_through_cvc5() {
    folder_agrees("protocols", &["--solver", "cvc5"]);
}

#[needs_corpus]
#[test]
fn protocols_agree_through_the_embedded_solver() {
    folder_agrees("protocols", &["--solver", "embedded"]);
}

/// MITRE computed these shapes from roles that differ by one `load` from those of the inputs beside them. So the
/// input here is the protocol and the points of view that the shapes came with.
/// These shapes are of an older version of the `.scm` files, so the input is the protocol that they quote.
#[needs_corpus]
#[test]
fn the_hard_protocols_with_exponents_and_state_agree() {
    let corpus = corpus();
    for shapes in
        protocols(&corpus.join("dh-and-state/hard")).iter().map(|file| file.with_extension("shapes"))
    {
        let folder = tempfile::tempdir().unwrap();
        let text = std::fs::read_to_string(shapes).unwrap();
        let input: Vec<&str> = text.split("\n\n").filter(|form| !form.contains("(parent ")).collect();
        let protocol = folder.path().join("hard.scm");
        std::fs::write(&protocol, input.join("\n")).unwrap();
        std::fs::write(protocol.with_extension("shapes"), &text).unwrap();
        assert_agrees("shapes", &corpus, &protocol, &[]);
    }
}

#[needs_corpus]
#[test]
fn both_solvers_accept_every_protocols_theory() {
    let corpus = corpus();
    for protocol in protocols(&corpus.join("protocols")) {
        let run = razor("prot2smt2", std::slice::from_ref(&protocol), &[]);
        assert!(run.status.success() && !run.stdout.is_empty(), "{}", protocol.display());
        let script = tempfile::Builder::new().suffix(".smt2").tempfile().unwrap();
        std::fs::write(&script, run.stdout).unwrap();
        for solver in ["z3", "cvc5"] {
            let reply = Command::new(solver).arg(script.path()).output().unwrap();
            let complaint = String::from_utf8_lossy(&reply.stdout);
            assert!(
                reply.status.success() && complaint.is_empty(),
                "{solver} on {}: {complaint}",
                protocol.display()
            );
        }
    }
}

/// The files that may stay undecided on a slow machine.
const NEAR_THE_TIMEOUT: [&str; 2] = ["cvc5-Hoare-z3.931718.smtv1.smt2", "cvc5-seu169+1.smt2"];

#[needs_corpus]
#[test]
fn public_smtlib_files_get_their_known_answers() {
    let corpus = corpus();
    let index = std::fs::read_to_string(corpus.join("smtlib/index.tsv")).unwrap();
    let mut undecided = Vec::new();
    for row in index.lines().skip(1).map(|line| line.split('\t').collect::<Vec<_>>()) {
        // The timeout only keeps a file that cannot be decided from holding up the suite.
        let flags = ["--count", "1", "--timeout", "30", "--solver", "z3", "--format", "json"];
        let run = razor("models", &[corpus.join("smtlib").join(row[0])], &flags);
        let json: serde_json::Value = serde_json::from_slice(&run.stdout).unwrap_or_default();
        match (run.status.code(), json["models"].as_array().map(Vec::len)) {
            (Some(0), Some(1)) => assert_eq!("sat", row[1], "{}", row[0]),
            (Some(0), Some(0)) if json["bounds"].is_null() => assert_eq!("unsat", row[1], "{}", row[0]),
            (Some(3), Some(0)) => undecided.push(row[0]),
            _ => panic!("{}: {}", row[0], String::from_utf8_lossy(&run.stderr)),
        }
    }
    undecided.retain(|file| !NEAR_THE_TIMEOUT.contains(file));
    assert!(undecided.is_empty(), "undecided: {undecided:?}");
}

/// What Razor writes of a protocol in CPSA's syntax must be a file that it reads.
fn assert_reads_back(protocol: &Path) {
    for (command, format) in [("shapes", "cpsa"), ("shapes", "sas"), ("check", "cpsa")] {
        let flags = ["--format", format, "--step-limit", "30", "--proofs", "off"];
        let run = razor(command, &[protocol.to_path_buf()], &flags);
        let text = String::from_utf8_lossy(&run.stdout);
        // `shapes` refuses a file with no problem, and some fixtures are bad input on purpose.
        if run.status.code() != Some(2) {
            let read = razor::ProtocolFile::parse(&razor::Source::new("output", &text));
            let file =
                read.unwrap_or_else(|error| panic!("{command} {} as {format}: {error}", protocol.display()));
            let written =
                text.lines().filter(|line| line.starts_with("(defskeleton") || line.starts_with("(defgoal"));
            assert_eq!(file.problems().len(), written.count(), "{command} {}", protocol.display());
        }
    }
}

#[test]
fn razor_reads_back_what_it_writes_of_its_own_examples() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures");
    ["cases", "protocols"]
        .iter()
        .flat_map(|folder| protocols(&fixtures.join(folder)))
        // `check` on this one does not end within a step limit. The manual's page on checking lists that fault.
        .filter(|file| !file.ends_with("many-witnesses.scm"))
        .for_each(|file| assert_reads_back(&file));
}

#[needs_corpus]
#[test]
fn razor_reads_back_what_it_writes_of_the_corpus() {
    let corpus = corpus();
    ["protocols", "dh-and-state"]
        .iter()
        .flat_map(|folder| protocols(&corpus.join(folder)))
        .for_each(|file| assert_reads_back(&file));
}
