//! Gives a role's assumptions to the strands that a theory introduces as that role's.
//!
//! Where roles begin alike, being an instance of one is no reason to have its assumptions, so the axioms give a
//! strand only those of some role that it fits. But whoever writes "there is an `init` strand" means a run of
//! that role, as a `defstrand` does.

use super::axioms::{inherited, shared_height};
use super::translate::Scope;
use super::vocabulary::RoleSymbols;
use super::writer::Writer;
use crate::logic::{Formula, FormulaId, Provenance, SymbolId, Syntax, Term, TermId, VarId};
use crate::protocol::{self, Sort};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) fn strengthen_user_assertions(writer: &Writer) {
    let protocol = &writer.vocabulary.protocol;
    let shared: Vec<_> =
        writer.vocabulary.roles.iter().map(|symbols| shared_height(protocol, &symbols.role)).collect();
    if shared.iter().all(|&height| height == 0) {
        return;
    }
    let (universal, denied, done) = Default::default();
    let mut rewriter = Rewriter { writer, shared, universal, denied, done };
    let mut assertions = std::mem::take(&mut writer.theory.borrow_mut().assertions);
    for assertion in assertions.iter_mut().filter(|assertion| assertion.origin.provenance == Provenance::User)
    {
        (rewriter.denied, rewriter.done) =
            (denied_parts(assertion.formula, &writer.syntax()), FxHashMap::default());
        assertion.formula = rewriter.rewrite(assertion.formula, true);
    }
    writer.theory.borrow_mut().assertions = assertions;
}

/// The subformulas that occur under an odd number of negations.
fn denied_parts(sentence: FormulaId, syntax: &Syntax) -> FxHashSet<FormulaId> {
    let (mut pending, mut seen) = (vec![(sentence, true)], FxHashSet::default());
    while let Some((id, positive)) = pending.pop() {
        match syntax.formula(id) {
            _ if !seen.insert((id, positive)) => {}
            Formula::Not(inner) => pending.push((*inner, !positive)),
            Formula::And(parts) | Formula::Or(parts) => {
                pending.extend(parts.iter().map(|&part| (part, positive)))
            }
            Formula::Forall(_, body) | Formula::Exists(_, body) => pending.push((*body, positive)),
            Formula::Pred(..) | Formula::Eq(..) | Formula::Distinct(_) => {}
        }
    }
    seen.into_iter().filter(|&(_, positive)| !positive).map(|(id, _)| id).collect()
}

struct Rewriter<'w, 'a> {
    writer: &'w Writer<'a>,
    shared: Vec<usize>,
    /// Variables that range over strands that exist anyway.
    universal: FxHashSet<VarId>,
    /// What the assertion also denies, as an equivalence does. It tests those atoms, and introduces no run.
    denied: FxHashSet<FormulaId>,
    done: FxHashMap<(FormulaId, bool), FormulaId>,
}

impl Rewriter<'_, '_> {
    fn rewrite(&mut self, id: FormulaId, positive: bool) -> FormulaId {
        if let Some(&known) = self.done.get(&(id, positive)) {
            return known;
        }
        let (writer, formula) = (self.writer, self.writer.syntax().formula(id).clone());
        let rewritten = match &formula {
            Formula::Pred(symbol, terms) if !self.denied.contains(&id) => {
                self.with_assumptions(id, *symbol, terms).unwrap_or(id)
            }
            Formula::Pred(..) | Formula::Eq(..) | Formula::Distinct(_) => id,
            Formula::Not(inner) => {
                let inner = self.rewrite(*inner, !positive);
                writer.syntax().not(inner)
            }
            Formula::And(parts) | Formula::Or(parts) => {
                let parts: Vec<_> = parts.iter().map(|&part| self.rewrite(part, positive)).collect();
                if matches!(formula, Formula::And(_)) { writer.all(&parts) } else { writer.any(&parts) }
            }
            Formula::Forall(bound, body) | Formula::Exists(bound, body) => {
                let is_forall = matches!(formula, Formula::Forall(..));
                self.universal.extend(bound.iter().filter(|_| is_forall == positive));
                let body = self.rewrite(*body, positive);
                bound.iter().for_each(|var| _ = self.universal.remove(var));
                if is_forall {
                    writer.syntax().forall(bound, body)
                } else {
                    writer.syntax().exists(bound, body)
                }
            }
        };
        self.done.insert((id, positive), rewritten);
        rewritten
    }

    fn with_assumptions(&self, atom: FormulaId, symbol: SymbolId, terms: &[TermId]) -> Option<FormulaId> {
        let writer = self.writer;
        let about = |role: &RoleSymbols| role.height == symbol || role.parameters.contains(&symbol);
        let (symbols, &shared) =
            writer.vocabulary.roles.iter().zip(&self.shared).find(|(role, _)| about(role))?;
        if matches!(writer.syntax().term(terms[0]), Term::Var(var) if self.universal.contains(var)) {
            return None;
        }
        let height =
            match (symbols.parameters.iter().position(|&p| p == symbol), writer.syntax().term(terms[1])) {
                (Some(variable), _) => symbols.role.variables[variable].height,
                (None, Term::Value(_, position)) => *position as usize + 1,
                (None, _) => 1,
            };
        let (strand, mut scope) = (protocol::Term::var("", Sort::Strd), Scope::new(writer));
        scope.bind(&strand, terms[0]);
        let due = inherited(&symbols.role, &strand).filter(|(from, ..)| height <= shared && *from <= height);
        let assumptions =
            due.map(|(_, parameters, assumption)| scope.case(&[parameters, vec![assumption]].concat()));
        Some(writer.all(&[atom].into_iter().chain(assumptions).collect::<Vec<_>>()))
    }
}
