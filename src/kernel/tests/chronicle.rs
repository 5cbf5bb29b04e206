//! A run in time: one sequence of its nodes and leaks, and when the adversary first has each message.
//!
//! This adversary works out only the run's own messages and their parts. That is all that the receptions need.

use crate::protocol::{Assumption, EventKind, Layer, Node, Op, Sections, Sort, Term};
use crate::reference::Run;
use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

/// Happening `n` is at stage `n + 1` and rank 0. Higher ranks are the adversary's work after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Instant {
    stage: usize,
    rank: usize,
}

impl Instant {
    const START: Instant = Instant { stage: 0, rank: 0 };

    /// When the adversary has taken one more step.
    fn next(self) -> Instant {
        Instant { rank: self.rank + 3, ..self }
    }

    /// Before it has. There is room for two such instants.
    pub fn just_after(self) -> Instant {
        Instant { rank: self.rank + 1, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Happening {
    Node(Node),
    /// By its position among the run's.
    Leak(usize),
}

/// When the adversary first has each message, within one scope.
#[derive(Default)]
pub(super) struct Gains {
    had: FxHashMap<Term, Instant>,
    /// The same, not counting what it builds.
    taken: FxHashMap<Term, Instant>,
}

pub(super) struct Chronicle<'a> {
    pub run: &'a Run,
    /// The run's messages with all their parts, and the inverses of its keys.
    pub terms: Vec<Term>,
    happenings: Vec<Happening>,
    earlier: FxHashMap<Node, Vec<Node>>,
    gains: FxHashMap<Option<Node>, Gains>,
}

impl<'a> Chronicle<'a> {
    /// With a random one of the run's sequences.
    pub fn new(run: &'a Run, rng: &mut Rng) -> Self {
        let leaks_before = |next: Option<Node>| {
            (0..run.leaks.len()).filter(move |&at| run.leaks[at].before == next).map(Happening::Leak)
        };
        let mut happenings = Vec::new();
        for node in sequence(run, Vec::new(), &mut FxHashSet::default(), rng).expect("a run has a history") {
            happenings.extend(leaks_before(Some(node)));
            happenings.push(Happening::Node(node));
        }
        happenings.extend(leaks_before(None));
        let packets = run.events().map(|(_, event)| &event.packet);
        let terms = parts_of(packets.chain(run.leaks.iter().map(|leak| &leak.value)));
        let earlier = run.events().map(|(node, _)| (node, run.before(node))).collect();
        let mut chronicle = Chronicle { run, terms, happenings, earlier, gains: FxHashMap::default() };
        let receptions = run.events().filter(|(_, event)| event.kind.is_inbound());
        for scope in receptions.map(|(node, _)| Some(node)).chain([None]) {
            let gains = chronicle.work_out(scope);
            chronicle.gains.insert(scope, gains);
        }
        chronicle
    }

    pub fn instant(&self, happening: Happening) -> Instant {
        let position = self.happenings.iter().position(|&other| other == happening).unwrap();
        Instant { stage: position + 1, rank: 0 }
    }

    /// `None` for a moment of the adversary's work.
    pub fn happening(&self, instant: Instant) -> Option<Happening> {
        (instant.rank == 0).then(|| self.happenings[instant.stage - 1])
    }

    /// In the run's own order.
    pub fn precedes(&self, first: Happening, second: Happening) -> bool {
        match (first, second) {
            (Happening::Node(first), Happening::Node(second)) => self.earlier[&second].contains(&first),
            (Happening::Node(_), Happening::Leak(leak)) => {
                self.run.leaks[leak].before.is_none_or(|next| self.precedes(first, Happening::Node(next)))
            }
            (Happening::Leak(leak), _) => {
                let next = self.run.leaks[leak].before.map(Happening::Node);
                next.is_some_and(|next| next == second || self.precedes(next, second))
            }
        }
    }

    /// What is sent, stored or leaked within a scope, and when.
    pub fn outputs(&self, scope: Option<Node>) -> impl Iterator<Item = (&Term, Instant)> {
        let is_within =
            move |happening| scope.is_none_or(|node| self.precedes(happening, Happening::Node(node)));
        self.happenings.iter().filter(move |&&happening| is_within(happening)).filter_map(|&happening| {
            let message = match happening {
                Happening::Node(node) => self.run.event(node)?.sent()?,
                Happening::Leak(leak) => &self.run.leaks[leak].value,
            };
            Some((message, self.instant(happening)))
        })
    }

    pub fn gains(&self, scope: Option<Node>) -> &Gains {
        &self.gains[&scope]
    }

    pub fn may_create(&self, atom: &Term) -> bool {
        let run = self.run;
        let is_made = |kind| run.assumes(kind, atom) && !run.sources(kind, atom).is_empty();
        !run.assumes(Assumption::NonOrig, atom)
            && !run.assumes(Assumption::PenNonOrig, atom)
            && !is_made(Assumption::UniqOrig)
            && !is_made(Assumption::UniqGen)
    }

    fn work_out(&self, scope: Option<Node>) -> Gains {
        let mut gains = Gains::default();
        for (message, instant) in self.outputs(scope) {
            gains.take(message, instant.next());
        }
        loop {
            let before = (gains.had.clone(), gains.taken.clone());
            for term in &self.terms {
                if let Some(instant) = self.ready_to_build(term, &gains) {
                    keep_earliest(&mut gains.had, term, instant.next());
                }
                if let Some(instant) = self.ready_to_open(term, &gains) {
                    gains.take(&term.carried_arguments()[0], instant.next());
                }
            }
            if before.0 == gains.had && before.1 == gains.taken {
                return gains;
            }
        }
    }

    fn ready_to_build(&self, term: &Term, gains: &Gains) -> Option<Instant> {
        match term.layer() {
            Layer::App(Op::Cat | Op::Tuple(_) | Op::Product(_), _) => None,
            Layer::App(Op::Enc(_) | Op::Hash(_), parts) => gains.has_all(parts),
            Layer::App(Op::Channel, [channel, body]) => {
                gains.has(body).filter(|_| !self.run.assumes(Assumption::Auth, channel))
            }
            Layer::App(Op::Cell, [_, point, value]) => {
                let mut events = self.run.events().map(|(_, event)| event);
                let is_stored =
                    events.any(|event| event.kind == EventKind::Stor && event.point() == Some(point));
                gains.has(value).filter(|_| !is_stored && !self.run.assumes(Assumption::GenSt, value))
            }
            Layer::App(Op::Exp, [wanted]) => {
                let raised = self.terms.iter().filter_map(|base| {
                    let quotient = Term::product([(wanted, 1), (base.exponent()?, -1)]);
                    gains.has_all(&[base.clone(), quotient])
                });
                raised.chain(gains.has(wanted)).min()
            }
            _ => self.may_create(term).then_some(Instant::START),
        }
    }

    fn ready_to_open(&self, term: &Term, gains: &Gains) -> Option<Instant> {
        match term.layer() {
            Layer::App(Op::Enc(_), [_, key]) => gains.has_all(&[term.clone(), key.inverse()]),
            Layer::App(Op::Channel, [channel, _]) if !self.run.assumes(Assumption::Conf, channel) => {
                gains.has(term)
            }
            _ => None,
        }
    }
}

impl Gains {
    /// When it first has the message, if ever. It has a pair or a product just when it has the parts,
    /// and an `expt` of the run is public.
    pub fn has(&self, message: &Term) -> Option<Instant> {
        match message.layer() {
            Layer::App(Op::Cat | Op::Tuple(_) | Op::Product(_), parts) => self.has_all(parts),
            Layer::Var(variable) if variable.sort == Sort::Expt => Some(Instant::START.next()),
            _ => self.had.get(message).copied(),
        }
    }

    /// Whether it has the message no sooner by building it.
    pub fn is_taken(&self, message: &Term) -> bool {
        self.taken.get(message) == self.had.get(message)
    }

    fn has_all(&self, messages: &[Term]) -> Option<Instant> {
        messages
            .iter()
            .try_fold(Instant::START.next(), |latest, message| Some(latest.max(self.has(message)?)))
    }

    fn take(&mut self, message: &Term, instant: Instant) {
        if let Layer::App(Op::Cat | Op::Tuple(_), parts) = message.layer() {
            parts.iter().for_each(|part| self.take(part, instant));
        } else {
            keep_earliest(&mut self.had, message, instant);
            keep_earliest(&mut self.taken, message, instant);
        }
    }
}

fn keep_earliest(instants: &mut FxHashMap<Term, Instant>, term: &Term, instant: Instant) {
    let earliest = instants.entry(term.clone()).or_insert(instant);
    *earliest = instant.min(*earliest);
}

/// Each of the terms and of their parts once, with the inverses of the keys.
pub(super) fn parts_of<'a>(terms: impl IntoIterator<Item = &'a Term>) -> Vec<Term> {
    let mut parts = Vec::new();
    let mut pending: Vec<Term> = terms.into_iter().cloned().collect();
    while let Some(term) = pending.pop() {
        if !parts.contains(&term) {
            pending.extend(term.arguments().iter().cloned());
            pending.push(term.inverse());
            parts.push(term);
        }
    }
    parts
}

/// Goes on from the nodes in `past` to all of them. If the run has a `stor`, its sections happen one by one.
/// `dead_ends` has the heights and the sequences of stores from which that was tried.
fn sequence(
    run: &Run,
    past: Vec<Node>,
    dead_ends: &mut FxHashSet<(Vec<usize>, Vec<Node>)>,
    rng: &mut Rng,
) -> Option<Vec<Node>> {
    let is_stor = |node: &Node| run.event(*node).is_some_and(|event| event.kind == EventKind::Stor);
    let height = |strand| past.iter().filter(|node| node.strand == strand).count();
    let heights: Vec<usize> = (0..run.strands.len()).map(height).collect();
    let mut unfinished: Vec<usize> =
        (0..heights.len()).filter(|&at| heights[at] < run.strands[at].height()).collect();
    if unfinished.is_empty() {
        return Some(past);
    } else if !dead_ends.insert((heights.clone(), past.iter().copied().filter(is_stor).collect())) {
        return None;
    }
    let has_stor = run.events().any(|(node, _)| is_stor(&node));
    rng.shuffle(&mut unfinished);
    unfinished.into_iter().find_map(|strand| {
        let start = heights[strand];
        let end = if has_stor { run.strands[strand].trace().section(start).end } else { start + 1 };
        let mut longer = past.clone();
        for node in (start..end).map(|index| Node::new(strand, index)) {
            may_follow(run, &longer, node).then(|| longer.push(node))?;
        }
        sequence(run, longer, dead_ends, rng)
    })
}

/// Whether all that precedes the node is past and, if it loads what a `stor` wrote, that is still there.
fn may_follow(run: &Run, past: &[Node], node: Node) -> bool {
    let event = run.event(node).unwrap();
    let earlier = past.iter().filter_map(|&other| run.event(other));
    let mut stores =
        earlier.filter(|other| other.kind == EventKind::Stor && other.location() == event.location());
    let is_overwritten = stores.any(|stor| stor.packet == event.packet) && stores.next().is_some();
    !is_overwritten && run.edges.iter().all(|(from, to)| *to != node || past.contains(from))
}
