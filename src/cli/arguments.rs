//! The commands, and their help.

use super::flags::{Common, FinderFlags, Limits, SolverChoice};
use clap::{Args, Parser, Subcommand, ValueEnum};
use std::path::{Path, PathBuf};

const OVERVIEW: &str = "\
Examples:
  razor check doorsep.scm               a verdict on each goal, or on the standard claims
  razor suggest doorsep.scm             the weakest policies that mend the violated goals
  razor verify saved.proof doorsep.scm  check saved proofs, with no search
  razor lpa doorsep.scm trust.smt2      every execution that protocol and policy allow
  razor models theory.smt2              the minimal models of a theory
  razor shapes doorsep.scm              a protocol's shapes, as CPSA finds them

Exit codes:
  0  finished, or stopped by --count
  1  a goal has a counterexample, a saved proof fails, or a replay diverged
  2  bad input or usage
  3  a limit or an `unknown` ended the run; what was found is still printed
  4  the solver or the external analyzer is missing or failed";

const LPA_EXAMPLES: &str = "\
Examples:
  razor lpa doorsep.scm trust.smt2
  razor lpa doorsep.scm trust.smt2 --goal agreement.smt2
  razor lpa kerberos.scm --problem 2 --format html -o kerberos.html
  razor lpa doorsep.scm trust.smt2 --record session.smt2";

const CHECK_EXAMPLES: &str = "\
Examples:
  razor check needham-schroeder.scm
  razor check needham-schroeder.scm --only secret,agree
  razor check doorsep.scm trust.smt2 --claims --timeout 60
  razor check needham-schroeder.scm --format cpsa -o goals.scm

It exits with 0 only if every goal has its expected verdict, with 1 if one has another or is vacuous,
and else with 3.";

const SUGGEST_EXAMPLES: &str = "\
Examples:
  razor suggest doorsep.scm
  razor suggest doorsep.scm --count 1 -o trust.smt2

It exits with 1 if no policy of its family mends some goal.";

const VERIFY_EXAMPLES: &str = "\
Example:
  razor check doorsep.scm --save-proof doorsep.proof
  razor verify doorsep.proof doorsep.scm

It exits with 0 if every proof in the file checks, and with 1 if one does not.";

const MODELS_EXAMPLES: &str = "\
Examples:
  razor models theory.smt2 --explain
  razor models group.smt2 --bound 6 --count 1
  razor models theory.smt2 --format smt2 | z3 -in
  razor models theory.smt2 --format dot | dot -Tsvg -O";

const SHAPES_EXAMPLES: &str = "\
Examples:
  razor shapes doorsep.scm
  razor shapes kerberos.scm --strand-bound 16 --format cpsa
  razor shapes doorsep.scm --format sas";

/// Minimal models of SMT-LIB theories, and every execution that a protocol and a trust policy allow
#[derive(Parser)]
#[command(name = "razor", version, after_help = OVERVIEW, args_override_self = true)]
pub(super) struct CommandLine {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub common: Common,
}

#[derive(Subcommand)]
pub(super) enum Command {
    /// Give a verdict on each goal, or on the standard claims of each role
    #[command(after_help = CHECK_EXAMPLES)]
    Check {
        /// How results are printed; `cpsa` writes the claims out as goals
        #[arg(long, default_value = "text")]
        format: CheckFormat,
        #[command(flatten)]
        goals: Goals,
    },
    /// Find the weakest policies that mend the violated goals
    #[command(after_help = SUGGEST_EXAMPLES)]
    Suggest {
        /// How results are printed
        #[arg(long, default_value = "text")]
        format: SuggestFormat,
        #[command(flatten)]
        goals: Goals,
    },
    /// Check saved proofs, with no search
    #[command(after_help = VERIFY_EXAMPLES)]
    Verify(Verify),
    /// Find the minimal joint models of a protocol and a theory
    #[command(after_help = LPA_EXAMPLES)]
    Lpa(Lpa),
    /// Find a set of support: the minimal models of a theory
    #[command(after_help = MODELS_EXAMPLES)]
    Models(Models),
    /// Find the shapes of each problem, with no solver
    #[command(after_help = SHAPES_EXAMPLES)]
    Shapes(Shapes),
    /// Print the protocol's theory as plain SMT-LIB 2.6
    #[command(after_help = "Example:\n  razor prot2smt2 doorsep.scm -o doorsep.smt2")]
    Prot2smt2(Problems),
    /// Find the core of each model
    #[command(
        after_help = "Example:\n  razor models theory.smt2 --minimality none --format json | razor core -"
    )]
    Core(Core),
    /// Send a recorded session to a live solver and compare the verdicts
    #[command(after_help = "Example:\n  razor replay session.smt2 --solver cvc5")]
    Replay(ReplayArguments),
    /// List the solvers found, their versions, and what each can do
    #[command(after_help = "Examples:\n  razor solvers\n  razor solvers --solver-cmd \"z3 -in\"")]
    Solvers(SolverChoice),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  source <(razor completions bash)")]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub(super) struct Problems {
    /// Protocols and problems in CPSA's syntax; `-` is standard input
    #[arg(value_name = "PROTOCOL.scm")]
    pub protocol: PathBuf,
    /// Only the file's Nth problem, counted from 1
    #[arg(long, value_name = "N")]
    pub problem: Option<usize>,
}

#[derive(Args)]
pub(super) struct Lpa {
    #[command(flatten)]
    pub problems: Problems,
    /// The policy, in SMT-LIB over the protocol's vocabulary
    #[arg(value_name = "THEORY.smt2")]
    pub theories: Vec<PathBuf>,
    /// Sentences to check in every joint model; repeatable
    #[arg(long, value_name = "FILE.smt2")]
    pub goal: Vec<PathBuf>,
    /// One joint model for each minimal skeleton, or every minimal joint model [default: models for JSON, else executions]
    #[arg(long, value_name = "WHAT")]
    pub list: Option<Listed>,
    /// Who computes shapes
    #[arg(long, default_value = "builtin")]
    pub analyzer: AnalyzerName,
    /// How results are printed
    #[arg(long, default_value = "text")]
    pub format: ProblemFormat,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub finding: FinderFlags,
}

#[derive(Args)]
pub(super) struct Goals {
    #[command(flatten)]
    pub problems: Problems,
    /// The policy, in SMT-LIB over the protocol's vocabulary
    #[arg(value_name = "THEORY.smt2")]
    pub theories: Vec<PathBuf>,
    /// More goals, as SMT-LIB assertions; repeatable
    #[arg(long, value_name = "FILE.smt2")]
    pub goal: Vec<PathBuf>,
    /// The standard claims too; they are the default if there is no goal
    #[arg(long)]
    pub claims: bool,
    /// Only these kinds of standard claim, such as `secret,agree`; `runs` is always made
    #[arg(long, value_name = "KINDS", value_delimiter = ',')]
    pub only: Vec<ClaimKindName>,
    /// Which keys the standard claims take to be safe [default: principals with no theory, policy with one]
    #[arg(long)]
    pub trust: Option<TrustName>,
    /// Who computes shapes
    #[arg(long, default_value = "builtin")]
    pub analyzer: AnalyzerName,
    #[command(flatten)]
    pub limits: Limits,
    #[command(flatten)]
    pub finding: FinderFlags,
}

#[derive(Args)]
pub(super) struct Verify {
    /// A file that --save-proof wrote; `-` is standard input
    #[arg(value_name = "PROOF")]
    pub proof: PathBuf,
    /// The protocol and its goals
    #[arg(value_name = "PROTOCOL.scm")]
    pub protocol: PathBuf,
    /// The policy, in SMT-LIB over the protocol's vocabulary
    #[arg(value_name = "THEORY.smt2")]
    pub theories: Vec<PathBuf>,
    /// More goals, as SMT-LIB assertions; repeatable
    #[arg(long, value_name = "FILE.smt2")]
    pub goal: Vec<PathBuf>,
    /// How results are printed
    #[arg(long, default_value = "text")]
    pub format: VerifyFormat,
    #[command(flatten)]
    pub solver: SolverChoice,
}

#[derive(Args)]
pub(super) struct Shapes {
    #[command(flatten)]
    pub problems: Problems,
    /// Who computes shapes
    #[arg(long, default_value = "builtin")]
    pub analyzer: AnalyzerName,
    /// How results are printed
    #[arg(long, default_value = "text")]
    pub format: ProblemFormat,
    /// Say why there is no execution; in HTML and JSON, show the search
    #[arg(long)]
    pub explain: bool,
    /// Stop after N shapes of each problem
    #[arg(long, value_name = "N")]
    pub count: Option<usize>,
    #[command(flatten)]
    pub limits: Limits,
}

#[derive(Args)]
pub(super) struct Models {
    /// SMT-LIB 2.6 files, read as one script; `-` is standard input
    #[arg(value_name = "THEORY.smt2", required = true)]
    pub theories: Vec<PathBuf>,
    /// How results are printed
    #[arg(long, default_value = "text")]
    pub format: ModelFormat,
    #[command(flatten)]
    pub finding: FinderFlags,
}

#[derive(Args)]
pub(super) struct Core {
    /// Models as `razor models --format json` prints them; `-` is standard input
    #[arg(value_name = "MODELS.json")]
    pub models: PathBuf,
    /// How results are printed
    #[arg(long, default_value = "text")]
    pub format: ModelFormat,
}

#[derive(Args)]
pub(super) struct ReplayArguments {
    /// A transcript that --record wrote
    #[arg(value_name = "SESSION.smt2")]
    pub session: PathBuf,
    #[command(flatten)]
    pub solver: SolverChoice,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum ClaimKindName {
    Runs,
    Secret,
    Forward,
    Agree,
    Injective,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum TrustName {
    /// Every long-term key among the role's principals
    Principals,
    /// The keys that the role itself names
    OwnKeys,
    /// Only those that a theory or a role calls safe
    Policy,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum AnalyzerName {
    Builtin,
    Cpsa,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum ModelFormat {
    Text,
    Json,
    Smt2,
    Dot,
    Html,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum ProblemFormat {
    Text,
    Json,
    Cpsa,
    Sas,
    Html,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum Listed {
    Executions,
    Models,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum CheckFormat {
    Text,
    Json,
    Html,
    Cpsa,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(super) enum SuggestFormat {
    #[value(alias = "smt2")]
    Text,
    Json,
}

#[derive(Clone, Copy, ValueEnum)]
pub(super) enum VerifyFormat {
    Text,
    Json,
}

/// The files that a command touches, beside its output.
pub(super) struct Files<'a> {
    /// What is analysed.
    pub subjects: Vec<&'a PathBuf>,
    /// A profile, or a transcript to replay.
    pub solver: Option<&'a Path>,
    /// For a command that finds models.
    pub finding: Option<&'a FinderFlags>,
    /// `razor check` asks the solver nothing unless there is a theory.
    pub needs_solver: bool,
    /// For a command that may save proofs.
    pub limits: Option<&'a Limits>,
}

impl Command {
    pub fn files(&self) -> Files<'_> {
        let subjects = match self {
            Command::Lpa(lpa) => {
                [&lpa.problems.protocol].into_iter().chain(&lpa.theories).chain(&lpa.goal).collect()
            }
            Command::Check { goals, .. } | Command::Suggest { goals, .. } => {
                [&goals.problems.protocol].into_iter().chain(&goals.theories).chain(&goals.goal).collect()
            }
            Command::Verify(verify) => [&verify.proof, &verify.protocol]
                .into_iter()
                .chain(&verify.theories)
                .chain(&verify.goal)
                .collect(),
            Command::Models(models) => models.theories.iter().collect(),
            Command::Shapes(Shapes { problems, .. }) | Command::Prot2smt2(problems) => {
                vec![&problems.protocol]
            }
            Command::Core(core) => vec![&core.models],
            Command::Replay(replay) => vec![&replay.session],
            Command::Solvers(_) | Command::Completions { .. } => Vec::new(),
        };
        let (solver, finding) = match self {
            Command::Lpa(Lpa { finding, .. }) | Command::Models(Models { finding, .. }) => {
                (finding.input(), Some(finding))
            }
            Command::Check { goals, .. } | Command::Suggest { goals, .. } => {
                (goals.finding.input(), Some(&goals.finding))
            }
            Command::Replay(ReplayArguments { solver, .. })
            | Command::Verify(Verify { solver, .. })
            | Command::Solvers(solver) => (solver.profile(), None),
            _ => (None, None),
        };
        let limits = match self {
            Command::Lpa(Lpa { limits, .. }) | Command::Shapes(Shapes { limits, .. }) => Some(limits),
            Command::Check { goals, .. } | Command::Suggest { goals, .. } => Some(&goals.limits),
            _ => None,
        };
        let needs_solver = !matches!(self, Command::Check { goals, .. } if goals.theories.is_empty() && goals.goal.is_empty());
        Files { subjects, solver, finding, needs_solver, limits }
    }
}
