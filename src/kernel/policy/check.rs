//! Checking a proof that has lemmas.

use super::derivation::LemmaDerivation;
use super::form::check_form;
use super::sentences::Policy;
use crate::base::{Control, with_deep_stack};
use crate::kernel::check::check;
use crate::kernel::lemma::{Lemma, LemmaStep, with_lemmas};
use crate::kernel::proof::{Proof, Refusal, Rejection, Ruling};
use crate::logic::{NameResolver, TermId};
use crate::protocol::{Formula, Protocol};
use crate::smtlib::GroundScript;
use crate::solver::{Logic, Solver};

const MOST_ASSERTIONS: usize = 2_000_000;

/// Succeeds only if the goal holds in every run that obeys the policy and the proof's hypotheses.
pub(crate) fn check_under(
    policy: &Policy,
    solver: &Solver,
    protocol: &Protocol,
    goal: &Formula,
    proof: &Proof,
    control: &Control,
) -> Result<(), Rejection> {
    for lemma in &proof.lemmas {
        let checked = with_deep_stack(|| check_lemma(lemma, policy, solver, protocol, control));
        checked.map_err(|refusal| Rejection { step: None, refusal })?;
    }
    check(&with_lemmas(protocol, &proof.lemmas), goal, proof, control, |_, _| {})
}

/// Succeeds only if the solver finds that the lemma follows. An `unknown` is an error of the session.
fn check_lemma(
    lemma: &Lemma,
    policy: &Policy,
    solver: &Solver,
    protocol: &Protocol,
    control: &Control,
) -> Ruling<()> {
    let rule = lemma.rule(protocol);
    check_form(&rule, protocol)?;
    let names = NameResolver::new(&policy.lexicon.signature);
    let mut derivation = LemmaDerivation::new(policy, &rule.variables)?;
    let mut asserted: Vec<_> =
        rule.antecedent.iter().map(|atom| derivation.atom(atom)).collect::<Ruling<_>>()?;
    for step in &lemma.steps {
        control.check().map_err(Refusal::Stopped)?;
        match step {
            LemmaStep::Assume(outline) => derivation.assume(outline),
            LemmaStep::Deny(case) => derivation.deny(rule.cases.get(*case).ok_or(Refusal::IllFormed)?)?,
            LemmaStep::Witness { of, member } => derivation.witness(*of, *member),
            LemmaStep::Instance { of, values } => {
                let values: Option<Vec<TermId>> =
                    values.iter().map(|value| derivation.value(value, &names)).collect();
                // Another policy may lack a symbol. The step then gives nothing.
                derivation.instance(*of, &values.unwrap_or_default())?;
            }
        }
        asserted.extend(derivation.yields.last().into_iter().flat_map(|own| &own.asserted));
        if asserted.len() > MOST_ASSERTIONS {
            return Err(Refusal::TooLarge);
        }
    }

    let mut script = GroundScript::new(&policy.lexicon.signature);
    for formula in asserted {
        let text = script.formula(&derivation.syntax, formula);
        script.commands.push(format!("(assert {text})"));
    }
    let logic = Logic::without_quantifiers(|numbers| script.has(numbers));
    let mut session = solver.open_for_proof(logic, control).map_err(Refusal::Stopped)?;
    script.commands.iter().for_each(|command| session.command(command));
    let may_be_false = session.check("can this lemma of a proof be false?", &[]).map_err(Refusal::Stopped)?;
    if may_be_false { Err(Refusal::Unfounded(lemma.name.clone())) } else { Ok(()) }
}
