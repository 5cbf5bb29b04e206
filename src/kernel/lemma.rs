//! Lemmas as plain data.

use crate::logic::NamedTerm;
use crate::protocol::{Atom, Case, Formula, Name, Protocol, Term};

/// For all values of its variables, the antecedent implies one of the cases, for some values of that case's others.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Lemma {
    pub name: Name,
    pub antecedent: Vec<Atom>,
    pub cases: Vec<Vec<Atom>>,
    pub steps: Vec<LemmaStep>,
}

/// Each step gives some formulas, its *members*. A later step may speak of their quantifiers.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum LemmaStep {
    /// The sentences of the policy, and the skeleton axioms, that have this outline.
    Assume(Outline),
    /// The negation of one of the lemma's cases.
    Deny(usize),
    /// In each member, the quantifier's body at these values.
    Instance { of: Quantifier, values: Vec<GroundTerm> },
    /// In one member, the quantifier's body at new constants.
    Witness { of: Quantifier, member: usize },
}

/// The symbols of a sentence in alphabetical order, without the constants of declared sorts. All the rows of a table
/// have one outline, so one step takes them all, and a proof outlives the addition of a row or a role.
pub(crate) type Outline = Vec<String>;

/// One of the outermost quantifiers in an earlier step's members.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Quantifier {
    pub step: usize,
    pub position: usize,
}

pub(crate) type GroundTerm = NamedTerm<LemmaConstant>;

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum LemmaConstant {
    /// A variable of the antecedent.
    Variable(Name),
    /// One of the constants that a step made.
    Witness { step: usize, position: usize },
}

impl Lemma {
    /// The lemma as a rule, whether or not it is true.
    pub fn rule(&self, protocol: &Protocol) -> Formula {
        let variables = variables_of(&self.antecedent);
        let case = |atoms: &Vec<Atom>| {
            let own = variables_of(atoms).into_iter().filter(|variable| !variables.contains(variable));
            Case { variables: own.collect(), atoms: atoms.clone() }
        };
        let cases = self.cases.iter().map(case).collect();
        let antecedent = self.antecedent.clone();
        Formula { name: self.name.clone(), variables, antecedent, cases, span: protocol.span.clone() }
    }
}

/// The protocol with the lemmas as further rules.
pub(crate) fn with_lemmas(protocol: &Protocol, lemmas: &[Lemma]) -> Protocol {
    let mut extended = protocol.clone();
    extended.rules.extend(lemmas.iter().map(|lemma| lemma.rule(protocol)));
    extended
}

pub(super) fn variables_of(atoms: &[Atom]) -> Vec<Term> {
    let mut found = Vec::new();
    atoms.iter().flat_map(Atom::terms).for_each(|term| term.collect_variables(&mut found));
    found
}
