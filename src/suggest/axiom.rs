//! One axiom of a suggestion: as a rule, as SMT-LIB and in words.

use crate::check::{instance, sentence, strands};
use crate::lpa::Symbols;
use crate::protocol::{Assumption, Atom, Formula, Layer, Op, Protocol, Role, Sort, Term};
use crate::sexpr::{Doc, cpsa_string};
use std::sync::Arc;

/// An assumption about a term in a role's variables.
pub(super) type Property = (Assumption, Term);

/// Axioms that hold together.
pub(super) type Policy = Vec<Axiom>;

/// A new variable for what an `expt` is if it is safe: one random exponent, and no product.
pub(super) fn as_random(term: &Term) -> Option<Term> {
    (*term.sort() == Sort::Expt).then(|| Term::var(format!("{term}-as-rndx"), Sort::Rndx))
}

/// Each strand of the role, of this height, that meets the conditions meets the demand.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Axiom {
    pub role: Arc<Role>,
    pub height: usize,
    pub conditions: Vec<Property>,
    pub demand: AxiomDemand,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum AxiomDemand {
    Has(Property),
    /// Two of the role's variables.
    Equal(Term, Term),
    Differ(Term, Term),
    /// The variable's value is not that of the other role's variable, on any strand of that height.
    Apart {
        own: Term,
        role: Arc<Role>,
        height: usize,
        variable: usize,
    },
}

impl Axiom {
    /// Whether the two ask the same of one role, wherever they ask it.
    pub fn is_like(&self, other: &Axiom) -> bool {
        self.role == other.role
            && match (&self.demand, &other.demand) {
                (
                    AxiomDemand::Apart { own, role, variable, .. },
                    AxiomDemand::Apart { own: x, role: r, variable: v, .. },
                ) => (own, role, variable) == (x, r, v),
                (own, others) => own == others,
            }
    }

    /// The same, only from the role's next event on.
    pub fn later(&self) -> Option<Axiom> {
        (self.height < self.role.trace.len()).then(|| Axiom { height: self.height + 1, ..self.clone() })
    }

    /// The same for the other role, if there is one.
    pub fn later_for_the_other(&self) -> Option<Axiom> {
        let mut axiom = self.clone();
        let AxiomDemand::Apart { role, height, .. } = &mut axiom.demand else { return None };
        *height += 1;
        (*height <= role.trace.len()).then_some(axiom)
    }

    fn terms(&self) -> Vec<Term> {
        let demanded = match &self.demand {
            AxiomDemand::Has((_, term)) | AxiomDemand::Apart { own: term, .. } => vec![term],
            AxiomDemand::Equal(left, right) | AxiomDemand::Differ(left, right) => vec![left, right],
        };
        self.conditions.iter().map(|(_, term)| term).chain(demanded).cloned().collect()
    }

    /// The least height at which it can be stated.
    pub fn least_height(&self) -> usize {
        self.terms().iter().filter_map(|term| self.role.binding_height(term)).max().unwrap_or(1)
    }

    fn premises(&self, protocol: &Protocol) -> Vec<Atom> {
        let [z, w] = strands(&protocol.roles, ["z", "w"]);
        let mut atoms = instance(&self.role, &z, self.height, &self.terms());
        atoms.extend(self.conditions.iter().map(|(kind, term)| Atom::Assumed(*kind, term.clone())));
        if let AxiomDemand::Apart { own, role, height, variable } = &self.demand {
            atoms.extend(instance(role, &w, *height, &[]));
            atoms.push(Atom::Parameter {
                role: role.clone(),
                variable: *variable,
                strand: w,
                value: own.clone(),
            });
        }
        atoms
    }

    pub fn rule(&self, protocol: &Protocol) -> Formula {
        let mut premises = self.premises(protocol);
        let conclusion = match &self.demand {
            AxiomDemand::Has((kind, term)) => Some(match as_random(term) {
                Some(random) => vec![Atom::Assumed(*kind, random.clone()), Atom::Equal(term.clone(), random)],
                None => vec![Atom::Assumed(*kind, term.clone())],
            }),
            AxiomDemand::Equal(left, right) => Some(vec![Atom::Equal(left.clone(), right.clone())]),
            AxiomDemand::Differ(left, right) => {
                let same = [(right.clone(), left.clone())].into_iter().collect();
                premises = premises.iter().map(|atom| atom.substituted(&same)).collect();
                None
            }
            AxiomDemand::Apart { .. } => None,
        };
        let random =
            self.conditions.iter().filter_map(|(_, term)| Some((term.clone(), as_random(term)?))).collect();
        let narrowed = |atoms: Vec<Atom>| atoms.iter().map(|atom| atom.substituted(&random)).collect();
        sentence(protocol, "suggested", narrowed(premises), conclusion.map(narrowed))
    }

    /// An assertion, under a comment that says it in words.
    pub fn text(&self, protocol: &Protocol, symbols: &Symbols) -> String {
        let Formula { variables, antecedent, .. } = sentence(protocol, "", self.premises(protocol), None);
        let premises = antecedent.iter().filter_map(|atom| match atom {
            Atom::Height { role, strand, height } => Some(symbols.height(role, strand, *height)),
            Atom::Parameter { role, variable, strand, value } => {
                Some(symbols.parameter(role, *variable, strand, value))
            }
            Atom::Assumed(kind, term) => Some(symbols.assumed(*kind, term)),
            _ => None,
        });
        let conclusion = match &self.demand {
            AxiomDemand::Has((kind, term)) => symbols.assumed(*kind, term),
            AxiomDemand::Equal(left, right) => Doc::call("=", [symbols.term(left), symbols.term(right)]),
            AxiomDemand::Differ(left, right) => {
                Doc::call("distinct", [symbols.term(left), symbols.term(right)])
            }
            AxiomDemand::Apart { .. } => Doc::atom("false"),
        };
        let binders = Doc::list(variables.iter().map(|variable| symbols.binder(variable)));
        let comment = self.words().replace(char::is_control, " ");
        format!(
            "; {comment}\n(assert (forall {binders}\n  (=> {}\n      {conclusion})))\n",
            Doc::call("and", premises)
        )
    }

    pub fn words(&self) -> String {
        let runs = |role: &Role, height: usize, least: usize| match height {
            _ if height <= least => format!("{} runs", role.name),
            _ => format!("{} reaches its event {height}", role.name),
        };
        let mut premises = vec![runs(&self.role, self.height, self.least_height())];
        premises.extend(self.conditions.iter().map(in_words));
        let demand = match &self.demand {
            AxiomDemand::Has(property) => in_words(property),
            AxiomDemand::Equal(left, right) => format!("{left} and {right} are the same"),
            AxiomDemand::Differ(left, right) => format!("{left} and {right} differ"),
            AxiomDemand::Apart { own, role, height, variable } => {
                let variable = &role.variables[*variable];
                premises.push(runs(role, *height, variable.height));
                format!("{own} of {} is not {} of {}", self.role.name, variable.name(), role.name)
            }
        };
        format!("Whenever {}, {demand}.", premises.join(" and "))
    }
}

fn in_words((kind, term): &Property) -> String {
    let subject = match (term.layer(), term.key_pair().layer()) {
        (Layer::App(Op::Invk, _), Layer::App(Op::Pubk(tag), [owner])) => {
            format!(
                "the private {}key of {owner}",
                tag.as_deref().map_or(String::new(), |tag| cpsa_string(tag) + " ")
            )
        }
        (Layer::App(Op::Invk, [public]), _) => format!("the private key of {public}"),
        _ => term.to_string(),
    };
    match kind {
        Assumption::Conf => format!("the channel {subject} is confidential"),
        Assumption::Auth => format!("the channel {subject} is authenticated"),
        kind if kind.is_unique() => format!("{subject} is fresh"),
        _ => format!("{subject} is safe"),
    }
}
