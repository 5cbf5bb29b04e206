//! Random policies, stated once as `defrule`s for the analyzer and once in SMT-LIB for the loop.

use super::{fixture, try_analysis};
use crate::lpa::theory::setting::Setting;
use crate::lpa::{Analysis, LpaOptions, Proofs, Verdict, shapes_only};
use crate::protocol::{ProtocolFile, Role, Sort};
use crate::prover::{Effort, Finding, prove, prove_under};
use crate::shapes::tests::random;
use crate::shapes::{Analyzer, Builtin, Outcome, Request};
use crate::smtlib::Script;
use crate::{Control, Solver, Source, lpa::theory::vocabulary::spelling};
use fastrand::Rng;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// Makes `marked` a fact of the protocol file, so that both analyses show it.
const MENTION: &str = "(defrule mention (forall ((a name)) (implies (fact marked a) (fact marked a))))";

/// One statement in both languages.
#[derive(Clone)]
struct Both(String, String);

fn join(head: &str, parts: &[Both]) -> Both {
    let side = |pick: fn(&Both) -> &str| {
        format!("({head} {})", parts.iter().map(pick).collect::<Vec<_>>().join(" "))
    };
    if let [only] = parts { only.clone() } else { Both(side(|both| &both.0), side(|both| &both.1)) }
}

fn quantified(quantifier: &str, variables: &[(String, Sort)], body: Both) -> Both {
    let binder = |spell: fn(&Sort) -> String| {
        variables.iter().map(|(name, sort)| format!("({name} {})", spell(sort))).collect::<String>()
    };
    let cpsa = binder(|sort| sort.name().into());
    let smt = binder(spelling::sort);
    Both(format!("({quantifier} ({cpsa}) {})", body.0), format!("({quantifier} ({smt}) {})", body.1))
}

struct Writer<'a> {
    rng: Rng,
    roles: Vec<&'a Role>,
    variables: Vec<(String, Sort)>,
    /// Each strand variable's role and height.
    strands: Vec<(String, &'a Role, usize)>,
}

impl Writer<'_> {
    fn variable(&mut self, sort: &Sort) -> String {
        self.variables.push((format!("v{}", self.variables.len()), sort.clone()));
        self.variables[self.variables.len() - 1].0.clone()
    }

    fn known(&mut self, sort: &Sort) -> Option<String> {
        self.rng.choice(
            self.variables
                .iter()
                .filter(|(_, own)| own == sort)
                .map(|(name, _)| name.clone())
                .collect::<Vec<_>>(),
        )
    }

    fn strand(&mut self, tallest: usize) -> Vec<Both> {
        let role = self.roles[self.rng.usize(..self.roles.len())];
        let name = &role.name;
        let z = self.variable(&Sort::Strd);
        let height = self.rng.usize(1..=role.trace.len().min(tallest));
        self.strands.push((z.clone(), role, height));
        let mut atoms = vec![Both(format!("(p \"{name}\" {z} {height})"), format!("({name} {z} c{height})"))];
        for parameter in role.variables_at(height) {
            let x = parameter.name();
            let sort = parameter.term.sort();
            if self.rng.u8(..3) > 0 {
                let value =
                    self.known(sort).filter(|_| self.rng.u8(..4) == 0).unwrap_or_else(|| self.variable(sort));
                atoms.push(Both(
                    format!("(p \"{name}\" \"{x}\" {z} {value})"),
                    format!("({name}.{x} {z} {value})"),
                ));
            }
        }
        atoms
    }

    fn atom(&mut self) -> Option<Both> {
        let same = |text: String| Both(text.clone(), text);
        let sort = self.variables[self.rng.usize(..self.variables.len())].1.clone();
        let x = self.known(&sort)?;
        let y = self.known(&sort)?;
        Some(match (&sort, self.rng.u8(..4)) {
            (_, 0) if x != y => same(format!("(= {x} {y})")),
            (Sort::Name, 1) => Both(format!("(fact marked {x})"), format!("(marked {x})")),
            (Sort::Name, _) => Both(format!("(non (privk {x}))"), format!("(nonA (privk {x}))")),
            (Sort::Akey, _) => Both(format!("(non (invk {x}))"), format!("(nonA (invk {x}))")),
            (Sort::Text, 1) => Both(format!("(pnon {x})"), format!("(pnonT {x})")),
            (Sort::Strd, _) if x != y => {
                let mut node = |z: &String, sends: bool| {
                    let (_, role, height) = self.strands.iter().find(|strand| strand.0 == *z)?;
                    self.rng.choice(
                        (0..*height)
                            .filter(|&at| role.trace[at].kind.is_outbound() == sends)
                            .collect::<Vec<_>>(),
                    )
                };
                let i = node(&x, true)?;
                let j = node(&y, false)?;
                Both(format!("(prec {x} {i} {y} {j})"), format!("(prec {x} c{} {y} c{})", i + 1, j + 1))
            }
            _ => return None,
        })
    }

    fn rule(&mut self) -> Both {
        let mut antecedent: Vec<_> = (0..self.rng.u8(1..3)).flat_map(|_| self.strand(usize::MAX)).collect();
        antecedent.extend(self.rng.bool().then(|| self.atom()).flatten());
        let bound = self.variables.len();
        let strands = self.strands.len();
        let mut cases = Vec::new();
        for _ in 0..[0, 1, 1, 1, 2, 2][self.rng.usize(..6)] {
            if self.rng.u8(..6) == 0 {
                let strand = join("and", &self.strand(1));
                cases.push(quantified("exists", &self.variables.split_off(bound), strand));
                self.strands.truncate(strands);
            } else {
                cases.extend((0..10).find_map(|_| self.atom()));
            }
        }
        let conclusion =
            if cases.is_empty() { Both("(false)".into(), "false".into()) } else { join("or", &cases) };
        let premise = join("and", &antecedent);
        let body = Both(
            format!("(implies {} {})", premise.0, conclusion.0),
            format!("(=> {} {})", premise.1, conclusion.1),
        );
        self.strands.clear();
        quantified("forall", &std::mem::take(&mut self.variables), body)
    }
}

/// The file with rules added at the end of its protocol.
fn with_rules(file: &str, rules: &str) -> String {
    let end = file[..file.rfind("\n(def").unwrap()].rfind(')').unwrap();
    format!("{}\n{MENTION}\n{rules}{}", &file[..end], &file[end..])
}

fn covers(left: &Analysis, right: &Analysis) -> bool {
    right
        .executions
        .iter()
        .all(|image| left.executions.iter().any(|source| source.image.covers(&image.image)))
}

/// Fails its first two tries at a whole analysis, so that the loop must go a few steps at a time.
#[derive(Default)]
struct Slow(AtomicUsize);

impl Analyzer for Slow {
    fn analyze(&self, request: &Request) -> crate::Result<Outcome> {
        let fails = request.stop_at_first_limit && self.0.fetch_add(1, Ordering::Relaxed) < 2;
        let step_limit = if fails { 0 } else { request.step_limit };
        Builtin.analyze(&Request { step_limit, ..request.clone() })
    }
}

/// The file with no rules, some random ones, and the same as a policy.
fn random_rules(text: &str, seed: u64) -> Option<(ProtocolFile, String, String)> {
    let plain = ProtocolFile::parse(&Source::new("random", &with_rules(text, ""))).ok()?;
    let roles = plain.protocols[0].roles.iter().map(|role| &**role).collect();
    let mut writer = Writer { rng: Rng::with_seed(seed), roles, variables: Vec::new(), strands: Vec::new() };
    let rules: Vec<_> = (0..writer.rng.u8(1..4)).map(|_| writer.rule()).collect();
    let defrules: String =
        rules.iter().enumerate().map(|(n, rule)| format!("(defrule r{n} {})\n", rule.0)).collect();
    let policy: String = rules.iter().map(|rule| format!("(assert {})\n", rule.1)).collect();
    Some((plain, defrules, policy))
}

/// Compares the analyzer under random rules with the loop. Gives whether the rules changed the answer, or
/// `None` if the file is ill-formed or its search is too long.
fn compare(text: &str, seed: u64) -> Option<bool> {
    let parse = |rules: &str| ProtocolFile::parse(&Source::new("random", &with_rules(text, rules)));
    let (plain, defrules, policy) = random_rules(text, seed)?;
    let limits = LpaOptions { step_limit: Some(100), strand_bound: Some(6), ..LpaOptions::default() };
    let shapes = |file: &ProtocolFile| shapes_only(file, &limits).unwrap().remove(0);
    let unruled = shapes(&plain);
    let ruled = shapes(&parse(&defrules).unwrap());
    if !ruled.status.is_complete() || !unruled.status.is_complete() {
        return None;
    }
    let slowly = LpaOptions { analyzer: Arc::new(Slow::default()), ..LpaOptions::default() };
    for (rules, policy, options, expected) in [
        ("", "", &LpaOptions::default(), &unruled),
        (&*defrules, "", &LpaOptions::default(), &ruled),
        ("", &*policy, &LpaOptions::default(), &ruled),
        ("", &*policy, &slowly, &ruled),
    ] {
        let protocol = with_rules(text, rules);
        let actual = try_analysis(&protocol, policy, options).unwrap();
        let context = format!("seed {seed}\n{protocol}\n{policy}");

        assert!(
            actual.status.is_complete() && actual.coverage.every_size,
            "{:?} on {context}",
            actual.status
        );
        assert!(actual.executions.iter().all(|execution| execution.skeleton().is_realized()), "{context}");
        assert!(covers(&actual, expected), "a shape is missed on {context}");
        assert!(covers(expected, &actual), "a model is no shape's image on {context}");
        let verdicts =
            |analysis: &Analysis| analysis.goals.iter().map(|goal| goal.verdict).collect::<Vec<_>>();
        assert_eq!(verdicts(&actual), verdicts(expected), "{context}");
    }
    Some(!covers(&ruled, &unruled))
}

fn compare_many(seeds: u64, file: impl Fn(u64) -> String) {
    let range = crate::base::seeds(0..seeds);
    let seeds = range.end - range.start;
    let compared: Vec<_> = range.filter_map(|seed| compare(&file(seed), seed)).collect();
    let changed = compared.iter().filter(|&&changed| changed).count();
    assert!(
        compared.len() as u64 > seeds / 4 && changed > compared.len() / 20,
        "{changed} of {} mattered",
        compared.len()
    );
}

#[test]
fn a_policy_means_the_same_as_rules_and_as_a_theory() {
    let doorsep = fixture("doorsep.scm")
        + "\n(defskeleton doorsep (vars (p akey)) (defstrand door 3 (p p)) (non-orig (invk p)))";
    let others = ["needham-schroeder", "reflect", "key-separation", "delegation", "renegotiation"];
    let files: Vec<_> = others.iter().map(|name| fixture(&format!("{name}.scm"))).chain([doorsep]).collect();
    compare_many(120, |seed| files[seed as usize % files.len()].clone());
}

#[test]
fn the_loop_agrees_with_the_analyzer_on_random_protocols() {
    compare_many(300, random::protocol);
}

#[test]
fn a_policy_proves_what_its_rules_prove_and_no_goal_that_has_a_counterexample() {
    let control = &Control::default();
    let files = ["needham-schroeder", "key-separation", "delegation", "renegotiation"]
        .map(|name| fixture(&format!("{name}.scm")));
    let mut refuted = 0;
    let mut proved = 0;
    for seed in crate::base::seeds(0..60) {
        let text = &files[seed as usize % files.len()];
        let (plain, defrules, policy) = random_rules(text, seed).unwrap();
        let ruled = ProtocolFile::parse(&Source::new("random", &with_rules(text, &defrules))).unwrap();
        let limits = LpaOptions::default().with_step_limit(100).with_proofs(Proofs::Off);
        let verdict = shapes_only(&ruled, &limits).unwrap()[0].goals[0].verdict;
        let effort = Effort { is_brief: true, ..Effort::default() };
        let by_rules = prove(ruled.problems[0].protocol(), &ruled.problems[0].goals[0], &[], effort, control);

        let problem = &plain.problems[0];
        let script = Script::read(&[Source::new("policy", &policy)], control).unwrap();
        let setting = Setting::new(problem.protocol(), &[problem], &script, &Script::default()).unwrap();
        let posed = setting.for_proofs(Some(&problem.view), None);
        let by_policy = prove_under(
            &posed,
            &Solver::embedded(),
            problem.protocol(),
            &problem.goals[0],
            &[],
            effort,
            control,
        );
        if let Finding::Proved(proof) = by_policy {
            assert_ne!(verdict, Verdict::Violated, "seed {seed}\n{policy}");
            proved += usize::from(!proof.lemmas.is_empty());
        } else {
            assert!(!matches!(by_rules, Finding::Proved(_)), "seed {seed}\n{policy}");
            refuted += usize::from(verdict == Verdict::Violated);
        }
    }
    assert!(proved >= 10 && refuted >= 10, "{proved} proved with lemmas, and {refuted} refuted");
}
