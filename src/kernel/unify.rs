//! The kernel's own unification.
//!
//! Every solution of the equations is an instance of one of the answers. An answer may solve less than all of them:
//! `u*u = x*y` is passed over, which only makes a case more general.

use super::context::Kernel;
use super::proof::{Refusal, Ruling};
use crate::protocol::{Layer, Op, Sort, Substitution, Term};
use rustc_hash::FxHashSet;

/// Far below where the arithmetic of exponents would overflow.
pub(super) const LARGEST_POWER: u64 = 1 << 20;
pub(crate) const DEEPEST_TERM: usize = 4_000;

/// From this size on, a walk remembers the terms that it has entered, since a key schedule repeats whole transcripts.
pub(super) const LARGE_TERM: usize = 64;

/// A term's size counts each factor as often as its power says, so most terms need no closer look.
pub(super) fn check_size(term: &Term) -> Ruling<()> {
    let is_huge = |part: &Term| part.factors().any(|(_, power)| power.unsigned_abs() > LARGEST_POWER);
    if term.depth() > DEEPEST_TERM || term.size() as u64 > LARGEST_POWER && term.any(is_huge) {
        return Err(Refusal::TooLarge);
    }
    Ok(())
}

/// Equations that are partly solved.
#[derive(Clone, Default)]
struct Unification {
    /// No value mentions a bound variable.
    solved: Substitution,
    pending: Vec<(Term, Term)>,
    /// Between exponents or between two `bltk`s. They may have several solutions, so they come last.
    postponed: Vec<(Term, Term)>,
    entered: FxHashSet<(Term, Term)>,
}

impl Kernel<'_> {
    pub(super) fn unifiers(&self, pairs: Vec<(Term, Term)>) -> Ruling<Vec<Substitution>> {
        let mut answers = Vec::new();
        let mut tries = vec![Unification { pending: pairs, ..Unification::default() }];
        while let Some(mut attempt) = tries.pop() {
            if !attempt.solve_pending()? {
                continue;
            }
            match attempt.postponed.pop() {
                None => answers.push(attempt.solved),
                Some((left, right)) => {
                    self.spend()?;
                    tries.extend(attempt.ways_to_equate(&left, &right)?.into_iter().rev());
                }
            }
        }
        Ok(answers)
    }
}

impl Unification {
    /// False if there is no solution.
    fn solve_pending(&mut self) -> Ruling<bool> {
        while let Some((left, right)) = self.pending.pop() {
            let left = self.resolved(&left);
            let right = self.resolved(&right);
            let is_repeat = left.size() >= LARGE_TERM && !self.entered.insert((left.clone(), right.clone()));
            if left != right && !is_repeat && !self.equate(left, right)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// With the outermost layer that it has under the solution so far.
    fn resolved(&self, term: &Term) -> Term {
        match term.layer() {
            Layer::Var(_) | Layer::App(Op::Invk | Op::Product(_), _) => self.solved.apply(term),
            Layer::App(..) => term.clone(),
        }
    }

    fn equate(&mut self, left: Term, right: Term) -> Ruling<bool> {
        // Of two variables the newer gives way, so that the goal's own keep their names.
        let serial = |term: &Term| term.as_var().map(|variable| variable.serial);
        let (left, right) = if serial(&left) >= serial(&right) { (left, right) } else { (right, left) };
        let are_exponents = left.sort().is_exponent() && right.sort().is_exponent();
        match (left.layer(), right.layer()) {
            _ if are_exponents && right.as_var().is_none() => self.postponed.push((left, right)),
            _ if may_stand_for(&left, &right) => return self.bind(&left, &right),
            _ if may_stand_for(&right, &left) => return self.bind(&right, &left),
            (Layer::App(Op::Bltk, _), Layer::App(Op::Bltk, _)) => self.postponed.push((left, right)),
            (Layer::App(op, lefts), Layer::App(other, rights))
                if op == other && lefts.len() == rights.len() =>
            {
                self.pending.extend(lefts.iter().cloned().zip(rights.iter().cloned()));
            }
            // `(invk k)` is `(pubk a)` if `k` is `(privk a)`.
            (Layer::App(Op::Invk, [key]), Layer::App(Op::Pubk(_), _)) if key.as_var().is_some() => {
                self.pending.push((key.clone(), right.inverse()));
            }
            (Layer::App(Op::Pubk(_), _), Layer::App(Op::Invk, [key])) if key.as_var().is_some() => {
                self.pending.push((key.clone(), left.inverse()));
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn bind(&mut self, variable: &Term, value: &Term) -> Ruling<bool> {
        let value = self.solved.apply(value);
        if value.contains(variable) {
            return Ok(false);
        }
        self.solved.compose(&Substitution::from_iter([(variable.clone(), value)]));
        self.solved.bindings().iter().try_for_each(|(_, value)| check_size(value))?;
        Ok(true)
    }

    fn ways_to_equate(mut self, left: &Term, right: &Term) -> Ruling<Vec<Unification>> {
        let left = self.solved.apply(left);
        let right = self.solved.apply(right);
        if left == right {
            return Ok(vec![self]);
        }
        if let (Layer::App(Op::Bltk, [a, b]), Layer::App(Op::Bltk, [c, d])) = (left.layer(), right.layer()) {
            let mut swapped = self.clone();
            self.pending.extend([(a.clone(), c.clone()), (b.clone(), d.clone())]);
            swapped.pending.extend([(a.clone(), d.clone()), (b.clone(), c.clone())]);
            return Ok(vec![self, swapped]);
        }
        self.ways_to_cancel(Term::product([(&left, 1), (&right, -1)]))
    }

    /// The ways for a product to be `(one)`.
    fn ways_to_cancel(mut self, product: Term) -> Ruling<Vec<Unification>> {
        check_size(&product)?;
        // An `expt` can be anything, so `u*x/y` is `(one)` just if `u` is `y/x`.
        let unknowns =
            product.factors().filter(|(factor, power)| *factor.sort() == Sort::Expt && power.abs() == 1);
        if let Some((unknown, power)) =
            unknowns.max_by_key(|(factor, _)| factor.as_var().map(|var| var.serial))
        {
            let value = Term::product([(unknown, 1), (&product, -power)]);
            self.bind(unknown, &value)?;
            return Ok(vec![self]);
        }
        let Some((random, _)) = product.factors().next().filter(|_| !product.has_open_factor()) else {
            return Ok(vec![self]);
        };
        // A `rndx` vanishes only by being one that has the opposite sign.
        let ways = opposites(&product, random).map(|other| {
            let mut way = self.clone();
            way.pending.push((random.clone(), other.clone()));
            way.postponed.push((product.clone(), Term::one()));
            way
        });
        Ok(ways.collect())
    }
}

/// The factors of a product whose powers have the other sign than this one's.
pub(super) fn opposites<'a>(product: &'a Term, factor: &Term) -> impl Iterator<Item = &'a Term> {
    let sign = product.power_of(factor).signum();
    product.factors().filter(move |(_, power)| power.signum() == -sign).map(|(other, _)| other)
}

/// Whether the first term is a variable, and may have the second as its value. No variable is a whole packet.
pub(super) fn may_stand_for(variable: &Term, value: &Term) -> bool {
    let is_packet = matches!(value.layer(), Layer::App(Op::Channel | Op::Cell, _));
    variable.as_var().is_some() && variable.sort().admits(value.sort()) && !is_packet
}

/// True only if no renaming and no substitution makes the two equal. It looks at only so many branches.
pub(crate) fn clash(left: &Term, right: &Term) -> bool {
    clash_within(left, right, 256)
}

fn clash_within(left: &Term, right: &Term, branches: usize) -> bool {
    if left.sort().is_exponent() && right.sort().is_exponent() {
        return false;
    }
    // `(invk k)` can be any key of its sort, just as `k` can.
    let is_open = |term: &Term| term.key_pair().as_var().is_some();
    let admits = |open: &Term, other: &Term| is_open(open) && open.sort().admits(other.sort());
    match (left.layer(), right.layer()) {
        _ if is_open(left) || is_open(right) => !admits(left, right) && !admits(right, left),
        (Layer::App(op, lefts), Layer::App(other, rights)) if op == other => {
            let each = branches / lefts.len().max(2);
            each > 0 && lefts.iter().zip(rights).any(|(left, right)| clash_within(left, right, each))
        }
        _ => true,
    }
}
