//! Substitutions, and applying them.

use super::{Layer, Op, Term};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::borrow::Cow;

/// The answers to a problem of unification or matching. There is seldom more than one.
pub(crate) type Solutions = SmallVec<[Substitution; 1]>;

/// Below this size, making a part's image again is cheaper than remembering it.
const LARGE: usize = 40;

/// What one substitution has made of large terms so far.
#[derive(Default)]
pub(crate) struct Images(Option<FxHashMap<Term, Term>>);

impl Images {
    #[inline(never)]
    fn remembered<'a>(
        &mut self,
        term: &Term,
        make: impl FnOnce(&mut Images) -> Cow<'a, Term>,
    ) -> Cow<'a, Term> {
        if let Some(known) = self.0.get_or_insert_default().get(term) {
            return Cow::Owned(known.clone());
        }
        let image = make(self);
        self.0.get_or_insert_default().insert(term.clone(), Term::clone(&image));
        image
    }
}

impl Term {
    /// With `image` of each argument, given its position, in its place.
    #[inline]
    fn rebuilt<'a>(&'a self, mut image: impl FnMut(usize, &'a Term) -> Cow<'a, Term>) -> Cow<'a, Term> {
        let with = |parts: &[&Term]| match self.has_arguments(parts) {
            true => Cow::Borrowed(self),
            false => Cow::Owned(self.with_arguments(parts)),
        };
        match self.arguments() {
            [only] => with(&[&image(0, only)]),
            [left, right] => with(&[&image(0, left), &image(1, right)]),
            parts => {
                let parts: SmallVec<[_; 6]> =
                    parts.iter().enumerate().map(|(at, part)| image(at, part)).collect();
                with(&parts.iter().map(Cow::as_ref).collect::<SmallVec<[_; 6]>>())
            }
        }
    }
}

/// Maps variables to terms, all at once. A variable with no binding stays as it is.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Substitution {
    pub(super) bindings: Vec<(Term, Term)>,
    /// Covers the variable bits of every bound variable.
    domain: u64,
    /// The comparisons that matching or unification has put off. The first `checked` are known to hold.
    pub(super) deferred: Vec<(Term, Term)>,
    pub(super) checked: usize,
}

impl Substitution {
    #[inline]
    pub fn get(&self, variable: &Term) -> Option<&Term> {
        if self.domain & variable.variable_bits() == 0 {
            return None;
        }
        self.bindings.iter().find(|(bound, _)| bound == variable).map(|(_, value)| value)
    }

    /// Binds a variable that has no binding yet.
    pub fn bind(&mut self, variable: Term, value: Term) {
        self.domain |= variable.variable_bits();
        self.bindings.push((variable, value));
    }

    /// Variables with their values, oldest first.
    pub fn bindings(&self) -> &[(Term, Term)] {
        &self.bindings
    }

    /// Runs `attempt`, and forgets the bindings that it added unless it returns true.
    #[inline]
    pub fn attempt(&mut self, attempt: impl FnOnce(&mut Self) -> bool) -> bool {
        let count = self.bindings.len();
        let domain = self.domain;
        let deferred = self.deferred.len();
        let checked = self.checked;
        let succeeded = attempt(self);
        if !succeeded {
            self.bindings.truncate(count);
            self.deferred.truncate(deferred);
            (self.domain, self.checked) = (domain, checked);
        }
        succeeded
    }

    #[inline]
    pub fn apply(&self, term: &Term) -> Term {
        self.apply_with(term, &mut Images::default())
    }

    /// For terms that may have large parts in common. `images` must be new, or come from this substitution.
    #[inline]
    pub fn apply_with(&self, term: &Term, images: &mut Images) -> Term {
        self.image(term, images).into_owned()
    }

    /// The image of a term, unless that is the term itself.
    #[inline]
    pub fn changed(&self, term: &Term) -> Option<Term> {
        let image = self.image(term, &mut Images::default());
        (*image != *term).then(|| image.into_owned())
    }

    /// Whether the term's image is another term.
    #[inline]
    pub fn changes(&self, term: &Term) -> bool {
        *self.image(term, &mut Images::default()) != *term
    }

    /// It borrows what it can, since each clone of a term is an atomic operation.
    #[inline]
    fn image<'a>(&'a self, term: &'a Term, images: &mut Images) -> Cow<'a, Term> {
        if self.domain & term.variable_bits() == 0 {
            Cow::Borrowed(term)
        } else if term.arguments().is_empty() {
            Cow::Borrowed(self.get(term).unwrap_or(term))
        } else if term.size() < LARGE {
            term.rebuilt(|_, part| self.image(part, images))
        } else {
            images.remembered(term, |images| term.rebuilt(|_, part| self.image(part, images)))
        }
    }

    /// The image of `pattern`, given its image `old` under a substitution that differs only on `variables`.
    pub fn reapply<'a>(
        &'a self,
        (pattern, old): (&'a Term, &'a Term),
        variables: &[&Term],
        images: &mut Images,
    ) -> Cow<'a, Term> {
        let parts = |images: &mut Images| {
            old.rebuilt(|at, part| self.reapply((&pattern.arguments()[at], part), variables, images))
        };
        match pattern.layer() {
            _ if !variables.iter().any(|variable| pattern.may_contain(variable)) => Cow::Borrowed(old),
            // Their normal forms do not keep the pattern's arguments in place.
            Layer::Var(_) | Layer::App(Op::Invk | Op::Bltk | Op::Product(_), _) => {
                self.image(pattern, images)
            }
            _ if pattern.size() < LARGE => parts(images),
            _ => images.remembered(pattern, parts),
        }
    }

    /// Whether every variable of the term has a binding.
    pub fn covers(&self, term: &Term) -> bool {
        !term.any(|part| part.as_var().is_some() && self.get(part).is_none())
    }

    pub fn update(&self, term: &mut Term) {
        if let Some(image) = self.changed(term) {
            *term = image;
        }
    }

    /// Makes this unifier do `next` afterwards. `next` must not mention a variable that this one binds.
    pub fn compose(&mut self, next: &Substitution) {
        self.bindings.iter_mut().for_each(|(_, value)| next.update(value));
        self.bindings.extend_from_slice(&next.bindings);
        self.domain |= next.domain;
    }

    /// This substitution followed by `next`, on the variables that this one binds.
    pub fn then(&self, next: &Substitution) -> Substitution {
        self.bindings.iter().map(|(variable, value)| (variable.clone(), next.apply(value))).collect()
    }
}

impl FromIterator<(Term, Term)> for Substitution {
    fn from_iter<I: IntoIterator<Item = (Term, Term)>>(bindings: I) -> Self {
        let bindings: Vec<(Term, Term)> = bindings.into_iter().collect();
        let domain = bindings.iter().fold(0, |bits, (variable, _)| bits | variable.variable_bits());
        Substitution { bindings, domain, ..Self::default() }
    }
}
