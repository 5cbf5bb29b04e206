//! What `non-orig` forbids, and what a compromise allows.

use super::law::Effect;
use crate::kernel::case::{FitKind, ProofCase, Time};
use crate::kernel::context::Kernel;
use crate::kernel::proof::Ruling;
use crate::protocol::{Assumption, Sort, Term};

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
/// session, unless some role, of which the run has a strand, calls it `long-term`.
pub(super) fn only_long_term(kernel: &Kernel, case: &mut ProofCase) -> Ruling<Effect> {
    for at in (0..case.leaks.len()).filter(|&at| case.leaks[at].must_be_long_term) {
        let value = case.leaks[at].value.clone();
        let halves = [value.clone(), value.inverse()];
        if halves.iter().any(|half| case.assumes(Assumption::Ephemeral, half)) {
            return Ok(Effect::CLOSED);
        }
        if halves.iter().any(|half| case.assumes(Assumption::LongTerm, half))
            || !is_for_one_session(kernel, case, &value)
        {
            continue;
        }
        let mut cases = Vec::new();
        for role in &kernel.protocol.roles {
            for said in role.assumptions.iter().filter(|said| said.kind == Assumption::LongTerm) {
                let mut declared = case.clone();
                let name = Term::var(role.name.clone(), Sort::Strd);
                let name = declared.renaming([&name])?.apply(&name);
                let instance = declared.instance_of(role, said.height)?;
                let term = instance.instance().apply(&said.term);
                declared.add_strand(&name, instance, FitKind::Assumes)?;
                for half in &halves {
                    cases.extend(declared.with_equal(kernel, &term, half)?);
                }
            }
        }
        return Ok(Effect::Split(cases));
    }
    Ok(Effect::Nothing)
}

fn is_for_one_session(kernel: &Kernel, case: &ProofCase, value: &Term) -> bool {
    let mut sources = case.sources.iter().filter(|source| source.value.key_pair() == value.key_pair());
    sources.any(|source| {
        let mut fits = case.strand(&source.strand).into_iter().flat_map(|strand| strand.assuming());
        case.assumes(source.kind, &source.value)
            && fits.any(|fit| {
                let variables = kernel.protocol.session_variables(fit.role());
                let mut values = variables.iter().filter_map(|&variable| fit.values().get(variable));
                values.any(|own| own.key_pair() == value.key_pair())
            })
    })
}
