//! One case of a conclusion, from the runs that it asks for and the terms that must be equal.

use super::Claimant;
use crate::protocol::read::spdl::encoding::{TranslatedRole, parameter, strand_variable};
use crate::protocol::roles::formula::variables_of;
use crate::protocol::{Atom, Case, Substitution, Term};

/// A run that a conclusion asks for.
pub(super) struct Partner<'a> {
    pub part: &'a TranslatedRole<'a>,
    pub strand: Term,
    pub height: usize,
    /// Takes the role's variables to the case's own. The globals stay, since every run has the same.
    pub copies: Substitution,
}

impl<'a> Claimant<'a> {
    /// `number` tells it from the other partners of its case.
    pub(super) fn partner(&self, part: &'a TranslatedRole<'a>, height: usize, number: usize) -> Partner<'a> {
        let globals = &self.translation.meanings().globals;
        let variables = part.role.variables.iter().map(|variable| &variable.term);
        let own = variables.filter(|variable| globals.iter().all(|global| global.variable != **variable));
        let copy = |variable: &Term| Term::var(format!("{variable}_{number}"), variable.sort().clone());
        let copies = own.map(|variable| (variable.clone(), copy(variable))).collect();
        Partner { part, strand: strand_variable(&format!("run{number}")), height, copies }
    }

    /// `None` if the equations cannot all hold. The case has them solved, as values of single variables, so that a
    /// counterexample can name the one that differs. `further` atoms follow those.
    pub(super) fn case(
        &self,
        partners: &[Partner],
        equations: &[(Term, Term)],
        further: Vec<Atom>,
    ) -> Option<Case> {
        let pairs = equations.iter().map(|(left, right)| (left, right));
        let mut solution = Substitution::default().unifiers_of_all(pairs).into_iter().next()?;
        let own: Vec<Term> =
            self.part.role.variables_at(self.height()).iter().map(|own| own.term.clone()).collect();
        // Of two variables that are equal, the claimant's is the one to keep.
        for variable in &own {
            let value = solution.apply(variable);
            if value.as_var().is_some() && value.sort() == variable.sort() && !own.contains(&value) {
                solution.compose(&Substitution::from_iter([(value, variable.clone())]));
            }
        }
        let further: Vec<Atom> = further.iter().map(|atom| atom.substituted(&solution)).collect();
        let mut mentioned = variables_of(&further);
        for (variable, value) in solution.bindings().iter().filter(|(variable, value)| variable != value) {
            mentioned.push(variable.clone());
            value.collect_variables(&mut mentioned);
        }
        let mut atoms = Vec::new();
        for Partner { part: TranslatedRole { role, .. }, strand, height, copies } in partners {
            atoms.push(Atom::Height { role: role.clone(), strand: strand.clone(), height: *height });
            for (variable, copy) in copies.bindings().iter().filter(|(_, copy)| mentioned.contains(copy)) {
                atoms.extend(parameter(role, strand, variable, &solution.apply(copy)));
            }
        }
        atoms.extend(further);
        for variable in &own {
            let value = solution.apply(variable);
            atoms.extend((value != *variable).then(|| Atom::Equal(variable.clone(), value)));
        }
        let mut variables = variables_of(&atoms);
        variables.retain(|variable| !own.contains(variable) && *variable != self.run);
        Some(Case { variables, atoms })
    }

    /// The case of a claim that asks for nothing.
    pub(super) fn trivial_case(&self) -> Case {
        let has_started = Atom::Height { role: self.part.role.clone(), strand: self.run.clone(), height: 1 };
        Case { variables: Vec::new(), atoms: vec![has_started] }
    }
}
