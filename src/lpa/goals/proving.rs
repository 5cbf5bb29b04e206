//! The prover's say in a verdict. A proof settles a search that had no end, and an attack overrules one that found none.

use super::decision::{Answer, Assurance, Decision};
use super::question::Question;
use super::scenario::Scenario;
use crate::base::{Error, Result, StopReason};
use crate::kernel::with_lemmas;
use crate::logic::Assertion;
use crate::lpa::evidence::{Evidence, Proofs, Theorem};
use crate::lpa::outcome::{Analysis, Assumed};
use crate::protocol::{Atom, Choice, Formula, Image, Namer, Protocol, Skeleton, Sort};
use crate::prover::{Effort, Finding, PosedPolicy, Unproved, prove, prove_under};
use crate::solver::Solver;
use std::sync::Arc;

/// Most searches end in fewer steps. On the others, the prover tends to be much faster than the analyzer.
const STEPS_BEFORE_PROVING: usize = 32;

impl Scenario<'_> {
    /// A search that has no end may take minutes to reach its limit. So once it is long, the prover has a short turn.
    /// `None` if the search was short, or if there is no proof yet.
    pub(super) fn proved_early(&self, question: &Question) -> Result<Option<Decision>> {
        let spec = self.spec();
        let has_room =
            spec.view.is_some_and(|view| spec.request(view, &[]).step_limit > STEPS_BEFORE_PROVING);
        if self.theory.is_some() || spec.options.proofs == Some(Proofs::Off) || !has_room {
            return Ok(None);
        }
        let brief = self.search_briefly(question, STEPS_BEFORE_PROVING)?;
        if brief.answer.stop_reason() != Some(StopReason::StepLimit) {
            return Ok(None);
        }
        let effort = Effort { is_brief: true, ..self.allowed_effort() };
        let decision = self.proving(question, brief, effort);
        Ok(matches!(decision.answer, Answer::Holds(_)).then_some(decision))
    }

    pub(super) fn with_proof(&self, question: &Question, decision: Decision) -> Decision {
        match (&decision.answer, self.spec().options.proofs) {
            (_, Some(Proofs::Off)) => decision,
            (Answer::Holds(_), Some(_)) => self.proving(question, decision, self.full_effort()),
            // Every command tries this much, so that all give the same verdict.
            (Answer::Open(stop), _) if is_endless(stop) => {
                self.proving(question, decision, self.allowed_effort())
            }
            _ => decision,
        }
    }

    /// Where the prover stands in for the analyzer, the user's limits bind it too.
    fn allowed_effort(&self) -> Effort {
        let options = self.spec().options;
        Effort { most_strands: options.strand_bound, most_steps: options.step_limit, ..self.full_effort() }
    }

    fn full_effort(&self) -> Effort {
        Effort { is_patient: self.spec().options.proofs == Some(Proofs::Require), ..Effort::default() }
    }

    fn proving(&self, question: &Question, mut decision: Decision, effort: Effort) -> Decision {
        let spec = self.spec();
        let options = spec.options;
        let goal = self.goal_to_prove(question);
        let hypotheses = choices(spec.protocol, &decision.assumes);
        let control = &options.finder.control;
        let finding = match self.policy_for_proofs(question) {
            Some((posed, solver)) => {
                prove_under(&posed, solver, spec.protocol, &goal, &hypotheses, effort, control)
            }
            None => prove(spec.protocol, &goal, &hypotheses, effort, control),
        };
        decision.evidence = match finding {
            Finding::Proved(proof) => {
                decision.answer = Answer::Holds(Assurance::default());
                let protocol = Arc::new(with_lemmas(spec.protocol, &proof.lemmas));
                let theorem = Theorem { protocol, goal, proof };
                Evidence::Proved(vec![Arc::new(theorem)])
            }
            Finding::Suspect(_) if self.has_policy() || question.defgoal.is_none() => {
                Evidence::Lacking(Unproved::OpenCase)
            }
            Finding::Suspect(skeleton) => match self.as_attack(question, *skeleton) {
                Some(attack) => {
                    if matches!(decision.answer, Answer::Holds(_)) {
                        log::warn!(
                            "the prover found an attack on {} that the analyzer missed",
                            question.name
                        );
                    }
                    decision.answer = attack;
                    Evidence::NotSought
                }
                None => Evidence::Lacking(Unproved::OpenCase),
            },
            Finding::Unproved(reason) => Evidence::Lacking(reason),
        };
        decision
    }

    /// A goal in SMT-LIB is denied by one more sentence of the policy, under which the scenario must then be impossible.
    pub(super) fn goal_to_prove(&self, question: &Question) -> Formula {
        if let Some(goal) = &question.defgoal {
            return goal.formula.clone();
        }
        let spec = self.spec();
        let antecedent = spec.view.map_or(Vec::new(), |view| {
            let mut namer = Namer::avoiding(&view.variables());
            view.atoms(&view.strands.iter().map(|_| namer.fresh("z", &Sort::Strd)).collect::<Vec<_>>())
        });
        let mut variables = Vec::new();
        antecedent.iter().flat_map(Atom::terms).for_each(|term| term.collect_variables(&mut variables));
        Formula {
            name: question.name.as_str().into(),
            variables,
            antecedent,
            cases: Vec::new(),
            span: spec.span.clone(),
        }
    }

    /// What a proof of the goal may assume beside the protocol, and who checks that.
    pub(super) fn policy_for_proofs(&self, question: &Question) -> Option<(PosedPolicy, &Solver)> {
        let theory = self.theory.as_ref().filter(|_| self.has_policy() || question.defgoal.is_none())?;
        let setting = self.whole_setting()?;
        let sentence = question.sentence.as_ref().filter(|_| question.defgoal.is_none());
        // The two settings have the same goals in the same order, each in its own syntax.
        let is_it = |goal: &&Assertion| sentence.is_some_and(|sentence| sentence.formula == goal.formula);
        let denied = theory.setting.goals.iter().zip(&setting.goals).find(|(own, _)| is_it(own));
        Some((setting.for_proofs(self.spec().view, denied.map(|(_, goal)| goal.formula)), theory.solver))
    }

    /// The goal's failure, if the reference semantics passes the skeleton and the goal is false there.
    fn as_attack(&self, question: &Question, skeleton: Skeleton) -> Option<Answer> {
        let spec = self.spec();
        let view = spec.view?;
        log::debug!("the prover's open case: {skeleton}");
        let goal = question.defgoal.as_ref()?;
        let order = skeleton.precedence();
        // The kernel orders sections in time only. A run's own order has those that the store forces too.
        skeleton.satisfies_rules(&order, spec.grace).then_some(())?;
        let values = skeleton.violations(&goal.formula, &order, 1, spec.grace).ok()?.pop()?;
        let own = goal.instances.first()?;
        let mut images = vec![None; view.strands.len()];
        for (variable, strand) in own.bindings().iter().filter(|(variable, _)| *variable.sort() == Sort::Strd)
        {
            *images.get_mut(strand.as_number()?)? = values.apply(variable).as_number();
        }
        let map = view.homomorphism_to(&skeleton, &images)?;
        let execution = spec.checked(Image { skeleton, map }, false).ok()?;
        let is_by_chance =
            !spec.options.coincidences && execution.marks.iter().any(|mark| !mark.may_be_forced);
        let found = Analysis { executions: vec![execution], ..spec.stopped(Error::limit("one run")) };
        match self.judge(question, &found) {
            Ok(Answer::Fails(mut found)) if !is_by_chance => {
                found.listed_as = None;
                Some(Answer::Fails(found))
            }
            _ => None,
        }
    }
}

/// Whether the analyzer met one of its own limits, as opposed to the end of the run or a fault.
fn is_endless(stop: &Error) -> bool {
    stop.stop_reason().is_some_and(|reason| {
        !matches!(reason, StopReason::Timeout | StopReason::Interrupt | StopReason::Count)
    })
}

/// The choices whose coincidences were set aside.
fn choices(protocol: &Protocol, assumes: &[Assumed]) -> Vec<Choice> {
    let all = protocol.roles.iter().flat_map(|role| role.choices());
    let is_set_aside = |choice: &&Choice| {
        assumes
            .iter()
            .any(|assumed| assumed.role == *choice.role && assumed.variable == choice.term.to_string())
    };
    all.filter(is_set_aside).cloned().collect()
}
