//! The standard claims of a protocol.

use super::agreement::{GoalWithRules, Partnership, claimant, last_reception};
use super::keys::{Trust, secrets};
use super::sentences::{instance, sentence, strands};
use crate::protocol::{Assumption, Atom, Formula, NodeTerm, Protocol, Role, Term};
use std::sync::Arc;

/// A claim about one strand of a role, at full height.
#[derive(Clone, Debug)]
pub(crate) struct Claim {
    pub role: Arc<Role>,
    /// The strand's keys that are taken to be uncompromised.
    pub safe: Vec<Term>,
    /// The rule that picked those keys.
    pub trust: Trust,
    /// The user asked for that rule, so it holds under any policy.
    pub is_trust_chosen: bool,
    pub kind: Claimed,
    /// It strengthens the claim that is listed just before it.
    pub is_after_weaker: bool,
}

/// The kinds of standard claim. Each is about one strand of a role, at full height.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum ClaimKind {
    /// There is such a strand in some execution.
    Runs,
    /// The adversary never has one of its values.
    Secret,
    /// A strand of another role has the same values.
    Agree,
    /// That, and no two strands have to share one partner.
    Injective,
    /// A value stays secret though the long-term keys leak once the strand has finished.
    Forward,
}

/// Which claims are made, and what they assume.
#[derive(Clone, Copy)]
pub(super) struct ClaimChoices<'a> {
    pub trust: Option<Trust>,
    pub has_policy: bool,
    /// Empty for all kinds.
    pub only: &'a [ClaimKind],
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Claimed {
    Runs,
    Secret(Term),
    Forward(Term),
    Agree(Arc<Role>),
    Injective(Arc<Role>),
}

impl Claimed {
    pub fn family(&self) -> ClaimKind {
        match self {
            Claimed::Runs => ClaimKind::Runs,
            Claimed::Secret(_) => ClaimKind::Secret,
            Claimed::Forward(_) => ClaimKind::Forward,
            Claimed::Agree(_) => ClaimKind::Agree,
            Claimed::Injective(_) => ClaimKind::Injective,
        }
    }
}

impl Claim {
    /// That a role can run while these keys are safe.
    pub fn runs(role: &Arc<Role>, safe: Vec<Term>) -> Claim {
        let role = role.clone();
        Claim {
            role,
            safe,
            trust: Trust::OwnKeys,
            is_trust_chosen: false,
            kind: Claimed::Runs,
            is_after_weaker: false,
        }
    }

    /// Each with its name. One that strengthens another comes just after it, if both are made.
    pub(super) fn all(protocol: &Protocol, selection: ClaimChoices) -> Vec<(String, Claim)> {
        let usual = if selection.has_policy { Trust::Policy } else { Trust::Principals };
        let trust = selection.trust.unwrap_or(usual);
        let is_made =
            |kind| kind == ClaimKind::Runs || selection.only.is_empty() || selection.only.contains(&kind);
        let mut claims = Vec::new();
        for role in &protocol.roles {
            let mut kinds = vec![("runs".to_string(), Claimed::Runs)];
            for (name, secret) in secrets(role) {
                kinds.push((format!("secret/{name}"), Claimed::Secret(secret.clone())));
                kinds.push((format!("forward/{name}"), Claimed::Forward(secret)));
            }
            for peer in protocol.roles.iter().filter(|&peer| peer != role && last_reception(role).is_some()) {
                kinds.push((format!("agree/{}", peer.name), Claimed::Agree(peer.clone())));
                kinds.push((format!("injective/{}", peer.name), Claimed::Injective(peer.clone())));
            }
            let is_trust_chosen = selection.trust.is_some();
            let runs = Claim { trust, is_trust_chosen, ..Claim::runs(role, trust.safe_keys(protocol, role)) };
            for (name, kind) in kinds.into_iter().filter(|(_, kind)| is_made(kind.family())) {
                let mut claim = Claim { kind, ..runs.clone() };
                claim.is_after_weaker = claim.weaker().is_some_and(|weaker| is_made(weaker.kind.family()));
                claims.push((format!("{}/{name}", role.name), claim));
            }
        }
        claims
    }

    /// The claim that `check` gives this name.
    pub fn named(protocol: &Protocol, name: &str, trust: Trust) -> Option<Claim> {
        let all = Claim::all(protocol, ClaimChoices { trust: Some(trust), has_policy: false, only: &[] });
        all.into_iter().find(|(own, _)| own == name).map(|(_, claim)| claim)
    }

    /// The goal that is decided for it. That of `injective` takes the plain agreement for granted, and that of `runs` has
    /// the opposite verdict.
    pub(super) fn goal_with_rules(&self, protocol: &Protocol, name: &str) -> GoalWithRules {
        match &self.kind {
            Claimed::Runs => (self.denial(protocol, name, None), Vec::new()),
            Claimed::Secret(secret) => (self.denial(protocol, name, Some(secret)), Vec::new()),
            Claimed::Forward(secret) => (self.compromised(protocol, name, Some(secret)), Vec::new()),
            Claimed::Agree(peer) => self.agreement(protocol, peer).plain(name),
            Claimed::Injective(peer) => self.agreement(protocol, peer).unshared(name),
        }
    }

    /// The claim that this one strengthens. A counterexample to that is one to this.
    pub(super) fn weaker(&self) -> Option<Claim> {
        let kind = match &self.kind {
            Claimed::Forward(secret) => Claimed::Secret(secret.clone()),
            Claimed::Injective(peer) => Claimed::Agree(peer.clone()),
            Claimed::Runs | Claimed::Secret(_) | Claimed::Agree(_) => return None,
        };
        Some(Claim { kind, ..self.clone() })
    }

    pub(super) fn agreement<'a>(&'a self, protocol: &'a Protocol, peer: &'a Arc<Role>) -> Partnership<'a> {
        Partnership::new(protocol, &self.role, peer, &self.safe)
    }

    /// The strand cannot happen or, given a secret, cannot while the adversary has that.
    pub(super) fn denial(&self, protocol: &Protocol, name: &str, secret: Option<&Term>) -> Formula {
        let [z, y] = strands([&self.role], ["z", "y"]);
        let mut scenario = Vec::new();
        let listener = &protocol.listener;
        if let Some(secret) = secret {
            scenario = instance(listener, &y, 2, &[]);
            scenario.push(Atom::Parameter {
                role: listener.clone(),
                variable: 0,
                strand: y,
                value: secret.clone(),
            });
        }
        // Strands are numbered from the last to the first, so the claimant's is strand 0.
        scenario.extend(claimant(&self.role, &z, &self.safe, secret.cloned().as_slice()));
        sentence(protocol, name, scenario, None)
    }

    /// The same, where long-term values may leak after the strand's last event.
    pub(super) fn compromised(&self, protocol: &Protocol, name: &str, secret: Option<&Term>) -> Formula {
        let [z] = strands([&self.role], ["z"]);
        let mut scenario = self.denial(protocol, name, secret).antecedent;
        let erased = protocol.erased_by(&self.role);
        for atom in instance(&self.role, &z, self.role.trace.len(), &erased) {
            scenario.extend((!scenario.contains(&atom)).then_some(atom));
        }
        scenario.extend(erased.into_iter().map(|value| Atom::Assumed(Assumption::Ephemeral, value)));
        let last = Term::index(self.role.trace.len() - 1);
        scenario.push(Atom::Compromised(NodeTerm { strand: z, index: last }));
        sentence(protocol, name, scenario, None)
    }

    /// The claim as a `defgoal`, where it can be one. That of `runs` has the opposite verdict. That of `injective` can
    /// be too strong, so it is given only where it is sure to have the claim's verdict.
    pub(crate) fn defgoal(&self, protocol: &Protocol, name: &str, is_violated: bool) -> Option<Formula> {
        match &self.kind {
            Claimed::Runs => Some(self.denial(protocol, name, None)),
            Claimed::Secret(secret) => Some(self.denial(protocol, name, Some(secret))),
            Claimed::Forward(secret) => Some(self.compromised(protocol, name, Some(secret))),
            Claimed::Agree(peer) => {
                let (goal, rules) = self.agreement(protocol, peer).plain(name);
                rules.is_empty().then_some(goal)
            }
            Claimed::Injective(peer) => {
                let agreement = self.agreement(protocol, peer);
                agreement.without_twins(name).filter(|_| is_violated || agreement.has_fresh_value())
            }
        }
    }
}
