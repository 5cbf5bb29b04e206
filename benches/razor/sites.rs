//! Site policies of ordinary kinds, which generators write at any size, and the report's own table.

use crate::measure::{razor, table};
use std::path::{Path, PathBuf};
use std::process::Command;

const SIZES: [&str; 8] = ["5", "12", "30", "48", "110", "400", "2000", "20000"];

/// A policy's name, its verdict and its protocol, as a generator lists them.
struct SitePolicy {
    name: String,
    verdict: String,
    protocol: PathBuf,
}

/// Has each generator write its policies for so many names.
fn write_policies(corpus: &Path, folder: &Path, size: &str) -> Vec<SitePolicy> {
    let repository = Path::new(env!("CARGO_MANIFEST_DIR"));
    let generators = [
        (corpus.join("sites/policies.py"), "fixtures/protocols/onboarding.scm"),
        (corpus.join("sites/doors.py"), "fixtures/protocols/door.scm"),
        (repository.join("benches/directories.py"), ""),
    ];
    let mut policies = Vec::new();
    for (generator, usual_protocol) in generators {
        let written =
            Command::new("python3").arg(generator).arg(folder.join(size)).arg(size).output().expect("Python");
        for line in String::from_utf8_lossy(&written.stdout).lines() {
            let words: Vec<&str> = line.split(' ').collect();
            let protocol = repository.join(words.get(2).unwrap_or(&usual_protocol));
            policies.push(SitePolicy { name: words[0].into(), verdict: words[1].into(), protocol });
        }
    }
    policies
}

/// A table for each command, with every policy at every size.
pub fn policies(corpus: &Path) {
    let folder = tempfile::tempdir().expect("a folder");
    let written = SIZES.map(|size| write_policies(corpus, folder.path(), size));
    let commands: [&[&str]; 3] = [&["check"], &["check", "--claims"], &["lpa"]];
    for command in commands {
        table(&format!("Site policies: `razor {}`", command.join(" ")), &[&["Policy"], &SIZES[..]].concat());
        for SitePolicy { name, verdict, protocol } in &written[0] {
            let cells = SIZES.map(|size| {
                let policy = folder.path().join(size).join(format!("{name}.smt2"));
                if !policy.exists() {
                    return "too deep to write".into();
                }
                let files = [protocol.to_string_lossy(), policy.to_string_lossy()];
                let flags = ["--solver", "z3", "--timeout", "60", "--format", "text"];
                let run = razor(&[command, &[&files[0], &files[1]], &flags].concat());
                let closing_line = run.output.lines().last().unwrap_or_default();
                let is_judged = command == ["check"] || command == ["lpa"] && closing_line.contains("Goals:");
                let is_wrong = is_judged && closing_line.contains("violated") != (verdict == "violated");
                if is_wrong { "WRONG".into() } else { run.to_string() }
            });
            println!("| {name} | {} |", cells.join(" | "));
        }
    }
}

pub fn languages(corpus: &Path) {
    table("Strands and nodes", &["Protocol", "Strand-oriented", "Node-oriented", "Time"]);
    let trust = corpus.join("trust");
    let nodes = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/nodes");
    for (name, theories) in [
        ("ns-responder", &["responder.smt2"][..]),
        ("reflect", &["reflection.smt2"]),
        ("doorsep-trusted", &["opened.smt2", "trusted.smt2"]),
    ] {
        let run = |theories: Vec<std::path::PathBuf>| {
            let files = [trust.join(format!("{name}.scm"))].into_iter().chain(theories);
            let files: Vec<String> = files.map(|file| file.to_string_lossy().into_owned()).collect();
            razor(
                &["lpa", "--solver", "z3"]
                    .into_iter()
                    .chain(files.iter().map(String::as_str))
                    .collect::<Vec<_>>(),
            )
        };
        let by_strands = run(vec![trust.join(format!("{name}.smt2"))]);
        let by_nodes = run(theories.iter().map(|theory| nodes.join(theory)).collect());
        println!("| {name} | {by_strands} | {by_nodes} | ×{:.1} |", by_nodes.seconds / by_strands.seconds);
    }
}
