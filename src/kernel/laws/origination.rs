//! Where unique values come from.

use super::law::Effect;
use super::strands::by_role;
use crate::kernel::case::{CaseStrand, Inside, ProofCase, Time, UniqueSource};
use crate::kernel::context::Kernel;
use crate::kernel::pattern::is_mesg_variable;
use crate::kernel::proof::Ruling;
use crate::kernel::unify::opposites;
use crate::protocol::{Assumption, Choice, Event, Sort, Term};

/// Whether every instance of the event carries the value or, for `uniq-gen`, uses it. An exponent may cancel: `x*u`
/// has no `x` if `u` is `1/x`, and neither has `x/y` if `y` is `x`.
fn surely_has(case: &ProofCase, event: &Event, kind: Assumption, value: &Term) -> bool {
    if kind == Assumption::UniqOrig {
        return case.carries(&event.packet, value);
    }
    if !value.is_atom() || !event.packet.uses(value) {
        return false;
    }
    let mut exponents = Vec::new();
    event.packet.collect_exponents(&mut exponents);
    let keeps_it = |exponent: &&Term| {
        exponent.power_of(value) != 0
            && !exponent.has_open_factor()
            && opposites(exponent, value).next().is_none()
    };
    *value.sort() != Sort::Rndx || exponents.iter().any(keeps_it)
}

/// The parts of an event that could turn out to be an atom, or to have one.
fn leaves(event: &Event, kind: Assumption) -> Vec<&Term> {
    let mut parts = match kind {
        Assumption::UniqOrig => event.packet.carried(),
        _ => event.packet.used_atoms(),
    };
    parts.retain(|part| part.is_atom() || *part.sort() == Sort::Expt || is_mesg_variable(part));
    parts
}

/// Whether a leaf may have the value somewhere within, and so in endlessly many ways.
fn may_hold(leaf: &Term, kind: Assumption, value: &Term) -> bool {
    let may_be_factor =
        kind == Assumption::UniqGen && *leaf.sort() == Sort::Expt && *value.sort() == Sort::Rndx;
    is_mesg_variable(leaf) || may_be_factor
}

/// The cases in which a leaf is the value or, for `uniq-gen`, its inverse.
fn being(kernel: &Kernel, case: &ProofCase, leaf: &Term, source: &UniqueSource) -> Ruling<Vec<ProofCase>> {
    let mut cases = case.with_equal(kernel, leaf, &source.value)?;
    if source.kind == Assumption::UniqGen && source.value.sort().is_asymmetric() {
        cases.extend(case.with_equal(kernel, leaf, &source.value.inverse())?);
    }
    Ok(cases)
}

/// Whether the run has no other source like this one.
fn is_unique(case: &ProofCase, source: &UniqueSource) -> bool {
    case.assumptions.iter().any(|(kind, value)| *kind == source.kind && source.is_of(value))
}

/// A hypothesis says that a role's choice, if it is a unique value, is made where the role chooses it. So in
/// `(recv y) (send x)`, a unique `x` is not `y`. That binds only the role's own runs: a strand of the scenario may go
/// on as a role that begins `(recv y) (send y)`.
pub(super) fn by_hypothesis(kernel: &Kernel, case: &mut ProofCase) -> Ruling<Effect> {
    let mut sources = Vec::new();
    for &Choice { ref role, kind, ref term, index } in kernel.hypotheses {
        for strand in &case.strands {
            for fit in strand.assuming().filter(|fit| fit.role().name == *role && index < fit.height()) {
                let value = fit.instance().apply(term);
                let halves = [value.clone(), value.inverse()];
                let is_generated = halves.iter().any(|half| case.assumes(Assumption::UniqGen, half));
                match strand.own() {
                    _ if !is_generated && !case.assumes(kind, &value) => {}
                    None => return by_role(kernel, case, &strand.name, fit.height()).map(Effect::Split),
                    Some(own) if own.role() != fit.role() => {}
                    Some(_) => sources.push(UniqueSource { kind, value, strand: strand.name.clone(), index }),
                }
            }
        }
    }
    let news = sources.into_iter().filter(|source| case.add_source(source.clone())).count();
    Ok(Effect::added_if(news > 0))
}

/// A source is a transmission, and the first event of its strand to have the value. So `(recv n) (send n)` does not
/// originate `n`. And if `(send (cat a b))` originates `n`, then `n` is `a` or `b`.
pub(super) fn source_is_first(kernel: &Kernel, case: &mut ProofCase) -> Ruling<Effect> {
    for source in &case.sources {
        let UniqueSource { kind, value, strand, index } = source;
        let trace = case.strand(strand).map_or(&[][..], CaseStrand::trace);
        let Some(event) = trace.get(*index) else { continue };
        if event.kind.is_inbound()
            || trace[..*index].iter().any(|earlier| surely_has(case, earlier, *kind, value))
        {
            return Ok(Effect::CLOSED);
        }
        let is_there = match kind {
            Assumption::UniqOrig => event.packet.carries(value),
            _ => event.packet.uses(value),
        };
        if is_there || !value.is_atom() && !is_mesg_variable(value) {
            continue;
        }
        let candidates = leaves(event, *kind);
        let is_open = |leaf: &&Term| {
            may_hold(leaf, *kind, value) || is_mesg_variable(value) && *kind == Assumption::UniqGen
        };
        if !candidates.iter().any(is_open) {
            let mut cases = Vec::new();
            for leaf in candidates {
                cases.extend(being(kernel, case, leaf, source)?);
            }
            return Ok(Effect::Split(cases));
        }
    }
    Ok(Effect::Nothing)
}

/// Two sources of a unique value are one node. And only the strand that generates a value originates either half of it.
pub(super) fn one_source(kernel: &Kernel, case: &mut ProofCase) -> Ruling<Effect> {
    for source in &case.sources {
        for other in case.sources.iter().filter(|other| source.is_of(&other.value)) {
            let is_rival = other.kind == source.kind || source.kind == Assumption::UniqGen;
            let is_elsewhere = other.kind == source.kind && other.index != source.index;
            if !is_rival || !is_elsewhere && other.strand == source.strand || !is_unique(case, source) {
                continue;
            }
            return match is_elsewhere {
                true => Ok(Effect::CLOSED),
                false => case.with_equal(kernel, &source.strand, &other.strand).map(Effect::Split),
            };
        }
    }
    Ok(Effect::Nothing)
}

/// The adversary cannot create a unique value that a strand makes, and it does not leak before it is made. So each
/// other node that has it, and each leak that carries it, follows its source. A transmission at the source's position
/// may be the source itself.
pub(super) fn after_source(_: &Kernel, case: &mut ProofCase) -> Ruling<Effect> {
    let mut pairs: Vec<(Time, Time)> = Vec::new();
    for source in case.sources.iter().filter(|source| is_unique(case, source)) {
        let Some(made) = case.time_of(source) else { continue };
        for strand in &case.strands {
            for (index, (event, time)) in strand.events().enumerate() {
                let may_be_source = index == source.index && event.kind.is_outbound();
                if !may_be_source
                    && !case.causal.precedes(made, time)
                    && surely_has(case, event, source.kind, &source.value)
                {
                    pairs.push((made, time));
                }
            }
        }
        let leaks = case.leaks.iter().filter(|leak| leak.value.carries(&source.value));
        pairs.extend(leaks.map(|leak| (made, leak.at)));
    }
    let news = pairs.into_iter().filter(|&(made, later)| case.order_causally(made, later)).count();
    Ok(Effect::added_if(news > 0))
}

/// A strand that sends a value makes it there, or has met it earlier. In `(recv y) (send n)`, either `n` originates or
/// `y` is `n`. If `y` is a `mesg` variable, it carries `n`.
///
/// That is true of any value. It is applied to those whose source matters.
pub(super) fn made_or_met(kernel: &Kernel, case: &mut ProofCase) -> Ruling<Effect> {
    let mut watched: Vec<(Assumption, Term)> = Vec::new();
    for (kind, value) in case.assumptions.iter().filter(|(_, value)| value.is_atom()) {
        match kind {
            Assumption::UniqOrig | Assumption::NonOrig => watched.push((Assumption::UniqOrig, value.clone())),
            Assumption::UniqGen => {
                watched.push((Assumption::UniqGen, value.clone()));
                watched.extend([value.clone(), value.inverse()].map(|half| (Assumption::UniqOrig, half)));
            }
            _ => {}
        }
    }
    for (kind, value) in watched {
        for strand in &case.strands {
            let is_settled = |source: &UniqueSource| {
                source.strand == strand.name && source.kind == kind && source.is_of(&value)
            };
            let has_it = |event: &Event| match kind {
                Assumption::UniqOrig => case.carries(&event.packet, &value),
                _ => event.packet.uses(&value),
            };
            let trace = strand.trace();
            let Some(index) = trace.iter().position(has_it) else { continue };
            if trace[index].kind.is_inbound()
                || case.sources.iter().any(is_settled)
                || !surely_has(case, &trace[index], kind, &value)
            {
                continue;
            }
            let source = UniqueSource { kind, value: value.clone(), strand: strand.name.clone(), index };
            if let Some(cases) = ways_to_have(kernel, case, &trace[..index], source)? {
                return Ok(Effect::Split(cases));
            }
        }
    }
    Ok(Effect::Nothing)
}

/// `None` if an earlier event could use the value in ways that no case describes.
fn ways_to_have(
    kernel: &Kernel,
    case: &ProofCase,
    earlier: &[Event],
    source: UniqueSource,
) -> Ruling<Option<Vec<ProofCase>>> {
    let mut made = case.clone();
    made.add_source(source.clone());
    let mut cases = vec![made];
    let mut tried = Vec::new();
    for leaf in earlier.iter().flat_map(|event| leaves(event, source.kind)) {
        if tried.contains(&leaf) {
            continue;
        }
        tried.push(leaf);
        if !may_hold(leaf, source.kind, &source.value) {
            cases.extend(being(kernel, case, leaf, &source)?);
        } else if source.kind == Assumption::UniqOrig {
            let mut met = case.clone();
            met.insides.push(Inside { whole: leaf.clone(), part: source.value.clone(), escape: None });
            cases.push(met);
        } else {
            return Ok(None);
        }
    }
    Ok(Some(cases))
}
