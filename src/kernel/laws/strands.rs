//! When two descriptions are of one strand.

use super::law::Effect;
use crate::kernel::case::{FitKind, ProofCase};
use crate::kernel::context::Kernel;
use crate::kernel::proof::Ruling;
use crate::protocol::{Strand, Term};

/// A strand that has this height runs some role that far.
pub(super) fn by_role(
    kernel: &Kernel,
    case: &ProofCase,
    name: &Term,
    height: usize,
) -> Ruling<Vec<ProofCase>> {
    let mut cases = Vec::new();
    for role in kernel.protocol.all_roles().filter(|role| height <= role.trace.len()) {
        let mut running = case.clone();
        let instance = running.instance_of(role, height)?;
        running.add_strand(name, instance, FitKind::Runs)?;
        cases.push(running);
    }
    Ok(cases)
}

/// Two strands of one name are one, so they have the same events for as long as both are known.
pub(super) fn merge_namesakes(kernel: &Kernel, case: &mut ProofCase) -> Ruling<Effect> {
    let first_named = |at: usize| case.strands.iter().position(|other| other.name == case.strands[at].name);
    let namesakes =
        (0..case.strands.len()).find_map(|at| Some((first_named(at).filter(|&first| first < at)?, at)));
    let Some((first, second)) = namesakes else { return Ok(Effect::Nothing) };
    let dropped = case.strands.remove(second);
    let kept = case.strands[first].clone();
    let mut pairs = Vec::new();
    for (own, other) in kept.trace().iter().zip(dropped.trace()) {
        if own.kind != other.kind || kept.is_listener() != dropped.is_listener() {
            return Ok(Effect::CLOSED);
        }
        pairs.push((own.packet.clone(), other.packet.clone()));
    }
    for (&own, &other) in kept.times.iter().zip(&dropped.times) {
        case.identify(own, other);
    }
    case.strands[first].times.extend(dropped.times.iter().skip(kept.times.len()));
    case.strands[first].fits.extend(dropped.fits);
    Ok(Effect::Split(case.equated(kernel, pairs)?))
}

/// A strand runs one role, with one value for each variable, for all its length. Events alone need not tell the
/// values: `(bltk a b)` is also `(bltk b a)`.
pub(super) fn one_role_each(kernel: &Kernel, case: &mut ProofCase) -> Ruling<Effect> {
    for at in 0..case.strands.len() {
        let strand = &case.strands[at];
        let Some(own) = strand.own() else { continue };
        let own = own.clone();
        let name = strand.name.clone();
        let height = strand.times.len();
        let runs_another =
            strand.fits.iter().any(|fit| fit.kind == FitKind::Runs && fit.instance.role() != own.role());
        if runs_another || height > own.role().trace.len() {
            return Ok(Effect::CLOSED);
        }
        let fits = strand.fits.iter().map(|fit| fit.instance.clone());
        let alike: Vec<Strand> = fits.filter(|instance| instance.role() == own.role()).collect();
        if alike.len() > 1 {
            return unite(kernel, case, at, &alike).map(Effect::Split);
        }
        if own.height() < height {
            let whole = case.instance_of(own.role(), height)?;
            case.add_strand(&name, whole, FitKind::Runs)?;
            return Ok(Effect::Added);
        }
    }
    Ok(Effect::Nothing)
}

/// Makes one of several fits of the role that a strand runs.
fn unite(kernel: &Kernel, case: &mut ProofCase, at: usize, alike: &[Strand]) -> Ruling<Vec<ProofCase>> {
    let tallest = alike
        .iter()
        .fold(&alike[0], |tallest, fit| if fit.height() > tallest.height() { fit } else { tallest });
    let pairs =
        alike.iter().flat_map(|fit| tallest.values().iter().cloned().zip(fit.values().iter().cloned()));
    let strand = &mut case.strands[at];
    let name = strand.name.clone();
    let mut own = strand.fits[0].clone();
    own.instance = tallest.clone();
    own.kind = FitKind::Runs;
    strand.fits.retain(|fit| fit.instance.role() != tallest.role());
    strand.fits.push(own);
    case.inherit(&name, tallest);
    case.equated(kernel, pairs.collect())
}
