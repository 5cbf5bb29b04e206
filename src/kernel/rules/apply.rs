//! The first case of a proof, and one step from a case to the next.

use super::{escape, exponents, induction, sentences, state};
use crate::kernel::case::{FitKind, ProofCase};
use crate::kernel::context::{Kernel, STEP_SERIALS};
use crate::kernel::pattern::{WILDCARD, is_well_sorted};
use crate::kernel::proof::{Inference, ProofStep, Refusal, Ruling};
use crate::kernel::unify::check_size;
use crate::protocol::{Formula, Substitution, Term};

const MOST_STEP_NUMBERS: u32 = 1 << 20;
const MOST_PATTERNS: usize = 1 << 9;

impl Kernel<'_> {
    /// Each run that violates the goal fits one of these: it has the antecedent, and lacks the conclusion.
    pub fn start(&self, goal: &Formula) -> Ruling<Vec<ProofCase>> {
        for choice in self.hypotheses {
            if !self.protocol.roles.iter().any(|role| role.choices().contains(choice)) {
                return Err(Refusal::NoSuchChoice(choice.role.clone()));
            }
        }
        let mut case = ProofCase::default();
        // No variable of the run may share a name with one that the conclusion binds.
        for disjunct in &goal.cases {
            let mut disjunct = disjunct.clone();
            let renaming = case.renaming(&disjunct.variables)?;
            disjunct.variables.iter_mut().for_each(|variable| renaming.update(variable));
            disjunct.atoms.iter_mut().for_each(|atom| *atom = atom.substituted(&renaming));
            case.conclusion.push(disjunct);
        }
        case.assert_all(&goal.antecedent, &Substitution::default(), FitKind::Assumes)?;
        self.settle(vec![case])
    }

    pub fn apply(&self, case: &ProofCase, step: &ProofStep) -> Ruling<Vec<ProofCase>> {
        self.spend()?;
        if step.number >= MOST_STEP_NUMBERS || step.number <= case.serial / STEP_SERIALS {
            return Err(Refusal::Number);
        }
        let (terms, patterns) = arguments(&step.inference);
        if patterns.len() > MOST_PATTERNS {
            return Err(Refusal::TooLarge);
        }
        terms.into_iter().try_for_each(|term| check_term(case, term, false))?;
        patterns.into_iter().try_for_each(|pattern| check_term(case, pattern, true))?;
        let case = ProofCase { serial: step.number * STEP_SERIALS, ..case.clone() };
        let cases = match &step.inference {
            Inference::Escape { premise, critical, protections, is_causal } => {
                escape::first_escape(self, &case, premise, critical, protections, *is_causal)
            }
            Inference::Raise { premise, power, is_causal } => {
                exponents::raise(self, &case, premise, power, *is_causal)
            }
            Inference::Factor { random, absences } => exponents::factor(self, &case, random, absences),
            Inference::Shift { variable, factor } => exponents::shift(case, variable, factor),
            Inference::Rule { name, values } => sentences::rule(self, &case, name, values),
            Inference::Resemble { strand, role, height, values } => {
                sentences::resemble(self, case, strand, role, *height, values)
            }
            Inference::Overwrite { stor, load, other } => state::overwrite(self, &case, stor, load, other),
            Inference::Finish { stor } => state::finish(self, &case, stor),
            Inference::Earliest { situation, values } => induction::earliest(case, situation, values),
            Inference::Descend { step, values } => induction::descend(&case, *step, values),
            Inference::Witness { disjunct, values } => sentences::witness(&case, *disjunct, values),
        };
        self.settle(cases?)
    }
}

/// The terms that a step could bring into its case: those without wildcards, and those that may have some.
/// Its nodes are only looked up.
fn arguments(inference: &Inference) -> (Vec<&Term>, Vec<&Term>) {
    let terms = match inference {
        Inference::Escape { critical, protections, .. } => {
            return (Vec::new(), critical.iter().chain(protections).collect());
        }
        Inference::Earliest { situation, values } => {
            return (values.iter().map(|(_, value)| value).collect(), situation.terms().collect());
        }
        Inference::Descend { values, .. } => values.iter().map(|(_, value)| value).collect(),
        Inference::Raise { power, .. } => vec![power],
        Inference::Factor { random, absences } => {
            absences.iter().map(|absence| &absence.exponent).chain([random]).collect()
        }
        Inference::Shift { variable, factor } => vec![variable, factor],
        Inference::Rule { values, .. }
        | Inference::Resemble { values, .. }
        | Inference::Witness { values, .. } => values.iter().collect(),
        Inference::Overwrite { .. } | Inference::Finish { .. } => Vec::new(),
    };
    (terms, Vec::new())
}

/// A variable that the case lacks may be given any value, as long as no later step takes it for a new one and it is
/// not one that the conclusion binds.
fn check_term(case: &ProofCase, term: &Term, is_pattern: bool) -> Ruling<()> {
    check_size(term)?;
    let is_foreign = |part: &Term| match part.as_var() {
        None => false,
        Some(variable) if variable.serial == WILDCARD => !is_pattern,
        Some(variable) => {
            variable.serial > case.serial
                || case.conclusion.iter().any(|disjunct| disjunct.variables.contains(part))
        }
    };
    if term.any(is_foreign) || !is_well_sorted(term) { Err(Refusal::IllFormed) } else { Ok(()) }
}
