//! Keeps each secret exponent out of the places where it cannot be a factor.
//!
//! Those are the exponents that its strand has before generating it, those that it is declared `absent` from, and
//! those by which the adversary raises a power without having it. An `expt` variable can take up any factor, so
//! this is mostly a change of variables, which loses no execution and needs no case split.

use super::probe::{Probe, is_awaited_at, is_had_before};
use crate::protocol::{
    Assumption, Disclosure, Node, Origination, Role, Skeleton, Sort, Substitution, Term, without_factor,
};
use std::cell::LazyCell;
use std::sync::Arc;

/// Whether every instance of the exponent still has the `rndx` in it.
pub(in crate::shapes) fn is_bound_to_have(exponent: &Term, random: &Term) -> bool {
    let sign = exponent.power_of(random).signum();
    sign != 0 && !exponent.has_open_factor() && exponent.factors().all(|(_, power)| power.signum() == sign)
}

pub(in crate::shapes) enum Remedy {
    Substitute(Substitution),
    /// The adversary has the `rndx` before this node after all.
    Leak(Term, Node),
}

/// An exponent that must lack some `rndx`.
#[derive(Clone)]
struct Exclusion {
    exponent: Term,
    /// The demand lapses if the adversary has the `rndx` before this node.
    unless_before: Option<Node>,
}

/// The probe of a raising.
struct RaisingAt<'a> {
    node: Node,
    /// The exponent of the power that is raised.
    base: &'a Term,
    exponent: &'a Term,
}

/// The ways to meet the demands on some `rndx`, which together cover every execution. `None` if all demands are met.
pub(in crate::shapes) fn remedies(
    skeleton: &Skeleton,
    pinned: &[Origination],
    in_view: &dyn Fn(usize) -> bool,
) -> Option<Vec<Remedy>> {
    let mut raisings = Vec::new();
    for (at, strand) in skeleton.strands.iter().enumerate() {
        if let Some(Probe::Raising { base, exponent }) = Probe::of(strand) {
            raisings.push(RaisingAt { node: Node::new(at, 0), base: base.exponent()?, exponent });
        }
    }
    let order = LazyCell::new(|| skeleton.precedence());
    let has_keys = skeleton.strands.iter().any(|strand| matches!(Probe::of(strand), Some(Probe::Key(_))));
    let has_leaked = |random: &Term, node: Node| has_keys && is_had_before(random, node, skeleton, &order);
    // With all of a base's factors the adversary could start from the generator, which is another branch.
    let is_needless = |RaisingAt { node, base, .. }: &RaisingAt| {
        **base != Term::one() && base.factors().all(|(factor, _)| has_leaked(factor, *node))
    };
    if raisings.iter().any(is_needless) {
        return Some(Vec::new());
    }
    let assumed = skeleton.assumptions.iter();
    let assumed =
        assumed.map(|(kind, term)| if *kind == Assumption::Absent { &term.arguments()[0] } else { term });
    let randoms = raisings.iter().map(|raising| raising.base).chain(assumed);

    // Each change touches only the powers of its own `rndx`, so all can be made at once.
    let mut changes = Substitution::default();
    for random in randoms.filter(|random| *random.sort() == Sort::Rndx) {
        let mut demands = Vec::new();
        let is_secret = !raisings.is_empty() && is_secret(skeleton, random);
        for &RaisingAt { node, base, exponent } in &raisings {
            if base == random {
                demands.push((exponent, None));
            } else if is_secret && !has_leaked(random, node) {
                let may_have_leaked = !has_keys || !is_awaited_at(random, node, skeleton, &order);
                demands.push((exponent, may_have_leaked.then_some(node)));
            }
        }
        demands.extend(kept_free_of(random, skeleton, pinned).map(|exponent| (exponent, None)));
        if demands.iter().all(|(exponent, _)| exponent.power_of(random) == 0) {
            continue;
        }
        let changed =
            |(exponent, unless_before)| Exclusion { exponent: changes.apply(exponent), unless_before };
        let demands: Vec<Exclusion> = demands.into_iter().map(changed).collect();
        match without_factor(random, demands.iter().map(|demand| &demand.exponent)) {
            Some(change) => changes.compose(&change),
            None if !changes.bindings().is_empty() => break,
            None => {
                let may_equal = |other: &Term| may_be_one(random, other, pinned, in_view);
                return Some(ways_out(skeleton, pinned, random, demands, &may_equal));
            }
        }
    }
    (!changes.bindings().is_empty()).then(|| vec![Remedy::Substitute(changes)])
}

/// The exponents that a strand has before it generates the `rndx`, and those that it is declared `absent` from.
fn kept_free_of<'a>(
    random: &'a Term,
    skeleton: &'a Skeleton,
    pinned: &'a [Origination],
) -> impl Iterator<Item = &'a Term> {
    let generated = pinned.iter().find(|(kind, term, _)| *kind == Assumption::UniqGen && term == random);
    let earlier = generated.into_iter().flat_map(|(.., node)| {
        let exponents = skeleton.strands[node.strand].exponents().iter();
        exponents.take_while(|(_, index)| *index < node.index).map(|(exponent, _)| exponent)
    });
    let absences = skeleton.assumed(Assumption::Absent).map(Term::arguments);
    earlier.chain(absences.filter(move |pair| pair[0] == *random).map(|pair| &pair[1]))
}

/// Two values that are made at different nodes differ, unless those are on strands that may merge.
fn may_be_one(one: &Term, other: &Term, pinned: &[Origination], in_view: &dyn Fn(usize) -> bool) -> bool {
    let may_merge = |own: Node, its: Node| {
        own == its || own.index == its.index && in_view(own.strand) && in_view(its.strand)
    };
    pinned
        .iter()
        .filter(|own| own.1 == *one)
        .all(|own| pinned.iter().all(|its| (its.0, &its.1) != (own.0, other) || may_merge(own.2, its.2)))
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
        if without_factor(random, demands.iter().map(|demand| &demand.exponent)).is_some() {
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
