//! Steps that ask how the adversary came by a message.

use super::candidate::{Candidate, Position, place_of, premise_at};
use super::chains::add_links;
use super::widening::{add_pattern, widened};
use crate::kernel::{CaseKind, Inference, Premise, ProofCase, Refusal, Time};
use crate::protocol::{Layer, Op, Sort, Term};
use crate::prover::knowledge::Holdings;

const MOST_WIDENINGS: usize = 8;
const MOST_PATTERNS: usize = 40;

/// A part of a message that the case does not explain.
pub(in crate::prover) struct OpenNeed {
    pub term: Term,
    pub before: Time,
    pub scope: Option<Time>,
    /// Its place among all that the adversary has, oldest first.
    pub age: usize,
    pub is_base: bool,
    pub protections: Vec<Term>,
}

pub(in crate::prover) fn open_needs(position: Position) -> Vec<OpenNeed> {
    let case = position.case;
    let initial = Holdings::initial(case);
    let mut needs: Vec<OpenNeed> = Vec::new();
    let mut latest: Option<(Time, Option<Time>, Holdings)> = None;
    for (age, knows) in case.knows.iter().enumerate().filter(|(_, knows)| !initial.builds(&knows.term)) {
        let scope = knows.scope.filter(|_| position.is_causal);
        latest.take_if(|(time, own, _)| *time != knows.before || *own != scope);
        let (_, _, holdings) =
            latest.get_or_insert_with(|| (knows.before, scope, Holdings::before(case, knows.before, scope)));
        for gap in holdings.gaps(&knows.term) {
            let is_variable = gap.term.as_var().is_some() && *gap.term.sort() == Sort::Mesg;
            if is_variable || gap.term.exponent().is_some() && !gap.is_clear {
                continue;
            }
            needs.push(OpenNeed {
                term: gap.term.clone(),
                before: knows.before,
                scope,
                age,
                is_base: knows.is_taken,
                protections: holdings.protections_of(gap.term),
            });
        }
    }
    needs
}

impl OpenNeed {
    /// The step that explains it, with patterns as wide as it takes for no role to come up again and again.
    pub fn candidate(&self, position: Position) -> Result<Option<Candidate>, Refusal> {
        let Some(premise) = premise_at(position.case, self.before) else { return Ok(None) };
        if self.term.exponent().is_some() && !self.is_base {
            return position.attempt(Inference::Raise {
                premise,
                power: self.term.clone(),
                is_causal: position.is_causal,
            });
        }
        let mut critical = vec![self.term.clone()];
        let mut protections = self.protections.clone();
        let Some(mut best) = escape(position, &premise, &critical, &protections)? else { return Ok(None) };
        for _ in 0..MOST_WIDENINGS {
            let has_grown = match self.protections.is_empty() {
                true => {
                    self.is_in_chain(position.case)
                        && add_links(position.kernel.protocol, &best, &self.term, &mut critical)
                }
                false => self.add_wrappings(position, &best, &mut protections),
            };
            if !has_grown || critical.len() + protections.len() > MOST_PATTERNS {
                break;
            }
            match escape(position, &premise, &critical, &protections)? {
                Some(wider) => best = wider,
                // The message itself is of a form that a role makes, so the step to take is about that.
                None => return Ok(None),
            }
        }
        Ok(Some(best))
    }

    /// Whether the strand that needs it was itself added to supply another strand of its role.
    pub fn is_in_chain(&self, case: &ProofCase) -> bool {
        let Some((strand, _)) = place_of(case, self.before) else { return false };
        let role = strand.fits[0].instance.role();
        let mut others = case
            .strands
            .iter()
            .filter(|other| other.name != strand.name && other.fits[0].instance.role() == role);
        !self.is_base
            && others.any(|other| other.times.iter().any(|&time| case.timeline.precedes(self.before, time)))
    }

    /// Where a strand would only seal the term anew, the new form becomes a protection too. Says whether there was any.
    fn add_wrappings(&self, position: Position, tried: &Candidate, protections: &mut Vec<Term>) -> bool {
        let holdings = Holdings::before(position.case, self.before, self.scope);
        let mut has_grown = false;
        for case in &tried.cases {
            let CaseKind::Sends { role, index } = &case.kind else { continue };
            let Some(escape) = case.escapes.last() else { continue };
            let Some((message, _)) = &escape.exposed else { continue };
            // A key may be safe only because of the strand that uses it. That is lost by widening, so it waits until
            // the strand has come up once.
            let is_repeat = position.case.escapes.iter().any(|earlier| {
                let sender = place_of(position.case, earlier.at);
                earlier.critical.contains(&self.term)
                    && sender.is_some_and(|(strand, at)| {
                        at == *index && strand.fits.iter().any(|fit| fit.instance.role().name == *role)
                    })
            });
            let own = is_repeat.then(|| Holdings::before(case, self.before, self.scope));
            let is_safe =
                |sealed: &Term| !holdings.opens(sealed) || own.as_ref().is_some_and(|own| !own.opens(sealed));
            let mut wrappings = Vec::new();
            if collect_wrappings(message, &escape.critical[0], &is_safe, &mut wrappings) {
                for wrapping in wrappings {
                    has_grown |= add_pattern(protections, widened(wrapping, position.number));
                }
            }
        }
        has_grown
    }
}

fn escape(
    position: Position,
    premise: &Premise,
    critical: &[Term],
    protections: &[Term],
) -> Result<Option<Candidate>, Refusal> {
    position.attempt(Inference::Escape {
        premise: premise.clone(),
        critical: critical.to_vec(),
        protections: protections.to_vec(),
        is_causal: position.is_causal,
    })
}

/// The outermost safe message around each place where `message` carries `part`. False if some place has none.
fn collect_wrappings<'a>(
    message: &'a Term,
    part: &Term,
    is_safe: &dyn Fn(&Term) -> bool,
    found: &mut Vec<&'a Term>,
) -> bool {
    if message == part {
        return false;
    } else if !message.carries(part) || found.contains(&message) {
        return true;
    } else if matches!(message.layer(), Layer::App(Op::Enc(_) | Op::Channel | Op::Cell, _))
        && is_safe(message)
    {
        found.push(message);
        return true;
    }
    message.carried_arguments().iter().all(|argument| collect_wrappings(argument, part, is_safe, found))
}
