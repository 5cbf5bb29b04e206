//! The flags that several commands share, and the library's options that they stand for.

use super::diagnostics;
use crate::base::{Control, Error, Result};
use crate::finder::{Algorithm, Minimality, Options};
use crate::lpa::Proofs;
use crate::solver::{Logic, Solver};
use clap::parser::ValueSource;
use clap::{ArgAction, ArgMatches, Args, ValueEnum};
use std::path::{Path, PathBuf};
use std::time::Duration;

#[derive(Args)]
#[command(next_help_heading = "Every command")]
pub(super) struct Common {
    /// Write the results to a file, whole or not at all
    #[arg(short, long, global = true, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Limit on the whole run
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Print counts and times to standard error
    #[arg(long, global = true)]
    pub stats: bool,
    /// Log each step to standard error; repeat for more (RUST_LOG works too)
    #[arg(short, long, global = true, action = ArgAction::Count)]
    pub verbose: u8,
}

#[derive(Args)]
#[command(next_help_heading = "Shape analysis")]
pub(super) struct Limits {
    /// The most strands in a skeleton; overrides the file's herald
    #[arg(short = 'b', long, value_name = "N")]
    pub strand_bound: Option<usize>,
    /// The most steps of the analyzer; overrides the file's herald
    #[arg(short = 'l', long, visible_alias = "limit", value_name = "N")]
    pub step_limit: Option<usize>,
    /// The most steps from the point of view, or 0 for no limit; overrides the file's herald
    #[arg(short, long, value_name = "N")]
    pub depth: Option<usize>,
    /// Also find the runs in which a role's own choice happens to equal another's unique value
    #[arg(long)]
    pub coincidences: bool,
    /// Prove what is achieved, and that lists are complete [default: try in check and suggest, and else off]
    #[arg(long, value_name = "MODE")]
    proofs: Option<ProofMode>,
    /// Write the proofs that were found, for `razor verify`; implies --proofs try
    #[arg(long, value_name = "FILE")]
    pub save_proof: Option<PathBuf>,
}

impl Limits {
    pub fn proofs(&self) -> Option<Proofs> {
        self.proofs.map(Proofs::from).or(self.save_proof.as_ref().map(|_| Proofs::Try))
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum ProofMode {
    /// Say of each achieved goal whether the kernel has checked a proof of it
    Try,
    /// The same, and exit with 3 if a proof is lacking
    Require,
    /// Take the analyzer's word
    Off,
}

impl From<ProofMode> for Proofs {
    fn from(mode: ProofMode) -> Self {
        match mode {
            ProofMode::Try => Self::Try,
            ProofMode::Require => Self::Require,
            ProofMode::Off => Self::Off,
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Solver")]
pub(super) struct SolverChoice {
    /// A named profile or a profile file [default: z3 if on PATH, else cvc5, else embedded]
    #[arg(long, value_name = "z3|cvc5|yices|embedded|FILE")]
    solver: Option<String>,
    /// Any other incremental SMT-LIB 2.6 solver for QF_UF that reads standard input
    #[arg(long, value_name = "\"CMD ARGS\"", conflicts_with = "solver")]
    solver_cmd: Option<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Model finding")]
pub(super) struct FinderFlags {
    /// `need` grounds by need; `us` and `et` send quantifiers to the solver
    #[arg(long, default_value = "need")]
    algorithm: AlgorithmName,
    /// Minimal under all homomorphisms (`a`), under injective ones (`i`), or as found
    #[arg(long, default_value = "a")]
    minimality: MinimalityName,
    /// The most elements in every sort, or in one; repeatable
    #[arg(long, value_name = "N|SORT=N", value_parser = bound)]
    bound: Vec<(Option<String>, u32)>,
    /// Stop after N models
    #[arg(long, value_name = "N")]
    count: Option<usize>,
    /// Say why each fact holds, or why there is no model or execution
    #[arg(long)]
    explain: bool,
    #[command(flatten)]
    solver: SolverChoice,
    /// Save the solver session as an SMT-LIB script
    #[arg(long, value_name = "FILE")]
    pub record: Option<PathBuf>,
    /// Take the solver's answers from a saved session, and start no solver
    #[arg(long, value_name = "FILE")]
    pub replay: Option<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
enum AlgorithmName {
    Need,
    Us,
    Et,
}

#[derive(Clone, Copy, ValueEnum)]
enum MinimalityName {
    A,
    I,
    None,
}

fn seconds(text: &str) -> std::result::Result<Duration, &'static str> {
    let seconds = text.parse::<f64>().ok().filter(|seconds| *seconds >= 0.0);
    let seconds = seconds.ok_or("expected a number of seconds, such as 10 or 0.5")?;
    Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
}

fn bound(text: &str) -> std::result::Result<(Option<String>, u32), &'static str> {
    let (sort, size) = text.rsplit_once('=').map_or((None, text), |(sort, size)| (Some(sort), size));
    let unquoted = |sort: &str| sort.trim().trim_matches('|').to_string();
    Ok((sort.map(unquoted), size.trim().parse().map_err(|_| "expected a size, such as 4 or Name=4")?))
}

/// The command and the flags that were given to it, but for files and what cannot change a query.
pub(super) fn search_options(grammar: &clap::Command, matches: &ArgMatches) -> String {
    const ASIDE: [&str; 11] = [
        "output",
        "timeout",
        "stats",
        "verbose",
        "format",
        "solver",
        "solver-cmd",
        "record",
        "replay",
        "goal",
        "save-proof",
    ];
    let Some((name, matches)) = matches.subcommand() else { return String::new() };
    let mut flags = Vec::new();
    for flag in grammar.find_subcommand(name).into_iter().flat_map(clap::Command::get_arguments) {
        let id = flag.get_id().as_str();
        if let Some(long) = flag.get_long().filter(|long| *long != "help" && !ASIDE.contains(long))
            && matches.value_source(id) == Some(ValueSource::CommandLine)
        {
            let values = matches.get_raw(id).into_iter().flatten();
            flags.extend(values.map(|value| match flag.get_action().takes_values() {
                true => format!(" --{long} {}", value.to_string_lossy()),
                false => format!(" --{long}"),
            }));
        }
    }
    flags.sort();
    name.to_string() + &flags.concat()
}

impl SolverChoice {
    /// The solver that the flags name, if they name one.
    pub fn chosen(&self) -> Result<Option<Solver>> {
        let named = self.solver.as_deref().map(Solver::named);
        named.or_else(|| self.solver_cmd.as_deref().map(Solver::command)).transpose()
    }

    /// The file that `--solver` may name.
    pub fn profile(&self) -> Option<&Path> {
        self.solver.as_deref().map(Path::new)
    }
}

impl FinderFlags {
    /// The file that the solver comes from, if there is one.
    pub fn input(&self) -> Option<&Path> {
        self.replay.as_deref().or(self.solver.profile())
    }

    /// The live solver, which begins to start. A replay sets any choice of solver aside, so that `--replay`
    /// can take the place of `--record` as it is.
    pub fn start_solver(&self, is_needed: bool) -> Result<Option<Solver>> {
        if self.replay.is_some() {
            return Ok(None);
        }
        let solver = self.solver.chosen()?.unwrap_or_default();
        if is_needed && matches!(self.algorithm, AlgorithmName::Need) {
            solver.start_early(Logic::Ground);
        }
        Ok(Some(solver))
    }

    pub fn options(&self, control: &Control) -> Options {
        let algorithm = match self.algorithm {
            AlgorithmName::Need => Algorithm::Need,
            AlgorithmName::Us => Algorithm::Us,
            AlgorithmName::Et => Algorithm::Et,
        };
        if self.explain && algorithm != Algorithm::Need {
            diagnostics::warning(&Error::input(
                "--explain gives reasons for facts only with --algorithm need",
            ));
        }
        Options {
            algorithm,
            minimality: match self.minimality {
                MinimalityName::A => Minimality::A,
                MinimalityName::I => Minimality::I,
                MinimalityName::None => Minimality::None,
            },
            bound: self.bound.iter().rfind(|(sort, _)| sort.is_none()).map(|&(_, size)| size),
            sort_bounds: self.bound.iter().filter_map(|(sort, size)| Some((sort.clone()?, *size))).collect(),
            count: self.count,
            explain: self.explain,
            control: control.clone(),
            ..Options::default()
        }
    }
}
