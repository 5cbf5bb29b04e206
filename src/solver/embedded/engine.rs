//! Formulas to clauses, the search, and values in the model that it finds.

use super::congruence::{CongruenceKey, CongruenceNode, EQUALS, TRUE};
use super::terms::{GroundSymbol, GroundTerm, GroundTerms, Shape};
use super::theory::{Equality, slot};
use crate::base::{Control, Error, Result};
use batsat::{Callbacks, Lit, SolverInterface, SolverOpts, lbool};
use rustc_hash::FxHashMap;
use smallvec::smallvec;

const LONGEST_PLAIN_DISJUNCTION: usize = 100;

struct Polling(Control);

impl Callbacks for Polling {
    fn stop(&self) -> bool {
        self.0.check().is_err()
    }
}

pub(super) struct SatEngine {
    sat: batsat::Solver<Polling>,
    theory: Equality,
    truth: Lit,
    /// By the index of a formula, ignoring its negation.
    literals: Vec<Option<Lit>>,
    /// By the index of a term.
    nodes: Vec<Option<CongruenceNode>>,
    /// Where the model leaves a function open, each application that is asked about gets a new element.
    new_elements: FxHashMap<CongruenceKey, CongruenceNode>,
}

impl SatEngine {
    pub fn new(control: &Control) -> Self {
        // The default ties the number of learnt clauses to the size of the problem, and hard ones are small.
        let options = SolverOpts { min_learnts_lim: 10_000, ..SolverOpts::default() };
        let mut sat = batsat::Solver::new(options, Polling(control.clone()));
        let truth = Lit::new(sat.new_var_default(), true);
        sat.add_clause_reuse(&mut vec![truth]);
        let theory = Equality::new(truth);
        SatEngine {
            sat,
            theory,
            truth,
            literals: Vec::new(),
            nodes: Vec::new(),
            new_elements: FxHashMap::default(),
        }
    }

    /// Variables, clauses and nodes: what each check has to work through.
    pub fn size(&self) -> usize {
        self.sat.num_vars() as usize + self.sat.num_clauses() as usize + self.theory.closure.len()
    }

    /// Gives up the last model. This must precede any addition.
    pub fn leave_model(&mut self) {
        self.sat.pop_model(&mut self.theory);
        self.new_elements.clear();
    }

    pub fn fresh_literal(&mut self) -> Lit {
        Lit::new(self.sat.new_var_default(), true)
    }

    pub fn add_clause(&mut self, literals: impl IntoIterator<Item = Lit>) {
        self.sat.add_clause_reuse(&mut literals.into_iter().collect());
    }

    /// Makes `formula` hold whenever `guard` does.
    pub fn assert(&mut self, terms: &GroundTerms, formula: GroundTerm, guard: Option<Lit>) {
        match terms.shape(formula) {
            Shape::And(conjuncts) if !formula.is_negated() => {
                conjuncts.iter().for_each(|&conjunct| self.assert(terms, conjunct, guard));
            }
            _ => {
                let mut clause = Vec::from_iter(guard.map(|guard| !guard));
                self.add_disjuncts(terms, formula, &mut clause);
                self.add_clause(clause);
            }
        }
    }

    fn add_disjuncts(&mut self, terms: &GroundTerms, formula: GroundTerm, clause: &mut Vec<Lit>) {
        match terms.shape(formula) {
            Shape::And(conjuncts) if formula.is_negated() => {
                conjuncts.iter().for_each(|&conjunct| self.add_disjuncts(terms, !conjunct, clause));
            }
            _ => clause.push(self.literal(terms, formula)),
        }
    }

    /// A literal that is equivalent to `formula`.
    pub fn literal(&mut self, terms: &GroundTerms, formula: GroundTerm) -> Lit {
        self.leaning_literal(terms, formula, lbool::UNDEF)
    }

    /// If the formula is new, `leaning` is the value that the search tries first for it, without its negation.
    fn leaning_literal(&mut self, terms: &GroundTerms, formula: GroundTerm, leaning: lbool) -> Lit {
        let literal =
            slot(&mut self.literals, formula.index()).unwrap_or_else(|| self.define(terms, formula, leaning));
        self.literals[formula.index()] = Some(literal);
        if formula.is_negated() { !literal } else { literal }
    }

    fn define(&mut self, terms: &GroundTerms, formula: GroundTerm, leaning: lbool) -> Lit {
        if matches!(terms.shape(formula), Shape::And(conjuncts) if conjuncts.is_empty()) {
            return self.truth;
        }
        let defined = Lit::new(self.sat.new_var(leaning, true), true);
        match terms.shape(formula) {
            Shape::Apply(_, arguments) if arguments.is_empty() => {}
            Shape::Apply(symbol, arguments) => {
                let application = self.application(terms, *symbol, arguments);
                self.theory.add_atom(application, defined);
            }
            &Shape::Equal(left, right) => {
                let equation = (EQUALS, smallvec![self.node(terms, left), self.node(terms, right)]);
                self.theory.add_atom(equation, defined);
            }
            &Shape::Iff(left, right) => {
                let left = self.literal(terms, left);
                let right = self.literal(terms, right);
                self.add_clause([!defined, !left, right]);
                self.add_clause([!defined, left, !right]);
                self.add_clause([defined, left, right]);
                self.add_clause([defined, !left, !right]);
            }
            Shape::And(conjuncts) => {
                // To refute "d is one of 20,000 names", try each name. To deny 19,999 first, each time, is quadratic.
                let is_directory = formula.is_negated() && conjuncts.len() > LONGEST_PLAIN_DISJUNCTION;
                let leaning = |part: GroundTerm| {
                    if is_directory { lbool::new(part.is_negated()) } else { lbool::UNDEF }
                };
                let parts: Vec<Lit> =
                    conjuncts.iter().map(|&part| self.leaning_literal(terms, part, leaning(part))).collect();
                parts.iter().for_each(|&part| self.add_clause([!defined, part]));
                self.add_clause(parts.iter().map(|&part| !part).chain([defined]));
            }
        }
        defined
    }

    fn node(&mut self, terms: &GroundTerms, term: GroundTerm) -> CongruenceNode {
        if let Some(node) = *slot(&mut self.nodes, term.index()) {
            return node;
        }
        let (symbol, arguments) = terms.application(term);
        let application = self.application(terms, symbol, arguments);
        *self.nodes[term.index()].insert(self.theory.closure.add(application))
    }

    fn application(
        &mut self,
        terms: &GroundTerms,
        symbol: GroundSymbol,
        arguments: &[GroundTerm],
    ) -> CongruenceKey {
        (symbol, arguments.iter().map(|&argument| self.node(terms, argument)).collect())
    }

    /// Whether there is a model. If so, the search stays in it until [`SatEngine::leave_model`].
    pub fn solve(&mut self, assumptions: &[Lit]) -> Result<bool> {
        let verdict = self.sat.solve_limited_preserving_trail_th(&mut self.theory, assumptions);
        if verdict == lbool::UNDEF {
            self.sat.cb().0.check()?;
            return Err(Error::limit("the embedded solver gave up"));
        }
        Ok(verdict == lbool::TRUE)
    }

    /// The value of any formula in the model. A predicate is false wherever the search left it open.
    pub fn holds(&mut self, terms: &GroundTerms, formula: GroundTerm) -> bool {
        let unnegated = match (*slot(&mut self.literals, formula.index()), terms.shape(formula)) {
            (Some(literal), _) => self.sat.raw_value_lit(literal) == lbool::TRUE,
            (None, Shape::Apply(..)) => self.element(terms, formula) == TRUE,
            (None, &Shape::Equal(left, right)) => self.element(terms, left) == self.element(terms, right),
            (None, &Shape::Iff(left, right)) => self.holds(terms, left) == self.holds(terms, right),
            (None, Shape::And(conjuncts)) => conjuncts.iter().all(|&conjunct| self.holds(terms, conjunct)),
        };
        unnegated != formula.is_negated()
    }

    fn element(&mut self, terms: &GroundTerms, term: GroundTerm) -> CongruenceNode {
        if let Some(node) = *slot(&mut self.nodes, term.index()) {
            return self.theory.closure.root(node);
        }
        let (symbol, arguments) = terms.application(term);
        let signature = (symbol, arguments.iter().map(|&argument| self.element(terms, argument)).collect());
        let unused = (self.theory.closure.len() + self.new_elements.len()) as CongruenceNode;
        self.theory
            .closure
            .lookup(&signature)
            .unwrap_or_else(|| *self.new_elements.entry(signature).or_insert(unused))
    }
}
