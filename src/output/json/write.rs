//! Models as JSON.

use super::FORMAT;
use crate::finder::Support;
use crate::logic::{Model, Origin, Provenance, Signature, SortId, SymbolId};
use crate::output::why::explanation::Why;
use crate::output::wording::promise::{Promise, STAND_INS, Subject};
use crate::output::words::{is_unprintable, joined};
use serde_json::{Map, Value, json};

const MARGIN: usize = 100;

pub(crate) fn models(signature: Option<&Signature>, support: &Support) -> String {
    let models =
        support.solutions.iter().map(|s| merged([model(&s.model), explanations(&Why::of_solution(s))]));
    document(merged([
        status(&Promise::of_support(support, Subject::Models)),
        signature.map(self::signature).into(),
        Value::from_iter([("models", Value::from_iter(models))]),
        conflict(&support.conflict),
        json!({ "stats": { "checks": support.stats.checks } }),
    ]))
}

/// The keys of several objects in one. Anything else adds none.
pub(super) fn merged<const N: usize>(parts: [Value; N]) -> Value {
    let entries =
        parts.into_iter().flat_map(|part| if let Value::Object(map) = part { map } else { Map::new() });
    Value::Object(entries.collect())
}

/// An object with one key, or with none if the list is empty.
pub(super) fn listed(key: &str, items: impl IntoIterator<Item = Value>) -> Value {
    let items = Vec::from_iter(items);
    if items.is_empty() { Value::Null } else { json!({ key: items }) }
}

pub(super) fn status(claim: &Promise) -> Value {
    let bounds = &claim.coverage.bounds;
    let bounds = (!bounds.is_empty()).then(|| Value::from_iter(bounds.iter().cloned()));
    merged([
        match claim.shortfall() {
            Some(reason) => json!({ "status": "incomplete", "reason": reason }),
            // `status` speaks of whole models, and the minimal ones are not listed.
            None if claim.lists_stand_ins() => {
                json!({ "status": "incomplete", "reason": STAND_INS, "has_stand_ins": true })
            }
            None => json!({ "status": "complete" }),
        },
        json!({ "bounds": bounds, "every_size": claim.is_total(), "fell_back": claim.coverage.fell_back }),
    ])
}

pub(super) fn signature(signature: &Signature) -> Value {
    let name = |sort: SortId| signature.sort(sort).name.as_str();
    let mut functions = Map::new();
    let mut predicates = Map::new();
    for (_, symbol) in signature.symbols() {
        let arguments = Value::from_iter(symbol.arguments.iter().map(|&sort| name(sort)));
        match symbol.result {
            Some(result) => functions.insert(symbol.name.clone(), json!([arguments, name(result)])),
            None => predicates.insert(symbol.name.clone(), arguments),
        };
    }
    let enumerated = signature.sorts().filter(|&(id, sort)| id != SortId::BOOL && sort.is_enumerated());
    let numbers = signature.sorts().filter_map(|(_, sort)| Some(sort.numbers?.name().into()));
    json!({ "signature": merged([
        json!({
            "sorts": Value::from_iter(signature.declared_sorts().map(name)),
            "enumerations": Value::from_iter(enumerated.map(|(id, sort)| (name(id), sort.values.clone()))),
        }),
        listed("numbers", numbers),
        json!({ "functions": functions, "predicates": predicates }),
    ])})
}

pub(super) fn model(model: &Model) -> Value {
    let sorts = model.signature.sorts().filter(|&(id, _)| id != SortId::BOOL).map(|(id, sort)| {
        (&sort.name, Value::from_iter((0..model.size(id)).map(|element| model.element_name(id, element))))
    });
    let tables = |of_functions: bool| {
        let symbols = model.signature.symbols().filter(|(_, symbol)| symbol.result.is_some() == of_functions);
        Value::from_iter(symbols.map(|(id, symbol)| (&symbol.name, table(model, id))))
    };
    let parts =
        [("sorts", Value::from_iter(sorts)), ("functions", tables(true)), ("predicates", tables(false))];
    Value::from_iter(parts)
}

fn table(model: &Model, id: SymbolId) -> Value {
    let symbol = model.signature.symbol(id);
    let rows = model.rows(id).into_iter().map(|row| {
        let mut names = symbol.columns().zip(row).map(|(sort, &element)| model.element_name(sort, element));
        let arguments = Value::from_iter(names.by_ref().take(symbol.arguments.len()));
        match names.next() {
            Some(result) => Value::Array(vec![arguments, result.into()]),
            None => arguments,
        }
    });
    rows.collect()
}

fn origin(origin: &Origin) -> Value {
    let kind = match origin.provenance {
        Provenance::User => "assertion",
        Provenance::Analyzer => "sentence",
        Provenance::Axiom => "axiom",
    };
    let place = origin.span.as_ref().map(|span| {
        let (line, column) = span.position();
        json!({ "file": span.source.name(), "line": line, "column": column })
    });
    merged([json!({ "kind": kind, "label": origin.label }), place.into()])
}

pub(super) fn explanations(whys: &[Why]) -> Value {
    let explanation = |why: &Why| {
        json!({
            "fact": why.fact,
            "origin": origin(why.origin),
            "premises": why.premises,
            "is_case": why.is_case,
            "equated_by": why.equated_by.map(origin),
        })
    };
    listed("explanations", whys.iter().map(explanation))
}

pub(super) fn conflict(origins: &[Origin]) -> Value {
    listed("conflict", origins.iter().map(origin))
}

/// The body under its format number, with each part on one line where it fits.
pub(super) fn document(body: Value) -> String {
    let mut text = String::new();
    lay_out(&merged([json!({ "format": FORMAT }), body]), 0, &mut text);
    text + "\n"
}

fn lay_out(value: &Value, indent: usize, text: &mut String) {
    let (brackets, members): (_, Vec<(Option<&String>, &Value)>) = match value {
        Value::Array(items) => (['[', ']'], items.iter().map(|item| (None, item)).collect()),
        Value::Object(map) => (['{', '}'], map.iter().map(|(key, value)| (Some(key), value)).collect()),
        scalar => return text.push_str(&literal(scalar)),
    };
    let is_flat = indent > 0 && room_after(value, MARGIN.saturating_sub(indent)).is_some();
    let line_at = |indent: usize| if is_flat { String::new() } else { format!("\n{:indent$}", "") };
    text.push(brackets[0]);
    for (position, (key, member)) in members.into_iter().enumerate() {
        *text += if position == 0 {
            ""
        } else if is_flat {
            ", "
        } else {
            ","
        };
        *text += &line_at(indent + 2);
        *text += &key.map_or(String::new(), |key| literal(&key.as_str().into()) + ": ");
        lay_out(member, if is_flat { indent } else { indent + 2 }, text);
    }
    *text += &line_at(indent);
    text.push(brackets[1]);
}

/// About how much room is left after the value, if it fits on a line.
fn room_after(value: &Value, room: usize) -> Option<usize> {
    match value {
        Value::Array(items) => {
            items.iter().try_fold(room, |room, item| room_after(item, room.checked_sub(2)?))
        }
        Value::Object(map) => map
            .iter()
            .try_fold(room, |room, (key, value)| room_after(value, room.checked_sub(key.len() + 6)?)),
        scalar => room.checked_sub(scalar.as_str().map_or(4, |text| text.len() + 2)),
    }
}

/// JSON allows some control characters in strings that a terminal would obey.
fn literal(scalar: &Value) -> String {
    let text = scalar.to_string();
    let spelt = |c: char| if is_unprintable(c) { format!("\\u{:04x}", u32::from(c)) } else { c.into() };
    if text.contains(is_unprintable) { joined(text.chars().map(spelt), "") } else { text }
}
