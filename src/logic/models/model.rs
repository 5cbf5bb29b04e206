//! Finite models. The elements of each sort are numbered from 0.

use super::{Relations, Tuple};
use crate::logic::language::{Number, RelId, Signature, SortId, Symbol, SymbolId, integer};
use std::sync::Arc;

/// A finite model: a non-empty set for each sort, and a table for each function and predicate.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) signature: Arc<Signature>,
    sizes: Vec<u32>,
    pub(crate) relations: Relations,
    /// For each sort, the names of its elements. Empty unless the model was read from a file.
    names: Vec<Vec<String>>,
    /// For each sort of numbers, the values of its elements. Empty if the signature has no numbers.
    numbers: Vec<Vec<Number>>,
}

/// A row of a symbol's table or, where the relation is a sort's domain, an element.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Fact {
    pub relation: RelId,
    pub tuple: Tuple,
}

/// For each sort, the new number of each old element, if it is kept.
pub(crate) type Renaming = Vec<Vec<Option<u32>>>;

pub(crate) struct ModelBuilder(Model);

impl ModelBuilder {
    /// A model with no facts. The sizes given for enumerated sorts are ignored.
    pub fn new(signature: &Arc<Signature>, size: impl Fn(SortId) -> u32) -> Self {
        let mut relations = Relations::of(signature);
        let mut sizes = Vec::new();
        for (id, sort) in signature.sorts() {
            sizes.push(if sort.is_enumerated() { sort.values.len() as u32 } else { size(id) });
            (0..sizes[id.index()]).for_each(|element| _ = relations.insert(id.domain(), &[element]));
        }
        ModelBuilder(Model {
            signature: signature.clone(),
            sizes,
            relations,
            names: Vec::new(),
            numbers: Vec::new(),
        })
    }

    /// Another model's elements and numbers, with no facts.
    pub fn like(model: &Model) -> Self {
        let builder = ModelBuilder::new(&model.signature, |sort| model.size(sort));
        ModelBuilder(builder.0.with_numbers(model.numbers.clone()))
    }

    /// Adds a row. False if a function already has another value there.
    pub fn add(&mut self, relation: RelId, tuple: &[u32]) -> bool {
        let relations = &mut self.0.relations;
        relations.insert(relation, tuple).is_ok() || relations.find(relation, tuple).is_some()
    }

    /// A structure whose functions may lack values. It maps to models, but formulas have no truth in it.
    pub fn partial(self) -> Model {
        self.0
    }

    /// The model, or a function that is not total.
    pub fn finish(self) -> Result<Model, SymbolId> {
        let model = self.0;
        let is_total = |symbol: &Symbol| symbol.result.is_some() && !model.signature.takes_numbers(symbol);
        for (id, symbol) in model.signature.symbols().filter(|(_, symbol)| is_total(symbol)) {
            let rows =
                symbol.arguments.iter().fold(1u64, |rows, &s| rows.saturating_mul(model.size(s).into()));
            if rows != u64::from(model.relations.chain(model.signature.relation(id), None).count) {
                return Err(id);
            }
        }
        Ok(model)
    }
}

/// Every tuple whose positions are below the given sizes, in lexicographic order.
pub(crate) fn tuples(sizes: Vec<u32>) -> impl Iterator<Item = Tuple> {
    let first = (!sizes.contains(&0)).then(|| Tuple::from_elem(0, sizes.len()));
    std::iter::successors(first, move |last| {
        let position = (0..sizes.len()).rfind(|&position| last[position] + 1 < sizes[position])?;
        let mut next = last.clone();
        next[position] += 1;
        next[position + 1..].fill(0);
        Some(next)
    })
}

impl Model {
    /// The names of a sort's elements, or `None` if the model has no such sort.
    pub fn elements(&self, sort: &str) -> Option<Vec<String>> {
        let (id, _) = self.signature.sorts().find(|(_, candidate)| candidate.name == sort)?;
        Some((0..self.size(id)).map(|element| self.element_name(id, element)).collect())
    }

    /// The rows of a symbol's table, or `None` if the model has no such symbol.
    /// A row holds the arguments, followed by the result if the symbol is a function.
    pub fn table(&self, symbol: &str) -> Option<Vec<Vec<String>>> {
        let (id, symbol) = self.signature.symbols().find(|(_, candidate)| candidate.name == symbol)?;
        let named =
            |row: &[u32]| symbol.columns().zip(row).map(|(sort, &e)| self.element_name(sort, e)).collect();
        Some(self.rows(id).into_iter().map(named).collect())
    }

    pub(crate) fn size(&self, sort: SortId) -> u32 {
        self.sizes[sort.index()]
    }

    pub(crate) fn with_names(self, names: Vec<Vec<String>>) -> Model {
        Model { names, ..self }
    }

    pub(crate) fn with_numbers(self, numbers: Vec<Vec<Number>>) -> Model {
        Model { numbers, ..self }
    }

    /// The value of an element of a sort of numbers. Unless the model was given others, they are 0, 1 and so on.
    pub(crate) fn number(&self, sort: SortId, element: u32) -> Number {
        let given = self.numbers.get(sort.index()).and_then(|numbers| numbers.get(element as usize));
        given.cloned().unwrap_or_else(|| integer(element))
    }

    /// Unique within the sort only.
    pub(crate) fn element_name(&self, sort: SortId, element: u32) -> String {
        if let Some(names) = self.names.get(sort.index()) {
            return names[element as usize].clone();
        }
        if let Some(numbers) = self.signature.sort(sort).numbers {
            return numbers.show(&self.number(sort, element));
        }
        let sort = self.signature.sort(sort);
        let separator = if sort.name.ends_with(|c: char| c.is_ascii_digit()) { "_" } else { "" };
        sort.values
            .get(element as usize)
            .cloned()
            .unwrap_or_else(|| format!("{}{separator}{element}", sort.name))
    }

    /// A symbol's table, sorted. A function's result is the last column.
    pub(crate) fn rows(&self, symbol: SymbolId) -> Vec<&[u32]> {
        let chain = self.relations.chain(self.signature.relation(symbol), None);
        let mut rows: Vec<_> =
            self.relations.walk(chain, None).map(|fact| self.relations.tuple(fact)).collect();
        rows.sort_unstable();
        rows
    }

    pub(crate) fn holds(&self, predicate: SymbolId, arguments: &[u32]) -> bool {
        self.relations.lookup(self.signature.relation(predicate), arguments).is_some()
    }

    /// A function of numbers has its sort's first element as its value wherever its table has no row.
    pub(crate) fn apply(&self, function: SymbolId, arguments: &[u32]) -> u32 {
        self.lookup(function, arguments).unwrap_or(0)
    }

    pub(super) fn lookup(&self, function: SymbolId, arguments: &[u32]) -> Option<u32> {
        let fact = self.relations.lookup(self.signature.relation(function), arguments)?;
        Some(self.relations.tuple(fact)[arguments.len()])
    }

    /// The rows of every table, the sorts' domains among them.
    pub(crate) fn facts(&self) -> impl Iterator<Item = (RelId, &[u32])> {
        self.relations.facts().map(|fact| (self.relations.relation(fact), self.relations.tuple(fact)))
    }

    /// A fact as one reads it: `R(S0, S1)`, `f(S0) = S1`, or `S0 exists`.
    pub(crate) fn describe(&self, fact: &Fact) -> String {
        let columns = self.signature.columns(fact.relation);
        let mut names: Vec<_> =
            columns.iter().zip(&fact.tuple).map(|(&s, &e)| self.element_name(s, e)).collect();
        let Some(symbol) = self.signature.symbol_of(fact.relation) else {
            return format!("{} exists", names[0]);
        };
        let symbol = self.signature.symbol(symbol);
        let result =
            symbol.result.and_then(|_| names.pop()).map_or(String::new(), |name| format!(" = {name}"));
        let arguments = if names.is_empty() { String::new() } else { format!("({})", names.join(", ")) };
        format!("{}{arguments}{result}", symbol.name)
    }

    /// The substructure on the kept elements, under their new numbers. They must be closed under the functions.
    pub(crate) fn renamed(&self, renaming: &Renaming) -> Model {
        let size = |sort: SortId| renaming[sort.index()].iter().flatten().count() as u32;
        let mut builder = ModelBuilder::new(&self.signature, size);
        for (relation, tuple) in self.facts() {
            let columns = self.signature.columns(relation);
            let image = columns.iter().zip(tuple).map(|(sort, &e)| renaming[sort.index()][e as usize]);
            if let Some(image) = image.collect::<Option<Tuple>>() {
                builder.add(relation, &image);
            }
        }
        builder
            .0
            .with_names(reordered(&self.names, renaming))
            .with_numbers(reordered(&self.numbers, renaming))
    }

    /// The same elements under another signature with the same sorts. Symbols that both have are in the
    /// same places; `extra` fills the tables of new predicates.
    pub(crate) fn under(&self, signature: &Arc<Signature>, extra: impl IntoIterator<Item = Fact>) -> Model {
        let mut builder = ModelBuilder::new(signature, |sort| self.size(sort));
        for (relation, tuple) in self.facts().filter(|&(relation, _)| relation < signature.relation_count()) {
            builder.add(relation, tuple);
        }
        extra.into_iter().for_each(|fact| _ = builder.add(fact.relation, &fact.tuple));
        builder.0.with_numbers(self.numbers.clone())
    }

    /// The same elements, and the tables of all but some symbols.
    pub(crate) fn without_symbols(&self, dropped: &[SymbolId]) -> Model {
        let mut signature = self.signature.without_symbols();
        let kept = self.signature.symbols().filter(|(id, _)| !dropped.contains(id));
        let kept: Vec<_> = kept
            .map(|(id, symbol)| (id, signature.add_symbol(&symbol.name, &symbol.arguments, symbol.result)))
            .collect();
        let signature = Arc::new(signature);
        let mut builder = ModelBuilder::new(&signature, |sort| self.size(sort));
        for (old, new) in kept {
            self.rows(old).into_iter().for_each(|row| _ = builder.add(signature.relation(new), row));
        }
        builder.0.with_numbers(self.numbers.clone())
    }

    /// What homomorphisms see, if numbers make that differ: all are one, and no function takes or gives one.
    pub(crate) fn without_numbers(&self) -> Option<Model> {
        let signature = Some(&self.signature).filter(|signature| signature.has_numbers())?;
        let mut builder =
            ModelBuilder::new(signature, |sort| if signature.is_numeric(sort) { 1 } else { self.size(sort) });
        for (relation, tuple) in self.facts() {
            let columns = signature.columns(relation);
            if self.relations.key_len(relation) == tuple.len()
                || !columns.iter().any(|&sort| signature.is_numeric(sort))
            {
                let cells = columns
                    .iter()
                    .zip(tuple)
                    .map(|(&sort, &e)| if signature.is_numeric(sort) { 0 } else { e });
                builder.add(relation, &cells.collect::<Tuple>());
            }
        }
        Some(builder.0)
    }
}

/// For each sort, what belongs to the elements that are kept, in their new order.
fn reordered<T: Clone>(by_sort: &[Vec<T>], renaming: &Renaming) -> Vec<Vec<T>> {
    let reorder = |(items, numbers): (&Vec<T>, &Vec<Option<u32>>)| {
        let mut kept: Vec<_> = numbers.iter().zip(items).filter(|(new, _)| new.is_some()).collect();
        kept.sort_unstable_by_key(|(new, _)| **new);
        kept.into_iter().map(|(_, item)| item.clone()).collect()
    };
    by_sort.iter().zip(renaming).map(reorder).collect()
}
