//! The policy and the skeleton axioms, as the kernel reads them.

use super::axioms::every_node_has_a_role;
use super::listeners::{names_listener, pass_over_listeners};
use super::setting::Setting;
use super::vocabulary::Vocabulary;
use super::vocabulary::nodes::NodePredicate;
use super::writer::Writer;
use crate::kernel::{Lexicon, Policy, Sense};
use crate::logic::{FormulaId, Provenance, SymbolId, Theory};
use crate::protocol::{Assumption, Name, NodeRelation, Op, Skeleton, Sort};
use crate::prover::PosedPolicy;
use rustc_hash::FxHashSet;

impl Setting {
    /// For the runs of a scenario. A goal that is `denied` is one more sentence of the policy.
    pub fn for_proofs(&self, view: Option<&Skeleton>, denied: Option<FormulaId>) -> PosedPolicy {
        let vocabulary = &self.vocabulary;
        let mut theory = self.theory.clone();
        let has_listener = self.has_listener(view);
        let writer = Writer::new(vocabulary, &mut theory);
        if has_listener || denied.is_some_and(|goal| names_listener(&writer, goal)) {
            pass_over_listeners(&writer);
        }
        if denied.is_some() {
            every_node_has_a_role(&writer);
        }
        let mut senses = vocabulary.senses();
        let mut named_strands = Vec::new();
        for &(written, constant) in &self.named_strands {
            let (name, fact) = name_by_fact(&writer, written, constant);
            senses.push((Sense::Fact(name.clone()), fact));
            named_strands.push((constant, name));
        }

        // The protocol's rules follow the policy. The kernel has them as rules.
        let of = |provenance| {
            theory
                .assertions
                .iter()
                .filter(move |own| own.origin.provenance == provenance)
                .map(|own| own.formula)
        };
        let axioms: Vec<FormulaId> = of(Provenance::Axiom).collect();
        let mut own: Vec<FormulaId> = of(Provenance::User).take(self.policy.len()).collect();
        own.extend(denied.map(|goal| theory.syntax.not(goal)));

        let Theory { signature, syntax, own_symbols, .. } = theory;
        let lexicon = Lexicon { signature, sorts: vocabulary.sorts.clone(), senses };
        let policy = Policy::new(lexicon, syntax, &[&own[..], &axioms].concat());
        let is_axiom: FxHashSet<FormulaId> =
            axioms.iter().flat_map(|&axiom| policy.syntax.conjuncts(axiom)).collect();
        let stated = policy.families.iter().filter(|(_, members)| !is_axiom.contains(&members[0]));
        let stated: FxHashSet<_> = stated.map(|(outline, _)| outline.clone()).collect();
        let names: FxHashSet<&String> = stated.iter().flatten().collect();
        let signature = &policy.lexicon.signature;
        let mentioned: FxHashSet<SymbolId> =
            signature.symbols().filter(|(_, own)| names.contains(&own.name)).map(|(id, _)| id).collect();
        let [of_order, of_parts] = [vocabulary.order_symbols(), vocabulary.part_symbols()];
        let is_spoken_of = |group: &[SymbolId]| group.iter().any(|symbol| mentioned.contains(symbol));
        let idle = [&of_order, &of_parts].into_iter().filter(|group| !is_spoken_of(group)).flatten();
        let idle = idle.map(|&symbol| signature.symbol(symbol).name.clone()).collect();
        let speaks_of_order = is_spoken_of(&of_order);
        let place_sorts =
            vocabulary.nodes.iter().map(|nodes| nodes.sort).chain([vocabulary.sorts[&Sort::Strd]]).collect();
        PosedPolicy {
            policy,
            stated,
            mentioned,
            idle,
            speaks_of_order,
            own_symbols,
            place_sorts,
            named_strands,
        }
    }
}

/// Defines a fact that holds of the constant's strand alone, so that one lemma can hand that strand to the next.
fn name_by_fact(writer: &Writer, written: SymbolId, constant: SymbolId) -> (Name, SymbolId) {
    let vocabulary = writer.vocabulary;
    let signature = writer.theory.borrow().signature.clone();
    let mut name = format!("is-{}", super::vocabulary::spelling::writable(&signature.symbol(written).name));
    while vocabulary.facts.iter().any(|(fact, _)| **fact == *name)
        || signature.symbols().any(|(_, own)| own.name == name)
    {
        name.insert_str(0, "razor-");
    }
    let fact =
        writer.theory.borrow_mut().signature_mut().add_symbol(&name, &[vocabulary.sorts[&Sort::Strd]], None);
    let [s] = writer.variables(["s"], &Sort::Strd);
    let strand = writer.apply(constant, &[]);
    let label = "a fact names a strand";
    writer.axiom(label, &[], writer.holds(fact, &[strand]));
    writer.axiom(label, &[writer.holds(fact, &[s])], writer.equal(s, strand));
    (name.into(), fact)
}

impl Vocabulary {
    /// The symbols that a rule's atoms and terms have for counterparts.
    fn senses(&self) -> Vec<(Sense, SymbolId)> {
        let mut senses = vec![(Sense::Precedes, self.prec)];
        for symbols in &self.roles {
            senses.push((Sense::Height(symbols.role.clone()), symbols.height));
            let parameters = symbols.parameters.iter().enumerate();
            senses.extend(parameters.map(|(at, &id)| (Sense::Parameter(symbols.role.clone(), at), id)));
        }
        senses.extend(self.node_relations.iter().map(|(relation, &id)| (Sense::Nodes(*relation), id)));
        let assumed = self.assumed.iter().filter(|((kind, _), _)| *kind != Assumption::Absent);
        senses.extend(assumed.map(|((kind, _), &id)| (Sense::Assumed(*kind), id)));
        senses.extend(self.unique_at.iter().map(|((kind, _), &id)| (Sense::UniqueAt(*kind), id)));
        senses.extend(self.facts.iter().map(|(name, id)| (Sense::Fact(name.clone()), *id)));
        if let Some(leaks) = &self.leaks {
            senses.extend([(Sense::Leaked, leaks.leaked), (Sense::LeakedBefore, leaks.before)]);
        }
        senses.extend(self.operators.iter().map(|(op, id)| (Sense::Operator(op.clone()), *id)));
        senses.extend(self.inverses.values().map(|&id| (Sense::Operator(Op::Invk), id)));
        let inclusions = self.inclusions.values().chain(self.group.iter().map(|group| &group.inclusion));
        senses.extend(inclusions.map(|&id| (Sense::Inclusion, id)));
        senses
    }

    fn order_symbols(&self) -> Vec<SymbolId> {
        let mut symbols = vec![self.prec];
        symbols.extend(self.leaks.as_ref().map(|leaks| leaks.before));
        symbols.extend(self.node_relations.get(&NodeRelation::LeadsTo));
        let of_nodes = self.nodes.iter().flat_map(|nodes| &nodes.predicates);
        symbols.extend(of_nodes.filter(|(_, own)| matches!(own, NodePredicate::Precedes)).map(|(id, _)| id));
        symbols
    }

    fn part_symbols(&self) -> Vec<SymbolId> {
        self.carried_at.values().copied().chain(self.inside).chain(self.exposed).collect()
    }
}
