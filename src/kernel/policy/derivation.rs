//! The formulas that a lemma's steps give. If the lemma is false of some run, they are all true in a model of it.

use super::sentences::Policy;
use super::translation::Translator;
use crate::kernel::lemma::{GroundTerm, LemmaConstant, Outline, Quantifier};
use crate::kernel::proof::{Refusal, Ruling};
use crate::logic::{Formula, FormulaId, NameResolver, Syntax, TermId, VarId};
use crate::protocol::{self, Atom, Term};

/// The most terms and formulas that a lemma's instances may add.
const MOST_NODES: usize = 4_000_000;

const UNSAYABLE: Refusal = Refusal::Unsupported("a lemma that the policy's vocabulary cannot express");

/// A free variable of these formulas is a constant: a variable of the antecedent, or a witness.
pub(crate) struct LemmaDerivation<'a> {
    policy: &'a Policy,
    pub syntax: Syntax,
    pub variables: Vec<(Term, TermId)>,
    /// One for each step so far.
    pub yields: Vec<Yield>,
}

#[derive(Default)]
pub(crate) struct Yield {
    pub members: Vec<FormulaId>,
    pub asserted: Vec<FormulaId>,
    pub witnesses: Vec<TermId>,
}

impl<'a> LemmaDerivation<'a> {
    pub fn new(policy: &'a Policy, variables: &[Term]) -> Ruling<Self> {
        let syntax = policy.syntax.clone();
        let mut derivation = LemmaDerivation { policy, syntax, variables: Vec::new(), yields: Vec::new() };
        for variable in variables {
            let constant = derivation.variable_like(variable)?;
            derivation.variables.push((variable.clone(), derivation.syntax.var(constant)));
        }
        Ok(derivation)
    }

    fn variable_like(&mut self, variable: &Term) -> Ruling<VarId> {
        let sort = self.policy.lexicon.sorts.get(variable.sort()).ok_or(UNSAYABLE)?;
        Ok(self.syntax.fresh_var(&variable.to_string(), *sort))
    }

    pub fn atom(&mut self, atom: &Atom) -> Ruling<FormulaId> {
        let lexicon = &self.policy.lexicon;
        Translator { lexicon, syntax: &mut self.syntax, values: &self.variables }.atom(atom).ok_or(UNSAYABLE)
    }

    pub fn assume(&mut self, outline: &Outline) {
        self.assert(self.policy.families.get(outline).cloned().unwrap_or_default());
    }

    pub fn deny(&mut self, case: &protocol::Case) -> Ruling<()> {
        let bound: Vec<VarId> =
            case.variables.iter().map(|own| self.variable_like(own)).collect::<Ruling<_>>()?;
        let mut values = self.variables.clone();
        values.extend(case.variables.iter().cloned().zip(bound.iter().map(|&own| self.syntax.var(own))));
        let mut translator =
            Translator { lexicon: &self.policy.lexicon, syntax: &mut self.syntax, values: &values };
        let atoms: Option<Vec<FormulaId>> = case.atoms.iter().map(|atom| translator.atom(atom)).collect();
        let body = self.syntax.and(atoms.ok_or(UNSAYABLE)?);
        let holds = self.syntax.exists(&bound, body);
        let denial = self.syntax.not(holds);
        self.assert(vec![denial]);
        Ok(())
    }

    fn assert(&mut self, members: Vec<FormulaId>) {
        self.yields.push(Yield { asserted: members.clone(), members, witnesses: Vec::new() });
    }

    /// `∀x P(x)` implies `P(t)`, and `P(t)` implies `∃x P(x)`. A member whose sorts do not fit is passed over.
    pub fn instance(&mut self, of: Quantifier, values: &[TermId]) -> Ruling<()> {
        let mut found = Yield::default();
        for &member in self.yields.get(of.step).into_iter().flat_map(|own| &own.members) {
            let Some(&whole) = self.syntax.outermost_quantifiers(member).get(of.position) else { continue };
            let Some(body) = self.syntax.body_at(whole, values) else { continue };
            found.members.push(body);
            found.asserted.push(match self.syntax.formula(whole) {
                Formula::Forall(..) => self.syntax.implies(whole, body),
                _ => self.syntax.implies(body, whole),
            });
            if self.syntax.node_count() > self.policy.syntax.node_count() + MOST_NODES {
                return Err(Refusal::TooLarge);
            }
        }
        self.yields.push(found);
        Ok(())
    }

    pub fn witness(&mut self, of: Quantifier, member: usize) {
        let found = self.witnessed(of, member).unwrap_or_default();
        self.yields.push(found);
    }

    /// For some `c`, `∃x P(x)` implies `P(c)`, or `P(c)` implies `∀x P(x)`. Nothing has been said of a new constant.
    fn witnessed(&mut self, of: Quantifier, member: usize) -> Option<Yield> {
        let member = *self.yields.get(of.step)?.members.get(member)?;
        let whole = *self.syntax.outermost_quantifiers(member).get(of.position)?;
        let mut witnesses = Vec::new();
        for variable in self.syntax.bound_variables(whole).to_owned() {
            let name = self.syntax.var_name(variable).to_string();
            let constant = self.syntax.fresh_var(&name, self.syntax.var_sort(variable));
            witnesses.push(self.syntax.var(constant));
        }
        let body = self.syntax.body_at(whole, &witnesses)?;
        let asserted = match self.syntax.formula(whole) {
            Formula::Forall(..) => self.syntax.implies(body, whole),
            _ => self.syntax.implies(whole, body),
        };
        Some(Yield { members: vec![body], asserted: vec![asserted], witnesses })
    }

    pub(super) fn value(&mut self, term: &GroundTerm, names: &NameResolver) -> Option<TermId> {
        names.term(term, &mut self.syntax, &|leaf| match leaf {
            LemmaConstant::Variable(name) => {
                self.variables.iter().find(|own| own.0.to_string() == **name).map(|own| own.1)
            }
            LemmaConstant::Witness { step, position } => {
                self.yields.get(*step)?.witnesses.get(*position).copied()
            }
        })
    }
}
