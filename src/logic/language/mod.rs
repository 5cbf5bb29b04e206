//! Sorts, symbols, numbers, terms, formulas and theories.

mod copy;
mod named;
mod number;
mod parts;
mod pinning;
mod replace;
mod signature;
mod syntax;
mod theory;
mod walk;

pub(crate) use copy::{Copier, CopyRules};
pub(crate) use named::{NameResolver, NamedTerm};
pub(crate) use number::{Linear, Number, Numbers, integer, parse_number, plus_multiple};
pub(crate) use parts::Subtree;
pub(crate) use pinning::Pinner;
pub(crate) use signature::{RelId, Signature, Sort, SortId, Symbol, SymbolId};
use syntax::Measure;
pub(crate) use syntax::{Formula, FormulaId, Syntax, Term, TermId, VarId};
pub use theory::Theory;
pub(crate) use theory::{Assertion, Origin, Provenance};
pub(crate) use walk::{Piece, Signed};
