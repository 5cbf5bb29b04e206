//! Reads the models of `razor models --format json`, or of a file written by hand in its layout.

use super::FORMAT;
use super::located::Located;
use crate::base::{Error, Result, Source, nearest};
use crate::finder::{Coverage, Status};
use crate::logic::{Model, ModelBuilder, Numbers, Signature, SortId, Symbol, Tuple, parse_number};
use crate::output::count;
use rustc_hash::FxHashMap;
use serde::Deserialize;
use std::sync::Arc;

pub(crate) struct StoredModels {
    /// `None` if the file has none, so that each model's was inferred.
    pub signature: Option<Arc<Signature>>,
    pub models: Vec<Model>,
    pub status: Status,
    pub coverage: Coverage,
}

pub(crate) fn read(source: &Source) -> Result<StoredModels> {
    let root = Located::root(source)?;
    let format = root.get("format")?.ok_or_else(|| root.error(format!("expected `\"format\": {FORMAT}`")))?;
    let version: u64 = format.parse("a version number")?;
    if version != FORMAT {
        return Err(format.error(format!("this file has format {version}, and Razor reads format {FORMAT}")));
    }
    let Some(models) = root.get("models")? else {
        let error = root.error("expected a list of `models`");
        return Err(
            error.with_note("`razor core` reads the JSON of `razor models`, not of `lpa` or `shapes`")
        );
    };
    let signature = root.get("signature")?.map(read_signature).transpose()?.map(Arc::new);
    let models = models.items()?.into_iter().map(|model| read_model(model, signature.as_ref()));
    let models = models.collect::<Result<_>>()?;
    Ok(StoredModels { signature, models, status: read_status(root)?, coverage: read_coverage(root)? })
}

fn read_status(root: Located) -> Result<Status> {
    #[derive(Deserialize)]
    #[serde(rename_all = "lowercase")]
    enum Word {
        Complete,
        Incomplete,
    }
    let word =
        root.get("status")?.map(|word| word.parse("`\"complete\"` or `\"incomplete\"`")).transpose()?;
    let reason = root.get("reason")?.map(|reason| reason.parse::<String>("a string")).transpose()?;
    Ok(match word {
        Some(Word::Complete) => Status::Complete,
        _ => Status::Stopped(Error::limit(reason.unwrap_or("the input is not marked complete".into()))),
    })
}

fn read_coverage(root: Located) -> Result<Coverage> {
    let flag = |key| root.get(key)?.map(|node| node.parse::<bool>("true or false")).transpose();
    let bounds = root.members_of("bounds")?.into_iter().map(|(sort, size)| Ok((sort, size.parse("a size")?)));
    let bounds: Vec<_> = bounds.collect::<Result<_>>()?;
    let every_size = flag("every_size")?.unwrap_or(bounds.is_empty());
    Ok(Coverage { bounds, every_size, fell_back: flag("fell_back")?.unwrap_or(false), has_stand_ins: false })
}

fn read_signature(node: Located) -> Result<Signature> {
    let mut signature = Signature::default();
    let mut sorts = FxHashMap::from_iter([("Bool".to_string(), SortId::BOOL)]);
    let mut add_sort = |name: String, values, place: Located| {
        let earlier = sorts.insert(name.clone(), signature.add_sort(&name, values));
        earlier.map_or(Ok(()), |_| Err(place.error(format!("the sort `{name}` is declared twice"))))
    };
    for sort in node.get("sorts")?.map_or(Ok(Vec::new()), Located::items)? {
        add_sort(sort.parse("the name of a sort")?, Vec::new(), sort)?;
    }
    for (name, values) in node.members_of("enumerations")? {
        add_sort(name, element_names(values)?, values)?;
    }
    for place in node.get("numbers")?.map_or(Ok(Vec::new()), Located::items)? {
        let name: String = place.parse("the name of a sort")?;
        let numbers = Numbers::named(&name).filter(|_| !sorts.contains_key(&name));
        let numbers = numbers.ok_or_else(|| place.error("expected `Int` or `Real`, each once"))?;
        sorts.insert(name, signature.add_numbers(numbers));
    }
    let sort = |node: Located| {
        let name: String = node.parse("the name of a sort")?;
        sorts.get(&name).copied().ok_or_else(|| node.error(format!("unknown sort `{name}`")))
    };
    let sort_list = |node: Located| node.items()?.into_iter().map(sort).collect::<Result<Vec<_>>>();
    for (name, node) in node.members_of("functions")? {
        let [arguments, result] = node.pair("`[[SORT...], SORT]`")?;
        signature.add_symbol(name, &sort_list(arguments)?, Some(sort(result)?));
    }
    for (name, arguments) in node.members_of("predicates")? {
        signature.add_symbol(name, &sort_list(arguments)?, None);
    }
    Ok(signature)
}

fn element_names(list: Located) -> Result<Vec<String>> {
    let names: Vec<String> = list.parse("a list of names")?;
    let mut sorted: Vec<_> = names.iter().collect();
    sorted.sort_unstable();
    match sorted.windows(2).find(|pair| pair[0] == pair[1]) {
        Some(pair) => Err(list.error(format!("`{}` is listed twice", pair[0]))),
        None if names.is_empty() => Err(list.error("a sort cannot be empty")),
        None => Ok(names),
    }
}

/// A symbol's table as it is written. A function's result is the last cell of each row.
struct StoredTable<'a> {
    name: String,
    is_function: bool,
    node: Located<'a>,
    rows: Vec<(Located<'a>, Vec<Located<'a>>)>,
}

fn read_tables(model: Located<'_>) -> Result<Vec<StoredTable<'_>>> {
    let mut tables = Vec::new();
    for (key, is_function) in [("functions", true), ("predicates", false)] {
        for (name, node) in model.members_of(key)? {
            let rows = node.items()?.into_iter().map(|row| {
                if !is_function {
                    return Ok((row, row.items()?));
                }
                let [arguments, result] = row.pair("`[[ARGUMENT...], RESULT]`")?;
                Ok((row, [arguments.items()?, vec![result]].concat()))
            });
            tables.push(StoredTable { name, is_function, node, rows: rows.collect::<Result<_>>()? });
        }
    }
    Ok(tables)
}

/// The names of each sort's elements, and the elements that go by each name.
struct Universe {
    names: Vec<Vec<String>>,
    meanings: FxHashMap<String, Vec<(SortId, u32)>>,
}

impl Universe {
    fn read(model: Located, signature: &Signature) -> Result<Universe> {
        let mut listed: FxHashMap<_, _> = model.members_of("sorts")?.into_iter().collect();
        let mut universe = Universe { names: Vec::new(), meanings: FxHashMap::default() };
        for (id, sort) in signature.sorts() {
            let names = match listed.remove(&sort.name) {
                _ if sort.is_enumerated() => sort.values.clone(),
                Some(list) => element_names(list)?,
                None => return Err(model.error(format!("this model lacks the sort `{}`", sort.name))),
            };
            for (name, element) in names.iter().zip(0..) {
                universe.meanings.entry(name.clone()).or_default().push((id, element));
            }
            universe.names.push(names);
        }
        match listed.into_iter().min_by(|a, b| a.0.cmp(&b.0)) {
            Some((name, list)) => Err(list.error(format!("the signature has no sort `{name}`"))),
            None => Ok(universe),
        }
    }

    fn meanings(&self, cell: Located) -> Result<&[(SortId, u32)]> {
        let name: String = cell.parse("the name of an element, as a string")?;
        self.meanings.get(&name).map(Vec::as_slice).ok_or_else(|| {
            let error = cell.error(format!("`{name}` is no element of any sort"));
            error.suggesting(&name, self.meanings.keys().map(String::as_str))
        })
    }

    fn element(&self, cell: Located, sort: SortId, signature: &Signature) -> Result<u32> {
        let found = self.meanings(cell)?.iter().find(|meaning| meaning.0 == sort);
        let mismatch = || cell.error(format!("expected an element of `{}`", signature.sort(sort).name));
        found.map(|meaning| meaning.1).ok_or_else(mismatch)
    }

    /// The sorts of a table's columns, each from the first name in it that only one sort has.
    fn infer(&self, table: &StoredTable) -> Result<Vec<SortId>> {
        let first = table.rows.first().map_or(&[][..], |(_, cells)| cells);
        if first.is_empty() && table.is_function {
            return Err(table.node.error(format!("the function `{}` has no values", table.name)));
        }
        let column = |(column, top): (usize, &Located)| {
            for &cell in table.rows.iter().filter_map(|(_, cells)| cells.get(column)) {
                if let [(sort, _)] = self.meanings(cell)? {
                    return Ok(*sort);
                }
            }
            Err(top.error("several sorts have an element of this name").with_note("add a `signature`"))
        };
        first.iter().enumerate().map(column).collect()
    }
}

/// Every sort counts as declared, since only a signature can tell an enumeration.
fn infer_signature(model: Located, tables: &[StoredTable]) -> Result<Signature> {
    let mut signature = Signature::default();
    for (name, _) in model.members_of("sorts")?.into_iter().filter(|(name, _)| name != "Bool") {
        signature.add_sort(name, Vec::new());
    }
    let universe = Universe::read(model, &signature)?;
    for table in tables {
        let mut columns = universe.infer(table)?;
        let result = if table.is_function { columns.pop() } else { None };
        signature.add_symbol(&table.name, &columns, result);
    }
    Ok(signature)
}

fn read_model(node: Located, signature: Option<&Arc<Signature>>) -> Result<Model> {
    const KEYS: [&str; 4] = ["sorts", "functions", "predicates", "explanations"];
    if let Some((key, value)) = node.members()?.into_iter().find(|(key, _)| !KEYS.contains(&key.as_str()))
        && let Some(meant) = nearest(&key, KEYS)
    {
        return Err(value.error(format!("unknown key `{key}`")).suggesting(&key, [meant]));
    }
    let tables = read_tables(node)?;
    let signature = signature.cloned().map_or_else(|| infer_signature(node, &tables).map(Arc::new), Ok)?;
    let universe = Universe::read(node, &signature)?;
    let symbols: FxHashMap<_, _> =
        signature.symbols().map(|(id, s)| ((&s.name, s.result.is_some()), id)).collect();
    let mut builder = ModelBuilder::new(&signature, |sort| universe.names[sort.index()].len() as u32);
    for StoredTable { name, is_function, node, rows } in &tables {
        let kind = if *is_function { "function" } else { "predicate" };
        let unknown = || node.error(format!("the signature has no {kind} `{name}`"));
        let id = *symbols.get(&(name, *is_function)).ok_or_else(unknown)?;
        for (row, cells) in rows {
            let tuple = read_row(*row, cells, signature.symbol(id), |cell, sort| {
                universe.element(cell, sort, &signature)
            })?;
            if !builder.add(signature.relation(id), &tuple) {
                return Err(row.error(format!("`{name}` already has another value for these arguments")));
            }
        }
    }
    let model = builder.finish().map_err(|partial| {
        let name = &signature.symbol(partial).name;
        let place = tables.iter().find(|table| table.name == *name).map_or(node, |table| table.node);
        place.error(format!("the function `{name}` needs a value for all arguments"))
    })?;
    let numbers = signature.sorts().zip(&universe.names).map(|((_, sort), names)| {
        let number =
            |name: &String| parse_number(name).ok_or_else(|| node.error(format!("`{name}` is no number")));
        names.iter().filter(|_| sort.numbers.is_some()).map(number).collect()
    });
    Ok(model.with_numbers(numbers.collect::<Result<_>>()?).with_names(universe.names))
}

fn read_row(
    row: Located,
    cells: &[Located],
    symbol: &Symbol,
    element: impl Fn(Located, SortId) -> Result<u32>,
) -> Result<Tuple> {
    if cells.len() != symbol.columns().count() {
        let arguments = count(symbol.arguments.len(), "argument");
        return Err(row.error(format!("`{}` takes {arguments}", symbol.name)));
    }
    cells.iter().zip(symbol.columns()).map(|(&cell, sort)| element(cell, sort)).collect()
}
