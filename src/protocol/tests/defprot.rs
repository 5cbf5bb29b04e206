//! Alice and Bob notation.

use super::{assert_refused, parse, warnings};

fn narration(body: &str) -> String {
    format!("(defprot p basic (vars (m n text) (t mesg) (k skey) (c chan))\n{body})")
}

#[test]
fn it_is_the_protocol_that_its_roles_spell_out() {
    let short = narration(
        "(msg a b (enc m k) t) (assume a (uniq-orig m)) (clone a twin)
         (msg b a (chmsg c n)) (from a (chmsg m)) (to twin (cat n n)) (assume b (uniq-orig n) (auth c))
         (defrule none (forall ((z strd)) (implies (p \"twin\" z 2) (false)))) (comment \"kept\")",
    );
    let long = "(defprotocol p basic
        (defrole a (vars (m n text) (k skey) (c chan)) (trace (send (enc m k)) (recv c n) (send m)) (uniq-orig m))
        (defrole b (vars (n text) (t mesg) (c chan)) (trace (recv t) (send c n)) (uniq-orig n) (auth c))
        (defrole twin (vars (m n text) (k skey)) (trace (send (enc m k)) (recv (cat n n))) (uniq-orig m))
        (defrule none (forall ((z strd)) (implies (p \"twin\" z 2) (false)))) (comment \"kept\"))";
    assert_eq!(parse(&short).protocols[0].to_string(), parse(long).protocols[0].to_string());
    assert_eq!(warnings(&short), "");
}

#[test]
fn errors_point_at_what_was_written() {
    for (body, complaint) in [
        ("(msg a b (enc m key))", "t:2:17: variable `key` is not declared"),
        ("(msg a b t)", "t:2:6: variable `t` has sort `mesg` but is not acquired by role `a`"),
        ("(msg a b)", "expected `(msg ROLE ROLE MESSAGE)`"),
        ("(from a m n)", "expected `(from ROLE MESSAGE)`"),
        ("(msg alice bob m) (assume alcie (uniq-orig m))", "did you mean `alice`?"),
        ("(clone a b)", "role `a` has no message"),
        ("(msg a b m) (clone a b)", "a name that no role has yet"),
        ("(msg a b (chmsg c m n))", "expected `(chmsg CHANNEL MESSAGE)`"),
        ("(send a m)", "a `defprot` has no `send`"),
    ] {
        assert_refused(&narration(body), complaint);
    }
    assert_refused("(defprot p basic (msg a b m))", "expected `(vars ...)`");
    assert!(warnings(&narration("(msg a b m) (mgs b a n)")).contains("`msg`"));
}

#[test]
fn clones_cannot_multiply_a_file_without_limit() {
    let clones: String = (0..2_000).map(|number| format!("(clone a a{number})")).collect();
    assert_refused(&narration(&format!("{} {clones}", "(from a m)".repeat(900))), "limit of 1000000");
}
