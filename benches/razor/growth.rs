//! How the model finder's time and memory grow when a theory is ten times the size.

use crate::measure::{Run, razor, table};

pub fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|number| line(number) + "\n").collect()
}

fn chain(nodes: usize) -> String {
    "(declare-sort N 0) (declare-fun edge (N N) Bool) (declare-fun path (N N) Bool)
     (assert (forall ((x N) (y N)) (=> (edge x y) (path x y))))
     (assert (forall ((x N) (y N) (z N)) (=> (and (path x y) (path y z)) (path x z))))"
        .to_string()
        + &lines(nodes, |n| format!("(declare-const n{n} N)"))
        + &lines(nodes - 1, |n| format!("(assert (edge n{n} n{}))", n + 1))
}

/// A seeded random graph with twice as many edges as nodes, which has a colouring by construction.
fn colouring(nodes: usize) -> String {
    let mut rng = fastrand::Rng::with_seed(1);
    let pairs =
        std::iter::repeat_with(|| (rng.usize(..nodes), rng.usize(..nodes))).filter(|(a, b)| a % 3 != b % 3);
    let edges: String = pairs.take(2 * nodes).map(|(a, b)| format!("(assert (edge n{a} n{b}))\n")).collect();
    "(declare-sort N 0) (declare-datatype Colour ((red) (green) (blue)))
     (declare-fun edge (N N) Bool) (declare-fun colour (N) Colour)
     (assert (forall ((x N) (y N)) (=> (edge x y) (distinct (colour x) (colour y)))))"
        .to_string()
        + &lines(nodes, |n| format!("(declare-const n{n} N)"))
        + &edges
}

/// A tree of folders with an owner each. A guest reads the deepest, by a grant on it or on one above it.
fn folders(count: usize) -> String {
    "(declare-sort Folder 0) (declare-sort User 0) (declare-const guest User)
     (declare-fun parent (Folder Folder) Bool) (declare-fun root (Folder) Bool) (declare-fun owns (User Folder) Bool)
     (declare-fun granted (User Folder) Bool) (declare-fun reads (User Folder) Bool) (declare-fun asked (Folder) Bool)
     (assert (forall ((f Folder)) (exists ((u User)) (owns u f))))
     (assert (forall ((u User) (f Folder)) (=> (or (owns u f) (granted u f)) (reads u f))))
     (assert (forall ((u User) (f Folder) (g Folder)) (=> (and (reads u f) (parent f g)) (reads u g))))
     (assert (forall ((f Folder) (g Folder)) (=> (and (asked g) (parent f g)) (or (granted guest g) (asked f)))))
     (assert (forall ((f Folder)) (=> (and (asked f) (root f)) (granted guest f))))"
        .to_string()
        + &lines(count, |n| format!("(declare-const f{n} Folder)"))
        + &lines(count - 1, |n| format!("(assert (parent f{} f{}))", n / 4, n + 1))
        + &format!("(assert (root f0)) (assert (asked f{}))", count - 1)
}

/// Distinct devices, one of which is admitted. `row` says something of each, and `rule` leaves only one possible.
fn directory(count: usize, declarations: &str, row: impl Fn(usize, bool) -> String, rule: &str) -> String {
    format!("(declare-sort Device 0) (declare-const admitted Device) {declarations}\n")
        + &lines(count, |n| format!("(declare-const d{n} Device) (assert {})", row(n, n == count / 2)))
        + &format!("(assert (distinct {}))", lines(count, |n| format!("d{n}")))
        + &format!("(assert (or {})) {rule}", lines(count, |n| format!("(= admitted d{n})")))
}

fn levels(count: usize) -> String {
    let row = |n: usize, is_odd| {
        format!("(= (level d{n}) {})", if is_odd { "low" } else { ["mid", "high"][n % 2] })
    };
    let declarations = "(declare-datatype Level ((low) (mid) (high))) (declare-fun level (Device) Level)";
    directory(count, declarations, row, "(assert (= (level admitted) low))")
}

fn dates(count: usize) -> String {
    let row = |n, is_odd| format!("(= (expires d{n}) {})", if is_odd { 50 } else { 100 + n });
    let declarations = "(declare-const now Int) (declare-fun expires (Device) Int)";
    directory(count, declarations, row, "(assert (< (expires admitted) now 100))")
}

/// Devices in a tree of units. Trust passes down the tree, and one device is in a unit outside it.
fn hierarchy(count: usize) -> String {
    let units = count / 5;
    let declarations =
        "(declare-sort Unit 0) (declare-fun parent (Unit Unit) Bool) (declare-fun trusted (Unit) Bool)
        (declare-fun unit (Device) Unit)
        (assert (forall ((u Unit) (v Unit)) (=> (and (trusted u) (parent u v)) (trusted v))))"
            .to_string()
            + &lines(units + 1, |n| format!("(declare-const u{n} Unit)"))
            + &lines(units - 1, |n| format!("(assert (parent u{} u{}))", n / 4, n + 1));
    let row = |n, is_odd| format!("(= (unit d{n}) u{})", if is_odd { units } else { n % units });
    directory(count, &declarations, row, "(assert (trusted u0)) (assert (not (trusted (unit admitted))))")
}

/// The run, and the number of facts that it prints.
fn solve(theory: &str, flags: &[&str]) -> (Run, usize) {
    let file = tempfile::NamedTempFile::new().expect("a temporary file");
    std::fs::write(&file, theory).expect("a written theory");
    let run = razor(&[&["models", &file.path().to_string_lossy()], flags].concat());
    let json =
        razor(&[&["models", &file.path().to_string_lossy(), "--format", "json"], flags].concat()).json();
    let models = json["models"].as_array().into_iter().flatten();
    let tables =
        models.flat_map(|model| ["functions", "predicates"].map(|key| model[key].as_object())).flatten();
    (run, tables.flat_map(|tables| tables.values()).filter_map(|rows| rows.as_array()).map(Vec::len).sum())
}

pub fn run() {
    table(
        "Growth, on Z3 unless the row says otherwise",
        &["Theory", "Size", "Small", "Ten times the size", "Facts printed", "Time", "Memory"],
    );
    let row = |name: &str, theory: fn(usize) -> String, size: usize, flags: &[&str]| {
        let (small, few) = solve(&theory(size), flags);
        let (large, many) = solve(&theory(10 * size), flags);
        let [facts, time, memory] =
            [many as f64 / few as f64, large.seconds / small.seconds, large.megabytes / small.megabytes];
        println!("| {name} | {size} | {small} | {large} | ×{facts:.0} | ×{time:.1} | ×{memory:.1} |");
    };
    row("Graph colouring, first model", colouring, 50, &["--solver", "z3", "--count", "1"]);
    row("Folder permissions, all models", folders, 100, &["--solver", "z3"]);
    row("Transitive closure of a chain", chain, 30, &["--solver", "z3"]);
    row("Directory with levels", levels, 2_000, &["--solver", "z3"]);
    row("The same on cvc5", levels, 2_000, &["--solver", "cvc5"]);
    row("The same on the embedded solver", levels, 2_000, &["--solver", "embedded"]);
    row("Directory with a hierarchy", hierarchy, 2_000, &["--solver", "z3"]);
    row("Directory with dates", dates, 2_000, &["--solver", "z3"]);
    table("Non-abelian groups", &["Bound", "Solver", "Run", "Models"]);
    let groups = concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/theories/non-abelian-group.smt2");
    for (bound, solver) in [("5", "z3"), ("6", "z3"), ("6", "embedded")] {
        let run = razor(&["models", groups, "--bound", bound, "--solver", solver, "--format", "json"]);
        println!("| {bound} | {solver} | {run} | {} |", run.json()["models"].as_array().map_or(0, Vec::len));
    }
}
