//! A directory's rules in one theory. Each claim has a vocabulary of its own, so symbols are matched by name.

use super::data::Background;
use super::whole::Directory;
use crate::logic::{Assertion, Copier, CopyRules, Piece, Signature, SortId, SymbolId, Theory};
use rustc_hash::FxHashMap;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Placement {
    pub directory: Arc<Directory>,
    /// The theory's symbols for the directory's lists and `ite` tables. They come after the policy's own.
    pub helpers: Vec<SymbolId>,
    /// Those that a reader knows by name.
    pub titled: Vec<SymbolId>,
    pub(super) renumbering: Renumbering,
}

/// The theory's number for each of the directory's sorts and symbols, if anything uses it.
#[derive(Clone)]
pub(super) struct Renumbering {
    pub sorts: Vec<Option<SortId>>,
    pub symbols: Vec<Option<SymbolId>>,
}

impl CopyRules for &Renumbering {
    fn sort(&self, sort: SortId) -> SortId {
        self.sorts[sort.index()].unwrap_or(sort)
    }

    fn symbol(&self, symbol: SymbolId) -> SymbolId {
        self.symbols[symbol.0 as usize].unwrap_or(symbol)
    }
}

impl Placement {
    /// Declares the policy's symbols in a theory that has only a background, asserts the rules, and gives the goals.
    /// `None`, and no change, if that background differs from the directory's in a way that the policy can see.
    pub fn new(directory: &Arc<Directory>, theory: &mut Theory) -> Option<(Placement, Vec<Assertion>)> {
        let data = &directory.data;
        let mut signature = Signature::clone(&theory.signature);
        let mut renumbering = Renumbering::of_background(directory, &mut signature)?;
        let is_sheet = |id: SymbolId| data.templates().any(|(sheet, _)| sheet.predicate == id);
        let mut declared: Vec<_> =
            data.signature.symbols().skip(data.background.symbols).filter(|(id, _)| !is_sheet(*id)).collect();
        declared.sort_by_key(|(id, _)| data.helpers.contains(id));
        for (id, symbol) in declared {
            let sorts: Vec<SortId> =
                symbol.columns().map(|sort| renumbering.sorts[sort.index()]).collect::<Option<_>>()?;
            let (arguments, result) = sorts.split_at(symbol.arguments.len());
            renumbering.symbols[id.0 as usize] =
                Some(signature.add_symbol(&symbol.name, arguments, result.first().copied()));
        }
        let sentences = data.rules.iter().chain(&data.goals).map(|assertion| assertion.formula);
        let sentences = sentences.chain(data.templates().map(|(_, template)| template.formula));
        let is_placed = |piece| {
            let has_sort = match piece {
                Piece::Term(term) => renumbering.sorts[data.syntax.sort_of(term).index()].is_some(),
                Piece::Formula(_) => true,
            };
            has_sort
                && data
                    .syntax
                    .head(piece)
                    .is_none_or(|symbol| renumbering.symbols[symbol.0 as usize].is_some())
        };
        let has_all = data.syntax.pieces(sentences.map(|sentence| (sentence, true))).all(is_placed)
            && data.entities.iter().all(|entity| renumbering.sorts[entity.sort.index()].is_some());
        if !has_all {
            return None;
        }

        theory.signature = Arc::new(signature);
        theory.first_number.clone_from(&data.first_number);
        let mut copier = Copier::new(&data.syntax, &mut theory.syntax, &renumbering);
        let mut copy = |assertion: &Assertion| Assertion {
            formula: copier.formula(assertion.formula),
            ..assertion.clone()
        };
        theory.assertions.extend(data.rules.iter().map(&mut copy));
        let goals = data.goals.iter().map(copy).collect();
        let [helpers, titled] = [&data.helpers, &data.titled]
            .map(|ids| ids.iter().map(|&id| (&renumbering).symbol(id)).collect());
        Some((Placement { directory: directory.clone(), helpers, titled, renumbering }, goals))
    }

    /// Whether a symbol is one of the helpers, or an entity of a slice.
    pub fn has(&self, symbol: SymbolId, signature: &Signature) -> bool {
        self.helpers.contains(&symbol) || self.directory.has_entity(&signature.symbol(symbol).name)
    }

    pub(super) fn sort(&self, sort: SortId) -> SortId {
        (&self.renumbering).sort(sort)
    }

    pub(super) fn symbol(&self, symbol: SymbolId) -> SymbolId {
        (&self.renumbering).symbol(symbol)
    }
}

impl Renumbering {
    /// Adds the policy's sorts to the signature. `None` if the signature has taken one of the policy's names.
    fn of_background(directory: &Directory, signature: &mut Signature) -> Option<Renumbering> {
        let data = &directory.data;
        let Background { sorts: own_sorts, symbols: own_symbols, .. } = data.background;
        let mut sorts = Vec::new();
        for (id, sort) in data.signature.sorts() {
            let namesake = signature.sorts().find(|(_, other)| other.name == sort.name);
            sorts.push(match (namesake, sort.numbers) {
                (_, None) if id.index() < own_sorts => {
                    namesake.filter(|(_, other)| *other == sort).map(|(id, _)| id)
                }
                (Some(_), _) => return None,
                (None, Some(numbers)) => Some(signature.add_numbers(numbers)),
                (None, None) => Some(signature.add_sort(&sort.name, sort.values.clone())),
            });
        }
        let by_name: FxHashMap<&str, SymbolId> =
            signature.symbols().map(|(id, symbol)| (&*symbol.name, id)).collect();
        let mut symbols = Vec::new();
        for (id, symbol) in data.signature.symbols() {
            let namesake = by_name.get(&*symbol.name).copied();
            if namesake.is_some() && id.0 as usize >= own_symbols {
                return None;
            }
            symbols.push(namesake.filter(|&other| {
                let other = signature.symbol(other);
                other.arguments.len() == symbol.arguments.len()
                    && other.columns().map(Some).eq(symbol.columns().map(|sort| sorts[sort.index()]))
            }));
        }
        (!by_name.keys().any(|name| directory.has_entity(name))).then_some(Renumbering { sorts, symbols })
    }
}
