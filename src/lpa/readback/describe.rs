//! What a joint model says beyond its skeleton, in the skeleton's terms: the policy's facts, and the reasons.

use super::decode::{Decoder, Element};
use super::relevance::{PolicyLiteral, PolicyWording, Relevant, relevant};
use crate::finder::Reason;
use crate::logic::{Fact, Provenance, Symbol, SymbolId};
use crate::lpa::outcome::{Execution, FactReason};
use crate::lpa::spec::SearchSpec;
use crate::lpa::theory::setting::Setting;
use crate::protocol::{Image, Sort, Term, Trace};
use crate::sexpr::{Doc, smt_symbol};
use rustc_hash::FxHashSet;

const MOST_ROWS_SHOWN: usize = 200;

impl Decoder<'_> {
    fn cells(&self, fact: &Fact) -> Vec<Element> {
        self.model.signature.columns(fact.relation).into_iter().zip(fact.tuple.iter().copied()).collect()
    }

    /// Whether a reader has a name for the element. The policy's own elements always have one.
    fn is_known(&self, element: Element) -> bool {
        self.vocabulary.protocol_sort(element.0).is_none() || self.is_named(element)
    }

    fn element_doc(&mut self, element @ (sort, number): Element) -> Doc {
        let model = self.model;
        if let Some(numbers) = model.signature.sort(sort).numbers {
            return Doc::atom(numbers.spell(&model.number(sort, number)));
        }
        let protocol_sort = self.vocabulary.protocol_sort(sort).filter(|&sort| *sort != Sort::Indx);
        match protocol_sort.and_then(|sort| self.term(element, sort.name())) {
            Some(term) => {
                term.as_number().map_or_else(|| term.doc(), |strand| Doc::atom(format!("strand-{strand}")))
            }
            None => {
                let is_constant = |&(id, symbol): &(SymbolId, &Symbol)| {
                    symbol.arguments.is_empty()
                        && symbol.result == Some(sort)
                        && model.apply(id, &[]) == number
                };
                let constant = model
                    .signature
                    .symbols()
                    .find(is_constant)
                    .filter(|_| !model.signature.sort(sort).is_enumerated());
                Doc::atom(smt_symbol(
                    &constant
                        .map_or_else(|| model.element_name(sort, number), |(_, symbol)| symbol.name.clone()),
                ))
            }
        }
    }

    fn fact_doc(&mut self, fact: &Fact) -> Doc {
        let signature = &self.model.signature;
        let mut cells: Vec<_> =
            self.cells(fact).into_iter().map(|element| self.element_doc(element)).collect();
        let Some(symbol) = signature.symbol_of(fact.relation).map(|symbol| signature.symbol(symbol)) else {
            return Doc::call("exists", cells);
        };
        let value = symbol.result.and_then(|_| cells.pop());
        let name = smt_symbol(&symbol.name);
        let call = if cells.is_empty() { Doc::atom(name) } else { Doc::call(&name, cells) };
        value.map_or(call.clone(), |value| Doc::call("=", [call, value]))
    }

    /// Gives an execution the policy's facts: those that matter or, if they are few and whole models are listed, all.
    pub fn describe_policy(
        &mut self,
        execution: &mut Execution,
        setting: &Setting,
        wording: PolicyWording,
        spec: &SearchSpec,
    ) {
        let Image { skeleton, map } = &execution.image;
        let given: Vec<_> =
            spec.view.iter().flat_map(|view| &view.assumptions).map(|(_, term)| map.apply(term)).collect();
        let is_used = |term: &Term| {
            !given.contains(term)
                && skeleton.strands.iter().any(|strand| strand.trace().first_using(term).is_some())
        };
        let Relevant { facts, openings, .. } = relevant(self, &is_used, setting, wording, spec.grace);
        execution.openings = openings.iter().filter_map(|literal| self.in_words(literal)).collect();
        let rows = setting.policy_symbols.clone().map(|id| self.model.rows(SymbolId(id)).len());
        execution.policy_facts = if !spec.is_about_skeletons() && rows.sum::<usize>() <= MOST_ROWS_SHOWN {
            self.name_constants();
            self.policy_facts(setting)
        } else {
            let signature = &self.model.signature;
            let is_own = |fact: &Fact| {
                self.vocabulary.facts.iter().all(|(_, id)| signature.relation(*id) != fact.relation)
            };
            let facts: Vec<_> = facts.into_iter().map(|(fact, _)| fact).filter(is_own).collect();
            facts.iter().map(|fact| self.fact_doc(fact)).filter(|doc| !says_nothing(doc)).collect()
        };
    }

    /// "the clearance of dev857 is low", or "site20 is not guarded".
    fn in_words(&mut self, (fact, is_true): &PolicyLiteral) -> Option<String> {
        let signature = &self.model.signature;
        let doc = self.fact_doc(fact);
        let symbol = signature.symbol(signature.symbol_of(fact.relation).filter(|_| !says_nothing(&doc))?);
        let cells: Vec<Doc> = self.cells(fact).into_iter().map(|element| self.element_doc(element)).collect();
        let name = smt_symbol(&symbol.name);
        let is = if *is_true { "is" } else { "is not" };
        Some(match (symbol.result, &cells[..]) {
            (Some(_), [value]) => format!("{name} is {value}"),
            (Some(_), [arguments @ .., value]) => {
                let arguments: Vec<_> = arguments.iter().map(Doc::to_string).collect();
                format!("the {name} of {} is {value}", arguments.join(" and "))
            }
            (None, [subject]) => format!("{subject} {is} {name}"),
            _ => format!("{doc} is {is_true}"),
        })
    }

    /// The rows of the policy's own tables that have to do with the skeleton, directly or through each other.
    fn policy_facts(&mut self, setting: &Setting) -> Vec<Doc> {
        let model = self.model;
        let vocabulary = self.vocabulary;
        let own = setting
            .policy_symbols
            .clone()
            .map(SymbolId)
            .filter(|id| vocabulary.facts.iter().all(|(_, fact)| fact != id));
        let rows = own.flat_map(|id| model.rows(id).into_iter().map(move |row| (id, row)));
        let mut rows: Vec<_> = rows
            .map(|(id, row)| (id, Fact { relation: model.signature.relation(id), tuple: row.into() }, None))
            .collect();
        loop {
            let mut progress = false;
            for (id, fact, doc) in rows.iter_mut().filter(|row| row.2.is_none()) {
                let cells = self.cells(fact);
                let symbol = model.signature.symbol(*id);
                let mut arguments =
                    cells[..symbol.arguments.len()].iter().map(|&element| self.is_known(element));
                // A function has a value even for junk, so it is shown only where all its arguments are known.
                if cells.is_empty()
                    || if symbol.result.is_some() {
                        arguments.all(|known| known)
                    } else {
                        arguments.any(|known| known)
                    }
                {
                    (*doc, progress) = (Some(self.fact_doc(fact)), true);
                }
            }
            if !progress {
                return rows.into_iter().filter_map(|row| row.2).filter(|doc| !says_nothing(doc)).collect();
            }
        }
    }

    /// The reasons for what a reader sees. The axioms' bookkeeping is left out.
    pub fn explanations(&mut self, setting: &Setting, reasons: &[Reason]) -> Vec<FactReason> {
        let signature = &self.model.signature;
        let vocabulary = self.vocabulary;
        let relations = |symbols: &mut dyn Iterator<Item = SymbolId>| {
            symbols.map(|id| signature.relation(id)).collect::<FxHashSet<_>>()
        };
        let heights = relations(&mut vocabulary.roles.iter().map(|role| role.height));
        let assumptions =
            relations(&mut vocabulary.assumed.values().chain(vocabulary.unique_at.values()).copied());
        let parameters = vocabulary
            .roles
            .iter()
            .flat_map(|role| &role.parameters)
            .chain(vocabulary.facts.iter().map(|(_, id)| id));
        let mut always =
            relations(&mut parameters.copied().chain(setting.policy_symbols.clone().map(SymbolId)));
        always.extend(assumptions.iter().chain([&vocabulary.sorts[&Sort::Strd].domain()]));
        let if_needed = relations(&mut vocabulary.carried_at.values().copied().chain([vocabulary.prec]));
        let mut wanted = FxHashSet::default();
        let mut explanations = Vec::new();
        for reason in reasons.iter().rev() {
            let is_shown = |decoder: &Self, fact: &Fact| {
                [&always, &heights, &if_needed].iter().any(|set| set.contains(&fact.relation))
                    && decoder.cells(fact).into_iter().all(|element| decoder.is_known(element))
            };
            let provenance = reason.origin.provenance;
            let crosses_strands = reason.fact.relation == signature.relation(vocabulary.prec)
                && reason.fact.tuple[0] != reason.fact.tuple[2]
                && reason.premises.iter().any(|premise| assumptions.contains(&premise.relation));
            let matters =
                provenance != Provenance::Axiom || crosses_strands || always.contains(&reason.fact.relation);
            if !(is_shown(self, &reason.fact) && (matters || wanted.contains(&reason.fact))) {
                continue;
            }
            // A sentence's premise is a whole skeleton. Its strands and assumptions are enough to recognize it.
            let outlines =
                |fact: &Fact| heights.contains(&fact.relation) || assumptions.contains(&fact.relation);
            let premises = reason.premises.iter().filter(|fact| {
                is_shown(self, fact) && (provenance != Provenance::Analyzer || outlines(fact))
            });
            let premises: Vec<_> = premises.collect();
            wanted.extend(premises.iter().copied());
            explanations.push(FactReason {
                fact: self.fact_doc(&reason.fact),
                origin: reason.origin.clone(),
                premises: premises.into_iter().map(|fact| self.fact_doc(fact)).collect(),
                is_case: reason.is_case,
                equated_by: reason.equated_by.clone(),
            });
        }
        explanations.reverse();
        explanations
    }
}

/// Such as `(= alice alice)`.
fn says_nothing(doc: &Doc) -> bool {
    matches!(doc, Doc::List(items) if matches!(&items[..], [is, a, b] if *is == Doc::atom("=") && a == b))
}
