//! The goals and rules of a protocol.

use super::written::Written;
use crate::protocol::{Mesg, Sort, Term};

/// What a role, a goal or a rule may assume of a value or a channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Assume {
    /// The key is safe: it is never sent, and the adversary does not have it.
    NonOrig,
    /// The adversary cannot make the value up, though it may be sent.
    PenNonOrig,
    /// The value is fresh, and first sent in one place.
    UniqOrig,
    /// The value is fresh, and first used in one place. That suits an exponent.
    UniqGen,
    /// The adversary cannot send on the channel.
    Auth,
    /// The adversary cannot read the channel.
    Conf,
}

impl Assume {
    pub(super) fn in_a_role(self) -> &'static str {
        match self {
            Assume::NonOrig => "non-orig",
            Assume::PenNonOrig => "pen-non-orig",
            Assume::UniqOrig => "uniq-orig",
            Assume::UniqGen => "uniq-gen",
            Assume::Auth => "auth",
            Assume::Conf => "conf",
        }
    }

    fn in_a_sentence(self) -> &'static str {
        match self {
            Assume::NonOrig => "non",
            Assume::PenNonOrig => "pnon",
            Assume::UniqOrig => "uniq",
            Assume::UniqGen => "ugen",
            Assume::Auth => "auth",
            Assume::Conf => "conf",
        }
    }
}

/// One statement about a run. A strand is called by a name of your choice. Heights count from 1, positions from 0.
#[derive(Clone, Debug)]
pub struct Condition {
    written: Written,
    /// Its terms and strands, whose variables the sentence binds.
    terms: Vec<Term>,
}

fn strand_variable(name: &str) -> Mesg {
    Mesg(Term::var(name, Sort::Strd))
}

impl Condition {
    /// `(head LEADING... TERM...)`
    fn of(head: &str, leading: impl IntoIterator<Item = Written>, terms: &[&Mesg]) -> Condition {
        let arguments = leading.into_iter().chain(terms.iter().map(|term| Written::mesg(term)));
        Condition {
            written: Written::call(head, arguments),
            terms: terms.iter().map(|term| term.0.clone()).collect(),
        }
    }

    /// The strand is an instance of the role, with at least so many events.
    pub fn runs(role: &str, strand: &str, height: usize) -> Condition {
        let strand = strand_variable(strand);
        let arguments = [Written::cpsa_string(role), Written::mesg(&strand), Written::word(height)];
        Condition { written: Written::call("p", arguments), terms: vec![strand.0] }
    }

    /// The role's variable of that name has this value on the strand.
    pub fn parameter(role: &str, variable: &str, strand: &str, value: &Mesg) -> Condition {
        Condition::of("p", [role, variable].map(Written::cpsa_string), &[&strand_variable(strand), value])
    }

    /// The adversary has the value. `strand` names the listener that stands for that.
    pub fn heard(strand: &str, value: &Mesg) -> Condition {
        Condition::parameter("", "x", strand, value)
    }

    /// An assumption about a value or a channel.
    pub fn assumed(kind: Assume, value: &Mesg) -> Condition {
        Condition::of(kind.in_a_sentence(), [], &[value])
    }

    /// The value was handed to the adversary. See [`RoleBuilder::may_leak`](super::RoleBuilder::may_leak).
    pub fn leaked(value: &Mesg) -> Condition {
        Condition::of("leaked", [], &[value])
    }

    /// One event comes before another. Each is a strand and a position on it.
    pub fn precedes(earlier: (&str, usize), later: (&str, usize)) -> Condition {
        let mut arguments = Vec::new();
        let mut terms = Vec::new();
        for (strand, position) in [earlier, later] {
            let strand = strand_variable(strand);
            arguments.extend([Written::mesg(&strand), Written::word(position)]);
            terms.push(strand.0);
        }
        Condition { written: Written::call("prec", arguments), terms }
    }

    /// The two values are equal.
    pub fn equal(left: &Mesg, right: &Mesg) -> Condition {
        Condition::of("=", [], &[left, right])
    }

    /// The two strands are one.
    pub fn same_strand(left: &str, right: &str) -> Condition {
        Condition::equal(&strand_variable(left), &strand_variable(right))
    }

    /// A fact of your own. A policy's predicate of the same name is the same thing, and `neq` says that two values differ.
    pub fn fact<'a>(name: &str, arguments: impl IntoIterator<Item = &'a Mesg>) -> Condition {
        Condition::of("fact", [Written::cpsa_name(name)], &Vec::from_iter(arguments))
    }
}

/// A goal or a rule: whenever the premises hold, so does one of the cases.
///
/// The premises' variables are universal, and the others existential. With no case, it says that the premises never hold.
#[derive(Clone, Debug)]
pub struct Implication {
    premises: Vec<Condition>,
    cases: Vec<Vec<Condition>>,
}

impl Implication {
    /// With no case so far.
    pub fn whenever(premises: impl IntoIterator<Item = Condition>) -> Implication {
        Implication { premises: premises.into_iter().collect(), cases: Vec::new() }
    }

    /// Adds a case, in which all of these hold.
    #[must_use]
    pub fn then(mut self, case: impl IntoIterator<Item = Condition>) -> Implication {
        self.cases.push(case.into_iter().collect());
        self
    }

    pub(super) fn terms(&self) -> impl Iterator<Item = &Term> {
        self.premises.iter().chain(self.cases.iter().flatten()).flat_map(|condition| &condition.terms)
    }

    pub(super) fn written(&self) -> Written {
        let conjunction =
            |conditions: &[Condition]| Written::call("and", conditions.iter().map(|one| one.written.clone()));
        let variables = |conditions: &[Condition]| -> Vec<Term> {
            conditions.iter().flat_map(|condition| &condition.terms).flat_map(Term::variables).collect()
        };
        let universal = variables(&self.premises);
        let case = |conditions: &Vec<Condition>| {
            let mut existential = variables(conditions);
            existential.retain(|variable| !universal.contains(variable));
            match existential.is_empty() {
                true => conjunction(conditions),
                false => Written::call(
                    "exists",
                    [Written::list(Written::declarations(&existential)), conjunction(conditions)],
                ),
            }
        };
        let conclusion = match &self.cases[..] {
            [] => Written::call("false", []),
            [only] => case(only),
            cases => Written::call("or", cases.iter().map(case)),
        };
        let body =
            Written::call("implies", [conjunction(&self.premises).on_new_line(), conclusion.on_new_line()]);
        Written::call("forall", [Written::list(Written::declarations(&universal)), body])
    }
}
