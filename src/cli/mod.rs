//! The command line: flags, input and output, progress, and exit codes.

mod arguments;
mod commands;
mod cpsa_flags;
mod destination;
mod diagnostics;
mod exit;
mod flags;
mod progress;
mod run;
mod watch;

use crate::base::{Result, with_deep_stack};
use arguments::{Command, CommandLine};
use clap::{CommandFactory, FromArgMatches};
use exit::Exit;
use run::Invocation;
use std::process::ExitCode;

/// The `razor` binary. It is no part of the library's API.
pub fn run_command_line() -> ExitCode {
    let mut grammar = CommandLine::command();
    let matches = grammar.try_get_matches_from_mut(std::env::args_os());
    let matches = matches.unwrap_or_else(|error| cpsa_flags::with_tip(error).exit());
    let arguments = CommandLine::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let options = flags::search_options(&grammar, &matches);
    diagnostics::start_logging(arguments.common.verbose);
    with_deep_stack(|| {
        let exit = execute(&arguments, options).unwrap_or_else(|error| diagnostics::stop(&error));
        // All is written and every solver has ended. Freeing memory now would take a tenth of a short run.
        signal_hook::low_level::exit(exit.code().into())
    })
}

fn execute(CommandLine { command, common }: &CommandLine, options: String) -> Result<Exit> {
    let mut run = Invocation::new(common, &command.files(), options)?;
    let exit = match command {
        Command::Lpa(arguments) => commands::problems::lpa(arguments, &mut run),
        Command::Check { goals, format } => commands::check::check(goals, *format, &mut run),
        Command::Suggest { goals, format } => commands::check::suggest(goals, *format, &mut run),
        Command::Verify(arguments) => commands::verify::verify(arguments, &mut run),
        Command::Models(arguments) => commands::theories::models(arguments, &mut run),
        Command::Shapes(arguments) => commands::problems::shapes(arguments, &mut run),
        Command::Prot2smt2(arguments) => commands::problems::prot2smt2(arguments, &mut run),
        Command::Core(arguments) => commands::theories::core(arguments, &mut run),
        Command::Replay(arguments) => commands::solvers::replay(arguments, &mut run),
        Command::Solvers(choice) => commands::solvers::list(choice, &mut run),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(*shell, &mut CommandLine::command(), "razor", &mut script);
            run.output.write(&String::from_utf8_lossy(&script));
            Ok(Exit::Finished)
        }
    }?;
    run.finish(exit)
}
