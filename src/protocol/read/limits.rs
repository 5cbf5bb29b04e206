//! The limits on input that hold in every notation.

/// Protocols and problems in a file.
pub(super) const MAX_DEFINITIONS: usize = 10_000;
/// In a role.
pub(super) const MAX_EVENTS: usize = 1_000;
/// In scope.
pub(super) const MAX_VARIABLES: usize = 2_000;
pub(super) const MAX_TERM_DEPTH: usize = 1_000;
pub(super) const MAX_TERM_SIZE: usize = 20_000;
/// What the macros of a file expand to, counted in words and lists.
pub(super) const MAX_EXPANSION: usize = 1_000_000;
