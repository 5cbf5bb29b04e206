//! A case, and what it says.
//!
//! A run *fits* a case if some values of the case's variables, and some times of the run, make all of it true.

use super::order::{Time, TimeOrder};
use super::strands::CaseStrand;
use crate::kernel::proof::{Premise, Refusal, Ruling, Situation};
use crate::protocol::{Assumption, Atom, Case, Event, Fact, Name, NodeTerm, Term};

#[derive(Clone, Debug, Default)]
pub(crate) struct ProofCase {
    /// Which of its step's cases it is. Only people and the prover read this.
    pub kind: CaseKind,
    /// The goal's conclusion. None of these holds of the run.
    pub conclusion: Vec<Case>,
    pub strands: Vec<CaseStrand>,
    /// The run's own order, which `prec` speaks of. A leak precedes the node that it comes just before.
    pub causal: TimeOrder,
    /// Time. It includes the run's own order.
    pub timeline: TimeOrder,
    /// The run has these. But an `absent` is only true of it, since raising adds some. So it shows no atom.
    pub assumptions: Vec<(Assumption, Term)>,
    /// Assumptions that the run does not have.
    pub unassumed: Vec<(Assumption, Term)>,
    /// Atoms that the adversary creates.
    pub created: Vec<Term>,
    pub facts: Vec<Fact>,
    pub sources: Vec<UniqueSource>,
    pub knows: Vec<Knows>,
    pub escapes: Vec<FirstEscape>,
    pub raised: Vec<Raised>,
    pub earliest: Vec<Earliest>,
    pub insides: Vec<Inside>,
    pub leaks: Vec<Handover>,
    /// The node after which long-term values may leak, if the run has one.
    pub compromise: Option<Time>,
    /// The moment that each step made.
    pub moments: Vec<(u32, Time)>,
    /// Atoms that hold of the run, and that the laws have yet to take in.
    pub(in crate::kernel) pending: Vec<Atom>,
    /// No variable but a wildcard has a higher serial.
    pub serial: u32,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum CaseKind {
    #[default]
    Scenario,
    /// The premise has the critical term within a protection after all.
    Protected,
    Builds,
    Opens(Term),
    Sends {
        role: Name,
        index: usize,
    },
    Leaks,
    RaisesGenerator,
    HasFactor,
    FollowsGeneration,
    Cancels,
    Disjunct(usize),
    SameStor,
    EarlierStor,
    LaterStor,
    EndsAs(Name),
}

/// The strand originates the value at this position or, for [`Assumption::UniqGen`], generates it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct UniqueSource {
    pub kind: Assumption,
    pub value: Term,
    pub strand: Term,
    pub index: usize,
}

/// The adversary has a message before some time. If it is the packet of a `load`, the store has it.
///
/// A base or an exponent may come just before that time. For any other message there is room for a moment between.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Knows {
    pub term: Term,
    pub before: Time,
    /// What causally precedes this node is enough for that. With `None`, it may need the whole run.
    pub scope: Option<Time>,
    /// It is a power that the adversary first got by taking a message apart, not by raising another.
    pub is_taken: bool,
}

/// Within the scope, nothing before `at` carries a critical message outside all protections, and `at` does.
#[derive(Clone, Debug)]
pub(crate) struct FirstEscape {
    pub critical: Vec<Term>,
    /// Whether any of those has a wildcard.
    pub has_wildcards: bool,
    pub protections: Vec<Term>,
    pub scope: Option<Time>,
    pub at: Time,
    /// If a transmission or a leak does it: the message, and a part that it has outside all protections.
    pub exposed: Option<(Term, Term)>,
}

/// Within the scope, `at` is just after the adversary first has the power.
#[derive(Clone, Debug)]
pub(crate) struct Raised {
    pub power: Term,
    pub scope: Option<Time>,
    pub at: Time,
}

/// In the whole run, `at` is just after the first time that an instance of the situation comes about. If that
/// is when the adversary first has a power, it is also after that power's [`Raised`].
#[derive(Clone, Debug)]
pub(crate) struct Earliest {
    pub situation: Situation,
    pub at: Time,
}

/// One message carries another, or is it.
#[derive(Clone, Debug)]
pub(crate) struct Inside {
    pub whole: Term,
    pub part: Term,
    /// It does so outside the protections of the escape at this position, and the part is critical there.
    pub escape: Option<usize>,
}

/// A leak.
#[derive(Clone, Debug)]
pub(crate) struct Handover {
    pub value: Term,
    pub at: Time,
    /// The compromise allows it, and it is yet to be said why the value is long-term.
    pub must_be_long_term: bool,
}

impl ProofCase {
    pub fn assumes(&self, kind: Assumption, term: &Term) -> bool {
        self.assumptions.iter().any(|(other, assumed)| *other == kind && assumed == term)
    }

    /// Whether the adversary cannot create the atom. A unique value that no strand makes may be its own.
    pub fn withholds(&self, atom: &Term) -> bool {
        let is_made = |source: &UniqueSource| source.is_of(atom) && self.assumes(source.kind, atom);
        self.assumes(Assumption::NonOrig, atom)
            || self.assumes(Assumption::PenNonOrig, atom)
            || self.sources.iter().any(is_made)
    }

    pub fn strand(&self, name: &Term) -> Option<&CaseStrand> {
        self.strands.iter().find(|strand| strand.name == *name)
    }

    pub fn node(&self, node: &NodeTerm) -> Option<(&Event, Time)> {
        self.strand(&node.strand)?.events().nth(node.index.as_number()?)
    }

    pub fn events(&self) -> impl Iterator<Item = (&Event, Time)> {
        self.strands.iter().flat_map(CaseStrand::events)
    }

    pub fn time_of(&self, source: &UniqueSource) -> Option<Time> {
        self.strand(&source.strand)?.times.get(source.index).copied()
    }

    /// What the adversary is known to have by the time of a premise.
    pub(in crate::kernel) fn known_at(&self, premise: &Premise) -> Ruling<impl Iterator<Item = &Knows>> {
        let time = match premise {
            Premise::Node(node) => self.node(node).map(|(_, time)| time),
            Premise::Moment(number) => {
                self.moments.iter().find(|(own, _)| own == number).map(|&(_, time)| time)
            }
        };
        let time = time.ok_or(Refusal::NoSuchPlace)?;
        Ok(self.knows.iter().filter(move |knows| knows.before == time))
    }

    /// Whether every instance of the message carries the part.
    pub(in crate::kernel) fn carries(&self, message: &Term, part: &Term) -> bool {
        message.carries(part)
            || self.insides.iter().any(|inside| inside.part == *part && message.carries(&inside.whole))
    }

    pub(in crate::kernel) fn branch(&self, kind: CaseKind) -> ProofCase {
        ProofCase { kind, ..self.clone() }
    }

    pub(in crate::kernel) fn assume(&mut self, kind: Assumption, term: Term) {
        add_new(&mut self.assumptions, (kind, term));
    }

    pub(in crate::kernel) fn add_source(&mut self, source: UniqueSource) -> bool {
        add_new(&mut self.sources, source)
    }

    pub(in crate::kernel) fn learn(&mut self, term: Term, before: Time, scope: Option<Time>) {
        add_new(&mut self.knows, Knows { term, before, scope, is_taken: false });
    }
}

impl UniqueSource {
    /// To generate one half of a key pair is to generate the other.
    pub fn is_of(&self, value: &Term) -> bool {
        self.value == *value || self.kind == Assumption::UniqGen && self.value.key_pair() == value.key_pair()
    }
}

pub(super) fn add_new<T: PartialEq>(list: &mut Vec<T>, item: T) -> bool {
    let is_new = !list.contains(&item);
    if is_new {
        list.push(item);
    }
    is_new
}
