//! A fresh exponent may only seem to be there before it is generated: in `u*y`, the `expt` `u` can take up `y`.

use crate::protocol::{Assumption, Node, Skeleton, Sort, Substitution, Term, Trace, without_factor};

impl Skeleton {
    /// A change of variables after which the `rndx` is no factor of anything earlier on the node's strand, if one is
    /// needed and there is one. It loses no instance, and the variables keep their names.
    pub(crate) fn freshening(&self, random: &Term, node: Node) -> Option<Substitution> {
        let earlier = self.strands.get(node.strand)?.trace().get(..node.index)?.exponents();
        let change = without_factor(random, earlier).filter(|change| !change.bindings().is_empty())?;
        let names = change.bindings().iter().map(|(variable, _)| (variable.successor(), variable.clone()));
        Some(change.then(&names.collect()))
    }

    /// With that change made for each `rndx` that a role generates.
    pub(crate) fn freshened(mut self) -> Skeleton {
        for at in 0..self.strands.len() {
            for (kind, random, height) in self.strands[at].clone().inherited() {
                let is_generated = kind == Assumption::UniqGen && *random.sort() == Sort::Rndx;
                if is_generated && let Some(change) = self.freshening(&random, Node::new(at, height - 1)) {
                    self = self.substituted(&change);
                }
            }
        }
        self
    }
}
