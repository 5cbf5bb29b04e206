//! Random small protocols with a point of view, as CPSA text. The roles mostly agree on their messages, so
//! that there are shapes to find.

use fastrand::Rng;
use std::fmt::Write;

const VARIABLES: &str = "(a b name) (n m x y text) (k j skey) (u akey) (w mesg) (c chan)";
const VALUES: [&str; 9] = ["n", "m", "n", "m", "x", "a", "b", "k", "u"];
const KEYS: [&str; 10] =
    ["(pubk a)", "(pubk b)", "(privk a)", "(privk b)", "(ltk a b)", "(ltk a b)", "k", "j", "u", "(invk u)"];
/// Each with the variables that it needs.
const SECRETS: [(&str, &[&str]); 5] = [
    ("(privk a)", &["a"]),
    ("(privk b)", &["b"]),
    ("(ltk a b)", &["a", "b"]),
    ("j", &["j"]),
    ("(invk u)", &["u"]),
];

#[derive(Clone, PartialEq)]
enum RandomMessage {
    Atom(&'static str),
    Cat(Vec<RandomMessage>),
    Enc(Vec<RandomMessage>, Box<RandomMessage>),
    Hash(Vec<RandomMessage>),
}

fn pick<T: Copy>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())]
}

impl RandomMessage {
    fn random(rng: &mut Rng, depth: usize) -> RandomMessage {
        let parts = |rng: &mut Rng, least| {
            (0..rng.usize(least..=3)).map(|_| RandomMessage::random(rng, depth + 1)).collect()
        };
        match rng.usize(..10) + 5 * depth {
            0..=5 if rng.usize(..10) == 0 => RandomMessage::Enc(
                parts(rng, 1),
                Box::new(RandomMessage::Hash(vec![RandomMessage::Atom("n")])),
            ),
            0..=5 => RandomMessage::Enc(parts(rng, 1), Box::new(RandomMessage::Atom(pick(rng, &KEYS)))),
            6 if depth == 0 && rng.bool() => RandomMessage::Hash(vec![RandomMessage::random(rng, 0)]),
            6 if depth == 0 || rng.bool() => RandomMessage::Hash(parts(rng, 1)),
            7 | 8 if depth == 0 && rng.bool() => RandomMessage::Cat(vec![
                RandomMessage::Atom(pick(rng, &VALUES)),
                RandomMessage::random(rng, 0),
            ]),
            7 | 8 if depth == 0 => RandomMessage::Cat(parts(rng, 2)),
            _ if rng.usize(..12) == 0 => RandomMessage::Atom("\"tag\""),
            _ => RandomMessage::Atom(pick(rng, &VALUES)),
        }
    }

    fn text(&self) -> String {
        let join =
            |parts: &[RandomMessage]| parts.iter().map(RandomMessage::text).collect::<Vec<_>>().join(" ");
        match self {
            RandomMessage::Atom(text) => text.to_string(),
            RandomMessage::Cat(parts) => format!("(cat {})", join(parts)),
            RandomMessage::Enc(parts, key) => format!("(enc {} {})", join(parts), key.text()),
            RandomMessage::Hash(parts) => format!("(hash {})", join(parts)),
        }
    }

    fn carries(&self, name: &str) -> bool {
        match self {
            RandomMessage::Atom(text) => *text == name,
            RandomMessage::Cat(parts) | RandomMessage::Enc(parts, _) => {
                parts.iter().any(|part| part.carries(name))
            }
            RandomMessage::Hash(_) => false,
        }
    }

    fn replace(&mut self, old: &'static str, new: &'static str) {
        match self {
            RandomMessage::Atom(text) if *text == old => *text = new,
            RandomMessage::Atom(_) | RandomMessage::Hash(_) => {}
            RandomMessage::Cat(parts) | RandomMessage::Enc(parts, _) => {
                parts.iter_mut().for_each(|part| part.replace(old, new))
            }
        }
    }
}

fn mentions(text: &str, variable: &str) -> bool {
    text.split([' ', '(', ')']).any(|word| word == variable)
}

struct RandomRole {
    /// Whether it is a send, whether it uses the channel, and the message.
    events: Vec<(bool, bool, RandomMessage)>,
}

impl RandomRole {
    fn trace(&self, height: usize) -> String {
        let event = |(sends, on_channel, message): &(bool, bool, RandomMessage)| {
            format!(
                "({} {}{})",
                if *sends { "send" } else { "recv" },
                if *on_channel { "c " } else { "" },
                message.text()
            )
        };
        self.events[..height].iter().map(event).collect::<Vec<_>>().join(" ")
    }

    /// The position and direction of the first event that carries a variable.
    fn first(&self, name: &str) -> Option<(usize, bool)> {
        self.events
            .iter()
            .enumerate()
            .find(|(_, event)| event.2.carries(name))
            .map(|(at, event)| (at, event.0))
    }

    /// Random assumptions that suit the first `height` events.
    fn assumptions(&self, rng: &mut Rng, height: usize, percent: usize) -> String {
        let trace = self.trace(height);
        let mut text = String::new();
        let mut assume = |suits: bool, percent: usize, key: &str, term: &str| {
            if suits && rng.usize(..100) < percent {
                let _ = write!(text, " ({key} {term})");
            }
        };
        for (secret, variables) in SECRETS {
            assume(variables.iter().all(|variable| mentions(&trace, variable)), percent, "non-orig", secret);
        }
        for name in ["n", "m", "k"] {
            let originates = self.first(name).is_some_and(|(at, sends)| sends && at < height);
            let first_use = (1..=height).find(|&height| mentions(&self.trace(height), name));
            assume(originates, 60, "uniq-orig", name);
            assume(first_use.is_some_and(|height| self.events[height - 1].0), 8, "uniq-gen", name);
        }
        assume(mentions(&trace, "x"), 10, "pen-non-orig", "x");
        assume(mentions(&trace, "c"), percent, "conf", "c");
        assume(mentions(&trace, "c"), percent, "auth", "c");
        text
    }
}

fn roles(rng: &mut Rng) -> Vec<RandomRole> {
    let mut roles: Vec<RandomRole> =
        (0..rng.usize(2..=3)).map(|_| RandomRole { events: Vec::new() }).collect();
    let mut sender = 0;
    let count = roles.len();
    for _ in 0..rng.usize(2..=4) {
        let receiver = (sender + rng.usize(1..count)) % count;
        let message = RandomMessage::random(rng, 0);
        let on_channel = rng.usize(..10) == 0;
        roles[sender].events.push((true, on_channel, message.clone()));
        roles[receiver].events.push((false, on_channel, message));
        sender = receiver;
    }
    for role in &mut roles {
        let old = pick(rng, &["n", "m", "x"]);
        let new = pick(rng, &["w", "w", "y", "m"]);
        if rng.usize(..3) == 0 {
            let from = if new == "w" { 0 } else { rng.usize(..=role.events.len()) };
            role.events[from..].iter_mut().for_each(|event| event.2.replace(old, new));
        }
    }
    roles.retain(|role| !role.events.is_empty());
    roles
}

fn rule(rng: &mut Rng, roles: &[RandomRole]) -> String {
    let role = rng.usize(..roles.len());
    let sentence = match rng.usize(..12) {
        0 => {
            "((z strd) (a b name)) (implies (and (p ROLE \"a\" z a) (p ROLE \"b\" z b) (non (privk a))) (non (privk b)))"
        }
        1 => "((z w strd) (n text)) (implies (and (p ROLE \"n\" z n) (p ROLE \"n\" w n)) (= z w))",
        2 => {
            "((z strd) (a b name)) (implies (and (p ROLE \"a\" z a) (p ROLE \"b\" z b)) (or (= a b) (fact peers a b)))"
        }
        _ => return String::new(),
    };
    format!("\n  (defrule rule (forall {}))", sentence.replace("ROLE", &format!("\"r{role}\"")))
}

/// It may break one of CPSA's rules for roles and skeletons, so that the reader refuses it.
pub(crate) fn protocol(seed: u64) -> String {
    let rng = &mut Rng::with_seed(seed);
    let roles = roles(rng);
    let mut text = "(defprotocol random basic".to_string();
    for (at, role) in roles.iter().enumerate() {
        let height = role.events.len();
        let trace = role.trace(height);
        let assumptions = role.assumptions(rng, height, 15);
        let _ = write!(text, "\n  (defrole r{at} (vars {VARIABLES})\n    (trace {trace}){assumptions})");
    }
    let _ = write!(text, "{})\n(defskeleton random (vars {VARIABLES})", rule(rng, &roles));
    let mut assumptions = String::new();
    let mut traces = String::new();
    for first in [true, false].into_iter().take(1 + usize::from(rng.usize(..5) == 0)) {
        let at = rng.usize(..roles.len());
        let height = if first { roles[at].events.len() } else { rng.usize(1..=roles[at].events.len()) };
        let trace = roles[at].trace(height);
        let bound =
            "a b n m x k j u c".split(' ').filter(|name| mentions(&trace, name) && (first || rng.bool()));
        let maplets: String = bound.map(|name| format!(" ({name} {name})")).collect();
        let _ = write!(text, "\n  (defstrand r{at} {height}{maplets})");
        if first {
            (assumptions, traces) = (roles[at].assumptions(rng, height, 80), trace);
        }
    }
    let secret = pick(rng, &["n", "m", "k"]);
    if mentions(&traces, secret) && rng.usize(..3) == 0 {
        let _ = write!(text, "\n  (deflistener {secret})");
    }
    text + &assumptions + ")\n"
}
