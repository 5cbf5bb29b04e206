//! Terms. They are in normal form, immutable and shared, and carry their hash, so comparing two is one step.

use super::{Name, Sort};
use rustc_hash::{FxBuildHasher, FxHashSet};
use smallvec::SmallVec;
use std::borrow::Borrow;
use std::cell::RefCell;
use std::hash::{BuildHasher, Hash, Hasher};
use std::num::NonZeroU32;
use std::sync::Arc;

/// Two variables are the same when all three fields are.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Var {
    pub name: Name,
    pub sort: Sort,
    /// Tells the search's copies of a role variable apart. It is 0 in every input and every result.
    pub serial: u32,
}

/// Serials that differ by this belong to a variable and its [`Term::successor`].
const GENERATION: u32 = 1 << 20;

impl Var {
    #[inline]
    pub(super) fn admits(&self, value: &Term) -> bool {
        self.sort.admits(value.sort()) && !matches!(value.layer(), Layer::App(Op::Channel | Op::Cell, _))
    }
}

/// An operator. Where it holds an optional name, `None` is the built-in one and `Some` comes from `lang`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Op {
    /// A string constant.
    Tag(Name),
    /// `[key]`, where the key is an asymmetric variable or a `Pubk`. `privk` is `Invk` of `Pubk`.
    Invk,
    /// `[name]`, with the tag of `(pubk "tag" name)`.
    Pubk(Option<Name>),
    /// `[name, name]`
    Ltk,
    /// `[name, name]`, sorted, since it is the same key either way round.
    Bltk,
    /// `[exponent]`: the generator to that power. `(gen)` is its power `(one)`.
    Exp,
    /// Distinct variables, sorted, with these powers, none of them 0. It is never just one variable.
    Product(Arc<[i64]>),
    /// `[left, right]`
    Cat,
    /// `[body, key]`
    Enc(Option<Name>),
    /// `[body]`
    Hash(Option<Name>),
    /// As many arguments as `lang` declares.
    Tuple(Name),
    /// `[channel, message]`, only ever the whole packet of an event.
    Channel,
    /// `[location, point, message]`, only ever the whole packet of a `load` or a `stor`.
    Cell,
    /// A strand of a skeleton, of sort `strd`.
    Strand(usize),
    /// A position, of sort `indx`.
    Index(usize),
}

impl Op {
    /// Whether it makes a compound message of others, as opposed to an atom, a tag or a packet.
    pub fn is_constructor(&self) -> bool {
        matches!(self, Op::Cat | Op::Enc(_) | Op::Hash(_) | Op::Tuple(_) | Op::Exp)
    }

    /// Those of its arguments that someone with the right key can extract.
    #[inline]
    pub(super) fn carried<'a>(&self, arguments: &'a [Term]) -> &'a [Term] {
        match (self, arguments) {
            (Op::Cat | Op::Tuple(_), parts) => parts,
            (Op::Enc(_), [body, _]) | (Op::Channel | Op::Cell, [.., body]) => std::slice::from_ref(body),
            _ => &[],
        }
    }
}

/// A term's outermost layer, to match on.
#[derive(Clone, Copy)]
pub(crate) enum Layer<'a> {
    Var(&'a Var),
    App(&'a Op, &'a [Term]),
}

#[derive(Clone)]
pub(crate) struct Term(Arc<Data>);

struct Data {
    hash: u64,
    /// One bit for each variable inside, so that most searches for a variable stop at the root.
    variables: u64,
    /// The same for each part that it carries.
    carried: u64,
    /// A hash of its constructors, with every atom and exponent alike. No substitution changes that, unless it has a
    /// `mesg` variable, and then there is none.
    frame: Option<NonZeroU32>,
    size: u32,
    depth: u32,
    has_exponent: bool,
    head: Head,
    arguments: SmallVec<[Term; 2]>,
}

#[derive(PartialEq)]
enum Head {
    Var(Var),
    Op(Op),
}

/// Interns terms without a lock and in bounded memory: a collision evicts, and equality stays structural.
/// It starts small, since a short run would spend more on its pages than on its terms.
struct Interned {
    slots: Vec<Option<Term>>,
    misses: usize,
}

const FIRST_SLOTS: usize = 1 << 11;
const MOST_SLOTS: usize = 1 << 15;

thread_local! {
    static INTERNED: RefCell<Interned> = RefCell::new(Interned { slots: vec![None; FIRST_SLOTS], misses: 0 });
}

impl Interned {
    #[inline]
    fn slot(&mut self, hash: u64) -> &mut Option<Term> {
        let at = hash as usize & (self.slots.len() - 1);
        &mut self.slots[at]
    }

    fn insert(&mut self, term: Term) -> Term {
        self.misses += 1;
        if self.misses > self.slots.len() && self.slots.len() < MOST_SLOTS {
            let larger = vec![None; 4 * self.slots.len()];
            for old in std::mem::replace(&mut self.slots, larger).into_iter().flatten() {
                let slot = self.slot(old.0.hash);
                *slot = Some(old);
            }
        }
        self.slot(term.0.hash).insert(term).clone()
    }
}

/// Combines two hashes.
pub(crate) fn mix(left: u64, right: u64) -> u64 {
    let product = u128::from(left ^ 0x243f_6a88_85a3_08d3) * u128::from(right ^ 0x1319_8a2e_0370_7344);
    product as u64 ^ (product >> 64) as u64
}

#[inline]
fn hash_of<'a>(op: &Op, arguments: impl Iterator<Item = &'a Term>) -> u64 {
    arguments.fold(mix(FxBuildHasher.hash_one(op), 2), |hash, argument| mix(hash, argument.0.hash))
}

fn frame_of(head: &Head, arguments: &[Term]) -> Option<NonZeroU32> {
    match head {
        Head::Var(var) if var.sort == Sort::Mesg => None,
        Head::Op(op) if op.is_constructor() || matches!(op, Op::Tag(_) | Op::Channel | Op::Cell) => {
            let mut hash = FxBuildHasher.hash_one(op);
            for argument in arguments {
                hash = mix(hash, u64::from(argument.0.frame?.get()));
            }
            NonZeroU32::new(hash as u32 | 2)
        }
        Head::Var(_) | Head::Op(_) => Some(NonZeroU32::MIN),
    }
}

impl Term {
    pub fn var(name: impl Into<Name>, sort: Sort) -> Term {
        Term::of_var(Var { name: name.into(), sort, serial: 0 })
    }

    pub fn of_var(var: Var) -> Term {
        let hash = mix(FxBuildHasher.hash_one(&var), 1);
        Term::intern(hash, Head::Var(var), SmallVec::new())
    }

    /// Applies an operator to arguments of the number and sorts that [`Op`] lists. The result is in normal form.
    pub fn app(op: Op, arguments: impl IntoIterator<Item = Term>) -> Term {
        let mut arguments: SmallVec<[Term; 2]> = arguments.into_iter().collect();
        match (&op, &arguments[..]) {
            (Op::Invk, [key]) if key.key_pair() != key => return key.key_pair().clone(),
            (Op::Product(powers), _) => return Term::product(arguments.iter().zip(powers.iter().copied())),
            (Op::Bltk, [first, second]) if first.rank() > second.rank() => arguments.swap(0, 1),
            _ => {}
        }
        Term::of_normal(op, arguments)
    }

    /// The product of powers of exponents.
    pub fn product(powers: impl IntoIterator<Item = (impl Borrow<Term>, i64)>) -> Term {
        let mut factors: SmallVec<[(Term, i64); 6]> = SmallVec::new();
        for (exponent, times) in powers {
            for (variable, power) in exponent.borrow().factors() {
                let power = power.saturating_mul(times);
                match factors.iter_mut().find(|(other, _)| other == variable) {
                    Some((_, sum)) => *sum = sum.saturating_add(power),
                    None => factors.push((variable.clone(), power)),
                }
            }
        }
        factors.retain(|(_, power)| *power != 0);
        if let [(variable, 1)] = &factors[..] {
            return variable.clone();
        }
        factors.sort_unstable_by(|a, b| a.0.rank().cmp(&b.0.rank()));
        let op = Op::Product(factors.iter().map(|&(_, power)| power).collect());
        Term::of_normal(op, factors.into_iter().map(|(variable, _)| variable).collect())
    }

    /// The exponent `(one)`.
    pub fn one() -> Term {
        Term::product([] as [(Term, i64); 0])
    }

    /// The generator to a power.
    pub fn power(exponent: Term) -> Term {
        Term::app(Op::Exp, [exponent])
    }

    /// What `(absent (random exponent))` is assumed of. Its arguments are those two.
    pub fn absence(random: Term, exponent: Term) -> Term {
        Term::app(Op::Cat, [random, exponent])
    }

    /// Orders variables.
    fn rank(&self) -> Option<(&str, u32, &Sort)> {
        self.as_var().map(|var| (&*var.name, var.serial, &var.sort))
    }

    /// A variable to take the place of this one, when a solution replaces it but needs a parameter of its sort. No
    /// supply of fresh names is needed, since a variable that has been replaced is gone.
    pub fn successor(&self) -> Term {
        let next =
            |var: &Var| Term::of_var(Var { serial: var.serial.wrapping_add(GENERATION), ..var.clone() });
        self.as_var().map_or_else(|| self.clone(), next)
    }

    /// The same operator on other arguments. It clones nothing if the term is known already.
    #[inline]
    pub(super) fn with_arguments(&self, arguments: &[&Term]) -> Term {
        let owned = || arguments.iter().map(|&argument| argument.clone());
        match &self.0.head {
            Head::Var(_) => self.clone(),
            Head::Op(op @ (Op::Invk | Op::Product(_) | Op::Bltk)) => Term::app(op.clone(), owned()),
            head @ Head::Op(op) => {
                let hash = hash_of(op, arguments.iter().copied());
                INTERNED.with_borrow_mut(|table| match table.slot(hash) {
                    Some(term)
                        if term.0.hash == hash && term.0.head == *head && term.has_arguments(arguments) =>
                    {
                        term.clone()
                    }
                    _ => table.insert(Term::make(hash, Head::Op(op.clone()), owned().collect())),
                })
            }
        }
    }

    #[inline]
    pub(super) fn has_arguments(&self, arguments: &[&Term]) -> bool {
        match (self.arguments(), arguments) {
            ([left, right], [first, second]) => left == *first && right == *second,
            (own, _) => own.iter().eq(arguments.iter().copied()),
        }
    }

    fn of_normal(op: Op, arguments: SmallVec<[Term; 2]>) -> Term {
        Term::intern(hash_of(&op, arguments.iter()), Head::Op(op), arguments)
    }

    fn intern(hash: u64, head: Head, arguments: SmallVec<[Term; 2]>) -> Term {
        INTERNED.with_borrow_mut(|table| match table.slot(hash) {
            Some(term) if term.0.hash == hash && term.0.head == head && term.0.arguments == arguments => {
                term.clone()
            }
            _ => table.insert(Term::make(hash, head, arguments)),
        })
    }

    fn make(hash: u64, head: Head, arguments: SmallVec<[Term; 2]>) -> Term {
        let bit = 1 << (hash >> 58);
        let mut variables = 0;
        let mut carried = bit;
        let mut size = 1u32;
        let mut depth = 1;
        let mut has_exponent = false;
        match &head {
            Head::Var(var) => (variables, has_exponent) = (bit, var.sort.is_exponent()),
            Head::Op(Op::Product(powers)) => {
                let repeats =
                    powers.iter().map(|power| u32::try_from(power.unsigned_abs() - 1).unwrap_or(u32::MAX));
                (size, has_exponent) = (repeats.fold(size, u32::saturating_add), true);
            }
            Head::Op(op) => op.carried(&arguments).iter().for_each(|part| carried |= part.0.carried),
        }
        for argument in &arguments {
            has_exponent |= argument.0.has_exponent;
            variables |= argument.0.variables;
            size = size.saturating_add(argument.0.size);
            depth = depth.max(argument.0.depth + 1);
        }
        let frame = frame_of(&head, &arguments);
        Term(Arc::new(Data { hash, variables, carried, frame, size, depth, has_exponent, head, arguments }))
    }

    pub fn strand(strand: usize) -> Term {
        Term::app(Op::Strand(strand), [])
    }

    pub fn index(index: usize) -> Term {
        Term::app(Op::Index(index), [])
    }

    /// The key that opens what this key seals. Every key but an asymmetric one is its own inverse.
    pub fn inverse(&self) -> Term {
        if self.sort().is_asymmetric() { Term::app(Op::Invk, [self.clone()]) } else { self.clone() }
    }

    #[inline]
    pub fn layer(&self) -> Layer<'_> {
        match &self.0.head {
            Head::Var(var) => Layer::Var(var),
            Head::Op(op) => Layer::App(op, &self.0.arguments),
        }
    }

    #[inline]
    pub fn arguments(&self) -> &[Term] {
        &self.0.arguments
    }

    /// The exponent, if this is a power.
    pub fn exponent(&self) -> Option<&Term> {
        if let Layer::App(Op::Exp, [exponent]) = self.layer() { Some(exponent) } else { None }
    }

    /// The variables of an exponent, with their powers.
    pub fn factors(&self) -> impl Iterator<Item = (&Term, i64)> + Clone {
        let (variables, powers) = match self.layer() {
            Layer::App(Op::Product(powers), variables) => (variables, &**powers),
            _ => (std::slice::from_ref(self), &[1][..]),
        };
        variables.iter().zip(powers.iter().copied())
    }

    pub fn power_of(&self, variable: &Term) -> i64 {
        self.factors().find(|(other, _)| *other == variable).map_or(0, |(_, power)| power)
    }

    /// Whether this exponent has an `expt` variable, which could cancel any other factor.
    pub fn has_open_factor(&self) -> bool {
        self.factors().any(|(variable, _)| *variable.sort() == Sort::Expt)
    }

    /// Whether there is an exponent anywhere inside.
    #[inline]
    pub fn has_exponent(&self) -> bool {
        self.0.has_exponent
    }

    pub fn as_var(&self) -> Option<&Var> {
        if let Head::Var(var) = &self.0.head { Some(var) } else { None }
    }

    /// The number of a strand or index constant.
    pub fn as_number(&self) -> Option<usize> {
        if let Head::Op(Op::Strand(number) | Op::Index(number)) = self.0.head { Some(number) } else { None }
    }

    pub fn sort(&self) -> &Sort {
        match self.layer() {
            Layer::Var(var) => &var.sort,
            Layer::App(Op::Invk, [key]) => key.sort(),
            Layer::App(Op::Pubk(_), _) => &Sort::Akey,
            Layer::App(Op::Ltk | Op::Bltk, _) => &Sort::Skey,
            Layer::App(Op::Product(_), _) => &Sort::Expt,
            Layer::App(Op::Strand(_), _) => &Sort::Strd,
            Layer::App(Op::Index(_), _) => &Sort::Indx,
            Layer::App(..) => &Sort::Mesg,
        }
    }

    pub fn is_atom(&self) -> bool {
        self.sort().is_atomic()
    }

    /// Whether it is a `pubk`, `privk`, `ltk` or `bltk`.
    pub fn is_key_of_name(&self) -> bool {
        matches!(self.key_pair().layer(), Layer::App(Op::Pubk(_) | Op::Ltk | Op::Bltk, _))
    }

    pub fn size(&self) -> usize {
        self.0.size as usize
    }

    pub fn depth(&self) -> usize {
        self.0.depth as usize
    }

    #[inline]
    pub(super) fn variable_bits(&self) -> u64 {
        self.0.variables
    }

    /// Whether no substitution can make the two the same, because they are built in different ways.
    #[inline]
    pub(super) fn differs_in_frame(&self, other: &Term) -> bool {
        self.0.frame.zip(other.0.frame).is_some_and(|(own, its)| own != its)
    }

    /// False only when `part` is certainly not inside this term.
    #[inline]
    pub fn may_contain(&self, part: &Term) -> bool {
        part.0.variables & !self.0.variables == 0 && part.0.size <= self.0.size
    }

    /// False only when this term certainly does not carry `part`.
    #[inline]
    pub fn may_carry(&self, part: &Term) -> bool {
        part.0.carried & !self.0.carried == 0 && self.may_contain(part)
    }

    /// For `(invk k)` it is `k`, so both halves of a key pair have the same one. For all else, the term itself.
    pub fn key_pair(&self) -> &Term {
        if let Layer::App(Op::Invk, [key]) = self.layer() { key } else { self }
    }
}

impl PartialEq for Term {
    #[inline]
    fn eq(&self, other: &Term) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || self.0.hash == other.0.hash && self.same_parts(other, &mut None)
    }
}

impl Term {
    /// `compared` has the pairs of large parts that are being compared or are the same.
    #[inline(never)]
    fn same_parts(&self, other: &Term, compared: &mut Option<FxHashSet<[*const Data; 2]>>) -> bool {
        let pair = [self, other].map(|term| Arc::as_ptr(&term.0));
        pair[0] == pair[1]
            || self.0.size > 256 && !compared.get_or_insert_default().insert(pair)
            || self.0.head == other.0.head
                && self.arguments().len() == other.arguments().len()
                && self
                    .arguments()
                    .iter()
                    .zip(other.arguments())
                    .all(|(own, its)| own.same_parts(its, compared))
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.0.hash);
    }
}
