//! What the commands say of proofs, `--save-proof` and `verify`.

use crate::harness::{Desk, in_repository};
use serde_json::{Value, json};

fn desk() -> Desk {
    let desk = Desk::new();
    for (name, path) in [("mended", "proofs/doorsep"), ("flawed", "mends/doorsep"), ("lowe", "claims/lowe")] {
        desk.write(
            &format!("{name}.scm"),
            std::fs::read(in_repository(&format!("fixtures/{path}.scm"))).unwrap(),
        );
    }
    desk
}

fn goals(json: &Value) -> &[Value] {
    json["goals"].as_array().unwrap()
}

#[test]
fn each_format_says_what_is_proved() {
    let desk = desk();
    let lines = ["answered  achieved (proved)\n", "Complete: 1 achieved. Proved: 1 of 1. The check passes."];
    desk.razor("check mended.scm --proofs require").exits(0).prints(&lines);
    desk.razor("check mended.scm --format html").prints(&["(proved)", "Proved: 1 of 1."]);
    desk.razor("check lowe.scm").prints(&["achieved (proved by a run)"]);
    desk.razor("check mended.scm --proofs off").exits(0).omits(&["roved"]);
    for (mode, is_proved) in [("try", true), ("off", false)] {
        let json = desk.razor(&format!("check lowe.scm --proofs {mode} --format json")).json();
        for goal in goals(&json) {
            let is_achieved = goal["verdict"] == "achieved";
            assert_eq!(goal["proved"].as_bool(), is_achieved.then_some(is_proved), "{goal}");
            assert_eq!(goal["unproved"].is_string(), is_achieved && !is_proved, "{goal}");
        }
    }
}

#[test]
fn a_goal_with_no_proof_says_why_and_does_not_meet_a_requirement() {
    let desk = desk();
    // The goal rests on what the policy says of a listener, which no lemma can express.
    desk.shell(&format!("ln -s '{}' cases", in_repository("fixtures/cases").display())).exits(0);
    let input = "cases/sealed.scm cases/listener-alias.smt2 --goal cases/false.smt2";
    let check = |flags: &str| desk.razor(&format!("check {input} {flags}"));
    check("").exits(0).prints(&["achieved (not proved: the ", "Proved: 0 of 1."]);
    let required = check("--proofs require").exits(3).says(&["a proof is required"]);
    required.prints(&["does not pass until every goal is proved"]);
    assert_eq!(check("--proofs require --format json").json()["passes"], false);
    desk.razor("lpa doorsep.scm doorsep-trusted.smt2 --proofs require")
        .exits(3)
        .prints(&["That is not proved"]);
    desk.razor("check flawed.scm --proofs require").exits(1);
    check("--save-proof none").exits(0).says(&["no proof to save"]);
    desk.razor(&format!("verify none {input}")).refuses(&["has no proofs"]);
}

#[test]
fn saved_proofs_verify_with_no_solver() {
    let desk = desk();
    desk.razor("check mended.scm --save-proof saved").exits(0);
    desk.shell("PATH= razor verify saved mended.scm").exits(0).prints(&["answered  proved in", "Verified"]);
    let json = desk.razor("verify saved mended.scm --solver cvc5 --format json").exits(0).json();
    assert_eq!([&json["format"], &json["goals"][0]["name"]], [&json!(1), &json!("answered")]);
    assert_eq!(json["goals"][0]["proved"], true);

    desk.write("careless.scm", desk.read("mended.scm").replace("(non (invk d))", ""));
    desk.razor("verify saved careless.scm").exits(1).prints(&["refused: saved:", "Refused: 1 of 1 proof."]);
    let json = desk.razor("verify saved careless.scm --format json").exits(1).json();
    assert!(json["goals"][0]["proved"] == false && json["goals"][0]["reason"].is_string());
    desk.razor("verify mended.scm saved").exits(2);
    desk.write("cut", &desk.read("saved")[..900]).razor("verify cut mended.scm").refuses(&["never closed"]);
}

#[test]
fn a_proof_is_saved_over_no_other_file_of_the_run() {
    let desk = desk();
    desk.razor("check mended.scm --save-proof mended.scm").refuses(&["would overwrite the input"]);
    desk.razor("check mended.scm --save-proof one -o one").refuses(&["both name one"]);
    desk.razor("check mended.scm --save-proof -").refuses(&["needs a file"]);
    desk.razor("check mended.scm --save-proof no/such/file").refuses(&["cannot write"]);
    desk.razor("check mended.scm --save-proof one --proofs off").refuses(&["nothing to save"]);
    desk.write("old", "kept").razor("check misspelt.smt2 --save-proof old").exits(2);
    assert_eq!(desk.read("old"), "kept");
}

#[test]
fn lists_are_proved_complete_on_request() {
    let desk = desk();
    for command in ["shapes", "lpa"] {
        let problem = |flags: &str| {
            desk.razor(&format!("{command} mended.scm {flags} --format json")).json()["problems"][0].clone()
        };
        assert_eq!(problem("")["proved"], Value::Null);
        assert_eq!(problem("--save-proof list")["proved"], true);
        desk.razor("verify list mended.scm").exits(0).prints(&["problem-1/complete  proved", "(exists"]);
        let cut_short = problem("--proofs try --step-limit 1");
        assert!(cut_short["proved"] == false && cut_short["unproved"].is_string(), "{cut_short}");
        desk.razor(&format!("{command} mended.scm --proofs require")).exits(0).prints(&["That is proved."]);
    }
}

#[test]
fn an_external_analyzers_word_is_no_proof() {
    let desk = desk();
    // It prints the point of view, and then that there is nothing more: no shape, and so no attack.
    let printed = desk.razor("shapes flawed.scm --format cpsa").out;
    let second_skeleton = printed.match_indices("(defskeleton").nth(1).unwrap().0;
    desk.write("said", format!("{}(comment \"Nothing left to do\")\n", &printed[..second_skeleton]));
    desk.write("bin/cpsa4", "#!/bin/sh\ncat >/dev/null; cat said");
    let run = |arguments: &str| {
        desk.shell(&format!(
            "chmod +x bin/cpsa4; PATH=$PWD/bin:$PATH razor {arguments} --analyzer cpsa --format json"
        ))
    };
    let believed = run("check flawed.scm --proofs off").json();
    assert!(believed["goals"][0]["verdict"] == "achieved" && believed["goals"][0]["proved"] == false);
    assert_eq!(run("check flawed.scm").exits(1).json()["goals"][0]["verdict"], "violated");
    let listed = run("shapes flawed.scm --proofs try").exits(4).says(&["list lacks"]).json();
    assert_eq!(listed["problems"][0]["proved"], false);
}

#[test]
fn a_suggestion_is_called_proved_only_if_it_is() {
    let desk = desk();
    let unchecked = desk.razor("suggest flawed.scm --proofs off").exits(0);
    unchecked.prints(&["Not proved: proofs are off.", "1 suggestion, not proved"]);
    let json = desk.razor("suggest flawed.scm --save-proof saved --format json").json();
    let first = &json["suggestions"][0];
    desk.write("policy.smt2", first["policy"].as_str().unwrap());
    assert_eq!(first["proved"], true);
    desk.razor("verify saved flawed.scm policy.smt2").exits(0);
    desk.razor("verify saved flawed.scm").exits(1);
}
