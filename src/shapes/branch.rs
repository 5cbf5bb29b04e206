//! A skeleton in the search, with what every step needs to know about it.

use crate::protocol::{
    Assumption, Homomorphism, Image, Namer, Node, Precedence, Skeleton, Substitution, Term,
};

/// A unique value, with the node that creates it.
pub(super) type Source = (Assumption, Term, Node);

#[derive(Clone)]
pub(super) struct Branch {
    /// Its `order` is reduced.
    pub skeleton: Skeleton,
    /// From the point of view.
    pub map: Homomorphism,
    pub order: Precedence,
    pub sources: Vec<Source>,
    /// No variable has a higher serial.
    pub serial: u32,
}

impl Branch {
    /// The unsolved receptions, but for those of priority 0.
    pub fn unsolved(&self) -> impl Iterator<Item = Node> {
        self.skeleton.unrealized_in(&self.order).filter(|&node| self.skeleton.priority(node) > 0)
    }

    pub fn is_solved(&self) -> bool {
        self.unsolved().next().is_none()
    }

    pub fn is_in_view(&self, strand: usize) -> bool {
        self.map.strands.contains(&strand)
    }

    pub fn satisfies_rules(&self) -> bool {
        self.skeleton.protocol.rules.iter().all(|rule| self.skeleton.violation(rule, &self.order).is_none())
    }

    /// With the point of view's names where they apply, and plain, distinct names elsewhere.
    pub fn to_image(&self) -> Image {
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
        let map = Homomorphism { strands: self.map.strands.clone(), terms: self.map.terms.then(&renaming) };
        Image { skeleton: self.skeleton.substituted(&renaming), map }
    }
}
