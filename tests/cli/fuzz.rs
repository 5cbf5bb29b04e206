//! Seeded mutations of the fixtures give an answer or an error, never a crash. `RAZOR_FUZZ_ROUNDS` asks for more.

use crate::harness::Desk;
use fastrand::Rng;

const SPLINTERS: [&str; 24] = [
    "(",
    ")",
    "()",
    "[",
    "]",
    "{}",
    "[]",
    "|",
    "\"",
    "\"\"",
    ";",
    ",",
    "\n",
    "\r",
    "é",
    "\u{202e}",
    "\0",
    "0",
    "-1",
    "99999999999999999999",
    "^",
    "_",
    "null",
    "true",
];

/// Words and strings whole, and all else by the character.
fn tokens(text: &str) -> Vec<&str> {
    let is_in_word = |c: char| !c.is_whitespace() && !"()[]{},;_".contains(c);
    let mut rest = text;
    let next = || {
        let first = rest.chars().next()?;
        let end = rest.find(|c| !is_in_word(c)).unwrap_or(rest.len()).max(first.len_utf8());
        let token;
        (token, rest) = rest.split_at(end);
        Some(token)
    };
    std::iter::from_fn(next).collect()
}

/// A word or a bracketed group. Moving these around keeps the text balanced, so that it gets past the reader.
fn expression(tokens: &[&str], rng: &mut Rng) -> std::ops::Range<usize> {
    let starts = (0..tokens.len()).filter(|&at| !" \n,)]}".contains(tokens[at]));
    let start = rng.choice(starts.collect::<Vec<_>>()).unwrap_or(0);
    let mut depth = 0;
    let length = tokens[start..].iter().position(|token| {
        depth += i32::from("([{".contains(token)) - i32::from(")]}".contains(token));
        depth <= 0
    });
    start..length.map_or(tokens.len(), |length| start + length + 1)
}

fn mutated(text: &str, rng: &mut Rng) -> String {
    let code: Vec<_> = text.lines().filter(|line| !line.starts_with(';')).collect();
    let code = code.join("\n");
    let mut tokens = tokens(&code);
    for _ in 0..rng.usize(1..3) {
        let place = expression(&tokens, rng);
        let other = expression(&tokens, rng);
        let patch = match rng.u32(..8) {
            0 => Vec::new(),
            1 => vec![SPLINTERS[rng.usize(..SPLINTERS.len())]],
            2 => [&tokens[place.clone()], &[" "], &tokens[place.clone()]].concat(),
            _ => tokens[other].to_vec(),
        };
        tokens.splice(place, patch);
    }
    tokens.concat()
}

/// `command` reads the mutated file as `input`.
fn fuzz(seeds: &[&str], command: &str, formats: &[&str]) {
    let rounds = std::env::var("RAZOR_FUZZ_ROUNDS").map_or(300, |rounds| rounds.parse().unwrap());
    let desk = Desk::new();
    desk.write("features.smt2", include_str!("seeds/features.smt2"));
    desk.write("features.scm", include_str!("seeds/features.scm"));
    desk.write("unsigned.json", desk.read("format-1.json").replace("\"signature\"", "\"ignored\""));
    for seed in seeds {
        let ran = desk.write("input", desk.read(seed)).razor(command);
        assert!(matches!(ran.code, Some(0 | 1)), "{seed} is no good as a seed: {}", ran.err);
    }
    let mut refused = 0;
    for round in 0..rounds {
        let mut rng = Rng::with_seed(round);
        let input = mutated(&desk.read(rng.choice(seeds).unwrap()), &mut rng);
        let command = format!("{command} --timeout 1 --format {}", rng.choice(formats).unwrap());
        let ran = desk.write("input", &input).capped(&command);
        assert!(matches!(ran.code, Some(0..=3)), "round {round}: razor {command}\n{input}\n{}", ran.err);
        refused += u64::from(ran.code == Some(2));
    }
    assert!(0 < refused && refused < rounds, "{refused} of {rounds} were refused");
}

#[test]
fn theories() {
    let seeds = ["features.smt2", "features.smt2", "file-access.smt2", "exactly-two.smt2"];
    fuzz(
        &seeds,
        "models input --solver embedded --count 3 --explain",
        &["text", "json", "smt2", "dot", "html"],
    );
}

const PROTOCOLS: [&str; 5] =
    ["features.scm", "features.scm", "needham-schroeder.scm", "reflect.scm", "tickets.scm"];
const PROTOCOL_FORMATS: [&str; 5] = ["text", "json", "cpsa", "sas", "html"];

#[test]
fn protocols_alone() {
    fuzz(&PROTOCOLS, "shapes input --step-limit 50", &PROTOCOL_FORMATS);
}

#[test]
fn protocols_in_the_loop() {
    fuzz(&PROTOCOLS, "lpa input --solver embedded --step-limit 50 --explain", &PROTOCOL_FORMATS);
}

#[test]
fn protocols_in_spdl() {
    let seeds =
        ["claims.spdl", "partners.spdl", "functions.spdl", "eve.spdl", "binding.spdl", "matching.spdl"];
    fuzz(&seeds, "check input --step-limit 200", &["text", "json", "cpsa", "html"]);
}

#[test]
fn protocols_in_alice_and_bob_notation() {
    fuzz(&["handshake.prot"], "shapes input --step-limit 50", &PROTOCOL_FORMATS);
}

#[test]
fn policies() {
    let command = "lpa doorsep.scm input --solver embedded --step-limit 50 --explain";
    fuzz(&["doorsep-trusted.smt2", "doorsep-untrusted.smt2"], command, &PROTOCOL_FORMATS);
}

#[test]
fn json_models() {
    fuzz(&["format-1.json", "unsigned.json"], "core input", &["text", "json", "dot", "html"]);
}
