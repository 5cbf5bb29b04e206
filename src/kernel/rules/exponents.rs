//! The rules for Diffie-Hellman.

use super::outputs::{Wanted, by_outputs};
use crate::kernel::case::{CaseKind, Knows, ProofCase, Raised};
use crate::kernel::context::Kernel;
use crate::kernel::pattern::clear_parts;
use crate::kernel::proof::{Absence, Ground, Premise, Refusal, Ruling, require};
use crate::kernel::unify::{LARGEST_POWER, check_size, opposites};
use crate::protocol::{Assumption, Sort, Substitution, Term, Trace};

const MOST_ABSENCES: usize = 64;

/// The adversary has `g^w`. Of all the powers that it could by then raise to `g^w`, take the one that it had first.
/// That is the generator, and it has `w`. Or else it is some `g^b`, and it has `w/b`. It did not make `g^b`, which
/// would have needed an earlier power of the kind. So a transmission or a leak was the first to carry `g^b`.
pub(super) fn raise(
    kernel: &Kernel,
    case: &ProofCase,
    premise: &Premise,
    power: &Term,
    is_causal: bool,
) -> Ruling<Vec<ProofCase>> {
    check_no_product_is_given(kernel)?;
    let exponent = power.exponent().ok_or(Refusal::IllFormed)?;
    // A base may be had just at its moment, so that no other moment comes between.
    let mut known = case.known_at(premise)?.filter(|knows| !knows.is_taken);
    let knows = known.find(|knows| clear_parts(&knows.term).contains(&power));
    let knows = knows.ok_or(Refusal::Unshown("the adversary has the power"))?;
    let scope = knows.scope.filter(|_| is_causal);

    let mut case = case.branch(CaseKind::RaisesGenerator);
    let moment = case.new_moment()?;
    case.order(moment, knows.before);
    case.raised.push(Raised { power: power.clone(), scope, at: moment });

    let mut from_base = case.clone();
    let base = Term::var("base", Sort::Expt);
    let base = from_base.renaming([&base])?.apply(&base);
    from_base.learn(Term::product([(exponent, 1), (&base, -1)]), moment, scope);
    let base = [Term::power(base)];
    from_base.knows.push(Knows { term: base[0].clone(), before: moment, scope, is_taken: true });
    let wanted = Wanted { critical: &base, protections: &[], scope, before: moment };

    case.learn(exponent.clone(), moment, scope);
    let mut cases = vec![case];
    for sent in by_outputs(kernel, &from_base, &wanted, &base[0])? {
        cases.extend(without_base(kernel, sent)?);
    }
    Ok(cases)
}

/// Where the latest raising has a base, the adversary lacks `b`: with `b` and `w/b` it would have `w`. So if `b` is a
/// `rndx`, it is no factor of `w/b`. To get `g^(x*y)`, it is of no use to raise `g^z` unless `z` is `x` or `y`.
fn without_base(kernel: &Kernel, mut case: ProofCase) -> Ruling<Vec<ProofCase>> {
    let base = case.escapes.last().and_then(|escape| escape.critical.first()?.exponent()).cloned();
    let wanted = case.raised.last().and_then(|raised| raised.power.exponent());
    let (Some(base), Some(wanted)) = (base, wanted) else { return Err(Refusal::IllFormed) };
    let quotient = Term::product([(wanted, 1), (&base, -1)]);
    if *base.sort() != Sort::Rndx {
        return Ok(vec![case]);
    } else if quotient.power_of(&base) == 0 || quotient.has_open_factor() {
        case.assume(Assumption::Absent, Term::absence(base, quotient));
        return Ok(vec![case]);
    }
    let mut cases = Vec::new();
    for other in opposites(&quotient, &base) {
        cases.extend(case.with_equal(kernel, &base, other)?);
    }
    Ok(cases)
}

/// The adversary has a product only if it has each factor. That would be false if a role handed one over.
fn check_no_product_is_given(kernel: &Kernel) -> Ruling<()> {
    let may_be_product =
        |part: &&Term| *part.sort() == Sort::Expt || *part.sort() == Sort::Mesg && part.as_var().is_some();
    for role in &kernel.protocol.roles {
        let sent = role.trace.iter().flat_map(|event| event.packet.carried());
        let is_sent = sent.filter(may_be_product).any(|part| role.trace.origination(part).is_some());
        let is_leaked = role.may_leak.iter().any(|said| {
            let earlier = &role.trace[..said.height.unwrap_or(0)];
            said.term
                .carried()
                .into_iter()
                .filter(may_be_product)
                .any(|part| earlier.first_carrying(part).is_none())
        });
        if is_sent || is_leaked {
            return Err(Refusal::Unsupported("powers, where a role may give away a product of exponents"));
        }
    }
    Ok(())
}

/// If some exponents lack the factor `x`, so does any product of their powers. Here is such a product that has only
/// `rndx` factors, `x` among them. So `x` is one that cancels it, or one of the exponents has `x` after all.
///
/// For example, the adversary has `u` and `x*u`, whose quotient is `x`. So it has `x`, by one time or the other.
pub(super) fn factor(
    kernel: &Kernel,
    case: &ProofCase,
    random: &Term,
    absences: &[Absence],
) -> Ruling<Vec<ProofCase>> {
    check_no_product_is_given(kernel)?;
    let is_well_formed = |absence: &Absence| {
        absence.exponent.sort().is_exponent() && absence.times.unsigned_abs() <= LARGEST_POWER
    };
    if *random.sort() != Sort::Rndx || absences.len() > MOST_ABSENCES || !absences.iter().all(is_well_formed)
    {
        return Err(Refusal::IllFormed);
    }
    let product = Term::product(absences.iter().map(|absence| (&absence.exponent, absence.times)));
    require(product.power_of(random) != 0 && !product.has_open_factor(), "the product must have the factor")?;
    let mut cases = Vec::new();
    for absence in absences {
        cases.extend(present(case, random, absence)?);
    }
    for other in opposites(&product, random) {
        cases.extend(case.branch(CaseKind::Cancels).with_equal(kernel, random, other)?);
    }
    Ok(cases)
}

/// The case in which the exponent has the factor, if it can.
fn present(case: &ProofCase, random: &Term, absence: &Absence) -> Ruling<Option<ProofCase>> {
    let exponent = &absence.exponent;
    match &absence.ground {
        Ground::Known(premise) => {
            let knows = case.known_at(premise)?.find(|knows| clear_parts(&knows.term).contains(&exponent));
            let knows = knows.ok_or(Refusal::Unshown("the adversary has the exponent"))?;
            let mut has_it = case.branch(CaseKind::HasFactor);
            has_it.learn(random.clone(), knows.before, knows.scope);
            Ok(Some(has_it))
        }
        // Every node that uses a `uniq-gen` value, but for its source, follows the source.
        Ground::Used(node) => {
            let (event, time) = case.node(node).ok_or(Refusal::NoSuchPlace)?;
            let mut exponents = Vec::new();
            event.packet.collect_exponents(&mut exponents);
            require(exponents.contains(&exponent), "the node uses the exponent")?;
            let mut sources = case
                .sources
                .iter()
                .filter(|source| source.kind == Assumption::UniqGen && source.value == *random);
            let source = sources.next().filter(|_| case.assumes(Assumption::UniqGen, random));
            let source = source.ok_or(Refusal::Unshown("some strand generates the factor"))?;
            require(
                event.kind.is_inbound() || node.index.as_number() != Some(source.index),
                "the node is not the source",
            )?;
            let mut follows = case.branch(CaseKind::FollowsGeneration);
            follows.order_causally(case.time_of(source).ok_or(Refusal::NoSuchPlace)?, time);
            Ok(Some(follows))
        }
        Ground::Assumed => {
            let said = Term::absence(random.clone(), exponent.clone());
            require(case.assumes(Assumption::Absent, &said), "the factor is assumed absent")?;
            Ok(None)
        }
    }
}

/// A change of variables. Any exponent `u` is `v/x` for some `v`, namely `u*x`. So `u` may be written so throughout.
/// The new variable takes the old one's name.
pub(super) fn shift(mut case: ProofCase, variable: &Term, factor: &Term) -> Ruling<Vec<ProofCase>> {
    let is_unknown = variable.as_var().is_some() && *variable.sort() == Sort::Expt;
    if !is_unknown || !factor.sort().is_exponent() || factor.contains(variable) {
        return Err(Refusal::IllFormed);
    }
    let value = Term::product([(variable, 1), (factor, 1)]);
    check_size(&value)?;
    case.substitute(&Substitution::from_iter([(variable.clone(), value)]))?;
    Ok(vec![case])
}
