//! A signature with assertions, each of which knows where it came from.

use super::{FormulaId, Piece, Signature, Syntax, TermId};
use crate::base::Span;
use rustc_hash::FxHashMap;
use std::fmt;
use std::sync::Arc;

/// A many-sorted first-order theory.
#[derive(Clone, Debug, Default)]
pub struct Theory {
    pub(crate) signature: Arc<Signature>,
    pub(crate) syntax: Syntax,
    pub(crate) assertions: Vec<Assertion>,
    /// How many of the first symbols are Razor's own. Among themselves, they make only finitely many elements.
    pub(crate) own_symbols: usize,
    /// What each use of a unary `define-fun` on an open term came to, with that function's name and the argument.
    pub(crate) expansions: FxHashMap<Piece, (String, TermId)>,
    /// Where numbers come in, if the signature has them.
    pub(crate) first_number: Option<Span>,
}

#[derive(Clone, Debug)]
pub(crate) struct Assertion {
    pub formula: FormulaId,
    pub origin: Origin,
}

/// Who made an assertion.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Provenance {
    User,
    /// A shape analysis sentence.
    Analyzer,
    /// Part of the logic or of the theory of skeletons.
    Axiom,
}

/// Where an assertion came from. It displays as `label (file:line:column)`, with the parts that it has.
#[derive(Clone, Debug)]
pub(crate) struct Origin {
    pub provenance: Provenance,
    pub label: Option<String>,
    pub span: Option<Span>,
}

impl Origin {
    pub fn axiom(label: impl Into<String>) -> Origin {
        Origin { provenance: Provenance::Axiom, label: Some(label.into()), span: None }
    }

    pub fn analyzer(label: impl Into<String>) -> Origin {
        Origin { provenance: Provenance::Analyzer, label: Some(label.into()), span: None }
    }

    pub fn user(label: Option<String>, span: &Span) -> Origin {
        Origin { provenance: Provenance::User, label, span: Some(span.clone()) }
    }
}

impl fmt::Display for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.label, &self.span) {
            (Some(label), _) if self.provenance == Provenance::Axiom && !label.starts_with("axiom") => {
                write!(f, "the axiom that {label}")
            }
            (Some(label), Some(span)) => write!(f, "{label} ({span})"),
            (None, Some(span)) => write!(f, "the assertion at {span}"),
            (label, None) => f.write_str(label.as_deref().unwrap_or("an assertion")),
        }
    }
}

impl Theory {
    pub(crate) fn assert(&mut self, formula: FormulaId, origin: Origin) {
        self.assertions.push(Assertion { formula, origin });
    }

    pub(crate) fn signature_mut(&mut self) -> &mut Signature {
        Arc::make_mut(&mut self.signature)
    }
}
