//! Each claim as a goal: if a run with trusted agents reaches the claim, then what it asserts is so.

mod agreement;
mod conclusion;
mod presence;

use super::encoding::{Part, Translation, fact, parameter, strand_variable};
use super::model::{Assertion, Message, SpdlClaim};
use crate::base::{Error, Result};
use crate::protocol::roles::formula::variables_of;
use crate::protocol::{Atom, Case, Formula, NodeTerm, Problem, Protocol, Role, Term};
use presence::Presence;
use std::collections::BTreeSet;
use std::sync::Arc;

/// Over all the goals of a file.
const MAX_ATOMS: usize = 200_000;

pub(super) fn pose(
    translation: Translation,
    warnings: &mut Vec<Error>,
) -> Result<(Arc<Protocol>, Vec<Problem>)> {
    let mut goals = Vec::new();
    let mut choices = BTreeSet::new();
    let mut atoms = 0;
    for part in &translation.parts {
        for claim in &part.written.claims {
            let claimant = Claimant { translation: &translation, part, claim, run: strand_variable("run") };
            let Some(goal) = claimant.goal(&mut choices)? else { continue };
            atoms += goal.antecedent.len() + goal.cases.iter().map(|case| case.atoms.len()).sum::<usize>();
            if atoms > MAX_ATOMS {
                let message =
                    format!("the claims come to more atomic formulas than the limit of {MAX_ATOMS}");
                return Err(Error::at(&claim.span, message));
            }
            if goal.cases.is_empty()
                && !matches!(claim.assertion, Assertion::Secret { .. } | Assertion::Reachable)
            {
                let warning =
                    Error::at(&claim.span, "no run can meet this claim, so it fails wherever it is reached");
                warnings.push(warning.with_note(match claim.assertion {
                    Assertion::Commit { .. } => {
                        "the peer needs a `Running` with as many values, before one of its events"
                    }
                    _ => "a `send` and the `recv` with its label must be able to have one message",
                }));
            }
            goals.push((goal, matches!(claim.assertion, Assertion::Reachable)));
        }
    }
    let span = &translation.file.protocols[0].name.0;
    let rules = choices.into_iter().map(|count| presence::choice_rule(count, span));
    let protocol = Arc::new(translation.protocol(rules.collect())?);
    let problems = goals.into_iter().map(|(goal, asks_for_run)| {
        let mut problem = Problem::of_goal(&protocol, goal)?;
        if asks_for_run {
            problem.unreachability = problem.goals.pop();
        }
        Ok(problem)
    });
    let problems = problems.collect::<Result<_>>()?;
    Ok((protocol, problems))
}

/// The run that makes a claim. A goal has the variables of its role as they are.
struct Claimant<'a> {
    translation: &'a Translation<'a>,
    part: &'a Part<'a>,
    claim: &'a SpdlClaim,
    run: Term,
}

/// What one kind of claim adds to the antecedent, and what it concludes.
struct Requirement {
    premises: Vec<Atom>,
    cases: Vec<Case>,
}

fn node(strand: &Term, index: usize) -> NodeTerm {
    NodeTerm { strand: strand.clone(), index: Term::index(index) }
}

impl Claimant<'_> {
    fn height(&self) -> usize {
        self.claim.after + 1
    }

    fn term(&self, message: &Message) -> Result<Term> {
        self.translation.writer.term(message)
    }

    /// `choices` gains the number of agents that the goal picks one of, if it does.
    fn goal(&self, choices: &mut BTreeSet<usize>) -> Result<Option<Formula>> {
        let Requirement { premises, cases } = match &self.claim.assertion {
            Assertion::Running { .. } => return Ok(None),
            Assertion::Reachable => Requirement { premises: Vec::new(), cases: Vec::new() },
            Assertion::Secret { secret, is_early } => self.secrecy(self.term(secret)?, *is_early),
            Assertion::Alive(agent) => self.presence(Presence::Alive, agent.as_ref(), choices)?,
            Assertion::Weakagree(agent) => {
                self.presence(Presence::WithSameAgents, agent.as_ref(), choices)?
            }
            Assertion::Commit { peer, data } => self.commitment(peer, data)?,
            Assertion::Niagree => self.agreement(agreement::Order::Any)?,
            Assertion::Nisynch => self.agreement(agreement::Order::SentFirst)?,
        };
        let Part { protocol, role, .. } = self.part;
        let mut assumptions = self.translation.trust.assumptions(&protocol.agents);
        for global in self.translation.meanings().globals.iter().filter(|global| global.is_untrusted) {
            let differs = |agent: &Term| fact("neq", vec![agent.clone(), global.variable.clone()]);
            assumptions.extend(protocol.agents.iter().map(differs));
        }
        let mut needed = protocol.agents.clone();
        for atom in assumptions.iter().chain(&premises).chain(cases.iter().flat_map(|case| &case.atoms)) {
            atom.terms().into_iter().for_each(|term| term.collect_variables(&mut needed));
        }
        let bound = role.variables_at(self.height()).iter().map(|variable| &variable.term);
        let parameters = bound.filter(|variable| needed.contains(variable));
        let mut antecedent =
            vec![Atom::Height { role: role.clone(), strand: self.run.clone(), height: self.height() }];
        antecedent.extend(parameters.filter_map(|variable| parameter(role, &self.run, variable, variable)));
        antecedent.extend(assumptions);
        antecedent.extend(premises);
        let name = format!("{},{}", protocol.name.text(), self.claim.label).into();
        let span = self.claim.span.clone();
        Ok(Some(Formula { name, variables: variables_of(&antecedent), antecedent, cases, span }))
    }

    /// Scyther asks for secrecy only up to the claim. That matters if the role itself sends more afterwards.
    fn secrecy(&self, secret: Term, is_early: bool) -> Requirement {
        let role = Arc::new(Role::listener());
        let listener = strand_variable("listener");
        let mut premises = vec![
            Atom::Height { role: role.clone(), strand: listener.clone(), height: 2 },
            Atom::Parameter { role, variable: 0, strand: listener.clone(), value: secret },
        ];
        if is_early {
            premises.push(Atom::Precedes(node(&listener, 1), node(&self.run, self.height() - 1)));
        }
        Requirement { premises, cases: Vec::new() }
    }
}
