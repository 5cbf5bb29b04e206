//! The deadline and the stop flag that long computations poll.

use super::gauge::Gauge;
use super::{Error, Result};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

const GRACE: Duration = Duration::from_millis(150);

/// Ends a run early. Clones share one stop flag.
#[derive(Clone, Debug, Default)]
pub struct Control {
    deadline: Option<Instant>,
    stop: Arc<AtomicBool>,
    /// If it allows a moment's grace: when it first saw that the run must stop.
    grace: Option<Arc<OnceLock<Instant>>>,
    pub(crate) gauge: Arc<Gauge>,
    /// How many more times the run may ask whether to go on.
    #[cfg(test)]
    fuel: Option<Arc<std::sync::atomic::AtomicIsize>>,
}

impl Control {
    /// Ends the run once `timeout` has passed, counted from now.
    pub fn with_timeout(timeout: Duration) -> Self {
        Control { deadline: Instant::now().checked_add(timeout), ..Control::default() }
    }

    /// Ends the run once it has asked so many times whether to go on, however fast the machine is.
    #[cfg(test)]
    pub(crate) fn with_fuel(checks: isize) -> Self {
        Control { fuel: Some(Arc::new(checks.into())), ..Control::default() }
    }

    /// Asks the run to stop. What it found so far is kept and marked incomplete.
    pub fn interrupt(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    /// Says whether the run may go on.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Limit`](super::ErrorKind::Limit), once the deadline has passed or the run was interrupted.
    pub fn check(&self) -> Result<()> {
        let is_graced = |since: &Arc<OnceLock<Instant>>| since.get_or_init(Instant::now).elapsed() < GRACE;
        self.check_at_once()
            .or_else(|reason| if self.grace.as_ref().is_some_and(is_graced) { Ok(()) } else { Err(reason) })
    }

    /// The same control, but it ends a moment later, so that results can be put in order after a time-out.
    pub(crate) fn with_grace(&self) -> Self {
        Control { grace: Some(Arc::default()), ..self.clone() }
    }

    fn check_at_once(&self) -> Result<()> {
        #[cfg(test)]
        if self.grace.is_none()
            && self.fuel.as_ref().is_some_and(|fuel| fuel.fetch_sub(1, Ordering::Relaxed) <= 0)
        {
            return Err(Error::timed_out());
        }
        if self.stop.load(Ordering::Relaxed) {
            Err(Error::interrupted())
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Error::timed_out())
        } else {
            Ok(())
        }
    }

    /// Looks at the clock only now and then, for loops whose steps are tiny. `steps` counts from 1.
    pub(crate) fn check_at(&self, steps: usize) -> Result<()> {
        if steps.is_multiple_of(1 << 14) { self.check() } else { Ok(()) }
    }

    /// The same control, with a deadline no later than `timeout` from now.
    pub(crate) fn within(&self, timeout: Duration) -> Self {
        let deadline = self.deadline.into_iter().chain(Instant::now().checked_add(timeout)).min();
        Control { deadline, ..self.clone() }
    }

    /// The flag for a signal handler to set.
    pub(crate) fn stop_flag(&self) -> Arc<AtomicBool> {
        self.stop.clone()
    }

    pub(crate) fn has_deadline(&self) -> bool {
        self.deadline.is_some()
    }
}
