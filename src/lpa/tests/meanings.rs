//! The vocabulary means in goals and policies what it means of executions.

use super::{analysis, fixture, outline, try_analysis};
use crate::Source;
use crate::lpa::{Listing, LpaOptions, Verdict};

fn verdict(protocol: &str, policy: &str, goal: &str) -> Verdict {
    let options =
        LpaOptions { goals: vec![Source::new("goal", &format!("(assert {goal})"))], ..LpaOptions::default() };
    let result = try_analysis(protocol, policy, &options).unwrap();
    assert!(!outline(&result).is_empty());
    result.goals[0].verdict
}

#[test]
fn a_variable_that_only_a_fact_mentions_is_not_minimized_away() {
    let protocol = "(defprotocol p basic (defrole user (vars (a name)) (trace (send a))))
        (defgoal p (forall ((z strd) (a g name))
          (implies (and (p \"user\" z 1) (p \"user\" \"a\" z a) (fact member a g)) (fact trusted g))))";
    let staff = "(declare-const staff Name) (assert (and (trusted staff) (forall ((s Strand) (a Name)) (=> (user.a s a) (member a staff)))))";
    assert_eq!(analysis(protocol, staff).goals[0].verdict, Verdict::Violated);
}

#[test]
fn a_defgoal_sees_assumptions_about_values_on_no_strand() {
    let protocol = "(defprotocol p basic (defrole user (vars (a name)) (trace (send a))))
        (defgoal p (forall ((z strd)) (implies (p \"user\" z 1) (exists ((c name)) (non (privk c))))))";
    assert_eq!(analysis(protocol, "").goals[0].verdict, Verdict::Violated);
    assert_eq!(
        analysis(protocol, "(declare-const root Name) (assert (nonA (privk root)))").goals[0].verdict,
        Verdict::Achieved
    );
}

#[test]
fn where_a_value_arises_in_one_case_of_a_policy_does_not_bind_another() {
    let protocol = "(defprotocol p basic (defrole echo (vars (x y text)) (trace (recv y) (send x))))";
    let scenario =
        "(declare-const s Strand) (declare-const x Text) (declare-const y Text) (declare-const P Bool)
        (assert (and (echo.x s x) (echo.y s y) (uniqT x)))";
    for cases in ["(= x y) P", "P (= x y)"] {
        assert_eq!(
            outline(&analysis(protocol, &format!("{scenario} (assert (or {cases}))"))).len(),
            2,
            "{cases}"
        );
    }
}

#[test]
fn a_definition_gives_a_strand_no_other_roles_assumptions() {
    let protocol = "(defprotocol p basic
        (defrole a (vars (n text) (k akey)) (trace (send (enc n k)) (recv n) (send \"a\")) (uniq-orig n) (non-orig (invk k)))
        (defrole b (vars (n text) (k akey)) (trace (send (enc n k)) (recv n) (send \"b\"))))";
    for definition in [
        "(assert (= P (a s c1)))",
        "(assert (and (=> P (a s c1)) (=> (a s c1) P)))",
        "(assert (=> P (a s c1))) (assert (=> (a s c1) P))",
    ] {
        let policy =
            format!("(declare-const s Strand) (assert (b s c3)) (declare-const P Bool) {definition}");
        assert_eq!(outline(&analysis(protocol, &policy)), ["b 3"], "{definition}");
    }
}

#[test]
fn a_strand_has_the_assumptions_of_some_role_that_it_fits() {
    let protocol = "(defprotocol p basic
        (defrole this (vars (m n text)) (trace (recv m) (send n) (send \"this\")) (uniq-orig n))
        (defrole that (vars (m n text)) (trace (recv m) (send n) (send \"that\")) (uniq-orig n)))";
    let scenario = "(declare-const s Strand) (assert (this s c1))";
    let never_echoes = "(forall ((z Strand) (v Text)) (not (and (that.m z v) (that.n z v))))";
    assert_eq!(verdict(protocol, scenario, never_echoes), Verdict::Achieved);
}

#[test]
fn goals_about_nodes_and_parts_are_judged_on_executions() {
    let protocol = fixture("doorsep.scm");
    let policy = fixture("doorsep-trusted.smt2");
    for (goal, holds) in [
        ("(forall ((k Akey) (i Index)) (not (carriedAtA k opening i)))", true),
        ("(forall ((k Skey) (i Index)) (not (carriedAtS k opening i)))", false),
        ("(forall ((t Text) (i Index)) (=> (carriedAtT t opening i) (= i c2)))", true),
        ("(forall ((m Mesg) (t Text)) (not (inside m (tt t))))", true),
        ("(forall ((a Mesg) (m Mesg)) (not (inside a m)))", false),
        (
            "(forall ((s Strand) (i Index) (k Skey)) (=> (and (door.k opening k) (uniqAtS k s i)) (person s c1)))",
            true,
        ),
        (
            "(forall ((s Strand) (i Index)) (=> (prec s i opening c1) (exists ((j Index)) (outbound s j))))",
            true,
        ),
        ("(forall ((s Strand) (i Index)) (=> (prec s i opening c1) (person s c1)))", false),
    ] {
        assert_eq!(
            verdict(&protocol, &policy, goal),
            if holds { Verdict::Achieved } else { Verdict::Violated },
            "{goal}"
        );
    }
}

#[test]
fn a_constants_name_stands_for_no_other_value() {
    let protocol = "(defprotocol p basic (defrole user (vars (a name)) (trace (send a))))
        (defskeleton p (vars (alice name)) (defstrand user 1 (a alice)))";
    let policy = "(declare-const alice Name) (declare-const bob Name) (assert (forall ((s Strand) (a Name)) (=> (user.a s a) (= a bob))))";
    let printed = analysis(protocol, policy).executions[0].skeleton().to_string();
    assert!(printed.contains("(defstrand user 1 (a bob))"), "{printed}");
}

#[test]
fn a_position_past_the_longest_role_is_explained() {
    let error = try_analysis(
        &fixture("doorsep.scm"),
        "(assert (exists ((s Strand)) (door s c4)))",
        &LpaOptions::default(),
    );
    assert!(error.unwrap_err().to_string().contains("positions are `c1` to `c3`"));
}

#[test]
fn a_message_variable_carries_neither_its_keys_nor_what_it_hashes() {
    for (blob, expected) in
        [("(hash n)", Verdict::Achieved), ("(enc k n)", Verdict::Achieved), ("(enc n j)", Verdict::Violated)]
    {
        let protocol = format!(
            "(defprotocol p basic
            (defrole s (vars (n text) (j k l skey)) (trace (send (enc {blob} l))))
            (defrole r (vars (x mesg) (l skey)) (trace (recv (enc x l)))))
            (defskeleton p (vars (l skey)) (defstrand r 1 (l l)) (non-orig l))"
        );
        let no_text =
            "(forall ((z Strand) (l Skey) (n Text)) (=> (and (r.l z l) (nonS l)) (not (carriedAtT n z c1))))";
        assert_eq!(
            verdict(
                &protocol,
                "(assert (forall ((y Strand) (z Strand)) (=> (and (r y c1) (r z c1)) (= y z))))",
                no_text
            ),
            expected,
            "{blob}"
        );
    }
}

#[test]
fn the_point_of_view_keeps_its_role_where_another_fits() {
    let protocol = "(defprotocol p basic
        (defrole sender (vars (n text) (k skey)) (trace (send (enc n k))))
        (defrole logger (vars (n text) (k skey)) (trace (recv (enc n k)) (send n)) (priority (0 0)))
        (defrole receiver (vars (n text) (k skey)) (trace (recv (enc n k)))))
        (defskeleton p (vars (k skey)) (defstrand receiver 1 (k k)) (non-orig k))";
    assert_eq!(outline(&analysis(protocol, "")), ["receiver 1, sender 1"]);
}

#[test]
fn an_execution_that_merges_two_strands_of_the_scenario_hides_none_that_keeps_them_apart() {
    let protocol =
        "(defprotocol p basic (defrole r (vars (x z text) (k skey)) (trace (recv (enc z k)) (send x))))";
    let policy =
        "(declare-const s Strand) (declare-const t Strand) (declare-const x Text) (declare-const k Skey)
        (assert (and (r.x s x) (r.x t x) (r.k s k) (r.k t k) (uniqT x)))
        (assert (forall ((u Strand) (z Text))
          (=> (and (r u c2) (r.z u z)) (exists ((v Strand)) (and (r.x v z) (r.z v z))))))";
    for listing in [Listing::Executions, Listing::Models] {
        let options = LpaOptions { listing, ..LpaOptions::default() };
        assert_eq!(outline(&try_analysis(protocol, policy, &options).unwrap()).len(), 4);
    }
}
