//! What follows from something's being the first of its kind.

use super::law::Effect;
use crate::kernel::case::{Inside, ProofCase, Time};
use crate::kernel::context::Kernel;
use crate::kernel::pattern::{clear_parts, exposure, is_instance, is_mesg_variable};
use crate::kernel::proof::{Ruling, check_count};
use crate::kernel::unify::clash;
use crate::protocol::Term;

/// A transmission that is first to expose a part has that part outside all protections. The case is absurd once it
/// turns out to send, say, just the message that it received.
pub(super) fn exposure_stands(_: &Kernel, case: &mut ProofCase) -> Ruling<Effect> {
    let is_covered = case.escapes.iter().any(|escape| {
        let mut exposed = escape.exposed.iter();
        exposed.any(|(message, part)| exposure(message, &|term| term == part, &escape.protections).is_none())
    });
    Ok(Effect::closed_if(is_covered))
}

/// A message carries a part by being it, or by way of an argument. So once the `mesg` variable that carries `n` is
/// known to be `(cat a y)`, either `a` or `y` carries `n`.
pub(super) fn look_inside(kernel: &Kernel, case: &mut ProofCase) -> Ruling<Effect> {
    let Some(at) = case.insides.iter().position(|inside| !is_mesg_variable(&inside.whole)) else {
        return Ok(Effect::Nothing);
    };
    let Inside { whole, part, escape } = case.insides.remove(at);
    let protections = escape.map_or(&[][..], |escape| &case.escapes[escape].protections);
    if protections.iter().any(|protection| is_instance(&whole, protection)) {
        return Ok(Effect::CLOSED);
    }
    let mut cases = case.with_equal(kernel, &whole, &part)?;
    for argument in whole.carried_arguments() {
        let mut deeper = case.clone();
        deeper.insides.push(Inside { whole: argument.clone(), part: part.clone(), escape });
        cases.push(deeper);
    }
    Ok(Effect::Split(cases))
}

/// Nothing exposes a critical message before the first escape. So if an earlier reception is `(enc n y k)`, and the one
/// protection of `n` is `(enc n a k)`, then `y` is `a`. And if the adversary ever has `n` itself, that is later.
pub(super) fn nothing_earlier(kernel: &Kernel, case: &mut ProofCase) -> Ruling<Effect> {
    let mut pairs: Vec<(Time, Time)> = Vec::new();
    for (position, escape) in case.escapes.iter().enumerate() {
        let insides = case.insides.iter().filter(|inside| inside.escape == Some(position));
        let critical: Vec<&Term> =
            escape.critical.iter().chain(insides.map(|inside| &inside.whole)).collect();
        let is_critical = |term: &Term| critical.iter().any(|pattern| is_instance(term, pattern));
        let exposure = |message| {
            let may_carry = escape.has_wildcards || critical.iter().any(|term| Term::carries(message, term));
            may_carry.then(|| exposure(message, &is_critical, &escape.protections))?
        };
        for knows in case.knows.iter().filter(|knows| !case.timeline.precedes(escape.at, knows.before)) {
            if !case.is_within(knows.scope, escape.scope) {
                continue;
            }
            let Some(around) = exposure(&knows.term) else { continue };
            if case.timeline.is_at_most(knows.before, escape.at) {
                return protected(kernel, case, position, &around).map(Effect::Split);
            }
            if around.iter().all(|term| escape.protections.iter().all(|protection| clash(term, protection))) {
                pairs.push((escape.at, knows.before));
            }
        }
        let sent = case.events().filter_map(|(event, time)| Some((event.sent()?, time)));
        for (message, time) in sent.chain(case.leaks.iter().map(|leak| (&leak.value, leak.at))) {
            if case.timeline.precedes(time, escape.at)
                && case.is_within(Some(time), escape.scope)
                && let Some(around) = exposure(message)
            {
                return protected(kernel, case, position, &around).map(Effect::Split);
            }
        }
    }
    let news = pairs.into_iter().filter(|&(first, later)| case.order(first, later)).count();
    Ok(Effect::added_if(news > 0))
}

/// The cases in which one of the terms is among an escape's protections.
fn protected(kernel: &Kernel, case: &ProofCase, escape: usize, around: &[&Term]) -> Ruling<Vec<ProofCase>> {
    let mut cases = Vec::new();
    for &term in around {
        for protection in
            case.escapes[escape].protections.iter().filter(|protection| !clash(term, protection))
        {
            let mut covered = case.clone();
            let instance = covered.instantiate(protection)?;
            // It is one of them in this case, so to list it changes nothing, and keeps the law from applying again.
            covered.escapes[escape].protections.push(term.clone());
            cases.extend(covered.with_equal(kernel, term, &instance)?);
            check_count(cases.len())?;
        }
    }
    Ok(cases)
}

/// The adversary has a power only after it first has it. A base is left out: it may be that very power, at that moment.
pub(super) fn raised_first(_: &Kernel, case: &mut ProofCase) -> Ruling<Effect> {
    let mut pairs: Vec<(Time, Time)> = Vec::new();
    for raised in &case.raised {
        for knows in case.knows.iter().filter(|knows| !knows.is_taken && knows.term.carries(&raised.power)) {
            if case.is_within(knows.scope, raised.scope) && clear_parts(&knows.term).contains(&&raised.power)
            {
                pairs.push((raised.at, knows.before));
            }
        }
    }
    let news = pairs.into_iter().filter(|&(first, later)| case.order(first, later)).count();
    Ok(Effect::added_if(news > 0))
}
