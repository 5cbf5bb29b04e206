//! Proofs as plain data, and the reasons to refuse one.

use super::lemma::Lemma;
use crate::base::Error;
use crate::protocol::{Assumption, Choice, Name, NodeTerm, Term};

const MOST_OPEN_CASES: usize = 1 << 13;

/// A tree of cases, written out depth first: each step is about the first case that is still open.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Proof {
    /// The proof leaves out the runs in which one of these choices equals a unique value by chance.
    pub hypotheses: Vec<Choice>,
    /// What it takes from a policy. Its steps use these as rules.
    pub lemmas: Vec<Lemma>,
    pub steps: Vec<ProofStep>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct ProofStep {
    /// Names the variables and the moment that the step makes. It grows along each branch.
    pub number: u32,
    pub inference: Inference,
}

/// A rule with its arguments. The files of `rules` say what each means.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Inference {
    /// With `is_causal`, only what precedes the premise's reception counts.
    Escape {
        premise: Premise,
        critical: Vec<Term>,
        protections: Vec<Term>,
        is_causal: bool,
    },
    Raise {
        premise: Premise,
        power: Term,
        is_causal: bool,
    },
    Factor {
        random: Term,
        absences: Vec<Absence>,
    },
    Shift {
        variable: Term,
        factor: Term,
    },
    Rule {
        name: Name,
        values: Vec<Term>,
    },
    Resemble {
        strand: Term,
        role: Name,
        height: usize,
        values: Vec<Term>,
    },
    Overwrite {
        stor: NodeTerm,
        load: NodeTerm,
        other: NodeTerm,
    },
    Finish {
        stor: NodeTerm,
    },
    /// `values` are for the wildcards.
    Earliest {
        situation: Situation,
        values: Vec<(Term, Term)>,
    },
    Descend {
        step: u32,
        values: Vec<(Term, Term)>,
    },
    Witness {
        disjunct: usize,
        values: Vec<Term>,
    },
}

/// The adversary has these messages, and these assumptions hold. One wildcard is one value throughout.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Situation {
    pub messages: Vec<Term>,
    pub assumptions: Vec<(Assumption, Term)>,
}

impl Situation {
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        self.messages.iter().chain(self.assumptions.iter().map(|(_, term)| term))
    }

    pub fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        self.messages.iter_mut().chain(self.assumptions.iter_mut().map(|(_, term)| term))
    }
}

/// A time by which the adversary has some message.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Premise {
    Node(NodeTerm),
    /// The moment that the step of this number made.
    Moment(u32),
}

/// An exponent that is supposed to lack some factor, and how many times to take it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Absence {
    pub ground: Ground,
    pub exponent: Term,
    pub times: i64,
}

/// Why an exponent would lack a factor.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Ground {
    /// The adversary has the exponent by then, perhaps without having the factor.
    Known(Premise),
    /// The node uses the exponent, perhaps before the factor is generated.
    Used(NodeTerm),
    /// An `absent` assumption says so.
    Assumed,
}

/// What is wrong with a step.
#[derive(Clone, Debug)]
pub(crate) enum Refusal {
    /// Its number is not above that of the step that made its case.
    Number,
    IllFormed,
    /// It names a strand, a node or a moment that its case lacks.
    NoSuchPlace,
    NoSuchRule(Name),
    NoSuchRole(Name),
    /// The solver does not find that this lemma follows from the policy.
    Unfounded(Name),
    /// A hypothesis is about something that this role does not choose.
    NoSuchChoice(Name),
    /// The case does not show what the rule needs, which is this.
    Unshown(&'static str),
    /// The rule is not sound for protocols of this kind.
    Unsupported(&'static str),
    /// The proof ends with this many cases open.
    Unfinished(usize),
    /// It comes after the last case was closed.
    Surplus,
    TooLarge,
    /// The run was stopped, or a solver failed.
    Stopped(Error),
}

/// Why a proof is none.
#[derive(Clone, Debug)]
pub(crate) struct Rejection {
    /// The position of the step at fault, if one is.
    pub step: Option<usize>,
    pub refusal: Refusal,
}

pub(super) type Ruling<T> = Result<T, Refusal>;

/// Cases take memory, so only so many may be open at once.
pub(super) fn check_count(open_cases: usize) -> Ruling<()> {
    if open_cases <= MOST_OPEN_CASES { Ok(()) } else { Err(Refusal::TooLarge) }
}

pub(super) fn require(is_shown: bool, what: &'static str) -> Ruling<()> {
    if is_shown { Ok(()) } else { Err(Refusal::Unshown(what)) }
}
