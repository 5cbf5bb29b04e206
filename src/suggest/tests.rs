use super::family::Offer;
use crate::base::seeds;
use crate::reference::tests::cases::Case;
use crate::{
    CheckOptions, Control, ErrorKind, ProtocolFile, Solver, Source, Status, Suggestions, Verdict, check,
    suggest,
};

fn fixture(name: &str) -> String {
    std::fs::read_to_string(format!("{}/fixtures/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn parsed(protocol: &str) -> ProtocolFile {
    ProtocolFile::parse(&Source::new("protocol", protocol)).unwrap()
}

/// Under each suggestion, what it mends and what was as expected are achieved.
fn suggested_with(file: &ProtocolFile, policy: &str, options: &CheckOptions) -> Suggestions {
    let solver = Solver::embedded();
    let policy = Source::new("policy", policy);
    let found = suggest(file, std::slice::from_ref(&policy), &solver, options).unwrap();
    for one in &found.suggestions {
        let after =
            check(file, &[policy.clone(), Source::new("suggestion", &one.policy)], &solver, options).unwrap();
        for (before, after) in found.check.goals.iter().zip(&after.goals) {
            let is_due = before.is_as_expected() || one.mends.contains(&before.goal.name);
            let is_due = is_due && !one.no_longer_violated.contains(&before.goal.name);
            assert!(!is_due || !after.is_unexpected(), "{} under\n{}", before.goal.name, one.policy);
        }
    }
    found
}

fn suggested(protocol: &str, policy: &str) -> Suggestions {
    let found = suggested_with(&parsed(protocol), policy, &CheckOptions::default());
    assert!(found.status.is_complete(), "{:?}", found.status);
    found
}

/// The comments of each suggestion.
fn in_words(found: &Suggestions) -> Vec<String> {
    let words = |policy: &str| {
        policy.lines().filter_map(|line| line.strip_prefix("; ")).collect::<Vec<_>>().join(" ")
    };
    found.suggestions.iter().map(|one| words(&one.policy)).collect()
}

#[test]
fn one_suggestion_follows_from_each_known_mend() {
    for name in ["doorsep", "needham-schroeder", "onboarding"] {
        let protocol = fixture(&format!("mends/{name}.scm"));
        let known = fixture(&format!("mends/{name}.smt2"));
        let bare = parsed(protocol.split("(defgoal").next().unwrap());
        let follows = |policy: &str| {
            let mut options = CheckOptions::default();
            options.lpa.goals.push(Source::new("suggestion", policy));
            check(&bare, &[Source::new("known", &known)], &Solver::embedded(), &options).unwrap().passes()
        };
        assert!(suggested(&protocol, "").suggestions.iter().any(|one| follows(&one.policy)), "{name}");
    }
}

#[test]
fn only_what_the_policy_lacks_is_suggested() {
    let half = "(assert (forall ((z Strand) (c Name)) (=> (root.ca z c) (nonA (privk c)))))";
    let words = in_words(&suggested(&fixture("mends/onboarding.scm"), half));
    let other = "Whenever authority runs and the private key of ca is safe, the private key of dev is safe.";
    assert!(words.iter().any(|one| one == other), "{words:?}");
}

#[test]
fn a_challenge_must_be_fresh() {
    let protocol = r#"(defprotocol p basic
          (defrole reader (vars (a name) (n data)) (trace (send n) (recv (enc n (privk a)))))
          (defrole card (vars (a name) (n data)) (trace (recv n) (send (enc n (privk a))))))
        (defgoal p (forall ((z strd) (a name))
          (implies (and (p "reader" z 2) (p "reader" "a" z a) (non (privk a)))
            (exists ((y strd)) (and (p "card" y 2) (prec z 0 y 0))))))"#;
    let fresh = "Whenever reader runs and the private key of a is safe, n is fresh.";
    assert_eq!(in_words(&suggested(protocol, "")), [fresh]);
}

#[test]
fn a_channel_must_be_protected() {
    let protocol = r#"(defprotocol p basic
          (defrole teller (vars (c chan) (n text)) (trace (send c n)) (uniq-orig n)))
        (defgoal p (forall ((z y strd) (n text)) (implies (and (p "teller" "n" z n) (listener y n)) (false))))"#;
    assert_eq!(in_words(&suggested(protocol, "")), ["Whenever teller runs, the channel c is confidential."]);
}

#[test]
fn a_reflection_needs_two_names_to_differ() {
    let protocol = r#"(defprotocol p basic
          (defrole init (vars (a b name) (n text))
            (trace (send (enc n (ltk a b))) (recv (enc n (ltk b a)))) (uniq-orig n) (non-orig (ltk a b) (ltk b a)))
          (defrole resp (vars (a b name) (n text)) (trace (recv (enc n (ltk a b))) (send (enc n (ltk b a))))))
        (defgoal p (forall ((z strd)) (implies (p "init" z 2) (exists ((y strd)) (p "resp" y 2)))))"#;
    assert_eq!(in_words(&suggested(protocol, "")), ["Whenever init reaches its event 2, a and b differ."]);
}

#[test]
fn two_values_that_one_event_makes_afresh_must_differ() {
    let protocol = r#"(defprotocol p basic (defrole r (vars (k skey) (n m text))
          (trace (send (cat n (enc m k)))) (uniq-orig n m) (non-orig k)))
        (defgoal p (forall ((z y strd) (m text)) (implies (and (p "r" "m" z m) (listener y m)) (false))))"#;
    assert_eq!(in_words(&suggested(protocol, "")), ["Whenever r runs, n and m differ."]);
}

#[test]
fn one_key_must_not_serve_two_roles() {
    let found = suggested(&fixture("protocols/key-separation.scm"), "");
    assert_eq!(in_words(&found), ["Whenever gate runs and server runs, who of gate is not me of server."]);
}

#[test]
fn a_peers_static_exponent_must_be_safe() {
    let words = in_words(&suggested(&fixture("protocols/noise.scm"), ""));
    assert!(words.iter().any(|one| one.ends_with("and rs is safe, is is safe.")), "{words:?}");
}

#[test]
fn a_role_is_not_told_to_generate_its_peers_key() {
    let found = suggested(&fixture("protocols/doorsep.scm"), "");
    assert_eq!(found.beyond_policy, ["door/forward/k", "person/forward/k"]);
}

#[test]
fn neither_the_goal_nor_a_ban_on_the_protocol_is_suggested() {
    let roles = r#"(defprotocol p basic
          (defrole sender (vars (to name) (n text)) (trace (send (enc n (pubk to)))) (uniq-orig n))
          (defrole gossip (vars (me name) (n text)) (trace (recv (enc n (pubk me))) (send n))))"#;
    let goals = [
        r#"(forall ((z strd) (to name)) (implies (p "sender" "to" z to) (non (privk to))))"#,
        r#"(forall ((z y strd) (n text)) (implies (and (p "sender" "n" z n) (listener y n)) (false)))"#,
    ];
    for goal in goals {
        let found = suggested(&format!("{roles} (defgoal p {goal})"), "");
        assert_eq!((in_words(&found), found.beyond_policy), (vec![], vec!["goal-1".to_string()]));
    }
}

#[test]
fn claims_that_held_by_the_default_keys_still_hold() {
    let found = suggested(&fixture("claims/needham-schroeder.scm"), "");
    assert!(found.suggestions[0].mends.contains(&"resp/agree/init".to_string()));
    assert!(
        found.beyond_policy.iter().all(|name| name.contains("/forward/")) && found.beyond_policy.len() == 4
    );
}

#[test]
fn a_claim_that_holds_outright_does_not_stand_in_the_way() {
    let protocol = "(defprotocol p basic (defrole r (vars (a name) (k skey) (c chan) (n text))
        (trace (send (enc a k)) (send (pubk a)) (send c n)) (uniq-orig n) (non-orig k)))";
    assert_eq!(suggested(protocol, "").suggestions[0].mends, ["r/secret/n", "r/forward/n"]);
}

#[test]
fn names_that_smt_lib_or_the_vocabulary_has_are_written_apart() {
    let protocol = r#"(defprotocol p basic
          (defrole prec (vars (privk name) (z text)) (trace (send (enc z (pubk privk)))) (uniq-orig z)))
        (defgoal p (forall ((s y strd) (n text)) (implies (and (p "prec" "z" s n) (listener y n)) (false))))"#;
    assert_eq!(suggested(protocol, "").suggestions.len(), 1);
}

#[test]
fn suggestions_for_random_problems_pass_the_check() {
    let mut mended = 0;
    for seed in seeds(0..150) {
        let case = Case::random(seed);
        let Ok(file) = ProtocolFile::parse(&Source::new("protocol", &case.protocol_text())) else { continue };
        let mut options = CheckOptions::default();
        (options.lpa.strand_bound, options.lpa.step_limit) = (Some(6), Some(60));
        options.lpa.finder.control = Control::with_timeout(std::time::Duration::from_secs(2));
        let found = suggested_with(&file, "", &options);
        assert!(
            !matches!(&found.status, Status::Stopped(error) if error.kind() != ErrorKind::Limit),
            "{case}"
        );
        assert!(found.suggestions.is_empty() || found.check.goals[0].goal.verdict == Verdict::Violated);
        mended += usize::from(!found.suggestions.is_empty());
    }
    assert!(mended > 0);
}

/// The shop reads `n` values in the clear, and acts on them as if they were the signed ones.
fn unchecked_copies(n: usize) -> String {
    let each = |text: &dyn Fn(usize) -> String| (0..n).map(text).collect::<Vec<_>>().join(" ");
    let signed = each(&|at| format!("m{at}"));
    let copies = each(&|at| format!("c{at}"));
    let sort = |at: usize| ["text", "data", "skey"][at];
    let signed_sorts = each(&|at| format!("(m{at} {})", sort(at)));
    let copy_sorts = each(&|at| format!("(c{at} {})", sort(at)));
    let acted_on = each(&|at| format!(r#"(p "shop" "c{at}" z m{at})"#));
    let ordered = each(&|at| format!(r#"(p "buyer" "m{at}" y m{at})"#));
    format!(
        r#"(defprotocol order basic
             (defrole buyer (vars (a name) {signed_sorts}) (trace (send (enc "order" {signed} (privk a)))))
             (defrole shop (vars (a name) {signed_sorts} {copy_sorts})
               (trace (recv (cat {copies} (enc "order" {signed} (privk a)))))))
           (defgoal order (forall ((z strd) (a name) {signed_sorts})
             (implies (and (p "shop" "a" z a) {acted_on} (non (privk a)))
               (exists ((y strd)) (and (p "buyer" "a" y a) {ordered})))))"#
    )
}

#[test]
fn equations_that_mend_only_together_are_found() {
    for theory in ["", "(declare-const unrelated Bool)"] {
        for count in 1..=3 {
            let words = in_words(&suggested(&unchecked_copies(count), theory));
            let equations: Vec<usize> = words.iter().map(|one| one.matches("are the same").count()).collect();
            assert_eq!(equations, [count], "{words:?}");
        }
    }
}

#[test]
fn a_replay_is_beyond_policy_under_a_theory_too() {
    let safe = "(assert (forall ((z Strand) (a Name)) (=> (shop.a z a) (nonA (privk a)))))";
    let found = suggested(&fixture("claims/signed-order.scm"), safe);
    assert!(found.beyond_policy.contains(&"shop/injective/buyer".to_string()), "{:?}", found.beyond_policy);
}

#[test]
fn a_suggestion_names_the_expected_violations_that_it_ends() {
    let protocol = r#"(defprotocol p basic
          (defrole teller (vars (c d chan) (n m text)) (trace (send c n) (send d m)) (uniq-orig n m)))"#;
    let secrecy = |variable: &str, entries: &str| {
        format!(
            r#"(defgoal p (forall ((z y strd) (x text))
                 (implies (and (p "teller" z 2) (p "teller" "{variable}" z x) (listener y x)) (false))) {entries})"#
        )
    };
    let goals = [
        secrecy("n", ""),
        secrecy("n", r#"(name "same") (expect violated)"#),
        secrecy("m", r#"(name "other") (expect violated)"#),
    ];
    let found = suggested(&format!("{protocol} {}", goals.join(" ")), "");
    assert_eq!(found.suggestions[0].no_longer_violated, ["same"]);
}

#[test]
fn a_power_that_the_adversary_chooses_is_never_called_safe() {
    let file = parsed(&fixture("protocols/noise.scm"));
    let offers = Offer::all(&file.protocols[0]);
    let may_be_safe = |role: &str| -> Vec<String> {
        let offer = offers.iter().find(|offer| *offer.role.name == *role).unwrap();
        let exponents = offer.protections.iter().filter(|(_, term)| term.sort().is_exponent());
        let mut names: Vec<String> = exponents.map(|(_, term)| term.to_string()).collect();
        names.sort();
        names
    };
    assert_eq!(may_be_safe("initiator"), ["is", "rs"]);
    assert_eq!(may_be_safe("responder"), ["is", "rs"]);
}

#[test]
fn a_public_key_from_the_network_is_safe_only_if_it_lasts() {
    let suggested_for = |client: &str| {
        let protocol = format!(
            r#"(defprotocol p basic
                 (defrole client (vars (k akey) (n text)) {client})
                 (defrole server (vars (k akey) (n text)) (trace (recv (cat "key" k)) (send (enc n k))) (uniq-orig n)))"#
        );
        let offers = Offer::all(&parsed(&protocol).protocols[0]);
        offers[1].protections.iter().map(|(_, term)| term.to_string()).collect::<Vec<_>>()
    };
    let made_afresh = r#"(trace (send (cat "key" k)) (recv (enc n k))) (uniq-orig k)"#;
    assert_eq!(suggested_for(made_afresh), [""; 0]);
    assert_eq!(suggested_for(&format!("{made_afresh} (long-term k)")), ["(invk k)"]);
}
