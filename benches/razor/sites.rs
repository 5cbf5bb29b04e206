//! Site policies of ordinary kinds, which the corpus's generator writes at any size, and the report's own table.

use crate::measure::{razor, table};
use std::path::Path;
use std::process::Command;

const SIZES: [&str; 2] = ["2000", "20000"];

pub fn policies(corpus: &Path) {
    table("Site policies", &["Policy", "Verdict", "Executions", "2,000 devices", "20,000 devices", "Time"]);
    let folder = tempfile::tempdir().expect("a folder");
    let protocol = corpus.join("sites/onboarding.scm");
    let written = SIZES.map(|size| {
        let mut generator = Command::new("python3");
        generator.arg(corpus.join("sites/policies.py")).arg(folder.path().join(size)).arg(size);
        String::from_utf8(generator.output().expect("Python").stdout).expect("names and verdicts")
    });
    for (name, expected) in written[0].lines().filter_map(|line| line.split_once(' ')) {
        let runs = SIZES.map(|size| {
            let policy = folder.path().join(size).join(format!("{name}.smt2"));
            let files = [protocol.to_string_lossy(), policy.to_string_lossy()];
            razor(&["lpa", &files[0], &files[1], "--solver", "z3", "--timeout", "60", "--format", "cpsa"])
        });
        let is_right = runs.iter().all(|run| run.output.contains(&format!("Goal goal-1: {expected}")));
        let verdict = if is_right { expected } else { "WRONG" };
        let listed = runs[1].output.matches("(shape)").count();
        let [small, large] = &runs;
        println!(
            "| {name} | {verdict} | {listed} | {small} | {large} | ×{:.1} |",
            large.seconds / small.seconds
        );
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
