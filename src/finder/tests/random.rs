//! Random small theories against brute force.

use super::brute_force::{maps, models, satisfies};
use super::{configurations, support, theory};
use crate::finder::{Algorithm, Minimality, Options, Thresholds};
use crate::logic::{Focus, Model};
use crate::{Solver, Theory};
use fastrand::Rng;

struct Language {
    declarations: &'static str,
    /// The largest bound at which brute force is quick.
    bound: u32,
    sorts: &'static str,
    /// A name, then one letter for each argument's sort, then one for the result's. `B` is Bool.
    symbols: &'static [(&'static str, &'static str)],
}

const LANGUAGES: [Language; 5] = [
    Language {
        declarations: "(declare-sort S 0) (declare-fun P (S) Bool) (declare-fun Q (S) Bool) (declare-const c S) (declare-const a Bool)",
        bound: 3,
        sorts: "S",
        symbols: &[("P", "SB"), ("Q", "SB"), ("c", "S"), ("a", "B")],
    },
    Language {
        declarations: "(declare-sort S 0) (declare-fun R (S S) Bool) (declare-const c S)",
        bound: 3,
        sorts: "S",
        symbols: &[("R", "SSB"), ("c", "S")],
    },
    Language {
        declarations: "(declare-sort S 0) (declare-fun f (S) S) (declare-fun P (S) Bool) (declare-const c S)",
        bound: 3,
        sorts: "S",
        symbols: &[("f", "SS"), ("P", "SB"), ("c", "S")],
    },
    Language {
        declarations: "(declare-sort S 0) (declare-sort T 0) (declare-fun g (S) T) (declare-fun R (S T) Bool) (declare-const c S) (declare-const d T)",
        bound: 2,
        sorts: "ST",
        symbols: &[("g", "ST"), ("R", "STB"), ("c", "S"), ("d", "T")],
    },
    Language {
        declarations: "(declare-sort S 0) (declare-datatype E ((u) (v) (w))) (declare-fun k (S) E) (declare-fun P (E) Bool) (declare-fun h (Bool) S) (declare-const c S)",
        bound: 2,
        sorts: "SEB",
        symbols: &[("k", "SE"), ("P", "EB"), ("h", "BS"), ("c", "S"), ("u", "E"), ("v", "E")],
    },
];

struct TheoryWriter<'a> {
    rng: Rng,
    language: &'a Language,
    scope: Vec<char>,
    is_ground: bool,
}

impl TheoryWriter<'_> {
    fn sort(&mut self) -> char {
        self.rng.choice(self.language.sorts.chars().collect::<Vec<_>>()).unwrap()
    }

    fn term(&mut self, sort: char, depth: u32) -> String {
        let variables: Vec<_> = (0..self.scope.len()).filter(|&at| self.scope[at] == sort).collect();
        if depth > 0 && self.rng.u8(..12) == 0 {
            return format!(
                "(ite {} {} {})",
                self.atom(depth - 1),
                self.term(sort, depth - 1),
                self.term(sort, depth - 1)
            );
        }
        if !variables.is_empty() && self.rng.u8(..3) > u8::from(sort == 'B') {
            return format!("x{}", self.rng.choice(variables).unwrap());
        }
        let fits = |(_, sorts): &&(&str, &str)| {
            sorts.ends_with(sort) && (depth > 0 || sorts.len() == 1 || sort == 'B')
        };
        let (name, sorts) =
            self.rng.choice(self.language.symbols.iter().filter(fits).collect::<Vec<_>>()).unwrap();
        let arguments: Vec<_> =
            sorts[..sorts.len() - 1].chars().map(|sort| self.term(sort, depth.saturating_sub(1))).collect();
        crate::finder::text::application(name, &arguments)
    }

    fn atom(&mut self, depth: u32) -> String {
        let sort = self.sort();
        match self.rng.u8(..12) {
            0..3 => format!("(= {} {})", self.term(sort, depth), self.term(sort, depth)),
            3 => format!(
                "(distinct {} {} {})",
                self.term(sort, depth),
                self.term(sort, depth),
                self.term(sort, 0)
            ),
            _ => self.term('B', depth),
        }
    }

    fn quantified(&mut self, quantifier: &str, body: impl FnOnce(&mut Self) -> String) -> String {
        if self.is_ground {
            return body(self);
        }
        let before = self.scope.len();
        let mut binder = String::new();
        for _ in 0..self.rng.u8(1..3) {
            let sort = self.sort();
            binder += &format!(
                "(x{} {})",
                self.scope.len(),
                if sort == 'B' { "Bool".into() } else { sort.to_string() }
            );
            self.scope.push(sort);
        }
        let body = body(self);
        self.scope.truncate(before);
        format!("({quantifier} ({binder}) {body})")
    }

    fn formula(&mut self, depth: u32, positive: bool) -> String {
        let below = depth.saturating_sub(1);
        match self.rng.usize(
            ..if depth == 0 {
                1
            } else if positive {
                6
            } else {
                12
            },
        ) {
            0 | 1 => self.atom(2),
            2 => self.quantified("exists", |writer| writer.formula(below, positive)),
            6 | 7 => self.quantified("forall", |writer| writer.formula(below, positive)),
            8 => format!("(not {})", self.formula(below, positive)),
            9 => {
                format!("(let ((p {})) (or (and p {}) (not p)))", self.formula(below, positive), self.atom(1))
            }
            other => {
                let operator = ["and", "or", "or", "", "", "", "", "=>", "xor"][other - 3];
                format!("({operator} {} {})", self.formula(below, positive), self.formula(below, positive))
            }
        }
    }

    fn sentence(&mut self) -> String {
        match self.rng.u8(..3) {
            0 => self.formula(3, false),
            1 => self.formula(3, true),
            _ => self.quantified("forall", |writer| {
                format!("(=> {} {})", writer.formula(1, true), writer.formula(2, true))
            }),
        }
    }
}

fn random_theory(seed: u64, is_ground: bool) -> (String, u32) {
    let language = &LANGUAGES[seed as usize % LANGUAGES.len()];
    let mut writer = TheoryWriter { rng: Rng::with_seed(seed), language, scope: Vec::new(), is_ground };
    let assertions: Vec<_> =
        (0..writer.rng.u8(1..4)).map(|_| format!("(assert {})", writer.sentence())).collect();
    (format!("{}\n{}", language.declarations, assertions.join("\n")), language.bound)
}

pub fn check(theory: &Theory, all: &[Model], solver: &Solver, options: &Options, context: &str) {
    let result = support(theory, solver, options);
    let context = format!(
        "{context}\n{} {:?} {:?} {:?}",
        solver.name(),
        options.algorithm,
        options.minimality,
        options.bound
    );
    if options.bound.is_some() || result.coverage.bounds.iter().all(|&(_, bound)| bound < 12) {
        assert!(result.status.is_complete(), "{:?} on {context}", result.status);
    }
    let found: Vec<_> = result.solutions.iter().map(|solution| &solution.model).collect();
    let injective = options.minimality == Minimality::I;
    let within = |model: &&Model| {
        let fits = |(sort, bound): &(String, u32)| model.elements(sort).unwrap().len() <= *bound as usize;
        result.coverage.bounds.iter().all(fits)
    };
    // Brute force over maps is out of reach for the larger models that a search with no bounds can find.
    let whole_maps = |a: &Model, b: &Model, injective| match a
        .signature
        .declared_sorts()
        .map(|s| a.size(s))
        .sum::<u32>()
    {
        ..=4 => maps(a, b, injective),
        _ if injective => a.maps_injectively_to(b),
        _ => a.maps_to(b),
    };
    let maps = |a: &Model, b: &Model, injective| whole_maps(&a.reduct(&options.focus), b, injective);
    for other in all.iter().filter(|model| result.coverage.every_size || within(model)) {
        assert!(found.iter().any(|model| maps(model, other, injective)), "a model is missed on {context}");
    }
    for (position, model) in found.iter().enumerate() {
        assert!(satisfies(model, theory) && within(model), "not a model on {context}");
        if options.minimality == Minimality::None {
            continue;
        }
        let above = |(at, other): (usize, &&Model)| at != position && maps(other, model, injective);
        assert!(!found.iter().enumerate().any(above), "redundant on {context}");
        let is_whole = !theory.signature.has_numbers()
            && theory.signature.symbols().all(|(id, _)| options.focus.counts(id));
        let smaller = |other: &&Model| is_whole && other.relations.end() < model.relations.end();
        assert!(
            !all.iter().filter(smaller).any(|other| whole_maps(other, model, true)),
            "not i-minimal on {context}"
        );
    }
}

/// Any of the symbols, by the seed.
fn random_focus(seed: u64) -> Focus {
    let chosen = Rng::with_seed(!seed).u32(..);
    Focus::new(&theory(&random_theory(seed, false).0).signature, |symbol| chosen >> symbol.0 & 1 == 1)
}

fn run(seeds: u64, each: impl Fn(u64, &mut dyn FnMut(&Solver, Options), u32)) {
    for seed in crate::base::seeds(0..seeds) {
        let (text, bound) = random_theory(seed, false);
        let theory = theory(&text);
        let all = models(&theory, bound);
        each(
            seed,
            &mut |solver, options| check(&theory, &all, solver, &options, &format!("seed {seed}\n{text}")),
            bound,
        );
    }
}

#[test]
fn need_agrees_with_brute_force_with_and_without_bounds() {
    run(250, |_, check, bound| {
        for minimality in [Minimality::A, Minimality::I, Minimality::None] {
            check(&Solver::embedded(), Options { minimality, bound: Some(bound), ..Options::default() });
        }
        check(&Solver::embedded(), Options::default());
    });
}

#[test]
fn every_algorithm_and_backend_agrees_with_brute_force() {
    run(30, |seed, check, bound| {
        let minimality = [Minimality::A, Minimality::I, Minimality::A, Minimality::None][seed as usize % 4];
        for (algorithm, solver) in configurations() {
            check(&solver, Options { algorithm, minimality, bound: Some(bound), ..Options::default() });
        }
        check(&Solver::named("z3").unwrap(), Options { algorithm: Algorithm::Us, ..Options::default() });
    });
}

#[test]
fn a_focus_gives_a_set_of_support_of_the_reducts() {
    run(250, |seed, check, bound| {
        let focused = Options { focus: random_focus(seed), ..Options::default() };
        check(&Solver::embedded(), focused.clone());
        let everywhere =
            if seed < 12 { configurations() } else { vec![(Algorithm::Need, Solver::embedded())] };
        for (algorithm, solver) in everywhere {
            check(&solver, Options { algorithm, bound: Some(bound), ..focused.clone() });
        }
    });
}

/// The ways that suit large theories, which the seed mixes, for use on small ones.
pub fn low_thresholds(seed: u64) -> Thresholds {
    let mut rng = Rng::with_seed(seed ^ 0xff00);
    let mut pick = |low: &[usize], usual| rng.choice([low, &[usual]].concat()).unwrap();
    let usual = Thresholds::default();
    Thresholds {
        many: pick(&[1, 2], usual.many),
        bulk: pick(&[0], usual.bulk),
        whole: pick(&[0], usual.whole),
    }
}

#[test]
fn no_answer_depends_on_the_thresholds() {
    run(200, |seed, check, bound| {
        let options = Options { thresholds: low_thresholds(seed), ..Options::default() };
        check(&Solver::embedded(), options.clone());
        check(&Solver::embedded(), Options { focus: random_focus(seed), ..options.clone() });
        let minimality = [Minimality::A, Minimality::I][seed as usize % 2];
        check(&Solver::embedded(), Options { minimality, bound: Some(bound), ..options });
    });
}

#[test]
fn ground_theories_that_the_solver_gets_whole_agree_with_brute_force() {
    let embedded = Solver::embedded();
    let z3 = Solver::named("z3").unwrap();
    for seed in crate::base::seeds(0..200) {
        let (text, bound) = random_theory(seed, true);
        let theory = theory(&text);
        let context = format!("seed {seed}\n{text}");
        let all = models(&theory, bound);
        let solver = if seed % 8 == 0 { &z3 } else { &embedded };
        for minimality in [Minimality::A, Minimality::None] {
            let thresholds = Thresholds { whole: 0, ..low_thresholds(seed) };
            check(&theory, &all, solver, &Options { minimality, thresholds, ..Options::default() }, &context);
        }
    }
}
