//! `razor lpa`, `razor shapes` and `razor prot2smt2`.

use crate::harness::{Desk, Ran, length, razor};
use serde_json::json;

const FORMATS: [&str; 4] = ["text", "cpsa", "sas", "html"];

#[test]
fn text_shows_the_doorsep_attack() {
    let ran = razor("lpa doorsep.scm doorsep-untrusted.smt2").exits(0);
    let expected = "\
== Problem 1: doorsep, from the point of view of door ==

Execution 1
  Strands
    door[0]    3 of 3 events
    person[1]  1 of 3 events  d=d-0
  Messages
    1. person[1]  sends     (enc (enc k (invk p)) d-0)
    2. door[0]    receives  (enc (enc k (invk p)) d)    -- from the adversary, after 1
         the adversary opens 1 with (invk d-0), which is not assumed safe, and encrypts for d
    3. door[0]    sends     (enc t k)
    4. door[0]    receives  t                           -- from the adversary
         the adversary opens 3 with k, which it has from 1
  Fresh          t, k
  Uncompromised  (invk p)

Complete: 1 execution. Every execution is an image of it.
";
    assert_eq!((ran.out.as_str(), ran.err.as_str()), (expected, ""));
}

#[test]
fn the_trust_axiom_takes_three_rounds_and_two_sentences() {
    let ran = razor("lpa doorsep.scm doorsep-trusted.smt2 --format json -v --stats").exits(0);
    let problem = &ran.says(&["round 3", "sentence 2", "3 rounds, 2 sentences"]).json()["problems"][0];
    assert_eq!(
        json!([problem["status"], problem["bounds"], problem["goals"]]),
        json!(["complete", null, []])
    );
    assert_eq!(json!([problem["stats"]["rounds"], problem["stats"]["sentences"]]), json!([3, 2]));
    let model = &problem["models"][0];
    assert_eq!(model["strands"][0]["parameters"], model["strands"][1]["parameters"]);
    assert_eq!(model["predicates"]["door.d"][0][1], model["predicates"]["person.d"][0][1]);
    assert_eq!(
        model["messages"][1],
        json!({"node": [0, 0], "recv": "(enc (enc k (invk p)) d)", "from": [1, 0]})
    );
}

#[test]
fn a_counterexample_exits_with_1() {
    for (files, verdict, code) in [
        ("doorsep.scm doorsep-untrusted.smt2 --goal doorsep-goal.smt2", "violated", 1),
        ("doorsep.scm doorsep-trusted.smt2 --goal doorsep-goal.smt2", "achieved", 0),
        ("needham-schroeder.scm", "violated", 1),
        ("needham-schroeder.scm needham-schroeder-policy.smt2", "achieved", 0),
    ] {
        let json = razor(&format!("lpa {files} --format json")).exits(code).json();
        assert_eq!(json["problems"][0]["goals"][0]["verdict"], verdict);
        razor(&format!("lpa {files}")).exits(code).prints(&[&format!("Goals: 1 {verdict}.")]);
    }
    razor("shapes needham-schroeder.scm")
        .exits(1)
        .prints(&["Goal goal-1: violated by shape 1", "caller[1] has a different peer"]);
}

#[test]
fn a_goal_is_unknown_after_a_limit_or_within_bounds() {
    for (flag, code) in [("--step-limit 1", 3), ("--timeout 0", 3), ("--bound Strand=1 --proofs off", 0)] {
        let command = format!("lpa doorsep.scm doorsep-trusted.smt2 --goal doorsep-goal.smt2 {flag}");
        let json = razor(&format!("{command} --format json")).exits(code).json();
        assert_eq!(json["problems"][0]["goals"][0]["verdict"], "unknown", "{flag}");
        for format in FORMATS {
            let ran = razor(&format!("{command} --format {format}")).exits(code);
            ran.omits(&["achieved", "Complete:", "no executions", "Nothing left to do"]);
        }
    }
}

#[test]
fn a_proof_covers_the_sizes_that_a_bound_leaves_out() {
    let ran =
        razor("lpa doorsep.scm doorsep-trusted.smt2 --goal doorsep-goal.smt2 --bound Strand=1 --format json");
    let goal = &ran.exits(0).json()["problems"][0]["goals"][0];
    assert!(goal["verdict"] == "achieved" && goal["proved"] == true, "{goal}");
}

#[test]
fn a_proved_goal_stays_achieved_when_the_listing_is_cut_off() {
    let ran = razor("lpa doorsep.scm doorsep-trusted.smt2 --goal doorsep-goal.smt2 --count 0");
    ran.exits(0).prints(&["Incomplete: stopped by --count", "Goals: 1 achieved."]);
}

#[test]
fn a_counterexample_outranks_a_limit() {
    let desk = Desk::new();
    let goal = "(defgoal forwarding (forall ((z strd) (k skey))
        (implies (and (p \"checker\" z 1) (p \"checker\" \"k\" z k) (non k)) (false))))";
    desk.write("p.scm", desk.read("forwarding.scm") + goal);
    for command in ["lpa", "shapes"] {
        let ran = desk.razor(&format!("{command} p.scm --strand-bound 3")).exits(1);
        ran.prints(&["problems 1, 2 did not finish. Goals: 1 violated."]).says(&["in problem 2"]);
        desk.razor(&format!("{command} p.scm --strand-bound 3 --problem 1")).exits(3).omits(&["Problem 2"]);
        desk.razor(&format!("{command} p.scm --problem 3")).refuses(&["no problem 3"]);
    }
}

#[test]
fn a_vacuous_goal_says_so() {
    let desk = Desk::new();
    desk.write("never.smt2", "(assert (! (forall ((s Strand)) (not (caller s c1))) :named nobody-calls))");
    let command = "lpa needham-schroeder.scm never.smt2 --explain";
    for format in ["text", "html"] {
        let ran = desk.razor(&format!("{command} --format {format}")).exits(0);
        ran.prints(&["only vacuously", "no executions", "In conflict", "nobody-calls"]);
    }
    assert_eq!(
        desk.razor(&format!("{command} --format json")).json()["problems"][0]["goals"][0]["vacuous"],
        true
    );
}

#[test]
fn a_limit_shows_what_is_left_open() {
    for command in ["shapes forwarding.scm --strand-bound 3", "lpa forwarding.scm --step-limit 4"] {
        let ran = |format| razor(&format!("{command} --format {format}")).exits(3).says(&["raises it"]);
        ran("text").prints(&["Open skeleton 1 of", "unsolved", "Incomplete: the "]);
        ran("html").prints(&["Open skeleton 1 of", "unsolved", "Incomplete: the "]);
        ran("cpsa").prints(&["(aborted)", "Incomplete"]);
        ran("sas").prints(&["(comment \"Not established"]).omits(&["\n(defgoal"]);
        let problem = &ran("json").json()["problems"][0];
        assert!(problem["status"] == "incomplete" && length(&problem["open"]) > 0);
    }
}

#[test]
fn a_shape_with_an_unsolved_reception_says_so() {
    let desk = Desk::new();
    desk.write("p.scm", desk.read("reflect.scm").replace("(non-orig", "(priority ((0 0) 0)) (non-orig"));
    desk.razor("shapes p.scm").prints(&["Not realized", "priority 0", "-- unsolved"]);
    assert_eq!(
        desk.razor("shapes p.scm --format json").json()["problems"][0]["shapes"][0]["realized"],
        false
    );
}

#[test]
fn cpsa_output_has_a_view_and_its_shapes() {
    for command in ["lpa", "shapes"] {
        let ran =
            razor(&format!("{command} reflect.scm --format cpsa")).exits(0).prints(&["Nothing left to do"]);
        let parts = ["(defprotocol", "(defskeleton", "(traces", "(origs", "(parent 0)", "(shape)", "(maps"];
        assert_eq!(parts.map(|part| ran.out.matches(part).count()), [1, 3, 3, 3, 2, 2, 2]);
    }
    razor("lpa needham-schroeder.scm --format cpsa").exits(1).prints(&["(satisfies", "(no "]);
}

#[test]
fn a_sentence_is_a_goal_that_holds_where_its_policy_does() {
    let desk = Desk::new();
    let sentence = desk.razor("lpa needham-schroeder.scm needham-schroeder-policy.smt2 --format sas");
    desk.write("sas.scm", sentence.exits(0).prints(&["where the policy does"]).out);
    desk.razor("lpa sas.scm needham-schroeder-policy.smt2").exits(0).prints(&["Goals: 1 achieved."]);
    desk.razor("lpa sas.scm").exits(1);
    desk.shell("razor shapes reflect.scm --format sas | razor shapes -")
        .exits(0)
        .prints(&["Goals: 1 achieved."]);
}

#[test]
fn explanations_name_assertions_and_sentences() {
    let ran = razor("lpa doorsep.scm doorsep-untrusted.smt2 --explain").exits(0);
    ran.prints(&["by the-door-opens (doorsep-untrusted.smt2:", "by sentence 1 from the analyzer, from "]);
}

#[test]
fn both_solvers_accept_the_protocols_theory() {
    let desk = Desk::new();
    desk.razor("prot2smt2 doorsep.scm -o doorsep.smt2").exits(0);
    desk.write(
        "all.smt2",
        desk.read("doorsep.smt2") + &desk.read("doorsep-trusted.smt2") + "(assert false)(check-sat)",
    );
    for solver in ["z3", "cvc5"] {
        Ran::of(&mut desk.program(solver, "all.smt2")).exits(0).prints(&["unsat"]).omits(&["error"]);
    }
}

#[test]
fn the_external_analyzer_must_be_there() {
    let desk = Desk::new();
    for command in ["lpa", "shapes"] {
        let ran = desk.shell(&format!("export PATH=; razor {command} reflect.scm --analyzer cpsa"));
        ran.exits(4).says(&["cpsa4"]).omits(&["Complete"]);
    }
}
