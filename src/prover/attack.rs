//! A case that no step can close, as the run that it seems to be.

use super::moves::candidate::place_of;
use crate::kernel::{ProofCase, Time};
use crate::protocol::{Leak, Namer, Node, Protocol, Skeleton, Sort, Substitution, Term};
use std::sync::Arc;

/// Only the reference semantics can say whether it is a run, and an attack.
pub(super) fn skeleton_of(protocol: &Arc<Protocol>, case: &ProofCase, is_causal: bool) -> Skeleton {
    let order = if is_causal { &case.causal } else { &case.timeline };
    let node = |time: Time| {
        let (strand, index) = place_of(case, time)?;
        Some(Node::new(case.strands.iter().position(|other| other.name == strand.name)?, index))
    };
    let fits = case
        .strands
        .iter()
        .filter_map(|strand| strand.fits.iter().max_by_key(|fit| (fit.instance.height(), fit.kind)));
    let mut skeleton = Skeleton::new(protocol.clone(), fits.map(|fit| fit.instance.clone()).collect());
    skeleton.assumptions.clone_from(&case.assumptions);
    skeleton.facts.clone_from(&case.facts);
    skeleton.compromise = case.compromise.and_then(node);
    for (_, earlier) in case.events() {
        for (_, later) in case.events().filter(|&(_, later)| order.precedes(earlier, later)) {
            let pair = node(earlier).zip(node(later));
            skeleton
                .order
                .extend(pair.filter(|&(from, to)| from.strand != to.strand && skeleton.may_order(from, to)));
        }
    }
    skeleton.order = skeleton.reduced_order();
    for leak in &case.leaks {
        skeleton.leaks.push(Leak { value: leak.value.clone(), before: None });
        for (_, later) in
            case.events().filter(|&(event, later)| event.kind.is_inbound() && order.precedes(leak.at, later))
        {
            skeleton.leaks.push(Leak { value: leak.value.clone(), before: node(later) });
        }
    }
    skeleton.leaks = skeleton.earliest_leaks(&skeleton.precedence());

    let mut names: Substitution =
        case.strands.iter().enumerate().map(|(at, strand)| (strand.name.clone(), Term::strand(at))).collect();
    let (given, made): (Vec<Term>, Vec<Term>) = skeleton
        .variables()
        .into_iter()
        .partition(|variable| variable.as_var().is_some_and(|var| var.serial == 0));
    let mut namer = Namer::avoiding(&given);
    for variable in made.into_iter().filter(|variable| *variable.sort() != Sort::Strd) {
        let name = namer.copy(&variable);
        names.bind(variable, name);
    }
    skeleton.substituted(&names)
}
