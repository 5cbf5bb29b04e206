//! The timeout and signals. A search polls its `Control`. Reading cannot, since a pipe may never end, but it has
//! nothing to lose, so there the process just ends. So it does if a search is in one step for too long to see the stop.

use super::{diagnostics, progress};
use crate::base::{Control, Error};
use crate::solver::Solver;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;
use signal_hook::low_level::emulate_default_handler;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// `timeout` and process supervisors send one request as two signals, to the process and to its group.
const SAME_REQUEST: Duration = Duration::from_millis(500);
/// Lets a small input be read even with no time at all, so that the results say why they are incomplete.
const READING_GRACE: Duration = Duration::from_millis(250);
/// Far longer than a search needs to stop and put its results in order, since those are lost.
const SEARCH_GRACE: Duration = Duration::from_secs(2);

pub(super) struct Watch {
    pub control: Control,
    stage: Shared,
}

enum Stage {
    /// With the solver that is starting meanwhile.
    Reading(Option<Solver>),
    Searching,
}

#[derive(Clone)]
struct Shared(Arc<Mutex<Stage>>);

impl Shared {
    fn lock(&self) -> MutexGuard<'_, Stage> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The lock keeps the search from beginning while `end` ends the process.
    fn if_reading(&self, end: impl FnOnce()) {
        if let Stage::Reading(solver) = &*self.lock() {
            solver.iter().for_each(Solver::dismiss);
            end();
        }
    }
}

impl Watch {
    pub fn start(timeout: Option<Duration>) -> Watch {
        let control = timeout.map(Control::with_timeout).unwrap_or_default();
        let watch = Watch { control, stage: Shared(Arc::new(Mutex::new(Stage::Reading(None)))) };
        if let Err(cause) = timeout.map_or(Ok(()), |timeout| watch.time(timeout)).and(watch.catch_signals()) {
            log::warn!("a timeout or an interrupt may be missed: {cause}");
        }
        watch
    }

    /// Leaves no process of `solver` behind if the reading is cut short.
    pub fn guard(&self, solver: Option<Solver>) {
        *self.stage.lock() = Stage::Reading(solver);
    }

    pub fn begin_search(&self) -> Control {
        let _reading = std::mem::replace(&mut *self.stage.lock(), Stage::Searching);
        self.control.clone()
    }

    fn time(&self, timeout: Duration) -> std::io::Result<()> {
        let stage = self.stage.clone();
        let wait = move || {
            std::thread::sleep(timeout.saturating_add(READING_GRACE));
            stage.if_reading(|| {
                let exit =
                    diagnostics::stop(&Error::limit("the timeout was reached while reading the input"));
                std::process::exit(exit.code().into());
            });
            abandon_search("the timeout was reached");
        };
        std::thread::Builder::new().spawn(wait).map(drop)
    }

    fn catch_signals(&self) -> std::io::Result<()> {
        let mut signals = Signals::new([SIGINT, SIGTERM])?;
        let stage = self.stage.clone();
        for signal in [SIGINT, SIGTERM] {
            signal_hook::flag::register(signal, self.control.stop_flag())?;
        }
        let listen = move || {
            let mut first = None;
            for signal in signals.forever() {
                stage.if_reading(|| _ = emulate_default_handler(signal));
                if first.is_none() {
                    _ = std::thread::Builder::new().spawn(|| abandon_search("interrupted"));
                }
                if first.get_or_insert_with(Instant::now).elapsed() > SAME_REQUEST {
                    _ = emulate_default_handler(signal);
                }
            }
        };
        std::thread::Builder::new().spawn(listen).map(drop)
    }
}

/// One unification can have a factorial number of answers, and there is no sound way to cut it short.
fn abandon_search(cause: &str) {
    std::thread::sleep(SEARCH_GRACE);
    let is_searching = progress::is_searching();
    if *is_searching {
        let error =
            Error::limit(format!("{cause}, in a step that cannot be stopped, so there are no more results"));
        std::process::exit(diagnostics::stop(&error).code().into());
    }
}

/// The watching threads outlive the run, and must not keep its solver alive.
impl Drop for Watch {
    fn drop(&mut self) {
        self.begin_search();
    }
}
