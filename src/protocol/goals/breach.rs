//! What in a counterexample makes a goal fail.

use crate::base::Control;
use crate::protocol::{
    Assumption, Atom, Case, Image, Name, Node, NodeTerm, PosedGoal, Precedence, Role, Skeleton,
};
use crate::protocol::{Sort, Substitution, Term};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Breach {
    /// This listener of the scenario gets its message.
    Learns(usize),
    /// The goal says that the scenario cannot happen.
    Happens,
    /// No strand runs the role this far. `nearest` runs it less far.
    Missing {
        role: Arc<Role>,
        height: usize,
        nearest: Option<usize>,
    },
    /// A strand's parameter lacks the wanted value, which may be that of a parameter in the scenario.
    Differs {
        place: (usize, Name),
        actual: Term,
        wanted: Term,
        peer: Option<(usize, Name)>,
    },
    /// Two messages or two strands.
    Unequal(Term, Term),
    Unordered(Node, Node),
    Unassumed(Assumption, Term),
    /// Any other atom, with the values that are known.
    Lacks(Atom),
}

impl PosedGoal {
    /// What the listeners get and then, for each case of the conclusion, where it comes closest to holding. Empty if the goal holds.
    pub fn breaches(&self, Image { skeleton, map }: &Image, control: &Control) -> Vec<Breach> {
        let order = skeleton.precedence();
        let Ok(Some(failure)) = self.failure((skeleton, &order), map, control) else { return Vec::new() };
        let listeners = map.strands.iter().filter(|&&at| skeleton.strands[at].role().is_listener());
        let mut breaches: Vec<_> = listeners.map(|&at| Breach::Learns(at)).collect();
        if self.formula.cases.is_empty() && breaches.is_empty() {
            return vec![Breach::Happens];
        }
        let antecedent = &self.formula.antecedent[..];
        let bindings = &failure.bindings;
        let inquest = Inquest { skeleton, order: &order, control, antecedent, bindings };
        if skeleton.protocol.spdl.is_some() && breaches.is_empty() {
            // The cases of a claim are the reader's, so one is enough. One about another agent is beside the point.
            let is_beside =
                |breach: &Breach| matches!(breach, Breach::Unequal(agent, _) if *agent.sort() == Sort::Name);
            let cases = self.formula.cases.iter().map(|case| inquest.case(case));
            let mut closest = cases
                .min_by_key(|breaches| (breaches.iter().any(is_beside), breaches.len()))
                .unwrap_or_default();
            // The values of a run between other agents differ as a matter of course.
            let is_other_agent = |breach: &Breach| matches!(breach, Breach::Differs { actual, .. } if *actual.sort() == Sort::Name);
            if closest.iter().any(is_other_agent) {
                closest.retain(is_other_agent);
            }
            return closest;
        }
        for breach in self.formula.cases.iter().flat_map(|case| inquest.case(case)) {
            if !breaches.contains(&breach) {
                breaches.push(breach);
            }
        }
        breaches
    }
}

struct Inquest<'a> {
    skeleton: &'a Skeleton,
    order: &'a Precedence,
    control: &'a Control,
    antecedent: &'a [Atom],
    bindings: &'a Substitution,
}

impl Inquest<'_> {
    fn witness(&self, atoms: &[Atom], bindings: &Substitution) -> Option<Substitution> {
        self.skeleton.witness(atoms, bindings, self.order, self.control)
    }

    /// Keeps each atom that can hold with those kept before it, and blames the others.
    fn case(&self, case: &Case) -> Vec<Breach> {
        let mut kept = Vec::new();
        let mut failed = Vec::new();
        let mut found = self.bindings.clone();
        for atom in &case.atoms {
            kept.push(atom.clone());
            match self.witness(&kept, self.bindings) {
                Some(witness) => found = witness,
                None => failed.extend(kept.pop()),
            }
        }
        let mut breaches: Vec<_> = failed.iter().map(|atom| self.breach(atom, &kept, &found)).collect();
        // What is said of a strand that is not there tells nothing more.
        if let Some(at) = breaches.iter().position(|breach| matches!(breach, Breach::Missing { .. })) {
            breaches.truncate(at + 1);
        }
        breaches
    }

    fn breach(&self, atom: &Atom, kept: &[Atom], found: &Substitution) -> Breach {
        let number = |term: &Term| found.apply(term).as_number();
        let value = |term: &Term| found.covers(term).then(|| found.apply(term));
        let node = |node: &NodeTerm| {
            Some(Node::new(number(&node.strand)?, number(&node.index)?))
                .filter(|&node| self.skeleton.has_node(node))
        };
        let specific = match atom {
            Atom::Height { role, strand, height } => self.missing(role, number(strand), *height),
            Atom::Parameter { role, variable, strand, value: wanted } => {
                let own = &role.variables[*variable];
                let unknown = Term::var("", own.term.sort().clone());
                let name = Name::from(own.name());
                let variable = *variable;
                let any = Atom::Parameter {
                    role: role.clone(),
                    variable,
                    strand: strand.clone(),
                    value: unknown.clone(),
                };
                match (self.witness(&[any], found), value(wanted)) {
                    (None, _) => self.missing(role, number(strand), own.height),
                    (Some(witness), Some(value)) => {
                        witness.apply(strand).as_number().map(|at| Breach::Differs {
                            place: (at, name),
                            actual: witness.apply(&unknown),
                            wanted: value,
                            peer: self.peer(wanted, kept, found),
                        })
                    }
                    (Some(_), None) => None,
                }
            }
            Atom::Equal(left, right) => value(left).zip(value(right)).map(|(l, r)| Breach::Unequal(l, r)),
            Atom::Precedes(from, to) => {
                node(from).zip(node(to)).map(|(from, to)| Breach::Unordered(from, to))
            }
            Atom::Assumed(kind, term) => value(term).map(|term| Breach::Unassumed(*kind, term)),
            _ => None,
        };
        specific.unwrap_or_else(|| Breach::Lacks(atom.substituted(found)))
    }

    /// `None` if the goal is about a strand of another role.
    fn missing(&self, role: &Arc<Role>, strand: Option<usize>, height: usize) -> Option<Breach> {
        let strands = &self.skeleton.strands;
        let short = (0..strands.len()).filter(|&at| {
            strand.is_none_or(|own| own == at) && strands[at].role() == role && strands[at].height() < height
        });
        let nearest = short.max_by_key(|&at| strands[at].height());
        (strand.is_none() || nearest.is_some()).then(|| Breach::Missing {
            role: role.clone(),
            height,
            nearest,
        })
    }

    /// The parameter that the antecedent, or an atom that holds, gives this value.
    fn peer(&self, wanted: &Term, kept: &[Atom], found: &Substitution) -> Option<(usize, Name)> {
        self.antecedent.iter().chain(kept).find_map(|atom| match atom {
            Atom::Parameter { role, variable, strand, value } if value == wanted => {
                Some((found.apply(strand).as_number()?, role.variables[*variable].name().into()))
            }
            _ => None,
        })
    }
}
