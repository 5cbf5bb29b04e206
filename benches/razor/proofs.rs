//! How much of what `check` finds achieved is proved, and what that costs.

use crate::measure::{Run, razor, table};
use crate::protocols::{name, stems};
use serde_json::Value;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::path::Path;
use std::process::Command;

const FOLDERS: [&str; 5] = ["claims", "protocols", "dh-and-state", "modern", "endless"];
const TIMEOUT: &str = "60";
const REASONS_SHOWN: usize = 3;

#[derive(Default)]
struct Tally {
    achieved: usize,
    /// Of those achieved, the ones that ask for a run. They need no prover, so the share is given without them too.
    runs: usize,
    /// Each reason for the lack of a proof, with the file of each goal that it is given for.
    reasons: BTreeMap<String, Vec<String>>,
    seconds_with: f64,
    seconds_without: f64,
    unfinished: usize,
}

impl Tally {
    fn add(&mut self, stem: &str, with: &Run, without: &Run) {
        self.seconds_with += with.seconds;
        self.seconds_without += without.seconds;
        self.unfinished += usize::from(!with.finished);
        let json = with.json();
        let is_achieved = |goal: &&Value| goal["verdict"] == "achieved";
        for goal in json["goals"].as_array().into_iter().flatten().filter(is_achieved) {
            self.achieved += 1;
            self.runs += usize::from(goal["name"].as_str().is_some_and(|own| own.ends_with("/runs")));
            if let Some(reason) = goal["unproved"].as_str() {
                self.reasons.entry(reason.into()).or_default().push(name(stem).into());
            }
        }
    }

    fn print(&self, corpus: &str) {
        let lacking: usize = self.reasons.values().map(Vec::len).sum();
        let share = |all: usize| {
            format!("{} of {all} ({:.1}%)", all - lacking, 100.0 * (all - lacking) as f64 / all as f64)
        };
        let mut reasons = Vec::from_iter(&self.reasons);
        reasons.sort_by_key(|(_, files)| Reverse(files.len()));
        let commonest = reasons.iter().take(REASONS_SHOWN);
        let commonest =
            commonest.map(|(reason, files)| format!("{reason} ({}, as in {})", files.len(), files[0]));
        println!(
            "| {corpus} | {} | {} | {:.2} s | {:.2} s | {:.2} | {} | {} |",
            share(self.achieved),
            share(self.achieved - self.runs),
            self.seconds_with,
            self.seconds_without,
            self.seconds_with / self.seconds_without,
            self.unfinished,
            commonest.collect::<Vec<_>>().join("; ")
        );
    }
}

pub fn proofs(corpus: &Path) {
    let columns = [
        "Corpus",
        "Proved",
        "Without `runs`",
        "With proofs",
        "Without",
        "Ratio",
        "Undecided files",
        "Commonest reasons",
    ];
    table("Proofs", &columns);
    let mut corpora: Vec<_> = FOLDERS.iter().map(|&folder| (folder, stems(&corpus.join(folder)))).collect();
    let patterns = tempfile::tempdir().expect("a temporary folder");
    let mut noise = Command::new("python3");
    noise.arg(corpus.join("modern/noise.py")).arg("--all").arg(patterns.path());
    match noise.output() {
        Ok(written) if written.status.success() => corpora.push(("Noise patterns", stems(patterns.path()))),
        _ => println!("| Noise patterns | skipped: noise.py did not run |"),
    }
    let mut total = Tally::default();
    for (corpus, stems) in corpora {
        let mut tally = Tally::default();
        for stem in stems {
            let file = format!("{stem}.scm");
            let check = |proofs| {
                razor(&["check", &file, "--proofs", proofs, "--timeout", TIMEOUT, "--format", "json"])
            };
            let with = check("try");
            let without = check("off");
            tally.add(&stem, &with, &without);
            total.add(&stem, &with, &without);
        }
        tally.print(corpus);
    }
    total.print("All");
}
