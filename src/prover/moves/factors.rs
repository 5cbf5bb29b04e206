//! Steps that keep each secret exponent out of the places where it cannot be a factor.

use super::candidate::{Position, node_of, premise_at};
use crate::kernel::{Absence, Ground, Inference, Knows, clear_parts};
use crate::protocol::{Assumption, Sort, Strand, Term, Trace, without_factor};
use crate::prover::knowledge::Holdings;

/// What the secret exponents call for.
#[derive(Default)]
pub(in crate::prover) struct FactorMoves {
    /// Changes of variables, to be made together.
    pub shifts: Vec<Inference>,
    /// Splits, where no such change will do.
    pub splits: Vec<Inference>,
}

pub(in crate::prover) fn factor_moves(position: Position) -> FactorMoves {
    let case = position.case;
    let mut moves = FactorMoves::default();
    let mut randoms: Vec<&Term> = Vec::new();
    for (kind, term) in &case.assumptions {
        let random = if *kind == Assumption::Absent { &term.arguments()[0] } else { term };
        if *random.sort() == Sort::Rndx && !randoms.contains(&random) {
            randoms.push(random);
        }
    }
    let mut had = Vec::new();
    for knows in case.knows.iter().filter(|knows| !randoms.is_empty() && knows.term.has_exponent()) {
        let exponents = clear_parts(&knows.term).into_iter().filter(|part| *part.sort() == Sort::Expt);
        had.extend(exponents.map(|exponent| (knows, exponent)));
    }
    // It is best to ask about one that never gets out.
    randoms.sort_by_key(|random| may_get_out(position, random));
    for random in randoms {
        let mut absences = firm_absences(position, random);
        let is_mentioned = |exponent: &Term| exponent.power_of(random) != 0;
        if !absences.iter().any(|absence| is_mentioned(&absence.exponent))
            && !had.iter().any(|(_, exponent)| is_mentioned(exponent))
        {
            continue;
        }
        for &(knows, exponent) in had.iter().filter(|(knows, _)| lacks(position, knows, random)) {
            let ground = premise_at(case, knows.before).map(Ground::Known);
            absences.extend(ground.map(|ground| Absence { ground, exponent: exponent.clone(), times: 1 }));
        }
        match without_factor(random, absences.iter().map(|absence| &absence.exponent)) {
            Some(change) => {
                moves.shifts.extend(change.bindings().iter().map(|(variable, value)| Inference::Shift {
                    variable: variable.clone(),
                    factor: Term::product([(random, value.power_of(random))]),
                }))
            }
            None => moves.splits.extend(
                conflict(random, &absences)
                    .map(|absences| Inference::Factor { random: random.clone(), absences }),
            ),
        }
    }
    moves
}

/// Whether, going by the roles of the strands that have it, the `rndx` might be sent or leak.
fn may_get_out(position: Position, random: &Term) -> bool {
    let case = position.case;
    let gives_away = |fit: &Strand| {
        let role = fit.role();
        let mut own = role.variables.iter().zip(fit.values()).filter(|(_, value)| *value == random);
        own.any(|(variable, _)| {
            role.trace.first_carrying(&variable.term).is_some()
                || role.may_leak.iter().any(|said| said.term.carries(&variable.term))
        })
    };
    let mut fits = case.strands.iter().flat_map(|strand| &strand.fits);
    let is_kept_back = case.assumes(Assumption::NonOrig, random);
    let is_fresh = case.sources.iter().any(|source| source.value == *random);
    if is_kept_back {
        case.compromise.is_some()
    } else {
        !is_fresh || fits.any(|fit| gives_away(&fit.instance))
    }
}

/// Whether the adversary is without the `rndx` by then, for all that the case says.
fn lacks(position: Position, knows: &Knows, random: &Term) -> bool {
    let case = position.case;
    let is_had = |other: &Knows| other.term == *random && other.before == knows.before;
    if !case.withholds(random) || case.knows.iter().any(is_had) {
        return false;
    }
    let is_carried = case.knows.iter().any(|other| other.term.carries(random))
        || case.events().any(|(event, _)| event.packet.carries(random))
        || case.leaks.iter().any(|leak| leak.value.carries(random));
    !is_carried || !Holdings::of(case, knows, position.is_causal).builds(random)
}

/// The exponents that are assumed to lack the `rndx`, and those of the nodes before it is generated.
fn firm_absences(position: Position, random: &Term) -> Vec<Absence> {
    let case = position.case;
    let mut absences: Vec<Absence> = Vec::new();
    for (_, said) in case
        .assumptions
        .iter()
        .filter(|(kind, said)| *kind == Assumption::Absent && said.arguments()[0] == *random)
    {
        absences.push(Absence { ground: Ground::Assumed, exponent: said.arguments()[1].clone(), times: 1 });
    }
    let source =
        case.sources.iter().find(|source| source.kind == Assumption::UniqGen && source.value == *random);
    let Some((source, made)) = source.and_then(|source| Some((source, case.time_of(source)?))) else {
        return absences;
    };
    for strand in &case.strands {
        for (index, (event, time)) in strand.events().enumerate() {
            if !case.timeline.precedes(time, made) || index == source.index && event.kind.is_outbound() {
                continue;
            }
            let mut exponents = Vec::new();
            event.packet.collect_exponents(&mut exponents);
            for exponent in exponents.into_iter().filter(|exponent| *exponent.sort() == Sort::Expt) {
                if absences.iter().all(|known| known.exponent != *exponent) {
                    absences.push(Absence {
                        ground: Ground::Used(node_of(strand, index)),
                        exponent: exponent.clone(),
                        times: 1,
                    });
                }
            }
        }
    }
    absences
}

/// A product of the exponents, and how many times it has each.
struct Combination {
    product: Term,
    times: Vec<i64>,
}

/// Some of the exponents whose product has the `rndx` and no `expt`, found by Gaussian elimination.
fn conflict(random: &Term, absences: &[Absence]) -> Option<Vec<Absence>> {
    // Each has an `expt` that no later one has.
    let mut pivots: Vec<(Term, Combination)> = Vec::new();
    for (at, absence) in absences.iter().enumerate() {
        let times = (0..absences.len()).map(|other| i64::from(other == at)).collect();
        let mut row = Combination { product: absence.exponent.clone(), times };
        for (unknown, pivot) in &pivots {
            let own = row.product.power_of(unknown);
            let its = pivot.product.power_of(unknown);
            if own != 0 {
                row.product = Term::product([(&row.product, its), (&pivot.product, -own)]);
                let pairs = row.times.iter_mut().zip(&pivot.times);
                pairs.for_each(|(times, more)| {
                    *times = times.saturating_mul(its).saturating_sub(more.saturating_mul(own))
                });
            }
        }
        let unknown = row
            .product
            .factors()
            .map(|(factor, _)| factor.clone())
            .find(|factor| *factor.sort() == Sort::Expt);
        match unknown {
            Some(unknown) => pivots.push((unknown, row)),
            None if row.product.power_of(random) == 0 => {}
            None => {
                let used = absences.iter().zip(row.times).filter(|&(_, times)| times != 0);
                return Some(used.map(|(absence, times)| Absence { times, ..absence.clone() }).collect());
            }
        }
    }
    None
}
