//! The fixtures' stories, the errata of the skeleton axioms, and the claims that an analysis makes.

use super::{analysis, fixture, outline, try_analysis};
use crate::lpa::{Analysis, LpaOptions, Verdict};
use crate::{Algorithm, ErrorKind, ProtocolFile, Solver, Source, Status, analyze};

fn doorsep(policy: &str) -> Analysis {
    analysis(&fixture("doorsep.scm"), &format!("(declare-const s Strand) {policy}"))
}

fn verdict(policy: &str, goal: &str, bound: Option<u32>) -> (Verdict, bool) {
    let mut options = LpaOptions { goals: vec![Source::new("goal", goal)], ..LpaOptions::default() };
    options.finder.bound = bound;
    // A proof would cover the sizes that the bound leaves out.
    options.proofs = bound.map(|_| crate::Proofs::Off);
    let goal = try_analysis(&fixture("doorsep.scm"), policy, &options).unwrap().goals.remove(0);
    assert_eq!(goal.counterexample.is_some(), goal.verdict == Verdict::Violated);
    (goal.verdict, goal.is_vacuous)
}

#[test]
fn trusted_doorsep_takes_three_rounds_and_two_sentences() {
    let trusted = analysis(&fixture("doorsep.scm"), &fixture("doorsep-trusted.smt2"));
    assert_eq!((trusted.rounds, trusted.sentences), (3, 2));
    assert_eq!(outline(&trusted), ["door 3, person 3"]);
    let strands = &trusted.executions[0].skeleton().strands;
    assert_eq!(strands[0].values(), strands[1].values());
}

#[test]
fn untrusted_doorsep_has_the_person_send_first_to_another_door() {
    let untrusted = analysis(&fixture("doorsep.scm"), &fixture("doorsep-untrusted.smt2"));
    assert_eq!(outline(&untrusted), ["door 3, person 1"]);
    let printed = untrusted.executions[0].skeleton().to_string();
    for part in ["(defstrand person 1 (k k) (p p) (d d-0))", "(precedes ((1 0) (0 0)))"] {
        assert!(printed.contains(part), "{printed}");
    }
}

#[test]
fn reflect_has_two_models() {
    assert_eq!(
        outline(&analysis(&fixture("reflect.scm"), "")),
        ["answerer 1, opener 1", "answerer 1, answerer 2, opener 1"]
    );
}

#[test]
fn the_reports_algorithms_drive_the_loop_to_the_same_models() {
    for (protocol, policy) in
        [("doorsep.scm", fixture("doorsep-trusted.smt2")), ("reflect.scm", String::new())]
    {
        let file = ProtocolFile::parse(&Source::new(protocol, &fixture(protocol))).unwrap();
        for algorithm in [Algorithm::Us, Algorithm::Et] {
            let mut options = LpaOptions::default();
            options.finder.algorithm = algorithm;
            let results =
                analyze(&file, &[Source::new("policy", &policy)], &Solver::named("z3").unwrap(), &options);
            assert_eq!(
                outline(&results.unwrap()[0]),
                outline(&analysis(&fixture(protocol), &policy)),
                "{algorithm:?}"
            );
        }
    }
}

#[test]
fn each_policy_removes_its_protocols_attack() {
    for name in ["needham-schroeder", "key-separation", "delegation", "tickets", "renegotiation"] {
        let protocol = fixture(&format!("{name}.scm"));
        assert_eq!(analysis(&protocol, "").goals[0].verdict, Verdict::Violated, "{name}");
        let goal = analysis(&protocol, &fixture(&format!("{name}-policy.smt2"))).goals.remove(0);
        assert_eq!((goal.verdict, goal.is_vacuous), (Verdict::Achieved, false), "{name}");
    }
}

#[test]
fn a_policy_ends_a_search_that_has_no_end_without_it() {
    let alone = analysis(&fixture("forwarding.scm"), "");
    assert!(
        matches!(&alone.status, Status::Stopped(error) if error.kind() == ErrorKind::Limit)
            && !alone.open.is_empty()
    );
    let pruned = analysis(&fixture("forwarding.scm"), &fixture("forwarding-policy.smt2"));
    assert_eq!(
        outline(&pruned).iter().map(|strands| strands.matches("forwarder").count()).collect::<Vec<_>>(),
        [0, 1, 1, 2]
    );
}

#[test]
fn a_policy_that_prunes_nothing_leaves_the_search_incomplete() {
    let result = analysis(&fixture("forwarding.scm"), "(declare-const unrelated Bool)");
    assert!(matches!(result.status, Status::Stopped(_)) && result.executions.len() > 5);
}

#[test]
fn the_axioms_rule_out_what_no_skeleton_has() {
    for impossible in [
        "(assert (door s c3)) (assert (not (door s c1)))",
        "(declare-const t Text) (assert (door.t s t)) (assert (not (door s c2)))",
        "(assert (door s c3)) (assert (not (prec s c2 s c3)))",
        "(assert (door s c1)) (assert (person s c1))",
        "(declare-const k Skey) (assert (door.k s k)) (assert (nonS k))",
        "(declare-const k Akey) (assert (door.d s k)) (assert (= k (invk k)))",
        "(declare-const t Text) (assert (door.t s t)) (assert (uniqAtT t s c3))",
        "(declare-const a Name) (assert (door s c1)) (assert (= (pubk a) (privk a)))",
        "(declare-const m Mesg) (assert (door s c1)) (assert (enc m m m))",
    ] {
        assert_eq!(outline(&doorsep(impossible)), [""; 0], "{impossible}");
    }
}

#[test]
fn a_carried_inverse_is_the_inverse_of_the_parameter() {
    let protocol = "(defprotocol p basic (defrole leak (vars (k akey)) (trace (send (invk k)))))";
    let with = |assumed: &str| {
        analysis(
            protocol,
            &format!(
                "(declare-const s Strand) (declare-const k Akey) (assert (and (leak.k s k) (nonA {assumed})))"
            ),
        )
    };
    assert_eq!((outline(&with("k")).len(), outline(&with("(invk k)")).len()), (1, 0));
}

#[test]
fn a_strand_with_no_role_is_an_error_that_names_its_facts() {
    let Status::Stopped(error) =
        doorsep("(declare-const z Strand) (assert (and (door s c1) (prec z c1 s c1)))").status
    else {
        panic!()
    };
    assert_eq!(error.kind(), ErrorKind::Input);
    assert!(
        error.to_string().contains("the strand `z` has no role") && error.to_string().contains("prec("),
        "{error}"
    );
}

#[test]
fn a_value_said_to_be_unique_originates_where_the_trace_has_it() {
    let protocol =
        "(defprotocol p basic (defrole ask (vars (n text) (k skey)) (trace (send (enc n k)) (recv n)))
        (defrole tell (vars (n text) (k skey)) (trace (recv (enc n k)) (send n))))";
    let scenario = "(declare-const s Strand) (declare-const n Text) (declare-const k Skey) (assert (and (ask s c2) (ask.k s k) (nonS k)))";
    for unique in ["(and (ask.n s n) (uniqT n))", "(uniqAtT n s c1)"] {
        assert_eq!(
            outline(&analysis(protocol, &format!("{scenario} (assert {unique})"))),
            ["ask 2, tell 2"],
            "{unique}"
        );
    }
}

#[test]
fn a_shared_prefix_shares_predicates_but_not_assumptions() {
    let protocol =
        "(defprotocol p basic (defrole fresh (vars (n text)) (trace (send n) (send n)) (uniq-orig n))
        (defrole stale (vars (n text)) (trace (send n) (recv n))))";
    let with = |policy: &str| {
        outline(&analysis(protocol, &format!("(declare-const s Strand) (declare-const n Text) {policy}")))
            .len()
    };
    assert_eq!(with("(assert (and (stale s c2) (stale.n s n) (not (uniqT n))))"), 1);
    assert_eq!(with("(assert (and (stale.n s n) (not (fresh.n s n))))"), 0);
    assert_eq!(with("(assert (and (fresh.n s n) (not (uniqT n))))"), 0);
}

#[test]
fn a_policy_can_force_strands_and_have_functions_of_its_own() {
    let policy = "(declare-sort Site 0) (declare-fun site (Strand) Site) (assert (door s c1))
        (assert (forall ((z Strand)) (=> (door z c1) (exists ((y Strand)) (and (person y c1) (= (site y) (site z)))))))";
    let result = doorsep(policy);
    assert_eq!(outline(&result), ["door 1, person 1"]);
    assert_eq!(result.executions[0].model.as_ref().unwrap().elements("Site").unwrap().len(), 1);
}

#[test]
fn recursion_in_a_policy_does_not_merge_the_skeletons_values() {
    let protocol = fixture("needham-schroeder.scm");
    let attack = outline(&analysis(&protocol, ""));
    for policy in [
        "(declare-fun boss (Name) Name)",
        "(declare-fun boss (Name) Name) (assert (forall ((a Name)) (distinct (boss a) a)))",
        "(declare-fun owner (Akey) Name) (declare-fun met (Name Name) Name) (assert (forall ((a Name)) (= (owner (pubk a)) a)))",
        "(declare-fun knows (Name Name) Bool) (assert (forall ((a Name)) (exists ((b Name)) (knows a b))))",
    ] {
        let result = analysis(&protocol, policy);
        assert!(result.coverage.has_stand_ins, "{policy}");
        assert_eq!(
            (outline(&result), result.goals[0].verdict),
            (attack.clone(), Verdict::Violated),
            "{policy}"
        );
    }
    let deep = "(declare-fun boss (Name) Name) (declare-fun senior (Name) Bool) (assert (forall ((s Strand) (a Name))
        (and (senior (boss (boss a))) (=> (and (caller.peer s a) (senior (boss (boss a)))) (nonA (privk a))))))";
    assert_eq!(analysis(&protocol, deep).goals[0].verdict, Verdict::Achieved);
}

#[test]
fn a_stand_in_proves_no_goal_by_its_arbitrary_values() {
    let policy = fixture("doorsep-trusted.smt2") + "(declare-sort S 0) (declare-fun next (S) S)";
    assert_eq!(
        verdict(&policy, "(assert (exists ((x S)) (= (next x) x)))", None),
        (Verdict::Violated, false)
    );
}

#[test]
fn clashing_names_are_resolved_or_explained() {
    let protocol = "(defprotocol p basic (defrole prec (vars (x text)) (trace (send (hash x)))))";
    let policy = "(declare-const s Strand) (declare-fun hash (Strand) Bool) (declare-sort Data 0) (declare-const m Mesg) (assert (and (hash s) (role.prec s c1)))";
    assert_eq!(outline(&analysis(protocol, policy)), ["prec 1"]);
    let error = try_analysis(protocol, "(declare-fun nonA (Akey) Bool)", &LpaOptions::default()).unwrap_err();
    assert!(error.message().contains("part of the protocol's vocabulary"), "{error}");
    let error =
        try_analysis(&fixture("tickets.scm"), "(declare-fun sensitive (Text) Bool)", &LpaOptions::default())
            .unwrap_err();
    assert!(error.to_string().contains("(declare-fun sensitive (Name) Bool)"), "{error}");
}

#[test]
fn goals_of_any_form_get_sound_verdicts() {
    let untrusted = fixture("doorsep-untrusted.smt2");
    let trusted = fixture("doorsep-trusted.smt2");
    let right_door = fixture("doorsep-goal.smt2");
    assert_eq!(verdict(&untrusted, &right_door, None), (Verdict::Violated, false));
    assert_eq!(verdict(&trusted, &right_door, None), (Verdict::Achieved, false));
    assert_eq!(verdict(&format!("{trusted} (assert false)"), &right_door, None), (Verdict::Achieved, true));
    // True in the one minimal model, but not in every execution.
    let one_door = "(assert (forall ((z Strand)) (=> (door z c1) (= z opening))))";
    assert_eq!(verdict(&trusted, one_door, None), (Verdict::Violated, false));
    let one_person =
        "(assert (forall ((y Strand) (z Strand) (k Skey)) (=> (and (person.k y k) (person.k z k)) (= y z))))";
    assert_eq!(verdict(&trusted, one_person, None), (Verdict::Achieved, false));
    assert_eq!(verdict(&trusted, &right_door, Some(1)), (Verdict::Unknown, false));
}

#[test]
fn a_goal_is_achieved_only_if_its_own_search_met_no_limit() {
    let goals = "(assert (forall ((s Strand) (i Index)) (not (prec s i s i))))
        (assert (forall ((z Strand) (k Skey)) (=> (and (checker.k z k) (nonS k)) (exists ((y Strand)) (issuer.k y k)))))";
    let options = LpaOptions {
        goals: vec![Source::new("goal", goals)],
        strand_bound: Some(4),
        ..LpaOptions::default()
    };
    let result = try_analysis(&fixture("forwarding.scm"), "", &options).unwrap();
    assert!(matches!(result.status, Status::Stopped(_)));
    assert_eq!([result.goals[0].verdict, result.goals[1].verdict], [Verdict::Achieved, Verdict::Unknown]);
}
