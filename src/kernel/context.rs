//! What every rule is given: the protocol, the proof's hypotheses, and a bound on the work.

use super::proof::{Refusal, Ruling};
use crate::base::Control;
use crate::protocol::{Choice, Protocol};
use std::cell::Cell;

/// The variables that step `n` makes have the serials from `n * STEP_SERIALS` on.
pub(crate) const STEP_SERIALS: u32 = 1 << 10;

pub(crate) struct Kernel<'a> {
    pub protocol: &'a Protocol,
    pub hypotheses: &'a [Choice],
    control: &'a Control,
    work_left: Cell<usize>,
}

impl<'a> Kernel<'a> {
    /// `work` is about the number of cases that it may look at.
    pub fn new(protocol: &'a Protocol, hypotheses: &'a [Choice], control: &'a Control, work: usize) -> Self {
        Kernel { protocol, hypotheses, control, work_left: Cell::new(work) }
    }

    pub fn work_left(&self) -> usize {
        self.work_left.get()
    }

    /// Every loop whose end is not obvious calls this, so that no proof makes the kernel hang.
    pub(super) fn spend(&self) -> Ruling<()> {
        let left = self.work_left.get().checked_sub(1).ok_or(Refusal::TooLarge)?;
        self.work_left.set(left);
        self.control.check().map_err(Refusal::Stopped)
    }
}
