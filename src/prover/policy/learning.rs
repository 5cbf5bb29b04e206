//! The loop that learns lemmas until a search for a proof succeeds.

use super::grounding::{AxiomChoice, Breadth, Instantiator};
use super::portrait::{Portrait, Worth};
use super::posed::PosedPolicy;
use super::sample::PolicyView;
use super::size::{assumes_much, is_large};
use super::trial::LemmaTrial;
use crate::base::{Control, with_deep_stack};
use crate::kernel::{self, Inference, Lemma, Proof, ProofCase, Refusal};
use crate::protocol::{Atom, Choice, Formula, Protocol};
use crate::prover::moves::sentences::violations;
use crate::prover::prove::{Effort, Finding, Helper, Unproved, prove_with, unproved};
use crate::solver::{Logic, Solver};
use std::sync::Arc;

const MOST_LEMMAS: usize = 60;
const MOST_ROUNDS: usize = 14;
/// No further round starts once a lemma's search has this many moves for each instance that a round allows.
const MOVES_PER_INSTANCE: usize = 30;

/// From the cheapest on.
const BREADTHS: [Breadth; 6] = [
    Breadth { least_worth: Worth::Closes, ..NARROW },
    NARROW,
    Breadth { axioms: AxiomChoice::Algebra, ..NARROW },
    Breadth { reach: 100, most_instances: 1000, ..NARROW },
    Breadth { axioms: AxiomChoice::All, ..NARROW },
    Breadth { reach: usize::MAX, joins_tables: true, most_instances: 5000, ..NARROW },
];
const NARROW: Breadth = Breadth {
    least_worth: Worth::Vague,
    reach: 8,
    axioms: AxiomChoice::Equations,
    joins_tables: false,
    most_instances: 300,
};

/// As [`prove`](crate::prover::prove), for the runs that obey a policy.
pub(crate) fn prove_under(
    posed: &PosedPolicy,
    solver: &Solver,
    protocol: &Arc<Protocol>,
    goal: &Formula,
    hypotheses: &[Choice],
    effort: Effort,
    control: &Control,
) -> Finding {
    let attempt = |view: &PolicyView| {
        if !effort.is_patient && is_large(view.policy()) {
            return Finding::Unproved(Unproved::LargePolicy);
        }
        let mut learner =
            Learner { posed, view, solver, protocol, control, lemmas: Vec::new(), failure: None };
        let proof = match learner.prove(goal, hypotheses, effort) {
            Finding::Proved(proof) => proof,
            other => return other,
        };
        if !effort.is_patient && proof.lemmas.iter().any(|lemma| assumes_much(lemma, &posed.policy)) {
            return Finding::Unproved(Unproved::LargePolicy);
        }
        match kernel::check_under(&posed.policy, solver, protocol, goal, &proof, control) {
            Ok(()) => Finding::Proved(proof),
            Err(rejection) => Finding::Unproved(unproved(rejection.refusal)),
        }
    };
    with_deep_stack(|| {
        let sampled = PolicyView::sample(&posed.policy).map(|sample| attempt(&sample));
        match sampled {
            Some(finding @ (Finding::Proved(_) | Finding::Unproved(Unproved::Stopped(_)))) => finding,
            _ => attempt(&PolicyView::Whole(&posed.policy)),
        }
    })
}

struct Learner<'a> {
    posed: &'a PosedPolicy,
    view: &'a PolicyView<'a>,
    solver: &'a Solver,
    protocol: &'a Arc<Protocol>,
    control: &'a Control,
    lemmas: Vec<Lemma>,
    failure: Option<Refusal>,
}

impl Helper for Learner<'_> {
    fn tests_order(&self) -> bool {
        self.posed.speaks_of_order
    }

    fn takes_over(&mut self, case: &ProofCase) -> bool {
        match self.lemma_against(case) {
            Ok(None) => return false,
            Ok(Some(lemma)) => self.lemmas.push(lemma),
            Err(refusal) => self.failure = Some(refusal),
        }
        true
    }
}

impl Learner<'_> {
    /// The lemmas of the proof that it gives are yet to be checked.
    fn prove(&mut self, goal: &Formula, hypotheses: &[Choice], effort: Effort) -> Finding {
        while self.lemmas.len() < MOST_LEMMAS {
            let known = self.lemmas.len();
            let extended = kernel::with_lemmas(self.protocol, &self.lemmas);
            let finding = prove_with(&Arc::new(extended), goal, hypotheses, effort, self.control, Some(self));
            match (finding, self.failure.take()) {
                (_, Some(refusal)) => return Finding::Unproved(unproved(refusal)),
                (Finding::Proved(proof), _) => return Finding::Proved(self.with_lemmas(proof)),
                (finding, _) if self.lemmas.len() == known => return finding,
                _ => {}
            }
        }
        Finding::Unproved(Unproved::TooLong)
    }

    fn with_lemmas(&self, proof: Proof) -> Proof {
        let is_used = |lemma: &&Lemma| {
            proof
                .steps
                .iter()
                .any(|step| matches!(&step.inference, Inference::Rule { name, .. } if *name == lemma.name))
        };
        Proof { lemmas: self.lemmas.iter().filter(is_used).cloned().collect(), ..proof }
    }

    /// A new lemma whose antecedent the case shows, but none of its cases.
    fn lemma_against(&self, case: &ProofCase) -> Result<Option<Lemma>, Refusal> {
        let mut portrait = Portrait::of(case, self.protocol, self.posed);
        let is_whole = matches!(self.view, PolicyView::Whole(_));
        for breadth in BREADTHS.into_iter().filter(|breadth| is_whole || !breadth.joins_tables) {
            let instantiator = Instantiator::new(self.posed, self.view, &portrait, breadth)?;
            if breadth.reach > NARROW.reach && !instantiator.occurrences.lists_more_than(NARROW.reach) {
                continue;
            }
            let found = self.lemma_from(instantiator, &mut portrait, breadth)?;
            if let Some(lemma) = found.filter(|lemma| self.is_news(lemma, case)) {
                return Ok(Some(lemma));
            }
        }
        Ok(None)
    }

    fn lemma_from(
        &self,
        mut instantiator: Instantiator,
        portrait: &mut Portrait,
        breadth: Breadth,
    ) -> Result<Option<Lemma>, Refusal> {
        let signature = &self.posed.policy.lexicon.signature;
        let logic = Logic::without_quantifiers(|numbers| signature.sort_of_numbers(numbers).is_some());
        let session = self.solver.open_for_lemma(logic, self.control).map_err(Refusal::Stopped)?;
        let mut trial = LemmaTrial::new(session, signature);
        for _ in 0..MOST_ROUNDS {
            let has_grown = instantiator.advance(portrait)?;
            if trial.refutes(&instantiator).map_err(Refusal::Stopped)? {
                let name = format!("policy-{}", self.lemmas.len() + 1).into();
                let lemma = trial.lemma(name, &instantiator, self.protocol).map_err(Refusal::Stopped)?;
                let shown = || lemma.as_ref().map_or("none that can be written".into(), show);
                log::debug!(
                    "a lemma, after {} moves and {} checks: {}",
                    instantiator.moves.len(),
                    trial.checks(),
                    shown()
                );
                return Ok(lemma);
            }
            if !has_grown || instantiator.moves.len() > MOVES_PER_INSTANCE * breadth.most_instances {
                break;
            }
        }
        log::debug!("no lemma after {} moves", instantiator.moves.len());
        Ok(None)
    }

    fn is_news(&self, lemma: &Lemma, case: &ProofCase) -> bool {
        let is_same = |known: &Lemma| known.antecedent == lemma.antecedent && known.cases == lemma.cases;
        !self.lemmas.iter().any(is_same) && !violations(case, &lemma.rule(self.protocol), &[]).is_empty()
    }
}

fn show(lemma: &Lemma) -> String {
    let all =
        |atoms: &Vec<Atom>| atoms.iter().map(|atom| atom.doc().to_string()).collect::<Vec<_>>().join(" ");
    format!("{} => {}", all(&lemma.antecedent), lemma.cases.iter().map(all).collect::<Vec<_>>().join(" | "))
}
