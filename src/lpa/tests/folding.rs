//! Unrealized skeletons that are images of their own shapes.

use super::{analysis, outline};
use crate::lpa::Verdict;

/// A second responder can leak the nonce, whatever the first one does.
const PROTOCOL: &str = "(defprotocol p basic
  (defrole init (vars (n text) (k skey) (a name)) (trace (send (enc n k)) (recv (enc n (pubk a)))) (uniq-orig n) (non-orig k))
  (defrole resp (vars (n text) (k skey) (b name)) (trace (recv (enc n k)) (send (enc n (pubk b))))))";
const GOAL: &str =
    "(defgoal p (forall ((z strd) (a name)) (implies (and (p \"init\" z 2) (p \"init\" \"a\" z a))
  (exists ((y strd)) (and (p \"resp\" y 2) (p \"resp\" \"b\" y a))))))";
const SAFE_RESPONDER: &str = "(defskeleton p (vars (n text) (k skey) (b name))
  (defstrand init 2 (n n) (k k)) (defstrand resp 2 (n n) (k k) (b b)) (precedes ((1 1) (0 1))) (non-orig (privk b)))";
const ALL_SAFE: &str = "(forall ((s Strand) (b Name)) (=> (resp.b s b) (nonA (privk b))))";

#[test]
fn the_shape_is_listed_and_not_the_skeleton_that_it_folds_onto() {
    let result = analysis(&format!("{PROTOCOL} {SAFE_RESPONDER}"), "");
    assert_eq!(outline(&result), ["init 2, resp 2, resp 2"]);
}

#[test]
fn a_policy_that_makes_every_double_careful_ends_the_search() {
    let result = analysis(&format!("{PROTOCOL} {GOAL}"), &format!("(assert {ALL_SAFE})"));
    assert_eq!(
        (outline(&result), result.goals[0].verdict),
        (vec!["init 2, resp 2".into()], Verdict::Achieved)
    );
    let apart = "(assert (forall ((s Strand) (t Strand) (a Name)) (not (and (init.a s a) (resp.b t a)))))";
    assert_eq!(
        outline(&analysis(&format!("{PROTOCOL} {GOAL}"), &format!("(assert {ALL_SAFE}) {apart}"))),
        [""; 0]
    );
}

#[test]
fn another_case_of_the_policy_keeps_its_attack() {
    let result = analysis(
        &format!("{PROTOCOL} {GOAL}"),
        &format!("(declare-const lax Bool) (assert (or lax {ALL_SAFE}))"),
    );
    assert_eq!(
        (outline(&result), result.goals[0].verdict),
        (vec!["init 2, resp 2".to_string(); 2], Verdict::Violated)
    );
}

#[test]
fn a_sentence_that_feeds_on_its_own_strands_gives_way_to_rules() {
    let protocol = "(defprotocol p basic
        (defrole ask (vars (a b name) (m u text) (j skey))
          (trace (send (cat (enc m (pubk a)) (enc u (ltk a b)))) (recv (enc m j (pubk b)))) (uniq-orig m))
        (defrole tell (vars (a b name) (m u text) (j skey))
          (trace (recv (cat (enc m (pubk a)) (enc u (ltk a b)))) (send (enc m j (pubk b))))))
        (defskeleton p (vars (a b name)) (defstrand ask 2 (a a) (b b)) (non-orig (privk a) (privk b) (ltk a b)))";
    let policy =
        "(assert (forall ((z Strand) (v Text) (w Text)) (=> (and (tell.u z v) (tell.m z w)) (= v w))))";
    assert_eq!(outline(&analysis(protocol, policy)), ["ask 2, tell 2"]);
}
