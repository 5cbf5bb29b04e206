//! Tests of the algebra, of skeletons and of the reader, and what they share.

mod advice;
mod defprot;
mod exponents;
mod like_cpsa;
mod macros;
mod reading;
mod skeletons;
mod spdl;
mod state;

use super::ProtocolFile;
use crate::base::Source;

fn parse(text: &str) -> ProtocolFile {
    ProtocolFile::parse(&Source::new("t", text)).unwrap()
}

#[track_caller]
fn assert_refused(text: &str, complaint: &str) {
    let error = ProtocolFile::parse(&Source::new("t", text)).map(drop).expect_err(complaint).to_string();
    assert!(error.contains(complaint), "{error}");
}

fn with_role(body: &str) -> String {
    format!(
        "(defprotocol p basic (defrole r (vars (x y text) (a name) (k skey) (u akey) (m mesg) (c chan)) {body}))"
    )
}

fn with_problem(problem: &str) -> String {
    with_role("(trace (send (enc x k)) (recv y) (send (hash y)))") + problem
}

fn warnings(text: &str) -> String {
    parse(text).warnings.iter().map(|warning| format!("{warning}\n")).collect()
}

/// Something of everything that the reader accepts.
const EVERYTHING: &str = r#"
    (herald "All of it" (bound 9) (limit 500) (check-nonces))
    (defmacro (signed body signer) (sig body (privk "sig" signer)))
    (defprotocol shop basic
      (defrole buyer
        (vars (b s name) (n text) (k skey) (price coin) (e seal) (c chan) (receipt mesg))
        (trace
          (guar (fact wants b price))
          (send c (signed (order n price) b))
          (recv (cat receipt (box n k e)))
          (rely (exists ((t text)) (fact promised b t)))
          (cheq receipt (digest n price))
          (send (enc "paid" (hash n) (ltk b s))))
        (uniq-orig n) (non-orig (2 (invk e))) (pen-non-orig k) (conf c) (priority (1 7))
        (facts (neq b s)) (assume (or (non (ltk b s)) (fact careless b))) (colour blue))
      (defrole seller (vars (n text) (k skey) (e seal) (c chan)) (trace (send (box n k e)) (recv c n))
        (uniq-gen k) (auth c))
      (defrule once (forall ((z w strd) (n text)) (implies (and (strand seller z 1 (n n)) (p "seller" "n" w n)) (= z w))))
      (lang (coin atom) (seal akey) (order (tuple 2)) (digest hash) (box aenc) (sig sign))
      (comment "A shop"))
    (defskeleton shop (vars (n text) (e seal))
      (defstrandmax buyer (n n) ((invk e) e)) (defstrand seller 1) (deflistener n)
      (precedes ((1 0) (0 1))) (facts (began 0 (idx 1) n)) (priority ((2 0) 0)))
    (defgoal shop
      (forall ((z l strd) (n text))
        (implies (and (p "buyer" z 2) (p "buyer" "n" z n) (listener l n) (uniq-at n z 0) (prec z 0 l 0))
                 (or (false) (exists ((w strd)) (and (p "seller" w 1) (p "seller" "n" w n)))))))"#;
