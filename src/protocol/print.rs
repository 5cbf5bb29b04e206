//! Protocols, skeletons and formulas in CPSA's syntax.

use super::{
    Assumption, Atom, Case, Event, Fact, Failure, Formula, Homomorphism, Node, NodeTerm, Op, Protocol, Role,
    Skeleton, Sort, Store, Strand, Substitution, Term,
};
use crate::protocol::roles::role::LangKind;
use crate::sexpr::{Doc, cpsa_string};
use std::fmt;

fn string(text: &str) -> Doc {
    Doc::Atom(cpsa_string(text))
}

/// `(key items...)`, or nothing when there are no items.
fn section(key: &str, items: impl IntoIterator<Item = Doc>) -> Option<Doc> {
    let items: Vec<Doc> = items.into_iter().collect();
    (!items.is_empty()).then(|| Doc::call(key, items))
}

/// One declaration for each sort.
fn declarations(variables: &[Term]) -> Vec<Doc> {
    let mut sorted: Vec<&Term> = variables.iter().collect();
    sorted.sort_by_key(|variable| variable.sort());
    let groups = sorted.chunk_by(|a, b| a.sort() == b.sort());
    groups
        .map(|group| Doc::list(group.iter().map(|v| v.doc()).chain([Doc::atom(group[0].sort().name())])))
        .collect()
}

fn absence(pair: &Term) -> Doc {
    Doc::list(pair.arguments().iter().map(Term::doc))
}

fn pairs(substitution: &Substitution) -> impl Iterator<Item = Doc> {
    let written = substitution.bindings().iter().filter(|(variable, _)| *variable.sort() != Sort::Pval);
    written.map(|(variable, value)| Doc::list([variable.doc(), value.doc()]))
}

impl Event {
    pub fn doc(&self) -> Doc {
        let head = self.kind.keyword();
        Doc::call(head, self.channel().or(self.location()).into_iter().chain([self.message()]).map(Term::doc))
    }

    /// As in a skeleton's `traces`, where a point comes before the value.
    fn doc_with_point(&self) -> Doc {
        let Some((location, point)) = self.location().zip(self.point()) else { return self.doc() };
        let value = Term::app(Op::Cat, [point.clone(), self.message().clone()]);
        Doc::call(self.kind.keyword(), [location.doc(), value.doc()])
    }
}

impl Node {
    pub fn doc(self) -> Doc {
        Doc::list([Doc::atom(self.strand), Doc::atom(self.index)])
    }
}

impl Fact {
    pub fn doc(&self) -> Doc {
        Doc::call(&self.name, self.arguments.iter().map(Term::doc))
    }
}

impl Atom {
    pub fn doc(&self) -> Doc {
        let node =
            |node: &NodeTerm| [node.strand.doc(), node.index.as_number().map_or(node.index.doc(), Doc::atom)];
        match self {
            Atom::Height { role, strand, height } => {
                Doc::call("p", [string(&role.name), strand.doc(), Doc::atom(height)])
            }
            Atom::Parameter { role, variable, strand, value } => Doc::call(
                "p",
                [string(&role.name), string(role.variables[*variable].name()), strand.doc(), value.doc()],
            ),
            Atom::Precedes(from, to) => Doc::call("prec", node(from).into_iter().chain(node(to))),
            Atom::Nodes(relation, nodes) => Doc::call(relation.predicate(), nodes.iter().flat_map(node)),
            Atom::Assumed(Assumption::Absent, pair) => Doc::call("absent", [absence(pair)]),
            Atom::Assumed(kind, term) => Doc::call(kind.predicate(), [term.doc()]),
            Atom::UniqueAt(kind, term, at) => {
                Doc::call(&format!("{}-at", kind.predicate()), [term.doc()].into_iter().chain(node(at)))
            }
            Atom::Fact(fact) => Doc::call(
                "fact",
                [Doc::atom(&fact.name)].into_iter().chain(fact.arguments.iter().map(Term::doc)),
            ),
            Atom::Leaked(term) => Doc::call("leaked", [term.doc()]),
            Atom::LeakedBefore(term, at) => {
                Doc::call("leaked-before", [term.doc()].into_iter().chain(node(at)))
            }
            Atom::Compromised(at) => Doc::call("compromised-after", node(at)),
            Atom::Equal(left, right) => Doc::call("=", [left.doc(), right.doc()]),
        }
    }
}

fn conjunction(atoms: &[Atom]) -> Doc {
    if let [atom] = atoms { atom.doc() } else { Doc::call("and", atoms.iter().map(Atom::doc)) }
}

impl Case {
    fn doc(&self) -> Doc {
        let body = conjunction(&self.atoms);
        if self.variables.is_empty() {
            body
        } else {
            Doc::call("exists", [Doc::List(declarations(&self.variables)), body])
        }
    }
}

impl Formula {
    pub fn doc(&self) -> Doc {
        let conclusion = match &self.cases[..] {
            [] => Doc::call("false", []),
            [case] => case.doc(),
            cases => Doc::call("or", cases.iter().map(Case::doc)),
        };
        let body = Doc::call("implies", [conjunction(&self.antecedent), conclusion]);
        Doc::call("forall", [Doc::List(declarations(&self.variables)), body])
    }
}

/// A formula as a `defgoal`.
pub(crate) fn goal_doc(protocol: &Protocol, goal: &Formula) -> Doc {
    Doc::call("defgoal", [Doc::atom(&protocol.name), goal.doc()])
}

impl Role {
    fn doc(&self) -> Doc {
        let written = self.variables.iter().filter(|variable| !variable.is_point());
        let variables: Vec<Term> = written.map(|variable| variable.term.clone()).collect();
        let mut items = vec![
            Doc::atom(&self.name),
            Doc::call("vars", declarations(&variables)),
            Doc::call("trace", self.trace.iter().map(Event::doc)),
        ];
        items.extend(Assumption::ALL.into_iter().chain(Assumption::LIFETIMES).filter_map(|kind| {
            let assumed = self.assumptions.iter().filter(|assumed| assumed.kind == kind).map(|assumed| {
                if kind.is_unique() || self.binding_height(&assumed.term) == Some(assumed.height) {
                    assumed.term.doc()
                } else {
                    Doc::list([Doc::atom(assumed.height - 1), assumed.term.doc()])
                }
            });
            section(kind.key(), assumed)
        }));
        items.extend(section("may-leak", self.may_leak.iter().map(|said| said.term.doc())));
        let absences = self.assumptions.iter().filter(|assumed| assumed.kind == Assumption::Absent);
        items.extend(section("absent", absences.map(|assumed| absence(&assumed.term))));
        let priorities = self.priorities.iter();
        items.extend(section(
            "priority",
            priorities.map(|(at, level)| Doc::list([Doc::atom(at), Doc::atom(level)])),
        ));
        Doc::call("defrole", items)
    }
}

impl Protocol {
    /// What roles say with `facts`, `gen-st`, `assume`, `rely`, `guar` and `cheq` is printed as the rules that it means.
    pub(crate) fn doc(&self) -> Doc {
        let mut items = vec![Doc::atom(&self.name), Doc::atom(self.algebra())];
        items.extend(self.roles.iter().map(|role| role.doc()));
        let rules = self.rules.iter().filter(|rule| !rule.is_built_in());
        items.extend(rules.map(|rule| Doc::call("defrule", [Doc::atom(&rule.name), rule.doc()])));
        let lang = self.lang.iter().map(|(name, kind)| match kind {
            LangKind::Tuple(arity) => Doc::call(name, [Doc::call("tuple", [Doc::atom(arity)])]),
            _ => Doc::call(
                name,
                LangKind::WORDS.iter().filter(|word| word.1 == *kind).map(|word| Doc::atom(word.0)),
            ),
        });
        items.extend(section("lang", lang));
        items.extend(self.comments.iter().cloned());
        Doc::call("defprotocol", items)
    }
}

impl fmt::Display for Protocol {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.doc().pretty())
    }
}

/// What a printed skeleton is to its problem.
#[derive(Clone, Copy)]
pub(crate) enum Status<'a> {
    View,
    /// `parent` is the label of the point of view, and `map` comes from it.
    Shape {
        parent: usize,
        map: &'a Homomorphism,
        /// For each goal, why it fails here if it does.
        failures: &'a [Option<Failure>],
    },
    /// Left unexplored at a limit. It is marked `(aborted)`, as CPSA marks one.
    Open {
        parent: usize,
        map: &'a Homomorphism,
    },
}

impl Strand {
    fn doc(&self) -> Doc {
        if self.role().is_listener() {
            return Doc::call("deflistener", self.values().iter().map(Term::doc));
        }
        let head = [Doc::atom(&self.role().name), Doc::atom(self.height())];
        Doc::call("defstrand", head.into_iter().chain(pairs(&self.instance())))
    }
}

impl Skeleton {
    /// What CPSA needs to read the skeleton back.
    fn definition(&self) -> Vec<Doc> {
        let mut items =
            vec![Doc::atom(&self.protocol.name), Doc::call("vars", declarations(&self.variables()))];
        items.extend(self.strands.iter().map(Strand::doc));
        let order = self.reduced_order().into_iter();
        items.extend(section("precedes", order.map(|(from, to)| Doc::list([from.doc(), to.doc()]))));
        items.extend(
            Assumption::ALL
                .into_iter()
                .chain(Assumption::LIFETIMES)
                .filter_map(|kind| section(kind.key(), self.assumed(kind).map(Term::doc))),
        );
        items.extend(section("absent", self.assumed(Assumption::Absent).map(absence)));
        items.extend(section("gen-st", self.assumed(Assumption::GenSt).map(Term::doc)));
        items.extend(section("facts", self.facts.iter().map(Fact::doc)));
        items.extend(section("compromised-after", self.compromise.map(Node::doc)));
        let last = self.leaks.iter().filter(|leak| leak.before.is_none());
        items.extend(section("leaked", last.map(|leak| leak.value.doc())));
        let placed = self.leaks.iter().filter_map(|leak| Some([leak.value.doc(), leak.before?.doc()]));
        items.extend(section("leaked-before", placed.map(Doc::list)));
        items.extend(section(
            "leads-to",
            Store::of(self).leads_to().map(|(from, to)| Doc::list([from.doc(), to.doc()])),
        ));
        let priorities = self.priorities.iter();
        items.extend(section(
            "priority",
            priorities.map(|(node, level)| Doc::list([node.doc(), Doc::atom(level)])),
        ));
        items
    }

    /// The skeleton as `cpsa4shapes` prints it. A point of view lists `goals`.
    /// `extra` goes at the end: `(comment ...)` forms, for instance.
    pub(crate) fn doc(&self, label: usize, status: Status, goals: &[Formula], extra: &[Doc]) -> Doc {
        let flag = |name: &str| Doc::call(name, []);
        let mut items = self.definition();
        if let Status::View = status {
            items.extend(section("goals", goals.iter().map(Formula::doc)));
        }
        items.push(Doc::call(
            "traces",
            self.strands.iter().map(|strand| Doc::list(strand.trace().iter().map(Event::doc_with_point))),
        ));
        items.push(Doc::call("label", [Doc::atom(label)]));
        if let Status::Shape { parent, .. } | Status::Open { parent, .. } = status {
            items.push(Doc::call("parent", [Doc::atom(parent)]));
        }
        items.push(
            section("unrealized", self.unrealized().into_iter().map(Node::doc)).unwrap_or(flag("realized")),
        );
        match status {
            Status::View => {}
            // Only `(goals-sat)` lists a skeleton that still has tests, and CPSA calls that no shape.
            Status::Shape { .. } if !self.is_solved_in(&self.precedence()) => {
                items.extend([flag("fringe"), flag("satisfies-all")]);
            }
            Status::Shape { failures, .. } => {
                items.push(flag("shape"));
                items.extend(section("satisfies", failures.iter().map(verdict)));
            }
            Status::Open { .. } => items.push(flag("aborted")),
        }
        if let Status::Shape { map, .. } | Status::Open { map, .. } = status {
            let strands = Doc::list(map.strands.iter().map(Doc::atom));
            items.push(Doc::call("maps", [Doc::list([strands, Doc::list(pairs(&map.terms))])]));
        }
        let sources = |wanted| {
            let sources = self.unique_sources().filter(move |(kind, ..)| *kind == wanted);
            sources.map(|(_, term, node)| Doc::list([term.doc(), node.doc()]))
        };
        let points = Store::of(self).stores.into_iter();
        let points = points.filter_map(|node| Some(Doc::list([self.event(node).point()?.doc(), node.doc()])));
        items.push(Doc::call("origs", sources(Assumption::UniqOrig).chain(points)));
        items.extend(section("ugens", sources(Assumption::UniqGen)));
        items.extend(extra.iter().cloned());
        Doc::call("defskeleton", items)
    }
}

fn verdict(failure: &Option<Failure>) -> Doc {
    let Some(failure) = failure else { return Doc::atom("yes") };
    let mut missing: Vec<Doc> = failure.missing.iter().map(Atom::doc).collect();
    if missing.is_empty() {
        missing.push(Doc::call("fact", [Doc::atom("false")]));
    }
    Doc::call("no", missing.into_iter().chain(pairs(&failure.bindings)))
}

impl fmt::Display for Skeleton {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&Doc::call("defskeleton", self.definition()).pretty())
    }
}
