//! What the reader accepts, refuses and warns of.

use super::{EVERYTHING, assert_refused, parse, warnings, with_problem, with_role};
use crate::base::Source;
use crate::protocol::{ProtocolFile, Status};

#[test]
fn what_is_printed_reads_back_the_same() {
    let print = |file: &ProtocolFile| {
        let views = file
            .problems
            .iter()
            .map(|problem| problem.view.doc(0, Status::View, &problem.goals, &[]).pretty());
        file.protocols[0].to_string() + &views.collect::<String>()
    };
    let file = parse(EVERYTHING);
    assert_eq!(
        (file.herald.strand_bound, file.herald.step_limit, file.warnings.len()),
        (Some(9), Some(500), 0)
    );
    let once = print(&parse(&print(&file)));
    assert_eq!(print(&parse(&once)), once);
    for part in [
        "(non-orig (2 (invk e)))",
        "(sig (order n price) (privk \"sig\" b))",
        "(began 0 (idx 1) n)",
        "(e (invk e))",
    ] {
        assert!(once.split_whitespace().collect::<Vec<_>>().join(" ").contains(part), "{part} in {once}");
    }
}

#[test]
fn annotations_become_rules_at_the_right_heights() {
    let file = parse(EVERYTHING);
    let rules = file.protocols[0].rules.iter().filter(|rule| !rule.is_built_in());
    let heights: Vec<String> =
        rules.map(|rule| format!("{} {}", rule.name, rule.antecedent[0].doc())).collect();
    let expected =
        [("guar", 1), ("rely", 2), ("cheq", 3), ("facts", 3), ("assume", 3)].into_iter().enumerate();
    let expected: Vec<String> =
        expected.map(|(at, (key, height))| format!("{key}-buyer-{at} (p \"buyer\" z {height})")).collect();
    assert_eq!(heights[..5], expected);
}

#[test]
fn assumptions_are_inherited_from_their_heights() {
    let role =
        with_role("(trace (send a) (send (enc x k)) (recv y)) (uniq-orig x) (non-orig (privk a) (2 k))");
    let counts = (1..=3).map(|height| {
        parse(&format!("{role} (defskeleton p (vars) (defstrand r {height}))")).problems[0]
            .view
            .assumptions
            .len()
    });
    assert_eq!(counts.collect::<Vec<_>>(), [1, 2, 3]);
}

#[test]
fn ill_formed_roles_are_refused() {
    for (body, complaint) in [
        ("(trace (send z))", "t:1:109: variable `z` is not declared"),
        ("(trace (sned x))", "did you mean `send`?"),
        ("(trace (send (pubkk a)))", "did you mean `pubk`?"),
        ("(trace (send x y))", "join messages with `cat`"),
        ("(trace (send (cat c x)))", "`c` has sort `chan`"),
        ("(trace (send (invk k)))", "expected an asymmetric key"),
        ("(trace (send (pubk x)))", "expected sort `name`"),
        ("(trace (send (enc x)))", "MESSAGE... KEY"),
        ("(trace)", "at least one event"),
        ("(trace (recv x) (send x))", "as a listener does"),
        ("(trace (recv (hash m)) (recv m))", "not acquired"),
        ("(trace (recv x)) (uniq-orig x)", "does not originate"),
        ("(trace (recv (hash x)) (send x)) (uniq-gen x)", "does not generate"),
        ("(trace (send k)) (non-orig k)", "the trace carries it"),
        ("(trace (send x) (recv (enc y k))) (non-orig (0 k))", "not all bound"),
        ("(trace (send x)) (non-orig (hash x))", "expected an atom"),
        ("(trace (send x)) (conf c)", "the trace lacks"),
        ("(trace (send x) (rely (fact f x)))", "must follow a `recv`"),
        ("(trace (guar (fact f x)) (recv x))", "before a `send`"),
        ("(trace (recv x) (rely (fact f y)) (recv y))", "`y` does not occur in the trace by this point"),
    ] {
        assert_refused(&with_role(body), complaint);
    }
}

#[test]
fn ill_formed_problems_are_refused() {
    let goal = |antecedent: &str, conclusion: &str| {
        format!("(defgoal p (forall ((z strd) (x text)) (implies {antecedent} {conclusion})))")
    };
    let two_antecedents =
        goal("(p \"r\" z 1)", "(false))) (forall ((z strd)) (implies (p \"r\" z 2) (false)");
    for (problem, complaint) in [
        ("(defskeleton q (vars) (defstrand r 1))", "did you mean `p`?"),
        ("(defskeleton p (vars) (defstrand rr 1))", "did you mean `r`?"),
        ("(defskeleton p (vars) (defstrand r 4))", "a height from 1 to 3"),
        ("(defskeleton p (vars))", "at least one"),
        ("(defskeleton p (vars (a name)) (defstrand r 1 (x a)))", "`a` has sort `name`"),
        ("(defskeleton p (vars) (defstrand r 1) (precedes ((0 0) (0 1))))", "no such node"),
        ("(defskeleton p (vars) (defstrand r 3) (precedes ((0 1) (0 2))))", "from a `send` to a `recv`"),
        ("(defskeleton p (vars) (defstrand r 3) (precedes ((0 2) (0 1))))", "cycle"),
        ("(defskeleton p (vars (y text)) (defstrand r 2 (y y)) (non-orig y))", "a strand carries it"),
        ("(defskeleton p (vars (y text)) (defstrand r 1 (y y)) (uniq-orig y))", "tall enough"),
        ("(defskeleton p (vars (k skey)) (defstrand r 1 (k k)) (uniq-orig k))", "no strand carries it"),
        ("(defskeleton p (vars) (defstrand r 1) (facts (f 1)))", "no strand or position"),
        (&goal("(p \"r\" z 1)", "(non x)"), "not in the antecedent"),
        (&goal("(p \"r\" \"xx\" z x)", "(false)"), "did you mean `x`?"),
        (&goal("(and (p \"r\" \"x\" z x) (uniq-orig x))", "(false)"), "is written `uniq`"),
        (&goal("(and (p \"r\" \"x\" z x) (trusted x))", "(false)"), "(fact trusted ...)"),
        (&goal("(and (p \"r\" \"x\" z x) (uniq-at x z 1))", "(false)"), "above its strand's height"),
        (&goal("(p \"r\" z 1)", "(not (p \"r\" z 2))"), "`not` cannot stand here"),
        (&two_antecedents, "differs from the problem's point of view"),
    ] {
        assert_refused(&with_problem(problem), complaint);
    }
}

#[test]
fn other_languages_are_refused_by_name() {
    assert_refused("(set-logic UF) (declare-sort S 0)", "are the arguments swapped?");
    assert_refused("; nothing", "has no `defprotocol`");
}

#[test]
fn slips_that_cpsa_ignores_get_a_warning() {
    for (key, meant) in [
        ("uniq_orig", "uniq-orig"),
        ("nonorig", "non-orig"),
        ("unique-orig", "uniq-orig"),
        ("non", "non-orig"),
    ] {
        assert!(
            warnings(&with_role(&format!("(trace (send x)) ({key} x)")))
                .contains(&format!("did you mean `{meant}`?"))
        );
    }
    assert!(
        warnings(&with_problem("(defskeleton p (vars) (defstrand r 1) (preceeds))")).contains("`precedes`")
    );
    assert!(warnings(&with_role("(trace (send x))) (uniq-orig x")).contains("ignored in a protocol"));
    assert!(warnings(&with_role("(trace (send x)) (non-orig k)")).contains("this is ignored"));
    assert!(
        warnings(&(with_role("(trace (send x))") + "(herald late (bound 3))")).contains("opens the file")
    );
    assert_eq!(warnings(&with_role("(trace (send x)) (annotations a) (comment \"fine\")")), "");
    let rule = |height| {
        let sentence = format!(
            "(forall ((z w strd)) (implies (and (p \"r\" z 1) (p \"r\" w {height})) (prec z 0 w 1)))"
        );
        warnings(&with_role(&format!("(trace (send x) (recv y))) (defrule order {sentence}")))
    };
    assert!(rule(1).contains("position 1 of `w`") && rule(2).is_empty());
}

#[test]
fn a_fact_that_binds_another_role_gets_a_warning() {
    let about = |first: &str, facts: &str| {
        warnings(&format!(
            r#"(defprotocol p basic
                 (defrole old (vars (a b name)) (trace (recv {first}) (send "v1")) {facts})
                 (defrole new (vars (a b name)) (trace (recv (cat a b)) (send "v2")) (facts (neq a b))))"#
        ))
    };
    assert!(about("(cat a b)", "").contains("also binds strands of `old`"));
    assert_eq!(about("(cat \"old\" a b)", "") + &about("(cat a b)", "(facts (neq a b))"), "");
}

#[test]
fn oversized_definitions_are_refused() {
    assert_refused(&with_role(&format!("(trace (send (cat {})))", "x ".repeat(100_000))), "limit of 1000");
    assert_refused(
        &with_role(&format!("(trace (send (cat {})))", format!("(cat {})", "x ".repeat(200)).repeat(200))),
        "limit of 20000",
    );
    assert_refused(&with_role(&format!("(trace {})", "(send x)".repeat(1_001))), "more events");
    assert_refused(
        &with_role(&format!("(trace (send x)) (uniq-orig {})", "x ".repeat(20_001))),
        "more items",
    );
    assert_refused(
        &with_problem(&format!("(defskeleton p (vars) {})", "(defstrand r 3)".repeat(700))),
        "more nodes",
    );
    assert_refused(&"(defprotocol p basic)".repeat(10_001), "more protocols and problems");
}

#[test]
fn mutated_files_never_panic() {
    let spaced = EVERYTHING.replace('(', " ( ").replace(')', " ) ");
    let words: Vec<&str> = spaced.split_whitespace().collect();
    let symbols: Vec<usize> = (0..words.len()).filter(|&at| !"()".contains(words[at])).collect();
    let rng = &mut fastrand::Rng::with_seed(5);
    let mut accepted = 0;
    for _ in 0..3_000 {
        let mut mutant = words.clone();
        let others = ["", "()", "0", "-1", "99999999999999999999", "\"\"", "mesg", "strd", "indx", "(idx 9)"];
        mutant[symbols[rng.usize(..symbols.len())]] = if rng.bool() {
            words[symbols[rng.usize(..symbols.len())]]
        } else {
            others[rng.usize(..others.len())]
        };
        if let Ok(file) = ProtocolFile::parse(&Source::new("t", &mutant.join(" "))) {
            for problem in &file.problems {
                assert!(problem.view.homomorphism_to(&problem.view, &[]).is_some(), "{}", problem.view);
            }
            accepted += 1;
        }
    }
    assert!((100..2_000).contains(&accepted), "{accepted}");
}
