//! The benchmarks that read the corpus. Those against CPSA need `cpsa4` on `PATH`.

use crate::measure::{Run, geometric_mean, is_installed, measure, razor, seconds_to_first_line, table};
use std::path::Path;

pub type Section = (&'static str, fn(&Path));

pub const SECTIONS: [Section; 9] = [
    ("trust", trust),
    ("smtlib", smtlib),
    ("shapes", shapes),
    ("corpus", whole_corpus),
    ("floor", floor),
    ("algorithms", algorithms),
    ("hard", hard),
    ("dh-and-state", dh_and_state),
    ("suggest", suggest),
];

const TIMEOUT: f64 = 60.0;

fn path(corpus: &Path, name: &str) -> String {
    corpus.join(name).to_string_lossy().into_owned()
}

fn index(corpus: &Path, folder: &str) -> Vec<Vec<String>> {
    let text = std::fs::read_to_string(corpus.join(folder).join("index.tsv")).expect("an index");
    text.lines().skip(1).map(|line| line.split('\t').map(str::to_string).collect()).collect()
}

pub fn stems(folder: &Path) -> Vec<String> {
    let files = std::fs::read_dir(folder)
        .expect("a folder")
        .flatten()
        .map(|entry| entry.path().to_string_lossy().into_owned());
    let mut stems: Vec<_> = files.filter_map(|file| Some(file.strip_suffix(".scm")?.to_string())).collect();
    stems.sort();
    stems
}

pub fn name(stem: &str) -> &str {
    stem.rsplit('/').next().unwrap_or(stem)
}

fn cpsa(file: &str) -> Option<Run> {
    is_installed("cpsa4").then(|| measure("cpsa4", &[file]))
}

fn shown(run: Option<&Run>) -> String {
    run.map_or("no cpsa4".into(), Run::to_string)
}

fn suggest(corpus: &Path) {
    table("Suggestions", &["Protocol", "First suggestion", "Whole run", "Suggestions"]);
    let mut files = stems(&corpus.join("mends"));
    files.push(path(corpus, "modern/wireguard-mend"));
    for stem in files {
        let file = format!("{stem}.scm");
        let first = seconds_to_first_line(&["suggest", &file]);
        let whole = razor(&["suggest", &file, "--format", "json"]);
        let found = whole.json()["suggestions"].as_array().map_or(0, Vec::len);
        println!("| {} | {first:.3} s | {whole} | {found} |", name(&stem));
    }
}

fn trust(corpus: &Path) {
    table("Trust policies", &["Case", "Z3", "cvc5", "Embedded"]);
    for stem in stems(&corpus.join("trust")) {
        let run = |solver| {
            razor(&["lpa", &format!("{stem}.scm"), &format!("{stem}.smt2"), "--solver", solver]).to_string()
        };
        println!("| {} | {} |", name(&stem), ["z3", "cvc5", "embedded"].map(run).join(" | "));
    }
}

fn smtlib(corpus: &Path) {
    table(
        "Public SMT-LIB files, with --count 1 --timeout 10",
        &["Solver", "Right", "Wrong", "Undecided", "Total time"],
    );
    for solver in ["z3", "cvc5", "embedded"] {
        let mut right = 0;
        let mut wrong = 0;
        let mut undecided = Vec::new();
        let mut seconds = 0.0;
        for row in index(corpus, "smtlib") {
            let file = path(corpus, &format!("smtlib/{}", row[0]));
            let run = razor(&[
                "models",
                &file,
                "--count",
                "1",
                "--timeout",
                "10",
                "--solver",
                solver,
                "--format",
                "json",
            ]);
            let json = run.json();
            seconds += run.seconds;
            let answer = match json["models"].as_array().map_or(0, Vec::len) {
                0 if json["status"] == "complete" && json["bounds"].is_null() => "unsat",
                0 => "unknown",
                _ => "sat",
            };
            match answer {
                "unknown" => undecided.push(row[0].clone()),
                _ if answer == row[1] => right += 1,
                _ => wrong += 1,
            }
        }
        println!("| {solver} | {right} | {wrong} | {} | {seconds:.1} s |", undecided.join(", "));
    }
}

fn shapes(corpus: &Path) {
    table(
        "The analyzer on the twelve files that CPSA is slowest on",
        &["File", "cpsa4", "razor shapes", "Speed"],
    );
    let mut rows = index(corpus, "protocols");
    rows.sort_by(|a, b| b[4].parse::<f64>().unwrap_or(0.0).total_cmp(&a[4].parse().unwrap_or(0.0)));
    let mut ratios = Vec::new();
    for row in &rows[..12] {
        let file = path(corpus, &format!("protocols/{}.scm", row[0]));
        let theirs = cpsa(&file);
        let ours = razor(&["shapes", &file, "--format", "cpsa"]);
        ratios.push(theirs.as_ref().map_or(f64::NAN, |theirs| theirs.seconds / ours.seconds));
        println!("| {} | {} | {ours} | ×{:.0} |", row[0], shown(theirs.as_ref()), ratios[ratios.len() - 1]);
    }
    println!("| Geometric mean | | | ×{:.0} |", geometric_mean(&ratios));
}

fn hard(corpus: &Path) {
    table("Hard protocols, with 100 s each", &["File", "cpsa4", "razor shapes"]);
    for stem in stems(&corpus.join("protocols/hard")) {
        let file = format!("{stem}.scm");
        // CPSA exits with 1 at a limit, which here must not count as finishing.
        let script = ["-c", "timeout 100 cpsa4 \"$0\" || exit 3", &file];
        let theirs = is_installed("cpsa4").then(|| measure("sh", &script));
        println!(
            "| {} | {} | {} |",
            name(&stem),
            shown(theirs.as_ref()),
            razor(&["shapes", &file, "--timeout", "100"])
        );
    }
}

fn dh_and_state(corpus: &Path) {
    let columns = ["File", "cpsa4", "razor shapes", "Speed", "razor lpa, embedded", "razor lpa, Z3"];
    table("Diffie-Hellman and state: the ten files that CPSA is slowest on", &columns);
    let ours = |file: &str, command: &[&str]| razor(&[command, &[file, "--format", "cpsa"]].concat());
    let by_loop = |file: &str| {
        ["embedded", "z3"].map(|solver| ours(file, &["lpa", "--solver", solver]).to_string()).join(" | ")
    };
    let mut rows = index(corpus, "dh-and-state");
    rows.sort_by(|a, b| b[4].parse::<f64>().unwrap_or(0.0).total_cmp(&a[4].parse().unwrap_or(0.0)));
    let mut ratios = Vec::new();
    for row in &rows[..10] {
        let file = path(corpus, &format!("dh-and-state/{}.scm", row[0]));
        let theirs = cpsa(&file);
        let alone = ours(&file, &["shapes"]);
        let ratio = theirs.as_ref().map_or(f64::NAN, |theirs| theirs.seconds / alone.seconds);
        println!("| {} | {} | {alone} | ×{ratio:.0} | {} |", row[0], shown(theirs.as_ref()), by_loop(&file));
        ratios.push(ratio);
    }
    println!("| Geometric mean | | | ×{:.0} | | |", geometric_mean(&ratios));
    for stem in stems(&corpus.join("dh-and-state/hard")) {
        let file = format!("{stem}.scm");
        println!("| hard/{} | not run | {} | | {} |", name(&stem), ours(&file, &["shapes"]), by_loop(&file));
    }
}

fn whole_corpus(corpus: &Path) {
    table("The whole corpus", &["Command", "Total time", "Share of cpsa4's", "Peak memory", "Unfinished"]);
    let files: Vec<_> = stems(&corpus.join("protocols")).iter().map(|stem| format!("{stem}.scm")).collect();
    let total = |runs: &[Run]| runs.iter().map(|run| run.seconds).sum::<f64>();
    let theirs: Vec<_> = files.iter().filter_map(|file| cpsa(file)).collect();
    let row = |label: &str, runs: &[Run]| {
        let peak = runs.iter().map(|run| run.megabytes).fold(0.0, f64::max);
        let unfinished = runs.iter().filter(|run| !run.finished).count();
        println!(
            "| {label} | {:.2} s | {:.3} | {peak:.0} MB | {unfinished} |",
            total(runs),
            total(runs) / total(&theirs)
        );
    };
    row("cpsa4", &theirs);
    for command in ["shapes", "lpa --solver z3", "lpa --solver cvc5", "lpa --solver embedded"] {
        let run = |file: &String| {
            razor(&command.split(' ').chain([file.as_str(), "--format", "cpsa"]).collect::<Vec<_>>())
        };
        row(&format!("razor {command}"), &files.iter().map(run).collect::<Vec<_>>());
    }
}

/// The least that the loop could take, if it did the analyzer's work and started Z3 once, one after the other.
fn floor(corpus: &Path) {
    table("The loop against its floor", &["Command", "Total time", "Peak memory", "Share of the floor"]);
    let check = tempfile::NamedTempFile::new().expect("a temporary file");
    std::fs::write(&check, "(set-logic QF_UF)\n(check-sat)\n").expect("a writable file");
    let commands =
        ["shapes", "lpa --solver z3", "lpa --solver cvc5", "lpa --solver yices", "lpa --solver embedded"];
    // Each file's commands run together, so that a change in the machine's load hits them alike.
    let runs = |stem: &String| {
        let file = format!("{stem}.scm");
        let run = |command: &&str| {
            razor(&command.split(' ').chain([&file, "--format", "cpsa"]).collect::<Vec<_>>())
        };
        let bare = measure("z3", &["-smt2", &check.path().to_string_lossy()]);
        std::iter::once(bare).chain(commands.iter().map(run)).collect()
    };
    let files: Vec<Vec<Run>> = stems(&corpus.join("protocols")).iter().map(runs).collect();
    let total = |at: usize| files.iter().map(|runs| runs[at].seconds).sum::<f64>();
    let labels =
        ["z3, one bare check".into()].into_iter().chain(commands.map(|command| format!("razor {command}")));
    for (at, label) in labels.enumerate() {
        let peak = files.iter().map(|runs| runs[at].megabytes).fold(0.0, f64::max);
        let mark = if files.iter().all(|runs| runs[at].finished) { "" } else { " (unfinished)" };
        println!(
            "| {label} | {:.2} s{mark} | {peak:.0} MB | {:.2} |",
            total(at),
            total(at) / (total(0) + total(1))
        );
    }
}

fn algorithms(corpus: &Path) {
    let trust = ["doorsep-trusted", "ns-responder", "reflect"]
        .map(|name| ["scm", "smt2"].map(|kind| format!("trust/{name}.{kind}")).to_vec());
    let plain =
        ["yahalom", "or", "kerberos", "nsl3", "epmo"].map(|name| vec![format!("protocols/{name}.scm")]);
    for solver in ["z3", "cvc5"] {
        table(
            &format!("Seconds and checks of each algorithm, on {solver}"),
            &["Problem", "et", "us", "need", "us ÷ need"],
        );
        let mut ratios = Vec::new();
        for files in trust.iter().chain(&plain) {
            let paths: Vec<_> = files.iter().map(|file| path(corpus, file)).collect();
            let [et, us, need] = ["et", "us", "need"].map(|algorithm| {
                let flags = [
                    "--algorithm",
                    algorithm,
                    "--solver",
                    solver,
                    "--timeout",
                    &TIMEOUT.to_string(),
                    "--format",
                    "json",
                ];
                let run = razor(
                    &["lpa"]
                        .into_iter()
                        .chain(paths.iter().map(String::as_str))
                        .chain(flags)
                        .collect::<Vec<_>>(),
                );
                let json = run.json();
                let checks: u64 = json["problems"]
                    .as_array()
                    .into_iter()
                    .flatten()
                    .filter_map(|p| p["stats"]["checks"].as_u64())
                    .sum();
                if run.finished {
                    (run.seconds, format!("{:.3}, {checks}", run.seconds))
                } else {
                    (TIMEOUT, "unfinished".into())
                }
            });
            ratios.push(us.0 / need.0);
            println!(
                "| {} | {} | {} | {} | {:.0} |",
                name(&files[0]).trim_end_matches(".scm"),
                et.1,
                us.1,
                need.1,
                us.0 / need.0
            );
        }
        println!("| Geometric mean | | | | {:.0} |", geometric_mean(&ratios));
    }
}
