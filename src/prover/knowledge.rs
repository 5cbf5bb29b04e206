//! What the adversary of a case has by some time, as far as the case explains it.

use crate::kernel::{Knows, ProofCase, Time, clear_parts};
use crate::protocol::{Assumption, Layer, Op, Sort, Term};
use rustc_hash::{FxHashMap, FxHashSet};
use std::cell::RefCell;

pub(super) struct Holdings<'a> {
    case: &'a ProofCase,
    /// All that it has taken out of messages, or is said to have had earlier.
    seen: FxHashSet<&'a Term>,
    /// The exponents of the powers among those.
    bases: Vec<&'a Term>,
    /// The encryptions that it cannot open, and the packets on confidential channels and in locations.
    sealed: Vec<&'a Term>,
    /// A key that some strand received sealed opens nothing until the adversary is said to have it. It may well be a
    /// secret, and induction needs to know that the adversary has it before it knows who made it.
    is_wary: bool,
    /// Whether it can build each large term that was asked about.
    answers: RefCell<FxHashMap<Term, bool>>,
}

impl<'a> Holdings<'a> {
    /// Before anything is sent.
    pub fn initial(case: &'a ProofCase) -> Self {
        Holdings {
            case,
            seen: FxHashSet::default(),
            bases: Vec::new(),
            sealed: Vec::new(),
            is_wary: false,
            answers: RefCell::default(),
        }
    }

    /// What it had at an earlier time is taken for granted, since that will be explained in its turn.
    pub fn before(case: &'a ProofCase, time: Time, scope: Option<Time>, is_wary: bool) -> Self {
        let mut holdings = Holdings { is_wary, ..Holdings::initial(case) };
        let is_earlier = |at: Time, within: Option<Time>| {
            case.timeline.precedes(at, time) && case.is_within(within, scope)
        };
        let sent = case.events().filter_map(|(event, at)| Some((event.sent()?, at)));
        let leaked = case.leaks.iter().map(|leak| (&leak.value, leak.at));
        for (message, _) in sent.chain(leaked).filter(|&(_, at)| is_earlier(at, Some(at))) {
            holdings.take_apart(message);
        }
        for knows in case.knows.iter().filter(|knows| is_earlier(knows.before, knows.scope)) {
            holdings.take_apart(&knows.term);
        }
        for raised in case.raised.iter().filter(|raised| is_earlier(raised.at, raised.scope)) {
            holdings.take_apart(&raised.power);
        }
        holdings.opened()
    }

    /// With all that the regular strands of the case send or receive, in whichever order.
    pub fn at_best(case: &'a ProofCase) -> Self {
        let mut holdings = Holdings::initial(case);
        for strand in case.strands.iter().filter(|strand| !strand.is_listener()) {
            strand.trace().iter().for_each(|event| holdings.take_apart(&event.packet));
        }
        holdings.opened()
    }

    fn opened(mut self) -> Self {
        loop {
            self.answers.get_mut().clear();
            let (opened, sealed): (Vec<&Term>, Vec<&Term>) =
                self.sealed.iter().partition(|sealed| self.opens(sealed));
            if opened.is_empty() {
                return self;
            }
            self.sealed = sealed;
            opened
                .iter()
                .flat_map(|message| message.carried_arguments())
                .for_each(|body| self.take_apart(body));
        }
    }

    pub fn of(case: &'a ProofCase, knows: &Knows, is_causal: bool) -> Self {
        Holdings::before(case, knows.before, knows.scope.filter(|_| is_causal), false)
    }

    fn take_apart(&mut self, message: &'a Term) {
        if !self.seen.insert(message) {
            return;
        }
        match message.layer() {
            Layer::App(Op::Cat | Op::Tuple(_), parts) => parts.iter().for_each(|part| self.take_apart(part)),
            Layer::App(Op::Enc(_) | Op::Channel | Op::Cell, _) => self.sealed.push(message),
            Layer::App(Op::Exp, [exponent]) => self.bases.push(exponent),
            Layer::Var(_) => {
                let insides = self.case.insides.iter().filter(|inside| inside.whole == *message);
                insides.for_each(|inside| self.take_apart(&inside.part));
            }
            Layer::App(..) => {}
        }
    }

    pub fn opens(&self, sealed: &Term) -> bool {
        match sealed.layer() {
            Layer::App(Op::Enc(_), [_, key]) if self.is_wary && self.is_delivered(key) => {
                self.seen.contains(key)
            }
            Layer::App(Op::Enc(_), [_, key]) => self.builds(&key.inverse()),
            Layer::App(Op::Channel, [channel, _]) => !self.case.assumes(Assumption::Conf, channel),
            _ => false,
        }
    }

    fn is_delivered(&self, key: &Term) -> bool {
        let mut received = self.case.events().filter_map(|(event, _)| event.received());
        *key.sort() == Sort::Skey
            && received.any(|packet| packet.carries(key) && !clear_parts(packet).contains(&key))
    }

    /// A `mesg` or `expt` variable counts as public, unless it is known to carry something.
    pub fn builds(&self, message: &Term) -> bool {
        if self.seen.contains(message) {
            return true;
        } else if message.size() < 8 {
            return self.builds_from_parts(message);
        }
        let known = self.answers.borrow().get(message).copied();
        known.unwrap_or_else(|| {
            let answer = self.builds_from_parts(message);
            self.answers.borrow_mut().insert(message.clone(), answer);
            answer
        })
    }

    fn builds_from_parts(&self, message: &Term) -> bool {
        match message.layer() {
            Layer::App(Op::Cat | Op::Tuple(_) | Op::Enc(_) | Op::Hash(_) | Op::Product(_), parts) => {
                parts.iter().rev().all(|part| self.builds(part))
            }
            Layer::App(Op::Exp, [exponent]) => {
                self.builds(exponent) || self.bases.iter().any(|base| self.has_quotient(exponent, base))
            }
            Layer::App(Op::Channel, [channel, body]) => {
                !self.case.assumes(Assumption::Auth, channel) && self.builds(body)
            }
            Layer::App(Op::Cell, [.., value]) => {
                !self.case.assumes(Assumption::GenSt, value) && self.builds(value)
            }
            _ => {
                !self.case.withholds(message)
                    && self.case.insides.iter().all(|inside| inside.whole != *message)
            }
        }
    }

    fn has_quotient(&self, left: &Term, right: &Term) -> bool {
        let mut factors = left.factors().chain(right.factors()).map(|(factor, _)| factor);
        factors.all(|factor| left.power_of(factor) == right.power_of(factor) || self.builds(factor))
    }

    /// The sealed messages that carry a term: all that keeps it from the adversary.
    pub fn protections_of(&self, term: &Term) -> Vec<Term> {
        self.sealed.iter().filter(|sealed| sealed.carries(term)).map(|&sealed| sealed.clone()).collect()
    }

    /// The carried parts of a message that it cannot build, outer ones first, each with whether it is in the clear.
    /// Pairs and products are left out: it builds those if it has their parts.
    pub fn gaps<'m>(&self, message: &'m Term) -> Vec<Gap<'m>> {
        let mut gaps: Vec<Gap> = Vec::new();
        let mut entered = FxHashSet::default();
        let mut pending = std::collections::VecDeque::from([Gap { term: message, is_clear: true }]);
        while let Some(gap) = pending.pop_front() {
            if !entered.insert(gap.term) || self.builds(gap.term) {
                continue;
            }
            match gap.term.layer() {
                Layer::App(Op::Cat | Op::Tuple(_), parts) => {
                    parts
                        .iter()
                        .rev()
                        .for_each(|term| pending.push_front(Gap { term, is_clear: gap.is_clear }));
                }
                Layer::App(Op::Product(_), _) => {}
                _ => {
                    pending.extend(
                        gap.term.carried_arguments().iter().map(|term| Gap { term, is_clear: false }),
                    );
                    gaps.push(gap);
                }
            }
        }
        gaps
    }
}

/// A part of a message that the adversary has, though the case does not say how.
#[derive(Clone, Copy)]
pub(super) struct Gap<'a> {
    pub term: &'a Term,
    pub is_clear: bool,
}
