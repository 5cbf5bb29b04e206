//! What the rules, the goals and the analyzer can read of an entity.

use crate::directory::data::PolicyData;
use crate::logic::{Formula, FormulaId, Linear, Piece, Signed, SymbolId, Term, TermId, VarId, integer};
use rustc_hash::FxHashSet;
use std::collections::BTreeSet;

/// A pattern with more variables has too many instances.
const MOST_VARIABLES: usize = 3;

#[derive(Default)]
pub(in crate::directory) struct RulePatterns {
    /// Atoms and quantified formulas, such as `(nonA (privk d))`.
    pub(super) claims: Vec<FormulaId>,
    /// Terms such as `(level (team d))` and `(+ (exposure d) (age d))`.
    pub(super) terms: Vec<TermId>,
    /// The unary functions and the binary predicates that lead from one entity to another.
    pub functions: Vec<SymbolId>,
    pub(super) relations: Vec<SymbolId>,
    /// The lists that something can be required to be in. The others only have consequences for their members.
    pub chosen_from: FxHashSet<SymbolId>,
}

impl RulePatterns {
    pub fn of(data: &mut PolicyData) -> RulePatterns {
        let mut roots: Vec<Signed> = data.rules.iter().map(|rule| (rule.formula, true)).collect();
        roots.extend(data.goals.iter().flat_map(|goal| [(goal.formula, true), (goal.formula, false)]));
        // A cell that no rule reads tells no entities apart, unless the analyzer reads it.
        let is_assumed = |formula| {
            data.syntax.symbols_in(formula).iter().any(|id| data.background.assumptions.contains(id))
        };
        let templates = data.templates().map(|(_, template)| template);
        let read = templates.filter(|template| !data.fills_cell(template) || is_assumed(template.formula));
        roots.extend(read.map(|template| (template.formula, true)));

        let mut patterns = RulePatterns::default();
        let pieces: Vec<Piece> = data.syntax.pieces(roots).collect();
        for &piece in &pieces {
            match piece {
                Piece::Formula(claim) => patterns.add_formula(claim, data),
                Piece::Term(term) => patterns.add_term(term, data),
            }
        }
        patterns.add_properties(&pieces, data);
        for (_, template) in data.templates() {
            let mut symbols = Vec::from_iter(data.syntax.symbols_in(template.formula));
            symbols.sort_unstable();
            symbols
                .into_iter()
                .filter(|&id| data.background.has(id))
                .for_each(|id| patterns.add_link(id, data));
            let pieces = data.syntax.pieces([(template.formula, true)]);
            let positive = pieces.filter(|piece| matches!(piece, Piece::Formula((_, true))));
            patterns.chosen_from.extend(positive.filter_map(|piece| data.syntax.head(piece)));
        }
        patterns
    }

    fn add_formula(&mut self, (formula, sign): Signed, data: &mut PolicyData) {
        match *data.syntax.formula(formula) {
            Formula::Not(_) | Formula::And(_) | Formula::Or(_) => return,
            Formula::Pred(symbol, _) => {
                self.chosen_from.extend(sign.then_some(symbol));
                self.add_link(symbol, data);
            }
            Formula::AtMost(left, right) => {
                // Of `(<= (- now (issued d)) (grace d))` the data give all but `now`.
                let mut sum = data.syntax.linear(left).minus(data.syntax.linear(right));
                sum.parts.retain(|part| !data.syntax.term_measure(part.0).free.is_empty());
                if sum.parts.len() > 1 {
                    let sum = Linear { constant: integer(0), ..sum };
                    let term = data.syntax.sum(sum, data.syntax.sort_of(left));
                    self.terms
                        .extend(is_readable(&data.syntax.term_measure(term).free, data).then_some(term));
                }
            }
            _ => {}
        }
        if is_readable(&data.syntax.measure(formula).free, data) && !data.is_about_run(formula) {
            self.claims.push(formula);
        }
    }

    fn add_term(&mut self, term: TermId, data: &PolicyData) {
        if let Term::App(function, _) = *data.syntax.term(term) {
            self.add_link(function, data);
            let is_read =
                !data.background.has(function) && is_readable(&data.syntax.term_measure(term).free, data);
            self.terms.extend(is_read.then_some(term));
        }
    }

    /// A rule that reads `(guarded (site d))` can read `guarded` of any site that a row says may be that of `d`.
    fn add_properties(&mut self, pieces: &[Piece], data: &mut PolicyData) {
        let symbols: BTreeSet<SymbolId> =
            pieces.iter().filter_map(|&piece| data.syntax.head(piece)).collect();
        for id in symbols.into_iter().filter(|&id| !data.background.has(id)) {
            let symbol = data.signature.symbol(id);
            let [sort] = symbol.arguments[..] else { continue };
            let variable = data.syntax.fresh_var("x", sort);
            if is_readable(&[variable], data) {
                let argument = data.syntax.var(variable);
                match symbol.result {
                    None => self.claims.push(data.syntax.pred(id, &[argument])),
                    Some(result) => self.terms.push(data.syntax.app(id, &[argument], result)),
                }
            }
        }
    }

    fn add_link(&mut self, id: SymbolId, data: &PolicyData) {
        let symbol = data.signature.symbol(id);
        let is_between_entities = symbol.columns().count() == 2
            && symbol.columns().all(|sort| data.signature.sort(sort).is_declared())
            && !data.background.is_about_run(id, &data.signature);
        let is_list = symbol.result.is_none() && data.helpers.contains(&id);
        let links = if symbol.result.is_some() { &mut self.functions } else { &mut self.relations };
        if is_between_entities && !is_list && !links.contains(&id) {
            links.push(id);
        }
    }
}

fn is_readable(variables: &[VarId], data: &PolicyData) -> bool {
    let is_of_entities =
        |&variable: &VarId| data.signature.sort(data.syntax.var_sort(variable)).is_declared();
    (1..=MOST_VARIABLES).contains(&variables.len()) && variables.iter().all(is_of_entities)
}
