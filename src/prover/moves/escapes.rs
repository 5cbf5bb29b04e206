//! Steps that ask how the adversary came by a message.

use super::candidate::{Candidate, Position, place_of, premise_at};
use super::chains::add_links;
use super::widening::{add_pattern, add_pattern_of_series, step_of, widened};
use crate::kernel::{CaseKind, Inference, Knows, Premise, ProofCase, Refusal, Time};
use crate::protocol::{Layer, Op, Sort, Term};
use crate::prover::knowledge::Holdings;

const MOST_WIDENINGS: usize = 8;
/// If protections are still being found after so many rounds, they may have no end.
const EXACT_WIDENINGS: usize = 4;
const MOST_PATTERNS: usize = 40;

/// A part of a message that the case does not explain.
pub(in crate::prover) struct OpenNeed {
    pub term: Term,
    pub before: Time,
    pub scope: Option<Time>,
    pub is_base: bool,
    pub protections: Vec<Term>,
}

/// Those of some of the messages that the adversary has. Each message is looked at only when its turn comes.
pub(in crate::prover) fn open_needs<'a>(
    position: Position<'a>,
    messages: impl Iterator<Item = &'a Knows>,
) -> impl Iterator<Item = OpenNeed> {
    let case = position.case;
    let initial = Holdings::initial(case);
    let mut latest: Option<(Time, Option<Time>, Holdings)> = None;
    messages.filter(move |knows| !initial.builds(&knows.term)).flat_map(move |knows| {
        let scope = knows.scope.filter(|_| position.is_causal);
        latest.take_if(|(time, own, _)| *time != knows.before || *own != scope);
        let (_, _, holdings) = latest.get_or_insert_with(|| {
            (knows.before, scope, Holdings::before(case, knows.before, scope, position.is_inductive))
        });
        let mut gaps = holdings.gaps(&knows.term);
        gaps.retain(|gap| {
            let is_variable = gap.term.as_var().is_some() && *gap.term.sort() == Sort::Mesg;
            !is_variable && (gap.is_clear || gap.term.exponent().is_none())
        });
        let needs = gaps.iter().map(|gap| OpenNeed {
            term: gap.term.clone(),
            before: knows.before,
            scope,
            is_base: knows.is_taken,
            protections: holdings.protections_of(gap.term),
        });
        needs.collect::<Vec<_>>()
    })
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
        let mut protections = Vec::new();
        for protection in &self.protections {
            add_pattern(&mut protections, self.with_its_like(position.case, protection));
        }
        let Some(mut best) = escape(position, &premise, &critical, &protections)? else { return Ok(None) };
        for round in 0..MOST_WIDENINGS {
            let has_grown = match self.protections.is_empty() {
                true => {
                    !position.is_inductive
                        && self.is_in_chain(position.case)
                        && add_links(position.kernel.protocol, &best, &self.term, &mut critical)
                }
                false => self.add_wrappings(position, &best, round, &mut protections),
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

    /// A protection may come from a strand that an earlier step added for this very term. Another copy of that strand
    /// would make another, so what is the strand's own becomes a wildcard, but for the lock.
    fn with_its_like(&self, case: &ProofCase, protection: &Term) -> Term {
        let earlier = case
            .escapes
            .iter()
            .filter(|escape| escape.critical.contains(&self.term) && !escape.protections.is_empty());
        let makers = earlier
            .filter(|escape| escape.exposed.as_ref().is_some_and(|(message, _)| message.carries(protection)));
        let first = makers
            .filter_map(|escape| Some(step_of(&place_of(case, escape.at)?.0.name)))
            .filter(|&step| step > 0)
            .min();
        let lock = match protection.layer() {
            Layer::App(Op::Enc(_), [_, lock]) | Layer::App(Op::Channel, [lock, _]) => lock,
            _ => &self.term,
        };
        widened(protection, |variable| {
            first.is_some_and(|first| step_of(variable) >= first)
                && !lock.contains(variable)
                && !self.term.contains(variable)
        })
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
    fn add_wrappings(
        &self,
        position: Position,
        tried: &Candidate,
        round: usize,
        protections: &mut Vec<Term>,
    ) -> bool {
        let holdings = Holdings::before(position.case, self.before, self.scope, false);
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
            let own = is_repeat.then(|| Holdings::before(case, self.before, self.scope, false));
            let is_safe =
                |sealed: &Term| !holdings.opens(sealed) || own.as_ref().is_some_and(|own| !own.opens(sealed));
            let mut wrappings = Vec::new();
            if collect_wrappings(message, &escape.critical[0], &is_safe, &mut wrappings) {
                for wrapping in wrappings {
                    let pattern = widened(wrapping, |variable| step_of(variable) >= position.number);
                    has_grown |= match round < EXACT_WIDENINGS {
                        true => add_pattern(protections, pattern),
                        false => add_pattern_of_series(protections, pattern),
                    };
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
