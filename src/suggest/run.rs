//! A whole file: which goals to mend, and the proof of each suggestion.

use super::axiom::{Axiom, Demand};
use super::outcome::{Suggestion, Suggestions};
use super::search::Policy;
use super::trials::{Fate, Trials};
use crate::base::{Result, Source, with_deep_stack};
use crate::check::{CheckOptions, Checked, Checklist, Target, TargetKind, check_each};
use crate::finder::Status;
use crate::lpa::{Inputs, LpaOptions, Symbols, Verdict};
use crate::protocol::ProtocolFile;
use crate::solver::Solver;
use std::sync::Arc;

/// Unless a limit is given, a policy whose trial takes more steps than this is passed over.
const TRIAL_STEPS: usize = 2_500;

/// Finds the weakest additions to the policy that make the violated goals hold, within a family of axioms about
/// the roles' keys, values and channels. A goal that is expected to be violated is left as it is.
///
/// `count` in the options limits the suggestions. An error means that the search could not start.
///
/// ```
/// use razor::{CheckOptions, ProtocolFile, Solver, Source, check, suggest};
///
/// let protocol = ProtocolFile::parse(&Source::read("fixtures/mends/doorsep.scm")?)?;
/// let (solver, options) = (Solver::embedded(), CheckOptions::default());
/// let found = suggest(&protocol, &[], &solver, &options)?;
///
/// let policy = [Source::new("suggested", &found.suggestions[0].policy)];
/// assert!(!found.check.passes());
/// assert!(check(&protocol, &policy, &solver, &options)?.passes());
/// # Ok::<(), razor::Error>(())
/// ```
pub fn suggest(
    file: &ProtocolFile,
    policy: &[Source],
    solver: &Solver,
    options: &CheckOptions,
) -> Result<Suggestions> {
    with_deep_stack(|| {
        let list = Checklist::new(file, policy, solver, options)?;
        let check = check_each(&list, |_| {});
        let mut result = Suggestions {
            suggestions: Default::default(),
            beyond_policy: Default::default(),
            status: check.status(),
            check: check.clone(),
        };
        let step_limit = options.lpa.step_limit.or(file.herald.step_limit).or(Some(TRIAL_STEPS));
        let brief = LpaOptions { step_limit, ..list.inputs().options.clone() };
        for protocol in &file.protocols {
            let goals: Vec<_> =
                check.goals.iter().filter(|own| Arc::ptr_eq(&own.target.protocol, protocol)).collect();
            if !goals.iter().any(|goal| needs_mending(goal)) {
                continue;
            }
            let stated =
                goals.iter().filter(|own| own.target.claim().is_none()).map(|own| own.target.clone());
            let mended = Trials::new(Inputs { options: &brief, ..list.inputs() }, protocol, stated.collect())
                .and_then(|trials| {
                    Mender { trials, full: list.inputs(), policy, result: &mut result }.run(&goals)
                });
            if let Err(error) = mended {
                result.status = Status::Stopped(error);
            }
        }
        if let Some(count) = options.lpa.finder.count.filter(|&count| count < result.suggestions.len()) {
            result.suggestions.truncate(count);
            result.status = if result.status.is_complete() { Status::Counted } else { result.status };
        }
        Ok(result)
    })
}

fn needs_mending(checked: &Checked) -> bool {
    checked.goal.verdict == Verdict::Violated && checked.expected == Verdict::Achieved
}

/// Once there is a policy, it alone says which keys are safe.
fn under_a_policy(checked: &Checked) -> Target {
    let mut target = checked.target.clone();
    if let TargetKind::Claim(claim) = &mut target.kind {
        claim.safe.clear();
    }
    target
}

/// The work on one protocol.
struct Mender<'a> {
    trials: Trials<'a>,
    /// With the user's own limits.
    full: Inputs<'a>,
    policy: &'a [Source],
    result: &'a mut Suggestions,
}

impl Mender<'_> {
    fn run(mut self, goals: &[&Checked]) -> Result<()> {
        // Claims that hold by the default keys would fail under a policy that did not make those safe.
        let by_default = goals.iter().filter(|own| {
            own.is_as_expected()
                && own.target.claim().is_some_and(|claim| !claim.safe.is_empty())
                && !own.target.is_runs()
        });
        let kept: Vec<Target> = by_default.map(|own| under_a_policy(own)).collect();
        let violated: Vec<Target> =
            goals.iter().filter(|own| needs_mending(own)).map(|own| under_a_policy(own)).collect();
        let mendable = self.mendable(&violated)?;
        if !mendable.is_empty() && !self.suggest(&mendable, &kept)? && mendable.len() > 1 {
            for goal in mendable {
                self.suggest(&[goal], &kept)?;
            }
        }
        if let (Some(doubt), Status::Complete | Status::Counted) = (self.trials.doubt, &self.result.status) {
            self.result.status = Status::Stopped(doubt);
        }
        Ok(())
    }

    /// The goals for each of which there is some policy.
    fn mendable<'t>(&mut self, violated: &'t [Target]) -> Result<Vec<&'t Target>> {
        let mut mendable = Vec::new();
        let mut last = None::<Policy>;
        for goal in violated {
            let trials = &mut self.trials;
            let doubt = trials.doubt.take();
            let is_mended = match &last {
                Some(policy) if !goal.is_runs() => matches!(trials.fate(policy, &[goal])?, Fate::Achieved),
                _ => false,
            };
            // A policy only takes executions away, so it cannot make a role run.
            let found = if is_mended || goal.is_runs() { None } else { trials.mend(&[goal], &[])? };
            if is_mended || found.is_some() {
                mendable.push(goal);
                (last, trials.doubt) = (found.or(last), None);
            } else if trials.doubt.is_none() {
                self.result.beyond_policy.push(goal.name.clone());
            }
            trials.doubt = doubt.or(trials.doubt.take());
        }
        Ok(mendable)
    }

    /// Adds the suggestions that mend all of these goals, and says whether there are any.
    fn suggest(&mut self, violated: &[&Target], kept: &[Target]) -> Result<bool> {
        let goals: Vec<&Target> = violated.iter().copied().chain(kept).collect();
        let protocol = self.trials.protocol;
        let symbols = Symbols::of(self.trials.protocol)?;
        let mut proved: Vec<(Policy, Suggestion)> = Vec::new();
        // Each is proved as it comes, so that a time-out keeps it.
        let is_exhausted = self.trials.alternatives(&goals, |trials, policy| {
            let mut is_stronger = Vec::new();
            for (other, _) in &proved {
                if trials.implies(policy, other)? {
                    return Ok(());
                }
                is_stronger.push(trials.implies(other, policy)?);
            }
            let mut policy = policy.clone();
            policy.sort_by_key(|axiom| protocol.roles.iter().position(|role| *role == axiom.role));
            let text: String = policy.iter().map(|axiom| axiom.text(protocol, &symbols)).collect();
            let sources = [self.policy, &[Source::new("the suggestion", &text)]].concat();
            if let Some(assumes) = trials.prove(self.full, &sources, &goals)? {
                let mends = violated.iter().map(|goal| goal.name.clone()).collect();
                let protocol = protocol.name().into();
                let mut is_stronger = is_stronger.into_iter();
                proved.retain(|_| is_stronger.next() == Some(false));
                proved.push((policy, Suggestion { policy: text, mends, protocol, assumes }));
            }
            Ok(())
        });
        if matches!(is_exhausted, Ok(false)) && self.result.status.is_complete() {
            self.result.status = Status::Counted;
        }
        let is_comparison = |axiom: &&Axiom| !matches!(axiom.demand, Demand::Has(_));
        proved.sort_by_key(|(policy, _)| (policy.len(), policy.iter().filter(is_comparison).count()));
        let has_any = !proved.is_empty();
        self.result.suggestions.extend(proved.into_iter().map(|(_, suggestion)| suggestion));
        is_exhausted.map(|_| has_any)
    }
}
