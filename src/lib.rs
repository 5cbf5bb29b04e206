//! Minimal models of SMT-LIB theories, and every execution that a cryptographic protocol and a trust policy allow.
//!
//! | To | Start at |
//! |---|---|
//! | Find a theory's minimal models | [`Theory::parse`], [`find_models`] |
//! | Write a theory, a policy or a protocol in code | [`build`] |
//! | Walk a model's tables, compare models, or take their cores | [`Model`] |
//! | Analyse a protocol under a policy | [`ProtocolFile::parse`], [`analyze`] |
//! | Read an execution's strands and messages, or why a fact holds | [`Skeleton`], [`parts`], [`Mesg`] |
//! | Get a verdict on each goal, or on the standard claims | [`check()`], [`Conclusion`] |
//! | Find the policies that mend a violated goal | [`suggest()`] |
//! | Save the proofs of what is achieved, and check them again | [`Proofs`], [`ToProofFile`], [`verify()`] |
//! | Write a result as JSON or HTML | [`ToJson`], [`ToHtml`] |
//! | Choose, record or replay a solver | [`Solver`] |
//! | Plug in a solver or a shapes analyzer | [`Backend`], [`Analyzer`] |
//! | Set a deadline, stop a run, or follow its progress | [`Control`], [`Progress`] |
//!
//! A list of results is a set of support only if its [`Status`] is complete, and then only for the sizes that its
//! [`Coverage`] gives. Here a goal fails for Needham-Schroeder, and holds once a policy limits who is called:
//!
//! ```
//! use razor::{CheckOptions, Conclusion, ProtocolFile, Solver, Source, check};
//!
//! let protocol = ProtocolFile::parse(&Source::read("fixtures/protocols/needham-schroeder.scm")?)?;
//! let policy = [Source::read("fixtures/protocols/needham-schroeder-policy.smt2")?];
//! let solver = Solver::detect();
//!
//! let without = check(&protocol, &[], &solver, &CheckOptions::default())?;
//! let Conclusion::Fails(Some(attack)) = without.goals[0].goal.conclusion() else { panic!("Lowe's attack") };
//! assert_eq!(attack.skeleton().strands()[0].parameter("me"), Some("bob"));
//!
//! let with = check(&protocol, &policy, &solver, &CheckOptions::default())?;
//! assert!(with.goals[0].goal.holds());
//! # Ok::<(), razor::Error>(())
//! ```

#![warn(missing_docs, clippy::missing_errors_doc)]
// Some formats and checks serve only the command line.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod base;
mod sexpr;

mod logic;
mod protocol;

mod reference;

mod smtlib;

pub mod build;

mod solver;

mod shapes;

mod directory;
mod finder;

mod kernel;

mod prover;

mod lpa;

mod check;

mod suggest;

mod proofs;

mod output;

#[cfg(feature = "cli")]
mod cli;

pub use base::{Control, Error, ErrorKind, ErrorPlace, Result, Source, StopReason};
pub use check::{Check, CheckOptions, Checked, ClaimKind, Trust, check};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run_command_line;
pub use finder::{Algorithm, Coverage, Minimality, Options, Solution, Stats, Status, Support, find_models};
pub use logic::{Domain, Interpretation, Model, ModelElement, TableRow, Theory};
pub use lpa::{
    Analysis, Assumed, Conclusion, Execution, Goal, Listing, LpaOptions, Progress, Proofs, Verdict, analyze,
};
pub use output::{ToHtml, ToJson, parts};
pub use proofs::{ToProofFile, Verification, Verified, VerifyOptions, verify};
pub use protocol::{Mesg, MesgForm, MesgSort, Problem, Protocol, ProtocolFile, Skeleton};
pub use shapes::{Analyzer, Builtin, Cpsa, Outcome, Request, Stop};
pub use solver::{Backend, Solver};
pub use suggest::{Suggestion, Suggestions, suggest};

/// The manual's programs are tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;
