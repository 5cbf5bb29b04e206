//! Takes in the atoms that the scenario or a rule has stated.

use super::law::Effect;
use super::strands::by_role;
use crate::kernel::case::{Handover, ProofCase, Time, UniqueSource};
use crate::kernel::context::Kernel;
use crate::kernel::proof::{Refusal, Ruling};
use crate::protocol::{Assumption, Atom, NodeRelation, NodeTerm, Sort, Term};

pub(super) fn take_in_equations(kernel: &Kernel, case: &mut ProofCase) -> Ruling<Effect> {
    let mut pairs = Vec::new();
    for atom in std::mem::take(&mut case.pending) {
        match atom {
            Atom::Equal(left, right) => pairs.push((left, right)),
            other => case.pending.push(other),
        }
    }
    if pairs.is_empty() {
        return Ok(Effect::Nothing);
    }
    case.equated(kernel, pairs).map(Effect::Split)
}

pub(super) fn take_in_atom(kernel: &Kernel, case: &mut ProofCase) -> Ruling<Effect> {
    let Some(atom) = case.pending.last().cloned() else { return Ok(Effect::Nothing) };
    let nodes = match &atom {
        Atom::Precedes(from, to) => vec![from, to],
        Atom::Nodes(_, nodes) => nodes.iter().collect(),
        Atom::UniqueAt(_, _, node) | Atom::LeakedBefore(_, node) | Atom::Compromised(node) => vec![node],
        _ => Vec::new(),
    };
    if let Some(missing) = nodes.iter().find(|node| case.node(node).is_none()) {
        return reach(kernel, case, missing).map(Effect::Split);
    }
    let times: Vec<Time> = nodes.iter().filter_map(|node| Some(case.node(node)?.1)).collect();
    case.pending.pop();
    match &atom {
        Atom::Precedes(..) => _ = case.order_causally(times[0], times[1]),
        Atom::Nodes(relation, nodes) => return relate(case, *relation, &nodes[0], &nodes[nodes.len() - 1]),
        Atom::Assumed(kind, term) => assume(case, *kind, term)?,
        Atom::UniqueAt(kind, value, node) => {
            let index = node.index.as_number().ok_or(Refusal::IllFormed)?;
            case.add_source(UniqueSource {
                kind: *kind,
                value: value.clone(),
                strand: node.strand.clone(),
                index,
            });
            assume(case, *kind, value)?;
        }
        Atom::Fact(fact) => case.facts.push(fact.clone()),
        Atom::Leaked(value) | Atom::LeakedBefore(value, _) => {
            let at = case.new_time()?;
            case.leaks.push(Handover { value: value.clone(), at, must_be_long_term: false });
            times.iter().for_each(|&node| _ = case.order_causally(at, node));
        }
        Atom::Compromised(_) => case.compromise = Some(times[0]),
        // `assert_all` and the law above have taken these.
        Atom::Height { .. } | Atom::Parameter { .. } | Atom::Equal(..) => {}
    }
    Ok(Effect::Added)
}

/// A node that an atom speaks of exists. So its position is one of the longest role's, and its strand gets that far
/// as a run of some role.
fn reach(kernel: &Kernel, case: &ProofCase, node: &NodeTerm) -> Ruling<Vec<ProofCase>> {
    let Some(index) = node.index.as_number() else {
        let mut cases = Vec::new();
        let longest = kernel.protocol.all_roles().map(|role| role.trace.len()).max().unwrap_or(0);
        for index in 0..longest {
            cases.extend(case.with_equal(kernel, &node.index, &Term::index(index))?);
        }
        return Ok(cases);
    };
    by_role(kernel, case, &node.strand, index + 1)
}

/// Of all exponents only a `rndx` is an atom, so `(non e)` also says that `e` is one.
fn assume(case: &mut ProofCase, kind: Assumption, term: &Term) -> Ruling<()> {
    if *term.sort() == Sort::Expt && kind != Assumption::GenSt {
        let random = Term::var("x", Sort::Rndx);
        let random = case.renaming([&random])?.apply(&random);
        case.pending.push(Atom::Equal(random, term.clone()));
    }
    case.assume(kind, term.clone());
    Ok(())
}

/// That a `load` is a transition says something of its strand's later events, which is forgotten.
fn relate(case: &mut ProofCase, relation: NodeRelation, one: &NodeTerm, other: &NodeTerm) -> Ruling<Effect> {
    let (first, _) = case.node(one).ok_or(Refusal::NoSuchPlace)?;
    let (second, _) = case.node(other).ok_or(Refusal::NoSuchPlace)?;
    let is_passed = first.kind.is_outbound() && second.kind.is_inbound();
    let equation = match (relation, first.location(), second.location()) {
        (NodeRelation::StateNode | NodeRelation::Trans, Some(_), _) => return Ok(Effect::Added),
        (NodeRelation::SameLocn, Some(own), Some(its)) => Atom::Equal(own.clone(), its.clone()),
        (NodeRelation::LeadsTo, Some(_), Some(_)) | (NodeRelation::CommPair, ..) if is_passed => {
            Atom::Equal(first.packet.clone(), second.packet.clone())
        }
        _ => return Ok(Effect::CLOSED),
    };
    case.pending.push(equation);
    Ok(Effect::Added)
}
