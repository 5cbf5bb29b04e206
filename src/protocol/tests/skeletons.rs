//! The algebra, and the questions that a skeleton answers.

use super::parse;
use crate::protocol::{
    Homomorphism, Image, Node, Precedence, Skeleton, Substitution, Term, goal_doc, shape_analysis_sentence,
};

const VARIABLES: &str = "(vars (x y text) (a b name) (k skey) (u v akey) (m mesg) (c chan))";
const PROTOCOL: &str = "
    (defprotocol p basic
      (defrole out (vars (x text) (k skey)) (trace (send (enc x k)) (recv x)))
      (defrole twin (vars (y text) (j skey)) (trace (send (enc y j)) (send y)))
      (defrole relay (vars (m mesg)) (trace (recv (cat m m)) (send m)))
      (defrole wire (vars (x text) (c chan)) (trace (send c x)))
      (defrole tap (vars (x text) (c chan)) (trace (recv c x))))";

fn skeleton(body: &str) -> Skeleton {
    parse(&format!("{PROTOCOL} (defskeleton p {VARIABLES} {body})")).problems.remove(0).view
}

fn term(text: &str) -> Term {
    skeleton(&format!("(deflistener {text})")).strands[0].values()[0].clone()
}

#[test]
fn unification_respects_sorts_inverses_and_occurrences() {
    let unified = |left, right| {
        let unifier = Substitution::default().unifiers(&term(left), &term(right)).pop()?;
        assert_eq!(unifier.apply(&term(left)), unifier.apply(&term(right)));
        Some(unifier.apply(&term(left)).to_string())
    };
    assert_eq!(unified("(enc m (invk u))", "(enc x u (pubk a))").unwrap(), "(enc x (privk a) (pubk a))");
    assert_eq!(
        unified("(cat u v)", "(cat (invk v) (privk \"s\" a))").unwrap(),
        "(cat (pubk \"s\" a) (privk \"s\" a))"
    );
    for (left, right) in [
        ("u", "(invk u)"),
        ("m", "(hash m)"),
        ("x", "a"),
        ("k", "(hash x)"),
        ("(pubk a)", "(privk a)"),
        ("(pubk a)", "(pubk \"s\" a)"),
    ] {
        assert_eq!(unified(left, right), None, "{left} and {right}");
    }
}

#[test]
fn matching_treats_the_variables_of_the_target_as_constants() {
    let matches =
        |pattern, target| Substitution::default().each_match([(&term(pattern), &term(target))], |_| true);
    assert!(matches("(cat x y)", "(cat y x)") && matches("(invk u)", "u") && matches("m", "(hash m)"));
    assert!(!matches("(cat x x)", "(cat x y)") && !matches("x", "m") && !matches("(pubk a)", "u"));
}

#[test]
fn the_adversary_opens_just_what_it_has_keys_for() {
    let learns = |sent: &str, assumptions: &str| {
        let strands = format!("(defstrand relay 2 (m {sent})) (deflistener x) (precedes ((0 1) (1 0)))");
        !skeleton(&format!("{strands} (pen-non-orig x {assumptions})"))
            .unrealized()
            .contains(&Node::new(1, 0))
    };
    assert!(learns("(enc x u)", "u") && !learns("(enc x u)", "(invk u)"));
    assert!(learns("(enc x (privk a))", "(privk a)") && !learns("(hash x)", ""));
    assert!(
        learns("(cat (enc x (hash k)) (enc k u) (invk u))", "k (invk u)") && !learns("(enc x (hash k))", "k")
    );
}

#[test]
fn channels_hide_and_authenticate() {
    let is_realized =
        |rest: &str| skeleton(&format!("(defstrand wire 1 (x x) (c c)) (uniq-orig x) {rest}")).is_realized();
    let heard = "(deflistener x) (precedes ((0 0) (1 0)))";
    assert!(is_realized(heard) && !is_realized(&format!("{heard} (conf c)")));
    assert!(is_realized("(defstrand tap 1 (c c))") && !is_realized("(defstrand tap 1 (c c)) (auth c)"));
    assert!(is_realized("(defstrand tap 1 (x x) (c c)) (auth c) (conf c) (precedes ((0 0) (1 0)))"));
}

#[test]
fn the_order_is_transitive_on_more_than_one_word_of_nodes() {
    let chain: String = (0..39).map(|at| format!("(({at} 1) ({} 0))", at + 1)).collect();
    let long = skeleton(&format!("{} (precedes ((0 1) (39 0)) {chain})", "(defstrand relay 2)".repeat(40)));
    let order = long.precedence();
    assert!(long.nodes().all(|a| long.nodes().all(|b| order.precedes(a, b) == (a < b))));
    assert_eq!(long.reduced_order().len(), 39);
    let back = [&long.order[..], &[(Node::new(39, 1), Node::new(0, 0))]].concat();
    assert!(!Precedence::new(long.strands.iter().map(|strand| strand.height()), &back).is_acyclic());
}

#[test]
fn a_homomorphism_goes_by_trace_and_keeps_order_assumptions_and_facts() {
    let maps =
        |from: &str, to: &str| skeleton(from).homomorphism_to(&skeleton(to), &[]).map(|map| map.strands);
    assert_eq!(
        maps("(defstrand out 1) (defstrand out 1)", "(defstrand relay 1) (defstrand twin 2)"),
        Some(vec![1, 1])
    );
    assert_eq!(maps("(defstrand out 2)", "(defstrand twin 2)"), None);
    let pair = "(defstrand out 2 (x x) (k k)) (defstrand relay 2)";
    for extra in ["(precedes ((0 0) (1 0)))", "(non-orig k)", "(facts (f 1 (idx 0) a))"] {
        assert!(
            maps(pair, &format!("{pair} {extra}")).is_some()
                && maps(&format!("{pair} {extra}"), pair).is_none()
        );
    }
    let pair = "(defstrand out 2 (x x) (k k)) (defstrand out 2 (x y))";
    assert_eq!(maps("(defstrand out 1) (facts (f 0))", &format!("{pair} (facts (f 1))")), Some(vec![1]));
    assert!(skeleton(pair).homomorphism_to(&skeleton("(defstrand out 2)"), &[Some(1)]).is_none());
}

#[test]
fn a_sentence_holds_in_its_shapes_and_names_what_the_point_of_view_lacks() {
    let view = skeleton("(defstrand tap 1 (x x) (c c)) (defstrand tap 1 (x y) (c c)) (auth c)");
    let shape = skeleton(
        "(defstrand tap 1 (x y) (c c)) (defstrand wire 1 (x y) (c c)) (precedes ((1 0) (0 0))) (auth c)",
    );
    let map: Homomorphism = view.homomorphism_to(&shape, &[]).unwrap();
    let sentence = shape_analysis_sentence(&view, [&Image { skeleton: shape.clone(), map }]);
    let printed = goal_doc(&view.protocol, &sentence).to_string();
    assert!(printed.contains("(= z z-0) (= y x)"), "{printed}");
    let goal = parse(&format!("{PROTOCOL} {printed}")).problems.remove(0).goals.remove(0);
    let control = &crate::Control::default();
    let failure = |skeleton: &crate::Skeleton| {
        let goal = crate::protocol::PosedGoal::new(&goal, skeleton, control).unwrap();
        let map = crate::protocol::Homomorphism::identity(skeleton);
        goal.failure((skeleton, &skeleton.precedence()), &map, control).unwrap()
    };
    assert!(failure(&shape).is_none());
    assert_eq!(failure(&view).unwrap().missing[0].doc().to_string(), "(p \"wire\" z-1 1)");
}
