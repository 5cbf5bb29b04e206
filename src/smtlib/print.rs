//! Theories and models as SMT-LIB text.

use crate::base::with_deep_stack;
use crate::logic::{
    Formula, FormulaId, Linear, Model, Numbers, Signature, SortId, Subtree, SymbolId, Syntax, Term, TermId,
    Theory, VarId, hom_from, integer, tuples,
};
use crate::sexpr::{Doc, smt_symbol};
use rustc_hash::{FxHashMap, FxHashSet};

/// Nodes that would be larger than this as trees are printed once, as definitions.
const SHARED_SIZE: u32 = 2_000;

/// How a signature is spelt, with any quoting already done.
#[derive(Clone)]
pub(crate) struct Names {
    pub sorts: Vec<String>,
    pub values: Vec<Vec<String>>,
    pub symbols: Vec<String>,
    numbers: Vec<Option<Numbers>>,
    taken: FxHashSet<String>,
}

impl Names {
    /// The user's own spelling.
    pub fn as_written(signature: &Signature) -> Names {
        Names::spelt(signature, |name, _| smt_symbol(name).into_owned())
    }

    /// Recognizable names that no solver reserves, and that differ from those of any other `copy`.
    pub fn for_solver(signature: &Signature, copy: usize) -> Names {
        Names::spelt(signature, |name, serial| format!("{}!{copy}.{serial}", Names::stem(name)))
    }

    /// The part of a name that is safe in any solver's symbols.
    pub fn stem(name: &str) -> String {
        let safe = |c: &char| c.is_ascii_alphanumeric() || matches!(c, '_' | '.' | '-');
        let stem: String =
            name.chars().skip_while(|c| !c.is_ascii_alphabetic()).filter(safe).take(24).collect();
        if stem.is_empty() { "x".into() } else { stem }
    }

    fn spelt(signature: &Signature, spell: impl Fn(&str, usize) -> String) -> Names {
        let mut serial = 0;
        let mut name = |name: &String, builtin: bool| {
            serial += 1;
            if builtin { name.clone() } else { spell(name, serial) }
        };
        let sorts = signature
            .sorts()
            .map(|(id, sort)| name(&sort.name, id == SortId::BOOL || sort.numbers.is_some()))
            .collect();
        let values: Vec<Vec<_>> = signature
            .sorts()
            .map(|(id, sort)| sort.values.iter().map(|v| name(v, id == SortId::BOOL)).collect())
            .collect();
        let symbols: Vec<_> = signature.symbols().map(|(_, symbol)| name(&symbol.name, false)).collect();
        let taken = symbols.iter().chain(values.iter().flatten()).cloned().collect();
        Names {
            sorts,
            values,
            symbols,
            numbers: signature.sorts().map(|(_, sort)| sort.numbers).collect(),
            taken,
        }
    }

    /// A symbol like `wanted` that nothing else has.
    fn claim(&mut self, wanted: &str) -> String {
        let variants = (0..).map(|n| if n == 0 { wanted.to_string() } else { format!("{wanted}_{n}") });
        let mut free =
            variants.filter(|name| !super::is_builtin(name)).map(|name| smt_symbol(&name).into_owned());
        free.find(|name| self.taken.insert(name.clone())).unwrap_or_default()
    }

    pub fn declare_sort(&self, sort: SortId) -> String {
        format!("(declare-sort {} 0)", self.sorts[sort.index()])
    }

    pub fn declare_datatype(&self, sort: SortId, values: &[String]) -> String {
        format!("(declare-datatypes (({} 0)) ((({}))))", self.sorts[sort.index()], values.join(") ("))
    }

    pub fn declare_symbols<'a>(&'a self, signature: &'a Signature) -> impl Iterator<Item = String> + 'a {
        signature.symbols().zip(&self.symbols).map(|((_, symbol), name)| {
            let arguments: Vec<_> =
                symbol.arguments.iter().map(|sort| self.sorts[sort.index()].as_str()).collect();
            let result = &self.sorts[symbol.result.unwrap_or(SortId::BOOL).index()];
            format!("(declare-fun {name} ({}) {result})", arguments.join(" "))
        })
    }
}

/// Prints one assertion.
pub(crate) struct Printer<'a> {
    syntax: &'a Syntax,
    names: &'a mut Names,
    variables: FxHashMap<VarId, String>,
    defined: FxHashMap<Subtree, String>,
    commands: Vec<Doc>,
}

fn application(head: &str, arguments: Vec<Doc>) -> Doc {
    if arguments.is_empty() { Doc::atom(head) } else { Doc::call(head, arguments) }
}

impl<'a> Printer<'a> {
    /// The commands that assert a sentence: any definitions of its large parts, then the `assert`.
    pub fn assertion(formula: FormulaId, syntax: &'a Syntax, names: &'a mut Names) -> Vec<Doc> {
        let mut printer = Printer {
            syntax,
            names,
            variables: Default::default(),
            defined: Default::default(),
            commands: Default::default(),
        };
        let body = printer.unshared(Subtree::Formula(formula));
        printer.commands.push(Doc::call("assert", [body]));
        printer.variables.values().for_each(|name| _ = printer.names.taken.remove(name));
        printer.commands
    }

    fn node(&mut self, node: Subtree) -> Doc {
        let (measure, sort) = match node {
            Subtree::Term(term) => (self.syntax.term_measure(term), self.syntax.sort_of(term)),
            Subtree::Formula(formula) => (self.syntax.measure(formula), SortId::BOOL),
        };
        if measure.size <= SHARED_SIZE {
            return self.unshared(node);
        }
        if !self.defined.contains_key(&node) {
            let parameters = self.binder(&measure.free);
            let body = self.unshared(node);
            let name = self.names.claim(&format!("part!{}", self.names.taken.len()));
            let sort = Doc::atom(&self.names.sorts[sort.index()]);
            self.commands.push(Doc::call("define-fun", [Doc::atom(&name), parameters, sort, body]));
            self.defined.insert(node, name);
        }
        let arguments = measure.free.iter().map(|&var| self.variable(var)).collect();
        application(&self.defined[&node], arguments)
    }

    fn unshared(&mut self, node: Subtree) -> Doc {
        let syntax = self.syntax;
        let terms = |terms: &[TermId]| terms.iter().map(|&term| Subtree::Term(term)).collect::<Vec<_>>();
        let formulas =
            |parts: &[FormulaId]| parts.iter().map(|&part| Subtree::Formula(part)).collect::<Vec<_>>();
        let (head, arguments) = match node {
            Subtree::Term(term) => match *syntax.term(term) {
                Term::Var(var) => return self.variable(var),
                Term::Value(sort, position) => {
                    (self.names.values[sort.index()][position as usize].clone(), Vec::new())
                }
                Term::App(symbol, ref arguments) => {
                    (self.names.symbols[symbol.0 as usize].clone(), terms(arguments))
                }
                Term::Sum(ref sum) => return self.sum(sum, self.numbers(term)),
                Term::Floor(inner) if self.numbers(inner) == Numbers::Real => {
                    ("to_int".into(), terms(&[inner]))
                }
                Term::Floor(inner) => {
                    let sum = syntax.linear(inner);
                    let divisor = sum.denominator();
                    let dividend = self.sum(&sum.times(&divisor), Numbers::Int);
                    return Doc::call("div", [dividend, Doc::atom(divisor.to_string())]);
                }
                Term::Ite(condition, a, b) => {
                    ("ite".into(), vec![Subtree::Formula(condition), Subtree::Term(a), Subtree::Term(b)])
                }
            },
            Subtree::Formula(formula) => match syntax.formula(formula) {
                Formula::Pred(symbol, arguments) => {
                    (self.names.symbols[symbol.0 as usize].clone(), terms(arguments))
                }
                Formula::Eq(left, right) => ("=".into(), terms(&[*left, *right])),
                Formula::AtMost(left, right) => ("<=".into(), terms(&[*left, *right])),
                Formula::Distinct(arguments) => ("distinct".into(), terms(arguments)),
                Formula::Not(inner) => ("not".into(), formulas(&[*inner])),
                Formula::And(parts) => {
                    (if parts.is_empty() { "true" } else { "and" }.into(), formulas(parts))
                }
                Formula::Or(parts) => match (&parts[..], parts.first().map(|&first| syntax.formula(first))) {
                    (&[_, conclusion], Some(&Formula::Not(premise))) => {
                        ("=>".into(), formulas(&[premise, conclusion]))
                    }
                    _ => (if parts.is_empty() { "false" } else { "or" }.into(), formulas(parts)),
                },
                Formula::Forall(bound, body) => {
                    return Doc::call("forall", [self.binder(bound), self.node(Subtree::Formula(*body))]);
                }
                Formula::Exists(bound, body) => {
                    return Doc::call("exists", [self.binder(bound), self.node(Subtree::Formula(*body))]);
                }
            },
        };
        application(&head, arguments.into_iter().map(|argument| self.node(argument)).collect())
    }

    fn numbers(&self, term: TermId) -> Numbers {
        self.names.numbers[self.syntax.sort_of(term).index()].unwrap_or(Numbers::Real)
    }

    fn sum(&mut self, sum: &Linear<TermId>, numbers: Numbers) -> Doc {
        let mut parts = Vec::new();
        for (part, factor) in &sum.parts {
            let term = self.node(Subtree::Term(*part));
            let term = if self.numbers(*part) == numbers { term } else { Doc::call("to_real", [term]) };
            parts.push(if *factor == integer(1) {
                term
            } else {
                Doc::call("*", [Doc::atom(numbers.spell(factor)), term])
            });
        }
        parts.extend(
            (parts.is_empty() || sum.constant != integer(0)).then(|| Doc::atom(numbers.spell(&sum.constant))),
        );
        if parts.len() == 1 { parts.remove(0) } else { Doc::call("+", parts) }
    }

    fn variable(&mut self, var: VarId) -> Doc {
        let Printer { variables, names, syntax, .. } = self;
        Doc::atom(
            variables
                .entry(var)
                .or_insert_with(|| names.claim(&format!("?{}", Names::stem(syntax.var_name(var))))),
        )
    }

    fn binder(&mut self, variables: &[VarId]) -> Doc {
        let sorted = |&var: &VarId| {
            Doc::list([self.variable(var), Doc::atom(&self.names.sorts[self.syntax.var_sort(var).index()])])
        };
        Doc::list(variables.iter().map(sorted))
    }
}

/// Z3 4.8 complains of `UFDT` and carries on. Under `ALL`, cvc5 refuses the names that its other theories use.
fn logic_for(signature: &Signature) -> &'static str {
    const THEORY_WORDS: &str = "select store eqrange abs div mod exp sin cos tan csc sec cot arcsin arccos arctan \
        sqrt to_real to_int is_int tuple bag concat fp sep pto wand update is + - * / < <= > >= ^";
    const FAMILIES: [&str; 9] = ["real.", "str.", "re.", "seq.", "set.", "bag.", "rel.", "table.", "fp."];
    let is_taken = |name: &str| {
        THEORY_WORDS.split(' ').any(|word| word == name)
            || FAMILIES.iter().any(|family| name.starts_with(family))
    };
    let values: Vec<_> = signature.sorts().skip(1).flat_map(|(_, sort)| &sort.values).collect();
    let mut names = signature.symbols().map(|(_, symbol)| &symbol.name).chain(values.iter().copied());
    match (values.is_empty(), names.any(|name| is_taken(name))) {
        _ if signature.has_numbers() => "ALL",
        (true, _) => "UF",
        (false, true) => "UFDT",
        (false, false) => "ALL",
    }
}

/// A theory's declarations and assertions, with each run of assertions under its label as a comment.
pub(crate) fn theory_script(theory: &Theory) -> String {
    let names = &mut Names::as_written(&theory.signature);
    let mut lines = vec![format!("(set-logic {})", logic_for(&theory.signature))];
    for (id, sort) in theory.signature.sorts().skip(1).filter(|(_, sort)| sort.numbers.is_none()) {
        let enumerated = sort.is_enumerated();
        lines.push(if enumerated {
            names.declare_datatype(id, &names.values[id.index()])
        } else {
            names.declare_sort(id)
        });
    }
    lines.extend(names.declare_symbols(&theory.signature));
    let mut last_label = None;
    for assertion in &theory.assertions {
        let label = assertion.origin.label.as_ref();
        if let Some(label) = label.filter(|_| label != last_label) {
            lines.push(format!("\n; {}", label.replace(char::is_control, " ")));
        }
        last_label = label;
        lines.extend(Printer::assertion(assertion.formula, &theory.syntax, names).iter().map(Doc::pretty));
    }
    lines.join("\n") + "\n"
}

impl Model {
    /// An SMT-LIB assertion that holds in just those models to which this one has a homomorphism.
    /// Elements that terms can name need no quantifier. Very large parts come first, as `define-fun`s.
    ///
    /// ```
    /// use razor::{Options, Solver, Source, Theory, find_models};
    ///
    /// let theory = Theory::parse(&[Source::read("fixtures/theories/three-cycle.smt2")?])?;
    /// let support = find_models(&theory, &Solver::embedded(), &Options::default(), |_| {})?;
    /// assert_eq!(support.solutions[0].model.characteristic_sentence(), "(assert (= (f (f (f c))) c))");
    /// # Ok::<(), razor::Error>(())
    /// ```
    pub fn characteristic_sentence(&self) -> String {
        with_deep_stack(|| {
            let mut syntax = Syntax::default();
            let sentence = hom_from(self, false, &mut syntax);
            let commands = Printer::assertion(sentence, &syntax, &mut Names::as_written(&self.signature));
            commands.iter().map(Doc::to_string).collect::<Vec<_>>().join("\n")
        })
    }
}

/// Commands to follow [`theory_script`] that pin the model down and check it. A solver answers them with `sat`.
pub(crate) fn model_script(model: &Model) -> String {
    let signature = &model.signature;
    let mut names = Names::as_written(signature);
    let mut lines = vec!["(push 1)".to_string()];
    for sort in signature.declared_sorts() {
        let elements: Vec<_> =
            (0..model.size(sort)).map(|e| names.claim(&model.element_name(sort, e))).collect();
        let variable = names.claim("?x");
        let sort_name = &names.sorts[sort.index()];
        lines.extend(elements.iter().map(|element| format!("(declare-const {element} {sort_name})")));
        if elements.len() > 1 {
            lines.push(format!("(assert (distinct {}))", elements.join(" ")));
        }
        let cases: Vec<_> = elements.iter().map(|element| format!("(= {variable} {element})")).collect();
        lines.push(format!("(assert (forall (({variable} {sort_name})) (or {} false)))", cases.join(" ")));
        names.values[sort.index()] = elements;
    }
    for (sort, numbers) in signature.sorts().filter_map(|(id, sort)| Some((id, sort.numbers?))) {
        names.values[sort.index()] =
            (0..model.size(sort)).map(|e| numbers.spell(&model.number(sort, e))).collect();
    }
    for (id, symbol) in signature.symbols() {
        if signature.takes_numbers(symbol) {
            lines.extend(table_of_numbers(model, id, &mut names));
            continue;
        }
        let name =
            |(sort, &element): (&SortId, &u32)| Doc::atom(&names.values[sort.index()][element as usize]);
        for row in tuples(symbol.arguments.iter().map(|&sort| model.size(sort)).collect()) {
            let call = application(
                &names.symbols[id.0 as usize],
                symbol.arguments.iter().zip(&row).map(name).collect(),
            );
            lines.push(match symbol.result {
                Some(sort) => format!("(assert (= {call} {}))", name((&sort, &model.apply(id, &row)))),
                None if model.holds(id, &row) => format!("(assert {call})"),
                None => format!("(assert (not {call}))"),
            });
        }
    }
    lines.join("\n") + "\n(check-sat)\n(pop 1)\n"
}

/// A predicate of numbers holds of its rows and nothing else. A function is left open where it has no row.
fn table_of_numbers(model: &Model, id: SymbolId, names: &mut Names) -> Vec<String> {
    let symbol = model.signature.symbol(id);
    let name = names.symbols[id.0 as usize].clone();
    let variables: Vec<_> = symbol.arguments.iter().map(|_| names.claim("?x")).collect();
    let spelt = |row: &[u32]| -> Vec<_> {
        symbol.columns().zip(row).map(|(sort, &e)| names.values[sort.index()][e as usize].as_str()).collect()
    };
    let rows = model.rows(id).into_iter().map(spelt);
    if symbol.result.is_some() {
        let row = |row: Vec<&str>| {
            format!("(assert (= ({name} {}) {}))", row[..row.len() - 1].join(" "), row[row.len() - 1])
        };
        return rows.map(row).collect();
    }
    let pairs = |form: &str, row: Vec<&str>| -> String {
        variables.iter().zip(row).map(|(variable, cell)| format!("({form}{variable} {cell}) ")).collect()
    };
    let cases: String = rows.map(|row| format!("(and {}true) ", pairs("= ", row))).collect();
    let binder = pairs("", symbol.arguments.iter().map(|sort| names.sorts[sort.index()].as_str()).collect());
    vec![format!(
        "(assert (forall ({}) (= ({name} {}) (or {cases}false false))))",
        binder.trim_end(),
        variables.join(" ")
    )]
}
