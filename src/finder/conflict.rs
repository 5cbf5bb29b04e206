//! Names the assertions of an unsatisfiable theory that conflict.

use super::need::is_refuted;
use super::{Bounds, Workspace};
use crate::base::Result;
use crate::logic::{Origin, Provenance};

/// Leaves out ever shorter runs of assertions while the rest are still refuted.
/// The theory ends as that rest, which conflicts even if the search is cut short.
pub(super) fn narrow(work: &mut Workspace, bounds: &Bounds) -> Result<()> {
    (0..work.depth).for_each(|_| work.close_scope());
    let assertions = &mut work.theory.assertions;
    assertions.sort_by_key(|assertion| assertion.origin.provenance != Provenance::Axiom);
    let axioms =
        assertions.iter().filter(|assertion| assertion.origin.provenance == Provenance::Axiom).count();
    let mut run = assertions.len() - axioms;
    while run > 1 {
        run = run.div_ceil(2);
        let mut end = work.theory.assertions.len();
        while end > axioms {
            let start = end.saturating_sub(run).max(axioms);
            let removed: Vec<_> = work.theory.assertions.drain(start..end).collect();
            let refuted = is_refuted(work, bounds);
            if !matches!(refuted, Ok(true)) {
                work.theory.assertions.splice(start..start, removed);
            }
            refuted?;
            end = start;
        }
    }
    Ok(())
}

pub(super) fn origins(work: &Workspace) -> Vec<Origin> {
    let origins = work.theory.assertions.iter().map(|assertion| &assertion.origin);
    origins.filter(|origin| origin.provenance != Provenance::Axiom).cloned().collect()
}
