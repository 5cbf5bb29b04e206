//! `Alive` and `Weakagree`: each of the other agents has a run, of any role of any protocol but a helper.
//!
//! That is a conjunction of disjunctions, and a goal's conclusion is the other way round. So with several agents the
//! goal speaks of any one of them, and a rule says which it may be.

use super::{ClaimFormula, Claimant};
use crate::base::{Error, Result, Span};
use crate::protocol::read::spdl::encoding::{TranslatedRole, fact};
use crate::protocol::roles::formula::variables_of;
use crate::protocol::{Atom, Case, Formula, Sort, Term};
use std::collections::BTreeSet;

/// For `Weakagree`, in the claim's protocol and in a partner's together. The cases grow faster than exponentially.
const MAX_AGENTS: usize = 9;
const MAX_CASES: usize = 4_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Presence {
    Alive,
    /// The run has the same set of agents as the claimant's, in whichever roles.
    WithSameAgents,
}

fn choice_fact(agent: &Term, candidates: &[Term]) -> Atom {
    fact(&format!("_one-of-{}", candidates.len()), [std::slice::from_ref(agent), candidates].concat())
}

/// What [`choice_fact`] means.
pub(super) fn choice_rule(count: usize, span: &Span) -> Formula {
    let agent = Term::var("agent", Sort::Name);
    let candidates: Vec<Term> =
        (1..=count).map(|number| Term::var(format!("a{number}"), Sort::Name)).collect();
    let antecedent = vec![choice_fact(&agent, &candidates)];
    let is_it =
        |candidate| Case { variables: Vec::new(), atoms: vec![Atom::Equal(agent.clone(), candidate)] };
    Formula {
        name: format!("one-of-{count}").into(),
        variables: variables_of(&antecedent),
        antecedent,
        cases: candidates.into_iter().map(is_it).collect(),
        span: span.clone(),
    }
}

impl Claimant<'_> {
    /// `only` is the one agent that the claim asks for, if it names one.
    pub(super) fn presence(
        &self,
        presence: Presence,
        only: Option<&Term>,
        choices: &mut BTreeSet<usize>,
    ) -> Result<ClaimFormula> {
        let TranslatedRole { protocol, written, .. } = self.part;
        let mut agents = only.map_or_else(|| protocol.agents.clone(), |agent| vec![agent.clone()]);
        // The claimant's own run vouches for its agent.
        agents.retain(|agent| *agent != written.actor || protocol.is_helper());
        let any_one = Term::var("_agent", Sort::Name);
        let mut cases = Vec::new();
        for agent in &agents {
            let mut parts: Vec<&TranslatedRole> =
                self.translation.parts.iter().filter(|part| !part.protocol.is_helper()).collect();
            // The run that is meant comes first, since a counterexample is told by the first case that comes closest.
            parts.sort_by_key(|part| {
                !(std::ptr::eq(part.protocol, *protocol) && part.written.actor == *agent)
            });
            for part in parts {
                for mut case in self.runs_of(agent, part, presence)? {
                    case.atoms
                        .extend((agents.len() > 1).then(|| Atom::Equal(any_one.clone(), agent.clone())));
                    cases.push(case);
                }
                if cases.len() > MAX_CASES {
                    let message = format!("this claim has more cases than the limit of {MAX_CASES}");
                    return Err(Error::at(&self.claim.span, message));
                }
            }
        }
        Ok(match agents.len() {
            0 => ClaimFormula { premises: Vec::new(), cases: vec![self.trivial_case()] },
            1 => ClaimFormula { premises: Vec::new(), cases },
            count => {
                choices.insert(count);
                ClaimFormula { premises: vec![choice_fact(&any_one, &agents)], cases }
            }
        })
    }

    /// The ways for a run of this role to vouch for the agent.
    fn runs_of(&self, agent: &Term, part: &TranslatedRole, presence: Presence) -> Result<Vec<Case>> {
        let partner = [self.partner(part, 1, 1)];
        let copy = |variable: &Term| partner[0].copies.apply(variable);
        let is_actor = (copy(&part.written.actor), agent.clone());
        if presence == Presence::Alive {
            return Ok(Vec::from_iter(self.case(&partner, &[is_actor], Vec::new())));
        }
        let ours = &self.part.protocol.agents;
        let theirs = &part.protocol.agents;
        if ours.len() + theirs.len() > MAX_AGENTS {
            return Err(Error::at(&self.claim.span, "Razor cannot state `Weakagree` among so many roles")
                .with_note("it takes protocols of up to four"));
        }
        let position =
            |agents: &[Term], agent: &Term| agents.iter().position(|other| other == agent).unwrap_or(0);
        let actor = position(theirs, &part.written.actor);
        let ways = castings(ours.len(), theirs.len(), actor, position(ours, agent));
        let case = |casting: Vec<usize>| {
            let variables = ours.iter().cloned().chain(theirs.iter().map(copy));
            let equations: Vec<_> =
                variables.zip(casting).map(|(variable, same)| (variable, ours[same].clone())).collect();
            self.case(&partner, &equations, Vec::new())
        };
        Ok(ways.into_iter().filter_map(case).collect())
    }
}

/// The most general ways for two runs to have one set of agents, where their agent `actor` is our agent `agent`.
/// Each says, for our agents and then for theirs, which of ours it is. With three each, `[0, 1, 1, 1, 0, 0]` is a
/// claimant with `A, B, B` and a partner with `B, A, A`.
fn castings(ours: usize, theirs: usize, actor: usize, agent: usize) -> Vec<Vec<usize>> {
    let all: Vec<usize> = (0..ours).collect();
    let their_options = (0..theirs).map(|role| if role == actor { vec![agent] } else { all.clone() });
    let mut found: Vec<Vec<usize>> = Vec::new();
    for their_agents in combinations(their_options) {
        let mut present = their_agents.clone();
        present.sort_unstable();
        present.dedup();
        let our_options =
            all.iter().map(|own| if present.contains(own) { vec![*own] } else { present.clone() });
        for our_agents in combinations(our_options) {
            let casting = [our_agents, their_agents.clone()].concat();
            if !found.iter().any(|known| is_special_case(&casting, known)) {
                found.retain(|known| !is_special_case(known, &casting));
                found.push(casting);
            }
        }
    }
    found
}

/// Whether `special` makes every two agents equal that `general` does.
fn is_special_case(special: &[usize], general: &[usize]) -> bool {
    general.iter().zip(special).all(|(&same, value)| special[same] == *value)
}

/// Each way to pick one item of each list.
fn combinations(lists: impl Iterator<Item = Vec<usize>>) -> Vec<Vec<usize>> {
    lists.fold(vec![Vec::new()], |picks, list| {
        let extended =
            |pick: &Vec<usize>| list.iter().map(|&item| [&pick[..], &[item]].concat()).collect::<Vec<_>>();
        picks.iter().flat_map(extended).collect()
    })
}
