//! False goals of which the kernel once accepted a proof, each with a run that violates it.

use super::walk::{Tally, assert_unproved, obeys_rules, walk};
use crate::base::{Control, Source};
use crate::kernel::{Inference, Kernel, Premise, ProofStep, Refusal};
use crate::protocol::{Assumption, NodeTerm, ProtocolFile, Substitution, Term};
use crate::reference::{Run, Truth};
use fastrand::Rng;

const WALKS: usize = 12;

/// Neither the prover's steps nor random ones may lose the run, which is the body of a `defskeleton`.
fn keeps_run(protocol: &str, goal: &str, run: &str) {
    let text = format!("(defprotocol p diffie-hellman {protocol}) (defgoal p {goal}) (defskeleton p {run})");
    let file = ProtocolFile::parse(&Source::new("hole", &text)).unwrap_or_else(|error| panic!("{error}"));
    let goal = &file.problems[0].goals[0];
    let run = Run::of(&file.problems[1].view);
    assert_eq!(run.flaws(), []);
    assert!(obeys_rules(&run));
    assert!(!Truth::new(&run, &[]).satisfies(goal, &Substitution::default(), &Control::default()).unwrap());
    assert_unproved(goal, &run);
    let rng = &mut Rng::with_seed(0);
    for _ in 0..WALKS {
        walk(goal, &run, &mut Tally::new(), rng);
    }
}

/// A walk that enters each large part once must still see it in the clear, having first met it under a protection.
#[test]
fn a_large_part_may_be_both_sealed_and_bare() {
    let large = format!("(cat n {})", "\"pad\" ".repeat(40));
    keeps_run(
        &format!(
            "(defrole r (vars (n text) (k skey))
               (trace (send (enc {large} k)) (send (cat (enc {large} k) {large})) (recv n))
               (uniq-orig n) (non-orig k))"
        ),
        r#"(forall ((z strd)) (implies (p "r" z 3) (false)))"#,
        "(vars) (defstrand r 3)",
    );
}

/// A step may write position 0 as strand 0 in one node and not in the other.
#[test]
fn a_stor_is_itself_however_its_position_is_written() {
    keeps_run(
        "(defrole put (vars (x text) (l locn)) (trace (stor l x)))
         (defrole get (vars (x text) (l locn)) (trace (load l x)))",
        r#"(forall ((z w strd)) (implies (and (p "put" z 1) (p "get" w 1) (leads-to z 0 w 0)) (false)))"#,
        "(vars) (defstrand put 1) (defstrand get 1) (leads-to ((0 0) (1 0)))",
    );
}

/// The answerer's `said` is by hypothesis no coincidence. But the scenario's strand goes on as a relay.
#[test]
fn a_hypothesis_does_not_bind_a_lookalike() {
    keeps_run(
        r#"(defrole asker (vars (n text) (k skey)) (trace (send (enc n k))) (uniq-orig n) (non-orig k))
           (defrole answerer (vars (heard said text) (k skey)) (trace (recv (enc heard k)) (send said)))
           (defrole relay (vars (x text) (k skey)) (trace (recv (enc x k)) (send x) (send "more")))"#,
        r#"(forall ((z w strd) (n text))
             (implies (and (p "asker" z 1) (p "asker" "n" z n) (p "answerer" w 2) (p "answerer" "said" w n))
                      (false)))"#,
        "(vars (n text) (k skey)) (defstrand asker 1 (n n) (k k)) (defstrand relay 3 (x n) (k k))
         (precedes ((0 0) (1 0)))",
    );
}

/// The scenario calls `t` long-term, and `t` may be the nonce.
#[test]
fn the_scenario_may_call_a_nonce_long_term_by_another_name() {
    keeps_run(
        "(defrole r (vars (n t text)) (trace (send (hash n)) (recv (hash t)) (recv n)) (uniq-gen n))",
        r#"(forall ((z strd) (t text))
             (implies (and (p "r" z 3) (p "r" "t" z t) (long-term t) (compromised-after z 1)) (false)))"#,
        "(vars (n text)) (defstrand r 3 (n n) (t n)) (long-term n) (compromised-after (0 1))
         (leaked-before (n (0 2)))",
    );
}

/// The key is for one session if the strand runs `r`, and long-term if it goes on as `static`.
#[test]
fn a_lookalike_may_have_a_long_term_key_in_place_of_a_fresh_one() {
    keeps_run(
        r#"(defrole r (vars (k skey)) (trace (send (hash k)) (recv "go") (recv k)) (uniq-gen k))
           (defrole static (vars (a b name))
             (trace (send (hash (ltk a b))) (recv "go") (recv (ltk a b)) (send "more")))"#,
        r#"(forall ((z strd)) (implies (and (p "r" z 3) (compromised-after z 1)) (false)))"#,
        "(vars (a b name)) (defstrand static 4 (a a) (b b)) (uniq-gen (ltk a b)) (compromised-after (0 1))
         (leaked-before ((ltk a b) (0 2)))",
    );
}

/// `z` and `w` are one strand, which fits `twin` one way as `z` and the other way as `w`.
#[test]
fn a_rules_two_strands_may_be_one_that_fits_in_two_ways() {
    keeps_run(
        r#"(defrole r (vars (a b name)) (trace (send (hash (bltk a b))) (send "r")))
           (defrole twin (vars (a b name)) (trace (send (hash (bltk a b))) (send "twin")))
           (defrule both (forall ((z w strd) (a b name))
             (implies (and (p "r" z 2) (p "r" w 2) (p "r" "a" z a) (p "r" "b" w b))
                      (and (p "twin" "a" z a) (p "twin" "a" w b)))))"#,
        r#"(forall ((z strd) (a b name)) (implies (and (p "r" z 2) (p "r" "a" z a) (p "r" "b" z b)) (= a b)))"#,
        "(vars (a b name)) (defstrand r 2 (a a) (b b))",
    );
}

/// Where values may leak, an ordering may join any two nodes.
#[test]
fn loads_may_interleave_where_nothing_is_stored() {
    keeps_run(
        r#"(defrole two (vars (l h locn)) (trace (load l "x") (load h "y")))
           (defrole one (vars (x text) (l locn)) (trace (load l (hash x))) (may-leak (cat "t" x)))"#,
        r#"(forall ((z w strd))
             (implies (and (p "two" z 2) (p "one" w 1) (prec z 0 w 0) (prec w 0 z 1)) (false)))"#,
        "(vars) (defstrand two 2) (defstrand one 1) (precedes ((0 0) (1 0)) ((1 0) (0 1)))",
    );
}

/// Raising finds that the base is no factor of the quotient. That is true of the run, which need not assume it.
#[test]
fn a_true_absence_is_not_an_assumed_one() {
    let text = r#"(defprotocol p diffie-hellman
        (defrole r (vars (x rndx) (u expt)) (trace (send (exp (gen) x)) (recv (exp (gen) (mul x u))))))
      (defgoal p (forall ((z strd)) (implies (p "r" z 2) (exists ((w rndx) (e expt)) (absent (w e))))))"#;
    let file = ProtocolFile::parse(&Source::new("hole", text)).unwrap();
    let control = Control::default();
    let kernel = Kernel::new(file.problems[0].protocol(), &[], &control, 1_000);
    let first = kernel.start(&file.problems[0].goals[0]).unwrap().remove(0);
    let strand = &first.strands[0];
    let premise = Premise::Node(NodeTerm { strand: strand.name.clone(), index: Term::index(1) });
    let inference = Inference::Raise { premise, power: strand.trace()[1].packet.clone(), is_causal: false };
    let from_base = kernel.apply(&first, &ProofStep { number: 1, inference }).unwrap().remove(1);
    let (_, absence) = from_base.assumptions.iter().find(|(kind, _)| *kind == Assumption::Absent).unwrap();
    let inference = Inference::Witness { disjunct: 0, values: absence.arguments().to_vec() };
    let outcome = kernel.apply(&from_base, &ProofStep { number: 2, inference });
    assert!(matches!(outcome, Err(Refusal::Unshown(_))));
}
