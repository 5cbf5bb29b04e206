//! Terms, with a label for each variable and for each large part.

use crate::kernel::{STEP_SERIALS, WILDCARD};
use crate::proofs::words::{is_symbol_character, lang_name, name, string};
use crate::protocol::{Layer, Name, Op, Sort, Term, Var};
use crate::sexpr::Doc;
use rustc_hash::{FxHashMap, FxHashSet};

/// A larger term is defined once, and then named. Written out, a key schedule doubles at each step.
const LARGEST_INLINE: usize = 20;

/// Writes the terms of one proof, and keeps the declarations that they need.
#[derive(Default)]
pub(super) struct ProofWriter {
    labels: FxHashMap<Term, String>,
    taken: FxHashSet<String>,
    variables: Vec<Doc>,
    wildcards: Vec<Doc>,
    definitions: Vec<Doc>,
}

impl ProofWriter {
    /// The forms that declare each label that has been used.
    pub fn declarations(self) -> Vec<Doc> {
        let lists = [("vars", self.variables), ("wildcards", self.wildcards)];
        let lists = lists.into_iter().filter(|(_, items)| !items.is_empty());
        lists.map(|(key, items)| Doc::call(key, items)).chain(self.definitions).collect()
    }

    pub fn terms<'a>(&mut self, terms: impl IntoIterator<Item = &'a Term>) -> Vec<Doc> {
        terms.into_iter().map(|term| self.term(term)).collect()
    }

    pub fn term(&mut self, term: &Term) -> Doc {
        if let Some(label) = self.labels.get(term) {
            return Doc::atom(label);
        }
        let (op, arguments) = match term.layer() {
            Layer::Var(variable) => return self.declare(term, variable),
            Layer::App(op, arguments) => (op, arguments),
        };
        let written = self.application(term, op, arguments);
        if term.size() <= LARGEST_INLINE {
            return written;
        }
        let label = self.label(term, format!("${}", self.definitions.len() + 1));
        self.definitions.push(Doc::call("define", [label.clone(), written]));
        label
    }

    /// `(n text)` is the goal's own `n`. `(n.3 text n 3 2)` is the `n` of the second set of variables that step 3 made.
    fn declare(&mut self, term: &Term, variable: &Var) -> Doc {
        let sort = match &variable.sort {
            Sort::LangAtom(own) | Sort::LangAkey(own) => lang_name(own),
            built_in => Doc::atom(built_in.name()),
        };
        if variable.serial == WILDCARD {
            let label = self.label(term, format!("_{}", self.wildcards.len() + 1));
            self.wildcards.push(Doc::list([label.clone(), sort, name(&variable.name)]));
            return label;
        }
        let step = variable.serial / STEP_SERIALS;
        let set = variable.serial % STEP_SERIALS;
        let stem = stem(&variable.name);
        let label = self.label(term, if variable.serial == 0 { stem } else { format!("{stem}.{step}") });
        let mut items = vec![label.clone(), sort];
        if variable.serial != 0 || label != Doc::atom(&variable.name) {
            items.extend([name(&variable.name), Doc::atom(step), Doc::atom(set)]);
        }
        self.variables.push(Doc::List(items));
        label
    }

    fn label(&mut self, term: &Term, mut wanted: String) -> Doc {
        while !self.taken.insert(wanted.clone()) {
            wanted.push('\'');
        }
        self.labels.insert(term.clone(), wanted.clone());
        Doc::Atom(wanted)
    }

    fn application(&mut self, term: &Term, op: &Op, arguments: &[Term]) -> Doc {
        let own =
            |declared: &Option<Name>, built_in| declared.as_deref().map_or(Doc::atom(built_in), lang_name);
        let (head, parts): (Doc, Vec<&Term>) = match (op, arguments) {
            (Op::Tag(text), _) => return string(text),
            (Op::Strand(number), _) => return Doc::atom(number),
            (Op::Index(number), _) => return Doc::call("idx", [Doc::atom(number)]),
            (Op::Product(_), _) => return self.product(term),
            (Op::Exp, [exponent]) if *exponent == Term::one() => return Doc::call("gen", []),
            (Op::Exp, _) => {
                return Doc::call("exp", [vec![Doc::call("gen", [])], self.terms(arguments)].concat());
            }
            (Op::Pubk(tag), _) => return self.key("pubk", tag, arguments),
            (Op::Invk, _) => match term.key_pair().layer() {
                Layer::App(Op::Pubk(tag), owner) => return self.key("privk", tag, owner),
                _ => (Doc::atom("invk"), arguments.iter().collect()),
            },
            (Op::Cat, _) => (Doc::atom("cat"), items(term)),
            (Op::Enc(declared), [body, key]) => (own(declared, "enc"), [items(body), vec![key]].concat()),
            (Op::Enc(declared), _) => (own(declared, "enc"), arguments.iter().collect()),
            (Op::Hash(declared), _) => (own(declared, "hash"), arguments.iter().flat_map(items).collect()),
            (Op::Tuple(declared), _) => (lang_name(declared), arguments.iter().collect()),
            (Op::Ltk, _) => (Doc::atom("ltk"), arguments.iter().collect()),
            (Op::Bltk, _) => (Doc::atom("bltk"), arguments.iter().collect()),
            (Op::Channel, _) => (Doc::atom("ch-msg"), arguments.iter().collect()),
            (Op::Cell, _) => (Doc::atom("cell"), arguments.iter().collect()),
        };
        Doc::list([head].into_iter().chain(self.terms(parts)))
    }

    fn key(&mut self, head: &str, tag: &Option<Name>, owner: &[Term]) -> Doc {
        Doc::call(head, tag.as_deref().map(string).into_iter().chain(self.terms(owner)))
    }

    fn product(&mut self, exponent: &Term) -> Doc {
        let mut factors = Vec::new();
        for (variable, power) in exponent.factors() {
            let variable = self.term(variable);
            factors.push(match power {
                1 => variable,
                -1 => Doc::call("rec", [variable]),
                _ => Doc::call("pow", [variable, Doc::atom(power)]),
            });
        }
        match factors.len() {
            0 => Doc::call("one", []),
            1 => factors.remove(0),
            _ => Doc::call("mul", factors),
        }
    }
}

/// The items of a concatenation.
fn items(mut term: &Term) -> Vec<&Term> {
    let mut items = Vec::new();
    while let Layer::App(Op::Cat, [first, rest]) = term.layer() {
        items.push(first);
        term = rest;
    }
    items.push(term);
    items
}

/// As much of a name as a symbol can have.
fn stem(name: &str) -> String {
    let kept: String = name.chars().map(|c| if is_symbol_character(c) { c } else { '_' }).collect();
    if kept.starts_with(|c: char| c.is_alphabetic() || c == '_') { kept } else { format!("v{kept}") }
}
