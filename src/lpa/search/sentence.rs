//! Shapes to sentence: what the theory must be told about a model's skeleton.

use super::enrich::{Enricher, itself};
use crate::base::Error;
use crate::logic::FormulaId;
use crate::lpa::readback::extract::Reading;
use crate::lpa::spec::SearchSpec;
use crate::lpa::theory::axioms::{parameters_of, strand_variable};
use crate::lpa::theory::scenario::Constants;
use crate::lpa::theory::translate::Conjunction;
use crate::lpa::theory::writer::Writer;
use crate::protocol::{
    Assumption, Atom, Encounters, Image, NodeTerm, Origination, Skeleton, Sort, Substitution, Term, Trace,
    shape_analysis_sentence,
};
use crate::shapes::Stop;

impl Reading<'_> {
    /// Wherever this skeleton occurs, so does one of its images. The premise says where each unique value arises,
    /// as the analyzer took for granted.
    pub fn sentence(&self, images: &[Image], constants: &Constants, writer: &Writer) -> FormulaId {
        let formula = shape_analysis_sentence(&self.skeleton, images);
        self.scope(&formula.variables, &formula.antecedent, constants, writer)
            .implies(formula.cases.iter().map(|case| &case.atoms[..]))
    }

    /// Wherever this skeleton occurs, so does an atom about its strands.
    pub fn sentence_of(&self, atom: &Atom, constants: &Constants, writer: &Writer) -> FormulaId {
        let formula = shape_analysis_sentence(&self.skeleton, []);
        let name = |strand: &Term| strand.as_number().map_or(strand, |at| &formula.variables[at]).clone();
        let mut atom = atom.clone();
        match &mut atom {
            Atom::Height { strand, .. } => *strand = name(strand),
            Atom::Nodes(_, nodes) => nodes.iter_mut().for_each(|node| node.strand = name(&node.strand)),
            _ => {}
        }
        self.scope(&formula.variables, &formula.antecedent, constants, writer).implies([&[atom][..]])
    }

    /// A place where the model says that a unique value arises but no trace creates it, and those where it is the
    /// other way round.
    fn source_faults(&self) -> (Option<Origination>, Vec<Origination>) {
        let actual = self.skeleton.unique_sources().map(|(kind, term, node)| (kind, term.clone(), node));
        let is_true = |(kind, term, node): &&Origination| {
            self.skeleton.sources(*kind, term).any(|source| source == *node)
        };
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
        &self,
        spec: &SearchSpec,
        enricher: &mut Enricher,
        constants: &Constants,
        writer: &Writer,
    ) -> FormulaId {
        let (misplaced, unclaimed) = self.source_faults();
        let Some(claim @ (kind, term, node)) = &misplaced else {
            let sentences =
                unclaimed.iter().map(|source| self.arises_or_was_met(source, spec, enricher, writer));
            return writer.all(&sentences.collect::<Vec<_>>());
        };
        if *kind == Assumption::UniqGen && self.skeleton.strands[node.strand].role().unblinds(node.index) {
            let limit =
                "an exponent may be generated as a factor of an `expt`, in more ways than can be listed";
            enricher.give_up(itself(&self.skeleton), Error::limit(limit));
        }
        let formula = shape_analysis_sentence(&self.skeleton, []);
        let is_claimed = |atom: &&Atom| !matches!(atom, Atom::UniqueAt(kind, term, _) if unclaimed.iter().any(|own| (&own.0, &own.1) == (kind, term)));
        let mut premise: Vec<_> = formula.antecedent.iter().filter(is_claimed).cloned().collect();
        let at = NodeTerm { strand: formula.variables[node.strand].clone(), index: Term::index(node.index) };
        premise.push(Atom::UniqueAt(*kind, term.clone(), at));
        let scope = self.scope(&formula.variables, &premise, constants, writer);
        scope.implies(self.ways_to_arise(claim).iter().map(Vec::as_slice))
    }

    /// On a strand like this one, the unique value arises where it seems to, or else the strand met it earlier.
    /// As in the analyzer, the second is set aside if it could only be by chance.
    fn arises_or_was_met(
        &self,
        (kind, term, node): &Origination,
        spec: &SearchSpec,
        enricher: &mut Enricher,
        writer: &Writer,
    ) -> FormulaId {
        let strand = self.skeleton.strands[node.strand].truncated(node.index + 1);
        let name = strand_variable();
        let Encounters { mut equations, containers } = strand.encounters(*kind, term, node.index);
        let choices = strand.choices_of(*kind, term, node.index);
        match spec.forced.unforced(&choices, true).filter(|_| !spec.options.coincidences) {
            _ if equations.is_empty() && containers.is_empty() => {}
            Some(choice) => {
                enricher.assumes.push(choice.clone());
                equations.clear();
            }
            None if containers.is_empty() => {}
            None => {
                equations.extend(
                    containers.iter().flat_map(|whole| Substitution::default().unifiers(whole, term)),
                );
                enricher.give_up(itself(&self.skeleton), Stop::EndlessCases.to_error(spec.grace));
            }
        }
        let here = NodeTerm { strand: name.clone(), index: Term::index(node.index) };
        let mut cases = vec![vec![Atom::UniqueAt(*kind, term.clone(), here)]];
        cases.extend(equations.iter().map(|unifier| {
            unifier
                .bindings()
                .iter()
                .map(|(variable, value)| Atom::Equal(variable.clone(), value.clone()))
                .collect()
        }));
        let mut scope = Conjunction::new(writer);
        if strand.values().iter().any(|value| !value.is_free()) {
            self.add_products(&mut scope, writer);
        }
        scope.add(&Skeleton::new(spec.protocol.clone(), vec![strand]).atoms(&[name]));
        scope.add(&[Atom::Assumed(*kind, term.clone())]);
        scope.implies(cases.iter().map(Vec::as_slice))
    }

    /// A value can arise at a node only by being one of the atoms there, and only if it did not appear earlier.
    /// A factor that did appear may yet cancel against another.
    fn ways_to_arise(&self, (kind, term, node): &Origination) -> Vec<Vec<Atom>> {
        let trace = &self.skeleton.strands[node.strand].trace()[..=node.index];
        let packet = &trace[node.index].packet;
        let (appears, candidates): (_, Vec<Term>) = match kind {
            Assumption::UniqGen => (
                trace.first_using(term),
                packet.used_atoms().into_iter().flat_map(|a| [a.clone(), a.inverse()]).collect(),
            ),
            _ => (trace.first_carrying(term), packet.carried().into_iter().cloned().collect()),
        };
        if appears.is_some() && *term.sort() == Sort::Rndx {
            let exponents =
                trace[..node.index].exponents().into_iter().filter(|_| *kind == Assumption::UniqGen);
            let products =
                exponents.filter(|exponent| exponent.power_of(term) != 0 || exponent.has_open_factor());
            let may_cancel = |product: &Term, other: &Term, power: i64| {
                other != term
                    && other.sort() == term.sort()
                    && (product.has_open_factor() || power.signum() != product.power_of(term).signum())
            };
            let others = products.flat_map(|product| {
                product.factors().filter(move |(other, power)| may_cancel(product, other, *power))
            });
            return others.map(|(other, _)| vec![Atom::Equal(term.clone(), other.clone())]).collect();
        }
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
    ) -> Conjunction<'w, 'a> {
        let mut scope = Conjunction::new(writer);
        for (&strand, &constant) in self.map.strands.iter().zip(&constants.strands) {
            // Where two constants name one strand, the premise must say so, or it covers more than its images.
            let name = writer.apply(constant, &[]);
            let earlier = scope.rebind(&strands[strand], name);
            scope.conjuncts.extend(earlier.map(|earlier| writer.equal(earlier, name)));
        }
        self.add_products(&mut scope, writer);
        for (variable, constant) in &constants.loose {
            let value = scope.term_as(&self.map.terms.apply(variable), variable.sort());
            scope.conjuncts.extend(value.map(|value| writer.equal(value, writer.apply(*constant, &[]))));
        }
        scope.add(premise);
        scope
    }

    /// States each product as the model does, which may be by way of others and not in normal form.
    fn add_products(&self, scope: &mut Conjunction, writer: &Writer) {
        let (mut elements, equations) = self.decoder.exponents.premise(writer);
        // A change of variables makes a product of an element that no equation is about.
        for element in self.decoder.products() {
            if elements.iter().all(|(known, _)| *known != element) {
                elements.push((element, writer.variables(["e"], &Sort::Expt)[0]));
            }
        }
        if elements.is_empty() {
            return;
        }
        let mut decoder = self.decoder.clone();
        let own = self.skeleton.variables();
        scope.conjuncts.extend(equations);
        for (element, variable) in elements {
            let value = decoder.term((writer.vocabulary.sorts[&Sort::Expt], element), "e");
            match value.filter(|value| value.variables().iter().all(|part| own.contains(part))) {
                Some(value) if *value.sort() == Sort::Expt => scope.bind_exponent(&value, variable),
                Some(random) => {
                    let is_it = scope.term_as(&random, &Sort::Expt).map(|it| writer.equal(it, variable));
                    scope.conjuncts.extend(is_it);
                }
                None => {}
            }
        }
    }
}

/// If a secret is inside a `mesg` value that a strand receives, then it leaked or some role sent it before that:
/// the earliest transmission that has it cannot have got it from a reception.
pub(in crate::lpa) fn parts_sentence(writer: &Writer) -> FormulaId {
    let vocabulary = writer.vocabulary;
    let mut sentences = Vec::new();
    let (Some(inside), Some(exposed)) = (vocabulary.inside, vocabulary.exposed) else {
        return writer.all(&[]);
    };
    let receiver = NodeTerm { strand: Term::var("r ", Sort::Strd), index: Term::var("i ", Sort::Indx) };
    let sender = strand_variable();
    let whole = Term::var("m ", Sort::Mesg);
    for ((kind, sort), relation) in vocabulary.assumed.keys().flat_map(|key| [(key, exposed), (key, inside)])
    {
        let value = Term::var("v ", sort.clone());
        let source = NodeTerm { strand: Term::var("t ", Sort::Strd), index: Term::var("j ", Sort::Indx) };
        let mut scope = Conjunction::new(writer);
        scope.add(&[match kind {
            Assumption::Absent | Assumption::GenSt => continue,
            _ if kind.is_about_channels() || kind.is_lifetime() => continue,
            _ if kind.is_unique() => Atom::UniqueAt(*kind, value.clone(), source),
            _ => Atom::Assumed(*kind, value.clone()),
        }]);
        let terms = [&value, &whole].map(|term| scope.term_as(term, &Sort::Mesg));
        let ([Some(part), Some(whole)], Some(s), Some(i)) =
            (terms, scope.term(&receiver.strand), scope.term(&receiver.index))
        else {
            continue;
        };
        scope.conjuncts.push(writer.holds(relation, &[part, whole]));
        scope.conjuncts.push(writer.holds(vocabulary.carried_at[&Sort::Mesg], &[whole, s, i]));
        let declared =
            vocabulary.protocol.roles.iter().flat_map(|role| &role.may_leak).map(|said| &said.term);
        let leakable =
            declared.filter(|term| !term.is_atom()).chain(vocabulary.leaks.as_ref().map(|_| &value));
        let mut cases: Vec<_> =
            leakable.map(|term| vec![Atom::LeakedBefore(term.clone(), receiver.clone())]).collect();
        for role in &vocabulary.protocol.roles {
            for (index, packet) in
                role.trace.iter().enumerate().filter_map(|(at, event)| Some((at, event.sent()?)))
            {
                let atoms = if relation == exposed { packet.carried() } else { packet.used_atoms() };
                let is_first =
                    |atom: &Term| relation != exposed || role.trace.origination(atom) == Some(index);
                for atom in atoms.into_iter().filter(|atom| atom.sort() == sort && is_first(atom)) {
                    let sent = NodeTerm { strand: sender.clone(), index: Term::index(index) };
                    let mut case =
                        vec![Atom::Height { role: role.clone(), strand: sender.clone(), height: index + 1 }];
                    case.extend(parameters_of(role, &sender, atom));
                    case.extend([
                        Atom::Equal(value.clone(), atom.clone()),
                        Atom::Precedes(sent, receiver.clone()),
                    ]);
                    cases.push(case);
                }
                // A power of an `expt` or of a product may be that of any one `rndx`.
                let mut exponents = role.trace[index..=index].exponents().into_iter();
                if relation == inside && *sort == Sort::Rndx && exponents.any(|exponent| !exponent.is_atom())
                {
                    let sent = NodeTerm { strand: sender.clone(), index: Term::index(index) };
                    let is_sent =
                        Atom::Height { role: role.clone(), strand: sender.clone(), height: index + 1 };
                    cases.push(vec![is_sent, Atom::Precedes(sent, receiver.clone())]);
                }
            }
        }
        sentences.push(scope.implies(cases.iter().map(Vec::as_slice)));
    }
    writer.all(&sentences)
}
