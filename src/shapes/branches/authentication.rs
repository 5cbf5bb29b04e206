//! Authentication tests: why a reception is not realized.

use crate::protocol::{
    Assumption, Event, Knowledge, Layer, Node, Op, Precedence, Skeleton, Sort, Substitution, Term, Visited,
};
use std::cmp::Reverse;

/// A reception has a critical term outside the messages that have kept it from the adversary so far.
#[derive(Clone)]
pub(in crate::shapes) struct Test {
    pub node: Node,
    /// A secret atom, a hash, a power, a product, an encryption whose key the adversary lacks, or an authenticated
    /// channel message.
    pub critical: Term,
    /// The terms around it in the reception.
    pub ancestors: Vec<Term>,
    pub escape: Vec<Term>,
}

/// The tests at the unsolved receptions of highest priority, newest strand first.
pub(in crate::shapes) fn tests(skeleton: &Skeleton, order: &Precedence) -> Vec<Test> {
    let initial = Knowledge::initial(skeleton);
    let mut receptions: Vec<Node> = skeleton
        .nodes()
        .filter(|&node| skeleton.event(node).received().is_some() && skeleton.priority(node) > 0)
        .collect();
    receptions.sort_by_key(|&node| (Reverse(skeleton.priority(node)), Reverse(node.strand)));
    let mut tests: Vec<Test> = Vec::new();
    for node in receptions {
        if tests.first().is_some_and(|first| skeleton.priority(first.node) > skeleton.priority(node)) {
            break;
        } else if !initial.derives(&skeleton.event(node).packet) {
            let mut found = tests_at(skeleton, node, &initial.before(node, order));
            found.sort_by_key(|test| test.critical.is_atom());
            tests.extend(found);
        }
    }
    tests
}

/// Every test at a reception, outer terms first. There is one exactly when the reception is not realized.
fn tests_at(skeleton: &Skeleton, node: Node, knowledge: &Knowledge) -> Vec<Test> {
    fn visit<'a>(
        term: &'a Term,
        path: &mut Vec<&'a Term>,
        found: &mut dyn FnMut(&Term, &[&Term]),
        knowledge: &Knowledge,
        visited: &mut Visited,
    ) {
        if visited.repeats(term) || knowledge.derives(term) {
            return;
        }
        found(term, path);
        path.push(term);
        term.carried_arguments().iter().for_each(|part| visit(part, path, found, knowledge, visited));
        path.pop();
    }
    let mut tests: Vec<Test> = Vec::new();
    let mut consider = |term: &Term, path: &[&Term]| {
        let is_critical = match term.layer() {
            Layer::App(Op::Cat | Op::Tuple(_), _) => false,
            Layer::App(Op::Enc(_), [_, key]) => !knowledge.derives(key),
            Layer::App(Op::Channel, [channel, _]) => skeleton.assumes(Assumption::Auth, channel),
            Layer::App(Op::Cell, [.., value]) => skeleton.assumes(Assumption::GenSt, value),
            _ => true,
        };
        if is_critical && tests.iter().all(|test| test.critical != *term) {
            let ancestors = path.iter().map(|&ancestor| ancestor.clone()).collect();
            tests.push(Test { node, critical: term.clone(), ancestors, escape: knowledge.escape_set(term) });
        }
    };
    visit(&skeleton.event(node).packet, &mut Vec::new(), &mut consider, knowledge, &mut Visited::default());
    tests
}

/// Whether `term` carries `critical` outside every member of `escape`. If so, `path` gains the terms around it.
fn exposes<'a>(
    term: &'a Term,
    critical: &Term,
    escape: &[Term],
    path: &mut Vec<&'a Term>,
) -> bool {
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
