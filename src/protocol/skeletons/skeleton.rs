//! Strands and skeletons, as plain data.

use crate::base::Memo;
use crate::protocol::{
    Assumption, Event, Fact, Images, Layer, Node, Op, Precedence, Protocol, Role, RoleAssumption, Solutions,
    Sort, Substitution, Term, Trace, Visited,
};
use smallvec::SmallVec;
use std::sync::Arc;

const DEFAULT_PRIORITY: u32 = 5;

/// A unique value, with the node that originates it or, for [`Assumption::UniqGen`], generates it.
pub(crate) type Origination = (Assumption, Term, Node);

/// An instance of a role's first events. It is cheap to clone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Strand(Arc<StrandData>);

#[derive(Debug, PartialEq, Eq)]
struct StrandData {
    role: Arc<Role>,
    values: Vec<Term>,
    trace: Vec<Event>,
    inherited: Memo<Vec<(Assumption, Term, usize)>>,
    exponents: Memo<Vec<(Term, usize)>>,
}

impl Strand {
    /// `value` gives a term of the right sort for each of [`Role::variables_at`] this height, by position.
    pub fn new(role: &Arc<Role>, height: usize, mut value: impl FnMut(usize, &Term) -> Term) -> Strand {
        let variables = role.variables_at(height).iter().enumerate();
        let instance: Substitution =
            variables.map(|(at, variable)| (variable.term.clone(), value(at, &variable.term))).collect();
        let trace =
            substituted_trace(&role.trace[..height.min(role.trace.len())], &instance, &mut Images::default());
        let values = instance.bindings().iter().map(|(_, value)| value.clone()).collect();
        Strand::of(role, values, trace)
    }

    fn of(role: &Arc<Role>, values: Vec<Term>, trace: Vec<Event>) -> Strand {
        Strand(Arc::new(StrandData {
            role: role.clone(),
            values,
            trace,
            inherited: Memo::default(),
            exponents: Memo::default(),
        }))
    }

    #[inline]
    pub fn role(&self) -> &Arc<Role> {
        &self.0.role
    }

    #[inline]
    pub fn height(&self) -> usize {
        self.0.trace.len()
    }

    /// The values of the role's first variables.
    #[inline]
    pub fn values(&self) -> &[Term] {
        &self.0.values
    }

    #[inline]
    pub fn trace(&self) -> &[Event] {
        &self.0.trace
    }

    /// Each exponent once, with the first event that has it, in that order.
    pub fn exponents(&self) -> &[(Term, usize)] {
        self.0.exponents.get(|| {
            let mut found = Vec::new();
            let mut events = Vec::new();
            let mut visited = Visited::default();
            for (index, event) in self.trace().iter().enumerate() {
                event.packet.collect_new_exponents(&mut found, &mut visited);
                events.resize(found.len(), index);
            }
            found.into_iter().cloned().zip(events).collect()
        })
    }

    /// As [`Assumption::source`].
    fn source(&self, kind: Assumption, term: &Term) -> Option<usize> {
        if kind != Assumption::UniqGen || *term.sort() != Sort::Rndx {
            return kind.source(term, self.trace());
        }
        let (_, index) = self.exponents().iter().find(|(exponent, _)| exponent.power_of(term) != 0)?;
        self.trace()[*index].kind.is_outbound().then_some(*index)
    }

    /// Takes the role's variables to their values.
    pub fn instance(&self) -> Substitution {
        let variables = self.0.role.variables.iter().map(|variable| variable.term.clone());
        variables.zip(self.0.values.iter().cloned()).collect()
    }

    pub fn substituted(&self, substitution: &Substitution) -> Strand {
        self.substituted_with(substitution, &mut Images::default())
    }

    fn substituted_with(&self, substitution: &Substitution, images: &mut Images) -> Strand {
        if !self.values().iter().any(|value| substitution.changes(value)) {
            return self.clone();
        }
        let values = self.values().iter().map(|value| substitution.apply(value)).collect();
        let trace = substituted_trace(self.trace(), substitution, images);
        Strand::of(self.role(), values, trace)
    }

    /// With other values for some parameters. Only the parts of the trace that have them are made again.
    pub fn with_values(&self, values: Vec<Term>) -> Strand {
        let StrandData { role, values: old, trace, .. } = &*self.0;
        let variables = role.variables.iter().map(|variable| &variable.term);
        let changed: SmallVec<[&Term; 4]> = variables
            .clone()
            .zip(values.iter().zip(old))
            .filter(|(_, (new, old))| new != old)
            .map(|pair| pair.0)
            .collect();
        let instance: Substitution = variables.cloned().zip(values.iter().cloned()).collect();
        let mut images = Images::default();
        let trace = role.trace.iter().zip(trace).map(|(pattern, old)| Event {
            packet: instance.reapply((&pattern.packet, &old.packet), &changed, &mut images).into_owned(),
            ..*old
        });
        let trace = trace.collect();
        Strand::of(role, values, trace)
    }

    /// As [`Substitution::each_match`], for taking this trace to a prefix of the other's, whatever its role.
    #[inline]
    pub fn each_match(
        &self,
        other: &Strand,
        found: &mut Substitution,
        next: impl FnMut(&mut Substitution) -> bool,
    ) -> bool {
        if Arc::ptr_eq(self.role(), other.role()) {
            self.height() <= other.height()
                && found.each_match(self.values().iter().zip(other.values()), next)
        } else {
            self.role().is_comparable(other.role())
                && self.trace().each_prefix_match(other.trace(), found, next)
        }
    }

    /// All that [`Self::each_match`] finds.
    pub fn matchers(&self, other: &Strand, found: &Substitution) -> Solutions {
        found.solutions(|found, next| self.each_match(other, found, next))
    }

    /// The extensions of `unifier` that make the two traces agree for as long as both last.
    pub fn unifiers(&self, other: &Strand, unifier: &Substitution) -> Solutions {
        if Arc::ptr_eq(self.role(), other.role()) {
            return unifier.unifiers_of_all(self.values().iter().zip(other.values()));
        }
        let mut events = self.trace().iter().zip(other.trace());
        let packets = events.clone().map(|(own, other)| (&own.packet, &other.packet));
        if self.role().is_comparable(other.role()) && events.all(|(own, other)| own.is_like(other)) {
            unifier.unifiers_of_all(packets)
        } else {
            Solutions::new()
        }
    }

    /// The first `height` events.
    pub fn truncated(&self, height: usize) -> Strand {
        let values = self.values()[..self.0.role.variables_at(height).len()].to_vec();
        Strand::of(self.role(), values, self.trace()[..height].to_vec())
    }

    /// The role's assumptions that this strand is tall enough to inherit, each with its height.
    pub fn inherited(&self) -> impl Iterator<Item = (Assumption, Term, usize)> {
        let work_out = || {
            let StrandData { role, values, .. } = &*self.0;
            let mut instance = None;
            let reached = role.assumptions.iter().filter(|assumed| assumed.height <= self.height());
            let inherited = reached.map(|RoleAssumption { kind, term, height }| {
                let value = match role.variables.iter().zip(values).find(|(own, _)| own.term == *term) {
                    Some((_, value)) => value.clone(),
                    None => instance.get_or_insert_with(|| self.instance()).apply(term),
                };
                (*kind, value, *height)
            });
            inherited.collect()
        };
        self.0.inherited.get(work_out).iter().cloned()
    }

    pub fn inherits(&self, kind: Assumption, term: &Term) -> bool {
        self.inherited().any(|(own, value, _)| own == kind && value == *term)
    }

    /// A value that the role creates afresh, but that this instance does not create at that position.
    pub fn misplaced_unique(&self) -> Option<Term> {
        let mut unique = self.inherited().filter(|(kind, ..)| kind.is_unique());
        unique
            .find(|(kind, term, height)| kind.source(term, self.trace()) != Some(height - 1))
            .map(|(_, term, _)| term)
    }
}

fn substituted_trace(trace: &[Event], substitution: &Substitution, images: &mut Images) -> Vec<Event> {
    let image = |event: &Event| Event { packet: substitution.apply_with(&event.packet, images), ..*event };
    trace.iter().map(image).collect()
}

/// The adversary is handed a value. No strand does that, and nothing originates there.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Leak {
    pub value: Term,
    /// It happens just before this node, and so after all that precedes the node. With none, it happens last of all.
    pub before: Option<Node>,
}

impl Leak {
    /// Whether it has happened by the time of a node.
    pub fn precedes(&self, node: Node, order: &Precedence) -> bool {
        self.before.is_some_and(|next| next == node || order.precedes(next, node))
    }

    /// Whether a node happens before it.
    pub fn follows(&self, node: Node, order: &Precedence) -> bool {
        self.before.is_none_or(|next| order.precedes(node, next))
    }

    /// Whether it happens by the time of `before`, which is the place of another leak.
    pub fn is_by(&self, before: Option<Node>, order: &Precedence) -> bool {
        before.is_none_or(|node| self.precedes(node, order))
    }
}

/// Part of an execution: the regular strands, their order, and what is assumed of their values.
/// It displays as a `defskeleton`.
#[derive(Clone, Debug)]
pub struct Skeleton {
    pub(crate) protocol: Arc<Protocol>,
    pub(crate) strands: Vec<Strand>,
    /// With strand succession, these pairs generate the order. They name nodes that exist.
    pub(crate) order: Vec<(Node, Node)>,
    pub(crate) assumptions: Vec<(Assumption, Term)>,
    pub(crate) facts: Vec<Fact>,
    pub(crate) leaks: Vec<Leak>,
    /// The node after which long-term values may leak, if the scenario has one.
    pub(crate) compromise: Option<Node>,
    /// The unique values of which it does not say where they arise, though they seem to on one of its strands. Only
    /// a scenario has any: `(uniq n)` also holds if the strand that sends `n` has received it.
    pub(crate) unplaced: Vec<(Assumption, Term)>,
    /// These override the roles' priorities.
    pub(crate) priorities: Vec<(Node, u32)>,
}

impl Skeleton {
    /// The protocol whose roles the strands follow.
    pub fn protocol(&self) -> &Arc<Protocol> {
        &self.protocol
    }

    /// The name of each strand's role, empty for a listener, with the strand's height.
    pub fn roles(&self) -> impl ExactSizeIterator<Item = (&str, usize)> {
        self.strands.iter().map(|strand| (&*strand.role().name, strand.height()))
    }

    /// Strands with no order, assumptions or facts. See [`Self::inherit`].
    pub(crate) fn new(protocol: Arc<Protocol>, strands: Vec<Strand>) -> Skeleton {
        Skeleton {
            protocol,
            strands,
            order: Default::default(),
            assumptions: Default::default(),
            facts: Default::default(),
            unplaced: Vec::new(),
            leaks: Vec::new(),
            compromise: None,
            priorities: Default::default(),
        }
    }

    /// Adds the assumptions that the strands inherit from their roles.
    pub(crate) fn inherit(&mut self) {
        (0..self.strands.len()).for_each(|strand| self.inherit_from(strand));
    }

    pub(crate) fn inherit_from(&mut self, strand: usize) {
        self.strands[strand].clone().inherited().for_each(|(kind, term, _)| self.assume(kind, term));
    }

    pub(crate) fn assume(&mut self, kind: Assumption, term: Term) {
        if !self.assumes(kind, &term) {
            self.assumptions.push((kind, term));
        }
    }

    pub(crate) fn assumes(&self, kind: Assumption, term: &Term) -> bool {
        self.assumed(kind).any(|assumed| assumed == term)
    }

    pub(crate) fn assumed(&self, kind: Assumption) -> impl Iterator<Item = &Term> {
        self.assumptions.iter().filter(move |(other, _)| *other == kind).map(|(_, term)| term)
    }

    pub(crate) fn add_fact(&mut self, fact: Fact) {
        if !self.facts.contains(&fact) {
            self.facts.push(fact);
        }
    }

    pub(crate) fn nodes(&self) -> impl Iterator<Item = Node> {
        let strands = self.strands.iter().enumerate();
        strands.flat_map(|(at, strand)| (0..strand.height()).map(move |index| Node::new(at, index)))
    }

    pub(crate) fn has_node(&self, node: Node) -> bool {
        self.strands.get(node.strand).is_some_and(|strand| node.index < strand.height())
    }

    #[inline]
    pub(crate) fn event(&self, node: Node) -> &Event {
        &self.strands[node.strand].trace()[node.index]
    }

    /// The search solves receptions of higher priority first, and those of priority 0 never.
    pub(crate) fn priority(&self, node: Node) -> u32 {
        let own = self.priorities.iter().find(|(other, _)| *other == node).map(|&(_, priority)| priority);
        let by_role = &self.strands[node.strand].role().priorities;
        own.or_else(|| by_role.iter().find(|(index, _)| *index == node.index).map(|&(_, priority)| priority))
            .unwrap_or(DEFAULT_PRIORITY)
    }

    /// The nodes where the term originates or, for [`Assumption::UniqGen`], is generated.
    pub(crate) fn sources(&self, kind: Assumption, term: &Term) -> impl Iterator<Item = Node> {
        let strands = self.strands.iter().enumerate();
        strands.filter_map(move |(at, strand)| Some(Node::new(at, strand.source(kind, term)?)))
    }

    /// Each value that is assumed unique, with each node that creates it.
    pub(crate) fn unique_sources(&self) -> impl Iterator<Item = (Assumption, &Term, Node)> {
        let unique = self.assumptions.iter().filter(|(kind, _)| kind.is_unique());
        unique.flat_map(|(kind, term)| self.sources(*kind, term).map(move |node| (*kind, term, node)))
    }

    /// The sources that no role fixes, and that an instance may lack because its strand has met the value before.
    pub(crate) fn movable_sources(&self) -> Vec<Origination> {
        let is_movable = |&(kind, term, node): &(Assumption, &Term, Node)| {
            let strand = &self.strands[node.strand];
            !strand.inherits(kind, term) && !strand.encounters(kind, term, node.index).is_empty()
        };
        self.unique_sources()
            .filter(is_movable)
            .map(|(kind, term, node)| (kind, term.clone(), node))
            .collect()
    }

    /// The sources that every image keeps. Where a scenario gives a value several, or leaves it unplaced, only a role
    /// can say which stays.
    pub(crate) fn fixed_sources(&self, kind: Assumption, term: &Term) -> SmallVec<[Node; 1]> {
        let mut nodes: SmallVec<[Node; 1]> = self.sources(kind, term).collect();
        if nodes.len() > 1 || self.unplaced.iter().any(|own| own.0 == kind && own.1 == *term) {
            nodes.retain(|node| self.strands[node.strand].inherits(kind, term));
        }
        nodes
    }

    /// Whether there is an exponent on some strand.
    pub(crate) fn has_exponents(&self) -> bool {
        self.strands.iter().flat_map(Strand::trace).any(|event| event.packet.has_exponent())
    }

    pub(crate) fn carries(&self, term: &Term) -> bool {
        self.strands.iter().any(|strand| strand.trace().first_carrying(term).is_some())
    }

    /// Whether every variable of the term occurs on some strand.
    pub(crate) fn mentions(&self, term: &Term) -> bool {
        let values = || self.strands.iter().flat_map(Strand::values);
        !term.any(|part| part.as_var().is_some() && !values().any(|value| value.contains(part)))
    }

    pub(crate) fn precedence(&self) -> Precedence {
        Precedence::new(self.strands.iter().map(Strand::height), &self.order)
    }

    /// The orderings between strands that the others do not imply.
    pub(crate) fn reduced_order(&self) -> Vec<(Node, Node)> {
        self.precedence().reduce(&self.order)
    }

    /// The strands' values, then the terms of assumptions, facts and leaks.
    pub(crate) fn terms(&self) -> impl Iterator<Item = &Term> {
        let values = self.strands.iter().flat_map(Strand::values);
        let assumed = self.assumptions.iter().map(|(_, term)| term);
        let leaked = self.leaks.iter().map(|leak| &leak.value);
        values.chain(assumed).chain(self.facts.iter().flat_map(|fact| &fact.arguments)).chain(leaked)
    }

    /// In order of first occurrence.
    pub(crate) fn variables(&self) -> Vec<Term> {
        let mut found = Vec::new();
        self.terms().for_each(|term| term.collect_variables(&mut found));
        found
    }

    pub(crate) fn substituted(&self, substitution: &Substitution) -> Skeleton {
        let mut images = Images::default();
        let strands =
            self.strands.iter().map(|strand| strand.substituted_with(substitution, &mut images)).collect();
        let mut image = Skeleton::new(self.protocol.clone(), strands);
        image.order.clone_from(&self.order);
        image.priorities.clone_from(&self.priorities);
        image.assumptions.reserve(self.assumptions.len());
        for (kind, term) in &self.assumptions {
            image.assume(*kind, substitution.apply(term));
        }
        image.unplaced = self.unplaced.iter().map(|(kind, term)| (*kind, substitution.apply(term))).collect();
        for fact in &self.facts {
            image.add_fact(fact.map(|term| substitution.apply(term)));
        }
        for leak in &self.leaks {
            image.add_leak(substitution.apply(&leak.value), leak.before);
        }
        image.compromise = self.compromise;
        image
    }

    /// Renumbers the strands that the order, facts, leaks and priorities name. The caller rearranges `strands`.
    pub(crate) fn renumber(&mut self, strands: &[usize]) {
        self.order
            .iter_mut()
            .for_each(|(from, to)| (*from, *to) = (from.mapped(strands), to.mapped(strands)));
        self.priorities.iter_mut().for_each(|(node, _)| *node = node.mapped(strands));
        self.compromise = self.compromise.map(|node| node.mapped(strands));
        for leak in std::mem::take(&mut self.leaks) {
            self.add_leak(leak.value, leak.before.map(|node| node.mapped(strands)));
        }
        for fact in std::mem::take(&mut self.facts) {
            self.add_fact(fact.map(|term| match term.layer() {
                Layer::App(&Op::Strand(strand), _) => Term::strand(strands[strand]),
                _ => term.clone(),
            }));
        }
    }
}
