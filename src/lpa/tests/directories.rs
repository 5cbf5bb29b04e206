//! Random directories, in every spelling. A search by slices must find what a search under the whole policy finds, and
//! each of its models must be one of the policy as it was read.

use super::fixture;
use crate::base::seeds;
use crate::logic::{Evaluator, Meter, Model, ModelBuilder, Tuple};
use crate::lpa::theory::setting::Setting;
use crate::lpa::{Analysis, Execution, Listing, LpaOptions, Verdict, analyze};
use crate::smtlib::Script;
use crate::{Control, ProtocolFile, Solver, Source};
use fastrand::Rng;

const TEAMS: usize = 3;

struct DirectoryWriter {
    rng: Rng,
    names: usize,
    has_numbers: bool,
    has_managers: bool,
    text: String,
}

impl DirectoryWriter {
    fn line(&mut self, line: String) {
        self.text += &line;
        self.text.push('\n');
    }

    fn assert(&mut self, formula: String) {
        self.line(format!("(assert {formula})"));
    }

    fn one_of(&mut self, choices: &[&str]) -> String {
        choices[self.rng.usize(..choices.len())].to_string()
    }

    fn name(&mut self) -> String {
        format!("u{}", self.rng.usize(..self.names))
    }

    fn team(&mut self) -> String {
        format!("t{}", self.rng.usize(..TEAMS))
    }

    /// Most of the names, in order.
    fn most(&mut self) -> Vec<String> {
        let left_out = self.rng.u8(..3);
        (0..self.names).filter(|_| self.rng.u8(..8) >= left_out).map(|name| format!("u{name}")).collect()
    }

    fn among(&mut self, subject: &str) -> String {
        format!(
            "(or {})",
            self.most().iter().map(|name| format!("(= {subject} {name}) ")).collect::<String>()
        )
    }

    /// Gives a function its rows: by assertions, some of them disjunctions, or as a chain of `ite`s.
    fn table(&mut self, function: &str, sort: &str, mut value: impl FnMut(&mut Self) -> String) {
        let names = self.most();
        if self.rng.u8(..4) == 0 {
            let mut keys = names;
            keys.extend(self.rng.bool().then(|| self.name()));
            let links: String = keys.iter().map(|key| format!("(ite (= x {key}) {} ", value(self))).collect();
            let otherwise = value(self);
            return self.line(format!(
                "(define-fun {function} ((x Name)) {sort} {links}{otherwise}{})",
                ")".repeat(keys.len())
            ));
        }
        self.line(format!("(declare-fun {function} (Name) {sort})"));
        let vagueness = self.rng.u8(..3);
        for name in names {
            let cell = format!("({function} {name})");
            let row = match self.rng.u8(..4) < vagueness {
                false => format!("(= {cell} {})", value(self)),
                true if sort == "Int" => format!("(>= {cell} {})", value(self)),
                true => format!("(or (= {cell} {}) (= {cell} {}))", value(self), value(self)),
            };
            self.assert(row);
        }
    }

    fn data(&mut self) {
        self.line("(declare-sort Team 0) (declare-datatype Level ((low) (mid) (high)))".into());
        (0..self.names).for_each(|name| self.line(format!("(declare-const u{name} Name)")));
        (0..TEAMS).for_each(|team| self.line(format!("(declare-const t{team} Team)")));
        let apart = if self.rng.u8(..3) == 0 {
            self.most()
        } else {
            (0..self.names).map(|name| format!("u{name}")).collect()
        };
        self.assert(format!("(distinct u0 {})", apart[apart.len().min(1)..].join(" ")));
        self.table("level", "Level", |writer| writer.one_of(&["low", "mid", "high", "high", "high"]));
        self.table("flag", "Bool", |writer| writer.one_of(&["true", "true", "true", "false"]));
        self.table("team", "Team", Self::team);
        self.line("(declare-fun good (Team) Bool) (declare-fun above (Team Team) Bool) (declare-fun in (Name Team) Bool)".into());
        for _ in 0..2 {
            let facts =
                [format!("(good {})", self.team()), format!("(above {} {})", self.team(), self.team())];
            facts.into_iter().for_each(|fact| self.assert(fact));
        }
        self.assert("(forall ((s Team) (t Team)) (=> (and (good s) (above s t)) (good t)))".into());
        for name in self.most() {
            let team = self.team();
            self.assert(format!("(in {name} {team})"));
        }
        if self.has_numbers {
            self.table("expires", "Int", |writer| (2 * writer.rng.u8(1..6)).to_string());
            let latest = self.rng.u8(..6);
            self.line(format!("(declare-const now Int) (assert (<= now {latest}))"));
        }
        if self.has_managers {
            self.table("manager", "Name", Self::name);
        }
        let listed = self.among("x");
        match self.rng.u8(..3) {
            0 => self.line(format!(
                "(declare-fun listed (Name) Bool) (assert (forall ((x Name)) (= (listed x) {listed})))"
            )),
            _ => self.line(format!("(define-fun listed ((x Name)) Bool {listed})")),
        }
    }

    fn condition(&mut self, x: &str, depth: u8) -> String {
        match self.rng.u8(..if depth == 0 { 9 } else { 13 }) {
            0 => format!("(distinct (level {x}) low)"),
            1 => format!("(flag {x})"),
            2 => format!("(good (team {x}))"),
            3 => format!("(exists ((t Team)) (and (in {x} t) (good t)))"),
            4 => self.among(x),
            5 if self.has_numbers => format!("(< now (expires {x}))"),
            6 if self.has_managers => format!("(flag (manager {x}))"),
            7 => format!("(distinct {x} {})", self.name()),
            9 => format!("(not {})", self.condition(x, 0)),
            10 => format!("(and {} {})", self.condition(x, depth - 1), self.condition(x, depth - 1)),
            11 | 12 => format!("(or {} {})", self.condition(x, depth - 1), self.condition(x, depth - 1)),
            _ => format!("(listed {x})"),
        }
    }

    /// `key` is safe under some condition on `d`, and `taken` makes `d` a name of the run.
    fn rules(&mut self, variables: &str, key: &str, taken: &str) {
        let condition = self.condition("d", 2);
        match self.rng.u8(..6) {
            0 => self.assert(format!("(forall ({variables}) (= {key} {condition}))")),
            1 => {
                for name in self.most() {
                    self.assert(format!("(forall ({variables}) (let ((d {name})) {key}))"));
                }
            }
            _ => self.assert(format!("(forall ({variables}) (=> {condition} {key}))")),
        }
        let demanded = self.condition("d", 1);
        let demanded =
            self.one_of(&["(listed d)", "(listed d)", &format!("(and (listed d) {demanded})"), &demanded]);
        self.assert(format!("(forall ((z Strand) (d Name)) (=> {taken} {demanded}))"));
        if self.rng.u8(..3) == 0 {
            let premise = self.condition("x", 0);
            let conclusion = self.condition("x", 1);
            self.assert(format!("(forall ((x Name)) (=> {premise} {conclusion}))"));
        }
    }

    fn pairs(&mut self) {
        let mut pairs = Vec::new();
        for name in self.most() {
            pairs.push((name, self.name()));
        }
        for (badge, gate) in pairs.iter().skip(self.rng.usize(..2)) {
            self.assert(format!("(nonS (ltk {badge} {gate}))"));
        }
        let cases: String =
            pairs.iter().map(|(badge, gate)| format!("(and (= d {badge}) (= {gate} g))")).collect();
        self.assert(format!(
            "(forall ((z Strand) (d Name) (g Name)) (=> (and (gate.d z d) (gate.g z g)) (or {cases})))"
        ));
    }
}

/// A protocol's file, a policy, and perhaps a goal about the directory.
fn random_site(seed: u64) -> (&'static str, String, Vec<Source>) {
    let mut rng = Rng::with_seed(seed);
    let names = rng.usize(5..8);
    let is_door = rng.bool();
    let mut writer = DirectoryWriter {
        names,
        has_numbers: seed % 5 == 4,
        has_managers: !is_door && rng.u8(..4) == 0,
        rng,
        text: String::new(),
    };
    writer.data();
    let (protocol, taken) = if !is_door {
        writer.assert("(forall ((z Strand) (c Name)) (=> (root.ca z c) (nonA (privk c))))".into());
        writer.rules("(d Name)", "(nonA (privk d))", "(authority.dev z d)");
        ("onboarding.scm", "(gateway.dev z d)")
    } else {
        writer.rules("(d Name) (g Name)", "(nonS (ltk d g))", "(gate.d z d)");
        if writer.rng.u8(..3) == 0 {
            writer.pairs();
        }
        ("door.scm", "(gate.d z d)")
    };
    let condition = writer.condition("d", 1);
    let goals = [
        format!("(assert (forall ((z Strand) (d Name)) (=> {taken} {condition})))"),
        format!("(assert (exists ((d Name)) {condition}))"),
        format!("(assert (forall ((d Name)) (=> (listed d) {condition})))"),
    ];
    let goal = goals.get(writer.rng.usize(..6)).map(|goal| Source::new("goal", goal));
    (protocol, writer.text, Vec::from_iter(goal))
}

/// The same tables, under the numbers that the setting has for the same names. It fails unless they are total.
fn in_setting(model: &Model, setting: &Setting) -> Model {
    let signature = &setting.theory.signature;
    let own_sort =
        |sort| model.signature.sorts().find(|(_, own)| own.name == signature.sort(sort).name).unwrap().0;
    let mut builder = ModelBuilder::new(signature, |sort| model.size(own_sort(sort)));
    for (id, symbol) in signature.symbols() {
        let (own, _) = model.signature.symbols().find(|(_, own)| own.name == symbol.name).unwrap();
        model
            .rows(own)
            .into_iter()
            .for_each(|row| _ = builder.add(signature.relation(id), &Tuple::from_slice(row)));
    }
    let numbers = signature.sorts().map(|(id, sort)| {
        let count = if sort.numbers.is_some() { model.size(own_sort(id)) } else { 0 };
        (0..count).map(|element| model.number(own_sort(id), element)).collect()
    });
    builder.finish().unwrap().with_numbers(numbers.collect())
}

fn covers(analysis: &Analysis, other: &Analysis) -> bool {
    let is_covered = |image: &Execution| analysis.executions.iter().any(|own| own.image.covers(&image.image));
    other.executions.iter().all(is_covered)
}

#[test]
fn slices_find_what_the_whole_policy_has() {
    let mut tally = [0; 3];
    let mut compared = 0;
    let seeds = seeds(20..38);
    for seed in seeds.clone() {
        let (protocol, policy, goals) = random_site(seed);
        let context = format!("seed {seed}, {protocol}:\n{policy}{:?}", goals.first().map(Source::text));
        let file = ProtocolFile::parse(&Source::new("protocol", &fixture(protocol))).unwrap();
        let policy = [Source::new("policy", &policy)];
        let solver = if seed % 5 == 4 { Solver::named("z3").unwrap() } else { Solver::embedded() };
        let run = |is_whole: bool| {
            let mut options =
                LpaOptions { listing: Listing::Executions, goals: goals.clone(), ..LpaOptions::default() };
            options.keeps_policy_whole = is_whole;
            analyze(&file, &policy, &solver, &options)
                .unwrap_or_else(|error| panic!("{error}\n{context}"))
                .remove(0)
        };
        let sliced = run(false);
        let whole = run(true);

        let [policy, goals] =
            [&policy[..], &goals].map(|sources| Script::read(sources, &Control::default()).unwrap());
        let problem = &file.problems[0];
        let setting = Setting::new(problem.protocol(), &[problem], &policy, &goals).unwrap();
        let mut meter = Meter::default();
        let counterexamples = sliced
            .goals
            .iter()
            .enumerate()
            .filter_map(|(at, goal)| Some((Some(at), goal.counterexample.as_ref()?)));
        for (violated, execution) in
            sliced.executions.iter().map(|listed| (None, listed)).chain(counterexamples)
        {
            let model = in_setting(execution.model.as_ref().unwrap(), &setting);
            let mut evaluator = Evaluator::new(&model, &setting.theory.syntax);
            for assertion in &setting.theory.assertions {
                assert!(
                    evaluator.holds(assertion.formula, &mut meter).unwrap(),
                    "{} fails; {context}",
                    assertion.origin
                );
            }
            if violated == Some(1) {
                assert!(
                    !evaluator.holds(setting.goals[0].formula, &mut meter).unwrap(),
                    "the goal holds; {context}"
                );
            }
        }

        let is_decided = |analysis: &Analysis| {
            analysis.status.is_complete()
                && analysis.goals.iter().all(|goal| goal.verdict != Verdict::Unknown)
        };
        if is_decided(&whole) {
            let verdicts = |analysis: &Analysis| {
                Vec::from_iter(analysis.goals.iter().map(|goal| (goal.verdict, goal.is_vacuous)))
            };
            assert_eq!(verdicts(&sliced), verdicts(&whole), "{context}");
            assert!(
                sliced.status.is_complete() && covers(&sliced, &whole) && covers(&whole, &sliced),
                "{context}"
            );
            assert_eq!(sliced.executions.len(), whole.executions.len(), "{context}");
            let goal = &whole.goals[0];
            tally[if goal.is_vacuous { 2 } else { usize::from(goal.verdict == Verdict::Violated) }] += 1;
            compared += 1;
        }
    }
    assert!(
        10 * compared >= 9 * seeds.count() && tally[0] > 0 && tally[1] > 0,
        "{compared} compared: {tally:?}"
    );
}
