//! The strands of a case.

use super::order::Time;
use crate::protocol::{Event, Strand, Term};

/// Two of a case's strands may be one strand of the run, and each may go on further there.
#[derive(Clone, Debug)]
pub(crate) struct CaseStrand {
    /// A variable of sort `strd`.
    pub name: Term,
    /// Never empty.
    pub fits: Vec<RoleFit>,
    /// One for each event.
    pub times: Vec<Time>,
}

/// The strand's first events are this instance of a role's. If it runs that very role, the values are its own.
#[derive(Clone, Debug)]
pub(crate) struct RoleFit {
    pub instance: Strand,
    pub kind: FitKind,
}

/// From the weakest to the strongest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum FitKind {
    /// It may run another role that begins alike.
    Resembles,
    /// It may, but it has this role's assumptions, as a strand of the scenario does.
    Assumes,
    Runs,
}

impl CaseStrand {
    pub fn trace(&self) -> &[Event] {
        let traces = self.fits.iter().map(|fit| fit.instance.trace());
        traces.max_by_key(|trace| trace.len()).unwrap_or(&[])
    }

    /// Each event with its time.
    pub fn events(&self) -> impl Iterator<Item = (&Event, Time)> {
        self.trace().iter().zip(self.times.iter().copied())
    }

    /// No role begins like the listener, so one fit tells.
    pub fn is_listener(&self) -> bool {
        self.fits.iter().any(|fit| fit.instance.role().is_listener())
    }

    /// The fit of the role that it runs, if that is known.
    pub fn own(&self) -> Option<&Strand> {
        self.fits.iter().find(|fit| fit.kind == FitKind::Runs).map(|fit| &fit.instance)
    }

    /// The fits whose assumptions it has.
    pub fn assuming(&self) -> impl Iterator<Item = &Strand> {
        self.fits.iter().filter(|fit| fit.kind >= FitKind::Assumes).map(|fit| &fit.instance)
    }
}
