//! The rules that use the protocol's sentences and the goal's.

use crate::kernel::case::{CaseKind, FitKind, ProofCase};
use crate::kernel::context::Kernel;
use crate::kernel::proof::{Refusal, Ruling, require};
use crate::kernel::unify::may_stand_for;
use crate::protocol::{Atom, Case, Name, Sort, Strand, Substitution, Term};

/// The values must be as many as the variables, and of their sorts.
fn assignment(variables: &[Term], values: &[Term]) -> Ruling<Substitution> {
    let pairs = variables.iter().zip(values);
    if variables.len() != values.len()
        || !pairs.clone().all(|(variable, value)| may_stand_for(variable, value))
    {
        return Err(Refusal::IllFormed);
    }
    Ok(pairs.map(|(variable, value)| (variable.clone(), value.clone())).collect())
}

fn instances(atoms: &[Atom], values: &Substitution) -> Vec<Atom> {
    atoms.iter().map(|atom| atom.substituted(values)).collect()
}

/// Every run obeys the protocol's rules. So where a case shows a rule's antecedent, one of its disjuncts holds, of
/// some new values. A rule is about no listener.
pub(super) fn rule(
    kernel: &Kernel,
    case: &ProofCase,
    name: &Name,
    values: &[Term],
) -> Ruling<Vec<ProofCase>> {
    let is_regular = |value: &Term| case.strand(value).is_some_and(|strand| !strand.is_listener());
    require(
        values.iter().filter(|value| *value.sort() == Sort::Strd).all(is_regular),
        "each strand runs a role",
    )?;
    let mut refusal = Refusal::NoSuchRule(name.clone());
    for rule in kernel.protocol.rules.iter().filter(|rule| rule.name == *name) {
        refusal = Refusal::Unshown("the rule's antecedent holds, and its conclusion is new");
        let Ok(given) = assignment(&rule.variables, values) else { continue };
        // Several rules may have one name. The step is about the first that has something to add.
        let is_met = |disjunct: &Case| {
            disjunct.variables.is_empty() && case.shows(&instances(&disjunct.atoms, &given))
        };
        if !case.shows(&instances(&rule.antecedent, &given)) || rule.cases.iter().any(is_met) {
            continue;
        }
        let mut cases = Vec::new();
        for (position, disjunct) in rule.cases.iter().enumerate() {
            let mut next = case.branch(CaseKind::Disjunct(position));
            let witnesses = next.renaming(&disjunct.variables)?;
            let all: Substitution = witnesses.bindings().iter().chain(given.bindings()).cloned().collect();
            next.assert_all(&disjunct.atoms, &all, FitKind::Resembles)?;
            cases.push(next);
        }
        return Ok(cases);
    }
    Err(refusal)
}

/// A role holds of any strand whose events are an instance of its own. If the strand might run that very role, its
/// values must be its own, which they are if the events leave no choice: `(bltk a b)` and `(mul u x)` do.
pub(super) fn resemble(
    kernel: &Kernel,
    mut case: ProofCase,
    name: &Term,
    role: &Name,
    height: usize,
    values: &[Term],
) -> Ruling<Vec<ProofCase>> {
    let role = kernel
        .protocol
        .roles
        .iter()
        .find(|own| own.name == *role)
        .ok_or_else(|| Refusal::NoSuchRole(role.clone()))?;
    let strand = case.strand(name).filter(|strand| !strand.is_listener()).ok_or(Refusal::NoSuchPlace)?;
    require((1..=role.trace.len()).contains(&height), "the role has that height")?;
    let variables: Vec<Term> =
        role.variables_at(height).iter().map(|variable| variable.term.clone()).collect();
    let given = assignment(&variables, values)?;
    let instance = Strand::new(role, height, |_, variable| given.apply(variable));
    require(strand.trace().starts_with(instance.trace()), "the strand has those events")?;
    let runs_another = strand.own().is_some_and(|own| own.role() != role);
    let has_no_choice = role.trace[..height].iter().all(|event| event.packet.is_free());
    require(runs_another || has_no_choice, "the strand has those values")?;
    case.add_strand(name, instance, FitKind::Resembles)?;
    Ok(vec![case])
}

/// The run lacks the goal's conclusion. So no run fits a case that shows a disjunct of it, for some values.
pub(super) fn witness(case: &ProofCase, disjunct: usize, values: &[Term]) -> Ruling<Vec<ProofCase>> {
    let disjunct = case.conclusion.get(disjunct).ok_or(Refusal::Unshown("the goal has such a disjunct"))?;
    let given = assignment(&disjunct.variables, values)?;
    require(case.shows(&instances(&disjunct.atoms, &given)), "the goal's conclusion holds")?;
    Ok(Vec::new())
}
