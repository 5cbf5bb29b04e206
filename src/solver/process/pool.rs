//! Keeps solver processes between sessions, since most sessions are shorter than a solver's start.
//!
//! A kept process gets `(reset)`. A `pop` is slower on Z3, and leaves heuristics behind, and then the answers
//! would depend on which process a session happened to get.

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
            if let Spare::Resetting(process) = spare {
                process.kill();
            }
        }
    }

    /// Ends the processes that no session has.
    pub fn dismiss(&self) {
        let spares = std::mem::take(&mut self.stock().spares);
        let process = |(_, spare)| match spare {
            Spare::Starting(thread) => thread.join().ok()?.ok(),
            Spare::Resetting(process) => Some(process),
        };
        // Dropping one waits for its end, so all are killed first.
        let processes: Vec<Process> = spares.into_iter().filter_map(process).collect();
        processes.iter().for_each(Process::kill);
    }

    /// A session takes a process only when it first has something to say, so that others can use it meanwhile.
    /// If there is none yet, one is started at once. A solver that is missing is an error from the outset.
    pub fn lease(self: &Arc<Self>, logic: Logic, control: &Control) -> Result<impl Backend + use<>> {
        let (pool, control) = (self.clone(), control.clone());
        let mut lease = Lease { pool, logic, control, process: None, is_new: true, is_reusable: false };
        let (is_first, is_starting) = {
            let stock = self.stock();
            let mut spares = stock.spares.iter().filter(|(other, _)| *other == logic);
            (
                stock.leases == 0 && spares.clone().next().is_none(),
                spares.any(|(_, spare)| matches!(spare, Spare::Starting(_))),
            )
        };
        if is_first {
            lease.process()?;
        } else if is_starting {
            self.profile.locate()?;
        }
        Ok(lease)
    }

    fn process(&self, logic: Logic, control: &Control) -> Result<Process> {
        let spare = self.take(logic).and_then(|spare| self.ready(spare, control));
        let mut process =
            spare.map_or_else(|| start(&self.profile, logic, control), Ok).inspect_err(|_| self.release())?;
        process.control = control.clone();
        Ok(process)
    }

    fn release(&self) {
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

    fn keep(&self, mut process: Process, logic: Logic) {
        let reset = format!("(reset)\n(echo \"{CONFIRMATION}\")");
        if self.can_reset.load(Ordering::Relaxed)
            && process.send(&reset).is_ok()
            && prime(&mut process, &self.profile, logic).is_ok()
        {
            self.stock().spares.push((logic, Spare::Resetting(process)));
        }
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

/// One session's hold on a process, which has had the session's opening already.
struct Lease {
    pool: Arc<Pool>,
    logic: Logic,
    control: Control,
    process: Option<Process>,
    is_new: bool,
    is_reusable: bool,
}

impl Lease {
    fn process(&mut self) -> Result<&mut Process> {
        let process = self.process.take().map_or_else(|| self.pool.process(self.logic, &self.control), Ok)?;
        Ok(self.process.insert(process))
    }
}

impl Backend for Lease {
    fn send(&mut self, mut commands: &str) -> Result<()> {
        if std::mem::take(&mut self.is_new) {
            match commands.strip_prefix(&self.logic.opening()) {
                Some("") => return Ok(()),
                Some(rest) => commands = rest,
                // A transcript that was edited may open in a way of its own.
                None => {
                    let mut process = Process::start(&self.pool.profile, self.logic, &self.control)?;
                    self.pool.profile.options.iter().try_for_each(|option| process.send(option))?;
                    *self.process()? = process;
                }
            }
        }
        self.process()?.send(commands)
    }

    fn ask(&mut self, command: &str) -> Result<String> {
        self.process()?.ask(command)
    }

    fn close(&mut self) {
        self.is_reusable = true;
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        if let Some(process) = self.process.take() {
            match self.is_reusable {
                true => self.pool.keep(process, self.logic),
                false => drop(process),
            }
            self.pool.release();
        }
    }
}
