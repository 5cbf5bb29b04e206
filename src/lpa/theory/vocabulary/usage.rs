//! Which parts of the vocabulary a protocol and its problems need. The rest would only add junk to models.

use crate::base::Span;
use crate::protocol::{
    Assumption, Atom, Formula, Layer, Name, NodeRelation, Op, Problem, Protocol, Sort, Term,
};
use std::collections::BTreeSet;

pub(in crate::lpa) const BASIC_SORTS: [Sort; 6] =
    [Sort::Text, Sort::Data, Sort::Name, Sort::Skey, Sort::Akey, Sort::Chan];

/// One occurrence of a `(fact ...)`.
pub(in crate::lpa) struct FactUse {
    pub name: Name,
    pub sorts: Vec<Sort>,
    /// It is stated or concluded, not merely tested.
    pub is_asserted: bool,
    pub span: Span,
}

#[derive(Default)]
pub(in crate::lpa) struct Usage {
    pub sorts: BTreeSet<Sort>,
    /// With their numbers of arguments, in order of first use.
    pub operators: Vec<(Op, usize)>,
    pub assumptions: BTreeSet<(Assumption, Sort)>,
    pub facts: Vec<FactUse>,
    pub node_relations: BTreeSet<NodeRelation>,
    pub has_listeners: bool,
    pub has_leaks: bool,
    pub has_compromise: bool,
    /// The number of index constants.
    pub positions: usize,
}

impl Usage {
    pub fn of(protocol: &Protocol, problems: &[&Problem]) -> Usage {
        let mut usage = Usage { positions: 2, ..Usage::default() };
        for role in &protocol.roles {
            usage.positions = usage.positions.max(role.trace.len());
            role.trace.iter().for_each(|event| usage.add_term(&event.packet));
            for said in &role.may_leak {
                usage.add_term(&said.term);
                usage.add_leaks();
            }
            role.assumptions.iter().for_each(|assumed| usage.add_assumption(assumed.kind, &assumed.term));
        }
        for rule in protocol.rules.iter().filter(|rule| !rule.is_built_in()) {
            usage.add_formula(rule);
            for case in &rule.cases {
                if case.roleless_strands().next().is_some() {
                    usage.add_listeners();
                }
                // To make a `mesg` variable unique, say, is to make it an atom of any sort.
                for atom in &case.atoms {
                    if let Atom::Assumed(kind, term) = atom
                        && *term.sort() == Sort::Mesg
                        && *kind != Assumption::GenSt
                    {
                        usage.sorts.extend(protocol.sorts_for(*kind));
                    }
                }
            }
        }
        for problem in problems {
            let strands = vec![Term::var("z", Sort::Strd); problem.view.strands.len()];
            problem.view.atoms(&strands).iter().for_each(|atom| usage.add_atom(atom, true, &problem.span));
            problem.goals.iter().for_each(|goal| usage.add_formula(goal));
        }
        usage
    }

    pub fn add_operator(&mut self, op: Op, arity: usize) {
        match op {
            Op::Pubk(_) => self.sorts.extend([Sort::Name, Sort::Akey]),
            Op::Ltk | Op::Bltk => self.sorts.extend([Sort::Name, Sort::Skey]),
            _ => {}
        }
        if !self.operators.iter().any(|(known, _)| *known == op) {
            self.operators.push((op, arity));
        }
    }

    pub fn add_listeners(&mut self) {
        self.has_listeners = true;
        self.sorts.insert(Sort::Mesg);
    }

    pub fn add_leaks(&mut self) {
        self.has_leaks = true;
        self.sorts.insert(Sort::Mesg);
    }

    pub fn add_generated_state(&mut self) {
        self.assumptions.insert((Assumption::GenSt, Sort::Mesg));
        self.sorts.insert(Sort::Mesg);
    }

    fn add_formula(&mut self, formula: &Formula) {
        formula.antecedent.iter().for_each(|atom| self.add_atom(atom, false, &formula.span));
        formula
            .cases
            .iter()
            .flat_map(|case| &case.atoms)
            .for_each(|atom| self.add_atom(atom, true, &formula.span));
    }

    fn add_atom(&mut self, atom: &Atom, is_asserted: bool, span: &Span) {
        for term in atom.terms() {
            self.add_term(term);
            if *term.sort() == Sort::Mesg {
                self.sorts.insert(Sort::Mesg);
            }
        }
        match atom {
            Atom::Height { role, .. } | Atom::Parameter { role, .. } if role.is_listener() => {
                self.add_listeners()
            }
            Atom::Assumed(kind, term) | Atom::UniqueAt(kind, term, _) => self.add_assumption(*kind, term),
            Atom::Nodes(relation, _) => _ = self.node_relations.insert(*relation),
            Atom::Leaked(_) | Atom::LeakedBefore(..) => self.add_leaks(),
            Atom::Compromised(_) => {
                self.has_compromise = true;
                self.add_leaks();
            }
            Atom::Fact(fact) => {
                let sorts = fact.arguments.iter().map(|argument| argument.sort().clone()).collect();
                self.facts.push(FactUse { name: fact.name.clone(), sorts, is_asserted, span: span.clone() });
            }
            _ => {}
        }
    }

    /// An assumption about a `mesg` variable stands for one about every sort.
    fn add_assumption(&mut self, kind: Assumption, term: &Term) {
        self.add_term(term);
        if kind == Assumption::GenSt {
            return self.add_generated_state();
        }
        self.sorts.extend((kind == Assumption::Absent).then_some(Sort::Mesg));
        self.assumptions
            .insert((kind, if term.sort().is_exponent() { Sort::Rndx } else { term.sort().clone() }));
    }

    fn add_term(&mut self, whole: &Term) {
        whole.any(|term| {
            match term.layer() {
                _ if term.sort().is_exponent() => self.sorts.extend([Sort::Rndx, Sort::Expt]),
                Layer::Var(var) if matches!(var.sort, Sort::Strd | Sort::Indx) => {}
                Layer::Var(var) => _ = self.sorts.insert(var.sort.clone()),
                Layer::App(&Op::Index(position), _) => self.positions = self.positions.max(position + 1),
                Layer::App(Op::Invk | Op::Channel | Op::Cell | Op::Strand(_), _) => {}
                Layer::App(op, arguments) => self.add_operator(op.clone(), arguments.len()),
            }
            false
        });
    }
}
