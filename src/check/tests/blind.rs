//! An analyzer that misses every attack. The prover must find each one, or leave its goal unproved.

use crate::lpa::Evidence;
use crate::{
    Analyzer, CheckOptions, ClaimKind, Outcome, ProtocolFile, Request, Result, Solver, Source, Verdict, check,
};

struct Blind;

impl Analyzer for Blind {
    fn analyze(&self, request: &Request) -> Result<Outcome> {
        Outcome::complete(request, Vec::new())
    }
}

fn fixture(name: &str) -> String {
    std::fs::read_to_string(format!("{}/fixtures/cases/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The files of each row of `cases.tsv` that has no flags and a violated goal, with that goal's name if it gives one.
fn violated_rows(table: &str) -> Vec<(Vec<&str>, &str)> {
    let mut rows = Vec::new();
    for line in table.lines() {
        let columns: Vec<&str> = line.split('\t').collect();
        let Some(name) = columns[1].strip_suffix("violated") else { continue };
        let row = (columns[0].split(' ').skip(1).collect(), name.trim_end_matches('='));
        if !columns[0].contains("--") && !rows.contains(&row) {
            rows.push(row);
        }
    }
    rows
}

#[test]
fn no_attack_that_the_analyzer_misses_is_proved_away() {
    let table = fixture("cases.tsv");
    let rows = violated_rows(&table);
    let mut missed = Vec::new();
    for (files, name) in &rows {
        let sources: Vec<Source> = files.iter().map(|file| Source::new(*file, &fixture(file))).collect();
        let mut options = CheckOptions::default();
        options.lpa = options.lpa.with_analyzer(Blind);
        options.only.extend(name.contains("/forward/").then_some(ClaimKind::Forward));
        let file = ProtocolFile::parse(&sources[0]).unwrap();
        let checked = check(&file, &sources[1..], &Solver::embedded(), &options).unwrap();
        let mut goals = checked.goals.iter().map(|checked| &checked.goal);
        let goal = goals.find(|goal| name.is_empty() || goal.name == *name).unwrap();
        assert!(!matches!(goal.evidence, Evidence::Proved(_)), "{files:?}");
        if goal.verdict != Verdict::Violated {
            missed.push((files, goal.evidence.clone()));
        }
    }
    eprintln!("of {}, these are left unproved: {missed:?}", rows.len());
    assert!(rows.len() >= 25 && 2 * missed.len() <= rows.len());
}
