//! The report's penetrator roles: pair, separate, encrypt, decrypt and create. Also hashing and channels,
//! and for Diffie-Hellman: multiply exponents, take a reciprocal, and raise a power to an exponent.

use super::run::Run;
use crate::protocol::{Assumption, EventKind, Layer, Node, Op, Term};
use rustc_hash::FxHashSet;

pub(super) struct Adversary<'a> {
    run: &'a Run,
    /// The atoms that it may not create.
    withheld: &'a [&'a Term],
    has: FxHashSet<Term>,
}

impl Run {
    /// A unique value that no regular strand creates is the adversary's own.
    pub(super) fn withheld(&self) -> Vec<&Term> {
        let withheld = self.assumptions.iter().filter(|(kind, value)| match kind {
            Assumption::NonOrig | Assumption::PenNonOrig => true,
            Assumption::UniqOrig | Assumption::UniqGen => !self.sources(*kind, value).is_empty(),
            Assumption::Conf | Assumption::Auth | Assumption::Absent | Assumption::GenSt => false,
            Assumption::LongTerm | Assumption::Ephemeral => false,
        });
        withheld.map(|(_, value)| value).collect()
    }
}

impl<'a> Adversary<'a> {
    /// With all that it can take out of the messages sent before a node, and the values that have leaked by then.
    pub fn before(node: Node, run: &'a Run, withheld: &'a [&'a Term]) -> Self {
        let mut adversary = Adversary { run, withheld, has: FxHashSet::default() };
        let events = run.before(node).into_iter().filter_map(|node| run.event(node));
        let sent = events.filter(|event| match event.kind {
            EventKind::Send => true,
            EventKind::Recv | EventKind::Load | EventKind::Stor => false,
        });
        let mut whole: Vec<&Term> = sent.map(|event| &event.packet).collect();
        whole.extend(run.leaked_before(node));
        adversary.has.extend(whole.iter().copied().cloned());
        while let Some(at) = whole.iter().rposition(|message| adversary.takes_apart(message)) {
            let parts = whole.swap_remove(at).carried_arguments();
            adversary.has.extend(parts.iter().cloned());
            whole.extend(parts.iter().filter(|part| !part.carried_arguments().is_empty()));
        }
        adversary
    }

    fn takes_apart(&mut self, message: &Term) -> bool {
        match message.layer() {
            Layer::App(Op::Enc(_), [_, key]) => self.makes(&key.inverse()),
            Layer::App(Op::Channel, [channel, _]) => !self.run.assumes(Assumption::Conf, channel),
            _ => true,
        }
    }

    pub fn makes(&mut self, message: &Term) -> bool {
        if self.has.contains(message) {
            return true;
        }
        let can = match message.layer() {
            Layer::App(Op::Cat | Op::Tuple(_) | Op::Enc(_) | Op::Hash(_), parts) => {
                parts.iter().rev().all(|part| self.makes(part))
            }
            // No role originates a product, so one that it has seen is of factors that it had.
            Layer::App(Op::Product(_), factors) => factors.iter().all(|factor| self.makes(factor)),
            Layer::App(Op::Exp, [wanted]) => {
                let bases = self.has.iter().filter_map(Term::exponent).cloned().chain([Term::one()]);
                let quotients: Vec<Term> =
                    bases.map(|base| Term::product([(wanted, 1), (&base, -1)])).collect();
                quotients.iter().any(|quotient| self.makes(quotient))
            }
            Layer::App(Op::Channel, [channel, body]) => {
                !self.run.assumes(Assumption::Auth, channel) && self.makes(body)
            }
            _ => return !self.withheld.contains(&message),
        };
        self.has.extend(can.then(|| message.clone()));
        can
    }
}
