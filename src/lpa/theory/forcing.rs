//! Which of the roles' choices a theory may force to equal another value. See [`Forced`] for the reasoning.

use super::vocabulary::Vocabulary;
use super::vocabulary::nodes::NodePredicate;
use crate::logic::{Formula, FormulaId, SymbolId, Term, TermId, Theory, VarId};
use crate::protocol::{self, Role};
use crate::shapes::Forced;
use rustc_hash::{FxHashMap, FxHashSet};

/// A role, and one of its variables.
type RoleParameter<'a> = (&'a Role, &'a protocol::Term);

/// Shared subformulas are walked once for each way to reach them. Past this many steps, every choice counts.
const MOST_STEPS: usize = 1 << 22;

pub(in crate::lpa) fn add_forced(
    forced: &mut Forced,
    sentences: &[FormulaId],
    theory: &Theory,
    vocabulary: &Vocabulary,
) {
    let places = vocabulary.roles.iter().flat_map(|symbols| {
        let variables = symbols.role.variables.iter().map(|variable| (&*symbols.role, &variable.term));
        symbols.parameters.iter().copied().zip(variables)
    });
    let places = places.chain(node_predicates(vocabulary).filter_map(|(id, predicate)| match predicate {
        NodePredicate::Parameter(role, at) => Some((*id, (&**role, &role.variables[*at].term))),
        _ => None,
    }));
    let mut walk = Walk {
        theory,
        vocabulary,
        forced,
        places: places.collect(),
        universal: Default::default(),
        guards: Default::default(),
        links: Default::default(),
        stated: Default::default(),
        spoken_of: Default::default(),
        sorts: Default::default(),
        steps: Default::default(),
    };
    sentences.iter().for_each(|&sentence| walk.formula(sentence, true));
    walk.scenario();
    walk.sorts.extend((walk.steps > MOST_STEPS).then_some(&protocol::Sort::Mesg));
    walk.sorts.iter().for_each(|sort| walk.forced.add_sort(&vocabulary.protocol, sort));
}

fn node_predicates(vocabulary: &Vocabulary) -> impl Iterator<Item = &(SymbolId, NodePredicate)> {
    vocabulary.nodes.iter().flat_map(|nodes| &nodes.predicates)
}

struct Walk<'a, 'f> {
    theory: &'a Theory,
    vocabulary: &'a Vocabulary,
    forced: &'f mut Forced,
    places: FxHashMap<SymbolId, RoleParameter<'a>>,
    /// The variables in scope that range over everything.
    universal: Vec<VarId>,
    /// Those of them that matter here only if they are a role's parameter.
    guards: Vec<(VarId, RoleParameter<'a>)>,
    /// What is said of particular values, as in a scenario: a forest of the terms that may be equal, the parameters
    /// of particular strands, and the terms that some general statement equates with others.
    links: FxHashMap<TermId, TermId>,
    stated: Vec<(TermId, TermId, RoleParameter<'a>)>,
    spoken_of: FxHashSet<TermId>,
    sorts: FxHashSet<&'a protocol::Sort>,
    steps: usize,
}

impl<'a> Walk<'a, '_> {
    fn formula(&mut self, id: FormulaId, positive: bool) {
        self.steps += 1;
        if self.steps > MOST_STEPS {
            return;
        }
        let universal = self.universal.len();
        let guards = self.guards.len();
        match self.theory.syntax.formula(id) {
            Formula::Not(inner) => self.formula(*inner, !positive),
            Formula::And(parts) | Formula::Or(parts) => {
                self.add_guards(id, positive);
                parts.iter().for_each(|&part| self.formula(part, positive));
            }
            whole @ (Formula::Forall(bound, body) | Formula::Exists(bound, body)) => {
                self.universal
                    .extend(bound.iter().filter(|_| matches!(whole, Formula::Forall(..)) == positive));
                self.formula(*body, positive);
            }
            Formula::Eq(left, right) => self.atom(&[*left, *right], positive),
            Formula::AtMost(left, right) => self.atom(&[*left, *right], false),
            Formula::Distinct(terms) => self.atom(terms, !positive),
            Formula::Pred(symbol, terms) => self.predicate(*symbol, terms, positive),
        }
        self.universal.truncate(universal);
        self.guards.truncate(guards);
    }

    /// The parameters that a disjunction denies: the rest of it matters only where they hold.
    fn add_guards(&mut self, id: FormulaId, positive: bool) {
        self.steps += 1;
        match (self.theory.syntax.formula(id), positive) {
            _ if self.steps > MOST_STEPS => {}
            (Formula::Not(inner), _) => self.add_guards(*inner, !positive),
            (Formula::Or(parts), true) | (Formula::And(parts), false) => {
                parts.iter().for_each(|&part| self.add_guards(part, positive))
            }
            (Formula::Pred(symbol, terms), false) => {
                if let Some(&place) = self.places.get(symbol)
                    && let Term::Var(var) = self.theory.syntax.term(terms[1])
                {
                    self.guards.push((*var, place));
                }
            }
            _ => {}
        }
    }

    fn predicate(&mut self, symbol: SymbolId, terms: &[TermId], positive: bool) {
        let vocabulary = self.vocabulary;
        if let Some(&place) = self.places.get(&symbol) {
            match self.universal.is_empty() {
                true => {
                    self.stated.extend(self.roots(terms[1]).into_iter().map(|value| (terms[0], value, place)))
                }
                false if positive => self.forced.add(place.0, place.1),
                false => {}
            }
        }
        if !positive && let Some(((_, sort), _)) = vocabulary.unique_at.iter().find(|(_, id)| **id == symbol)
        {
            self.sorts.insert(sort);
        }
        if !positive
            && let Some((_, NodePredicate::UniqueAt(_, sort))) =
                node_predicates(vocabulary).find(|(id, _)| *id == symbol)
        {
            self.sorts.insert(sort);
        }
        if positive
            && vocabulary
                .node_relations
                .iter()
                .any(|(relation, &id)| id == symbol && relation.equates_messages())
        {
            self.sorts.insert(&protocol::Sort::Mesg);
        }
        if positive
            && vocabulary.leaks.as_ref().is_some_and(|leaks| [leaks.leaked, leaks.before].contains(&symbol))
        {
            self.forced.add_leakable(&vocabulary.protocol);
        }
        // A node carries a value through whichever of its role's variables has it.
        self.sorts.extend(
            vocabulary.carried_at.iter().find(|(_, id)| positive && **id == symbol).map(|(sort, _)| sort),
        );
        let is_given = symbol.0 as usize >= self.theory.own_symbols
            || vocabulary
                .assumed
                .values()
                .chain(vocabulary.facts.iter().map(|(_, id)| id))
                .any(|&id| id == symbol);
        self.atom(terms, positive && !is_given);
    }

    /// `equates` says that the atom could turn false if one of its values were replaced by a likeness.
    fn atom(&mut self, terms: &[TermId], equates: bool) {
        terms.iter().for_each(|&term| self.conditions(term));
        let roots: Vec<TermId> =
            terms.iter().filter(|_| equates).flat_map(|&term| self.roots(term)).collect();
        for &root in &roots {
            match self.theory.syntax.term(root) {
                _ if self.universal.is_empty() => {
                    let first = self.class(roots[0]);
                    let own = self.class(root);
                    self.links.extend((first != own).then_some((own, first)));
                }
                Term::Var(var) if self.universal.contains(var) => {
                    let places: Vec<_> =
                        self.guards.iter().filter(|guard| guard.0 == *var).map(|g| g.1).collect();
                    places.iter().for_each(|(role, variable)| self.forced.add(role, variable));
                    let sort = self.vocabulary.protocol_sort(self.theory.syntax.sort_of(root));
                    self.sorts.extend(sort.filter(|_| places.is_empty()));
                }
                _ => _ = self.spoken_of.insert(root),
            }
        }
    }

    fn conditions(&mut self, term: TermId) {
        self.steps += 1;
        match self.theory.syntax.term(term) {
            _ if self.steps > MOST_STEPS => {}
            Term::Ite(condition, then, otherwise) => {
                [true, false].into_iter().for_each(|positive| self.formula(*condition, positive));
                [then, otherwise].into_iter().for_each(|&term| self.conditions(term));
            }
            Term::App(_, arguments) => arguments.iter().for_each(|&term| self.conditions(term)),
            Term::Sum(sum) => sum.parts.iter().for_each(|part| self.conditions(part.0)),
            Term::Floor(inner) => self.conditions(*inner),
            _ => {}
        }
    }

    /// The messages that a term is made of by the algebra's functions.
    fn roots(&self, term: TermId) -> Vec<TermId> {
        let syntax = &self.theory.syntax;
        let mut roots = Vec::new();
        let mut pending = vec![term];
        let mut seen = FxHashSet::default();
        while let Some(term) = pending.pop() {
            let sort = self.vocabulary.protocol_sort(syntax.sort_of(term));
            match syntax.term(term) {
                _ if !sort.is_some_and(|sort| protocol::Sort::Mesg.admits(sort)) || !seen.insert(term) => {}
                Term::App(symbol, arguments) if (symbol.0 as usize) < self.theory.own_symbols => {
                    pending.extend(arguments.iter())
                }
                Term::Ite(_, then, otherwise) => pending.extend([then, otherwise]),
                _ => roots.push(term),
            }
        }
        roots
    }

    fn class(&self, mut term: TermId) -> TermId {
        while let Some(&next) = self.links.get(&term) {
            term = next;
        }
        term
    }

    /// As in a `defskeleton`, a particular strand's choice is forced if it may equal another of the same strand's
    /// values, another choice, or something that a general statement equates with more.
    fn scenario(&mut self) {
        let spoken_of: FxHashSet<TermId> = self.spoken_of.iter().map(|&term| self.class(term)).collect();
        let is_choice = |(role, variable): RoleParameter| {
            role.choices().iter().any(|choice| choice.term.contains(variable))
        };
        let stated: Vec<_> =
            self.stated.iter().map(|&(strand, value, at)| (strand, self.class(value), at)).collect();
        for &(strand, class, place) in stated.iter().filter(|stated| is_choice(stated.2)) {
            let is_rival = |&(other_strand, other_class, other): &(TermId, TermId, RoleParameter)| {
                other_class == class
                    && (other_strand, other) != (strand, place)
                    && (other_strand == strand
                        || other.0 == place.0
                        || is_choice(other)
                        || self.forced.has(other.0, other.1))
            };
            // Only a constant's strand is in every point of view. Any other may be one that the analyzer adds.
            let is_named =
                matches!(self.theory.syntax.term(strand), Term::App(_, arguments) if arguments.is_empty());
            if spoken_of.contains(&class) || stated.iter().any(is_rival) {
                let add = if is_named { Forced::add_stated } else { Forced::add };
                add(self.forced, place.0, place.1);
            }
        }
    }
}
