//! The values that make patterns the given messages.
//!
//! The goal checker has a faster matcher. This one is kept apart from it, so that a fault in one shows in the other.
//! Only equations between exponents, such as `x*u = y`, go to the algebra's solver, which both need.

use crate::protocol::{Event, Layer, Op, Solutions, Substitution, Term};
use rustc_hash::FxHashSet;

/// A key schedule repeats whole transcripts. A part of this size is compared only once.
const LARGE: usize = 64;

type Pair<'a> = (&'a Term, &'a Term);

/// Each way to extend `given` so that every pattern is its message. A factor of a product may still be open.
pub(super) fn fittings(pairs: &[Pair], given: &Substitution) -> Solutions {
    let mut found = Solutions::new();
    let start = Fitting { values: given.clone(), exponents: Vec::new(), compared: FxHashSet::default() };
    start.finish(pairs.iter().rev().copied().collect(), &mut found);
    found
}

/// The same, for taking the events to the first of a trace, and with a value for each factor.
pub(super) fn event_fittings(events: &[Event], trace: &[Event], given: &[Pair]) -> Solutions {
    if events.len() > trace.len() || events.iter().zip(trace).any(|(own, its)| !own.is_like(its)) {
        return Solutions::new();
    }
    let packets = events.iter().zip(trace).map(|(own, its)| (&own.packet, &its.packet));
    let pairs: Vec<Pair> = given.iter().copied().chain(packets).collect();
    fittings(&pairs, &Substitution::default()).iter().flat_map(completions).collect()
}

/// With a value for each open factor.
pub(super) fn completions(values: &Substitution) -> Solutions {
    values.solutions(|values, next| next(values))
}

#[derive(Clone)]
struct Fitting<'a> {
    values: Substitution,
    exponents: Vec<Pair<'a>>,
    compared: FxHashSet<Pair<'a>>,
}

impl<'a> Fitting<'a> {
    fn finish(mut self, mut pending: Vec<Pair<'a>>, found: &mut Solutions) {
        while let Some((pattern, message)) = pending.pop() {
            match (pattern.layer(), message.layer()) {
                _ if pattern.size() >= LARGE && !self.compared.insert((pattern, message)) => {}
                (Layer::Var(_), _) if self.bind(pattern, message.clone()) => {}
                (Layer::App(Op::Invk, [key]), _) if key.as_var().is_some() => {
                    if !self.bind(key, message.inverse()) {
                        return;
                    }
                }
                (Layer::App(Op::Product(_), _), _) if message.sort().is_exponent() => {
                    self.exponents.push((pattern, message));
                }
                (Layer::App(Op::Bltk, [one, other]), Layer::App(Op::Bltk, [first, second])) => {
                    if first != second {
                        let straight = [&pending[..], &[(other, second), (one, first)]].concat();
                        self.clone().finish(straight, found);
                    }
                    pending.extend([(other, first), (one, second)]);
                }
                (Layer::App(op, parts), Layer::App(its, others))
                    if op == its && parts.len() == others.len() =>
                {
                    pending.extend(parts.iter().zip(others).rev());
                }
                _ => return,
            }
        }
        self.values.each_match(self.exponents, |values| {
            found.push(values.clone());
            false
        });
    }

    /// False if the variable has another value, or cannot have this one. No variable stands for a whole packet.
    fn bind(&mut self, variable: &Term, value: Term) -> bool {
        if let Some(old) = self.values.get(variable) {
            return *old == value;
        }
        let is_packet = matches!(value.layer(), Layer::App(Op::Channel | Op::Cell, _));
        let suits = variable.sort().admits(value.sort()) && !is_packet;
        if suits {
            self.values.bind(variable.clone(), value);
        }
        suits
    }
}
