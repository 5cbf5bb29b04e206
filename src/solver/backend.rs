//! What Razor needs of a solver.

use crate::base::Result;
use crate::logic::Numbers;

/// One conversation with a solver, in SMT-LIB 2.6 text.
///
/// Razor checks every reply, so a backend passes on `unknown` and `(error …)` as it gets them.
/// After an error, Razor drops the backend without calling it again.
///
/// ```
/// use razor::{Backend, Result, Solver};
///
/// /// Gives up on everything.
/// struct Agnostic;
///
/// impl Backend for Agnostic {
///     fn send(&mut self, _commands: &str) -> Result<()> {
///         Ok(())
///     }
///
///     fn ask(&mut self, _command: &str) -> Result<String> {
///         Ok("unknown".to_string())
///     }
/// }
///
/// let solver = Solver::custom("agnostic", |_control| Ok(Agnostic));
/// assert_eq!(solver.name(), "agnostic");
/// ```
pub trait Backend: Send {
    /// Takes commands that have no reply, one a line.
    ///
    /// # Errors
    ///
    /// [`ErrorKind::Tool`](crate::ErrorKind::Tool) if the solver has failed, or the error of [`Control::check`](crate::Control::check).
    fn send(&mut self, commands: &str) -> Result<()>;

    /// Takes one command and returns its whole reply.
    ///
    /// # Errors
    ///
    /// As for [`send`](Self::send).
    fn ask(&mut self, command: &str) -> Result<String>;

    /// Hears why the next query is asked.
    fn note(&mut self, _purpose: &str) {}

    /// Hears that the conversation has ended with no fault, just before the backend is dropped.
    fn close(&mut self) {}
}

/// The fragment that a session stays within.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Logic {
    /// Uninterpreted sorts and functions, without quantifiers.
    Ground,
    /// Ground, with linear arithmetic over the integers, the reals, or both.
    Integers,
    Reals,
    Mixed,
    /// With quantifiers.
    Quantified,
    /// With quantifiers and enumerated datatypes.
    Enumerated,
}

impl Logic {
    pub(super) const WITHOUT_QUANTIFIERS: [Logic; 4] =
        [Logic::Ground, Logic::Integers, Logic::Reals, Logic::Mixed];

    /// The least one that has these sorts of numbers.
    pub(crate) fn without_quantifiers(has: impl Fn(Numbers) -> bool) -> Logic {
        match [Numbers::Int, Numbers::Real].map(has) {
            [false, false] => Logic::Ground,
            [true, false] => Logic::Integers,
            [false, true] => Logic::Reals,
            [true, true] => Logic::Mixed,
        }
    }

    pub(super) fn has_quantifiers(self) -> bool {
        !Logic::WITHOUT_QUANTIFIERS.contains(&self)
    }

    /// What every session begins with.
    pub(super) fn opening(self) -> String {
        format!("(set-option :produce-models true)\n{}\n", self.command())
    }

    pub(super) fn command(self) -> &'static str {
        match self {
            Logic::Ground => "(set-logic QF_UF)",
            Logic::Integers => "(set-logic QF_UFLIA)",
            Logic::Reals => "(set-logic QF_UFLRA)",
            // Z3 4.8 does not know QF_UFLIRA.
            Logic::Mixed => "(set-logic QF_AUFLIRA)",
            Logic::Quantified => "(set-logic UF)",
            // Z3 4.8 does not know UFDT.
            Logic::Enumerated => "(set-logic ALL)",
        }
    }
}
