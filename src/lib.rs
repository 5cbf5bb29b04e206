//! Minimal models of SMT-LIB theories, and every execution that a cryptographic protocol and a trust policy allow.
//!
//! | To | Start at |
//! |---|---|
//! | Find a theory's minimal models | [`Theory::parse`], [`find_models`] |
//! | Compare models, or take their cores | [`Model`] |
//! | Analyse a protocol under a policy | [`ProtocolFile::parse`], [`analyze`] |
//! | Read an execution's strands and messages, or why a fact holds | [`Skeleton`], [`parts`] |
//! | Get a verdict on each goal, or on the standard claims | [`check()`] |
//! | Find the policies that mend a violated goal | [`suggest()`] |
//! | Choose, record or replay a solver | [`Solver`] |
//! | Plug in a solver or a shapes analyzer | [`Backend`], [`Analyzer`] |
//! | Set a deadline, or stop a run | [`Control`] |
//!
//! A list of results is a set of support only if its [`Status`] is complete, and then only for the sizes that its
//! [`Coverage`] gives. Here a goal fails for Needham-Schroeder, and holds once a policy limits who is called:
//!
//! ```
//! use razor::{LpaOptions, ProtocolFile, Solver, Source, Verdict, analyze};
//!
//! let protocol = ProtocolFile::parse(&Source::read("fixtures/protocols/needham-schroeder.scm")?)?;
//! let policy = [Source::read("fixtures/protocols/needham-schroeder-policy.smt2")?];
//! let verdict = |policy: &[Source]| -> razor::Result<Verdict> {
//!     let analyses = analyze(&protocol, policy, &Solver::detect(), &LpaOptions::default())?;
//!     Ok(analyses[0].goals[0].verdict)
//! };
//!
//! assert_eq!(verdict(&[])?, Verdict::Violated);
//! assert_eq!(verdict(&policy)?, Verdict::Achieved);
//! # Ok::<(), razor::Error>(())
//! ```

#![warn(missing_docs)]

mod base;
mod sexpr;

mod logic;
mod protocol;

mod reference;

mod smtlib;

mod solver;

mod shapes;

mod finder;

mod lpa;

mod check;

mod suggest;

mod output;

mod cli;

pub use base::{Control, Error, ErrorKind, Result, Source, StopReason};
pub use check::{Check, CheckOptions, Checked, check};
#[doc(hidden)]
pub use cli::run_command_line;
pub use finder::{Algorithm, Coverage, Minimality, Options, Solution, Stats, Status, Support, find_models};
pub use logic::{Model, Theory};
pub use lpa::{Analysis, Assumed, Execution, Goal, Listing, LpaOptions, Progress, Verdict, analyze};
pub use output::parts;
pub use protocol::{Problem, Protocol, ProtocolFile, Skeleton};
pub use shapes::{Analyzer, Builtin, Cpsa, Outcome, Request, Stop};
pub use solver::{Backend, Solver};
pub use suggest::{Suggestion, Suggestions, suggest};
