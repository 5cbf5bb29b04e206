//! Each claim as a goal: if a run with trusted agents reaches the claim, then what it asserts is so.

mod agreement;
mod conclusion;
mod presence;

use super::encoding::{TranslatedRole, Translation, fact, parameter, strand_variable};
use super::model::{ClaimKind, SpdlClaim, SpdlTerm};
use crate::base::{Error, Result};
use crate::protocol::roles::formula::variables_of;
use crate::protocol::{Atom, Case, Formula, NodeTerm, Problem, Protocol, Role, Term};
use presence::Presence;
use std::collections::BTreeSet;
use std::sync::Arc;

/// Over all the goals of a file.
const MAX_ATOMS: usize = 200_000;
/// The parts of the messages that all the claims of agreement compare.
const MAX_COMPARED: usize = 20_000_000;

pub(super) fn pose(
    translation: Translation,
    warnings: &mut Vec<Error>,
) -> Result<(Arc<Protocol>, Vec<Problem>)> {
    let mut goals = Vec::new();
    let mut choices = BTreeSet::new();
    let mut atoms = 0;
    let mut compared = 0;
    for part in &translation.parts {
        for claim in &part.written.claims {
            if matches!(claim.kind, ClaimKind::Niagree | ClaimKind::Nisynch) {
                let partners =
                    translation.parts.iter().filter(|other| std::ptr::eq(other.protocol, part.protocol));
                compared += partners
                    .flat_map(|other| &other.role.trace)
                    .map(|event| event.packet.size())
                    .sum::<usize>();
            }
            if compared > MAX_COMPARED {
                return Err(Error::at(
                    &claim.span,
                    format!("the claims compare more parts of messages than the limit of {MAX_COMPARED}"),
                ));
            }
            let claimant = Claimant { translation: &translation, part, claim, run: strand_variable("run") };
            let Some(goal) = claimant.goal(&mut choices)? else { continue };
            atoms += goal.antecedent.len() + goal.cases.iter().map(|case| case.atoms.len()).sum::<usize>();
            if atoms > MAX_ATOMS {
                let message =
                    format!("the claims come to more atomic formulas than the limit of {MAX_ATOMS}");
                return Err(Error::at(&claim.span, message));
            }
            if goal.cases.is_empty() && !matches!(claim.kind, ClaimKind::Secret { .. } | ClaimKind::Reachable)
            {
                let warning =
                    Error::at(&claim.span, "no run can meet this claim, so it fails wherever it is reached");
                warnings.push(warning.with_note(match claim.kind {
                    ClaimKind::Commit { .. } => {
                        "the peer needs a `Running` with as many values, before one of its events"
                    }
                    _ => "a `send` and the `recv` with its label must be able to have one message",
                }));
            }
            goals.push((goal, matches!(claim.kind, ClaimKind::Reachable)));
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
    part: &'a TranslatedRole<'a>,
    claim: &'a SpdlClaim,
    run: Term,
}

/// What one kind of claim adds to the antecedent, and what it concludes.
struct ClaimFormula {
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

    fn term(&self, message: &SpdlTerm) -> Result<Term> {
        self.translation.writer.term(message)
    }

    /// `choices` gains the number of agents that the goal picks one of, if it does.
    fn goal(&self, choices: &mut BTreeSet<usize>) -> Result<Option<Formula>> {
        let ClaimFormula { premises, cases } = match &self.claim.kind {
            ClaimKind::Running { .. } => return Ok(None),
            ClaimKind::Reachable => ClaimFormula { premises: Vec::new(), cases: Vec::new() },
            ClaimKind::Secret { secret, is_early } => self.secrecy(self.term(secret)?, *is_early),
            ClaimKind::Alive(agent) => self.presence(Presence::Alive, agent.as_ref(), choices)?,
            ClaimKind::Weakagree(agent) => {
                self.presence(Presence::WithSameAgents, agent.as_ref(), choices)?
            }
            ClaimKind::Commit { peer, data } => self.commitment(peer, data)?,
            ClaimKind::Niagree => self.agreement(agreement::Order::Any)?,
            ClaimKind::Nisynch => self.agreement(agreement::Order::SentFirst)?,
        };
        let TranslatedRole { protocol, role, .. } = self.part;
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
    fn secrecy(&self, secret: Term, is_early: bool) -> ClaimFormula {
        let role = Arc::new(Role::listener());
        let listener = strand_variable("listener");
        let mut premises = vec![
            Atom::Height { role: role.clone(), strand: listener.clone(), height: 2 },
            Atom::Parameter { role, variable: 0, strand: listener.clone(), value: secret },
        ];
        if is_early {
            premises.push(Atom::Precedes(node(&listener, 1), node(&self.run, self.height() - 1)));
        }
        ClaimFormula { premises, cases: Vec::new() }
    }
}
