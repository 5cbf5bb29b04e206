//! A sentence, in the syntax of `defgoal`. Its variables are declared with the proof's.

use super::terms::ProofWriter;
use crate::proofs::words::{name, string};
use crate::protocol::{Atom, Formula};
use crate::sexpr::Doc;

impl ProofWriter {
    pub fn sentence(&mut self, sentence: &Formula) -> Doc {
        let variables = Doc::List(self.terms(&sentence.variables));
        let antecedent = self.conjunction(&sentence.antecedent);
        let mut disjuncts = Vec::new();
        for case in &sentence.cases {
            let witnesses = Doc::List(self.terms(&case.variables));
            disjuncts.push(Doc::call("exists", [witnesses, self.conjunction(&case.atoms)]));
        }
        Doc::call("forall", [variables, Doc::call("implies", [antecedent, Doc::call("or", disjuncts)])])
    }

    fn conjunction(&mut self, atoms: &[Atom]) -> Doc {
        Doc::call("and", atoms.iter().map(|atom| self.atom(atom)))
    }

    fn atom(&mut self, atom: &Atom) -> Doc {
        match atom {
            Atom::Height { role, strand, height } => {
                Doc::call("p", [string(&role.name), self.term(strand), Doc::atom(height)])
            }
            Atom::Parameter { role, variable, strand, value } => {
                let names = vec![string(&role.name), string(role.variables[*variable].name())];
                Doc::call("p", [names, self.terms([strand, value])].concat())
            }
            Atom::Precedes(from, to) => Doc::call("prec", [self.place(from), self.place(to)].concat()),
            Atom::Nodes(relation, nodes) => {
                Doc::call(relation.predicate(), nodes.iter().flat_map(|node| self.place(node)))
            }
            Atom::Assumed(kind, term) => Doc::call(kind.predicate(), [self.term(term)]),
            Atom::UniqueAt(kind, term, node) => {
                let head = format!("{}-at", kind.predicate());
                Doc::call(&head, [self.term(term)].into_iter().chain(self.place(node)))
            }
            Atom::Fact(fact) => {
                Doc::call("fact", [vec![name(&fact.name)], self.terms(&fact.arguments)].concat())
            }
            Atom::Leaked(term) => Doc::call("leaked", [self.term(term)]),
            Atom::LeakedBefore(term, node) => {
                Doc::call("leaked-before", [self.term(term)].into_iter().chain(self.place(node)))
            }
            Atom::Compromised(node) => Doc::call("compromised-after", self.place(node)),
            Atom::Equal(left, right) => Doc::call("=", self.terms([left, right])),
        }
    }
}
