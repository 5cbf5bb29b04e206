//! Keeps each secret exponent out of the places where it cannot be a factor.
//!
//! Those are the exponents that its strand has before generating it, those that it is declared `absent` from, and
//! those by which the adversary raises a power without having it. An `expt` variable can take up any factor, so
//! this is mostly a change of variables, which loses no execution and needs no case split.

use super::probe::{Probe, is_awaited_at, is_had_before};
use crate::protocol::{
    Assumption, Disclosure, Node, Origination, Role, Skeleton, Sort, Substitution, Term, Trace,
    without_factor,
};
use std::cell::LazyCell;
use std::sync::Arc;

/// Whether every instance of the message still has the `rndx` in it.
pub(in crate::shapes) fn keeps_factor(message: &Term, random: &Term) -> bool {
    let mut exponents = Vec::new();
    message.collect_exponents(&mut exponents);
    exponents.iter().any(|exponent| is_bound_to_have(exponent, random))
}

fn is_bound_to_have(exponent: &Term, random: &Term) -> bool {
    let sign = exponent.power_of(random).signum();
    sign != 0 && !exponent.has_open_factor() && exponent.factors().all(|(_, power)| power.signum() == sign)
}

pub(in crate::shapes) enum Remedy {
    Substitute(Substitution),
    /// The adversary has the `rndx` before this node after all.
    Leak(Term, Node),
}

/// An exponent that must lack some `rndx`.
#[derive(Clone, Copy)]
struct Exclusion<'a> {
    exponent: &'a Term,
    /// The demand lapses if the adversary has the `rndx` before this node.
    unless_before: Option<Node>,
}

/// The ways to meet the demands on one `rndx`, which together cover every execution. `None` if all demands are met.
pub(in crate::shapes) fn remedies(
    skeleton: &Skeleton,
    pinned: &[Origination],
    in_view: &dyn Fn(usize) -> bool,
) -> Option<Vec<Remedy>> {
    let strands = skeleton.strands.iter().enumerate();
    let raisings: Vec<_> = strands
        .filter_map(|(at, strand)| match Probe::of(strand)? {
            Probe::Raising { base, exponent } => Some((Node::new(at, 0), [base, exponent])),
            Probe::Key(_) | Probe::Wanted(_) => None,
        })
        .collect();
    let order = LazyCell::new(|| skeleton.precedence());
    let has_keys = skeleton.strands.iter().any(|strand| matches!(Probe::of(strand), Some(Probe::Key(_))));
    let has_leaked = |random: &Term, node: Node| has_keys && is_had_before(random, node, skeleton, &order);
    let mut randoms: Vec<&Term> = Vec::new();
    for (node, [base, _]) in &raisings {
        let exponent = base.exponent()?;
        if *exponent != Term::one() && exponent.factors().all(|(factor, _)| has_leaked(factor, *node)) {
            return Some(Vec::new());
        }
        randoms.push(exponent);
    }
    let assumed = skeleton.assumptions.iter();
    randoms.extend(
        assumed.map(|(kind, term)| if *kind == Assumption::Absent { &term.arguments()[0] } else { term }),
    );
    randoms.into_iter().filter(|random| *random.sort() == Sort::Rndx).find_map(|random| {
        let mut demands = Vec::new();
        for &(node, [base, exponent]) in &raisings {
            if base.exponent() == Some(random) {
                demands.push(Exclusion { exponent, unless_before: None });
            } else if is_secret(skeleton, random) && !has_leaked(random, node) {
                let may_have_leaked = !has_keys || !is_awaited_at(random, node, skeleton, &order);
                demands.push(Exclusion { exponent, unless_before: may_have_leaked.then_some(node) });
            }
        }
        let generated =
            pinned.iter().filter(|(kind, term, _)| *kind == Assumption::UniqGen && term == random);
        let earlier =
            generated.take(1).map(|(.., node)| &skeleton.strands[node.strand].trace()[..node.index]);
        let is_demanded = !demands.is_empty() || skeleton.assumed(Assumption::Absent).next().is_some();
        let earlier = earlier.filter(|events| is_demanded || events.first_using(random).is_some());
        let earlier = earlier.flat_map(Trace::exponents);
        let absences =
            skeleton.assumed(Assumption::Absent).map(Term::arguments).filter(|pair| pair[0] == *random);
        let firm = earlier.chain(absences.map(|pair| &pair[1]));
        demands.extend(firm.map(|exponent| Exclusion { exponent, unless_before: None }));
        match without_factor(random, demands.iter().map(|demand| demand.exponent)) {
            Some(change) if change.bindings().is_empty() => None,
            Some(change) => Some(vec![Remedy::Substitute(change)]),
            None => {
                // Two values that are made at different nodes differ, unless those are on strands that may merge.
                let may_merge = |own: Node, its: Node| {
                    own == its || own.index == its.index && in_view(own.strand) && in_view(its.strand)
                };
                let may_equal = |other: &Term| {
                    pinned.iter().filter(|own| own.1 == *random).all(|own| {
                        pinned.iter().all(|its| (its.0, &its.1) != (own.0, other) || may_merge(own.2, its.2))
                    })
                };
                Some(ways_out(skeleton, pinned, random, demands, &may_equal))
            }
        }
    })
}

fn is_secret(skeleton: &Skeleton, random: &Term) -> bool {
    let mut kinds = skeleton.assumptions.iter().filter(|(kind, term)| term == random && !kind.is_lifetime());
    kinds.any(|(kind, _)| !kind.is_unique() || skeleton.sources(*kind, random).next().is_some())
}

/// Whether the adversary lacks a `rndx` in every image, at a node that `is_late` if a compromise may precede it.
///
/// It gets a secret one only from a role that discloses one. If a strand generates it, no other may originate it. So
/// an initiator's ephemeral is safe from a role that reveals static keys, unless the two roles begin alike.
pub(in crate::shapes) fn stays_hidden(
    skeleton: &Skeleton,
    sources: &[Origination],
    random: &Term,
    is_late: bool,
) -> bool {
    if is_late && skeleton.may_be_long_term(random) {
        return false;
    } else if !is_late && skeleton.assumes(Assumption::NonOrig, random) {
        return true;
    }
    let generated = sources.iter().find(|(kind, term, _)| *kind == Assumption::UniqGen && term == random);
    let may_be_generator = |role: &Role| {
        generated.is_none_or(|(.., node)| {
            let mut events = skeleton.strands[node.strand].trace()[..=node.index].iter().zip(&role.trace);
            events.all(|(own, its)| own.is_like(its) && own.packet.may_unify_with(&its.packet))
        })
    };
    let may_disclose = |role: &Arc<Role>| match role.disclosure() {
        Disclosure::Nothing => false,
        Disclosure::Own => may_be_generator(role),
        Disclosure::Any => true,
    };
    (generated.is_some() || is_secret(skeleton, random)) && !skeleton.protocol.roles.iter().any(may_disclose)
}

/// No change of variables meets the demands. So of a least set that conflict, one lapses, or the `rndx` is the same
/// as another of their factors.
fn ways_out(
    skeleton: &Skeleton,
    pinned: &[Origination],
    random: &Term,
    mut demands: Vec<Exclusion>,
    may_equal: &dyn Fn(&Term) -> bool,
) -> Vec<Remedy> {
    demands.sort_by_key(|demand| demand.unless_before.is_some());
    for at in (0..demands.len()).rev() {
        let demand = demands.remove(at);
        if without_factor(random, demands.iter().map(|demand| demand.exponent)).is_some() {
            demands.insert(at, demand);
        }
    }
    let may_leak = |&node: &Node| {
        let is_late =
            skeleton.compromise.is_some() && skeleton.may_be_compromised_at(node, &skeleton.precedence());
        !stays_hidden(skeleton, pinned, random, is_late)
    };
    let leaks = demands.iter().filter_map(|demand| demand.unless_before).filter(may_leak);
    let mut others: Vec<&Term> = Vec::new();
    for Exclusion { exponent, .. } in &demands {
        for (other, power) in
            exponent.factors().filter(|(other, _)| *other != random && *other.sort() == Sort::Rndx)
        {
            let may_cancel =
                exponent.has_open_factor() || power.signum() != exponent.power_of(random).signum();
            others.extend((may_cancel && may_equal(other) && !others.contains(&other)).then_some(other));
        }
    }
    let equations = others.into_iter().flat_map(|other| Substitution::default().unifiers(other, random));
    equations.map(Remedy::Substitute).chain(leaks.map(|node| Remedy::Leak(random.clone(), node))).collect()
}
