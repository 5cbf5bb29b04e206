//! The rule of the first escape.
//!
//! A message *exposes* a critical one if it carries it at a place that no protection encloses. If the adversary ever
//! has such a message, something exposed a critical one first. That was a transmission or a leak, or else the
//! adversary. To build a message exposes nothing that its parts did not, unless the message is itself critical. To
//! take one apart exposes nothing new, unless it is a protection.
//!
//! For example, let `n` be critical, and `(enc n _ k)` the one protection. If the adversary has `n`, then it created
//! `n`, or it had `k` first, or a strand that had seen `n` only under `k` sent it some other way.

use super::outputs::{Wanted, by_outputs};
use crate::kernel::case::{CaseKind, Knows, ProofCase};
use crate::kernel::context::Kernel;
use crate::kernel::pattern::{exposure, is_instance, is_mesg_variable, is_wildcard};
use crate::kernel::proof::{Premise, Refusal, Ruling, check_count, require};
use crate::kernel::unify::clash;
use crate::protocol::{Assumption, Layer, Op, Sort, Term};

pub(super) fn first_escape(
    kernel: &Kernel,
    case: &ProofCase,
    premise: &Premise,
    critical: &[Term],
    protections: &[Term],
    is_causal: bool,
) -> Ruling<Vec<ProofCase>> {
    require(critical.iter().all(may_be_critical), "each critical term is an atom, or of a known form")?;
    require(protections.iter().all(may_protect), "each protection is an encryption or a packet")?;
    let is_critical = |term: &Term| critical.iter().any(|pattern| is_instance(term, pattern));
    // A base was first had by being taken out of a message. So if the adversary built it at all, that was later.
    let is_base = |knows: &Knows| critical == [knows.term.clone()] && (is_causal || knows.scope.is_none());
    let known = case.known_at(premise)?.filter(|knows| !knows.is_taken || is_base(knows));
    let exposing = known.filter_map(|knows| Some((knows, exposure(&knows.term, &is_critical, protections)?)));
    let (knows, around) = exposing
        .min_by_key(|(knows, around)| (!knows.is_taken, around.len()))
        .ok_or(Refusal::Unshown("a critical term is there outside the protections"))?;
    let scope = knows.scope.filter(|_| is_causal);
    let wanted = Wanted { critical, protections, scope, before: knows.before };

    let mut cases = still_protected(kernel, case, &around, protections)?;
    for pattern in critical {
        let mut case = case.clone();
        let instance = case.instantiate(pattern)?;
        cases.extend(by_outputs(kernel, &case, &wanted, &instance)?);
        if !knows.is_taken {
            cases.push(built(&case, &wanted, &instance)?);
        }
        check_count(cases.len())?;
    }
    for pattern in protections {
        cases.extend(opened(kernel, case, &wanted, pattern)?);
    }
    Ok(cases)
}

/// All its instances must be made in the same way. Those of a `mesg` variable or a product are not.
fn may_be_critical(term: &Term) -> bool {
    term.is_atom()
        || matches!(term.layer(), Layer::App(Op::Enc(_) | Op::Hash(_) | Op::Exp | Op::Channel | Op::Cell, _))
}

fn may_protect(term: &Term) -> bool {
    matches!(term.layer(), Layer::App(Op::Enc(_) | Op::Channel | Op::Cell, _))
}

/// The premise may expose nothing after all, if one of the terms around the critical one is a protection.
fn still_protected(
    kernel: &Kernel,
    case: &ProofCase,
    around: &[&Term],
    protections: &[Term],
) -> Ruling<Vec<ProofCase>> {
    let mut cases = Vec::new();
    for term in around {
        for protection in protections.iter().filter(|protection| !clash(term, protection)) {
            let mut case = case.branch(CaseKind::Protected);
            let instance = case.instantiate(protection)?;
            cases.extend(case.with_equal(kernel, term, &instance)?);
            check_count(cases.len())?;
        }
    }
    Ok(cases)
}

/// The adversary makes the critical message, from parts that it had before. A cell that it "makes" is an initial value.
fn built(case: &ProofCase, wanted: &Wanted, critical: &Term) -> Ruling<ProofCase> {
    let mut case = case.branch(CaseKind::Builds);
    let moment = case.new_moment()?;
    wanted.record(&mut case, moment, None);
    match critical.layer() {
        Layer::App(Op::Enc(_) | Op::Hash(_), parts) => {
            parts.iter().for_each(|part| case.learn(part.clone(), moment, wanted.scope));
        }
        Layer::App(Op::Channel, [channel, body]) => {
            case.unassumed.push((Assumption::Auth, channel.clone()));
            case.learn(body.clone(), moment, wanted.scope);
        }
        Layer::App(Op::Cell, [.., value]) => {
            case.unassumed.push((Assumption::GenSt, value.clone()));
            case.learn(value.clone(), moment, wanted.scope);
        }
        // The rule of raising says how. Here it is enough that the adversary has the power in time.
        Layer::App(Op::Exp, _) => {
            case.knows.push(Knows {
                term: critical.clone(),
                before: wanted.before,
                scope: wanted.scope,
                is_taken: false,
            });
        }
        _ => case.created.push(critical.clone()),
    }
    Ok(case)
}

/// The adversary opens a protection, which it has, with a key that it had before. It never opens a cell.
fn opened(kernel: &Kernel, case: &ProofCase, wanted: &Wanted, pattern: &Term) -> Ruling<Vec<ProofCase>> {
    let mut case = case.branch(CaseKind::Opens(pattern.clone()));
    let protection = case.instantiate(pattern)?;
    let moment = case.new_moment()?;
    wanted.record(&mut case, moment, None);
    // Where the lock is a wildcard, it helps to ask who made the message. Elsewhere that is left unsaid.
    let has_open_lock = match pattern.layer() {
        Layer::App(Op::Enc(_), [_, lock]) | Layer::App(Op::Channel, [lock, _]) => lock.any(is_wildcard),
        _ => false,
    };
    if has_open_lock {
        case.learn(protection.clone(), moment, wanted.scope);
    }
    let key = match protection.layer() {
        Layer::App(Op::Enc(_), [_, key]) => key,
        Layer::App(Op::Channel, [channel, _]) => {
            case.unassumed.push((Assumption::Conf, channel.clone()));
            return Ok(vec![case]);
        }
        _ => return Ok(Vec::new()),
    };
    // A `mesg` variable is its own inverse, unless it turns out to be an asymmetric key.
    let mut cases = Vec::new();
    if is_mesg_variable(key) {
        for sort in kernel.protocol.lang_sorts().chain([Sort::Akey]).filter(Sort::is_asymmetric) {
            let mut asymmetric = case.clone();
            let half = Term::var("key", sort);
            let half = asymmetric.renaming([&half])?.apply(&half);
            asymmetric.learn(half.inverse(), moment, wanted.scope);
            cases.extend(asymmetric.with_equal(kernel, key, &half)?);
        }
    }
    case.learn(key.inverse(), moment, wanted.scope);
    cases.push(case);
    Ok(cases)
}
