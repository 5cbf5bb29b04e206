//! `razor check` and `razor suggest`.

use crate::harness::{Desk, RAZOR, Ran, in_repository, length};

fn desk() -> Desk {
    let desk = Desk::new();
    for folder in ["claims", "mends"] {
        std::os::unix::fs::symlink(in_repository(&format!("fixtures/{folder}")), desk.path(folder)).unwrap();
    }
    desk
}

/// DoorSEP's violated goal, with more entries.
fn with_entries(desk: &Desk, entries: &str) {
    let text = desk.read("mends/doorsep.scm");
    desk.write("named.scm", format!("{} {entries})", text.trim_end().strip_suffix(')').unwrap()));
}

#[test]
fn a_goal_must_have_its_expected_verdict() {
    let desk = desk();
    desk.razor("check mends/doorsep.scm").exits(1).prints(&["goal-1  violated", "Counterexample to goal-1"]);
    desk.razor("check mends/doorsep.scm mends/doorsep.smt2").exits(0).prints(&["The check passes."]);
    with_entries(&desk, r#"(name "right door") (expect violated)"#);
    desk.razor("check named.scm").exits(0).prints(&["right door  violated, as expected"]);
    desk.razor("check named.scm mends/doorsep.smt2").exits(1).prints(&["but expected to be violated"]);
    desk.razor("lpa named.scm").exits(1).prints(&["Goal right door: violated"]);
    desk.razor("suggest named.scm").exits(0).prints(&["left alone: right door"]);
    with_entries(&desk, "(expect violatd)");
    desk.razor("check named.scm").refuses(&["named.scm:14:", "did you mean `violated`"]);
}

#[test]
fn an_assertion_has_an_expected_verdict_only_as_a_goal() {
    let desk = desk();
    desk.write("goal.smt2", "(assert (! (exists ((s Strand)) (person s c3)) :named done :expect violated))");
    let ran = desk.razor("check doorsep.scm doorsep-untrusted.smt2 --goal goal.smt2 --format json").exits(0);
    let goal = &ran.json()["goals"][0];
    assert_eq!([&goal["name"], &goal["verdict"], &goal["expected"]], ["done", "violated", "violated"]);
    desk.razor("check doorsep.scm goal.smt2").refuses(&["goal.smt2:1:1", "--goal"]);
}

#[test]
fn a_vacuous_or_unknown_goal_never_passes() {
    let desk = desk();
    desk.write("false.smt2", "(assert false)");
    desk.razor("check mends/doorsep.scm false.smt2").exits(1).prints(&["achieved only vacuously"]);
    desk.razor("check claims/misspelt.scm")
        .exits(1)
        .prints(&["no strand of reader can finish", "only vacuously"]);
    let ran = desk.razor("check claims/signed-dh.scm --step-limit 1 --format json").exits(3);
    assert_eq!(ran.says(&["--step-limit"]).json()["status"], "incomplete");
}

#[test]
fn claims_are_added_to_goals_on_request() {
    let desk = desk();
    let count = |flags| {
        length(&desk.razor(&format!("check mends/doorsep.scm --format json {flags}")).json()["goals"])
    };
    assert_eq!((count(""), count("--claims")), (1, 11));
}

#[test]
fn a_coincidence_that_was_set_aside_is_reported() {
    let desk = desk();
    desk.write(
        "guess.scm",
        r#"(defprotocol p basic
             (defrole owner (vars (a name) (n text)) (trace (send (enc n (pubk a)))) (uniq-orig n))
             (defrole other (vars (a name) (x y text)) (trace (recv (enc y (pubk a))) (send x))))"#,
    );
    desk.razor("check guess.scm").prints(&["Set aside: runs in which other's x"]);
    assert_eq!(desk.razor("check guess.scm --format json").json()["assumes"][0]["variable"], "x");
    desk.razor("check guess.scm --coincidences")
        .prints(&["Counterexample to owner/secret/n"])
        .omits(&["Set aside"]);
}

#[test]
fn claims_written_as_goals_keep_their_verdicts() {
    let desk = desk();
    for name in ["needham-schroeder", "challenge", "signed-order", "signed-dh", "mailer", "keyserver"] {
        desk.razor(&format!("check claims/{name}.scm --format cpsa -o goals.scm"));
        let verdicts = |file: &str| {
            let goals = desk.razor(&format!("check {file} --format json")).json()["goals"]
                .as_array()
                .unwrap()
                .clone();
            let rows =
                goals.iter().map(|goal| (goal["name"].to_string(), goal["verdict"] == goal["expected"]));
            rows.map(|(name, passes)| (name.replace("never-runs", "runs"), passes)).collect::<Vec<_>>()
        };
        assert_eq!(verdicts("goals.scm"), verdicts(&format!("claims/{name}.scm")));
    }
}

#[test]
fn the_page_links_each_violated_claim_to_a_diagram() {
    let page = desk().razor("check claims/signed-order.scm --format html").exits(1);
    page.prints(&["href=\"#counterexample-1\">shop/injective/buyer", "id=\"counterexample-1\"", "<svg"]);
}

#[test]
fn a_check_under_a_theory_is_recorded_and_replayed() {
    let desk = desk();
    let command = "check mends/doorsep.scm mends/doorsep.smt2 --claims";
    let recorded = desk.razor(&format!("{command} --solver z3 --record session.smt2"));
    assert_eq!(desk.razor(&format!("{command} --replay session.smt2")), recorded.exits(1));
}

#[test]
fn a_suggestion_can_be_saved_and_used_as_it_is() {
    let desk = desk();
    desk.razor("suggest mends/onboarding.scm --count 1 -o trust.smt2").exits(0);
    desk.razor("check mends/onboarding.scm trust.smt2").exits(0);
    desk.razor("suggest mends/onboarding.scm trust.smt2").exits(0).prints(&["no goal needs mending"]);
    let found = desk.razor("suggest mends/onboarding.scm --format json").exits(0).json();
    assert_eq!([&found["status"], &found["suggestions"][2]["mends"][0]], ["complete", "goal-1"]);
}

#[test]
fn a_replay_is_beyond_policy_and_a_limit_proves_no_such_thing() {
    let desk = desk();
    desk.razor("suggest claims/signed-order.scm").exits(1).prints(&["The protocol itself must change."]);
    desk.razor("suggest mends/onboarding.scm --strand-bound 1")
        .exits(3)
        .prints(&["Incomplete"])
        .omits(&["must change"]);
}

#[test]
fn a_check_ends_on_one_core() {
    let desk = desk();
    desk.write("two.scm", desk.read("mends/onboarding.scm").repeat(2));
    let mut razor = desk.program(RAZOR, "check two.scm --claims --timeout 60");
    Ran::of(razor.env("RAYON_NUM_THREADS", "1")).exits(1).prints(&["Complete"]);
}

#[test]
fn the_heading_says_what_is_safe_and_what_leaks() {
    let desk = desk();
    desk.razor("check claims/keyserver.scm")
        .prints(&["(--trust principals): every long-term key among ann, bob and srv"]);
    desk.razor("check mends/doorsep.scm mends/doorsep.smt2 --claims")
        .prints(&["no key safe", "--trust policy"]);
    desk.write("static.scm", std::fs::read(in_repository("fixtures/cases/forward-static-dh.scm")).unwrap());
    desk.razor("check static.scm --only forward").exits(1).prints(&[
        "leaks: setup's static",
        "does not leak: sender's e, payload",
        "violated: the adversary learns payload once static leaks",
        "(leak)       reveals   static",
        "takes static from the leak",
    ]);
    let goals = &desk.razor("check static.scm --only forward --format json").json()["goals"];
    assert_eq!(goals[2]["counterexample"]["leaks"][0]["value"], "static");
}

#[test]
fn text_leaves_out_what_follows_and_begins_with_the_gravest_attack() {
    let desk = desk();
    let ran = desk.razor("check claims/needham-schroeder.scm").exits(1);
    let ran = ran.omits(&["\nresp/forward/nb", "\nresp/injective/init", "Counterexample to resp/secret/na"]);
    ran.prints(&["not on b\n\nCounterexample to resp/secret/nb", "2 more counterexamples"]);
    desk.razor("check claims/needham-schroeder.scm --explain").prints(&["Counterexample to resp/secret/na"]);
}

#[test]
fn a_secret_that_needs_no_attack_says_so() {
    let desk = desk();
    desk.write(
        "open.scm",
        "(defprotocol p basic
           (defrole asker (vars (a name) (n text)) (trace (send (cat n (enc n (ltk a a))))) (uniq-orig n))
           (defrole server (vars (a name) (n m text)) (trace (recv (enc n (ltk a a))) (recv (enc m (pubk a))))))",
    );
    desk.razor("check open.scm --only secret").prints(&[
        "learns n, which asker[2] sends in the clear",
        "learns m, since nothing keeps it from choosing",
    ]);
}

#[test]
fn an_attack_by_equal_fresh_values_offers_neq() {
    let desk = desk();
    let goal = r#"(defgoal mailer (forall ((z y strd) (c name) (pin text))
        (implies (and (p "bank" z 1) (p "bank" "customer" z c) (p "bank" "pin" z pin) (non (privk c)) (listener y pin))
                 (false))))"#;
    desk.write("stated.scm", desk.read("claims/mailer.scm") + goal);
    desk.razor("check stated.scm").exits(1).prints(&["(facts (neq serial pin)) in bank rules that out"]);
}
