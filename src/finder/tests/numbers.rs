//! Theories with numbers: random ones against brute force and against Z3 on the text as written, and examples.

use super::brute_force::models;
use super::random::{check, low_thresholds};
use super::{support, theory};
use crate::base::seeds;
use crate::finder::{Algorithm, Options, Status, find_models};
use crate::smtlib::{model_script, theory_script};
use crate::{ErrorKind, Solver, Source, Theory};
use fastrand::Rng;

/// What each language has besides `S`, `c`, `P` and the number `n`.
#[derive(Clone, Copy, PartialEq)]
enum Extra {
    Attribute,
    RealAttribute,
    Predicate,
    Lookup,
}

struct NumberTheoryWriter {
    rng: Rng,
    extra: Extra,
    elements: Vec<String>,
    numbers: Vec<String>,
}

impl NumberTheoryWriter {
    fn sort(&self) -> &'static str {
        if self.extra == Extra::RealAttribute { "Real" } else { "Int" }
    }

    fn element(&mut self, depth: u32) -> String {
        match self.rng.choice(self.elements.clone()) {
            _ if self.extra == Extra::Lookup && depth > 0 && self.rng.bool() => {
                format!("(g {})", self.number(depth - 1))
            }
            Some(variable) if self.rng.u8(..4) > 0 => variable,
            _ => "c".into(),
        }
    }

    fn number(&mut self, depth: u32) -> String {
        let below = depth.saturating_sub(1);
        let is_real = self.extra == Extra::RealAttribute;
        match self.rng.u8(..if depth == 0 { 5 } else { 12 }) {
            0 => self.rng.u8(..3).to_string(),
            1 | 2 if !self.numbers.is_empty() => self.rng.choice(self.numbers.clone()).unwrap(),
            2..5 if is_real || self.extra == Extra::Attribute => format!("(k {})", self.element(0)),
            5 => format!("(+ {} {})", self.number(below), self.number(below)),
            6 => format!("(- {} (* 2 {}))", self.number(below), self.number(below)),
            7 => format!("(ite {} {} {})", self.atom(below), self.number(below), self.number(below)),
            8 if is_real => format!("(/ {} 2)", self.number(below)),
            8 => format!("({} {} 2)", ["div", "mod"][self.rng.usize(..2)], self.number(below)),
            9 | 10 if self.extra == Extra::Lookup => format!("(h {})", self.number(below)),
            _ => "n".into(),
        }
    }

    fn atom(&mut self, depth: u32) -> String {
        match self.rng.usize(..10) {
            operator @ 0..5 => {
                format!(
                    "({} {} {})",
                    ["<", "<=", "=", ">", "distinct"][operator],
                    self.number(depth),
                    self.number(depth)
                )
            }
            5 => format!("(= {} {})", self.element(depth), self.element(depth)),
            6 | 7 if self.extra == Extra::Predicate => {
                // Arithmetic on a variable here could count for ever.
                let variables = std::mem::take(&mut self.numbers);
                let ground = self.number(depth.min(1));
                let number = self.rng.choice(variables.clone()).filter(|_| self.rng.bool()).unwrap_or(ground);
                self.numbers = variables;
                format!("(N {} {number})", self.element(0))
            }
            _ => format!("(P {})", self.element(depth)),
        }
    }

    fn formula(&mut self, depth: u32) -> String {
        let below = depth.saturating_sub(1);
        let is_universal = self.rng.bool();
        let (quantifier, guards) = if is_universal { ("forall", "=>") } else { ("exists", "and") };
        match self.rng.usize(..if depth == 0 { 1 } else { 9 }) {
            0 => self.atom(2),
            // A number that is about an element could otherwise ask for an element for ever.
            1 | 2 if is_universal || self.elements.is_empty() && self.numbers.is_empty() => {
                let variable = format!("x{}", self.elements.len());
                self.elements.push(variable.clone());
                let body = self.formula(below);
                self.elements.pop();
                format!("({quantifier} (({variable} S)) {body})")
            }
            3 | 4 => {
                let variable = format!("t{}", self.numbers.len());
                let equation = format!("(= {variable} {})", self.number(1));
                let pin = match self.rng.u8(..3) {
                    0 if self.extra == Extra::Predicate => format!("(or (N c {variable}) (= {variable} 1))"),
                    _ if self.extra == Extra::Predicate => format!("(N {} {variable})", self.element(0)),
                    0 => format!("(or {equation} (= (+ {variable} 1) n))"),
                    _ => equation,
                };
                self.numbers.push(variable.clone());
                let body = self.formula(below);
                self.numbers.pop();
                format!("({quantifier} (({variable} {})) ({guards} {pin} {body}))", self.sort())
            }
            other => format!(
                "({} {} {})",
                ["and", "or", "=>", "or"][other % 4],
                self.formula(below),
                self.formula(below)
            ),
        }
    }
}

fn random_theory(seed: u64) -> String {
    let (extra, declarations) = [
        (Extra::Attribute, "(declare-fun k (S) Int)"),
        (Extra::RealAttribute, "(declare-fun k (S) Real)"),
        (Extra::Predicate, "(declare-fun N (S Int) Bool)"),
        (Extra::Lookup, "(declare-fun g (Int) S) (declare-fun h (Int) Int)"),
    ][seed as usize % 4];
    let mut writer =
        NumberTheoryWriter { rng: Rng::with_seed(seed), extra, elements: Vec::new(), numbers: Vec::new() };
    let assertions: String =
        (0..3).map(|_| format!("(assert {})\n", writer.formula(2 + seed as u32 / 4 % 2))).collect();
    let sort = writer.sort();
    format!(
        "(declare-sort S 0) (declare-const c S) (declare-fun P (S) Bool) (declare-const n {sort}) {declarations}\n{assertions}"
    )
}

/// Z3's answer to the last check of a script, given a little work.
fn z3_says(script: &str) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, script).unwrap();
    let output = std::process::Command::new("z3").arg("rlimit=200000").arg(file.path()).output().unwrap();
    String::from_utf8(output.stdout).unwrap().trim().to_string()
}

#[test]
fn random_theories_agree_with_brute_force_and_with_z3() {
    let solvers = ["z3", "z3", "cvc5"].map(|name| Solver::named(name).unwrap());
    for seed in seeds(0..60) {
        let text = random_theory(seed);
        let solver = &solvers[seed as usize % 3];
        let theory = theory(&text);
        let context = format!("seed {seed}\n{text}");
        let all = models(&theory, 2);
        let low = Options { thresholds: low_thresholds(seed), ..Options::default() };
        check(&theory, &all, solver, &Options { bound: Some(2), ..low.clone() }, &context);
        check(&theory, &all, solver, &if seed / 8 % 2 == 0 { low } else { Options::default() }, &context);
        // Brute force sees the theory only as Razor has read it.
        let result = support(&theory, solver, &Options { count: Some(1), ..Options::default() });
        let (script, allowed) = match result.solutions.first() {
            Some(first) if seed / 4 % 2 == 0 => (text + &model_script(&first.model), "sat"),
            Some(first) => (theory_script(&theory) + &model_script(&first.model), "sat"),
            None => (text + "(check-sat)", "unsat"),
        };
        let answer = z3_says(&script);
        assert!(answer == allowed || answer == "unknown", "{answer} on {context}");
    }
}

fn only_model(text: &str) -> crate::Model {
    let result = support(&theory(text), &Solver::named("z3").unwrap(), &Options::default());
    assert!(result.status.is_complete() && result.solutions.len() == 1, "{:?}", result.status);
    result.solutions[0].model.clone()
}

#[test]
fn samples_are_exact() {
    let model = only_model(
        "(declare-const x Real) (declare-const y Real) (declare-const i Int) (declare-const j Int)
         (define-fun times ((k Int) (v Real)) Real (* k v))
         (assert (= (times 3 x) 1)) (assert (= y (- 0.25))) (assert (= i (to_int y))) (assert (= j (div (- 7) (- 2))))
         (assert (= (mod (- 7) (- 2)) (abs i)))",
    );
    assert_eq!(
        ["x", "y", "i", "j"].map(|name| model.table(name).unwrap()[0][0].clone()),
        ["1/3", "-0.25", "-1", "4"]
    );
}

#[test]
fn a_counter_with_an_end_is_followed_to_it() {
    let model = only_model(
        "(declare-fun P (Int) Bool) (assert (P 0))
         (assert (forall ((t Int)) (=> (and (P t) (< t 60)) (P (+ t 1)))))",
    );
    assert_eq!(model.table("P").unwrap().len(), 61);
}

#[test]
fn a_counter_with_no_end_is_never_called_complete() {
    let text = "(declare-fun P (Int) Bool) (assert (P 0)) (assert (forall ((t Int)) (=> (P t) (P (+ t 1)))))";
    let result = support(&theory(text), &Solver::named("z3").unwrap(), &Options::default());
    assert!(result.solutions.is_empty() && matches!(result.status, Status::Stopped(_)));
}

#[test]
fn what_is_not_linear_or_not_pinned_is_refused_where_it_stands() {
    for (assertion, place, message) in [
        ("(< (* n n) 4)", "(* n n)", "not linear"),
        ("(< (/ 1 n) 4)", "n", "not linear"),
        ("((_ divisible 0) n)", "0", "a positive numeral"),
        ("(< (square n) 4)", "(* v v)", "not linear"),
        ("(forall ((t Int)) (< n t))", "(t Int)", "pins down"),
        ("(exists ((t Int)) (= (* 2 t) n))", "(t Int)", "pins down"),
        ("(forall ((t Int)) (=> (= (f t) 0) false))", "(t Int)", "pins down"),
        ("(< n true)", "true", "a number is expected"),
        ("(= (f 0.5) 1)", "0.5", "sort Int is expected"),
    ] {
        let text = format!(
            "(declare-const n Int) (declare-fun f (Int) Int) (define-fun square ((v Int)) Int (* v v)) (assert {assertion})"
        );
        let error = Theory::parse(&[Source::new("test", &text)]).unwrap_err();
        assert!(error.span().unwrap().text() == place && error.message().contains(message), "{error}");
    }
}

#[test]
fn a_solver_or_an_algorithm_without_arithmetic_is_refused_at_the_first_number() {
    let theory = theory("(declare-const a Bool) (declare-const now Int)");
    for (solver, algorithm, kind) in
        [("embedded", Algorithm::Need, ErrorKind::Tool), ("z3", Algorithm::Us, ErrorKind::Input)]
    {
        let options = Options { algorithm, ..Options::default() };
        let error = find_models(&theory, &Solver::named(solver).unwrap(), &options, |_| {}).unwrap_err();
        assert!(error.kind() == kind && error.span().unwrap().text() == "Int", "{error}");
    }
}

#[test]
fn a_table_of_dates_is_searched_by_ranges() {
    let each = |text: &dyn Fn(usize) -> String| (0..1_500).map(text).collect::<String>();
    let table = format!(
        "(declare-sort S 0) (declare-const x S) (declare-fun day (S) Int) {} (assert (distinct {})) (assert (or {}))",
        each(&|n| format!("(declare-const c{n} S) (assert (= (day c{n}) {}))", n * 7 % 1_500 * 10)),
        each(&|n| format!("c{n} ")),
        each(&|n| format!("(= x c{n})")),
    );
    for (range, name) in [("6991 (day x) 7009", Some("c100")), ("7001 (day x) 7009", None)] {
        let theory = theory(&format!("{table} (assert (<= {range}))"));
        let result = support(&theory, &Solver::named("z3").unwrap(), &Options::default());
        assert!(result.status.is_complete() && result.stats.checks < 30, "{:?}", result.stats);
        let is_named = |model: &crate::Model| model.table("x") == name.and_then(|name| model.table(name));
        let found: Vec<_> = result.solutions.iter().map(|solution| is_named(&solution.model)).collect();
        assert_eq!(found, Vec::from_iter(name.map(|_| true)));
    }
}
