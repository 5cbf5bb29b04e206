//! Where a theory states the scenario, the atoms that it asserts of its `Strand` and `Node` constants are that scenario.

use super::axioms::inherited;
use super::translate::Conjunction;
use super::vocabulary::RoleSymbols;
use super::vocabulary::nodes::NodePredicate;
use super::writer::Writer;
use crate::logic::{Formula, FormulaId, Provenance, SymbolId, Term, TermId};
use crate::protocol::{self, Sort};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;
use std::rc::Rc;

/// Where roles begin alike, being an instance of one is no reason to have its assumptions. But whoever names an
/// `init` strand by a constant means a run of that role, as a `defstrand` does.
pub(in crate::lpa) fn inherit_assumptions(writer: &Writer, named: &[(SymbolId, SymbolId)]) {
    let protocol = &writer.vocabulary.protocol;
    let roles = &writer.vocabulary.roles;
    let shared: Vec<_> = roles.iter().map(|symbols| protocol.shared_height(&symbols.role)).collect();
    if shared.iter().all(|&height| height == 0) {
        return;
    }
    rewrite_atoms(writer, &mut |Occurrence { atom, symbol, terms, place }| {
        let (at, name) = role_of_constant(writer, symbol, terms).filter(|_| place.is_positive)?;
        place.cast.as_ref().is_none_or(|cast| cast.contains(&name)).then_some(())?;
        let symbols = &roles[at];
        let symbol = about_strands(symbol, writer);
        let parameter = symbols.parameters.iter().position(|&parameter| parameter == symbol);
        let strand = protocol::Term::var("", Sort::Strd);
        let mut scope = Conjunction::new(writer);
        scope.bind(&strand, writer.apply(named.iter().find(|named| named.0 == name)?.1, &[]));
        let mut parts = vec![atom];
        for height in 1..=shared[at] {
            let is_height = match parameter {
                Some(variable) => writer.syntax().truth(symbols.role.variables[variable].height == height),
                None => writer.equal(terms[1], writer.height(height)),
            };
            for (_, parameters, assumption) in
                inherited(&symbols.role, &strand).filter(|(from, ..)| *from <= height)
            {
                let assumed = scope.case(&[parameters, vec![assumption]].concat());
                parts.push(writer.syntax().implies(is_height, assumed));
            }
        }
        Some(writer.all(&parts))
    });
}

/// Lets each listener of the scenario hear any message, which the adversary can always supply. Says whether there
/// was one. The scenario's are those that the theory asks for by a constant, or outside every `forall`.
pub(in crate::lpa) fn free_listeners(writer: &Writer) -> bool {
    let listener = writer.vocabulary.role(&writer.vocabulary.protocol.listener);
    let mut has_any = false;
    rewrite_atoms(writer, &mut |Occurrence { symbol, terms, place, .. }| {
        let listener = listener?;
        let spoken_of = about_strands(symbol, writer);
        let is_named = constant(writer, *terms.first()?).is_some();
        let is_message = listener.parameters.contains(&spoken_of);
        let is_stated = !place.is_universal || is_named;
        if !place.is_positive {
            return (is_message && is_named).then(|| writer.any(&[]));
        }
        has_any |= is_stated && (is_message || listener.height == spoken_of);
        (is_stated && is_message).then_some(())?;
        let [anything] = writer.variables(["m"], &Sort::Mesg);
        Some(writer.some(anything, writer.holds(symbol, &[terms[0], anything])))
    });
    has_any
}

/// Takes back all that the theory asserts of these strands and nodes in the protocol's vocabulary.
pub(in crate::lpa) fn drop_strands(writer: &Writer, strands: &[SymbolId]) {
    let own_symbols = writer.theory.borrow().own_symbols;
    rewrite_atoms(writer, &mut |Occurrence { symbol, terms, place, .. }| {
        let is_about_one =
            terms.iter().filter_map(|&term| constant(writer, term)).any(|name| strands.contains(&name));
        (place.is_positive && is_about_one && (symbol.0 as usize) < own_symbols).then(|| writer.all(&[]))
    });
}

/// For a role's predicate of nodes, the one of strands. Any other symbol stays.
fn about_strands(symbol: SymbolId, writer: &Writer) -> SymbolId {
    let mut predicates = writer.vocabulary.nodes.iter().flat_map(|nodes| &nodes.predicates);
    let twin = predicates.find(|(id, _)| *id == symbol).and_then(|(_, predicate)| match predicate {
        NodePredicate::Role(role) => Some(writer.vocabulary.role(role)?.height),
        NodePredicate::Parameter(role, at) => Some(writer.vocabulary.role(role)?.parameters[*at]),
        _ => None,
    });
    twin.unwrap_or(symbol)
}

/// The number of the role that an atom gives a constant, with that constant.
fn role_of_constant(writer: &Writer, symbol: SymbolId, terms: &[TermId]) -> Option<(usize, SymbolId)> {
    let symbol = about_strands(symbol, writer);
    let is_it = |role: &RoleSymbols| role.height == symbol || role.parameters.contains(&symbol);
    Some((writer.vocabulary.roles.iter().position(is_it)?, constant(writer, terms[0])?))
}

fn constant(writer: &Writer, term: TermId) -> Option<SymbolId> {
    match writer.syntax().term(term) {
        Term::App(symbol, arguments) if arguments.is_empty() => Some(*symbol),
        _ => None,
    }
}

type ConstantSet = Rc<BTreeSet<SymbolId>>;

/// Where a subformula stands in its assertion.
#[derive(Clone, PartialEq, Eq, Hash)]
struct AtomPlace {
    is_positive: bool,
    is_universal: bool,
    /// If it is one of several cases: the constants that each of those gives a role.
    cast: Option<ConstantSet>,
}

/// An atom of the policy.
struct Occurrence<'a> {
    atom: FormulaId,
    symbol: SymbolId,
    terms: &'a [TermId],
    place: &'a AtomPlace,
}

type Replace<'r> = &'r mut dyn FnMut(Occurrence) -> Option<FormulaId>;

/// Each conjunct is rewritten by itself, so neither their grouping nor one more of them changes what another means.
fn rewrite_atoms(writer: &Writer, replace: Replace) {
    let mut rewriter = Rewriter { writer, replace, done: Default::default(), casts: Default::default() };
    let mut assertions = std::mem::take(&mut writer.theory.borrow_mut().assertions);
    for assertion in assertions.iter_mut().filter(|assertion| assertion.origin.provenance == Provenance::User)
    {
        let outright = AtomPlace { is_positive: true, is_universal: false, cast: None };
        assertion.formula = rewriter.rewrite(assertion.formula, &outright);
    }
    writer.theory.borrow_mut().assertions = assertions;
}

struct Rewriter<'w, 'a, 'r> {
    writer: &'w Writer<'a>,
    replace: Replace<'r>,
    done: FxHashMap<(FormulaId, AtomPlace), FormulaId>,
    casts: FxHashMap<(FormulaId, bool), ConstantSet>,
}

impl Rewriter<'_, '_, '_> {
    fn rewrite(&mut self, id: FormulaId, place: &AtomPlace) -> FormulaId {
        if let Some(&known) = self.done.get(&(id, place.clone())) {
            return known;
        }
        let writer = self.writer;
        let formula = self.writer.syntax().formula(id).clone();
        let mut inner = place.clone();
        let rewritten = match &formula {
            Formula::Pred(symbol, terms) => {
                (self.replace)(Occurrence { atom: id, symbol: *symbol, terms, place }).unwrap_or(id)
            }
            Formula::Not(part) => {
                let part = self.rewrite(*part, &AtomPlace { is_positive: !place.is_positive, ..inner });
                writer.syntax().not(part)
            }
            Formula::And(parts) | Formula::Or(parts) => {
                let is_and = matches!(formula, Formula::And(_));
                if is_and != place.is_positive {
                    let cast = self.cast(id, place.is_positive);
                    inner.cast = Some(inner.cast.map_or(cast.clone(), |outer| Rc::new(&*outer & &*cast)));
                }
                let parts: Vec<_> = parts.iter().map(|&part| self.rewrite(part, &inner)).collect();
                if is_and { writer.all(&parts) } else { writer.any(&parts) }
            }
            Formula::Forall(bound, body) | Formula::Exists(bound, body) => {
                let is_forall = matches!(formula, Formula::Forall(..));
                inner.is_universal |= is_forall == place.is_positive;
                let body = self.rewrite(*body, &inner);
                let mut syntax = writer.syntax();
                if is_forall { syntax.forall(bound, body) } else { syntax.exists(bound, body) }
            }
            _ => id,
        };
        self.done.insert((id, place.clone()), rewritten);
        rewritten
    }

    /// The constants that a formula, or its negation, gives a role in every case.
    fn cast(&mut self, id: FormulaId, is_positive: bool) -> ConstantSet {
        if let Some(known) = self.casts.get(&(id, is_positive)) {
            return known.clone();
        }
        let formula = self.writer.syntax().formula(id).clone();
        let cast = match &formula {
            Formula::Pred(symbol, terms) if is_positive => Rc::new(
                role_of_constant(self.writer, *symbol, terms).map(|found| found.1).into_iter().collect(),
            ),
            Formula::Not(part) => self.cast(*part, !is_positive),
            Formula::And(parts) | Formula::Or(parts) => {
                let is_conjunction = matches!(formula, Formula::And(_)) == is_positive;
                let casts = parts.iter().map(|&part| self.cast(part, is_positive));
                casts
                    .reduce(|a, b| Rc::new(if is_conjunction { &*a | &*b } else { &*a & &*b }))
                    .unwrap_or_default()
            }
            Formula::Forall(_, body) | Formula::Exists(_, body) => self.cast(*body, is_positive),
            _ => Rc::default(),
        };
        self.casts.insert((id, is_positive), cast.clone());
        cast
    }
}
