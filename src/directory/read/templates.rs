//! Turns a statement into a template and a row: `(= (expires dev7) 90)` into `(= (expires x) y)` and `dev7 90`.
//! Formulas are shared, so two statements have one template just if they differ only in their rows.

use super::lists::{ChainEnd, IteChain, KeyedCases, Recognizer};
use crate::directory::data::{EntityId, Sheet, SheetKind};
use crate::logic::{
    Copier, CopyRules, Formula, FormulaId, Linear, Number, Origin, Piece, Signature, Signed, SortId,
    SymbolId, Syntax, Term, TermId, Theory, VarId,
};
use num_traits::Zero;
use rustc_hash::FxHashMap;

/// The statements that have one template.
pub(super) struct Batch {
    pub formula: FormulaId,
    pub holes: Vec<VarId>,
    pub cells: Vec<u32>,
    /// For each statement, a place in the origins.
    pub origins: Vec<u32>,
}

/// A template's holes, with what one statement has there.
#[derive(Default)]
pub(super) struct Filling {
    pub holes: Vec<VarId>,
    pub row: Vec<u32>,
}

/// One part of an assertion: for all values of the variables, one of the disjuncts holds.
pub(super) struct PolicyStatement {
    pub variables: Vec<VarId>,
    pub disjuncts: Vec<Signed>,
}

pub(super) struct Templating<'a> {
    recognizer: Recognizer<'a>,
    /// For each of the policy's symbols but the entities, its number in `signature`.
    symbols: Vec<SymbolId>,
    pub signature: Signature,
    pub helpers: Vec<SymbolId>,
    pub titled: Vec<SymbolId>,
    expansions: &'a FxHashMap<Piece, (String, TermId)>,
    pub lists: Vec<Sheet>,
    pub batches: Vec<Batch>,
    pub numbers: Vec<Number>,
    pub origins: Vec<Origin>,
    batch_of: FxHashMap<(FormulaId, Vec<VarId>), usize>,
    list_of: FxHashMap<(usize, Vec<EntityId>), SymbolId>,
    table_of: FxHashMap<Vec<(EntityId, TermId)>, SymbolId>,
    /// Every template takes its holes and its bound variables from these, by sort and position.
    holes: FxHashMap<(SortId, usize), VarId>,
    bound: FxHashMap<(SortId, usize, String), VarId>,
    bound_so_far: usize,
    filling: Filling,
}

impl<'a> Templating<'a> {
    pub fn new(
        theory: &'a Theory,
        recognizer: Recognizer<'a>,
        signature: Signature,
        symbols: Vec<SymbolId>,
    ) -> Self {
        Templating {
            recognizer,
            symbols,
            signature,
            helpers: Vec::new(),
            titled: Vec::new(),
            expansions: &theory.expansions,
            lists: Vec::new(),
            batches: Vec::new(),
            numbers: Vec::new(),
            origins: Vec::new(),
            batch_of: FxHashMap::default(),
            list_of: FxHashMap::default(),
            table_of: FxHashMap::default(),
            holes: FxHashMap::default(),
            bound: FxHashMap::default(),
            bound_so_far: 0,
            filling: Filling::default(),
        }
    }

    /// Files a statement of the latest origin.
    pub fn file(&mut self, formula: FormulaId, Filling { holes, row }: Filling) {
        let place = *self.batch_of.entry((formula, holes)).or_insert_with_key(|(_, holes)| {
            self.batches.push(Batch {
                formula,
                holes: holes.clone(),
                cells: Vec::new(),
                origins: Vec::new(),
            });
            self.batches.len() - 1
        });
        self.batches[place].cells.extend(row);
        self.batches[place].origins.push(self.origins.len() as u32 - 1);
    }

    fn hole(&mut self, sort: SortId, cell: u32, target: &mut Syntax) -> TermId {
        let position = self.filling.holes.len();
        let hole = *self.holes.entry((sort, position)).or_insert_with(|| target.fresh_var("x", sort));
        self.filling.holes.push(hole);
        self.filling.row.push(cell);
        target.var(hole)
    }

    fn number_hole(&mut self, sort: SortId, number: &Number, target: &mut Syntax) -> TermId {
        self.numbers.push(number.clone());
        self.hole(sort, self.numbers.len() as u32 - 1, target)
    }

    /// The name has a bar in it, which no name in SMT-LIB can have.
    fn helper(&mut self, kind: &str, arguments: &[SortId], result: Option<SortId>) -> SymbolId {
        let helper = self.signature.add_symbol(format!("{kind}|{}", self.helpers.len()), arguments, result);
        self.helpers.push(helper);
        helper
    }

    /// That the subjects are one of the rows.
    fn listed(&mut self, subjects: &[TermId], cells: Vec<EntityId>, target: &mut Syntax) -> FormulaId {
        if cells.is_empty() {
            return target.truth(false);
        }
        let key = (subjects.len(), cells);
        if let Some(&known) = self.list_of.get(&key) {
            return target.pred(known, subjects);
        }
        let columns: Vec<SortId> = subjects.iter().map(|&subject| target.sort_of(subject)).collect();
        let predicate = self.helper("list", &columns, None);
        let kind = SheetKind::List(self.origins[self.origins.len() - 1].clone());
        self.lists.push(Sheet { predicate, columns, cells: key.1.clone(), kind });
        self.list_of.insert(key, predicate);
        target.pred(predicate, subjects)
    }
}

impl CopyRules for Templating<'_> {
    fn symbol(&self, symbol: SymbolId) -> SymbolId {
        self.symbols[symbol.0 as usize]
    }

    fn bound_variable(&mut self, name: &str, sort: SortId, target: &mut Syntax) -> VarId {
        self.bound_so_far += 1;
        let key = (sort, self.bound_so_far, name.to_string());
        *self.bound.entry(key).or_insert_with(|| target.fresh_var(name, sort))
    }

    fn special_term(copier: &mut Copier<Self>, id: TermId) -> Option<TermId> {
        let recognizer = copier.translation.recognizer;
        let sort = recognizer.syntax.sort_of(id);
        match recognizer.syntax.term(id) {
            Term::App(..) => Some(copier.translation.hole(sort, recognizer.entity(id)?, copier.target)),
            Term::Sum(sum) if sum.parts.is_empty() => {
                Some(copier.translation.number_hole(sort, &sum.constant, copier.target))
            }
            Term::Sum(sum) if !sum.constant.is_zero() => {
                let constant = copier.translation.number_hole(sort, &sum.constant, copier.target);
                Some(copier.sum(sum, Linear::part(constant), sort))
            }
            Term::Ite(..) => Some(term_table(copier, id, recognizer.term_chain(id)?)),
            _ => None,
        }
    }

    fn special_formula(copier: &mut Copier<Self>, id: FormulaId) -> Option<FormulaId> {
        let recognizer = copier.translation.recognizer;
        let sign = match recognizer.syntax.formula(id) {
            Formula::Or(_) => true,
            Formula::And(_) => false,
            _ => return None,
        };
        let copy = match recognizer.formula_chain(id) {
            Some(chain) => formula_table(copier, chain),
            None => {
                let groups = recognizer.list((id, sign))?;
                let cases: Vec<FormulaId> = groups.into_iter().map(|group| cases(copier, group)).collect();
                let disjunction = copier.target.or(cases);
                copier.target.signed((disjunction, sign))
            }
        };
        if let Formula::Pred(list, subjects) = copier.target.formula(copy).clone()
            && let [subject] = subjects[..]
        {
            give_title(copier, Piece::Formula((id, true)), list, subject);
        }
        Some(copy)
    }
}

/// If a table is all that a `define-fun` says of its argument, it takes that function's name. A counterexample can then
/// say that the level of `u7` is `low`.
fn give_title(copier: &mut Copier<Templating>, written: Piece, helper: SymbolId, subject: TermId) {
    let Some((name, argument)) = copier.translation.expansions.get(&written) else { return };
    let Templating { helpers, titled, .. } = &copier.translation;
    if helpers.contains(&helper) && !titled.contains(&helper) && copier.copy_of(*argument) == Some(subject) {
        copier.translation.signature.rename(helper, name);
        copier.translation.titled.push(helper);
    }
}

pub(super) fn template(copier: &mut Copier<Templating>, statement: &PolicyStatement) -> (FormulaId, Filling) {
    copier.forget();
    copier.translation.bound_so_far = 0;
    let variables = copier.binder(&statement.variables);
    let disjuncts: Vec<FormulaId> = statement.disjuncts.iter().map(|&part| signed(copier, part)).collect();
    let body = copier.target.or(disjuncts);
    (copier.target.forall(&variables, body), std::mem::take(&mut copier.translation.filling))
}

fn signed(copier: &mut Copier<Templating>, (formula, sign): Signed) -> FormulaId {
    let copy = copier.formula(formula);
    copier.target.signed((copy, sign))
}

fn cases(copier: &mut Copier<Templating>, group: KeyedCases) -> FormulaId {
    if !group.is_list() {
        return signed(copier, group.first);
    }
    let subjects = copier.terms(&group.subjects);
    let mut parts = vec![copier.translation.listed(&subjects, group.cells, copier.target)];
    parts.extend(group.rest.into_iter().map(|part| signed(copier, part)));
    copier.target.and(parts)
}

/// The subject is a key that gives `true`, or it is none that gives `false` and the rest of the chain holds.
fn formula_table(copier: &mut Copier<Templating>, chain: IteChain<bool, ChainEnd>) -> FormulaId {
    let subject = copier.term(chain.subject);
    let otherwise = match chain.otherwise {
        ChainEnd::Formula(rest) => copier.formula(rest),
        ChainEnd::Truth(truth) => copier.target.truth(truth),
    };
    let default = copier.target.constant(otherwise);
    // The keys differ, so those that give the default need no list.
    let [gives_true, gives_false] = [true, false].map(|value| {
        let rows = chain.rows.iter().filter(|row| row.1 == value && default != Some(value));
        copier.translation.listed(&[subject], rows.map(|row| row.0).collect(), copier.target)
    });
    let is_left_open = copier.target.not(gives_false);
    let falls_through = copier.target.and([is_left_open, otherwise]);
    copier.target.or([gives_true, falls_through])
}

/// `(ite (keys subject) (table subject) otherwise)`, with a statement for each row of the new function `table`.
fn term_table(copier: &mut Copier<Templating>, whole: TermId, chain: IteChain<TermId, TermId>) -> TermId {
    let subject = copier.term(chain.subject);
    let otherwise = copier.term(chain.otherwise);
    let key_sort = copier.target.sort_of(subject);
    let value_sort = copier.target.sort_of(otherwise);
    let keys = chain.rows.iter().map(|row| row.0).collect();
    let is_key = copier.translation.listed(&[subject], keys, copier.target);
    let table = copier.translation.table_of.get(&chain.rows).copied().unwrap_or_else(|| {
        let table = copier.translation.helper("table", &[key_sort], Some(value_sort));
        let outer = std::mem::take(&mut copier.translation.filling);
        for &(key, value) in &chain.rows {
            let key = copier.translation.hole(key_sort, key, copier.target);
            let value =
                Templating::special_term(copier, value).unwrap_or_else(|| copier.term_from_parts(value));
            let call = copier.target.app(table, &[key], value_sort);
            let filling = std::mem::take(&mut copier.translation.filling);
            copier.translation.file(copier.target.eq(call, value), filling);
        }
        copier.translation.filling = outer;
        copier.translation.table_of.insert(chain.rows, table);
        table
    });
    give_title(copier, Piece::Term(whole), table, subject);
    let looked_up = copier.target.app(table, &[subject], value_sort);
    copier.target.ite(is_key, looked_up, otherwise)
}
