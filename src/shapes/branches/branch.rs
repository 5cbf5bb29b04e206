//! A skeleton in the search, with what every step needs to know about it.

use super::authentication::Test;
use crate::base::Control;
use crate::protocol::{
    Homomorphism, Image, Namer, Node, Origination, Precedence, Skeleton, Sort, Strand, Substitution, Term,
};
use std::fmt;
use std::sync::Arc;

/// A strand, and the number of one of its parameters.
pub(in crate::shapes) type ParameterPlace = (usize, usize);

#[derive(Clone)]
pub(in crate::shapes) struct Branch {
    /// Its `order` is reduced.
    pub skeleton: Skeleton,
    /// From the point of view.
    pub map: Homomorphism,
    pub order: Precedence,
    pub sources: Vec<Origination>,
    /// No variable has a higher serial.
    pub serial: u32,
    /// `None` for the point of view, and for a shape that was made more general.
    pub lineage: Option<Arc<Lineage>>,
}

/// The step of the search that made a branch. Rules and thinning then add no step of their own.
pub(in crate::shapes) struct Lineage {
    pub parent: Arc<Branch>,
    pub test: Arc<Test>,
    pub operation: Operation,
}

/// A way to solve a test. Nodes are the parent's, or of the strand after its last.
#[derive(Clone, Debug)]
pub(in crate::shapes) enum Operation {
    /// The reception has the critical term within the escape set after all.
    Contraction,
    /// A new strand transmits it at this node.
    Augmentation(Node),
    /// A strand that is there already does.
    Displacement(Node),
    /// The adversary has this key.
    Probe(Term),
    /// The adversary computes it: from a power that originates at this node, or else from the generator.
    Raising(Option<Node>),
    /// This value leaks.
    Leak(Term),
}

impl fmt::Display for Lineage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Test { node, critical, .. } = &*self.test;
        write!(f, "{critical} at {} of {} strands, by ", node.doc(), self.parent.skeleton.strands.len())?;
        match &self.operation {
            Operation::Contraction => write!(f, "contraction"),
            Operation::Augmentation(node) => write!(f, "a new strand's {}", node.doc()),
            Operation::Displacement(node) => write!(f, "displacement onto {}", node.doc()),
            Operation::Probe(key) => write!(f, "the key {key}"),
            Operation::Raising(Some(node)) => write!(f, "raising a power from {}", node.doc()),
            Operation::Leak(value) => write!(f, "a leak of {value}"),
            Operation::Raising(None) => write!(f, "raising the generator"),
        }
    }
}

impl Branch {
    /// The point of view as it is written. It may be no skeleton, and so is never searched.
    pub fn of_view(view: &Skeleton) -> Branch {
        Branch {
            skeleton: view.clone(),
            map: Homomorphism::identity(view),
            order: view.precedence(),
            sources: view.unique_sources().map(|(kind, term, node)| (kind, term.clone(), node)).collect(),
            serial: 0,
            lineage: None,
        }
    }

    /// Each execution that only this branch leads to has at least this many strands, listeners apart. Those that the
    /// search adds are all different. Of the point of view's, only such count as no two of which could be one.
    pub fn fewest_strands(&self) -> usize {
        let mut added = 0;
        let mut posed: Vec<&Strand> = Vec::new();
        for (at, strand) in self.skeleton.strands.iter().enumerate() {
            let differs = |other: &&Strand| strand.unifiers(other, &Substitution::default()).is_empty();
            if strand.role().is_listener() {
                continue;
            } else if !self.is_in_view(at) {
                added += 1;
            } else if posed.iter().all(differs) {
                posed.push(strand);
            }
        }
        added + posed.len()
    }

    pub fn is_solved(&self) -> bool {
        self.skeleton.is_solved_in(&self.order)
    }

    /// Whether a node may come after all of `strand`, once that is displaced onto the strand at `at`.
    pub fn may_follow(&self, node: Node, at: usize, strand: &Strand) -> bool {
        let old = &self.skeleton.strands[at];
        let shared = Node::new(at, strand.height().min(old.height()) - 1);
        !old.role().is_listener() && shared != node && !self.order.precedes(node, shared)
    }

    /// Merging a strand with one of another role, and that with one of its own, may swap the names of a `bltk`.
    pub fn keeps_values_of(&self, view: &Skeleton) -> bool {
        view.strands.iter().zip(&self.map.strands).all(|(own, &at)| {
            let image = &self.skeleton.strands[at];
            own.role() != image.role()
                || own
                    .values()
                    .iter()
                    .zip(image.values())
                    .all(|(value, its)| self.map.terms.apply(value) == *its)
        })
    }

    pub fn is_in_view(&self, strand: usize) -> bool {
        self.map.strands.contains(&strand)
    }

    /// The parameters that mention a variable other than in a product, sorted.
    pub fn places(&self, variable: &Term) -> Vec<ParameterPlace> {
        let mut places = Vec::new();
        for (at, strand) in self.skeleton.strands.iter().enumerate() {
            let values = strand.values().iter().enumerate();
            places.extend(
                values
                    .filter(|(_, value)| {
                        *value.sort() != Sort::Expt && value.contains(variable) || *value == variable
                    })
                    .map(|(value, _)| (at, value)),
            );
        }
        places
    }

    /// The variables of unique values that a strand added by the search has in more than one parameter.
    pub fn doubled_uniques(&self) -> Vec<Term> {
        let mut variables = Vec::new();
        self.sources.iter().for_each(|(_, term, _)| term.collect_variables(&mut variables));
        variables.retain(|variable| {
            self.places(variable).windows(2).any(|pair| pair[0].0 == pair[1].0 && !self.is_in_view(pair[0].0))
        });
        variables
    }

    pub fn satisfies_rules(&self, control: &Control) -> bool {
        self.skeleton.satisfies_rules(&self.order, control)
    }

    /// The point of view's names where they apply, and plain, distinct names elsewhere.
    pub fn names(&self) -> Substitution {
        let view = self.map.terms.bindings();
        let mut renaming = Substitution::default();
        let kept = view.iter().filter(|(variable, value)| variable == value);
        for (variable, value) in kept.chain(view) {
            if value.as_var().is_some() && value.sort() == variable.sort() && renaming.get(value).is_none() {
                renaming.bind(value.clone(), variable.clone());
            }
        }
        let mut namer = Namer::avoiding(view.iter().map(|(variable, _)| variable));
        for variable in self.skeleton.variables() {
            if renaming.get(&variable).is_none() {
                let fresh = namer.copy(&variable);
                renaming.bind(variable, fresh);
            }
        }
        renaming
    }

    pub fn to_image(&self) -> Image {
        let renaming = self.names();
        let map = Homomorphism { strands: self.map.strands.clone(), terms: self.map.terms.then(&renaming) };
        Image { skeleton: self.skeleton.substituted(&renaming), map }
    }
}
