//! How one goal or claim is decided.

use super::agreement::{Agreement, Encoding};
use super::claims::{Claim, Kind};
use super::leak::Leaky;
use super::sentences::{MARK, with_rules};
use crate::base::{Error, ErrorKind, Result};
use crate::finder::Status;
use crate::lpa::{Additions, Decision, Examination, Goal, Inputs, Verdict};
use crate::protocol::{Formula, Image, Problem, Protocol, Term};
use crate::smtlib::Script;
use std::sync::Arc;

/// What is to get a verdict.
#[derive(Clone, Debug)]
pub(crate) struct Target {
    pub name: String,
    pub expected: Verdict,
    pub protocol: Arc<Protocol>,
    pub subject: Subject,
}

#[derive(Clone, Debug)]
pub(crate) enum Subject {
    /// One of a problem's `defgoal` sentences or, counting on from those, of the goal files' assertions.
    Goal {
        problem: usize,
        position: usize,
    },
    Claim(Claim),
}

impl Target {
    pub fn claim(&self) -> Option<&Claim> {
        if let Subject::Claim(claim) = &self.subject { Some(claim) } else { None }
    }

    pub fn problem(&self) -> Option<usize> {
        if let Subject::Goal { problem, .. } = self.subject { Some(problem) } else { None }
    }

    pub fn is_runs(&self) -> bool {
        matches!(self.claim(), Some(Claim { kind: Kind::Runs, .. }))
    }

    /// Whether it strengthens the claim before it.
    pub fn is_stronger(&self) -> bool {
        self.claim().is_some_and(|claim| claim.weaker().is_some())
    }
}

/// The inputs, with some rules more than the protocol has.
#[derive(Clone, Copy)]
pub(crate) struct Trial<'a> {
    pub inputs: Inputs<'a>,
    pub rules: &'a [Formula],
}

impl Trial<'_> {
    /// The verdict, vacuous or not.
    pub fn decide(&self, target: &Target) -> Result<Decision> {
        let weaker =
            target.claim().and_then(Claim::weaker).map(|weaker| self.decide_claim(target, &weaker, None));
        self.decide_after(target, weaker.transpose()?.as_ref())
    }

    /// The same, given the decision on the claim that this one strengthens, if there is one.
    pub(super) fn decide_after(&self, target: &Target, weaker: Option<&Decision>) -> Result<Decision> {
        let mut decision = match &target.subject {
            Subject::Goal { problem, position } => self.stated(target, *problem)?.decide(*position)?,
            Subject::Claim(claim) => self.decide_claim(target, claim, weaker)?,
        };
        decision.goal.name.clone_from(&target.name);
        Ok(decision)
    }

    /// How vacuous the target would be, were it achieved.
    pub fn weigh(&self, target: &Target) -> Result<Decision> {
        match &target.subject {
            Subject::Goal { problem, position } => self.stated(target, *problem)?.weigh(Some(*position)),
            Subject::Claim(claim) => {
                let protocol = with_rules(&target.protocol, self.rules);
                let none = Script::default();
                let problem = Problem::of_goal(&protocol, claim.denial(&protocol, &target.name, None))?;
                Examination::new(Inputs { goals: &none, ..self.inputs }, 1, Some(problem), &protocol)?
                    .weigh(None)
            }
        }
    }

    fn stated(&self, target: &Target, number: usize) -> Result<Examination<'_>> {
        let protocol = with_rules(&target.protocol, self.rules);
        let mut problem = self.inputs.file.problems.get(number - 1).cloned();
        problem.iter_mut().for_each(|problem| problem.view.protocol = protocol.clone());
        Examination::new(self.inputs, number, problem, &protocol)
    }

    fn decide_claim(&self, target: &Target, claim: &Claim, weaker: Option<&Decision>) -> Result<Decision> {
        if let Some(weaker) = weaker.filter(|weaker| weaker.goal.verdict == Verdict::Violated) {
            return Ok(weaker.clone());
        }
        let protocol = &with_rules(&target.protocol, self.rules);
        let name = &target.name;
        let role = &claim.role.name;
        let policy = self.inputs.policy;
        let (mut decision, failure) = match (&claim.kind, weaker) {
            (Kind::Runs, _) => return Ok(runs(self.weigh(target)?, role)),
            (Kind::Secret(secret), _) | (Kind::Forward(secret), None) => {
                let goal = claim.denial(protocol, name, Some(secret));
                (
                    self.secrecy(protocol, protocol, goal, policy, &Additions::default())?,
                    format!("the adversary learns {secret}"),
                )
            }
            (Kind::Forward(secret), Some(weaker)) => {
                let decision =
                    match Leaky::new(protocol, role, &claim.denial(protocol, name, Some(secret)), policy) {
                        Ok(Some(Leaky { protocol: leaky, goal, policy, additions })) => {
                            self.secrecy(protocol, &leaky, goal, &policy, &additions)?
                        }
                        Ok(None) => weaker.clone(),
                        Err(doubt) => Decision {
                            goal: Goal::new(name, Verdict::Unknown, vec![doubt.message().into()]),
                            search: weaker.search.clone(),
                        },
                    };
                (decision, format!("the adversary learns {secret} once long-term keys leak"))
            }
            (Kind::Agree(peer), _) => {
                let agreement = claim.agreement(protocol, peer);
                let failure = match listed(&agreement.variables()) {
                    Some(shared) => format!("no {} agrees on {shared}", peer.name),
                    None => format!("no {} runs", peer.name),
                };
                (self.search(protocol, agreement.plain(name), policy)?, failure)
            }
            (Kind::Injective(peer), _) => {
                let mut decision =
                    self.search(protocol, claim.agreement(protocol, peer).unshared(name), policy)?;
                if let Some(weaker) = weaker.filter(|_| decision.goal.verdict == Verdict::Achieved) {
                    let assumes = std::mem::take(&mut decision.search.assumes);
                    decision = weaker.clone();
                    decision.search.assume(assumes);
                }
                (decision, format!("two strands of {role} have one of {} between them", peer.name))
            }
        };
        if decision.goal.verdict == Verdict::Violated {
            decision.goal.details = vec![failure];
        }
        Ok(decision)
    }

    /// Secrecy is decided by strands that stand for the adversary. A proof counts only if it does without each rule
    /// and sentence that could see those. `protocol` begins with the rules of `written`, and may add to them.
    fn secrecy(
        &self,
        written: &Protocol,
        protocol: &Arc<Protocol>,
        goal: Formula,
        policy: &Script,
        additions: &Additions,
    ) -> Result<Decision> {
        let decision = self.search(protocol, (goal.clone(), Vec::new()), policy)?;
        if decision.goal.verdict != Verdict::Achieved {
            return Ok(decision);
        }
        let is_kept =
            |&(at, _): &(usize, _)| !written.rules.get(at).is_some_and(|rule| additions.are_seen_by(rule));
        let rules: Vec<Formula> =
            protocol.rules.iter().enumerate().filter(is_kept).map(|(_, rule)| rule.clone()).collect();
        let has_fewer_rules = rules.len() < protocol.rules.len();
        let none = Script::default();
        if !has_fewer_rules && policy.is_empty() {
            return Ok(decision);
        }
        let protocol = Arc::new(Protocol { rules, ..Protocol::clone(protocol) });
        let inputs = Inputs { policy, goals: &none, ..self.inputs };
        let problem = Problem::of_goal(&protocol, goal)?;
        let mut examination = Examination::new(inputs, 1, Some(problem), &protocol)?;
        if !examination.drop_oversight(additions) && !has_fewer_rules {
            return Ok(decision);
        }
        let Decision { mut goal, search } = examination.decide(0)?;
        if goal.verdict == Verdict::Violated {
            let doubt = "its proof needs a rule or a sentence that may forbid the strands by which secrecy is decided";
            goal = Goal::new(&goal.name, Verdict::Unknown, vec![doubt.into()]);
        }
        Ok(Decision { goal, search })
    }

    fn search(&self, protocol: &Arc<Protocol>, (goal, rules): Encoding, policy: &Script) -> Result<Decision> {
        let protocol = with_rules(protocol, &rules);
        let none = Script::default();
        let inputs = Inputs { policy, goals: &none, ..self.inputs };
        let problem = Problem::of_goal(&protocol, goal)?;
        let mut decision = Examination::new(inputs, 1, Some(problem), &protocol)?.decide(0)?;
        if let Some(execution) = &mut decision.goal.counterexample {
            execution.image.skeleton.facts.retain(|fact| !fact.name.starts_with(MARK));
        }
        Ok(decision)
    }

    /// For a failed agreement: the variables on which some strand of the peer is proved to agree, in every execution.
    /// They join the details. `None` if no such strand need exist, or if a limit keeps Razor from telling.
    pub(super) fn agreed_part(&self, target: &Target, goal: &mut Goal) -> Result<Option<Vec<String>>> {
        let (Some(claim @ Claim { kind: Kind::Agree(peer), .. }), Some(first)) =
            (target.claim(), &goal.counterexample)
        else {
            return Ok(None);
        };
        let whole = claim.agreement(&target.protocol, peer);
        let variables = whole.variables();
        let peer = &peer.name;
        let part = match self.proved_part(target, whole, first.image.clone()) {
            Err(error) if error.kind() == ErrorKind::Limit => return Ok(None),
            // The counterexample stands whatever becomes of this.
            Err(error) => {
                log::warn!("{}: what is agreed on is not known: {}", target.name, error.message());
                return Ok(None);
            }
            Ok(part) => part,
        };
        let Some(agreed) = part.map(|part| part.variables()) else {
            goal.details = vec![format!("no {peer} need run at all")];
            return Ok(None);
        };
        let others: Vec<Term> = variables.into_iter().filter(|variable| !agreed.contains(variable)).collect();
        let others = listed(&others).unwrap_or_default();
        goal.details = vec![match listed(&agreed) {
            Some(agreed) => format!("some {peer} agrees on {agreed}, but not on {others}"),
            None => format!("some {peer} runs, but need not agree on {others}"),
        }];
        Ok(Some(agreed.iter().map(Term::to_string).collect()))
    }

    /// Each counterexample takes a variable away, until what is left is proved.
    fn proved_part<'p>(
        &self,
        target: &Target,
        mut part: Agreement<'p>,
        mut image: Image,
    ) -> Result<Option<Agreement<'p>>> {
        loop {
            let Some(smaller) = part.part_in(&image, &self.inputs.options.finder.control)? else {
                return Ok(None);
            };
            part = smaller;
            let Decision { goal, search } =
                self.search(&target.protocol, part.plain(&target.name), self.inputs.policy)?;
            match (goal.counterexample, search.status) {
                (Some(execution), _) => image = execution.image,
                _ if goal.verdict == Verdict::Achieved => return Ok(Some(part)),
                (None, Status::Stopped(error)) => return Err(error),
                (None, _) => return Err(Error::limit(goal.details.concat())),
            }
        }
    }
}

/// The verdict on `runs`, from the search for an example.
fn runs(Decision { goal, search }: Decision, role: &str) -> Decision {
    let (verdict, mut details) = match (goal.is_vacuous, goal.may_be_vacuous) {
        (true, _) => (Verdict::Violated, goal.details),
        (_, true) => (Verdict::Unknown, goal.details),
        _ => (Verdict::Achieved, Vec::new()),
    };
    if verdict == Verdict::Violated {
        details[0] = format!("no strand of {role} can finish");
    }
    Decision { goal: Goal { arguments: goal.arguments, ..Goal::new(&goal.name, verdict, details) }, search }
}

/// `a, b and c`.
fn listed(terms: &[Term]) -> Option<String> {
    let (last, others) = terms.split_last()?;
    let others: Vec<String> = others.iter().map(Term::to_string).collect();
    Some(if others.is_empty() { last.to_string() } else { format!("{} and {last}", others.join(", ")) })
}
