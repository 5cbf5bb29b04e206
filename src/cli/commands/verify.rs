//! `razor verify`.

use crate::base::{Result, Source};
use crate::cli::arguments::{Verify, VerifyFormat};
use crate::cli::exit::Exit;
use crate::cli::progress;
use crate::cli::run::Invocation;
use crate::output::{json, text};
use crate::proofs::{self, VerifyOptions};

pub(in crate::cli) fn verify(arguments: &Verify, run: &mut Invocation) -> Result<Exit> {
    let saved = Source::read(&arguments.proof)?;
    let file = run.read_protocols(&arguments.protocol)?;
    let policy = run.read_theories(&arguments.theories)?;
    let goals = run.read_theories(&arguments.goal)?;
    let solver = arguments.solver.chosen()?.unwrap_or_default();
    let options = VerifyOptions { goals, control: run.begin_search() };
    let result = progress::during(|| proofs::verify(&saved, &file, &policy, &solver, &options))?;
    run.output.write(&match arguments.format {
        VerifyFormat::Text => text::verification(&result),
        VerifyFormat::Json => json::verification(&result),
    });
    Ok(if result.passes() { Exit::Finished } else { Exit::Refuted })
}
