//! Which of a policy's sentences and a protocol's rules could tell that a claim has added strands of its own.
//!
//! A claim of secrecy adds a listener. One of forward secrecy also adds strands that leak. A sentence that forbids
//! those would hide every attack. To name too many sentences here is safe.

use super::setting::Setting;
use super::vocabulary::Vocabulary;
use crate::logic::{Formula, FormulaId, Provenance, SymbolId, Term, TermId, Theory, VarId};
use crate::protocol::{self, Assumption, Atom, Name, Sort};
use rustc_hash::{FxHashMap, FxHashSet};

/// What a claim adds to a run, beside a listener.
#[derive(Clone, Default)]
pub(crate) struct Additions {
    /// The roles that leak, each with the sort of its value, which it calls unique.
    pub leaks: Vec<(Name, Sort)>,
}

impl Additions {
    fn leaks(&self, sort: &Sort) -> bool {
        self.leaks.iter().any(|(_, own)| sort.admits(own))
    }

    /// Whether a leak can belie an assumption that is asserted, or denied. It makes its value unique and withheld,
    /// and passes for the generator of one that has none.
    fn belies(&self, kind: Assumption, sort: &Sort, is_asserted: bool) -> bool {
        let kinds: &[_] = if is_asserted {
            &[Assumption::UniqGen]
        } else {
            &[Assumption::UniqOrig, Assumption::PenNonOrig]
        };
        kinds.contains(&kind) && self.leaks(sort)
    }

    pub fn are_seen_by(&self, rule: &protocol::Formula) -> bool {
        let is_added =
            |node: &protocol::NodeTerm| rule.roleless_strands().any(|strand| *strand == node.strand);
        let is_tested = rule.antecedent.iter().any(|atom| match atom {
            Atom::Height { role, .. } | Atom::Parameter { role, .. } => role.is_listener(),
            Atom::Assumed(kind, term) => self.belies(*kind, term.sort(), false),
            Atom::UniqueAt(_, term, node) => self.leaks(term.sort()) && is_added(node),
            Atom::Precedes(from, to) => is_added(from) || is_added(to),
            Atom::Nodes(relation, nodes) => {
                *relation == protocol::NodeRelation::CommPair && nodes.iter().any(is_added)
            }
            _ => false,
        });
        let has_source = |kind: Assumption, term: &protocol::Term| {
            rule.antecedent.iter().any(|atom| {
                matches!(atom, Atom::Parameter { role, variable, value, .. }
                    if value == term && kind.source(&role.variables[*variable].term, &role.trace).is_some())
            })
        };
        let is_belied = |atom: &Atom| matches!(atom, Atom::Assumed(kind, term) if self.belies(*kind, term.sort(), true) && !has_source(*kind, term));
        is_tested || rule.cases.iter().flat_map(|case| &case.atoms).any(is_belied)
    }
}

impl Setting {
    /// Drops each conjunct of the policy that could see the additions, and says whether there was one.
    pub fn drop_oversight(&mut self, additions: &Additions) -> bool {
        let mut assertions = std::mem::take(&mut self.theory.assertions);
        let mut has_dropped = false;
        let users = assertions.iter_mut().filter(|assertion| assertion.origin.provenance == Provenance::User);
        for assertion in users.take(self.policy.len()) {
            let mut conjuncts = match self.theory.syntax.formula(assertion.formula) {
                Formula::And(parts) => parts.to_vec(),
                _ => vec![assertion.formula],
            };
            let eye = Eye { theory: &self.theory, vocabulary: &self.vocabulary, additions };
            let count = conjuncts.len();
            conjuncts.retain(|&conjunct| !eye.sees(conjunct));
            has_dropped |= conjuncts.len() < count;
            assertion.formula = self.theory.syntax.and(conjuncts);
        }
        self.theory.assertions = assertions;
        has_dropped
    }
}

struct Eye<'a> {
    theory: &'a Theory,
    vocabulary: &'a Vocabulary,
    additions: &'a Additions,
}

impl Eye<'_> {
    fn sees(&self, sentence: FormulaId) -> bool {
        let syntax = &self.theory.syntax;
        let mut pending = vec![(sentence, true)];
        let mut seen = FxHashSet::default();
        while let Some((id, positive)) = pending.pop() {
            let mut terms = Vec::new();
            match syntax.formula(id) {
                _ if !seen.insert((id, positive)) => {}
                Formula::Not(inner) => pending.push((*inner, !positive)),
                Formula::And(parts) | Formula::Or(parts) => {
                    pending.extend(parts.iter().map(|&part| (part, positive)))
                }
                whole @ (Formula::Forall(bound, body) | Formula::Exists(bound, body)) => {
                    let is_universal = matches!(whole, Formula::Forall(..)) == positive;
                    if is_universal
                        && bound.iter().any(|&var| self.ranges_over_additions(var, *body, positive))
                    {
                        return true;
                    }
                    pending.push((*body, positive));
                }
                Formula::Pred(symbol, _) if self.is_belied(*symbol, positive) => return true,
                Formula::Pred(_, arguments) | Formula::Distinct(arguments) => terms.extend(arguments.iter()),
                Formula::Eq(left, right) | Formula::AtMost(left, right) => terms.extend([*left, *right]),
            }
            pending.extend(self.conditions(terms).into_iter().flat_map(|test| [(test, true), (test, false)]));
        }
        false
    }

    /// Those of the `ite`s in some terms.
    fn conditions(&self, mut terms: Vec<TermId>) -> Vec<FormulaId> {
        let mut found = Vec::new();
        let mut seen = FxHashSet::default();
        while let Some(term) = terms.pop() {
            match self.theory.syntax.term(term) {
                Term::Var(_) | Term::Value(..) => {}
                _ if !seen.insert(term) => {}
                Term::App(_, arguments) => terms.extend(arguments.iter()),
                Term::Sum(sum) => terms.extend(sum.parts.iter().map(|part| part.0)),
                Term::Floor(inner) => terms.push(*inner),
                Term::Ite(condition, then, otherwise) => {
                    found.push(*condition);
                    terms.extend([then, otherwise]);
                }
            }
        }
        found
    }

    /// It does not if the body has the value `wanted` for any strand, node or message that is new.
    fn ranges_over_additions(&self, var: VarId, body: FormulaId, wanted: bool) -> bool {
        let sort = self.theory.syntax.var_sort(var);
        let sorts = &self.vocabulary.sorts;
        let is_node = self.vocabulary.nodes.as_ref().is_some_and(|nodes| nodes.sort == sort);
        let is_message = sorts.get(&Sort::Mesg) == Some(&sort) && !self.additions.leaks.is_empty();
        (is_node || is_message || sort == sorts[&Sort::Strd])
            && self.value(body, var, &mut FxHashMap::default()) != Some(wanted)
    }

    /// The formula's value, if it follows from this: the protocol's roles and the policy's own predicates hold of
    /// nothing new.
    fn value(
        &self,
        id: FormulaId,
        var: VarId,
        known: &mut FxHashMap<FormulaId, Option<bool>>,
    ) -> Option<bool> {
        if let Some(&value) = known.get(&id) {
            return value;
        }
        let syntax = &self.theory.syntax;
        let value = match syntax.formula(id) {
            Formula::Not(inner) => self.value(*inner, var, known).map(|value| !value),
            Formula::Forall(_, body) | Formula::Exists(_, body) => self.value(*body, var, known),
            whole @ (Formula::And(parts) | Formula::Or(parts)) => {
                let decisive = matches!(whole, Formula::Or(_));
                let values: Vec<_> = parts.iter().map(|&part| self.value(part, var, known)).collect();
                let is_settled = values.contains(&Some(decisive)) || !values.contains(&None);
                is_settled.then(|| values.contains(&Some(decisive)) == decisive)
            }
            Formula::Pred(symbol, arguments) => {
                let role = self.vocabulary.role_spoken_of(*symbol).filter(|role| !role.is_listener());
                let is_own =
                    role.is_some_and(|role| self.additions.leaks.iter().all(|leak| leak.0 != role.name));
                let is_own = is_own || symbol.0 as usize >= self.theory.own_symbols;
                (is_own && arguments.iter().any(|&term| *syntax.term(term) == Term::Var(var)))
                    .then_some(false)
            }
            _ => None,
        };
        known.insert(id, value);
        value
    }

    fn is_belied(&self, symbol: SymbolId, is_asserted: bool) -> bool {
        let mut assumed = self.vocabulary.assumed.iter();
        assumed.any(|((kind, sort), id)| *id == symbol && self.additions.belies(*kind, sort, is_asserted))
    }
}
