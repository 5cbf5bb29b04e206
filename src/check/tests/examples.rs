//! What the claims mean, on protocols small enough to see through.

use crate::{Check, CheckOptions, ClaimKind, Control, ProtocolFile, Solver, Source, Trust, Verdict, check};
use Verdict::{Achieved, Unknown, Violated};

fn checked_with(protocol: &str, policy: &str, options: &CheckOptions) -> Check {
    let file = ProtocolFile::parse(&Source::new("protocol", protocol)).unwrap();
    check(&file, &[Source::new("policy", policy)], &Solver::embedded(), options).unwrap()
}

fn claims(roles: &str, policy: &str) -> Check {
    checked_with(&format!("(defprotocol p basic {roles})"), policy, &CheckOptions::default())
}

#[track_caller]
fn has(check: &Check, verdicts: &[(&str, Verdict)]) {
    for &(name, verdict) in verdicts {
        let goal = &check.goals.iter().find(|one| one.goal.name == name).expect(name).goal;
        assert_eq!((goal.verdict, goal.is_vacuous), (verdict, false), "{name}: {:?}", goal.details);
    }
}

fn fixture(name: &str) -> String {
    std::fs::read_to_string(format!("{}/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

#[test]
fn the_claims_get_the_verdicts_that_cpsa_gives_them_as_goals() {
    let table = fixture("claims/verdicts.tsv");
    let rows: Vec<Vec<&str>> = table.lines().skip(1).map(|row| row.split('\t').collect()).collect();
    for rows in rows.chunk_by(|one, next| one[0] == next[0]) {
        let check = checked_with(&fixture(&format!("claims/{}", rows[0][0])), "", &CheckOptions::default());
        for row in rows {
            has(&check, &[(row[1], if row[2] == "achieved" { Achieved } else { Violated })]);
        }
    }
}

#[test]
fn forward_secrecy_holds_of_tls_and_fails_once_the_key_is_transported() {
    for (name, verdict) in [("tls13", Achieved), ("tls13-key-transport", Violated)] {
        let text = fixture(&format!("protocols/{name}.scm"));
        let options = CheckOptions::default();
        let check = checked_with(text.split("\n(defgoal").next().unwrap(), "", &options);
        has(&check, &[("client/secret/request", Achieved), ("client/forward/request", verdict)]);
    }
}

#[test]
fn only_hidden_values_get_claims_of_secrecy() {
    let check = claims(
        r#"(defrole r (vars (a name) (clear signed sealed hashed text) (k skey) (p q s akey) (m mesg) (c d chan) (x y data))
             (trace (recv m) (send (cat clear (enc signed (privk a)) (enc sealed q (invk s) k) (enc (hash hashed) p)))
                    (send c x) (send d y))
             (auth c))"#,
        "",
    );
    let mut secrets: Vec<_> =
        check.goals.iter().filter_map(|one| one.goal.name.strip_prefix("r/secret/")).collect();
    secrets.sort();
    assert_eq!(secrets, ["hashed", "k", "s", "sealed", "y"]);
}

#[test]
fn only_trust_in_its_owner_makes_another_tagged_key_safe() {
    let roles = |key: &str| {
        format!(
            r#"(defrole r (vars (b name) (n text)) (trace (send (enc n (pubk "a" b)))) (uniq-orig n))
               (defrole relay (vars (b name) (n text)) (trace (recv (enc n (pubk "a" b))) (send (enc "x" n {key}))))"#
        )
    };
    let own_keys = CheckOptions { trust: Some(Trust::OwnKeys), ..CheckOptions::default() };
    for (key, verdict) in [(r#"(pubk "a" b)"#, Achieved), (r#"(pubk "b" b)"#, Violated)] {
        let protocol = format!("(defprotocol p basic {})", roles(key));
        has(&checked_with(&protocol, "", &own_keys), &[("r/secret/n", verdict)]);
        has(&claims(&roles(key), ""), &[("r/secret/n", Achieved)]);
    }
}

const EPHEMERAL: &str = r#"
    (defrole taker (vars (a b name) (e akey) (m text))
      (trace (send (enc "key" e b (privk a))) (recv (enc "box" (enc m e) a (privk b))))
      (uniq-orig e) (non-orig (invk e)))
    (defrole giver (vars (a b name) (e akey) (m text))
      (trace (recv (enc "key" e b (privk a))) (send (enc "box" (enc m e) a (privk b))))
      (uniq-orig m))"#;

#[test]
fn a_fresh_key_does_not_leak_and_one_that_nobody_makes_does() {
    has(&claims(EPHEMERAL, ""), &[("giver/forward/m", Achieved)]);
    let lasting = claims(&EPHEMERAL.replace("(uniq-orig e)", ""), "");
    has(&lasting, &[("giver/secret/m", Achieved), ("giver/forward/m", Violated)]);
}

#[test]
fn the_adversary_uses_leaked_keys_against_a_strand_that_has_not_finished() {
    let resent =
        r#"(recv (enc "box" (enc m e) a (privk b))) (recv (enc "again" f (privk b))) (send (enc m f))"#;
    let roles = EPHEMERAL.replacen(r#"(recv (enc "box" (enc m e) a (privk b)))"#, resent, 1);
    let check = claims(&roles.replacen("(e akey)", "(e f akey)", 1), "");
    has(&check, &[("giver/secret/m", Achieved), ("giver/forward/m", Violated)]);
}

#[test]
fn keys_leak_whoever_says_that_they_are_safe() {
    let sender = |assumed| {
        format!("(defrole r (vars (k skey) (n text)) (trace (send (enc n k))) (uniq-orig n) {assumed})")
    };
    let policy = "(assert (forall ((z Strand) (k Skey)) (=> (r.k z k) (nonS k))))";
    let rule = r#"(defrule safe (forall ((z strd) (k skey)) (implies (p "r" "k" z k) (non k))))"#;
    for check in
        [claims(&sender("(non-orig k)"), ""), claims(&sender(""), policy), claims(&(sender("") + rule), "")]
    {
        has(&check, &[("r/secret/n", Achieved), ("r/forward/n", Violated)]);
    }
    let policy = "(assert (forall ((z Strand) (a Name)) (=> (giver.a z a) (nonA (privk a)))))";
    has(&claims(EPHEMERAL, policy), &[("giver/forward/m", Achieved), ("taker/secret/m", Violated)]);
}

#[test]
fn a_static_exponent_leaks() {
    let protocol = "(defprotocol p diffie-hellman (defrole r (vars (s x rndx) (n text))
        (trace (send (cat (exp (gen) s) (exp (gen) x) (enc n (exp (gen) (mul s x))))))
        (uniq-orig n) (uniq-gen x) (non-orig s)))";
    has(
        &checked_with(protocol, "", &CheckOptions::default()),
        &[("r/secret/n", Achieved), ("r/forward/n", Violated)],
    );
}

#[test]
fn no_role_hands_out_a_long_term_key_before_the_leak() {
    let server = "(defrole server (vars (k skey)) (trace (send k)))";
    let roles = EPHEMERAL.replace("(privk a)", "(ltk a b)") + server;
    has(&claims(&roles, ""), &[("giver/forward/m", Achieved)]);
}

#[test]
fn a_policy_that_forbids_listeners_proves_no_secrecy() {
    let policy = "(assert (forall ((z Strand)) (not (listener z c1))))";
    let check = claims("(defrole r (vars (k skey) (n text)) (trace (send (enc n k))))", policy);
    has(&check, &[("r/secret/n", Violated), ("r/forward/n", Violated)]);
}

#[test]
fn nothing_that_forbids_a_listener_or_a_source_keeps_a_secret() {
    let role = "(defrole init (vars (n text) (a b name)) (trace (send (enc n (ltk a b)))) (uniq-orig n))";
    for policy in [
        "(forall ((s Strand) (t Strand) (n Text)) (=> (init.n t n) (not (listener.x s (tt n)))))",
        "(forall ((s Strand) (i Index) (n Text)) (=> (and (uniqT n) (carriedAtT n s i)) (init s c1)))",
        "(forall ((s Strand) (t Strand)) (= s t))",
        "(not (exists ((m Node) (n Node)) (node.prec m n)))",
        "(= c1 (ite (exists ((s Strand)) (reaches s c2)) c2 c1))",
    ] {
        has(&claims(role, &format!("(assert {policy})")), &[("init/secret/n", Violated)]);
    }
    let safe =
        "(forall ((s Strand) (a Name) (b Name)) (=> (and (init.a s a) (init.b s b)) (nonS (ltk a b))))";
    for (policy, verdict) in [
        ("true", Violated),
        ("(forall ((k Skey) (s Strand) (i Index)) (=> (nonS k) (not (uniqAtS k s i))))", Violated),
        ("(forall ((s Strand)) (=> (init s c1) (not (reaches s c2))))", Violated),
        ("(forall ((a Name) (b Name)) (not (uniqS (ltk a b))))", Violated),
        ("(forall ((a Name) (b Name)) (not (leaked (sk (ltk a b)))))", Achieved),
    ] {
        let check = claims(role, &format!("(assert (and {safe} {policy}))"));
        has(&check, &[("init/secret/n", Achieved), ("init/forward/n", verdict)]);
    }
    let rule =
        "(defrule r (forall ((k skey) (z strd) (i indx)) (implies (and (non k) (uniq-at k z i)) (false))))";
    has(&claims(&format!("{role} {rule}"), ""), &[("init/forward/n", Violated)]);
    let unordered =
        r#"(defrule r (forall ((y z strd) (i indx)) (implies (and (p "init" y 1) (prec y 0 z i)) (false))))"#;
    has(&claims(&format!("{role} {unordered}"), ""), &[("init/forward/n", Violated)]);
}

#[test]
fn a_long_term_key_leaks_even_if_it_is_sent_as_a_fresh_one_would_be() {
    let roles = "(defrole static (vars (n text) (b name)) (trace (send (pubk b)) (send (enc n (pubk b)))) (uniq-orig n))
                 (defrole ephemeral (vars (k akey)) (trace (send k)) (uniq-orig k))";
    has(&claims(roles, ""), &[("static/forward/n", Violated)]);
}

const KEY_TRANSPORT: &str =
    "(defrole client (vars (n text) (b name)) (trace (send (enc n (pubk b)))) (uniq-orig n))";

#[test]
fn a_leak_is_no_strand_of_a_role_that_takes_any_message() {
    let roles = format!("{KEY_TRANSPORT} (defrole notary (vars (x mesg)) (trace (recv x) (send (hash x))))");
    let policy =
        "(assert (forall ((b Name)) (nonA (privk b)))) (assert (forall ((s Strand)) (not (notary s c1))))";
    has(&claims(&roles, policy), &[("client/secret/n", Achieved), ("client/forward/n", Violated)]);
}

#[test]
fn a_key_that_is_only_unguessable_leaks_too() {
    let policy = "(assert (forall ((b Name)) (pnonA (privk b))))";
    has(&claims(KEY_TRANSPORT, policy), &[("client/secret/n", Achieved), ("client/forward/n", Violated)]);
}

#[test]
fn twins_are_not_each_others_partners() {
    let order = "(enc n (privk a))";
    let roles = format!(
        r#"(defrole boss (vars (n text) (a name)) (trace (send {order})) (uniq-orig n))
           (defrole auditor (vars (n text) (a name)) (trace (recv {order}) (send (enc "ok" n (privk a)))))
           (defrole bank (vars (n text) (a name)) (trace (recv {order}) (recv (enc "ok" n (privk a)))))"#
    );
    has(&claims(&roles, ""), &[("bank/agree/auditor", Achieved), ("bank/injective/auditor", Violated)]);
}

#[test]
fn a_strand_is_not_its_own_partner() {
    let roles = |reply: &str| {
        let role = |name| {
            format!(
                "(defrole {name} (vars (a b name) (n text)) (trace (send (enc n (ltk a b))) (recv (enc {reply} (ltk a b)))))"
            )
        };
        role("left") + &role("right")
    };
    has(&claims(&roles("n"), ""), &[("left/agree/right", Violated)]);
    let answer = r#"(defrole right (vars (a b name) (n text)) (trace (send (enc n (ltk a b))) (send (enc "ok" n (ltk a b)))))"#;
    let left = r#"(defrole left (vars (a b name) (n text)) (trace (send (enc n (ltk a b))) (recv (enc "ok" n (ltk a b)))))"#;
    has(&claims(&format!("{left}{answer}"), ""), &[("left/agree/right", Achieved)]);
}

#[test]
fn a_nonce_makes_agreement_injective_under_any_name() {
    let roles = |fresh: &str| {
        format!(
            "(defrole reader (vars (a name) (n data)) (trace (send n) (recv (enc n (privk a)))) {fresh})
             (defrole card (vars (a name) (m data)) (trace (recv m) (send (enc m (privk a)))))"
        )
    };
    has(&claims(&roles("(uniq-orig n)"), ""), &[("reader/injective/card", Achieved)]);
    has(&claims(&roles(""), ""), &[("reader/agree/card", Achieved), ("reader/injective/card", Violated)]);
}

#[test]
fn a_stored_value_is_hidden_and_can_be_spent_only_once() {
    let roles = |spend: &str| {
        format!(
            r#"(defrole issuer (vars (l locn) (old mesg) (a name) (n text) (k data))
                 (trace (load l old) (stor l (cat "valid" n k)) (send (enc n (privk a)))) (uniq-orig n k))
               (defrole gate (vars (l locn) (a name) (n text) (k data))
                 (trace (recv (enc n (privk a))) (load l (cat "valid" n k)) {spend} (recv "done"))
                 (gen-st (cat "valid" n k)))"#
        )
    };
    let spent = claims(&roles(r#"(stor l "spent")"#), "");
    has(
        &spent,
        &[("issuer/secret/k", Achieved), ("issuer/forward/k", Achieved), ("gate/injective/issuer", Achieved)],
    );
    has(&claims(&roles(""), ""), &[("gate/agree/issuer", Achieved), ("gate/injective/issuer", Violated)]);
}

#[test]
fn a_search_that_stops_where_the_goal_holds_may_leave_an_exponent_unordered() {
    let protocol = r#"(defprotocol p diffie-hellman
        (defrole host (vars (g rndx) (c chan)) (trace (send c (exp (gen) g))) (uniq-gen g))
        (defrole init (vars (x rndx) (g y expt) (a b name) (c chan))
          (trace (recv c (exp (gen) g)) (send (enc (exp (gen) (mul g x)) (privk a)))
                 (recv (enc (exp (gen) (mul g y)) (exp (gen) (mul g x)) (privk b))))
          (uniq-gen x) (auth c))
        (defrole resp (vars (y rndx) (g x expt) (a b name) (c chan))
          (trace (recv c (exp (gen) g)) (recv (enc (exp (gen) (mul g x)) (privk a)))
                 (send (enc (exp (gen) (mul g y)) (exp (gen) (mul g x)) (privk b))))
          (uniq-gen y) (auth c)))"#;
    let check = checked_with(protocol, "", &CheckOptions::default());
    let agreement = check.goals.iter().find(|one| one.goal.name == "init/agree/resp").unwrap();
    assert!(check.status().is_complete() && agreement.agrees_on.is_some(), "{:?}", agreement.goal.details);
}

/// A rule that is being applied when the time runs out must not pass for one that has no case.
#[test]
fn nothing_is_achieved_once_the_time_is_out() {
    let mut options = CheckOptions::default();
    options.lpa.finder.control = Control::with_timeout(std::time::Duration::ZERO);
    let file =
        ProtocolFile::parse(&Source::new("protocol", &fixture("claims/needham-schroeder.scm"))).unwrap();
    let check = check(&file, &[], &Solver::embedded(), &options).unwrap();
    let forward = check.goals.iter().filter(|one| one.goal.name.contains("/forward/"));
    assert_eq!(forward.map(|one| one.goal.verdict).collect::<Vec<_>>(), [Unknown; 4]);
    assert!(!check.passes() && !check.status().is_complete());
}

#[test]
fn a_claimant_may_go_on_as_a_longer_role_before_or_after_the_leak() {
    let roles = |more: &str| {
        format!(
            r#"(defrole s (vars (n text) (k skey)) (trace (send (hash n k)) (recv "bye")) (uniq-gen n) (non-orig k))
               (defrole t (vars (n text) (k skey)) (trace (send (hash n k)) (recv "bye") {more}))"#
        )
    };
    for more in ["(send (enc n k))", r#"(recv (enc "key" k)) (send n)"#] {
        has(&claims(&roles(more), ""), &[("s/secret/n", Achieved), ("s/forward/n", Violated)]);
    }
    has(&claims(&roles("(send (hash n))"), ""), &[("s/forward/n", Achieved)]);
}

#[test]
fn no_forward_secrecy_is_proved_by_what_forbids_the_leak() {
    let generated = "(defrole s (vars (n text) (j akey)) (trace (recv j) (send (enc n j))) (uniq-orig n)
                       (assume (ugen (invk j))))";
    has(&claims(generated, ""), &[("s/forward/n", Violated)]);
    let sealed = "(defrole s (vars (n text) (k skey)) (trace (send (enc n k))) (uniq-orig n) (non-orig k))";
    let only_atoms =
        "(assert (forall ((m Mesg)) (or (exists ((t Text)) (= m (tt t))) (exists ((k Skey)) (= m (sk k))))))";
    let check = claims(sealed, only_atoms);
    let forward = check.goals.iter().find(|one| one.goal.name == "s/forward/n").unwrap();
    assert_ne!(forward.goal.verdict, Achieved);
}

#[test]
fn a_generated_key_leaks_if_other_strands_use_it() {
    let sender = r#"(defrole sender (vars (b name) (k akey) (m text))
        (trace (recv (enc "cert" k b (privk b))) (send (enc m k))) (uniq-orig m))"#;
    let setup = |events: &str, more: &str| {
        format!(
            r#"(defrole setup (vars (b name) (k akey) (m text) (l locn))
                 (trace (send (enc "cert" k b (privk b))) {events}) (uniq-gen k) (pen-non-orig (invk k)) {more})"#
        )
    };
    let user = r#"(defrole user (vars (b name) (k akey) (m text))
        (trace (recv (enc "cert" k b (privk b))) (recv (enc m k))))"#;
    let declarer = r#"(defrole holder (vars (k akey)) (trace (recv (cat "mine" k))) (long-term k))"#;
    let opens = "(recv (enc m k))";
    for (roles, verdict) in [
        (setup("", ""), Violated),
        (setup("", "(ephemeral k)"), Achieved),
        (setup(opens, ""), Achieved),
        (setup(opens, "(long-term k)"), Violated),
        (setup(opens, "") + user, Violated),
        (setup(opens, "") + declarer, Violated),
        (setup(&format!("{opens} (stor l (invk k))"), ""), Violated),
    ] {
        has(
            &claims(&format!("{roles} {sender}"), ""),
            &[("sender/secret/m", Achieved), ("sender/forward/m", verdict)],
        );
    }
}

#[test]
fn an_erased_key_leaks_if_there_is_another_copy() {
    let roles = |make: &str, erase: &str| {
        format!(
            r#"(defrole make (vars (k skey) (l h locn)) (trace (stor l (cat "key" k)) {make}) (uniq-orig k))
               (defrole use (vars (k skey) (m text) (l locn))
                 (trace (load l (cat "key" k)) {erase} (send (enc m k))) (uniq-orig m) (gen-st (cat "key" k)))"#
        )
    };
    let erase = r#"(stor l "erased")"#;
    has(&claims(&roles("", erase), ""), &[("use/forward/m", Achieved)]);
    has(&claims(&roles("", ""), ""), &[("use/secret/m", Achieved), ("use/forward/m", Violated)]);
    has(&claims(&roles(r#"(stor h (cat "backup" k))"#, erase), ""), &[("use/forward/m", Violated)]);
}

#[test]
fn a_stored_key_leaks_though_it_is_a_hash() {
    let roles = r#"(defrole make (vars (seed data) (l locn)) (trace (stor l (cat "key" (hash seed)))) (uniq-gen seed))
        (defrole use (vars (key mesg) (m text) (l locn))
          (trace (load l (cat "key" key)) (send (enc m key))) (uniq-orig m) (gen-st (cat "key" key)))"#;
    has(&claims(roles, ""), &[("use/secret/m", Achieved), ("use/forward/m", Violated)]);
}

#[test]
fn a_safe_key_does_not_leak_by_a_role() {
    let roles = "(defrole r (vars (b name) (n text)) (trace (send (enc n (pubk b)))) (uniq-orig n) (may-leak (privk b)))";
    has(&claims(roles, ""), &[("r/secret/n", Achieved), ("r/forward/n", Violated)]);
    has(&claims(roles, "(assert true)"), &[("r/secret/n", Violated)]);
    has(&claims(roles, "(assert (forall ((m Mesg)) (not (leaked m))))"), &[("r/secret/n", Achieved)]);
}

#[test]
fn fresh_values_differ_on_every_strand_of_their_own_role() {
    let bank = "(defrole bank (vars (a b name) (serial pin text))
        (trace (send (cat serial (enc pin (ltk a b))))) (uniq-orig serial pin))";
    let customer = "(defrole customer (vars (a b name) (pin text)) (trace (recv (enc pin (ltk a b)))))";
    has(&claims(&format!("{bank} {customer}"), ""), &[("customer/secret/pin", Achieved)]);
    let careless = "(defrole careless (vars (a b name) (n text)) (trace (send (cat n (enc n (ltk a b))))) (uniq-orig n))";
    has(&claims(&format!("{bank} {customer} {careless}"), ""), &[("customer/secret/pin", Violated)]);
}

#[test]
fn channels_do_not_count_in_agreement() {
    let roles = "(defrole a (vars (c chan) (n text) (p name)) (trace (send c (enc n (privk p)))))
                 (defrole b (vars (c chan) (n text) (p name)) (trace (recv c (enc n (privk p)))))";
    has(&claims(roles, ""), &[("b/agree/a", Achieved)]);
}

#[test]
fn the_options_pick_the_claims_and_their_keys() {
    let kinds = [ClaimKind::Forward, ClaimKind::Injective];
    let options = CheckOptions::default().with_only(kinds).with_trust(Trust::Policy);
    let check = checked_with(&fixture("claims/signed-order.scm"), "", &options);
    let names: Vec<&str> = check.goals.iter().map(|one| one.goal.name.as_str()).collect();
    assert!(names.iter().all(|name| !name.contains("/secret/") && !name.contains("/agree/")), "{names:?}");
    has(&check, &[("shop/runs", Achieved), ("shop/injective/buyer", Violated)]);
}

#[test]
fn a_counterexample_has_one_principal_for_two_only_if_it_must() {
    let are_one = |roles: &str| {
        let check = claims(roles, "");
        let goal = &check.goals.iter().find(|one| one.goal.name == "r/secret/n").unwrap().goal;
        let strands = goal.counterexample.as_ref().unwrap().skeleton().strands();
        strands[0].parameter("a") == strands[0].parameter("b")
    };
    let reflected = "(defrole r (vars (a b name) (n m text))
        (trace (send (enc n (ltk a b))) (recv (enc m (ltk b a))) (send m)) (uniq-orig n))
        (defrole tester (vars (a name) (m text)) (trace (recv (enc m (ltk a a))) (send m)))";
    let to_oneself = reflected.replace("(recv (enc m (ltk b a))) (send m)", "");
    assert!(are_one(&to_oneself));
    assert!(!are_one(reflected));
}
