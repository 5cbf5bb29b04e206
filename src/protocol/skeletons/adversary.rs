//! What the Dolev-Yao adversary can derive, and so which receptions are realized.

use crate::protocol::{Assumption, Event, Layer, Node, Op, Precedence, Skeleton, Term, Visited};
use smallvec::SmallVec;

type TermList<'a> = SmallVec<[&'a Term; 16]>;

/// What the adversary has after taking apart some of a skeleton's messages.
#[derive(Clone)]
pub(crate) struct Knowledge<'a> {
    skeleton: &'a Skeleton,
    /// The atoms that it may not make and has not seen.
    secrets: TermList<'a>,
    /// The encryptions, hashes, powers and channel messages that were sent.
    seen: TermList<'a>,
    /// The encryptions that it cannot open, and the messages on confidential channels and in locations.
    sealed: TermList<'a>,
}

impl<'a> Knowledge<'a> {
    /// Before any message is sent.
    pub fn initial(skeleton: &'a Skeleton) -> Self {
        let secrets = skeleton.assumptions.iter().filter(|(kind, term)| match kind {
            Assumption::NonOrig | Assumption::PenNonOrig => true,
            Assumption::UniqOrig | Assumption::UniqGen => skeleton.sources(*kind, term).next().is_some(),
            Assumption::Conf | Assumption::Auth | Assumption::Absent | Assumption::GenSt => false,
            Assumption::LongTerm | Assumption::Ephemeral => false,
        });
        let secrets = secrets.map(|(_, term)| term).collect();
        Knowledge { skeleton, secrets, seen: TermList::new(), sealed: TermList::new() }
    }

    /// With everything that is sent before the node.
    pub fn before(&self, node: Node, order: &Precedence) -> Self {
        let mut knowledge = self.clone();
        knowledge.hear(self.skeleton.sent_before(node, order));
        knowledge
    }

    /// Whether the message was sent, as opposed to built.
    pub fn has_seen(&self, term: &Term) -> bool {
        self.seen.contains(&term)
    }

    fn hear(&mut self, packets: impl Iterator<Item = &'a Term>) {
        let secrets_and_seen = (self.secrets.len(), self.seen.len());
        packets.for_each(|packet| self.learn(packet));
        if secrets_and_seen == (self.secrets.len(), self.seen.len()) {
            return;
        }
        while let Some(at) = self.sealed.iter().position(|sealed| self.contents(sealed).is_some()) {
            self.sealed.remove(at).carried_arguments().iter().for_each(|body| self.learn(body));
        }
    }

    fn learn(&mut self, term: &'a Term) {
        self.take_apart(term, &mut Visited::default());
    }

    fn take_apart(&mut self, term: &'a Term, visited: &mut Visited) {
        if visited.repeats(term) || !self.note(term) {
            return;
        }
        match self.contents(term) {
            Some(parts) => parts.iter().for_each(|part| self.take_apart(part, visited)),
            None => self.sealed.push(term),
        }
    }

    /// From now on it has the term, but not yet what is inside. False if there can be no news in there.
    #[inline]
    pub(super) fn note(&mut self, term: &'a Term) -> bool {
        match term.layer() {
            Layer::App(Op::Cat | Op::Tuple(_) | Op::Product(_), _) => true,
            Layer::App(Op::Enc(_) | Op::Hash(_) | Op::Exp | Op::Channel | Op::Cell, _) => {
                let is_new = !self.seen.contains(&term);
                self.seen.extend(is_new.then_some(term));
                is_new
            }
            _ => {
                self.secrets.retain(|secret| *secret != term);
                false
            }
        }
    }

    /// What it can take out of a term now. `None` if the term is sealed.
    #[inline]
    pub(super) fn contents(&self, term: &'a Term) -> Option<&'a [Term]> {
        let is_open = match term.layer() {
            // Only the adversary makes a bare product, so it has the factors.
            Layer::App(Op::Product(_), factors) => return Some(factors),
            Layer::App(Op::Enc(_), [_, key]) => self.derives_inverse(key),
            Layer::App(Op::Channel, [channel, _]) => !self.skeleton.assumes(Assumption::Conf, channel),
            Layer::App(Op::Cell, _) => false,
            _ => true,
        };
        is_open.then(|| term.carried_arguments())
    }

    pub fn derives_inverse(&self, key: &Term) -> bool {
        match key.layer() {
            Layer::App(Op::Invk, [inverse]) => self.derives(inverse),
            _ if key.sort().is_asymmetric() => !(self.secrets.iter())
                .any(|secret| matches!(secret.layer(), Layer::App(Op::Invk, [inverse]) if inverse == key)),
            _ => self.derives(key),
        }
    }

    /// A variable of sort `mesg` or `expt` is always derivable, since the adversary may choose it.
    pub fn derives(&self, term: &Term) -> bool {
        self.builds(term, &mut Visited::default())
    }

    /// A part that was visited before is derivable, since the walk ends at the first that is not.
    fn builds(&self, term: &Term, visited: &mut Visited) -> bool {
        match term.layer() {
            Layer::App(Op::Cat | Op::Tuple(_) | Op::Product(_), parts) => {
                visited.repeats(term) || parts.iter().all(|part| self.builds(part, visited))
            }
            Layer::App(Op::Enc(_) | Op::Hash(_), parts) => {
                self.seen.contains(&term)
                    || visited.repeats(term)
                    || parts.iter().rev().all(|part| self.builds(part, visited))
            }
            Layer::App(Op::Exp, [exponent]) => {
                self.builds(exponent, visited)
                    || self
                        .seen
                        .iter()
                        .filter_map(|seen| seen.exponent())
                        .any(|seen| self.has_quotient(exponent, seen))
            }
            Layer::App(Op::Channel, [channel, message]) => {
                self.seen.contains(&term)
                    || !self.skeleton.assumes(Assumption::Auth, channel) && self.builds(message, visited)
            }
            Layer::App(Op::Cell, [.., value]) => {
                self.seen.contains(&term)
                    || !self.skeleton.assumes(Assumption::GenSt, value) && self.builds(value, visited)
            }
            _ => !self.secrets.contains(&term),
        }
    }

    /// Whether two exponents have each secret to the same power, so that the adversary can raise one to the other.
    fn has_quotient(&self, left: &Term, right: &Term) -> bool {
        differing_factors(left, right).all(|factor| !self.secrets.contains(&factor))
    }

    /// The sealed messages that carry a term: all that keeps it from the adversary.
    pub fn escape_set(&self, term: &Term) -> Vec<Term> {
        self.sealed.iter().filter(|sealed| sealed.carries(term)).map(|&sealed| sealed.clone()).collect()
    }
}

/// The factors that the adversary needs in order to raise a power with one exponent to the other.
pub(super) fn differing_factors<'t>(left: &'t Term, right: &'t Term) -> impl Iterator<Item = &'t Term> {
    let factors = left.factors().chain(right.factors()).map(|(factor, _)| factor);
    factors.filter(|factor| left.power_of(factor) != right.power_of(factor))
}

/// What the adversary has at one node after another. Along a strand it only grows, so only the news is taken apart.
pub(crate) struct Eavesdropper<'a> {
    order: &'a Precedence,
    initial: Knowledge<'a>,
    knowledge: Knowledge<'a>,
    last: Option<Node>,
}

impl<'a> Eavesdropper<'a> {
    pub fn new(skeleton: &'a Skeleton, order: &'a Precedence) -> Self {
        let initial = Knowledge::initial(skeleton);
        Eavesdropper { order, knowledge: initial.clone(), initial, last: None }
    }

    /// What it has before a reception that it cannot supply. `None` at any other node.
    pub fn stuck_at(&mut self, node: Node) -> Option<&Knowledge<'a>> {
        let skeleton = self.initial.skeleton;
        let packet = skeleton.event(node).received().filter(|packet| !self.initial.derives(packet))?;
        let earlier =
            self.last.replace(node).filter(|last| last.strand == node.strand && last.index <= node.index);
        if earlier.is_none() {
            self.knowledge.secrets.clear();
            self.knowledge.secrets.extend_from_slice(&self.initial.secrets);
            self.knowledge.seen.clear();
            self.knowledge.sealed.clear();
        }
        self.knowledge.hear(skeleton.sent_between(earlier, node, self.order));
        (!self.knowledge.derives(packet)).then_some(&self.knowledge)
    }
}

impl Skeleton {
    pub(crate) fn sent_before(&self, node: Node, order: &Precedence) -> impl Iterator<Item = &Term> {
        self.sent_between(None, node, order)
    }

    /// What is sent or leaks before `node`, and not already before `start`.
    fn sent_between(
        &self,
        start: Option<Node>,
        node: Node,
        order: &Precedence,
    ) -> impl Iterator<Item = &Term> {
        let leaks = self.leaks.iter().filter(move |leak| {
            leak.precedes(node, order) && !start.is_some_and(|start| leak.precedes(start, order))
        });
        let sent = self.strands.iter().enumerate().flat_map(move |(at, strand)| {
            let earlier = strand.trace()[..order.height_before(at, node)].iter();
            earlier.skip(start.map_or(0, |start| order.height_before(at, start))).filter_map(Event::sent)
        });
        sent.chain(leaks.map(|leak| &leak.value))
    }

    /// The receptions whose messages the adversary cannot derive from what precedes them.
    pub(crate) fn unrealized_in<'a>(&'a self, order: &'a Precedence) -> impl Iterator<Item = Node> {
        self.unrealized_on(0..self.strands.len(), order)
    }

    /// The same, for some strands and in their order.
    pub(crate) fn unrealized_on<'a>(
        &'a self,
        strands: impl Iterator<Item = usize>,
        order: &'a Precedence,
    ) -> impl Iterator<Item = Node> {
        let mut eavesdropper = Eavesdropper::new(self, order);
        let nodes =
            strands.flat_map(|at| (0..self.strands[at].height()).map(move |index| Node::new(at, index)));
        nodes.filter(move |&node| eavesdropper.stuck_at(node).is_some())
    }

    /// Whether every unrealized reception has priority 0, so that no search would take it up.
    pub(crate) fn is_solved_in(&self, order: &Precedence) -> bool {
        self.unrealized_in(order).all(|node| self.priority(node) == 0)
    }

    pub(crate) fn unrealized(&self) -> Vec<Node> {
        self.unrealized_in(&self.precedence()).collect()
    }

    /// Whether the adversary can supply every reception, so that this is a whole execution.
    pub fn is_realized(&self) -> bool {
        self.unrealized_in(&self.precedence()).next().is_none()
    }
}
