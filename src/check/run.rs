//! Has each goal and claim of a file decided, side by side.

use super::checklist::{CheckOptions, Checklist};
use super::outcome::{Check, Checked};
use super::schedule;
use super::target::Target;
use crate::base::{Control, Error, Result, Source, with_deep_stack};
use crate::lpa::{
    Analysis, Answer, Decision, Doubt, Example, Impossibility, Inputs, Known, LpaOptions, Possibility,
    Progress, Proofs,
};
use crate::protocol::{ProtocolFile, Skeleton};
use crate::solver::Solver;
use std::sync::{Arc, OnceLock};

/// Gives a verdict on each goal, or on the standard claims of each role.
///
/// # Errors
///
/// If the check could not start: the policy or a goal file is bad input, or there is no such problem. What leaves a
/// goal undecided, a missing solver included, is its [`Checked::obstacle`].
///
/// ```
/// use razor::{CheckOptions, ProtocolFile, Solver, Source, Verdict, check};
///
/// let protocol = ProtocolFile::parse(&Source::read("fixtures/claims/needham-schroeder.scm")?)?;
/// let result = check(&protocol, &[], &Solver::embedded(), &CheckOptions::default())?;
///
/// let lowe = result.goals.iter().find(|one| one.goal.name == "resp/agree/init").unwrap();
/// assert_eq!(lowe.goal.verdict, Verdict::Violated);
/// assert_eq!(lowe.agrees_on.as_deref().unwrap(), ["na", "a", "nb"]);
/// assert!(!result.passes());
/// # Ok::<(), razor::Error>(())
/// ```
pub fn check(
    file: &ProtocolFile,
    policy: &[Source],
    solver: &Solver,
    options: &CheckOptions,
) -> Result<Check> {
    with_deep_stack(|| Ok(check_each(&Checklist::new(file, policy, solver, options)?, |_| {})))
}

/// What the work on one target yields.
#[derive(Clone)]
enum TargetResult {
    /// For `runs`, which is the first claim of each role.
    Example(Example),
    Decision {
        decision: Decision,
        agrees_on: Option<Vec<String>>,
    },
}

/// Decides the targets side by side, and shows each to `report`, in order, as soon as it can.
pub(crate) fn check_each(list: &Checklist, mut report: impl FnMut(&Checked)) -> Check {
    let inputs = list.inputs();
    let proofs = inputs.options.proofs.unwrap_or(Proofs::Try);
    // A job is one target, or a claim and the one that strengthens it.
    let jobs: Vec<&[Target]> = list.targets.chunk_by(|_, next| next.is_stronger()).collect();
    // A job may be started again in a later turn. What it had finished is kept.
    let finished: Vec<OnceLock<TargetResult>> = jobs.iter().map(|_| OnceLock::new()).collect();
    let work = |job: usize, control: &Control| {
        let mut options = LpaOptions { progress: None, proofs: Some(proofs), ..inputs.options.clone() };
        options.finder.control = control.clone();
        let inputs = Inputs { options: &options, ..inputs };
        let first = finished[job].get().cloned().unwrap_or_else(|| find(&jobs[job][0], None, inputs));
        if control.check().is_ok() {
            finished[job].get_or_init(|| first.clone());
        }
        let second = jobs[job].get(1).map(|stronger| find(stronger, Some(&first), inputs));
        jobs[job].iter().zip([first].into_iter().chain(second)).collect::<Vec<_>>()
    };

    let mut goals = Vec::new();
    let mut role_runs = Possibility::Happens;
    // The story in the log, like a transcript, is told one goal at a time.
    let in_turn = inputs.solver.is_sequential() || log::log_enabled!(log::Level::Info);
    schedule::run(jobs.len(), in_turn, &inputs.options.finder.control, work, |results| {
        for (target, found) in results {
            let mut checked = match found {
                TargetResult::Example(example) => {
                    role_runs = for_other_claims(target, &example.possibility);
                    Checked::of_runs(target, example)
                }
                TargetResult::Decision { mut decision, agrees_on } => {
                    if target.claim().is_some() {
                        decision.answer = decision.answer.given(role_runs.clone());
                    }
                    Checked { agrees_on, ..Checked::new(target, decision) }
                }
            };
            if proofs != Proofs::Off {
                checked.account_for_proof();
            }
            report(&checked);
            goals.push(checked);
            inputs.options.report(Progress::Verdict { decided: goals.len(), goals: list.targets.len() });
        }
    });
    Check { goals, proofs, protocols: inputs.file.protocols.clone() }
}

/// An error leaves only this target open. `weaker` is what was found of the claim that it strengthens.
fn find(target: &Target, weaker: Option<&TargetResult>, inputs: Inputs) -> TargetResult {
    let stopped = |error: &Error| {
        let nothing = Skeleton::new(target.protocol.clone(), Vec::new());
        Arc::new(Analysis::stopped(1, nothing, error.clone()))
    };
    if target.is_runs() {
        return TargetResult::Example(target.example(inputs).unwrap_or_else(|stop| Example {
            search: stopped(&stop),
            possibility: Possibility::Unsettled(Doubt { summary: stop.message().into(), stop }),
        }));
    }
    let poser = target.poser(inputs);
    let (decided, mut agrees_on) = match (target.claim(), weaker) {
        (Some(claim), Some(TargetResult::Decision { decision, agrees_on })) => {
            (poser.decide(claim, Some(decision)), agrees_on.clone())
        }
        _ => (target.decide(inputs, Known::Nothing), None),
    };
    let mut decision =
        decided.unwrap_or_else(|stop| Decision::new(Answer::Open(stop.clone()), stopped(&stop)));
    let is_inherited = matches!(weaker, Some(TargetResult::Decision { decision, .. }) if matches!(decision.answer, Answer::Fails(_)));
    if !is_inherited {
        target.part_principals(&mut decision, inputs);
    }
    if let (Some(claim), Answer::Fails(found), None) = (target.claim(), &mut decision.answer, weaker) {
        agrees_on = poser.agreed_part(claim, found);
    }
    TargetResult::Decision { decision, agrees_on }
}

/// A role's other claims are vacuous if it cannot run. They say so briefly, since `runs` has the reasons.
fn for_other_claims(runs: &Target, possibility: &Possibility) -> Possibility {
    let role = runs.claim().map_or("", |claim| &claim.role.name);
    match possibility {
        Possibility::Happens => Possibility::Happens,
        Possibility::Impossible(_) => Possibility::Impossible(Impossibility {
            summary: format!("{role} cannot run"),
            conflict: Vec::new(),
            arguments: Vec::new(),
        }),
        Possibility::Unsettled(doubt) => Possibility::Unsettled(Doubt {
            summary: format!("it is not known whether {role} can run"),
            stop: doubt.stop.clone(),
        }),
    }
}
