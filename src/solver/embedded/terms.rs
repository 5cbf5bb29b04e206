//! Declarations, and the sorted quantifier-free terms built from them. Equal terms share one id.

use crate::base::{Error, Result};
use crate::sexpr::Sexp;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::ops::Not;

/// `distinct` costs an atom for each pair.
const MAX_DISTINCT_TERMS: usize = 2000;

type GroundSort = u32;
const BOOL: GroundSort = 0;

pub(super) type GroundSymbol = u32;
pub(super) type GroundArguments = SmallVec<[GroundTerm; 4]>;

/// A term or formula. The lowest bit negates a formula.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct GroundTerm(u32);

impl GroundTerm {
    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }
}

impl Not for GroundTerm {
    type Output = GroundTerm;

    fn not(self) -> GroundTerm {
        GroundTerm(self.0 ^ 1)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    /// A function, predicate or constant. No argument is Boolean.
    Apply(GroundSymbol, GroundArguments),
    Equal(GroundTerm, GroundTerm),
    Iff(GroundTerm, GroundTerm),
    /// With no arguments, this is `true`.
    And(GroundArguments),
}

struct GroundFunction {
    symbol: GroundSymbol,
    parameters: Vec<GroundSort>,
    result: GroundSort,
}

/// Sorts and functions have separate namespaces.
pub(super) enum GroundDeclaration {
    Sort(Box<str>),
    Function(Box<str>),
}

#[derive(Default)]
pub(super) struct GroundTerms {
    sorts: FxHashMap<Box<str>, GroundSort>,
    functions: FxHashMap<Box<str>, GroundFunction>,
    /// Numbers are never reused, so a name declared again after a `pop` is a new symbol.
    declarations: u32,
    shapes: Vec<Shape>,
    ids: FxHashMap<Shape, GroundTerm>,
}

impl GroundTerms {
    pub fn shape(&self, term: GroundTerm) -> &Shape {
        &self.shapes[term.index()]
    }

    /// The parts of a term that is not Boolean, or of an application of a predicate.
    pub fn application(&self, term: GroundTerm) -> (GroundSymbol, &[GroundTerm]) {
        match self.shape(term) {
            Shape::Apply(symbol, arguments) => (*symbol, arguments),
            _ => unreachable!("every other shape is Boolean, and sorts are checked as terms are built"),
        }
    }

    pub fn declare_sort(&mut self, name: &Sexp) -> Result<GroundDeclaration> {
        let text = name.expect_symbol("a sort name")?;
        if self.sort(name).is_ok() {
            return Err(name.error("this sort is already declared"));
        }
        self.declarations += 1;
        self.sorts.insert(text.into(), self.declarations);
        Ok(GroundDeclaration::Sort(text.into()))
    }

    pub fn declare_function(
        &mut self,
        name: &Sexp,
        parameters: &[Sexp],
        result: &Sexp,
    ) -> Result<GroundDeclaration> {
        let text = name.expect_symbol("a function name")?;
        if self.functions.contains_key(text) {
            return Err(name.error("this name is already declared"));
        }
        let parameters = parameters.iter().map(|sort| self.sort(sort)).collect::<Result<Vec<_>>>()?;
        if parameters.contains(&BOOL) {
            return Err(name.error("Boolean arguments are not supported"));
        }
        let result = self.sort(result)?;
        self.declarations += 1;
        self.functions.insert(text.into(), GroundFunction { symbol: self.declarations, parameters, result });
        Ok(GroundDeclaration::Function(text.into()))
    }

    pub fn forget(&mut self, declaration: &GroundDeclaration) {
        match declaration {
            GroundDeclaration::Sort(name) => drop(self.sorts.remove(name)),
            GroundDeclaration::Function(name) => drop(self.functions.remove(name)),
        }
    }

    pub fn formula(&mut self, sexp: &Sexp) -> Result<GroundTerm> {
        self.term_of_sort(sexp, BOOL)
    }

    fn sort(&self, sexp: &Sexp) -> Result<GroundSort> {
        match sexp.expect_symbol("a sort")? {
            "Bool" => Ok(BOOL),
            name => self.sorts.get(name).copied().ok_or_else(|| sexp.error("unknown sort")),
        }
    }

    fn term_of_sort(&mut self, sexp: &Sexp, expected: GroundSort) -> Result<GroundTerm> {
        let (term, sort) = self.term(sexp)?;
        if sort == expected { Ok(term) } else { Err(sexp.error("this term has the wrong sort")) }
    }

    fn term(&mut self, sexp: &Sexp) -> Result<(GroundTerm, GroundSort)> {
        let call = sexp.call().or_else(|| Some((sexp.symbol()?, &[])));
        let (head, arguments) = call.ok_or_else(|| sexp.error("expected a term"))?;
        let formula = match (head, arguments) {
            ("true", []) => self.and(GroundArguments::new()),
            ("false", []) => !self.and(GroundArguments::new()),
            ("not", [inner]) => !self.formula(inner)?,
            ("and", _) => self.junction(arguments, |_| false)?,
            ("or", _) => !self.junction(arguments, |_| true)?,
            ("=>", [_, _, ..]) => !self.junction(arguments, |position| position + 1 == arguments.len())?,
            ("distinct", _) if arguments.len() > MAX_DISTINCT_TERMS => {
                return Err(Error::limit(format!(
                    "the embedded solver takes at most {MAX_DISTINCT_TERMS} terms in one `distinct`"
                )));
            }
            ("=" | "distinct", [first, others @ ..]) if !others.is_empty() => {
                self.comparison(head == "=", first, others)?
            }
            _ => return self.apply(sexp, head, arguments),
        };
        Ok((formula, BOOL))
    }

    /// The conjunction of the arguments, some of them negated.
    fn junction(&mut self, arguments: &[Sexp], negate: impl Fn(usize) -> bool) -> Result<GroundTerm> {
        let mut conjuncts = GroundArguments::new();
        for (position, argument) in arguments.iter().enumerate() {
            let formula = self.formula(argument)?;
            conjuncts.push(if negate(position) { !formula } else { formula });
        }
        Ok(self.and(conjuncts))
    }

    fn comparison(&mut self, all_equal: bool, first: &Sexp, others: &[Sexp]) -> Result<GroundTerm> {
        let (first, sort) = self.term(first)?;
        let mut earlier = GroundArguments::from_slice(&[first]);
        let mut conjuncts = GroundArguments::new();
        for other in others {
            let term = self.term_of_sort(other, sort)?;
            if all_equal {
                conjuncts.push(self.equal(first, term, sort));
            } else {
                conjuncts.extend(earlier.iter().map(|&before| !self.equal(before, term, sort)));
                earlier.push(term);
            }
        }
        Ok(self.and(conjuncts))
    }

    fn apply(&mut self, sexp: &Sexp, head: &str, arguments: &[Sexp]) -> Result<(GroundTerm, GroundSort)> {
        let function = self.functions.get(head).ok_or_else(|| sexp.error("unknown or unsupported symbol"))?;
        if function.parameters.len() != arguments.len() {
            return Err(sexp.error("wrong number of arguments"));
        }
        let symbol = function.symbol;
        let result = function.result;
        let parameters = SmallVec::<[GroundSort; 4]>::from_slice(&function.parameters);
        let arguments = arguments.iter().zip(parameters).map(|(term, sort)| self.term_of_sort(term, sort));
        let shape = Shape::Apply(symbol, arguments.collect::<Result<_>>()?);
        Ok((self.intern(shape), result))
    }

    fn equal(&mut self, left: GroundTerm, right: GroundTerm, sort: GroundSort) -> GroundTerm {
        let low = left.min(right);
        let high = left.max(right);
        if low == high {
            return self.and(GroundArguments::new());
        }
        self.intern(if sort == BOOL { Shape::Iff(low, high) } else { Shape::Equal(low, high) })
    }

    fn and(&mut self, conjuncts: GroundArguments) -> GroundTerm {
        if let [only] = conjuncts[..] { only } else { self.intern(Shape::And(conjuncts)) }
    }

    fn intern(&mut self, shape: Shape) -> GroundTerm {
        *self.ids.entry(shape).or_insert_with_key(|shape| {
            self.shapes.push(shape.clone());
            GroundTerm((self.shapes.len() as u32 - 1) << 1)
        })
    }
}
