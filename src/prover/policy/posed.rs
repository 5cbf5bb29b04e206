//! A policy, with what helps the prover to find its way in it.

use crate::kernel::{Outline, Policy};
use crate::logic::{SortId, SymbolId};
use crate::protocol::Name;
use rustc_hash::FxHashSet;

pub(crate) struct PosedPolicy {
    pub policy: Policy,
    /// The outlines of the policy's own sentences. The others are those of axioms.
    pub stated: FxHashSet<Outline>,
    /// The symbols that its own sentences have.
    pub mentioned: FxHashSet<SymbolId>,
    /// Symbols whose axioms have many instances, and that the policy has no use for.
    pub idle: Vec<String>,
    pub speaks_of_order: bool,
    /// The first so many symbols are those of the protocol's vocabulary.
    pub own_symbols: usize,
    /// `Strand`, and `Node` if there is one.
    pub place_sorts: Vec<SortId>,
    /// Each constant for a strand, with the fact that holds of that strand alone.
    pub named_strands: Vec<(SymbolId, Name)>,
}
