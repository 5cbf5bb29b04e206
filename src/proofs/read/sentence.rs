//! A sentence. The kernel takes a sentence to be well formed, so that is checked here.

use super::terms::{ProofReader, name, number, section};
use crate::base::Result;
use crate::kernel::is_well_sorted;
use crate::proofs::words::assumption;
use crate::protocol::{Atom, Case, Fact, Formula, NodeRelation, NodeTerm, Role, Sort, Term};
use crate::sexpr::Sexp;
use std::sync::Arc;

/// The most atoms in one conjunction.
const MOST_ATOMS: usize = 10_000;

impl ProofReader<'_> {
    pub fn sentence(&self, form: &Sexp) -> Result<Formula> {
        let expected = || form.error("expected `(forall (...) (implies (and ...) (or ...)))`");
        let [variables, body] = section(form, "forall")? else { return Err(expected()) };
        let [antecedent, conclusion] = section(body, "implies")? else { return Err(expected()) };
        let variables = self.bound(variables, &[])?;
        let antecedent = self.conjunction(antecedent, &variables)?;
        let mut cases = Vec::new();
        for disjunct in section(conclusion, "or")? {
            let [witnesses, atoms] = section(disjunct, "exists")? else {
                return Err(disjunct.error("expected `(exists (...) (and ...))`"));
            };
            let witnesses = self.bound(witnesses, &variables)?;
            let atoms = self.conjunction(atoms, &[&variables[..], &witnesses].concat())?;
            cases.push(Case { variables: witnesses, atoms });
        }
        Ok(Formula {
            name: self.protocol.name.clone(),
            variables,
            antecedent,
            cases,
            span: form.span.clone(),
        })
    }

    /// The variables of a quantifier. No step has made them, and they hide no others.
    fn bound(&self, form: &Sexp, outer: &[Term]) -> Result<Vec<Term>> {
        let variables = self.terms(form.expect_list("a list of variables")?)?;
        for (at, variable) in variables.iter().enumerate() {
            let is_plain = variable.as_var().is_some_and(|own| own.serial == 0);
            if !is_plain || outer.contains(variable) || variables[..at].contains(variable) {
                return Err(form.error("expected different variables, none of them a step's"));
            }
        }
        Ok(variables)
    }

    fn conjunction(&self, form: &Sexp, scope: &[Term]) -> Result<Vec<Atom>> {
        let forms = section(form, "and")?;
        if forms.len() > MOST_ATOMS {
            return Err(form.error(format!("more atoms than the limit of {MOST_ATOMS}")));
        }
        let is_free = |part: &Term| part.as_var().is_some() && !scope.contains(part);
        let mut atoms = Vec::new();
        for form in forms {
            let atom = self.atom(form)?;
            if atom.terms().into_iter().any(|term| term.any(is_free) || !is_well_sorted(term)) {
                return Err(form.error("a term here has the wrong sort, or a variable that nothing binds"));
            }
            atoms.push(atom);
        }
        Ok(atoms)
    }

    fn atom(&self, form: &Sexp) -> Result<Atom> {
        let expected = || form.error("expected an atom of a shape analysis sentence");
        let (head, arguments) = form.call().ok_or_else(expected)?;
        if let Some(relation) = NodeRelation::ALL.into_iter().find(|own| own.predicate() == head) {
            if arguments.len() != 2 * relation.arity() {
                return Err(expected());
            }
            let nodes = arguments.chunks(2).map(|node| self.fixed_node(&node[0], &node[1]));
            return Ok(Atom::Nodes(relation, nodes.collect::<Result<_>>()?));
        }
        Ok(match (head, arguments) {
            ("p", [role, strand, height]) => {
                let role = self.role(role)?;
                let own_height = number(height)?;
                if !(1..=role.trace.len()).contains(&own_height) {
                    return Err(height.error("the role has no such height"));
                }
                Atom::Height { role, strand: self.of_sort(strand, &Sort::Strd)?, height: own_height }
            }
            ("p", [role, parameter, strand, value]) => {
                let role = self.role(role)?;
                let wanted = name(parameter, "the name of a variable")?;
                let variable = role.variables.iter().position(|own| own.name() == wanted);
                let variable = variable.ok_or_else(|| parameter.error("the role has no such variable"))?;
                let value = self.of_sort(value, role.variables[variable].term.sort())?;
                Atom::Parameter { role, variable, strand: self.of_sort(strand, &Sort::Strd)?, value }
            }
            ("prec", [from, early, to, late]) => {
                Atom::Precedes(self.fixed_node(from, early)?, self.fixed_node(to, late)?)
            }
            ("fact", [fact, arguments @ ..]) => Atom::Fact(Fact {
                name: name(fact, "the name of a fact")?.into(),
                arguments: self.terms(arguments)?,
            }),
            ("leaked", [value]) => Atom::Leaked(self.of_sort(value, &Sort::Mesg)?),
            ("leaked-before", [value, strand, index]) => {
                Atom::LeakedBefore(self.of_sort(value, &Sort::Mesg)?, self.fixed_node(strand, index)?)
            }
            ("compromised-after", [strand, index]) => Atom::Compromised(self.fixed_node(strand, index)?),
            ("=", [left, right]) => Atom::Equal(self.term(left)?, self.term(right)?),
            (_, [value]) => {
                Atom::Assumed(assumption(head).ok_or_else(expected)?, self.of_sort(value, &Sort::Mesg)?)
            }
            (_, [value, strand, index]) => {
                let kind = head.strip_suffix("-at").and_then(assumption).filter(|kind| kind.is_unique());
                let value = self.of_sort(value, &Sort::Mesg)?;
                Atom::UniqueAt(kind.ok_or_else(expected)?, value, self.fixed_node(strand, index)?)
            }
            _ => return Err(expected()),
        })
    }

    fn role(&self, form: &Sexp) -> Result<Arc<Role>> {
        let wanted = name(form, "the name of a role")?;
        let found = self.protocol.all_roles().find(|role| &*role.name == wanted);
        found.cloned().ok_or_else(|| form.error(format!("the protocol has no role `{wanted}`")))
    }

    fn of_sort(&self, form: &Sexp, sort: &Sort) -> Result<Term> {
        let term = self.term(form)?;
        match sort.admits(term.sort()) {
            true => Ok(term),
            false => Err(form.error(format!("expected a term of sort `{}`", sort.name()))),
        }
    }

    fn fixed_node(&self, strand: &Sexp, index: &Sexp) -> Result<NodeTerm> {
        let position: u16 = number(index)?;
        Ok(NodeTerm { strand: self.of_sort(strand, &Sort::Strd)?, index: Term::index(position.into()) })
    }
}
