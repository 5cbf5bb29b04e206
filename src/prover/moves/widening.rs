//! From the terms of one case to patterns that cover its like.

use crate::kernel::{STEP_SERIALS, WILDCARD, is_instance, is_wildcard};
use crate::protocol::{Layer, Op, Sort, Substitution, Term, Var};

pub(in crate::prover) fn wildcard(position: usize, sort: &Sort) -> Term {
    Term::of_var(Var { name: format!("_{}", position + 1).into(), sort: sort.clone(), serial: WILDCARD })
}

/// The number of the step that made a variable.
pub(in crate::prover) fn step_of(variable: &Term) -> u32 {
    variable.as_var().map_or(0, |variable| variable.serial / STEP_SERIALS)
}

/// With a wildcard for each variable that may vary. They are numbered from the left.
pub(in crate::prover) fn widened(term: &Term, may_vary: impl Fn(&Term) -> bool) -> Term {
    let varying = term.variables().into_iter().filter(|variable| may_vary(variable)).enumerate();
    let wildcards = varying.map(|(at, variable)| (variable.clone(), wildcard(at, variable.sort())));
    wildcards.collect::<Substitution>().apply(term)
}

/// Whether every instance of one pattern is an instance of another.
fn is_covered(special: &Term, general: &Term) -> bool {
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

/// The same for a pattern that may be one of an endless series. After `(enc "w" n k)` and `(enc "w" "w" n k)` there is
/// no point in going on: `(enc "w" _ k)` has them all.
pub(in crate::prover) fn add_pattern_of_series(patterns: &mut Vec<Term>, new: Term) -> bool {
    let is_before = |old: &&Term| match (old.layer(), new.layer()) {
        (Layer::App(Op::Enc(_), [body, key]), Layer::App(Op::Enc(_), [larger, same])) => {
            key == same && body.size() < larger.size()
        }
        _ => false,
    };
    let Some(previous) = patterns.iter().rfind(is_before) else { return add_pattern(patterns, new) };
    let mut holes = new.variables().len();
    let series = widened(&common_part(previous, &new, &mut holes), is_wildcard);
    !patterns.iter().any(|old| is_covered(&new, old)) && add_pattern(patterns, series)
}

/// With a wildcard wherever the two differ. `holes` is the position of the next one.
fn common_part(one: &Term, other: &Term, holes: &mut usize) -> Term {
    match (one.layer(), other.layer()) {
        _ if one == other => one.clone(),
        (
            Layer::App(op @ (Op::Cat | Op::Tuple(_) | Op::Enc(_) | Op::Hash(_)), own),
            Layer::App(same, its),
        ) if op == same => {
            let parts: Vec<Term> =
                own.iter().zip(its).map(|(own, its)| common_part(own, its, holes)).collect();
            Term::app(op.clone(), parts)
        }
        _ => {
            *holes += 1;
            wildcard(*holes, if one.sort() == other.sort() { one.sort() } else { &Sort::Mesg })
        }
    }
}
