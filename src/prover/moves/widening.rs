//! From the terms of one case to patterns that cover its like.

use crate::kernel::{STEP_SERIALS, WILDCARD, is_instance, is_wildcard};
use crate::protocol::{Substitution, Term, Var};

/// With a wildcard for each variable that the step of this number, or a later one, has made.
pub(in crate::prover) fn widened(term: &Term, number: u32) -> Term {
    let variables = term.variables();
    let new = variables
        .iter()
        .filter(|variable| variable.as_var().is_some_and(|var| var.serial >= number * STEP_SERIALS));
    let wildcards = new.enumerate().map(|(at, variable)| {
        let wildcard =
            Var { name: format!("_{}", at + 1).into(), sort: variable.sort().clone(), serial: WILDCARD };
        (variable.clone(), Term::of_var(wildcard))
    });
    wildcards.collect::<Substitution>().apply(term)
}

/// Whether every instance of one pattern is an instance of another.
pub(in crate::prover) fn is_covered(special: &Term, general: &Term) -> bool {
    let variables = special.variables();
    let frozen = variables.iter().filter(|variable| is_wildcard(variable)).filter_map(|wildcard| {
        Some((wildcard.clone(), Term::of_var(Var { serial: WILDCARD - 1, ..wildcard.as_var()?.clone() })))
    });
    is_instance(&frozen.collect::<Substitution>().apply(special), general)
}

/// Adds a pattern in the place of those that it covers. False if it is covered itself.
pub(in crate::prover) fn add_pattern(patterns: &mut Vec<Term>, new: Term) -> bool {
    if patterns.iter().any(|old| is_covered(&new, old)) {
        return false;
    }
    patterns.retain(|old| !is_covered(old, &new));
    patterns.push(new);
    true
}
