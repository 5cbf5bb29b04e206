//! The same for Diffie-Hellman and `bltk`, on random protocols of their own.

use super::{FUEL, is_decided, is_image, shown, total};
use crate::base::seeds;
use crate::finder::Status;
use crate::lpa::{Analysis, LpaOptions, analyze, shapes_only};
use crate::protocol::Term;
use crate::reference::tests::exponents::protocol;
use crate::reference::tests::runs::runs;
use crate::reference::{Run, Truth};
use crate::{Control, ErrorKind, ProtocolFile, Solver, Source};
use fastrand::Rng;

/// One problem, put in two ways.
fn problem(rng: &mut Rng, has_leaks: bool) -> [String; 2] {
    let (ways, length) = protocol(rng, has_leaks);
    let compromise = match has_leaks && rng.bool() {
        true => format!(" (compromised-after (0 {}))", rng.usize(..length - 1)),
        false => String::new(),
    };
    ways.map(|protocol| format!("{protocol}\n(defskeleton p (vars) (defstrand r0 {length}){compromise})"))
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
