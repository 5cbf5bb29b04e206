//! Keeps principals apart in a counterexample that can do with that.

use super::differing::differ;
use super::target::Target;
use crate::lpa::{Answer, Counterexample, Decision, Inputs, Known, Proofs};
use crate::protocol::{Formula, Protocol, Skeleton, Sort};

/// A search for a plainer counterexample may take this many steps more than four times those of the first.
const SPARE_STEPS: usize = 100;
const MOST_SEARCHES: usize = 6;

/// For each two names of a role that some strand gives one value, rules that keep them apart.
fn names_to_part(protocol: &Protocol, skeleton: &Skeleton) -> Vec<Vec<Formula>> {
    let mut found = Vec::new();
    for strand in &skeleton.strands {
        let parameters = strand.role().variables.iter().zip(strand.values());
        let names: Vec<_> = parameters.filter(|(variable, _)| *variable.term.sort() == Sort::Name).collect();
        for (at, (second, value)) in names.iter().enumerate() {
            for (first, _) in names[..at].iter().filter(|(_, other)| other == value) {
                found.push(differ(protocol, strand.role(), second.height, &first.term, &second.term));
            }
        }
    }
    found
}

impl Target {
    /// The first counterexample that a search finds may have Alice talk to herself, only because that takes fewer
    /// strands. This puts one with more principals in its place, if a short search finds one.
    pub(super) fn part_principals(&self, decision: &mut Decision, inputs: Inputs) {
        let Answer::Fails(shown) = &mut decision.answer else { return };
        let mut options = inputs.options.clone().with_proofs(Proofs::Off);
        let most_steps = 4 * decision.search.steps + SPARE_STEPS;
        options.step_limit = Some(options.step_limit.map_or(most_steps, |limit| limit.min(most_steps)));
        options.finder.explain &= !inputs.policy.is_empty();
        // No verdict rests on these searches, so they are in no transcript.
        let solver = inputs.solver.for_side_question(true);
        let inputs = Inputs { options: &options, solver: &solver, ..inputs };
        let mut kept: Vec<Formula> = Vec::new();
        let mut tried: Vec<Formula> = Vec::new();
        for _ in 0..MOST_SEARCHES {
            let is_new = |rules: &Vec<Formula>| {
                rules.iter().any(|rule| tried.iter().all(|old| old.antecedent != rule.antecedent))
            };
            let mut choices = names_to_part(&self.protocol, shown.execution.skeleton()).into_iter();
            let Some(rules) = choices.find(is_new) else { return };
            tried.extend(rules.iter().cloned());
            let all = [kept.clone(), rules].concat();
            if let Some(found) = self.under(&all).counterexample(inputs) {
                let protocol = shown.execution.image.skeleton.protocol.clone();
                *shown = found;
                shown.execution.image.skeleton.protocol = protocol;
                kept = all;
            }
        }
    }

    fn counterexample(&self, inputs: Inputs) -> Option<Box<Counterexample>> {
        match self.decide(inputs, Known::ScenarioHappens).ok()?.answer {
            Answer::Fails(found) => Some(found),
            Answer::Holds(_) | Answer::Vacuous(_) | Answer::Open(_) => None,
        }
    }
}
