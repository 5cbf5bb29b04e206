//! A lemma's atoms in the policy's vocabulary. What has no exact counterpart there is refused.

use crate::logic::{FormulaId, Signature, SortId, SymbolId, Syntax, TermId};
use crate::protocol::{Assumption, Atom, Layer, Name, NodeRelation, Op, Role, Sort, Term};
use std::collections::BTreeMap;
use std::sync::Arc;

/// What a symbol of the vocabulary means.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Sense {
    Height(Arc<Role>),
    Parameter(Arc<Role>, usize),
    Precedes,
    Nodes(NodeRelation),
    Assumed(Assumption),
    UniqueAt(Assumption),
    Fact(Name),
    Leaked,
    LeakedBefore,
    Compromised,
    /// A key function or a tag. For a constructor, the relation between the parts and the whole.
    Operator(Op),
    /// It takes a value to itself in a wider sort.
    Inclusion,
}

#[derive(Clone)]
pub(crate) struct Lexicon {
    pub signature: Arc<Signature>,
    pub sorts: BTreeMap<Sort, SortId>,
    /// One sense may have a symbol for each sort, as `non` has `nonA` and `nonS`.
    pub senses: Vec<(Sense, SymbolId)>,
}

/// Writes atoms whose variables have these values.
pub(super) struct Translator<'a> {
    pub lexicon: &'a Lexicon,
    pub syntax: &'a mut Syntax,
    pub values: &'a [(Term, TermId)],
}

impl Translator<'_> {
    pub fn atom(&mut self, atom: &Atom) -> Option<FormulaId> {
        let mut terms: Vec<Term> = atom.terms().into_iter().cloned().collect();
        let sense = match atom {
            Atom::Height { role, height, .. } => {
                terms.push(Term::index(height.checked_sub(1)?));
                Sense::Height(role.clone())
            }
            Atom::Parameter { role, variable, .. } => Sense::Parameter(role.clone(), *variable),
            Atom::Precedes(..) => Sense::Precedes,
            Atom::Nodes(relation, _) => Sense::Nodes(*relation),
            Atom::Assumed(kind, _) => Sense::Assumed(*kind),
            Atom::UniqueAt(kind, ..) => Sense::UniqueAt(*kind),
            Atom::Fact(fact) => Sense::Fact(fact.name.clone()),
            Atom::Leaked(_) => Sense::Leaked,
            Atom::LeakedBefore(..) => Sense::LeakedBefore,
            Atom::Compromised(_) => Sense::Compromised,
            Atom::Equal(left, right) => match right.layer() {
                Layer::App(op, parts) if op.is_constructor() => {
                    terms = parts.iter().chain([left]).cloned().collect();
                    Sense::Operator(op.clone())
                }
                _ => {
                    let left = self.term(left)?;
                    let right = self.term(right)?;
                    let right = self.widened(right, self.syntax.sort_of(left))?;
                    return Some(self.syntax.eq(left, right));
                }
            },
        };
        let (symbol, arguments) = self.call(&sense, &terms)?;
        Some(self.syntax.pred(symbol, &arguments))
    }

    /// A variable, a position, a key or a tag. A compound message must be named by an equation.
    fn term(&mut self, term: &Term) -> Option<TermId> {
        match term.layer() {
            Layer::Var(_) => {
                self.values.iter().find(|(variable, _)| variable == term).map(|&(_, value)| value)
            }
            Layer::App(&Op::Index(position), _) => {
                let sort = *self.lexicon.sorts.get(&Sort::Indx)?;
                let positions = self.lexicon.signature.sort(sort).values.len();
                (position < positions).then(|| self.syntax.value(sort, position as u32))
            }
            Layer::App(op, parts) => {
                let (symbol, arguments) = self.call(&Sense::Operator(op.clone()), parts)?;
                Some(self.syntax.app(symbol, &arguments, self.lexicon.signature.symbol(symbol).result?))
            }
        }
    }

    /// The sense's symbol that takes these terms, and the terms at the sorts that it takes.
    fn call(&mut self, sense: &Sense, terms: &[Term]) -> Option<(SymbolId, Vec<TermId>)> {
        let lexicon = self.lexicon;
        let values: Vec<TermId> = terms.iter().map(|term| self.term(term)).collect::<Option<_>>()?;
        lexicon.senses.iter().filter(|(own, _)| own == sense).find_map(|&(_, symbol)| {
            let sorts = &lexicon.signature.symbol(symbol).arguments;
            let arguments = values.iter().zip(sorts).map(|(&value, &sort)| self.widened(value, sort));
            let arguments: Vec<TermId> = arguments.collect::<Option<_>>()?;
            (sorts.len() == values.len()).then_some((symbol, arguments))
        })
    }

    fn widened(&mut self, value: TermId, sort: SortId) -> Option<TermId> {
        let own = self.syntax.sort_of(value);
        if own == sort {
            return Some(value);
        }
        let &(_, inclusion) = self.lexicon.senses.iter().find(|(sense, symbol)| {
            let symbol = self.lexicon.signature.symbol(*symbol);
            *sense == Sense::Inclusion && symbol.arguments == [own] && symbol.result == Some(sort)
        })?;
        Some(self.syntax.app(inclusion, &[value], sort))
    }
}
