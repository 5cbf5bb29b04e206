mod examples;
mod random_policies;

use super::{Analysis, LpaOptions, analyze};
use crate::{ProtocolFile, Result, Solver, Source};

fn fixture(name: &str) -> String {
    std::fs::read_to_string(format!("{}/fixtures/protocols/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn try_analysis(protocol: &str, policy: &str, options: &LpaOptions) -> Result<Analysis> {
    let file = ProtocolFile::parse(&Source::new("protocol", protocol))?;
    Ok(analyze(&file, &[Source::new("policy", policy)], &Solver::embedded(), options)?.remove(0))
}

fn analysis(protocol: &str, policy: &str) -> Analysis {
    try_analysis(protocol, policy, &LpaOptions::default())
        .unwrap_or_else(|error| panic!("{error}\n{protocol}\n{policy}"))
}
