//! Random small SPDL protocols. Each is a narration: a role says something that it knows, and another hears it.

use fastrand::Rng;
use std::fmt::{self, Write};

const ROLES: [&str; 3] = ["A", "B", "S"];

const PRELUDE: &str = "hashfunction h;\nconst f: Function;\nconst tag;\nconst zero: Nonce;\nsecret pin;\n\
                       const CA: Agent;\nconst pk2: Function;\nsecret sk2: Function;\n\
                       inversekeyfunctions(pk2, sk2);\nconst lock;\nsecret unlock;\ninversekeys(lock, unlock);\n";

#[derive(Clone, PartialEq)]
enum Term {
    /// An agent, a constant or a long-term key.
    Fixed(String),
    /// A fresh value of some role, or a ticket, with its type.
    Value(String, &'static str),
    Tuple(Vec<Term>),
    Sealed(Box<Term>, Box<Term>),
    Call(&'static str, Box<Term>),
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Term::Fixed(name) | Term::Value(name, _) => f.write_str(name),
            Term::Tuple(items) => {
                write!(f, "({})", items.iter().map(Term::to_string).collect::<Vec<_>>().join(","))
            }
            Term::Sealed(body, key) => write!(f, "{{{body}}}{key}"),
            Term::Call(function, argument) => write!(f, "{function}({argument})"),
        }
    }
}

#[derive(Default)]
struct Role {
    declarations: String,
    /// Each is a line.
    events: Vec<String>,
    /// The values and tickets that it has.
    known: Vec<Term>,
}

struct Narrator {
    rng: Rng,
    roles: Vec<Role>,
    names: usize,
    /// Whether to use secret constants, named agents and further keys.
    is_exotic: bool,
}

pub fn protocol(seed: u64) -> String {
    let mut rng = Rng::with_seed(seed);
    let count = if rng.u8(..3) == 0 { 3 } else { 2 };
    let is_exotic = rng.u8(..3) == 0;
    let mut narrator =
        Narrator { rng, roles: (0..count).map(|_| Role::default()).collect(), names: 0, is_exotic };
    let mut sender = 0;
    for label in 1..=narrator.rng.usize(2..=4) {
        let recipient = (sender + narrator.rng.usize(1..count)) % count;
        narrator.exchange(label, sender, recipient);
        sender = recipient;
    }
    narrator.finish()
}

impl Narrator {
    fn one_in(&mut self, odds: u8) -> bool {
        self.rng.u8(..odds) == 0
    }

    fn agent(&mut self) -> &'static str {
        ROLES[self.rng.usize(..self.roles.len())]
    }

    fn declare(&mut self, role: usize, keyword: &str, value: &Term) {
        let Term::Value(name, kind) = value else { return };
        if !self.roles[role].known.contains(value) {
            _ = writeln!(self.roles[role].declarations, "    {keyword} {name}: {kind};");
            self.roles[role].known.push(value.clone());
        }
    }

    fn new_value(&mut self, role: usize, keyword: &str, kind: &'static str) -> Term {
        self.names += 1;
        let value = Term::Value(format!("{}{}", kind[..1].to_lowercase(), self.names), kind);
        self.declare(role, keyword, &value);
        value
    }

    /// A value that the role has, but no ticket.
    fn value(&mut self, role: usize) -> Term {
        let known = self.roles[role].known.iter().filter(|value| !matches!(value, Term::Value(_, "Ticket")));
        match self.rng.choice(known.cloned().collect::<Vec<_>>()) {
            Some(value) if !self.one_in(4) => value,
            _ if self.one_in(4) => self.new_value(role, "fresh", "SessionKey"),
            _ => self.new_value(role, "fresh", "Nonce"),
        }
    }

    fn key(&mut self, sender: usize, recipient: usize) -> Term {
        let own = ROLES[sender];
        let peer = if self.one_in(5) { self.agent() } else { ROLES[recipient] };
        Term::Fixed(match self.rng.u8(..if self.is_exotic { 15 } else { 10 }) {
            0..=2 => format!("pk({peer})"),
            3..=4 => format!("sk({own})"),
            5..=6 => format!("k({own},{peer})"),
            7 => format!("k({peer},{own})"),
            8 => return self.value(sender),
            9 => return Term::Call("h", Box::new(self.value(sender))),
            10 => "pin".into(),
            11 => format!("pk2({peer})"),
            12 => format!("sk2({own})"),
            13 => ["lock", "unlock"][self.rng.usize(..2)].into(),
            _ => ["pk(CA)", "sk(CA)"][self.rng.usize(..2)].into(),
        })
    }

    fn items(&mut self, sender: usize, recipient: usize, depth: u8) -> Term {
        let mut items: Vec<_> =
            (0..self.rng.usize(1..=3)).map(|_| self.term(sender, recipient, depth)).collect();
        if items.len() == 1 { items.remove(0) } else { Term::Tuple(items) }
    }

    fn term(&mut self, sender: usize, recipient: usize, depth: u8) -> Term {
        let choice =
            if depth == 0 && !self.one_in(4) { 8 } else { self.rng.u8(..if depth < 2 { 11 } else { 8 }) };
        match choice {
            0..=3 => self.value(sender),
            4..=5 => Term::Fixed(self.agent().into()),
            6 => Term::Fixed(if self.is_exotic && self.rng.bool() { "zero" } else { "tag" }.into()),
            7 => self.rng.choice(self.roles[sender].known.clone()).unwrap_or(Term::Fixed("tag".into())),
            8..=9 => {
                let body = self.items(sender, recipient, depth + 1);
                Term::Sealed(Box::new(body), Box::new(self.key(sender, recipient)))
            }
            _ => Term::Call(
                if self.one_in(4) { "f" } else { "h" },
                Box::new(self.items(sender, recipient, depth + 1)),
            ),
        }
    }

    /// What the recipient expects. It may take a sealed part for a ticket, or look into it, even into a hash.
    fn pattern(&mut self, recipient: usize, term: &Term, may_be_ticket: bool) -> Term {
        match term {
            Term::Sealed(..) | Term::Call(..) if may_be_ticket && self.one_in(10) => {
                self.new_value(recipient, "var", "Ticket")
            }
            Term::Fixed(_) => term.clone(),
            Term::Value(..) => {
                self.declare(recipient, "var", term);
                term.clone()
            }
            Term::Tuple(items) => {
                Term::Tuple(items.iter().map(|item| self.pattern(recipient, item, true)).collect())
            }
            Term::Sealed(body, key) => {
                let body = self.pattern(recipient, body, true);
                Term::Sealed(Box::new(body), Box::new(self.pattern(recipient, key, false)))
            }
            Term::Call(function, argument) => {
                Term::Call(function, Box::new(self.pattern(recipient, argument, true)))
            }
        }
    }

    fn exchange(&mut self, label: usize, sender: usize, recipient: usize) {
        let message = self.items(sender, recipient, 0);
        let pattern = self.pattern(recipient, &message, true);
        let from = ROLES[sender];
        let to = ROLES[recipient];
        let label = format!("{}{label}", if self.one_in(8) { "!" } else { "" });
        let data: Vec<String> = (0..self.rng.usize(1..=2)).map(|_| self.value(sender).to_string()).collect();
        let data = data.join(",");
        if self.one_in(8) {
            self.roles[sender]
                .events
                .push(format!("claim({from}, Secret, {})", &data[..data.find(',').unwrap_or(data.len())]));
        }
        self.roles[sender].events.push(format!("claim({from}, Running, {to}, {data})"));
        self.roles[sender].events.push(format!("send_{label}({from},{to}, {message})"));
        self.roles[recipient].events.push(format!("recv_{label}({from},{to}, {pattern})"));
        let is_known = |name: &str| self.roles[recipient].known.iter().any(|value| value.to_string() == name);
        if data.split(',').all(is_known) {
            self.roles[recipient].events.push(format!("claim({to}, Commit, {from}, {data})"));
        }
        if self.one_in(10) {
            let one = self.value(recipient);
            let other = self.value(recipient);
            let test = match self.rng.u8(..4) {
                0 => format!("match({one}, {other})"),
                1 => format!("not match({one}, {other})"),
                2 => format!("match({from}, {to})"),
                _ => format!("not match({from}, {to})"),
            };
            self.roles[recipient].events.push(test);
        }
    }

    fn finish(mut self) -> String {
        let mut text = String::from(PRELUDE);
        if self.one_in(12) {
            text += "option \"--one-role-per-agent\";\n";
        }
        _ = writeln!(text, "protocol p({}) {{", ROLES[..self.roles.len()].join(","));
        for (Role { declarations, events, known }, name) in self.roles.iter().zip(ROLES) {
            _ = write!(text, "  role {name} {{\n{declarations}");
            let secrets = known.iter().take(3).map(|value| format!("claim({name}, Secret, {value})"));
            let kinds = ["Alive", "Weakagree", "Niagree", "Nisynch", "Reachable"];
            let claims = secrets.chain(kinds.map(|kind| format!("claim({name}, {kind})")));
            for event in events.iter().cloned().chain(claims.filter(|_| !events.is_empty())) {
                _ = writeln!(text, "    {event};");
            }
            text += "  }\n";
        }
        text += "}\n";
        if self.one_in(8) {
            let name = ["@oracle", "oracle"][self.rng.usize(..2)];
            let [given, returned] =
                [["x", "{x}sk(X)"], ["{x}pk(X)", "x"], ["{x}k(X,Y)", "{x}k(Y,X)"]][self.rng.usize(..3)];
            _ = writeln!(
                text,
                "protocol {name}(X,Y) {{ role X {{ var x: Nonce; recv_!1(Y,X, {given}); send_!2(X,Y, {returned}); }} }}"
            );
        }
        text
    }
}
