//! Shapes to sentence: what the theory must be told about a model's skeleton.

use super::extract::Reading;
use super::translate::Scope;
use super::writer::Writer;
use crate::logic::{FormulaId, SymbolId};
use crate::protocol::{Assumption, Atom, Image, Node, NodeTerm, Term, Trace, shape_analysis_sentence};

impl Reading<'_> {
    /// Wherever this skeleton occurs, so does one of its images.
    pub fn sentence(&self, images: &[Image], constants: &[SymbolId], writer: &Writer) -> FormulaId {
        let formula = shape_analysis_sentence(&self.skeleton, images);
        self.scope(&formula.variables, &formula.antecedent, constants, writer)
            .implies(formula.cases.iter().map(|case| &case.atoms[..]))
    }

    /// A sentence that mends the model's account of where unique values arise, if it differs from the traces'.
    /// Which event first carries a value depends on which values are equal, so no axiom can say it.
    pub fn origination_sentence(&self, constants: &[SymbolId], writer: &Writer) -> Option<FormulaId> {
        let skeleton = &self.skeleton;
        let is_true = |(kind, term, node): &&(Assumption, Term, Node)| {
            skeleton.sources(*kind, term).any(|source| source == *node)
        };
        let misplaced = self.claimed_sources.iter().find(|claim| !is_true(claim));
        let mut unclaimed = skeleton
            .unique_sources()
            .map(|(kind, term, node)| (kind, term.clone(), node))
            .collect::<Vec<_>>();
        unclaimed.retain(|source| !self.claimed_sources.contains(source));
        if misplaced.is_none() && unclaimed.is_empty() {
            return None;
        }
        let formula = shape_analysis_sentence(skeleton, []);
        let at = |(kind, term, node): &(Assumption, Term, Node)| {
            let node =
                NodeTerm { strand: formula.variables[node.strand].clone(), index: Term::index(node.index) };
            Atom::UniqueAt(*kind, term.clone(), node)
        };
        let missing: Vec<_> = unclaimed.iter().map(at).collect();
        let mut premise: Vec<_> =
            formula.antecedent.iter().filter(|atom| !missing.contains(atom)).cloned().collect();
        premise.extend(unclaimed.iter().map(|(kind, term, _)| Atom::Assumed(*kind, term.clone())));
        premise.extend(misplaced.map(at));
        let cases = misplaced.map_or(vec![missing], |claim| self.ways_to_arise(claim));
        Some(
            self.scope(&formula.variables, &premise, constants, writer)
                .implies(cases.iter().map(Vec::as_slice)),
        )
    }

    /// A value can arise at a node only by being one of the atoms there, and only if it did not appear earlier.
    fn ways_to_arise(&self, (kind, term, node): &(Assumption, Term, Node)) -> Vec<Vec<Atom>> {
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
        constants: &[SymbolId],
        writer: &'w Writer<'a>,
    ) -> Scope<'w, 'a> {
        let mut scope = Scope::new(writer);
        for (&strand, &constant) in self.view_strands.iter().zip(constants) {
            scope.bind(&strands[strand], writer.apply(constant, &[]));
        }
        scope.add(premise);
        scope
    }
}
