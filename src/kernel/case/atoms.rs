//! The atoms of goals and rules in a case: which are known to hold, and how a conjunction is added.

use super::data::ProofCase;
use super::strands::FitKind;
use crate::kernel::proof::Ruling;
use crate::protocol::{Assumption, Atom, NodeRelation, NodeTerm, Role, Sections, Strand, Substitution, Term};
use std::sync::Arc;

impl ProofCase {
    /// True only if every atom holds in each run that fits the case.
    pub fn shows(&self, atoms: &[Atom]) -> bool {
        atoms.iter().all(|atom| self.shows_one(atom, atoms))
    }

    fn shows_one(&self, atom: &Atom, conjunction: &[Atom]) -> bool {
        match atom {
            Atom::Height { role, strand, height } => {
                self.fits(strand, role).any(|fit| fit.height() >= *height)
            }
            // One way of fitting the role must give all the parameters that the conjunction names.
            Atom::Parameter { role, strand, .. } => self.fits(strand, role).any(|fit| {
                let mut said = conjunction.iter().filter_map(|other| other.parameter_of(role, strand));
                said.all(|(variable, value)| fit.values().get(variable) == Some(value))
            }),
            Atom::Precedes(from, to) => match (self.node(from), self.node(to)) {
                (Some((_, from)), Some((_, to))) => self.causal.precedes(from, to),
                _ => false,
            },
            Atom::Nodes(relation, nodes) => self.shows_related(*relation, &nodes[0], &nodes[nodes.len() - 1]),
            Atom::Assumed(kind, term) => *kind != Assumption::Absent && self.assumes(*kind, term),
            Atom::UniqueAt(kind, term, node) => {
                let mut sources =
                    self.sources.iter().filter(|source| source.kind == *kind && source.is_of(term));
                self.assumes(*kind, term)
                    && sources.any(|source| {
                        source.strand == node.strand && Some(source.index) == node.index.as_number()
                    })
            }
            Atom::Fact(fact) => self.facts.contains(fact),
            Atom::Equal(left, right) => left == right,
            Atom::Leaked(value) => self.leaks.iter().any(|leak| leak.value == *value),
            Atom::LeakedBefore(value, node) => self.node(node).is_some_and(|(_, time)| {
                self.leaks.iter().any(|leak| leak.value == *value && self.causal.precedes(leak.at, time))
            }),
            Atom::Compromised(node) => self.node(node).is_some_and(|(_, time)| self.compromise == Some(time)),
        }
    }

    fn fits<'a>(&'a self, strand: &Term, role: &'a Arc<Role>) -> impl Iterator<Item = &'a Strand> {
        let fits = self.strand(strand).into_iter().flat_map(|strand| &strand.fits);
        fits.map(|fit| &fit.instance).filter(move |instance| instance.role() == role)
    }

    fn shows_related(&self, relation: NodeRelation, one: &NodeTerm, other: &NodeTerm) -> bool {
        let (Some((first, from)), Some((second, to))) = (self.node(one), self.node(other)) else {
            return false;
        };
        let is_state = first.location().is_some();
        let is_passed = first.kind.is_outbound() && second.kind.is_inbound() && first.packet == second.packet;
        match relation {
            NodeRelation::StateNode => is_state,
            NodeRelation::Trans => {
                let place = self.strand(&one.strand).zip(one.index.as_number());
                let is_overwritten =
                    place.is_some_and(|(strand, index)| strand.trace().overwriting(index).is_some());
                is_state && (first.kind.is_outbound() || is_overwritten)
            }
            NodeRelation::SameLocn => is_state && first.location() == second.location(),
            NodeRelation::LeadsTo => is_state && is_passed && self.causal.precedes(from, to),
            NodeRelation::CommPair => is_passed,
        }
    }

    /// Adds the strands that a conjunction gives roles to under these values, and leaves all else to the laws.
    ///
    /// A strand of the scenario is one instance of its role, and has that role's assumptions. Elsewhere, the
    /// parameters of one strand variable speak of one way to fit a role. Each height may speak of another, and so may
    /// a second variable whose value is the same strand.
    pub(in crate::kernel) fn assert_all(
        &mut self,
        atoms: &[Atom],
        values: &Substitution,
        kind: FitKind,
    ) -> Ruling<()> {
        let mut described: Vec<(&Arc<Role>, &Term)> = Vec::new();
        for atom in atoms {
            match atom {
                Atom::Height { role, strand, height } if kind == FitKind::Resembles => {
                    if !self.shows(&[atom.substituted(values)]) {
                        let instance = self.instance_of(role, *height)?;
                        self.add_strand(&values.apply(strand), instance, kind)?;
                    }
                }
                Atom::Height { role, strand, .. } | Atom::Parameter { role, strand, .. } => {
                    if !described.contains(&(role, strand)) {
                        described.push((role, strand));
                        self.assert_fit(role, strand, atoms, values, kind)?;
                    }
                }
                _ => self.pending.push(atom.substituted(values)),
            }
        }
        Ok(())
    }

    fn assert_fit(
        &mut self,
        role: &Arc<Role>,
        strand: &Term,
        atoms: &[Atom],
        values: &Substitution,
        kind: FitKind,
    ) -> Ruling<()> {
        let said: Vec<(usize, &Term)> =
            atoms.iter().filter_map(|atom| atom.parameter_of(role, strand)).collect();
        let stated = atoms.iter().filter_map(|atom| match atom {
            Atom::Height { role: own, strand: its, height } if own == role && its == strand => Some(*height),
            _ => None,
        });
        let stated = stated.filter(|_| kind != FitKind::Resembles);
        let needed = said.iter().map(|&(variable, _)| role.variables[variable].height);
        let instance = self.instance_of(role, needed.chain(stated).max().unwrap_or(1))?;
        for (variable, value) in said {
            self.pending.push(Atom::Equal(instance.values()[variable].clone(), values.apply(value)));
        }
        self.add_strand(&values.apply(strand), instance, kind).map(|_| ())
    }
}
