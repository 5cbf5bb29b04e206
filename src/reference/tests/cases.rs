//! Tiny random problems. They have few variables and few forms of message, so that roles often fit each other.

use super::histories;
use super::sentences::{Sentence, Signature};
use fastrand::Rng;

const VARIABLES: &str = "(x y z text) (k j skey) (a b name) (m mesg) (c chan) (l h locn)";
const SORTS: [(&str, &str); 10] = [
    ("x", "text"),
    ("y", "text"),
    ("z", "text"),
    ("k", "skey"),
    ("j", "skey"),
    ("a", "name"),
    ("m", "mesg"),
    ("c", "chan"),
    ("l", "locn"),
    ("h", "locn"),
];
/// Each `_` is a hole for a value, and `K` is the key.
const FORMS: [&str; 14] = [
    "_",
    "_",
    "(enc _ K)",
    "(enc _ K)",
    "(enc _ K)",
    "(enc _ _ K)",
    "(enc _ _ K)",
    "(enc \"t\" _ K)",
    "(cat _ _)",
    "(cat _ (enc _ K))",
    "(hash _)",
    "(enc (enc _ K) j)",
    "(enc j K)",
    "c _",
];
const KEYS: [&str; 8] = ["k", "k", "k", "k", "j", "(pubk a)", "(privk a)", "(hash x)"];

#[derive(Clone)]
pub(crate) struct Role {
    pub name: String,
    /// Each event's direction and message.
    pub(super) events: Vec<(&'static str, String)>,
    pub(super) assumptions: String,
}

/// A protocol with one goal, and sentences about it.
#[derive(Clone)]
pub(crate) struct Case {
    pub roles: Vec<Role>,
    pub rules: Vec<Sentence>,
    pub defgoal: Sentence,
    /// Assertions in SMT-LIB, over [`Case::DECLARATIONS`].
    pub policy: Vec<String>,
    pub goal: Option<String>,
    /// Neither of these may change an answer.
    pub has_idle_goal: bool,
    pub follows_another_problem: bool,
}

pub(super) fn pick<'a, T>(rng: &mut Rng, items: &'a [T]) -> &'a T {
    &items[rng.usize(..items.len())]
}

pub(super) fn chance(rng: &mut Rng, percent: usize) -> bool {
    rng.usize(..100) < percent
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split([' ', '(', ')'])
}

fn renamed(message: &str, old: &str, new: &str) -> String {
    let pieces = message.split_inclusive([' ', '(', ')']);
    pieces
        .map(
            |piece| if words(piece).next() == Some(old) { piece.replacen(old, new, 1) } else { piece.into() },
        )
        .collect()
}

impl Role {
    pub(super) fn first(&self, variable: &str) -> Option<usize> {
        self.events.iter().position(|(_, message)| words(message).any(|word| word == variable))
    }

    pub fn prefer_later_tests(&mut self) {
        let receptions =
            self.events.iter().enumerate().filter(|(_, event)| matches!(event.0, "recv" | "load"));
        let priorities: String = receptions.map(|(at, _)| format!(" (priority ({at} {}))", 4 + at)).collect();
        self.assumptions += &priorities;
    }

    pub fn has_state(&self) -> bool {
        self.first("l").is_some()
    }

    pub fn len(&self) -> usize {
        self.events.len()
    }

    /// The names and sorts of the variables that a strand of this height binds.
    pub fn variables(&self, height: usize) -> Vec<(&'static str, &'static str)> {
        SORTS.into_iter().filter(|(name, _)| self.first(name).is_some_and(|at| at < height)).collect()
    }

    pub(super) fn random(rng: &mut Rng, name: String, forms: &[String], earlier: &[Role]) -> Role {
        let mut role = Role { name, events: Vec::new(), assumptions: String::new() };
        if !earlier.is_empty() && chance(rng, 30) {
            let (old, new) = *pick(rng, &[("x", "y"), ("y", "x"), ("z", "y"), ("y", "m"), ("x", "x")]);
            let events = pick(rng, earlier).events.iter().take(rng.usize(1..=3));
            role.events =
                events.map(|(direction, message)| (*direction, renamed(message, old, new))).collect();
        }
        let shape: &[&str] = match (earlier.is_empty(), rng.usize(..10)) {
            (true, 0..=5) => &["send", "recv"],
            (true, 6) => &["send", "recv", "recv"],
            (true, 7) => &["recv"],
            (_, 8) => &["recv", "send", "recv"],
            (false, 0 | 1) => &["send"],
            (false, 2) => &["recv", "recv", "send"],
            (false, 3) => &["send", "recv", "send"],
            (false, 4) if rng.bool() => &["recv", "send", "recv", "send"],
            _ => &["recv", "send"],
        };
        for &direction in shape.iter().skip(role.len()) {
            let form = pick(rng, forms).clone();
            role.push(rng, direction, form);
        }
        role.assume(rng, if earlier.is_empty() { 75 } else { 20 });
        role
    }

    fn with_state(rng: &mut Rng, name: String, forms: &[String], earlier: &[Role]) -> Role {
        let mut role = Role { name, events: Vec::new(), assumptions: String::new() };
        for (direction, form) in histories::events(rng, earlier.is_empty(), forms) {
            role.push(rng, direction, form);
        }
        role.assume(rng, if earlier.is_empty() { 75 } else { 50 });
        for (_, message) in role.events.iter().filter(|event| event.0 == "load") {
            if chance(rng, if earlier.is_empty() { 75 } else { 25 }) {
                role.assumptions += &format!(" (gen-st {})", &message[2..]);
            }
        }
        role
    }

    /// Adds an event, with a value in each hole of its form.
    fn push(&mut self, rng: &mut Rng, direction: &'static str, mut message: String) {
        while message.contains('_') {
            let relays = self.first("m").is_some() && chance(rng, 70)
                || matches!(direction, "recv" | "load") && chance(rng, 12);
            let value = if relays && !message.contains("(hash _") {
                "m"
            } else {
                *pick(rng, &["x", "x", "y", "y", "z"])
            };
            message = message.replacen('_', value, 1);
        }
        self.events.push((direction, message));
    }

    fn assume(&mut self, rng: &mut Rng, percent: usize) {
        let is_sent = |role: &Role, name| {
            role.first(name).is_some_and(|at| matches!(role.events[at].0, "send" | "stor"))
        };
        let options = [
            ("(non-orig k)", self.first("k").is_some(), percent),
            ("(non-orig (privk a))", self.first("a").is_some(), percent),
            ("(uniq-orig x)", is_sent(self, "x"), percent),
            ("(uniq-orig y)", is_sent(self, "y"), percent / 3),
            ("(uniq-gen j)", is_sent(self, "j"), percent / 4),
            ("(pen-non-orig j)", self.first("j").is_some(), percent / 3),
            ("(pen-non-orig y)", self.first("y").is_some(), percent / 10),
            ("(conf c)", self.first("c").is_some(), percent / 2),
            ("(auth c)", self.first("c").is_some(), percent / 2),
        ];
        for (text, _, _) in options.into_iter().filter(|option| option.1 && chance(rng, option.2)) {
            self.assumptions += &format!(" {text}");
        }
    }
}

impl Case {
    pub const DECLARATIONS: &str = "(declare-fun own (Text) Bool) (declare-const lax Bool)";

    /// It may break one of CPSA's rules for roles and goals, so that the reader refuses it.
    pub fn random(seed: u64) -> Case {
        Case::of_roles(seed, Role::random)
    }

    /// The same, with roles that load and store.
    pub fn with_state(seed: u64) -> Case {
        Case::of_roles(seed, Role::with_state)
    }

    fn of_roles(seed: u64, role: fn(&mut Rng, String, &[String], &[Role]) -> Role) -> Case {
        let rng = &mut Rng::with_seed(seed);
        let key = *pick(rng, &KEYS);
        let mut form = |_| {
            let key = if chance(rng, 80) { key } else { *pick(rng, &KEYS) };
            pick(rng, &FORMS).replace('K', key)
        };
        let forms: Vec<String> = (0..3).map(&mut form).collect();
        let mut roles = Vec::new();
        for number in 0..rng.usize(2..=4) {
            roles.push(role(rng, format!("r{number}"), &forms, &roles));
        }
        let signature = Signature { roles: &roles };
        let defgoal = signature.goal(rng);
        let rules = (0..*pick(rng, &[0, 0, 0, 1, 1, 2])).map(|_| signature.rule(rng)).collect();
        let policy = (0..*pick(rng, &[0, 0, 1, 1, 2])).map(|_| signature.assertion(rng)).collect();
        let goal = chance(rng, 40).then(|| signature.assertion(rng));
        Case { roles, rules, defgoal, policy, goal, has_idle_goal: false, follows_another_problem: false }
    }

    pub fn protocol_text(&self) -> String {
        let (algebra, exponents) =
            if self.has_exponents() { ("diffie-hellman", " (e f rndx)") } else { ("basic", "") };
        let mut text = format!("(defprotocol p {algebra}");
        for Role { name, events, assumptions } in &self.roles {
            let trace: String = events.iter().map(|(verb, message)| format!(" ({verb} {message})")).collect();
            text +=
                &format!("\n  (defrole {name} (vars {VARIABLES}{exponents}) (trace{trace}){assumptions})");
        }
        for (number, rule) in self.rules.iter().enumerate() {
            text += &format!("\n  (defrule rule{number} {})", rule.in_cpsa());
        }
        let other = if self.follows_another_problem {
            "(defskeleton p (vars (d data)) (deflistener d) (pen-non-orig d))"
        } else {
            ""
        };
        format!("{text})\n{other}(defgoal p {})\n", self.defgoal.in_cpsa())
    }

    pub fn has_exponents(&self) -> bool {
        self.roles.iter().any(|role| role.first("exp").or(role.first("bltk")).is_some())
    }

    pub fn has_numbers(&self) -> bool {
        self.policy.iter().chain(&self.goal).any(|formula| formula.contains("(rank "))
    }

    pub fn policy_text(&self) -> String {
        let assertions: String = self.policy.iter().map(|formula| format!("\n(assert {formula})")).collect();
        let is_declared = !self.policy.is_empty() || self.goal.is_some();
        let rank = if self.has_numbers() { "(declare-fun rank (Text) Int)" } else { "" };
        format!("{}{rank}{assertions}\n", if is_declared { Self::DECLARATIONS } else { "" })
    }

    pub fn goal_text(&self) -> Option<String> {
        let idle = self
            .has_idle_goal
            .then_some("(or true (exists ((s Strand) (m Mesg)) (and (listener s c1) (inside m m))))");
        let goals = self.goal.as_deref().into_iter().chain(idle);
        goals.map(|formula| format!("(assert {formula})\n")).reduce(|first, second| first + &second)
    }
}

impl std::fmt::Display for Case {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let goal = self.goal_text().unwrap_or_default();
        write!(f, "{};; policy\n{};; goal\n{goal}", self.protocol_text(), self.policy_text())
    }
}
