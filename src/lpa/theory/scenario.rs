//! A skeleton stated in a theory, with constants that keep minimization from moving its parts.

use super::axioms::name_strand_of;
use super::translate::Conjunction;
use super::vocabulary::Vocabulary;
use super::vocabulary::spelling::writable;
use super::writer::Writer;
use crate::logic::{FormulaId, Origin, SortId, SymbolId, Theory};
use crate::protocol::{Layer, Namer, Op, PosedGoal, Skeleton, Sort, Term};

/// The constants that name the parts of a point of view.
#[derive(Clone)]
pub(in crate::lpa) struct Constants {
    pub strands: Vec<SymbolId>,
    /// For the variables that only facts mention. The strands fix the values of all the others.
    pub loose: Vec<(Term, SymbolId)>,
}

/// The theory's `Strand` and `Node` constants in order, each with a constant for its strand.
pub(super) fn name_strands(vocabulary: &Vocabulary, theory: &mut Theory) -> Vec<(SymbolId, SymbolId)> {
    let strand = vocabulary.sorts[&Sort::Strd];
    let node = vocabulary.nodes.as_ref().map(|nodes| nodes.sort);
    let mut named = Vec::new();
    for (id, symbol) in theory.signature.clone().symbols().filter(|(_, symbol)| symbol.arguments.is_empty()) {
        if symbol.result == Some(strand) {
            named.push((id, id));
        } else if symbol.result.is_some() && symbol.result == node {
            let own = declare_constant(&symbol.name, strand, theory);
            name_strand_of(&Writer::new(vocabulary, theory), id, own);
            named.push((id, own));
        }
    }
    named
}

fn declare_constant(suffix: &str, sort: SortId, theory: &mut Theory) -> SymbolId {
    let mut name = format!("view.{}", writable(suffix));
    while theory.signature.symbols().any(|(_, symbol)| symbol.name == name) {
        name.insert_str(0, "razor.");
    }
    theory.signature_mut().add_symbol(name, &[], Some(sort))
}

impl Constants {
    /// Declares constants for a skeleton, and asserts it of them.
    pub fn pinning(
        view: &Skeleton,
        origin: Origin,
        theory: &mut Theory,
        vocabulary: &Vocabulary,
    ) -> Constants {
        let mut declare =
            |suffix: String, sort: &Sort| declare_constant(&suffix, vocabulary.sorts[sort], theory);
        let strands =
            (0..view.strands.len()).map(|position| declare(position.to_string(), &Sort::Strd)).collect();
        let variables = view.variables();
        let loose = variables.iter().filter(|variable| !view.mentions(variable));
        let loose = loose
            .map(|variable| (variable.clone(), declare(variable.to_string(), variable.sort())))
            .collect();
        let constants = Constants { strands, loose };

        let writer = Writer::new(vocabulary, theory);
        let mut scope = Conjunction::new(&writer);
        let mut namer = Namer::avoiding(&variables);
        let strands: Vec<_> = view.strands.iter().map(|_| namer.fresh("z", &Sort::Strd)).collect();
        let loose = constants.loose.iter().map(|(variable, constant)| (variable, constant));
        for (variable, &constant) in strands.iter().zip(&constants.strands).chain(loose) {
            scope.bind(variable, writer.apply(constant, &[]));
        }
        writer.assert(scope.case(&view.atoms(&strands)), origin);
        constants
    }
}

impl Writer<'_> {
    /// A goal as a sentence about the strands and values that the constants name.
    pub fn goal(&self, goal: &PosedGoal, constants: &Constants) -> FormulaId {
        let instances = goal.instances.iter().map(|instance| {
            let mut scope = Conjunction::new(self);
            for (variable, value) in instance.bindings() {
                let constant = match value.layer() {
                    Layer::App(&Op::Strand(strand), _) => Some(constants.strands[strand]),
                    _ => constants
                        .loose
                        .iter()
                        .find(|(loose, _)| loose == value && loose.sort() == variable.sort())
                        .map(|loose| loose.1),
                };
                constant.into_iter().for_each(|constant| scope.bind(variable, self.apply(constant, &[])));
            }
            self.implication(&goal.formula, scope)
        });
        self.all(&instances.collect::<Vec<_>>())
    }
}
