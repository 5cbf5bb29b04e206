//! Shapes to sentence: what the theory must be told about a model's skeleton.

use super::extract::Reading;
use super::scenario::Constants;
use super::setting::Setting;
use super::translate::Scope;
use super::writer::Writer;
use crate::logic::{FormulaId, SymbolId};
use crate::protocol::{Assumption, Atom, Image, Node, NodeTerm, Sort, Term, Trace, shape_analysis_sentence};
use rustc_hash::FxHashMap;

type Source = (Assumption, Term, Node);

impl Reading<'_> {
    /// Wherever this skeleton occurs, so does one of its images.
    pub fn sentence(&self, images: &[Image], constants: &Constants, writer: &Writer) -> FormulaId {
        let formula = shape_analysis_sentence(&self.skeleton, images);
        self.scope(&formula.variables, &formula.antecedent, constants, writer)
            .implies(formula.cases.iter().map(|case| &case.atoms[..]))
    }

    /// A place where the model says that a unique value arises but no trace creates it, and those where it is the
    /// other way round.
    fn source_faults(&self) -> (Option<Source>, Vec<Source>) {
        let actual = self.skeleton.unique_sources().map(|(kind, term, node)| (kind, term.clone(), node));
        let is_true =
            |(kind, term, node): &&Source| self.skeleton.sources(*kind, term).any(|source| source == *node);
        (
            self.claimed_sources.iter().find(|claim| !is_true(claim)).cloned(),
            actual.filter(|source| !self.claimed_sources.contains(source)).collect(),
        )
    }

    pub fn has_true_sources(&self) -> bool {
        self.source_faults() == (None, Vec::new())
    }

    /// A sentence that mends the model's account of where unique values arise.
    /// Which event first carries a value depends on which values are equal, so no axiom can say it.
    pub fn origination_sentence(
        &mut self,
        setting: &Setting,
        constants: &Constants,
        writer: &Writer,
    ) -> FormulaId {
        let (skeleton, (misplaced, unclaimed)) = (&self.skeleton, self.source_faults());
        let formula = shape_analysis_sentence(skeleton, []);
        let at = |(kind, term, node): &Source| {
            let node =
                NodeTerm { strand: formula.variables[node.strand].clone(), index: Term::index(node.index) };
            Atom::UniqueAt(*kind, term.clone(), node)
        };
        let missing: Vec<_> = unclaimed.iter().map(at).collect();
        let mut premise: Vec<_> =
            formula.antecedent.iter().filter(|atom| !missing.contains(atom)).cloned().collect();
        premise.extend(unclaimed.iter().map(|(kind, term, _)| Atom::Assumed(*kind, term.clone())));
        premise.extend(misplaced.iter().map(at));
        let mut scope = self.scope(&formula.variables, &premise, constants, writer);
        match misplaced {
            Some(claim) => scope.implies(self.ways_to_arise(&claim).iter().map(Vec::as_slice)),
            None => {
                self.add_policy_facts(setting, &formula.variables, &mut scope, writer);
                scope.implies([&missing[..]])
            }
        }
    }

    /// That a value keeps its place of origin is a convention about this model's images. It must not reach
    /// another case of the policy, which may have made the value equal to one that was received.
    fn add_policy_facts(&mut self, setting: &Setting, strands: &[Term], scope: &mut Scope, writer: &Writer) {
        let (model, mut unnamed) = (self.decoder.model, FxHashMap::default());
        for id in setting.policy_symbols.clone().map(SymbolId) {
            let symbol = model.signature.symbol(id);
            for row in model.rows(id) {
                let cells = symbol.columns().zip(row.iter().copied()).map(|element @ (sort, number)| {
                    if model.signature.sort(sort).is_enumerated() {
                        return writer.syntax().value(sort, number);
                    }
                    let term =
                        self.decoder.is_named(element).then(|| self.decoder.term(element, "x")).flatten();
                    let named =
                        term.zip(writer.vocabulary.protocol_sort(sort)).and_then(|(term, sort)| match sort {
                            Sort::Strd => scope.term(&strands[term.as_number()?]),
                            _ => scope.term_as(&term, sort),
                        });
                    named.unwrap_or_else(|| {
                        *unnamed.entry(element).or_insert_with(|| writer.variable("x", sort))
                    })
                });
                let mut cells: Vec<_> = cells.collect();
                scope.conjuncts.push(match symbol.result.and_then(|_| cells.pop()) {
                    Some(value) => writer.equal(writer.apply(id, &cells), value),
                    None => writer.holds(id, &cells),
                });
            }
        }
    }

    /// A value can arise at a node only by being one of the atoms there, and only if it did not appear earlier.
    fn ways_to_arise(&self, (kind, term, node): &Source) -> Vec<Vec<Atom>> {
        let trace = &self.skeleton.strands[node.strand].trace()[..=node.index];
        let packet = &trace[node.index].packet;
        let (appears, candidates): (_, Vec<Term>) = match kind {
            Assumption::UniqGen => (
                trace.first_using(term),
                packet.used_atoms().into_iter().flat_map(|a| [a.clone(), a.inverse()]).collect(),
            ),
            _ => (trace.first_carrying(term), packet.carried().into_iter().cloned().collect()),
        };
        let possible =
            candidates.into_iter().filter(|candidate| appears.is_none() && candidate.sort() == term.sort());
        possible.map(|candidate| vec![Atom::Equal(term.clone(), candidate)]).collect()
    }

    /// The premise is tied to the point of view's constants, so that a sentence does not feed on its own strands.
    fn scope<'w, 'a>(
        &self,
        strands: &[Term],
        premise: &[Atom],
        constants: &Constants,
        writer: &'w Writer<'a>,
    ) -> Scope<'w, 'a> {
        let mut scope = Scope::new(writer);
        for (&strand, &constant) in self.map.strands.iter().zip(&constants.strands) {
            scope.bind(&strands[strand], writer.apply(constant, &[]));
        }
        scope.add(premise);
        scope
    }
}
