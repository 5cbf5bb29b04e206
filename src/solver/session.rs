//! One incremental conversation, as the finder sees it: commands, checks and Boolean questions.

use super::{Backend, Logic, reply};
use crate::base::{Control, Error, ErrorKind, Result};
use crate::logic::Number;
use std::time::{Duration, Instant};

/// A solver state. After its first error it only repeats that error.
pub(crate) struct Session {
    backend: Box<dyn Backend>,
    solver: String,
    control: Control,
    pending: String,
    failure: Option<Error>,
    checks: usize,
    time_waiting: Duration,
}

impl Session {
    pub(super) fn start(
        mut backend: Box<dyn Backend>,
        solver: &str,
        logic: Logic,
        control: &Control,
    ) -> Result<Self> {
        backend.send(&logic.opening())?;
        Ok(Session {
            backend,
            solver: solver.to_string(),
            control: control.clone(),
            pending: String::new(),
            failure: None,
            checks: 0,
            time_waiting: Duration::ZERO,
        })
    }

    /// Queues one command that has no reply. The solver sees it at the next check.
    pub fn command(&mut self, text: impl AsRef<str>) {
        self.pending.push_str(text.as_ref());
        self.pending.push('\n');
    }

    /// Whether the assertions are satisfiable under `assumptions`: Boolean constants or their negations.
    pub fn check(&mut self, purpose: &str, assumptions: &[String]) -> Result<bool> {
        let query = match assumptions {
            // cvc5 refuses an empty list.
            [] => "(check-sat)".to_string(),
            _ => format!("(check-sat-assuming ({}))", assumptions.join(" ")),
        };
        let commands = std::mem::take(&mut self.pending);
        self.checks += 1;
        self.control.gauge.checks.add(1);
        let sat = self.exchange(&query, |backend, solver| {
            if !commands.is_empty() {
                backend.send(&commands)?;
            }
            backend.note(purpose);
            reply::verdict(solver, &backend.ask(&query)?)
        })?;
        log::debug!("check {} ({purpose}): {}", self.checks, if sat { "sat" } else { "unsat" });
        Ok(sat)
    }

    /// The values of formulas in the model of the last check, which queued commands do not disturb.
    pub fn truths(&mut self, formulas: &[String]) -> Result<Vec<bool>> {
        if formulas.is_empty() {
            return Ok(Vec::new());
        }
        let query = format!("(get-value ({}))", formulas.join(" "));
        self.exchange(&query, |backend, solver| reply::truths(solver, &backend.ask(&query)?, formulas.len()))
    }

    /// As [`Session::truths`], for terms of sort `Int` or `Real`.
    pub fn numbers(&mut self, terms: &[String]) -> Result<Vec<Number>> {
        if terms.is_empty() {
            return Ok(Vec::new());
        }
        let query = format!("(get-value ({}))", terms.join(" "));
        self.exchange(&query, |backend, solver| reply::numbers(solver, &backend.ask(&query)?, terms.len()))
    }

    pub fn checks(&self) -> usize {
        self.checks
    }

    pub fn time_waiting(&self) -> Duration {
        self.time_waiting
    }

    fn exchange<T>(
        &mut self,
        query: &str,
        talk: impl FnOnce(&mut dyn Backend, &str) -> Result<T>,
    ) -> Result<T> {
        if let Some(failure) = &self.failure {
            return Err(failure.clone());
        }
        self.control.check()?;
        let started = Instant::now();
        let outcome = talk(self.backend.as_mut(), &self.solver);
        self.time_waiting += started.elapsed();
        outcome.map_err(|error| self.failure.insert(blame(error, query, &self.control)).clone())
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        if self.failure.is_none() && self.control.check().is_ok() && !std::thread::panicking() {
            self.backend.close();
        }
    }
}

/// The error to report for a failed query.
pub(super) fn blame(error: Error, query: &str, control: &Control) -> Error {
    if error.kind() == ErrorKind::Diverged {
        return error;
    }
    // A terminal sends Ctrl-C to the solver too, which then dies, complains or gives up.
    let cause = control.check().err().unwrap_or(error);
    let last = format!("last command: {}", reply::excerpt(query));
    if cause.is_requested_stop() {
        log::info!("{last}");
        return cause;
    }
    cause.with_note(last)
}
