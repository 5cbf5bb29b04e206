//! Minimal models of SMT-LIB theories, and Logical Protocol Analysis.

mod base;
mod sexpr;

mod logic;
mod protocol;

mod smtlib;

mod solver;

mod shapes;

mod finder;

mod lpa;

mod report;

mod cli;

pub use base::{Control, Error, ErrorKind, Result, Source};
#[doc(hidden)]
pub use cli::run_command_line;
pub use finder::{Algorithm, Coverage, Minimality, Options, Solution, Stats, Status, Support, find_models};
pub use logic::{Model, Theory};
pub use lpa::{Analysis, Execution, Goal, LpaOptions, Verdict, analyze};
pub use protocol::{Problem, Protocol, ProtocolFile, Skeleton};
pub use shapes::{Analyzer, Builtin, Cpsa, Outcome, Request, Stop};
pub use solver::{Backend, Solver};
