//! Which of a policy's sentences and a protocol's rules could tell that a claim has added strands of its own.
//!
//! A claim of secrecy adds a listener. One of forward secrecy also adds strands that leak, and an event that ends the
//! claimant. A sentence that forbids those would hide every attack. To name too many sentences here is safe.

use super::setting::Setting;
use super::vocabulary::Vocabulary;
use crate::logic::{Formula, FormulaId, Provenance, SymbolId, Term, TermId, Theory, VarId};
use crate::protocol::{self, Assumption, Atom, Name, Sort};
use rustc_hash::{FxHashMap, FxHashSet};

/// What a claim adds to a run, beside a listener.
#[derive(Clone, Default)]
pub(crate) struct Additions {
    /// The claimant's role, and the position of its new event.
    pub event: Option<(Name, usize)>,
    /// The roles that leak, each with the sort of its value, which it calls unique.
    pub leaks: Vec<(Name, Sort)>,
}

impl Additions {
    fn changes(&self, kind: Assumption, sort: &Sort) -> bool {
        matches!(kind, Assumption::UniqOrig | Assumption::PenNonOrig)
            && self.leaks.iter().any(|(_, own)| sort.admits(own))
    }

    /// `None` stands for any position.
    fn may_be_event(&self, position: Option<usize>) -> bool {
        self.event.as_ref().is_some_and(|(_, own)| position.is_none_or(|position| position == *own))
    }

    pub fn are_seen_by(&self, rule: &protocol::Formula) -> bool {
        let is_added = |node: &protocol::NodeTerm| {
            self.may_be_event(node.index.as_number())
                || rule.roleless_strands().any(|strand| *strand == node.strand)
        };
        rule.antecedent.iter().any(|atom| match atom {
            Atom::Height { role, .. } | Atom::Parameter { role, .. } => role.is_listener(),
            Atom::Assumed(kind, term) => self.changes(*kind, term.sort()),
            Atom::UniqueAt(kind, term, node) => self.changes(*kind, term.sort()) && is_added(node),
            Atom::Precedes(from, to) => is_added(from) || is_added(to),
            Atom::Nodes(relation, nodes) => {
                *relation == protocol::NodeRelation::CommPair && nodes.iter().any(is_added)
            }
            Atom::Fact(_) | Atom::Equal(..) => false,
        })
    }
}

impl Setting {
    /// Drops each conjunct of the policy that could see the additions, and says whether there was one.
    pub fn drop_oversight(&mut self, additions: &Additions) -> bool {
        let (mut assertions, mut has_dropped) = (std::mem::take(&mut self.theory.assertions), false);
        let users = assertions.iter_mut().filter(|assertion| assertion.origin.provenance == Provenance::User);
        for assertion in users.take(self.policy.len()) {
            let mut conjuncts = match self.theory.syntax.formula(assertion.formula) {
                Formula::And(parts) => parts.to_vec(),
                _ => vec![assertion.formula],
            };
            let (eye, count) =
                (Eye { theory: &self.theory, vocabulary: &self.vocabulary, additions }, conjuncts.len());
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
        let (syntax, mut pending, mut seen) =
            (&self.theory.syntax, vec![(sentence, true)], FxHashSet::default());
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
                Formula::Pred(symbol, arguments) if !positive && self.may_become_true(*symbol, arguments) => {
                    return true;
                }
                Formula::Pred(_, arguments) | Formula::Distinct(arguments) => terms.extend(arguments.iter()),
                Formula::Eq(left, right) | Formula::AtMost(left, right) => terms.extend([*left, *right]),
            }
            pending.extend(self.conditions(terms).into_iter().flat_map(|test| [(test, true), (test, false)]));
        }
        false
    }

    /// Those of the `ite`s in some terms.
    fn conditions(&self, mut terms: Vec<TermId>) -> Vec<FormulaId> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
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

    /// It does not if the body has the value `wanted` for any strand or node that plays none of the protocol's roles.
    fn ranges_over_additions(&self, var: VarId, body: FormulaId, wanted: bool) -> bool {
        let (sort, sorts) = (self.theory.syntax.var_sort(var), &self.vocabulary.sorts);
        let is_node = self.vocabulary.nodes.as_ref().is_some_and(|nodes| nodes.sort == sort);
        (is_node || sort == sorts[&Sort::Indx]) && self.additions.event.is_some()
            || (is_node || sort == sorts[&Sort::Strd])
                && self.value(body, var, &mut FxHashMap::default()) != Some(wanted)
    }

    /// The formula's value, if it follows from the variable's having none of those roles.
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
                (is_own && *syntax.term(arguments[0]) == Term::Var(var)).then_some(false)
            }
            _ => None,
        };
        known.insert(id, value);
        value
    }

    /// Whether the additions can make an atom true of the run's own strands and values.
    fn may_become_true(&self, symbol: SymbolId, arguments: &[TermId]) -> bool {
        let Eye { theory, vocabulary, additions } = self;
        let is_changed = vocabulary
            .assumed
            .iter()
            .any(|((kind, sort), id)| *id == symbol && additions.changes(*kind, sort));
        let is_claimant =
            |role: &protocol::Role| additions.event.as_ref().is_some_and(|event| event.0 == role.name);
        let is_about_nodes = [vocabulary.reaches, vocabulary.outbound, vocabulary.prec].contains(&symbol)
            || vocabulary.node_relations.get(&protocol::NodeRelation::CommPair) == Some(&symbol)
            || vocabulary.role_spoken_of(symbol).is_some_and(|role| is_claimant(role));
        let mut positions =
            arguments.iter().filter(|&&term| theory.syntax.sort_of(term) == vocabulary.sorts[&Sort::Indx]);
        let position = |term: TermId| {
            if let Term::Value(_, at) = theory.syntax.term(term) { Some(*at as usize) } else { None }
        };
        is_changed || is_about_nodes && positions.any(|&term| additions.may_be_event(position(term)))
    }
}
