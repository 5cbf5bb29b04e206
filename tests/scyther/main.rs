//! SPDL files get Scyther's verdicts.
//!
//! `cargo test --test scyther -- --ignored` compares with a `scyther` on `PATH`, and `RAZOR_SEEDS=FROM..TO` picks the
//! random protocols. The library is in the folder that `RAZOR_CORPUS` names.

mod narration;

use needs_corpus::needs_corpus;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

/// By the name of the claim.
type Verdicts = BTreeMap<String, String>;

fn seeds(default: std::ops::Range<u64>) -> std::ops::Range<u64> {
    let Ok(text) = std::env::var("RAZOR_SEEDS") else { return default };
    let (from, to) = text.split_once("..").expect("RAZOR_SEEDS is FROM..TO");
    from.parse().unwrap()..to.parse().unwrap()
}

fn razor(file: &Path, flags: &[&str]) -> Output {
    Command::new(env!("CARGO_BIN_EXE_razor")).arg("check").arg(file).args(flags).output().unwrap()
}

fn verdicts(file: &Path, flags: &[&str]) -> Verdicts {
    let run = razor(file, &[flags, &["--format", "json"]].concat());
    let complaint = String::from_utf8_lossy(&run.stderr);
    assert!(matches!(run.status.code(), Some(0 | 1 | 3)), "{}: {complaint}", file.display());
    let result: serde_json::Value = serde_json::from_slice(&run.stdout).unwrap();
    let text = |goal: &serde_json::Value, key: &str| goal[key].as_str().unwrap().to_string();
    result["goals"]
        .as_array()
        .unwrap()
        .iter()
        .map(|goal| (text(goal, "name"), text(goal, "verdict")))
        .collect()
}

/// Those for which Scyther has an attack or a proof.
fn scythers_verdicts(file: &Path) -> Verdicts {
    // Its search can take hours even within its bound. Stopped after two seconds, it just has fewer verdicts.
    let script = "ulimit -t 2; exec scyther --plain --max-runs=3 \"$0\"";
    let run = Command::new("sh").args(["-c", script]).arg(file).output().unwrap();
    assert!(matches!(run.status.code(), None | Some(0 | 3)), "{}", String::from_utf8_lossy(&run.stderr));
    let printed = String::from_utf8(run.stdout).unwrap();
    let verdict = |line: &str| {
        let ["claim", role, claim, _, status, comment] = line.split('\t').collect::<Vec<_>>()[..] else {
            return None;
        };
        let name = format!("{},{}", role.split_once(',')?.0, claim.split_once('_')?.1);
        let verdict = if status == "Ok" { "achieved" } else { "violated" };
        (!comment.contains("bounds")).then(|| (name, verdict.to_string()))
    };
    printed.lines().filter_map(verdict).collect()
}

fn fixtures() -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/spdl");
    let mut files: Vec<_> = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "spdl"));
    files.sort();
    files
}

/// A fixture's claims have labels such as `ok1` and `fails2`.
#[test]
fn each_claim_of_the_fixtures_has_the_verdict_that_its_label_says() {
    let mut claims = 0;
    for file in fixtures() {
        for (name, verdict) in verdicts(&file, &[]) {
            let expected = match name.split_once(',').unwrap().1 {
                label if label.starts_with("ok") => "achieved",
                label if label.starts_with("fails") => "violated",
                _ => continue,
            };
            assert_eq!(verdict, expected, "{}: {name}", file.display());
            claims += 1;
        }
    }
    assert!(claims > 50, "{claims}");
}

#[test]
fn a_policy_speaks_of_the_files_roles_and_variables() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/spdl");
    let door = folder.join("door.spdl");
    let policy = folder.join("door-policy.smt2");
    assert_eq!(verdicts(&door, &[])["door,D2"], "violated");
    assert_eq!(verdicts(&door, &[policy.to_str().unwrap(), "--solver", "embedded"])["door,D2"], "achieved");
}

#[test]
fn the_translation_reads_back_with_the_same_verdicts() {
    let folder = tempfile::tempdir().unwrap();
    let random = seeds(0..5).map(|seed| {
        let file = folder.path().join(format!("{seed}.spdl"));
        std::fs::write(&file, narration::protocol(seed)).unwrap();
        file
    });
    let limits = ["--step-limit", "200", "--proofs", "off"];
    for file in fixtures().into_iter().chain(random) {
        let printed = razor(&file, &[&limits[..], &["--format", "cpsa"]].concat()).stdout;
        let translation = folder.path().join("translation.scm");
        std::fs::write(&translation, &printed).unwrap();
        let again = verdicts(&translation, &limits);
        let printed = String::from_utf8(printed).unwrap();
        let direct = verdicts(&file, &limits);
        assert!(direct.keys().eq(again.keys()), "{}", file.display());
        for (name, verdict) in
            direct.iter().filter(|(name, own)| **own != "unknown" && again[*name] != "unknown")
        {
            // A goal can only deny a `Reachable`.
            let is_denied = printed.contains(&format!("{name}: {verdict}. A goal can only deny this"));
            assert_eq!(*verdict == again[name], !is_denied, "{}: {name}", file.display());
        }
    }
}

#[needs_corpus]
#[test]
fn the_library_gets_its_verdicts() {
    let library =
        PathBuf::from(std::env::var_os("RAZOR_CORPUS").expect("RAZOR_CORPUS is set")).join("scyther");
    let table = std::fs::read_to_string(library.join("verdicts.tsv")).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    assert!(!rows.is_empty());
    for claims in rows.chunk_by(|one, next| one[0] == next[0]) {
        let file = library.join(claims[0][0]);
        // An open claim would only use up the time, so the others are asked one by one.
        let first_look = razor(&file, &["--step-limit", "1", "--proofs", "off", "--format", "json"]).stdout;
        let first_look: serde_json::Value = serde_json::from_slice(&first_look).unwrap();
        let goals = first_look["goals"].as_array().unwrap();
        assert_eq!(goals.len(), claims.len(), "{}", file.display());
        for row in claims.iter().filter(|row| row[3] != "open") {
            let problem = 1 + goals.iter().position(|goal| goal["name"] == row[1]).expect(row[1]);
            let found = verdicts(&file, &["--problem", &problem.to_string(), "--proofs", "off"]);
            assert_eq!(found[row[1]], row[3], "{}: {}", row[0], row[1]);
        }
    }
}

#[test]
#[ignore = "needs scyther"]
fn scyther_agrees_on_the_fixtures() {
    for file in fixtures() {
        let ours = verdicts(&file, &[]);
        for (name, verdict) in scythers_verdicts(&file) {
            assert_eq!(ours[&name], verdict, "{}: {name}", file.display());
        }
    }
}

#[test]
#[ignore = "needs scyther"]
fn scyther_agrees_on_random_protocols() {
    let folder = tempfile::tempdir().unwrap();
    let mut counts: BTreeMap<String, usize> = BTreeMap::new();
    for seed in seeds(0..200) {
        let text = narration::protocol(seed);
        let file = folder.path().join(format!("{seed}.spdl"));
        std::fs::write(&file, &text).unwrap();
        let ours = verdicts(&file, &["--step-limit", "300", "--proofs", "off"]);
        let mut differences = Vec::new();
        for (name, theirs) in scythers_verdicts(&file) {
            let outcome = match &*ours[&name] {
                own if own == theirs || own == "unknown" => own,
                _ => {
                    differences.push(format!("{name} is {theirs} to Scyther"));
                    "different"
                }
            };
            *counts.entry(outcome.into()).or_default() += 1;
        }
        if !differences.is_empty() {
            println!("Seed {seed}: {}\n{text}", differences.join(", "));
        }
    }
    println!("{counts:?}");
    let count = |outcome: &str| counts.get(outcome).copied().unwrap_or(0);
    assert_eq!(count("different"), 0);
    assert!(count("achieved").min(count("violated")) > 10 * count("unknown"));
}
