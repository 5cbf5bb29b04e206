//! Proofs under a policy: each holds under its own policy, and under no weaker one.

use super::{fixture, parsed};
use crate::base::Source;
use crate::check::{CheckOptions, check};
use crate::lpa::{LpaOptions, Proofs};
use crate::proofs::{ToProofFile, VerifyOptions, verify};
use crate::solver::Solver;
use needs_corpus::needs_corpus;
use std::collections::BTreeMap;
use std::process::Command;

/// A protocol, a policy and a file of goals.
#[derive(Clone, Default)]
struct Site {
    protocol: String,
    policy: String,
    goals: String,
}

fn sources(name: &str, text: &str) -> Vec<Source> {
    Vec::from_iter((!text.is_empty()).then(|| Source::new(name, text)))
}

impl Site {
    fn new(protocol: &str, policy: &str) -> Site {
        Site { protocol: protocol.into(), policy: policy.into(), goals: String::new() }
    }

    fn of_fixture(name: &str) -> Site {
        Site::new(
            &fixture(&format!("protocols/{name}.scm")),
            &fixture(&format!("protocols/{name}-policy.smt2")),
        )
    }

    fn under(&self, policy: &str) -> Site {
        Site { policy: policy.into(), ..self.clone() }
    }

    /// The same with one assertion less, for each assertion that has a line to start with.
    fn weakenings(&self) -> Vec<Site> {
        let text = format!("\n{}", self.policy);
        let forms: Vec<&str> = text.split("\n(").collect();
        let without = |dropped: usize| [&forms[..dropped], &forms[dropped + 1..]].concat().join("\n(");
        (0..forms.len())
            .filter(|&at| forms[at].starts_with("assert"))
            .map(|at| self.under(&without(at)))
            .collect()
    }

    fn checked(&self, solver: &Solver, proofs: Proofs) -> crate::Check {
        let lpa =
            LpaOptions { goals: sources("goals", &self.goals), ..LpaOptions::default() }.with_proofs(proofs);
        let options = CheckOptions::default().with_lpa(lpa);
        check(&parsed(&self.protocol), &sources("policy", &self.policy), solver, &options).unwrap()
    }

    /// Every goal must be proved, and by way of the policy.
    #[track_caller]
    fn saved(&self, solver: &Solver) -> String {
        let result = self.checked(solver, Proofs::Require);
        let text = result.to_proof_file().unwrap();
        assert!(result.passes() && text.contains("(lemma "), "{}\n{text}", self.policy);
        assert_eq!(self.refusal(&text, solver), None, "{text}");
        text
    }

    fn refusal(&self, proofs: &str, solver: &Solver) -> Option<String> {
        let options = VerifyOptions { goals: sources("goals", &self.goals), ..VerifyOptions::default() };
        let policy = sources("policy", &self.policy);
        let result =
            verify(&Source::new("saved", proofs), &parsed(&self.protocol), &policy, solver, &options);
        result.unwrap().goals.into_iter().find_map(|one| Some(one.refusal?.message().to_string()))
    }

    #[track_caller]
    fn assert_refuses(&self, proofs: &str, solver: &Solver) {
        let refusal = self.refusal(proofs, solver).unwrap_or_default();
        assert!(refusal.contains("does not follow from the policy"), "{refusal}\n{}\n{proofs}", self.policy);
    }
}

fn doorsep(policy: &str) -> Site {
    let goals = fixture("protocols/doorsep-goal.smt2");
    Site {
        protocol: fixture("protocols/doorsep.scm"),
        policy: fixture(&format!("protocols/{policy}")),
        goals,
    }
}

fn onboarding(policy: &str) -> Site {
    let authorities = "(assert (forall ((z Strand) (c Name)) (=> (root.ca z c) (nonA (privk c)))))";
    Site::new(&fixture("mends/onboarding.scm"), &format!("{authorities}\n{policy}"))
}

/// The policy's rules, for devices that are certified only if they are among so many.
fn directory(size: usize, row: impl Fn(usize) -> String, rules: &str) -> Site {
    let each = |text: &dyn Fn(usize) -> String| (0..size).map(text).collect::<String>();
    let names = each(&|at| format!("(declare-const d{at} Name)"));
    let all = each(&|at| format!(" d{at}"));
    let listed = each(&|at| format!(" (= d d{at})"));
    let certified = format!("(assert (forall ((z Strand) (d Name)) (=> (authority.dev z d) (or{listed}))))");
    onboarding(&format!("{names} (assert (distinct{all})) {certified} {rules} {}", each(&row)))
}

#[test]
fn a_fixtures_proof_fails_without_any_assertion_that_its_goals_need() {
    let solver = &Solver::embedded();
    let names = ["tls13-key-transport", "purse", "delegation", "tickets", "key-separation", "renegotiation"];
    for site in names.map(Site::of_fixture) {
        let proofs = site.saved(solver);
        let mut weaker = site.weakenings();
        weaker.retain(|own| !own.policy.trim().is_empty() && !own.checked(solver, Proofs::Off).passes());
        assert!(!weaker.is_empty(), "{}", site.policy);
        weaker.iter().for_each(|own| assert!(own.refusal(&proofs, solver).is_some(), "{}", own.policy));
    }
}

#[test]
fn a_goal_in_smtlib_is_proved_of_a_scenario_that_the_policy_states() {
    let solver = &Solver::embedded();
    let proofs = doorsep("doorsep-trusted.smt2").saved(solver);
    doorsep("doorsep-untrusted.smt2").assert_refuses(&proofs, solver);
    let goals = "(assert (exists ((s Strand)) (and (person s c1) (= s opening))))".to_string();
    let another = Site {
        goals: goals.replace("(assert ", "(assert (! ").replace("))))", "))) :named right-door))"),
        ..doorsep("doorsep-trusted.smt2")
    };
    another.assert_refuses(&proofs, solver);
}

#[test]
fn a_goal_about_nodes_is_proved() {
    let solver = &Solver::embedded();
    let [protocol, opened, trusted, goals] = ["doorsep.scm", "opened.smt2", "trusted.smt2", "same-door.smt2"]
        .map(|name| fixture(&format!("nodes/{name}")));
    let site = Site { protocol, policy: format!("{opened}{trusted}"), goals };
    site.under(&opened).assert_refuses(&site.saved(solver), solver);
}

#[test]
fn a_proof_found_with_z3_verifies_with_cvc5() {
    let [z3, cvc5] = ["z3", "cvc5"].map(|name| Solver::named(name).unwrap());
    let lax = Site::new(&fixture("protocols/onboarding.scm"), &fixture("protocols/onboarding-dates.smt2"));
    let dates = lax.under(&lax.policy.replace("89", "90"));
    let proofs = dates.saved(&z3);
    assert_eq!(dates.refusal(&proofs, &cvc5), None);
    lax.assert_refuses(&proofs, &cvc5);

    let levels = Site::of_fixture("key-separation");
    let proofs = levels.saved(&z3);
    assert_eq!(levels.refusal(&proofs, &cvc5), None);
    assert_eq!(levels.refusal(&proofs, &Solver::embedded()), None);
}

#[test]
fn a_proof_outlives_a_change_to_the_directory_unless_that_opens_an_attack() {
    let solver = &Solver::embedded();
    let rules = "(declare-datatype Level ((low) (mid) (high))) (declare-fun level (Name) Level)
        (assert (forall ((d Name)) (=> (distinct (level d) low) (nonA (privk d)))))";
    let table = |size: usize, weak: Option<usize>| {
        let level = move |at: usize| if Some(at) == weak { "low" } else { ["mid", "high"][at % 2] };
        directory(size, |at| format!("(assert (= (level d{at}) {}))", level(at)), rules)
    };
    let proofs = table(40, None).saved(solver);
    assert_eq!(table(300, None).refusal(&proofs, solver), None);
    table(300, Some(123)).assert_refuses(&proofs, solver);

    let mut larger = table(40, None);
    let role = "(defrole idle (vars (t text)) (trace (send t) (send t) (send t))) (defrole root";
    larger.protocol = larger.protocol.replace("(defrole root", role);
    assert_eq!(larger.refusal(&proofs, solver), None);
}

#[test]
fn a_large_directory_is_proved_only_if_that_is_required() {
    let site = directory(700, |at| format!("(assert (nonA (privk d{at})))"), "");
    let is_proved = |proofs| {
        let result = site.checked(&Solver::embedded(), proofs);
        assert!(result.passes());
        result.goals.iter().all(|checked| checked.goal.unproved().is_none())
    };
    assert!(!is_proved(Proofs::Try));
    assert!(is_proved(Proofs::Require));
}

#[test]
fn a_lemma_may_need_that_names_differ_and_a_witness_and_a_chain_of_rows() {
    let solver = &Solver::embedded();
    let exempt =
        "(declare-const spare Name) (assert (forall ((d Name)) (=> (distinct d spare) (nonA (privk d)))))";
    let site = directory(30, |_| String::new(), exempt);
    let apart = site.under(
        &site
            .policy
            .replace("(declare-const spare Name)", "")
            .replace("(assert (distinct", "(declare-const spare Name) (assert (distinct spare"),
    );
    site.assert_refuses(&apart.saved(solver), solver);

    let rules =
        "(declare-sort Group 0) (declare-fun member (Name Group) Bool) (declare-fun cleared (Group) Bool)
        (assert (forall ((d Name) (g Group)) (=> (and (member d g) (cleared g)) (nonA (privk d)))))";
    let groups: String =
        (0..12).map(|at| format!("(declare-const g{at} Group) (assert (cleared g{at}))")).collect();
    let site =
        directory(30, |at| format!("(assert (member d{at} g{}))", at % 12), &format!("{rules} {groups}"));
    site.under(&site.policy.replace("(assert (cleared g7))", "")).assert_refuses(&site.saved(solver), solver);

    let rules = "(declare-fun vouches (Name Name) Bool) (declare-fun trusted (Name) Bool)
        (assert (forall ((a Name) (b Name)) (=> (and (trusted a) (vouches a b)) (trusted b))))
        (assert (forall ((d Name)) (=> (trusted d) (nonA (privk d)))))";
    let row = |at: usize| match at {
        0 => "(assert (trusted d0))".to_string(),
        _ => format!("(assert (vouches d{} d{at}))", (at - 1) / 3),
    };
    let site = directory(24, row, rules);
    site.under(&site.policy.replace("(assert (trusted d0))", "")).assert_refuses(&site.saved(solver), solver);
}

#[test]
fn a_strand_that_the_policy_demands_is_part_of_a_proof() {
    let solver = &Solver::embedded();
    let protocol = "(defprotocol p basic
          (defrole payer (vars (a name)) (trace (recv a) (send \"paid\")))
          (defrole auditor (vars (a name)) (trace (send (cat \"audit\" a)))))
        (defgoal p (forall ((z strd) (a name)) (implies (and (p \"payer\" z 2) (p \"payer\" \"a\" z a))
          (exists ((y strd)) (and (p \"auditor\" y 1) (p \"auditor\" \"a\" y a) (prec y 0 z 1))))))";
    let policy = |order: &str| {
        format!(
            "(assert (forall ((z Strand) (a Name)) (=> (and (payer z c2) (payer.a z a))
               (exists ((y Strand)) (and (auditor.a y a) {order})))))"
        )
    };
    let site = Site::new(protocol, &policy("(prec y c1 z c1)"));
    site.under(&policy("(prec z c2 y c1)")).assert_refuses(&site.saved(solver), solver);
}

/// Two roles send one message, so a strand of either fits the other. It does so with `a` and `b` either way round.
const LOOKALIKES: &str = "(defprotocol p basic
      (defrole left (vars (a b name)) (trace (send (enc \"hello\" (bltk a b)))))
      (defrole right (vars (a b name)) (trace (send (enc \"hello\" (bltk a b))))))
    (defgoal p (forall ((z strd) (a b name))
      (implies (and (p \"left\" z 1) (p \"left\" \"a\" z a) (p \"left\" \"b\" z b)) (= a b))))";

#[test]
fn a_forged_lemma_is_refused() {
    let solver = &Solver::embedded();
    let forged = |site: &Site, antecedent: &str, cases: &str, steps: &str| {
        let proofs = format!(
            "(razor-proofs 1 (goal \"goal-1\" (protocol p) (problem 1) (proof (vars (z strd) (y strd) (a name) (b name) (m mesg))
               (lemma forged (forall (z a b m) (implies (and {antecedent}) (or {cases}))) {steps}))))"
        );
        site.refusal(&proofs, solver).unwrap()
    };
    let site =
        Site::new(LOOKALIKES, "(assert (forall ((z Strand) (a Name)) (=> (right.a z a) (nonA (privk a)))))");
    let steps = "(1 assume nonA privk right.a) (2 instance (step 1) (quantifier 1) z a) (3 deny (case 1))";
    let refusal = forged(&site, "(p \"right\" \"a\" z a)", "(exists () (and (non (privk a))))", steps);
    assert!(refusal.contains("fits its role in one way"), "{refusal}");

    let site = Site::new(
        &LOOKALIKES.replace("(bltk a b)", "(ltk a b)"),
        "(declare-fun good (Name) Bool) (assert (exists ((a Name)) (good a)))
         (assert (forall ((a Name)) (=> (good a) (nonA (privk a)))))",
    );
    let both = "(p \"left\" \"a\" z a) (p \"left\" \"b\" z b)";
    let safe = "(exists () (and (non (privk a))))";
    let denial =
        "(1 deny (case 1)) (2 assume good) (3 assume good nonA privk) (4 instance (step 3) (quantifier 1) a)";
    for (antecedent, cases, steps, reason) in [
        // Two variables may have one value.
        (&*format!("{both} (= a b)"), "", String::new(), "does not follow"),
        // An existential has no instance at a value of the prover's choice, and its witness is nobody known.
        (both, safe, format!("{denial} (5 instance (step 2) (quantifier 1) a)"), "does not follow"),
        (both, safe, format!("{denial} (5 witness (step 2) (quantifier 1) (member 1))"), "does not follow"),
        // A value of the wrong sort gives no instance.
        (both, safe, format!("{denial} (5 instance (step 3) (quantifier 1) z)"), "does not follow"),
        // What the vocabulary lacks is not taken to be false.
        (&format!("{both} (fact unknown a)"), "", String::new(), "cannot express"),
        (&format!("{both} (= m (cat a b))"), "", String::new(), "about an earlier variable"),
        (both, "(exists (y) (and (= y y)))", "(1 deny (case 1))".into(), "has a role"),
        (both, "", "(1 deny (case 1))".into(), "wrong form"),
    ] {
        let refusal = forged(&site, antecedent, cases, &steps);
        assert!(refusal.contains(reason), "{antecedent} {steps}: {refusal}");
    }
}

#[test]
fn a_solver_that_gives_up_proves_nothing() {
    struct Agnostic;
    impl crate::Backend for Agnostic {
        fn send(&mut self, _: &str) -> crate::Result<()> {
            Ok(())
        }
        fn ask(&mut self, _: &str) -> crate::Result<String> {
            Ok("unknown".into())
        }
    }
    let site = Site::of_fixture("tickets");
    let proofs = Source::new("saved", &site.saved(&Solver::embedded()));
    let solver = Solver::custom("agnostic", |_| Ok(Agnostic));
    let policy = sources("policy", &site.policy);
    let error =
        verify(&proofs, &parsed(&site.protocol), &policy, &solver, &VerifyOptions::default()).unwrap_err();
    assert!(error.message().contains("unknown"), "{error}");
}

#[test]
fn a_transcript_has_the_kernels_question_and_replays_without_it() {
    let site = Site::of_fixture("tickets");
    let recorded = |proofs| {
        let file = tempfile::NamedTempFile::new().unwrap();
        site.checked(&Solver::embedded().recording(file.path()).unwrap(), proofs);
        std::fs::read_to_string(file.path()).unwrap()
    };
    let question = "can this lemma of a proof be false?";
    let [with, without] = [Proofs::Try, Proofs::Off].map(recorded);
    assert!(with.contains(question) && !without.contains(question));
    let passes = |transcript: &str, proofs| {
        let solver = Solver::replay(Source::new("transcript", transcript)).unwrap();
        site.checked(&solver, proofs).passes() && solver.replay_warning().is_none()
    };
    assert!(
        passes(&with, Proofs::Require) && passes(&without, Proofs::Require) && passes(&with, Proofs::Off)
    );
    let denied = with.replace(
        &format!("{question}\n(check-sat)\n; reply: unsat"),
        &format!("{question}\n(check-sat)\n; reply: sat"),
    );
    assert!(!passes(&denied, Proofs::Require));
}

fn corpus(path: &str) -> String {
    format!("{}/{path}", std::env::var("RAZOR_CORPUS").expect("RAZOR_CORPUS names the corpus"))
}

fn read(path: impl AsRef<std::path::Path>) -> String {
    std::fs::read_to_string(path).unwrap()
}

#[needs_corpus]
#[test]
fn each_sites_proof_fails_under_its_weaker_twin() {
    let solver = &Solver::detect();
    for (generator, protocol) in [("policies.py", "onboarding.scm"), ("doors.py", "door.scm")] {
        let folder = tempfile::tempdir().unwrap();
        let mut command = Command::new("python3");
        command.arg(corpus(&format!("sites/{generator}"))).arg(folder.path()).arg("20");
        let printed = String::from_utf8(command.output().unwrap().stdout).unwrap();
        let verdicts: BTreeMap<&str, &str> =
            printed.lines().filter_map(|line| line.split_once(' ')).collect();
        let site = |name: &str| {
            Site::new(
                &read(corpus(&format!("sites/{protocol}"))),
                &read(folder.path().join(format!("{name}.smt2"))),
            )
        };
        assert!(verdicts.len() >= 8);
        for (name, _) in verdicts.iter().filter(|(_, verdict)| **verdict == "achieved") {
            let twin = verdicts.keys().find(|other| other.starts_with(&format!("{name}-"))).unwrap();
            site(twin).assert_refuses(&site(name).saved(solver), solver);
        }
    }
}

#[needs_corpus]
#[test]
fn each_modern_and_mended_protocols_proof_fails_under_a_weaker_policy() {
    let solver = &Solver::detect();
    let site = |protocol: &str, policy: &str| {
        Site::new(&read(corpus(&format!("{protocol}.scm"))), &read(corpus(&format!("{policy}.smt2"))))
    };
    for (protocol, policy, twin) in [
        ("modern/oauth-pkce", "modern/oauth-issuers", "modern/oauth-issuers-lax"),
        ("modern/attestation", "modern/attestation-pki", "modern/attestation-pki-lag"),
    ] {
        site(protocol, twin).assert_refuses(&site(protocol, policy).saved(solver), solver);
    }
    let mends = ["mends/doorsep", "mends/needham-schroeder", "mends/onboarding"].map(|name| site(name, name));
    for site in mends.into_iter().chain([site("modern/wireguard-gateway", "modern/wireguard-peers")]) {
        let proofs = site.saved(solver);
        site.weakenings()
            .iter()
            .for_each(|weaker| assert!(weaker.refusal(&proofs, solver).is_some(), "{}", weaker.policy));
    }
}
