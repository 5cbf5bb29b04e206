//! What each symbol means in a run. Policies, rules and goals are then simply evaluated.

use super::fitting::{completions, event_fittings, fittings};
use super::run::{Run, transmits};
use crate::base::{Control, Result};
use crate::protocol::{
    Assumption, Atom, Formula, Layer, Name, Node, NodeRelation, Op, Role, Solutions, Sort, Strand,
    Substitution, Term,
};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

/// A relation of the vocabulary. A node is two columns: its strand and its position.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    /// The node and those before it on its strand are an instance of the role's first events.
    /// That goes by what the strand does, whatever its own role. Only a listener is an instance of the listener.
    Role(Arc<Role>),
    /// The strand is an instance of the role as far as one of its variables, which has the value.
    Parameter(Arc<Role>, usize),
    Precedes,
    Nodes(NodeRelation),
    Exists,
    Inbound,
    Outbound,
    Assumed(Assumption),
    /// The value is assumed unique, and the node creates it.
    UniqueAt(Assumption),
    /// The node is the first of a role that it fits to carry some atom or `mesg` variable, which carries the atom.
    CarriesAtom,
    /// The same of a `mesg` variable alone, and of any message that it carries.
    CarriesMessage,
    /// The last message is made of the others.
    Builds(Op),
    /// The first message is a proper part of the second, which is no atom.
    Inside,
    /// And it is there neither a key nor hashed.
    Exposed,
    Fact(Name),
    /// The message is handed to the adversary.
    Leaked,
    /// And that is before the node.
    LeakedBefore,
    /// Long-term values may leak after the node.
    Compromised,
    /// The node-oriented language, in which a node is one value: see [`Truth::node`]. It is that strand's position.
    Place,
    /// The node is that event of the role.
    NodeRole(Arc<Role>),
    /// The node is an event of the role, by which the variable has the value.
    NodeParameter(Arc<Role>, usize),
    NodePrecedes,
    NodePrecedesOnStrand,
    NodeUniqueAt(Assumption),
}

type Rows = Rc<Vec<Vec<Term>>>;

/// The tables of a run's relations.
pub(crate) struct Truth<'a> {
    run: &'a Run,
    /// What the relations between messages range over. No finite run could hold every message.
    messages: &'a [Term],
    tables: RefCell<Vec<(Relation, Rows)>>,
    /// By role, height and strand.
    instances: RefCell<FxHashMap<(Name, usize, usize), Solutions>>,
}

fn cells(node: Node) -> Vec<Term> {
    vec![Term::strand(node.strand), Term::index(node.index)]
}

impl<'a> Truth<'a> {
    pub fn new(run: &'a Run, messages: &'a [Term]) -> Self {
        Truth { run, messages, tables: RefCell::default(), instances: RefCell::default() }
    }

    /// A strand and a position as one value.
    pub fn node(cells: &[Term]) -> Term {
        Term::app(Op::Tuple("node".into()), cells.iter().cloned())
    }

    pub fn rows(&self, relation: &Relation) -> Rows {
        if let Some((_, rows)) = self.tables.borrow().iter().find(|(known, _)| known == relation) {
            return rows.clone();
        }
        let rows = Rc::new(self.read_off(relation));
        self.tables.borrow_mut().push((relation.clone(), rows.clone()));
        rows
    }

    /// The values that make a role's first events those of a strand, as far as a node.
    fn instances(&self, role: &Role, node: Node) -> Solutions {
        let mut known = self.instances.borrow_mut();
        let key = (role.name.clone(), node.index, node.strand);
        known.entry(key).or_insert_with(|| self.instances_with(role, node, &[])).clone()
    }

    fn instances_with(&self, role: &Role, node: Node, given: &[(&Term, Term)]) -> Solutions {
        let strand = &self.run.strands[node.strand];
        let events =
            role.trace.get(..=node.index).filter(|_| role.is_listener() == strand.role().is_listener());
        let given: Vec<_> = given.iter().map(|(variable, value)| (*variable, value)).collect();
        events.map_or_else(Solutions::new, |events| event_fittings(events, strand.trace(), &given))
    }

    fn read_off(&self, relation: &Relation) -> Vec<Vec<Term>> {
        let run = self.run;
        let nodes = || run.events().map(|(node, _)| node);
        let assumed = |kind| run.assumptions.iter().filter(move |assumed| assumed.0 == kind).map(|a| &a.1);
        let wholes = self.messages.iter().filter(|whole| !whole.is_atom());
        let pairs = wholes.flat_map(|whole| self.messages.iter().map(move |part| (part, whole)));
        let at = |value: &Term, node: Node| [vec![value.clone()], cells(node)].concat();
        let each = |relation: Relation, row: fn(&[Term]) -> Vec<Term>| {
            self.rows(&relation).iter().map(|old| row(old)).collect()
        };
        match relation {
            Relation::Place => each(Relation::Exists, |row| [&[Self::node(row)], row].concat()),
            Relation::NodeRole(role) => {
                each(Relation::Role(role.clone()), |row| vec![Self::node(row), row[1].clone()])
            }
            Relation::NodeParameter(role, variable) => {
                let variable = &role.variables[*variable];
                let values = nodes().filter(|node| variable.height <= node.index + 1).flat_map(|node| {
                    let row = move |values: Substitution| {
                        vec![Self::node(&cells(node)), values.apply(&variable.term)]
                    };
                    self.instances(role, node).into_iter().map(row)
                });
                values.collect()
            }
            Relation::NodePrecedes => each(Relation::Precedes, |row| row.chunks(2).map(Self::node).collect()),
            Relation::NodePrecedesOnStrand => nodes()
                .flat_map(|to| (0..to.index).map(move |index| [Node::new(to.strand, index), to]))
                .map(|pair| pair.map(|node| Self::node(&cells(node))).into())
                .collect(),
            Relation::NodeUniqueAt(kind) => {
                each(Relation::UniqueAt(*kind), |row| vec![row[0].clone(), Self::node(&row[1..])])
            }
            Relation::Role(role) => {
                nodes().filter(|&node| !self.instances(role, node).is_empty()).map(cells).collect()
            }
            Relation::Parameter(role, at) => {
                self.fits(role, &[(*at, &role.variables[*at].term)], &Substitution::default())
            }
            Relation::Precedes => nodes()
                .flat_map(|to| run.before(to).into_iter().map(move |from| [cells(from), cells(to)].concat()))
                .collect(),
            Relation::Nodes(relation) => nodes()
                .flat_map(|one| nodes().map(move |other| [one, other]))
                .filter(|&[one, other]| {
                    (relation.arity() == 2 || one == other) && run.relates(*relation, one, other)
                })
                .map(|pair| pair[..relation.arity()].iter().copied().flat_map(cells).collect())
                .collect(),
            Relation::Exists => nodes().map(cells).collect(),
            Relation::Inbound | Relation::Outbound => run
                .events()
                .filter(|(_, event)| transmits(event) == (*relation == Relation::Outbound))
                .map(|(node, _)| cells(node))
                .collect(),
            Relation::Assumed(kind) => assumed(*kind).map(|value| vec![value.clone()]).collect(),
            Relation::UniqueAt(kind) => assumed(*kind)
                .flat_map(|value| run.sources(*kind, value).into_iter().map(move |node| at(value, node)))
                .collect(),
            Relation::CarriesAtom | Relation::CarriesMessage => nodes()
                .flat_map(|node| self.first_carried(relation, node).into_iter().map(move |v| at(&v, node)))
                .collect(),
            Relation::Builds(op) => (self.messages.iter())
                .filter_map(|whole| match whole.layer() {
                    Layer::App(own, parts) if own == op => {
                        Some([parts, std::slice::from_ref(whole)].concat())
                    }
                    _ => None,
                })
                .collect(),
            Relation::Inside | Relation::Exposed => pairs
                .filter(|(part, whole)| {
                    part != whole && is_inside(part, whole, *relation == Relation::Exposed)
                })
                .map(|(part, whole)| vec![part.clone(), whole.clone()])
                .collect(),
            Relation::Leaked => run.leaks.iter().map(|leak| vec![leak.value.clone()]).collect(),
            Relation::LeakedBefore => nodes()
                .flat_map(|node| run.leaked_before(node).into_iter().map(move |value| at(value, node)))
                .collect(),
            Relation::Compromised => run.compromise.into_iter().map(cells).collect(),
            Relation::Fact(name) => run
                .facts
                .iter()
                .filter(|fact| fact.name == *name)
                .map(|fact| fact.arguments.clone())
                .collect(),
        }
    }

    /// Each strand, with the values of some of a role's variables in each way that it fits that role. No table holds
    /// them all, since `u*x` can be any exponent whatever `x` is. So the exponents that are `given` are tried as they are.
    fn fits(&self, role: &Arc<Role>, said: &[(usize, &Term)], given: &Substitution) -> Vec<Vec<Term>> {
        let variables = || said.iter().map(|(variable, _)| &role.variables[*variable]);
        let height = variables().map(|variable| variable.height).max().unwrap_or(1);
        let known =
            variables().zip(said).filter(|(_, (_, value))| value.has_exponent() && given.covers(value));
        let known: Vec<_> =
            known.map(|(variable, (_, value))| (&variable.term, given.apply(value))).collect();
        let ways = |strand: &Strand, node: Node| match strand.role() {
            _ if strand.height() < height => Solutions::new(),
            // Events need not fix the values, as with the two names of a `bltk`. A strand's own role has its own.
            own if own == role => [strand.instance()].into(),
            _ if known.is_empty() => self.instances(role, node),
            _ => self.instances_with(role, node, &known),
        };
        let rows = self.run.strands.iter().enumerate().flat_map(|(at, strand)| {
            ways(strand, Node::new(at, height - 1)).into_iter().map(move |way| {
                [Term::strand(at)]
                    .into_iter()
                    .chain(variables().map(|variable| way.apply(&variable.term)))
                    .collect()
            })
        });
        rows.collect()
    }

    fn first_carried(&self, relation: &Relation, node: Node) -> Vec<Term> {
        let mut found = Vec::new();
        for role in self.run.protocol.all_roles() {
            for values in self.instances(role, node) {
                let is_new = |leaf: &&Term| role.trace[..node.index].iter().all(|e| !e.packet.carries(leaf));
                for leaf in role.trace[node.index].packet.carried().into_iter().filter(is_new) {
                    let is_opaque = leaf.as_var().is_some_and(|variable| variable.sort == Sort::Mesg);
                    let counts = |part: &&Term| match relation {
                        Relation::CarriesAtom => (is_opaque || leaf.is_atom()) && part.is_atom(),
                        _ => is_opaque,
                    };
                    found.extend(values.apply(leaf).carried().into_iter().filter(counts).cloned());
                }
            }
        }
        found
    }

    /// Whether the formula holds wherever its variables have these values, and any for the others.
    pub fn satisfies(&self, formula: &Formula, given: &Substitution, control: &Control) -> Result<bool> {
        let fails = &mut |values: &Substitution| {
            for case in &formula.cases {
                if self.has(&case.atoms, values, control)? {
                    return Ok(false);
                }
            }
            Ok(true)
        };
        Ok(!self.some_way(&Vec::from_iter(&formula.antecedent), given, control, fails)?)
    }

    /// Whether some values of the other variables make all the atoms true.
    pub fn has(&self, atoms: &[Atom], given: &Substitution, control: &Control) -> Result<bool> {
        self.some_way(&Vec::from_iter(atoms), given, control, &mut |_| Ok(true))
    }

    fn some_way(
        &self,
        atoms: &[&Atom],
        given: &Substitution,
        control: &Control,
        accept: &mut dyn FnMut(&Substitution) -> Result<bool>,
    ) -> Result<bool> {
        let Some((atom, rest)) = atoms.split_first() else {
            let complete = completions(given);
            return complete.iter().try_fold(false, |is_accepted, values| Ok(is_accepted || accept(values)?));
        };
        control.check()?;
        let mut columns: Vec<Term> = atom.terms().into_iter().cloned().collect();
        let mut rest = rest.to_vec();
        let rows = match atom {
            Atom::Height { role, height, .. } => {
                columns.push(Term::index(height - 1));
                self.rows(&Relation::Role(role.clone()))
            }
            Atom::Parameter { role, strand, .. } => {
                let said: Vec<_> = atoms.iter().filter_map(|atom| atom.parameter_of(role, strand)).collect();
                columns = [strand].into_iter().chain(said.iter().map(|said| said.1)).cloned().collect();
                rest.retain(|atom| atom.parameter_of(role, strand).is_none());
                Rc::new(self.fits(role, &said, given))
            }
            Atom::Precedes(..) => self.rows(&Relation::Precedes),
            Atom::Nodes(relation, _) => self.rows(&Relation::Nodes(*relation)),
            Atom::Assumed(kind, _) => self.rows(&Relation::Assumed(*kind)),
            Atom::UniqueAt(kind, ..) => self.rows(&Relation::UniqueAt(*kind)),
            Atom::Leaked(_) => self.rows(&Relation::Leaked),
            Atom::LeakedBefore(..) => self.rows(&Relation::LeakedBefore),
            Atom::Compromised(_) => self.rows(&Relation::Compromised),
            Atom::Fact(fact) => self.rows(&Relation::Fact(fact.name.clone())),
            Atom::Equal(left, right) => {
                Rc::new(vec![vec![given.apply(if given.covers(left) { left } else { right }); 2]])
            }
        };
        for row in rows.iter().filter(|row| row.len() == columns.len()) {
            let pairs: Vec<_> = columns.iter().zip(row).collect();
            for values in fittings(&pairs, given) {
                if self.some_way(&rest, &values, control, accept)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }
}

fn is_inside(part: &Term, whole: &Term, is_exposed: bool) -> bool {
    match whole.layer() {
        _ if is_exposed => whole.carries(part),
        Layer::App(_, parts)
            if !whole.is_atom() && !whole.sort().is_exponent() && whole.may_contain(part) =>
        {
            parts.iter().any(|other| other == part || is_inside(part, other, false))
        }
        _ => false,
    }
}
