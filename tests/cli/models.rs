//! `razor models`: its flags, its formats, and what it claims.

use crate::harness::{Desk, Ran, length, razor};
use serde_json::json;

#[test]
fn text_lists_each_model_and_closes_with_the_claim() {
    let ran = razor("models three-cycle.smt2").exits(0);
    let expected = "\
Model 1
  S  S0, S1, S2
  c  S0
  f  f(S0) = S1, f(S1) = S2, f(S2) = S0

Complete: 1 model. Every model is an image of it.
";
    assert_eq!((ran.out.as_str(), ran.err.as_str()), (expected, ""));
}

#[test]
fn json_has_every_symbol_and_spells_enumerated_values() {
    let theory = "(declare-sort S 0) (declare-datatype Light ((red) (green)))
        (declare-const c S) (declare-fun shows (S Bool) Light) (declare-const ready Bool) (declare-fun empty (S) Bool)
        (assert (and ready (= (shows c true) green) (= (shows c false) red)))";
    let json = Desk::new().write("t.smt2", theory).razor("models t.smt2 --format json").exits(0).json();
    let model = json!({
        "sorts": {"S": ["S0"], "Light": ["red", "green"]},
        "functions": {"c": [[[], "S0"]], "shows": [[["S0", "false"], "red"], [["S0", "true"], "green"]]},
        "predicates": {"ready": [[]], "empty": []},
    });
    assert_eq!(json["models"], json!([model]));
    assert_eq!(json!([json["format"], json["status"], json["bounds"]]), json!([1, "complete", null]));
    assert_eq!(json["signature"]["functions"]["shows"], json!([["S", "Bool"], "Light"]));
    assert!(json["stats"]["checks"].as_u64().unwrap() > 0);
}

#[test]
fn a_count_is_no_failure_but_is_incomplete() {
    let json = razor("models file-access.smt2 --count 1 --format json").exits(0).json();
    assert_eq!(json!([json["status"], json["reason"]]), json!(["incomplete", "stopped by --count"]));
    assert_eq!(length(&json["models"]), 1);
    for format in ["text", "smt2", "dot", "html"] {
        let ran = razor(&format!("models file-access.smt2 --count 1 --format {format}"));
        ran.exits(0).prints(&["Incomplete: stopped by --count"]).omits(&["Complete"]);
    }
}

#[test]
fn no_models_is_said_only_of_every_size() {
    let desk = Desk::new();
    desk.write("false.smt2", "(assert false)")
        .razor("models false.smt2")
        .exits(0)
        .prints(&["Complete: no models"]);
    let bounded = desk.razor("models exactly-two.smt2 --bound 1").exits(0);
    bounded.prints(&["none within these bounds (S=1)"]).omits(&["no models"]);
    desk.razor("models false.smt2 --timeout 0").exits(3).prints(&["Incomplete"]).omits(&["no models"]);
}

#[test]
fn falling_back_to_bounds_is_announced() {
    razor("models successor.smt2").exits(0).prints(&["Complete within bounds", "Razor fell back to bounds"]);
    let json = razor("models successor.smt2 --format json").json();
    assert_eq!(json!([json["every_size"], json["fell_back"]]), json!([false, true]));
    assert!(json["bounds"]["S"].is_u64());
}

#[test]
fn a_sorts_own_bound_overrides_the_general_one() {
    let json = razor("models file-access.smt2 --bound User=2 --bound 9 --bound 3 --format json").json();
    assert_eq!(json["bounds"], json!({"User": 2, "Group": 3, "File": 3}));
}

#[test]
fn minimality_and_algorithm_reach_the_finder() {
    for algorithm in ["need", "us", "et"] {
        for (minimality, count) in [("a", 1), ("i", 2)] {
            let flags = format!("--bound 2 --algorithm {algorithm} --minimality {minimality} --format json");
            assert_eq!(length(&razor(&format!("models p-and-q.smt2 {flags}")).json()["models"]), count);
        }
    }
    assert_ne!(
        razor("models p-and-q.smt2 --algorithm us --solver embedded").says(&["quantifiers"]).code,
        Some(0)
    );
}

#[test]
fn solvers_accept_each_printed_model_and_no_tampered_one() {
    let desk = Desk::new();
    let script = desk.razor("models file-access.smt2 --format smt2").exits(0).out;
    desk.write("good.smt2", &script);
    desk.write("bad.smt2", script.replace("(assert (guest User0))", "(assert (not (guest User0)))"));
    for (solver, flags) in [("z3", ""), ("cvc5", "--incremental --finite-model-find")] {
        let verdicts = |file| Ran::of(desk.program(solver, flags).arg(file)).out.replace("unsupported\n", "");
        assert_eq!([verdicts("good.smt2"), verdicts("bad.smt2")], ["sat\nsat\n", "unsat\nunsat\n"]);
    }
}

#[test]
fn explanations_name_the_assertion_and_its_premises() {
    let cause = ["one case of ways-to-read (file-access.smt2:", "from reads(User0, File0)"];
    razor("models file-access.smt2 --explain").prints(&cause);
    razor("models file-access.smt2 --explain --format html").prints(&cause);
    let json = razor("models file-access.smt2 --explain --format json").json();
    let explanations = json["models"][0]["explanations"].as_array().unwrap();
    let case = explanations.iter().find(|explanation| explanation["is_case"] == true).unwrap();
    assert_eq!(
        json!([case["origin"]["label"], case["premises"]]),
        json!(["ways-to-read", ["reads(User0, File0)"]])
    );
    razor("models a-or-b.smt2 --explain --algorithm us").exits(0).says(&["only with --algorithm need"]);
}

#[test]
fn a_conflict_names_only_the_assertions_in_it() {
    let desk = Desk::new();
    desk.write(
        "more.smt2",
        "(assert (! (not B) :named never-b)) (declare-const C Bool) (assert (! C :named idle))",
    );
    for format in ["text", "json", "smt2", "dot", "html"] {
        let ran = desk.razor(&format!("models a-or-b.smt2 more.smt2 --explain --format {format}"));
        ran.exits(0).prints(&["conflict", "never-b", "a-or-b.smt2"]).omits(&["idle ("]);
    }
}

#[test]
fn statistics_and_the_log_stay_off_standard_output() {
    let desk = Desk::new();
    let plain = desk.razor("models a-or-b.smt2").out;
    assert_eq!(desk.razor("models a-or-b.smt2 --stats").says(&["1 model, ", "checks", "total: "]).out, plain);
    assert_eq!(desk.razor("-v models a-or-b.smt2").says(&["info: solver: z3"]).out, plain);
    assert_eq!(
        desk.shell("export RUST_LOG=info; razor models a-or-b.smt2").says(&["info: solver: z3"]).out,
        plain
    );
}
