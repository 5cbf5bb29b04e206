//! Closes a skeleton under its protocol's rules, with a branch for each way to make a conclusion true.

use super::permission::permissions;
use crate::base::{Control, Error, Result};
use crate::protocol::{
    Assumption, Atom, Case, Formula, Node, NodeRelation, NodeTerm, Role, Skeleton, Sort, Substitution, Term,
    Trace, without_factor,
};
use crate::shapes::branches::branch::Branch;
use crate::shapes::branches::draft::{Draft, Merger};
use crate::shapes::branches::instances::{fresh_strand, with_serial};
use crate::shapes::branches::leaks::arrival;
use std::sync::Arc;

/// How many violations of a rule that only adds facts and assumptions are repaired at once.
const BATCH: usize = 500;

/// The drafts that repair a violated rule, or `None` when the branch violates none. Rules that need no case
/// split and no witness go first. It fails if the run must stop, or if there are endlessly many violations.
pub(in crate::shapes) fn repairs<'a>(
    branch: &'a Branch,
    control: &Control,
) -> Result<Option<Vec<Draft<'a>>>> {
    if let Some(leak) = branch.skeleton.unallowed_leak(&branch.order) {
        return Ok(Some(permissions(branch, leak)));
    }
    let Some((rule, bindings)) = first_violated(branch, control)? else { return Ok(None) };
    let only_adds = |atom: &Atom| match atom {
        Atom::Assumed(kind, term) => *kind == Assumption::GenSt || *term.sort() != Sort::Mesg,
        atom => matches!(atom, Atom::Fact(_)),
    };

    if RuleCost::of(rule) == RuleCost::OneWay && rule.cases[0].atoms.iter().all(only_adds) {
        let mut ways = vec![Repair { draft: Draft::new(branch, Substitution::default()), bindings }];
        for bindings in violations(branch, rule, BATCH, control)? {
            ways = ways
                .into_iter()
                .flat_map(|way| {
                    Repair { bindings: bindings.clone(), ..way }.assert_all(&rule.cases[0], control)
                })
                .collect();
        }
        return control.check().map(|()| Some(ways.into_iter().map(|way| way.draft).collect()));
    }
    let mut repaired = Vec::new();
    for case in &rule.cases {
        let mut start =
            Repair { draft: Draft::new(branch, Substitution::default()), bindings: bindings.clone() };
        start.draft.serial += u32::from(!case.variables.is_empty());
        for variable in
            case.variables.iter().filter(|variable| !matches!(variable.sort(), Sort::Strd | Sort::Indx))
        {
            start.bindings.bind(variable.clone(), with_serial(variable, start.draft.serial));
        }
        repaired.extend(start.assert_all(case, control).into_iter().map(|way| way.draft));
    }
    control.check().map(|()| Some(repaired))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum RuleCost {
    /// It concludes `(false)`.
    Denial,
    OneWay,
    /// It has several cases, or a witness.
    Split,
}

impl RuleCost {
    fn of(rule: &Formula) -> RuleCost {
        match &rule.cases[..] {
            [] => RuleCost::Denial,
            [case] if case.variables.is_empty() => RuleCost::OneWay,
            _ => RuleCost::Split,
        }
    }
}

/// The cheapest rule that the branch violates, with the values for which it does.
pub(in crate::shapes) fn first_violated<'a>(
    branch: &'a Branch,
    control: &Control,
) -> Result<Option<(&'a Formula, Substitution)>> {
    for cost in [RuleCost::Denial, RuleCost::OneWay, RuleCost::Split] {
        for rule in branch.skeleton.protocol.rules.iter().filter(|rule| RuleCost::of(rule) == cost) {
            if let Some(bindings) = violations(branch, rule, 1, control)?.pop() {
                return Ok(Some((rule, bindings)));
            }
        }
    }
    Ok(None)
}

fn violations(branch: &Branch, rule: &Formula, most: usize, control: &Control) -> Result<Vec<Substitution>> {
    let found = branch.skeleton.violations(rule, &branch.order, most, control)?;
    if found.iter().any(|bindings| is_one_of_endless(rule, bindings, &branch.skeleton)) {
        return Err(Error::limit("a rule is about a factor that may have any value"));
    }
    Ok(found)
}

/// A strand that fits another role's `u*x` does so with any `x`. The match then makes a value up.
fn is_one_of_endless(rule: &Formula, bindings: &Substitution, skeleton: &Skeleton) -> bool {
    let is_made_up = |part: &Term| !skeleton.mentions(part) && !skeleton.variables().contains(part);
    rule.cases.iter().any(|case| {
        let terms = case.atoms.iter().flat_map(Atom::terms).filter(|term| term.has_exponent());
        let mut parts = terms.flat_map(|term| bindings.apply(term).variables());
        parts.any(|part| !case.variables.contains(&part) && is_made_up(&part))
    })
}

/// A conclusion partly made true.
#[derive(Clone)]
struct Repair<'a> {
    draft: Draft<'a>,
    /// The values of the rule's variables in the draft as it now is.
    bindings: Substitution,
}

impl Repair<'_> {
    fn number(&self, term: &Term) -> Option<usize> {
        self.bindings.apply(term).as_number()
    }

    fn node(&self, node: &NodeTerm) -> Option<Node> {
        Some(Node::new(self.number(&node.strand)?, self.number(&node.index)?))
    }

    /// It may lack ways if the control has ended the run.
    fn assert_all(self, case: &Case, control: &Control) -> Vec<Self> {
        // Strands come first, and equations before the atoms that depend on what a message is.
        let mut atoms: Vec<&Atom> = case.atoms.iter().collect();
        atoms.sort_by_key(|atom| match atom {
            Atom::Height { .. } => 0,
            Atom::Parameter { .. } => 1,
            Atom::Equal(..) => 2,
            _ => 3,
        });
        atoms.into_iter().fold(vec![self], |ways, atom| {
            ways.into_iter()
                .take_while(|_| control.check().is_ok())
                .flat_map(|way| way.assert(atom, case))
                .collect()
        })
    }

    fn assert(mut self, atom: &Atom, case: &Case) -> Vec<Self> {
        let is_open =
            |term: &&Term| matches!(term.sort(), Sort::Strd | Sort::Indx) && self.number(term).is_none();
        if let Some(witness) = atom.terms().into_iter().find(is_open) {
            return self.choices(witness, atom).into_iter().flat_map(|way| way.assert(atom, case)).collect();
        }
        match atom {
            Atom::Height { role, strand, height } => {
                self.number(strand).map_or(Vec::new(), |at| self.instances(role, at, *height, &[]))
            }
            Atom::Parameter { role, variable, strand, value } => {
                // The first atom about a strand and a role gives all their parameters.
                let said: Vec<_> =
                    case.atoms.iter().filter_map(|atom| atom.parameter_of(role, strand)).collect();
                let height =
                    said.iter().map(|(variable, _)| role.variables[*variable].height).max().unwrap_or(1);
                match self.number(strand) {
                    _ if said[0] != (*variable, value) => vec![self],
                    Some(at) => self.instances(role, at, height, &said),
                    None => Vec::new(),
                }
            }
            Atom::Precedes(from, to) => match (self.node(from), self.node(to)) {
                (Some(from), Some(to)) => self.ordered(from, to),
                _ => Vec::new(),
            },
            Atom::Nodes(relation, nodes) => {
                let nodes: Option<Vec<Node>> = nodes.iter().map(|node| self.node(node)).collect();
                nodes.map_or(Vec::new(), |nodes| self.related(*relation, &nodes))
            }
            Atom::UniqueAt(kind, term, node) => {
                self.node(node).map_or(Vec::new(), |node| self.created_at(*kind, term, node))
            }
            Atom::Assumed(kind, term) => {
                let mut ways = if matches!(kind, Assumption::GenSt | Assumption::Absent) {
                    vec![self]
                } else {
                    self.atomic(*kind, term)
                };
                ways.iter_mut().for_each(|way| way.draft.skeleton.assume(*kind, way.bindings.apply(term)));
                ways
            }
            Atom::Leaked(term) => {
                self.draft.skeleton.add_leak(self.bindings.apply(term), None);
                vec![self]
            }
            Atom::LeakedBefore(term, node) => {
                let Some(node) = self.node(node) else { return Vec::new() };
                let mut ways = self.reaching(node);
                ways.iter_mut()
                    .for_each(|way| way.draft.skeleton.add_leak(way.bindings.apply(term), Some(node)));
                ways
            }
            Atom::Compromised(node) => {
                let holds = self.node(node).is_some_and(|node| self.draft.skeleton.compromise == Some(node));
                Vec::from_iter(holds.then_some(self))
            }
            Atom::Fact(fact) => {
                self.draft.skeleton.add_fact(fact.map(|term| self.bindings.apply(term)));
                vec![self]
            }
            Atom::Equal(left, right) => {
                let left = self.bindings.apply(left);
                let right = self.bindings.apply(right);
                self.equated(&left, &right)
            }
        }
    }

    /// Only atoms and channels have assumptions. So a `mesg` variable that is to have one must be of some such sort.
    fn atomic(mut self, kind: Assumption, term: &Term) -> Vec<Self> {
        let value = self.bindings.apply(term);
        // A product is an atom only if it comes to one `rndx`.
        let open = if *value.sort() == Sort::Expt {
            value.factors().next().map_or(&value, |factor| factor.0)
        } else {
            &value
        };
        let Some(variable) = open.as_var().filter(|_| matches!(value.sort(), Sort::Mesg | Sort::Expt)) else {
            let suits = if kind.is_about_channels() { *value.sort() == Sort::Chan } else { value.is_atom() };
            return Vec::from_iter(suits.then_some(self));
        };
        self.draft.serial += 1;
        let sorts = self.draft.skeleton.protocol.sorts_for(kind);
        let atoms = sorts
            .into_iter()
            .map(|sort| with_serial(&Term::var(variable.name.clone(), sort), self.draft.serial));
        atoms.flat_map(|atom| self.clone().equated(&value, &atom)).collect()
    }

    /// Each value for an existential strand or position. A strand may be an old one or a new one.
    fn choices(self, witness: &Term, atom: &Atom) -> Vec<Self> {
        let protocol = self.draft.skeleton.protocol.clone();
        let count = self.draft.skeleton.strands.len();
        let bound = |value: Term| {
            let mut way = self.clone();
            way.bindings.bind(witness.clone(), value);
            way
        };
        if *witness.sort() == Sort::Indx {
            let longest = protocol.all_roles().map(|role| role.trace.len()).max().unwrap_or(0);
            let named = atom
                .terms()
                .into_iter()
                .filter_map(|term| self.number(term))
                .filter(|&index| index >= longest);
            return (0..longest).chain(named).map(Term::index).map(bound).collect();
        }
        let new = match atom {
            Atom::Height { .. } | Atom::Parameter { .. } => vec![bound(Term::strand(count))],
            _ => protocol
                .all_roles()
                .flat_map(|role| bound(Term::strand(count)).running(role, count, 1))
                .collect(),
        };
        let old = (0..count).filter(|&at| !self.draft.skeleton.strands[at].role().is_probe());
        new.into_iter().chain(old.map(Term::strand).map(bound)).collect()
    }

    fn substituted(&self, unifier: &Substitution) -> Self {
        let mut draft = self.draft.clone();
        draft.substitute(unifier);
        Repair { draft, bindings: self.bindings.then(unifier) }
    }

    /// Makes strand `at`, which may be the next new one, an instance of the role, with these parameters.
    /// A strand that must grow for that may do so as any role that begins alike, and has only that one's assumptions.
    fn instances(
        self,
        role: &Arc<Role>,
        at: usize,
        height: usize,
        parameters: &[(usize, &Term)],
    ) -> Vec<Self> {
        let protocol = self.draft.skeleton.protocol.clone();
        let mut ways = vec![self];
        if ways[0].draft.skeleton.strands.get(at).is_none_or(|old| old.height() < height) {
            let assumes = role.assumptions.iter().any(|assumed| assumed.height <= height);
            let others = protocol
                .roles
                .iter()
                .filter(|&other| other != role && height <= other.trace.len())
                .filter(|other| assumes || other.is_ambiguous_within(height));
            ways = [role]
                .into_iter()
                .chain(others)
                .flat_map(|own| ways[0].clone().running(own, at, height))
                .collect();
        }
        let fitted = |mut way: Self| {
            way.draft.serial += 1;
            let strand = fresh_strand(role, height, way.draft.serial);
            let mut unifiers = strand.unifiers(&way.draft.skeleton.strands[at], &Substitution::default());
            for &(variable, value) in parameters {
                let value = way.bindings.apply(value);
                let own = &strand.values()[variable];
                unifiers = unifiers.iter().flat_map(|unifier| unifier.unifiers(&value, own)).collect();
            }
            unifiers.into_iter().map(move |unifier| way.substituted(&unifier))
        };
        ways.into_iter().flat_map(fitted).collect()
    }

    /// Makes strand `at`, which is new or too short, a run of this very role.
    fn running(mut self, role: &Arc<Role>, at: usize, height: usize) -> Vec<Self> {
        self.draft.serial += 1;
        let strand = fresh_strand(role, height, self.draft.serial);
        let none = Substitution::default();
        let old = self.draft.skeleton.strands.get(at);
        let ways =
            old.map_or([none.clone()].into(), |old| strand.unifiers(old, &none)).into_iter().map(|unifier| {
                let mut way = self.substituted(&unifier);
                way.draft.place(at, strand.substituted(&unifier));
                way
            });
        ways.collect()
    }

    fn equated(self, left: &Term, right: &Term) -> Vec<Self> {
        match (left.sort(), left.as_number().zip(right.as_number())) {
            (Sort::Strd, Some((first, second))) if first != second => {
                let ways =
                    self.draft.merged(first, second).into_iter().map(|Merger { draft, images, unifier }| {
                        let renumbered = self.bindings.bindings().iter().map(|(variable, value)| match value
                            .as_number()
                        {
                            Some(strand) if *value.sort() == Sort::Strd => {
                                (variable.clone(), Term::strand(images[strand]))
                            }
                            _ => (variable.clone(), unifier.apply(value)),
                        });
                        Repair { draft, bindings: renumbered.collect() }
                    });
                ways.collect()
            }
            _ => Substitution::default()
                .unifiers(left, right)
                .iter()
                .map(|unifier| self.substituted(unifier))
                .collect(),
        }
    }

    /// The ways for a node to exist: a strand that is too short may continue as any role that it fits.
    fn reaching(self, node: Node) -> Vec<Self> {
        if self.draft.skeleton.has_node(node) {
            return vec![self];
        }
        let roles = self.draft.skeleton.protocol.all_roles().filter(|role| node.index < role.trace.len());
        roles.flat_map(|role| self.clone().running(role, node.strand, node.index + 1)).collect()
    }

    /// Ordered nodes exist. Order between strands comes from messages: it leaves at or after `from` by a send, and
    /// arrives at or before `to` by a reception.
    fn ordered(self, from: Node, to: Node) -> Vec<Self> {
        if from.strand == to.strand {
            return if from.index < to.index { self.reaching(to) } else { Vec::new() };
        }
        let merged = self.ordered_on_one_strand(from, to);
        let mut done = Vec::new();
        let mut pending: Vec<_> = self.reaching(to).into_iter().map(|way| (way, from)).collect();
        while let Some((way, from)) = pending.pop() {
            for mut way in way.reaching(from) {
                let skeleton = &mut way.draft.skeleton;
                if let Some(arrival) = arrival(skeleton, from, to) {
                    skeleton.order.push((from, arrival));
                    done.push(way);
                } else if skeleton.event(from).kind.is_inbound() {
                    pending.push((way, Node::new(from.strand, from.index + 1)));
                }
            }
        }
        done.extend(merged);
        done
    }

    /// The cases in which two strands are one, and their nodes are ordered with no message between them. With
    /// `(recv a) (send b)`, node 0 of one strand precedes node 1 of the other only so, or else by a cycle.
    fn ordered_on_one_strand(&self, from: Node, to: Node) -> Vec<Self> {
        if from.index >= to.index || !self.draft.may_merge(from.strand, to.strand) {
            return Vec::new();
        }
        let end = Node::new(from.strand.min(to.strand), to.index);
        let merged = self.clone().equated(&Term::strand(from.strand), &Term::strand(to.strand));
        let mut ways: Vec<Self> = merged.into_iter().flat_map(|way| way.reaching(end)).collect();
        ways.retain(|way| {
            let trace = way.draft.skeleton.strands[end.strand].trace();
            let arrival = trace.arrival(to.index).unwrap_or(0);
            !(from.index..arrival).any(|index| trace[index].kind.is_outbound())
        });
        ways
    }

    /// A `load` is a transition only by a later `stor`, so its strand may have to go on.
    fn related(self, relation: NodeRelation, nodes: &[Node]) -> Vec<Self> {
        let longest =
            self.draft.skeleton.protocol.roles.iter().map(|role| role.trace.len()).max().unwrap_or(0);
        let first = nodes[0];
        let last = nodes[nodes.len() - 1];
        let further = (first.index + 1..longest).filter(|_| relation == NodeRelation::Trans);
        let mut done = Vec::new();
        for index in [first.index].into_iter().chain(further) {
            let reached = self.clone().reaching(Node::new(first.strand, index));
            for way in reached.into_iter().flat_map(|way| way.reaching(last)) {
                let places =
                    [first, last].map(|node| (way.draft.skeleton.strands[node.strand].trace(), node.index));
                for (_, equation) in
                    relation.ways(&places).into_iter().filter(|(height, _)| *height == index + 1)
                {
                    let unifiers = Substitution::default().unifiers_of_all(equation.into_iter());
                    done.extend(unifiers.iter().map(|unifier| way.substituted(unifier)));
                }
            }
        }
        done
    }

    fn created_at(self, kind: Assumption, term: &Term, node: Node) -> Vec<Self> {
        let mut done = Vec::new();
        for way in self.reaching(node) {
            let value = way.bindings.apply(term);
            let packet = way.draft.skeleton.event(node).packet.clone();
            let mut candidates = vec![value.clone()];
            if kind.source(&value, way.draft.skeleton.strands[node.strand].trace()) != Some(node.index) {
                candidates =
                    packet.used_atoms().into_iter().flat_map(|atom| [atom.clone(), atom.inverse()]).collect();
                // An `expt` here may have a factor that cancels where the strand received it.
                let earlier = way.draft.skeleton.exponents_before(node);
                let blinded = earlier
                    .into_iter()
                    .filter(|exponent| kind == Assumption::UniqGen && exponent.has_open_factor());
                candidates.extend(blinded.flat_map(Term::factors).map(|(factor, _)| factor.clone()));
                candidates.dedup();
            }
            candidates.retain(Term::is_atom);
            for mut way in candidates.iter().flat_map(|candidate| way.clone().equated(&value, candidate)) {
                let value = way.bindings.apply(term);
                if kind == Assumption::UniqGen
                    && let Some(change) = without_factor(&value, way.draft.skeleton.exponents_before(node))
                {
                    way = way.substituted(&change);
                }
                way.draft.skeleton.assume(kind, value.clone());
                way.draft.pin(kind, value, node);
                done.push(way);
            }
        }
        done
    }
}
