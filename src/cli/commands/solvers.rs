//! `razor solvers` and `razor replay`.

use crate::base::{Result, Source};
use crate::cli::arguments::ReplayArguments;
use crate::cli::exit::Exit;
use crate::cli::flags::SolverChoice;
use crate::cli::progress;
use crate::cli::run::Invocation;
use crate::output::printable;
use crate::solver::{probe, resend, survey};

/// A solver that the user names must work; those that Razor looks for need not be there.
pub(in crate::cli) fn list(choice: &SolverChoice, run: &mut Invocation) -> Result<Exit> {
    let chosen = choice.chosen()?;
    let control = run.begin_search();
    let findings = progress::during(|| match &chosen {
        Some(solver) => probe(solver, &control).map(|finding| vec![finding]),
        None => survey(&control),
    })?;
    for finding in &findings {
        finding.to_string().lines().for_each(|line| run.output.write(&(printable(line) + "\n")));
    }
    let has_failed = chosen.is_some() && findings.iter().any(|finding| finding.ground.is_err());
    Ok(if has_failed { Exit::ToolFault } else { Exit::Finished })
}

pub(in crate::cli) fn replay(arguments: &ReplayArguments, run: &mut Invocation) -> Result<Exit> {
    let transcript = Source::read(&arguments.session)?;
    let solver = arguments.solver.chosen()?.unwrap_or_default();
    let control = run.begin_search();
    let agreement = progress::during(|| resend(&transcript, &solver, &control))?;
    run.output.write(&(printable(&agreement.to_string()) + "\n"));
    Ok(Exit::Finished)
}
