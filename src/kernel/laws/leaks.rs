//! What `non-orig` forbids, and what a compromise allows.

use super::law::Effect;
use super::strands::by_role;
use crate::kernel::case::{FitKind, ProofCase, Time};
use crate::kernel::context::Kernel;
use crate::kernel::proof::Ruling;
use crate::protocol::{Assumption, Sort, Strand, Term};

/// No strand originates a `non-orig` atom, and nothing carries it until after the compromise, if there is one.
pub(super) fn kept_back(_: &Kernel, case: &mut ProofCase) -> Ruling<Effect> {
    let mut carriers: Vec<Time> = Vec::new();
    let mut holders: Vec<Time> = Vec::new();
    for (_, atom) in case.assumptions.iter().filter(|(kind, _)| *kind == Assumption::NonOrig) {
        if case.sources.iter().any(|source| source.kind == Assumption::UniqOrig && source.value == *atom) {
            return Ok(Effect::CLOSED);
        }
        carriers.extend(
            case.events().filter(|(event, _)| case.carries(&event.packet, atom)).map(|(_, time)| time),
        );
        carriers.extend(case.leaks.iter().filter(|leak| case.carries(&leak.value, atom)).map(|leak| leak.at));
        holders.extend(
            case.knows.iter().filter(|knows| case.carries(&knows.term, atom)).map(|knows| knows.before),
        );
    }
    let Some(compromise) = case.compromise else {
        return Ok(Effect::closed_if(!carriers.is_empty() || !holders.is_empty()));
    };
    let carried = carriers.into_iter().filter(|&time| case.order_causally(compromise, time)).count();
    let held = holders.into_iter().filter(|&time| case.order(compromise, time)).count();
    Ok(Effect::added_if(carried + held > 0))
}

/// A compromise gives away no value that is `ephemeral`. Nor does it give away one that a strand makes for its own
/// session, unless it is called `long-term`. What is for one session depends on the role that the strand runs.
pub(super) fn only_long_term(kernel: &Kernel, case: &mut ProofCase) -> Ruling<Effect> {
    for leak in case.leaks.iter().filter(|leak| leak.must_be_long_term) {
        let halves = [leak.value.clone(), leak.value.inverse()];
        if halves.iter().any(|half| case.assumes(Assumption::Ephemeral, half)) {
            return Ok(Effect::CLOSED);
        } else if halves.iter().any(|half| case.assumes(Assumption::LongTerm, half)) {
            continue;
        }
        let is_for_session = |fit: &Strand| {
            let variables = kernel.protocol.session_variables(fit.role());
            let mut values = variables.iter().filter_map(|&variable| fit.values().get(variable));
            values.any(|own| halves.contains(own))
        };
        let sources = case.sources.iter().filter(|source| halves.contains(&source.value));
        let unique = sources.filter(|source| case.assumes(source.kind, &source.value));
        for maker in unique.filter_map(|source| case.strand(&source.strand)) {
            if maker.own().is_some_and(is_for_session) {
                return called_long_term(kernel, case, &halves).map(Effect::Split);
            } else if maker.own().is_none() && maker.assuming().any(is_for_session) {
                return by_role(kernel, case, &maker.name, maker.times.len()).map(Effect::Split);
            }
        }
    }
    Ok(Effect::Nothing)
}

/// Only the scenario calls a value `long-term`, or a role of which the run has a strand.
fn called_long_term(kernel: &Kernel, case: &ProofCase, halves: &[Term]) -> Ruling<Vec<ProofCase>> {
    let stated = case.assumptions.iter().filter(|(kind, _)| *kind == Assumption::LongTerm);
    let mut ways: Vec<(ProofCase, Term)> = stated.map(|(_, term)| (case.clone(), term.clone())).collect();
    for role in &kernel.protocol.roles {
        for said in role.assumptions.iter().filter(|said| said.kind == Assumption::LongTerm) {
            let mut declared = case.clone();
            let name = Term::var(role.name.clone(), Sort::Strd);
            let name = declared.renaming([&name])?.apply(&name);
            let instance = declared.instance_of(role, said.height)?;
            let term = instance.instance().apply(&said.term);
            declared.add_strand(&name, instance, FitKind::Assumes)?;
            ways.push((declared, term));
        }
    }
    let mut cases = Vec::new();
    for (declared, term) in ways {
        cases.extend(declared.with_equal(kernel, &term, &halves[0])?);
        if halves[1] != halves[0] {
            cases.extend(declared.with_equal(kernel, &term, &halves[1])?);
        }
    }
    Ok(cases)
}
