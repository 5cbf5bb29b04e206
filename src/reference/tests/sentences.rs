//! Random rules, goals and policies. Rules can be spelt both in CPSA's language and in SMT-LIB.

use super::cases::{Role, chance, pick};
use fastrand::Rng;

/// A name and a sort, as CPSA spells it.
type Variable = (String, &'static str);

#[derive(Clone)]
struct RandomLiteral {
    cpsa: String,
    smt: String,
}

#[derive(Clone, Default)]
struct RandomConjunction {
    variables: Vec<Variable>,
    literals: Vec<RandomLiteral>,
}

/// A conjunction implies a disjunction of existential conjunctions.
#[derive(Clone)]
pub(crate) struct Sentence {
    premise: RandomConjunction,
    cases: Vec<RandomConjunction>,
}

fn smt_sort(sort: &str) -> String {
    if sort == "strd" { "Strand".into() } else { sort[..1].to_uppercase() + &sort[1..] }
}

impl RandomConjunction {
    fn in_cpsa(&self) -> (String, String) {
        let variables: String =
            self.variables.iter().map(|(name, sort)| format!("({name} {sort})")).collect();
        let literals: String = self.literals.iter().map(|literal| format!(" {}", literal.cpsa)).collect();
        (variables, format!("(and{literals})"))
    }

    fn in_smt(&self) -> (String, String) {
        let declared = self.variables.iter().map(|(name, sort)| format!("({name} {})", smt_sort(sort)));
        let literals: String = self.literals.iter().map(|literal| format!(" {}", literal.smt)).collect();
        (declared.collect(), format!("(and true{literals})"))
    }
}

impl RandomLiteral {
    /// A predicate and its arguments, as in `r0 s 2`, `r0.x s u` or `prec s 0 t 1`.
    fn read(words: &[&str]) -> RandomLiteral {
        let position = |index: &str| format!("c{}", index.parse::<usize>().unwrap() + 1);
        let (cpsa, smt) = match *words {
            ["=", left, right] => (format!("(= {left} {right})"), format!("(= {left} {right})")),
            ["non", key] => (format!("(non {key})"), format!("(nonS {key})")),
            ["uniq", text] => (format!("(uniq {text})"), format!("(uniqT {text})")),
            ["uniq-at", text, s, i] => {
                (format!("(uniq-at {text} {s} {i})"), format!("(uniqAtT {text} {s} {})", position(i)))
            }
            ["prec", s, i, t, j] => {
                (format!("(prec {s} {i} {t} {j})"), format!("(prec {s} {} {t} {})", position(i), position(j)))
            }
            ["listener", s, value] => (
                format!("(p \"\" {s} 1) (p \"\" \"x\" {s} {value})"),
                format!("(listener.x {s} ({} {value}))", if value == "k" { "sk" } else { "tt" }),
            ),
            [name, s, last] => match name.split_once('.') {
                Some((role, variable)) => {
                    (format!("(p \"{role}\" \"{variable}\" {s} {last})"), format!("({name} {s} {last})"))
                }
                None => (format!("(p \"{name}\" {s} {last})"), format!("({name} {s} c{last})")),
            },
            _ => panic!("{words:?} is no atom"),
        };
        RandomLiteral { cpsa, smt }
    }
}

impl Sentence {
    /// `ATOM, ... => ATOM, ...`, over the strands `s`, `t`, `o` and `w`, the texts `u` and `v`, the key `k`, the
    /// names `a` and `b`, the exponents `e` and `f`, and the location `l`.
    pub(super) fn read(text: &str) -> Sentence {
        let mut unbound = vec![
            ("s", "strd"),
            ("t", "strd"),
            ("o", "strd"),
            ("w", "strd"),
            ("u", "text"),
            ("v", "text"),
            ("k", "skey"),
            ("a", "name"),
            ("b", "name"),
            ("e", "rndx"),
            ("f", "rndx"),
            ("l", "locn"),
        ];
        let mut sides = text.split("=>").filter(|side| !side.is_empty()).map(|side| {
            let atoms: Vec<Vec<&str>> =
                side.split(',').map(|atom| atom.split_whitespace().collect()).collect();
            let bound = unbound.extract_if(.., |(name, _)| atoms.iter().any(|atom| atom.contains(name)));
            RandomConjunction {
                variables: bound.map(|(name, sort)| (name.to_string(), sort)).collect(),
                literals: atoms.iter().map(|atom| RandomLiteral::read(atom)).collect(),
            }
        });
        Sentence { premise: sides.next().unwrap(), cases: sides.collect() }
    }

    fn spelt(
        &self,
        spell: fn(&RandomConjunction) -> (String, String),
        [implies, never]: [&str; 2],
    ) -> String {
        let case = |case| match spell(case) {
            (variables, body) if variables.is_empty() => format!(" {body}"),
            (variables, body) => format!(" (exists ({variables}) {body})"),
        };
        let (variables, premise) = spell(&self.premise);
        let cases = self.cases.iter().map(case);
        let conclusion = match self.cases.len() {
            0 => format!(" {never}"),
            1 => cases.collect(),
            _ => format!(" (or{})", cases.collect::<String>()),
        };
        format!("(forall ({variables}) ({implies} {premise}{conclusion}))")
    }

    pub fn in_cpsa(&self) -> String {
        self.spelt(RandomConjunction::in_cpsa, ["implies", "(false)"])
    }

    pub fn in_smt(&self) -> String {
        self.spelt(RandomConjunction::in_smt, ["=>", "false"])
    }
}

pub(super) struct Signature<'a> {
    pub roles: &'a [Role],
}

/// One conjunction in the making.
struct Builder<'a> {
    roles: &'a [Role],
    rng: &'a mut Rng,
    outer: Vec<Variable>,
    made: RandomConjunction,
}

impl Builder<'_> {
    fn old(&mut self, sort: &str) -> Option<String> {
        let known = self.outer.iter().chain(&self.made.variables).filter(|variable| variable.1 == sort);
        self.rng.choice(known.collect::<Vec<_>>()).map(|(name, _)| name.clone())
    }

    fn fresh(&mut self, sort: &'static str) -> String {
        let name = format!("{}{}", &sort[..2], self.outer.len() + self.made.variables.len());
        self.made.variables.push((name.clone(), sort));
        name
    }

    fn say(&mut self, cpsa: String, smt: String) {
        self.made.literals.push(RandomLiteral { cpsa, smt });
    }

    fn alike(&mut self, text: String) {
        self.say(text.clone(), text);
    }

    /// `shared` is how often a parameter takes a variable that is there already.
    fn role(&mut self, strand: String, role: &Role, height: usize, shared: usize) {
        let name = &role.name;
        self.say(format!("(p \"{name}\" {strand} {height})"), format!("({name} {strand} c{height})"));
        for (variable, sort) in role.variables(height) {
            if chance(self.rng, 65) {
                let old = self.old(sort).filter(|_| chance(self.rng, shared));
                let value = old.unwrap_or_else(|| self.fresh(sort));
                let cpsa = format!("(p \"{name}\" \"{variable}\" {strand} {value})");
                self.say(cpsa, format!("({name}.{variable} {strand} {value})"));
            }
        }
    }

    fn any_role(&mut self, strand: String, shared: usize) {
        let role = pick(self.rng, self.roles);
        let height = if self.rng.bool() { role.len() } else { self.rng.usize(1..=role.len()) };
        self.role(strand, role, height, shared);
    }

    fn new_strand(&mut self, shared: usize) {
        let strand = self.fresh("strd");
        self.any_role(strand, shared);
    }

    fn listener(&mut self) -> Option<()> {
        let (sort, inclusion) = *pick(self.rng, &[("text", "tt"), ("text", "tt"), ("skey", "sk")]);
        let value = self.old(sort)?;
        let strand = self.fresh("strd");
        self.say(format!("(p \"\" {strand} 1)"), format!("(listener {strand} c1)"));
        self.say(
            format!("(p \"\" \"x\" {strand} {value})"),
            format!("(listener.x {strand} ({inclusion} {value}))"),
        );
        Some(())
    }

    fn assumption(&mut self) -> Option<()> {
        let (sort, cpsa, smt) = *pick(
            self.rng,
            &[
                ("skey", "(non _)", "(nonS _)"),
                ("skey", "(non _)", "(nonS _)"),
                ("skey", "(pnon _)", "(pnonS _)"),
                ("name", "(non (privk _))", "(nonA (privk _))"),
                ("text", "(uniq _)", "(uniqT _)"),
                ("text", "(uniq _)", "(uniqT _)"),
                ("text", "(pnon _)", "(pnonT _)"),
                ("text", "(ugen _)", "(ugenT _)"),
                ("chan", "(auth _)", "(auth _)"),
            ],
        );
        let value = self.old(sort)?;
        self.say(cpsa.replace('_', &value), smt.replace('_', &value));
        Some(())
    }

    fn node(&mut self) -> Option<(String, String)> {
        let strand = self.old("strd")?;
        let index = self.rng.usize(..2);
        Some((format!("{strand} {index}"), format!("{strand} c{}", index + 1)))
    }

    fn about_state(&mut self) -> Option<()> {
        let one = self.node()?;
        let other = self.node()?;
        match *pick(
            self.rng,
            &["state-node", "trans", "same-locn", "leads-to", "leads-to", "comm-pr", "gen-st", "="],
        ) {
            "gen-st" => {
                let value = self.old("text")?;
                self.say(format!("(gen-st {value})"), format!("(gen-st (tt {value}))"));
            }
            "=" => {
                let left = self.old("locn")?;
                let right = self.old("locn")?;
                (left != right).then(|| self.alike(format!("(= {left} {right})")))?;
            }
            name @ ("state-node" | "trans") => {
                self.say(format!("({name} {})", one.0), format!("({name} {})", one.1))
            }
            name => {
                self.say(format!("({name} {} {})", one.0, other.0), format!("({name} {} {})", one.1, other.1))
            }
        }
        Some(())
    }

    /// An atom over the variables so far, that both languages have.
    fn atom(&mut self) -> Option<()> {
        if self.roles.iter().any(Role::has_state) && self.rng.bool() {
            return self.about_state();
        }
        match self.rng.usize(..12) {
            0..=3 => self.assumption()?,
            4..=6 => {
                let sort = *pick(self.rng, &["text", "text", "text", "skey", "strd"]);
                let left = self.old(sort)?;
                let right = self.old(sort)?;
                (left != right).then(|| self.alike(format!("(= {left} {right})")))?;
            }
            7 | 8 => {
                let from = self.node()?;
                let to = self.node()?;
                self.say(format!("(prec {} {})", from.0, to.0), format!("(prec {} {})", from.1, to.1));
            }
            9 => {
                let value = self.old("text")?;
                let node = self.node()?;
                self.say(format!("(uniq-at {value} {})", node.0), format!("(uniqAtT {value} {})", node.1));
            }
            10 => {
                let value = self.old("text")?;
                self.say(format!("(fact own {value})"), format!("(own {value})"));
            }
            _ => {
                let strand = self.old("strd")?;
                self.any_role(strand, 60);
            }
        }
        Some(())
    }

    /// What only a theory can say.
    fn first_order(&mut self) -> Option<()> {
        let node = self.node()?.1;
        let text = self.old("text");
        let formula = match self.rng.usize(..17) {
            0 => format!("({} {node})", pick(self.rng, &["inbound", "outbound", "reaches"])),
            1 => format!("(carriedAtT {} {node})", text?),
            2 => format!("({} (tt {}) {})", pick(self.rng, &["inside", "exposed"]), text?, self.old("mesg")?),
            3 => format!("(= (tt {}) {})", text?, self.old("mesg")?),
            4 => "lax".into(),
            5 => format!("(exists ((w Strand) (i Index)) (and (prec w i {node}) (outbound w c1)))"),
            6 => format!("(exists ((u Text)) (and (pnonT u) (carriedAtT u {node})))"),
            7 => format!("(own {})", text?),
            8 => format!(
                "(< (rank {}) {})",
                text?,
                self.old("text").filter(|_| self.rng.bool()).map_or("1".into(), |u| format!("(rank {u})"))
            ),
            9 | 10 => {
                let role = &pick(self.rng, self.roles);
                let (variable, sort) = *self.rng.choice(&role.variables(role.len()))?;
                let name = &role.name;
                let value = self.old(sort)?;
                let atom = match self.rng.usize(..4) {
                    0 => format!("(node.{name}.{variable} n {value})"),
                    1 => format!("(node.uniqAtT {} n)", text?),
                    2 => format!("(exists ((o Node)) (and (node.{name} o c1) (node.str-prec o n)))"),
                    _ => format!(
                        "(exists ((o Node)) (and (node.{name} o c{}) (node.{name}.{variable} o {value}) (node.prec o n)))",
                        role.len()
                    ),
                };
                format!("(exists ((n Node)) (and (node n {node}) {atom}))")
            }
            _ => {
                let mut inner = self.inner();
                if inner.rng.bool() {
                    inner.new_strand(70)
                } else {
                    inner.atom()?
                }
                let (variables, body) = inner.made.in_smt();
                if variables.is_empty() { body } else { format!("(exists ({variables}) {body})") }
            }
        };
        let is_denied = chance(self.rng, 55);
        self.alike(if is_denied { format!("(not {formula})") } else { formula });
        Some(())
    }

    fn inner(&mut self) -> Builder<'_> {
        let outer = [&self.outer[..], &self.made.variables].concat();
        Builder { roles: self.roles, rng: self.rng, outer, made: RandomConjunction::default() }
    }

    fn concluding(mut self, counts: &[usize], is_first_order: bool) -> Sentence {
        let count = *pick(self.rng, counts);
        let cases = (0..count).map(|_| {
            let mut case = self.inner();
            match case.rng.usize(..20) {
                0..=4 => case.new_strand(75),
                5 => _ = case.listener(),
                _ => {}
            }
            while case.made.literals.is_empty() || chance(case.rng, 20) {
                if is_first_order && case.rng.bool() {
                    case.first_order()
                } else {
                    case.atom()
                };
            }
            case.made
        });
        Sentence { cases: cases.collect(), premise: self.made }
    }
}

impl Signature<'_> {
    fn builder<'a>(&'a self, rng: &'a mut Rng) -> Builder<'a> {
        Builder { roles: self.roles, rng, outer: Vec::new(), made: RandomConjunction::default() }
    }

    pub fn goal(&self, rng: &mut Rng) -> Sentence {
        let role = if chance(rng, 75) { &self.roles[0] } else { pick(rng, self.roles) };
        let mut premise = self.builder(rng);
        let strand = premise.fresh("strd");
        premise.role(strand, role, role.len(), 8);
        if chance(premise.rng, 20) {
            premise.new_strand(50);
        }
        if chance(premise.rng, 20) {
            premise.listener();
        }
        while chance(premise.rng, 40) {
            premise.assumption();
        }
        premise.concluding(&[0, 0, 1, 1, 1, 2], false)
    }

    fn sentence(&self, rng: &mut Rng, is_first_order: bool) -> Sentence {
        let mut premise = self.builder(rng);
        premise.new_strand(8);
        match premise.rng.usize(..12) {
            0 | 1 => premise.new_strand(50),
            2 => _ = premise.listener(),
            _ => {}
        }
        while chance(premise.rng, 25) {
            if is_first_order && premise.rng.bool() {
                premise.first_order()
            } else {
                premise.atom()
            };
        }
        premise.concluding(&[0, 1, 1, 1, 1, 1, 1, 2, 2], is_first_order)
    }

    pub fn rule(&self, rng: &mut Rng) -> Sentence {
        self.sentence(rng, false)
    }

    pub fn assertion(&self, rng: &mut Rng) -> String {
        let sentence = self.sentence(rng, true).in_smt();
        if chance(rng, 12) { format!("(not {sentence})") } else { sentence }
    }
}

impl Sentence {
    /// Each strand of the premise that has a regular role, with its height.
    fn heights(&self) -> Vec<(String, usize)> {
        let height =
            |literal: &RandomLiteral| match literal.cpsa.trim_end_matches(')').split(' ').collect::<Vec<_>>()
                [..]
            {
                ["(p", role, strand, height] if role != "\"\"" => {
                    Some((strand.to_string(), height.parse().ok()?))
                }
                _ => None,
            };
        self.premise.literals.iter().filter_map(height).collect()
    }

    /// Lets long-term values leak after a node, most often a strand's last. Only a `defgoal` can say so.
    pub(super) fn compromise(&mut self, rng: &mut Rng) {
        let Some((strand, height)) = rng.choice(self.heights()) else { return };
        let index = if chance(rng, 60) { height - 1 } else { rng.usize(..height) };
        let cpsa = format!("(compromised-after {strand} {index})");
        self.premise.literals.push(RandomLiteral { cpsa, smt: "true".into() });
    }

    /// Says in the premise, or as one more case, that one of the premise's values leaks.
    pub(super) fn speak_of_leak(&mut self, rng: &mut Rng) {
        let spelt = |(name, sort): &Variable| match *sort {
            "text" => Some((name.clone(), format!("(tt {name})"))),
            "skey" => Some((name.clone(), format!("(sk {name})"))),
            "rndx" => Some((name.clone(), format!("(rx {name})"))),
            "mesg" => Some((name.clone(), name.clone())),
            "name" => Some((format!("(privk {name})"), format!("(ak (privk {name}))"))),
            _ => None,
        };
        let values: Vec<_> = self.premise.variables.iter().filter_map(spelt).collect();
        let Some((cpsa, smt)) = rng.choice(values) else { return };
        let literal = match rng.choice(self.heights()).filter(|_| rng.bool()) {
            Some((strand, height)) => {
                let index = rng.usize(..height);
                RandomLiteral {
                    cpsa: format!("(leaked-before {cpsa} {strand} {index})"),
                    smt: format!("(leaked-before {smt} {strand} c{})", index + 1),
                }
            }
            None => RandomLiteral { cpsa: format!("(leaked {cpsa})"), smt: format!("(leaked {smt})") },
        };
        if chance(rng, 35) {
            self.premise.literals.push(literal);
        } else {
            self.cases.push(RandomConjunction { variables: Vec::new(), literals: vec![literal] });
        }
    }
}
