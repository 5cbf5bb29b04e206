//! Evaluates rules and goals in a skeleton.

use crate::base::{Control, Error, Result};
use crate::protocol::roles::role::RoleVariable;
use crate::protocol::{
    Atom, Formula, Node, NodeTerm, Precedence, Role, Skeleton, Solutions, Store, Strand, Substitution, Term,
    Trace,
};
use smallvec::SmallVec;
use std::cell::{Cell, OnceCell};
use std::sync::Arc;

/// A counterexample to a formula.
#[derive(Clone, Debug)]
pub(crate) struct Failure {
    /// The values of the formula's variables that make its antecedent true.
    pub bindings: Substitution,
    /// For each case, its first atom that cannot hold together with the atoms before it.
    pub missing: Vec<Atom>,
}

impl Skeleton {
    /// Why a formula is false where its variables have these values. `None` if it is true there.
    pub(in crate::protocol) fn failure(
        &self,
        formula: &Formula,
        bindings: Substitution,
        order: &Precedence,
        control: &Control,
    ) -> Result<Option<Failure>> {
        let judge = Judge::new(self, order, control);
        let holds = |atoms: &[Atom]| judge.solve(atoms, &mut bindings.clone(), &mut |_| true);
        if !holds(&formula.antecedent) || formula.cases.iter().any(|case| holds(&case.atoms)) {
            return judge.unless_cut_short(None);
        }
        let missing = formula.cases.iter().filter_map(|case| {
            (0..case.atoms.len()).find(|&at| !holds(&case.atoms[..=at])).map(|at| case.atoms[at].clone())
        });
        let missing = missing.collect();
        judge.unless_cut_short(Some(Failure { missing, bindings }))
    }

    /// Some extension of the bindings that makes all the atoms true.
    pub(in crate::protocol) fn witness(
        &self,
        atoms: &[Atom],
        bindings: &Substitution,
        order: &Precedence,
        control: &Control,
    ) -> Option<Substitution> {
        let mut found = None;
        Judge::new(self, order, control)
            .solve(atoms, &mut bindings.clone(), &mut |bindings| found.replace(bindings.clone()).is_none());
        found
    }

    /// The first `most` sets of values that make the formula's antecedent true and its conclusion false.
    pub(crate) fn violations(
        &self,
        formula: &Formula,
        order: &Precedence,
        most: usize,
        control: &Control,
    ) -> Result<Vec<Substitution>> {
        let judge = Judge::new(self, order, control);
        let mut found = Vec::new();
        judge.solve(&formula.antecedent, &mut Substitution::default(), &mut |bindings| {
            let mut holds = false;
            // The attempt fails on purpose, to drop the witnesses again.
            bindings.attempt(|bindings| {
                holds = formula.cases.iter().any(|case| judge.solve(&case.atoms, bindings, &mut |_| true));
                false
            });
            found.extend((!holds).then(|| bindings.clone()));
            found.len() >= most
        });
        judge.unless_cut_short(found)
    }

    /// The laws of the store and of leaks count as rules. False too if the control ends the run before that is known.
    pub(crate) fn satisfies_rules(&self, order: &Precedence, control: &Control) -> bool {
        let holds = |rule| self.violations(rule, order, 1, control).is_ok_and(|found| found.is_empty());
        Store::of(self).demand(order).is_none()
            && self.unallowed_leak(order).is_none()
            && self.protocol.rules.iter().all(holds)
    }
}

const TRIES_BETWEEN_CHECKS: u32 = 1 << 10;

struct Judge<'a> {
    skeleton: &'a Skeleton,
    order: &'a Precedence,
    control: &'a Control,
    tries: Cell<u32>,
    interruption: OnceCell<Error>,
}

type NextAtom<'a> = &'a mut dyn FnMut(&mut Substitution) -> bool;

impl<'a> Judge<'a> {
    fn new(skeleton: &'a Skeleton, order: &'a Precedence, control: &'a Control) -> Self {
        Judge { skeleton, order, control, tries: Cell::new(0), interruption: OnceCell::new() }
    }

    fn unless_cut_short<T>(&self, answer: T) -> Result<T> {
        self.interruption.get().map_or(Ok(answer), |reason| Err(reason.clone()))
    }

    fn is_cut_short(&self) -> bool {
        self.tries.set(self.tries.get().wrapping_add(1));
        if self.tries.get().is_multiple_of(TRIES_BETWEEN_CHECKS)
            && let Err(reason) = self.control.check()
        {
            self.interruption.get_or_init(|| reason);
        }
        self.interruption.get().is_some()
    }

    /// Tries each way to make the atoms true until `done` accepts one. Otherwise `bindings` ends as it began.
    fn solve(&self, atoms: &[Atom], bindings: &mut Substitution, done: NextAtom) -> bool {
        let Some((atom, rest)) = atoms.split_first() else { return bindings.each_completion(done) };
        if self.is_cut_short() {
            return true;
        }
        let next: NextAtom = &mut |bindings| self.solve(rest, bindings, done);
        let skeleton = self.skeleton;
        match atom {
            Atom::Height { role, strand, height } => self.each_strand(strand, bindings, |at, bindings| {
                let strand = &skeleton.strands[at];
                let is_instance = Arc::ptr_eq(strand.role(), role)
                    || !instances(strand, role, *height, Substitution::default()).is_empty();
                strand.height() >= *height && is_instance && next(bindings)
            }),
            Atom::Parameter { role, variable, strand, value } => {
                self.each_strand(strand, bindings, |at, bindings| {
                    let own = &skeleton.strands[at];
                    if Arc::ptr_eq(own.role(), role) {
                        return own
                            .values()
                            .get(*variable)
                            .is_some_and(|actual| bindings.each_match([(value, actual)], &mut *next));
                    }
                    let said = atoms.iter().filter_map(|atom| atom.parameter_of(role, strand));
                    let said: SmallVec<[_; 8]> =
                        said.map(|(variable, value)| (&role.variables[variable], value)).collect();
                    fits(own, role, &said, bindings).iter().any(|fit| {
                        let pairs = said
                            .iter()
                            .filter_map(|(variable, value)| Some((*value, fit.get(&variable.term)?)));
                        bindings.each_match(pairs, &mut *next)
                    })
                })
            }
            Atom::Precedes(from, to) => self.each_node(from, bindings, |from, bindings| {
                self.each_node(to, bindings, |to, bindings| self.order.precedes(from, to) && next(bindings))
            }),
            Atom::Nodes(relation, nodes) => self.each_node(&nodes[0], bindings, |one, bindings| {
                self.each_node(&nodes[nodes.len() - 1], bindings, |other, bindings| {
                    relation
                        .holds(&[one, other].map(|node| (skeleton.strands[node.strand].trace(), node.index)))
                        && next(bindings)
                })
            }),
            Atom::Assumed(kind, term) => {
                skeleton.assumed(*kind).any(|actual| bindings.each_match([(term, actual)], &mut *next))
            }
            Atom::UniqueAt(kind, term, node) => skeleton.assumed(*kind).any(|actual| {
                bindings.each_match([(term, actual)], |bindings| {
                    self.each_node(node, bindings, |node, bindings| {
                        kind.source(actual, skeleton.strands[node.strand].trace()) == Some(node.index)
                            && next(bindings)
                    })
                })
            }),
            Atom::Fact(fact) => {
                skeleton.facts.iter().filter(|actual| actual.name == fact.name).any(|actual| {
                    fact.arguments.len() == actual.arguments.len()
                        && bindings.each_match(fact.arguments.iter().zip(&actual.arguments), &mut *next)
                })
            }
            Atom::Leaked(term) => {
                skeleton.leaks.iter().any(|leak| bindings.each_match([(term, &leak.value)], &mut *next))
            }
            Atom::LeakedBefore(term, node) => skeleton.leaks.iter().any(|leak| {
                bindings.each_match([(term, &leak.value)], |bindings| {
                    self.each_node(node, bindings, |node, bindings| {
                        leak.precedes(node, self.order) && next(bindings)
                    })
                })
            }),
            Atom::Compromised(node) => self.each_node(node, bindings, |node, bindings| {
                skeleton.compromise == Some(node) && next(bindings)
            }),
            Atom::Equal(left, right) => bindings.each_completion(|bindings| {
                let (known, other) = if bindings.covers(left) { (left, right) } else { (right, left) };
                let value = bindings.apply(known);
                bindings.each_match([(other, &value)], &mut *next)
            }),
        }
    }

    /// No formula is about a probe.
    fn each_strand(
        &self,
        strand: &Term,
        bindings: &mut Substitution,
        mut next: impl FnMut(usize, &mut Substitution) -> bool,
    ) -> bool {
        let strands = &self.skeleton.strands;
        each_number(strand, strands.len(), Term::strand, bindings, |at, bindings| {
            !strands[at].role().is_probe() && next(at, bindings)
        })
    }

    fn each_node(
        &self,
        node: &NodeTerm,
        bindings: &mut Substitution,
        mut next: impl FnMut(Node, &mut Substitution) -> bool,
    ) -> bool {
        self.each_strand(&node.strand, bindings, |strand, bindings| {
            let height = self.skeleton.strands[strand].height();
            each_number(&node.index, height, Term::index, bindings, |index, bindings| {
                next(Node::new(strand, index), bindings)
            })
        })
    }
}

/// Tries each number below `count` that a strand or index term can be.
fn each_number(
    term: &Term,
    count: usize,
    constant: fn(usize) -> Term,
    bindings: &mut Substitution,
    mut next: impl FnMut(usize, &mut Substitution) -> bool,
) -> bool {
    match bindings.get(term).unwrap_or(term).as_number() {
        Some(number) => number < count && bindings.attempt(|bindings| next(number, bindings)),
        None => (0..count).any(|number| {
            bindings.attempt(|bindings| {
                bindings.bind(term.clone(), constant(number));
                next(number, bindings)
            })
        }),
    }
}

fn instances(strand: &Strand, role: &Role, height: usize, given: Substitution) -> Solutions {
    given.solutions(|found, next| {
        role.is_comparable(strand.role())
            && role
                .trace
                .get(..height)
                .is_some_and(|trace| trace.each_prefix_match(strand.trace(), found, next))
    })
}

/// The ways for a strand of another role to be an instance of this one, as far as the variables that something is
/// `said` of. A factor may have endlessly many values, so if one is known already, only that is tried.
fn fits(strand: &Strand, role: &Role, said: &[(&RoleVariable, &Term)], bindings: &Substitution) -> Solutions {
    let mut given = Substitution::default();
    for (variable, value) in said.iter().filter(|(_, value)| value.has_exponent() && bindings.covers(value)) {
        if !given.each_match([(&variable.term, &bindings.apply(value))], |_| true) {
            return Solutions::new();
        }
    }
    instances(strand, role, said.iter().map(|(variable, _)| variable.height).max().unwrap_or(1), given)
}
