//! Sentences as universally quantified disjunctions.

use super::records::{Nature, Records};
use crate::logic::{Formula, FormulaId, Signed, SymbolId, Syntax, Term, TermId, VarId};
use rustc_hash::FxHashSet;

/// For all values of the variables, one of the disjuncts holds.
pub(in crate::directory) struct DataRequirement {
    pub variables: Vec<VarId>,
    pub disjuncts: Vec<Signed>,
    /// Which of the sentences it is a part of.
    pub sentence: usize,
    /// For half of a definition: the predicate, and the value of the cells at which that half has to be checked.
    pub only_at: Option<(SymbolId, bool)>,
}

/// `(forall (d g) (= (may d g) (>= (rank d) (rank g))))`. Its table would have a cell for each pair of names, so a cell
/// is worked out when it is read. The arguments may also be a shared key, as in `(nonS (ltk d g))`.
pub(in crate::directory) struct PredicateDefinition {
    pub predicate: SymbolId,
    pub(super) variables: Vec<VarId>,
    pub(super) arguments: Vec<TermId>,
    atom: FormulaId,
    pub(super) body: FormulaId,
}

impl PredicateDefinition {
    /// Takes the definitions out of some sentences. No body has its own predicate or that of a later definition.
    pub fn take_from(
        sentences: &mut Vec<FormulaId>,
        syntax: &Syntax,
        records: &Records,
    ) -> Vec<PredicateDefinition> {
        let mut definitions = Vec::new();
        let mut used = FxHashSet::default();
        sentences.retain(|&sentence| {
            let Some(definition) = PredicateDefinition::of(sentence, syntax, records) else { return true };
            let reads = syntax.symbols_in(definition.body);
            if reads.contains(&definition.predicate) || !used.insert(definition.predicate) {
                return true;
            }
            used.extend(reads);
            definitions.push(definition);
            false
        });
        definitions
    }

    fn of(sentence: FormulaId, syntax: &Syntax, records: &Records) -> Option<PredicateDefinition> {
        let Formula::Forall(variables, equivalence) = syntax.formula(sentence) else { return None };
        let [left, right] = syntax.as_iff(*equivalence).filter(|_| variables.len() > 1)?;
        [(left, right), (right, left)].into_iter().find_map(|(atom, body)| {
            let Formula::Pred(predicate, arguments) = syntax.formula(atom) else { return None };
            let leaves = arguments.iter().flat_map(|argument| match syntax.term(*argument) {
                Term::App(key, parts) if records.is_injective(*key) && parts.len() > 1 => parts.to_vec(),
                _ => vec![*argument],
            });
            let leaves: Vec<TermId> = leaves.collect();
            let is_variable = |&leaf: &TermId| {
                matches!(syntax.term(leaf), Term::Var(_))
                    && !records.signature.is_numeric(syntax.sort_of(leaf))
            };
            let has_each_once =
                leaves.len() == variables.len() && syntax.measure(atom).free.len() == variables.len();
            let is_open = matches!(records.nature(*predicate), Nature::Open(_));
            (is_open && has_each_once && leaves.iter().all(is_variable)).then(|| PredicateDefinition {
                predicate: *predicate,
                variables: variables.to_vec(),
                arguments: arguments.to_vec(),
                atom,
                body,
            })
        })
    }

    /// That the cells which are filled in agree with the definition.
    pub fn requirements(&self) -> [DataRequirement; 2] {
        [true, false].map(|value| DataRequirement {
            variables: self.variables.clone(),
            disjuncts: vec![(self.atom, !value), (self.body, value)],
            sentence: 0,
            only_at: Some((self.predicate, value)),
        })
    }
}

impl DataRequirement {
    /// What holds in an instance that fails.
    pub fn failure(&self) -> Vec<Signed> {
        self.disjuncts.iter().map(|&(part, sign)| (part, !sign)).collect()
    }
}

pub(in crate::directory) fn requirements(syntax: &Syntax, sentences: &[FormulaId]) -> Vec<DataRequirement> {
    let mut found = Vec::new();
    for (sentence, &formula) in sentences.iter().enumerate() {
        let mut seen = FxHashSet::default();
        let mut pending = vec![(formula, true)];
        while let Some(claim) = pending.pop() {
            for conjunct in
                syntax.signed_conjuncts(claim).into_iter().filter(|&conjunct| seen.insert(conjunct))
            {
                match universal_body(syntax, conjunct) {
                    Some(body) => pending.push(body),
                    None => found.push(requirement(syntax, conjunct, sentence)),
                }
            }
        }
    }
    found
}

fn universal_body(syntax: &Syntax, (formula, sign): Signed) -> Option<Signed> {
    match (syntax.formula(formula), sign) {
        (Formula::Forall(_, body), true) | (Formula::Exists(_, body), false) => Some((*body, sign)),
        _ => None,
    }
}

/// `(or a (forall (x) b))` is `(forall (x) (or a b))`, unless something else there has an `x` of its own.
fn requirement(syntax: &Syntax, claim: Signed, sentence: usize) -> DataRequirement {
    let mut variables = syntax.measure(claim.0).free.to_vec();
    let mut disjuncts = Vec::new();
    let mut pending = syntax.disjuncts(claim);
    pending.reverse();
    while let Some(disjunct) = pending.pop() {
        match (syntax.formula(disjunct.0), universal_body(syntax, disjunct)) {
            (Formula::Forall(bound, _) | Formula::Exists(bound, _), Some(body))
                if !bound.iter().any(|variable| variables.contains(variable)) =>
            {
                variables.extend(bound.iter());
                pending.extend(syntax.disjuncts(body).into_iter().rev());
            }
            _ => disjuncts.push(disjunct),
        }
    }
    DataRequirement { variables, disjuncts, sentence, only_at: None }
}
