//! The times of a case: its nodes, leaks and moments, and their order.

use super::data::{ProofCase, UniqueSource};
use super::order::{MOST_TIMES, Time};
use super::strands::{CaseStrand, FitKind, RoleFit};
use crate::kernel::context::STEP_SERIALS;
use crate::kernel::proof::{Refusal, Ruling};
use crate::protocol::{Strand, Term};

impl ProofCase {
    /// Whether all that is within the first scope is within the second.
    pub fn is_within(&self, inner: Option<Time>, outer: Option<Time>) -> bool {
        outer.is_none_or(|outer| inner.is_some_and(|inner| self.causal.is_at_most(inner, outer)))
    }

    pub(in crate::kernel) fn new_time(&mut self) -> Ruling<Time> {
        if self.timeline.len() == MOST_TIMES {
            return Err(Refusal::TooLarge);
        }
        self.causal.grow();
        self.timeline.grow();
        Ok(Time(self.timeline.len() - 1))
    }

    /// The moment of the step that is being taken.
    pub(in crate::kernel) fn new_moment(&mut self) -> Ruling<Time> {
        let moment = self.new_time()?;
        self.moments.push((self.serial / STEP_SERIALS, moment));
        Ok(moment)
    }

    /// Puts one time before another, and says whether that is news.
    pub(in crate::kernel) fn order(&mut self, first: Time, second: Time) -> bool {
        self.timeline.add(first, second)
    }

    /// The same in the run's own order.
    pub(in crate::kernel) fn order_causally(&mut self, first: Time, second: Time) -> bool {
        self.timeline.add(first, second);
        self.causal.add(first, second)
    }

    pub(in crate::kernel) fn identify(&mut self, kept: Time, dropped: Time) {
        self.causal.identify(kept, dropped);
        self.timeline.identify(kept, dropped);
        let knows = self.knows.iter_mut().flat_map(|knows| knows.scope.iter_mut().chain([&mut knows.before]));
        let escapes =
            self.escapes.iter_mut().flat_map(|escape| escape.scope.iter_mut().chain([&mut escape.at]));
        let raised = self.raised.iter_mut().flat_map(|raised| &mut raised.scope);
        for time in knows.chain(escapes).chain(raised).chain(&mut self.compromise) {
            if *time == dropped {
                *time = kept;
            }
        }
    }

    /// If the case has a strand of that name already, a law will merge the two. Gives the time of its last event.
    pub(in crate::kernel) fn add_strand(
        &mut self,
        name: &Term,
        instance: Strand,
        kind: FitKind,
    ) -> Ruling<Time> {
        let mut times: Vec<Time> = Vec::new();
        for event in instance.trace() {
            let time = self.new_time()?;
            if let Some(&previous) = times.last() {
                self.order_causally(previous, time);
            }
            if let Some(packet) = event.received() {
                self.learn(packet.clone(), time, Some(time));
            }
            times.push(time);
        }
        if kind >= FitKind::Assumes {
            self.inherit(name, &instance);
        }
        let last = times.last().copied().ok_or(Refusal::IllFormed)?;
        self.strands.push(CaseStrand { name: name.clone(), fits: vec![RoleFit { instance, kind }], times });
        Ok(last)
    }

    /// The strand has the role's assumptions, and makes its unique values where the role does.
    pub(in crate::kernel) fn inherit(&mut self, name: &Term, instance: &Strand) {
        for (kind, value, height) in instance.inherited() {
            if kind.is_unique() {
                self.add_source(UniqueSource {
                    kind,
                    value: value.clone(),
                    strand: name.clone(),
                    index: height - 1,
                });
            }
            self.assume(kind, value);
        }
    }
}
