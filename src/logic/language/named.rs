//! Ground terms whose symbols go by name, so that they mean something in more than one signature.

use super::{Linear, Number, Numbers, Signature, SymbolId, Syntax, TermId};
use rustc_hash::FxHashMap;

/// A `Leaf` is a constant that no signature has.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum NamedTerm<Leaf> {
    Leaf(Leaf),
    /// A function, a constant or an enumerated value.
    Apply(String, Vec<NamedTerm<Leaf>>),
    /// A number plus multiples of terms.
    Sum(Numbers, Number, Vec<(Number, NamedTerm<Leaf>)>),
}

pub(crate) struct NameResolver<'a> {
    signature: &'a Signature,
    symbols: FxHashMap<&'a str, SymbolId>,
}

impl<'a> NameResolver<'a> {
    pub fn new(signature: &'a Signature) -> Self {
        NameResolver {
            signature,
            symbols: signature.symbols().map(|(id, symbol)| (&*symbol.name, id)).collect(),
        }
    }

    /// `None` unless the signature has the symbols, and the term is well sorted.
    pub fn term<Leaf>(
        &self,
        term: &NamedTerm<Leaf>,
        syntax: &mut Syntax,
        leaf: &dyn Fn(&Leaf) -> Option<TermId>,
    ) -> Option<TermId> {
        let signature = self.signature;
        match term {
            NamedTerm::Leaf(own) => leaf(own),
            NamedTerm::Apply(name, arguments) => {
                let Some(&id) = self.symbols.get(name.as_str()) else {
                    let mut places = signature
                        .sorts()
                        .filter_map(|(id, sort)| Some((id, sort.values.iter().position(|own| own == name)?)));
                    let (sort, position) = places.next().filter(|_| arguments.is_empty())?;
                    return Some(syntax.value(sort, position as u32));
                };
                let arguments: Vec<TermId> =
                    arguments.iter().map(|own| self.term(own, syntax, leaf)).collect::<Option<_>>()?;
                let symbol = signature.symbol(id);
                let fits =
                    arguments.iter().map(|&own| syntax.sort_of(own)).eq(symbol.arguments.iter().copied());
                symbol.result.filter(|_| fits).map(|sort| syntax.app(id, &arguments, sort))
            }
            NamedTerm::Sum(numbers, constant, parts) => {
                let mut summands = vec![Linear::constant(constant.clone())];
                for (factor, part) in parts {
                    let part = self.term(part, syntax, leaf)?;
                    let own = signature.sort(syntax.sort_of(part)).numbers;
                    own.filter(|own| own == numbers || *own == Numbers::Int)?;
                    summands.push(syntax.linear(part).times(factor));
                }
                let sum = Linear::sum(summands);
                let fits = *numbers == Numbers::Real || sum.numbers().all(|number| number.is_integer());
                signature.sort_of_numbers(*numbers).filter(|_| fits).map(|sort| syntax.sum(sum, sort))
            }
        }
    }
}
