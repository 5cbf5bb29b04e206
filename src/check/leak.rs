//! A protocol in which long-term keys leak once one strand has finished.
//!
//! A role for each sort gives away any value that no other role makes, and a rule keeps that from preceding the
//! strand's last event. `non` would forbid the leak, so it becomes what is left of it: the adversary cannot make the
//! value up, and no role of the protocol originates it.

use super::sentences::{MARK, instance, mark, sentence, strands};
use crate::base::{Error, Result};
use crate::lpa::{Additions, assumption_symbol};
use crate::protocol::{
    Assumption, Atom, Event, EventKind, Formula, Name, NodeTerm, Op, Protocol, Role, RoleAssumption, Sort,
    Term, Trace,
};
use crate::smtlib::Script;
use std::sync::Arc;

pub(super) struct Leaky {
    pub protocol: Arc<Protocol>,
    pub goal: Formula,
    pub policy: Script,
    pub additions: Additions,
}

fn lasting(value: &Term) -> Atom {
    mark(value.sort().name(), &[value])
}

fn node(strand: &Term, index: usize) -> NodeTerm {
    NodeTerm { strand: strand.clone(), index: Term::index(index) }
}

/// The sorts of which anything is said to be `non` or `pnon`.
fn safe_sorts(protocol: &Protocol, goal: &Formula, policy: &Script) -> Vec<Sort> {
    const SAFE: [Assumption; 2] = [Assumption::NonOrig, Assumption::PenNonOrig];
    let by_roles = protocol.roles.iter().flat_map(|role| &role.assumptions);
    let mut sorts: Vec<Sort> =
        by_roles.filter(|assumed| SAFE.contains(&assumed.kind)).map(|one| one.term.sort().clone()).collect();
    for formula in protocol.rules.iter().chain([goal]) {
        for atom in formula.antecedent.iter().chain(formula.cases.iter().flat_map(|case| &case.atoms)) {
            if let Atom::Assumed(kind, value) = atom
                && SAFE.contains(kind)
            {
                sorts.push(value.sort().clone());
            }
        }
    }
    let used = policy.symbols();
    let declared = policy.declared();
    sorts.extend(protocol.sorts_for(Assumption::NonOrig).into_iter().filter(|sort| {
        let symbols = SAFE.map(|kind| assumption_symbol(kind, sort));
        symbols.iter().any(|symbol| used.contains(&**symbol) && !declared.contains(&**symbol))
    }));
    sorts.sort();
    sorts.dedup();
    sorts
}

/// The role that gives away a value. It is the value's only source, so no fresh value is among those that leak.
fn leak_role(protocol: &Protocol, sort: &Sort) -> Arc<Role> {
    let mut name = format!("leak-{}", sort.name());
    while protocol.roles.iter().any(|role| *role.name == name) {
        name.insert_str(0, "razor-");
    }
    let key = Term::var("key", sort.clone());
    let packet = Term::app(Op::Cat, [Term::app(Op::Tag("leaked".into()), []), key.clone()]);
    let assumptions = vec![RoleAssumption { kind: Assumption::UniqOrig, term: key, height: 1 }];
    let trace = vec![Event { kind: EventKind::Send, packet }];
    Arc::new(Role { assumptions, is_leak: true, ..Role::new(name, trace) })
}

fn relaxed_role(role: &Role) -> Arc<Role> {
    let mut role = role.clone();
    for assumed in role.assumptions.iter_mut().filter(|assumed| assumed.kind == Assumption::NonOrig) {
        assumed.kind = Assumption::PenNonOrig;
    }
    Arc::new(role)
}

/// The same formula about the new roles, with the mark in place of `non`.
fn relaxed(formula: &Formula, roles: &[Arc<Role>]) -> Formula {
    let mut formula = formula.clone();
    for atom in formula.antecedent.iter_mut().chain(formula.cases.iter_mut().flat_map(|case| &mut case.atoms))
    {
        match atom {
            Atom::Assumed(Assumption::NonOrig, value) => *atom = lasting(value),
            Atom::Height { role, .. } | Atom::Parameter { role, .. } => {
                *role = roles.iter().find(|new| *new == role).unwrap_or(role).clone();
            }
            _ => {}
        }
    }
    formula
}

/// What ties one of the protocol's roles to the leak.
fn role_rules(protocol: &Protocol, role: &Arc<Role>, leaks: &[(Sort, Arc<Role>)]) -> Vec<Formula> {
    let [z, y] = strands(protocol, ["z", "y"]);
    let mut rules = Vec::new();
    let leaked = |value: &Term| {
        let (_, role) = leaks.iter().find(|(sort, _)| sort == value.sort())?;
        Some(Atom::Parameter { role: role.clone(), variable: 0, strand: y.clone(), value: value.clone() })
    };
    let mut add = |name: &str, height: usize, value: &Term, conditions: Vec<Atom>, conclusion| {
        let antecedent = [instance(role, &z, height, std::slice::from_ref(value)), conditions].concat();
        rules.push(sentence(protocol, name, antecedent, conclusion));
    };
    for RoleAssumption { kind, term, height } in &role.assumptions {
        if *kind == Assumption::NonOrig {
            let is_assumed = Atom::Assumed(Assumption::PenNonOrig, term.clone());
            add("safe-by-role", *height, term, vec![is_assumed], Some(vec![lasting(term)]));
        } else if let Some(leak) =
            leaked(&term.inverse()).filter(|_| kind.is_unique() && term.inverse() != *term)
        {
            // A strand that only looks like one of this role makes nothing fresh.
            add(
                "fresh-keys-do-not-leak",
                *height,
                term,
                vec![Atom::Assumed(*kind, term.clone()), leak],
                None,
            );
        }
    }
    let shared_height = protocol.shared_height(role);
    for (index, event) in role.trace.iter().enumerate() {
        for value in event.packet.carried() {
            if let Some(leak) = leaked(value).filter(|_| role.trace.origination(value) == Some(index)) {
                // A strand of a role that begins alike may only pass the value on, once it has leaked.
                let passed_on = vec![leak, Atom::Precedes(node(&y, 0), node(&z, index))];
                let conclusion = (index < shared_height).then_some(passed_on);
                add("no-role-makes-a-safe-value", index + 1, value, vec![lasting(value)], conclusion);
            }
        }
    }
    rules
}

impl Leaky {
    /// `goal` is about one strand of the claimant, at full height. `None` if nothing is safe, so nothing can leak.
    pub fn new(
        protocol: &Protocol,
        claimant: &Name,
        goal: &Formula,
        policy: &Script,
    ) -> Result<Option<Leaky>> {
        let sorts = safe_sorts(protocol, goal, policy);
        if sorts.is_empty() {
            return Ok(None);
        } else if sorts.contains(&Sort::Mesg) {
            return Err(Error::limit(
                "a rule says `non` or `pnon` of a `mesg` variable, so what may leak is not known",
            ));
        }
        let leaks: Vec<_> = sorts.iter().map(|sort| (sort.clone(), leak_role(protocol, sort))).collect();
        let mut roles: Vec<_> = protocol.roles.iter().map(|role| relaxed_role(role)).collect();
        let mut rules = protocol.rules.clone();
        let [z, y] = strands(protocol, ["z", "y"]);
        rules.extend(protocol.roles.iter().flat_map(|role| role_rules(protocol, role, &leaks)));
        let mut goal = relaxed(goal, &roles);
        let own = goal.antecedent.iter().find_map(|atom| match atom {
            Atom::Height { role, strand, .. } if role.name == *claimant => {
                Some((role.clone(), strand.clone()))
            }
            _ => None,
        });
        if let Some((role, strand)) = own {
            goal.antecedent.push(mark("claimant", &[&strand]));
            // What does not precede the last event can be put after it, even if the strand goes on as a longer role.
            let height = role.trace.len();
            let finished = [vec![mark("claimant", &[&z])], instance(&role, &z, height, &[])].concat();
            for (sort, leak) in &leaks {
                let early = vec![Atom::Precedes(node(&y, 0), node(&z, height - 1))];
                let too_soon = [finished.clone(), instance(leak, &y, 1, &[]), early].concat();
                rules.push(sentence(protocol, "keys-leak-afterwards", too_soon, None));
                let value = Term::var("x", sort.clone());
                let is_withheld = vec![Atom::Assumed(Assumption::PenNonOrig, value.clone())];
                rules.push(sentence(protocol, "safe-until-leaked", vec![lasting(&value)], Some(is_withheld)));
            }
        }
        let rules = rules.iter().map(|rule| relaxed(rule, &roles)).collect();
        let additions =
            Additions { leaks: leaks.iter().map(|(sort, role)| (role.name.clone(), sort.clone())).collect() };
        roles.extend(leaks.into_iter().map(|(_, role)| role));
        let renaming: Vec<_> = sorts
            .iter()
            .map(|sort| (assumption_symbol(Assumption::NonOrig, sort), format!("{MARK}{}", sort.name())))
            .collect();
        let protocol = Arc::new(Protocol { roles, rules, ..protocol.clone() });
        Ok(Some(Leaky { protocol, goal, policy: policy.renamed(&renaming), additions }))
    }
}
