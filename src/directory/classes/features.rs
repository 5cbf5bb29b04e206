//! The questions that are put to each row of a list: the rules' patterns, at the row's entities and their neighbours.

use super::patterns::RulePatterns;
use crate::directory::data::{EntityId, PolicyData, Sheet};
use crate::logic::{Copier, FormulaId, Linear, SortId, SymbolId, Syntax, TermId, Tuple, VarId, tuples};
use rustc_hash::FxHashSet;

/// The most features of one list, the most instances of one pattern, and the most numbers whose differences count.
const MOST_FEATURES: usize = 200;
const MOST_INSTANCES: usize = 400;
const MOST_COMPARED: usize = 4;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Feature {
    Claim(FormulaId),
    /// A constructor, or an entity of the slice.
    Value(TermId),
    /// A class has a range of these.
    Amount(TermId),
    /// The numbers with which a sheet of statements has a row about these entities.
    Statement {
        sheet: usize,
        entities: Vec<TermId>,
    },
}

/// Variables for the other entities in some row that has a column's entity.
pub(super) struct Hop {
    pub relation: SymbolId,
    pub from: VarId,
    /// The place of `from` among the relation's arguments, and those of the others.
    pub place: usize,
    pub others: Vec<(usize, VarId)>,
}

pub(super) struct Questionnaire {
    pub columns: Vec<VarId>,
    pub hops: Vec<Hop>,
    /// The most telling first.
    pub features: Vec<Feature>,
}

/// Makes questionnaires in one syntax, which has a variable for each entity of the slice.
pub(super) struct Interviewer<'a> {
    pub data: &'a PolicyData,
    pub patterns: &'a RulePatterns,
    pub syntax: Syntax,
    pub landmarks: Vec<(VarId, EntityId)>,
    /// How many slices have been too coarse. Each has the questions reach further.
    pub effort: u32,
}

impl Interviewer<'_> {
    pub fn questionnaire(&mut self, list: &Sheet) -> Questionnaire {
        let columns: Vec<VarId> =
            list.columns.iter().map(|&sort| self.syntax.fresh_var("member", sort)).collect();
        let hops = self.hops(&columns);
        let own: Vec<TermId> = columns.iter().map(|&column| self.syntax.var(column)).collect();
        let mut near = own.clone();
        near.extend(hops.iter().flat_map(|hop| &hop.others).map(|other| self.syntax.var(other.1)));
        self.follow_functions(&mut near);
        let landmarks: Vec<TermId> =
            self.landmarks.iter().map(|&(variable, _)| self.syntax.var(variable)).collect();

        let mut features = self.features(&own, &[], list);
        features.extend(self.features(&near, &[], list));
        for &column in &own {
            let alike =
                landmarks.iter().filter(|&&other| self.syntax.sort_of(other) == self.syntax.sort_of(column));
            let alike: Vec<TermId> = alike.copied().collect();
            features.extend(alike.into_iter().map(|other| Feature::Claim(self.syntax.eq(column, other))));
        }
        features.extend(self.features(&near, &landmarks, list));
        let mut seen = FxHashSet::default();
        features.retain(|feature| seen.insert(feature.clone()));
        features.truncate(MOST_FEATURES);
        self.add_differences(&mut features);
        Questionnaire { columns, hops, features }
    }

    /// A relation's witness can bring others into the search, so those hops come only when they are needed.
    fn hops(&mut self, columns: &[VarId]) -> Vec<Hop> {
        let data = self.data;
        let &[from] = columns else { return Vec::new() };
        let statements = data.templates().filter(|(_, template)| !data.fills_cell(template));
        let statements = statements.map(|(sheet, _)| (sheet.predicate, self.effort + 1));
        let relations = self.patterns.relations.iter().map(|&relation| (relation, self.effort));
        let mut hops = Vec::new();
        for (relation, reach) in statements.chain(relations) {
            let sorts = &data.signature.symbol(relation).arguments;
            let places: Vec<usize> =
                (0..sorts.len()).filter(|&place| !data.signature.is_numeric(sorts[place])).collect();
            let own = places
                .iter()
                .filter(|&&place| places.len() > 1 && sorts[place] == self.syntax.var_sort(from));
            for place in own.copied().take(reach as usize).collect::<Vec<_>>() {
                let others = places.iter().filter(|&&other| other != place);
                let others =
                    others.map(|&other| (other, self.syntax.fresh_var("neighbour", sorts[other]))).collect();
                hops.push(Hop { relation, from, place, others });
            }
        }
        hops
    }

    /// Adds `(team d)` for `d`. A function such as `manager`, which could be followed for ever, has to wait.
    fn follow_functions(&mut self, terms: &mut Vec<TermId>) {
        let mut latest = terms.clone();
        for _ in 0..=self.effort.min(2) {
            for term in std::mem::take(&mut latest) {
                for &function in &self.patterns.functions {
                    let symbol = self.data.signature.symbol(function);
                    let sort = self.syntax.sort_of(term);
                    let result = symbol.result.filter(|&result| result != sort || self.effort > 0);
                    if let Some(result) = result.filter(|_| symbol.arguments == [sort]) {
                        latest.push(self.syntax.app(function, &[term], result));
                    }
                }
            }
            terms.extend(&latest);
        }
    }

    /// Each way to take a term for each sort, of which at least one is from `near`.
    fn assignments(&self, sorts: &[SortId], near: &[TermId], landmarks: &[TermId]) -> Vec<Vec<TermId>> {
        let of_sort = |sort: SortId| -> Vec<TermId> {
            near.iter().chain(landmarks).copied().filter(|&term| self.syntax.sort_of(term) == sort).collect()
        };
        let choices: Vec<Vec<TermId>> = sorts.iter().map(|&sort| of_sort(sort)).collect();
        let pick = |picks: Tuple| choices.iter().zip(picks).map(|(terms, at)| terms[at as usize]).collect();
        let all =
            tuples(choices.iter().map(|terms| terms.len() as u32).collect()).take(MOST_INSTANCES).map(pick);
        all.filter(|terms: &Vec<TermId>| terms.iter().any(|term| near.contains(term))).collect()
    }

    fn instances<T>(
        &mut self,
        variables: &[VarId],
        (near, landmarks): (&[TermId], &[TermId]),
        copy: impl Fn(&mut Copier<()>) -> T,
    ) -> Vec<T> {
        let sorts: Vec<SortId> =
            variables.iter().map(|&variable| self.data.syntax.var_sort(variable)).collect();
        let assignments = self.assignments(&sorts, near, landmarks);
        let instance = |terms: Vec<TermId>| {
            let mut copier = Copier::new(&self.data.syntax, &mut self.syntax, ());
            variables.iter().zip(terms).for_each(|(&variable, term)| copier.substitute(variable, term));
            copy(&mut copier)
        };
        assignments.into_iter().map(instance).collect()
    }

    /// Assumptions come first, since the analyzer reads them.
    fn features(&mut self, near: &[TermId], landmarks: &[TermId], list: &Sheet) -> Vec<Feature> {
        let data = self.data;
        let mut claims = Vec::new();
        for &claim in &self.patterns.claims {
            let variables = &data.syntax.measure(claim).free;
            claims.extend(self.instances(variables, (near, landmarks), |copier| copier.formula(claim)));
        }
        // That the manager of each member is a member would have the search make one after another.
        claims.retain(|&claim| {
            self.syntax.constant(claim).is_none() && !self.syntax.symbols_in(claim).contains(&list.predicate)
        });
        claims.sort_by_cached_key(|&claim| {
            !self.syntax.symbols_in(claim).iter().any(|symbol| data.background.assumptions.contains(symbol))
        });
        let mut features: Vec<Feature> = claims.into_iter().map(Feature::Claim).collect();
        for (sheet, statements) in data.sheets.iter().enumerate() {
            if statements.template().is_some_and(|template| !data.fills_cell(template)) {
                let sorts =
                    statements.columns.iter().copied().filter(|&sort| !data.signature.is_numeric(sort));
                let assignments = self.assignments(&sorts.collect::<Vec<_>>(), near, landmarks);
                features
                    .extend(assignments.into_iter().map(|entities| Feature::Statement { sheet, entities }));
            }
        }
        for &term in &self.patterns.terms {
            let is_numeric = data.signature.is_numeric(data.syntax.sort_of(term));
            let terms = self.instances(&data.syntax.term_measure(term).free, (near, landmarks), |copier| {
                copier.term(term)
            });
            features.extend(terms.into_iter().map(if is_numeric { Feature::Amount } else { Feature::Value }));
        }
        features
    }

    /// The ranges of `(issued d)` and `(expires d)` do not show that each certificate lasts 90 days.
    fn add_differences(&mut self, features: &mut Vec<Feature>) {
        let amounts = features.iter().filter_map(|feature| match feature {
            Feature::Amount(term) => Some(*term),
            _ => None,
        });
        let amounts: Vec<TermId> = amounts.take(MOST_COMPARED).collect();
        for (position, &left) in amounts.iter().enumerate() {
            let sort = self.syntax.sort_of(left);
            for &right in &amounts[..position] {
                let difference: Linear<TermId> = self.syntax.linear(left).minus(self.syntax.linear(right));
                if self.syntax.sort_of(right) == sort && difference.parts.len() == 2 {
                    features.push(Feature::Amount(self.syntax.sum(difference, sort)));
                }
            }
        }
    }
}
