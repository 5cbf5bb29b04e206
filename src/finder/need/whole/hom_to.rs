//! The report's HomTo for a theory with no quantifiers. Terms name all the elements of its minimal models, so one
//! of those maps to a model just if each atom that it makes true is true there.

use crate::base::Result;
use crate::logic::{Formula, FormulaId, Meter, Model, Syntax, Term, TermId, Theory, Tuple};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::BTreeMap;
use std::rc::Rc;

/// The values that a term can have in the target, each with the condition under which its `ite`s lead there.
type ImageFinder = Rc<[(u32, FormulaId)]>;

/// The atoms that a theory can force to be true. Those that it only denies or tests make no model larger.
pub fn positive_atoms(theory: &mut Theory) -> Vec<FormulaId> {
    let mut pending: Vec<_> = theory.assertions.iter().map(|assertion| (assertion.formula, true)).collect();
    let mut seen = FxHashSet::default();
    let mut seen_terms = FxHashSet::default();
    let mut atoms = Vec::new();
    let syntax = &mut theory.syntax;
    while let Some((id, sign)) = pending.pop() {
        let mut terms = Vec::new();
        match syntax.formula(id).clone() {
            _ if !seen.insert((id, sign)) => {}
            Formula::Not(inner) => pending.push((inner, !sign)),
            Formula::And(parts) | Formula::Or(parts) => {
                pending.extend(parts.iter().map(|&part| (part, sign)))
            }
            Formula::Distinct(all) if sign => terms = all.to_vec(),
            Formula::Distinct(all) => {
                let pairs = (0..all.len()).flat_map(|j| (0..j).map(move |i| (i, j)));
                pending.extend(pairs.map(|(i, j)| (syntax.eq(all[i], all[j]), true)));
            }
            atom => {
                atoms.extend(sign.then_some(id));
                terms = arguments(&atom);
            }
        }
        while let Some(term) = terms.pop() {
            match syntax.term(term).clone() {
                _ if !seen_terms.insert(term) => {}
                Term::Ite(condition, then, otherwise) => {
                    pending.extend([(condition, true), (condition, false)]);
                    terms.extend([then, otherwise]);
                }
                Term::App(_, arguments) => {
                    // Homomorphisms fix the values of enumerations, so having one is a fact like any other.
                    let sort = syntax.sort_of(term);
                    for position in 0..theory.signature.sort(sort).values.len() as u32 {
                        let value = syntax.value(sort, position);
                        pending.push((syntax.eq(term, value), true));
                    }
                    terms.extend(arguments.iter());
                }
                _ => {}
            }
        }
    }
    atoms
}

fn arguments(atom: &Formula) -> Vec<TermId> {
    match atom {
        Formula::Pred(_, terms) => terms.to_vec(),
        Formula::Eq(left, right) => vec![*left, *right],
        _ => Vec::new(),
    }
}

/// For each atom, the condition under which it is true in the target. With no `ite` in it, that is plainly true or false.
pub fn hom_to(
    target: &Model,
    atoms: &[FormulaId],
    syntax: &mut Syntax,
    meter: &mut Meter,
) -> Result<Vec<FormulaId>> {
    let mut mapper = Mapper { target, syntax, meter, images: FxHashMap::default() };
    let condition = |&atom: &FormulaId| {
        let atom = mapper.syntax.formula(atom).clone();
        let mut rows = mapper.rows(&arguments(&atom), matches!(atom, Formula::Eq(..)))?;
        rows.retain(|(row, _)| !matches!(atom, Formula::Pred(symbol, _) if !target.holds(symbol, row)));
        Ok(mapper.syntax.or(rows.into_iter().map(|row| row.1)))
    };
    atoms.iter().map(condition).collect()
}

struct Mapper<'a> {
    target: &'a Model,
    syntax: &'a mut Syntax,
    meter: &'a mut Meter,
    images: FxHashMap<TermId, ImageFinder>,
}

impl Mapper<'_> {
    /// Each way for some terms to have values, or to have one value, with its condition.
    fn rows(&mut self, terms: &[TermId], are_equal: bool) -> Result<Vec<(Tuple, FormulaId)>> {
        let mut rows = vec![(Tuple::new(), self.syntax.truth(true))];
        for &term in terms {
            let images = self.images(term)?;
            let mut longer = Vec::new();
            for (row, condition) in rows {
                self.meter.spend(images.len() as u64)?;
                for &(value, own) in
                    images.iter().filter(|image| !are_equal || row.iter().all(|&v| v == image.0))
                {
                    longer.push((
                        row.iter().copied().chain([value]).collect(),
                        self.syntax.and([condition, own]),
                    ));
                }
            }
            rows = longer;
        }
        Ok(rows)
    }

    fn images(&mut self, id: TermId) -> Result<ImageFinder> {
        if let Some(known) = self.images.get(&id) {
            return Ok(known.clone());
        }
        let mut ways: BTreeMap<u32, Vec<FormulaId>> = BTreeMap::new();
        match self.syntax.term(id).clone() {
            Term::Value(_, position) => ways.entry(position).or_default().push(self.syntax.truth(true)),
            Term::App(symbol, arguments) => {
                for (row, condition) in self.rows(&arguments, false)? {
                    ways.entry(self.target.apply(symbol, &row)).or_default().push(condition);
                }
            }
            Term::Ite(test, then, otherwise) => {
                for (test, branch) in [(test, then), (self.syntax.not(test), otherwise)] {
                    for &(value, condition) in self.images(branch)?.iter() {
                        ways.entry(value).or_default().push(self.syntax.and([test, condition]));
                    }
                }
            }
            Term::Var(_) | Term::Sum(_) | Term::Floor(_) => {}
        }
        let is_certain = ways.len() == 1;
        let condition =
            |(value, ways)| (value, if is_certain { self.syntax.truth(true) } else { self.syntax.or(ways) });
        let images: ImageFinder = ways.into_iter().map(condition).collect();
        self.images.insert(id, images.clone());
        Ok(images)
    }
}
