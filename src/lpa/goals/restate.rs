//! Says an SMT-LIB goal again as a `defgoal`, where it is one in all but spelling, to find what makes it fail.
//! No verdict rests on this.

use crate::base::{Control, Span};
use crate::logic::{self, Assertion, FormulaId, SymbolId, TermId};
use crate::lpa::search::attempts::PosedTheory;
use crate::lpa::search::enrich::itself;
use crate::protocol::{Atom, Breach, Case, Formula, Image, NodeTerm, Op, PosedGoal, Term, Var};

/// Counted with nothing shared.
const LARGEST: u32 = 1_000;

/// Empty if the goal speaks of the policy's own symbols, or has another form.
pub(super) fn breaches(
    posed: &PosedTheory,
    sentence: &Assertion,
    image: &Image,
    control: &Control,
) -> Vec<Breach> {
    let skeleton = &image.skeleton;
    let reader = Restater { posed, strands: &image.map.strands };
    let is_small = posed.theory.syntax.measure(sentence.formula).size <= LARGEST;
    let span = sentence.origin.span.as_ref().filter(|_| is_small);
    let Some(formula) = span.and_then(|span| reader.formula(sentence.formula, span)) else {
        return Vec::new();
    };
    let instances = skeleton.violations(&formula, &skeleton.precedence(), 1, control).unwrap_or_default();
    PosedGoal { formula, instances }.breaches(&itself(skeleton), control)
}

struct Restater<'a> {
    posed: &'a PosedTheory<'a>,
    /// The strand that each constant of the scenario names.
    strands: &'a [usize],
}

impl Restater<'_> {
    fn formula(&self, sentence: FormulaId, span: &Span) -> Option<Formula> {
        let mut formula = Formula {
            name: "".into(),
            variables: Vec::new(),
            antecedent: Vec::new(),
            cases: Vec::new(),
            span: span.clone(),
        };
        self.clause(sentence, true, &mut formula)?;
        let lists = formula.cases.iter_mut().map(|case| &mut case.atoms).chain([&mut formula.antecedent]);
        lists.for_each(|atoms| atoms.sort_by_key(|atom| matches!(atom, Atom::Equal(..))));
        Some(formula)
    }

    /// Adds a disjunct, or the negation of one.
    fn clause(&self, id: FormulaId, is_positive: bool, formula: &mut Formula) -> Option<()> {
        use logic::Formula::{And, Exists, Forall, Not, Or};
        match (self.posed.theory.syntax.formula(id), is_positive) {
            (Not(inner), _) => self.clause(*inner, !is_positive, formula),
            (Forall(_, body), true) | (Exists(_, body), false) => self.clause(*body, is_positive, formula),
            (Or(parts), true) | (And(parts), false) => {
                parts.iter().try_for_each(|&part| self.clause(part, is_positive, formula))
            }
            (_, false) => self.conjunction(id, &mut formula.antecedent),
            (_, true) => {
                let mut case = Case { variables: Vec::new(), atoms: Vec::new() };
                self.conjunction(id, &mut case.atoms).map(|()| formula.cases.push(case))
            }
        }
    }

    fn conjunction(&self, id: FormulaId, atoms: &mut Vec<Atom>) -> Option<()> {
        match self.posed.theory.syntax.formula(id) {
            logic::Formula::Exists(_, body) => return self.conjunction(*body, atoms),
            logic::Formula::And(parts) => {
                return parts.iter().try_for_each(|&part| self.conjunction(part, atoms));
            }
            logic::Formula::Eq(left, right) => atoms.push(Atom::Equal(self.term(*left)?, self.term(*right)?)),
            logic::Formula::Pred(symbol, arguments) => {
                atoms.push(self.atom(*symbol, &self.terms(arguments)?)?)
            }
            _ => return None,
        }
        Some(())
    }

    fn atom(&self, symbol: SymbolId, arguments: &[Term]) -> Option<Atom> {
        let vocabulary = &self.posed.setting.vocabulary;
        let node = |strand: &Term, index: &Term| NodeTerm { strand: strand.clone(), index: index.clone() };
        let leaks = vocabulary.leaks.as_ref();
        match arguments {
            [term] if leaks.is_some_and(|leaks| leaks.leaked == symbol) => Some(Atom::Leaked(term.clone())),
            [term, s, i] if leaks.is_some_and(|leaks| leaks.before == symbol) => {
                Some(Atom::LeakedBefore(term.clone(), node(s, i)))
            }
            [term] => {
                let ((kind, _), _) = vocabulary.assumed.iter().find(|(_, own)| **own == symbol)?;
                Some(Atom::Assumed(*kind, term.clone()))
            }
            [strand, value] => vocabulary.roles.iter().find_map(|symbols| {
                let role = symbols.role.clone();
                let strand = strand.clone();
                if symbols.height == symbol {
                    return Some(Atom::Height { role, strand, height: value.as_number()? + 1 });
                }
                let variable = symbols.parameters.iter().position(|&own| own == symbol)?;
                let is_alike = role.variables.get(variable)?.term.sort().admits(value.sort());
                is_alike.then(|| Atom::Parameter { role, variable, strand, value: value.clone() })
            }),
            [s, i, t, j] if symbol == vocabulary.prec => Some(Atom::Precedes(node(s, i), node(t, j))),
            _ => None,
        }
    }

    fn terms(&self, ids: &[TermId]) -> Option<Vec<Term>> {
        ids.iter().map(|&id| self.term(id)).collect()
    }

    fn term(&self, id: TermId) -> Option<Term> {
        let syntax = &self.posed.theory.syntax;
        let vocabulary = &self.posed.setting.vocabulary;
        let sort = vocabulary.protocol_sort(syntax.sort_of(id))?.clone();
        let (symbol, arguments) = match syntax.term(id) {
            logic::Term::Var(var) => {
                return Some(Term::of_var(Var { name: syntax.var_name(*var).into(), sort, serial: var.0 }));
            }
            logic::Term::Value(_, position) => return Some(Term::index(*position as usize)),
            logic::Term::App(symbol, arguments) => (*symbol, self.terms(arguments)?),
            _ => return None,
        };
        let operator =
            |symbol| vocabulary.operators.iter().find(|(_, own)| *own == symbol).map(|(op, _)| op.clone());
        let public = vocabulary.private_keys.iter().find(|(private, _)| *private == symbol);
        match (&arguments[..], public) {
            (_, Some((_, public))) => Some(Term::app(operator(*public)?, arguments).inverse()),
            ([key], _) if vocabulary.inverses.values().any(|&own| own == symbol) => Some(key.inverse()),
            ([atom], _) if vocabulary.inclusions.values().any(|&own| own == symbol) && atom.is_atom() => {
                Some(atom.clone())
            }
            _ => match self.posed.constants.strands.iter().position(|&own| own == symbol) {
                Some(at) => Some(Term::strand(*self.strands.get(at)?)),
                None => {
                    let is_function = |op: &Op| matches!(op, Op::Pubk(_) | Op::Ltk | Op::Bltk | Op::Tag(_));
                    Some(Term::app(operator(symbol).filter(is_function)?, arguments))
                }
            },
        }
    }
}
