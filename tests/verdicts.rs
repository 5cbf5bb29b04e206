//! Each goal gets the same verdict from `check`, `lpa` and `shapes`.

use needs_corpus::needs_corpus;
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Some of the searches have no end.
const STEP_LIMIT: &str = "400";

/// Each goal's name, verdict and vacuity.
fn verdicts(command: &str, files: &[PathBuf]) -> Vec<String> {
    let mut razor = Command::new(env!("CARGO_BIN_EXE_razor"));
    razor.arg(command).args(files).args(["--step-limit", STEP_LIMIT, "--proofs", "try", "--format", "json"]);
    if command != "shapes" {
        razor.args(["--solver", "embedded"]);
    }
    if command == "lpa" {
        razor.args(["--list", "executions"]);
    }
    let json: Value = serde_json::from_slice(&razor.output().unwrap().stdout).unwrap_or_default();
    let results = json["problems"].as_array().cloned().unwrap_or(vec![json]);
    let goals = results.iter().filter_map(|result| result["goals"].as_array()).flatten();
    goals.map(|goal| format!("{} {} vacuous: {}", goal["name"], goal["verdict"], goal["vacuous"])).collect()
}

/// Each protocol that states a goal is tried alone, and under a theory of the same name. Says how many goals that is.
fn assert_commands_agree(root: &Path, folders: &[&str]) -> usize {
    let entries = folders.iter().flat_map(|folder| root.join(folder).read_dir().unwrap());
    let mut goals = 0;
    for protocol in entries.map(|entry| entry.unwrap().path()) {
        let text = std::fs::read_to_string(&protocol).unwrap_or_default();
        let mut code = text.lines().map(|line| line.split(';').next().unwrap());
        let states_a_goal = code.any(|line| line.contains("(defgoal") || line.contains("(goals"));
        if !states_a_goal || protocol.extension().is_none_or(|extension| extension != "scm") {
            continue;
        }
        let files = [protocol.clone(), protocol.with_extension("smt2")];
        let checked = verdicts("check", &files[..1]);
        assert_eq!(checked, verdicts("shapes", &files[..1]), "check and shapes on {}", protocol.display());
        assert_eq!(checked, verdicts("lpa", &files[..1]), "check and lpa on {}", protocol.display());
        goals += checked.len();
        if files[1].exists() {
            let checked = verdicts("check", &files);
            assert_eq!(checked, verdicts("lpa", &files), "check and lpa under {}", files[1].display());
            goals += checked.len();
        }
    }
    println!("{goals} goals");
    goals
}

#[test]
fn the_commands_agree_on_the_fixtures() {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures");
    assert!(assert_commands_agree(&fixtures, &["cases", "mends", "nodes", "protocols"]) > 30);
}

#[needs_corpus]
#[test]
fn the_commands_agree_on_the_corpora() {
    let corpus = std::env::var_os("RAZOR_CORPUS").expect("RAZOR_CORPUS names the corpus");
    let folders = ["protocols", "dh-and-state", "modern", "mends", "nodes", "sites", "wrong", "endless"];
    assert!(assert_commands_agree(Path::new(&corpus), &folders) > 50);
}
