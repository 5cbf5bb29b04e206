//! The comments that say, in plain words, which case a step is about and what it does there.

use super::terms::ProofWriter;
use super::tree::Visit;
use crate::kernel::{CaseKind, Inference, Premise, STEP_SERIALS};
use crate::protocol::{NodeTerm, Term};

impl ProofWriter {
    /// Nothing if the step before has only rewritten its case.
    pub fn case_caption(&mut self, visit: &Visit, previous: Option<&Inference>) -> Option<String> {
        let is_rewritten = matches!(
            previous,
            Some(Inference::Shift { .. } | Inference::Resemble { .. } | Inference::Earliest { .. })
        );
        if is_rewritten && !visit.is_branch {
            return None;
        }
        let parent = visit.case.serial / STEP_SERIALS;
        let is_new = |strand: &Term| strand.as_var().is_some_and(|own| own.serial / STEP_SERIALS == parent);
        let new_strand = visit.case.strands.iter().map(|strand| &strand.name).find(|name| is_new(name));
        let supposition = match &visit.case.kind {
            CaseKind::Scenario => {
                return Some("Suppose that a run has the scenario, and violates the goal.".into());
            }
            CaseKind::Protected => "the message has it inside a protection after all".into(),
            CaseKind::Builds => "the adversary made it".into(),
            CaseKind::Opens(protection) => format!("the adversary opened {}", self.term(protection)),
            CaseKind::Sends { role, index } => match new_strand {
                Some(strand) => {
                    format!("{}, a strand of {role}, put it out at node {index}", self.term(strand))
                }
                None => format!("a strand of {role} that is here already put it out at node {index}"),
            },
            CaseKind::Leaks => "it leaked".into(),
            CaseKind::RaisesGenerator => "the adversary raised the generator, so it had the exponent".into(),
            CaseKind::HasFactor => "an exponent that the adversary had has the factor".into(),
            CaseKind::FollowsGeneration => "the node uses the factor, so it follows its generation".into(),
            CaseKind::Cancels => "the factor equals one that cancels it".into(),
            CaseKind::Disjunct(position) => format!("disjunct {} of the conclusion holds", position + 1),
            CaseKind::SameStor => "the two stores are one".into(),
            CaseKind::EarlierStor => "the other store came first".into(),
            CaseKind::LaterStor => "the other store came after the load".into(),
            CaseKind::EndsAs(role) => format!("the strand ends its section as {role} does"),
        };
        Some(match visit.is_branch {
            true => format!("A case of step {parent}: {supposition}."),
            false => format!("All that step {parent} leaves open: {supposition}."),
        })
    }

    pub fn step_caption(&mut self, inference: &Inference) -> String {
        match inference {
            Inference::Escape { premise, critical, protections, .. } => {
                let what = match &critical[..] {
                    [only] => self.term(only).to_string(),
                    _ => "a critical term".into(),
                };
                let time = self.time(premise);
                match protections.is_empty() {
                    true => format!("By {time}, {what} is out. What put it out first?"),
                    false => format!("By {time}, {what} has escaped the protections. What put it out first?"),
                }
            }
            Inference::Raise { premise, power, .. } => {
                format!(
                    "By {}, the adversary has {}. What did it raise?",
                    self.time(premise),
                    self.term(power)
                )
            }
            Inference::Factor { random, .. } => {
                format!(
                    "A product of these exponents has the factor {}. Which of them has it?",
                    self.term(random)
                )
            }
            Inference::Shift { variable, factor } => {
                let variable = self.term(variable);
                format!(
                    "{variable} may be any exponent, so write it as {variable} times {}.",
                    self.term(factor)
                )
            }
            Inference::Rule { name, .. } => format!("The rule {name} applies to these values."),
            Inference::Resemble { strand, role, .. } => {
                format!("{} also fits the role {role}.", self.term(strand))
            }
            Inference::Overwrite { stor, load, other } => format!(
                "The load at {} reads the store at {}. When is the store at {}?",
                self.node_words(load),
                self.node_words(stor),
                self.node_words(other)
            ),
            Inference::Finish { stor } => {
                format!("A reception depends on {}, so that section is finished.", self.node_words(stor))
            }
            Inference::Earliest { .. } => {
                "This situation comes about, so take its first instance in time.".into()
            }
            Inference::Descend { step, .. } => {
                format!("This instance came about before the first, which step {step} took.")
            }
            Inference::Witness { .. } => {
                "The goal's conclusion holds of these values, so this is no violation.".into()
            }
        }
    }

    fn time(&mut self, premise: &Premise) -> String {
        match premise {
            Premise::Node(node) => self.node_words(node),
            Premise::Moment(step) => format!("the moment of step {step}"),
        }
    }

    fn node_words(&mut self, node: &NodeTerm) -> String {
        let [strand, index] = self.place(node);
        format!("node {index} of {strand}")
    }
}
