//! Formulas as SMT-LIB with no quantifiers, which any solver reads. Each quantified part is a Boolean constant.
//!
//! If the formulas have a model, so has the script.

use super::print::Names;
use crate::logic::{
    Formula, FormulaId, Linear, Numbers, Signature, SortId, Subtree, SymbolId, Syntax, Term, TermId,
};
use rustc_hash::FxHashMap;

/// A longer text gets a name, so that a part that is shared is written once.
const LONGEST_TEXT: usize = 200;
/// Solvers take a `distinct` for all its pairs.
const LONGEST_DISTINCT: usize = 16;

pub(crate) struct GroundScript<'a> {
    signature: &'a Signature,
    /// Each symbol is declared just before its first use.
    pub commands: Vec<String>,
    sorts: FxHashMap<SortId, String>,
    symbols: FxHashMap<SymbolId, String>,
    texts: FxHashMap<Subtree, String>,
    declared: usize,
}

impl<'a> GroundScript<'a> {
    pub fn new(signature: &'a Signature) -> Self {
        GroundScript {
            signature,
            commands: Vec::new(),
            sorts: FxHashMap::default(),
            symbols: FxHashMap::default(),
            texts: FxHashMap::default(),
            declared: 0,
        }
    }

    pub fn has(&self, numbers: Numbers) -> bool {
        self.sorts.keys().any(|&sort| self.signature.sort(sort).numbers == Some(numbers))
    }

    pub fn formula(&mut self, syntax: &Syntax, id: FormulaId) -> String {
        self.text(syntax, Subtree::Formula(id))
    }

    /// A new function or constant. No two have one name.
    pub fn declare(&mut self, stem: &str, arguments: &[String], result: &str) -> String {
        self.declared += 1;
        let name = format!("{}!{}", Names::stem(stem), self.declared);
        self.commands.push(format!("(declare-fun {name} ({}) {result})", arguments.join(" ")));
        name
    }

    fn text(&mut self, syntax: &Syntax, node: Subtree) -> String {
        if let Some(known) = self.texts.get(&node) {
            return known.clone();
        }
        let (mut text, sort) = match node {
            Subtree::Formula(id) => (self.spell_formula(syntax, id), "Bool".to_string()),
            Subtree::Term(id) => {
                let sort = self.sort(syntax.sort_of(id));
                (self.spell_term(syntax, id, &sort), sort)
            }
        };
        if text.len() > LONGEST_TEXT {
            let name = self.declare("part", &[], &sort);
            self.commands.push(format!("(assert (= {name} {text}))"));
            text = name;
        }
        self.texts.insert(node, text.clone());
        text
    }

    fn children(&mut self, syntax: &Syntax, node: Subtree) -> Vec<String> {
        syntax.children(node).into_iter().map(|child| self.text(syntax, child)).collect()
    }

    fn spell_formula(&mut self, syntax: &Syntax, id: FormulaId) -> String {
        let head = match syntax.formula(id) {
            Formula::Forall(..) | Formula::Exists(..) => return self.declare("quantified", &[], "Bool"),
            Formula::Distinct(terms) => {
                let texts = self.children(syntax, Subtree::Formula(id));
                let sort = self.sort(syntax.sort_of(terms[0]));
                return self.distinct(&texts, sort);
            }
            Formula::Pred(symbol, _) => &self.symbol(*symbol),
            Formula::Eq(..) => "=",
            Formula::AtMost(..) => "<=",
            Formula::Not(_) => "not",
            Formula::And(parts) if parts.is_empty() => "true",
            Formula::Or(parts) if parts.is_empty() => "false",
            Formula::And(_) => "and",
            Formula::Or(_) => "or",
        };
        call(head, &self.children(syntax, Subtree::Formula(id)))
    }

    /// A long one is a constant which implies that new predicates spell each term's position in binary.
    fn distinct(&mut self, terms: &[String], sort: String) -> String {
        if terms.len() <= LONGEST_DISTINCT {
            return if terms.len() < 2 { "true".into() } else { call("distinct", terms) };
        }
        let name = self.declare("distinct", &[], "Bool");
        for place in 0..=terms.len().ilog2() {
            let bit = self.declare("bit", std::slice::from_ref(&sort), "Bool");
            let literal = |(position, term): (usize, &String)| match position >> place & 1 {
                1 => format!("({bit} {term})"),
                _ => format!("(not ({bit} {term}))"),
            };
            let literals: Vec<String> = terms.iter().enumerate().map(literal).collect();
            self.commands.push(format!("(assert (=> {name} {}))", call("and", &literals)));
        }
        name
    }

    fn spell_term(&mut self, syntax: &Syntax, id: TermId, sort: &str) -> String {
        let numbers_of =
            |term: TermId| self.signature.sort(syntax.sort_of(term)).numbers.unwrap_or(Numbers::Real);
        let text = match syntax.term(id) {
            Term::Value(_, position) => return format!("{sort}.{position}"),
            Term::Sum(sum) => return self.sum(syntax, sum, numbers_of(id)),
            Term::Floor(inner) if numbers_of(*inner) == Numbers::Real => {
                return call("to_int", &self.children(syntax, Subtree::Term(id)));
            }
            Term::Floor(inner) => {
                let sum = syntax.linear(*inner);
                let divisor = sum.denominator();
                return format!("(div {} {divisor})", self.sum(syntax, &sum.times(&divisor), Numbers::Int));
            }
            Term::Ite(..) => {
                let parts = self.children(syntax, Subtree::Term(id));
                let name = self.declare("choice", &[], sort);
                self.commands.push(format!("(assert (=> {} (= {name} {})))", parts[0], parts[1]));
                self.commands.push(format!("(assert (or {} (= {name} {})))", parts[0], parts[2]));
                name
            }
            Term::Var(variable) => self.declare(syntax.var_name(*variable), &[], sort),
            Term::App(symbol, _) => call(&self.symbol(*symbol), &self.children(syntax, Subtree::Term(id))),
        };
        let count = self.signature.sort(syntax.sort_of(id)).values.len();
        if count > 0 {
            let cases: Vec<String> =
                (0..count).map(|position| format!("(= {text} {sort}.{position})")).collect();
            self.commands.push(format!("(assert (or false {}))", cases.join(" ")));
        }
        text
    }

    fn sum(&mut self, syntax: &Syntax, sum: &Linear<TermId>, numbers: Numbers) -> String {
        let mut summands = vec![numbers.spell(&sum.constant)];
        for (part, factor) in &sum.parts {
            let mut text = self.text(syntax, Subtree::Term(*part));
            if self.signature.sort(syntax.sort_of(*part)).numbers != Some(numbers) {
                text = format!("(to_real {text})");
            }
            summands.push(format!("(* {} {text})", numbers.spell(factor)));
        }
        if sum.parts.is_empty() { summands.remove(0) } else { call("+", &summands) }
    }

    fn symbol(&mut self, id: SymbolId) -> String {
        if !self.symbols.contains_key(&id) {
            let symbol = self.signature.symbol(id);
            let arguments: Vec<String> = symbol.arguments.iter().map(|&sort| self.sort(sort)).collect();
            let result = symbol.result.map_or("Bool".into(), |sort| self.sort(sort));
            let name = self.declare(&symbol.name, &arguments, &result);
            self.symbols.insert(id, name);
        }
        self.symbols[&id].clone()
    }

    /// An enumeration is a sort with distinct constants, and each term of it is one of them. So is `Bool`, as an argument.
    fn sort(&mut self, id: SortId) -> String {
        if let Some(known) = self.sorts.get(&id) {
            return known.clone();
        }
        let sort = self.signature.sort(id);
        let name =
            sort.numbers.map_or(format!("{}!s{}", Names::stem(&sort.name), id.0), |own| own.name().into());
        self.sorts.insert(id, name.clone());
        self.commands.extend(sort.numbers.is_none().then(|| format!("(declare-sort {name} 0)")));
        if sort.is_enumerated() {
            let values: Vec<String> =
                (0..sort.values.len()).map(|position| format!("{name}.{position}")).collect();
            self.commands.extend(values.iter().map(|value| format!("(declare-fun {value} () {name})")));
            let differ = self.distinct(&values, name.clone());
            self.commands.push(format!("(assert {differ})"));
        }
        name
    }
}

fn call(head: &str, arguments: &[String]) -> String {
    if arguments.is_empty() { head.to_string() } else { format!("({head} {})", arguments.join(" ")) }
}
