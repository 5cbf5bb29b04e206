//! Proofs and protocols that are changed at random.

use super::{checked, fixture, parsed, refusal, saved, verified};
use crate::base::{Source, seeds};
use crate::lpa::{Proofs, Verdict};
use crate::protocol::ProtocolFile;
use crate::sexpr::{Dialect, Doc, read};
use fastrand::Rng;

const PROTOCOLS: [&str; 4] =
    ["proofs/doorsep.scm", "claims/lowe.scm", "claims/signed-dh.scm", "claims/signed-order.scm"];

fn forms(text: &str) -> Doc {
    Doc::list(
        read(&Source::new("text", text), Dialect::Cpsa)
            .unwrap()
            .iter()
            .map(|form| Doc::of(form, Dialect::Cpsa)),
    )
}

fn text(forms: &Doc) -> String {
    items(forms).iter().map(Doc::to_string).collect::<Vec<_>>().join("\n")
}

fn items(doc: &Doc) -> &[Doc] {
    if let Doc::List(items) = doc { items } else { &[] }
}

fn has_head(doc: &Doc, heads: &[&str]) -> bool {
    matches!(items(doc).first(), Some(Doc::Atom(head)) if heads.contains(&head.as_str()))
}

/// The way to each list that is in a form with one of these heads, or is one.
fn lists_within(doc: &Doc, heads: &[&str], is_within: bool) -> Vec<Vec<usize>> {
    let is_within = is_within || has_head(doc, heads);
    let mut ways = Vec::from_iter((is_within && items(doc).len() > 1).then(Vec::new));
    for (at, item) in items(doc).iter().enumerate() {
        ways.extend(lists_within(item, heads, is_within).into_iter().map(|way| [vec![at], way].concat()));
    }
    ways
}

fn list_at<'a>(doc: &'a mut Doc, way: &[usize]) -> &'a mut Vec<Doc> {
    let Doc::List(items) = doc else { panic!("the way leads through lists") };
    match way.split_first() {
        Some((&first, rest)) => list_at(&mut items[first], rest),
        None => items,
    }
}

/// Drops, repeats, reorders or replaces something within a form with one of these heads.
fn mutated(original: &Doc, heads: &[&str], rng: &mut Rng) -> Doc {
    let mut doc = original.clone();
    let ways = lists_within(&doc, heads, false);
    let donor = list_at(&mut doc, rng.choice(&ways).unwrap());
    let foreign = donor[rng.usize(1..donor.len())].clone();
    let list = list_at(&mut doc, rng.choice(&ways).unwrap());
    let at = rng.usize(1..list.len());
    let other = rng.usize(1..list.len());
    match rng.u8(..8) {
        0 | 1 => _ = list.remove(at),
        2 => list.insert(at, list[other].clone()),
        3 | 4 => list.swap(at, other),
        5 => {
            list[at] = Doc::atom(rng.choice(["0", "1", "2", "-1", "1023", "4194303", "()", "\"\""]).unwrap())
        }
        _ => list[at] = foreign,
    }
    doc
}

fn is_step(doc: &Doc) -> bool {
    matches!(items(doc).first(), Some(Doc::Atom(number)) if number.parse::<u32>().is_ok())
}

#[test]
fn a_proof_fails_without_any_step_that_ends_a_case() {
    let mut tried = 0;
    for protocol in PROTOCOLS.map(fixture) {
        let whole = forms(&saved(&protocol));
        let file = parsed(&protocol);
        for entry in &items(&items(&whole)[0])[2..] {
            for (at, proof) in items(entry).iter().enumerate().filter(|(_, item)| has_head(item, &["proof"]))
            {
                let steps = items(proof);
                let number = |step: &Doc| items(step)[0].to_string().parse::<u32>().unwrap();
                let is_last_of_case =
                    |step: usize| steps.get(step + 1).is_none_or(|next| number(next) <= number(&steps[step]));
                for step in (0..steps.len()).filter(|&step| is_step(&steps[step]) && is_last_of_case(step)) {
                    let mut cut = entry.clone();
                    list_at(&mut cut, &[at]).remove(step);
                    assert!(!verified(&format!("(razor-proofs 1 {cut})"), &file).unwrap().passes(), "{cut}");
                    tried += 1;
                }
            }
        }
    }
    assert!(tried > 20, "{tried}");
}

/// An edit may leave a true goal proved. So the edited proofs are tried on a protocol in which the goal is false.
#[test]
fn no_edit_makes_a_proof_of_a_false_goal() {
    let mended = fixture("proofs/doorsep.scm");
    let flawed = mended.replace("k d (invk p)", "k (invk p)");
    let flawed_file = parsed(&flawed);
    assert_eq!(checked(&flawed_file, Proofs::Off).goals[0].goal.verdict, Verdict::Violated);
    let proof = saved(&mended);
    assert!(refusal(&proof, &flawed).contains("saved:"));
    let adapted = forms(&proof.replace(" d (invk p)", " (invk p)"));
    for seed in seeds(0..600) {
        let mut rng = Rng::with_seed(seed);
        let edited = (0..rng.u8(1..4)).fold(adapted.clone(), |doc, _| mutated(&doc, &["proof"], &mut rng));
        assert!(!verified(&text(&edited), &flawed_file).is_ok_and(|result| result.passes()), "{edited}");
    }
}

#[test]
fn an_edited_file_gets_an_answer_or_an_error() {
    let file = parsed(&fixture("proofs/format-1.scm"));
    let sample = forms(&fixture("proofs/format-1.proof"));
    let entries = &items(&items(&sample)[0])[2..];
    let mut refused = 0;
    let all = seeds(0..600);
    for seed in all.clone() {
        let mut rng = Rng::with_seed(seed);
        let entry = mutated(rng.choice(entries).unwrap(), &["goal", "claim", "list"], &mut rng);
        let result = verified(&format!("(razor-proofs 1 {entry})"), &file);
        refused += usize::from(!result.is_ok_and(|result| result.passes()));
    }
    assert!(2 * refused > all.count(), "{refused}");
}

#[test]
fn an_old_proof_fails_where_a_changed_protocol_has_an_attack() {
    let originals = PROTOCOLS.map(fixture).map(|protocol| (forms(&protocol), saved(&protocol)));
    let mut attacks = 0;
    for seed in seeds(0..160) {
        let mut rng = Rng::with_seed(seed);
        let (protocol, proofs) = rng.choice(&originals).unwrap();
        let mutant = text(&mutated(protocol, &["send", "recv", "uniq-orig", "uniq-gen"], &mut rng));
        let Ok(file) = ProtocolFile::parse(&Source::new("mutant", &mutant)) else { continue };
        let check = checked(&file, Proofs::Off);
        for old in verified(proofs, &file).unwrap().goals {
            let is_refuted =
                check.goals.iter().any(|one| one.goal.name == old.name && one.goal.counterexample.is_some());
            assert!(!(is_refuted && old.is_proved()), "seed {seed}: {} in {mutant}", old.name);
            attacks += usize::from(is_refuted);
        }
    }
    assert!(attacks > 10, "{attacks}");
}
