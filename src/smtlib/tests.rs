use super::theory_script;
use crate::{Source, Theory};

const PRELUDE: &str = "(declare-sort S 0) (declare-const c S) (declare-fun f (S) S) (declare-fun P (S) Bool)
    (declare-const a Bool) (declare-const b Bool) (declare-datatype E ((u) (v)))\n";

/// The assertions as Razor understood them, or the error.
fn read(text: &str) -> String {
    match Theory::parse(&[Source::new("prelude", PRELUDE), Source::new("t", text)]) {
        Ok(theory) => {
            let script = theory_script(&theory);
            script
                .find("(assert")
                .map_or("", |start| &script[start..])
                .split_whitespace()
                .collect::<Vec<_>>()
                .join(" ")
        }
        Err(error) => error.to_string(),
    }
}

#[test]
fn sugar_means_what_the_standard_says() {
    for (sugared, plain) in [
        ("(assert (let ((a b) (b a)) (=> a b)))", "(assert (=> b a))"),
        ("(assert (=> a b (P c)))", "(assert (=> (and a b) (P c)))"),
        ("(assert (= c (f c) (f (f c))))", "(assert (and (= c (f c)) (= (f c) (f (f c)))))"),
        ("(define-fun g ((a S)) Bool (and b (P a))) (assert (let ((b a)) (g c)))", "(assert (and b (P c)))"),
        ("(define-sort T (X) X) (define-const d (T S) (f c)) (assert (P (as d S)))", "(assert (P (f c)))"),
        (
            "(declare-const e E) (assert (P (match e ((u c) (x (f c))))))",
            "(assert (P (ite (= e u) c (f c))))",
        ),
        ("(declare-const e E) (assert (or ((_ is u) e) (is-v e)))", "(assert (or (= e u) (= e v)))"),
        ("(assert (! a :named n)) (assert (or n b))", "(assert a) (assert (or a b))"),
        ("(declare-datatypes () ((T x (y)))) (assert (distinct x y))", "(assert true)"),
    ] {
        assert_eq!(read(sugared), plain, "{sugared}");
    }
}

#[test]
fn the_theory_is_that_of_the_last_check() {
    assert_eq!(read("(push) (assert a) (check-sat) (pop 1) (assert b)"), "(assert b)");
    assert_eq!(read("(push 2) (assert a) (check-sat) (pop 2) (get-model)"), "(assert a)");
    assert_eq!(read("(check-sat-assuming (a)) (check-sat-assuming ((not b)))"), "(assert (not b))");
    assert_eq!(read("(assert a) (exit) (assert b)"), "(assert a)");
    assert_eq!(read("(push 1) (declare-const d S) (pop 1) (declare-const d Bool) (assert d)"), "(assert d)");
}

#[test]
fn errors_name_the_place_and_the_cause() {
    for (text, message) in [
        ("(assert (p c))", "t:1:10: unknown symbol `p`\n  did you mean `P`?"),
        ("(assert (P a))", "t:1:12: this has sort Bool, but sort S is expected here"),
        ("(assert (P c c))", "t:1:9: `P` takes the arguments (S) but is given 2"),
        ("(declare-const n Int)", "t:1:18: arithmetic is not supported"),
        ("(declare-const n (Array S S))", "t:1:18: arrays are not supported"),
        ("(declare-datatype L ((nil) (cons (tail L))))", "t:1:28: datatypes with fields"),
        ("(declare-const c S)", "t:1:16: `c` is declared twice"),
        ("(declare-const e E) (assert (match e ((u a))))", "t:1:38: this `match` has no case for v"),
        ("(pop 1)", "t:1:1: this `pop` has no matching `push`"),
        ("(asert a)", "t:1:1: unknown command `asert`\n  did you mean `assert`?"),
        ("(define-sort T () T) (declare-const t T)", "t:1:19: with its definitions unfolded"),
    ] {
        assert!(read(text).starts_with(message), "{text}: {}", read(text));
    }
}

#[test]
fn shared_subterms_stay_shared() {
    let lets: String = (0..200).map(|_| "(let ((x (g x x))) ").collect();
    let text = format!("(declare-fun g (S S) S) (assert (let ((x c)) {lets}(P x){}))", ")".repeat(200));
    let theory = Theory::parse(&[Source::new("prelude", PRELUDE), Source::new("t", &text)]).unwrap();
    assert!(theory.syntax.node_count() < 500);
    assert!(theory_script(&theory).len() < 200_000);
}

#[test]
fn a_printed_theory_has_a_logic_in_which_its_names_are_free() {
    let colours = "(declare-datatype C ((red) (green)))";
    for (sorts, name, logic) in [("", "store", "UF"), (colours, "rel", "ALL"), (colours, "store", "UFDT")] {
        let text = format!("{sorts} (declare-const {name} Bool)");
        let script = super::theory_script(&crate::Theory::parse(&[crate::Source::new("t", &text)]).unwrap());
        assert!(script.starts_with(&format!("(set-logic {logic})")), "{script}");
    }
}
