//! The values at which a universal is worth instantiating.
//!
//! In `∀z d. authority.dev(z, d) → safe(d)`, the *guard* `authority.dev` gives both values, since it holds only of the
//! strands at hand. In `∀d. cleared(d) → safe(d)`, `d` takes each term that is an argument of `cleared` or of `safe`.

use crate::logic::{Formula, FormulaId, Signature, SortId, Subtree, SymbolId, Syntax, Term, TermId, VarId};
use rustc_hash::{FxHashMap, FxHashSet};

/// A variable, and its value if it has one yet.
type GuardValue = (VarId, Option<TermId>);

/// The most values of one universal's variables that are looked at in a round.
const MOST_TUPLES: usize = 60_000;

/// Where a term occurs.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Slot {
    /// The position after a function's last argument is its result.
    Argument(SymbolId, usize),
    Anywhere(SortId),
}

/// The ground terms that occur in a slot.
#[derive(Default)]
struct Occupants {
    /// In the case, or in an instance.
    local: Vec<TermId>,
    /// In the policy's ground sentences, which may be a table of thousands.
    listed: Vec<TermId>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Habitat {
    Local,
    Listed,
}

/// The ground terms and atoms so far.
#[derive(Default)]
pub(super) struct Occurrences {
    slots: FxHashMap<Slot, Occupants>,
    seated: FxHashSet<(Slot, TermId, Habitat)>,
    /// The atoms that something may make true.
    pub possible: AtomTable,
}

#[derive(Default)]
pub(super) struct AtomTable {
    rows: FxHashMap<SymbolId, Vec<FormulaId>>,
    known: FxHashSet<FormulaId>,
}

impl AtomTable {
    pub fn add(&mut self, atom: FormulaId, syntax: &Syntax) {
        if let Formula::Pred(symbol, _) = syntax.formula(atom)
            && self.known.insert(atom)
        {
            self.rows.entry(*symbol).or_default().push(atom);
        }
    }

    /// Extends `values` in each way that makes every guard one of these atoms, until `accept` takes one. `may_equal` says
    /// which two terms count as one.
    pub fn join(
        &self,
        guards: &[FormulaId],
        values: &mut Vec<GuardValue>,
        matcher: &GuardMatcher,
        accept: &mut dyn FnMut(&[GuardValue]) -> bool,
    ) -> bool {
        let syntax = matcher.syntax;
        let Some((&guard, rest)) = guards.split_first() else { return accept(values) };
        let Formula::Pred(symbol, patterns) = syntax.formula(guard) else { return false };
        let before = values.clone();
        for &atom in self.rows.get(symbol).into_iter().flatten() {
            let Formula::Pred(_, arguments) = syntax.formula(atom) else { continue };
            let fits = patterns
                .iter()
                .zip(arguments.iter())
                .all(|(&pattern, &argument)| matcher.fits(pattern, argument, values));
            if fits && self.join(rest, values, matcher, accept) {
                return true;
            }
            // A guard that binds nothing is a test, and one way to pass it is enough.
            if fits && *values == before {
                break;
            }
            values.clone_from(&before);
        }
        false
    }
}

pub(super) struct GuardMatcher<'a> {
    pub syntax: &'a Syntax,
    pub may_equal: &'a dyn Fn(TermId, TermId) -> bool,
}

impl GuardMatcher<'_> {
    fn fits(&self, pattern: TermId, argument: TermId, values: &mut [(VarId, Option<TermId>)]) -> bool {
        let syntax = self.syntax;
        if let Term::Var(variable) = syntax.term(pattern)
            && let Some((_, value)) = values.iter_mut().find(|(own, _)| own == variable)
        {
            return (self.may_equal)(*value.get_or_insert(argument), argument);
        }
        let is_open = values.iter().any(|(variable, _)| syntax.term_measure(pattern).free.contains(variable));
        is_open || (self.may_equal)(pattern, argument)
    }
}

impl Occurrences {
    pub fn seat(&mut self, slot: Slot, term: TermId, habitat: Habitat) {
        if self.seated.insert((slot, term, habitat)) {
            let occupants = self.slots.entry(slot).or_default();
            match habitat {
                Habitat::Local => occupants.local.push(term),
                Habitat::Listed => occupants.listed.push(term),
            }
        }
    }

    /// Whether some slot has more listed terms than this.
    pub fn lists_more_than(&self, count: usize) -> bool {
        self.slots.values().any(|occupants| occupants.listed.len() > count)
    }

    /// A slot's listed terms count only if they are at most `reach`.
    fn occupants(&self, slots: &[Slot], reach: usize) -> Vec<TermId> {
        let mut seen = FxHashSet::default();
        let filled = slots.iter().filter_map(|slot| self.slots.get(slot));
        let local = filled.clone().flat_map(|occupants| &occupants.local);
        let listed = filled
            .filter(|occupants| occupants.listed.len() <= reach)
            .flat_map(|occupants| &occupants.listed);
        local.chain(listed).copied().filter(|&term| seen.insert(term)).collect()
    }
}

/// The atoms that must be true for a formula not to have the value `wanted` anyway.
pub(super) fn guards(formula: FormulaId, wanted: bool, syntax: &Syntax) -> Vec<FormulaId> {
    let mut found = Vec::new();
    let mut seen = FxHashSet::default();
    let mut pending = vec![(formula, wanted)];
    while let Some((formula, wanted)) = pending.pop() {
        match (syntax.formula(formula), wanted) {
            _ if !seen.insert((formula, wanted)) => {}
            (Formula::Pred(..), false) => found.push(formula),
            (Formula::Not(inner), _) => pending.push((*inner, !wanted)),
            (Formula::Or(parts), true) | (Formula::And(parts), false) => {
                pending.extend(parts.iter().rev().map(|&part| (part, wanted)))
            }
            _ => {}
        }
    }
    found
}

/// What suggests values for one universal.
pub(super) struct Triggers {
    guards: Vec<FormulaId>,
    variables: Vec<VariableTriggers>,
}

struct VariableTriggers {
    variable: VarId,
    slots: Vec<Slot>,
    /// The ground terms that it is compared with.
    equals: Vec<TermId>,
}

impl Triggers {
    /// `is_value` says whether a term may be put for a variable.
    pub fn of(
        bound: &[VarId],
        body: FormulaId,
        guards: Vec<FormulaId>,
        syntax: &Syntax,
        is_value: &dyn Fn(TermId) -> bool,
    ) -> Triggers {
        let blank = |&variable: &VarId| VariableTriggers { variable, slots: Vec::new(), equals: Vec::new() };
        let mut variables: Vec<VariableTriggers> = bound.iter().map(blank).collect();
        let position_of = |term: TermId| bound.iter().position(|&own| *syntax.term(term) == Term::Var(own));
        syntax.walk(Subtree::Formula(body), |node| {
            if let Some((symbol, arguments)) = application(node, syntax) {
                for (place, &argument) in arguments.iter().enumerate() {
                    if let Some(at) = position_of(argument) {
                        variables[at].slots.push(Slot::Argument(symbol, place));
                    }
                }
            } else if let Subtree::Formula(formula) = node
                && let Formula::Eq(left, right) = *syntax.formula(formula)
            {
                for (one, other) in [(left, right), (right, left)] {
                    let Some(at) = position_of(one) else { continue };
                    match syntax.term(other) {
                        _ if is_value(other) => variables[at].equals.push(other),
                        Term::App(symbol, arguments) if !arguments.is_empty() => {
                            variables[at].slots.push(Slot::Argument(*symbol, arguments.len()))
                        }
                        _ => {}
                    }
                }
            }
            true
        });
        Triggers { guards, variables }
    }

    /// Gives `accept` each tuple of values, until it says that it has enough.
    pub fn each_tuple(
        &self,
        occurrences: &Occurrences,
        matcher: &GuardMatcher,
        signature: &Signature,
        reach: usize,
        accept: &mut dyn FnMut(&[TermId]) -> bool,
    ) {
        let choices: Vec<Vec<TermId>> = self
            .variables
            .iter()
            .map(|own| own.choices(occurrences, matcher.syntax, signature, reach))
            .collect();
        let mut values = self.variables.iter().map(|own| (own.variable, None)).collect();
        let mut tried = 0;
        occurrences.possible.join(&self.guards, &mut values, matcher, &mut |values| {
            let ranges: Vec<&[TermId]> = values
                .iter()
                .zip(&choices)
                .map(|((_, value), all)| if value.is_some() { value.as_slice() } else { all })
                .collect();
            crate::logic::tuples(ranges.iter().map(|range| range.len() as u32).collect()).any(|picks| {
                let tuple: Vec<TermId> =
                    picks.iter().zip(&ranges).map(|(&pick, range)| range[pick as usize]).collect();
                tried += 1;
                tried > MOST_TUPLES || accept(&tuple)
            })
        });
    }
}

impl VariableTriggers {
    fn choices(
        &self,
        occurrences: &Occurrences,
        syntax: &Syntax,
        signature: &Signature,
        reach: usize,
    ) -> Vec<TermId> {
        let sort = syntax.var_sort(self.variable);
        let mut found = occurrences.occupants(&self.slots, reach);
        if self.slots.is_empty() || signature.sort(sort).is_enumerated() {
            found = occurrences.occupants(&[Slot::Anywhere(sort)], reach);
        }
        if self.equals.len() <= reach {
            found.extend(&self.equals);
        }
        found
    }
}

/// The symbol and the arguments of a predicate or a function.
pub(super) fn application(node: Subtree, syntax: &Syntax) -> Option<(SymbolId, &[TermId])> {
    match node {
        Subtree::Formula(formula) => match syntax.formula(formula) {
            Formula::Pred(symbol, arguments) => Some((*symbol, arguments)),
            _ => None,
        },
        Subtree::Term(term) => match syntax.term(term) {
            Term::App(symbol, arguments) => Some((*symbol, arguments)),
            _ => None,
        },
    }
}
