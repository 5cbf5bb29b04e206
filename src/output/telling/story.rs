//! How the adversary builds each message that it supplies.

use super::spelling::Spelling;
use crate::output::words::{count, width};
use crate::protocol::{
    Derivations, HeldPart, Knowledge, Layer, Node, Op, Precedence, Skeleton, Sort, Term, Unsealing,
};
use rustc_hash::FxHashSet;
use std::fmt;

const MOST_MOVES: usize = 6;
/// A longer term is spoken of, and not spelt out.
const LONGEST_TERM: usize = 60;

/// Tells one skeleton's receptions in turn. What the adversary has opened or built once is not told again.
pub(in crate::output) struct Narrator<'a> {
    skeleton: &'a Skeleton,
    order: Precedence,
    /// The nodes in the order in which they are numbered.
    nodes: Vec<Node>,
    spelling: Spelling<'a>,
    initial: Knowledge<'a>,
    opened: FxHashSet<&'a Term>,
    built: FxHashSet<Term>,
}

/// Where the adversary got a whole message.
#[derive(Clone, Copy)]
enum Provider {
    /// The step of this number, from 1.
    Step(usize),
    Leak,
}

impl fmt::Display for Provider {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Provider::Step(number) => write!(f, "{number}"),
            Provider::Leak => write!(f, "the leak"),
        }
    }
}

fn key_of(term: &Term) -> Option<&Term> {
    if let Layer::App(Op::Enc(_), [_, key]) = term.layer() { Some(key) } else { None }
}

impl<'a> Narrator<'a> {
    pub fn new(skeleton: &'a Skeleton, nodes: Vec<Node>, spelling: Spelling<'a>) -> Self {
        let order = skeleton.precedence();
        let initial = Knowledge::initial(skeleton);
        Narrator {
            skeleton,
            order,
            nodes,
            spelling,
            initial,
            opened: FxHashSet::default(),
            built: FxHashSet::default(),
        }
    }

    /// What the adversary does for a reception that it can supply, as the rest of a sentence about it.
    pub fn tell(&mut self, node: Node) -> String {
        let haul = self.haul(node);
        let packet = &self.skeleton.event(node).packet;
        let mut story = Story { narrator: self, haul: &haul, moves: Vec::new(), seen: FxHashSet::default() };
        story.build(packet, haul.parts.len(), false);
        let mut moves = story.moves;
        if moves.len() > MOST_MOVES {
            let skipped = moves.drain(MOST_MOVES - 2..moves.len() - 1).count();
            moves.insert(MOST_MOVES - 2, format!("takes {}", count(skipped, "more step")));
        }
        let has_commas = moves.iter().any(|one| one.contains(", "));
        match &moves[..] {
            [] if self.initial.derives(packet) => "needs no secret to make it".into(),
            [] => "has all that it needs by now".into(),
            [only] => only.clone(),
            [first, last] => format!("{first}{} and {last}", if has_commas { "," } else { "" }),
            [others @ .., last] => {
                let separator = if has_commas { "; " } else { ", " };
                format!("{}{separator}and {last}", others.join(separator))
            }
        }
    }

    fn haul(&self, node: Node) -> Derivations<'a, Provider> {
        let skeleton = self.skeleton;
        let steps = (1..).zip(&self.nodes).filter(|(_, at)| self.order.precedes(**at, node));
        let sent =
            steps.filter_map(|(number, &at)| Some((skeleton.event(at).sent()?, Provider::Step(number))));
        let leaks = skeleton.leaks.iter().filter(|leak| leak.precedes(node, &self.order));
        self.initial.derivations(sent.chain(leaks.map(|leak| (&leak.value, Provider::Leak))))
    }
}

/// The moves for one reception. Each step may use only the first `limit` parts of the haul, so none is circular.
struct Story<'s, 'a> {
    narrator: &'s mut Narrator<'a>,
    haul: &'s Derivations<'a, Provider>,
    moves: Vec<String>,
    seen: FxHashSet<Term>,
}

impl Story<'_, '_> {
    fn say(&mut self, words: String) {
        if !self.moves.contains(&words) {
            self.moves.push(words);
        }
    }

    fn name(&self, term: &Term, otherwise: &str) -> String {
        Some(self.narrator.spelling.text(term))
            .filter(|text| width(text) <= LONGEST_TERM)
            .unwrap_or(otherwise.into())
    }

    /// Where the adversary takes a term from, unless it might as well make it.
    fn place(&self, term: &Term, limit: usize) -> Option<usize> {
        let is_sealed = matches!(term.layer(), Layer::App(Op::Enc(_) | Op::Hash(_), _));
        self.haul.place(term, limit).filter(|_| is_sealed || !self.narrator.initial.derives(term))
    }

    /// Opens what is around a part. False if nothing was left to open.
    fn reach(&mut self, at: usize) -> bool {
        let Some(Unsealing { sealed: wrapper, limit }) = self.haul.parts[at].wrapper else { return false };
        let HeldPart { term, giver: provider, wrapper: outer } = self.haul.parts[wrapper];
        let Some(key) = key_of(term).filter(|_| self.narrator.opened.insert(term)) else { return false };
        let is_opened = self.reach(wrapper);
        // A signature hides nothing.
        if matches!(key.layer(), Layer::App(Op::Invk, _)) && self.narrator.initial.derives_inverse(key) {
            return is_opened;
        }
        let key = self.key(&key.inverse(), limit);
        self.say(format!(
            "opens {}{provider} with {key}",
            if outer.is_some() { "the inside of " } else { "" }
        ));
        true
    }

    /// Gets a key, and names it with how the adversary comes to have it.
    fn key(&mut self, key: &Term, limit: usize) -> String {
        let name = self.name(key, "a key");
        let is_new = self.seen.insert(key.clone());
        let is_public = is_public(key) && self.narrator.initial.derives(key);
        match self.place(key, limit) {
            _ if is_public || !is_new => name,
            Some(at) => {
                self.reach(at);
                format!("{name}, which it has from {}", self.haul.parts[at].giver)
            }
            None if key.is_atom() || key.as_var().is_some() => format!("{name}, which is not assumed safe"),
            None => {
                self.assemble(key, limit, true);
                format!("{name}, which it can compute")
            }
        }
    }

    fn build(&mut self, term: &Term, limit: usize, is_in_key: bool) {
        if self.seen.insert(term.clone()) {
            match self.place(term, limit) {
                Some(at) if self.reach(at) || is_in_key && !term.is_atom() => {}
                Some(at) => {
                    let HeldPart { giver: provider, .. } = self.haul.parts[at];
                    let Narrator { skeleton, nodes, .. } = &self.narrator;
                    let is_whole = matches!(provider, Provider::Step(number) if skeleton.event(nodes[number - 1]).message() == term);
                    self.say(match is_whole {
                        true => format!("reuses {provider}"),
                        false => format!("takes {} from {provider}", self.name(term, "a part")),
                    });
                }
                None => self.assemble(term, limit, is_in_key),
            }
        }
    }

    /// Makes a term from its parts. That a key is hashed together goes without saying.
    fn assemble(&mut self, term: &Term, limit: usize, is_in_key: bool) {
        match term.layer() {
            Layer::App(Op::Enc(_) | Op::Hash(_) | Op::Exp, _)
                if !self.narrator.built.insert(term.clone()) => {}
            Layer::App(Op::Enc(_), [body, key]) => {
                self.build(body, limit, is_in_key);
                let words = match key.layer() {
                    _ if self.place(key, limit).is_some() => {
                        format!("encrypts with {}", self.key(key, limit))
                    }
                    Layer::App(Op::Pubk(None), [name]) => format!("encrypts for {name}"),
                    Layer::App(Op::Invk, _) => format!("signs with {}", self.key(key, limit)),
                    _ if key.sort().is_asymmetric() => {
                        format!("encrypts for {}", self.narrator.spelling.in_full(key))
                    }
                    _ => format!("encrypts with {}", self.key(key, limit)),
                };
                self.say(words);
            }
            Layer::App(Op::Channel, [channel, message]) => {
                self.build(message, limit, is_in_key);
                self.say(format!("writes to {channel}, which is not assumed authenticated"));
            }
            Layer::App(Op::Exp, [exponent]) if !self.narrator.initial.derives(term) => {
                self.raise(term, exponent, limit)
            }
            Layer::App(op, parts) if op.is_constructor() || matches!(op, Op::Product(_)) => {
                parts.iter().for_each(|part| self.build(part, limit, is_in_key));
                if matches!(op, Op::Hash(_)) && !is_in_key && !self.narrator.initial.derives(term) {
                    self.moves.retain(|earlier| earlier != "hashes");
                    self.say("hashes".into());
                }
            }
            Layer::App(Op::Invk | Op::Ltk | Op::Bltk, _) => {
                self.say(format!("uses {}, which is not assumed safe", self.narrator.spelling.in_full(term)))
            }
            _ if self.narrator.initial.derives(term) => {}
            _ => self.say(format!("computes {}", self.name(term, "a part"))),
        }
    }

    /// Makes a power from one that it holds, or else from the generator.
    fn raise(&mut self, power: &Term, exponent: &Term, limit: usize) {
        match self.haul.raising(exponent, limit) {
            Some((at, lacking)) => {
                self.reach(at);
                lacking.iter().for_each(|factor| self.build(factor, limit, true));
                let HeldPart { term, giver: provider, .. } = self.haul.parts[at];
                self.say(format!("raises {} from {provider} to get {}", term.readable(), power.readable()));
            }
            None => {
                self.build(exponent, limit, true);
                self.say(format!("computes {}", power.readable()));
            }
        }
    }
}

fn is_public(key: &Term) -> bool {
    match key.layer() {
        Layer::App(op, _) => matches!(op, Op::Pubk(_) | Op::Tag(_)),
        Layer::Var(var) => var.sort == Sort::Name,
    }
}
