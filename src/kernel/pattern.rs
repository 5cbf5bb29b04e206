//! Patterns, and where one message carries another.
//!
//! A pattern is a term with wildcards, and stands for all its instances. With `n` and `k` the values that they have in
//! the run, `(enc n _ k)` stands for every message that seals `n` and anything else under `k`.

use super::unify::{LARGE_TERM, may_stand_for};
use crate::protocol::{Layer, Op, Sort, Substitution, Term};
use rustc_hash::FxHashSet;

/// The serial of a wildcard. No step makes a variable that has it.
pub(crate) const WILDCARD: u32 = u32::MAX;

pub(crate) fn is_wildcard(term: &Term) -> bool {
    term.as_var().is_some_and(|variable| variable.serial == WILDCARD)
}

pub(super) fn is_mesg_variable(term: &Term) -> bool {
    term.as_var().is_some_and(|variable| variable.sort == Sort::Mesg)
}

/// True only if the term is an instance of the pattern. It may say no where an exponent would have to be divided.
pub(crate) fn is_instance(term: &Term, pattern: &Term) -> bool {
    let mut values = Substitution::default();
    term == pattern
        || guess_values(pattern, term, &mut values, &mut FxHashSet::default())
            && values.apply(pattern) == *term
}

/// Gives each wildcard the first part that stands in its place. False if it is plain that there is no match.
fn guess_values(
    pattern: &Term,
    term: &Term,
    values: &mut Substitution,
    entered: &mut FxHashSet<Term>,
) -> bool {
    if pattern == term || pattern.size() >= LARGE_TERM && !entered.insert(pattern.clone()) {
        return true;
    }
    match (pattern.layer(), term.layer()) {
        (Layer::Var(_), _) => {
            let may_match = is_wildcard(pattern) && may_stand_for(pattern, term);
            if may_match && values.get(pattern).is_none() {
                values.bind(pattern.clone(), term.clone());
            }
            may_match
        }
        (Layer::App(Op::Invk, [key]), _) if is_wildcard(key) => {
            guess_values(key, &term.inverse(), values, entered)
        }
        (Layer::App(Op::Product(_), _), _) if term.sort().is_exponent() => {
            let known = values.apply(pattern);
            let quotient = Term::product([(term, 1), (&known, -1)]);
            let unknown = known.factors().find(|(factor, _)| is_wildcard(factor));
            unknown.is_none_or(|(unknown, power)| {
                guess_values(
                    unknown,
                    &Term::product([(unknown, 1), (&quotient, power.signum())]),
                    values,
                    entered,
                )
            })
        }
        (Layer::App(Op::Bltk, [a, b]), Layer::App(Op::Bltk, [c, d])) => {
            let is_swapped = values.apply(a) == *d || values.apply(b) == *c;
            let (c, d) = if is_swapped { (d, c) } else { (c, d) };
            guess_values(a, c, values, entered) && guess_values(b, d, values, entered)
        }
        (Layer::App(op, patterns), Layer::App(other, parts)) if op == other => {
            patterns.iter().zip(parts).all(|(pattern, part)| guess_values(pattern, part, values, entered))
        }
        _ => false,
    }
}

/// The terms around some place where the message carries a critical part, none of which is known to be a protection.
///
/// In `(cat a (enc n k))` with `n` critical, they are `(enc n k)` and the pair. There is no such place if `(enc _ k)`
/// is a protection.
pub(crate) fn exposure<'a>(
    message: &'a Term,
    is_critical: &dyn Fn(&Term) -> bool,
    protections: &[Term],
) -> Option<Vec<&'a Term>> {
    // `barren` has large terms with no such place. One that has a place may be met again with less around it.
    fn enter<'a>(
        term: &'a Term,
        is_critical: &dyn Fn(&Term) -> bool,
        protections: &[Term],
        barren: &mut FxHashSet<&'a Term>,
    ) -> Option<Vec<&'a Term>> {
        let is_large = term.size() >= LARGE_TERM;
        if is_large && barren.contains(term) {
            return None;
        }
        let mut parts = term.carried_arguments().iter();
        let within = match is_critical(term) {
            true => Some(Vec::new()),
            false => parts.find_map(|part| enter(part, is_critical, protections, barren)),
        };
        let mut around = within.filter(|_| !protections.iter().any(|pattern| is_instance(term, pattern)));
        match &mut around {
            Some(around) => around.push(term),
            None if is_large => _ = barren.insert(term),
            None => {}
        }
        around
    }
    enter(message, is_critical, protections, &mut FxHashSet::default())
}

/// The parts that anyone who has the message has too, since only pairs and tuples hold them.
pub(crate) fn clear_parts(message: &Term) -> Vec<&Term> {
    let mut parts = Vec::new();
    let mut entered = FxHashSet::default();
    let mut pending = vec![message];
    while let Some(term) = pending.pop() {
        match term.layer() {
            Layer::App(Op::Cat | Op::Tuple(_), _) if term.size() >= LARGE_TERM && !entered.insert(term) => {}
            Layer::App(Op::Cat | Op::Tuple(_), inner) => pending.extend(inner.iter().rev()),
            _ => parts.push(term),
        }
    }
    parts
}

/// Whether each operator has arguments of the number and the sorts that it takes.
pub(crate) fn is_well_sorted(term: &Term) -> bool {
    let is_message = |part: &Term| {
        let is_packet = matches!(part.layer(), Layer::App(Op::Channel | Op::Cell, _));
        Sort::Mesg.admits(part.sort()) && !is_packet
    };
    let is_name = |part: &Term| *part.sort() == Sort::Name;
    let is_right = |part: &Term| match part.layer() {
        Layer::Var(_) | Layer::App(Op::Tag(_) | Op::Index(_), []) => true,
        Layer::App(Op::Invk, [key]) => key.sort().is_asymmetric(),
        Layer::App(Op::Pubk(_), [owner]) => is_name(owner),
        Layer::App(Op::Ltk | Op::Bltk, [first, second]) => is_name(first) && is_name(second),
        Layer::App(Op::Exp, [exponent]) => exponent.sort().is_exponent(),
        Layer::App(Op::Product(_), factors) => {
            factors.iter().all(|factor| factor.as_var().is_some() && factor.sort().is_exponent())
        }
        Layer::App(Op::Cat | Op::Enc(_), [first, second]) => is_message(first) && is_message(second),
        Layer::App(Op::Hash(_), [body]) => is_message(body),
        Layer::App(Op::Tuple(_), parts) => parts.iter().all(is_message),
        Layer::App(Op::Channel, [channel, body]) => *channel.sort() == Sort::Chan && is_message(body),
        Layer::App(Op::Cell, [location, point, value]) => {
            *location.sort() == Sort::Locn && *point.sort() == Sort::Pval && is_message(value)
        }
        Layer::App(..) => false,
    };
    !term.any(|part| !is_right(part))
}
