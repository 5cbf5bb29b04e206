//! Random policies, stated once as `defrule`s for the analyzer and once in SMT-LIB for the loop.

use super::{analysis, fixture};
use crate::lpa::{Analysis, LpaOptions, shapes_only};
use crate::protocol::{ProtocolFile, Role, Sort};
use crate::{Source, lpa::spelling};
use fastrand::Rng;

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
    let (cpsa, smt) = (binder(|sort| sort.name().into()), binder(spelling::sort));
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
        let (name, z, height) =
            (&role.name, self.variable(&Sort::Strd), self.rng.usize(1..=role.trace.len().min(tallest)));
        self.strands.push((z.clone(), role, height));
        let mut atoms = vec![Both(format!("(p \"{name}\" {z} {height})"), format!("({name} {z} c{height})"))];
        for parameter in role.variables_at(height) {
            let (x, sort) = (parameter.name(), parameter.term.sort());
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
        let (x, y) = (self.known(&sort)?, self.known(&sort)?);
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
                        (0..*height).filter(|&at| role.trace[at].is_send() == sends).collect::<Vec<_>>(),
                    )
                };
                let (i, j) = (node(&x, true)?, node(&y, false)?);
                Both(format!("(prec {x} {i} {y} {j})"), format!("(prec {x} c{} {y} c{})", i + 1, j + 1))
            }
            _ => return None,
        })
    }

    fn rule(&mut self) -> Both {
        let mut antecedent: Vec<_> = (0..self.rng.u8(1..3)).flat_map(|_| self.strand(usize::MAX)).collect();
        antecedent.extend(self.rng.bool().then(|| self.atom()).flatten());
        let (bound, strands) = (self.variables.len(), self.strands.len());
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

#[test]
fn a_policy_means_the_same_as_rules_and_as_a_theory() {
    let doorsep = fixture("doorsep.scm")
        + "\n(defskeleton doorsep (vars (p akey)) (defstrand door 3 (p p)) (non-orig (invk p)))";
    let others = ["needham-schroeder", "reflect", "key-separation", "delegation", "renegotiation"];
    let files: Vec<_> = others.iter().map(|name| fixture(&format!("{name}.scm"))).chain([doorsep]).collect();
    let seeds = 180 * std::env::var("RAZOR_SEEDS").map_or(1, |factor| factor.parse().unwrap());
    let (mut compared, mut changed) = (0, 0);
    for seed in 0..seeds {
        let text = &files[seed % files.len()];
        let plain = ProtocolFile::parse(&Source::new("plain", &with_rules(text, ""))).unwrap();
        let roles = plain.protocols[0].roles.iter().map(|role| &**role).collect();
        let mut writer =
            Writer { rng: Rng::with_seed(seed as u64), roles, variables: Vec::new(), strands: Vec::new() };
        let rules: Vec<_> = (0..writer.rng.u8(1..4)).map(|_| writer.rule()).collect();
        let defrules: String =
            rules.iter().enumerate().map(|(n, rule)| format!("(defrule r{n} {})\n", rule.0)).collect();
        let policy: String = rules.iter().map(|rule| format!("(assert {})\n", rule.1)).collect();
        let ruled = ProtocolFile::parse(&Source::new("ruled", &with_rules(text, &defrules)))
            .unwrap_or_else(|e| panic!("{e}\n{defrules}"));
        let limits = LpaOptions { step_limit: Some(300), strand_bound: Some(7), ..LpaOptions::default() };
        let expected = shapes_only(&ruled, &limits).unwrap().remove(0);
        if !expected.status.is_complete() {
            continue;
        }
        for actual in [analysis(&with_rules(text, ""), &policy), analysis(&with_rules(text, &defrules), "")] {
            let context = format!("seed {seed}, {}\n{policy}", plain.protocols[0].name());
            assert!(
                actual.status.is_complete() && actual.coverage.every_size,
                "{:?} on {context}",
                actual.status
            );
            assert!(covers(&actual, &expected), "a shape is missed on {context}");
            assert!(covers(&expected, &actual), "a model is no shape's image on {context}");
            assert_eq!(
                actual.goals.first().map(|goal| goal.verdict),
                expected.goals.first().map(|goal| goal.verdict),
                "{context}"
            );
        }
        compared += 1;
        changed += usize::from(!covers(&expected, &shapes_only(&plain, &limits).unwrap()[0]));
    }
    assert!(
        compared > seeds * 3 / 4 && changed > seeds / 5,
        "{compared} policies compared, of which {changed} mattered"
    );
}
