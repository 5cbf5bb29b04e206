//! Asks a solver whether an instantiator's formulas conflict, and makes a lemma of as few as do.

use super::grounding::{Instantiator, Move};
use crate::base::Result;
use crate::kernel::{GroundTerm, Lemma, LemmaConstant, LemmaStep, Quantifier};
use crate::logic::{FormulaId, Signature, Term, TermId};
use crate::protocol::{self, Atom, Name, Protocol};
use crate::smtlib::GroundScript;
use crate::solver::Session;
use std::collections::{BTreeMap, BTreeSet};

/// What a lemma may have or do without.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Ingredient {
    Premise(usize),
    Move(usize),
}

pub(super) struct LemmaTrial<'a> {
    session: Session,
    script: GroundScript<'a>,
    /// For each ingredient, the constant that switches it on.
    switches: BTreeMap<Ingredient, String>,
}

impl<'a> LemmaTrial<'a> {
    pub fn new(session: Session, signature: &'a Signature) -> Self {
        LemmaTrial { session, script: GroundScript::new(signature), switches: BTreeMap::new() }
    }

    /// Whether all that the instantiator has so far is unsatisfiable.
    pub fn refutes(&mut self, instantiator: &Instantiator) -> Result<bool> {
        for (at, (_, formula)) in instantiator.premises.iter().enumerate() {
            self.add(Ingredient::Premise(at), &[*formula], instantiator);
        }
        for (at, given) in instantiator.derivation.yields.iter().enumerate() {
            self.add(Ingredient::Move(at), &given.asserted, instantiator);
        }
        self.script.commands.drain(..).for_each(|command| self.session.command(command));
        let all: Vec<Ingredient> = self.switches.keys().copied().collect();
        self.conflict(&all)
    }

    pub fn checks(&self) -> usize {
        self.session.checks()
    }

    fn add(&mut self, ingredient: Ingredient, formulas: &[FormulaId], instantiator: &Instantiator) {
        if self.switches.contains_key(&ingredient) {
            return;
        }
        let switch = self.script.declare("use", &[], "Bool");
        for &formula in formulas {
            let text = self.script.formula(&instantiator.derivation.syntax, formula);
            self.script.commands.push(format!("(assert (=> {switch} {text}))"));
        }
        self.switches.insert(ingredient, switch);
    }

    fn conflict(&mut self, ingredients: &[Ingredient]) -> Result<bool> {
        let assumptions: Vec<String> = ingredients.iter().map(|own| self.switches[own].clone()).collect();
        Ok(!self.session.check("do these make a lemma?", &assumptions)?)
    }

    /// After a refutation. The fewer its cases and premises, the more a lemma says, so those are the first to go.
    pub fn lemma(
        &mut self,
        name: Name,
        instantiator: &Instantiator,
        protocol: &Protocol,
    ) -> Result<Option<Lemma>> {
        let mut cases = Vec::new();
        let mut premises = Vec::new();
        let mut steps = Vec::new();
        for &ingredient in self.switches.keys() {
            match ingredient {
                Ingredient::Premise(_) => premises.push(ingredient),
                Ingredient::Move(at) => match instantiator.moves[at] {
                    Move::Deny(_, worth) => cases.push((worth, ingredient)),
                    _ => steps.push(ingredient),
                },
            }
        }
        cases.sort();
        steps.reverse();
        let groups = cases
            .chunk_by(|one, other| one.0 == other.0)
            .map(|group| group.iter().map(|own| own.1).collect());
        let groups: Vec<Vec<Ingredient>> = groups.chain([premises, steps]).collect();
        let mut kept = groups.concat();
        for group in &groups {
            self.do_without(group, &mut kept)?;
        }
        Ok(written(name, kept.into_iter().collect(), instantiator, protocol))
    }

    /// Drops all of `some` that are not needed, the earlier ones first.
    fn do_without(&mut self, some: &[Ingredient], kept: &mut Vec<Ingredient>) -> Result<()> {
        let dropped: BTreeSet<&Ingredient> = some.iter().collect();
        let others: Vec<Ingredient> = kept.iter().copied().filter(|own| !dropped.contains(own)).collect();
        if self.conflict(&others)? {
            *kept = others;
        } else if some.len() > 1 {
            let (first, second) = some.split_at(some.len() / 2);
            self.do_without(first, kept)?;
            self.do_without(second, kept)?;
        }
        Ok(())
    }
}

/// The lemma with these ingredients, and those that it takes to name them.
fn written(
    name: Name,
    mut kept: BTreeSet<Ingredient>,
    instantiator: &Instantiator,
    protocol: &Protocol,
) -> Option<Lemma> {
    let derivation = &instantiator.derivation;
    let mut needed: Vec<protocol::Term> = Vec::new();
    for (at, step) in instantiator.moves.iter().enumerate().rev() {
        match step {
            _ if !kept.contains(&Ingredient::Move(at)) => {}
            Move::Assume(_) => {}
            Move::Deny(atoms, _) => {
                atoms.iter().flat_map(Atom::terms).for_each(|term| term.collect_variables(&mut needed))
            }
            Move::Witness(of, _) => _ = kept.insert(Ingredient::Move(of.step)),
            Move::Instance(of, values) => {
                kept.insert(Ingredient::Move(of.step));
                let syntax = &derivation.syntax;
                let has = |constant: &TermId| {
                    let variable = &syntax.term_measure(*constant).free[0];
                    values.iter().any(|&value| syntax.term_measure(value).free.contains(variable))
                };
                let makers = (0..at).filter(|&earlier| derivation.yields[earlier].witnesses.iter().any(has));
                kept.extend(makers.map(Ingredient::Move));
                needed.extend(
                    derivation
                        .variables
                        .iter()
                        .filter(|(_, constant)| has(constant))
                        .map(|(own, _)| own.clone()),
                );
            }
        }
    }
    needed.retain(|variable| derivation.variables.iter().any(|(own, _)| own == variable));
    let antecedent = antecedent(&kept, needed, instantiator, protocol)?;

    let moves: Vec<usize> =
        (0..instantiator.moves.len()).filter(|&at| kept.contains(&Ingredient::Move(at))).collect();
    let renumbered = |of: &Quantifier| Some(Quantifier { step: moves.binary_search(&of.step).ok()?, ..*of });
    let mut cases = Vec::new();
    let mut steps = Vec::new();
    for &at in &moves {
        steps.push(match &instantiator.moves[at] {
            Move::Assume(outline) => LemmaStep::Assume(outline.clone()),
            Move::Deny(atoms, _) => {
                cases.push(atoms.clone());
                LemmaStep::Deny(cases.len() - 1)
            }
            Move::Witness(of, member) => LemmaStep::Witness { of: renumbered(of)?, member: *member },
            Move::Instance(of, values) => {
                let values = values
                    .iter()
                    .map(|&value| ground_term(value, &moves, instantiator))
                    .collect::<Option<_>>()?;
                LemmaStep::Instance { of: renumbered(of)?, values }
            }
        });
    }
    Some(Lemma { name, antecedent, cases, steps })
}

/// The premises that are kept, and others that bind the variables which are `needed` or give the lemma its form.
fn antecedent(
    kept: &BTreeSet<Ingredient>,
    mut needed: Vec<protocol::Term>,
    instantiator: &Instantiator,
    protocol: &Protocol,
) -> Option<Vec<Atom>> {
    let all: Vec<&Atom> = instantiator.premises.iter().map(|(atom, _)| atom).collect();
    let binds = |at: usize, variable: &protocol::Term| match all[at] {
        Atom::Equal(_, parts) => parts.contains(variable),
        atom => atom.terms().iter().any(|term| term.contains(variable)),
    };
    let mut chosen: BTreeSet<usize> =
        (0..all.len()).filter(|&at| kept.contains(&Ingredient::Premise(at))).collect();
    loop {
        needed.extend(
            chosen.iter().filter_map(|&at| {
                if let Atom::Equal(whole, _) = all[at] { Some(whole.clone()) } else { None }
            }),
        );
        // An equation must come after what binds its variable, and the first premise to have that does.
        let is_bound = |variable: &protocol::Term| {
            let definition =
                chosen.iter().find(|&&at| matches!(all[at], Atom::Equal(whole, _) if whole == variable));
            chosen.iter().any(|&at| binds(at, variable) && definition.is_none_or(|&later| at < later))
        };
        let Some(variable) = needed.iter().find(|variable| !is_bound(variable)) else { break };
        let binders = (0..all.len()).filter(|&at| binds(at, variable));
        let is_parameter = |at: usize| matches!(all[at], Atom::Parameter { .. });
        let binder = binders.min_by_key(|&at| !is_parameter(at))?;
        chosen.insert(binder).then_some(())?;
    }
    let mut atoms: Vec<Atom> = chosen.into_iter().map(|at| all[at].clone()).collect();
    for atom in atoms.clone() {
        let Atom::Parameter { role, strand, .. } = atom else { continue };
        let shared = protocol.ambiguous_height(&role);
        let settled = Atom::Height { role, strand, height: shared + 1 };
        if shared > 0 && !atoms.contains(&settled) {
            atoms.insert(0, settled);
        }
    }
    // Atoms of strands bind the variables that the others test.
    atoms.sort_by_key(|atom| !matches!(atom, Atom::Height { .. } | Atom::Parameter { .. }));
    Some(atoms)
}

/// `moves` are those that the lemma keeps.
fn ground_term(term: TermId, moves: &[usize], instantiator: &Instantiator) -> Option<GroundTerm> {
    let derivation = &instantiator.derivation;
    let signature = instantiator.signature();
    Some(match derivation.syntax.term(term) {
        Term::Var(_) => match derivation.variables.iter().find(|(_, own)| *own == term) {
            Some((variable, _)) => GroundTerm::Leaf(LemmaConstant::Variable(variable.to_string().into())),
            None => moves.iter().enumerate().find_map(|(step, &at)| {
                let position = derivation.yields[at].witnesses.iter().position(|&own| own == term)?;
                Some(GroundTerm::Leaf(LemmaConstant::Witness { step, position }))
            })?,
        },
        Term::Value(sort, position) => {
            GroundTerm::Apply(signature.sort(*sort).values[*position as usize].clone(), Vec::new())
        }
        Term::App(symbol, arguments) => {
            let arguments = arguments.iter().map(|&argument| ground_term(argument, moves, instantiator));
            GroundTerm::Apply(signature.symbol(*symbol).name.clone(), arguments.collect::<Option<_>>()?)
        }
        Term::Sum(sum) => {
            let parts = sum
                .parts
                .iter()
                .map(|(part, factor)| Some((factor.clone(), ground_term(*part, moves, instantiator)?)));
            let numbers = signature.sort(derivation.syntax.sort_of(term)).numbers?;
            GroundTerm::Sum(numbers, sum.constant.clone(), parts.collect::<Option<_>>()?)
        }
        Term::Ite(..) | Term::Floor(_) => return None,
    })
}
