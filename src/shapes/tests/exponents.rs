//! Diffie-Hellman problems whose answers can be worked out by hand.

use super::analyze_with;
use crate::protocol::Node;
use crate::reference::Run;

/// The parameters of the first strand in each shape, and the other strands' roles.
fn shapes(roles: &str, problem: &str) -> Vec<String> {
    let outcome = analyze_with(&format!("(defprotocol p diffie-hellman {roles}) {problem}"), |request| {
        request.collapse = false
    });
    assert!(outcome.is_complete());
    let shown = outcome.shapes().map(|shape| {
        let values = shape.strands[0].values().iter().map(|value| value.readable().to_string());
        values
            .chain(shape.roles().skip(1).map(|(role, height)| format!("{role}:{height}")))
            .collect::<Vec<_>>()
            .join(" ")
    });
    let mut shown: Vec<String> = shown.collect();
    shown.sort();
    shown
}

fn alone(trace: &str, assumptions: &str) -> Vec<String> {
    let role = format!("(defrole r (vars (x y rndx) (u expt) (k skey)) (trace {trace}) {assumptions})");
    shapes(&role, "(defskeleton p (vars) (defstrandmax r))")
}

#[test]
fn a_shared_secret_needs_one_of_its_exponents() {
    let shares = "(send (cat (exp (gen) x) (exp (gen) y)))";
    let secret = "(recv (exp (gen) (mul x y)))";
    assert!(alone(&format!("{shares} {secret}"), "(uniq-gen x y)").is_empty());
    assert_eq!(alone(&format!("{shares} (send y) {secret}"), "(uniq-gen x y)"), ["x y"]);
    assert_eq!(alone(&format!("{shares} {secret} (send y)"), "(uniq-gen x y)"), [""; 0]);
}

#[test]
fn a_received_exponent_may_cancel_a_secret_unless_it_is_absent() {
    let trace = "(send (enc (exp (gen) x) k)) (recv (exp (gen) (mul x u)))";
    assert_eq!(alone(trace, "(uniq-gen x) (non-orig k)"), ["x k u-0/x"]);
    assert!(alone(trace, "(uniq-gen x) (non-orig k) (absent (x u))").is_empty());
    assert_eq!(alone("(send (exp (gen) x)) (recv (mul x u))", "(uniq-gen x)"), ["x u-0/x"]);
}

/// CPSA puts the second strand before the first reception, and so lacks this execution.
#[test]
fn a_message_may_come_before_a_secret_that_cancels_out_of_it() {
    let roles = "(defrole r (vars (u v expt) (k akey)) (trace (recv (exp (gen) (mul u v))) (recv (enc (exp (gen) u) (invk k)))) (non-orig (invk k)))
                 (defrole maker (vars (y rndx) (k akey)) (trace (send (enc (exp (gen) y) (invk k)))) (uniq-gen y))";
    let outcome = analyze_with(
        &format!("(defprotocol p diffie-hellman {roles}) (defskeleton p (vars) (defstrand r 2))"),
        |_| {},
    );
    let [shape] = outcome.shapes().collect::<Vec<_>>()[..] else { panic!("{outcome:?}") };
    assert_eq!(
        (&shape.order[..], Run::of(shape).flaws()),
        (&[(Node::new(1, 0), Node::new(0, 1))][..], Vec::new())
    );
}

#[test]
fn two_secrets_cancel_if_they_are_the_same() {
    assert_eq!(alone("(recv (exp (gen) (mul x (rec y))))", "(non-orig x y)"), ["x x"]);
}

#[test]
fn a_role_that_raises_what_it_receives_is_an_oracle() {
    let roles = "(defrole r (vars (x s rndx)) (trace (send (exp (gen) x)) (recv (exp (gen) (mul x s)))) (uniq-gen x) (non-orig s))
                 (defrole oracle (vars (u expt) (s rndx) (k skey)) (trace (recv (enc (exp (gen) u) k)) (send (exp (gen) (mul u s)))) (non-orig k))
                 (defrole wrapper (vars (z rndx) (k skey)) (trace (recv (exp (gen) z)) (send (enc (exp (gen) z) k))))";
    let outcome = analyze_with(
        &format!("(defprotocol p diffie-hellman {roles}) (defskeleton p (vars) (defstrand r 2))"),
        |request| {
            request.strand_bound = 4;
        },
    );
    assert!(outcome.shapes().any(|shape| shape.roles().eq([("r", 2), ("oracle", 2), ("wrapper", 2)])));
}

#[test]
fn a_two_way_key_lets_a_message_be_reflected() {
    let roles = |key: &str| {
        format!("(defrole r (vars (a b name) (n text)) (trace (send (cat a b (enc n ({key} a b)))) (recv (enc n ({key} b a))))
                   (uniq-orig n) (non-orig ({key} b a)))")
    };
    let problem = "(defskeleton p (vars (a b name)) (defstrand r 2 (a a) (b b)) (non-orig (ltk a b)) (facts (neq a b)))";
    assert_eq!(shapes(&roles("bltk"), problem), ["a b n"]);
    assert!(shapes(&roles("ltk"), problem).is_empty());
}

/// A change of variables can make a secret seem to be in a message that is sent before the secret is made.
#[test]
fn a_group_that_is_received_leaves_the_responder_able_to_run() {
    let roles = |priority: &str| {
        format!(
            "(defrole dealer (vars (g rndx) (c chan)) (trace (send c (exp (gen) g))) (uniq-gen g))
             (defrole first (vars (g y expt) (x rndx) (k skey) (c chan))
               (trace (recv c (exp (gen) g)) (send (enc (exp (gen) (mul g x)) k))
                      (recv (enc (exp (gen) (mul g y)) (exp (gen) (mul g x)) k)) (send (hash (exp (gen) (mul g x y)))))
               (uniq-gen x) (auth c))
             (defrole second (vars (g x expt) (y rndx) (k skey) (c chan))
               (trace (recv c (exp (gen) g)) (recv (enc (exp (gen) (mul g x)) k))
                      (send (enc (exp (gen) (mul g y)) (exp (gen) (mul g x)) k)) (recv (hash (exp (gen) (mul g x y)))))
               (uniq-gen y) (auth c) (non-orig k) {priority})"
        )
    };
    let problem = "(defskeleton p (vars) (defstrand second 4))";
    let counts = ["", "(priority (0 9) (1 8))", "(priority (3 9) (1 8))"]
        .map(|priority| shapes(&roles(priority), problem).len());
    assert!(counts[0] > 0 && counts == [counts[0]; 3], "{counts:?}");
}
