//! Ground formulas as the solver gets them. What is shared is sent once, under a name.

use crate::finder::text::{all_of, any_of, application, equation, implication, negation};
use crate::logic::{Formula, FormulaId, Term, TermId, Theory};
use crate::smtlib::Names;
use crate::solver::Session;
use rustc_hash::{FxHashMap, FxHashSet};
use std::rc::Rc;

/// A part that would be larger than this as a tree gets a name, if it is a term or is met twice.
const SMALL: u32 = 16;

pub struct GroundSpeller {
    sorts: Vec<String>,
    values: Vec<Vec<String>>,
    symbols: Vec<String>,
    terms: FxHashMap<TermId, Rc<str>>,
    formulas: FxHashMap<FormulaId, String>,
    met: FxHashSet<FormulaId>,
    shared: FxHashSet<FormulaId>,
}

impl GroundSpeller {
    /// Declares the signature, under names that no scope has. An enumeration, or Bool as an argument, is a sort with distinct constants.
    pub fn new(theory: &Theory, session: &mut Session) -> GroundSpeller {
        let mut sorts = Vec::new();
        let mut values = Vec::new();
        let mut symbols = Vec::new();
        for (id, sort) in theory.signature.sorts() {
            let name = format!("{}!0.s{}", Names::stem(&sort.name), id.0);
            let own: Vec<_> = (0..sort.values.len()).map(|position| format!("{name}.{position}")).collect();
            session.command(format!("(declare-sort {name} 0)"));
            own.iter().for_each(|value| session.command(format!("(declare-const {value} {name})")));
            if own.len() > 1 {
                session.command(format!("(assert {})", application("distinct", &own)));
            }
            sorts.push(name);
            values.push(own);
        }
        for (id, symbol) in theory.signature.symbols() {
            let name = format!("{}!0.{}", Names::stem(&symbol.name), id.0);
            let arguments: Vec<_> =
                symbol.arguments.iter().map(|sort| sorts[sort.index()].as_str()).collect();
            let result = symbol.result.map_or("Bool", |sort| &sorts[sort.index()]);
            session.command(format!("(declare-fun {name} ({}) {result})", arguments.join(" ")));
            symbols.push(name);
        }
        GroundSpeller {
            sorts,
            values,
            symbols,
            terms: Default::default(),
            formulas: Default::default(),
            met: Default::default(),
            shared: Default::default(),
        }
    }

    /// Notes which parts of a formula are met twice, in it or in any before.
    pub fn survey(&mut self, theory: &Theory, formula: FormulaId) {
        let mut pending = vec![formula];
        while let Some(id) = pending.pop() {
            match theory.syntax.formula(id) {
                _ if theory.syntax.measure(id).size <= SMALL => {}
                _ if !self.met.insert(id) => _ = self.shared.insert(id),
                Formula::Not(inner) => pending.push(*inner),
                Formula::And(parts) | Formula::Or(parts) => pending.extend(parts.iter()),
                _ => {}
            }
        }
    }

    /// Any names that it needs are defined on the way.
    pub fn formula(&mut self, theory: &Theory, id: FormulaId, session: &mut Session) -> String {
        if let Some(known) = self.formulas.get(&id) {
            return known.clone();
        }
        let text = match theory.syntax.formula(id) {
            Formula::Pred(symbol, terms) => {
                let terms = self.terms(theory, terms, session);
                application(&self.symbols[symbol.0 as usize], &terms)
            }
            Formula::Eq(left, right) => application("=", &self.terms(theory, &[*left, *right], session)),
            Formula::Distinct(terms) => application("distinct", &self.terms(theory, terms, session)),
            Formula::Not(inner) => negation(&self.formula(theory, *inner, session)),
            Formula::And(parts) => {
                all_of(parts.iter().map(|&part| self.formula(theory, part, session)).collect())
            }
            Formula::Or(parts) => {
                any_of(parts.iter().map(|&part| self.formula(theory, part, session)).collect())
            }
            // A theory with these does not come here, and what is said of its models has none.
            Formula::AtMost(..) | Formula::Forall(..) | Formula::Exists(..) => "true".into(),
        };
        if !self.shared.contains(&id) {
            return text;
        }
        let name = format!("part!0.f{}", id.0);
        session.command(format!("(declare-const {name} Bool)\n(assert (= {name} {text}))"));
        self.formulas.insert(id, name.clone());
        name
    }

    fn terms(&mut self, theory: &Theory, terms: &[TermId], session: &mut Session) -> Vec<String> {
        terms.iter().map(|&term| self.term(theory, term, session).to_string()).collect()
    }

    fn term(&mut self, theory: &Theory, id: TermId, session: &mut Session) -> Rc<str> {
        if let Some(known) = self.terms.get(&id) {
            return known.clone();
        }
        let sort = theory.syntax.sort_of(id).index();
        let declare = |spelling: &GroundSpeller, session: &mut Session| {
            let name = format!("term!0.t{}", id.0);
            session.command(format!("(declare-const {name} {})", spelling.sorts[sort]));
            name
        };
        let text = match *theory.syntax.term(id) {
            Term::Value(_, position) => self.values[sort][position as usize].clone(),
            Term::App(symbol, ref arguments) => {
                let arguments = self.terms(theory, arguments, session);
                let mut text = application(&self.symbols[symbol.0 as usize], &arguments);
                if theory.syntax.term_measure(id).size > SMALL {
                    let name = declare(self, session);
                    session.command(format!("(assert {})", equation(&name, &text)));
                    text = name;
                }
                if !self.values[sort].is_empty() {
                    let cases = self.values[sort].iter().map(|value| equation(&text, value)).collect();
                    session.command(format!("(assert {})", any_of(cases)));
                }
                text
            }
            Term::Ite(condition, then, otherwise) => {
                self.survey(theory, condition);
                self.shared.extend((theory.syntax.measure(condition).size > SMALL).then_some(condition));
                let test = self.formula(theory, condition, session);
                let name = declare(self, session);
                for (test, value) in
                    [negation(&test), test].into_iter().zip(self.terms(theory, &[otherwise, then], session))
                {
                    session.command(format!("(assert {})", implication(vec![test], equation(&name, &value))));
                }
                name
            }
            Term::Var(_) | Term::Sum(_) | Term::Floor(_) => declare(self, session),
        };
        self.terms.entry(id).or_insert(text.into()).clone()
    }
}
