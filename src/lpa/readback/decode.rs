//! The message that each element of a model stands for.

use super::group::{Exponents, SolvedExponents};
use crate::logic::{Model, SortId};
use crate::lpa::theory::vocabulary::Vocabulary;
use crate::protocol::{Namer, Op, Sort, Substitution, Term};
use rustc_hash::FxHashMap;

pub(in crate::lpa) type Element = (SortId, u32);

#[derive(Clone)]
pub(in crate::lpa) struct Decoder<'a> {
    pub vocabulary: &'a Vocabulary,
    pub model: &'a Model,
    /// How the algebra makes an element, if it does. No operator means an inclusion.
    forms: FxHashMap<Element, (Option<Op>, Vec<Element>)>,
    terms: FxHashMap<Element, Term>,
    /// The policy's constants. No other value gets one of their names.
    constants: FxHashMap<Element, &'a str>,
    namer: Namer,
    pub exponents: Exponents,
}

impl<'a> Decoder<'a> {
    pub fn new(vocabulary: &'a Vocabulary, model: &'a Model) -> Self {
        let mut forms = FxHashMap::default();
        let operators = vocabulary.operators.iter().map(|(op, symbol)| (Some(op), *symbol));
        let inclusions =
            vocabulary.inclusions.values().chain(vocabulary.group.iter().map(|group| &group.inclusion));
        for (op, symbol) in operators.chain(inclusions.map(|&symbol| (None, symbol))) {
            for row in model.rows(symbol) {
                let mut parts: Vec<Element> =
                    model.signature.symbol(symbol).columns().zip(row.iter().copied()).collect();
                let Some(whole) = parts.pop() else { continue };
                if let Some(Op::Pubk(_)) = op {
                    let private = model.apply(vocabulary.inverses[&Sort::Akey], &[whole.1]);
                    forms.insert((whole.0, private), (Some(Op::Invk), vec![whole]));
                }
                forms.insert(whole, (op.cloned(), parts));
            }
        }
        let exponents = Exponents::of(vocabulary, model);
        if let SolvedExponents::Products(products) = &exponents.solution {
            for (whole, factors) in products {
                let expt = vocabulary.sorts[&Sort::Expt];
                let op = Op::Product(factors.iter().map(|factor| factor.1).collect());
                forms.insert(
                    (expt, *whole),
                    (Some(op), factors.iter().map(|factor| (expt, factor.0)).collect()),
                );
            }
        }
        let index = vocabulary.sorts[&Sort::Indx];
        let terms = (0..vocabulary.positions)
            .map(|position| ((index, position as u32), Term::index(position)))
            .collect();
        let mut constants = FxHashMap::default();
        let mut namer = Namer::default();
        for (id, symbol) in model.signature.symbols().filter(|(_, symbol)| symbol.arguments.is_empty()) {
            let name = symbol.name.as_str();
            let suits_cpsa = name.starts_with(|c: char| c.is_ascii_alphabetic())
                && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
            if let Some(sort) = symbol.result.filter(|&sort| {
                suits_cpsa && vocabulary.protocol_sort(sort).is_some_and(|sort| *sort != Sort::Strd)
            }) {
                let element = (sort, model.apply(id, &[]));
                let included = forms.get(&element).filter(|(op, _)| op.is_none()).map(|(_, parts)| parts[0]);
                constants.entry(included.unwrap_or(element)).or_insert(name);
                namer.reserve(name);
            }
        }
        Decoder { vocabulary, model, forms, terms, constants, namer, exponents }
    }

    /// Makes each element stand for the image of its term.
    pub fn change_variables(&mut self, change: &Substitution) {
        self.terms.values_mut().for_each(|term| change.update(term));
        self.namer = Namer::avoiding(&self.terms.values().flat_map(Term::variables).collect::<Vec<_>>());
        self.constants.values().for_each(|name| self.namer.reserve(name));
    }

    /// The elements of sort `Expt` that have been read as products, in order.
    pub fn products(&self) -> Vec<u32> {
        let Some(exponents) = self.vocabulary.sorts.get(&Sort::Expt) else { return Vec::new() };
        let products =
            self.terms.iter().filter(|((sort, _), term)| sort == exponents && term.as_var().is_none());
        let mut elements: Vec<u32> = products.map(|((_, element), _)| *element).collect();
        elements.sort_unstable();
        elements
    }

    pub fn name_strand(&mut self, element: u32, number: usize) {
        self.terms.insert((self.vocabulary.sorts[&Sort::Strd], element), Term::strand(number));
    }

    /// Gives a name to each value that is a constant of the policy, whether or not the skeleton has it.
    pub fn name_constants(&mut self) {
        let mut elements: Vec<Element> = self.constants.keys().copied().collect();
        elements.sort_unstable();
        elements.into_iter().for_each(|element| _ = self.term(element, "x"));
    }

    /// Whether the element is a variable, and not something that the algebra makes of others.
    pub fn is_variable(&self, element: Element) -> bool {
        !self.forms.contains_key(&element)
    }

    /// Whether the element's variables all have names already.
    pub fn is_named(&self, element: Element) -> bool {
        self.terms.contains_key(&element)
            || self
                .forms
                .get(&element)
                .is_some_and(|(_, parts)| parts.iter().all(|&part| self.is_named(part)))
    }

    /// The element as a term, with names like `hint` for variables that have none yet.
    /// `None` for a strand that is no part of the skeleton, and for the policy's own sorts.
    pub fn term(&mut self, element: Element, hint: &str) -> Option<Term> {
        if let Some(known) = self.terms.get(&element) {
            return Some(known.clone());
        }
        let sort = self.vocabulary.protocol_sort(element.0).filter(|&sort| *sort != Sort::Strd)?;
        // Taking the form out means that even a cyclic model, from a faulty solver, is decoded in finite time.
        let term = match self.forms.remove(&element) {
            Some((op, parts)) => {
                let hint = if *sort == Sort::Mesg && op.is_some() { "x" } else { hint };
                let terms: Option<Vec<_>> = parts.iter().map(|&part| self.term(part, hint)).collect();
                self.forms.insert(element, (op.clone(), parts));
                op.map_or_else(|| terms.clone()?.pop(), |op| Some(Term::app(op, terms.clone()?)))?
            }
            None => {
                let invk = self.vocabulary.inverses.get(sort);
                let inverse = invk.map(|&invk| (element.0, self.model.apply(invk, &[element.1])));
                let constant = |element| Some(Term::var(*self.constants.get(&element)?, sort.clone()));
                let named = constant(element).or_else(|| Some(constant(inverse?)?.inverse()));
                let variable = named.unwrap_or_else(|| self.namer.fresh(hint, sort));
                self.terms.extend(inverse.map(|inverse| (inverse, variable.inverse())));
                variable
            }
        };
        self.terms.insert(element, term.clone());
        Some(term)
    }
}
