//! What a proof under a policy trusts, against the small runs that the reference semantics allows.

use super::structure::{holds, structure};
use super::{Allowed, Oracle, shown, total};
use crate::base::seeds;
use crate::kernel::LemmaDerivation;
use crate::logic::{Evaluator, Meter, Provenance};
use crate::protocol::{self, Atom, NodeTerm, Sort, Substitution, Term};
use crate::prover::{Effort, Finding, prove_under};
use crate::reference::Truth;
use crate::reference::tests::cases::Case;
use crate::reference::tests::runs::runs;
use crate::{Control, Solver};
use fastrand::Rng;
use std::collections::BTreeSet;
use std::sync::Mutex;

const SETS_OF_EACH_SIZE: usize = 12;
const PROVERS_STEPS: usize = 1_500;

fn any_case(seed: u64) -> Case {
    [Case::random, Case::with_state, Case::variation, Case::with_leaks][seed as usize % 4](seed / 4)
}

/// A run's structure has every way in which a strand fits another role, and a model has one.
fn has_exact_structures(oracle: &Oracle) -> bool {
    let protocol = &oracle.view.protocol;
    protocol.roles.iter().all(|role| protocol.ambiguous_height(role) == 0)
}

#[test]
fn each_skeleton_axiom_holds_of_every_small_run() {
    let labels = Mutex::new(BTreeSet::new());
    let [checked] = total(seeds(0..120), |seed| {
        let case = any_case(seed);
        let Some(oracle) = Oracle::new(&case).filter(has_exact_structures) else { return [0] };
        let setting = &oracle.setting;
        let axioms =
            setting.theory.assertions.iter().filter(|own| own.origin.provenance == Provenance::Axiom);
        let samples = runs(&oracle.view, SETS_OF_EACH_SIZE, &mut Rng::with_seed(seed));
        for sample in samples.iter().take(6) {
            let model = structure(setting, &sample.run, false);
            for axiom in axioms.clone() {
                assert!(
                    holds(setting, &model, axiom.formula),
                    "{}\n{case}\n{}",
                    axiom.origin,
                    shown(&sample.run)
                );
                labels.lock().unwrap().insert(axiom.origin.label.clone());
            }
        }
        [samples.len().min(6)]
    });
    let labels = labels.into_inner().unwrap().len();
    assert!(checked > 100 && labels > 30, "{labels} kinds of axiom in {checked} runs");
}

/// Atoms about two strands, with few variables, so that they constrain each other.
fn random_conjunction(oracle: &Oracle, rng: &mut Rng) -> Vec<Atom> {
    let protocol = &oracle.view.protocol;
    let mut atoms = Vec::new();
    let mut nodes = Vec::new();
    let mut values = Vec::new();
    for name in ["s", "t"] {
        let strand = Term::var(name, Sort::Strd);
        let role = rng.choice(&protocol.roles).unwrap();
        let height = rng.usize(1..=role.trace.len().min(2));
        atoms.push(Atom::Height { role: role.clone(), strand: strand.clone(), height });
        nodes.push(NodeTerm { strand: strand.clone(), index: Term::index(rng.usize(..height)) });
        for (variable, own) in role.variables_at(height).iter().enumerate() {
            let value =
                Term::var(format!("{}{}", own.term.sort().name(), rng.u8(..2)), own.term.sort().clone());
            values.push(value.clone());
            atoms.push(Atom::Parameter { role: role.clone(), variable, strand: strand.clone(), value });
        }
    }
    let Some(value) = rng.choice(&values).cloned() else { return atoms };
    let atom = match value.sort() {
        Sort::Name if rng.bool() => Term::app(protocol::Op::Pubk(None), [value.clone()]).inverse(),
        _ => value.clone(),
    };
    let kind = rng.choice(protocol::Assumption::ALL).unwrap();
    let relation = rng.choice(protocol::NodeRelation::ALL).unwrap();
    let extras = [
        Atom::Precedes(nodes[0].clone(), nodes[1].clone()),
        Atom::Nodes(relation, nodes[..relation.arity()].to_vec()),
        Atom::Assumed(kind, atom.clone()),
        Atom::UniqueAt(protocol::Assumption::UniqOrig, atom.clone(), nodes[0].clone()),
        Atom::Equal(value, rng.choice(&values).unwrap().clone()),
        Atom::Equal(nodes[0].strand.clone(), nodes[1].strand.clone()),
        Atom::Leaked(atom.clone()),
        Atom::LeakedBefore(atom, nodes[1].clone()),
    ];
    atoms.extend(rng.choice(extras));
    atoms
}

#[test]
fn the_kernels_translation_of_atoms_means_what_they_mean() {
    let control = &Control::default();
    let [true_ones, false_ones] = total(seeds(0..120), |seed| {
        let case = any_case(seed);
        let Some(oracle) = Oracle::new(&case).filter(has_exact_structures) else { return [0; 2] };
        let rng = &mut Rng::with_seed(seed);
        let posed = oracle.setting.for_proofs(Some(&oracle.view), None);
        let mut counts = [0; 2];
        for sample in runs(&oracle.view, SETS_OF_EACH_SIZE, rng).iter().rev().take(4) {
            let model = structure(&oracle.setting, &sample.run, false);
            let truth = Truth::new(&sample.run, &[]);
            for _ in 0..25 {
                let atoms = random_conjunction(&oracle, rng);
                let mut variables = Vec::new();
                atoms.iter().flat_map(Atom::terms).for_each(|term| term.collect_variables(&mut variables));
                let mut derivation = LemmaDerivation::new(&posed.policy, &[]).unwrap();
                if derivation.deny(&protocol::Case { variables, atoms: atoms.clone() }).is_err() {
                    continue;
                }
                let denial = derivation.yields[0].members[0];
                let is_denied = Evaluator::new(&model, &derivation.syntax)
                    .holds(denial, &mut Meter::new(control))
                    .unwrap();
                let is_true = truth.has(&atoms, &Substitution::default(), control).unwrap();
                assert_ne!(is_true, is_denied, "{atoms:?}\n{case}\n{}", shown(&sample.run));
                counts[usize::from(is_denied)] += 1;
            }
        }
        counts
    });
    assert!(true_ones > 100 && false_ones > 100, "{true_ones} true and {false_ones} false");
}

#[test]
fn no_small_run_breaks_a_lemma_or_a_goal_that_is_proved_under_its_policy() {
    let control = &Control::default();
    let [proved, lemmas, held] = total(seeds(0..80), |seed| {
        let case = any_case(seed);
        let is_suitable = !case.has_numbers() && (!case.policy.is_empty() || case.goal.is_some());
        let Some(oracle) = is_suitable.then(|| Oracle::new(&case)).flatten() else { return [0; 3] };
        let protocol = &oracle.view.protocol;
        let defgoal = &oracle.defgoal.formula;
        let scenario = protocol::Formula { cases: Vec::new(), ..protocol::Formula::clone(defgoal) };
        let sentences = oracle.setting.goals.iter().map(|goal| (&scenario, Some(goal.formula)));
        let mut allowed: Option<Vec<Allowed>> = None;
        let mut counts = [0; 3];
        for (position, (goal, denied)) in [(defgoal, None)].into_iter().chain(sentences).enumerate() {
            let posed = oracle.setting.for_proofs(Some(&oracle.view), denied);
            let effort = Effort { most_steps: Some(PROVERS_STEPS), is_brief: true, ..Effort::default() };
            let finding = prove_under(&posed, &Solver::embedded(), protocol, goal, &[], effort, control);
            let Finding::Proved(proof) = finding else { continue };
            counts[0] += 1;
            counts[1] += proof.lemmas.len();
            let allowed = allowed.get_or_insert_with(|| {
                let rng = &mut Rng::with_seed(seed);
                let samples = runs(&oracle.view, 5 * SETS_OF_EACH_SIZE, rng).into_iter();
                samples.filter_map(|sample| oracle.allowed(sample, rng.bool())).collect()
            });
            for Allowed { sample, goals, .. } in allowed.iter() {
                let truth = Truth::new(&sample.run, &[]);
                let obeys = |rule| truth.satisfies(&rule, &Substitution::default(), control).unwrap();
                let mut rules = proof.lemmas.iter().map(|lemma| lemma.rule(protocol));
                let lemmas_hold = denied.is_some() || rules.all(obeys);
                assert!(goals[position] && lemmas_hold, "{proof:?}\n{case}\n{}", shown(&sample.run));
                counts[2] += usize::from(!proof.lemmas.is_empty());
            }
        }
        counts
    });
    eprintln!("{proved} goals proved with {lemmas} lemmas, held against {held} runs");
    assert!(lemmas >= 5 && held > 100);
}
