//! Holds a joint model to the reference semantics: each table of the vocabulary must be the one read off its run.

use super::checked::failed_check;
use super::decode::{Decoder, Element};
use super::extract::Reading;
use crate::base::Result;
use crate::logic::{Model, ModelBuilder, SortId, SymbolId};
use crate::lpa::theory::vocabulary::Vocabulary;
use crate::lpa::theory::vocabulary::nodes::NodePredicate;
use crate::protocol::{Assumption, Atom, Leak, NodeTerm, Op, Sort, Strand, Substitution, Term};
use crate::reference::{Relation, Run, Truth};
use rustc_hash::FxHashMap;
use std::collections::BTreeSet;

impl Vocabulary {
    /// The predicates whose tables follow from a run's strands and order. Assumptions and facts are the run's own.
    pub fn meanings(&self) -> Vec<(SymbolId, Relation)> {
        let mut meanings = vec![
            (self.prec, Relation::Precedes),
            (self.reaches, Relation::Exists),
            (self.inbound, Relation::Inbound),
            (self.outbound, Relation::Outbound),
        ];
        for symbols in &self.roles {
            meanings.push((symbols.height, Relation::Role(symbols.role.clone())));
            let parameters = symbols.parameters.iter().enumerate();
            meanings.extend(parameters.map(|(at, &id)| (id, Relation::Parameter(symbols.role.clone(), at))));
        }
        meanings.extend(self.node_relations.iter().map(|(relation, &id)| (id, Relation::Nodes(*relation))));
        meanings.extend(self.unique_at.iter().map(|((kind, _), &id)| (id, Relation::UniqueAt(*kind))));
        meanings.extend(self.carried_at.iter().map(|(sort, &id)| {
            (id, if *sort == Sort::Mesg { Relation::CarriesMessage } else { Relation::CarriesAtom })
        }));
        let constructors = self.operators.iter().filter(|(op, _)| op.is_constructor());
        meanings.extend(constructors.map(|(op, id)| (*id, Relation::Builds(op.clone()))));
        if let Some(leaks) = &self.leaks {
            meanings.extend([(leaks.leaked, Relation::Leaked), (leaks.before, Relation::LeakedBefore)]);
        }
        meanings.extend(self.compromised.map(|id| (id, Relation::Compromised)));
        meanings.extend(self.inside.map(|id| (id, Relation::Inside)));
        meanings.extend(self.exposed.map(|id| (id, Relation::Exposed)));
        for nodes in self.nodes.iter() {
            meanings.push((nodes.place, Relation::Place));
            meanings.extend(nodes.predicates.iter().map(|(id, predicate)| {
                let relation = match predicate.clone() {
                    NodePredicate::Role(role) => Relation::NodeRole(role),
                    NodePredicate::Parameter(role, variable) => Relation::NodeParameter(role, variable),
                    NodePredicate::Precedes => Relation::NodePrecedes,
                    NodePredicate::PrecedesOnStrand => Relation::NodePrecedesOnStrand,
                    NodePredicate::UniqueAt(kind, _) => Relation::NodeUniqueAt(kind),
                };
                (*id, relation)
            }));
        }
        meanings
    }
}

/// What the reference makes of a joint model.
pub(in crate::lpa) enum ModelMeaning {
    /// It is the structure of its run.
    Exact,
    /// It says that a `mesg` value has parts, but not how. This structure is that of one way, which may bring more.
    Filled(Box<Model>),
    /// No way was found for the adversary to put those parts there.
    Unfilled,
    /// This is true of its run only by the laws of exponents, which no axiom states.
    Lacking(Atom),
}

impl Reading<'_> {
    pub fn meaning(&self) -> Result<ModelMeaning> {
        let mut decoder = self.decoder.clone();
        let mut run = Run::of(&self.skeleton);
        let vocabulary = decoder.vocabulary;
        let model = decoder.model;
        let Some(contents) = filled(&mut decoder, &mut run) else { return Ok(ModelMeaning::Unfilled) };
        let mut elements: FxHashMap<(SortId, Term), u32> = FxHashMap::default();
        for &sort in vocabulary.sorts.values() {
            for number in
                (0..model.size(sort)).filter(|&number| decoder.is_named((sort, number))).collect::<Vec<_>>()
            {
                let Some(term) = decoder.term((sort, number), "x") else { continue };
                if elements.insert((sort, contents.apply(&term)), number).is_some() {
                    return Err(failed_check(format!("two of its values are both {term}")));
                }
            }
        }
        for (nodes, row) in vocabulary
            .nodes
            .iter()
            .flat_map(|nodes| model.rows(nodes.place).into_iter().map(move |row| (nodes, row)))
        {
            let strand = decoder.term((vocabulary.sorts[&Sort::Strd], row[1]), "");
            elements.extend(
                strand.map(|strand| {
                    ((nodes.sort, Truth::node(&[strand, Term::index(row[2] as usize)])), row[0])
                }),
            );
        }
        let is_message = |sort: &SortId| vocabulary.sorts.get(&Sort::Mesg) == Some(sort);
        let messages: Vec<Term> =
            elements.keys().filter(|key| is_message(&key.0)).map(|key| key.1.clone()).collect();
        let truth = Truth::new(&run, &messages);
        let mut tables = Vec::new();
        for (symbol, relation) in vocabulary.meanings() {
            let sorts = &model.signature.symbol(symbol).arguments;
            let mut table = BTreeSet::new();
            for row in truth.rows(&relation).iter() {
                let cells =
                    sorts.iter().zip(row).map(|(&sort, term)| elements.get(&(sort, term.clone())).copied());
                let cells: Option<Vec<u32>> = cells.collect();
                // A strand may fit another role with any value for a factor, if another factor makes up for it.
                if matches!(relation, Relation::Parameter(..))
                    && row[1].has_exponent()
                    && !self.skeleton.mentions(&row[1])
                {
                    let strand = elements.get(&(sorts[0], row[0].clone()));
                    table.extend(
                        model
                            .rows(symbol)
                            .into_iter()
                            .filter(|own| Some(&own[0]) == strand)
                            .map(<[u32]>::to_vec),
                    );
                    continue;
                }
                if cells.as_ref().is_some_and(|cells| !model.holds(symbol, cells))
                    && self.skeleton.has_exponents()
                    && contents.bindings().is_empty()
                    && let Some(atom) = as_atom(&relation, row)
                {
                    return Ok(ModelMeaning::Lacking(atom));
                }
                // A model need not hold every message that is carried, nor every way to fit a role.
                if cells.is_none() && relation == Relation::Place {
                    return Err(failed_check(format!("its model lacks a node of strand {}", row[1])));
                }
                table.extend(cells);
            }
            // Where a strand fits another role in several ways, a model has one of them.
            if matches!(relation, Relation::Parameter(..)) {
                let rows = model.rows(symbol);
                let borne_out: Vec<_> = rows.into_iter().filter(|row| table.contains(*row)).collect();
                table.retain(|row| borne_out.iter().all(|own| own[0] != row[0] || own[1] == row[1]));
            }
            let is_about_run = |row: &&[u32]| {
                !matches!(relation, Relation::Builds(_) | Relation::Inside | Relation::Exposed)
                    || sorts.iter().zip(*row).all(|(&sort, &number)| decoder.is_named((sort, number)))
            };
            let (own, others): (Vec<_>, Vec<_>) = model.rows(symbol).into_iter().partition(is_about_run);
            if !own.iter().copied().eq(table.iter().map(Vec::as_slice)) {
                if contents.bindings().is_empty() {
                    let name = &model.signature.symbol(symbol).name;
                    return Err(failed_check(format!("its model's table of `{name}` is not its run's")));
                }
                table.extend(others.into_iter().map(<[u32]>::to_vec));
                tables.push((model.signature.relation(symbol), table));
            }
        }
        if tables.is_empty() {
            return Ok(ModelMeaning::Exact);
        }
        let mut builder = ModelBuilder::like(model);
        let kept =
            model.facts().filter(|(relation, _)| tables.iter().all(|(changed, _)| changed != relation));
        let changed = tables.iter().flat_map(|(relation, rows)| rows.iter().map(|row| (*relation, &row[..])));
        kept.chain(changed).for_each(|(relation, row)| _ = builder.add(relation, row));
        Ok(builder.finish().map(Box::new).map_or(ModelMeaning::Unfilled, ModelMeaning::Filled))
    }
}

/// A row of a relation that compares messages.
fn as_atom(relation: &Relation, row: &[Term]) -> Option<Atom> {
    let node = |cells: &[Term]| NodeTerm { strand: cells[0].clone(), index: cells[1].clone() };
    match relation {
        Relation::Role(role) => {
            Some(Atom::Height { role: role.clone(), strand: row[0].clone(), height: row[1].as_number()? + 1 })
        }
        Relation::Nodes(relation) => Some(Atom::Nodes(*relation, row.chunks(2).map(node).collect())),
        _ => None,
    }
}

/// Makes each `mesg` variable that the model gives parts a tuple of messages that have them, and that the adversary
/// has in time. The tuple stands for any wrapping that the vocabulary does not name.
fn filled(decoder: &mut Decoder, run: &mut Run) -> Option<Substitution> {
    let vocabulary = decoder.vocabulary;
    let model = decoder.model;
    let mut contents = Substitution::default();
    let (Some(inside), Some(exposed)) = (vocabulary.inside, vocabulary.exposed) else {
        return Some(contents);
    };
    let message = |number: u32| -> Element { (vocabulary.sorts[&Sort::Mesg], number) };
    let rows = model.rows(inside);
    let part_count = |whole: u32| rows.iter().filter(|row| row[1] == whole).count();
    let mut wholes: Vec<u32> =
        rows.iter().map(|row| row[1]).filter(|&m| decoder.is_variable(message(m))).collect();
    wholes.sort_by_key(|&whole| (part_count(whole), whole));
    wholes.dedup();
    for row in &rows {
        for (position, &number) in row.iter().enumerate() {
            let term = decoder.term(message(number), "part");
            // A part that is on no strand has assumptions too, which say whether the adversary can make it.
            for (kind, value) in
                term.filter(|_| position == 0).map_or(Vec::new(), |part| assumed_in(decoder, &part))
            {
                run.assumptions.extend((!run.assumes(kind, &value)).then_some((kind, value)));
            }
        }
    }
    let flaws = run.flaws().len();
    for whole in wholes {
        let variable = decoder.term(message(whole), "part")?;
        let mut parts: Vec<u32> = rows.iter().filter(|row| row[1] == whole).map(|row| row[0]).collect();
        parts.sort_by_key(|&part| std::cmp::Reverse(part_count(part)));
        let mut items = vec![variable.clone()];
        let holding = |items: &[Term]| -> Substitution {
            [(variable.clone(), Term::app(Op::Tuple("".into()), items.iter().cloned()))].into_iter().collect()
        };
        for number in parts {
            let part = contents.apply(&decoder.term(message(number), "part")?);
            let is_exposed = model.holds(exposed, &[number, whole]);
            let has_it = |item: &Term| if is_exposed { item.carries(&part) } else { item.contains(&part) };
            if items.iter().any(has_it) {
                continue;
            }
            let sent = run.events().filter_map(|(_, event)| event.sent());
            let sent = sent.chain(run.leaks.iter().map(|leak| &leak.value)).flat_map(Term::carried);
            let mut wrappings =
                [&part].into_iter().chain(sent.filter(|&sent| has_it(sent) && !sent.contains(&variable)));
            let item = wrappings.find_map(|item| {
                let item = if is_exposed { item.clone() } else { Term::app(Op::Hash(None), [item.clone()]) };
                let tried = holding(&[&items[..], std::slice::from_ref(&item)].concat());
                (substituted(run, &tried).flaws().len() <= flaws).then_some(item)
            });
            items.push(item?);
        }
        let step = holding(&items);
        *run = substituted(run, &step);
        contents.compose(&step);
    }
    Some(contents)
}

/// What the model assumes of the atoms in a term.
fn assumed_in(decoder: &mut Decoder, term: &Term) -> Vec<(Assumption, Term)> {
    let mut found = Vec::new();
    for ((kind, sort), &symbol) in &decoder.vocabulary.assumed {
        for element in decoder
            .model
            .rows(symbol)
            .into_iter()
            .map(|row| (decoder.vocabulary.sorts[sort], row[0]))
            .collect::<Vec<_>>()
        {
            let value = decoder.is_named(element).then(|| decoder.term(element, "x")).flatten();
            found.extend(value.filter(|value| term.contains(value)).map(|value| (*kind, value)));
        }
    }
    found
}

fn substituted(run: &Run, substitution: &Substitution) -> Run {
    let strands: Vec<Strand> = run.strands.iter().map(|strand| strand.substituted(substitution)).collect();
    let image = |leak: &Leak| Leak { value: substitution.apply(&leak.value), ..*leak };
    Run { strands, leaks: run.leaks.iter().map(image).collect(), ..run.clone() }
}
