mod brute_force;
mod directories;
mod examples;
mod exponents;
mod fixtures;
mod folding;
mod meanings;
mod random_policies;

use super::{Analysis, LpaOptions, analyze};
use crate::{Control, ProtocolFile, Result, Solver, Source};

fn fixture(name: &str) -> String {
    std::fs::read_to_string(format!("{}/fixtures/protocols/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn try_analysis(protocol: &str, policy: &str, options: &LpaOptions) -> Result<Analysis> {
    let file = ProtocolFile::parse(&Source::new("protocol", protocol))?;
    // A search that has no end then fails its test instead of holding up the suite.
    let mut options = options.clone();
    options.finder.control = Control::with_timeout(std::time::Duration::from_secs(60));
    Ok(analyze(&file, &[Source::new("policy", policy)], &Solver::embedded(), &options)?.remove(0))
}

/// Each execution as `role height, role height`. All must be realized, and the list complete.
fn outline(analysis: &Analysis) -> Vec<String> {
    assert!(
        analysis.status.is_complete() && analysis.coverage.every_size,
        "{:?} {:?}",
        analysis.status,
        analysis.coverage
    );
    let strands = |execution: &crate::Execution| {
        assert!(execution.skeleton().is_realized(), "{}", execution.skeleton());
        execution.skeleton().roles().map(|(role, height)| format!("{role} {height}")).collect::<Vec<_>>()
    };
    analysis.executions.iter().map(|execution| strands(execution).join(", ")).collect()
}

fn analysis(protocol: &str, policy: &str) -> Analysis {
    try_analysis(protocol, policy, &LpaOptions::default())
        .unwrap_or_else(|error| panic!("{error}\n{protocol}\n{policy}"))
}
