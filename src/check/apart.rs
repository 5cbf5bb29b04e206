//! Keeps values apart: a role's fresh values in every claim, and principals in a counterexample that can do with that.

use super::sentences::{instance, sentence, strands};
use super::target::Target;
use crate::lpa::{Answer, Counterexample, Decision, Inputs, Known, Proofs};
use crate::protocol::{Formula, Protocol, Role, RoleAssumption, Skeleton, Sort, Substitution, Term};
use std::sync::Arc;

/// A search for a plainer counterexample may take this many steps more than four times those of the first.
const SPARE_STEPS: usize = 100;
const MOST_SEARCHES: usize = 6;

/// Says that no strand of a role, this tall or taller, has the same value for two terms.
fn differ(protocol: &Protocol, role: &Arc<Role>, height: usize, left: &Term, right: &Term) -> Vec<Formula> {
    let [z] = strands([role], ["z"]);
    let atoms = instance(role, &z, height, &[left.clone(), right.clone()]);
    let name = format!("differ-{}-{}-{}", role.name, stem(left), stem(right));
    let rule = |unifier: &Substitution| {
        let equal = atoms.iter().map(|atom| atom.substituted(unifier)).collect();
        sentence(protocol, &name, equal, None)
    };
    Substitution::default().unifiers(right, left).iter().map(rule).collect()
}

fn stem(term: &Term) -> String {
    term.variables().iter().map(Term::to_string).collect::<Vec<_>>().join("-")
}

/// `uniq-orig` only says that one event makes a value. So `serial` and `pin`, made by one event, could be one value.
/// These rules say that they are not.
pub(crate) fn fresh_values_differ(protocol: &Protocol) -> Vec<Formula> {
    let mut rules = Vec::new();
    for role in &protocol.roles {
        let fresh: Vec<&RoleAssumption> =
            role.assumptions.iter().filter(|own| own.kind.is_unique()).collect();
        for (at, second) in fresh.iter().enumerate() {
            for first in fresh[..at].iter().filter(|first| may_coincide(first, second)) {
                let mut heights = first.height.max(second.height)..=role.trace.len();
                let Some(height) =
                    heights.find(|&height| binds_no_other_role(protocol, role, height, [first, second]))
                else {
                    continue;
                };
                rules.extend(differ(protocol, role, height, &first.term, &second.term));
                if second.term.sort().is_asymmetric() {
                    rules.extend(differ(protocol, role, height, &first.term, &second.term.inverse()));
                }
            }
        }
    }
    rules
}

/// One value cannot originate at two events, nor be generated at two. The two halves of a key pair can.
fn may_coincide(first: &RoleAssumption, second: &RoleAssumption) -> bool {
    first.term.sort() == second.term.sort()
        && first.term.key_pair() != second.term.key_pair()
        && (first.height == second.height || first.kind != second.kind || first.term.sort().is_asymmetric())
}

/// A rule holds of every strand that fits the role. A role that begins alike may send one fresh value twice where this
/// one sends two, and its runs must stay.
fn binds_no_other_role(
    protocol: &Protocol,
    role: &Arc<Role>,
    height: usize,
    pair: [&RoleAssumption; 2],
) -> bool {
    protocol.roles.iter().filter(|other| *other != role).all(|other| {
        let common = Role::common_instances(role, other);
        common.get(height - 1).into_iter().flatten().all(|[own, alike]| {
            let [first, second] = pair.map(|fresh| own.instance().apply(&fresh.term));
            let is_fresh =
                |value: &Term| alike.inherited().any(|(kind, term, _)| kind.is_unique() && term == *value);
            first.key_pair() != second.key_pair() && is_fresh(&first) && is_fresh(&second)
        })
    })
}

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
