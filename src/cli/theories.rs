//! `razor models` and `razor core`.

use super::arguments::{ModelFormat, Models};
use super::exit::Exit;
use super::run::{Run, read_all};
use super::{diagnostics, progress};
use crate::base::Result;
use crate::finder::find_models;
use crate::logic::Theory;
use crate::report::{Subject, count, json, smt2, text};

pub(super) fn models(arguments: &Models, run: &mut Run) -> Result<Exit> {
    let (theory, warnings) = Theory::parse_with_warnings(&read_all(&arguments.theories)?)?;
    warnings.iter().for_each(diagnostics::warning);
    let solver = arguments.finding.solver()?;
    let options = arguments.finding.options(&run.begin_search());
    let mut found = 0;
    let support = progress::during(|| {
        find_models(&theory, &solver, &options, |solution| {
            if arguments.format == ModelFormat::Text {
                progress::aside(|| run.output.write(&text::solution(solution, found, Subject::Models)));
            }
            if run.output.is_closed() {
                options.control.interrupt();
            }
            found += 1;
            progress::show(|| format!("{} so far", count(found, "model")));
        })
    })?;
    if run.output.is_closed() {
        return Ok(Exit::Finished);
    }
    run.output.write(&match arguments.format {
        ModelFormat::Text => text::closing(&support, Subject::Models),
        ModelFormat::Json => json::models(&theory.signature, &support),
        ModelFormat::Smt2 => smt2::models(&theory, &support),
    });
    let exit = run.outcome(&support.status, None);
    solver.replay_warning().iter().for_each(diagnostics::warning);
    run.stats(&count(found, "model"), &support.stats);
    Ok(exit)
}
