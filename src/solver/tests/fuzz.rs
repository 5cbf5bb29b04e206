//! Damaged replies, transcripts, commands and profiles give errors, never panics.

use super::transcripts::{format_1, recorded_run};
use super::*;
use crate::solver::{reply, resend};
use fastrand::Rng;

const ROUNDS: u64 = 2000;

fn damage(text: &str, seed: u64) -> String {
    const SPLINTERS: [&str; 16] = [
        "(",
        ")",
        "|",
        "\"",
        ";",
        "\n",
        " ",
        "\r",
        "é",
        "\u{a0}",
        "\0",
        "; took: ",
        "; fault: ",
        "(pop 1)",
        "not",
        "99999999999999999999",
    ];
    let mut rng = Rng::with_seed(seed);
    let mut chars: Vec<char> = text.chars().collect();
    for _ in 0..rng.usize(1..4) {
        let start = rng.usize(..=chars.len());
        let stretch = start..(start + rng.usize(..12)).min(chars.len());
        let (place, patch) = match rng.u32(..3) {
            0 => (stretch, Vec::new()),
            1 => (start..start, SPLINTERS[rng.usize(..SPLINTERS.len())].chars().collect()),
            _ => {
                let elsewhere = rng.usize(..=chars.len());
                (elsewhere..elsewhere, chars[stretch].to_vec())
            }
        };
        chars.splice(place, patch);
    }
    chars.into_iter().collect()
}

/// Both outcomes must occur, or the damage is too light or too heavy to test anything.
#[track_caller]
fn fuzz<T>(text: &str, read: impl Fn(&str) -> Result<T>) {
    let accepted = (0..ROUNDS).filter(|&seed| read(&damage(text, seed)).is_ok()).count() as u64;
    assert!((1..ROUNDS).contains(&accepted), "{accepted} accepted");
}

#[test]
fn damaged_replies() {
    fuzz("((p true)\n ((R |a b| (f c)) false))", |text| {
        reply::truths("x", text, 2).inspect(|values| assert_eq!(values.len(), 2))
    });
    fuzz("unsat\n", |text| reply::verdict("x", text));
    fuzz("(:version \"4.\"\"8\")", |text| reply::tagged_string(text, ":version").ok_or(Error::tool("")));
    for depth in [9_999, 1_000_000] {
        assert!(reply::truths("x", &("(".repeat(depth) + &")".repeat(depth)), 1).is_err());
    }
}

#[test]
fn damaged_transcripts() {
    fuzz(&format_1(), |text| {
        let solver = replay(text)?;
        let answers = recorded_run(&solver);
        solver.replay_warning().map_or(answers, Err)
    });
    fuzz(&format_1(), |text| resend(&Source::new("t", text), &Solver::embedded(), &Control::default()));
}

#[test]
fn damaged_commands_to_the_embedded_solver() {
    let script = "(declare-sort S 0) (declare-fun f (S S) S) (declare-fun P (S) Bool) (declare-const a S)
        (push 1) (assert (=> (P a) (distinct a (f a a)) (= (P (f a a)) (and true (not (P a))))))";
    fuzz(script, |text| {
        let mut session = open(&Solver::embedded())?;
        session.command(text);
        session.check("fuzz", &[])?;
        session.truths(&strings(&["(P (f (f a a) a))"]))
    });
}

#[test]
fn damaged_profiles() {
    let profile = std::fs::read_to_string(fixture("format-1.toml")).unwrap();
    fuzz(&profile, |text| {
        Solver::from_profile(&Source::new("p", text)).inspect_err(|e| assert!(!e.to_string().is_empty()))
    });
}
