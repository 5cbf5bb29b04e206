//! A fresh exponent may only seem to be there before it is generated: in `u*y`, the `expt` `u` can take up `y`.

use crate::protocol::{Assumption, Node, Role, Skeleton, Sort, Substitution, Term, Trace, without_factor};

/// A change of variables after which the `rndx` is a factor of none of the exponents, if one is needed and there is
/// one. It loses no instance, and the variables keep their names.
pub(crate) fn freshening(random: &Term, exponents: Vec<&Term>) -> Option<Substitution> {
    let change = without_factor(random, exponents).filter(|change| !change.bindings().is_empty())?;
    let names = change.bindings().iter().map(|(variable, _)| (variable.successor(), variable.clone()));
    Some(change.then(&names.collect()))
}

impl Skeleton {
    /// With such a change for each `rndx` that a role generates.
    pub(crate) fn freshened(mut self) -> Skeleton {
        for at in 0..self.strands.len() {
            for (kind, random, height) in self.strands[at].clone().inherited() {
                let is_generated = kind == Assumption::UniqGen && *random.sort() == Sort::Rndx;
                if is_generated
                    && let Some(change) =
                        freshening(&random, self.exponents_before(Node::new(at, height - 1)))
                {
                    self = self.substituted(&change);
                }
            }
        }
        self
    }

    /// Those on the node's own strand.
    pub(crate) fn exponents_before(&self, node: Node) -> Vec<&Term> {
        self.strands[node.strand].trace()[..node.index].exponents()
    }
}

impl Role {
    /// Whether an event has an `expt` that the role has met only within products. It may then have any factor, which
    /// cancelled there.
    pub(crate) fn unblinds(&self, index: usize) -> bool {
        let earlier = self.trace[..index].exponents();
        let exponents = self.trace[index..=index].exponents();
        let mut factors = exponents.into_iter().flat_map(Term::factors);
        factors.any(|(factor, _)| *factor.sort() == Sort::Expt && !earlier.contains(&factor))
    }
}
