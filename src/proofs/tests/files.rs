//! Files that are written and read back, and files that nobody wrote.

use super::{assert_verifies, checked, fixture, limited, parsed, refusal, saved, verified};
use crate::base::{Source, with_deep_stack};
use crate::check::{CheckOptions, Trust, check};
use crate::lpa::{Proofs, shapes_only};
use crate::proofs::{Savable, ToProofFile};
use crate::protocol::ProtocolFile;
use crate::solver::Solver;
use std::path::Path;

fn protocols_in(folders: &[&str]) -> Vec<ProtocolFile> {
    let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures");
    let entries = folders.iter().flat_map(|folder| fixtures.join(folder).read_dir().unwrap());
    let paths = entries.map(|entry| entry.unwrap().path());
    let paths = paths.filter(|path| path.extension().is_some_and(|own| own == "scm" || own == "spdl"));
    paths.filter_map(|path| ProtocolFile::parse(&Source::read(path).unwrap()).ok()).collect()
}

/// How many entries the result has.
fn assert_round_trip(result: &(impl Savable + ToProofFile + ?Sized), file: &ProtocolFile) -> usize {
    let entries = result.saved().len();
    if entries > 0 {
        assert_eq!(assert_verifies(&result.to_proof_file().unwrap(), file), entries);
    }
    entries
}

#[test]
fn the_proofs_of_goals_and_claims_verify() {
    let mut files = protocols_in(&["cases", "nodes", "protocols"]);
    files.retain(|file| file.problems.iter().any(|problem| !problem.goals.is_empty()));
    files.extend(protocols_in(&["claims", "proofs"]));
    let entries: usize = files.iter().map(|file| assert_round_trip(&checked(file, Proofs::Try), file)).sum();
    assert!(entries > 60, "{entries}");
}

#[test]
fn the_proofs_that_lists_are_complete_verify() {
    let mut lists = 0;
    for file in protocols_in(&["cases", "protocols"]).iter().filter(|file| !file.problems.is_empty()) {
        let analyses = with_deep_stack(|| shapes_only(file, &limited(Proofs::Try))).unwrap();
        assert_round_trip(&analyses[..], file);
        lists += analyses.iter().filter(|analysis| analysis.is_proved()).count();
    }
    assert!(lists > 60, "{lists}");
}

/// The sample has every kind of step and of entry. Never write it again: later versions must read it as it is.
#[test]
fn the_sample_of_format_1_verifies() {
    let sample = fixture("proofs/format-1.proof");
    assert_verifies(&sample, &parsed(&fixture("proofs/format-1.scm")));
    for word in [
        "earliest",
        "descend",
        "overwrite",
        "finish",
        "resemble",
        "shift",
        "escape",
        "raise",
        "factor",
        "rule",
        "witness",
        "(goal",
        "(claim",
        "(list",
        "(define",
    ] {
        assert!(sample.contains(&format!("{word} ")), "{word}");
    }
}

#[test]
fn odd_names_survive() {
    let protocol = r#"(defprotocol |p#é basic
        (defrole a\b (vars (n.1 $1 _1 text) (k#| @odd)) (trace (send (cell "a \"tag\";
            (in two lines" n.1 $1 _1 k#|))) (uniq-orig n.1) (non-orig k#|))
        (defrole :c (vars (n.1 $1 _1 text) (k#| @odd)) (trace (recv (cell "a \"tag\";
            (in two lines" n.1 $1 _1 k#|))) (non-orig k#|))
        (lang (@odd atom) (cell senc)))"#;
    assert!(assert_verifies(&saved(protocol), &parsed(protocol)) >= 3);
}

#[test]
fn a_key_schedule_is_not_written_out() {
    let mut protocol = String::from("(defmacro (k0) (hash n k))");
    for round in 1..=11 {
        protocol += &format!("(defmacro (k{round}) (hash (k{0}) \"a\" (k{0})))", round - 1);
    }
    protocol += "(defprotocol p basic (defrole r (vars (n m text) (k skey))
        (trace (send (enc m (k11)))) (uniq-orig m) (non-orig k)))";
    let text = saved(&protocol);
    assert_verifies(&text, &parsed(&protocol));
    assert!(text.contains("(define $") && text.len() < 20_000, "{}", text.len());
}

#[test]
fn a_proof_outlives_changes_that_do_not_bear_on_it() {
    let protocol = fixture("claims/lowe.scm");
    let text = saved(&protocol);
    let bystander =
        "(defrole bystander (vars (z y w x text)) (trace (recv (cat z y)) (send (hash \"by\" z y w x))))";
    assert_verifies(&text, &parsed(&protocol.replacen("(defrole", &format!("{bystander} (defrole"), 1)));

    let protocol = fixture("proofs/doorsep.scm");
    let earlier =
        "(defgoal doorsep (forall ((z strd)) (implies (p \"door\" z 1) (false))) (name \"new\")) (defgoal";
    let changed = protocol.replace("(defgoal", earlier).replace("doorsep", "renamed");
    let result = verified(&saved(&protocol), &parsed(&changed)).unwrap();
    assert!(result.passes());
    assert_eq!(result.left_out, ["new"]);
}

#[test]
fn a_claim_is_verified_under_the_trust_that_it_was_proved_under() {
    let protocol = fixture("claims/lowe.scm");
    let options = CheckOptions { trust: Some(Trust::OwnKeys), ..CheckOptions::default() };
    let text =
        check(&parsed(&protocol), &[], &Solver::embedded(), &options).unwrap().to_proof_file().unwrap();
    assert_verifies(&text, &parsed(&protocol));
    assert!(refusal(&text.replace("(trust own-keys)", "(trust policy)"), &protocol).contains("saved:"));
}

#[test]
fn injective_agreement_needs_both_its_proofs() {
    let protocol = fixture("claims/lowe.scm");
    let text = saved(&protocol);
    let renamed = text.replace("/agree/", "/injective/");
    assert!(refusal(&renamed, &protocol).contains("one of its sentences has no proof"));
    let renamed = text.replace("/injective/", "/agree/");
    assert!(refusal(&renamed, &protocol).contains("no sentence is left"));
}

#[test]
fn a_hypothesis_is_shown_and_is_one_of_the_protocols_own_choices() {
    let protocol = "(defprotocol p basic
        (defrole keeper (vars (n text) (k skey)) (trace (send (enc n k))) (uniq-orig n) (non-orig k))
        (defrole parrot (vars (x y text)) (trace (recv y) (send x))))";
    let text =
        saved(protocol).replace("(proof\n", "(proof (no-coincidence parrot x) (no-coincidence parrot y)\n");
    let result = verified(&text, &parsed(protocol)).unwrap();
    let assumed: Vec<&str> = result.goals[0].assumes.iter().map(|one| one.variable.as_str()).collect();
    assert_eq!(assumed, ["x"]);
}

#[test]
fn a_list_is_about_the_protocols_own_point_of_view() {
    let protocol = fixture("proofs/doorsep.scm");
    let analyses = shapes_only(&parsed(&protocol), &limited(Proofs::Try)).unwrap();
    let text = analyses[..].to_proof_file().unwrap();
    let weaker = protocol.replace(" (non (invk d))", "");
    let result = verified(&text, &parsed(&weaker)).unwrap();
    let list = result.goals.last().unwrap();
    assert_eq!(list.name, "problem-1/complete");
    assert!(list.refusal.as_ref().unwrap().message().contains("point of view"));
}

#[test]
fn no_part_of_a_file_passes() {
    let protocol = fixture("proofs/doorsep.scm");
    let text = saved(&protocol);
    let file = parsed(&protocol);
    for end in 0..text.trim_end().len() {
        assert!(verified(&text[..end], &file).is_err(), "{}", &text[..end]);
    }
}

#[test]
fn what_is_no_proof_is_refused_with_its_cause() {
    let protocol = fixture("proofs/doorsep.scm");
    let with = |body: &str| {
        format!(
            "(razor-proofs 1 (goal answered (protocol doorsep) (problem 1) (proof (vars (z strd) (t text)) {body})))"
        )
    };
    let chain = |link: &str, length: usize| {
        let links =
            (1..=length).map(|at| format!("(define ${at} {})", link.replace('$', &format!("${}", at - 1))));
        format!("(define $0 t) {}", links.collect::<String>())
    };
    let escape =
        |critical: &str| format!("(1 escape (node z 2) timed (critical t {critical}) (protections))");
    for (text, cause) in [
        (String::new(), "no file of proofs"),
        (protocol.clone(), "no file of proofs"),
        ("(razor-proofs 1)".into(), "has no proofs"),
        ("(razor-proofs 2 (goal))".into(), "format 1"),
        (format!("(razor-proofs 1 {})", "(goal)".repeat(20_001)), "more proofs than the limit"),
        (with("") + "(razor-proofs 1)", "after the end"),
        (with(""), "1 case open"),
        (with("").replace("answered", "other"), "no such goal"),
        (with("(1 trust-me)"), "no step `trust-me`"),
        (with("(0 finish (node z 0))"), "must grow"),
        (with("(1 finish (node z 99999999999999999999))"), "in range"),
        (with("(vars (u text u 4294967295 0))"), "no step makes"),
        (with(&escape("(pubk t)")), "wrong form or sort"),
        (with(&escape(&"t ".repeat(5_000))), "more terms than the limit"),
        (with(&"(".repeat(100_000)), "nesting is deeper"),
        (with(&chain("(hash $)", 5_000)), "deeper than the limit"),
        (with(&(chain("(hash $ $)", 200) + &escape("$200"))), "open"),
        (with(&(chain("(enc $ $ $)", 200) + &escape("$200"))), "open"),
        (with(&(chain("(cat $ $)", 200) + &escape("(enc $200 t)"))), "open"),
    ] {
        let refusal = refusal(&text, &protocol);
        assert!(refusal.contains(cause), "`{cause}` is not in `{refusal}`");
    }
}
