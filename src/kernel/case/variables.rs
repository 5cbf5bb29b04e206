//! The variables of a case: making new ones, and giving them values.

use super::data::{ProofCase, add_new};
use crate::kernel::context::{Kernel, STEP_SERIALS};
use crate::kernel::pattern::is_wildcard;
use crate::kernel::proof::{Refusal, Ruling};
use crate::kernel::unify::check_size;
use crate::protocol::{Atom, Images, Role, Strand, Substitution, Term, Var};
use std::sync::Arc;

impl ProofCase {
    /// Takes each of the variables to one that the case does not have yet.
    pub(in crate::kernel) fn renaming<'a>(
        &mut self,
        variables: impl IntoIterator<Item = &'a Term>,
    ) -> Ruling<Substitution> {
        self.serial += 1;
        if self.serial.is_multiple_of(STEP_SERIALS) {
            return Err(Refusal::TooLarge);
        }
        let copy = |variable: &Term| {
            let copy = Var { serial: self.serial, ..variable.as_var()?.clone() };
            Some((variable.clone(), Term::of_var(copy)))
        };
        Ok(variables.into_iter().filter_map(copy).collect())
    }

    /// Some instance of a pattern: each wildcard becomes a new variable.
    pub(in crate::kernel) fn instantiate(&mut self, pattern: &Term) -> Ruling<Term> {
        if !pattern.any(is_wildcard) {
            return Ok(pattern.clone());
        }
        let variables = pattern.variables();
        Ok(self.renaming(variables.iter().filter(|variable| is_wildcard(variable)))?.apply(pattern))
    }

    /// Some instance of a role's first events.
    pub(in crate::kernel) fn instance_of(&mut self, role: &Arc<Role>, height: usize) -> Ruling<Strand> {
        let values = self.renaming(role.variables_at(height).iter().map(|variable| &variable.term))?;
        Ok(Strand::new(role, height, |_, variable| values.apply(variable)))
    }

    pub(in crate::kernel) fn substitute(&mut self, values: &Substitution) -> Ruling<()> {
        if values.bindings().is_empty() {
            return Ok(());
        }
        let conclusion = self.conclusion.iter_mut().flat_map(|disjunct| &mut disjunct.atoms);
        conclusion.chain(&mut self.pending).for_each(|atom| *atom = atom.substituted(values));
        let mut terms: Vec<&mut Term> = Vec::new();
        for strand in &mut self.strands {
            terms.push(&mut strand.name);
            strand.fits.iter_mut().for_each(|fit| fit.instance = fit.instance.substituted(values));
        }
        terms.extend(self.assumptions.iter_mut().chain(&mut self.unassumed).map(|(_, term)| term));
        terms.extend(&mut self.created);
        terms.extend(self.facts.iter_mut().flat_map(|fact| &mut fact.arguments));
        terms.extend(self.sources.iter_mut().flat_map(|source| [&mut source.value, &mut source.strand]));
        terms.extend(self.knows.iter_mut().map(|knows| &mut knows.term));
        terms.extend(self.raised.iter_mut().map(|raised| &mut raised.power));
        terms.extend(self.insides.iter_mut().flat_map(|inside| [&mut inside.whole, &mut inside.part]));
        terms.extend(self.earliest.iter_mut().flat_map(|first| first.situation.terms_mut()));
        terms.extend(self.leaks.iter_mut().map(|leak| &mut leak.value));
        for escape in &mut self.escapes {
            terms.extend(escape.critical.iter_mut().chain(&mut escape.protections));
            terms.extend(escape.exposed.iter_mut().flat_map(|(message, part)| [message, part]));
        }
        let mut images = Images::default();
        terms.iter_mut().for_each(|term| **term = values.apply_with(term, &mut images));
        // Only a value that is no variable makes a term much larger.
        if values.bindings().iter().any(|(_, value)| value.as_var().is_none()) {
            terms.into_iter().try_for_each(|term| check_size(term))?;
            self.events().try_for_each(|(event, _)| check_size(&event.packet))?;
            // In `(mul u v)`, the two values may grow while the event stays the same.
            let fits = self.strands.iter().flat_map(|strand| &strand.fits);
            fits.flat_map(|fit| fit.instance.values()).try_for_each(check_size)?;
            let conclusion = self.conclusion.iter().flat_map(|disjunct| &disjunct.atoms);
            conclusion.chain(&self.pending).flat_map(Atom::terms).try_for_each(check_size)?;
        }
        remove_repeats(&mut self.assumptions);
        remove_repeats(&mut self.sources);
        remove_repeats(&mut self.facts);
        remove_repeats(&mut self.knows);
        Ok(())
    }

    /// The case under each way to make the two sides of every pair equal.
    pub(in crate::kernel) fn equated(
        &self,
        kernel: &Kernel,
        pairs: Vec<(Term, Term)>,
    ) -> Ruling<Vec<ProofCase>> {
        let mut cases = Vec::new();
        for unifier in kernel.unifiers(pairs)? {
            let mut case = self.clone();
            case.substitute(&unifier)?;
            cases.push(case);
        }
        Ok(cases)
    }

    pub(in crate::kernel) fn with_equal(
        &self,
        kernel: &Kernel,
        left: &Term,
        right: &Term,
    ) -> Ruling<Vec<ProofCase>> {
        self.equated(kernel, vec![(left.clone(), right.clone())])
    }
}

fn remove_repeats<T: PartialEq>(list: &mut Vec<T>) {
    let all = std::mem::replace(list, Vec::with_capacity(list.len()));
    for item in all {
        add_new(list, item);
    }
}
