//! A skeleton's leaks, and whether anything allows them.

use crate::protocol::{
    Assumption, Leak, MayLeak, Node, Precedence, Role, Skeleton, Strand, Substitution, Term, Trace,
};

impl Skeleton {
    /// Whether it or one of its images can have a leak.
    pub(crate) fn may_have_leaks(&self) -> bool {
        self.compromise.is_some() || !self.leaks.is_empty() || self.protocol.has_may_leak()
    }

    pub(crate) fn add_leak(&mut self, value: Term, before: Option<Node>) {
        let leak = Leak { value, before };
        if !self.leaks.contains(&leak) {
            self.leaks.push(leak);
        }
    }

    /// The leaks that say something new. If `k` has leaked before one node, it has before each later one.
    pub(crate) fn earliest_leaks(&self, order: &Precedence) -> Vec<Leak> {
        let implies = |earlier: &Leak, leak: &Leak| {
            earlier != leak && earlier.value == leak.value && earlier.is_by(leak.before, order)
        };
        let is_new = |leak: &&Leak| !self.leaks.iter().any(|earlier| implies(earlier, leak));
        self.leaks.iter().filter(is_new).cloned().collect()
    }

    /// The leaks, each put off until the first nodes that `may_follow` it.
    pub(crate) fn postponed_leaks(
        &self,
        order: &Precedence,
        may_follow: impl Fn(&Leak, Node) -> bool,
    ) -> Vec<Leak> {
        if self.leaks.is_empty() {
            return Vec::new();
        }
        let mut later = Skeleton::new(self.protocol.clone(), Vec::new());
        for leak in &self.leaks {
            later.add_leak(leak.value.clone(), None);
            for node in self.nodes().filter(|&node| leak.precedes(node, order) && may_follow(leak, node)) {
                later.add_leak(leak.value.clone(), Some(node));
            }
        }
        later.earliest_leaks(order)
    }

    /// Whether an ordering may lead straight from a node to one of another strand. A message leads from a
    /// transmission to a reception. A leak may come between any two nodes.
    pub(crate) fn may_order(&self, from: Node, to: Node) -> bool {
        let leaves = self.event(from).kind;
        let arrives = self.event(to).kind;
        leaves.may_lead_to(arrives)
            || self.compromise == Some(from) && arrives.may_wait()
            || self.protocol.has_may_leak()
    }

    /// Whether the compromise could come before a node, in this skeleton or in an image of it.
    pub(crate) fn may_be_compromised_at(&self, node: Node, order: &Precedence) -> bool {
        self.compromise.is_some_and(|compromise| compromise != node && !order.precedes(node, compromise))
    }

    /// The nodes that make a value, and so come before any leak of it.
    pub(crate) fn makers(&self, value: &Term) -> Vec<Node> {
        let makes = |kind: Assumption, unique: &Term| {
            unique == value || kind == Assumption::UniqGen && unique.key_pair() == value.key_pair()
        };
        let sources = self.unique_sources().filter(|(kind, unique, _)| makes(*kind, unique));
        sources.map(|(.., node)| node).collect()
    }

    /// Whether it is said of a value, or of the other half of its key pair.
    pub(crate) fn assumes_of_pair(&self, kind: Assumption, value: &Term) -> bool {
        self.assumed(kind).any(|own| own.key_pair() == value.key_pair())
    }

    /// Whether a strand makes a value afresh for its own session. It then does so in every image.
    pub(crate) fn is_for_one_session(&self, value: &Term) -> bool {
        let is_own = |strand: &Strand| {
            let variables = self.protocol.session_variables(strand.role());
            let mut values = variables.iter().filter_map(|&variable| strand.values().get(variable));
            values.any(|own| own.key_pair() == value.key_pair())
        };
        self.unique_sources().any(|(_, unique, source)| {
            unique.key_pair() == value.key_pair() && is_own(&self.strands[source.strand])
        })
    }

    /// Whether a value may leak after the compromise.
    pub(crate) fn is_long_term(&self, value: &Term) -> bool {
        value.is_atom()
            && !self.assumes_of_pair(Assumption::Ephemeral, value)
            && (self.assumes_of_pair(Assumption::LongTerm, value) || !self.is_for_one_session(value))
    }

    /// False if it is long-term in no image of this skeleton. A strand that is added may call it so.
    pub(crate) fn may_be_long_term(&self, value: &Term) -> bool {
        let mut declared = self.protocol.roles.iter().flat_map(|role| &role.assumptions);
        let may_be_declared =
            declared.any(|said| said.kind == Assumption::LongTerm && said.term.sort() == value.sort());
        self.is_long_term(value) || may_be_declared && !self.assumes_of_pair(Assumption::Ephemeral, value)
    }

    /// The first leak that neither a role nor the compromise allows.
    pub(crate) fn unallowed_leak(&self, order: &Precedence) -> Option<&Leak> {
        self.leaks.iter().find(|leak| {
            let is_late = self.compromise.is_some_and(|node| leak.follows(node, order));
            let by_compromise = is_late && self.is_long_term(&leak.value);
            !by_compromise && !self.is_allowed_by_role(leak, order)
        })
    }

    pub(crate) fn is_allowed_by_role(&self, leak: &Leak, order: &Precedence) -> bool {
        let allows = |role: &Role, said: &MayLeak| match said.height {
            None => Substitution::default().each_match([(&said.term, &leak.value)], |_| true),
            Some(height) => (0..self.strands.len()).any(|at| {
                self.has_as(at, role, height, &said.term, &leak.value)
                    && leak.follows(Node::new(at, height - 1), order)
            }),
        };
        self.protocol.roles.iter().any(|role| role.may_leak.iter().any(|said| allows(role, said)))
    }

    /// Whether a strand could be a run of the role to this height, with this value for one of the role's terms.
    fn has_as(&self, at: usize, role: &Role, height: usize, term: &Term, value: &Term) -> bool {
        let strand = &self.strands[at];
        if strand.height() < height || !role.is_comparable(strand.role()) {
            return false;
        } else if **strand.role() == *role {
            return strand.instance().apply(term) == *value;
        }
        let has_assumptions = |instance: &mut Substitution| {
            role.assumptions.iter().filter(|assumed| assumed.height <= height).all(|assumed| {
                let own = instance.apply(&assumed.term);
                let is_in_place = || assumed.kind.source(&own, strand.trace()) == Some(assumed.height - 1);
                self.assumes(assumed.kind, &own) && (!assumed.kind.is_unique() || is_in_place())
            })
        };
        Substitution::default().each_match([(term, value)], |found| {
            role.trace[..height]
                .each_prefix_match(strand.trace(), found, |found| found.each_completion(has_assumptions))
        })
    }
}
