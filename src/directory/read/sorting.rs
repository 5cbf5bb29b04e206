//! Sorts a policy's statements: those that share their template with others are data, and the rest are rules.

use super::lists::Recognizer;
use super::templates::{Batch, Filling, PolicyStatement, Templating, template};
use crate::base::{Control, Result};
use crate::directory::data::{
    Background, DistinctGroup, Entity, EntityId, PolicyAsRead, PolicyData, Sheet, SheetKind, Template,
};
use crate::logic::{
    Assertion, Copier, Formula, FormulaId, Linear, Piece, Signature, Signed, SymbolId, Syntax, Term, VarId,
};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// `(=> guard (and ...))` is taken apart into statements if the conjunction has more parts than this.
const MOST_PARTS_KEPT: usize = 8;

pub(in crate::directory) fn sort_out(
    PolicyAsRead { theory, symbols, assertions: policy, goals }: PolicyAsRead,
    mut background: Background,
    control: &Control,
) -> Result<PolicyData> {
    let mut names = Roster::of(&theory.signature, symbols, &background);
    background.assumptions.iter_mut().for_each(|symbol| *symbol = names.symbols[symbol.0 as usize]);
    let mut statements: Vec<Vec<PolicyStatement>> =
        policy.iter().map(|assertion| statements(&theory.syntax, assertion.formula)).collect();
    let groups = names.take_groups(&theory.syntax, policy, &mut statements);

    let mut syntax = Syntax::default();
    let recognizer = Recognizer { syntax: &theory.syntax, entities: &names.entities, named: &names.named };
    let templating = Templating::new(theory, recognizer, names.signature, names.symbols);
    let mut copier = Copier::new(&theory.syntax, &mut syntax, templating);
    for (count, (assertion, statements)) in (1..).zip(policy.iter().zip(statements)) {
        control.check_at(count)?;
        copier.translation.origins.push(assertion.origin.clone());
        for statement in statements {
            let (formula, filling) = template(&mut copier, &statement);
            copier.translation.file(formula, filling);
        }
    }
    let mut goal_templates = Vec::new();
    for goal in goals {
        copier.translation.origins.push(goal.origin.clone());
        let whole = PolicyStatement { variables: Vec::new(), disjuncts: vec![(goal.formula, true)] };
        goal_templates.push(template(&mut copier, &whole));
    }
    let Templating { signature, helpers, titled, lists, batches, numbers, origins, .. } = copier.translation;

    let mut data = PolicyData {
        background,
        signature: Arc::new(signature),
        syntax: syntax.clone(),
        helpers,
        titled,
        rules: Vec::new(),
        goals: Vec::new(),
        sheets: lists,
        by_name: (0..).zip(&names.entities).map(|(id, entity)| (entity.name.clone(), id)).collect(),
        entities: names.entities,
        groups,
        numbers,
        origins,
        first_number: theory.first_number.clone(),
    };
    data.add_batches(batches, &syntax);
    for (goal, (formula, Filling { holes, row })) in goals.iter().zip(goal_templates) {
        let formula = data.fill(&syntax, formula, &holes, &row);
        data.goals.push(Assertion { formula, origin: goal.origin.clone() });
    }
    data.name_landmarks();
    Ok(data)
}

/// A signature, with its entities apart from its other symbols.
struct Roster {
    entities: Vec<Entity>,
    named: Vec<Option<EntityId>>,
    signature: Signature,
    symbols: Vec<SymbolId>,
}

impl Roster {
    fn of(whole: &Signature, symbols: usize, background: &Background) -> Roster {
        let signature = whole.without_symbols();
        let mut roster = Roster { entities: Vec::new(), named: Vec::new(), signature, symbols: Vec::new() };
        for (id, symbol) in whole.symbols().take(symbols) {
            let is_constant = symbol.arguments.is_empty() && !background.has(id);
            let is_data = |sort: &_| whole.sort(*sort).is_declared() && !background.run_sorts.contains(sort);
            roster.symbols.push(SymbolId(roster.signature.symbols().len() as u32));
            match symbol.result.filter(|sort| is_constant && is_data(sort)) {
                Some(sort) => {
                    roster.named.push(Some(roster.entities.len() as EntityId));
                    roster.entities.push(Entity {
                        name: symbol.name.clone(),
                        sort,
                        group: None,
                        constant: None,
                    });
                }
                None => {
                    roster.named.push(None);
                    roster.signature.add_symbol(&symbol.name, &symbol.arguments, symbol.result);
                }
            }
        }
        roster
    }

    /// Takes out the statements that only say that some entities differ.
    fn take_groups(
        &mut self,
        syntax: &Syntax,
        policy: &[Assertion],
        statements: &mut [Vec<PolicyStatement>],
    ) -> Vec<DistinctGroup> {
        let mut groups = Vec::new();
        for (assertion, statements) in policy.iter().zip(statements) {
            statements.retain(|statement| {
                let Some(entities) = self.distinct_entities(syntax, statement) else { return true };
                groups.push(DistinctGroup { entities, origin: assertion.origin.clone() });
                false
            });
        }
        groups.sort_by_key(|group| std::cmp::Reverse(group.entities.len()));
        for (number, group) in (0..).zip(&groups) {
            for &entity in &group.entities {
                self.entities[entity as usize].group.get_or_insert(number);
            }
        }
        groups
    }

    fn distinct_entities(&self, syntax: &Syntax, statement: &PolicyStatement) -> Option<Vec<EntityId>> {
        let [(formula, sign)] = statement.disjuncts[..] else { return None };
        let terms = match (syntax.formula(formula), sign) {
            (Formula::Distinct(terms), true) => terms.to_vec(),
            (Formula::Eq(left, right), false) => vec![*left, *right],
            _ => return None,
        };
        let entity = |&term: &_| match syntax.term(term) {
            Term::App(symbol, _) => self.named[symbol.0 as usize],
            _ => None,
        };
        let entities: Vec<EntityId> = terms.iter().map(entity).collect::<Option<_>>()?;
        // `(distinct a b a)` is false, and stays a rule.
        (FxHashSet::from_iter(&entities).len() == entities.len()).then_some(entities)
    }
}

/// An assertion's conjuncts, also those under a `forall` or after a premise.
fn statements(syntax: &Syntax, assertion: FormulaId) -> Vec<PolicyStatement> {
    let mut found = Vec::new();
    for (conjunct, sign) in syntax.signed_conjuncts((assertion, true)) {
        let mut variables = Vec::new();
        let mut body = (conjunct, sign);
        while let (Formula::Forall(bound, inner), true) = (syntax.formula(body.0), body.1) {
            variables.extend(bound.iter());
            body = syntax.without_negation((*inner, true));
        }
        match long_conjunction(syntax, body) {
            Some((premises, parts)) => found.extend(parts.into_iter().map(|part| PolicyStatement {
                variables: variables.clone(),
                disjuncts: premises.iter().copied().chain([part]).collect(),
            })),
            None => found.push(PolicyStatement { variables, disjuncts: vec![body] }),
        }
    }
    found
}

/// A claim of the form `(or a b (and ...))` as `a b` and the conjuncts, unless those are a list of exceptions.
fn long_conjunction(syntax: &Syntax, claim: Signed) -> Option<(Vec<Signed>, Vec<Signed>)> {
    if syntax.measure(claim.0).size as usize <= MOST_PARTS_KEPT {
        return None;
    }
    let mut disjuncts = syntax.disjuncts(claim);
    let parts = syntax.signed_conjuncts(disjuncts.pop()?);
    let is_exception = |&(part, sign): &Signed| !sign && matches!(syntax.formula(part), Formula::Eq(..));
    let is_long = parts.len() > MOST_PARTS_KEPT && disjuncts.len() <= MOST_PARTS_KEPT;
    (is_long && !parts.iter().all(is_exception)).then_some((disjuncts, parts))
}

impl PolicyData {
    fn add_batches(&mut self, batches: Vec<Batch>, templates: &Syntax) {
        let mut rules = Vec::new();
        for batch in batches {
            if self.is_data(&batch) {
                self.add_sheet(batch);
                continue;
            }
            for (row, &origin) in batch.origins.iter().enumerate() {
                let cells = &batch.cells[row * batch.holes.len()..][..batch.holes.len()];
                rules.push((origin, self.fill(templates, batch.formula, &batch.holes, cells)));
            }
        }
        rules.sort_by_key(|&(origin, _)| origin);
        let rule = |(origin, formula)| Assertion { formula, origin: self.origins[origin as usize].clone() };
        self.rules = rules.into_iter().map(rule).collect();
    }

    /// A few universal sentences that are alike are rules all the same.
    fn is_data(&self, batch: &Batch) -> bool {
        let is_universal = matches!(self.syntax.formula(batch.formula), Formula::Forall(..));
        let least = if is_universal { MOST_PARTS_KEPT + 1 } else { 2 };
        let has_entity =
            batch.holes.iter().any(|&hole| !self.signature.is_numeric(self.syntax.var_sort(hole)));
        batch.origins.len() >= least && has_entity && !self.bears_on_scenario(batch.formula)
    }

    /// A problem may reword what the policy says of its own strands and of listeners, and it sees only the rules.
    /// So data speak of a strand only as in `(forall ((z Strand)) (=> (gate.d z u7) ...))`.
    fn bears_on_scenario(&self, formula: FormulaId) -> bool {
        let mut with_role = Vec::new();
        if let Formula::Forall(_, body) = self.syntax.formula(formula) {
            for (part, sign) in self.syntax.disjuncts((*body, true)) {
                match self.syntax.formula(part) {
                    Formula::Pred(symbol, terms) if !sign && self.background.roles.contains(symbol) => {
                        with_role.push(terms[0])
                    }
                    _ => {}
                }
            }
        }
        self.syntax.pieces([(formula, true)]).any(|piece| {
            let Piece::Term(term) = piece else { return false };
            let is_variable = matches!(self.syntax.term(term), Term::Var(_));
            self.background.run_sorts.contains(&self.syntax.sort_of(term))
                && !(is_variable && with_role.contains(&term))
        })
    }

    fn add_sheet(&mut self, Batch { formula, holes, cells, origins }: Batch) {
        let columns: Vec<_> = holes.iter().map(|&hole| self.syntax.var_sort(hole)).collect();
        let name = format!("rows|{}", self.sheets.len());
        let predicate = Arc::make_mut(&mut self.signature).add_symbol(name, &columns, None);
        let arguments: Vec<_> = holes.iter().map(|&hole| self.syntax.var(hole)).collect();
        let is_row = self.syntax.pred(predicate, &arguments);
        let body = self.syntax.implies(is_row, formula);
        let sentence = self.syntax.forall(&holes, body);
        let kind = SheetKind::Statements(Template { formula, holes, sentence, origins });
        self.sheets.push(Sheet { predicate, columns, cells, kind });
    }

    /// A template with a row in its holes. The row's entities get symbols.
    fn fill(&mut self, templates: &Syntax, formula: FormulaId, holes: &[VarId], row: &[u32]) -> FormulaId {
        let mut terms = FxHashMap::default();
        for (&hole, &cell) in holes.iter().zip(row) {
            let sort = templates.var_sort(hole);
            let term = if self.signature.is_numeric(sort) {
                self.syntax.sum(Linear::constant(self.numbers[cell as usize].clone()), sort)
            } else {
                let constant = self.name(cell);
                self.syntax.app(constant, &[], sort)
            };
            terms.insert(hole, term);
        }
        let mut copier = Copier::new(templates, &mut self.syntax, ());
        terms.into_iter().for_each(|(hole, term)| copier.substitute(hole, term));
        copier.formula(formula)
    }

    fn name(&mut self, id: EntityId) -> SymbolId {
        let Entity { name, sort, constant, .. } = &mut self.entities[id as usize];
        *constant
            .get_or_insert_with(|| Arc::make_mut(&mut self.signature).add_symbol(&*name, &[], Some(*sort)))
    }

    /// Gives a symbol to each entity that is in every row of a sheet, as `hub` in `(nonS (ltk dev7 hub))`, and to
    /// each whose name Razor must not take for a constant of its own.
    fn name_landmarks(&mut self) {
        let mut landmarks = Vec::new();
        for sheet in &self.sheets {
            for (column, &first) in sheet.row(0).iter().enumerate() {
                let is_fixed = sheet.rows().all(|row| row[column] == first);
                landmarks
                    .extend((is_fixed && !self.signature.is_numeric(sheet.columns[column])).then_some(first));
            }
        }
        let is_reserved =
            |entity: &Entity| entity.name.starts_with("view.") || entity.name.starts_with("razor.");
        landmarks
            .extend((0..).zip(&self.entities).filter(|(_, entity)| is_reserved(entity)).map(|(id, _)| id));
        for landmark in landmarks {
            self.name(landmark);
        }
    }
}
