//! Which of the roles' choices something may force to equal another value. The others can do so by chance alone.
//!
//! Give one strand a new value for a choice, and say of it all that was said of the old one. Only a role, a scenario
//! or an equation that is about that choice can tell the difference. Naming too many choices here is safe.

use crate::protocol::{
    Assumption, Atom, Choice, Formula, Likeness, Name, Origination, Protocol, Role, Skeleton, Sort, Term,
};

#[derive(Clone, Debug, Default)]
pub(crate) struct Forced {
    /// Roles, each with one of its variables.
    variables: Vec<(Name, Term)>,
    /// The same, where only a strand of the scenario is forced. The search's own strands never stand for one.
    stated: Vec<(Name, Term)>,
}

impl Forced {
    /// What a point of view, its protocol's rules and the roles themselves may force.
    pub fn by(view: &Skeleton) -> Forced {
        let mut forced = Forced::default();
        forced.add_scenario(view);
        if !view.leaks.is_empty() {
            forced.add_leakable(&view.protocol);
        }
        view.protocol.rules.iter().for_each(|rule| forced.add_rule(&view.protocol, rule));
        forced.spread(view);
        forced
    }

    /// `is_in_view` says that the strand which makes the choice may be the scenario's.
    pub fn includes(&self, choice: &Choice, is_in_view: bool) -> bool {
        let mut known = self.variables.iter().chain(self.stated.iter().filter(|_| is_in_view));
        known.any(|(role, variable)| *role == choice.role && choice.term.contains(variable))
    }

    /// Whether a rule or a policy may force one of a role's variables, chosen or not.
    pub fn has(&self, role: &Role, variable: &Term) -> bool {
        self.variables.iter().any(|known| known.0 == role.name && known.1 == *variable)
    }

    /// One of the choices that share a value, if nothing may force any of them.
    pub fn unforced<'a>(&self, choices: &'a [Choice], is_in_view: bool) -> Option<&'a Choice> {
        choices.first().filter(|_| !choices.iter().any(|choice| self.includes(choice, is_in_view)))
    }

    /// The unique values of a point of view that something may make arise elsewhere than they seem to.
    pub fn moved_values(&self, view: &Skeleton) -> Vec<(Assumption, Term)> {
        let is_forced = |(kind, term, node): &Origination| {
            let choices = view.strands[node.strand].choices_of(*kind, term, node.index);
            choices.iter().any(|choice| self.includes(choice, true))
        };
        view.movable_sources().into_iter().filter(is_forced).map(|(kind, term, _)| (kind, term)).collect()
    }

    /// The role's variables in a term.
    pub fn add(&mut self, role: &Role, term: &Term) {
        insert(&mut self.variables, role, term);
    }

    /// The same, for a strand of the scenario.
    pub fn add_stated(&mut self, role: &Role, term: &Term) {
        insert(&mut self.stated, role, term);
    }

    /// Every choice that a variable of this sort could stand for, or for part of.
    pub fn add_sort(&mut self, protocol: &Protocol, sort: &Sort) {
        for role in &protocol.roles {
            for Choice { term, .. } in role.choices() {
                if sort.admits(term.sort()) || term.variables().iter().any(|part| part.sort() == sort) {
                    self.add(role, term);
                }
            }
        }
    }

    /// To ask for a leak is to ask that some strand have the value.
    pub fn add_leakable(&mut self, protocol: &Protocol) {
        for role in &protocol.roles {
            role.may_leak.iter().for_each(|said| self.add(role, &said.term));
        }
    }

    /// A scenario may give a strand a value that it has met before, or that another strand creates too.
    fn add_scenario(&mut self, view: &Skeleton) {
        for strand in &view.strands {
            let instance = strand.instance();
            for choice in strand.role().choices().iter().filter(|choice| choice.index < strand.height()) {
                let value = instance.apply(&choice.term);
                if choice.kind.source(&value, strand.trace()) != Some(choice.index)
                    || view.sources(choice.kind, &value).nth(1).is_some()
                    || view.leaks.iter().any(|leak| leak.value.contains(&value))
                {
                    self.add_stated(strand.role(), &choice.term);
                }
            }
        }
    }

    fn add_rule(&mut self, protocol: &Protocol, rule: &Formula) {
        // To say where unique values do not arise is to ask for the coincidences that prevent it.
        for atom in &rule.antecedent {
            if let Atom::UniqueAt(_, value, _) = atom {
                self.add_sort(protocol, value.sort());
            }
        }
        for atom in rule.cases.iter().flat_map(|case| &case.atoms) {
            match atom {
                Atom::Parameter { role, variable, .. } => self.add(role, &role.variables[*variable].term),
                Atom::Equal(..) | Atom::UniqueAt(..) => {}
                Atom::Leaked(_) | Atom::LeakedBefore(..) => self.add_leakable(protocol),
                Atom::Nodes(relation, _) if relation.equates_messages() => {
                    self.add_sort(protocol, &Sort::Mesg)
                }
                _ => continue,
            }
            let variables = atom.terms().into_iter().flat_map(Term::variables);
            for equated in variables.filter(|variable| rule.variables.contains(variable)) {
                let mut is_guarded = matches!(equated.sort(), Sort::Strd | Sort::Indx);
                for guard in &rule.antecedent {
                    if let Atom::Parameter { role, variable, value, .. } = guard
                        && value.contains(&equated)
                    {
                        self.add(role, &role.variables[*variable].term);
                        is_guarded = true;
                    }
                }
                if !is_guarded {
                    self.add_sort(protocol, equated.sort());
                }
            }
        }
    }

    /// Adds what follows from the choices so far. It is due after any has been added.
    pub fn spread(&mut self, view: &Skeleton) {
        // The scenario may give a choice the value of a parameter that something else forces.
        let places = || {
            view.strands.iter().flat_map(|strand| {
                let values = strand.role().variables.iter().zip(strand.values());
                values.map(|(variable, value)| (strand.role(), &variable.term, value))
            })
        };
        let forced = places().filter(|(role, variable, _)| self.has(role, variable));
        let shared: Vec<Term> = forced.flat_map(|(.., value)| value.variables()).collect();
        for (role, variable, _) in
            places().filter(|(.., value)| shared.iter().any(|part| value.contains(part)))
        {
            self.add_stated(role, variable);
        }
        self.add_alike(&view.protocol);
    }

    /// A strand of one role stands for those of the roles that begin alike, and is spoken of under their names.
    fn add_alike(&mut self, protocol: &Protocol) {
        let named = self.clone();
        for Likeness { role, choice, other, variables, is_passed_on } in protocol.likenesses() {
            let is_among = |named: &[(Name, Term)]| {
                named.iter().any(|(role, variable)| *role == other.name && variables.contains(variable))
            };
            if *is_passed_on || is_among(&named.variables) {
                self.add(role, choice);
            } else if is_among(&named.stated) {
                self.add_stated(role, choice);
            }
        }
    }
}

fn insert(known: &mut Vec<(Name, Term)>, role: &Role, term: &Term) {
    for entry in term.variables().into_iter().map(|variable| (role.name.clone(), variable)) {
        if !known.contains(&entry) {
            known.push(entry);
        }
    }
}
