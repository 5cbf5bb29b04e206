//! `razor models` and `razor core`.

use crate::base::{Error, Result, Source};
use crate::cli::arguments::{Core, ModelFormat, Models};
use crate::cli::exit::Exit;
use crate::cli::run::Invocation;
use crate::cli::{diagnostics, progress};
use crate::finder::{Solution, Stats, Status, Support, find_models};
use crate::logic::{Meter, Signature, Theory};
use crate::output::{Subject, count, dot, html, json, smt2, text};

pub(in crate::cli) fn models(arguments: &Models, run: &mut Invocation) -> Result<Exit> {
    let (theory, warnings) = Theory::parse_with_warnings(&run.read_theories(&arguments.theories)?)?;
    diagnostics::warnings(&warnings);
    let solver = run.solver(&arguments.finding)?;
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
        ModelFormat::Json => json::models(Some(&theory.signature), &support),
        ModelFormat::Dot => dot::models(&support, Subject::Models),
        ModelFormat::Html => html::models(&run.title, &support, Subject::Models),
        ModelFormat::Smt2 => smt2::models(&theory, &support),
    });
    let exit = match &support.status {
        Status::Stopped(error) => diagnostics::stop(error),
        _ => Exit::Finished,
    };
    solver.replay_warning().iter().for_each(diagnostics::warning);
    run.stats(&count(found, "model"), &support.stats);
    Ok(exit)
}

/// A model and its core are images of each other, so the cores inherit the status of the input.
pub(in crate::cli) fn core(arguments: &Core, run: &mut Invocation) -> Result<Exit> {
    let render: fn(&str, Option<&Signature>, &Support) -> String = match arguments.format {
        ModelFormat::Text => |_, _, cores| text::support(cores, Subject::Cores),
        ModelFormat::Json => |_, signature, cores| json::models(signature, cores),
        ModelFormat::Dot => |_, _, cores| dot::models(cores, Subject::Cores),
        ModelFormat::Html => |title, _, cores| html::models(title, cores, Subject::Cores),
        ModelFormat::Smt2 => {
            return Err(Error::input("--format smt2 needs a theory, and `razor core` has none"));
        }
    };
    let listing = json::read(&Source::read(&arguments.models)?)?;
    let mut meter = Meter::new(&run.begin_search());
    let mut solutions = Vec::new();
    let stop = progress::during(|| {
        listing.models.iter().try_for_each(|model| {
            let model = model.renamed(&model.core_renaming(&mut meter)?);
            solutions.push(Solution { model, reasons: Vec::new(), is_partial: false });
            Ok(())
        })
    });
    let exit = stop.as_ref().err().map_or(Exit::Finished, diagnostics::stop);
    let status = stop.map_or_else(Status::Stopped, |()| listing.status);
    let coverage = listing.coverage;
    let cores = Support { solutions, status, coverage, stats: Stats::default(), conflict: Vec::new() };
    run.output.write(&render(&run.title, listing.signature.as_deref(), &cores));
    Ok(exit)
}
