//! Agreement of one role with another, as goals and rules.

use super::sentences::{instance, mark, sentence, strands};
use crate::base::{Control, Result};
use crate::protocol::{
    Assumption, Atom, Case, EventKind, Formula, Image, Namer, Protocol, Role, Sort, Substitution, Term,
};
use crate::reference::{Run, Truth};
use std::sync::Arc;

/// A strand of `role` has a partner: another strand, of `peer`, with the same values for the shared variables.
#[derive(Clone)]
pub(super) struct Partnership<'a> {
    pub protocol: &'a Protocol,
    pub role: &'a Arc<Role>,
    pub peer: &'a Arc<Role>,
    pub safe: &'a [Term],
    /// Each variable of the role, with the place of its namesake among the peer's.
    pub shared: Vec<(Term, usize)>,
}

/// A goal, and the rules that it needs beside the protocol's.
pub(super) type GoalWithRules = (Formula, Vec<Formula>);

/// A strand of the role at full height, whose keys are safe. It names the role's variables in `terms`.
pub(super) fn claimant(role: &Arc<Role>, strand: &Term, safe: &[Term], terms: &[Term]) -> Vec<Atom> {
    let mut atoms = instance(role, strand, role.trace.len(), &[safe, terms].concat());
    atoms.extend(safe.iter().map(|key| Atom::Assumed(Assumption::NonOrig, key.clone())));
    atoms
}

/// The height of the role's last reception.
pub(super) fn last_reception(role: &Role) -> Option<usize> {
    let last = role.trace.iter().rposition(|event| match event.kind {
        EventKind::Recv => true,
        EventKind::Send | EventKind::Load | EventKind::Stor => false,
    });
    last.map(|index| index + 1)
}

impl<'a> Partnership<'a> {
    pub fn new(protocol: &'a Protocol, role: &'a Arc<Role>, peer: &'a Arc<Role>, safe: &'a [Term]) -> Self {
        let shared = role.variables_at(last_reception(role).unwrap_or(0)).iter().filter_map(|own| {
            let at = peer.variables.iter().position(|other| other.name() == own.name())?;
            let sort = own.term.sort();
            let other = peer.variables[at].term.sort();
            // A channel or a location is where a message goes, and no part of what it says.
            let is_place =
                [sort, other].iter().any(|sort| matches!(sort, Sort::Chan | Sort::Locn | Sort::Pval));
            (!is_place && (sort.admits(other) || other.admits(sort))).then(|| (own.term.clone(), at))
        });
        Partnership { protocol, role, peer, safe, shared: shared.collect() }
    }

    pub fn variables(&self) -> Vec<Term> {
        self.shared.iter().map(|(own, _)| own.clone()).collect()
    }

    /// The least at which the peer has every shared variable.
    fn height(&self) -> usize {
        self.shared.iter().map(|&(_, at)| self.peer.variables[at].height).max().unwrap_or(1)
    }

    fn partner(&self, strand: &Term) -> Vec<Atom> {
        let parameters = self.shared.iter().map(|(value, variable)| Atom::Parameter {
            role: self.peer.clone(),
            variable: *variable,
            strand: strand.clone(),
            value: value.clone(),
        });
        let height = Atom::Height { role: self.peer.clone(), strand: strand.clone(), height: self.height() };
        [height].into_iter().chain(parameters).collect()
    }

    fn own(&self, strand: &Term) -> Vec<Atom> {
        instance(self.role, strand, self.role.trace.len(), &self.variables())
    }

    /// Whether the roles begin so much alike that a strand could pass for its own partner.
    fn may_be_its_own_partner(&self) -> bool {
        Role::common_instances(self.role, self.peer).len() >= self.height()
    }

    /// No goal can ask for another strand. So where that matters, a rule says that there is none, and the goal says
    /// that this cannot be.
    pub fn plain(&self, name: &str) -> GoalWithRules {
        let [z, y] = strands([self.role, self.peer], ["z", "y"]);
        let mut scenario = claimant(self.role, &z, self.safe, &self.variables());
        if !self.may_be_its_own_partner() {
            return (sentence(self.protocol, name, scenario, Some(self.partner(&y))), Vec::new());
        }
        scenario.push(mark("alone", &[&z]));
        let partnered = [vec![mark("alone", &[&z])], self.own(&z), self.partner(&y)].concat();
        let rule = sentence(self.protocol, "no-partner", partnered, Some(vec![Atom::Equal(y, z)]));
        (sentence(self.protocol, name, scenario, None), vec![rule])
    }

    /// Two strands of the role with the same values never have just one partner between them.
    pub fn unshared(&self, name: &str) -> GoalWithRules {
        let [z, w, x, y] = strands([self.role, self.peer], ["z", "w", "x", "y"]);
        let twins = |z, w| vec![mark("twins", &[z, w])];
        let scenario = [self.twins(&z, &w), twins(&z, &w)].concat();
        let partnered = [twins(&z, &w), self.own(&z), self.partner(&x), self.partner(&y)].concat();
        let mut one_partner =
            sentence(self.protocol, "one-partner", partnered, Some(vec![Atom::Equal(x.clone(), y.clone())]));
        // Where the roles begin alike, the twins could pass for each other's partners.
        for (partner, twin) in
            [(&x, &z), (&x, &w), (&y, &z), (&y, &w)].into_iter().filter(|_| self.may_be_its_own_partner())
        {
            one_partner.cases.push(Case {
                variables: Vec::new(),
                atoms: vec![Atom::Equal(partner.clone(), twin.clone())],
            });
        }
        let rules = vec![sentence(self.protocol, "two-strands", twins(&z, &z), None), one_partner];
        (sentence(self.protocol, name, scenario, None), rules)
    }

    /// Two strands with the same shared values, each with safe keys.
    fn twins(&self, first: &Term, second: &Term) -> Vec<Atom> {
        let shared = self.variables();
        let own = self.role.variables.iter().map(|variable| &variable.term);
        let mut namer = Namer::avoiding(own.clone().chain([first, second]));
        let others: Substitution =
            own.filter(|own| !shared.contains(own)).map(|own| (own.clone(), namer.copy(own))).collect();
        let mut atoms = claimant(self.role, first, self.safe, &shared);
        for atom in
            claimant(self.role, second, self.safe, &shared).iter().map(|atom| atom.substituted(&others))
        {
            atoms.extend((!atoms.contains(&atom)).then_some(atom));
        }
        atoms
    }

    /// A goal that implies injective agreement, where one can: there is a partner, and no other strand of the role
    /// has the same values.
    pub fn without_twins(&self, name: &str) -> Option<Formula> {
        let [z, w, y] = strands([self.role, self.peer], ["z", "w", "y"]);
        let conclusion = [self.partner(&y), vec![Atom::Equal(z.clone(), w.clone())]].concat();
        (!self.may_be_its_own_partner())
            .then(|| sentence(self.protocol, name, self.twins(&z, &w), Some(conclusion)))
    }

    /// Whether the role makes one of the shared values afresh, so that it has no twins.
    pub fn has_fresh_value(&self) -> bool {
        let mut unique = self.role.assumptions.iter().filter(|assumed| assumed.kind.is_unique());
        unique.any(|assumed| self.variables().contains(assumed.term.key_pair()))
    }

    /// The most of this agreement that holds in a counterexample. `None` if that has no other strand of the peer.
    pub fn part_in(&self, Image { skeleton, map }: &Image, control: &Control) -> Result<Option<Self>> {
        let run = Run::of(skeleton);
        let truth = Truth::new(&run, &[]);
        let own = map.strands[0];
        let mut best: Option<Self> = None;
        for other in (0..skeleton.strands.len()).filter(|&other| other != own) {
            let holds = |part: &Self| {
                let atoms = [part.own(&Term::strand(own)), part.partner(&Term::strand(other))].concat();
                truth.has(&atoms, &Substitution::default(), control)
            };
            let mut part = Partnership { shared: Vec::new(), ..self.clone() };
            if !holds(&part)? {
                continue;
            }
            for variable in &self.shared {
                part.shared.push(variable.clone());
                if !holds(&part)? {
                    part.shared.pop();
                }
            }
            if best.as_ref().is_none_or(|best| best.shared.len() < part.shared.len()) {
                best = Some(part);
            }
        }
        Ok(best)
    }
}
