//! What is saved verifies, and nothing false does.

mod disagreement;
mod files;
mod mutants;
mod policies;

use super::{ToProofFile, Verification, VerifyOptions, verify};
use crate::base::{Result, Source};
use crate::check::{Check, CheckOptions, check};
use crate::lpa::{LpaOptions, Proofs};
use crate::protocol::ProtocolFile;
use crate::solver::Solver;

/// Some of the searches have no end.
const STEP_LIMIT: usize = 300;

fn fixture(path: &str) -> String {
    std::fs::read_to_string(format!("{}/fixtures/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn parsed(protocol: &str) -> ProtocolFile {
    ProtocolFile::parse(&Source::new("protocol", protocol)).unwrap()
}

fn limited(proofs: Proofs) -> LpaOptions {
    LpaOptions::default().with_step_limit(STEP_LIMIT).with_proofs(proofs)
}

fn checked(file: &ProtocolFile, proofs: Proofs) -> Check {
    check(file, &[], &Solver::embedded(), &CheckOptions::default().with_lpa(limited(proofs))).unwrap()
}

fn saved(protocol: &str) -> String {
    checked(&parsed(protocol), Proofs::Try).to_proof_file().unwrap()
}

fn verified(proofs: &str, file: &ProtocolFile) -> Result<Verification> {
    verify(&Source::new("saved", proofs), file, &[], &Solver::embedded(), &VerifyOptions::default())
}

/// Why the file, or the first of its proofs that fails, is refused.
#[track_caller]
fn refusal(proofs: &str, protocol: &str) -> String {
    let first = |result: Verification| result.goals.into_iter().find_map(|one| one.refusal);
    verified(proofs, &parsed(protocol)).map_or_else(Some, first).expect("it passes").to_string()
}

#[track_caller]
fn assert_verifies(proofs: &str, file: &ProtocolFile) -> usize {
    let result = verified(proofs, file).unwrap();
    let refusals: Vec<String> =
        result.goals.iter().filter_map(|one| Some(one.refusal.as_ref()?.to_string())).collect();
    assert!(refusals.is_empty(), "{refusals:#?}\n{proofs}");
    result.goals.len()
}
