//! Puts the questions to the rows, groups the rows by their answers, and says what each group has in common.

use super::features::{Feature, Interviewer, Questionnaire};
use super::patterns::RulePatterns;
use crate::base::{Control, Result};
use crate::directory::data::{EntityId, PolicyData, Sheet};
use crate::directory::engine::{Inspector, Records, Stance};
use crate::directory::inference::Inference;
use crate::directory::slice::{Slice, Tightness};
use crate::logic::{Copier, Formula, FormulaId, Linear, SortId, Syntax, TermId, Tuple, UNBOUND, VarId};
use rustc_hash::FxHashMap;

/// The most classes of a list in the first slice. Each slice that is too coarse doubles it.
const FIRST_CLASSES: usize = 12;
const FUEL_PER_ANSWER: u64 = 1_000;
const UNKNOWN: u32 = UNBOUND;

/// The classes of the lists that something can be required to be in.
pub(in crate::directory) struct Classification {
    pub syntax: Syntax,
    /// The formulas have a variable for each entity of the slice.
    pub landmarks: Vec<(VarId, EntityId)>,
    pub lists: Vec<ListClasses>,
}

pub(in crate::directory) struct ListClasses {
    pub sheet: usize,
    pub columns: Vec<VarId>,
    /// A class for each row whose entities are all in the slice.
    pub inside: Vec<RowClass>,
    /// The other rows, unless the sketch is tight.
    pub outside: Vec<RowClass>,
}

pub(in crate::directory) struct RowClass {
    /// It holds of each row in every model of the policy.
    pub formula: FormulaId,
    pub rows: Vec<u32>,
    /// The rows with the least and the greatest of each number and, after a slice has been too coarse, the middle one.
    pub extremes: Vec<u32>,
}

pub(in crate::directory) fn classify(
    data: &PolicyData,
    patterns: &RulePatterns,
    inference: &Inference,
    (slice, tightness): (&Slice, Tightness),
    control: &Control,
) -> Result<Classification> {
    let mut syntax = Syntax::default();
    let landmarks =
        slice.entities().map(|id| (syntax.fresh_var("landmark", data.entity(id).sort), id)).collect();
    let mut interviewer = Interviewer { data, patterns, syntax, landmarks, effort: slice.effort };
    let mut records = inference.records.clone();
    let mut lists = Vec::new();
    for (position, sheet) in data.sheets.iter().enumerate() {
        if sheet.template().is_some() || !patterns.chosen_from.contains(&sheet.predicate) {
            continue;
        }
        let questionnaire = interviewer.questionnaire(sheet);
        let is_inside = |row: &u32| sheet.row(*row as usize).iter().all(|&entity| slice.has(entity));
        let (mut rows, outside): (Vec<u32>, Vec<u32>) = (0..sheet.len() as u32).partition(is_inside);
        let inside_count = rows.len();
        rows.extend(outside.into_iter().filter(|_| tightness == Tightness::Loose));

        let mut census = Census { questionnaire, rows, answers: Vec::new(), numerals: Vec::new() };
        records = census.take(sheet, &interviewer, inference, records, slice, control);
        control.check()?;
        let groups = census.groups(inside_count, FIRST_CLASSES << slice.effort, &records, data);
        let mut describer =
            ClassDescriber { census: &census, interviewer: &mut interviewer, inference, records: &records };
        let inside = (0..inside_count).map(|place| describer.class(&[place])).collect();
        let outside = groups.iter().map(|places| describer.class(places)).collect();
        lists.push(ListClasses { sheet: position, columns: census.questionnaire.columns, inside, outside });
    }
    Ok(Classification { syntax: interviewer.syntax, landmarks: interviewer.landmarks, lists })
}

struct Census {
    questionnaire: Questionnaire,
    /// Those inside the slice first.
    rows: Vec<u32>,
    /// For each feature, each of those rows' answer: an element, or a place in `numerals`.
    answers: Vec<Vec<u32>>,
    numerals: Vec<Tuple>,
}

impl Census {
    fn take(
        &mut self,
        list: &Sheet,
        interviewer: &Interviewer,
        inference: &Inference,
        records: Records,
        slice: &Slice,
        control: &Control,
    ) -> Records {
        let Interviewer { data, syntax, landmarks, .. } = interviewer;
        let Questionnaire { columns, hops, features } = &self.questionnaire;
        let mut inspector = Inspector::new(syntax, records, Stance::Certain(&inference.groups), control);
        landmarks
            .iter()
            .for_each(|&(variable, entity)| inspector.assign(variable, inference.elements[entity as usize]));
        let mut places: FxHashMap<Tuple, u32> = FxHashMap::default();
        self.answers = vec![Vec::with_capacity(self.rows.len()); features.len()];
        for &row in &self.rows {
            for (&column, &entity) in columns.iter().zip(list.row(row as usize)) {
                inspector.assign(column, inference.elements[entity as usize]);
            }
            for hop in hops {
                let mut rows =
                    inspector.records.rows(hop.relation, Some((hop.place, inspector.assigned(hop.from))));
                let related = rows.find(|row| row.last() == Some(&1)).map(Tuple::from_slice);
                drop(rows);
                for &(place, variable) in &hop.others {
                    inspector.assign(variable, related.as_ref().map_or(UNBOUND, |row| row[place]));
                }
            }
            for (feature, answers) in features.iter().zip(&mut self.answers) {
                inspector.fuel = FUEL_PER_ANSWER;
                inspector.blockers.clear();
                let answer = match feature {
                    Feature::Claim(claim) => inspector.meets((*claim, true)).map(u32::from),
                    Feature::Amount(term) => inspector.value(*term),
                    Feature::Value(term) => inspector.value(*term).filter(|&element| {
                        let sort = syntax.sort_of(*term);
                        data.signature.sort(sort).is_enumerated()
                            || inference.entity(sort, element).is_some_and(|entity| slice.has(entity))
                    }),
                    Feature::Statement { sheet, entities } => {
                        numerals_of(&data.sheets[*sheet], entities, &mut inspector).map(|numerals| {
                            *places.entry(numerals).or_insert_with_key(|numerals| {
                                self.numerals.push(numerals.clone());
                                self.numerals.len() as u32 - 1
                            })
                        })
                    }
                };
                answers.push(answer.unwrap_or(UNKNOWN));
            }
        }
        inspector.records
    }

    /// The places of the rows outside the slice, divided by each feature in turn that leaves at most `most` groups.
    fn groups(
        &self,
        inside_count: usize,
        most: usize,
        records: &Records,
        data: &PolicyData,
    ) -> Vec<Vec<usize>> {
        let mut group_of = vec![0; self.rows.len() - inside_count];
        for (feature, answers) in self.questionnaire.features.iter().zip(&self.answers) {
            let (inside, outside) = answers.split_at(inside_count);
            let key = |answer: u32| match feature {
                _ if answer == UNKNOWN => None,
                // The numbers of the slice's rows cut the range of the others, so that a gap in it comes to light.
                Feature::Amount(_) => {
                    let is_below =
                        |other: &&u32| **other != UNKNOWN && records.number(**other) < records.number(answer);
                    Some(inside.iter().filter(is_below).count() as u32)
                }
                Feature::Statement { sheet, .. } if is_bound(&data.sheets[*sheet], data) => Some(0),
                _ => Some(answer),
            };
            let mut numbers = FxHashMap::default();
            let divided = group_of.iter().zip(outside).map(|(&group, &answer)| {
                let next = numbers.len();
                Some(*numbers.entry((group, key(answer))).or_insert(next)).filter(|&number| number < most)
            });
            if let Some(divided) = divided.collect() {
                group_of = divided;
            }
        }
        let mut groups = vec![Vec::new(); group_of.iter().max().map_or(0, |last| last + 1)];
        (inside_count..).zip(group_of).for_each(|(place, group)| groups[group].push(place));
        groups
    }
}

/// The numbers in a sheet's row about some entities.
fn numerals_of(sheet: &Sheet, entities: &[TermId], inspector: &mut Inspector) -> Option<Tuple> {
    let entities = inspector.values(entities)?;
    let records = &inspector.records;
    let is_numeric = |column: &usize| records.signature.is_numeric(sheet.columns[*column]);
    let (numeric, named): (Vec<usize>, Vec<usize>) = (0..sheet.columns.len()).partition(is_numeric);
    let about = named.iter().zip(&entities).map(|(&column, &entity)| (column, entity));
    let rarest = about.clone().min_by_key(|&cell| records.cells.chain(sheet.predicate.0, Some(cell)).count);
    let row = records
        .rows(sheet.predicate, rarest)
        .find(|row| about.clone().all(|(column, entity)| row[column] == entity))?;
    Some(numeric.into_iter().map(|column| row[column]).collect())
}

/// Whether a sheet's statements are comparisons with one numeral, as `(>= (expires dev7) 90)`. Among several of those,
/// the one with the least numeral or the one with the greatest is the weakest.
fn is_bound(sheet: &Sheet, data: &PolicyData) -> bool {
    let Some(template) = sheet.template() else { return false };
    let numeric: Vec<_> = template
        .holes
        .iter()
        .filter(|&&hole| data.signature.is_numeric(data.syntax.var_sort(hole)))
        .collect();
    let (atom, _) = data.syntax.without_negation((template.formula, true));
    let (Formula::AtMost(left, right), [hole]) = (data.syntax.formula(atom), &numeric[..]) else {
        return false;
    };
    let difference = data.syntax.linear(*left).minus(data.syntax.linear(*right));
    difference.parts.iter().all(|&(part, _)| {
        let measure = data.syntax.term_measure(part);
        measure.depth == 1 || !measure.free.contains(hole)
    })
}

struct ClassDescriber<'a, 'i> {
    census: &'a Census,
    interviewer: &'a mut Interviewer<'i>,
    inference: &'a Inference,
    records: &'a Records,
}

impl ClassDescriber<'_, '_> {
    fn class(&mut self, places: &[usize]) -> RowClass {
        let Census { questionnaire, rows, answers, numerals } = self.census;
        let data = self.interviewer.data;
        let mut parts = Vec::new();
        let mut extremes = Vec::new();
        let mut middles = Vec::new();
        for (feature, answers) in questionnaire.features.iter().zip(answers) {
            if places.iter().any(|&place| answers[place] == UNKNOWN) {
                continue;
            }
            let first = answers[places[0]];
            let is_uniform = places.iter().all(|&place| answers[place] == first);
            match feature {
                Feature::Claim(claim) if is_uniform => {
                    parts.push(self.interviewer.syntax.signed((*claim, first == 1)))
                }
                Feature::Value(term) if is_uniform => parts.extend(self.has_value(*term, first)),
                Feature::Amount(term) if is_uniform => {
                    let value = self.numeral(first, self.interviewer.syntax.sort_of(*term));
                    parts.push(self.interviewer.syntax.eq(*term, value));
                }
                Feature::Amount(term) => {
                    let [least, middle, greatest] = self.spread(places, |place| answers[place]);
                    parts.push(self.is_between(*term, answers[least], answers[greatest]));
                    extremes.extend([least, greatest]);
                    middles.push(middle);
                }
                Feature::Statement { sheet, entities } if is_uniform => {
                    parts.extend(self.statement(&data.sheets[*sheet], entities, &numerals[first as usize]));
                }
                Feature::Statement { sheet, entities } if is_bound(&data.sheets[*sheet], data) => {
                    let numerals_at = |place: usize| &numerals[answers[place] as usize];
                    let [least, middle, greatest] = self.spread(places, |place| numerals_at(place)[0]);
                    let ends = [least, greatest]
                        .map(|end| self.statement(&data.sheets[*sheet], entities, numerals_at(end)));
                    parts.push(self.interviewer.syntax.or(ends.into_iter().flatten()));
                    extremes.extend([least, greatest]);
                    middles.push(middle);
                }
                _ => {}
            }
        }
        // A bound on a number is met at one end of its range if at all. Anything else needs the range cut in two.
        if self.interviewer.effort > 0 {
            extremes.splice(0..0, middles);
        }
        let neighbours: Vec<VarId> =
            questionnaire.hops.iter().flat_map(|hop| &hop.others).map(|other| other.1).collect();
        let common = self.interviewer.syntax.and(parts);
        RowClass {
            formula: self.interviewer.syntax.exists(&neighbours, common),
            rows: places.iter().map(|&place| rows[place]).collect(),
            extremes: extremes.into_iter().map(|place| rows[place]).collect(),
        }
    }

    /// The places with the least, the middle and the greatest number.
    fn spread(&self, places: &[usize], number_at: impl Fn(usize) -> u32) -> [usize; 3] {
        let mut sorted = places.to_vec();
        sorted.sort_by_key(|&place| self.records.number(number_at(place)));
        [0, sorted.len() / 2, sorted.len() - 1].map(|position| sorted[position])
    }

    fn numeral(&mut self, element: u32, sort: SortId) -> TermId {
        self.interviewer.syntax.sum(Linear::constant(self.records.number(element).clone()), sort)
    }

    fn is_between(&mut self, term: TermId, least: u32, greatest: u32) -> FormulaId {
        let sort = self.interviewer.syntax.sort_of(term);
        let least = self.numeral(least, sort);
        let greatest = self.numeral(greatest, sort);
        let syntax = &mut self.interviewer.syntax;
        let bounds = [syntax.at_most(least, term), syntax.at_most(term, greatest)];
        syntax.and(bounds)
    }

    fn has_value(&mut self, term: TermId, element: u32) -> Option<FormulaId> {
        let Interviewer { data, syntax, landmarks, .. } = self.interviewer;
        let sort = syntax.sort_of(term);
        let value = if data.signature.sort(sort).is_enumerated() {
            syntax.value(sort, element)
        } else {
            let entity = self.inference.entity(sort, element)?;
            syntax.var(landmarks.iter().find(|landmark| landmark.1 == entity)?.0)
        };
        Some(syntax.eq(term, value))
    }

    fn statement(&mut self, sheet: &Sheet, entities: &[TermId], numerals: &[u32]) -> Option<FormulaId> {
        let data = self.interviewer.data;
        let template = sheet.template()?;
        let mut entities = entities.iter();
        let mut numerals = numerals.iter();
        let mut terms = Vec::new();
        for &sort in &sheet.columns {
            let is_numeric = data.signature.is_numeric(sort);
            terms.push(if is_numeric { self.numeral(*numerals.next()?, sort) } else { *entities.next()? });
        }
        let mut copier = Copier::new(&data.syntax, &mut self.interviewer.syntax, ());
        template.holes.iter().zip(terms).for_each(|(&hole, term)| copier.substitute(hole, term));
        Some(copier.formula(template.formula))
    }
}
