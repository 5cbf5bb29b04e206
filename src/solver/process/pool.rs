//! Keeps solver processes between sessions, since most sessions are shorter than a solver's start.

use super::running::Process;
use crate::base::{Control, Result};
use crate::solver::profile::Profile;
use crate::solver::{Backend, Logic};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

/// A solver that is slower than this to confirm a reset is replaced.
const RESET_PATIENCE: Duration = Duration::from_millis(500);
/// A session waits for a busy process until that has cost about as much as starting and ending another.
const QUEUEING_PATIENCE: Duration = Duration::from_millis(20);
const CONFIRMATION: &str = "razor-ready";

pub(in crate::solver) struct Pool {
    pub profile: Profile,
    stock: Mutex<Stock>,
    released: Condvar,
    /// Until a process fails to confirm a reset.
    can_reset: AtomicBool,
}

#[derive(Default)]
struct Stock {
    spares: Vec<(Logic, Spare)>,
    leases: usize,
}

enum Spare {
    Starting(JoinHandle<Result<Process>>),
    Resetting(Process),
    Idle(Process),
}

impl Pool {
    pub fn new(profile: Profile) -> Arc<Pool> {
        Arc::new(Pool { profile, stock: Mutex::default(), released: Condvar::new(), can_reset: true.into() })
    }

    /// Starts a process for a session to come, and does not wait for it.
    pub fn start_early(&self, logic: Logic) {
        let profile = self.profile.clone();
        let starting = std::thread::Builder::new().spawn(move || start(&profile, logic, &Control::default()));
        self.stock().spares.extend(starting.map(|thread| (logic, Spare::Starting(thread))));
    }

    /// Kills the processes that no session has, and leaves the wait for their end to [`Self::dismiss`].
    pub fn retire(&self) {
        let stock = self.stock();
        for (_, spare) in &stock.spares {
            if let Spare::Resetting(process) | Spare::Idle(process) = spare {
                process.kill();
            }
        }
    }

    /// Ends the processes that no session has.
    pub fn dismiss(&self) {
        let spares = std::mem::take(&mut self.stock().spares);
        let process = |(_, spare)| match spare {
            Spare::Starting(thread) => thread.join().ok()?.ok(),
            Spare::Resetting(process) | Spare::Idle(process) => Some(process),
        };
        // Dropping one waits for its end, so all are killed first.
        let processes: Vec<Process> = spares.into_iter().filter_map(process).collect();
        processes.iter().for_each(Process::kill);
    }

    /// Whether no process is there or on its way. One that is on its way must at least be installed.
    pub(super) fn is_empty(&self, logic: Logic) -> Result<bool> {
        let (is_empty, is_starting) = {
            let stock = self.stock();
            let mut spares = stock.spares.iter().filter(|(other, _)| *other == logic);
            (
                stock.leases == 0 && spares.clone().next().is_none(),
                spares.any(|(_, spare)| matches!(spare, Spare::Starting(_))),
            )
        };
        if is_starting {
            self.profile.locate()?;
        }
        Ok(is_empty)
    }

    /// A process for one more lease, which [`Self::release`] ends.
    pub(super) fn process(&self, logic: Logic, control: &Control) -> Result<Process> {
        self.ready_or_new(self.take(logic), logic, control).inspect_err(|_| self.release())
    }

    /// The same process with no trace of its past, or else another.
    pub(super) fn renew(&self, process: Process, logic: Logic, control: &Control) -> Result<Process> {
        self.ready_or_new(self.resetting(process, logic), logic, control)
    }

    fn ready_or_new(&self, spare: Option<Spare>, logic: Logic, control: &Control) -> Result<Process> {
        let ready = spare.and_then(|spare| self.ready(spare, control));
        let mut process = ready.map_or_else(|| start(&self.profile, logic, control), Ok)?;
        process.control = control.clone();
        Ok(process)
    }

    pub(super) fn release(&self) {
        self.stock().leases -= 1;
        self.released.notify_all();
    }

    /// Counts one more lease, and finds it a spare if it can.
    fn take(&self, logic: Logic) -> Option<Spare> {
        // A session keeps two cores busy, and on idle cores another start costs nothing.
        let is_crowded = |leases: usize| leases > 0 && 2 * leases >= rayon::current_num_threads();
        let position = |stock: &Stock| stock.spares.iter().position(|(other, _)| *other == logic);
        let waited = self.released.wait_timeout_while(self.stock(), QUEUEING_PATIENCE, |stock| {
            position(stock).is_none() && is_crowded(stock.leases)
        });
        let (mut stock, _) = waited.unwrap_or_else(PoisonError::into_inner);
        stock.leases += 1;
        position(&stock).map(|at| stock.spares.remove(at).1)
    }

    fn ready(&self, spare: Spare, control: &Control) -> Option<Process> {
        match spare {
            Spare::Starting(thread) => thread.join().ok()?.ok(),
            Spare::Idle(process) => process.is_alive().then_some(process),
            Spare::Resetting(mut process) => {
                process.control = control.within(RESET_PATIENCE);
                // A solver that refuses `reset` says so before it echoes.
                let is_reset =
                    process.next_reply().is_ok_and(|reply| reply.trim_matches('"') == CONFIRMATION);
                self.can_reset.fetch_and(is_reset || control.check().is_err(), Ordering::Relaxed);
                (is_reset && process.is_alive()).then_some(process)
            }
        }
    }

    pub(super) fn keep(&self, process: Process, logic: Logic) {
        self.stock().spares.push((logic, Spare::Idle(process)));
    }

    pub(super) fn keep_for_reset(&self, process: Process, logic: Logic) {
        let spare = self.resetting(process, logic);
        self.stock().spares.extend(spare.map(|spare| (logic, spare)));
    }

    fn resetting(&self, mut process: Process, logic: Logic) -> Option<Spare> {
        self.can_reset.load(Ordering::Relaxed).then_some(())?;
        process.send(&format!("(reset)\n(echo \"{CONFIRMATION}\")")).ok()?;
        prime(&mut process, &self.profile, logic).ok()?;
        process.is_popped = false;
        Some(Spare::Resetting(process))
    }

    fn stock(&self) -> MutexGuard<'_, Stock> {
        self.stock.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.dismiss();
    }
}

fn start(profile: &Profile, logic: Logic, control: &Control) -> Result<Process> {
    let mut process = Process::start(profile, logic, control)?;
    prime(&mut process, profile, logic).map(|()| process)
}

/// Opens a session ahead of its user. Z3 does most of its start only at the first assertion.
fn prime(process: &mut Process, profile: &Profile, logic: Logic) -> Result<()> {
    profile.options.iter().try_for_each(|option| process.send(option))?;
    process.send(&(logic.opening() + "(assert true)"))
}
