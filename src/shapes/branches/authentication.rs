//! Authentication tests: why a reception is not realized.

use super::instances::Instances;
use crate::protocol::{
    Assumption, Eavesdropper, Event, Knowledge, Layer, Node, Op, Precedence, Skeleton, Sort, Substitution,
    Term, Visited,
};
use std::cmp::Reverse;

/// A reception has a critical term outside the messages that have kept it from the adversary so far.
#[derive(Clone)]
pub(in crate::shapes) struct Test {
    pub node: Node,
    /// A secret atom, a hash, a power, a product, an encryption whose key the adversary lacks, or an authenticated
    /// channel message.
    pub critical: Term,
    /// The terms around it in the reception, or in the body of a hash that the adversary must have built for that.
    pub ancestors: Vec<Term>,
    pub escape: Vec<Term>,
}

/// The tests at the unsolved receptions of highest priority, newest strand first. Each strand gives those of its first
/// `most` such receptions.
pub(in crate::shapes) fn tests(
    skeleton: &Skeleton,
    order: &Precedence,
    instances: &Instances,
    most: usize,
) -> Vec<Test> {
    let mut eavesdropper = Eavesdropper::new(skeleton, order);
    let receptions = skeleton.nodes().filter(|&node| skeleton.event(node).kind.is_inbound());
    let mut ranked: Vec<(u32, Node)> = receptions.map(|node| (skeleton.priority(node), node)).collect();
    ranked.retain(|&(priority, _)| priority > 0);
    ranked.sort_by_key(|&(priority, node)| (Reverse(priority), Reverse(node.strand)));
    let mut tests = Vec::new();
    for equals in ranked.chunk_by(|one, other| one.0 == other.0) {
        for on_strand in equals.chunk_by(|one, other| one.1.strand == other.1.strand) {
            let found = on_strand.iter().filter_map(|&(_, node)| {
                let knowledge = eavesdropper.stuck_at(node)?;
                let finder = TestFinder {
                    skeleton,
                    instances,
                    knowledge,
                    node,
                    visited: Visited::default(),
                    found: Vec::new(),
                };
                Some(finder.tests())
            });
            tests.extend(found.take(most).flatten());
        }
        if !tests.is_empty() {
            break;
        }
    }
    tests
}

/// Finds every test at a reception that is not realized. There is at least one.
struct TestFinder<'a, 'k> {
    skeleton: &'a Skeleton,
    instances: &'k Instances<'k>,
    knowledge: &'k Knowledge<'a>,
    node: Node,
    visited: Visited,
    found: Vec<Test>,
}

impl<'a> TestFinder<'a, '_> {
    /// Outer terms come first, and atoms last.
    fn tests(mut self) -> Vec<Test> {
        self.visit(&self.skeleton.event(self.node).packet, &mut Vec::new());
        self.found.sort_by_key(|test| test.critical.is_atom());
        self.found
    }

    /// `path` has the terms around this one.
    fn visit(&mut self, term: &'a Term, path: &mut Vec<&'a Term>) {
        if self.visited.repeats(term) {
            return;
        }
        // Its only test would ask for a probe of its body. This spares a key schedule one probe for each link.
        if let Some(body) = self.instances.body_if_unsent(term) {
            if !self.knowledge.has_seen(term) {
                self.visit(body, &mut Vec::new());
            }
            return;
        }
        if !matches!(term.layer(), Layer::App(Op::Cat | Op::Tuple(_), _)) {
            if self.knowledge.derives(term) {
                return;
            }
            if self.is_critical(term) && self.found.iter().all(|test| test.critical != *term) {
                let ancestors = path.iter().map(|&ancestor| ancestor.clone()).collect();
                let escape = self.knowledge.escape_set(term);
                self.found.push(Test { node: self.node, critical: term.clone(), ancestors, escape });
            }
        }
        path.push(term);
        for part in term.carried_arguments() {
            self.visit(part, path);
        }
        path.pop();
    }

    /// Whether the adversary could not make the term, even if it had what the term carries.
    fn is_critical(&self, term: &Term) -> bool {
        match term.layer() {
            Layer::App(Op::Enc(_), [_, key]) => !self.knowledge.derives(key),
            Layer::App(Op::Channel, [channel, _]) => self.skeleton.assumes(Assumption::Auth, channel),
            Layer::App(Op::Cell, [.., value]) => self.skeleton.assumes(Assumption::GenSt, value),
            _ => true,
        }
    }
}

/// Whether `term` carries `critical` outside every member of `escape`. If so, `path` gains the terms around it.
fn exposes<'a>(term: &'a Term, critical: &Term, escape: &[Term], path: &mut Vec<&'a Term>) -> bool {
    fn visit<'a>(
        term: &'a Term,
        test: (&Term, &[Term]),
        path: &mut Vec<&'a Term>,
        visited: &mut Visited,
    ) -> bool {
        let (critical, escape) = test;
        if !term.may_carry(critical) || escape.contains(term) || visited.repeats(term) {
            return false;
        }
        term == critical
            || term.carried_arguments().iter().any(|part| visit(part, test, path, visited)) && {
                path.push(term);
                true
            }
    }
    visit(term, (critical, escape), path, &mut Visited::default())
}

impl Test {
    /// The critical term and the escape set under a substitution.
    pub fn substituted(&self, substitution: &Substitution) -> Test {
        let escape = self.escape.iter().map(|sealed| substitution.apply(sealed)).collect();
        Test { node: self.node, critical: substitution.apply(&self.critical), ancestors: Vec::new(), escape }
    }

    pub fn is_exposed_by(&self, packet: &Term) -> bool {
        exposes(packet, &self.critical, &self.escape, &mut Vec::new())
    }

    /// Extends a unifier in each way that leaves the critical term within the escape set in all the events. `found`
    /// gets each, with this test under it. `may_go_on` sees each unifier on the way, and may drop it.
    pub fn each_protection(
        &self,
        events: &[Event],
        unifier: Substitution,
        may_go_on: &mut dyn FnMut(&Substitution) -> bool,
        found: &mut dyn FnMut(Substitution, &Test),
    ) {
        if !may_go_on(&unifier) {
            return;
        }
        let test = self.substituted(&unifier);
        for event in events {
            let packet = unifier.apply(&event.packet);
            let mut ancestors = Vec::new();
            if exposes(&packet, &test.critical, &test.escape, &mut ancestors) {
                for ancestor in ancestors {
                    for extended in test.escape.iter().flat_map(|sealed| unifier.unifiers(ancestor, sealed)) {
                        self.each_protection(events, extended, may_go_on, found);
                    }
                }
                return;
            }
        }
        found(unifier, &test);
    }

    /// The ways for a transmission to carry the critical term: in one of its own parts, or in a `mesg` variable.
    /// A compound part meets a larger target through one of its own parts.
    pub fn carriers<'t>(part: &'t Term, targets: &'t [&'t Term]) -> impl Iterator<Item = Substitution> {
        let is_opaque = part.as_var().is_some_and(|var| var.sort == Sort::Mesg);
        let targets = if is_opaque { targets } else { &targets[..1] };
        targets.iter().flat_map(move |target| Substitution::default().unifiers(part, target))
    }

    /// What a `mesg` variable can bring out of the escape set: the critical term, and the terms around it there.
    pub fn targets(&self) -> Vec<&Term> {
        let mut targets = vec![&self.critical];
        for part in self.escape.iter().flat_map(Term::carried) {
            if part.carries(&self.critical) && !self.escape.contains(part) && !targets.contains(&part) {
                targets.push(part);
            }
        }
        targets
    }

    /// The keys whose disclosure would explain the reception.
    pub fn keys(&self) -> Vec<Term> {
        let opening = self.escape.iter().filter_map(|sealed| match sealed.layer() {
            Layer::App(Op::Enc(_), [_, key]) => Some(key.inverse()),
            _ => None,
        });
        let making = match self.critical.layer() {
            Layer::App(Op::Enc(_), [_, key]) | Layer::App(Op::Hash(_), [key]) => Some(key.clone()),
            _ => None,
        };
        let mut keys = Vec::new();
        for key in opening.chain(making) {
            if !keys.contains(&key) {
                keys.push(key);
            }
        }
        keys
    }

    /// Whether a unifier puts the critical term in new places within the escape set, where a `mesg` variable
    /// could take it out.
    pub fn gains_targets(&self, unifier: &Substitution) -> bool {
        let old: Vec<Term> = self.targets().into_iter().map(|target| unifier.apply(target)).collect();
        self.substituted(unifier).targets().into_iter().any(|target| !old.contains(target))
    }
}
