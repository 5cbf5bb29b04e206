//! Pictures, as SVG.

pub(super) mod abbreviations;
pub(super) mod canvas;
pub(super) mod grid;
pub(super) mod ring;
pub(super) mod strands;
