//! Errors and warnings that say what to write.

use super::{assert_refused, parse, warnings, with_problem, with_role};

fn declaring(sort: &str) -> String {
    format!("(defprotocol p basic (defrole r (vars (x {sort})) (trace (recv x))))")
}

fn sending(message: &str) -> String {
    with_role(&format!("(trace (send {message}))"))
}

#[test]
fn a_sort_from_another_tool_gets_ours() {
    for (sort, advice) in [
        ("nonce", "write `text`, with `(uniq-orig"),
        ("Agent", "write `name`"),
        ("bitstring", "write `mesg`"),
        ("key", "`skey` for a symmetric key"),
        ("txet", "did you mean `text`?"),
        ("price", "`(lang (price atom))`"),
    ] {
        assert_refused(&declaring(sort), advice);
    }
}

#[test]
fn an_undeclared_operator_gets_a_spelling_or_a_declaration() {
    for (message, advice) in [
        ("(sign x (privk a))", "`(enc MESSAGE (privk NAME))`, or put `(lang (sign sign))`"),
        ("(mac k x)", "`(lang (mac hash))`"),
        ("(senc x k)", "`(lang (senc senc))`"),
        ("(pk a)", "`(pubk NAME)`"),
        ("(blind x y)", "`(lang (blind hash))`"),
        ("(x y)", "`(cat x ...)`"),
    ] {
        assert_refused(&sending(message), advice);
    }
    let declared = "(lang (sign sign) (mac hash) (senc senc) (blind hash)";
    parse(&with_role(&format!("(trace (send (blind (sign x (privk a)) (mac k x) (senc x k))))) {declared}")));
}

#[test]
fn an_unquoted_tag_gets_its_quotes() {
    for (tag, quoted) in [("hello", "`\"hello\"`"), ("'hello'", "`\"hello\"`"), ("2", "`\"2\"`")] {
        assert_refused(&sending(&format!("(cat {tag} x)")), quoted);
    }
}

#[test]
fn older_syntax_gets_its_version_and_its_rewrite() {
    for (text, rewrite) in [
        (with_problem("(defpreskeleton p (vars) (defstrand r 1))"), "`defskeleton`"),
        (declaring("expn"), "`rndx`"),
        (declaring("expr"), "`expt`"),
        (with_role("(trace (init x))"), "(stor PLACE STATE)"),
        (with_role("(trace (obsv x))"), "(load PLACE STATE)"),
        (with_role("(trace (tran x y))"), "(load PLACE OLD) (stor PLACE NEW)"),
    ] {
        assert_refused(&text, "is CPSA 3's syntax");
        assert_refused(&text, rewrite);
    }
    for (key, rewrite) in
        [("neq", "(facts (neq a b))"), ("eq", "(= a b)"), ("lt", "(facts (lt a b))"), ("fn-of", "(= y z)")]
    {
        let role = with_role(&format!("(trace (send x) (recv y)) ({key} (x y))"));
        let skeleton = with_problem(&format!("(defskeleton p (vars) (defstrand r 1) ({key} (x y)))"));
        for warning in [warnings(&role), warnings(&skeleton)] {
            assert!(
                warning.contains("is CPSA 3's syntax; it is ignored") && warning.contains(rewrite),
                "{warning}"
            );
        }
    }
}

#[test]
fn a_parenthesis_that_closes_late_is_found_though_the_count_is_right() {
    let late =
        "(defprotocol p basic\n  (defrole r (vars (x text))\n    (trace\n      (send x\n      (recv x)))))";
    assert_refused(late, "a `)` is missing at the end of line 4");
    let swallowed = with_role("(trace (send x)) (defrole s (vars (x text)) (trace (recv x)))");
    assert!(warnings(&swallowed).contains("this `defrole` is ignored"));
}

fn complaint(text: &str) -> String {
    super::ProtocolFile::parse(&super::Source::new("t", text)).map(drop).unwrap_err().to_string()
}

fn with_exponents(trace: &str) -> String {
    format!(
        "(defprotocol p diffie-hellman (defrole r (vars (x y rndx) (u expt) (n text) (c chan)) (trace {trace})))"
    )
}

#[test]
fn a_sum_of_exponents_is_said_to_have_no_model() {
    for sum in ["(exp (gen) (add x y))", "(exp (gen) (+ x y))", "(mul (exp (gen) x) (exp (gen) y))"] {
        let complaint = complaint(&with_exponents(&format!("(send {sum})")));
        assert!(complaint.contains("has no model") && !complaint.contains("lang"), "{complaint}");
    }
}

#[test]
fn a_kem_is_offered_a_model_that_reads() {
    for text in [sending("(encap u)"), sending("(kem-decaps x u)"), declaring("kem-key")] {
        let complaint = complaint(&text);
        assert!(complaint.contains("`(enc SECRET KEY)`") && !complaint.contains("lang"), "{complaint}");
    }
    parse(&with_role("(trace (recv u) (send (enc k u))) (uniq-orig k)"));
}

#[test]
fn a_value_that_comes_hashed_is_offered_a_later_check() {
    assert_refused(&with_role("(trace (recv (hash m)) (recv m) (send x))"), "`(cheq OTHER PART)`");
    parse(
        "(defprotocol p basic (defrole r (vars (m digest mesg))
           (trace (recv digest) (recv m) (cheq digest (hash m)) (send \"ok\"))))",
    );
}

#[test]
fn raising_to_an_exponent_that_was_only_seen_gets_a_warning() {
    let both = "(exp (gen) (mul x y))";
    for trace in [
        format!("(recv (exp (gen) x)) (recv (exp (gen) y)) (send (enc n {both}))"),
        format!("(recv (cat (exp (gen) x) (exp (gen) y) (enc n {both})))"),
        "(recv (exp (gen) x)) (recv (exp (gen) u)) (send (exp (exp (gen) u) x))".into(),
    ] {
        assert!(warnings(&with_exponents(&trace)).contains("of which it has only seen the power"), "{trace}");
    }
    for trace in [
        format!("(recv (exp (gen) x)) (send (cat (exp (gen) y) (enc n {both})))"),
        format!("(recv (exp (gen) x)) (recv (cat x (exp (gen) y))) (send {both})"),
        format!("(recv c (exp (gen) x)) (recv (exp (gen) y)) (send {both})"),
        format!("(recv (cat (exp (gen) x) (exp (gen) y) {both})) (send (hash {both}))"),
    ] {
        assert_eq!(warnings(&with_exponents(&trace)), "", "{trace}");
    }
}

#[test]
fn a_fresh_key_that_could_leak_as_a_long_term_one_gets_a_warning() {
    let sending = |sort: &str| {
        format!(
            "(defprotocol p basic (lang (session-key atom))
               (defrole r (vars (a b name) (k {sort})) (trace (send (enc k (ltk a b))))
                 (uniq-orig k) (may-leak (ltk a b))))"
        )
    };
    assert!(warnings(&sending("skey")).contains("the fresh `k` of `r` could be a key such as `(ltk a b)`"));
    assert_eq!(warnings(&sending("session-key")), "");
}
