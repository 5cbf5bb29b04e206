//! `razor check`, with proofs, beside the default bounded search of a `scyther` on `PATH`.

use crate::measure::{Run, is_installed, measure, razor, table};
use std::path::Path;
use std::process::Command;

/// A file on which Scyther needs longer is left out, as are IKE's.
const SCYTHERS_PATIENCE: f64 = 3.0;
const TIMEOUT: &str = "20";

struct Comparison {
    file: String,
    ours: Run,
    theirs: Run,
}

impl Comparison {
    fn ratio(&self) -> f64 {
        self.ours.seconds / self.theirs.seconds
    }
}

pub fn run(corpus: &Path) {
    let library = corpus.join("scyther");
    let table = std::fs::read_to_string(library.join("verdicts.tsv")).expect("the verdicts");
    let rows: Vec<Vec<&str>> = table.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    let files: Vec<&[Vec<&str>]> = rows.chunk_by(|one, next| one[0] == next[0]).collect();
    if is_installed("scyther") {
        let names = files.iter().map(|claims| claims[0][0]).filter(|file| !file.starts_with("IKE/"));
        beside_scyther(names.filter_map(|file| compare(&library, file)).collect());
    } else {
        println!("\nSkipped the comparison with Scyther: there is no `scyther` on PATH.");
    }
    open_claims(&library, &files);
}

fn compare(library: &Path, file: &str) -> Option<Comparison> {
    let path = library.join(file).to_string_lossy().into_owned();
    // Scyther's own timer is for each claim, and does not always end a search.
    let trial =
        Command::new("sh").args(["-c", "ulimit -t 4; exec scyther \"$0\"", &path]).output().expect("a shell");
    trial.status.code()?;
    let theirs = measure("scyther", &[&path]);
    let is_quick = theirs.seconds <= SCYTHERS_PATIENCE;
    is_quick.then(|| Comparison {
        file: file.into(),
        ours: razor(&["check", &path, "--timeout", TIMEOUT]),
        theirs,
    })
}

fn beside_scyther(mut all: Vec<Comparison>) {
    all.sort_by(|one, other| one.ratio().total_cmp(&other.ratio()));
    table(
        "Beside Scyther",
        &["Files", "Razor", "Scyther", "Razor's share", "Razor's peak", "Scyther's peak"],
    );
    let row = |title: &str, some: &[Comparison]| {
        let ours: f64 = some.iter().map(|one| one.ours.seconds).sum();
        let theirs: f64 = some.iter().map(|one| one.theirs.seconds).sum();
        let our_peak = some.iter().map(|one| one.ours.megabytes).fold(0.0, f64::max);
        let their_peak = some.iter().map(|one| one.theirs.megabytes).fold(0.0, f64::max);
        let share = ours / theirs;
        println!(
            "| {title} | {ours:.3} s | {theirs:.3} s | {share:.2} | {our_peak:.0} MB | {their_peak:.0} MB |"
        );
    };
    row(&format!("All {}", all.len()), &all);
    for (title, position) in [("Best", 0), ("Median", all.len() / 2), ("Worst", all.len() - 1)] {
        row(&format!("{title}: {}", all[position].file), &all[position..=position]);
    }
    let unfinished = all.iter().filter(|one| !one.ours.finished).count();
    println!("\nRazor leaves a claim unknown in {unfinished} of them.");
}

/// Those that Scyther does not decide, and that the table of verdicts leaves open.
fn open_claims(library: &Path, files: &[&[Vec<&str>]]) {
    table("Open claims", &["File", "Open", "Violated", "Achieved", "Proved", "Whole file"]);
    for claims in files {
        let open: Vec<&str> = claims.iter().filter(|row| row[3] == "open").map(|row| row[1]).collect();
        if open.is_empty() {
            continue;
        }
        let file = claims[0][0];
        let run = razor(&[
            "check",
            &library.join(file).to_string_lossy(),
            "--timeout",
            TIMEOUT,
            "--format",
            "json",
        ]);
        let result = run.json();
        let goals = result["goals"].as_array().expect("goals");
        let count = |key: &str, value: serde_json::Value| {
            goals
                .iter()
                .filter(|goal| open.iter().any(|name| goal["name"] == *name) && goal[key] == value)
                .count()
        };
        let violated = count("verdict", "violated".into());
        let achieved = count("verdict", "achieved".into());
        println!(
            "| {file} | {} | {violated} | {achieved} | {} | {run} |",
            open.len(),
            count("proved", true.into())
        );
    }
}
