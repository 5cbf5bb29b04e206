//! The search: one check for a model, and one for each step down.

use super::completion::{Completion, complete};
use super::hom_to::{hom_to, positive_atoms};
use super::spelling::GroundSpeller;
use super::suits::{is_data, suits};
use crate::base::{Error, Result};
use crate::finder::need::chase::{Budget, Chase, ChaseBranch, Leaf, Witnesses};
use crate::finder::need::compile::{Helpers, Program, begin_without_tables, compile};
use crate::finder::need::minimize::present;
use crate::finder::text::{implication, negation};
use crate::finder::{Minimality, Runaway, Solution, Workspace};
use crate::logic::{Formula, FormulaId, Model, SortId, Syntax, hom_from};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeSet;

/// How often a completion may undo a step down before the short cut is given up.
const MAX_SETBACKS: usize = 8;

pub enum WholeAnswer {
    /// With the sorts that had to be bounded at their sizes in it.
    Model(Box<Solution>, BTreeSet<SortId>),
    Nothing,
    /// Grounding by need must take over.
    Declined,
}

pub struct Whole {
    program: Program,
    witnesses: Witnesses,
    spelling: GroundSpeller,
    assertions: usize,
    /// The atoms that decide the splits, and those that can make a model larger.
    deciding: Vec<FormulaId>,
    positive: Vec<FormulaId>,
    /// What the last model is the free completion of, if it is one.
    last: Option<Model>,
    guards: usize,
    is_spent: bool,
}

impl Whole {
    /// Sends the theory if the short cut suits it.
    pub fn open(work: &mut Workspace) -> Result<Option<Whole>> {
        let theory = &mut work.theory;
        let options = &work.options;
        let is_plain = work.bounds.is_empty()
            && options.runaway == Runaway::Bound
            && options.minimality != Minimality::I;
        if !is_plain || theory.syntax.node_count() <= options.thresholds.whole || !suits(theory) {
            return Ok(None);
        }
        let mut program = begin_without_tables(theory, options);
        let mut helpers = Helpers::default();
        if program.is_focused {
            return Ok(None);
        }
        for assertion in &theory.assertions {
            compile(assertion, &mut program, &mut helpers, &mut theory.syntax, &mut work.meter)?;
        }
        if is_data(&program) {
            return Ok(None);
        }
        let deciding = deciding_atoms(&program, &theory.syntax);
        let positive = positive_atoms(theory);
        let assertions = theory.assertions.len();
        // Z3 preprocesses only until the first `push`. Explaining a conflict is all that needs the theory taken back.
        if work.options.explain {
            work.open_scope();
        }
        let mut spelling = GroundSpeller::new(&work.theory, &mut work.session);
        work.theory.assertions.iter().for_each(|assertion| spelling.survey(&work.theory, assertion.formula));
        for assertion in &work.theory.assertions {
            let text = spelling.formula(&work.theory, assertion.formula, &mut work.session);
            work.session.command(format!("(assert {text})"));
        }
        let witnesses = Witnesses::default();
        Ok(Some(Whole {
            program,
            witnesses,
            spelling,
            assertions,
            deciding,
            positive,
            last: None,
            guards: 0,
            is_spent: false,
        }))
    }

    /// A minimal model outside the cones so far, among them that of the last model if `avoids_last`.
    pub fn next(&mut self, work: &mut Workspace, avoids_last: bool) -> Result<WholeAnswer> {
        if self.is_spent || self.assertions != work.theory.assertions.len() {
            return Ok(WholeAnswer::Declined);
        }
        if let Some(last) = self.last.clone().filter(|_| avoids_last) {
            let outside = self.avoid(work, &last);
            work.session.command(format!("(assert {outside})"));
        }
        let Some(mut leaf) =
            self.solve(work, "is there a model outside the cones so far?", &[], &FxHashSet::default())?
        else {
            return Ok(WholeAnswer::Nothing);
        };
        let mut above = None::<Model>;
        let mut setbacks = 0;
        let Completion { model, bounded, is_arbitrary } = loop {
            let Some(completion) = complete(&leaf.model) else { return Ok(WholeAnswer::Declined) };
            if let Some(above) = above.filter(|_| completion.is_arbitrary) {
                let is_lower =
                    work.maps(&completion.model, &above)? && !work.maps(&above, &completion.model)?;
                setbacks += usize::from(!is_lower);
            }
            // A picked value might put the model in the cone of an earlier one.
            if setbacks > MAX_SETBACKS || completion.is_arbitrary && self.last.is_some() {
                return Ok(WholeAnswer::Declined);
            }
            if work.options.minimality == Minimality::None || leaf.structure.choices().next().is_none() {
                break completion;
            }
            match self.descend(work, &leaf.model, &completion.model)? {
                Some(lower) => (leaf, above) = (lower, Some(completion.model)),
                None => break completion,
            }
        };
        self.last = Some(std::mem::replace(&mut leaf.model, model));
        self.is_spent = is_arbitrary;
        Ok(WholeAnswer::Model(Box::new(present(work, &self.program, &leaf, None)), bounded))
    }

    /// The report's `avoid`. Terms name all the elements that matter, so it needs no quantifier.
    fn avoid(&mut self, work: &mut Workspace, partial: &Model) -> String {
        let cone = hom_from(partial, false, &mut work.theory.syntax);
        negation(&self.spelling.formula(&work.theory, cone, &mut work.session))
    }

    /// A structure that maps to the completion, and that the partial model does not map to.
    fn descend(&mut self, work: &mut Workspace, partial: &Model, completion: &Model) -> Result<Option<Leaf>> {
        self.guards += 1;
        let guard = format!("below!g{}", self.guards);
        work.session.command(format!("(declare-const {guard} Bool)"));
        let conditions = hom_to(completion, &self.positive, &mut work.theory.syntax, &mut work.meter)?;
        let mut demands = vec![self.avoid(work, partial)];
        let mut denied = FxHashSet::default();
        conditions.iter().for_each(|&condition| self.spelling.survey(&work.theory, condition));
        for (&atom, condition) in self.positive.iter().zip(conditions) {
            let demand = work.theory.syntax.implies(atom, condition);
            if work.theory.syntax.constant(demand).is_none() {
                denied.extend(work.theory.syntax.constant(condition).map(|_| atom));
                demands.push(self.spelling.formula(&work.theory, demand, &mut work.session));
            }
        }
        for demand in demands {
            work.session.command(format!("(assert {})", implication(vec![guard.clone()], demand)));
        }
        let lower = self.solve(work, "is there a smaller model?", std::slice::from_ref(&guard), &denied)?;
        work.session.command(format!("(assert {})", negation(&guard)));
        match lower {
            Some(lower) if partial.has_homomorphism(&lower.model, false, &mut work.meter)? => {
                Err(contradiction())
            }
            lower => Ok(lower),
        }
    }

    /// The least structure under a model of the solver's. The `denied` atoms are known to be false in it.
    fn solve(
        &mut self,
        work: &mut Workspace,
        purpose: &str,
        assumptions: &[String],
        denied: &FxHashSet<FormulaId>,
    ) -> Result<Option<Leaf>> {
        let asked: Vec<_> = self.deciding.iter().copied().filter(|atom| !denied.contains(atom)).collect();
        let questions: Vec<_> =
            asked.iter().map(|&atom| self.spelling.formula(&work.theory, atom, &mut work.session)).collect();
        if !work.session.check(purpose, assumptions)? {
            return Ok(None);
        }
        let mut truths: FxHashMap<_, _> = asked.into_iter().zip(work.session.truths(&questions)?).collect();
        let mut chase = Chase {
            program: &self.program,
            witnesses: &mut self.witnesses,
            meter: &mut work.meter,
            budget: Budget::UNLIMITED,
        };
        let branch = follow(&mut chase, |formula| holds(formula, &work.theory.syntax, &mut truths))?;
        Leaf::new(&self.program, branch).map(Some)
    }
}

fn contradiction() -> Error {
    Error::tool("the solver answered `sat` with values that contradict what it was told")
}

/// Saturates, and takes at each split a case whose formula holds. If none does, it is the case that has no formula.
fn follow(chase: &mut Chase<'_>, mut holds: impl FnMut(FormulaId) -> bool) -> Result<ChaseBranch> {
    let mut branch = chase.start()?;
    loop {
        chase.settle(&mut branch)?;
        if branch.is_contradictory() {
            return Err(contradiction());
        }
        if branch.agenda.splits.is_empty() && !chase.widen(&mut branch)? {
            return Ok(branch);
        }
        while let Some(mut trigger) = branch.agenda.splits.pop_front() {
            if chase.is_open(&branch, &mut trigger)? {
                let cases = &chase.program.sequents[trigger.sequent as usize].disjuncts;
                let case =
                    cases.iter().position(|case| case.source.is_some_and(|(id, sign)| holds(id) == sign));
                let case =
                    case.or(cases.iter().position(|case| case.source.is_none())).ok_or_else(contradiction)?;
                chase.fire(&mut branch, trigger, case as u32)?;
                chase.propagate(&mut branch)?;
            }
        }
    }
}

/// Truth, given that of the atoms. An atom that is not listed is false.
fn holds(id: FormulaId, syntax: &Syntax, truths: &mut FxHashMap<FormulaId, bool>) -> bool {
    let truth = match (truths.get(&id), syntax.formula(id)) {
        (Some(&known), _) => return known,
        (_, Formula::Not(inner)) => !holds(*inner, syntax, truths),
        (_, Formula::And(parts)) => parts.iter().all(|&part| holds(part, syntax, truths)),
        (_, Formula::Or(parts)) => parts.iter().any(|&part| holds(part, syntax, truths)),
        _ => false,
    };
    truths.insert(id, truth);
    truth
}

fn deciding_atoms(program: &Program, syntax: &Syntax) -> Vec<FormulaId> {
    let cases =
        program.sequents.iter().filter(|sequent| sequent.is_split()).flat_map(|sequent| &sequent.disjuncts);
    let mut pending: Vec<_> = cases.filter_map(|case| Some(case.source?.0)).collect();
    let mut seen = FxHashSet::default();
    let mut atoms = Vec::new();
    while let Some(id) = pending.pop() {
        match syntax.formula(id) {
            _ if !seen.insert(id) => {}
            Formula::Not(inner) => pending.push(*inner),
            Formula::And(parts) | Formula::Or(parts) => pending.extend(parts.iter()),
            _ => atoms.push(id),
        }
    }
    atoms
}
