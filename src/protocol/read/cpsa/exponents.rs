//! What Diffie-Hellman adds to roles and skeletons: `absent`, and where an exponent may first appear.

use super::terms::{VariableScope, pair};
use crate::base::{Error, Result};
use crate::protocol::roles::role::RoleAssumption;
use crate::protocol::{Assumption, Event, Role, Sort, Term, Trace};
use crate::sexpr::Sexp;
use rustc_hash::FxHashSet;

/// The adversary can take a product apart only if it made the product, so no role may originate one.
pub(super) fn check_exponents(role: &Role, form: &Sexp) -> Result<()> {
    for variable in role.variables.iter().filter(|variable| *variable.term.sort() == Sort::Expt) {
        if role.trace[variable.height - 1].kind.is_outbound() {
            let name = variable.name();
            let sort = if variable.is_base { "base" } else { "expt" };
            return Err(form
                .error(format!("variable `{name}` has sort `{sort}` but is not acquired"))
                .with_note(
                    "its first event must receive it; an exponent of the role's own has sort `rndx`",
                ));
        }
    }
    let mut carried = role
        .trace
        .iter()
        .filter(|event| event.packet.has_exponent())
        .flat_map(|event| event.packet.carried());
    match carried.find(|part| *part.sort() == Sort::Expt && role.trace.origination(part).is_some()) {
        Some(exponent) => Err(form
            .error(format!("the role sends the exponent `{exponent}`, which is no `rndx`"))
            .with_note(format!("send its power, `(exp (gen) {exponent})`, or its factors one by one"))),
        None => Ok(()),
    }
}

/// Warns of a role that receives `g^x` and `g^y`, and then uses `g^(x*y)`. CPSA lets it, though no party could.
pub(super) fn unknown_exponent(role: &Role, form: &Sexp) -> Option<Error> {
    // The exponents of the powers that it has received, and those of their factors that it has not got by themselves.
    let mut seen = vec![Term::one()];
    let mut lacking: Vec<&Term> = Vec::new();
    let mut received: FxHashSet<&Term> = FxHashSet::default();
    for (index, event) in role.trace.iter().enumerate().filter(|(_, event)| event.packet.has_exponent()) {
        let is_new = |factor: &Term| role.binding_height(factor) == Some(index + 1);
        // That is how a role names its own static key: it looks the public half up.
        let is_lookup = event.channel().or(event.location()).is_some();
        let carried = if event.kind.is_inbound() { event.packet.carried() } else { Vec::new() };
        for exponent in carried.iter().filter_map(|part| part.exponent()) {
            seen.push(exponent.clone());
            lacking.extend(
                exponent.factors().map(|(factor, _)| factor).filter(|factor| !is_lookup && is_new(factor)),
            );
        }
        lacking.retain(|factor| !carried.contains(factor));
        let can_compute = |exponent: &Term| {
            seen.iter()
                .any(|base| lacking.iter().all(|factor| base.power_of(factor) == exponent.power_of(factor)))
        };
        let mut pending = Vec::from_iter((!received.contains(&event.packet)).then_some(&event.packet));
        let mut visited = FxHashSet::default();
        while let Some(part) = pending.pop() {
            if let Some(exponent) = part.exponent().filter(|exponent| !can_compute(exponent))
                && let Some(random) =
                    lacking.iter().find(|own| *own.sort() == Sort::Rndx && exponent.contains(own))
            {
                let message =
                    format!("role `{}` raises to `{random}`, of which it has only seen the power", role.name);
                return Some(form.error(message).with_note(format!(
                    "event {} needs `{}`; if `{random}` is the role's own key, let it look the power up on an `auth` channel",
                    index + 1,
                    part.readable()
                )));
            }
            // What it has received it can pass on, whatever is inside.
            pending.extend(
                part.arguments().iter().filter(|inner| {
                    inner.has_exponent() && !received.contains(inner) && visited.insert(*inner)
                }),
            );
        }
        received.extend(carried);
    }
    None
}

/// `(RNDX EXPONENT)`. CPSA 3 wrote a power for its exponent.
pub(super) fn read_absence(scope: &VariableScope, form: &Sexp) -> Result<Term> {
    let [random, whole] = pair(form, "`(RNDX EXPONENT)`")?;
    let whole = scope
        .term_where(whole, "an exponent", |term| term.exponent().unwrap_or(term).sort().is_exponent())?;
    Ok(Term::absence(scope.of_sort(random, &Sort::Rndx)?, whole.exponent().unwrap_or(&whole).clone()))
}

/// Whether it only says that a value is in no exponent before the event that generates it. CPSA prints those.
pub(super) fn is_implied(absence: &Term, trace: &[Event]) -> bool {
    let [random, exponent] = absence.arguments() else { return false };
    trace.generation(random).is_some_and(|index| trace[..index].exponents().contains(&exponent))
}

pub(super) fn role_absence(
    scope: &VariableScope,
    role: &Role,
    form: &Sexp,
) -> Result<Option<RoleAssumption>> {
    let term = read_absence(scope, form)?;
    let height =
        role.binding_height(&term).ok_or_else(|| form.error("the trace lacks one of these variables"))?;
    let is_generated =
        role.assumptions.iter().any(|own| own.kind == Assumption::UniqGen && own.term == term.arguments()[0]);
    Ok((!is_generated || !is_implied(&term, &role.trace)).then_some(RoleAssumption {
        kind: Assumption::Absent,
        term,
        height,
    }))
}
