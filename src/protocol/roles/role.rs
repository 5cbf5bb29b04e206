//! Events, traces and roles.

use crate::base::Memo;
use crate::protocol::{Layer, Name, Op, Sort, SpdlNames, Substitution, Term, Visited};

/// What an event does. Sort the kinds by a `match` with no wildcard, so that a new one is never misread.
/// Only the code for state compares, to find a `load` or a `stor`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum EventKind {
    Send,
    Recv,
    Load,
    Stor,
}

impl EventKind {
    /// Its name in a trace.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Send => "send",
            Self::Recv => "recv",
            Self::Load => "load",
            Self::Stor => "stor",
        }
    }

    /// Whether a value can originate at such an event, and order can leave a strand by it.
    #[inline]
    pub fn is_outbound(self) -> bool {
        match self {
            Self::Send | Self::Stor => true,
            Self::Recv | Self::Load => false,
        }
    }

    /// Whether a value can be acquired at such an event.
    #[inline]
    pub fn is_inbound(self) -> bool {
        match self {
            Self::Recv | Self::Load => true,
            Self::Send | Self::Stor => false,
        }
    }

    /// Whether order can arrive at a strand by such an event. A `stor` waits for its turn at its location.
    #[inline]
    pub fn may_wait(self) -> bool {
        match self {
            Self::Recv | Self::Load | Self::Stor => true,
            Self::Send => false,
        }
    }

    /// Whether an ordering may lead straight from such an event to one of another strand.
    pub fn may_lead_to(self, later: EventKind) -> bool {
        self.is_outbound() && later.may_wait()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Event {
    pub kind: EventKind,
    /// The message, under [`Op::Channel`] if it goes over a channel, or [`Op::Cell`] if it is at a location.
    pub packet: Term,
}

impl Event {
    /// The packet, if this event gives it out. The adversary cannot look into that of a `stor`.
    #[inline]
    pub fn sent(&self) -> Option<&Term> {
        match self.kind {
            EventKind::Send | EventKind::Stor => Some(&self.packet),
            EventKind::Recv | EventKind::Load => None,
        }
    }

    /// The packet, if something must supply it.
    #[inline]
    pub fn received(&self) -> Option<&Term> {
        match self.kind {
            EventKind::Send | EventKind::Stor => None,
            EventKind::Recv | EventKind::Load => Some(&self.packet),
        }
    }

    pub fn channel(&self) -> Option<&Term> {
        if let Layer::App(Op::Channel, [channel, _]) = self.packet.layer() { Some(channel) } else { None }
    }

    pub fn location(&self) -> Option<&Term> {
        if let Layer::App(Op::Cell, [location, ..]) = self.packet.layer() { Some(location) } else { None }
    }

    pub fn point(&self) -> Option<&Term> {
        if let Layer::App(Op::Cell, [_, point, _]) = self.packet.layer() { Some(point) } else { None }
    }

    pub fn message(&self) -> &Term {
        if let Layer::App(Op::Channel | Op::Cell, [.., message]) = self.packet.layer() {
            message
        } else {
            &self.packet
        }
    }

    /// Of one kind, and both on a channel or neither.
    pub fn is_like(&self, other: &Event) -> bool {
        self.kind == other.kind && self.channel().is_some() == other.channel().is_some()
    }
}

/// Questions about a sequence of events. Each answer is a position.
pub(crate) trait Trace {
    fn first_carrying(&self, term: &Term) -> Option<usize>;

    /// The first event that carries, hashes or encrypts with the term or its inverse.
    fn first_using(&self, term: &Term) -> Option<usize>;

    /// The first event that carries the term, if that is a send.
    fn origination(&self, term: &Term) -> Option<usize>;

    /// The first event that uses the term, if that is a send.
    fn generation(&self, term: &Term) -> Option<usize>;

    /// The last event, up to a position, at which order from another strand can arrive.
    fn arrival(&self, index: usize) -> Option<usize>;

    /// Each exponent once, whether it stands in a power or alone.
    fn exponents(&self) -> Vec<&Term>;

    /// As [`Substitution::each_match`], for taking this trace to a prefix of `other`.
    fn each_prefix_match(
        &self,
        other: &[Event],
        found: &mut Substitution,
        next: impl FnMut(&mut Substitution) -> bool,
    ) -> bool;
}

impl Trace for [Event] {
    fn first_carrying(&self, term: &Term) -> Option<usize> {
        self.iter().position(|event| event.packet.carries(term))
    }

    fn first_using(&self, term: &Term) -> Option<usize> {
        self.iter().position(|event| event.packet.uses(term))
    }

    fn arrival(&self, index: usize) -> Option<usize> {
        self[..=index].iter().rposition(|event| event.kind.may_wait())
    }

    fn exponents(&self) -> Vec<&Term> {
        let mut found = Vec::new();
        let mut visited = Visited::default();
        self.iter().for_each(|event| event.packet.collect_new_exponents(&mut found, &mut visited));
        found
    }

    fn origination(&self, term: &Term) -> Option<usize> {
        self.first_carrying(term).filter(|&index| self[index].kind.is_outbound())
    }

    fn generation(&self, term: &Term) -> Option<usize> {
        self.first_using(term).filter(|&index| self[index].kind.is_outbound())
    }

    fn each_prefix_match(
        &self,
        other: &[Event],
        found: &mut Substitution,
        next: impl FnMut(&mut Substitution) -> bool,
    ) -> bool {
        self.len() <= other.len()
            && self.iter().zip(other).all(|(a, b)| a.is_like(b))
            && found.each_match(self.iter().zip(other).map(|(a, b)| (&a.packet, &b.packet)), next)
    }
}

/// What a role or a skeleton may assume of an atom or, for the last two, of a channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Assumption {
    NonOrig,
    PenNonOrig,
    UniqOrig,
    UniqGen,
    Conf,
    Auth,
    /// A `rndx` is no factor of an exponent. It is assumed of the two as one term: see [`Term::absence`].
    Absent,
    /// A message of any form is the initial value of no location.
    GenSt,
    /// The atom may leak after a compromise, even if a strand makes it afresh.
    LongTerm,
    /// The atom does not leak after a compromise.
    Ephemeral,
}

impl Assumption {
    /// Those that are about one atom or channel.
    pub const ALL: [Assumption; 6] =
        [Self::NonOrig, Self::PenNonOrig, Self::UniqOrig, Self::UniqGen, Self::Conf, Self::Auth];

    /// Those that say whether an atom leaks with the long-term keys. They deny the adversary nothing.
    pub const LIFETIMES: [Assumption; 2] = [Self::LongTerm, Self::Ephemeral];

    /// Its name in roles and skeletons.
    pub fn key(self) -> &'static str {
        match self {
            Self::NonOrig => "non-orig",
            Self::PenNonOrig => "pen-non-orig",
            Self::UniqOrig => "uniq-orig",
            Self::UniqGen => "uniq-gen",
            Self::Conf => "conf",
            Self::Auth => "auth",
            Self::Absent => "absent",
            Self::GenSt => "gen-st",
            Self::LongTerm => "long-term",
            Self::Ephemeral => "ephemeral",
        }
    }

    /// Its name in rules and goals.
    pub fn predicate(self) -> &'static str {
        match self {
            Self::NonOrig => "non",
            Self::PenNonOrig => "pnon",
            Self::UniqOrig => "uniq",
            Self::UniqGen => "ugen",
            _ => self.key(),
        }
    }

    pub fn is_lifetime(self) -> bool {
        Self::LIFETIMES.contains(&self)
    }

    pub fn is_about_channels(self) -> bool {
        matches!(self, Self::Conf | Self::Auth)
    }

    pub fn is_unique(self) -> bool {
        matches!(self, Self::UniqOrig | Self::UniqGen)
    }

    /// Where a trace creates a unique value: its origination, or for `uniq-gen` its generation.
    pub fn source(self, term: &Term, trace: &[Event]) -> Option<usize> {
        if self == Self::UniqGen { trace.generation(term) } else { trace.origination(term) }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct RoleVariable {
    pub term: Term,
    /// The least height at which a strand binds it.
    pub height: usize,
    /// It was declared with sort `base`, and is the exponent of the power that its name stood for.
    pub is_base: bool,
}

impl RoleVariable {
    pub fn name(&self) -> &str {
        self.term.as_var().map_or("", |var| &var.name)
    }

    /// A point is in no file: each `load` and `stor` is given one.
    pub fn is_point(&self) -> bool {
        *self.term.sort() == Sort::Pval
    }

    /// Whether the file has it, and it is not one that a reader added.
    pub fn is_written(&self) -> bool {
        !self.is_point() && SpdlNames::is_written(&self.term)
    }

    /// One of its values, as the role's author would write it.
    pub fn as_declared(&self, value: &Term) -> Term {
        if self.is_base { Term::power(value.clone()) } else { value.clone() }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct RoleAssumption {
    pub kind: Assumption,
    pub term: Term,
    /// The least height at which a strand inherits it. A unique value is created at position `height - 1`.
    pub height: usize,
}

/// A value that a role allows to leak.
#[derive(Clone, Debug)]
pub(crate) struct MayLeak {
    pub term: Term,
    /// The least height at which a strand has it. A name's key has none: it may leak with no strand at all.
    pub height: Option<usize>,
}

/// An atom that a role originates or generates, and does not itself call unique.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Choice {
    pub role: Name,
    /// [`Assumption::UniqOrig`] if the role originates it, and [`Assumption::UniqGen`] if it generates it.
    pub kind: Assumption,
    /// In the role's variables.
    pub term: Term,
    pub index: usize,
}

/// Whether a role can give the adversary a `rndx`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Disclosure {
    Nothing,
    /// It originates one, or lets one leak that it generates. That is never one which another strand generates.
    Own,
    /// It lets one leak that may be another strand's.
    Any,
}

/// Why the search has added a listener.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ProbeKind {
    /// The adversary has a key.
    Key,
    /// It raises a power to an exponent.
    Raising,
    /// It has a message that the backward search asks about.
    Wanted,
}

#[derive(Clone, Debug)]
pub(crate) struct Role {
    /// Empty for the listener, as in CPSA's formulas.
    pub name: Name,
    /// The variables of the trace in order of first occurrence, so each height binds a prefix of them.
    pub variables: Vec<RoleVariable>,
    pub trace: Vec<Event>,
    pub assumptions: Vec<RoleAssumption>,
    pub may_leak: Vec<MayLeak>,
    /// Positions with their priorities.
    pub priorities: Vec<(usize, u32)>,
    /// What it asks, if it is a listener that the search adds. Such a one is no strand of an execution.
    pub probe: Option<ProbeKind>,
    pub known_choices: Memo<Vec<Choice>>,
    pub known_ambiguity: Memo<Option<usize>>,
    pub known_disclosure: Memo<Disclosure>,
}

impl Role {
    /// A role with no assumptions.
    pub fn new(name: impl Into<Name>, trace: Vec<Event>) -> Role {
        let mut seen = Vec::new();
        let mut variables = Vec::new();
        for (index, event) in trace.iter().enumerate() {
            event.packet.collect_variables(&mut seen);
            let new = &seen[variables.len()..];
            variables.extend(new.iter().map(|term| RoleVariable {
                term: term.clone(),
                height: index + 1,
                is_base: false,
            }));
        }
        Role {
            name: name.into(),
            variables,
            trace,
            assumptions: Default::default(),
            may_leak: Vec::new(),
            priorities: Default::default(),
            probe: None,
            known_choices: Default::default(),
            known_ambiguity: Default::default(),
            known_disclosure: Default::default(),
        }
    }

    /// Receives any message `x` and sends it on, to say that the adversary has it.
    pub fn listener() -> Role {
        let event = |kind| Event { kind, packet: Term::var("x", Sort::Mesg) };
        Role::new("", vec![event(EventKind::Recv), event(EventKind::Send)])
    }

    #[inline]
    pub fn is_probe(&self) -> bool {
        self.probe.is_some()
    }

    /// Listeners stand for what the adversary has, so no role begins like one, nor one like a probe.
    #[inline]
    pub fn is_comparable(&self, other: &Role) -> bool {
        self.is_listener() == other.is_listener() && self.probe == other.probe
    }

    pub fn is_listener(&self) -> bool {
        self.name.is_empty()
    }

    pub fn assumes(&self, kind: Assumption, term: &Term) -> bool {
        self.assumptions.iter().any(|assumed| assumed.kind == kind && assumed.term == *term)
    }

    pub fn disclosure(&self) -> Disclosure {
        *self.known_disclosure.get(|| {
            let mut disclosure = Disclosure::Nothing;
            for RoleVariable { term, .. } in
                self.variables.iter().filter(|own| *own.term.sort() == Sort::Rndx)
            {
                let may_leak = self.may_leak.iter().any(|said| said.term.carries(term));
                let is_generated =
                    self.assumptions.iter().any(|own| own.kind == Assumption::UniqGen && own.term == *term);
                if may_leak && !is_generated {
                    return Disclosure::Any;
                } else if may_leak || self.trace.origination(term).is_some() {
                    disclosure = Disclosure::Own;
                }
            }
            disclosure
        })
    }

    /// The variables that a strand of this height binds.
    pub fn variables_at(&self, height: usize) -> &[RoleVariable] {
        &self.variables[..self.variables.partition_point(|variable| variable.height <= height)]
    }

    /// The least height that binds every variable of the term. `None` if the trace lacks one.
    pub fn binding_height(&self, term: &Term) -> Option<usize> {
        term.variables().iter().try_fold(1, |height: usize, variable| {
            Some(height.max(self.variables.iter().find(|known| known.term == *variable)?.height))
        })
    }
}

/// Names are unique within a protocol.
impl PartialEq for Role {
    fn eq(&self, other: &Role) -> bool {
        self.name == other.name && self.probe == other.probe
    }
}

impl Eq for Role {}

/// What a `lang` declaration makes of a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LangKind {
    Atom,
    Akey,
    Hash,
    Tuple(usize),
    Enc,
    Senc,
    Aenc,
    Sign,
}

impl LangKind {
    pub const WORDS: [(&str, LangKind); 7] = [
        ("atom", Self::Atom),
        ("akey", Self::Akey),
        ("hash", Self::Hash),
        ("enc", Self::Enc),
        ("senc", Self::Senc),
        ("aenc", Self::Aenc),
        ("sign", Self::Sign),
    ];
}
