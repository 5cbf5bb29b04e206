//! Searching inside terms. A key schedule repeats whole transcripts, so a term written out may be vastly larger
//! than its distinct parts. Each walk enters a large part once.

use super::{Layer, Op, Term};
use rustc_hash::FxHashSet;

/// Below this size, entering a part again is cheaper than remembering it.
const LARGE: usize = 128;

/// The large parts, or pairs of parts, that a walk has entered. It allocates nothing until it meets one.
/// Hashes would not do: whoever writes a proof could make two collide, and so hide a part from the kernel.
#[derive(Default)]
pub(crate) struct Visited(Option<FxHashSet<[Term; 2]>>);

impl Visited {
    /// Whether this is known to have been entered before. From now on it has been.
    #[inline]
    pub fn repeats(&mut self, term: &Term) -> bool {
        self.repeats_pair(term, term)
    }

    #[inline]
    pub fn repeats_pair(&mut self, left: &Term, right: &Term) -> bool {
        left.size() >= LARGE && !self.0.get_or_insert_default().insert([left.clone(), right.clone()])
    }
}

impl Term {
    /// Whether `is_it` holds of this term or of a part that `parts` leads to.
    #[inline]
    fn any_part<'a>(
        &'a self,
        parts: &impl Fn(&'a Term) -> &'a [Term],
        is_it: &mut impl FnMut(&'a Term) -> bool,
        visited: &mut Visited,
    ) -> bool {
        !visited.repeats(self)
            && (is_it(self) || parts(self).iter().any(|part| part.any_part(parts, is_it, visited)))
    }

    /// Whether this term or any part, even within an atom, passes the test. A part may be offered more than once.
    pub fn any<'a>(&'a self, mut is_it: impl FnMut(&'a Term) -> bool) -> bool {
        self.any_part(&Term::arguments, &mut is_it, &mut Visited::default())
    }

    /// Whether it has no `bltk` and no product, and so matches any term in one way at most.
    pub fn is_free(&self) -> bool {
        !self.any(|part| matches!(part.layer(), Layer::App(Op::Bltk | Op::Product(_), [_, _, ..])))
    }

    /// The arguments that someone with the right key can extract.
    #[inline]
    pub fn carried_arguments(&self) -> &[Term] {
        match self.layer() {
            Layer::App(op, arguments) => op.carried(arguments),
            Layer::Var(_) => &[],
        }
    }

    /// Whether `parts` leads to `part`. Only the terms that pass `may_reach` are entered.
    #[inline]
    fn reaches<'a>(
        &'a self,
        part: &Term,
        may_reach: impl Fn(&Term, &Term) -> bool + Copy,
        parts: impl Fn(&'a Term) -> &'a [Term] + Copy,
    ) -> bool {
        fn enter<'a>(
            term: &'a Term,
            part: &Term,
            may_reach: impl Fn(&Term, &Term) -> bool + Copy,
            parts: impl Fn(&'a Term) -> &'a [Term] + Copy,
            visited: &mut Visited,
        ) -> bool {
            !visited.repeats(term)
                && parts(term).iter().any(|inner| {
                    may_reach(inner, part) && (inner == part || enter(inner, part, may_reach, parts, visited))
                })
        }
        may_reach(self, part)
            && (self == part || enter(self, part, may_reach, parts, &mut Visited::default()))
    }

    #[inline]
    pub fn carries(&self, part: &Term) -> bool {
        self.reaches(part, Term::may_carry, Term::carried_arguments)
    }

    /// Every carried subterm once, this term first.
    pub fn carried(&self) -> Vec<&Term> {
        let mut found = Vec::new();
        let mut pending = vec![self];
        while let Some(term) = pending.pop() {
            if !found.contains(&term) {
                found.push(term);
                pending.extend(term.carried_arguments().iter().rev());
            }
        }
        found
    }

    /// Whether `part` or its inverse is carried, hashed, or used as a key or in an exponent here. Atoms have no
    /// parts in this sense.
    pub fn uses(&self, part: &Term) -> bool {
        self.reaches(part.key_pair(), Term::may_contain, |term| match term.layer() {
            Layer::App(Op::Pubk(_) | Op::Ltk | Op::Bltk, _) => &[],
            _ => term.arguments(),
        })
    }

    /// The atoms and variables that this term uses, each once.
    pub fn used_atoms(&self) -> Vec<&Term> {
        let mut found = Vec::new();
        let mut collect = |term| {
            if (Term::is_atom(term) || term.as_var().is_some()) && !found.contains(&term) {
                found.push(term);
            }
            false
        };
        self.any_part(
            &|term| if term.is_atom() { &[] } else { term.arguments() },
            &mut collect,
            &mut Visited::default(),
        );
        found
    }

    /// Whether `part` is anywhere inside, even within an atom.
    #[inline]
    pub fn contains(&self, part: &Term) -> bool {
        self.reaches(part, Term::may_contain, Term::arguments)
    }

    /// Appends the variables that `found` lacks, from left to right.
    pub fn collect_variables(&self, found: &mut Vec<Term>) {
        self.any(|term| {
            if term.as_var().is_some() && !found.contains(term) {
                found.push(term.clone());
            }
            false
        });
    }

    pub fn variables(&self) -> Vec<Term> {
        let mut found = Vec::new();
        self.collect_variables(&mut found);
        found
    }

    /// Appends the exponents that `found` lacks, whether they stand in a power or alone.
    pub fn collect_exponents<'a>(&'a self, found: &mut Vec<&'a Term>) {
        self.collect_new_exponents(found, &mut Visited::default());
    }

    /// The same, for one of several terms that may have large parts in common.
    pub fn collect_new_exponents<'a>(&'a self, found: &mut Vec<&'a Term>, visited: &mut Visited) {
        let mut collect = |term: &'a Term| {
            if term.sort().is_exponent() && !found.contains(&term) {
                found.push(term);
            }
            false
        };
        let parts = |term: &'a Term| {
            if term.has_exponent() && !term.sort().is_exponent() { term.arguments() } else { &[] }
        };
        self.any_part(&parts, &mut collect, visited);
    }
}
