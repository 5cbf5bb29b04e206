//! Which goals and claims a file has.

use super::claims::{Claim, ClaimChoices, ClaimKind};
use super::keys::Trust;
use super::target::{Target, TargetKind};
use crate::base::{Error, Result, Source, Span};
use crate::lpa::{Inputs, LpaOptions, Scenario, Verdict, select};
use crate::protocol::{Protocol, ProtocolFile};
use crate::smtlib::Script;
use crate::solver::Solver;
use std::sync::Arc;

/// The choices for a run of [`check`](super::check()) or [`suggest`](crate::suggest()).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CheckOptions {
    /// The limits, the goal files and the control.
    pub lpa: LpaOptions,
    /// The standard claims too. They are the default if there is no goal.
    pub claims: bool,
    /// Only these kinds of standard claim, and `runs`. If it is empty, all kinds.
    pub only: Vec<ClaimKind>,
    /// Which keys the standard claims take to be safe. The default is [`Trust::Principals`] with no theory, and
    /// [`Trust::Policy`] with one.
    pub trust: Option<Trust>,
}

impl CheckOptions {
    /// Sets [`lpa`](Self::lpa).
    #[must_use]
    pub fn with_lpa(mut self, lpa: LpaOptions) -> Self {
        self.lpa = lpa;
        self
    }

    /// Sets [`claims`](Self::claims).
    #[must_use]
    pub fn with_claims(mut self, claims: bool) -> Self {
        self.claims = claims;
        self
    }

    /// Sets [`only`](Self::only).
    #[must_use]
    pub fn with_only(mut self, kinds: impl IntoIterator<Item = ClaimKind>) -> Self {
        self.only = kinds.into_iter().collect();
        self
    }

    /// Sets [`trust`](Self::trust).
    #[must_use]
    pub fn with_trust(mut self, trust: Trust) -> Self {
        self.trust = Some(trust);
        self
    }
}

/// The inputs, read, and what is to be decided.
pub(crate) struct Checklist<'a> {
    file: &'a ProtocolFile,
    solver: &'a Solver,
    options: &'a LpaOptions,
    policy: Script,
    goals: Script,
    pub targets: Vec<Target>,
}

impl<'a> Checklist<'a> {
    pub fn new(
        file: &'a ProtocolFile,
        policy: &[Source],
        solver: &'a Solver,
        options: &'a CheckOptions,
    ) -> Result<Checklist<'a>> {
        let policy = Script::read(policy, &options.lpa.finder.control)?;
        let goals = Script::read(&options.lpa.goals, &options.lpa.finder.control)?;
        policy.warnings.iter().for_each(|warning| log::warn!("{warning}"));
        if let Some((place, _)) = policy.expectations()?.first() {
            let message = "an assertion of the policy is assumed, so it has no verdict to expect";
            return Err(Error::at(place, message).with_note("give a file of goals with `--goal`"));
        }
        let mut list = Checklist { file, solver, options: &options.lpa, policy, goals, targets: Vec::new() };
        let mut targets = list.stated()?;
        if options.claims || targets.is_empty() {
            targets.extend(list.claims(options)?);
        } else if options.trust.is_some() || !options.only.is_empty() {
            log::warn!(
                "--trust and --only are about the standard claims, and a file with goals gets those by --claims"
            );
        }
        list.targets = targets;
        Ok(list)
    }

    pub fn inputs(&self) -> Inputs<'_> {
        let Checklist { file, solver, options, policy, goals, .. } = self;
        Inputs { file, policy, goals, solver, options }
    }

    fn stated(&self) -> Result<Vec<Target>> {
        let mut targets = Vec::new();
        let expectations = self.goals.expectations()?;
        let is_expected_to_fail = |own: &Span| {
            let is_here = |place: &Span| place.source.is(&own.source) && place.start == own.start;
            expectations.iter().any(|(place, fails)| *fails && is_here(place))
        };
        for posed in select(self.file, self.options.problem)? {
            if let Some(denial) = posed.problem.and_then(|problem| problem.unreachability.as_ref()) {
                targets.push(Target {
                    name: denial.name.to_string(),
                    expected: Verdict::Achieved,
                    protocol: posed.protocol.clone(),
                    kind: TargetKind::Reachable { problem: posed.number },
                });
            }
            if self.options.goals.is_empty() && posed.problem.is_none_or(|problem| problem.goals.is_empty()) {
                continue;
            }
            let scenario = Scenario::new(self.inputs(), posed)?;
            if scenario.questions().iter().all(|question| question.place_in_goal_file().is_none()) {
                self.options.refuse_empty_goal_files()?;
            }
            for (position, question) in scenario.questions().iter().enumerate() {
                let fails = match question.place_in_goal_file() {
                    Some(place) => is_expected_to_fail(place),
                    None => posed.problem.is_some_and(|problem| problem.expects_violation),
                };
                targets.push(Target {
                    name: question.name.clone(),
                    expected: if fails { Verdict::Violated } else { Verdict::Achieved },
                    protocol: posed.protocol.clone(),
                    kind: TargetKind::Goal { problem: posed.number, position },
                });
            }
        }
        Ok(targets)
    }

    /// A theory is about the protocols that `razor lpa` would read it with. With none, every protocol has claims.
    fn claims(&self, options: &CheckOptions) -> Result<Vec<Target>> {
        let selected = select(self.file, self.options.problem)?;
        let has_policy = !self.policy.is_empty();
        let is_wanted = |protocol: &&Arc<Protocol>| {
            !has_policy && self.options.problem.is_none()
                || selected.iter().any(|posed| Arc::ptr_eq(posed.protocol, protocol))
        };
        let selection = ClaimChoices { trust: options.trust, has_policy, only: &options.only };
        let mut targets = Vec::new();
        for protocol in self.file.protocols.iter().filter(is_wanted) {
            // A policy that does not fit the protocol is bad input, and not a reason for each claim to be unknown.
            self.inputs().check_fit(protocol)?;
            targets.extend(Claim::all(protocol, selection).into_iter().map(|(name, claim)| Target {
                name,
                expected: Verdict::Achieved,
                protocol: protocol.clone(),
                kind: TargetKind::Claim(claim),
            }));
        }
        Ok(targets)
    }
}
