//! The deadline and the stop flag that long computations poll.

use super::gauge::Gauge;
use super::{Error, ErrorKind, Result};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

const INTERRUPTED: &str = "interrupted";
const TIMED_OUT: &str = "the timeout was reached";
const GRACE: Duration = Duration::from_millis(150);

/// Ends a run early. Clones share one stop flag.
#[derive(Clone, Debug, Default)]
pub struct Control {
    deadline: Option<Instant>,
    stop: Arc<AtomicBool>,
    /// If it allows a moment's grace: when it first saw that the run must stop.
    grace: Option<Arc<OnceLock<Instant>>>,
    pub(crate) gauge: Arc<Gauge>,
}

impl Control {
    /// Ends the run once `timeout` has passed, counted from now.
    pub fn with_timeout(timeout: Duration) -> Self {
        Control { deadline: Instant::now().checked_add(timeout), ..Control::default() }
    }

    /// Asks the run to stop. What it found so far is kept and marked incomplete.
    pub fn interrupt(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    /// Fails with [`ErrorKind::Limit`] once the run must stop.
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
        if self.stop.load(Ordering::Relaxed) {
            Err(Error::limit(INTERRUPTED))
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Error::limit(TIMED_OUT))
        } else {
            Ok(())
        }
    }

    /// Looks at the clock only now and then, for loops whose steps are tiny. `steps` counts from 1.
    pub(crate) fn check_at(&self, steps: usize) -> Result<()> {
        if steps.is_multiple_of(1 << 14) { self.check() } else { Ok(()) }
    }

    /// Whether an error is the user's own request to stop, which needs no explanation.
    pub(crate) fn is_stop(error: &Error) -> bool {
        error.kind() == ErrorKind::Limit && [INTERRUPTED, TIMED_OUT].contains(&error.message())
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
