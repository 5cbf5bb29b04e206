//! A whole file: which goals to mend, and the list of suggestions.

use super::alternatives::Alternatives;
use super::axiom::{Axiom, AxiomDemand, Policy};
use super::memory::Trial;
use super::outcome::{Announcement, Suggestion, Suggestions};
use super::proof::Confirmed;
use super::search::MendResult;
use super::trials::Trials;
use crate::base::{Result, Source, with_deep_stack};
use crate::check::{CheckOptions, Checked, Checklist, Target, TargetKind, Trust, check_each};
use crate::finder::Status;
use crate::lpa::{Symbols, Verdict};
use crate::protocol::ProtocolFile;
use crate::solver::Solver;
use std::ops::ControlFlow;
use std::sync::Arc;

/// Finds the weakest additions to the policy that make the violated goals hold, within a family of axioms about
/// the roles' keys, values and channels. A goal that is expected to be violated needs no mending.
///
/// `count` in the options limits the suggestions.
///
/// # Errors
///
/// As for [`check`](crate::check()). What ends the search later is in [`Suggestions::status`].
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
    with_deep_stack(|| suggest_each(file, policy, solver, options, &mut |_| {}))
}

/// Shows `announce` each suggestion as soon as it is confirmed.
pub(crate) fn suggest_each(
    file: &ProtocolFile,
    policy: &[Source],
    solver: &Solver,
    options: &CheckOptions,
    announce: &mut dyn FnMut(Announcement),
) -> Result<Suggestions> {
    let list = Checklist::new(file, policy, solver, options)?;
    let check = check_each(&list, |_| {});
    let result = Suggestions {
        suggestions: Vec::new(),
        beyond_policy: Vec::new(),
        status: check.status(),
        check: check.clone(),
    };
    let most = options.lpa.finder.count.unwrap_or(usize::MAX);
    let mut mender = Mender { policy, announce, announced: 0, most, result };
    for protocol in &file.protocols {
        let goals: Vec<_> =
            check.goals.iter().filter(|own| Arc::ptr_eq(&own.target.protocol, protocol)).collect();
        if !goals.iter().any(|goal| needs_mending(goal)) {
            continue;
        }
        let stated = goals.iter().filter(|own| own.target.claim().is_none()).map(|own| own.target.clone());
        let trials = Trials::new(list.inputs(), protocol, stated.collect());
        if let Err(error) = trials.and_then(|trials| mender.mend_protocol(trials, &goals)) {
            mender.result.status = Status::Stopped(error);
        }
    }
    Ok(mender.result)
}

fn needs_mending(checked: &Checked) -> bool {
    checked.goal.verdict == Verdict::Violated && checked.expected == Verdict::Achieved
}

/// Once there is a policy, it alone says which keys are safe, unless the user has asked for more.
fn under_a_policy(checked: &Checked) -> Target {
    let mut target = checked.target.clone();
    if let TargetKind::Claim(claim) = &mut target.kind
        && !claim.is_trust_chosen
    {
        claim.safe.clear();
        claim.trust = Trust::Policy;
    }
    target
}

/// Collects the suggestions for a file.
struct Mender<'a> {
    /// The user's own.
    policy: &'a [Source],
    announce: &'a mut dyn FnMut(Announcement),
    announced: usize,
    /// The most suggestions that are wanted.
    most: usize,
    result: Suggestions,
}

/// The goals that one suggestion answers to.
#[derive(Clone, Copy)]
struct Brief<'a> {
    violated: &'a [&'a Target],
    /// Claims that hold by the default keys would fail under a policy that did not make those safe.
    kept: &'a [Target],
    /// Violated, as expected.
    known_to_fail: &'a [Target],
}

impl<'a> Brief<'a> {
    fn must_hold(&self) -> Vec<&'a Target> {
        self.violated.iter().copied().chain(self.kept).collect()
    }
}

struct Announced {
    number: usize,
    policy: Policy,
    suggestion: Suggestion,
}

impl Mender<'_> {
    fn mend_protocol(&mut self, mut trials: Trials, goals: &[&Checked]) -> Result<()> {
        let those = |is_wanted: fn(&Checked) -> bool| -> Vec<Target> {
            goals.iter().filter(|own| is_wanted(own)).map(|own| under_a_policy(own)).collect()
        };
        let kept = those(|own| {
            let has_default_keys =
                own.target.claim().is_some_and(|claim| !claim.safe.is_empty() && !claim.is_trust_chosen);
            own.is_as_expected() && has_default_keys && !own.target.is_runs()
        });
        let known_to_fail = those(|own| own.expected == Verdict::Violated && own.is_as_expected());
        let violated = those(needs_mending);
        let mendable = self.mendable(&mut trials, &violated)?;
        let brief = Brief { violated: &mendable, kept: &kept, known_to_fail: &known_to_fail };
        let has_one_for_all = mendable.is_empty() || self.suggest(&mut trials, brief)?;
        if !has_one_for_all && mendable.len() > 1 {
            for goal in &mendable {
                self.suggest(&mut trials, Brief { violated: &[goal], ..brief })?;
            }
        }
        if let (Some(doubt), Status::Complete | Status::Counted) = (trials.doubt, &self.result.status) {
            self.result.status = Status::Stopped(doubt);
        }
        Ok(())
    }

    /// The goals for each of which there is some policy.
    fn mendable<'t>(&mut self, trials: &mut Trials, violated: &'t [Target]) -> Result<Vec<&'t Target>> {
        let mut mendable = Vec::new();
        let mut last_policy: Option<Policy> = None;
        for goal in violated {
            let mend = match &last_policy {
                // A policy only takes executions away, so it cannot make a role run.
                _ if goal.is_runs() => MendResult::Impossible,
                Some(policy) if matches!(trials.counterexample(goal, policy)?, Trial::Settled(None)) => {
                    MendResult::Found(policy.clone())
                }
                _ => trials.first_mend(&[goal])?.0,
            };
            match mend {
                MendResult::Found(policy) => {
                    mendable.push(goal);
                    last_policy = Some(policy);
                }
                MendResult::Impossible => self.result.beyond_policy.push(goal.name.clone()),
                MendResult::Unsure(stop) => trials.note(stop)?,
            }
        }
        Ok(mendable)
    }

    /// Adds the suggestions that mend all of the brief's goals, and says whether there are any.
    fn suggest(&mut self, trials: &mut Trials, brief: Brief) -> Result<bool> {
        let mut listed: Vec<Announced> = Vec::new();
        let ending = trials.alternatives(&brief.must_hold(), |trials, policy| {
            self.offer(trials, policy, brief, &mut listed)
        });
        let is_cut_short = matches!(ending, Ok(Alternatives::CutShort));
        if is_cut_short && self.result.status.is_complete() {
            self.result.status = Status::Counted;
        }
        let is_comparison = |axiom: &&Axiom| !matches!(axiom.demand, AxiomDemand::Has(_));
        listed.sort_by_key(|Announced { policy, suggestion, .. }| {
            (suggestion.no_longer_violated.len(), policy.len(), policy.iter().filter(is_comparison).count())
        });
        let has_any = is_cut_short || !listed.is_empty();
        // What was proved before a time-out is kept.
        self.result.suggestions.extend(listed.into_iter().map(|announced| announced.suggestion));
        ending.map(|_| has_any)
    }

    /// Proves and lists a policy, unless it implies one that is listed.
    fn offer(
        &mut self,
        trials: &mut Trials,
        policy: &Policy,
        brief: Brief,
        listed: &mut Vec<Announced>,
    ) -> Result<ControlFlow<()>> {
        let mut weaker_than = Vec::new();
        for other in listed.iter() {
            if trials.implies(policy, &other.policy)? {
                return Ok(ControlFlow::Continue(()));
            } else if trials.implies(&other.policy, policy)? {
                weaker_than.push(other.number);
            }
        }
        if self.announced == self.most {
            return Ok(ControlFlow::Break(()));
        }
        let protocol = trials.protocol;
        let symbols = Symbols::of(protocol)?;
        let mut policy = policy.clone();
        policy.sort_by_key(|axiom| protocol.roles.iter().position(|role| *role == axiom.role));
        let text: String = policy.iter().map(|axiom| axiom.text(protocol, &symbols)).collect();
        let sources = [self.policy, &[Source::new("the suggestion", &text)]].concat();
        let confirmed = trials.confirm(&sources, &brief.must_hold(), brief.known_to_fail)?;
        if let Some(Confirmed { assumes, no_longer_violated, held }) = confirmed {
            let mends = brief.violated.iter().map(|goal| goal.name.clone()).collect();
            let suggestion = Suggestion {
                policy: text,
                mends,
                protocol: protocol.name().into(),
                assumes,
                no_longer_violated,
                held,
            };
            listed.retain(|other| !weaker_than.contains(&other.number));
            self.announced += 1;
            let number = self.announced;
            let has_other_protocols =
                self.result.check.goals.iter().any(|goal| goal.protocol() != protocol.name());
            (self.announce)(Announcement {
                number,
                suggestion: &suggestion,
                weaker_than,
                has_other_protocols,
            });
            listed.push(Announced { number, policy, suggestion });
        }
        Ok(ControlFlow::Continue(()))
    }
}
