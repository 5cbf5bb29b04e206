//! A run as a first-order structure, so that policies and goals can be evaluated in it.

use crate::base::Control;
use crate::logic::{Evaluator, FormulaId, Meter, Model, ModelBuilder, Number, SortId, SymbolId, tuples};
use crate::lpa::theory::setting::Setting;
use crate::protocol::{EventKind, Layer, Op, Sort, Term};
use crate::reference::{Relation, Run, Truth};
use std::collections::BTreeMap;

pub(super) fn holds(setting: &Setting, model: &Model, sentence: FormulaId) -> bool {
    Evaluator::new(model, &setting.theory.syntax)
        .holds(sentence, &mut Meter::new(&Control::default()))
        .unwrap()
}

fn add(universe: &mut BTreeMap<Sort, Vec<Term>>, sort: &Sort, term: &Term) {
    if let Some(terms) = universe.get_mut(sort).filter(|terms| !terms.contains(term)) {
        terms.push(term.clone());
    }
}

fn add_parts(universe: &mut BTreeMap<Sort, Vec<Term>>, term: &Term) {
    add(universe, term.sort(), term);
    if let Layer::App(_, parts) = term.layer() {
        parts.iter().for_each(|part| add_parts(universe, part));
    }
}

/// The run's values with their parts, and whatever else the vocabulary's functions need to be total.
fn universe(setting: &Setting, run: &Run) -> BTreeMap<Sort, Vec<Term>> {
    let vocabulary = &setting.vocabulary;
    let truth = Truth::new(run, &[]);
    let mut universe: BTreeMap<Sort, Vec<Term>> =
        vocabulary.sorts.keys().map(|sort| (sort.clone(), Vec::new())).collect();
    universe.insert(Sort::Strd, (0..run.strands.len()).map(Term::strand).collect());
    universe.insert(Sort::Indx, (0..vocabulary.positions).map(Term::index).collect());
    for (_, relation) in
        vocabulary.meanings().iter().filter(|(_, relation)| matches!(relation, Relation::Parameter(..)))
    {
        truth.rows(relation).iter().for_each(|row| add_parts(&mut universe, &row[1]));
    }
    run.assumptions.iter().for_each(|(_, value)| add_parts(&mut universe, value));
    run.leaks.iter().for_each(|leak| add_parts(&mut universe, &leak.value));
    for (_, load) in run.events().filter(|(_, event)| event.kind == EventKind::Load) {
        add_parts(&mut universe, load.message());
    }
    for (sort, terms) in universe.iter_mut().filter(|(_, terms)| terms.is_empty()) {
        terms.push(Term::var("spare", sort.clone()));
    }
    for (op, _) in &vocabulary.operators {
        let made = match op {
            Op::Pubk(_) => {
                universe[&Sort::Name].iter().map(|name| Term::app(op.clone(), [name.clone()])).collect()
            }
            Op::Ltk | Op::Bltk => {
                let names = &universe[&Sort::Name];
                let pairs = names.iter().flat_map(|a| names.iter().map(move |b| [a.clone(), b.clone()]));
                pairs.map(|pair| Term::app(op.clone(), pair)).collect()
            }
            Op::Tag(_) => vec![Term::app(op.clone(), [])],
            _ => Vec::new(),
        };
        made.iter().for_each(|term| add_parts(&mut universe, term));
    }
    let randoms = universe.get(&Sort::Rndx).cloned().unwrap_or_default();
    randoms.iter().for_each(|random| add(&mut universe, &Sort::Expt, random));
    for sort in vocabulary.inverses.keys() {
        universe[sort].clone().iter().for_each(|key| add(&mut universe, sort, &key.inverse()));
    }
    for sort in vocabulary.inclusions.keys() {
        universe[sort].clone().iter().for_each(|atom| add(&mut universe, &Sort::Mesg, atom));
    }
    universe
}

/// `lax` is the value of the policy's Boolean constant. Its predicate is the run's facts, and the rank of those values is 1.
pub(super) fn structure(setting: &Setting, run: &Run, lax: bool) -> Model {
    let vocabulary = &setting.vocabulary;
    let signature = &setting.theory.signature;
    let universe = universe(setting, run);
    let nodes: Vec<Term> =
        Truth::new(run, &[]).rows(&Relation::Place).iter().map(|row| row[0].clone()).collect();
    let ranks = vec![Term::index(0), Term::index(1)];
    let terms = |sort: SortId| match vocabulary.protocol_sort(sort) {
        Some(sort) => &universe[sort],
        None if signature.is_numeric(sort) => &ranks,
        None => &nodes,
    };
    let mut builder = ModelBuilder::new(signature, |sort| terms(sort).len() as u32);
    let mut fill = |symbol: SymbolId, row: &[Term]| {
        let cells = signature.symbol(symbol).columns().zip(row);
        let cells =
            cells.map(|(sort, term)| Some(terms(sort).iter().position(|other| other == term)? as u32));
        cells.collect::<Option<Vec<_>>>().map(|cells| builder.add(signature.relation(symbol), &cells));
    };
    let messages = universe.get(&Sort::Mesg).cloned().unwrap_or_default();
    let truth = Truth::new(run, &messages);
    let mut relations = vocabulary.meanings();
    relations.extend(vocabulary.assumed.iter().map(|((kind, _), &id)| (id, Relation::Assumed(*kind))));
    for (id, symbol) in signature.symbols() {
        relations.extend((symbol.name == "own").then(|| (id, Relation::Fact("own".into()))));
        let sizes = symbol.arguments.iter().map(|&sort| terms(sort).len() as u32).collect();
        let is_computed = symbol.result.is_some() || id == vocabulary.below || symbol.name == "lax" && lax;
        for tuple in tuples(if is_computed { sizes } else { vec![0] }) {
            let mut row: Vec<Term> =
                symbol.arguments.iter().zip(&tuple).map(|(&s, &e)| terms(s)[e as usize].clone()).collect();
            let operator = vocabulary.operators.iter().find(|(_, known)| *known == id);
            row.extend(match (symbol.name.as_str(), operator) {
                ("<<", _) if tuple[0] >= tuple[1] => continue,
                ("<<" | "lax", _) => None,
                ("rank", _) => Some(Term::index(run.facts.iter().any(|fact| fact.arguments == row).into())),
                ("invk", _) => Some(row[0].inverse()),
                ("privk", _) => Some(Term::app(Op::Pubk(None), row.clone()).inverse()),
                (_, Some((op, _))) => Some(Term::app(op.clone(), row.clone())),
                _ => Some(row[0].clone()),
            });
            fill(id, &row);
        }
    }
    for (node, event) in run.events() {
        if let Some((accesses, location)) = vocabulary.accesses.zip(event.location()) {
            fill(accesses, &[Term::strand(node.strand), Term::index(node.index), location.clone()]);
        }
    }
    for (symbol, relation) in relations {
        truth.rows(&relation).iter().for_each(|row| fill(symbol, row));
    }
    let numbers = signature.sorts().map(|(sort, _)| {
        (0..2).filter(|_| signature.is_numeric(sort)).map(|n| Number::from_integer(n.into())).collect()
    });
    builder.finish().unwrap().with_numbers(numbers.collect())
}
