//! What Diffie-Hellman adds to roles and skeletons: `absent`, and where an exponent may first appear.

use super::terms::{Declared, pair};
use crate::base::Result;
use crate::protocol::roles::role::RoleAssumption;
use crate::protocol::{Assumption, Event, Role, Sort, Term, Trace};
use crate::sexpr::Sexp;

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

/// `(RNDX EXPONENT)`. CPSA 3 wrote a power for its exponent.
pub(super) fn read_absence(scope: &Declared, form: &Sexp) -> Result<Term> {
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

pub(super) fn role_absence(scope: &Declared, role: &Role, form: &Sexp) -> Result<Option<RoleAssumption>> {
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
