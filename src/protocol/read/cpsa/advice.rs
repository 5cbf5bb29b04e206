//! What to write in place of a word that comes from another tool or from an earlier CPSA.

use crate::base::Error;
use crate::sexpr::Sexp;

/// Refuses a word that CPSA 4 no longer has.
pub(super) fn older(form: &Sexp, word: &str, rewrite: &str) -> Error {
    form.error(format!("`{word}` is CPSA 3's syntax, and Razor reads CPSA 4's")).with_note(rewrite)
}

/// The rewrite of one of CPSA 3's state events.
pub(super) fn for_event(event: &str) -> Option<String> {
    let events = match event {
        "init" => "`(init STATE)` as `(stor PLACE STATE)`",
        "obsv" => "`(obsv STATE)` as `(load PLACE STATE)`",
        "tran" => "`(tran OLD NEW)` as `(load PLACE OLD) (stor PLACE NEW)`",
        _ => return None,
    };
    Some(format!("declare a variable `(PLACE locn)`, and write {events}"))
}

/// The rewrite of one of CPSA 3's declarations.
pub(super) fn for_declaration(key: &str) -> Option<&'static str> {
    Some(match key {
        "neq" => "write `(neq (a b))` as `(facts (neq a b))`",
        "neqlist" => "write `(neqlist (a b c))` as `(facts (neq a b) (neq a c) (neq b c))`",
        "eq" => "use one variable for both sides, or in a role write `(assume (= a b))`",
        "lt" => "write `(lt (a b))` as `(facts (lt a b))`, with `defrule`s that make `lt` a strict order",
        "fn-of" => {
            "write `(fn-of (\"f\" (y x)))` as `(facts (f x y))`, with a `defrule` that \
             `(fact f x y)` and `(fact f x z)` imply `(= y z)`"
        }
        "subsort" => "declare a sort for each class, as in `(lang (price atom))`",
        "leadsto" => "write `leads-to`",
        _ => return None,
    })
}

pub(super) fn for_sort(name: &str) -> Option<String> {
    let (sort, more) = match name.to_lowercase().as_str() {
        "nonce" | "fresh" | "number" | "random" | "rand" | "timestamp" => {
            ("text", ", with `(uniq-orig VARIABLE)` to make a value fresh")
        }
        "agent" | "principal" | "host" | "identity" | "id" | "party" | "role" | "pub" | "user" => {
            ("name", "")
        }
        "key" | "symkey" | "symmetric_key" | "sessionkey" | "session-key" => {
            ("skey", " for a symmetric key, or `akey` for half of a key pair")
        }
        "pkey" | "pubkey" | "public_key" | "publickey" | "privkey" | "private_key" | "spkey" | "sskey" => {
            ("akey", ", and `(invk KEY)` for the other half of the pair")
        }
        "bitstring" | "message" | "msg" | "term" | "ticket" | "hash" => {
            ("mesg", " for any message that is received, or `text` for an atom")
        }
        "channel" => ("chan", ""),
        "strand" => ("strd", ""),
        "string" | "tag" => ("text", ", or put a fixed tag in double quotes with no declaration"),
        _ => return None,
    };
    Some(format!("write `{sort}`{more}"))
}

/// A hash in the place of a sum would be no exponent, and would hide the attacks that the sum's laws allow.
pub(super) const NO_SUMS: &str = "exponents can be multiplied but not added, so a protocol that needs their sum, or \
                                  the product of two powers, has no model here: MQV and Schnorr's proofs are such";

/// Both ends of a KEM get one secret, which no one-way function of the public key could give them.
pub(super) const KEM: &str = "a KEM is public-key encryption of a fresh secret: declare `(SECRET skey)` and \
                              `(KEY akey)`, send `(enc SECRET KEY)` with `(uniq-orig SECRET)`, and decapsulate by \
                              receiving the same term";

pub(super) fn is_about_kem(name: &str) -> bool {
    let name = name.to_lowercase();
    ["kem", "encap", "decap", "kyber"].iter().any(|stem| name.contains(stem))
}

/// For a `mesg` variable that comes in a hash or as a key before it comes in the clear.
pub(super) fn for_late_check(variable: &str) -> String {
    format!(
        "to check such a part later, receive it as another `mesg` variable, and once `{variable}` has come, \
         write `(cheq OTHER PART)` before the next event"
    )
}

pub(super) fn for_operator(name: &str) -> Option<String> {
    let declared = |kind| format!(", or put `(lang ({name} {kind}))` after the protocol's roles");
    Some(match name.to_lowercase().as_str() {
        "sign" | "sig" | "signature" => {
            format!("a signature is `(enc MESSAGE (privk NAME))`{}", declared("sign"))
        }
        "mac" | "hmac" | "prf" | "kdf" | "hkdf" => {
            format!("a keyed hash is `(hash KEY MESSAGE)`{}", declared("hash"))
        }
        "h" | "digest" | "sha" | "sha1" | "sha256" | "md5" => format!("write `hash`{}", declared("hash")),
        "senc" | "scrypt" | "encrypt" | "aead" => format!("write `(enc MESSAGE KEY)`{}", declared("senc")),
        "aenc" | "penc" | "crypt" => format!("write `(enc MESSAGE (pubk NAME))`{}", declared("aenc")),
        "dec" | "sdec" | "adec" | "decrypt" | "verify" | "checksign" => {
            "to decrypt or verify, receive the form that is expected: `(recv (enc MESSAGE KEY))`".into()
        }
        "pair" | "concat" | "tuple" | "list" => "join messages with `cat`".into(),
        "pk" | "pub" | "pubkey" => "a public key is `(pubk NAME)`".into(),
        "sk" | "priv" | "privkey" => "a private key is `(privk NAME)`".into(),
        "inv" => "the other half of a key pair is `(invk KEY)`".into(),
        "add" | "sum" | "plus" | "+" | "sub" | "minus" | "-" | "neg" => {
            format!("{NO_SUMS}. For a counter's next value, write `(cat \"next\" VALUE)`")
        }
        _ if is_about_kem(name) => KEM.into(),
        "xor" => "CPSA's algebras have no exclusive or; a one-time pad is like `(enc MESSAGE KEY)`".into(),
        _ => return None,
    })
}

/// For a word that stands where a term should, and may be meant as a constant.
pub(super) fn for_tag(word: &str) -> String {
    format!("a tag goes in double quotes: `\"{}\"`", word.trim_matches(['\'', '`']))
}
