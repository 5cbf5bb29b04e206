//! Gathers the proofs that a result has.

use super::heading::{Heading, Topic};
use super::write;
use crate::base::{Control, Result, with_deep_stack};
use crate::check::{Check, Target, TargetKind};
use crate::lpa::{Analysis, Evidence, Goal, Theorem, Verdict};
use crate::protocol::Protocol;
use crate::suggest::Suggestions;
use std::sync::Arc;

/// A result whose proofs `--save-proof` writes. See [`verify`](crate::verify()) for an example.
pub trait ToProofFile {
    /// The same text that the command writes. It has no entry for what is not proved, nor for a goal that a run achieves.
    ///
    /// # Errors
    ///
    /// Only by a fault of Razor's: the kernel goes through each proof again as it is written.
    fn to_proof_file(&self) -> Result<String>;
}

macro_rules! impl_to_proof_file {
    ($($result:ty),*) => {$(
        impl ToProofFile for $result {
            fn to_proof_file(&self) -> Result<String> {
                with_deep_stack(|| proof_file(&self.saved(), &Control::default()))
            }
        }
    )*};
}
impl_to_proof_file!(Check, [Analysis], Suggestions);

/// One entry of a file.
pub(crate) struct Saved {
    heading: Heading,
    theorems: Vec<Arc<Theorem>>,
}

pub(crate) trait Savable {
    fn saved(&self) -> Vec<Saved>;
}

/// Once `control` says to stop, proofs are written as they were found, needless steps and all.
pub(crate) fn proof_file(saved: &[Saved], control: &Control) -> Result<String> {
    let mut entries = Vec::new();
    for Saved { heading, theorems } in saved {
        let theorems: Vec<Theorem> = theorems.iter().map(|theorem| theorem.tidied(control)).collect();
        entries.push(write::entry(heading, &theorems)?);
    }
    Ok(write::file(&entries))
}

impl Saved {
    fn new(topic: Topic, protocol: &Protocol, evidence: &Evidence) -> Option<Saved> {
        let Evidence::Proved(theorems) = evidence else { return None };
        Some(Saved {
            heading: Heading { topic, protocol: protocol.name().into() },
            theorems: theorems.clone(),
        })
    }

    /// `protocols` are those of the target's file.
    fn of_target(target: &Target, evidence: &Evidence, protocols: &[Arc<Protocol>]) -> Option<Saved> {
        let name = target.name.clone();
        let topic = match &target.kind {
            TargetKind::Goal { problem, .. } => Topic::Goal { name, problem: *problem },
            TargetKind::Claim(claim) => {
                let mut namesakes = protocols.iter().filter(|other| other.name == target.protocol.name);
                let version = namesakes.position(|other| Arc::ptr_eq(other, &target.protocol))? + 1;
                Topic::Claim { name, trust: claim.trust, version }
            }
            TargetKind::Reachable { .. } => return None,
        };
        Saved::new(topic, &target.protocol, evidence)
    }
}

fn is_achieved(goal: &Goal) -> bool {
    goal.verdict == Verdict::Achieved
}

impl Savable for Check {
    fn saved(&self) -> Vec<Saved> {
        let achieved = self.goals.iter().filter(|one| is_achieved(&one.goal));
        achieved
            .filter_map(|one| Saved::of_target(&one.target, &one.goal.evidence, &self.protocols))
            .collect()
    }
}

impl Savable for [Analysis] {
    fn saved(&self) -> Vec<Saved> {
        let mut saved = Vec::new();
        for analysis in self {
            let protocol = &analysis.view.protocol;
            let problem = analysis.number;
            for goal in analysis.goals.iter().filter(|goal| is_achieved(goal)) {
                saved.extend(Saved::new(
                    Topic::Goal { name: goal.name.clone(), problem },
                    protocol,
                    &goal.evidence,
                ));
            }
            saved.extend(Saved::new(Topic::List { problem }, protocol, &analysis.evidence));
        }
        saved
    }
}

/// Suggestions are alternatives, and a file is verified under one policy. So it has the first one's proofs.
impl Savable for Suggestions {
    fn saved(&self) -> Vec<Saved> {
        let Some(first) = self.suggestions.first() else { return self.check.saved() };
        let held = first.held.iter();
        held.filter_map(|(target, evidence)| Saved::of_target(target, evidence, &self.check.protocols))
            .collect()
    }
}
