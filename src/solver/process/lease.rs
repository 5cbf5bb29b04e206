//! One session's hold on a process.
//!
//! A `pop` is far quicker than a `reset`, but leaves heuristics behind. They cannot change `sat` or `unsat`, only
//! the values in a model. So a session may use a process that was only popped while it asks for nothing else.
//! Once it does, the process is reset and hears the session again, and no answer depends on who had it before.

use super::pool::Pool;
use super::running::Process;
use crate::base::{Control, Error, Result};
use crate::solver::{Backend, Logic};
use std::sync::Arc;

const OPEN_SCOPE: &str = "(push 1)";
/// Beside more text than this a reset costs little, and to say it all twice would cost more.
const MOST_BRIEF_BYTES: usize = 1 << 17;

/// The process has had the session's opening already.
pub(in crate::solver) struct Lease {
    pool: Arc<Pool>,
    logic: Logic,
    control: Control,
    process: Option<Process>,
    is_new: bool,
    is_reusable: bool,
    /// While all of the session lies in one scope, is short, and has asked only for verdicts.
    is_brief: bool,
    /// What was said while it was brief, with the replies.
    history: Vec<(String, Option<String>)>,
}

impl Lease {
    /// A session takes a process only when it first has something to say, so that others can use it meanwhile.
    /// If there is none yet, one is started at once. A solver that is missing is an error from the outset.
    pub fn open(pool: &Arc<Pool>, logic: Logic, control: &Control) -> Result<Lease> {
        let mut lease = Lease {
            pool: pool.clone(),
            logic,
            control: control.clone(),
            process: None,
            is_new: true,
            is_reusable: false,
            // In other logics, heuristics may decide between a verdict and `unknown`.
            is_brief: pool.profile.can_pop && logic == Logic::Ground,
            history: Vec::new(),
        };
        if pool.is_empty(logic)? {
            lease.process()?;
        }
        Ok(lease)
    }

    fn process(&mut self) -> Result<&mut Process> {
        let mut process =
            self.process.take().map_or_else(|| self.pool.process(self.logic, &self.control), Ok)?;
        if process.is_popped && !self.is_brief {
            process = self.renewed(process).inspect_err(|_| self.pool.release())?;
        }
        Ok(self.process.insert(process))
    }

    fn renewed(&self, popped: Process) -> Result<Process> {
        let mut process = self.pool.renew(popped, self.logic, &self.control)?;
        for (text, reply) in &self.history {
            match reply {
                None => process.send(text)?,
                Some(reply) if process.ask(text)? == *reply => {}
                Some(reply) => {
                    let name = &self.pool.profile.name;
                    return Err(Error::tool(format!(
                        "the solver {name} did not repeat its answer `{reply}`"
                    )));
                }
            }
        }
        Ok(process)
    }

    fn stays_brief(&self, commands: &str) -> bool {
        let said: usize = self.history.iter().map(|(text, _)| text.len()).sum();
        let mut lines = commands.lines();
        said + commands.len() <= MOST_BRIEF_BYTES
            && (!self.history.is_empty() || lines.next() == Some(OPEN_SCOPE))
            && lines.all(|line| line.starts_with("(assert ") || line.starts_with("(declare-"))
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
                    self.is_brief = false;
                    *self.process()? = process;
                }
            }
        }
        self.is_brief = self.is_brief && self.stays_brief(commands);
        self.process()?.send(commands)?;
        self.history.extend(self.is_brief.then(|| (commands.to_string(), None)));
        Ok(())
    }

    fn ask(&mut self, command: &str) -> Result<String> {
        self.is_brief &= !self.history.is_empty() && command.starts_with("(check-sat");
        let reply = self.process()?.ask(command)?;
        self.history.extend(self.is_brief.then(|| (command.to_string(), Some(reply.clone()))));
        Ok(reply)
    }

    fn close(&mut self) {
        self.is_reusable = true;
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        let Some(mut process) = self.process.take() else { return };
        match (self.is_reusable, self.is_brief) {
            (true, true) => {
                process.is_popped |= !self.history.is_empty();
                if self.history.is_empty() || process.send("(pop 1)").is_ok() {
                    self.pool.keep(process, self.logic);
                }
            }
            (true, false) => self.pool.keep_for_reset(process, self.logic),
            (false, _) => drop(process),
        }
        self.pool.release();
    }
}
