//! The same for Diffie-Hellman and `bltk`, on random protocols of their own.

use super::{FUEL, is_decided, is_image, shown, total};
use crate::base::seeds;
use crate::finder::Status;
use crate::lpa::{Analysis, LpaOptions, analyze, shapes_only};
use crate::protocol::Term;
use crate::reference::tests::runs::runs;
use crate::reference::{Run, Truth};
use crate::{Control, ErrorKind, ProtocolFile, Solver, Source};
use fastrand::Rng;

const VARIABLES: &str = "(x y rndx) (u v expt) (n text) (k skey) (a b name)";
/// Each `P` is a hole for a power, and each `R` one for a `rndx`.
const FORMS: [&str; 16] = [
    "P",
    "P",
    "P",
    "(cat P P)",
    "(enc P k)",
    "(enc P k)",
    "(enc P P k)",
    "(enc n P)",
    "(enc n P)",
    "(cat P (enc n P))",
    "(hash P)",
    "R",
    "(enc R P)",
    "(enc a P (bltk a b))",
    "(enc P (bltk a b))",
    "(enc P (bltk b a))",
];
/// What a role may say of leaks, and the variables that it must have for that.
const LEAKS: [(&str, &[&str]); 7] = [
    ("(may-leak x)", &["x"]),
    ("(may-leak y)", &["y"]),
    ("(may-leak (exp (gen) (mul x u)))", &["x", "u"]),
    ("(may-leak (exp (gen) (mul x y)))", &["x", "y"]),
    ("(may-leak (bltk a b))", &["a", "b"]),
    ("(long-term x)", &["x"]),
    ("(ephemeral y)", &["y"]),
];
const SHAPES: [&[&str]; 6] = [
    &["send", "recv"],
    &["send", "recv", "recv"],
    &["send", "recv", "send"],
    &["recv", "send"],
    &["send", "send"],
    &["send"],
];

fn pick<'a, T: ?Sized>(rng: &mut Rng, items: &[&'a T]) -> &'a T {
    items[rng.usize(..items.len())]
}

fn mentions(text: &str, variable: &str) -> bool {
    text.split([' ', '(', ')']).any(|word| word == variable)
}

/// A role's trace and assumptions, and the same with its tests in another order.
fn role(rng: &mut Rng, forms: &[&str], is_first: bool, has_leaks: bool) -> ([String; 2], usize) {
    let mut trace = String::new();
    let mut assumptions = String::new();
    let shape = pick(rng, &SHAPES[..if is_first { 3 } else { SHAPES.len() }]);
    for &verb in shape {
        let mut factors = vec!["x", "x", "x", "y"];
        factors
            .extend(["u", "u", "u", "v"].into_iter().filter(|open| verb == "recv" || mentions(&trace, open)));
        let mut message = pick(rng, forms).replace('R', pick(rng, &["x", "y"]));
        while message.contains('P') {
            let [one, other] = [(); 2].map(|_| pick(rng, &factors));
            let exponent = match rng.usize(..12) {
                0..=6 => one.to_string(),
                7..=10 => format!("(mul {one} {other})"),
                _ => format!("(mul {one} (rec {other}))"),
            };
            message = message.replacen('P', &format!("(exp (gen) {exponent})"), 1);
        }
        let options = [
            ("x", "uniq-gen x", verb == "send", 85),
            ("y", "uniq-gen y", verb == "send", 40),
            ("y", "pen-non-orig y", true, 40),
            ("n", "uniq-orig n", verb == "send", 80),
            ("k", "non-orig k", true, 70),
            ("b", "non-orig (bltk a b)", true, 70),
        ];
        for (variable, assumption, suits, percent) in options {
            if suits
                && mentions(&message, variable)
                && !mentions(&trace, variable)
                && rng.usize(..100) < percent
            {
                assumptions += &format!(" ({assumption})");
            }
        }
        trace += &format!(" ({verb} {message})");
    }
    for (declaration, variables) in LEAKS.into_iter().filter(|_| has_leaks) {
        if variables.iter().all(|variable| mentions(&trace, variable)) && rng.usize(..100) < 20 {
            assumptions += &format!(" {declaration}");
        }
    }
    let plain = format!("(vars {VARIABLES}) (trace{trace}){assumptions}");
    let priorities: String = (0..shape.len()).map(|at| format!(" ({at} {})", at + 1)).collect();
    ([plain.clone(), format!("{plain} (priority{priorities})")], shape.len())
}

/// One problem, put in two ways.
fn problem(rng: &mut Rng, has_leaks: bool) -> [String; 2] {
    let forms = [(); 3].map(|_| pick(rng, &FORMS));
    let roles: Vec<_> =
        (0..rng.usize(1..=3)).map(|number| role(rng, &forms, number == 0, has_leaks)).collect();
    let compromise = match has_leaks && rng.bool() {
        true => format!(" (compromised-after (0 {}))", rng.usize(..roles[0].1 - 1)),
        false => String::new(),
    };
    [0, 1].map(|way| {
        let mut texts: Vec<_> =
            roles.iter().zip(0..).map(|(role, n)| format!("\n (defrole r{n} {})", role.0[way])).collect();
        texts.rotate_left(way);
        format!(
            "(defprotocol p diffie-hellman{})\n(defskeleton p (vars) (defstrand r0 {}){compromise})",
            texts.concat(),
            roles[0].1
        )
    })
}

/// `None` if the file is refused, or if a limit ends the search.
fn analysis(text: &str, by_loop: bool) -> Option<Analysis> {
    let file = ProtocolFile::parse(&Source::new("protocol", text)).ok()?;
    let mut options = LpaOptions { strand_bound: Some(6), step_limit: Some(200), ..LpaOptions::default() };
    options.finder.control = Control::with_fuel(FUEL);
    let analyses = if by_loop {
        analyze(&file, &[], &Solver::embedded(), &options)
    } else {
        shapes_only(&file, &options)
    };
    let analysis = analyses.unwrap_or_else(|error| panic!("{error}\n{text}")).pop()?;
    if let Status::Stopped(error) = &analysis.status {
        assert_eq!(error.kind(), ErrorKind::Limit, "{error}\n{text}");
    }
    for execution in &analysis.executions {
        assert_eq!(Run::of(execution.skeleton()).flaws(), [], "{text}\n{}", execution.skeleton());
    }
    Some(analysis).filter(is_decided)
}

/// The analyses, those that were decided, and the runs held against those.
fn check(seed: u64, has_leaks: bool) -> [usize; 3] {
    let rng = &mut Rng::with_seed(seed);
    let [text, reordered] = problem(rng, has_leaks);
    let Ok(file) = ProtocolFile::parse(&Source::new("protocol", &text)) else { return [0; 3] };
    let analyses = [analysis(&text, false), analysis(&reordered, false), analysis(&text, true)];
    let analyses: Vec<_> = analyses.into_iter().flatten().collect();
    let view = &file.problems[0].view;
    let mut samples = if analyses.is_empty() { Vec::new() } else { runs(view, 200, rng) };
    samples.retain(|sample| {
        let strands: Vec<Term> = sample.strands.iter().map(|&strand| Term::strand(strand)).collect();
        Truth::new(&sample.run, &[]).has(&view.atoms(&strands), &sample.values, &Control::default()).unwrap()
    });
    for (number, analysis) in analyses.iter().enumerate() {
        for sample in &samples {
            let is_excused = !analysis.assumes.is_empty() && !sample.run.coincidences().is_empty();
            let is_listed = analysis.executions.iter().any(|listed| is_image(sample, listed));
            assert!(
                is_listed || is_excused,
                "seed {seed}, analysis {number}\n{text}\n{}",
                shown(&sample.run)
            );
        }
        for other in analyses.iter().filter(|other| other.assumes.is_empty()) {
            for execution in &analysis.executions {
                let is_listed = other.executions.iter().any(|listed| listed.image.covers(&execution.image));
                assert!(
                    is_listed,
                    "seed {seed}, only in analysis {number}\n{text}\n{}",
                    execution.skeleton()
                );
            }
        }
    }
    [3, analyses.len(), analyses.len() * samples.len()]
}

fn check_all(seeds: std::ops::Range<u64>, has_leaks: bool) {
    let [analyses, decided, held] = total(seeds, |seed| check(seed, has_leaks));
    eprintln!("{decided} of {analyses} analyses decided, held against {held} runs");
    // More searches have no end where values leak.
    let tenths = if has_leaks { 8 } else { 9 };
    assert!(10 * decided >= tenths * analyses && held > 10 * decided);
}

#[test]
fn every_small_run_with_exponents_is_listed_in_any_order_of_tests() {
    check_all(seeds(0..200), false);
}

#[test]
fn every_small_run_with_exponents_and_leaks_is_listed() {
    check_all(seeds(0..40), true);
}
