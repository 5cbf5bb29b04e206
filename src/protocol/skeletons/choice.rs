//! The values that a role chooses for itself, and how a strand might not have chosen one after all.
//!
//! The role `(recv y) (send x)` originates `x`, but its instance with `x = y` does not. So origination is the one
//! thing that a skeleton says and its instances may not.

use crate::protocol::{Assumption, Choice, Event, Role, Sort, Strand, Substitution, Term, Trace};

/// The atoms, exponents and `mesg` variables by which an event could come to carry or, for `uniq-gen`, to use a value.
fn leaves(kind: Assumption, event: &Event) -> Vec<&Term> {
    let mut leaves =
        if kind == Assumption::UniqGen { event.packet.used_atoms() } else { event.packet.carried() };
    leaves.retain(|leaf| {
        leaf.is_atom()
            || *leaf.sort() == Sort::Expt
            || leaf.as_var().is_some_and(|var| var.sort == Sort::Mesg)
    });
    leaves
}

impl Role {
    pub fn choices(&self) -> &[Choice] {
        self.known_choices.get(|| {
            let kinds = [Assumption::UniqOrig, Assumption::UniqGen];
            let outbound = (0..self.trace.len()).filter(|&index| self.trace[index].kind.is_outbound());
            outbound.flat_map(|index| kinds.map(|kind| self.choices_at(kind, index))).flatten().collect()
        })
    }

    fn choices_at(&self, kind: Assumption, index: usize) -> Vec<Choice> {
        let mut choices: Vec<Choice> = Vec::new();
        for term in leaves(kind, &self.trace[index]) {
            let is_declared =
                self.assumptions.iter().any(|assumed| assumed.kind == kind && assumed.term == *term);
            if !is_declared
                && kind.source(term, &self.trace) == Some(index)
                && choices.iter().all(|choice| choice.term != *term)
            {
                choices.push(Choice { role: self.name.clone(), kind, term: term.clone(), index });
            }
        }
        choices
    }
}

/// How a strand could have met a value before the event at which it seems to create it.
#[derive(Default)]
pub(crate) struct Encounters {
    /// Each makes an earlier atom or a carried exponent that value, or a factor that cancels it.
    pub equations: Vec<Substitution>,
    /// Earlier `mesg` or `expt` variables. Each could hold the value in endlessly many ways.
    pub containers: Vec<Term>,
}

impl Encounters {
    pub fn is_empty(&self) -> bool {
        self.equations.is_empty() && self.containers.is_empty()
    }
}

impl Strand {
    /// The role's choices that have this value at this position.
    pub fn choices_of(&self, kind: Assumption, value: &Term, index: usize) -> Vec<Choice> {
        let instance = self.instance();
        let here = self.role().choices().iter().filter(|choice| (choice.kind, choice.index) == (kind, index));
        here.filter(|choice| instance.apply(&choice.term).key_pair() == value.key_pair()).cloned().collect()
    }

    pub fn encounters(&self, kind: Assumption, value: &Term, index: usize) -> Encounters {
        let mut found = Encounters::default();
        let mut seen = Vec::new();
        let halves = [Some(value.clone()), Some(value.inverse()).filter(|inverse| inverse != value)];
        let halves = &halves[..if kind == Assumption::UniqGen { 2 } else { 1 }];
        for leaf in self.trace()[..index].iter().flat_map(|event| leaves(kind, event)) {
            if seen.contains(&leaf) {
                continue;
            } else if leaf.is_atom() || kind == Assumption::UniqOrig && *leaf.sort() == Sort::Expt {
                let unifiers =
                    halves.iter().flatten().flat_map(|half| Substitution::default().unifiers(leaf, half));
                found.equations.extend(unifiers);
            } else if leaf.sort().admits(value.sort()) {
                found.containers.push(leaf.clone());
            }
            seen.push(leaf);
        }
        // In `x/y`, neither is generated if they are the same.
        for exponent in
            self.trace()[index..=index].exponents().into_iter().filter(|_| kind == Assumption::UniqGen)
        {
            let cancels = |&(other, power): &(&Term, i64)| {
                other.is_atom() && power.signum() * exponent.power_of(value).signum() < 0
            };
            let others = exponent.factors().filter(cancels).filter(|(other, _)| !seen.contains(other));
            found
                .equations
                .extend(others.flat_map(|(other, _)| Substitution::default().unifiers(other, value)));
        }
        found
    }
}
