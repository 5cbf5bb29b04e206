//! The language of rules, goals and shape analysis sentences.

use crate::base::Span;
use crate::protocol::{Assumption, Name, NodeRelation, Role, Sort, Substitution, Term};
use std::sync::Arc;

/// A named relation between messages, strands ([`Term::strand`]) and positions ([`Term::index`]).
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Fact {
    pub name: Name,
    pub arguments: Vec<Term>,
}

impl Fact {
    pub fn map(&self, image: impl FnMut(&Term) -> Term) -> Fact {
        Fact { name: self.name.clone(), arguments: self.arguments.iter().map(image).collect() }
    }
}

/// A node in a formula: a term of sort `strd` and one of sort `indx`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct NodeTerm {
    pub strand: Term,
    pub index: Term,
}

/// The first two go by trace: they hold of a strand of any role whose events are an instance of the role's.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Atom {
    /// The strand is an instance of the role up to this height at least.
    Height {
        role: Arc<Role>,
        strand: Term,
        height: usize,
    },
    /// The strand is an instance of the role up to where `role.variables[variable]` is bound, to this value.
    Parameter {
        role: Arc<Role>,
        variable: usize,
        strand: Term,
        value: Term,
    },
    Precedes(NodeTerm, NodeTerm),
    /// With as many nodes as the relation takes.
    Nodes(NodeRelation, Vec<NodeTerm>),
    Assumed(Assumption, Term),
    /// `uniq-at` for [`Assumption::UniqOrig`] and `ugen-at` for [`Assumption::UniqGen`]. It implies `Assumed`.
    UniqueAt(Assumption, Term, NodeTerm),
    Fact(Fact),
    /// This very message is handed to the adversary.
    Leaked(Term),
    /// And that is before the node.
    LeakedBefore(Term, NodeTerm),
    /// Long-term values may leak after this node, even those that are `non`. Only a goal's antecedent says so.
    Compromised(NodeTerm),
    /// Two messages, two strands or two positions.
    Equal(Term, Term),
}

impl Atom {
    pub fn terms(&self) -> Vec<&Term> {
        match self {
            Atom::Height { strand, .. } => vec![strand],
            Atom::Parameter { strand, value, .. } => vec![strand, value],
            Atom::Precedes(from, to) => vec![&from.strand, &from.index, &to.strand, &to.index],
            Atom::Nodes(_, nodes) => nodes.iter().flat_map(|node| [&node.strand, &node.index]).collect(),
            Atom::Assumed(_, term) | Atom::Leaked(term) => vec![term],
            Atom::UniqueAt(_, term, node) | Atom::LeakedBefore(term, node) => {
                vec![term, &node.strand, &node.index]
            }
            Atom::Compromised(node) => vec![&node.strand, &node.index],
            Atom::Fact(fact) => fact.arguments.iter().collect(),
            Atom::Equal(left, right) => vec![left, right],
        }
    }

    /// The variable's number and its value, if this gives a parameter of that role on that strand. All such atoms of
    /// one conjunction speak of one way in which the strand fits the role.
    pub fn parameter_of(&self, role: &Role, strand: &Term) -> Option<(usize, &Term)> {
        match self {
            Atom::Parameter { role: own, variable, strand: its, value }
                if its == strand && **own == *role =>
            {
                Some((*variable, value))
            }
            _ => None,
        }
    }

    pub fn substituted(&self, substitution: &Substitution) -> Atom {
        let mut atom = self.clone();
        atom.terms_mut().into_iter().for_each(|term| substitution.update(term));
        atom
    }

    pub fn terms_mut(&mut self) -> Vec<&mut Term> {
        match self {
            Atom::Height { strand, .. } => vec![strand],
            Atom::Parameter { strand, value, .. } => vec![strand, value],
            Atom::Precedes(from, to) => {
                vec![&mut from.strand, &mut from.index, &mut to.strand, &mut to.index]
            }
            Atom::Nodes(_, nodes) => {
                nodes.iter_mut().flat_map(|node| [&mut node.strand, &mut node.index]).collect()
            }
            Atom::Assumed(_, term) | Atom::Leaked(term) => vec![term],
            Atom::UniqueAt(_, term, node) | Atom::LeakedBefore(term, node) => {
                vec![term, &mut node.strand, &mut node.index]
            }
            Atom::Compromised(node) => vec![&mut node.strand, &mut node.index],
            Atom::Fact(fact) => fact.arguments.iter_mut().collect(),
            Atom::Equal(left, right) => vec![left, right],
        }
    }
}

/// The variables of the atoms, in order of first occurrence.
pub(in crate::protocol) fn variables_of(atoms: &[Atom]) -> Vec<Term> {
    let mut found = Vec::new();
    atoms.iter().flat_map(Atom::terms).for_each(|term| term.collect_variables(&mut found));
    found
}

/// One disjunct of a conclusion: some values of the variables make all the atoms true.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Case {
    pub variables: Vec<Term>,
    pub atoms: Vec<Atom>,
}

impl Case {
    /// The strands that it asks for without naming a role.
    pub fn roleless_strands(&self) -> impl Iterator<Item = &Term> {
        roleless(&self.variables, &self.atoms)
    }
}

fn roleless<'a>(variables: &'a [Term], atoms: &'a [Atom]) -> impl Iterator<Item = &'a Term> {
    let has_role = |variable: &Term| {
        let gives_it = |atom: &Atom| matches!(atom, Atom::Height { strand, .. } | Atom::Parameter { strand, .. } if strand == variable);
        atoms.iter().any(gives_it)
    };
    variables.iter().filter(move |variable| *variable.sort() == Sort::Strd && !has_role(variable))
}

/// For all values of the variables, the antecedent implies one of the cases. No cases means `(false)`.
///
/// Every variable occurs in the atoms of its own part, and no two have the same name. Equations come last,
/// each with a side whose variables all occur earlier.
#[derive(Clone, Debug)]
pub(crate) struct Formula {
    /// A rule's name. Goals are numbered through the file: `goal-1`, `goal-2`.
    pub name: Name,
    pub variables: Vec<Term>,
    pub antecedent: Vec<Atom>,
    pub cases: Vec<Case>,
    pub span: Span,
}

impl Formula {
    /// Whether it has a product of exponents, which a model may have the factors of and yet lack.
    pub fn has_products(&self) -> bool {
        let atoms = self.antecedent.iter().chain(self.cases.iter().flat_map(|case| &case.atoms));
        atoms
            .flat_map(Atom::terms)
            .any(|term| term.any(|part| *part.sort() == Sort::Expt && part.as_var().is_none()))
    }

    /// Whether each value that its conclusion asks for is a strand's.
    pub fn has_witnesses_on_strands(&self) -> bool {
        self.cases.iter().all(|case| {
            let is_parameter = |variable: &Term| {
                case.atoms
                    .iter()
                    .any(|atom| matches!(atom, Atom::Parameter { value, .. } if value.contains(variable)))
            };
            case.variables.iter().all(|variable| *variable.sort() == Sort::Strd || is_parameter(variable))
        })
    }

    /// The strands that its antecedent tests without naming a role.
    pub fn roleless_strands(&self) -> impl Iterator<Item = &Term> {
        roleless(&self.variables, &self.antecedent)
    }

    /// One of the three rules that make `neq` irreflexive, which every protocol has.
    pub fn is_built_in(&self) -> bool {
        matches!(&*self.name, "neqRl_indx" | "neqRl_strd" | "neqRl_mesg")
    }
}
